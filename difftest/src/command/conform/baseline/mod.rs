//! The baseline of `conform`: the defects that a project accepts for now, and exactly which cases fail by them.
//!
//! `file` is what is stored. `entries` finds out what has become of each accepted defect, and `cases` of each case.
//! `judging` holds a run against both, and `update` writes a new baseline.

mod cases;
mod entries;
pub(super) mod file;
mod judging;
pub(super) mod update;
