//! Helpers for files, threads, interrupts and text. The whole harness uses them, and they know nothing about cases.

pub(crate) mod entries;
pub(crate) mod files;
pub(crate) mod fingerprint;
pub(crate) mod interrupt;
pub(crate) mod parallel;
pub(crate) mod stored_json;
pub(crate) mod text;
pub(crate) mod toml_text;
