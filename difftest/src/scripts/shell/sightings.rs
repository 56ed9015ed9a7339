//! What one command runs: jq, the `--jq` of `gh`, a text that is a script, or something that we cannot tell.

use super::wrappers::{commands_of_find, wrapped_command};
use crate::scripts::found::{Doubt, Word};
use crate::scripts::kinds::SHELLS;
use crate::scripts::mentions::{is_operand_of_jq, seeming_calls};
use crate::scripts::traced::Traced;

/// They hand their operands, or their input, to a shell here or elsewhere.
const EVALUATORS: [&str; 5] = ["ssh", "watch", "parallel", "alias", "script"];
/// These commands run none of their operands.
const INERT_COMMANDS: [&str; 22] = [
    ":", "[", "cat", "declare", "exit", "export", "false", "install", "ln", "local", "logger", "read", "readonly",
    "return", "sed", "shift", "tee", "test", "true", "unset", "cp", "mv",
];
/// After one of these, `jq` is only a name, even among the operands of another command. The first five follow a package
/// manager, as in `apk add jq`.
const NAMERS: [&str; 11] =
    ["add", "del", "install", "purge", "remove", "echo", "grep", "hash", "printf", "type", "which"];
/// A command within more wrappers than this is not followed.
const MAX_WRAPPERS: usize = 20;

pub(super) enum Sighting {
    /// A call of jq with these words, of which the first is its name.
    Jq {
        words: Vec<Word>,
        doubt: Option<Doubt>,
    },
    /// The `--jq` of a call of `gh`.
    Gh {
        option: Word,
        filter: Word,
        /// All the words after `gh`.
        words: Vec<Word>,
        doubt: Option<Doubt>,
    },
    Script {
        script: Traced,
        doubt: Option<Doubt>,
    },
    /// A hole that is run as a command or as a script.
    Unknown(Traced),
    /// A text that seems to call jq at this offset of the file, and that goes to a command which may run it.
    Text(usize),
}

/// The search through one command.
pub(super) struct Search<'s> {
    /// The text of the whole file.
    pub file: &'s str,
    /// What the command gets on its standard input, if the script spells that out.
    pub input: Option<&'s Traced>,
    pub sightings: Vec<Sighting>,
}

pub(super) fn runs_no_operand(name: &str) -> bool {
    INERT_COMMANDS.contains(&name) || NAMERS.contains(&name)
}

fn is_jq(word: &Word) -> bool {
    matches!(word.file_name(), "jq" | "jq.exe")
}

/// Whether `word` is a variable with a name such as `$JQ` or `${JQ_BIN:-jq}`.
fn is_named_jq(word: &Word, file: &str) -> bool {
    if !word.value.is_hole() {
        return false;
    }
    let written = word.value.template(file).to_lowercase();
    let name = written.split(':').next().unwrap_or("");
    let parts: Vec<&str> =
        name.split(|character: char| !character.is_ascii_alphabetic()).filter(|part| !part.is_empty()).collect();
    let means_program = |part: &str| ["bin", "binary", "cmd", "command", "exe", "exec", "path"].contains(&part);
    match parts[..] {
        ["jq"] => true,
        [.., "jq", other] | [other, "jq"] => means_program(other),
        [only] => only.strip_prefix("jq").is_some_and(means_program),
        _ => false,
    }
}

