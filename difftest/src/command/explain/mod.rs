//! `explain` shows how a program gets its result on the oracle, as a tree of steps.
//!
//! By default the tree is an outline, whose steps are the subfilters of the user's own program. With `--full` the tree
//! has a step for each rule of the paper. The output calls either tree a derivation, and it can be drawn as text or
//! written as an HTML page.

mod outline;
pub(crate) mod page;

use crate::case::PlainCase;
use crate::case::setup::Setup;
use crate::case::world::Scene;
use crate::report::derivation::Step;
use crate::support::text::visible;
use anyhow::Result;
use jqsem_oracle::{Derivation, Explanation};
use outline::outline_of;
use serde_json::json;

/// Which tree explains a run.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Style {
    /// A step is a subfilter of the user's program.
    Outline,
    /// A step is a rule of the paper, inside builtins too.
    Full,
}

/// The steps of a run, as far as they were recorded.
struct Tree {
    root: Step,
    /// Whether steps are missing because the run was too long to record.
    is_cut: bool,
}

/// The run of one case, with all that is needed to explain it.
pub(crate) struct ExplainedRun {
    /// The oracle's own record of the run.
    explanation: Explanation,
    /// The style of `tree`.
    style: Style,
    /// This is `None` if the oracle recorded no step at all.
    tree: Option<Tree>,
}

impl ExplainedRun {
    /// Runs `case` and records its steps in `style`. If no outline can be made, the style falls back to `Full`.
    pub fn new(case: &PlainCase, setup: &Setup, style: Style) -> Result<ExplainedRun> {
        let program = setup.open(&case.filter);
        let scene = Scene::new(&case.input, &case.further, setup.max_nesting)?;
        let program_in_world = program.in_world(scene.world.clone());
        // Given a second set of settings, the oracle would mark the step at which they first change the result.
        let no_settings_to_compare = None;
        // An outline needs the explanation too, for the notes and for `--json`.
        let explanation = program_in_world.explain(&setup.settings, no_settings_to_compare, scene.input.clone())?;
        if style == Style::Outline {
            // This ordinary run gives the result that the root of the outline shows.
            let outcome = scene.run(&program, &setup.settings)?;
            if let Some(outline) = outline_of(&case.filter, setup, &scene, &outcome) {
                return Ok(ExplainedRun { explanation, style, tree: Some(outline) });
            }
        }
        let root = explanation.derivation.as_ref().map(Step::of);
        let tree = root.map(|root| Tree { root, is_cut: explanation.is_cut });
        Ok(ExplainedRun { explanation, style: Style::Full, tree })
    }

    /// Returns the warnings to show beneath the tree: that steps are missing, or that the result is undecided.
    fn notes(&self) -> Vec<String> {
        let mut notes: Vec<String> = Vec::new();
        if self.tree.as_ref().is_some_and(|tree| tree.is_cut) {
            notes.push("The run was too long to record in full, so steps and outputs are missing.".into());
        }
        if let Some(reason) = self.explanation.undecided {
            notes.push(format!("Undecided: {reason}"));
        }
        notes
    }

    /// Shows the program as HIR and as MIR. An outline refers to neither form, so for an outline the text is empty.
    pub fn program_text(&self) -> String {
        match self.style {
            Style::Outline => String::new(),
            Style::Full => section("HIR", &self.explanation.hir) + &section("MIR", &self.explanation.mir),
        }
    }

    /// Draws the top `depth` levels of the tree, followed by the notes.
    pub fn tree_text(&self, depth: u16) -> String {
        let mut text = String::from("Derivation\n");
        if let Some(tree) = &self.tree {
            text += &tree.root.draw(depth);
        }
        for note in self.notes() {
            text += &format!("{note}\n");
        }
        text
    }

    /// Returns the output of `explain --json`. It has the top `depth` levels of the derivation, whatever the style.
    pub fn json(&self, depth: u16) -> serde_json::Value {
        let Explanation { hir, mir, derivation, is_cut, undecided, .. } = &self.explanation;
        json!({
            "hir": hir,
            "mir": mir,
            "derivation": derivation.as_ref().map(|root| derivation_as_json(root, depth)),
            "cut": is_cut,
            "undecided": undecided.map(|reason| reason.to_string()),
        })
    }
}

/// Writes `title`, with `lines` indented beneath it.
fn section(title: &str, lines: &[String]) -> String {
    let mut text = format!("{title}\n");
    for line in lines {
        text += &format!("  {}\n", visible(line));
    }
    text
}

/// Writes the top `depth` levels of the derivation that starts at `step`. The *premises* of a step are the steps
/// beneath it. At the lowest level they are left out, and `omitted` has their number.
fn derivation_as_json(step: &Derivation, depth: u16) -> serde_json::Value {
    let mut premises: Vec<serde_json::Value> = Vec::new();
    if depth > 1 {
        premises.extend(step.premises.iter().map(|premise| derivation_as_json(premise, depth - 1)));
    }
    let equations: Vec<String> = step.equations.iter().map(ToString::to_string).collect();
    json!({
        "rule": step.rule.to_string(),
        "equations": equations,
        "filter": step.filter.to_string(),
        "input": step.input,
        "outputs": step.outputs,
        "amendments": step.amendments.ids(),
        "premises": premises,
        "omitted": step.premises.len() - premises.len(),
    })
}
