//! Many cases in one jq program, and which cases can be asked that way.

use super::subject::Question;
use crate::case::semantics::Semantics;
use jqsem_oracle::{Amendment, Budget, DEFAULT_MAX_NESTING, End, Outcome, Program, json};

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
    let is_quoted = |at: usize| {
        let before = filter[..at].replace("\\\\", "").replace("\\\"", "");
        !before.contains("\\(") && before.matches('"').count() % 2 == 1
    };
    !filter.contains('\n') && filter.match_indices('#').all(|(at, _)| is_quoted(at)) && !filter.trim().is_empty()
}

/// The questions about one filter.
pub(super) type Group<'q, 'a> = &'q [Question<'a>];

pub(super) fn grouped<'q, 'a>(questions: &'q [Question<'a>]) -> Vec<Group<'q, 'a>> {
    questions.chunk_by(|l, r| std::ptr::eq(l.filter, r.filter) || l.filter == r.filter).collect()
}

/// What the oracle foresees of a case under jq.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Forecast {
    /// It ends, and neither sees nor spoils what other cases leave in its process.
    CanShare,
    Alone,
    /// It would hang jq too, or exhaust its memory.
    RunsAway,
}

/// Whether a run with these `notes` neither sees nor spoils what other cases leave in its process.
///
/// A process numbers its labels across all its inputs, and a `break` that is caught shows that number.
pub(crate) fn keeps_to_itself(notes: &jqsem_oracle::Notes) -> bool {
    !notes.effects.inputs && !notes.effects.halted && !notes.touched.contains(Amendment::TryCatchesBreak)
}
pub(super) fn forecasts(group: Group<'_, '_>, jq: Semantics) -> Vec<Forecast> {
    let settings = jq.settings().within(Budget::SMALL);
    let program = std::cell::LazyCell::new(|| Program::open(group[0].filter, Default::default()));
    let run = |input: &str| program.run(&settings, json::parse(input, DEFAULT_MAX_NESTING).ok()?).ok();
    let forecast = |question: &Question<'_>| {
        if question.shares_under == Some(jq) && question.inputs.is_empty() && can_share_a_program(question.filter) {
            return Forecast::CanShare;
        }
        let Some(Outcome { end, notes, .. }) = run(question.input) else { return Forecast::Alone };

        let is_open = question.may_not_end || matches!(end, End::Undecided(_));

        if notes.hazard.is_some() || question.may_not_end {
            Forecast::RunsAway
        } else if !keeps_to_itself(&notes)
            || !question.inputs.is_empty()
            || is_open
            || !can_share_a_program(question.filter)
        {
            Forecast::Alone
        } else {
            Forecast::CanShare
        }
    };
    group.iter().map(forecast).collect()
}
