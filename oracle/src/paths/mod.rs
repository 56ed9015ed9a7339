//! jq's path mechanism (§6.1): the amendment `update-paths`, those that require it, and the builtin `path`.

mod interference;
mod mechanism;
mod store;
mod trail;
mod walk;

pub(crate) use mechanism::is_assignment;
pub(crate) use store::slice_key;
