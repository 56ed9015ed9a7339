//! The reader of scripts, judged by bash and make.

use super::{in_parallel, make_grammar, seeds, shell_grammar};
use crate::common::*;
use serde_json::Value;
use std::collections::HashMap;
use std::path::Path;

/// It keeps each call in a file of its own, since the calls of a pipeline run at once.
const RECORDING_JQ: &str = "#!/bin/sh\nprintf '%s\\0' \"$@\" > \"$CALLS/$$\"\n";
/// So many generated files are put in one folder and listed by one `lint`.
const BATCH: usize = 100;

#[derive(Default)]
struct Tally {
    calls: usize,
    /// Calls that were found with every argument known.
    exact: usize,
    /// Places that were marked as unread.
    unread: usize,
    /// Scripts that bash did not run as they are written.
    garbled: usize,
    faults: Vec<String>,
}

/// Whether `word`, which has each unknown part between `‹` and `›`, can give `text`.
fn fits(word: &str, text: &str) -> bool {
    let Some((known, rest)) = word.split_once('‹') else { return word == text };
    let (Some((_, after)), Some(text)) = (rest.split_once('›'), text.strip_prefix(known)) else { return false };
    (0..=text.len()).any(|skipped| text.get(skipped..).is_some_and(|rest| fits(after, rest)))
}

/// Whether `words` can give `args`. A word with an unknown part may give any number of them.
fn give(words: &[&str], args: &[String]) -> bool {
    let Some((word, rest)) = words.split_first() else { return args.is_empty() };
    let counts = if word.contains('‹') { 0..args.len() + 1 } else { 1..args.len().min(1) + 1 };
    counts.into_iter().any(|count| fits(word, &args[..count].join(" ")) && give(rest, &args[count..]))
}

/// The arguments of each call that `command` makes, unless bash has garbled the script.
///
/// bash 5.2 prints a substitution anew before it runs it, and loses a `;` that follows a here-document.
fn calls_of(folder: &Folder, command: &str) -> Option<Vec<Vec<String>>> {
    // A process substitution may outlive its script. It keeps descriptor 9 open, and so we wait for it.
    let ran = folder
        .shell(&format!("rm -rf calls; mkdir calls; CALLS=$PWD/calls PATH=$PWD/bin:$PATH {command} </dev/null 9>&1"));
    if ran.err.lines().any(|line| line.contains("command substitution") && line.contains("syntax error")) {
        return None;
    }
    let read = |entry: std::io::Result<std::fs::DirEntry>| std::fs::read_to_string(entry.unwrap().path()).unwrap();
    let texts = std::fs::read_dir(folder.path("calls")).unwrap().map(read);
    Some(texts.map(|text| text.split_terminator('\0').map(String::from).collect()).collect())
}

/// What `lint --list` prints for `path`, by the file that it is in.
fn listed(folder: &Folder, path: &str) -> HashMap<String, Vec<Value>> {
    let mut by_file: HashMap<String, Vec<Value>> = HashMap::new();
    for entry in folder.jqsem(&format!("lint --list --json --jq 1.7 {path}")).exits(0).json() {
        by_file.entry(text(&entry["path"]).into()).or_default().push(entry);
    }
    by_file
}

impl Tally {
    fn judge(&mut self, source: &str, ran: &[Vec<String>], entries: &[Value]) {
        let (unread, found): (Vec<&Value>, Vec<&Value>) = entries.iter().partition(|entry| entry["status"] == "unread");
        let found: Vec<Vec<&str>> = found.iter().map(|call| items(&call["args"]).iter().map(text).collect()).collect();
        self.calls += ran.len();
        self.unread += unread.len();
        for args in ran {
            // The marker must be found as it is, so that a call of unknown words cannot stand in for another.
            let marker =
                args.iter().find(|arg| arg.starts_with("call")).unwrap_or_else(|| panic!("{args:?} of\n{source}"));
            let own: Vec<&Vec<&str>> = found.iter().filter(|words| words.contains(&&**marker)).collect();
            match own.iter().find(|words| give(words, args)) {
                Some(words) => self.exact += usize::from(words.iter().eq(args)),
                None if own.is_empty() && !unread.is_empty() => {}
                None => self.faults.push(format!("{args:?} ran, but {own:?} was found in\n{source}")),
            }
        }
        for words in found.iter().filter(|words| !ran.iter().any(|args| give(words, args))) {
            self.faults.push(format!("{words:?} was found, but did not run in\n{source}"));
        }
    }
}

