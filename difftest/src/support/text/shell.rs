//! Writes commands that a user can paste into a shell.

use super::escaping::is_hidden;

/// The punctuation that has no special meaning to a shell.
const HARMLESS_PUNCTUATION: &str = "-_./:";

/// Quotes `word`, if necessary, so that a shell reads it as one word with exactly this text.
pub(crate) fn quoted(word: &str) -> String {
    if !needs_quotes(word) {
        return word.into();
    }
    let mut inside_quotes = String::new();
    for character in word.chars() {
        // Single quotes allow no escapes. Hence the quotes are closed before each escape, and opened again after it.
        if character == '\'' {
            inside_quotes += r"'\''";
        } else if is_hidden(character) {
            inside_quotes += &format!("'{}'", as_byte_escapes(character));
        } else {
            inside_quotes.push(character);
        }
    }
    format!("'{inside_quotes}'")
}

fn needs_quotes(word: &str) -> bool {
    let is_harmless = |character: char| character.is_ascii_alphanumeric() || HARMLESS_PUNCTUATION.contains(character);
    word.is_empty() || !word.chars().all(is_harmless)
}

/// Writes the UTF-8 bytes of `character` in the shell's dollar quotes, as in `$'\x1b'`.
fn as_byte_escapes(character: char) -> String {
    let escapes: String = character.to_string().bytes().map(|byte| format!("\\x{byte:02x}")).collect();
    format!("$'{escapes}'")
}

/// Quotes each of `words`, and joins them with spaces.
pub(crate) fn all_quoted(words: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let quoted_words: Vec<String> = words.into_iter().map(|word| quoted(word.as_ref())).collect();
    quoted_words.join(" ")
}

/// The command that pipes `input` into `jqsem compare` with `options` and `filter`.
pub(crate) fn compare_command(input: &str, options: &[String], filter: &str) -> String {
    let mut arguments: Vec<&str> = options.iter().map(String::as_str).collect();
    // Without the separator, a filter such as `-1` would be taken for an option.
    if filter.starts_with('-') {
        arguments.push("--");
    }
    arguments.push(filter);
    format!("printf %s {} | jqsem compare {}", quoted(input), all_quoted(arguments))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_word_is_quoted_only_where_a_shell_would_change_it() {
        for (word, expected) in [
            ("--subject", "--subject"),
            ("oracle:jq-1.8", "oracle:jq-1.8"),
            ("", "''"),
            (".[] | $x", "'.[] | $x'"),
            ("it's", r"'it'\''s'"),
            ("a\nb", r"'a'$'\x0a''b'"),
            ("a\u{85}b", r"'a'$'\xc2\x85''b'"),
        ] {
            assert_eq!(quoted(word), expected);
        }
    }

    #[test]
    fn a_filter_is_never_taken_for_an_option() {
        let options = ["--json".to_string()];
        assert_eq!(compare_command("[]", &options, ".a"), "printf %s '[]' | jqsem compare --json .a");
        assert_eq!(compare_command("[]", &options, "-1"), "printf %s '[]' | jqsem compare --json -- -1");
    }
}
