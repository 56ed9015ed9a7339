//! §4.1 and §4.2: construction and simple functions.

use crate::Rule::*;
use crate::Value::{self, *};
use crate::{Semantics, Stream, ValueResult, error};

/// §4.1: \[⟨v₀, …, vₙ⟩\]
pub fn array<S: Semantics>(s: &S, stream: impl Iterator<Item = ValueResult>) -> ValueResult {
    match stream.collect() {
        Err(first_exception) => s.by(ArrayException, Err(first_exception)),
        Ok(values) => s.by(ArrayValues, Ok(values)),
    }
}

/// §4.1: {k : v}
pub fn object<S: Semantics>(s: &S, k: &Value, v: Value) -> ValueResult {
    match k {
        String(k) => s.by(ObjectPair, Ok([(k.clone(), v)].into_iter().collect())),
        _ => s.by(ObjectError, error()),
    }
}

/// §4.2: keys(v). The recursion on the least key is a sort.
pub fn keys<'a, S: Semantics>(s: &S, v: &Value) -> Stream<'a> {
    match v {
        Array(v) => s.by(KeysArray, Stream::of((0..v.len()).map(|i| Ok(i.into())))),
        Object(v) if !v.is_empty() => {
            let ascending: Vec<ValueResult> = v.sorted().into_iter().map(|(k, _)| Ok(String(k.clone()))).collect();
            s.by(KeysObject, Stream::of(ascending.into_iter()))
        }
        Object(_) => s.by(KeysEmpty, Stream::empty()),
        _ => s.by(KeysError, Stream::one(error())),
    }
}

/// §4.2: |v|
#[rustfmt::skip]
pub fn length<S: Semantics>(s: &S, v: &Value) -> ValueResult {
    match v {
        Null      => s.by(LengthNull,   Ok(0.0.into())),
        Number(n) => s.by(LengthNumber, Ok(n.value.abs().into())),
        String(v) => s.by(LengthString, Ok(v.chars().count().into())),
        Array(v)  => s.by(LengthArray,  Ok(v.len().into())),
        Object(v) => s.by(LengthObject, Ok(v.len().into())),
        _         => s.by(LengthError,  error()),
    }
}

/// §4.2: bool(v)
pub fn bool<S: Semantics>(s: &S, v: &Value) -> bool {
    match v {
        Null | Bool(false) => s.by(BoolFalse, false),
        _ => s.by(BoolTrue, true),
    }
}
