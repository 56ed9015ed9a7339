//! Sorts cases into classes by their operands, which are the input and the constants in the filter.
//!
//! Two failures of one feature are likely to be different defects if their classes differ: one may fail on an empty
//! string, and the other on NaN.

use super::Case;
use super::programs::{subterms, term_of};
use super::values::items;
use jqsem_oracle::syntax::{Form, Term};
use jqsem_oracle::{DEFAULT_MAX_NESTING, Value, json};

/// A string with more bytes than this is [`Oddity::Long`].
const MAX_PLAIN_BYTES: usize = 100;
/// A container with more items than this is [`Oddity::Long`].
const MAX_PLAIN_ITEMS: usize = 16;
/// An input with more levels of containers than this is [`Oddity::Long`].
const MAX_PLAIN_DEPTH: usize = 5;

/// What makes an operand unusual. The variants go from the least odd to the oddest. If several apply, the oddest
/// counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Oddity {
    /// Nothing about the operand is unusual.
    Plain,
    Null,
    Zero,
    Fraction,
    Negative,
    EmptyContainer,
    EmptyString,
    /// A long string, or a large or deep container.
    Long,
    NonAscii,
    /// A string with a character beyond U+FFFF.
    Astral,
    /// A string with a control character.
    Control,
    /// The filter `empty`.
    NoOutput,
    /// The filter `error`.
    Error,
    /// A number at or beyond the limits of a 32-bit integer.
    Huge,
    /// An infinity, or the largest double, which is how jq prints an infinity.
    Infinite,
    Nan,
}

impl Oddity {
    fn of_number(number: f64) -> Oddity {
        if number.is_nan() {
            Oddity::Nan
        } else if number.abs() >= f64::MAX {
            Oddity::Infinite
        } else if number.abs() >= f64::from(i32::MAX) {
            Oddity::Huge
        } else if number < 0.0 {
            Oddity::Negative
        } else if number.fract() != 0.0 {
            Oddity::Fraction
        } else if number == 0.0 {
            Oddity::Zero
        } else {
            Oddity::Plain
        }
    }

    fn of_character(character: char) -> Oddity {
        if character.is_control() {
            Oddity::Control
        } else if character > '\u{FFFF}' {
            Oddity::Astral
        } else if !character.is_ascii() {
            Oddity::NonAscii
        } else {
            Oddity::Plain
        }
    }

    fn of_string(text: &str) -> Oddity {
        // Only the empty string has no oddest character.
        let of_characters = text.chars().map(Oddity::of_character).max().unwrap_or(Oddity::EmptyString);
        if text.len() > MAX_PLAIN_BYTES { of_characters.max(Oddity::Long) } else { of_characters }
    }

    /// The oddity of `value`. A container is as odd as its oddest item, but is [`Oddity::Long`] if it has too many
    /// items or more than `depth` levels.
    fn of_value(value: &Value, depth: usize) -> Oddity {
        match value {
            Value::Null => Oddity::Null,
            Value::Number(number) => Oddity::of_number(number.value),
            Value::String(text) => Oddity::of_string(text),
            Value::Array(_) | Value::Object(_) => Oddity::of_items(&items(value), depth),
            _ => Oddity::Plain,
        }
    }

    /// The oddity of a container with these `items`. `depth` is how many levels it may have, counting itself.
    fn of_items(items: &[&Value], depth: usize) -> Oddity {
        if depth == 0 || items.len() > MAX_PLAIN_ITEMS {
            return Oddity::Long;
        }
        let oddities = items.iter().map(|item| Oddity::of_value(item, depth - 1));
        oddities.max().unwrap_or(Oddity::EmptyContainer)
    }

    /// The oddity of the root of `term`, without regard to the nodes inside it.
    fn of_node(term: &Term) -> Oddity {
        match &term.form {
            Form::Number(numeral) => numeral.parse().map_or(Oddity::Plain, Oddity::of_number),
            Form::String(text) => Oddity::of_string(text),
            Form::Negate => Oddity::Negative,
            Form::Array | Form::Object if term.children.is_empty() => Oddity::EmptyContainer,
            Form::Call(name) => match name.as_str() {
                "null" => Oddity::Null,
                "empty" => Oddity::NoOutput,
                "error" => Oddity::Error,
                "infinite" => Oddity::Infinite,
                "nan" => Oddity::Nan,
                _ => Oddity::Plain,
            },
            _ => Oddity::Plain,
        }
    }

    /// The oddity of the oddest constant in `filter`.
    fn of_filter(filter: &str) -> Oddity {
        let Some(whole) = term_of(filter) else { return Oddity::Plain };
        subterms(&whole).into_iter().map(Oddity::of_node).max().unwrap_or(Oddity::Plain)
    }
}

