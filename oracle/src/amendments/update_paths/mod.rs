//! jq's path mechanism (§6.1): the amendment `update-paths`, those that require it, and the builtin `path`.

pub(crate) mod interference;
pub(crate) mod mechanism;
mod trail;
pub(crate) mod walk;
