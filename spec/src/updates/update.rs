//! §6.3.2 and §6.4: updates. `s.update(mu, sigma, c, v)` is (μ ⊨ σ)|ᶜᵥ.

use super::fold::by_name;
use crate::Rule::{self, *};
use crate::evaluation::eval::{ite, trues};
use crate::evaluation::fold::{Folding, reduce};
use crate::syntax::mir::Mir;
use crate::syntax::names::{Callee, Name};
use crate::{Context, Exception, Semantics, Sigma, Stream, Value, ValueResult, error};

/// §6.3.2: polarise(x)
pub fn polarise<S: Semantics>(s: &S, x: ValueResult) -> ValueResult {
    match x {
        Err(e) => s.by(PolariseException, Err(Exception::Polarised(Box::new(e)))),
        Ok(v) => s.by(PolariseValue, Ok(v)),
    }
}

/// §6.3.2: depolarise(x)
pub fn depolarise<S: Semantics>(s: &S, x: ValueResult) -> ValueResult {
    match x {
        Err(Exception::Polarised(e)) => s.by(DepolarisePolarised, depolarise(s, Err(*e))),
        x => s.by(DepolariseOther, x),
    }
}

/// §6.4: (f ⊨ g)|ᶜᵥ := Σ_{y ∈ (f ⊨ σ)|ᶜᵥ} depolarise(y), where σ(x) = Σ_{y ∈ g|ᶜₓ} polarise(y)
pub fn update_with_filter<'a, S: Semantics>(s: &'a S, f: &'a Mir, g: &'a Mir, c: &Context<'a>, v: Value) -> Stream<'a> {
    let outer = c.clone();
    let sigma = Sigma::new(move |x| s.replacements(g, &outer, x).sum(move |y| Stream::one(polarise(s, y))));
    s.update(f, &sigma, c, v).sum(move |y| Stream::one(depolarise(s, y)))
}

/// Table 7: (μ ⊨ σ)|ᶜᵥ
#[rustfmt::skip]
pub fn update<'a, S: Semantics>(s: &'a S, mu: &'a Mir, sigma: &Sigma<'a>, c: &Context<'a>, v: Value) -> Stream<'a> {
    let one = Stream::one;
    s.fire(row(mu));
    match mu {
        Mir::Identity            => sigma.at(v),
        Mir::Pipe(f, g)          => s.update(f, &updating(s, g, sigma, c), c, v),
        Mir::Comma(f, g)         => comma(s, f, g, sigma.clone(), c.clone(), v),
        Mir::Alternative(f, g)   => alternative(s, f, g, sigma, c, v),
        // Erratum `path-rows`: the operators of §4.5 take σ, not σ(v)
        Mir::Each                => one(s.update_each(&v, sigma)),
        Mir::Index(x)            => one(s.update_index(&v, c.value(x), sigma)),
        Mir::Slice(x, y)         => one(s.update_slice(&v, c.value(x), c.value(y), sigma)),
        Mir::Bind(f, x, g)       => bind(s, f, x, g, sigma.clone(), c.clone(), v),
        // Erratum `update-if`: bool(c($x))
        Mir::If(x, f, g)         => s.update(ite(s, s.bool(c.value(x)), true, || f, || g), sigma, c, v),
        Mir::Try(f, g)           => try_catch(s, f, g, sigma, c.clone(), v),
        Mir::Break(x)            => one(Err(Exception::Break(x.clone()))),
        Mir::Fold(phi, xs, x, f) => by_name(s, *phi, Folding { c: c.clone(), x, f }, v.clone(), s.eval(xs, c, v), sigma),
        Mir::Call(Callee::Defined(x), fs) => called(s, s.enter(*x, fs, c), sigma.clone(), v),
        Mir::Argument(x)         => called(s, (c.argument(x).0, c.argument(x).1.clone()), sigma.clone(), v),
        // Reading: `error` raises its input (Example 6.4.1), and every form without a row is an error.
        Mir::Call(Callee::Error, _) => one(Err(Exception::Error(v))),
        _                        => one(error()),
    }
}

/// f | g ↦ (f ⊨ σ′)|ᶜᵥ. This is σ′(x) = (g ⊨ σ)|ᶜₓ.
fn updating<'a, S: Semantics>(s: &'a S, g: &'a Mir, sigma: &Sigma<'a>, c: &Context<'a>) -> Sigma<'a> {
    let (sigma, c) = (sigma.clone(), c.clone());
    Sigma::new(move |x| s.update(g, &sigma, &c, x))
}

