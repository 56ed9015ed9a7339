//! Fingerprints of the parts of a script, by which a snapshot notices edits without storing the script.
//!
//! No fingerprint depends on comments, on layout, or on which kind of quotes a word has.
//!
//! - `context` says where a call stands: in which statement, and within which functions, branches and loops.
//! - `feeds` says what gives a hole its value: the assignments, here-documents, loop heads, functions and callers.

mod atoms;
pub(crate) mod context;
pub(crate) mod feeds;
mod graph;
pub(crate) mod index;
pub(crate) mod mark;