/// What kind of operands a case has.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct OperandClass {
    /// What jq's `type` gives for the input, or `text` if the case is a whole command line.
    pub input_type: &'static str,
    /// The oddity of the input.
    pub of_input: Oddity,
    /// The oddity of the oddest constant in the filter.
    pub of_filter: Oddity,
    /// The filter with its strings and numbers blanked out.
    ///
    /// For a whole command line this is its command and its fingerprint, so no two command lines share a class.
    pub outline: String,
}

impl OperandClass {
    pub fn of(case: &Case) -> OperandClass {
        if let Some(call) = case.as_call() {
            let outline = format!("{} {}", call.command(), call.fingerprint());
            // The operands of a command line are not examined, so they count as plain.
            return OperandClass { input_type: "text", of_input: Oddity::Plain, of_filter: Oddity::Plain, outline };
        }
        let case = case.summary();
        // An input that is not JSON is classed with `null`.
        let input = json::parse(&case.input, DEFAULT_MAX_NESTING).unwrap_or(Value::Null);
        OperandClass {
            input_type: type_name(&input),
            of_input: Oddity::of_value(&input, MAX_PLAIN_DEPTH),
            of_filter: Oddity::of_filter(&case.filter),
            outline: outline(&case.filter),
        }
    }

    /// The oddity of the oddest operand, be that the input or a constant.
    pub fn oddest(&self) -> Oddity {
        self.of_input.max(self.of_filter)
    }

    /// The three *facets* of this class, each as a text: the input's type and oddity, the filter's oddity, and the
    /// outline.
    ///
    /// A failure shows something new if one of its facets has not been seen before.
    pub fn facets(&self) -> [String; 3] {
        let input = format!("{} {:?}", self.input_type, self.of_input);
        let constants = format!("{:?}", self.of_filter);
        [input, constants, self.outline.clone()]
    }

    /// Whether a case of this class is likely to hang, given that a case of the class `hung` did.
    ///
    /// If the case that hung has an odd constant, we suspect that constant and compare the filters' oddities. Otherwise
    /// we suspect its input, and compare the inputs' types and oddities.
    pub fn is_like(&self, hung: &OperandClass) -> bool {
        if hung.of_filter != Oddity::Plain {
            return self.of_filter == hung.of_filter;
        }
        self.input_type == hung.input_type && self.of_input == hung.of_input
    }
}

/// What jq's `type` gives for `value`.
fn type_name(value: &Value) -> &'static str {
    match value {
        Value::Null => "null",
        Value::Number(_) => "number",
        Value::String(_) => "string",
        Value::Array(_) => "array",
        Value::Object(_) => "object",
        _ => "boolean",
    }
}

/// `filter` with `s` for each string and `0` for each digit. A repeated character is then kept only once, so
/// `.[12] + "ab"` becomes `.[0] + s`.
///
/// This works on the text, because a filter that does not parse needs an outline too.
fn outline(filter: &str) -> String {
    let without_escapes = filter.replace(r"\\", "").replace(r#"\""#, "");
    // Splitting at the quotes gives code and the contents of strings in turn, starting with code.
    let code_pieces: Vec<&str> = without_escapes.split('"').step_by(2).collect();
    let without_digits = code_pieces.join("s").replace(|character: char| character.is_ascii_digit(), "0");
    let mut characters: Vec<char> = without_digits.chars().collect();
    characters.dedup();
    String::from_iter(characters)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_oddest_part_describes_the_input_and_the_filter() {
        for (filter, input, of_filter, of_input) in [
            (". + 1", "true", Oddity::Plain, Oddity::Plain),
            (".[-1]", "[0, 0.5]", Oddity::Negative, Oddity::Fraction),
            (r#"split("")"#, r#""é😀""#, Oddity::EmptyString, Oddity::Astral),
            ("limit(nan; error)", r#"{"a": []}"#, Oddity::Nan, Oddity::EmptyContainer),
            (". * 1e10", "[[[[[[1]]]]]]", Oddity::Huge, Oddity::Long),
        ] {
            let class = OperandClass::of(&Case::new(filter, input));
            assert_eq!(class.of_filter, of_filter, "{filter}");
            assert_eq!(class.of_input, of_input, "{input}");
        }
    }

    #[test]
    fn filters_that_differ_only_in_their_constants_share_an_outline() {
        assert_eq!(outline(r#".[12] + "a\"b""#), outline(r#".[3] + """#));
        assert_ne!(outline(".[1]"), outline(r#".["1"]"#));
    }
}
