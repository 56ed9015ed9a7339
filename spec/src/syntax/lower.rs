//! §3.2: lowering, Table 2 and Table 3. `s.lower(f)` is ⌊f⌋, and `s.fresh("x")` is $x′.

use super::hir::{Hir, Part};
use super::mir::{Mir, bind, empty, pipe, variable};
use super::names::{Callee, Name};
use super::operators::{Arithmetic, Cartesian, Complex, Fold};
use crate::Rule::{self, *};
use crate::support::deep::{Sub, grow};

/// The seam of §3.2. Every provided method is the paper's.
pub trait Lowering: Sized {
    /// A variable that occurs nowhere else.
    fn fresh(&self, letter: &str) -> Name;

    /// Called when `rule` applies.
    fn lowered_by(&self, _rule: Rule) {}

    /// ⌊φ⌋
    fn lower(&self, phi: &Hir) -> Mir {
        lower(self, phi)
    }
}

/// Table 2: ⌊φ⌋
#[rustfmt::skip]
pub fn lower<S: Lowering>(s: &S, phi: &Hir) -> Mir {
    use Complex::*;
    let low = |f: &Hir| grow(|| s.lower(f));
    let sub = |f: &Hir| Sub::from(low(f));
    let (rule, mir) = match phi {
        Hir::Number(n)                     => (LowerAtom, Mir::Number(n.clone())),
        Hir::String(text)                  => (LowerAtom, Mir::String(text.clone())),
        Hir::Identity                      => (LowerAtom, Mir::Identity),
        Hir::Variable(x)                   => (LowerAtom, variable(x)),
        Hir::Break(x)                      => (LowerAtom, Mir::Break(x.clone())),
        Hir::Parentheses(f)                => (LowerParentheses, low(f)),
        Hir::Optional(f)                   => (LowerOptional, optional(low(f), true)),
        Hir::Array(None)                   => (LowerEmptyArray, Mir::Array(empty().into())),
        Hir::Array(Some(f))                => (LowerArray, Mir::Array(sub(f))),
        Hir::Object(pairs) => match &pairs[..] {
            []                             => (LowerEmptyObject, Mir::EmptyObject),
            [(f, g)]                       => (LowerPair, pair(s, low(f), low(g))),
            pairs                          => (LowerPairs, sum_of_pairs(s, pairs)),
        },
        Hir::Path(f, parts)                => (LowerPath, path(s, low(f), parts)),
        Hir::Complex(f, Assign, g)         => (LowerAssign, assign(s, low(f), low(g))),
        Hir::Complex(f, MathUpdate(op), g) => (LowerMathUpdate, math_update(s, low(f), *op, low(g))),
        Hir::Complex(f, AlternativeUpdate, g) => (LowerAlternativeUpdate, alternative_update(low(f), low(g))),
        Hir::Complex(f, And, g)            => (LowerAnd, junction(s, low(f), Mir::And, low(g))),
        Hir::Complex(f, Or, g)             => (LowerOr, junction(s, low(f), Mir::Or, low(g))),
        Hir::Complex(f, Pipe, g)           => (LowerComplex, Mir::Pipe(sub(f), sub(g))),
        Hir::Complex(f, Comma, g)          => (LowerComplex, Mir::Comma(sub(f), sub(g))),
        Hir::Complex(f, Update, g)         => (LowerComplex, Mir::Update(sub(f), sub(g))),
        Hir::Complex(f, Alternative, g)    => (LowerComplex, Mir::Alternative(sub(f), sub(g))),
        Hir::Cartesian(f, op, g)           => (LowerCartesian, cartesian(s, low(f), *op, low(g))),
        Hir::Bind(f, x, g)                 => (LowerBind, bind(low(f), x, low(g))),
        Hir::Fold(phi, fx, x, fy, f)       => (LowerFold, fold(s, *phi, low(fx), x, low(fy), low(f))),
        Hir::If(fx, f, g)                  => (LowerIf, condition(s, low(fx), low(f), low(g))),
        Hir::Try(f, g)                     => (LowerTry, Mir::Try(sub(f), sub(g))),
        Hir::Label(x, f)                   => (LowerLabel, Mir::Label(x.clone(), sub(f))),
        Hir::Argument(x)                   => (LowerArgument, Mir::Argument(x.clone())),
        Hir::Call(x, fs)                   => (LowerCall, Mir::Call(*x, fs.iter().map(|f| sub(f)).collect())),
    };
    s.lowered_by(rule);
    mir
}

// In the rows below, `f` and `g` are already ⌊f⌋ and ⌊g⌋.

/// f? ↦ try ⌊f⌋ catch empty(), where the `?` may be absent.
pub fn optional(f: Mir, question_mark: bool) -> Mir {
    if question_mark { Mir::Try(f.into(), empty().into()) } else { f }
}

/// {f : g} ↦ ⌊f⌋ as $x′ | ⌊g⌋ as $y′ | {$x′ : $y′}
fn pair<S: Lowering>(s: &S, f: Mir, g: Mir) -> Mir {
    let (x, y) = (s.fresh("x"), s.fresh("y"));
    bind(f, &x, bind(g, &y, Mir::Object(x.clone(), y.clone())))
}

