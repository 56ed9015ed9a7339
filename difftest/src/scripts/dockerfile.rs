//! The shell in a Dockerfile, by the rules of Docker's "Dockerfile reference".

use super::kinds::{SHELLS, has_foreign_first_line, has_shells_first_line};
use super::traced::Traced;
use std::collections::HashMap;
use std::ops::Range;

struct Instruction {
    /// In upper case.
    keyword: String,
    /// What follows the keyword and its flags, as one line.
    operands: Traced,
    documents: Vec<Document>,
}

/// A here-document of `RUN`, `COPY` or `ADD`.
struct Document {
    body: Traced,
    /// The body and the line that ends it, as they are written.
    written: Range<usize>,
}

struct Lines<'f> {
    file: &'f Traced,
    at: usize,
    /// The character that continues a line.
    escape: char,
}

/// The character that an `# escape=` directive at the top of `file` names, or else the backslash.
fn escape_of(file: &str) -> char {
    let directives = file.lines().map_while(|line| line.strip_prefix('#')?.split_once('='));
    let mut escapes = directives.filter(|(name, _)| name.trim().eq_ignore_ascii_case("escape"));
    escapes.find_map(|(_, value)| value.trim().chars().next()).unwrap_or('\\')
}

impl Lines<'_> {
    /// The next line, with its end.
    fn line(&mut self) -> Option<Range<usize>> {
        let start = self.at;
        self.at += self.file.text[start..].split_inclusive('\n').next()?.len();
        Some(start..self.at)
    }

    /// The next instruction as one line. Docker drops comments and joins lines before a shell sees them, even in quotes.
    fn joined_line(&mut self) -> Option<Traced> {
        let mut joined: Option<Traced> = None;
        while let Some(range) = self.line() {
            let line = self.file.text[range.clone()].trim_end();
            if line.is_empty() || line.trim_start().starts_with('#') {
                continue;
            }
            let continued = line.strip_suffix(self.escape);
            joined.get_or_insert_default().copy(self.file, range.start..range.start + continued.unwrap_or(line).len());
            if continued.is_none() {
                break;
            }
        }
        joined
    }

    fn instruction(&mut self) -> Option<Instruction> {
        let line = self.joined_line()?;
        let mut keyword = String::new();
        let mut start_of_operands = line.text.len();
        for range in line.word_ranges() {
            let word = &line.text[range.clone()];
            if word.starts_with("--") {
                continue;
            } else if keyword.is_empty() || keyword == "ONBUILD" {
                // `ONBUILD` is followed by the real keyword.
                keyword = word.to_uppercase();
            } else if keyword == "HEALTHCHECK" {
                // This word is `CMD`. But the command runs by itself, as that of `RUN` does, without the entry point.
                keyword = "RUN".into();
            } else {
                start_of_operands = range.start;
                break;
            }
        }
        let operands = line.after(start_of_operands);
        let takes_documents = matches!(&*keyword, "RUN" | "COPY" | "ADD");
        let announced: Vec<&str> =
            if takes_documents { operands.text.split_whitespace().collect() } else { Vec::new() };
        let documents = announced.into_iter().filter_map(|word| self.document(word)).collect();
        Some(Instruction { keyword, operands, documents })
    }

    /// Reads the here-document that `word` announces, if it is like `<<END` and some later line ends the document.
    fn document(&mut self, word: &str) -> Option<Document> {
        let announced = word.trim_start_matches(|first: char| first.is_ascii_digit()).strip_prefix("<<")?;
        let tabs: &[char] = if announced.starts_with('-') { &['\t'] } else { &[] };
        let delimiter = announced.trim_start_matches('-').replace(['"', '\''], "");
        if delimiter.is_empty() || delimiter.starts_with('<') {
            return None;
        }
        let start = self.at;
        let mut body = Traced::default();
        while let Some(range) = self.line() {
            let line = self.file.part(range).without_leading(tabs);
            if line.text.trim_end_matches('\n') == delimiter {
                return Some(Document { body, written: start..self.at });
            }
            body.append(&line);
        }
        self.at = start;
        None
    }
}

