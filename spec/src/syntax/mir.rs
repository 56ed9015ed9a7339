//! §3.2: MIR, with the forms that Tables 2 and 5 use (erratum `mir-grammar`).

use super::names::{Callee, Definition, Name};
use super::operators::{Cartesian, Fold};
use crate::support::deep::Sub;
use crate::{Number, Text};

#[derive(Clone, Debug, PartialEq)]
pub enum Mir {
    /// n
    Number(Number),
    /// s
    String(Text),
    /// .
    Identity,
    /// \[f\]
    Array(Sub<Mir>),
    /// {}
    EmptyObject,
    /// {$x : $y}
    Object(Name, Name),
    /// .\[\]
    Each,
    /// .\[$x\]
    Index(Name),
    /// .\[$x : $y\]
    Slice(Name, Name),
    /// f | g
    Pipe(Sub<Mir>, Sub<Mir>),
    /// f, g
    Comma(Sub<Mir>, Sub<Mir>),
    /// f ⊨ g
    Update(Sub<Mir>, Sub<Mir>),
    /// f // g
    Alternative(Sub<Mir>, Sub<Mir>),
    /// $x or f
    Or(Name, Sub<Mir>),
    /// $x and f
    And(Name, Sub<Mir>),
    /// $x ∘ $y
    Cartesian(Name, Cartesian, Name),
    /// f as $x | g
    Bind(Sub<Mir>, Name, Sub<Mir>),
    /// φ f as $x (.; g)
    Fold(Fold, Sub<Mir>, Name, Sub<Mir>),
    /// $x
    Variable(Name),
    /// if $x then f else g
    If(Name, Sub<Mir>, Sub<Mir>),
    /// try f catch g
    Try(Sub<Mir>, Sub<Mir>),
    /// label $x | f
    Label(Name, Sub<Mir>),
    /// break $x
    Break(Name),
    /// x
    Argument(Name),
    /// x(f; …; f)
    Call(Callee, Vec<Sub<Mir>>),
}

/// f | g
pub fn pipe(f: Mir, g: Mir) -> Mir {
    Mir::Pipe(f.into(), g.into())
}

/// f as $x | g
pub fn bind(f: Mir, x: &Name, g: Mir) -> Mir {
    Mir::Bind(f.into(), x.clone(), g.into())
}

/// $x
pub fn variable(x: &Name) -> Mir {
    Mir::Variable(x.clone())
}

/// empty()
pub fn empty() -> Mir {
    Mir::Call(Callee::EMPTY, vec![])
}

/// §3.2: empty() := ({} | .\[\]) as $x | .
pub fn empty_definition() -> Definition<Mir> {
    let body = bind(pipe(Mir::EmptyObject, Mir::Each), &"x".into(), Mir::Identity);
    Definition { name: "empty".into(), arguments: vec![], body }
}

impl Mir {
    /// The direct subterms, from left to right.
    pub fn subterms(&self) -> Vec<&Mir> {
        use Mir::*;
        match self {
            Array(f) | Or(_, f) | And(_, f) | Label(_, f) => vec![f],
            Pipe(f, g) | Comma(f, g) | Update(f, g) | Alternative(f, g) | Try(f, g) => vec![f, g],
            Bind(f, _, g) | Fold(_, f, _, g) | If(_, f, g) => vec![f, g],
            Call(_, arguments) => arguments.iter().map(|f| &***f).collect(),
            _ => vec![],
        }
    }
}
