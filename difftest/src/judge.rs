//! Runs cases on both sides and has them classified.

use crate::classify::{Classifier, Fit, Ruling, Seen, Verdict};
use crate::generator::Trial;
use crate::subject::builtin::BuiltinJq;
use crate::subject::{Allowance, Answer, Ending, Question, Subject};
use jqsem_oracle::{Amendment, Amendments, End, Outcome, Program, Settings, SourceError, Undecided, Value, json};
use std::io;
use std::time::Duration;

/// Of a stream that the oracle could not finish, this many outputs are compared.
const OPEN_ENDED_OUTPUTS: usize = 64;
/// How many more outputs than the oracle's a subject may give within a batch, and then alone.
/// A batch holds all its answers at once, so the long ones wait.
const SURPLUS_IN_A_BATCH: usize = 200;
const SURPLUS_ALONE: usize = 20_000;

pub(crate) struct Judge {
    pub classifier: Classifier,
    pub subject: Box<dyn Subject>,
    pub max_nesting: usize,
    pub compiler: Compiler,
}

/// Tells whether jq 1.7.1 compiles a program.
pub(crate) struct Compiler {
    /// Only the `jqsem` command can start the built-in jq. In other programs, the oracle answers for it.
    jq: Option<BuiltinJq>,
    last: Option<(String, bool)>,
}

impl Compiler {
    pub fn new(can_start_jq: bool) -> Compiler {
        let allowance = Allowance { time: Duration::from_secs(2), bytes: 256 << 20 };
        Compiler { jq: can_start_jq.then(|| BuiltinJq::new(allowance)), last: None }
    }

    /// Whether jq gets as far as running `question`.
    fn takes(&mut self, question: &Question<'_>) -> io::Result<bool> {
        let (filter, jq) = (question.filter, Settings::jq());
        let compiles = match (&self.last, &mut self.jq) {
            (Some((last, compiles)), _) if last == filter => *compiles,
            (_, Some(real)) => {
                real.run(&Question { max_outputs: 0, ..Question::new(filter, "0") })?.ending == Ending::Cut
            }
            (_, None) => Program::new(filter)
                .is_ok_and(|program| program.compiles(&jq).is_ok() && program.hazard_in_constants(&jq).is_none()),
        };
        self.last = Some((filter.into(), compiles));
        Ok(compiles && json::parse(question.input, 256).is_ok())
    }
}

pub(crate) struct Judged {
    pub ruling: Ruling,
    /// Absent if the program is outside the oracle's language.
    pub outcome: Option<Outcome>,
    pub answer: Answer,
}

/// The oracle's side of a trial.
pub(crate) struct Prepared<'t> {
    trial: &'t Trial,
    program: Result<Program, SourceError>,
    runs: Vec<Result<(Value, Outcome), SourceError>>,
}

impl<'t> Prepared<'t> {
    pub fn new(trial: &'t Trial, settings: &Settings, max_nesting: usize) -> Prepared<'t> {
        let program = Program::with(&trial.filter, max_nesting, &[]);
        let run = |input: &String| {
            let (program, input) = (program.as_ref().map_err(Clone::clone)?, json::parse(input, max_nesting)?);
            program.run(settings, input.clone()).map(|outcome| (input, outcome))
        };
        Prepared { trial, runs: trial.inputs.iter().map(run).collect(), program }
    }

    /// Whether jq 1.7.1 is sure to finish on every input.
    pub fn is_harmless(&self) -> bool {
        let mut jq = Settings::jq();
        jq.budget = jqsem_oracle::Budget::SMALL;
        let Ok(program) = &self.program else { return false };
        let finishes = |(input, _): &(Value, Outcome)| {
            let run = program.run(&jq, input.clone());
            run.is_ok_and(|run| run.notes.hazard.is_none() && !matches!(run.end, End::Undecided(_)))
        };
        program.hazard_in_constants(&jq).is_none() && self.runs.iter().all(|run| run.as_ref().is_ok_and(finishes))
    }

    pub fn questions(&self) -> impl Iterator<Item = Question<'t>> {
        self.trial.inputs.iter().zip(&self.runs).map(|(input, run)| {
            let (outputs, may_not_end) = run.as_ref().map_or((0, false), |(_, outcome)| {
                (outcome.outputs.len(), matches!(outcome.end, End::Undecided(why) if why != Undecided::ErrorValue))
            });
            let max_outputs =
                if may_not_end { outputs.min(OPEN_ENDED_OUTPUTS) } else { outputs * 2 + SURPLUS_IN_A_BATCH };
            Question { filter: &self.trial.filter, input, max_outputs, may_not_end }
        })
    }
}

impl Judge {
    /// Asks a subject other than jq 1.7.1 which side it takes, to know where to start searching.
    pub fn new(
        mut subject: Box<dyn Subject>,
        settings: Settings,
        withheld: Amendments,
        max_nesting: usize,
    ) -> io::Result<Judge> {
        let mut classifier = Classifier::new(settings, withheld, subject.version() == jqsem_libjq::VERSION);
        if !classifier.is_reference {
            let sides = sides(&mut *subject)?.into_iter().filter(|(_, side)| *side == Side::Jq);
            classifier.sides = sides.map(|(amendment, _)| amendment).collect();
        }
        Ok(Judge { classifier, subject, max_nesting, compiler: Compiler::new(true) })
    }

