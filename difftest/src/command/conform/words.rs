//! What a subject says when it fails. The same message, or the same place of a panic, is likely to be the same fault.

/// How Rust and Go begin to tell of a panic.
const SIGNS_OF_A_PANIC: [&str; 2] = ["panicked at", "panic: "];

/// The names of types in the languages that implementations are written in. They vary with the operands.
const TYPE_NAMES: [&str; 17] = [
    "null",
    "nil",
    "nonetype",
    "undefined",
    "boolean",
    "bool",
    "true",
    "false",
    "number",
    "int",
    "float",
    "string",
    "str",
    "array",
    "list",
    "object",
    "dict",
];

/// What a subject has said, without the parts that vary from case to case.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Words {
    /// The file and the line of the subject's source at which it died.
    Place(String),
    Message(String),
}

/// What a subject has said of a failure.
#[derive(Clone)]
pub(super) struct Statement {
    /// The line that says most, for people.
    pub line: String,
    pub words: Words,
}

/// Whether `text`, which a subject wrote to standard error, tells of a panic.
pub(super) fn is_a_panic(text: &str) -> bool {
    SIGNS_OF_A_PANIC.iter().any(|sign| text.contains(sign))
}

/// The line of `text` that says most. A traceback has its message at the end, and Node has it after a quotation.
pub(super) fn main_line(text: &str) -> &str {
    let mut lines = text.split(['\n', '⏎']).map(str::trim).filter(|line| !line.is_empty());
    let names_an_error = |line: &&str| line.split_once(": ").is_some_and(|(head, _)| head.ends_with("Error"));
    lines.clone().find(names_an_error).or(lines.next()).unwrap_or("")
}

impl Words {
    /// The words of `text`, which the subject said of `filter`. A place is looked for only if the subject `has_died`.
    pub fn of(text: &str, filter: &str, has_died: bool) -> Option<Words> {
        if has_died && let Some(place) = place_in(text) {
            return Some(Words::Place(place));
        }
        let line = main_line(text);
        // A short filter such as `.` would be found in many a message by chance.
        let message = skeleton(line.strip_suffix(filter).unwrap_or(line));
        (!message.is_empty()).then_some(Words::Message(message))
    }

    pub fn without_punctuation(&self) -> Words {
        let Words::Message(message) = self else { return self.clone() };
        let words: Vec<&str> = message.split(' ').filter(|word| word.starts_with(char::is_alphabetic)).collect();
        Words::Message(words.join(" "))
    }
}

/// The innermost place that the account of a death names.
fn place_in(text: &str) -> Option<String> {
    // Python lists the innermost place last.
    if let Some((_, last_frame)) = text.rsplit_once("File \"") {
        return last_frame.split_once(", in ").map(|(place, _)| place.into());
    }
    let is_place = |word: &&str| {
        let Some((file, line)) = word.split_once(':') else { return false };
        file.contains('.') && line.starts_with(|next: char| next.is_ascii_digit())
    };
    text.split([' ', '\n', '\t', '(', ')']).find(is_place).map(String::from)
}

/// The words of `message` in lower case, without numbers, names of types, and anything in brackets or quotes.
///
/// Quoted punctuation stays, since a parser names the token that it did not expect in this way.
fn skeleton(message: &str) -> String {
    let mut words: Vec<String> = Vec::new();
    let mut rest = message;
    while let Some(first) = rest.chars().next() {
        let length = match first {
            '"' | '\'' | '`' => length_of_quotation(rest, first),
            '(' => length_of_brackets(rest, '(', ')'),
            '[' => length_of_brackets(rest, '[', ']'),
            '{' => length_of_brackets(rest, '{', '}'),
            _ if is_in_a_word(first) => rest.find(|next| !is_in_a_word(next)).unwrap_or(rest.len()),
            _ => first.len_utf8(),
        };
        let piece = rest[..length].to_lowercase();
        // A single letter is more likely to be the character that a lexer stumbled on than a word.
        let is_word = first.is_alphabetic() && piece.chars().count() > 1 && !TYPE_NAMES.contains(&piece.as_str());
        let is_token = matches!(first, '\'' | '`') && !piece.contains(|it: char| it.is_alphanumeric() || it == ' ');
        if is_word || is_token {
            words.push(piece);
        }
        rest = &rest[length..];
    }
    words.join(" ")
}

/// An apostrophe within a word, as in "can't", opens no quotation.
fn is_in_a_word(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '\'')
}

/// The length of the quotation that `text` starts with. One that was cut off goes on to the end.
fn length_of_quotation(text: &str, quote: char) -> usize {
    // Go opens a quotation with a backtick and may close it with an apostrophe.
    let is_closing = |next: char| next == quote || (quote == '`' && next == '\'');
    let mut characters = text.char_indices().skip(1);
    while let Some((at, next)) = characters.next() {
        if is_closing(next) {
            return at + 1;
        }
        if next == '\\' && quote == '"' {
            characters.next();
        }
    }
    text.len()
}

/// The length of the bracket that `text` starts with, up to its `closing` one. Other kinds of bracket do not count,
/// since a value that was cut short leaves some open.
fn length_of_brackets(text: &str, opening: char, closing: char) -> usize {
    let mut depth: usize = 0;
    for (at, character) in text.char_indices() {
        if character == opening {
            depth += 1;
        } else if character == closing {
            depth -= 1;
            if depth == 0 {
                return at + 1;
            }
        }
    }
    text.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_message_loses_what_varies_with_the_case() {
        for (text, expected) in [
            (r#"string ("a\"b") and number (12) cannot be added"#, "and cannot be added"),
            ("array ([[],nu...) cannot be added", "cannot be added"),
            ("Can't use [1,[2]] as array\nmore", "can't use as"),
            ("Unexpected token '?//' at position 7", "unexpected token '?//' at position"),
            ("'NoneType' object is not iterable", "is not iterable"),
            ("myjq: invalid query: .a.[0]", "myjq invalid query"),
            ("/a/b.js:3\n  throw e;\n\nTypeError: x is no function\n  at f", "typeerror is no function"),
        ] {
            assert_eq!(Words::of(text, ".a.[0]", false), Some(Words::Message(expected.into())));
        }
        assert_eq!(Words::of("12 [3]", ".", false), None);
    }

    #[test]
    fn a_death_is_known_by_its_innermost_place() {
        for (text, place) in [
            ("thread 'main' panicked at src/num.rs:41:9: ⏎ overflow", "src/num.rs:41:9:"),
            ("panic: bad\n\ngoroutine 1:\nmain.f(0x1)\n\tcli/op.go:388 +0x85\n\tmain.go:9", "cli/op.go:388"),
            ("File \"a.py\", line 1, in main ⏎ File \"b.py\", line 7, in f ⏎ KeyError: 1", "b.py\", line 7"),
        ] {
            assert_eq!(Words::of(text, ".", true), Some(Words::Place(place.into())));
        }
    }
}
