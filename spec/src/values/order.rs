//! §4.6: the total order on values, and the equality of §5.

use crate::Rule::*;
use crate::Semantics;
use crate::Value::{self, *};
use crate::support::deep::grow;
use std::cmp::Ordering;

/// null < false < true < n < s < a < o
fn rank(v: &Value) -> u8 {
    match v {
        Null => 0,
        Bool(false) => 1,
        Bool(true) => 2,
        Number(_) => 3,
        String(_) => 4,
        Array(_) => 5,
        Object(_) => 6,
        Unspecified => 7,
    }
}

pub fn order<S: Semantics>(s: &S, l: &Value, r: &Value) -> Ordering {
    match (l, r) {
        // Reading: NaN is the least number and equals itself.
        (Number(l), Number(r)) => {
            let (l, r) = (l.value, r.value);
            s.by(OrderNumbers, l.partial_cmp(&r).unwrap_or_else(|| r.is_nan().cmp(&l.is_nan())))
        }
        (String(l), String(r)) => s.by(OrderStrings, l.cmp(r)),
        (Array(l), Array(r)) => s.by(OrderArrays, lexicographic(s, l.iter(), r.iter())),
        (Object(o1), Object(o2)) => {
            let (k1, v1): (Vec<_>, Vec<&Value>) = o1.sorted().into_iter().unzip();
            let (k2, v2): (Vec<_>, Vec<&Value>) = o2.sorted().into_iter().unzip();
            match k1.cmp(&k2) {
                Ordering::Equal => s.by(OrderObjectValues, lexicographic(s, v1.into_iter(), v2.into_iter())),
                by_keys => s.by(OrderObjectKeys, by_keys),
            }
        }
        _ => s.by(OrderKinds, rank(l).cmp(&rank(r))),
    }
}

fn lexicographic<'v, S: Semantics, I: ExactSizeIterator<Item = &'v Value>>(s: &S, l: I, r: I) -> Ordering {
    let by_length = l.len().cmp(&r.len());
    grow(|| l.zip(r).map(|(li, ri)| s.order(li, ri)).find(|order| order.is_ne()).unwrap_or(by_length))
}

/// l ≟ r
pub fn equal<S: Semantics>(s: &S, l: &Value, r: &Value) -> bool {
    match (l, r) {
        (Array(l), Array(r)) => l.len() == r.len() && grow(|| l.iter().zip(r.iter()).all(|(l, r)| s.equal(l, r))),
        (Object(l), Object(r)) => {
            let in_r = |(k, vl): (&crate::Text, &Value)| r.get(k).is_some_and(|vr| s.equal(vl, vr));
            l.len() == r.len() && grow(|| l.entries().into_iter().all(in_r))
        }
        _ => s.order(l, r).is_eq(),
    }
}
