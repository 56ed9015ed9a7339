//! Asks a subject what it has to say about a failure.
//!
//! A plain case shows that the subject raised an error, but not the message. So the case is asked again inside `try`.
//! If that gives no message, it is asked as a command line, whose standard error is kept.

use super::examiner::Examiner;
use super::symptoms::Symptom;
use super::words::{Statement, Words, is_a_panic, main_line};
use crate::case::call::Call;
use crate::case::observation::{Ending, Observation};
use crate::case::programs::term_of;
use crate::case::terms::parenthesised;
use crate::case::{Case, PlainCase};
use crate::judge::comparison::Fault;
use crate::judge::pair::Failure;
use crate::side::subject::Question;
use jqsem_oracle::syntax::{Form, Term};
use std::collections::BTreeSet;
use std::io;

/// Programs that no jq compiles. What a subject says of these, it may say of any syntax that it lacks.
const BAD_PROGRAMS: [&str; 12] =
    ["1 +", "]", "(1", "[1", "{a: 1", "{1}", "if 1", "if 1 then 1", "1 1", ". as", ".a.", "$nope"];

/// Filters that fail on the input `1` in every jq. What a subject says of these, it may say in many builtins.
const BAD_OPERATIONS: [&str; 12] =
    [".a", ".[0]", ".[]", ".[1:]", ". + {}", ". - {}", ". * {}", ". / {}", "-{}", "{(.): 1}", "path(1)", "{} | .[0]"];

impl Statement {
    fn of(text: &str, case: &Case, has_died: bool) -> Option<Statement> {
        let words = Words::of(text, case.filter(), has_died || is_a_panic(text))?;
        Some(Statement { line: main_line(text).into(), words })
    }

    /// What `got` says by itself.
    fn within(got: &Observation, case: &Case) -> Option<Statement> {
        match (&got.printed, &got.ending) {
            (Some(printed), _) => Statement::of(&printed.stderr, case, false),
            (_, Ending::Rejected(why)) => Statement::of(why, case, false),
            // The end of a long trace has only the outer frames, which all deaths share.
            (_, Ending::Crashed(crash)) if !crash.are_last_words_partial() => {
                Statement::of(crash.last_words.as_deref()?, case, true)
            }
            _ => None,
        }
    }
}

/// Whether the subject has stopped where the target goes on, and so should have said why.
fn has_a_complaint(failure: &Failure) -> bool {
    let has_stopped = match failure.kind {
        Fault::Wrong => Symptom::of(failure) == Symptom::Fails,
        Fault::Accepted => false,
        Fault::Crash | Fault::Rejected | Fault::Missing => !failure.got.ending.is_runaway(),
    };
    has_stopped && failure.excuse.is_none()
}

/// `case` with its error as a last output.
fn caught(case: &PlainCase) -> Option<Case> {
    let filter = Term::new(Form::Try, [parenthesised(term_of(&case.filter)?), Term::leaf(Form::Identity)]);
    Some(PlainCase { filter: filter.to_string(), ..case.clone() }.into())
}

fn as_command_line(case: &PlainCase) -> Case {
    // The space keeps a leading minus from being read as an option.
    let args = ["-c".into(), format!(" {}", case.filter)].map(|word: String| word.as_bytes().into());
    Case::of_call(Call {
        args: args.into(),
        stdin: Some(case.inputs_joined("\n").as_bytes().into()),
        ..Call::default()
    })
}

/// The message among what the subject showed of a [`caught`] case, if the error came after `earlier_outputs`.
fn caught_message(seen: &Observation, earlier_outputs: usize) -> Option<String> {
    if seen.ending != Ending::Done || seen.outputs.len() != earlier_outputs + 1 {
        return None;
    }
    serde_json::from_str(seen.outputs.last()?).ok()
}

impl Examiner {
    /// Finds out what the subject says of each of `failures`, so that [`Examiner::statement_on`] can tell.
    pub fn hear<'f>(&mut self, failures: impl IntoIterator<Item = &'f Failure>) -> io::Result<()> {
        let mut unheard: Vec<&Failure> = failures.into_iter().filter(|failure| has_a_complaint(failure)).collect();
        unheard.retain(|failure| !self.heard.contains_key(&failure.case));
        let cases: Vec<(&Case, &Observation)> = unheard.iter().map(|failure| (&failure.case, &failure.got)).collect();
        for (failure, statement) in unheard.iter().zip(self.statements(&cases)?) {
            self.heard.insert(failure.case.clone(), statement);
        }
        Ok(())
    }

    pub fn statement_on(&self, failure: &Failure) -> Option<&Statement> {
        if has_a_complaint(failure) { self.heard.get(&failure.case)?.as_ref() } else { None }
    }

    pub fn words_on(&self, failure: &Failure) -> Option<&Words> {
        self.statement_on(failure).map(|statement| &statement.words)
    }

    /// What the subject says of each case, of which it has shown the observation beside it.
    fn statements(&mut self, cases: &[(&Case, &Observation)]) -> io::Result<Vec<Option<Statement>>> {
        let mut statements: Vec<Option<Statement>> =
            cases.iter().map(|(case, got)| Statement::within(got, case)).collect();

        let with_try = |(position, (case, got)): (usize, &(&Case, &Observation))| {
            let can_be_caught =
                matches!(got.ending, Ending::Error(_)) && !self.known.missing.contains_key(&"try".into());
            if can_be_caught { Some((position, caught(case.as_plain()?)?)) } else { None }
        };
        let catching: Vec<(usize, Case)> = cases.iter().enumerate().filter_map(with_try).collect();
        let questions: Vec<Question<'_>> = catching.iter().map(|(_, case)| Question::of(case)).collect();
        for ((position, _), seen) in catching.iter().zip(self.subject().ask(&questions)?) {
            let (case, got) = cases[*position];
            statements[*position] =
                caught_message(&seen, got.outputs.len()).and_then(|it| Statement::of(&it, case, false));
        }

        for (statement, (case, got)) in statements.iter_mut().zip(cases) {
            if statement.is_none()
                && self.subject().has_command_line()
                && let Some(plain) = case.as_plain()
                && let Some(printed) = self.subject().observe(&as_command_line(plain))?.printed
            {
                *statement = Statement::of(&printed.stderr, case, got.ending.is_crash());
            }
        }
        Ok(statements)
    }

    /// The words that the subject has for common mistakes.
    pub fn stock_words(&mut self) -> io::Result<BTreeSet<Words>> {
        let cases: Vec<Case> =
            BAD_PROGRAMS.iter().chain(&BAD_OPERATIONS).map(|filter| Case::new(filter, "1")).collect();
        let mut seen: Vec<Observation> = Vec::new();
        for case in &cases {
            seen.push(self.subject().observe(case)?);
        }
        let refused: Vec<(&Case, &Observation)> =
            cases.iter().zip(&seen).filter(|(_, seen)| seen.ending != Ending::Done).collect();
        let statements = self.statements(&refused)?.into_iter().flatten();
        Ok(statements.map(|statement| statement.words.without_punctuation()).collect())
    }
}
