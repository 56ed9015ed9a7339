//! Answers a batch of cases with as few processes of a command as will do.
//!
//! The oracle forecasts which cases can share a process. Those run first, many at a time, and each of the others then
//! runs alone. When a shared process dies, its unanswered cases are split into parts and asked again. The splitting
//! goes on until the case that is to blame runs alone.

use super::shared::{SharedRun, run_shared};
use super::single::run_single;
use super::{Batching, ExternalCommand};
use crate::case::observation::{Ending, Observation, weight};
use crate::side::batches::{Forecast, forecasts, grouped};
use crate::side::subject::Question;
use std::io;

/// The size of a shared program stays well below what Linux allows one argument.
const MAX_PROGRAM_BYTES: usize = 60_000;

/// Roughly what the decision tree of a shared program adds to each filter.
const TREE_BYTES_PER_FILTER: usize = 40;

const MAX_FILTERS_PER_PROCESS: usize = 128;

/// A command that stops at its first error gets short programs, since it would seldom reach the end of a long one.
const MAX_FILTERS_UNTIL_AN_ERROR: usize = 4;

/// The limit on the outputs that we hold for one batch is the `bytes` of the side's allowance, divided by this.
const HEAP_PER_HELD_BYTE: u64 = 2;

/// A batch that runs inside `try` is checked by a sample only if it has this many cases. The sample costs two processes,
/// which would treble the cost of the many small batches that locate and shrink a failure. Their result is confirmed
/// alone.
const MIN_CASES_FOR_A_SAMPLE: usize = 200;

/// The cases that a dead process left unanswered are split into this many parts.
const PARTS_AFTER_A_DEATH: usize = 4;

pub(super) fn run_batch(command: &mut ExternalCommand, questions: &[Question<'_>]) -> io::Result<Vec<Observation>> {
    command.rejections.clear();
    let forecasts = forecasts(questions, command.closest_jq());
    let mut sharing: Vec<Question<'_>> = Vec::new();
    for (question, forecast) in questions.iter().zip(&forecasts) {
        if *forecast == Forecast::CanShare {
            sharing.push(*question);
        }
    }

    let mut batch = Batch::new(command);
    let shared_answers = batch.answer_all(&sharing)?;
    let is_sampled = batch.command.batching == Batching::WithTry && sharing.len() >= MIN_CASES_FOR_A_SAMPLE;
    if is_sampled && try_changes_a_result(batch.command, &sharing, &shared_answers)? {
        // The batch starts over without `try`. We change only a copy of the command, so later batches still use `try`.
        let mut without_try = ExternalCommand { batching: Batching::UntilAnError, ..command.clone() };
        return run_batch(&mut without_try, questions);
    }

    let mut shared_answers = shared_answers.into_iter();
    let mut answers = Vec::with_capacity(questions.len());
    for (question, forecast) in questions.iter().zip(forecasts) {
        match forecast {
            Forecast::CanShare => answers.extend(shared_answers.next()),
            Forecast::Alone | Forecast::RunsAway => answers.push(batch.answer_alone(question)?),
        }
    }
    Ok(answers)
}

/// A batch that is under way, with what it has cost so far.
struct Batch<'c> {
    command: &'c mut ExternalCommand,
    /// How many more bytes of outputs the batch may hold.
    bytes_left: usize,
    /// How many cases have run out of time or memory.
    hangs: usize,
}