/// {f₁ : g₁, …, fₙ : gₙ} ↦ ⌊Σᵢ {fᵢ : gᵢ}⌋
fn sum_of_pairs<S: Lowering>(s: &S, pairs: &[(Sub<Hir>, Sub<Hir>)]) -> Mir {
    let objects = pairs.iter().map(|(f, g)| grow(|| pair(s, s.lower(f), s.lower(g))));
    objects.reduce(|l, r| cartesian(s, l, Cartesian::Math(Arithmetic::Add), r)).unwrap_or(Mir::EmptyObject)
}

/// f p₁˒ … pₙ˒ ↦ . as $x′ | ⌊f⌋ | ⌊p₁˒⌋_$x′ | … | ⌊pₙ˒⌋_$x′
fn path<S: Lowering>(s: &S, f: Mir, parts: &[(Part, bool)]) -> Mir {
    let x = s.fresh("x");
    let steps: Vec<Mir> = parts.iter().map(|(p, question_mark)| grow(|| part(s, p, *question_mark, &x))).collect();
    let piped = [f].into_iter().chain(steps).rev().reduce(|rest, step| pipe(step, rest));
    bind(Mir::Identity, &x, piped.unwrap_or(Mir::Identity))
}

/// f = g ↦ ⌊g⌋ as $x′ | ⌊f ⊨ $x′⌋
fn assign<S: Lowering>(s: &S, f: Mir, g: Mir) -> Mir {
    let x = s.fresh("x");
    bind(g, &x, Mir::Update(f.into(), variable(&x).into()))
}

/// f ⊙= g ↦ ⌊f ⊨ . ⊙ g⌋
pub fn math_update<S: Lowering>(s: &S, f: Mir, op: Arithmetic, g: Mir) -> Mir {
    Mir::Update(f.into(), cartesian(s, Mir::Identity, Cartesian::Math(op), g).into())
}

/// f //= g ↦ ⌊f ⊨ . // g⌋
pub fn alternative_update(f: Mir, g: Mir) -> Mir {
    Mir::Update(f.into(), Mir::Alternative(Mir::Identity.into(), g.into()).into())
}

/// f and g ↦ ⌊f⌋ as $x′ | $x′ and ⌊g⌋, and the same for `or`
fn junction<S: Lowering>(s: &S, f: Mir, and_or: fn(Name, Sub<Mir>) -> Mir, g: Mir) -> Mir {
    let x = s.fresh("x");
    bind(f, &x, and_or(x.clone(), g.into()))
}

/// f ∘ g ↦ ⌊f⌋ as $x′ | ⌊g⌋ as $y′ | $x′ ∘ $y′ (erratum `cartesian-primes`)
pub fn cartesian<S: Lowering>(s: &S, f: Mir, op: Cartesian, g: Mir) -> Mir {
    let (x, y) = (s.fresh("x"), s.fresh("y"));
    bind(f, &x, bind(g, &y, Mir::Cartesian(x.clone(), op, y.clone())))
}

/// φ fx as $x (fy; f) ↦ . as $x′ | ⌊fy⌋ | φ ⌊$x′ | fx⌋ as $x (.; ⌊f⌋)
fn fold<S: Lowering>(s: &S, phi: Fold, fx: Mir, x: &Name, fy: Mir, f: Mir) -> Mir {
    let input = s.fresh("x");
    let folded = Mir::Fold(phi, pipe(variable(&input), fx).into(), x.clone(), f.into());
    bind(Mir::Identity, &input, pipe(fy, folded))
}

/// if fx then f else g ↦ ⌊fx⌋ as $x′ | if $x′ then ⌊f⌋ else ⌊g⌋
fn condition<S: Lowering>(s: &S, fx: Mir, f: Mir, g: Mir) -> Mir {
    let x = s.fresh("x");
    bind(fx, &x, Mir::If(x.clone(), f.into(), g.into()))
}

/// Table 3: ⌊p˒⌋_$x
#[rustfmt::skip]
fn part<S: Lowering>(s: &S, p: &Part, question_mark: bool, x: &Name) -> Mir {
    let (y, z) = (&s.fresh("y"), &s.fresh("z"));
    let on_x = |f: &Hir| pipe(variable(x), s.lower(f));
    let q = |f: Mir| optional(f, question_mark);
    let slice = |i: &Name, j: &Name| q(Mir::Slice(i.clone(), j.clone()));
    let length = || q(Mir::Call(Callee::Length, vec![]));
    let (rule, mir) = match p {
        Part::Each        => (PartEach,  q(Mir::Each)),
        Part::Index(f)    => (PartIndex, bind(on_x(f), y, q(Mir::Index(y.clone())))),
        Part::From(f)     => (PartFrom,  bind(on_x(f), y, bind(length(), z, slice(y, z)))),
        Part::UpTo(f)     => (PartUpTo,  bind(on_x(f), y, bind(Mir::Number(0.0.into()), z, slice(z, y)))),
        Part::Slice(f, g) => (PartSlice, bind(on_x(f), y, bind(on_x(g), z, slice(y, z)))),
    };
    s.lowered_by(rule);
    mir
}
