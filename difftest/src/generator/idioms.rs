//! Makes filters from idioms: shapes that independent random choices would hardly ever put together.
//!
//! An idiom is jq source in which these capital letters, standing alone, are holes. Each hole is filled with a random
//! subterm of its own.
//!
//! | hole | what fills it |
//! |---|---|
//! | `A` | any filter |
//! | `P` | a path expression |
//! | `R` | the right side of an update |
//! | `V` | a literal |
//! | `N` | a number |
//! | `S`, `L`, `O` | a filter that yields strings, arrays (lists) or objects |
//! | `U` | a string from a list whose order by UTF-16 units differs from its order by code points |

use super::near_misses::tokens;
use super::random::{Drawn, Generator, snippet};
use super::values::{Kind, number_term, string_term};
use crate::case::semantics::Semantics;
use crate::case::terms::call;
use jqsem_oracle::Value;
use jqsem_oracle::syntax::{Form, Term};
use std::sync::LazyLock;

/// Idioms in the paper's subset.
const PAPER_IDIOMS: &[&str] = &[
    "N * N % N",
    "P = V // A",
    "(1e1000 - 1e1000) as $n | [$n, N][0, 1] | (. < $n, . == $n, [.] == [$n], . % N)",
    "L | .[1e1000 - 1e1000, 1e1000, N]",
    "(1e19, N) % N",
    "L | .[.[N:N]]",
    "L | .[L]",
    "L | .[{start: N, end: N}]",
    "L | (.[{start: N, end: V}], .[[V]])? |= R",
    "[V, V, V] | .[0:1] == .[1:2]",
    "[A, V, V] | .[:N] | .[N] = V",
    "L | .[-0.5] |= R",
    "L | .[N:N] |= (null, R)",
    "L | .[N:N] |= R",
    "{a: O, b: V} * {a: O, c: V}",
    "{a: {a: O, b: V}, b: O} * {a: {a: O, c: V}, b: V}",
    "{a: {b: {c: {d: V, a: V}}}} * {a: {b: {c: O}}}",
    "O < O",
    "(U, U) < U",
    "{(U): V, (U): V, (U): V} | keys, .[]",
    "{(U): V} < {(U): V}",
    "(V, true, L) | .[N:]?",
    "[V, true, L] | .[][N:]? |= R",
    "label $l | S | .[N:] |= (break $l)",
    "S | (.[N:N] | P) |= R",
    "label $l | (try (A, break $l, A) catch A), A",
    "label $l | (P, break $l)? |= R",
    "(P | select(A)) |= R",
    "(P, P) |= empty",
    "(try (P, error) catch empty) |= R",
    "(P? | P) |= R",
    "(. as $v | $v | P) |= R",
    "((P | empty) = V) |= R",
    "(V | select(A)) |= R",
    "(foreach V as $k (.; P)) |= R",
    "(foreach (V | empty) as $k (.; P)) |= R",
    "reduce A as $k (V, V; [., $k])",
];

/// Idioms that start with a definition. The paper's subset allows a definition only at the start of a whole program.
const DEFINING_IDIOMS: &[&str] = &[
    "def r: if . < 4 then ., (. + 1 | r) else A end; 0 | r",
    "def r(s): s, (.[]? | r(s)); r(A)",
    "def r(s): s, (.[]? | r(s)); r(P?) |= R",
    "def r(s): if length > 0 then (.[1:] | r(s | A)), (.[0] | s) else . end; [V, V] | r(A)",
    "def r: A, r; first(r), A",
    "def w(s): label $l | s, A; label $l | w(A, break $l), A",
    "def w(s): V as $v | s, $v; V as $v | w($v, A)",
    "def w(s): (label $l | s, P) |= R; label $l | w(P, break $l)",
    "def k: [V]; k | (k |= R)",
    "def k: {a: V}; k | (k | P) |= R",
    "def true: V; if true then A else A end",
    "def _plus(l; r): [l, r]; A + A, (P += V)",
];

