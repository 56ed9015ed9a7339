//! Many cases in one jq program, and which cases can be asked that way.

use super::Question;
use jqsem_oracle::{Amendment, Budget, DEFAULT_MAX_NESTING, End, Program, Settings, json};

/// Joins filters into one program that runs number `selector` of them on what `fetch` gives.
///
/// It uses no `try` and no `label`, because either would change what jq does.
pub(super) fn decision_tree(program: &mut String, filters: &[&str], first: usize, (selector, fetch): (&str, &str)) {
    use std::fmt::Write;
    if let [only] = filters {
        let _ = write!(program, "{fetch}|({only})");
        return;
    }
    let (low, high) = filters.split_at(filters.len() / 2);
    let _ = write!(program, "if {selector}<{} then ", first + low.len());
    decision_tree(program, low, first, (selector, fetch));
    program.push_str(" else ");
    decision_tree(program, high, first + low.len(), (selector, fetch));
    program.push_str(" end");
}

/// Whether `filter` means the same inside parentheses on a shared line.
pub(super) fn can_share_a_program(filter: &str) -> bool {
    !filter.contains(['\n', '#']) && !filter.trim().is_empty()
}

/// The questions about one filter.
pub(super) type Group<'q, 'a> = &'q [Question<'a>];

pub(super) fn grouped<'q, 'a>(questions: &'q [Question<'a>]) -> Vec<Group<'q, 'a>> {
    questions.chunk_by(|l, r| std::ptr::eq(l.filter, r.filter) || l.filter == r.filter).collect()
}

/// For each question, whether jq would finish it without seeing or spoiling what other cases leave in its process.
///
/// A process numbers its labels across all its inputs, and a `break` that is caught shows that number.
pub(super) fn can_share_a_process(group: Group<'_, '_>) -> Vec<bool> {
    let jq = Settings::jq().within(Budget::SMALL);
    let program = Program::new(group[0].filter).ok().filter(|program| can_share_a_program(program.source()));
    let run = |input: &str| program.as_ref()?.run(&jq, json::parse(input, DEFAULT_MAX_NESTING).ok()?).ok();
    let can_share = |question: &Question<'_>| {
        !question.may_not_end
            && question.inputs.is_empty()
            && run(question.input).is_some_and(|run| {
                let sees_labels = run.notes.touched.contains(Amendment::TryCatchesBreak);
                let has_effects = run.notes.effects.inputs || run.notes.effects.halted;
                !sees_labels && !has_effects && run.notes.hazard.is_none() && !matches!(run.end, End::Undecided(_))
            })
    };
    group.iter().map(can_share).collect()
}
