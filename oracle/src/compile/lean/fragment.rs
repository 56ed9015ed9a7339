//! Which programs a model speaks of. Any other is refused, since a proof about it could be false.

use super::parts::{Parts, all_subterms};
use super::terms::builtin_in_lean;
use crate::compile::patterns::is_threaded;
use crate::error::SourceError;
use crate::json::{compare_exactly, parse_number, spelling};
use crate::library::natives;
use jqsem_spec::Number;
use jqsem_spec::support::deep::grow;
use jqsem_spec::syntax::hir::Hir;
use jqsem_spec::syntax::names::{Callee, Name};
use jqsem_spec::syntax::operators::Complex;
use std::collections::BTreeSet;
use std::fmt;

/// What a statement in Lean speaks of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Model {
    Paper,
    /// jq 1.7.1
    Jq,
}

/// Why a program cannot be exported.
#[derive(Debug)]
pub enum Unmodelled {
    DoesNotCompile(SourceError),
    Modules,
    /// It uses this, as its author would name it.
    Builtin(String),
    /// What jq does with the left side of one of its updates depends on jq's memory.
    LeftSide,
    /// A handler may look at a `break`, whose value is the number of a label.
    CaughtBreak,
}

impl fmt::Display for Unmodelled {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Unmodelled::DoesNotCompile(error) => write!(out, "{error}"),
            Unmodelled::Modules => write!(out, "the model has no modules"),
            Unmodelled::Builtin(name) => write!(out, "it needs {name}, which the models in Lean lack"),
            Unmodelled::LeftSide => write!(
                out,
                "the model of jq updates only through path forms, `|`, `,`, `//`, `if`, `select`, `?`, `as` and `label`"
            ),
            Unmodelled::CaughtBreak => {
                write!(out, "a `catch` may look at a `break`, and the model of jq does not number labels as jq does")
            }
        }
    }
}

impl std::error::Error for Unmodelled {}

pub(super) fn check(parts: &Parts<'_>, model: Model) -> Result<(), Unmodelled> {
    if !parts.program.files.is_empty() {
        return Err(Unmodelled::Modules);
    }
    if let Some(name) = lacking_builtin(parts) {
        return Err(Unmodelled::Builtin(name));
    }
    if model == Model::Jq && !LeftSides::new(parts).are_paths() {
        return Err(Unmodelled::LeftSide);
    }
    if model == Model::Jq && may_look_at_a_break(parts) {
        return Err(Unmodelled::CaughtBreak);
    }
    Ok(())
}

/// A builtin or a piece of syntax in the author's own code that rests on a native which the model lacks.
fn lacking_builtin(parts: &Parts<'_>) -> Option<String> {
    let is_builtin = |number: usize| parts.program.builtins.contains(&Callee::Defined(number));
    let lacks_a_native = |number: usize| {
        let mut bodies = parts.reached_from(&parts.definition(number).body);
        bodies.push(number);
        bodies.into_iter().flat_map(|number| all_subterms(&parts.definition(number).body)).any(is_lacking_native)
    };
    let own_bodies = parts.bodies().into_iter().filter(|body| !body.owner.is_some_and(is_builtin));
    for f in own_bodies.flat_map(|body| all_subterms(body.filter)) {
        let Hir::Call(callee, arguments) = f else { continue };
        if is_lacking_native(f) {
            return Some(native_as_written(natives::name(*callee), arguments.len()));
        }
        if let Some(number) = parts.called_by(f)
            && is_builtin(number)
            && lacks_a_native(number)
        {
            return Some(format!("{}/{}", parts.definition(number).name.text, arguments.len()));
        }
    }
    None
}

fn is_lacking_native(f: &Hir) -> bool {
    matches!(f, Hir::Call(callee @ Callee::Custom(_), _) if builtin_in_lean(*callee).is_none())
}

/// The compiler turns some syntax into calls of natives, whose names would mean nothing to the program's author.
fn native_as_written(name: &str, arity: usize) -> String {
    match name {
        "format" => "a format or an interpolated string".into(),
        "_alternative" => "`?//`".into(),
        "env" => "the environment".into(),
        "_global" | "_unrepeatable" => "a variable that jq defines".into(),
        _ => format!("{name}/{arity}"),
    }
}

/// Finds all that may run on the left of an update.
struct LeftSides<'p> {
    parts: &'p Parts<'p>,
    /// The numbers of the definitions that are called there.
    definitions: BTreeSet<usize>,
    /// The filter arguments that are called there, each as the number of its definition and its own position.
    arguments: BTreeSet<(usize, usize)>,
}

