//! Joins many cases into one jq program, and tells which cases can safely be asked that way.
//!
//! Starting jq and compiling a program cost far more than running a small case. A batch therefore puts its filters
//! into the leaves of a tree of `if`, and gives each input together with the number of its filter.

use super::subject::Question;
use crate::case::semantics::Semantics;
use jqsem_oracle::{Amendment, Budget, DEFAULT_MAX_NESTING, End, Notes, Program, Settings, json};
use std::cell::LazyCell;
use std::fmt::Write;

/// Neighbouring questions that have the same filter.
#[derive(Clone, Copy)]
pub(super) struct Group<'q> {
    pub filter: &'q str,
    pub questions: &'q [Question<'q>],
}

/// Splits `questions` wherever the filter changes.
pub(super) fn grouped<'q>(questions: &'q [Question<'q>]) -> Vec<Group<'q>> {
    let runs = questions.chunk_by(have_the_same_filter);
    runs.map(|questions| Group { filter: questions[0].filter, questions }).collect()
}

fn have_the_same_filter(left: &Question<'_>, right: &Question<'_>) -> bool {
    // The questions of one trial share their text, and comparing addresses is quicker.
    std::ptr::eq(left.filter, right.filter) || left.filter == right.filter
}

/// How a shared program finds out which case to run. Both fields are jq filters.
#[derive(Clone, Copy)]
pub(super) struct Dispatch {
    /// This yields the number of the case's filter, counted from 0.
    pub number: &'static str,
    /// This yields the case's input.
    pub input: &'static str,
}

/// Joins one or more `filters` into a program that runs the one which `dispatch` selects.
///
/// The program has no `try` and no `label`, because either would change what jq does. The filters are joined as text,
/// because the subject must get each filter as it was written. Printing a syntax tree would respell the filter.
pub(super) fn decision_tree(filters: &[&str], dispatch: Dispatch) -> String {
    let mut program = String::new();
    write_subtree(&mut program, filters, 0, dispatch);
    program
}

/// Appends the subtree for `filters`, whose numbers start at `first_number`.
fn write_subtree(program: &mut String, filters: &[&str], first_number: usize, dispatch: Dispatch) {
    if let [only] = filters {
        let _ = write!(program, "{}|({only})", dispatch.input);
        return;
    }
    let (lower, upper) = filters.split_at(filters.len() / 2);
    let first_upper_number = first_number + lower.len();
    let _ = write!(program, "if {}<{first_upper_number} then ", dispatch.number);
    write_subtree(program, lower, first_number, dispatch);
    program.push_str(" else ");
    write_subtree(program, upper, first_upper_number, dispatch);
    program.push_str(" end");
}

/// Whether `filter` keeps its meaning when it is put in parentheses on one line with other filters.
pub(super) fn can_share_a_program(filter: &str) -> bool {
    // A line end would change `$__loc__` in the filters that follow. A blank filter would give `()`, a syntax error.
    if filter.contains('\n') || filter.trim().is_empty() {
        return false;
    }
    // Outside a string, `#` starts a comment, which would swallow the rest of the program.
    filter.match_indices('#').all(|(offset, _)| surely_ends_inside_a_string(&filter[..offset]))
}

/// Whether a string literal is open at the end of this `prefix` of a filter.
///
/// After an interpolation `\(`, counting quotes cannot tell, so the answer is no.
fn surely_ends_inside_a_string(prefix: &str) -> bool {
    let without_escapes = prefix.replace(r"\\", "").replace(r#"\""#, "");
    let has_interpolation = without_escapes.contains(r"\(");
    let quotes = without_escapes.matches('"').count();
    !has_interpolation && quotes % 2 == 1
}

/// Whether a run with these `notes` neither depends on the other cases in its process nor disturbs them.
///
/// Reading further inputs would use up other cases, and halting would end them all. A `break` that is caught shows the
/// number of its label. That number depends on earlier cases, since a process counts labels across all its inputs.
pub(crate) fn keeps_to_itself(notes: &Notes) -> bool {
    !notes.effects.inputs && !notes.effects.halted && !notes.touched.contains(Amendment::TryCatchesBreak)
}

/// What the oracle predicts about a case that is to be put to a jq command.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Forecast {
    /// The case ends, and can run in one process with others.
    CanShare,
    /// The case needs a process of its own, or the oracle cannot tell.
    Alone,
    /// The case meets a hazard or may never end, so even the real jq is likely to hang, crash or run out of memory.
    RunsAway,
}

/// The forecast for each of `questions`, for a subject that behaves like the release `jq`.
pub(super) fn forecasts(questions: &[Question<'_>], jq: Semantics) -> Vec<Forecast> {
    let settings = jq.settings().within(Budget::SMALL);
    let mut forecasts = Vec::with_capacity(questions.len());
    for group in grouped(questions) {
        // The filter is parsed lazily, because most questions need no run here. Their `shares_under` says that the
        // oracle has already run them under this release.
        let program = LazyCell::new(|| Program::open(group.filter, Default::default()));
        for question in group.questions {
            if question.shares_under == Some(jq) && fits_a_shared_program(question) {
                forecasts.push(Forecast::CanShare);
            } else {
                forecasts.push(forecast_by_running(&program, &settings, question));
            }
        }
    }
    forecasts
}

/// Whether `question` has the form that a shared program needs, whatever its run does.
fn fits_a_shared_program(question: &Question<'_>) -> bool {
    question.inputs.is_empty() && can_share_a_program(question.filter)
}

/// The forecast from a run of the oracle. `program` is the filter of `question`.
fn forecast_by_running(program: &Program, settings: &Settings, question: &Question<'_>) -> Forecast {
    let Ok(input) = json::parse(question.input, DEFAULT_MAX_NESTING) else { return Forecast::Alone };
    let Ok(outcome) = program.run(settings, input) else { return Forecast::Alone };
    if outcome.notes.hazard.is_some() || question.may_not_end {
        return Forecast::RunsAway;
    }
    let is_decided = !matches!(outcome.end, End::Undecided(_));
    if is_decided && keeps_to_itself(&outcome.notes) && fits_a_shared_program(question) {
        Forecast::CanShare
    } else {
        Forecast::Alone
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_decision_tree_runs_the_selected_filter_on_the_input() {
        let filters = [". + 1", "., .", "-.", "[.]", "def f: 7; f"];
        let expected = ["11", "10 10", "-10", "[10]", "7"];
        for count in 1..=filters.len() {
            let tree = decision_tree(&filters[..count], Dispatch { number: ".[0]", input: ".[1]" });
            let program = Program::open(&tree, Default::default());
            for (number, expected) in expected[..count].iter().enumerate() {
                let input = json::parse(&format!("[{number},10]"), DEFAULT_MAX_NESTING).unwrap();
                let outcome = program.run(&Settings::jq(), input).unwrap();
                let outputs: Vec<String> = outcome.outputs.iter().map(json::compact).collect();
                assert_eq!(outputs.join(" "), *expected, "filter {number} of {tree}");
            }
        }
    }

    #[test]
    fn a_filter_that_may_have_a_comment_or_a_second_line_shares_no_program() {
        for (filter, can_share) in [
            (".a | .b", true),
            (r##""#""##, true),
            (r##""a \" # b""##, true),
            (" ", false),
            (".a\n| .b", false),
            (".a # comment", false),
            (r#""a" # comment"#, false),
            (r#""a\\" # comment"#, false),
            (r#""\(1 # comment)""#, false),
        ] {
            assert_eq!(can_share_a_program(filter), can_share, "{filter}");
        }
    }

    #[test]
    fn only_neighbours_are_grouped() {
        let questions = [".a", ".a", ".b", ".a"].map(|filter| Question::new(filter, "null"));
        let sizes: Vec<usize> = grouped(&questions).iter().map(|group| group.questions.len()).collect();
        assert_eq!(sizes, [2, 1, 1]);
    }

    #[test]
    fn a_case_that_could_disturb_others_runs_alone() {
        for (question, expected) in [
            (Question::new(".a", "{}"), Forecast::CanShare),
            (Question::new("error", "1"), Forecast::CanShare),
            (Question::new("input", "1"), Forecast::Alone),
            (Question::new("halt", "1"), Forecast::Alone),
            (Question::new("label $out | try (break $out) catch .", "1"), Forecast::Alone),
            (Question::new("]", "1"), Forecast::Alone),
            (Question::new(".", "{"), Forecast::Alone),
            (Question { may_not_end: true, ..Question::new("repeat(.)", "1") }, Forecast::RunsAway),
        ] {
            assert_eq!(forecasts(&[question], Semantics::Jq17), [expected], "{}", question.filter);
        }
    }
}