/// Idioms outside the paper's subset.
const FULL_IDIOMS: &[&str] = &[
    "def format(f): [f, .] | tojson; @base64 \"a\\(A)\", @text",
    "def _modify(p; f): [f]; def _assign(p; f): [p]; (P |= R), (P //= V), (P = V)",
    "def _negate: [.]; def _less(l; r): r; -(A), A < A",
    "def error: [.]; label $l | A, break $l",
    "def _equal(l; r): l | length > 1; label $l | A, break $l",
    "def unused: nope; A",
    "O as {a: $v, ($v // \"b\"): $w} ?// [$w] | [$v, $w]",
    "(.[input? // 0]? // P) |= R",
    "[input?, A, first(inputs), input_line_number]",
    "[A + input, {(input | tojson): input}]?, [inputs]",
    "foreach inputs as $v (V; A; [$v, input_filename])",
    "[.[]? as [$v] ?// $v | input, ($v | -.)]",
    "$ENV.JQSEM, $ENV.JQSEM_UNSET, $ARGS",
    "N * 1e8 | gmtime | mktime, todate, (strftime(\"%d %b %Y %T\") | strptime(\"%d %b %Y %T\"))",
    "(A | from_entries?, (S | gsub(\"a\"; \"b\")) | empty), (label $l | try break $l catch .)",
];

/// Idioms that jq 1.8 treats differently from jq 1.7.
const JQ_1_8_IDIOMS: &[&str] = &[
    "N + N as $v | -$v",
    "-N * S, -N % N",
    "N + def u: A; u",
    "if A then O else L end.a, reduce N as $v (L; .)[0], (A)?[0], try (A)? catch 0",
    "reduce N + N as $v (0; $v), foreach -N as $v (0; $v)",
    "{a: N + N, b: if A then 1 else 2 end | -.}",
    "A # \\\n, A\r\n",
    "9223372036854775808 % N, S * 1e10",
    "L | del(.[nan]), .[536870912] = V",
    "(\"nan1\", \"'a'\", \"[null,n]\") | try fromjson catch .",
    "\"[\" * 300 + \"]\" * 300 | fromjson | length",
    "S | split(\"a\"; \"\", \"i\"), path(splits(\"b\"), ltrimstr(S)), capture(\"(?<x>z)?\")",
    "foreach .[]? as $v (V, V; $v), nth(0.5; A, A)",
    "L | foreach .[] as $v (V, V; $v), reduce .[] as $v (V, V; $v)",
    "U + S + \"-\" | indices(\"-\"), index(S), rindex(S)",
    "(\" \", S) + (N | tojson) + (\"\", \" \") | tonumber",
    "L | path(unique | empty), path(unique_by(A) | empty)",
    "O | to_entries | from_entries | label $l | try break $l catch .",
    "[inputs], input?, input_filename, input_line_number",
];

/// The strings that fill the hole `U`.
const STRINGS_ORDERED_BY_ENCODING: [&str; 5] = ["\u{ff5e}", "😀", "\u{e000}a", "\u{10000}", "é"];
/// An idiom has about this many holes, so the size of a hole is the idiom's size divided by this number.
const USUAL_HOLE_COUNT: usize = 4;

static PARSED_PAPER_IDIOMS: LazyLock<Vec<Term>> = LazyLock::new(|| parse_all(PAPER_IDIOMS));
static PARSED_DEFINING_IDIOMS: LazyLock<Vec<Term>> = LazyLock::new(|| parse_all(DEFINING_IDIOMS));
static PARSED_FULL_IDIOMS: LazyLock<Vec<Term>> = LazyLock::new(|| parse_all(FULL_IDIOMS));

fn parse_all(idioms: &[&str]) -> Vec<Term> {
    idioms.iter().copied().map(snippet).collect()
}

/// What a hole of an idiom is filled with. The module's comment has a table of the holes.
#[derive(Clone, Copy)]
enum Hole {
    AnyFilter,
    Path,
    Replacement,
    Literal,
    Number,
    FilterOfKind(Kind),
    StringOrderedByEncoding,
}

