//! §3.1: HIR.

use super::names::{Callee, Name};
use super::operators::{Cartesian, Complex, Fold};
use crate::support::deep::Sub;
use crate::{Number, Text};

#[derive(Clone, Debug, PartialEq)]
pub enum Hir {
    /// n
    Number(Number),
    /// s
    String(Text),
    /// .
    Identity,
    /// (f)
    Parentheses(Sub<Hir>),
    /// f?
    Optional(Sub<Hir>),
    /// \[f\], or \[\]
    Array(Option<Sub<Hir>>),
    /// {f : f, …, f : f}
    Object(Vec<(Sub<Hir>, Sub<Hir>)>),
    /// f p˒ … p˒, where `true` is a `?` after the part
    Path(Sub<Hir>, Vec<(Part, bool)>),
    /// f ⋆ f
    Complex(Sub<Hir>, Complex, Sub<Hir>),
    /// f ∘ f
    Cartesian(Sub<Hir>, Cartesian, Sub<Hir>),
    /// f as $x | f
    Bind(Sub<Hir>, Name, Sub<Hir>),
    /// φ f as $x (f; f)
    Fold(Fold, Sub<Hir>, Name, Sub<Hir>, Sub<Hir>),
    /// $x
    Variable(Name),
    /// label $x | f
    Label(Name, Sub<Hir>),
    /// break $x
    Break(Name),
    /// if f then f else f
    If(Sub<Hir>, Sub<Hir>, Sub<Hir>),
    /// try f catch f
    Try(Sub<Hir>, Sub<Hir>),
    /// x
    Argument(Name),
    /// x(f; …; f)
    Call(Callee, Vec<Sub<Hir>>),
}

/// p
#[derive(Clone, Debug, PartialEq)]
pub enum Part {
    /// \[\]
    Each,
    /// \[f\]
    Index(Sub<Hir>),
    /// \[f :\]
    From(Sub<Hir>),
    /// \[: f\]
    UpTo(Sub<Hir>),
    /// \[f : f\]
    Slice(Sub<Hir>, Sub<Hir>),
}

impl Part {
    pub fn subterms(&self) -> Vec<&Hir> {
        match self {
            Part::Each => vec![],
            Part::Index(f) | Part::From(f) | Part::UpTo(f) => vec![f],
            Part::Slice(f, g) => vec![f, g],
        }
    }
}

impl Hir {
    /// The direct subterms, from left to right.
    pub fn subterms(&self) -> Vec<&Hir> {
        use Hir::*;
        match self {
            Number(_) | String(_) | Identity | Array(None) | Variable(_) | Break(_) | Argument(_) => vec![],
            Parentheses(f) | Optional(f) | Array(Some(f)) | Label(_, f) => vec![f],
            Complex(f, _, g) | Cartesian(f, _, g) | Bind(f, _, g) | Try(f, g) => vec![f, g],
            Fold(_, f, _, g, h) | If(f, g, h) => vec![f, g, h],
            Object(pairs) => pairs.iter().flat_map(|(f, g)| [&***f, &***g]).collect(),
            Path(f, parts) => [&***f].into_iter().chain(parts.iter().flat_map(|(p, _)| p.subterms())).collect(),
            Call(_, arguments) => arguments.iter().map(|f| &***f).collect(),
        }
    }
}
