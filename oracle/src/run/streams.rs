//! Streams of anything that may be an exception.

use jqsem_spec::{Exception, Stream};

pub(crate) type Results<'a, T> = Stream<'a, Result<T, Exception>>;

/// Σ_{x ∈ l} f(x), where an exception stays in place.
pub(crate) fn and_then<'a, T: 'a, U: 'a>(
    l: Results<'a, T>,
    mut f: impl FnMut(T) -> Results<'a, U> + 'a,
) -> Results<'a, U> {
    l.sum(move |x| x.map_or_else(|e| Stream::one(Err(e)), &mut f))
}
