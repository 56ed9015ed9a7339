//! §4.3: arithmetic operations.

use crate::Rule::*;
use crate::Value::{self, *};
use crate::support::deep::grow;
use crate::syntax::operators::Arithmetic;
use crate::{Semantics, ValueResult, error};

/// l ⊙ r
#[rustfmt::skip]
pub fn arithmetic<S: Semantics>(s: &S, l: &Value, op: Arithmetic, r: &Value) -> ValueResult {
    match op {
        Arithmetic::Add       => add(s, l, r),
        Arithmetic::Multiply  => multiply(s, l, r),
        Arithmetic::Subtract  => subtract(s, l, r),
        Arithmetic::Divide    => divide(s, l, r),
        Arithmetic::Remainder => remainder(s, l, r),
    }
}

/// §4.3.1: l + r
#[rustfmt::skip]
pub fn add<S: Semantics>(s: &S, l: &Value, r: &Value) -> ValueResult {
    match (l, r) {
        (Null, v) | (v, Null)    => s.by(AddNull,    Ok(v.clone())),
        (Number(n1), Number(n2)) => s.by(AddNumbers, Ok((n1.value + n2.value).into())),
        (String(l), String(r))   => s.by(AddStrings, Ok([&**l, &**r].concat().into())),
        (Array(l), Array(r))     => s.by(AddArrays,  Ok(Array(l.concat(r)))),
        (Object(l), Object(r))   => s.by(AddObjects, Ok(Object(l.union(r)))),
        _                        => s.by(AddError,   error()),
    }
}

/// §4.3.2: l ⊎ r. The recursion on r′ is a loop over the entries of r.
#[rustfmt::skip]
pub fn merge<S: Semantics>(s: &S, l: &crate::Object, r: &crate::Object) -> crate::Object {
    let merged = r.entries().into_iter().map(|(k, vr)| (k.clone(), match (l.get(k), vr) {
        (Some(Object(vl)), Object(vr)) => s.by(MergeObjects, Object(grow(|| s.merge(vl, vr)))),
        (Some(_), vr)                  => s.by(MergeReplace, vr.clone()),
        (None, vr)                     => s.by(MergeNew,     vr.clone()),
    }));
    s.by(MergeRest, l.union(&merged.collect()))
}

/// §4.3.2: l × r. The recursion l + l × (r − 1) is a repetition.
#[rustfmt::skip]
pub fn multiply<S: Semantics>(s: &S, l: &Value, r: &Value) -> ValueResult {
    match (l, r, l.integer(), r.integer()) {
        (Number(n1), Number(n2), ..)            => s.by(MultiplyNumbers, Ok((n1.value * n2.value).into())),
        (String(l), _, _, Some(r)) if r > 0.0   => s.by(MultiplyRepeat,  Ok(l.repeat(r as usize).into())),
        (String(_), _, _, Some(0.0))            => s.by(MultiplyZero,    Ok(Null)),
        (_, String(_), Some(n), _) if n >= 0.0  => s.by(MultiplySwap,    multiply(s, r, l)),
        (Object(l), Object(r), ..)              => s.by(MultiplyObjects, Ok(Object(s.merge(l, r)))),
        _                                       => s.by(MultiplyError,   error()),
    }
}

/// §4.3.3: l − r
pub fn subtract<S: Semantics>(s: &S, l: &Value, r: &Value) -> ValueResult {
    match (l, r) {
        (Number(n1), Number(n2)) => s.by(SubtractNumbers, Ok((n1.value - n2.value).into())),
        (Array(l), Array(r)) => {
            // Erratum `subtraction`: lᵢ ∉ r
            let kept = l.iter().filter(|li| !s.contains(r, li));
            s.by(SubtractArrays, Ok(kept.cloned().collect()))
        }
        _ => s.by(SubtractError, error()),
    }
}

/// v ∈ {r₀, …, rₙ}
pub fn contains<S: Semantics>(s: &S, r: &crate::Array, v: &Value) -> bool {
    r.iter().any(|ri| s.equal(v, ri))
}

/// §4.3.4: split(x, s, y), with `separator` for s. The recursion is a loop.
pub fn split<S: Semantics>(s: &S, mut x: &str, separator: &str, mut y: std::string::String) -> Value {
    let mut parts: Vec<Value> = Vec::new();
    loop {
        match x.chars().next() {
            Some(c0) if !x.starts_with(separator) => {
                y.push(c0);
                x = s.by(SplitCharacter, &x[c0.len_utf8()..]);
            }
            Some(_) => {
                parts.push(std::mem::take(&mut y).into());
                x = s.by(SplitSeparator, &x[separator.len()..]);
            }
            None => {
                parts.push(y.into());
                return s.by(SplitEnd, parts.into());
            }
        }
    }
}

/// §4.3.4: l ÷ r. Reading: division by zero is an error.
#[rustfmt::skip]
pub fn divide<S: Semantics>(s: &S, l: &Value, r: &Value) -> ValueResult {
    let characters = |l: &str| l.chars().map(|ci| Value::from(ci.to_string())).collect();
    match (l, r) {
        (Number(n1), Number(n2)) if n2.value != 0.0 => s.by(DivideNumbers, Ok((n1.value / n2.value).into())),
        (String(l), String(_)) if l.is_empty()      => s.by(DivideEmpty, Ok(Vec::new().into())),
        (String(l), String(r)) if r.is_empty()      => s.by(DivideCharacters, Ok(characters(l))),
        (String(l), String(r))                      => s.by(DivideSplit, Ok(split(s, l, r, "".into()))),
        _                                           => s.by(DivideError, error()),
    }
}

/// §4.3.5: l % r. Reading: both are truncated first, and a divisor of zero is an error.
pub fn remainder<S: Semantics>(s: &S, l: &Value, r: &Value) -> ValueResult {
    match (l, r) {
        (Number(m), Number(n)) if n.value.trunc() != 0.0 => {
            // Adding zero turns −0, which is no integer, into 0.
            s.by(RemainderNumbers, Ok((m.value.trunc() % n.value.trunc() + 0.0).into()))
        }
        _ => s.by(RemainderError, error()),
    }
}
