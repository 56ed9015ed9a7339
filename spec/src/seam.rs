//! The one place where a rule can be replaced.

use crate::evaluation::{eval, fold};
use crate::support::deep::Sub;
use crate::support::meter;
use crate::syntax::lower::Lowering;
use crate::syntax::mir::{Mir, empty_definition};
use crate::syntax::names::{Definition, Name};
use crate::syntax::operators::{Arithmetic, Fold};
use crate::updates::update as table_7;
use crate::values::{access, arithmetic, functions, order, update};
use crate::{Array, Context, Object, Rule, Sigma, Stream, Value, ValueResult, error};
use std::cell::Cell;
use std::cmp::Ordering;

/// §4 to §6. Every provided method is the paper's, so [`Paper`] overrides none.
///
/// An override that applies only in some cases calls the paper's free function for the rest.
pub trait Semantics: Sized {
    /// The program's definitions, of which the first is `empty`.
    fn definitions(&self) -> &[Definition<Mir>];

    /// Called when `rule` applies.
    #[inline]
    fn fire(&self, _rule: Rule) {}

    /// `result`, by `rule`.
    #[inline]
    fn by<T>(&self, rule: Rule, result: T) -> T {
        self.fire(rule);
        result
    }

    /// {k : v}
    fn object(&self, k: &Value, v: Value) -> ValueResult {
        functions::object(self, k, v)
    }

    /// keys(v)
    fn keys<'a>(&self, v: &Value) -> Stream<'a> {
        functions::keys(self, v)
    }

    /// |v|
    fn length(&self, v: &Value) -> ValueResult {
        functions::length(self, v)
    }

    /// bool(v)
    fn bool(&self, v: &Value) -> bool {
        functions::bool(self, v)
    }

    /// l ⊙ r
    fn arithmetic(&self, l: &Value, op: Arithmetic, r: &Value) -> ValueResult {
        arithmetic::arithmetic(self, l, op, r)
    }

    /// l ⊎ r
    fn merge(&self, l: &Object, r: &Object) -> Object {
        arithmetic::merge(self, l, r)
    }

    /// v ∈ r
    fn contains(&self, r: &Array, v: &Value) -> bool {
        arithmetic::contains(self, r, v)
    }

    /// v\[i\]
    fn index(&self, v: &Value, i: &Value) -> ValueResult {
        access::index(self, v, i)
    }

    /// v\[\]
    fn each(&self, v: Value) -> Stream<'_> {
        access::each(self, v)
    }

    /// v\[i : j\]
    fn slice(&self, v: &Value, i: &Value, j: &Value) -> ValueResult {
        access::slice(self, v, i, j)
    }

    /// v\[\] ⊨ f
    fn update_each<'a>(&'a self, v: &Value, f: &Sigma<'a>) -> ValueResult {
        update::update_each(self, v, f)
    }

    /// v\[i\] ⊨ f
    fn update_index<'a>(&'a self, v: &Value, i: &Value, f: &Sigma<'a>) -> ValueResult {
        update::update_index(self, v, i, f)
    }

    /// v\[i : j\] ⊨ f
    fn update_slice<'a>(&'a self, v: &Value, i: &Value, j: &Value, f: &Sigma<'a>) -> ValueResult {
        update::update_slice(self, v, i, j, f)
    }

    /// |v|, as the end of the part of v that follows the position which `_case` of §4.5 updates.
    fn tail_end(&self, v: &Array, _case: Rule) -> f64 {
        v.len() as f64
    }

    /// The order of §4.6.
    fn order(&self, l: &Value, r: &Value) -> Ordering {
        order::order(self, l, r)
    }

    /// l ≟ r
    fn equal(&self, l: &Value, r: &Value) -> bool {
        order::equal(self, l, r)
    }

    /// φ|ᶜᵥ
    fn eval<'a>(&'a self, phi: &'a Mir, c: &Context<'a>, v: Value) -> Stream<'a> {
        meter::nested(|| eval::eval(self, phi, c, v))
    }

    /// The outputs of f that `try f catch g` sums over: all of them.
    fn tried<'a>(&'a self, outputs: Stream<'a>) -> Stream<'a> {
        outputs
    }

    /// The body of definition `x`, and the context in which a call runs it.
    fn enter<'a>(&'a self, x: usize, fs: &'a [Sub<Mir>], c: &Context<'a>) -> (&'a Mir, Context<'a>) {
        eval::enter(self, x, fs, c)
    }

    /// A filter with custom semantics beyond the three in §5. The paper has none.
    fn custom<'a>(&'a self, _x: usize, _fs: &'a [Sub<Mir>], _c: &Context<'a>, _v: Value) -> Stream<'a> {
        Stream::one(error())
    }

    /// φᶜᵥ(l, $x, f)
    fn fold<'a>(&'a self, phi: Fold, c: &Context<'a>, v: Value, l: Stream<'a>, x: &'a Name, f: &'a Mir) -> Stream<'a> {
        fold::by_name(self, phi, c, v, l, x, f)
    }

    /// (f ⊨ g)|ᶜᵥ
    fn update_with_filter<'a>(&'a self, f: &'a Mir, g: &'a Mir, c: &Context<'a>, v: Value) -> Stream<'a> {
        table_7::update_with_filter(self, f, g, c, v)
    }

    /// g|ᶜₓ, as σ(x) sums over it.
    fn replacements<'a>(&'a self, g: &'a Mir, c: &Context<'a>, x: Value) -> Stream<'a> {
        self.eval(g, c, x)
    }

    /// (μ ⊨ σ)|ᶜᵥ
    fn update<'a>(&'a self, mu: &'a Mir, sigma: &Sigma<'a>, c: &Context<'a>, v: Value) -> Stream<'a> {
        meter::nested(|| table_7::update(self, mu, sigma, c, v))
    }

    /// catch(x, g, c, v)
    fn catch<'a>(&'a self, x: ValueResult, g: &'a Mir, c: &Context<'a>, v: &Value) -> Stream<'a> {
        table_7::catch(self, x, g, c, v)
    }
}

/// The paper with nothing replaced, and no limit on what it may cost.
pub struct Paper {
    pub definitions: Vec<Definition<Mir>>,
    fresh_names: Cell<u32>,
}

impl Default for Paper {
    fn default() -> Paper {
        Paper { definitions: vec![empty_definition()], fresh_names: Cell::new(0) }
    }
}

impl Semantics for Paper {
    fn definitions(&self) -> &[Definition<Mir>] {
        &self.definitions
    }
}

impl Lowering for Paper {
    fn fresh(&self, letter: &str) -> Name {
        self.fresh_names.set(self.fresh_names.get() + 1);
        Name { prime: self.fresh_names.get(), text: letter.into() }
    }
}