/// f, g ↦ Σ_{x ∈ (f ⊨ σ)|ᶜᵥ} (g ⊨ σ)|ᶜₓ
fn comma<'a, S: Semantics>(s: &'a S, f: &'a Mir, g: &'a Mir, sigma: Sigma<'a>, c: Context<'a>, v: Value) -> Stream<'a> {
    s.update(f, &sigma, &c, v).bind(move |x| s.update(g, &sigma, &c, x))
}

/// f // g ↦ ite(trues(f|ᶜᵥ), ⟨⟩, (g ⊨ σ)|ᶜᵥ, (f ⊨ σ)|ᶜᵥ)
fn alternative<'a, S: Semantics>(
    s: &'a S,
    f: &'a Mir,
    g: &'a Mir,
    sigma: &Sigma<'a>,
    c: &Context<'a>,
    v: Value,
) -> Stream<'a> {
    let none = trues(s, s.eval(f, c, v.clone())).is_empty();
    s.update(ite(s, none, true, || g, || f), sigma, c, v)
}

/// f as $x | g ↦ reduceᶜᵥ(f|ᶜᵥ, $x, (g ⊨ σ)). Reading: σ is not polarised a second time.
fn bind<'a, S: Semantics>(
    s: &'a S,
    f: &'a Mir,
    x: &'a Name,
    g: &'a Mir,
    sigma: Sigma<'a>,
    c: Context<'a>,
    v: Value,
) -> Stream<'a> {
    let l = s.eval(f, &c, v.clone());
    let g_updated = move |c: &Context<'a>, v: Value| s.update(g, &sigma, c, v);
    reduce(s, Folding { c, x, f: g_updated }, v, l.into())
}

/// try f catch g ↦ Σ_{x ∈ (f ⊨ σ)|ᶜᵥ} catch(x, g, c, v)
fn try_catch<'a, S: Semantics>(
    s: &'a S,
    f: &'a Mir,
    g: &'a Mir,
    sigma: &Sigma<'a>,
    c: Context<'a>,
    v: Value,
) -> Stream<'a> {
    s.update(f, sigma, &c, v.clone()).sum(move |x| s.catch(x, g, &c, &v))
}

/// §6.4: catch(x, g, c, v)
pub fn catch<'a, S: Semantics>(s: &'a S, x: ValueResult, g: &'a Mir, c: &Context<'a>, v: &Value) -> Stream<'a> {
    match x {
        Err(Exception::Error(e)) => {
            // Erratum `catch-input`: the conditions run g on e
            let mut ys = s.eval(g, c, e);
            match ys.is_empty() {
                false => s.by(CatchOutputs, ys.bind(|y| Stream::one(Err(Exception::Error(y))))),
                true => s.by(CatchNothing, Stream::value(v.clone())),
            }
        }
        x => s.by(CatchOther, Stream::one(x)),
    }
}

/// x(f₁; …; fₙ) and x ↦ (f ⊨ σ)|ᵥ, with the f and the context of Table 5
fn called<'a, S: Semantics>(s: &'a S, (f, c): (&'a Mir, Context<'a>), sigma: Sigma<'a>, v: Value) -> Stream<'a> {
    Stream::later(move || s.update(f, &sigma, &c, v))
}

/// The row of Table 7 for μ.
pub fn row(mu: &Mir) -> Rule {
    match mu {
        Mir::Identity => UpdateIdentity,
        Mir::Pipe(..) => UpdatePipe,
        Mir::Comma(..) => UpdateComma,
        Mir::Alternative(..) => UpdateAlternative,
        Mir::Each => UpdateEach,
        Mir::Index(_) => UpdateIndex,
        Mir::Slice(..) => UpdateSlice,
        Mir::Bind(..) => UpdateBind,
        Mir::If(..) => UpdateIf,
        Mir::Try(..) => UpdateTry,
        Mir::Break(_) => UpdateBreak,
        Mir::Fold(..) => UpdateFold,
        Mir::Call(Callee::Defined(_), _) => UpdateCall,
        Mir::Argument(_) => UpdateArgument,
        Mir::Call(Callee::Error, _) => UpdateError,
        _ => UpdateUndefined,
    }
}
