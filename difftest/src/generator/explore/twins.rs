//! Two records that differ, and give the same text when their fields are joined by a separator.
//!
//! A program that takes `.a + "-" + .b` for a key confuses `{"a": "x-y", "b": "z"}` with `{"a": "x", "b": "y-z"}`. No
//! change of one string makes such a pair, and no coverage leads to it.

use crate::case::values::{items, parts, replaced};
use fastrand::Rng;
use jqsem_oracle::Value;
use std::mem::discriminant;

/// A string that is an item of a record, or the value of one of its keys.
struct Field<'v> {
    place: &'v Value,
    text: &'v str,
}

fn fields_of(record: &Value) -> Vec<Field<'_>> {
    let mut fields: Vec<Field> = Vec::new();
    for place in items(record) {
        if let Value::String(text) = place {
            fields.push(Field { place, text });
        }
    }
    fields
}

/// Two variants of `record`. One appends `separator` and a `y` to a field, and the other puts a `y` and `separator` before
/// another field. They join alike if a program joins just those two, which is left to chance.
fn twins_of(record: &Value, separator: &str, rng: &mut Rng) -> Option<[Value; 2]> {
    let mut fields = fields_of(record);
    rng.shuffle(&mut fields);
    let [first, second, ..] = &fields[..] else { return None };
    let with_longer_first = replaced(record, first.place, &format!("{}{separator}y", first.text).into());
    let with_longer_second = replaced(record, second.place, &format!("y{separator}{}", second.text).into());
    Some([with_longer_first, with_longer_second])
}

/// `value` with one of its records replaced by twins. In an array, the second twin is a new item. In an object, it
/// takes the place of another value of its type.
pub(super) fn with_twins(value: &Value, separator: &str, rng: &mut Rng) -> Option<Value> {
    let is_record = |item: &&Value| fields_of(item).len() >= 2;
    let mut containers = parts(value);
    containers.retain(|container| items(container).iter().any(is_record));
    let container = rng.choice(containers)?;
    let records: Vec<&Value> = items(container).into_iter().filter(is_record).collect();
    let record = rng.choice(records)?;
    let [first, second] = twins_of(record, separator, rng)?;

    let changed = match replaced(container, record, &first) {
        Value::Array(array) => Value::Array(array.concat(&vec![second].into())),
        Value::Object(object) => {
            let Value::Object(original) = container else { return None };
            let is_peer = |item: &Value| !std::ptr::eq(item, record) && discriminant(item) == discriminant(record);
            let mut peers = original.entries();
            peers.retain(|(_, item)| is_peer(item));
            let (key, _) = rng.choice(peers)?;
            Value::Object(object.with(key.clone(), second))
        }
        _ => return None,
    };
    Some(replaced(value, container, &changed))
}

#[cfg(test)]
mod tests {
    use super::*;
    use jqsem_oracle::json;

    #[test]
    fn twins_join_to_the_same_text() {
        for (value, expected) in [
            (r#"[{"a":"x","b":"z"}]"#, Some(r#"[{"a":"x-y","b":"z"},{"a":"x","b":"y-z"}]"#)),
            (r#"{"old":["x","z"],"new":[]}"#, Some(r#"{"old":["x-y","z"],"new":["x","y-z"]}"#)),
            (r#"[{"a":"x","b":1}]"#, None),
        ] {
            let value = json::parse_strictly(value).unwrap();
            let all = (0..20).filter_map(|seed| with_twins(&value, "-", &mut Rng::with_seed(seed)));
            let found: Vec<String> = all.map(|changed| json::compact(&changed)).collect();
            assert!(expected.map_or(found.is_empty(), |text| found.iter().any(|one| one == text)), "{found:?}");
        }
    }
}
