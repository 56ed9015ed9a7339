//! Escapes users' text for reports.
//!
//! A report quotes filters, inputs and whatever a subject printed. None of that text may act as markup, so each
//! character that has a meaning in the report's format is written as a character reference, such as `&#60;` for `<`.

use crate::support::text::visible;

const SPECIAL_IN_MARKUP: &str = "&<>\"'";
const SPECIAL_IN_MARKDOWN: &str = "&<>`|*_[]\\~$#!@";

/// Escapes `text` for HTML, XML or SVG.
pub(super) fn for_markup(text: &str) -> String {
    with_references(text, SPECIAL_IN_MARKUP)
}

/// Escapes `text` for Markdown. Markdown turns anything that looks like an address into a link, so addresses are broken
/// up.
pub(super) fn for_markdown(text: &str) -> String {
    let escaped = with_references(text, SPECIAL_IN_MARKDOWN);
    let escaped = break_web_addresses(&escaped);
    break_email_addresses(&escaped)
}

/// Returns the character reference that stands for `character`.
fn reference(character: char) -> String {
    format!("&#{};", u32::from(character))
}

/// Spells out the control characters of `text`, and replaces each character that is in `special` by its reference.
fn with_references(text: &str, special: &str) -> String {
    let mut escaped = String::new();
    for character in visible(text).chars() {
        if special.contains(character) {
            escaped += &reference(character);
        } else {
            escaped.push(character);
        }
    }
    escaped
}

/// Replaces the colon of each `://` and the dot of each `www.` by its reference.
fn break_web_addresses(text: &str) -> String {
    let mut broken = text.replace("://", &format!("{}//", reference(':')));
    let lowercase = broken.to_ascii_lowercase();
    // Working from the end keeps the earlier positions valid.
    for (start, _) in lowercase.rmatch_indices("www.") {
        let dot = start + "www".len();
        broken.replace_range(dot..=dot, &reference('.'));
    }
    broken
}

/// Puts an empty comment after each escaped `@` that follows a name. A reference alone is not enough here, since
/// Markdown looks for e-mail addresses after it has resolved the references.
fn break_email_addresses(escaped: &str) -> String {
    let at_sign = reference('@');
    let mut broken = escaped.to_string();
    // Working from the end keeps the earlier positions valid.
    for (start, _) in escaped.rmatch_indices(&at_sign) {
        if escaped[..start].ends_with(may_end_a_name) {
            broken.insert_str(start + at_sign.len(), "<!-- -->");
        }
    }
    broken
}

/// Whether `character` may stand just before the `@` of an e-mail address in escaped text. A semicolon counts, because
/// the name may end in an escaped character: `a_` has become `a&#95;`.
fn may_end_a_name(character: char) -> bool {
    character.is_alphanumeric() || ".+-;".contains(character)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_cannot_act_as_markup() {
        for (text, escaped) in
            [(".a | .[0]", ".a | .[0]"), ("<b>", "&#60;b&#62;"), ("\"&'", "&#34;&#38;&#39;"), ("\u{1b}", "\\u001b")]
        {
            assert_eq!(for_markup(text), escaped);
        }
    }

    #[test]
    fn text_cannot_act_as_markdown_or_become_a_link() {
        for (text, escaped) in [
            (".a | .[0]", ".a &#124; .&#91;0&#93;"),
            ("http://a", "http&#58;//a"),
            ("www.a WWW.b", "www&#46;a WWW&#46;b"),
            ("a@b.c", "a&#64;<!-- -->b.c"),
            ("a_@b.c", "a&#95;&#64;<!-- -->b.c"),
            ("@csv, @sh", "&#64;csv, &#64;sh"),
        ] {
            assert_eq!(for_markdown(text), escaped);
        }
    }
}
