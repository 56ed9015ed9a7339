//! §5: evaluation. `s.eval(f, c, v)` is f|ᶜᵥ.

use crate::Rule::{self, *};
use crate::support::deep::Sub;
use crate::syntax::mir::Mir;
use crate::syntax::names::{Callee, Name};
use crate::syntax::operators::Cartesian;
use crate::values::functions::array;
use crate::{Context, Exception, Object, Semantics, Stream, Value, ValueResult};

/// ite(v, i, t, e)
pub fn ite<S: Semantics, V: PartialEq, T>(s: &S, v: V, i: V, t: impl FnOnce() -> T, e: impl FnOnce() -> T) -> T {
    if v == i { s.by(IteThen, t()) } else { s.by(IteElse, e()) }
}

/// trues(l) := Σ_{x ∈ l, bool(x) ≠ false} ⟨x⟩
pub fn trues<'a, S: Semantics>(s: &'a S, l: Stream<'a>) -> Stream<'a> {
    l.sum(move |x| match &x {
        Ok(v) if !s.bool(v) => s.by(TruesDrop, Stream::empty()),
        _ => s.by(TruesKeep, Stream::one(x)),
    })
}

/// Table 5: φ|ᶜᵥ
#[inline(always)]
#[rustfmt::skip]
pub fn eval<'a, S: Semantics>(s: &'a S, phi: &'a Mir, c: &Context<'a>, v: Value) -> Stream<'a> {
    let one = Stream::one;
    s.fire(row(phi));
    match phi {
        Mir::Identity            => one(Ok(v)),
        Mir::Number(n)           => one(Ok(Value::Number(n.clone()))),
        Mir::String(text)        => one(Ok(Value::String(text.clone()))),
        Mir::Variable(x)         => one(Ok(c.value(x).clone())),
        Mir::Array(f)            => one(array(s, s.eval(f, c, v))),
        Mir::EmptyObject         => one(Ok(Value::Object(Object::default()))),
        Mir::Object(x, y)        => one(s.object(c.value(x), c.value(y).clone())),
        Mir::Comma(f, g)         => comma(s, f, g, c.clone(), v),
        Mir::Pipe(f, g)          => pipe(s, f, g, c.clone(), v),
        Mir::Alternative(f, g)   => alternative(s, f, g, c, v),
        Mir::Bind(f, x, g)       => bind(s, f, x, g, c.clone(), v),
        Mir::Cartesian(x, op, y) => one(cartesian(s, c.value(x), *op, c.value(y))),
        Mir::Try(f, g)           => try_catch(s, f, g, c.clone(), v),
        Mir::Label(x, f)         => label(s, s.eval(f, c, v), x),
        Mir::Break(x)            => one(Err(Exception::Break(x.clone()))),
        Mir::And(x, f)           => junction(s, c.value(x), false, || s.eval(f, c, v)),
        Mir::Or(x, f)            => junction(s, c.value(x), true, || s.eval(f, c, v)),
        Mir::If(x, f, g)         => s.eval(ite(s, s.bool(c.value(x)), true, || f, || g), c, v),
        Mir::Each                => s.each(v),
        Mir::Index(x)            => one(s.index(&v, c.value(x))),
        Mir::Slice(x, y)         => one(s.slice(&v, c.value(x), c.value(y))),
        Mir::Fold(phi, xs, x, f) => s.fold(*phi, c, v.clone(), s.eval(xs, c, v), x, f),
        Mir::Call(x, fs)         => call(s, *x, fs, c, v),
        Mir::Argument(x)         => argument(s, x, c, v),
        Mir::Update(f, g)        => s.update_with_filter(f, g, c, v),
    }
}

/// f, g ↦ f|ᶜᵥ + g|ᶜᵥ
fn comma<'a, S: Semantics>(s: &'a S, f: &'a Mir, g: &'a Mir, c: Context<'a>, v: Value) -> Stream<'a> {
    s.eval(f, &c, v.clone()).plus(move || s.eval(g, &c, v))
}

/// f | g ↦ Σ_{x ∈ f|ᶜᵥ} g|ᶜₓ
fn pipe<'a, S: Semantics>(s: &'a S, f: &'a Mir, g: &'a Mir, c: Context<'a>, v: Value) -> Stream<'a> {
    s.eval(f, &c, v).bind(move |x| s.eval(g, &c, x))
}

/// f // g ↦ ite(trues(f|ᶜᵥ), ⟨⟩, g|ᶜᵥ, trues(f|ᶜᵥ))
fn alternative<'a, S: Semantics>(s: &'a S, f: &'a Mir, g: &'a Mir, c: &Context<'a>, v: Value) -> Stream<'a> {
    let mut l = trues(s, s.eval(f, c, v.clone()));
    ite(s, l.is_empty(), true, || s.eval(g, c, v), || l)
}

/// f as $x | g ↦ Σ_{y ∈ f|ᶜᵥ} g|ᵥ in c{$x ↦ y}
fn bind<'a, S: Semantics>(s: &'a S, f: &'a Mir, x: &'a Name, g: &'a Mir, c: Context<'a>, v: Value) -> Stream<'a> {
    s.eval(f, &c, v.clone()).bind(move |y| s.eval(g, &c.with(x, y), v.clone()))
}

