//! In Table 5, `try` goes on through its body after an error.

use super::entry::entries;
use super::labels::catchable;
use crate::run::state::Run;
use jqsem_spec::{Exception, Stream};

entries! {
    TryStops "try-stops" replaces "Table 5, try f catch g", listed: Some("§5");
        "`try` abandons its body at the first error."
        "try (1, error, 2) catch ." on r#""x""#
}

/// The outputs of its body that `try` sums over.
pub(crate) fn tried<'a>(m: &'a Run, mut outputs: Stream<'a>) -> Stream<'a> {
    let Some(x) = outputs.next().map(|x| catchable(m, x)) else { return Stream::empty() };
    if outputs.is_spent() || (matches!(x, Err(Exception::Error(_))) && m.amends(TryStops)) {
        return Stream::one(x);
    }
    Stream::one(x).plus(move || tried(m, outputs))
}
