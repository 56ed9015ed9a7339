//! The escapes of `$'…'`.

use crate::scripts::traced::Traced;

/// What follows a backslash.
struct Escape {
    /// In bytes, without the backslash.
    length: usize,
    /// It is `None` for what is no text, such as a lone byte above 127.
    meaning: Option<char>,
}

/// The number that has up to `max_digits` digits after the first `skipped` bytes of `text`, as a character.
fn numeric_escape(text: &str, skipped: usize, radix: u32, max_digits: usize) -> Option<Escape> {
    let digits: String = text[skipped..].chars().take(max_digits).take_while(|digit| digit.is_digit(radix)).collect();
    let code = u32::from_str_radix(&digits, radix).ok()?;
    let is_byte = max_digits < 4;
    let is_text = code > 0 && (code < 128 || !is_byte);
    Some(Escape { length: skipped + digits.len(), meaning: if is_text { char::from_u32(code) } else { None } })
}

/// The escape that `text` starts with. There is none if the backslash before `text` stands for itself.
fn escape_at(text: &str) -> Option<Escape> {
    let meaning = match text.chars().next()? {
        'x' => return numeric_escape(text, 1, 16, 2),
        'u' => return numeric_escape(text, 1, 16, 4),
        'U' => return numeric_escape(text, 1, 16, 8),
        '0'..='7' => return numeric_escape(text, 0, 8, 3),
        'c' => return Some(Escape { length: 1 + text[1..].chars().next()?.len_utf8(), meaning: None }),
        'a' => '\x07',
        'b' => '\x08',
        'e' | 'E' => '\x1b',
        'f' => '\x0c',
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        'v' => '\x0b',
        itself @ ('\\' | '\'' | '"' | '?') => itself,
        _ => return None,
    };
    Some(Escape { length: 1, meaning: Some(meaning) })
}

/// What `$'text'` stands for.
pub(super) fn without_c_escapes(text: &Traced) -> Traced {
    let mut result = Traced::default();
    let mut done: usize = 0;
    while let Some(distance) = text.text[done..].find('\\') {
        let backslash = done + distance;
        result.copy(text, done..backslash);
        let Escape { length, meaning } =
            escape_at(&text.text[backslash + 1..]).unwrap_or(Escape { length: 0, meaning: Some('\\') });
        done = backslash + 1 + length;
        match meaning {
            Some(character) => result.put(&character.to_string(), text.origin(backslash)),
            None => result.put_hole(text, backslash..done),
        }
    }
    result.copy(text, done..text.text.len());
    result
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_escape_means_what_it_means_to_bash() {
        for (written, meant) in [
            (r"a\tb\'", "a\tb'"),
            (r"\x41\101\u00e9", "AAé"),
            (r"\(.a)", r"\(.a)"),
            (r"\\n\x", r"\n\x"),
            (r"\xff", r"‹\xff›"),
        ] {
            assert_eq!(without_c_escapes(&Traced::of_file(written)).template(written), meant);
        }
    }
}
