//! The commands. Each is a thin layer over the folders before it: it gives a result and prints nothing. None imports another.

pub(crate) mod compare;
pub(crate) mod conform;
pub(crate) mod diff;
pub(crate) mod divergences;
pub(crate) mod explain;
pub(crate) mod law;
pub(crate) mod lint;
pub(crate) mod snapshot;
pub(crate) mod test;
