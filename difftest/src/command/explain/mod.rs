//! `explain`: how a program gets its result.

mod outline;

use crate::case::Case;
use crate::case::setup::Setup;
use crate::case::world::Scene;
use crate::report::derivation::Node;
use crate::report::render::page;
use crate::support::text::visible;
use anyhow::Result;
use jqsem_oracle::{Derivation, Explanation};
use jqsem_spec::support::deep::grow;
use minijinja::context;
use outline::outline_of;
use serde_json::json;

/// One run, explained.
pub(crate) struct Explained {
    explanation: Explanation,
    /// Whether `tree` goes rule by rule, and is not in the terms of the user's own program.
    is_full: bool,
    tree: Option<Node>,
    notes: Vec<String>,
}

fn tree_as_json(step: &Derivation, depth: u16) -> serde_json::Value {
    let premises = step.premises.iter().take(if depth > 1 { usize::MAX } else { 0 });
    json!({
        "rule": step.rule.to_string(),
        "equations": step.equations.iter().map(ToString::to_string).collect::<Vec<_>>(),
        "filter": &*step.filter,
        "input": step.input,
        "outputs": step.outputs,
        "amendments": step.amendments.ids(),
        "premises": premises.map(|premise| tree_as_json(premise, depth - 1)).collect::<Vec<_>>(),
        "omitted": if depth > 1 { 0 } else { step.premises.len() },
    })
}

impl Explained {
    pub fn new(case: &Case, setup: &Setup, wants_full: bool) -> Result<Explained> {
        let (program, scene) = (setup.open(&case.filter), Scene::new(&case.input, &case.further, setup.max_nesting)?);
        let explanation = program.in_world(scene.world.clone()).explain(&setup.settings, None, scene.input.clone())?;
        let own = if wants_full {
            None
        } else {
            outline_of(&case.filter, setup, &scene, &scene.run(&program, &setup.settings)?)
        };
        let is_full = own.is_none();
        let (tree, is_cut) =
            own.or_else(|| Some((Node::of(explanation.derivation.as_ref()?), explanation.is_cut))).unzip();
        let mut notes: Vec<String> = Vec::new();
        if is_cut == Some(true) {
            notes.push("The run was too long to record in full, so steps and outputs are missing.".into());
        }
        notes.extend(explanation.undecided.map(|why| format!("Undecided: {why}")));
        Ok(Explained { explanation, is_full, tree, notes })
    }

    pub fn json(&self, depth: u16) -> serde_json::Value {
        let Explanation { hir, mir, derivation, is_cut, undecided, .. } = &self.explanation;
        let derivation = derivation.as_ref().map(|root| tree_as_json(root, depth));
        json!({ "hir": hir, "mir": mir, "derivation": derivation, "cut": is_cut, "undecided": undecided.map(|why| why.to_string()) })
    }

    /// The HIR and the MIR are the same for every input, so only the first shows them.
    pub fn text(&self, depth: u16, is_first: bool) -> String {
        let mut text = String::new();
        if self.is_full && is_first {
            for (title, lines) in [("HIR", &self.explanation.hir), ("MIR", &self.explanation.mir)] {
                text += &format!("{title}\n");
                text.extend(lines.iter().map(|line| format!("  {}\n", visible(line))));
            }
        }
        text += "Derivation\n";
        if let Some(root) = &self.tree {
            root.draw(&mut text, "  ", "  ", depth);
        }
        text.extend(self.notes.iter().map(|note| format!("{note}\n")));
        text
    }
}

/// Adds the lines of a page, in order: each opens a step, is a whole one, or closes one.
fn flatten(node: &Node, level: u16, all: &mut Vec<minijinja::Value>) {
    // Browsers refuse to nest elements much deeper.
    let opens = !node.children.is_empty() && level < 199;
    all.push(context! { lines => node.lines, opens, is_open => level < 2 });
    if opens {
        for child in node.children.iter() {
            grow(|| flatten(child, level + 1, all));
        }
        all.push(context! { closes => true });
    }
}

/// A page on which each of `runs` unfolds.
pub(crate) fn derivation_page(filter: &str, runs: &[Explained]) -> Result<String> {
    let mut steps: Vec<minijinja::Value> = Vec::new();
    for root in runs.iter().filter_map(|run| run.tree.as_ref()) {
        flatten(root, 0, &mut steps);
    }
    let mut notes: Vec<&String> = runs.iter().flat_map(|run| &run.notes).collect();
    notes.dedup();
    page(include_str!("templates/derivation.html"), context! { filter, steps, notes })
}