impl Hole {
    /// Returns the hole that `word` stands for, if the word is a hole.
    fn named(word: &str) -> Option<Hole> {
        match word {
            "A" => Some(Hole::AnyFilter),
            "P" => Some(Hole::Path),
            "R" => Some(Hole::Replacement),
            "V" => Some(Hole::Literal),
            "N" => Some(Hole::Number),
            "S" => Some(Hole::FilterOfKind(Kind::String)),
            "L" => Some(Hole::FilterOfKind(Kind::Array)),
            "O" => Some(Hole::FilterOfKind(Kind::Object)),
            "U" => Some(Hole::StringOrderedByEncoding),
            _ => None,
        }
    }
}

impl Generator<'_, '_> {
    /// Makes a filter from an idiom in the paper's subset.
    pub(super) fn idiom(&mut self, input: &Value, size: usize) -> Drawn {
        self.idiom_among(&PARSED_PAPER_IDIOMS, input, size)
    }

    /// Makes a filter from an idiom that starts with a definition.
    pub(super) fn defining_idiom(&mut self, input: &Value, size: usize) -> Drawn {
        self.idiom_among(&PARSED_DEFINING_IDIOMS, input, size)
    }

    /// Makes a filter from an idiom outside the paper's subset.
    pub(super) fn full_idiom(&mut self, input: &Value, size: usize) -> Drawn {
        if self.jq == Semantics::Jq18 && self.dice.chance_in_16(8) {
            self.jq_1_8_idiom(input, size)
        } else {
            self.idiom_among(&PARSED_FULL_IDIOMS, input, size)
        }
    }

    fn idiom_among(&mut self, idioms: &[Term], input: &Value, size: usize) -> Drawn {
        let idiom = &idioms[self.dice.below(idioms.len())];
        let term = self.with_holes_filled(idiom, input, size / USUAL_HOLE_COUNT);
        Drawn::like(term, input)
    }

    /// Makes a filter from one of the idioms for jq 1.8.
    ///
    /// Many of these idioms test the grammar. If we parsed and printed such an idiom, the printer would spoil the test
    /// by adding parentheses. So the idioms stay text, and their holes are filled in the text.
    fn jq_1_8_idiom(&mut self, input: &Value, size: usize) -> Drawn {
        let idiom = self.dice.pick(JQ_1_8_IDIOMS);
        let mut source = String::new();
        for token in tokens(idiom) {
            match Hole::named(token) {
                Some(hole) => source += &format!("({})", self.filling(hole, input, size / USUAL_HOLE_COUNT)),
                None => source += token,
            }
        }
        // We must return a term, but the text must reach jq unchanged. So the text poses as the name of a call, which
        // the printer copies as it is.
        Drawn::like(call(&format!("({source})"), []), input)
    }

    /// Copies `idiom`, with a random subterm in place of each hole.
    fn with_holes_filled(&mut self, idiom: &Term, input: &Value, hole_size: usize) -> Term {
        // The parser has read a hole such as `A` as a call of a filter with that name.
        if let Form::Call(name) = &idiom.form
            && let Some(hole) = Hole::named(name)
        {
            return self.filling(hole, input, hole_size);
        }
        let children: Vec<Term> =
            idiom.children.iter().map(|child| self.with_holes_filled(child, input, hole_size)).collect();
        Term::new(idiom.form.clone(), children)
    }

    fn filling(&mut self, hole: Hole, input: &Value, size: usize) -> Term {
        match hole {
            Hole::AnyFilter => self.filter(input, size).term,
            Hole::Path => self.path(input, size).term,
            Hole::Replacement => self.replacement(input, size),
            Hole::Literal => self.literal().term,
            Hole::Number => number_term(self.number_text()),
            Hole::FilterOfKind(kind) => self.filter_of_kind(kind, input, size).term,
            Hole::StringOrderedByEncoding => string_term(self.dice.pick(&STRINGS_ORDERED_BY_ENCODING)),
        }
    }
}
