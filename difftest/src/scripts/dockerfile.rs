//! The shell in a Dockerfile.

use super::makefile::logical_lines;
use super::traced::Traced;

fn is_comment_or_blank(line: &str) -> bool {
    line.trim().is_empty() || line.trim_start().starts_with('#')
}

/// An instruction as one line. Docker joins its lines before the shell sees them, even inside quotes.
fn joined(lines: &Traced) -> Traced {
    let (mut result, mut start) = (Traced::default(), 0);
    for line in lines.text.split_inclusive('\n') {
        let kept = line.trim_end().strip_suffix('\\').unwrap_or(line);
        result.copy(lines, start..start + if is_comment_or_blank(line) { 0 } else { kept.len() });
        start += line.len();
    }
    result
}

/// A command that is written as a JSON array, as words of the shell.
fn as_words(array: &Traced) -> Traced {
    let (mut words, mut is_in_string, mut is_escaped) = (Traced::default(), false, false);
    for (at, c) in array.text.char_indices() {
        match c {
            '[' | ',' | ']' if !is_in_string => words.put(" ", array.origin(at)),
            '$' | '`' => words.put(&format!("\\{c}"), array.origin(at)),
            _ => words.copy(array, at..at + c.len_utf8()),
        }
        is_in_string ^= c == '"' && !is_escaped;
        is_escaped = c == '\\' && !is_escaped;
    }
    words
}

/// The word that ends the here-document which `command` opens.
fn end_of_document(command: &str) -> Option<&str> {
    let after = command.split_once("<<")?.1.trim_start_matches(['-', '"', '\'']);
    after.split(|c: char| !c.is_alphanumeric() && c != '_').next().filter(|word| !word.is_empty())
}

pub(super) fn scripts(file: &Traced) -> Vec<Traced> {
    let (mut scripts, mut done): (Vec<Traced>, usize) = (Vec::new(), 0);
    for range in logical_lines(&file.text, is_comment_or_blank) {
        if range.start < done {
            continue;
        }
        let instruction = joined(&file.part(range.clone()));
        let is_keyword = |word: &str| {
            ["RUN", "CMD", "ENTRYPOINT", "HEALTHCHECK", "ONBUILD"].iter().any(|it| word.eq_ignore_ascii_case(it))
        };
        let mut rest = instruction.text.trim_start();
        let is_command = rest.split_whitespace().next().is_some_and(is_keyword);
        while let Some((_, later)) =
            rest.split_once(char::is_whitespace).filter(|(word, _)| is_keyword(word) || word.starts_with("--"))
        {
            rest = later.trim_start();
        }
        let mut script = instruction.part(instruction.text.len() - rest.len()..instruction.text.len());

        let closing =
            end_of_document(rest).and_then(|word| Some((word, file.text[range.end..].find(&format!("\n{word}"))?)));
        if let Some((word, length)) = closing {
            done = range.end + length + 1 + word.len();
            // A document alone is itself the script.
            if rest.starts_with("<<") && !rest.trim_end().contains(' ') {
                script = file.part(range.end..range.end + length);
            } else {
                script.copy(file, range.end..done);
            }
        } else if serde_json::from_str::<Vec<String>>(rest).is_ok() {
            script = as_words(&script);
        }
        script.put("\n", range.end);
        scripts.extend(is_command.then_some(script));
    }
    scripts
}
