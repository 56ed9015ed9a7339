//! In jq a slice shares the storage of its array, and two bugs let that show.

use super::entry::entries;
use crate::run::state::Run;
use jqsem_spec::{Array, Value};

entries! {
    SliceEquality "slice-equality" replaces "§5 l ≟ r", is_jq_bug: true;
        "Two slices of one array are equal whenever they have the same length."
        ".[0:1] == .[1:2]" on "[1,2]"
    StaleSlice "stale-slice" replaces "§4.5 v[i] ⊨ f", requires: Some(UpdatePadsArray), is_jq_bug: true,
        is_intermittent: true,
        upstream: Some("https://github.com/jqlang/jq/issues/3022");
        "Padding a slice of an array that nothing else refers to brings back the elements that were cut off."
        "[.[]] | .[:1] | .[2] = 9" on "[1,2,3]"
}

/// l ≟ r, but true of any two windows of one length on one storage.
pub(crate) fn look_equal(m: &Run, l: &Value, r: &Value) -> bool {
    let (Value::Array(l), Value::Array(r)) = (l, r) else { return false };
    !l.is(r) && l.shares_storage(r) && l.len() == r.len() && m.amends(SliceEquality)
}

/// The storage that shows through where `items` is padded up to `length`.
pub(crate) fn padding(m: &Run, items: &Array, length: usize) -> Option<Array> {
    let stored = items.to_end_of_storage();
    (length > items.len() && stored.len() > items.len() && m.amends(StaleSlice)).then_some(stored)
}