impl Search<'_> {
    /// Looks at the command with `words`, which is run by `depth` others.
    pub fn command(&mut self, words: &[Word], doubt: Option<Doubt>, depth: usize) {
        let Some(first) = words.first() else { return };
        let name = first.file_name();
        if depth > MAX_WRAPPERS {
            self.sightings.extend(words.iter().find(|word| is_jq(word)).map(|word| Sighting::Text(word.start())));
        } else if is_jq(first) {
            self.sightings.push(Sighting::Jq { words: words.into(), doubt });
        } else if is_named_jq(first, self.file) {
            self.sightings.push(Sighting::Jq { words: words.into(), doubt: Some(Doubt::CommandIsVariable) });
        } else if name == "env" && words.get(1).is_some_and(|option| option.text() == "-S") {
            // `env -S` splits its operand much as a shell would.
            self.eval(&words[2..], doubt);
        } else if let Some(wrapped) = wrapped_command(words) {
            self.command(&wrapped, doubt, depth + 1);
        } else if name == "find" {
            commands_of_find(words).iter().for_each(|command| self.command(command, doubt, depth + 1));
        } else if name == "gh" {
            self.gh(words, doubt);
        } else if SHELLS.contains(&name) || name == "su" {
            self.shell(words, doubt, depth);
        } else if name == "eval" {
            self.eval(&words[1..], doubt);
        } else if name == "trap" {
            let action = words[1..].iter().find(|word| word.text() != "--");
            action.into_iter().for_each(|action| self.script(&action.value, doubt));
        } else if EVALUATORS.contains(&name) {
            self.evaluator(words, depth);
        } else if !runs_no_operand(name) {
            self.unknown_command(words, depth);
        }
    }

    fn script(&mut self, script: &Traced, doubt: Option<Doubt>) {
        self.sightings.push(Sighting::Script { script: script.clone(), doubt });
    }

    fn shell(&mut self, words: &[Word], doubt: Option<Doubt>, depth: usize) {
        let is_cluster_with = |word: &Word, letter: char| {
            word.text().starts_with(['-', '+']) && !word.text().starts_with("--") && word.text().contains(letter)
        };
        // The first operand of `su` is a user, which may stand before the options.
        let is_su = words[0].file_name() == "su";
        let mut has_script_operand = false;
        let mut reads_input = false;
        let mut at: usize = 1;
        while let Some(word) =
            words.get(at).filter(|word| word.text().starts_with(['-', '+']) || (is_su && !has_script_operand))
        {
            has_script_operand |= is_cluster_with(word, 'c') || word.text() == "--command";
            reads_input |= is_cluster_with(word, 's');
            at += if is_cluster_with(word, 'o') || is_cluster_with(word, 'O') { 2 } else { 1 };
        }
        match (words.get(at), self.input) {
            (Some(script), _) if has_script_operand => {
                self.script(&script.value, doubt);
                // The script may run its own operands, as `sh -c '"$@"' - jq .` does.
                self.among_operands(&words[at..], depth);
            }
            (Some(file), _) if !reads_input => {
                self.sightings.extend(file.value.is_hole().then(|| Sighting::Unknown(file.value.clone())));
                self.among_operands(&words[at..], depth);
            }
            (_, Some(input)) => self.script(input, doubt),
            (_, None) => {}
        }
    }

    fn eval(&mut self, operands: &[Word], doubt: Option<Doubt>) {
        let mut script = Traced::default();
        for word in operands {
            script.append(&word.value);
            script.put_separator(" ");
        }
        self.script(&script, doubt);
    }

    fn evaluator(&mut self, words: &[Word], depth: usize) {
        let is_alias = words[0].file_name() == "alias";
        let texts = words[1..].iter().map(|word| &word.value).filter(|text| text.text.contains(' '));
        for text in texts.chain(self.input) {
            let start = if is_alias { text.text.find('=').map_or(0, |equals| equals + 1) } else { 0 };
            self.script(&text.after(start), Some(Doubt::TextThatIsRun));
        }
        self.among_operands(words, depth);
    }

    /// A command that we do not know, such as `docker exec` or a function that retries, may run what it is given.
    fn unknown_command(&mut self, words: &[Word], depth: usize) {
        let is_inclusion = matches!(words[0].text(), "." | "source");
        let what_runs = if is_inclusion { words.get(1) } else { words.first() };
        if let Some(hole) = what_runs.filter(|word| word.value.is_hole()) {
            self.sightings.push(Sighting::Unknown(hole.value.clone()));
        }
        if self.among_operands(words, depth) {
            return;
        }
        let may_be_run = words[1..].iter().take_while(|word| !NAMERS.contains(&word.file_name()));
        for text in may_be_run.map(|word| &word.value).chain(self.input) {
            self.sightings.extend(seeming_calls(&text.text).map(|at| Sighting::Text(text.origin(at))));
        }
    }

    /// Looks for a command that starts among the operands in `words`, and tells whether there is one.
    fn among_operands(&mut self, words: &[Word], depth: usize) -> bool {
        let starts_a_command = |at: &usize| {
            let next = words.get(at + 1);
            match words[*at].file_name() {
                "gh" | "eval" => true,
                name if SHELLS.contains(&name) => next.is_none_or(|next| next.text().starts_with('-')),
                // A path that ends in jq is usually a file to download or to copy, unless it is in a folder of programs.
                _ if words[*at].text().contains('/') && !words[*at].text().contains("bin/") => false,
                _ => is_jq(&words[*at]) && next.is_some_and(|next| is_operand_of_jq(next.text())),
            }
        };
        let is_namer = |at: &usize| {
            let is_lookup = words[*at].text() == "-v" && words[at - 1].text() == "command";
            is_lookup || NAMERS.contains(&words[*at].file_name())
        };
        let start = (1..words.len()).take_while(|at| !is_namer(at)).find(starts_a_command);
        if let Some(start) = start {
            self.command(&words[start..], Some(Doubt::RunByAnother), depth + 1);
        }
        start.is_some()
    }

    fn gh(&mut self, words: &[Word], doubt: Option<Doubt>) {
        // What follows `--` goes to git, for which `-q` means quiet.
        for (at, word) in words.iter().enumerate().take_while(|(_, word)| word.text() != "--") {
            let filter = match word.text() {
                "--jq" | "-q" => words.get(at + 1).cloned(),
                text if text.starts_with("--jq=") => {
                    Some(Word { value: word.value.after("--jq=".len()), ..word.clone() })
                }
                _ => None,
            };
            if let Some(filter) = filter {
                self.sightings.push(Sighting::Gh { option: word.clone(), filter, words: words[1..].into(), doubt });
            }
        }
    }
}
