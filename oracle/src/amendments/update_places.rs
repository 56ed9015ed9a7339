//! Updates at places that §4.5 does not have. jq reads such a place, runs f, and then writes or deletes.

use super::entry::{Keeps, entries};
use super::update_try_scope::written;
use super::update_untouched::{self, Changes};
use super::{bounds, container_indices};
use crate::library::store::{delete_paths, get, set, slice_key};
use jqsem_spec::{Sigma, Value, ValueResult};

entries! {
    UpdateNull "update-null" replaces "§4.5 v[i] ⊨ f, v[i : j] ⊨ f";
        "An update inside null first makes it an empty object or array."
        ".a |= 1" on "null"
    UpdatePadsArray "update-pads-array" replaces "§4.5 v[i] ⊨ f", listed: Some("§4.5");
        "An update past the end of an array pads it with null."
        ".[3] |= 1" on "[0]"
    UpdateDeleteIndex "update-delete-index" replaces "§4.5 v[i] ⊨ f", is_jq_bug: true;
        "An index between −1 and 0 reads the first element, but deletes none."
        ".[-0.5] |= empty" on "[1,2]"
    UpdateStringSlice "update-string-slice" replaces "§4.5 v[i : j] ⊨ f";
        "A slice of a string is read and its right side is run; only writing it back fails."
        "label $l | .[1:] |= break $l" on r#""ab""#
}

/// v\[i\] ⊨ f
pub(crate) fn index<'a>(m: &'a impl Keeps<Changes>, v: &Value, i: &Value, f: &Sigma<'a>) -> Option<ValueResult> {
    let position = if let Value::Number(n) = i { n.value } else { f64::NAN };
    let applies = match (v, i) {
        (Value::Null, Value::String(_) | Value::Number(_) | Value::Object(_)) => m.amends(UpdateNull),
        (Value::Array(items), _) if (items.len() as f64..f64::INFINITY).contains(&position.trunc()) => {
            m.amends(UpdatePadsArray)
        }
        (Value::Array(_), _) if -1.0 < position && position < 0.0 => m.amends(UpdateDeleteIndex),
        _ => bounds::is_outside(m, v, i) || container_indices::apply(m, v, i),
    };
    applies.then(|| read_and_write_back(m, v, i, f))
}

/// v\[i : j\] ⊨ f
pub(crate) fn slice<'a>(
    m: &'a impl Keeps<Changes>,
    v: &Value,
    i: &Value,
    j: &Value,
    f: &Sigma<'a>,
) -> Option<ValueResult> {
    let applies = match v {
        Value::Null => m.amends(UpdateNull),
        Value::String(_) => m.amends(UpdateStringSlice),
        _ => false,
    };
    applies.then(|| read_and_write_back(m, v, &slice_key(i, j), f))
}

fn read_and_write_back<'a>(m: &'a impl Keeps<Changes>, v: &Value, key: &Value, f: &Sigma<'a>) -> ValueResult {
    let old = get(m, v, key)?;
    let is_untouched = update_untouched::watch(m, &old);
    match f.at(old).next().transpose()? {
        None => written(m, delete_paths(m, v, &[vec![key.clone()].into()])),
        Some(_) if is_untouched() => Ok(v.clone()),
        Some(new) => written(m, set(m, v, key, new)),
    }
}
