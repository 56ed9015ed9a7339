//! The parts of a value, and how large it is.

use jqsem_oracle::Value;
use jqsem_spec::Text;
use jqsem_spec::support::deep::grow;

/// The items of an array, or the values of an object.
pub(crate) fn items(v: &Value) -> Vec<&Value> {
    match v {
        Value::Array(items) => items.iter().collect(),
        Value::Object(entries) => entries.entries().into_iter().map(|(_, item)| item).collect(),
        _ => Vec::new(),
    }
}

/// `v` and all that is inside it, parents first.
pub(crate) fn parts(v: &Value) -> Vec<&Value> {
    let (mut all, mut pending): (Vec<&Value>, Vec<&Value>) = (Vec::new(), vec![v]);
    while let Some(part) = pending.pop() {
        all.push(part);
        pending.extend(items(part).into_iter().rev());
    }
    all
}

/// `v` with `new` in place of `part`, which is one of its [`parts`].
pub(crate) fn replaced(v: &Value, part: &Value, new: &Value) -> Value {
    fn within(v: &Value, part: &Value, new: &Value) -> Option<Value> {
        let inner = |item: &Value| grow(|| within(item, part, new));
        match v {
            _ if std::ptr::eq(v, part) => Some(new.clone()),
            Value::Array(items) => {
                items.iter().enumerate().find_map(|(i, item)| Some(Value::Array(items.with(i, inner(item)?))))
            }
            Value::Object(all) => all
                .entries()
                .into_iter()
                .find_map(|(key, item)| Some(Value::Object(all.with(key.clone(), inner(item)?)))),
            _ => None,
        }
    }
    within(v, part, new).unwrap_or_else(|| v.clone())
}

/// What is left of `room` bytes once `v` is written, unless it needs more or is nested deeper than `depth`.
///
/// It stops at the limit, since a value that shares its parts may be far larger than its memory.
pub(crate) fn room_after(v: &Value, room: usize, depth: usize) -> Option<usize> {
    let inner = |room: usize, item: &Value| grow(|| room_after(item, room, depth.checked_sub(1)?));
    match v {
        Value::String(text) => room.checked_sub(text.len() + 3),
        Value::Array(items) => items.iter().try_fold(room.checked_sub(3)?, inner),
        Value::Object(entries) => {
            let entry = |room: usize, (key, item): (&Text, &Value)| inner(room.checked_sub(key.len() + 3)?, item);
            entries.entries().into_iter().try_fold(room.checked_sub(3)?, entry)
        }
        _ => room.checked_sub(3),
    }
}

/// Whether JSON text can hold `v`.
pub(crate) fn is_json(v: &Value) -> bool {
    match v {
        Value::Number(n) => n.value.is_finite() || n.literal.is_some() && !n.value.is_nan(),
        _ => grow(|| items(v).into_iter().all(is_json)),
    }
}

/// `v` with the keys of each object in order.
pub(crate) fn sorted(v: &Value) -> Value {
    grow(|| match v {
        Value::Array(items) => items.iter().map(sorted).collect(),
        Value::Object(entries) => entries.sorted().into_iter().map(|(key, item)| (key.clone(), sorted(item))).collect(),
        _ => v.clone(),
    })
}

pub(crate) fn is_true(v: &Value) -> bool {
    !matches!(v, Value::Null | Value::Bool(false))
}
