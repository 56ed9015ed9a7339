//! v\[i : j\] ⊨ f on an array.

use super::entry::{Seam, entries};
use super::{bounds, update_try_scope};
use crate::library::messages::NOT_A_SLICE;
use jqsem_spec::{Sigma, Stream, Value};

entries! {
    UpdateSliceNull "update-slice-null" replaces "§4.5 v[i : j] ⊨ f", listed: Some("§4.5");
        "Replacing a slice by null is an error."
        ".[1:2] |= null" on "[1,2,3]"
    UpdateReversedSlice "update-reversed-slice" replaces "§4.5 v[i : j] ⊨ f";
        "A slice that ends before it starts is the empty slice at its start, and an update inserts there."
        r#".[2:1] |= ["x"]"# on "[1,2,3]"
}

/// The i, j and f with which the paper's equation gives the amended result.
pub(crate) fn operands<'a>(
    m: &'a impl Seam,
    v: &Value,
    i: &Value,
    j: &Value,
    f: Sigma<'a>,
) -> (Value, Value, Sigma<'a>) {
    let Value::Array(items) = v else { return (i.clone(), j.clone(), f) };
    let (length, (i, mut j)) = (items.len() as f64, bounds::of_slice(m, v, i, j));
    let from_start =
        |bound: &Value| bound.integer().map(|n| if n < 0.0 { n + length } else { n }).filter(|n| *n >= 0.0);
    if from_start(&i).zip(from_start(&j)).is_some_and(|(i, j)| i > j) && m.amends(UpdateReversedSlice) {
        j = i.clone();
    }
    let checked = Sigma::new(move |x| {
        f.at(x).bind(move |y| {
            let is_refused = match y {
                Value::Array(_) => false,
                Value::Null => m.amends(UpdateSliceNull),
                _ => m.settings.messages || update_try_scope::applies(m),
            };
            Stream::one(if is_refused { update_try_scope::written(m, m.fail(|| NOT_A_SLICE)) } else { Ok(y) })
        })
    });
    (i, j, checked)
}