    /// Judges every input of every trial, in order. A finding is confirmed alone.
    pub fn batch(&mut self, trials: &[Trial]) -> io::Result<Vec<Judged>> {
        self.judge(trials, true)
    }

    /// As [`Judge::batch`], but takes the batch's word for a finding.
    pub fn batch_unconfirmed(&mut self, trials: &[Trial]) -> io::Result<Vec<Judged>> {
        self.judge(trials, false)
    }

    pub fn alone(&mut self, filter: &str, input: &str) -> io::Result<Judged> {
        let trial = Trial { filter: filter.into(), inputs: vec![input.into()] };
        self.judge(&[trial], false).map(|mut judged| judged.remove(0))
    }

    fn judge(&mut self, trials: &[Trial], confirms: bool) -> io::Result<Vec<Judged>> {
        let prepare = |trial| Prepared::new(trial, &self.classifier.settings, self.max_nesting);
        let prepared: Vec<Prepared<'_>> = trials.iter().map(prepare).collect();
        // Text that we cannot parse might break out of its place in a shared program.
        let shared: Vec<Question<'_>> =
            prepared.iter().filter(|p| p.program.is_ok()).flat_map(Prepared::questions).collect();
        let answers = match &shared[..] {
            [only] => vec![self.subject.run(only)?],
            _ => self.subject.run_batch(&shared)?,
        };
        if answers.len() != shared.len() {
            return Err(io::Error::other(format!(
                "the subject gave {} answers to {} cases",
                answers.len(),
                shared.len()
            )));
        }
        let mut answers = answers.into_iter();
        let mut judged: Vec<Judged> = Vec::with_capacity(shared.len());
        for trial in prepared {
            let questions: Vec<Question<'_>> = trial.questions().collect();
            for (question, run) in questions.iter().zip(trial.runs) {
                let rule = |classifier: &Classifier, answer: &Answer| match (&trial.program, &run, &answer.ending) {
                    (_, _, Ending::Rejected(why)) => Ruling::new(Verdict::Rejected, Some(why.clone())),
                    (Ok(program), Ok((input, outcome)), _) => classifier.classify(program, input, outcome, answer),
                    (Err(error), ..) | (_, Err(error), _) => {
                        Ruling::new(Verdict::Undecided, Some(error.message.clone()))
                    }
                };
                let mut answer = match trial.program.is_ok().then(|| answers.next()).flatten() {
                    Some(answer) => answer,
                    None => self.subject.run(question)?,
                };
                let surplus = if question.may_not_end { 0 } else { SURPLUS_ALONE };
                let alone = Question { max_outputs: question.max_outputs + surplus, ..*question };
                if answer.ending == Ending::Cut && surplus > 0 {
                    answer = self.subject.run(&alone)?;
                }
                let mut ruling = rule(&self.classifier, &answer);
                if confirms && (ruling.is_finding() || ruling.verdict == Verdict::Rejected) && shared.len() > 1 {
                    answer = self.subject.run(&alone)?;
                    ruling = rule(&self.classifier, &answer);
                }
                ruling.jq_compiles = ruling.verdict == Verdict::Rejected && self.compiler.takes(question)?;
                if !matches!(ruling.verdict, Verdict::Agree | Verdict::Diverge) {
                    answer.abridge((self.classifier.settings.budget.bytes / 8).max(1 << 16));
                }
                if answer.ending == Ending::Cut {
                    answer.outputs.truncate(question.max_outputs);
                    answer.outputs.shrink_to_fit();
                }
                judged.push(Judged { ruling, outcome: run.ok().map(|(_, outcome)| outcome), answer });
            }
        }
        Ok(judged)
    }
}

/// Whose result a subject gives for a witness.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Side {
    Paper,
    Jq,
    Other,
    Rejects,
    Crashes,
}

/// The results of the paper and of jq 1.7.1 on the witness of `amendment`.
pub(crate) fn witness_results(amendment: Amendment) -> [Outcome; 2] {
    let (filter, input) = amendment.divergence().witness;
    let mut amended = Settings::paper();
    amended.amendments = Amendments::NONE.with(amendment).with_required();
    [Settings::paper(), amended].map(|settings| {
        let run = Program::new(filter).and_then(|program| program.run(&settings, json::parse(input, 100)?));
        run.expect("the witnesses are well-formed")
    })
}

pub(crate) fn sides(subject: &mut dyn Subject) -> io::Result<Vec<(Amendment, Side)>> {
    let side = |amendment: &Amendment| {
        let (filter, input) = amendment.divergence().witness;
        let answer = subject.run(&Question { max_outputs: 100, ..Question::new(filter, input) })?;
        let fits = witness_results(*amendment).map(|outcome| Seen::new(&answer).fit(&outcome) == Fit::Exact);
        let side = match (fits, &answer.ending) {
            ([true, _], _) => Side::Paper,
            ([_, true], _) => Side::Jq,
            (_, Ending::Rejected(_)) => Side::Rejects,
            (_, Ending::Crashed(_)) => Side::Crashes,
            _ => Side::Other,
        };
        Ok((*amendment, side))
    };
    Amendment::ALL.iter().map(side).collect()
}
