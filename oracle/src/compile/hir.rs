//! Shorthands for building HIR.

use crate::library::natives;
use jqsem_spec::support::deep::Sub;
use jqsem_spec::syntax::hir::{Hir, Part};
use jqsem_spec::syntax::names::Name;
use jqsem_spec::syntax::operators::{Arithmetic, Cartesian, Complex};

pub(super) fn pipe(f: Hir, g: Hir) -> Hir {
    Hir::Complex(f.into(), Complex::Pipe, g.into())
}

pub(super) fn bind(f: Hir, x: Name, g: Hir) -> Hir {
    Hir::Bind(f.into(), x, g.into())
}

pub(super) fn plus(f: Hir, g: Hir) -> Hir {
    Hir::Cartesian(f.into(), Cartesian::Math(Arithmetic::Add), g.into())
}

pub(super) fn index(key: Hir) -> Hir {
    Hir::Path(Hir::Identity.into(), vec![(Part::Index(key.into()), false)])
}

pub(super) fn string(text: &str) -> Hir {
    Hir::String(text.into())
}

pub(super) fn native(name: &str, arguments: Vec<Hir>) -> Hir {
    let callee = natives::find(name, arguments.len()).expect("the reduction calls only natives that exist");
    Hir::Call(callee, arguments.into_iter().map(Sub::from).collect())
}

pub(super) fn global(position: usize) -> Hir {
    native("_global", vec![Hir::Number((position as f64).into())])
}
