//! Tokens. The parser asks for one at a time, because it reads the inside of strings itself.

use super::grammar::{Choice, Grammar, Older};
use jqsem_spec::syntax::operators::{Operator, SPELLINGS};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Token<'s> {
    Word(&'s str),
    /// `.name`
    Field(&'s str),
    /// `$name`
    Variable(&'s str),
    /// `@name`
    Format(&'s str),
    Number(&'s str),
    Operator(Operator),
    /// Punctuation, or a character that has no meaning in jq.
    Mark(&'s str),
    End,
}

pub(super) const KEYWORDS: [&str; 18] = [
    "as", "def", "if", "then", "elif", "else", "end", "and", "or", "reduce", "foreach", "try", "catch", "label",
    "break", "import", "include", "module",
];

/// Where the comment that `text` starts with ends.
fn comment_length(text: &str, grammar: Grammar<'_>) -> usize {
    let is_escaped =
        |line: &str| line.strip_suffix('\r').unwrap_or(line).bytes().rev().take_while(|c| *c == b'\\').count() % 2 == 1;
    let mut ends = text.match_indices('\n').map(|(end, _)| end);
    let end = ends.find(|end| !is_escaped(&text[..*end]) || !grammar(Choice::ContinuedComments)).unwrap_or(text.len());
    match text[..end].find('\r') {
        Some(carriage_return) if grammar(Choice::As16(Older::CommentReturn)) => carriage_return,
        _ => end,
    }
}

/// The first token at or after `offset`, with its start and its end.
pub(super) fn token_at<'s>(source: &'s str, offset: usize, grammar: Grammar<'_>) -> (Token<'s>, usize, usize) {
    let mut rest = &source[offset..];
    loop {
        rest = match rest.as_bytes().first() {
            Some(b' ' | b'\t' | b'\n') => &rest[1..],
            Some(b'\r') if grammar(Choice::CarriageReturn) => &rest[1..],
            Some(b'#') => &rest[comment_length(rest, grammar)..],
            _ => break,
        };
    }
    let (token, length) = older_token(rest, grammar).unwrap_or_else(|| first_token(rest));
    let start = source.len() - rest.len();
    (token, start, start + length)
}

/// The first token, where jq 1.6 reads another. One that it refuses is a mark.
fn older_token<'s>(text: &'s str, grammar: Grammar<'_>) -> Option<(Token<'s>, usize)> {
    let (length, older) = match text.as_bytes() {
        [b'.', b'e' | b'E', b'0'..=b'9', ..] | [b'.', b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => {
            let length = 3 + text[3..].bytes().take_while(u8::is_ascii_digit).count();
            (Some(length).filter(|length| *length > word_length(&text[1..]))?, Older::ExponentFields)
        }
        [b'.' | b'0'..=b'9', ..] => {
            let run = &text[..text.bytes().take_while(|byte| byte.is_ascii_digit() || *byte == b'.').count()];
            ((run != ".." && run.matches('.').count() > 1).then_some(run.len())?, Older::ExponentFields)
        }
        [b'$', b' ' | b'\t' | b'\n', ..] => {
            let spaced = text[1..].trim_start_matches([' ', '\t', '\n']);
            let name = &spaced[..name_length(spaced)];
            let is_name =
                !name.is_empty() && !KEYWORDS.contains(&name) && grammar(Choice::As16(Older::KeywordVariables));
            return is_name.then_some((Token::Variable(name), text.len() - spaced.len() + name.len()));
        }
        [b'$', ..] => {
            let name = &text[1..=name_length(&text[1..])];
            (KEYWORDS.contains(&name).then_some(1 + name.len())?, Older::KeywordVariables)
        }
        _ => return None,
    };
    grammar(Choice::As16(older)).then_some((Token::Mark(&text[..length]), length))
}

fn first_token(text: &str) -> (Token<'_>, usize) {
    let named = |make: fn(&str) -> Token<'_>, length: usize| match length {
        0 => (Token::Mark(&text[..1]), 1),
        _ => (make(&text[1..=length]), length + 1),
    };
    match text.as_bytes() {
        [] => (Token::End, 0),
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => {
            let length = number_length(text.as_bytes());
            (Token::Number(&text[..length]), length)
        }
        [b'.', b'.', ..] => (Token::Mark(".."), 2),
        [b'?', b'/', b'/', ..] => (Token::Mark("?//"), 3),
        [b'.', ..] => named(|name| Token::Field(name), word_length(&text[1..])),
        [b'$', ..] => named(|name| Token::Variable(name), name_length(&text[1..])),
        [b'@', ..] => named(|name| Token::Format(name), text[1..].bytes().take_while(is_in_word).count()),
        [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => {
            let length = name_length(text);
            (Token::Word(&text[..length]), length)
        }
        [b'(' | b')' | b'[' | b']' | b'{' | b'}' | b'"' | b':' | b';' | b'?', ..] => (Token::Mark(&text[..1]), 1),
        [first, ..] => {
            let fitting = SPELLINGS.iter().filter(|row| row.0.as_bytes()[0] == *first && text.starts_with(row.0));
            match fitting.max_by_key(|row| row.0.len()) {
                Some((spelling, _, operator)) => (Token::Operator(*operator), spelling.len()),
                None => {
                    let length = text.chars().next().map_or(0, char::len_utf8);
                    (Token::Mark(&text[..length]), length)
                }
            }
        }
    }
}

/// The length of the identifier that `text` starts with.
pub(super) fn word_length(text: &str) -> usize {
    match text.bytes().next() {
        Some(b'0'..=b'9') => 0,
        _ => text.bytes().take_while(is_in_word).count(),
    }
}

fn is_in_word(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || *byte == b'_'
}

/// As [`word_length`], but with the names of modules: `a::b`.
fn name_length(text: &str) -> usize {
    let mut length = word_length(text);
    while length > 0
        && let Some(more @ 1..) = text[length..].strip_prefix("::").map(word_length)
    {
        length += 2 + more;
    }
    length
}

fn number_length(text: &[u8]) -> usize {
    let digits_end = |from: usize| from + text[from..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let mut end = digits_end(0);
    if text.get(end) == Some(&b'.') {
        end = digits_end(end + 1);
    }
    match text[end..] {
        [b'e' | b'E', b'0'..=b'9', ..] => digits_end(end + 1),
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => digits_end(end + 2),
        _ => end,
    }
}
