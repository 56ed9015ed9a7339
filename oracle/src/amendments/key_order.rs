//! The paper goes through an object by ascending key.

use super::entry::{Seam, entries};
use crate::run::state::Run;
use jqsem_spec::values::update::update_entries;
use jqsem_spec::{Object, Sigma, Stream, Text, Value, ValueResult};

entries! {
    KeyOrder "key-order" replaces "§4.4 v[], §4.5 v[] ⊨ f";
        "An object is traversed in the order in which its keys arrived, not by ascending key."
        ".[]" on r#"{"b":1,"a":2}"#
}

/// The entries in their order of arrival, if that is not ascending.
fn as_arrived<'v>(m: &Run, entries: &'v Object) -> Option<Vec<(&'v Text, &'v Value)>> {
    let differs = entries.len() > 1 && !entries.entries().is_sorted_by_key(|(key, _)| *key);
    (differs && m.amends(KeyOrder)).then(|| entries.entries())
}

pub(crate) fn in_order<'v>(m: &Run, entries: &'v Object) -> Vec<(&'v Text, &'v Value)> {
    as_arrived(m, entries).unwrap_or_else(|| entries.sorted())
}

/// v\[\]
pub(crate) fn each<'a>(m: &Run, v: &Value) -> Option<Stream<'a>> {
    let Value::Object(entries) = v else { return None };
    let values: Vec<ValueResult> = as_arrived(m, entries)?.into_iter().map(|(_, v)| Ok(v.clone())).collect();
    Some(Stream::of(values.into_iter()))
}

/// v\[\] ⊨ f
pub(crate) fn update_each<'a>(m: &'a impl Seam, v: &Value, f: &Sigma<'a>) -> Option<ValueResult> {
    let Value::Object(entries) = v else { return None };
    Some(update_entries(m, as_arrived(m, entries)?, f))
}
