//! Shapes that independent random choices would hardly ever put together.
//!
//! In a shape, a capital letter is a hole: `A` any filter, `P` a path, `R` the right side of an update,
//! `N` a number, `S` a string, `V` a literal, `L` an array, `O` an object,
//! `U` a string that UTF-16 and code points order differently.

use super::near_misses::tokens;
use super::values::{Kind, number_term, string_term};
use super::{Generator, Made};
use crate::case::semantics::Semantics;
use crate::case::terms::call;
use jqsem_oracle::Value;
use jqsem_oracle::syntax::{Form, Precedence, Term, parse};
use std::sync::LazyLock;

const SHAPES: &[&str] = &[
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

/// These start with a definition, so in the paper's subset they can only be whole programs.
const DEFINING_SHAPES: &[&str] = &[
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

/// These lie outside the paper's subset.
const FULL_SHAPES: &[&str] = &[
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

/// What jq 1.8 treats otherwise, and random choices do not come upon. The printer would add parentheses to these.
const NEWER_SHAPES: &[&str] = &[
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

fn parsed(shapes: &[&str]) -> Vec<Term> {
    shapes.iter().map(|shape| parse(shape, Precedence::Jq, 100).expect("the shapes parse")).collect()
}

static PLAIN: LazyLock<Vec<Term>> = LazyLock::new(|| parsed(SHAPES));
static DEFINING: LazyLock<Vec<Term>> = LazyLock::new(|| parsed(DEFINING_SHAPES));
static FULL: LazyLock<Vec<Term>> = LazyLock::new(|| parsed(FULL_SHAPES));

impl Generator<'_, '_> {
    pub(super) fn idiom(&mut self, v: &Value, size: usize) -> Made {
        let shape = &PLAIN[self.below(PLAIN.len())];
        (self.filled(shape, v, size / 4), v.clone())
    }

    pub(super) fn defining_idiom(&mut self, v: &Value, size: usize) -> Made {
        let shape = &DEFINING[self.below(DEFINING.len())];
        (self.filled(shape, v, size / 4), v.clone())
    }

    pub(super) fn full_idiom(&mut self, v: &Value, size: usize) -> Made {
        if self.jq == Semantics::Jq18 && self.chance(8) {
            let shape = self.pick(NEWER_SHAPES);
            let piece = |token: &str| match token {
                "A" | "N" | "S" | "V" | "L" | "O" | "U" => format!("({})", self.filled(&call(token, []), v, size / 4)),
                _ => token.into(),
            };
            return (call(&format!("({})", tokens(shape).into_iter().map(piece).collect::<String>()), []), v.clone());
        }
        let shape = &FULL[self.below(FULL.len())];
        (self.filled(shape, v, size / 4), v.clone())
    }

    fn filled(&mut self, shape: &Term, v: &Value, size: usize) -> Term {
        match &shape.form {
            Form::Call(hole) if hole == "A" => self.filter(v, size).0,
            Form::Call(hole) if hole == "P" => self.path(v, size).0,
            Form::Call(hole) if hole == "R" => self.replacement(v, size),
            Form::Call(hole) if hole == "N" => number_term(self.number_text()),
            Form::Call(hole) if hole == "S" => self.typed(Kind::String, v, size).0,
            Form::Call(hole) if hole == "U" => {
                string_term(self.pick(&["\u{ff5e}", "😀", "\u{e000}a", "\u{10000}", "é"]))
            }
            Form::Call(hole) if hole == "V" => self.literal(1).0,
            Form::Call(hole) if hole == "L" => self.typed(Kind::Array, v, size).0,
            Form::Call(hole) if hole == "O" => self.typed(Kind::Object, v, size).0,
            form => Term::new(
                form.clone(),
                shape.children.iter().map(|child| self.filled(child, v, size)).collect::<Vec<_>>(),
            ),
        }
    }
}
