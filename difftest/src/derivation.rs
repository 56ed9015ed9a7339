//! Derivations as text and as JSON.

use crate::display::{self, visible};
use crate::report::render;
use crate::world::Scene;
use anyhow::Result;
use jqsem_oracle::{Amendments, Derivation, Program, Settings};
use jqsem_spec::support::deep::{Deep, grow};
use minijinja::context;
use serde_json::json;
use std::io::Write;

/// A step shows this many of its outputs, and of its premises.
pub(crate) const SHOWN: usize = 20;

/// A step as people read it.
pub(crate) struct Node {
    pub lines: Vec<String>,
    pub children: Deep<Vec<Node>>,
}

impl Node {
    pub fn title(filter: &str) -> String {
        filter.char_indices().nth(100).map_or(filter.into(), |(cut, _)| format!("{}…", &filter[..cut]))
    }

    pub fn mapping(input: &str, outputs: &[String]) -> String {
        let more = (outputs.len() > SHOWN).then_some("…");
        format!("{input} ↦ ⟨{}⟩", Vec::from_iter(outputs.iter().map(String::as_str).take(SHOWN).chain(more)).join(", "))
    }

    pub fn of(step: &Derivation) -> Node {
        Node { lines: step_lines(step), children: Deep::new(grow(|| step.premises.iter().map(Node::of).collect())) }
    }

    /// The lines of a page, in order: each opens a step, is a whole one, or closes one.
    fn flatten(&self, depth: u16, open_levels: u16, all: &mut Vec<minijinja::Value>) {
        let has_children = !self.children.is_empty() && depth > 1;
        all.push(context! { lines => self.lines, opens => has_children, is_open => open_levels > 0 });
        if has_children {
            self.children
                .iter()
                .for_each(|child| grow(|| child.flatten(depth - 1, open_levels.saturating_sub(1), all)));
            all.push(context! { closes => true });
        }
    }
}

/// A page on which each of `roots` unfolds.
pub(crate) fn page(filter: &str, roots: &[Node], notes: &[String]) -> Result<String> {
    let mut steps: Vec<minijinja::Value> = Vec::new();
    // Browsers refuse to nest elements much deeper.
    roots.iter().for_each(|root| root.flatten(200, 2, &mut steps));
    render::page(include_str!("report/templates/derivation.html"), context! { filter, steps, notes })
}

fn step_lines(step: &Derivation) -> Vec<String> {
    let (_, table, row) = step.rule.place();
    let mut lines =
        vec![format!("{}    [{table}: {row}]", Node::title(&step.filter)), Node::mapping(&step.input, &step.outputs)];
    let equations: Vec<String> = step.equations.iter().map(ToString::to_string).collect();
    lines.extend((!equations.is_empty()).then(|| format!("by {}", equations.join("; "))));
    lines.extend((!step.amendments.is_empty()).then(|| format!("amended by {}", step.amendments.ids().join(", "))));
    lines
}

/// `lead` goes before the step's first line, and `indent` before everything else of it.
pub(crate) fn print_tree(out: &mut dyn Write, step: &Node, (lead, indent): (&str, &str), depth: u16) -> Result<()> {
    let stem = if step.children.is_empty() { " " } else { "│" };
    for (i, line) in step.lines.iter().enumerate() {
        if i == 0 {
            writeln!(out, "{lead}{}", visible(line))?
        } else {
            writeln!(out, "{indent}{stem} {}", visible(line))?
        }
    }
    let shown = if depth > 1 { step.children.len().min(SHOWN) } else { 0 };
    for (i, premise) in step.children[..shown].iter().enumerate() {
        let (branch, trunk) = if i + 1 == step.children.len() { ("└ ", "  ") } else { ("├ ", "│ ") };
        print_tree(out, premise, (&format!("{indent}{branch}"), &format!("{indent}{trunk}")), depth - 1)?;
    }
    if shown < step.children.len() {
        writeln!(
            out,
            "{indent}└ … {} more ({} shows them)",
            step.children.len() - shown,
            if shown == 0 { "--depth" } else { "--report" }
        )?;
    }
    Ok(())
}

pub(crate) fn tree_as_json(step: &Derivation, depth: u16) -> serde_json::Value {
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

/// Shows where `causes` first change the run of `program`.
pub(crate) fn divergence(
    out: &mut dyn Write,
    program: &Program,
    base: Settings,
    causes: Amendments,
    Scene { input, world }: Scene,
) -> Result<()> {
    let (program, mut amended) = (program.in_world(world), base);
    amended.amendments = base.amendments | causes;
    let (before, after) =
        (program.explain(&base, None, input.clone())?, program.explain(&amended, Some(&base), input)?);
    if before.mir != after.mir {
        writeln!(out, "The first change is in the lowering (§3):")?;
        return Ok(write!(out, "{}", display::diff(("MIR", &before.mir), ("MIR as amended", &after.mir)))?);
    }
    let mut pending: Vec<(&Derivation, Option<&Derivation>)> =
        after.derivation.iter().map(|root| (root, before.derivation.as_ref())).collect();
    while let Some((step, twin)) = pending.pop() {
        if step.diverges {
            writeln!(out, "The first change is at this step:")?;
            step_lines(step).iter().try_for_each(|line| writeln!(out, "  {}", visible(line)))?;
            let twin = twin.filter(|twin| twin.filter == step.filter);
            return Ok(twin
                .iter()
                .try_for_each(|twin| writeln!(out, "  without it: {}", visible(&step_lines(twin)[1])))?);
        }
        pending.extend(
            step.premises.iter().enumerate().map(|(i, premise)| (premise, twin.and_then(|twin| twin.premises.get(i)))),
        );
    }
    Ok(match after.is_cut {
        true => writeln!(out, "The run is too long to record as far as the first change."),
        false => writeln!(out, "No step changes: the difference is in how numbers are read or printed."),
    }?)
}
