//! Finds where the text of a JSON value ends, without parsing it.

/// Finds the end of one string, array or object, by keeping track of its quotes and brackets byte by byte.
#[derive(Default)]
pub(super) struct Brackets {
    depth: usize,
    is_in_string: bool,
    is_after_backslash: bool,
}

impl Brackets {
    /// Whether `byte` starts a string, an array or an object. Any other value is a *word*, such as `1.5` or `null`.
    pub fn can_start_with(byte: u8) -> bool {
        matches!(byte, b'"' | b'[' | b'{')
    }

    /// Takes the next byte, and says whether it is the last byte of the value.
    pub fn is_closed_by(&mut self, byte: u8) -> bool {
        if self.is_after_backslash {
            self.is_after_backslash = false;
        } else if self.is_in_string {
            self.is_after_backslash = byte == b'\\';
            self.is_in_string = byte != b'"';
        } else {
            match byte {
                b'"' => self.is_in_string = true,
                b'[' | b'{' => self.depth += 1,
                b']' | b'}' => self.depth = self.depth.saturating_sub(1),
                _ => {}
            }
        }
        self.depth == 0 && !self.is_in_string
    }
}

/// Whether `byte` cannot be part of a word.
pub(super) fn ends_a_word(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\r' | b'\n') || Brackets::can_start_with(byte) || is_out_of_place(byte)
}

/// Whether `byte` has a meaning only inside a container, and so is an error between two top-level values.
pub(super) fn is_out_of_place(byte: u8) -> bool {
    matches!(byte, b',' | b':' | b']' | b'}')
}

#[cfg(test)]
mod tests {
    use super::Brackets;

    #[test]
    fn brackets_in_strings_do_not_count() {
        for value in [r#""a""#, r#""a\"]""#, r#""\\""#, r#"[{"]":[]},"\""]"#] {
            let mut brackets = Brackets::default();
            let end = format!("{value} []").bytes().position(|byte| brackets.is_closed_by(byte));
            assert_eq!(end, Some(value.len() - 1), "{value}");
        }
    }
}
