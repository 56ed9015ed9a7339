//! Converts between jq's values and the JSON that reports, batches and snapshots store.
//!
//! The order of keys and the spelling of numbers are part of a result, and parsing and printing a value could change
//! both. A stored value is therefore kept as text, from which only the white space is removed. The exception is a
//! value in a report that common JSON readers would refuse, which `portability.rs` changes.

mod exact;
mod portability;
mod scanning;

pub(crate) use exact::{Json, all_compacted, as_map, compacted, json_from, json_of, value_of};
pub(crate) use portability::{portable, portable_text};
pub(crate) use scanning::{array_items, characters, without_spaces};