/// l ∘ r
#[rustfmt::skip]
pub fn cartesian<S: Semantics>(s: &S, l: &Value, op: Cartesian, r: &Value) -> ValueResult {
    match op {
        Cartesian::Equal          => Ok(s.equal(l, r).into()),
        Cartesian::NotEqual       => Ok((!s.equal(l, r)).into()),
        Cartesian::Less           => Ok(s.order(l, r).is_lt().into()),
        Cartesian::LessOrEqual    => Ok(s.order(l, r).is_le().into()),
        Cartesian::Greater        => Ok(s.order(l, r).is_gt().into()),
        Cartesian::GreaterOrEqual => Ok(s.order(l, r).is_ge().into()),
        Cartesian::Math(op)       => s.arithmetic(l, op, r),
    }
}

/// try f catch g ↦ Σ_{x ∈ f|ᶜᵥ} (g|ᶜₑ if x = error(e), and ⟨x⟩ otherwise)
fn try_catch<'a, S: Semantics>(s: &'a S, f: &'a Mir, g: &'a Mir, c: Context<'a>, v: Value) -> Stream<'a> {
    s.tried(s.eval(f, &c, v)).sum(move |x| match x {
        Err(Exception::Error(e)) => s.by(TryCaught, s.eval(g, &c, e)),
        x => s.by(TryPassed, Stream::one(x)),
    })
}

/// label(l, $x) := ⟨h⟩ + label(t, $x) if l = ⟨h⟩ + t and h ≠ break($x), and ⟨⟩ otherwise
pub fn label<'a, S: Semantics>(s: &'a S, l: Stream<'a>, x: &'a Name) -> Stream<'a> {
    l.until(move |h| match h {
        Err(Exception::Break(y)) if y == x => s.by(LabelStop, true),
        _ => s.by(LabelPass, false),
    })
}

/// junction(x, v, l) := ite(bool(x), v, ⟨v⟩, Σ_{y ∈ l} ⟨bool(y)⟩)
pub fn junction<'a, S: Semantics>(s: &'a S, x: &Value, v: bool, l: impl FnOnce() -> Stream<'a>) -> Stream<'a> {
    let short = || s.by(JunctionShort, Stream::value(v));
    ite(s, s.bool(x), v, short, || s.by(JunctionLong, l().bind(move |y| Stream::value(s.bool(&y)))))
}

/// x(f₁; …; fₙ) ↦ f|ᵥ in c ∪ ⋃ᵢ {xᵢ ↦ (fᵢ, c)}, if x(x₁; …; xₙ) := f
fn call<'a, S: Semantics>(s: &'a S, x: Callee, fs: &'a [Sub<Mir>], c: &Context<'a>, v: Value) -> Stream<'a> {
    match x {
        Callee::Defined(x) => {
            let (f, c) = s.enter(x, fs, c);
            Stream::later(move || s.eval(f, &c, v))
        }
        Callee::Error => s.by(CustomError, Stream::one(Err(Exception::Error(v)))),
        // Erratum `keys-stream`: ⟨[keys(v)]⟩
        Callee::Keys => s.by(CustomKeys, Stream::one(array(s, s.keys(&v)))),
        Callee::Length => s.by(CustomLength, Stream::one(s.length(&v))),
        Callee::Custom(x) => s.custom(x, fs, c, v),
    }
}

/// The f and the context of the row for x(f₁; …; fₙ), in Table 5 and in Table 7.
pub fn enter<'a, S: Semantics>(s: &'a S, x: usize, fs: &'a [Sub<Mir>], c: &Context<'a>) -> (&'a Mir, Context<'a>) {
    let definition = &s.definitions()[x];
    (&definition.body, c.with_arguments(&definition.arguments, fs.iter().map(|fi| &***fi), c))
}

/// x ↦ f|ᵥ in c′, if c(x) = (f, c′)
fn argument<'a, S: Semantics>(s: &'a S, x: &Name, c: &Context<'a>, v: Value) -> Stream<'a> {
    let (f, c_prime) = c.argument(x);
    let c_prime = c_prime.clone();
    Stream::later(move || s.eval(f, &c_prime, v))
}

/// The row of Table 5 for φ.
pub fn row(phi: &Mir) -> Rule {
    match phi {
        Mir::Identity => EvalIdentity,
        Mir::Number(_) | Mir::String(_) => EvalLiteral,
        Mir::Variable(_) => EvalVariable,
        Mir::Array(_) => EvalArray,
        Mir::EmptyObject => EvalEmptyObject,
        Mir::Object(..) => EvalObject,
        Mir::Comma(..) => EvalComma,
        Mir::Pipe(..) => EvalPipe,
        Mir::Alternative(..) => EvalAlternative,
        Mir::Bind(..) => EvalBind,
        Mir::Cartesian(..) => EvalCartesian,
        Mir::Try(..) => EvalTry,
        Mir::Label(..) => EvalLabel,
        Mir::Break(_) => EvalBreak,
        Mir::And(..) => EvalAnd,
        Mir::Or(..) => EvalOr,
        Mir::If(..) => EvalIf,
        Mir::Each => EvalEach,
        Mir::Index(_) => EvalIndex,
        Mir::Slice(..) => EvalSlice,
        Mir::Fold(..) => EvalFold,
        Mir::Call(..) => EvalCall,
        Mir::Argument(_) => EvalArgument,
        Mir::Update(..) => EvalUpdate,
    }
}