/// What holds from one `FROM` to the next.
#[derive(Default)]
struct Stage {
    name: Option<String>,
    /// Whether a `SHELL` has chosen one whose syntax we do not read.
    has_foreign_shell: bool,
    /// The last `ENTRYPOINT` and `CMD` that are written as JSON, as words of the shell.
    entrypoint: Option<Traced>,
    command: Option<Traced>,
}

impl Stage {
    /// What the container runs. The words of `CMD` are the arguments of the `ENTRYPOINT`, if there is one.
    fn into_script(self) -> Traced {
        let mut script = self.entrypoint.unwrap_or_default();
        script.append(&self.command.unwrap_or_default());
        script
    }
}

pub(super) fn scripts(file: &Traced) -> Vec<Traced> {
    let mut lines = Lines { file, at: 0, escape: escape_of(&file.text) };
    let mut scripts: Vec<Traced> = Vec::new();
    let mut stage = Stage::default();
    // A stage inherits the shell of the stage that it starts from.
    let mut has_foreign_shell: HashMap<String, bool> = HashMap::new();
    while let Some(instruction) = lines.instruction() {
        let as_words = words_of_json(&instruction.operands);
        match (&*instruction.keyword, as_words) {
            ("FROM", _) => {
                has_foreign_shell.extend(stage.name.take().map(|name| (name, stage.has_foreign_shell)));
                let operands = instruction.operands.text.to_lowercase();
                let words: Vec<&str> = operands.split_whitespace().collect();
                let inherited = words.first().and_then(|base| has_foreign_shell.get(*base));
                let next = Stage {
                    name: words.get(2).map(|name| name.to_string()),
                    has_foreign_shell: inherited == Some(&true),
                    ..Stage::default()
                };
                scripts.push(std::mem::replace(&mut stage, next).into_script());
            }
            ("SHELL", _) => {
                let mut names = instruction.operands.text.split(['"', '/']);
                stage.has_foreign_shell = !names.any(|name| SHELLS.contains(&name));
            }
            ("ENTRYPOINT", Some(words)) => scripts.extend(stage.entrypoint.replace(words)),
            ("CMD", Some(words)) => stage.command = Some(words),
            ("RUN", Some(words)) => scripts.push(words),
            ("RUN" | "CMD" | "ENTRYPOINT", None) if !stage.has_foreign_shell => {
                scripts.extend(shell_form(instruction, file))
            }
            ("COPY" | "ADD", _) => {
                let bodies = instruction.documents.into_iter().map(|document| document.body);
                scripts.extend(bodies.filter(|body| has_shells_first_line(&body.text)));
            }
            _ => {}
        }
    }
    scripts.push(stage.into_script());
    scripts
}

/// The script that the shell gets for an instruction which is not written as JSON.
fn shell_form(Instruction { mut operands, mut documents, .. }: Instruction, file: &Traced) -> Option<Traced> {
    // A here-document alone is itself the script, unless its first line names another program to run it.
    if documents.len() == 1 && operands.word_ranges().len() == 1 {
        return documents.pop().map(|document| document.body).filter(|body| !has_foreign_first_line(&body.text));
    }
    operands.put_separator("\n");
    for document in documents {
        operands.copy(file, document.written);
    }
    Some(operands)
}

/// If `operands` are a JSON array of strings, the same words in the quotes of the shell.
fn words_of_json(operands: &Traced) -> Option<Traced> {
    let strings: Vec<&serde_json::value::RawValue> = serde_json::from_str(&operands.text).ok()?;
    let mut words = Traced::default();
    let mut at: usize = 0;
    for written in strings {
        let value: String = serde_json::from_str(written.get()).ok()?;
        at += operands.text[at..].find('"')?;
        words.put("'", operands.origin(at));
        at += 1;
        for character in value.chars() {
            let quoted = if character == '\'' { r"'\''".into() } else { character.to_string() };
            words.put(&quoted, operands.origin(at));
            at += match operands.text.as_bytes()[at..] {
                [b'\\', b'u', ..] => r"\uffff".len() * character.len_utf16(),
                [b'\\', ..] => 2,
                _ => character.len_utf8(),
            };
        }
        words.put("' ", operands.origin(at));
        at += 1;
    }
    Some(words)
}