impl Batch<'_> {
    fn new(command: &mut ExternalCommand) -> Batch<'_> {
        let bytes_left = (command.allowance.bytes / HEAP_PER_HELD_BYTE) as usize;
        Batch { command, bytes_left, hangs: 0 }
    }

    /// Answers all of `questions`, each of which can share a process.
    fn answer_all(&mut self, questions: &[Question<'_>]) -> io::Result<Vec<Observation>> {
        let mut answers: Vec<Observation> = Vec::new();
        while answers.len() < questions.len() {
            let unanswered = &questions[answers.len()..];
            let next = prefix_for_one_process(unanswered, self.command.batching);
            if self.is_worth_sharing(next) {
                answers.extend(self.answer_together(next)?);
            } else {
                answers.push(self.answer_alone(&unanswered[0])?);
            }
        }
        Ok(answers)
    }

    /// Whether to start a shared process for `questions`. If not, the first of them is answered alone.
    fn is_worth_sharing(&self, questions: &[Question<'_>]) -> bool {
        if questions.len() <= 1 || self.command.batching == Batching::None {
            return false;
        }
        let has_cost_too_much = self.bytes_left == 0 || self.has_too_many_hangs();
        // A filter that the command has already rejected would make it reject the whole shared program.
        let starts_with_rejected_filter = self.command.rejections.contains_key(questions[0].filter);
        !has_cost_too_much && !starts_with_rejected_filter
    }

    /// Gives `questions` to one process, and answers a prefix of them. That prefix is never empty.
    fn answer_together(&mut self, questions: &[Question<'_>]) -> io::Result<Vec<Observation>> {
        let SharedRun { mut answers, ending } = run_shared(self.command, questions, self.command.short_time)?;
        for answer in &answers {
            self.count_bytes_of(answer);
        }
        // A process that ended in an orderly way may have stopped at an error. `answer_all` then asks the rest anew.
        // If the process answered nothing, that would repeat the same run for ever, so we split the cases instead.
        let has_made_progress = !answers.is_empty();
        if ending.is_finished() && has_made_progress {
            return Ok(answers);
        }

        let (answered, unanswered) = questions.split_at(answers.len());
        // A command that prints as it goes has stopped in the first unanswered case, which saves the search for it.
        if (ending == Ending::Cut || ending.is_runaway())
            && let Some(suspect) = unanswered.first()
        {
            let answer = self.answer_alone(suspect)?;
            let is_to_blame = answer.ending == Ending::Cut || answer.ending.is_runaway();
            answers.push(answer);
            if !is_to_blame {
                answers.extend(self.answer_in_parts(&unanswered[1..])?);
            }
            return Ok(answers);
        }
        let later_answers = self.answer_in_parts(unanswered)?;
        let is_crash_found = later_answers.iter().any(|answer| answer.ending.is_crash());
        if ending.is_crash() && !is_crash_found {
            // No later case crashes, so we suspect the cases that seemed to go well. The harm that one of them did may
            // have shown only as the process ended.
            answers = self.answer_in_parts(answered)?;
        }
        answers.extend(later_answers);
        Ok(answers)
    }

    /// Answers all of `questions` in a few parts, no two of which share a process.
    fn answer_in_parts(&mut self, questions: &[Question<'_>]) -> io::Result<Vec<Observation>> {
        let part_length = questions.len().div_ceil(PARTS_AFTER_A_DEATH).max(1);
        let mut answers: Vec<Observation> = Vec::new();
        for part in questions.chunks(part_length) {
            answers.extend(self.answer_all(part)?);
        }
        Ok(answers)
    }

    /// Answers `question` with a process of its own, unless the batch has already cost too much.
    fn answer_alone(&mut self, question: &Question<'_>) -> io::Result<Observation> {
        if self.has_too_many_hangs() {
            return Ok(Ending::NotTried.into());
        }
        if self.bytes_left == 0 {
            // The batch has no room for more outputs, so the case is not run. `Cut` says that its outputs are missing,
            // and whoever needs them then asks this case by itself, outside any batch.
            return Ok(Ending::Cut.into());
        }
        let answer = run_single(self.command, question)?;
        if answer.ending.is_runaway() {
            self.hangs += 1;
        }
        self.count_bytes_of(&answer);
        Ok(answer)
    }

    fn has_too_many_hangs(&self) -> bool {
        self.hangs >= self.command.allowance.max_hangs
    }

    fn count_bytes_of(&mut self, answer: &Observation) {
        self.bytes_left = self.bytes_left.saturating_sub(weight(&answer.outputs));
    }
}

/// The longest prefix of `questions` that fits in one shared program. It is empty if the first filter is too long.
fn prefix_for_one_process<'q>(questions: &'q [Question<'q>], batching: Batching) -> &'q [Question<'q>] {
    let max_filters =
        if batching == Batching::UntilAnError { MAX_FILTERS_UNTIL_AN_ERROR } else { MAX_FILTERS_PER_PROCESS };
    let mut case_count: usize = 0;
    let mut program_bytes: usize = 0;
    for group in grouped(questions).into_iter().take(max_filters) {
        program_bytes += group.filter.len() + TREE_BYTES_PER_FILTER;
        if program_bytes > MAX_PROGRAM_BYTES {
            break;
        }
        case_count += group.questions.len();
    }
    &questions[..case_count]
}

/// Runs a sample of `questions` without `try`, and tells whether any result differs from its `answers` inside `try`.
fn try_changes_a_result(
    command: &mut ExternalCommand,
    questions: &[Question<'_>],
    answers: &[Observation],
) -> io::Result<bool> {
    for position in sample_positions(questions, answers) {
        let alone = run_single(command, &questions[position])?;
        // We check that outputs are JSON only when a case runs alone. A garbled ending is thus not the fault of `try`.
        if alone != answers[position] && !alone.ending.is_garbled() {
            return Ok(true);
        }
    }
    Ok(false)
}

/// The positions of the first case that ended in an error and of the last case that ended well, if there are such.
fn sample_positions(questions: &[Question<'_>], answers: &[Observation]) -> Vec<usize> {
    // A case that reached its limit on outputs would be cut when it runs alone, so it cannot be compared.
    let is_comparable = |i: &usize| answers[*i].outputs.len() < questions[*i].max_outputs;
    let comparable = (0..answers.len()).filter(is_comparable);
    let first_error = comparable.clone().find(|&i| answers[i].ending == Ending::Error(None));
    let last_success = comparable.rev().find(|&i| answers[i].ending == Ending::Done);
    [first_error, last_success].into_iter().flatten().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_process_takes_a_limited_number_and_size_of_filters() {
        for (filter_bytes, batching, expected_filters) in [
            (10, Batching::Whole, MAX_FILTERS_PER_PROCESS),
            (10, Batching::UntilAnError, MAX_FILTERS_UNTIL_AN_ERROR),
            (MAX_PROGRAM_BYTES / 3, Batching::Whole, 2),
            (MAX_PROGRAM_BYTES, Batching::Whole, 0),
        ] {
            let filters: Vec<String> = (0..200).map(|i| format!("{i:filter_bytes$}")).collect();
            let two_cases_each: Vec<Question<'_>> =
                filters.iter().flat_map(|filter| [Question::new(filter, "1"), Question::new(filter, "2")]).collect();
            assert_eq!(prefix_for_one_process(&two_cases_each, batching).len(), 2 * expected_filters);
        }
    }

    #[test]
    fn the_sample_is_the_first_error_and_the_last_success() {
        let done = || Observation::from(Ending::Done);
        let failed = || Observation::from(Ending::Error(None));
        let at_the_limit = || Observation::new(vec!["1".into()], Ending::Done);
        for (answers, expected) in [
            (vec![], vec![]),
            (vec![done(), failed(), done(), failed()], vec![1, 2]),
            (vec![failed(), failed()], vec![0]),
            (vec![done(), at_the_limit()], vec![0]),
        ] {
            let questions = vec![Question::new(".", "1").up_to(1); answers.len()];
            assert_eq!(sample_positions(&questions, &answers), expected);
        }
    }
}
