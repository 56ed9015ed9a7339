//! Shows a derivation as text.
//!
//! A derivation is the tree of rules by which the oracle got its result. `explain` draws the whole tree, and
//! `compare --explain` shows the one step at which an amendment first changes the run.

use crate::case::PlainCase;
use crate::case::setup::Setup;
use crate::case::world::Scene;
use crate::judge::sets::switched;
use crate::support::text::{self, cut_to, visible};
use anyhow::Result;
use jqsem_oracle::{Amendments, Derivation};
use jqsem_spec::support::deep::{Deep, grow};

/// A step shows at most this many of its outputs.
pub(crate) const MAX_SHOWN_OUTPUTS: usize = 20;
/// In a terminal, a step shows at most this many of the steps beneath it.
const MAX_SHOWN_CHILDREN: usize = 20;
/// A step shows at most this many characters of its filter.
pub(crate) const MAX_FILTER_LENGTH: usize = 100;

/// A node of a derivation, worded for people, with the nodes that it rests on. The output of `explain` calls such a
/// node a step. It is not the step of the glossary, which is a case of its own.
pub(crate) struct Step {
    /// The first line has the filter, and the second has its input and outputs. Further lines name any equations and
    /// amendments that applied.
    pub lines: Vec<String>,
    pub children: Deep<Vec<Step>>,
}

impl Step {
    /// Words `derivation` and all of its premises, which are the derivations that it rests on.
    pub fn of(derivation: &Derivation) -> Step {
        let children = grow(|| derivation.premises.iter().map(Step::of).collect());
        Step { lines: describe(derivation), children: Deep::new(children) }
    }

    /// Draws the top `depth` levels of the tree.
    pub fn draw(&self, depth: u16) -> String {
        let mut text = String::new();
        self.draw_into(&mut text, &Margin { first_line: "  ".into(), other_lines: "  ".into() }, depth);
        text
    }

    fn draw_into(&self, text: &mut String, margin: &Margin, depth: u16) {
        self.draw_own_lines(text, margin);

        // `depth` counts this step's own level, so at 1 no level is left for the children.
        let shown = if depth > 1 { self.children.len().min(MAX_SHOWN_CHILDREN) } else { 0 };
        for (i, child) in self.children[..shown].iter().enumerate() {
            let is_last = i + 1 == self.children.len();
            let child_margin = if is_last { margin.of_last_child() } else { margin.of_earlier_child() };
            child.draw_into(text, &child_margin, depth - 1);
        }

        let hidden = self.children.len() - shown;
        if hidden > 0 {
            // Either the depth limit has hidden all the children, or there are too many of them for a terminal.
            let flag = if shown == 0 { "--depth" } else { "--report" };
            *text += &format!("{}└ … {hidden} more ({flag} shows them)\n", margin.other_lines);
        }
    }

    fn draw_own_lines(&self, text: &mut String, margin: &Margin) {
        let Some((heading, details)) = self.lines.split_first() else { return };
        *text += &format!("{}{}\n", margin.first_line, visible(heading));
        let line_to_children = if self.children.is_empty() { " " } else { "│" };
        for detail in details {
            *text += &format!("{}{line_to_children} {}\n", margin.other_lines, visible(detail));
        }
    }
}

/// The spaces and branches that stand to the left of a step in a drawn tree.
struct Margin {
    first_line: String,
    other_lines: String,
}

impl Margin {
    fn of_earlier_child(&self) -> Margin {
        Margin { first_line: format!("{}├ ", self.other_lines), other_lines: format!("{}│ ", self.other_lines) }
    }

    fn of_last_child(&self) -> Margin {
        Margin { first_line: format!("{}└ ", self.other_lines), other_lines: format!("{}  ", self.other_lines) }
    }
}

/// Writes an input with its outputs, as in `1 ↦ ⟨2, 3⟩`.
pub(crate) fn input_and_outputs(input: &str, outputs: &[String]) -> String {
    let mut shown: Vec<&str> = outputs.iter().take(MAX_SHOWN_OUTPUTS).map(String::as_str).collect();
    if outputs.len() > MAX_SHOWN_OUTPUTS {
        shown.push("…");
    }
    format!("{input} ↦ ⟨{}⟩", shown.join(", "))
}

