//! What takes jq 1.7 back to 1.6. Each account says what 1.6 does.

pub(crate) mod builtins;
pub(crate) mod errors;
pub(crate) mod grammar;
pub(crate) mod natives;
pub(crate) mod values;
