//! §5.1: folding.

use crate::Rule::*;
use crate::syntax::{mir::Mir, names::Name, operators::Fold};
use crate::{Context, List, Semantics, Stream, Value, ValueResult};

/// c, $x and f, which stay the same throughout a fold.
///
/// `f` is a function of a context and an input, since Table 7 also folds with g ⊨ σ.
#[derive(Clone)]
pub struct Folding<'a, F> {
    pub c: Context<'a>,
    pub x: &'a Name,
    pub f: F,
}

pub trait Step<'a>: Fn(&Context<'a>, Value) -> Stream<'a> + Clone + 'a {}
impl<'a, F: Fn(&Context<'a>, Value) -> Stream<'a> + Clone + 'a> Step<'a> for F {}

impl<'a, F: Step<'a>> Folding<'a, F> {
    /// f|ᵥ in c{$x ↦ h}
    fn step(&self, h: ValueResult, v: Value) -> Stream<'a> {
        h.map_or_else(|e| Stream::one(Err(e)), |h| (self.f)(&self.c.with(self.x, h), v))
    }
}

/// φᶜᵥ(l, $x, f)
pub fn by_name<'a, S: Semantics>(
    s: &'a S,
    phi: Fold,
    c: &Context<'a>,
    v: Value,
    l: Stream<'a>,
    x: &'a Name,
    f: &'a Mir,
) -> Stream<'a> {
    let folding = Folding { c: c.clone(), x, f: move |c: &Context<'a>, v: Value| s.eval(f, c, v) };
    match phi {
        Fold::Reduce => reduce(s, folding, v, l.into()),
        Fold::For => for_(s, folding, v, l.into()),
        Fold::Foreach => foreach(s, folding, v, l.into()),
    }
}

/// foldᶜᵥ(l, $x, f, o) := o(v) + Σ_{y ∈ f|ᵥ in c{$x ↦ h}} foldᶜᵧ(t, $x, f, o) if l = ⟨h⟩ + t, and ⟨v⟩ otherwise
fn fold<'a, S: Semantics, F: Step<'a>>(
    s: &'a S,
    folding: Folding<'a, F>,
    v: Value,
    l: List<'a>,
    o: fn(&Value) -> Stream<'a>,
) -> Stream<'a> {
    match l.split() {
        Some((h, t)) => s
            .by(FoldStep, o(&v))
            .plus(move || folding.step(h, v).bind(move |y| fold(s, folding.clone(), y, t.clone(), o))),
        None => s.by(FoldEnd, Stream::value(v)),
    }
}

/// reduceᶜᵥ(l, $x, f) := foldᶜᵥ(l, $x, f, o) where o(v) = ⟨⟩
pub fn reduce<'a, S: Semantics, F: Step<'a>>(s: &'a S, folding: Folding<'a, F>, v: Value, l: List<'a>) -> Stream<'a> {
    s.by(Reduce, fold(s, folding, v, l, |_| Stream::empty()))
}

/// forᶜᵥ(l, $x, f) := foldᶜᵥ(l, $x, f, o) where o(v) = ⟨v⟩
fn for_<'a, S: Semantics, F: Step<'a>>(s: &'a S, folding: Folding<'a, F>, v: Value, l: List<'a>) -> Stream<'a> {
    s.by(For, fold(s, folding, v, l, |v| Stream::value(v.clone())))
}

/// foreachᶜᵥ(l, $x, f) := Σ_{y ∈ f|ᵥ in c{$x ↦ h}} forᶜᵧ(t, $x, f) if l = ⟨h⟩ + t, and ⟨⟩ otherwise
fn foreach<'a, S: Semantics, F: Step<'a>>(s: &'a S, folding: Folding<'a, F>, v: Value, l: List<'a>) -> Stream<'a> {
    match l.split() {
        Some((h, t)) => s.by(ForeachStep, folding.step(h, v)).bind(move |y| for_(s, folding.clone(), y, t.clone())),
        None => s.by(ForeachEnd, Stream::empty()),
    }
}
