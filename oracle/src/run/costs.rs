//! What operations cost, where that is more than the meter sees by itself.

use super::amendment::Amendment;
use super::hazard::Hazard;
use super::state::Run;
use crate::json::JsonRules;
use jqsem_spec::support::{deep::grow, meter};
use jqsem_spec::syntax::operators::Arithmetic;
use jqsem_spec::{Object, Value};

/// Looks at an operand, and pays for reading it through if it is a string.
#[inline]
pub(crate) fn scan(m: &Run, v: &Value) {
    match v {
        Value::String(text) => meter::add_steps(text.len() as u64 / 64),
        v => m.inspect(v),
    }
}

/// Whether the result of l ⊙ r fits the size budget, where it can be much larger than its operands.
pub(crate) fn affords_result(m: &Run, l: &Value, op: Arithmetic, r: &Value) -> bool {
    match (l, op, r) {
        (Value::String(l), Arithmetic::Add, Value::String(r)) => m.affords((l.len() + r.len()) as f64),
        (Value::String(l), Arithmetic::Divide, Value::String(r)) => m.affords(l.matches(&**r).count() as f64 * 64.0),
        (Value::String(text), Arithmetic::Multiply, n) | (n, Arithmetic::Multiply, Value::String(text)) => {
            m.affords(text.len() as f64 * n.integer().unwrap_or(0.0))
        }
        _ => true,
    }
}

/// Whether the run goes on after looking at the values that l ⊎ r compares.
pub(crate) fn affords_merge(m: &Run, l: &Object, r: &Object) -> bool {
    for (k, vr) in r.entries() {
        l.get(k).inspect(|vl| [*vl, vr].into_iter().for_each(|v| m.inspect(v)));
    }
    !m.is_halted()
}

/// Whether `v` can be written out. A value that shares its parts may be far larger than its memory.
pub(crate) fn affords_writing(m: &Run, v: &Value) -> bool {
    weigh(m, v, 0, &mut 0)
}

fn prints_deeply(m: &Run) -> bool {
    m.is_on(Amendment::JsonDepth) && !m.is_on(Amendment::ShallowPrinting)
}

fn weigh(m: &Run, v: &Value, depth: usize, bytes: &mut usize) -> bool {
    meter::add_steps(1);
    *bytes += 2 + if let Value::String(text) = v { text.len() } else { 0 };
    m.inspect(v);
    if depth > JsonRules::JQ_1_7.max_printed_depth && !prints_deeply(m) {
        m.note_hazard(Hazard::DeepOutput);
    }
    m.affords(*bytes as f64)
        && match v {
            Value::Array(items) => grow(|| items.iter().all(|item| weigh(m, item, depth + 1, bytes))),
            Value::Object(entries) => grow(|| {
                entries.entries().into_iter().all(|(key, item)| {
                    *bytes += key.len();
                    weigh(m, item, depth + 1, bytes)
                })
            }),
            _ => true,
        }
}
