//! Characters beyond ASCII that a regular expression takes for ASCII ones.
//!
//! In jq, `\d`, `\s` and `\w` have members in all of Unicode, and the flag `i` folds case by Unicode's rules. A rewrite
//! that spells such a class out, or that uses `ascii_downcase`, differs only on these characters.

use fastrand::Rng;

/// Letters, and a character that matches them if case is ignored: the Kelvin sign, the long s, and two ligatures.
const FOLDED: [(&str, &str); 4] = [("k", "\u{212a}"), ("s", "ſ"), ("ss", "ß"), ("fi", "ﬁ")];
const ARABIC_INDIC_ZERO: u32 = 0x660;
/// A no-break space, an em space, and the two spaces of ASCII that lists of spaces tend to forget.
const RARE_SPACES: [&str; 4] = ["\u{a0}", "\u{2003}", "\u{b}", "\u{c}"];

/// A part of a text, and what may replace it.
struct Swap {
    offset: usize,
    length: usize,
    replacement: String,
}

fn swaps_in(text: &str) -> Vec<Swap> {
    let mut swaps: Vec<Swap> = Vec::new();
    let lower_case = text.to_ascii_lowercase();
    for (letters, folded) in FOLDED {
        for (offset, _) in lower_case.match_indices(letters) {
            swaps.push(Swap { offset, length: letters.len(), replacement: folded.into() });
        }
    }
    for (offset, character) in text.char_indices() {
        let swap = |replacement: String| Swap { offset, length: character.len_utf8(), replacement };
        if let Some(digit) = character.to_digit(10) {
            swaps.extend(char::from_u32(ARABIC_INDIC_ZERO + digit).map(|other| swap(other.into())));
        } else if character.is_ascii_whitespace() {
            swaps.extend(RARE_SPACES.map(|space| swap(space.into())));
        } else if character.is_ascii_alphabetic() {
            swaps.push(swap(if character.is_ascii_lowercase() { "é" } else { "É" }.into()));
        }
    }
    swaps
}

/// `text` with one part replaced by a character of the same class, if it has such a part.
pub(super) fn with_a_lookalike(text: &str, rng: &mut Rng) -> Option<String> {
    let Swap { offset, length, replacement } = rng.choice(swaps_in(text))?;
    Some(format!("{}{replacement}{}", &text[..offset], &text[offset + length..]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_class_has_a_member_beyond_ascii() {
        for (text, expected) in [("v3", "v٣"), ("a b", "a\u{a0}b"), ("OK", "O\u{212a}"), ("éss", "éß"), ("x", "é")]
        {
            let mut found = (0..100).filter_map(|seed| with_a_lookalike(text, &mut Rng::with_seed(seed)));
            assert!(found.any(|changed| changed == expected), "{text}");
        }
        assert_eq!(with_a_lookalike("-é", &mut Rng::with_seed(0)), None);
    }
}