/// Judges the files that `generate` makes of `seeds`. They have this `ending`, and `program` runs them.
fn judge(seeds: Vec<u64>, generate: fn(u64) -> String, ending: &str, program: &str) {
    let judge_batch = |seeds: &&[u64]| {
        let folder = Folder::new();
        folder.shell("mkdir bin made; touch d1.json d2.json").exits(0);
        folder.write("bin/jq", RECORDING_JQ);
        folder.shell("chmod +x bin/jq").exits(0);
        let name_of = |seed: &u64| format!("made/{seed}.{ending}");
        seeds.iter().for_each(|seed| folder.write(&name_of(seed), generate(*seed)));
        let mut entries = listed(&folder, "made");
        let mut tally = Tally::default();
        for name in seeds.iter().map(name_of) {
            let Some(ran) = calls_of(&folder, &format!("{program} {name}")) else {
                tally.garbled += 1;
                continue;
            };
            tally.judge(&folder.read(&name), &ran, &entries.remove(&name).unwrap_or_default());
        }
        tally
    };
    let tallies = in_parallel(&Vec::from_iter(seeds.chunks(BATCH)), judge_batch);
    let sum = |count: fn(&Tally) -> usize| tallies.iter().map(count).sum::<usize>();
    let (calls, exact, unread) = (sum(|it| it.calls), sum(|it| it.exact), sum(|it| it.unread));
    let mut faults: Vec<&String> = tallies.iter().flat_map(|tally| &tally.faults).collect();
    println!("{} files, {calls} calls: {exact} exact, {unread} unread places, {} faults", seeds.len(), faults.len());
    let garbled = sum(|it| it.garbled);
    println!("{garbled} files were garbled by bash");
    assert!(garbled * 100 < seeds.len());
    faults.sort_by_key(|fault| fault.len());
    assert!(faults.is_empty(), "{}", Vec::from_iter(faults.iter().take(5).map(|fault| fault.as_str())).join("\n\n"));
    assert!(calls >= seeds.len() * 3 && unread * 50 < calls);
    // Most calls have a part that no reader could know. But one that called everything unknown would be of no use.
    assert!(exact * 6 > calls);
}

#[test]
fn bash_makes_the_calls_that_are_found() {
    judge(seeds("SCRIPTS", 200).collect(), shell_grammar::script, "sh", "bash");
}

#[test]
fn make_makes_the_calls_that_are_found() {
    judge(seeds("MAKEFILES", 100).collect(), make_grammar::makefile, "mk", "make all -f");
}

#[test]
fn the_judge_tells_a_wrong_reading_from_a_right_one() {
    let faults = |words: &[&str]| {
        let mut tally = Tally::default();
        let ran = [["-r", ".a b", "call1"].map(String::from).to_vec()];
        tally.judge("", &ran, &[serde_json::json!({"status": "checked", "args": words})]);
        tally.faults.len()
    };
    assert_eq!(faults(&["-r", ".‹$x›", "call1"]), 0);
    assert_eq!(faults(&["‹$x›", "call1"]), 0);
    assert_eq!(faults(&["-r", ".a", "b", "call1"]), 2);
    assert_eq!(faults(&["‹$@›"]), 1);
}

/// Whether the file at `path` is a shell script that bash can parse.
fn is_valid_script(path: &str) -> bool {
    let Ok(text) = std::fs::read_to_string(path) else { return false };
    let first_line = text.lines().next().unwrap_or("");
    let names_a_shell =
        first_line.starts_with("#!") && first_line.split([' ', '/']).any(|it| ["sh", "bash", "dash"].contains(&it));
    let has_the_ending = Path::new(path).extension().is_some_and(|ending| ending == "sh" || ending == "bash");
    let is_parsed = || {
        let parsed = std::process::Command::new("bash").args(["-O", "extglob", "-n", path]).output().unwrap();
        parsed.status.success() && parsed.stderr.is_empty()
    };
    (names_a_shell || has_the_ending) && is_parsed()
}

#[test]
fn a_call_that_is_appended_to_a_real_script_is_found() {
    let folders = std::env::var("SCRIPT_FOLDERS").unwrap_or(format!("/usr/bin {}", project_file(".ci")));
    let folder = Folder::new();
    let paths = folder.shell(&format!("mkdir made; find {folders} -type f -size -1000k -exec grep -Il '' {{}} +")).out;
    let scripts: Vec<&str> = paths.lines().filter(|path| is_valid_script(path)).collect();
    for (number, path) in scripts.iter().enumerate() {
        folder.write(&format!("made/{number}.sh"), std::fs::read_to_string(path).unwrap() + "\n\njq .a appended\n");
    }
    let entries = listed(&folder, "made");
    let mut missed: Vec<&str> = Vec::new();
    for (number, path) in scripts.iter().enumerate() {
        let last_line = folder.read(&format!("made/{number}.sh")).lines().count();
        let entry =
            entries.get(&format!("made/{number}.sh")).and_then(|all| all.iter().find(|it| it["line"] == last_line));
        let entry = entry.unwrap_or_else(|| panic!("the call is lost without a mark in {path}"));
        if entry["args"] != serde_json::json!([".a", "appended"])
            || entry["unread"] == "the shell around it could not be read"
        {
            missed.push(path);
        }
    }
    println!("{} scripts, and the call is not found in {missed:?}", scripts.len());
    assert!(scripts.len() > 3 && missed.len() * 200 <= scripts.len());
}