impl<'p> LeftSides<'p> {
    fn new(parts: &'p Parts<'p>) -> LeftSides<'p> {
        LeftSides { parts, definitions: BTreeSet::new(), arguments: BTreeSet::new() }
    }

    /// Whether all of it stays on the path. Each pass may find further definitions and arguments to check.
    fn are_paths(mut self) -> bool {
        loop {
            let known = self.definitions.len() + self.arguments.len();
            for body in self.parts.bodies() {
                for left_side in self.left_sides_in(body.filter, body.owner) {
                    if !self.is_path(left_side, body.owner) {
                        return false;
                    }
                }
            }
            if self.definitions.len() + self.arguments.len() == known {
                return true;
            }
        }
    }

    /// The filters in `body` that are known so far to run on the left of an update.
    fn left_sides_in(&self, body: &'p Hir, owner: Option<usize>) -> Vec<&'p Hir> {
        use Complex::{AlternativeUpdate, Assign, MathUpdate, Update};
        let mut found: Vec<&Hir> = Vec::new();
        if owner.is_some_and(|number| self.definitions.contains(&number)) {
            found.push(body);
        }
        for f in all_subterms(body) {
            match f {
                Hir::Complex(left, Assign | Update | MathUpdate(_) | AlternativeUpdate, _) => found.push(left),
                Hir::Call(Callee::Defined(number), arguments) => {
                    for (position, argument) in arguments.iter().enumerate() {
                        if self.arguments.contains(&(*number, position)) {
                            found.push(argument);
                        }
                    }
                }
                _ => {}
            }
        }
        found
    }

    /// Whether `f` stays on the path, provided that the definitions and the arguments that it calls do. Notes those.
    fn is_path(&mut self, f: &Hir, owner: Option<usize>) -> bool {
        grow(|| match f {
            Hir::Identity | Hir::Break(_) | Hir::Call(Callee::Error, _) => true,
            Hir::Parentheses(g) | Hir::Optional(g) | Hir::Path(g, _) | Hir::Label(_, g) => self.is_path(g, owner),
            // jq follows the steps of destructuring as it follows any index.
            Hir::Bind(_, x, g) => !is_threaded(x) && self.is_path(g, owner),
            Hir::Complex(g, Complex::Pipe | Complex::Comma | Complex::Alternative, h) | Hir::If(_, g, h) => {
                self.is_path(g, owner) && self.is_path(h, owner)
            }
            Hir::Call(Callee::Defined(_), _) => {
                self.definitions.extend(self.parts.called_by(f));
                true
            }
            Hir::Argument(x) => {
                let number = owner.expect("only a definition has arguments");
                let position = self.parts.definition(number).arguments.iter().position(|argument| argument == x);
                self.arguments.insert((number, position.expect("an argument is bound")));
                true
            }
            _ => false,
        })
    }
}

fn may_look_at_a_break(parts: &Parts<'_>) -> bool {
    let filters = parts.filters();
    let passes_a_break = |f: &&Hir| match f {
        Hir::Call(_, arguments) => arguments.iter().any(|argument| !open_labels(argument).is_empty()),
        _ => false,
    };
    let arguments_may_break = filters.iter().any(passes_a_break);
    let may_break = |body: &Hir| {
        let calls_an_argument = all_subterms(body).into_iter().any(|f| matches!(f, Hir::Argument(_)));
        !open_labels(body).is_empty() || (arguments_may_break && calls_an_argument)
    };
    filters.iter().any(|f| matches!(f, Hir::Try(body, handler) if may_break(body) && !ignores_input(parts, handler)))
}

/// The labels outside `f` that it breaks to.
fn open_labels(f: &Hir) -> Vec<&Name> {
    let mut labels: Vec<&Name> = grow(|| f.subterms().into_iter().flat_map(open_labels).collect());
    match f {
        Hir::Break(x) => labels.push(x),
        Hir::Label(x, _) => labels.retain(|label| *label != x),
        _ => {}
    }
    labels
}

/// Whether it is plain to see that `f` does the same on every input.
fn ignores_input(parts: &Parts<'_>, f: &Hir) -> bool {
    let inner = |g: &Hir| grow(|| ignores_input(parts, g));
    match f {
        Hir::Number(_) | Hir::String(_) | Hir::Variable(_) | Hir::Break(_) => true,
        Hir::Call(callee, _) => *callee == Callee::EMPTY || parts.program.literals.contains(callee),
        Hir::Complex(first, Complex::Pipe, _) => inner(first),
        Hir::Parentheses(_) | Hir::Array(_) | Hir::Object(_) | Hir::Complex(_, Complex::Comma, _) => {
            f.subterms().into_iter().all(inner)
        }
        _ => false,
    }
}

/// The first number in the program that its double does not stand for exactly, as jq would print it.
pub(super) fn inexact_literal(parts: &Parts<'_>) -> Option<String> {
    let is_exact = |n: &Number| {
        let shortest = parse_number(&format!("{:e}", n.value));
        n.value.is_finite() && shortest.is_some_and(|shortest| compare_exactly(n, &shortest).is_eq())
    };
    parts.filters().into_iter().find_map(|f| match f {
        Hir::Number(n) if !is_exact(n) => Some(spelling(n).map_or(n.value.to_string(), |text| text.to_string())),
        _ => None,
    })
}
