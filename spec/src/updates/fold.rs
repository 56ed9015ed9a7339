//! §6.5: folding left of an update.

use crate::Rule::*;
use crate::evaluation::fold::Folding;
use crate::syntax::{mir::Mir, operators::Fold};
use crate::{List, Semantics, Sigma, Stream, Value, ValueResult};

/// c, $x and f.
type Fixed<'a> = Folding<'a, &'a Mir>;

/// φᶜᵥ(l, $x, f, σ)
pub fn by_name<'a, S: Semantics>(
    s: &'a S,
    phi: Fold,
    fixed: Fixed<'a>,
    v: Value,
    l: Stream<'a>,
    sigma: &Sigma<'a>,
) -> Stream<'a> {
    match phi {
        Fold::Reduce => reduce(s, fixed, v, l.into(), sigma.clone()),
        Fold::For => for_(s, fixed, v, l.into(), sigma.clone()),
        Fold::Foreach => foreach(s, fixed, v, l.into(), sigma.clone()),
    }
}

/// (f ⊨ σ′)|ᵥ in c{$x ↦ h}
fn step<'a, S: Semantics>(
    s: &'a S,
    fixed: &Fixed<'a>,
    h: ValueResult,
    sigma_prime: &Sigma<'a>,
    v: Value,
) -> Stream<'a> {
    h.map_or_else(|e| Stream::one(Err(e)), |h| s.update(fixed.f, sigma_prime, &fixed.c.with(fixed.x, h), v))
}

/// foldᶜᵥ(l, $x, f, σ, o) := Σ_{y ∈ o(v)} (f ⊨ σ′)|ᵧ in c{$x ↦ h} if l = ⟨h⟩ + t, and σ(v) otherwise,
/// where σ′(z) = fold_zᶜ(t, $x, f, σ, o)
fn fold<'a, S: Semantics>(
    s: &'a S,
    fixed: Fixed<'a>,
    v: Value,
    l: List<'a>,
    sigma: Sigma<'a>,
    o: Sigma<'a>,
) -> Stream<'a> {
    match l.split() {
        Some((h, t)) => {
            let (ys, inner) = (o.at(v), fixed.clone());
            let sigma_prime = Sigma::new(move |z| fold(s, inner.clone(), z, t.clone(), sigma.clone(), o.clone()));
            s.by(UpdateFoldStep, ys).bind(move |y| step(s, &fixed, h.clone(), &sigma_prime, y))
        }
        None => s.by(UpdateFoldEnd, sigma.at(v)),
    }
}

/// reduceᶜᵥ(l, $x, f, σ) := foldᶜᵥ(l, $x, f, σ, o) where o(v) = ⟨v⟩
fn reduce<'a, S: Semantics>(s: &'a S, fixed: Fixed<'a>, v: Value, l: List<'a>, sigma: Sigma<'a>) -> Stream<'a> {
    s.by(UpdateReduce, fold(s, fixed, v, l, sigma, Sigma::new(Stream::value)))
}

/// forᶜᵥ(l, $x, f, σ) := foldᶜᵥ(l, $x, f, σ, o) where o(v) = σ(v)
fn for_<'a, S: Semantics>(s: &'a S, fixed: Fixed<'a>, v: Value, l: List<'a>, sigma: Sigma<'a>) -> Stream<'a> {
    s.by(UpdateFor, fold(s, fixed, v, l, sigma.clone(), sigma))
}

/// foreachᶜᵥ(l, $x, f, σ) := (f ⊨ σ′)|ᵥ in c{$x ↦ h} if l = ⟨h⟩ + t, and ⟨v⟩ otherwise,
/// where σ′(z) = for_zᶜ(t, $x, f, σ)
fn foreach<'a, S: Semantics>(s: &'a S, fixed: Fixed<'a>, v: Value, l: List<'a>, sigma: Sigma<'a>) -> Stream<'a> {
    match l.split() {
        Some((h, t)) => {
            let inner = fixed.clone();
            let sigma_prime = Sigma::new(move |z| for_(s, inner.clone(), z, t.clone(), sigma.clone()));
            s.by(UpdateForeachStep, step(s, &fixed, h, &sigma_prime, v))
        }
        None => s.by(UpdateForeachEnd, Stream::value(v)),
    }
}
