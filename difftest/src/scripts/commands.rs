//! Which commands run jq: itself, `gh`, those that run another command, and those that run a script.

use super::found::{Found, Word};
use super::traced::{HOLE, Traced};

/// They run the command that follows their options.
const WRAPPERS: [&str; 16] = [
    "sudo", "doas", "env", "xargs", "command", "builtin", "exec", "time", "timeout", "nice", "nohup", "stdbuf", "run",
    "!", "unbuffer", "coproc",
];
const SHELLS: [&str; 7] = ["sh", "bash", "zsh", "dash", "ash", "ksh", "su"];
/// They join their words into a script.
const EVALUATORS: [&str; 6] = ["eval", "ssh", "watch", "alias", "trap", "parallel"];
/// After one of these, `jq` is only a name.
const NAMERS: [&str; 14] =
    ["echo", "printf", "install", "add", "remove", "purge", "del", "which", "type", "hash", "-v", "-V", "grep", "ln"];

pub(super) enum Sighting {
    Call(Found),
    Script { script: Traced, doubt: Option<&'static str> },
}

pub(super) struct Sightings(pub Vec<Sighting>);

fn name_of(word: &Word) -> &str {
    word.value.text.rsplit('/').next().unwrap_or("")
}

fn is_jq(word: &Word) -> bool {
    matches!(name_of(word), "jq" | "jq.exe")
}

/// Whether `word` is a variable such as `$JQ` or `${JQ_BIN:-jq}`.
fn is_named_jq(word: &Word, file: &str) -> bool {
    let written = if word.value.is_hole() { word.value.template(file).to_lowercase() } else { String::new() };
    let name: String = written.split(':').next().unwrap_or("").chars().filter(char::is_ascii_alphabetic).collect();
    let rest = name.strip_prefix("jq").or(name.strip_suffix("jq"));
    rest.is_some_and(|rest| ["", "bin", "binary", "cmd", "command", "exe", "exec", "path"].contains(&rest))
}

/// The position of the command that the wrapper at the start of `words` runs.
fn wrapped(words: &[Word]) -> Option<usize> {
    let takes_a_value =
        |word: &Word| matches!(&*word.value.text, "-u" | "-g" | "-I" | "-d" | "-s" | "-a" | "-C" | "--user");
    let is_its_own = |at: &usize| {
        let text = &words[*at].value.text;
        text.starts_with(|c: char| c == '-' || c.is_ascii_digit())
            || text.contains('=')
            || (takes_a_value(&words[at - 1]) && !is_jq(&words[*at]))
    };
    let asks_only = name_of(&words[0]) == "command"
        && words.get(1).is_some_and(|word| word.value.text.contains(['v', 'V']) && word.value.text.starts_with('-'));
    (1..words.len()).find(|at| !is_its_own(at)).filter(|_| !asks_only)
}

/// `words`, with a hole wherever `placeholder` stands.
fn with_holes_for(placeholder: &str, words: &[Word]) -> Vec<Word> {
    let filled = |word: &Word| Word { value: word.value.with_holes(placeholder, ""), ..word.clone() };
    words.iter().map(filled).collect()
}

/// The command that `xargs` runs, which starts at `at`.
fn of_xargs(words: &[Word], at: usize) -> Vec<Word> {
    let placeholder = (1..at).find_map(|i| match &*words[i].value.text {
        "-I" => Some(&*words[i + 1].value.text),
        "-i" | "--replace" => Some("{}"),
        option => option.strip_prefix("--replace=").or(option.split_once('I').map(|(_, rest)| rest)),
    });
    if let Some(placeholder) = placeholder.filter(|text| !text.is_empty()) {
        return with_holes_for(placeholder, &words[at..]);
    }
    let mut more = Word { may_split: true, ..Word::default() };
    more.value.put_hole(&words[0].value, 0..words[0].value.text.len());
    [&words[at..], &[more]].concat()
}

impl Sightings {
    /// What the command with `words`, which reads `document`, runs of jq and of scripts.
    pub fn of(words: &[Word], document: Option<&Traced>, file: &str) -> Sightings {
        let mut sightings = Sightings(Vec::new());
        if let Some(script) = document.filter(|it| {
            it.text.trim_start().starts_with("#!") && it.text.lines().next().is_some_and(|line| line.ends_with("sh"))
        }) {
            sightings.0.push(Sighting::Script {
                script: script.clone(),
                doubt: Some("it is in a script that this one writes"),
            });
        }
        sightings.add(&words[..words.len().min(2000)], document, file, None);
        sightings
    }