/// Returns the lines that describe `step` itself, without its premises.
fn describe(step: &Derivation) -> Vec<String> {
    let (_section, table, row) = step.rule.place();
    let heading = format!("{}    [{table}: {row}]", cut_to(&step.filter, MAX_FILTER_LENGTH));
    let mut lines = vec![heading, input_and_outputs(&step.input, &step.outputs)];
    if !step.equations.is_empty() {
        let equations: Vec<String> = step.equations.iter().map(ToString::to_string).collect();
        lines.push(format!("by {}", equations.join("; ")));
    }
    if !step.amendments.is_empty() {
        lines.push(format!("amended by {}", step.amendments.ids().join(", ")));
    }
    lines
}

/// A step of the amended run, with the step at the same position in the original run.
struct StepPair<'d> {
    amended: &'d Derivation,
    /// This is `None` where the original run has no step at that position.
    original: Option<&'d Derivation>,
}

impl<'d> StepPair<'d> {
    /// Searches this step and all the steps beneath it for the step that the oracle marked as the first change.
    fn find_first_change(self) -> Option<StepPair<'d>> {
        let mut pending = vec![self];
        while let Some(pair) = pending.pop() {
            if pair.amended.diverges {
                return Some(pair);
            }
            for (i, amended) in pair.amended.premises.iter().enumerate() {
                let original = pair.original.and_then(|original| original.premises.get(i));
                pending.push(StepPair { amended, original });
            }
        }
        None
    }

    /// Describes the amended step, and adds what the original step gave if that step ran the same filter.
    fn describe(&self) -> String {
        let mut lines = describe(self.amended);
        if let Some(original) = self.original
            && original.filter == self.amended.filter
        {
            lines.push(format!("without it: {}", input_and_outputs(&original.input, &original.outputs)));
        }
        lines.iter().map(|line| format!("  {}\n", visible(line))).collect()
    }
}

/// Runs `case` twice, and says where the two runs first differ. The *original* run is under `setup`. In the *amended*
/// run, each amendment in `causes` is switched on if `setup` lacks it, and switched off if `setup` has it.
pub(crate) fn first_change(case: &PlainCase, setup: &Setup, causes: Amendments) -> Result<String> {
    let Scene { input, world } = Scene::new(&case.input, &case.further, setup.max_nesting)?;
    let program = setup.open(&case.filter);
    let amended_settings = switched(setup.settings, causes);
    let original = program.in_world(world.clone()).explain(&setup.settings, None, input.clone())?;
    // Given the original settings as well, the oracle marks the first step at which they lead to another result.
    let amended = program.in_world(world).explain(&amended_settings, Some(&setup.settings), input)?;

    if original.mir != amended.mir {
        let diff = text::diff(("MIR", &original.mir), ("MIR as amended", &amended.mir));
        return Ok(format!("The first change is in the lowering (§3):\n{diff}"));
    }
    if let Some(root) = &amended.derivation {
        let roots = StepPair { amended: root, original: original.derivation.as_ref() };
        if let Some(change) = roots.find_first_change() {
            return Ok(format!("The first change is at this step:\n{}", change.describe()));
        }
    }
    if amended.is_cut {
        return Ok("The run is too long to record as far as the first change.\n".into());
    }
    Ok("No step changes: the difference is in how numbers are read or printed.\n".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn step(filter: &str, children: Vec<Step>) -> Step {
        Step { lines: vec![filter.into(), "result".into()], children: Deep::new(children) }
    }

    #[test]
    fn a_tree_is_drawn_down_to_the_given_depth() {
        let tree = step("a", vec![step("b", vec![step("c", Vec::new())]), step("d", Vec::new())]);
        let whole =
            ["  a", "  │ result", "  ├ b", "  │ │ result", "  │ └ c", "  │     result", "  └ d", "      result"];
        let only_the_root = ["  a", "  │ result", "  └ … 2 more (--depth shows them)"];
        assert_eq!(Vec::from_iter(tree.draw(3).lines()), whole);
        assert_eq!(Vec::from_iter(tree.draw(1).lines()), only_the_root);
    }

    #[test]
    fn only_outputs_beyond_the_limit_are_left_out() {
        for (count, ending) in [(0, "1 ↦ ⟨⟩"), (MAX_SHOWN_OUTPUTS, "2, 2⟩"), (MAX_SHOWN_OUTPUTS + 1, "2, …⟩")]
        {
            let line = input_and_outputs("1", &vec!["2".to_string(); count]);
            assert!(line.ends_with(ending), "{line}");
        }
    }
}
