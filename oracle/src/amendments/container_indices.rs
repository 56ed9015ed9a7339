//! v\[i\], where i is an array or an object.

use super::entry::entries;
use crate::run::state::Run;
use jqsem_spec::Value;

entries! {
    IndexByArray "index-by-array" replaces "§4.4 v[i]";
        "Indexing an array by an array gives the positions at which the second occurs in the first."
        ".[[1]]" on "[1,2,1]"
    IndexByObject "index-by-object" replaces "§4.4 v[i]";
        "Indexing by an object slices from its `start` to its `end`."
        r#".[{"start": 1, "end": 2}]"# on "[1,2,3]"
}

/// Whether v\[i\] is what `getpath([i])` gives.
#[inline]
pub(crate) fn apply(m: &Run, v: &Value, i: &Value) -> bool {
    match (v, i) {
        (Value::Array(_), Value::Array(_)) => m.amends(IndexByArray),
        (Value::Array(_) | Value::String(_), Value::Object(_)) => m.amends(IndexByObject),
        _ => false,
    }
}
