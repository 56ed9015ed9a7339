//! Helpers for JSON values: listing and replacing their parts, measuring them, and sorting their keys.

use jqsem_oracle::Value;
use jqsem_spec::support::deep::grow;

/// Roughly the bytes that a value or a key takes in JSON text beside its contents: two quotes or brackets, and a
/// separator.
const OVERHEAD_BYTES: usize = 3;

/// The items of an array, or the values of an object. Any other value has no items.
pub(crate) fn items(value: &Value) -> Vec<&Value> {
    match value {
        Value::Array(array) => array.iter().collect(),
        Value::Object(object) => object.entries().into_iter().map(|(_key, item)| item).collect(),
        _ => Vec::new(),
    }
}

/// `value` and every value inside it, parents first.
pub(crate) fn parts(value: &Value) -> Vec<&Value> {
    let mut all: Vec<&Value> = Vec::new();
    let mut pending: Vec<&Value> = vec![value];
    while let Some(part) = pending.pop() {
        all.push(part);
        pending.extend(items(part).into_iter().rev());
    }
    all
}

/// `whole` with `new` in place of `part`.
///
/// `part` must be a reference into `whole`, such as [`parts`] gives. It is found by its address, so an equal value
/// elsewhere in `whole` is not replaced.
pub(crate) fn replaced(whole: &Value, part: &Value, new: &Value) -> Value {
    try_replacing(whole, part, new).unwrap_or_else(|| whole.clone())
}

/// Like [`replaced`], but gives `None` if `part` is not in `whole`.
fn try_replacing(whole: &Value, part: &Value, new: &Value) -> Option<Value> {
    if std::ptr::eq(whole, part) {
        return Some(new.clone());
    }
    match whole {
        Value::Array(array) => {
            for (i, item) in array.iter().enumerate() {
                if let Some(changed) = grow(|| try_replacing(item, part, new)) {
                    return Some(Value::Array(array.with(i, changed)));
                }
            }
        }
        Value::Object(object) => {
            for (key, item) in object.entries() {
                if let Some(changed) = grow(|| try_replacing(item, part, new)) {
                    return Some(Value::Object(object.with(key.clone(), changed)));
                }
            }
        }
        _ => {}
    }
    None
}

/// Roughly how many of `room` bytes are left once `value` is written as JSON text.
///
/// The result is `None` if `value` does not fit, or has more than `max_depth` levels below it. Measuring stops as soon
/// as a limit is passed. That matters for a value that shares its parts, whose text may be far larger than its memory.
pub(crate) fn room_after(value: &Value, room: usize, max_depth: usize) -> Option<usize> {
    let mut room = room.checked_sub(OVERHEAD_BYTES)?;
    match value {
        Value::String(text) => room = room.checked_sub(text.len())?,
        Value::Array(array) => {
            for item in array.iter() {
                room = room_after_item(item, room, max_depth)?;
            }
        }
        Value::Object(object) => {
            for (key, item) in object.entries() {
                room = room.checked_sub(key.len() + OVERHEAD_BYTES)?;
                room = room_after_item(item, room, max_depth)?;
            }
        }
        _ => {}
    }
    Some(room)
}

/// [`room_after`] for an item of a container. `max_depth` is the container's limit, so the item gets one level less.
fn room_after_item(item: &Value, room: usize, max_depth: usize) -> Option<usize> {
    let depth_left = max_depth.checked_sub(1)?;
    grow(|| room_after(item, room, depth_left))
}

/// Whether `value` can be written as JSON text and read back unchanged.
///
/// NaN cannot be written. An infinity can be written only if it still has the literal that it came from, such as
/// `1e1000`.
pub(crate) fn is_json(value: &Value) -> bool {
    match value {
        Value::Number(number) if number.value.is_nan() => false,
        Value::Number(number) => number.value.is_finite() || number.literal.is_some(),
        _ => grow(|| items(value).into_iter().all(is_json)),
    }
}

/// Whether `value` counts as true in a condition of jq.
pub(crate) fn is_true(value: &Value) -> bool {
    !matches!(value, Value::Null | Value::Bool(false))
}

#[cfg(test)]
mod tests {
    use super::*;
    use jqsem_oracle::json;

    #[test]
    fn each_part_is_replaced_by_itself_even_if_another_is_equal() {
        let whole = json::parse_strictly(r#"[1,{"a":1}]"#).unwrap();
        let with_null = |part: &Value| json::compact(&replaced(&whole, part, &Value::Null));
        let results: Vec<String> = parts(&whole).into_iter().map(with_null).collect();
        assert_eq!(results, ["null", r#"[null,{"a":1}]"#, "[1,null]", r#"[1,{"a":null}]"#]);
    }

    #[test]
    fn a_value_must_fit_in_both_size_and_depth() {
        for (text, room, max_depth, fits) in [
            (r#"{"key":"text"}"#, 20, 1, true),
            (r#"{"key":"text"}"#, 10, 1, false),
            ("[[1]]", 100, 2, true),
            ("[[1]]", 100, 1, false),
            ("[]", 100, 0, true),
        ] {
            let value = json::parse_strictly(text).unwrap();
            assert_eq!(room_after(&value, room, max_depth).is_some(), fits, "{text} in {room} and {max_depth}");
        }
    }
}
