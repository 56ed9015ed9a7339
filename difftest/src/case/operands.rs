//! The class of a case's operands, by which failures are told apart.

use super::Case;
use super::programs::term_of;
use super::values::items;
use jqsem_oracle::syntax::{Form, Term};
use jqsem_oracle::{DEFAULT_MAX_NESTING, Value, json};

/// What makes an operand other than plain. The later ones are the odder.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Oddity {
    Plain,
    Null,
    Zero,
    Fraction,
    Negative,
    EmptyContainer,
    EmptyString,
    Long,
    NonAscii,
    Astral,
    Control,
    NoOutput,
    Error,
    Huge,
    Infinite,
    Nan,
}

impl Oddity {
    fn of_number(n: f64) -> Oddity {
        match n {
            _ if n.is_nan() => Oddity::Nan,
            _ if n.abs() >= f64::MAX => Oddity::Infinite,
            _ if n.abs() >= f64::from(i32::MAX) => Oddity::Huge,
            _ if n < 0.0 => Oddity::Negative,
            _ if n.fract() != 0.0 => Oddity::Fraction,
            0.0 => Oddity::Zero,
            _ => Oddity::Plain,
        }
    }

    fn of_text(text: &str) -> Oddity {
        let of_character = |c: char| match c {
            _ if c.is_control() => Oddity::Control,
            '\u{10000}'.. => Oddity::Astral,
            '\u{80}'.. => Oddity::NonAscii,
            _ if text.len() > 100 => Oddity::Long,
            _ => Oddity::Plain,
        };
        text.chars().map(of_character).max().unwrap_or(Oddity::EmptyString)
    }

    /// It looks `depth` levels into containers.
    fn of_value(v: &Value, depth: usize) -> Oddity {
        match v {
            Value::Null => Oddity::Null,
            Value::Number(n) => Oddity::of_number(n.value),
            Value::String(text) => Oddity::of_text(text),
            Value::Array(_) | Value::Object(_) => match items(v) {
                all if depth == 0 || all.len() > 16 => Oddity::Long,
                all => all.iter().map(|it| Oddity::of_value(it, depth - 1)).max().unwrap_or(Oddity::EmptyContainer),
            },
            _ => Oddity::Plain,
        }
    }

    fn of_term(term: &Term) -> Oddity {
        match &term.form {
            Form::Number(text) => Oddity::of_number(text.parse().unwrap_or(1.0)),
            Form::String(text) => Oddity::of_text(text),
            Form::Negate => Oddity::Negative,
            Form::Array | Form::Object if term.children.is_empty() => Oddity::EmptyContainer,
            Form::Call(name) => match &**name {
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
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct OperandClass {
    /// The type of the input.
    pub input_type: &'static str,
    pub of_input: Oddity,
    /// The oddest of the filter's constants.
    pub of_filter: Oddity,
    /// The filter without its constants, or all of a command line.
    pub outline: String,
}

fn outline(filter: &str) -> String {
    let without_escapes = filter.replace("\\\\", "").replace("\\\"", "");
    let code = without_escapes.split('"').step_by(2).collect::<Vec<&str>>().join("s");
    let mut letters: Vec<char> = code.chars().map(|c| if c.is_ascii_digit() { '0' } else { c }).collect();
    letters.dedup();
    String::from_iter(letters)
}

impl OperandClass {
    pub fn of(case: &Case) -> OperandClass {
        if let Some(call) = &case.call {
            let outline = format!("{} {}", call.command(), call.fingerprint());
            return OperandClass { input_type: "text", of_input: Oddity::Plain, of_filter: Oddity::Plain, outline };
        }
        let input = json::parse(&case.input, DEFAULT_MAX_NESTING).unwrap_or(Value::Null);
        let mut of_filter = Oddity::Plain;
        if let Some(whole) = term_of(&case.filter) {
            whole.for_each(&mut |part| of_filter = of_filter.max(Oddity::of_term(part)));
        }
        let input_type = match input {
            Value::Null => "null",
            Value::Number(_) => "number",
            Value::String(_) => "string",
            Value::Array(_) => "array",
            Value::Object(_) => "object",
            _ => "boolean",
        };
        OperandClass { input_type, of_input: Oddity::of_value(&input, 5), of_filter, outline: outline(&case.filter) }
    }

    pub fn oddest(&self) -> Oddity {
        self.of_input.max(self.of_filter)
    }

    /// Each respect in which it may be new, as text.
    pub fn facets(&self) -> [String; 3] {
        let input = format!("{} {:?}", self.input_type, self.of_input);
        [input, format!("{:?}", self.of_filter), self.outline.clone()]
    }

    /// Whether a case of this class may well hang where one of the class `hung` did.
    pub fn is_like(&self, hung: &OperandClass) -> bool {
        match hung.of_filter {
            Oddity::Plain => (self.input_type, self.of_input) == (hung.input_type, hung.of_input),
            odd => self.of_filter == odd,
        }
    }
}
