//! Writes explained runs as an HTML page, on which the reader unfolds the steps.
//!
//! A tree may be too deep for a template to recurse through, so the tree is flattened into a list of rows. A step
//! without children is one row. A step with children is an opening row, the rows of its children, and a closing row.

use super::ExplainedRun;
use crate::report::derivation::Step;
use crate::report::render::html_page;
use anyhow::Result;
use jqsem_spec::support::deep::grow;
use minijinja::{Value, context};

/// A step at this level is shown without its children, because browsers refuse to nest elements much deeper.
const DEEPEST_LEVEL: u16 = 199;
/// When the page is opened, this many levels are already unfolded.
const UNFOLDED_LEVELS: u16 = 2;

/// Writes the page for `runs`, all of which are runs of `filter`.
pub(crate) fn derivation_page(filter: &str, runs: &[ExplainedRun]) -> Result<String> {
    let mut rows: Vec<Value> = Vec::new();
    let mut notes: Vec<String> = Vec::new();
    for run in runs {
        if let Some(tree) = &run.tree {
            add_rows(&tree.root, 0, &mut rows);
        }
        notes.extend(run.notes());
    }
    // Runs on several inputs often have the same note. A note that directly repeats the previous note is dropped.
    notes.dedup();
    html_page(include_str!("templates/derivation.html"), context! { filter, rows, notes })
}

/// Adds the rows of `step` and of the steps beneath it. The `level` of a root is 0.
fn add_rows(step: &Step, level: u16, rows: &mut Vec<Value>) {
    if step.children.is_empty() || level >= DEEPEST_LEVEL {
        rows.push(context! { lines => step.lines });
        return;
    }
    rows.push(context! { lines => step.lines, opens => true, is_unfolded => level < UNFOLDED_LEVELS });
    for child in step.children.iter() {
        grow(|| add_rows(child, level + 1, rows));
    }
    rows.push(context! { closes => true });
}
