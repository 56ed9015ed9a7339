//! Random filters and values for the free names of a law.
//!
//! Laws mostly fail on filters with several outputs, with none or with an error. So these filters are much richer in
//! those than the filters of random cases are.

use super::free_filter::FreeFilter;
use crate::case::terms::literal;
use crate::generator::explore::chance::Chance;
use crate::generator::explore::material::Material;
use crate::generator::{Generated, Language};
use arbitrary::Unstructured;
use fastrand::Rng;

// An item that a list has several times is drawn that much more often.
const SCALARS: &[&str] =
    &["null", "false", "true", "0", "1", "2", "-1", "0.5", "0.1", "1e17", r#""a""#, r#""b""#, r#""""#, r#""ab""#];
const LEAVES: &[&str] = &[
    ".", ".", ".", "empty", "error", ".[]", ".[]?", ".[0]", ".[1]", ".a", ".b", ".[1:]", "null", "false", "true", "0",
    "1", "2", "\"a\"", "\"b\"", "[]", "{}", "[.]", "{a: .}", "length", ". + 1",
];
const CONSTANTS: &[&str] = &["0.1", "0.2", "-1", "1e17", "-1e17", "3", "0.5", "\"\"", "[1]", "\"é\""];
const OPERATORS: &[&str] = &[",", ",", ",", ",", ",", "|", "|", "|", "//", "+", "==", "<", "|=", "="];
/// `_` stands for a filter.
const WRAPPERS: &[&str] = &["(_)?", "(_)?", "[_]", "{a: (_)}", "select(_)", "first(_)", ".[_]", "try (_) catch 0"];
/// The bodies of a free filter with arguments. `A` and `B` stand for arguments, and `F` for another filter.
const USES_OF_ARGUMENTS: &[&str] = &[
    "A",
    "A",
    ". + A",
    "A + .",
    "[., A]",
    ". - A",
    "., A",
    "A, B",
    "A | B",
    "[A, B]",
    "A + B",
    "A - B",
    "A | F",
    "F | A",
    "A, F",
    "F, A",
    "if A then B else F end",
    "first(A)",
    "select(A)",
    ". + [A]",
    "A // F",
    "(A)?",
];

/// The forms of a filter that fails. `O` stands for an output, `E` for an error and `T` for a test.
const FAILING_FORMS: &[&str] = &["E", "O, E", "if T then O else E end", "if T then E else O end"];
const OUTPUTS_BESIDE_ERRORS: &[&str] = &[".", ".", ".[]?", "null", "true", "0", "\"a\"", "[]", "{}"];
const ERRORS: &[&str] = &["error", "error", "(1 | error)", "(2 | error)"];
const TESTS: &[&str] = &[".", ". == 0", "type == \"array\""];

/// How deeply a random value or a composed filter may nest.
pub(super) const MAX_DEPTH: u8 = 3;
/// A filter of the generator of random cases is drawn from fewer bytes than this.
const GENERATOR_BYTES: usize = 600;

/// A JSON text that nests at most `depth` deep.
pub(super) fn random_value(rng: &mut Rng, depth: u8) -> String {
    // One of the sides of the die gives an array, and one an object. The deeper we are, the more sides give a scalar.
    let sides_of_die = match depth {
        0 => 1,
        1 => 6,
        2 => 4,
        _ => 3,
    };
    match rng.u8(..sides_of_die) {
        1 => {
            let items: Vec<String> = (0..rng.u8(..4)).map(|_| random_value(rng, depth - 1)).collect();
            format!("[{}]", items.join(","))
        }
        2 => {
            let entry = |rng: &mut Rng| format!("\"{}\":{}", rng.pick(&["a", "b", "c"]), random_value(rng, depth - 1));
            let entries: Vec<String> = (0..rng.u8(..3)).map(|_| entry(rng)).collect();
            format!("{{{}}}", entries.join(","))
        }
        _ => rng.pick(SCALARS).into(),
    }
}

/// A filter that raises an error of its own: at once, after an output, or only on some inputs.
pub(super) fn failing_filter(rng: &mut Rng) -> String {
    let form = rng.pick(FAILING_FORMS);
    form.replace('O', rng.pick(OUTPUTS_BESIDE_ERRORS)).replace('E', rng.pick(ERRORS)).replace('T', rng.pick(TESTS))
}

/// Draws filters.
pub(super) struct RandomFilters<'r> {
    /// What the law mentions.
    pub material: &'r Material,
    /// Whether the filter is to meet side conditions. It is then more often a constant, which meets most of them.
    pub has_conditions: bool,
}

impl RandomFilters<'_> {
    /// A body for `name`, which mostly uses the arguments that `name` takes.
    pub fn body_of(&self, name: &FreeFilter, rng: &mut Rng) -> String {
        if !name.has_arguments() || rng.u8(..8) == 0 {
            return self.any(rng);
        }
        let parameters = name.parameters();
        let first = rng.pick(&parameters);
        let second = rng.pick(&parameters);
        let template = rng.pick(USES_OF_ARGUMENTS);
        template.replace('A', &first).replace('B', &second).replace('F', &format!("({})", self.leaf(rng)))
    }

    fn any(&self, rng: &mut Rng) -> String {
        match rng.u8(..29) {
            0..13 => self.leaf(rng),
            13..19 => format!("{}, {}", self.leaf(rng), self.leaf(rng)),
            19..28 => self.composed(rng, MAX_DEPTH),
            _ => {
                let bytes: Vec<u8> = (0..rng.usize(..GENERATOR_BYTES)).map(|_| rng.u8(..)).collect();
                Generated::generate(&mut Unstructured::new(&bytes), Language::Paper).filter
            }
        }
    }

    fn leaf(&self, rng: &mut Rng) -> String {
        match rng.u8(..24) {
            0 | 1 if !self.material.is_empty() => literal(&self.material.value(rng, 1)),
            2 if !self.material.keys.is_empty() => format!(".[{}]", literal(&self.material.key(rng).into())),
            3..8 if self.has_conditions => format!("({})", rng.pick(CONSTANTS)),
            _ => rng.pick(LEAVES).into(),
        }
    }

    fn composed(&self, rng: &mut Rng, depth: u8) -> String {
        let inner = |rng: &mut Rng| {
            if depth > 1 && rng.u8(..3) == 0 { self.composed(rng, depth - 1) } else { self.leaf(rng) }
        };
        match rng.u8(..9) {
            0..6 => format!("({}) {} ({})", inner(rng), rng.pick(OPERATORS), inner(rng)),
            6..8 => rng.pick(WRAPPERS).replace('_', &inner(rng)),
            _ => format!("if {} then {} else {} end", inner(rng), inner(rng), inner(rng)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use jqsem_oracle::{Program, json};

    #[test]
    fn bodies_compile_and_values_are_json() {
        let name = FreeFilter { name: "f".into(), arity: 2 };
        let filters = RandomFilters { material: &Material::default(), has_conditions: true };
        let mut rng = Rng::with_seed(0);
        for _ in 0..300 {
            let program = format!("def {name}: {}; {}", filters.body_of(&name, &mut rng), name.sample_call());
            assert!(Program::new(&program).is_ok(), "{program}");
            assert!(Program::new(&failing_filter(&mut rng)).is_ok());
            assert!(json::parse(&random_value(&mut rng, MAX_DEPTH), usize::MAX).is_ok());
        }
    }
}
