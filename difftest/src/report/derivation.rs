//! Derivations as text.

use crate::case::Case;
use crate::case::setup::Setup;
use crate::case::world::Scene;
use crate::judge::causes::switched;
use crate::support::text::{self, cut_to, visible};
use anyhow::Result;
use jqsem_oracle::{Amendments, Derivation};
use jqsem_spec::support::deep::{Deep, grow};

/// A step shows this many of its outputs, and of its premises.
pub(crate) const SHOWN: usize = 20;

/// A step as people read it.
pub(crate) struct Node {
    pub lines: Vec<String>,
    pub children: Deep<Vec<Node>>,
}

pub(crate) fn mapping(input: &str, outputs: &[String]) -> String {
    let more = (outputs.len() > SHOWN).then_some("…");
    format!("{input} ↦ ⟨{}⟩", Vec::from_iter(outputs.iter().map(String::as_str).take(SHOWN).chain(more)).join(", "))
}

fn step_lines(step: &Derivation) -> Vec<String> {
    let (_, table, row) = step.rule.place();
    let mut lines =
        vec![format!("{}    [{table}: {row}]", cut_to(&step.filter, 100)), mapping(&step.input, &step.outputs)];
    let equations: Vec<String> = step.equations.iter().map(ToString::to_string).collect();
    lines.extend((!equations.is_empty()).then(|| format!("by {}", equations.join("; "))));
    lines.extend((!step.amendments.is_empty()).then(|| format!("amended by {}", step.amendments.ids().join(", "))));
    lines
}

impl Node {
    pub fn of(step: &Derivation) -> Node {
        Node { lines: step_lines(step), children: Deep::new(grow(|| step.premises.iter().map(Node::of).collect())) }
    }

    /// Adds `depth` levels of the tree to `text`. `lead` goes before its first line, and `indent` before all the others.
    pub fn draw(&self, text: &mut String, lead: &str, indent: &str, depth: u16) {
        let stem = if self.children.is_empty() { " " } else { "│" };
        for (i, line) in self.lines.iter().enumerate() {
            *text += &if i == 0 {
                format!("{lead}{}\n", visible(line))
            } else {
                format!("{indent}{stem} {}\n", visible(line))
            };
        }
        let shown = if depth > 1 { self.children.len().min(SHOWN) } else { 0 };
        for (i, premise) in self.children[..shown].iter().enumerate() {
            let (branch, trunk) = if i + 1 == self.children.len() { ("└ ", "  ") } else { ("├ ", "│ ") };
            premise.draw(text, &format!("{indent}{branch}"), &format!("{indent}{trunk}"), depth - 1);
        }
        if shown < self.children.len() {
            let flag = if shown == 0 { "--depth" } else { "--report" };
            *text += &format!("{indent}└ … {} more ({flag} shows them)\n", self.children.len() - shown);
        }
    }
}

/// Says where `causes` first change the run of `case`.
pub(crate) fn first_change(case: &Case, setup: &Setup, causes: Amendments) -> Result<String> {
    let Scene { input, world } = Scene::new(&case.input, &case.further, setup.max_nesting)?;
    let (program, base) = (setup.open(&case.filter), setup.settings);
    let before = program.in_world(world.clone()).explain(&base, None, input.clone())?;
    let after = program.in_world(world).explain(&switched(base, causes), Some(&base), input)?;
    if before.mir != after.mir {
        let diff = text::diff(("MIR", &before.mir), ("MIR as amended", &after.mir));
        return Ok(format!("The first change is in the lowering (§3):\n{diff}"));
    }
    let mut pending = Vec::from_iter(after.derivation.iter().map(|root| (root, before.derivation.as_ref())));
    while let Some((step, twin)) = pending.pop() {
        if step.diverges {
            let twin = twin
                .filter(|twin| twin.filter == step.filter)
                .map(|twin| format!("without it: {}", step_lines(twin)[1]));
            let lines = step_lines(step).into_iter().chain(twin).map(|line| format!("  {}\n", visible(&line)));
            return Ok(format!("The first change is at this step:\n{}", String::from_iter(lines)));
        }
        let twin_of = |i: usize| twin.and_then(|twin| twin.premises.get(i));
        pending.extend(step.premises.iter().enumerate().map(|(i, premise)| (premise, twin_of(i))));
    }
    Ok(match after.is_cut {
        true => "The run is too long to record as far as the first change.\n".into(),
        false => "No step changes: the difference is in how numbers are read or printed.\n".into(),
    })
}