    fn add(&mut self, words: &[Word], document: Option<&Traced>, file: &str, doubt: Option<&'static str>) {
        let Some(first) = words.first() else { return };
        let (name, start) = (name_of(first), first.value.origin(0));
        let after =
            |options: &dyn Fn(&str) -> bool| words.iter().position(|word| options(&word.value.text)).map(|at| at + 1);
        let call = |doubt: Option<&'static str>| {
            let words = words[1..].into();
            Sighting::Call(Found { span: start..start, words, document: document.cloned(), doubt, ..Found::default() })
        };
        match name {
            _ if is_jq(first) => self.0.push(call(doubt)),
            _ if is_named_jq(first, file) => self.0.push(call(Some("its command is a variable"))),
            "gh" => self.add_gh(words, doubt),
            "find" => {
                let command = &words[after(&|text| matches!(text, "-exec" | "-execdir")).unwrap_or(words.len())..];
                let length =
                    command.iter().position(|word| matches!(&*word.value.text, ";" | "+")).unwrap_or(command.len());
                self.add(&with_holes_for("{}", &command[..length]), None, file, doubt);
            }
            _ if WRAPPERS.contains(&name) => match wrapped(words) {
                Some(at) if name == "xargs" => self.add(&of_xargs(words, at), None, file, doubt),
                Some(at) => self.add(&words[at..], document, file, doubt),
                None => {}
            },
            _ if SHELLS.contains(&name) => {
                let is_command_flag =
                    |text: &str| text.starts_with('-') && !text.starts_with("--") && text.ends_with('c');
                let script = after(&is_command_flag).and_then(|at| words.get(at)).map(|word| &word.value).or(document);
                self.0.extend(script.map(|script| Sighting::Script { script: script.clone(), doubt }));
            }
            _ if EVALUATORS.contains(&name) => {
                let doubt = Some("it is in a text that is run as a script");
                let parts =
                    words[1..].iter().map(|word| &word.value).filter(|part| part.text.contains(' ')).chain(document);
                for part in parts {
                    let body = if name == "alias" { part.text.find('=').map_or(0, |at| at + 1) } else { 0 };
                    self.0.push(Sighting::Script { script: part.part(body..part.text.len()), doubt });
                }
                self.add_among_words(words, file);
            }
            _ => self.add_among_words(words, file),
        }
    }

    /// A command that we do not know, such as `docker exec` or a function that retries, may run its later words.
    fn add_among_words(&mut self, words: &[Word], file: &str) {
        let starts_a_call = |pair: &[Word]| match name_of(&pair[0]) {
            name if SHELLS.contains(&name) => pair[1].value.text.starts_with('-'),
            "gh" => true,
            _ => {
                is_jq(&pair[0])
                    && pair[1].value.text.starts_with(['-', '.', '[', '{', HOLE])
                    && !pair[0].value.text.contains('/')
            }
        };
        let before_a_namer = words.iter().position(|word| NAMERS.contains(&name_of(word))).unwrap_or(words.len());
        if let Some(at) = words[..before_a_namer].windows(2).skip(1).position(starts_a_call) {
            self.add(&words[at + 1..], None, file, Some("another command runs it"));
        }
    }

    fn add_gh(&mut self, words: &[Word], doubt: Option<&'static str>) {
        for (at, word) in words.iter().enumerate() {
            let filter = match word.value.text.strip_prefix("--jq=") {
                Some(rest) => Some(Word { value: word.value.part(5..5 + rest.len()), ..word.clone() }),
                None => words.get(at + 1).filter(|_| matches!(&*word.value.text, "--jq" | "-q")).cloned(),
            };
            let start = word.value.origin(0);
            let call = |filter: Word| Found {
                span: start..start,
                words: vec![filter],
                is_gh: true,
                doubt,
                ..Found::default()
            };
            self.0.extend(filter.map(call).map(Sighting::Call));
        }
    }
}
