//! Random laws, for the judge of statements. Only the search can tell which of them are true.

use crate::case::setup::Setup;
use crate::command::law::equation::Law;
use crate::generator::explore::chance::Chance;
use fastrand::Rng;
use jqsem_oracle::Model;

// In these templates, `A`, `B` and `C` stand for random filters, and `P` and `Q` for random left sides of updates.
const LEAVES: &[&str] = &[
    "f",
    "f",
    "f",
    "g",
    "g",
    "h(.a)",
    "$x",
    "$a::b",
    "$a__b",
    ".",
    ".",
    ".a",
    ".[0]",
    ".[-1]",
    ".[]",
    ".[1:]",
    "1",
    "2",
    "\"a\"",
    "null",
    "empty",
    "error",
    "length",
    "keys",
    "type",
    "$__loc__.line",
];
const FORMS: &[&str] = &[
    "A | B",
    "A, B",
    "A // B",
    "A + B",
    "A == B",
    "A < B",
    "A and B",
    "[A]",
    "{a: (A)}",
    "{b: 1, a: (A)}",
    "(A)?",
    "try A catch B",
    "if A then B else C end",
    "select(A)",
    "first(A)",
    "map(A)",
    "A as $y | [$y, B]",
    "reduce A as $y (B; [., $y])",
    "P |= A",
    "P = A",
];
const LEFT_SIDES: &[&str] = &[".", ".a", ".b", ".[0]", ".[]", ".[]?", ".a.b", "(.a, .b)", "f", "select(f)", "empty"];

/// Pairs of filters. Many are the same under one semantics or under both, and the others nearly are.
const PAIRS: &[[&str; 2]] = &[
    ["A", "A | ."],
    ["A", "A, empty"],
    ["A", "B"],
    ["A | B", "A as $z | $z | B"],
    ["A | B", "B | A"],
    ["A, B", "B, A"],
    ["(A, B) | C", "(A | C), (B | C)"],
    ["A | (B, C)", "(A | B), (A | C)"],
    ["A // B", "(A | select(.)) // B"],
    ["A // B", "if A then A else B end"],
    ["(A, B)?", "A?, B?"],
    ["A?", "try A catch empty"],
    ["A?", "A"],
    ["try A catch error", "A"],
    ["A + B", "A as $l | B as $r | $l + $r"],
    ["A + B", "B as $r | A as $l | $l + $r"],
    ["A == B", "B == A"],
    ["A < B", "A <= B"],
    ["A and B | not", "(A | not) or (B | not)"],
    ["if A then B else C end", "if A | not then C else B end"],
    ["[A]", "reduce A as $z ([]; . + [$z])"],
    ["[A][]", "A"],
    ["{a: $x, b: A}", "{b: A, a: $x}"],
    ["first(A)", "limit(1; A)"],
    ["first(A, B)", "first(A)"],
    ["limit(2; A)", "limit(3; A)"],
    ["foreach A as $z (0; . + 1; $z)", "A"],
    ["label $out | A, break $out, B", "A"],
    ["recurse(.[]?) | A", "(., (.[]? | recurse(.[]?))) | A"],
    ["(P, Q) |= A", "P |= A | Q |= A"],
    ["(P | Q) |= A", "P |= (Q |= A)"],
    ["P += A", "P |= . + A"],
    ["P = A", "A as $z | P |= $z"],
    [".[0, 1]", ".[0], .[1]"],
    [".[1 + 1]", ".[2]"],
];

/// The places in which both filters of a pair may stand. `_` is that place.
const CONTEXTS: &[&str] = &["_", "_", "_", "[_]", "_ | A", "A | _", "_, A", "(_)?", "first(_)", "_ // A", "P |= _"];
const GIVENS: &[&str] = &[r#"type == "array""#, r#"type == "object" and has("a")"#, ". != null", "f", "$x"];
const CONDITIONS: &[&str] = &["single", "no-error", "at-most-one", "nonempty", "number", "array"];

/// Fills the same filters into each of `templates`.
fn filled<const N: usize>(templates: [&str; N], depth: u8, rng: &mut Rng) -> [String; N] {
    let mut texts = templates.map(String::from);
    for letter in ['A', 'B', 'C', 'P', 'Q'] {
        if texts.iter().any(|text| text.contains(letter)) {
            let filter = if "PQ".contains(letter) { rng.pick(LEFT_SIDES).into() } else { random_filter(depth, rng) };
            texts = texts.map(|text| text.replace(letter, &format!("({filter})")));
        }
    }
    texts
}

fn random_filter(depth: u8, rng: &mut Rng) -> String {
    if depth == 0 || !rng.one_in(3) {
        return rng.pick(LEAVES).into();
    }
    let [filter] = filled([rng.pick(FORMS)], depth - 1, rng);
    filter
}

pub(super) fn random_law(model: Model, setup: &Setup, rng: &mut Rng) -> Law {
    let pair = filled(rng.pick(PAIRS), 2, rng);
    // A filled context may have further underscores, so the place gets a mark that no filter has.
    let [context] = filled([&rng.pick(CONTEXTS).replace('_', "§")], 1, rng);
    let mut sides = pair.map(|side| context.replace('§', &format!("({side})")));

    let mut conditions: Vec<String> = Vec::new();
    if rng.one_in(6) {
        // The search tests a condition at each call, and the judge on the input. For this filter, both are the same.
        sides = sides.map(|side| format!("tested as $t | $t, ({side})"));
        conditions.push(format!("tested: {}", rng.pick(CONDITIONS)));
    }
    let given = rng.one_in(4).then(|| rng.pick(GIVENS));
    let whole_stream = model == Model::Paper && rng.one_in(6);
    let law = Law::new([&sides[0], &sides[1]], &conditions, given, whole_stream, setup).unwrap();
    Law { refines: rng.one_in(6), ..law }
}
