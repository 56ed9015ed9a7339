//! Helpers that the whole harness uses and that know nothing about cases: files, threads, interrupts, and text for people.

pub(crate) mod entries;
pub(crate) mod files;
pub(crate) mod fingerprint;
pub(crate) mod interrupt;
pub(crate) mod parallel;
pub(crate) mod stored_json;
pub(crate) mod text;
pub(crate) mod toml_text;
