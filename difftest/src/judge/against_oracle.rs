//! Holds a subject against the oracle, in batches.

use super::causes::Explainer;
use super::comparison::Strictness;
use super::locate::{Fragment, steps};
use super::ruling::{Ruling, Verdict};
use super::shrink::Specimen;
use crate::case::features::Traits;
use crate::case::observation::{Ending, Observation};
use crate::case::semantics::Semantics;
use crate::case::setup::Setup;
use crate::case::{Case, Trial};
use crate::side::Side;
use crate::side::oracle::Loaded;
use crate::side::oracle_run::{OracleRun, is_refusal};
use crate::side::subject::Question;
use crate::support::interrupt;
use jqsem_oracle::{Settings, SourceError, Undecided, json};
use std::io;
use std::rc::Rc;

/// Of a stream that the oracle could not finish, this many outputs are compared.
const OPEN_ENDED_OUTPUTS: usize = 64;
/// How many more outputs than the oracle's a subject may give within a batch, and then alone.
/// A batch holds all its answers at once, so the long ones wait.
const SURPLUS_IN_A_BATCH: usize = 200;
const SURPLUS_ALONE: usize = 20_000;

pub(crate) struct Judge {
    pub explainer: Explainer,
    pub subject: Side,
    pub setup: Setup,
}

pub(crate) struct Judged {
    pub ruling: Ruling,
    pub run: OracleRun,
    pub got: Observation,
    /// Whether the subject declined the case, or cannot be given it.
    pub is_unsupported: bool,
}

/// The oracle's side of a trial.
pub(crate) struct Prepared<'t> {
    trial: &'t Trial,
    /// Why jq would not compile it.
    refusal: Option<SourceError>,
    /// For each input.
    runs: Vec<(Loaded, OracleRun)>,
    jq: Settings,
}

impl<'t> Prepared<'t> {
    pub fn new(trial: &'t Trial, setup: &Setup, jq: Semantics) -> Prepared<'t> {
        let program = Rc::new(setup.open(&trial.filter));
        let jq = jq.settings().within(setup.settings.budget);
        let run = |input: &String| {
            let loaded = Loaded::sharing(&program, &Question::of_trial(trial, input), setup);
            let run = loaded.run(&setup.settings);
            (loaded, run)
        };
        let runs = trial.inputs.iter().map(run).collect();
        Prepared { trial, refusal: program.compiles(&jq).err(), runs, jq }
    }

    /// How many outputs jq gives for `case`, if it is sure to finish.
    fn outputs_of_jq(&self, case: &Loaded) -> Option<usize> {
        let run = case.run(&self.jq);
        (run.notes.hazard.is_none() && run.seen.ending.is_finished()).then_some(run.seen.outputs.len())
    }

    /// Whether jq is sure to finish on every input.
    pub fn is_harmless(&self) -> bool {
        self.runs
            .iter()
            .all(|(case, _)| case.hazard_in_constants(&self.jq).is_none() && self.outputs_of_jq(case).is_some())
    }

    pub fn questions(&self) -> Vec<Question<'t>> {
        let question = |(input, (case, run)): (&'t String, &(Loaded, OracleRun))| {
            let so_far = run.seen.outputs.len();
            let has_run_out = run.undecided.is_some_and(|why| why != Undecided::ErrorValue);
            let only_jq_compiles = run.seen.ending.is_rejected() && self.refusal.is_none() && case.has_input();
            let outputs = if has_run_out || only_jq_compiles { self.outputs_of_jq(case) } else { Some(so_far) };
            Question {
                max_outputs: outputs.map_or(so_far.min(OPEN_ENDED_OUTPUTS), |all| all * 2 + SURPLUS_IN_A_BATCH),
                may_not_end: outputs.is_none(),
                is_apart: self.refusal.is_some(),
                ..Question::of_trial(self.trial, input)
            }
        };
        self.trial.inputs.iter().zip(&self.runs).map(question).collect()
    }
}

impl Judge {
    pub fn new(mut subject: Side, setup: Setup) -> io::Result<Judge> {
        Ok(Judge { explainer: Explainer::new(&mut subject, &setup)?, subject, setup })
    }

    /// Judges every input of every trial, in order. A finding is confirmed alone.
    pub fn batch(&mut self, trials: &[Trial]) -> io::Result<Vec<Judged>> {
        self.judge(trials, true)
    }

    /// Takes the batch's word for a finding.
    fn unconfirmed<'c>(&mut self, cases: impl IntoIterator<Item = &'c Case>) -> io::Result<Vec<Judged>> {
        self.judge(&Vec::from_iter(cases.into_iter().map(Trial::from)), false)
    }

    pub fn alone(&mut self, case: &Case) -> io::Result<Judged> {
        Ok(self.unconfirmed([case])?.remove(0))
    }

    /// The smallest step of a finding that is such a finding by itself. If time is up, the whole.
    pub fn locate(&mut self, case: &Case, whole: Judged) -> io::Result<(Fragment, Judged)> {
        let verdict = whole.ruling.verdict;
        let as_jq = self.setup.under(self.explainer.jq.settings().within(self.setup.settings.budget));
        let mut steps = steps(case, &as_jq, verdict == Verdict::Rejected);
        let last = steps.pop().expect("the whole is a step");
        if verdict == Verdict::Unexplained {
            // An input that is misread fails under every filter.
            steps.insert(0, Fragment { case: Case::new(".", &case.input), feature: ".".into() });
        }
        // What is rejected or crashes costs a process, so those go one step at a time.
        for some in steps.chunks(if verdict == Verdict::Unexplained { usize::MAX } else { 1 }) {
            let judged = self.unconfirmed(some.iter().map(|step| &step.case));
            if interrupt::is_due() {
                break;
            }
            if let Some((step, judged)) = some.iter().zip(judged?).find(|(_, it)| it.ruling.is_like(&whole.ruling)) {
                return Ok((step.clone(), judged));
            }
        }
        Ok((last, whole))
    }

    /// The smallest case near `case` that still gets `ruling`, as confirmed alone. Nothing, if there is no smaller one.
    pub fn shrink(&mut self, case: &Case, ruling: &Ruling) -> io::Result<Option<(Case, Judged)>> {
        // Each crash may cost a whole timeout.
        let (max_tries, batch) = if ruling.verdict == Verdict::Crash { (99, 1) } else { (20_000, 32) };
        let mut least: Option<(Case, Judged)> = None;
        Specimen::from(case).shrunk(max_tries, batch, |candidates| {
            let cases: Vec<Case> = candidates.iter().map(Case::from).collect();
            for (i, judged) in
                self.unconfirmed(&cases)?.into_iter().enumerate().filter(|(_, it)| it.ruling.is_like(ruling))
            {
                let judged = if cases.len() == 1 { judged } else { self.alone(&cases[i])? };
                if judged.ruling.is_like(ruling) {
                    least = Some((cases[i].clone(), judged));
                    return Ok(Some(i));
                }
            }
            Ok(None)
        })?;
        Ok(least)
    }

    fn rule(&self, trial: &Prepared<'_>, i: usize, got: &Observation) -> Ruling {
        let (case, run) = &trial.runs[i];
        let wrongly_taken = |why: &str| match &got.ending {
            Ending::Crashed(how) => Ruling::crash(how),
            _ => Ruling::new(Verdict::Unexplained, Some(format!("only the subject compiles this: {why}"))),
        };
        match (&got.ending, &run.seen.ending, &trial.refusal) {
            (Ending::Unsupported(why), ..) => Ruling::undecided(why),
            (Ending::Rejected(why), _, refusal) => Ruling {
                jq_compiles: refusal.is_none() && json::parse(&trial.trial.inputs[i], 256).is_ok(),
                ..Ruling::new(Verdict::Rejected, Some(why.clone()))
            },
            (_, Ending::Rejected(why), refusal) if refusal.is_some() || !case.has_input() => wrongly_taken(why),
            (ending, _, Some(refusal)) if ending.is_finished() && self.explainer.is_reference => {
                match is_refusal(refusal.kind) {
                    true => wrongly_taken(&refusal.message),
                    false => Ruling::undecided(&refusal.message),
                }
            }
            _ => match self.subject.unmet_need(&run.notes) {
                Some(need) => Ruling::undecided(format!("the subject cannot be given {need}")),
                None => self.explainer.rule(case, run, got, Strictness::Values, &Traits::new()),
            },
        }
    }

    fn judge(&mut self, trials: &[Trial], confirms: bool) -> io::Result<Vec<Judged>> {
        let prepared: Vec<Prepared<'_>> =
            trials.iter().map(|trial| Prepared::new(trial, &self.setup, self.explainer.jq)).collect();
        let questions: Vec<Question<'_>> = prepared.iter().flat_map(Prepared::questions).collect();
        let confirms = confirms && questions.len() > 1;
        let mut asked = questions.iter().zip(self.subject.ask(&questions)?);
        let mut judged: Vec<Judged> = Vec::with_capacity(questions.len());
        for trial in prepared {
            let mut rulings: Vec<(Ruling, Observation)> = Vec::with_capacity(trial.runs.len());
            for (i, (question, mut got)) in asked.by_ref().take(trial.runs.len()).enumerate() {
                let alone = question.up_to(question.max_outputs + if question.may_not_end { 0 } else { SURPLUS_ALONE });
                if got.ending == Ending::Cut && !question.may_not_end {
                    got = self.subject.ask_alone(alone)?;
                }
                let mut ruling = self.rule(&trial, i, &got);
                if confirms && ruling.is_finding() {
                    got = self.subject.ask_alone(alone)?;
                    ruling = self.rule(&trial, i, &got);
                }
                if !matches!(ruling.verdict, Verdict::Agree | Verdict::Diverge) {
                    got.abridge((self.setup.settings.budget.bytes / 8).max(1 << 16));
                }
                if got.ending == Ending::Cut {
                    got.outputs.truncate(question.max_outputs);
                    got.outputs.shrink_to_fit();
                }
                rulings.push((ruling, got));
            }
            for ((ruling, got), (_, run)) in rulings.into_iter().zip(trial.runs) {
                let is_unsupported =
                    matches!(got.ending, Ending::Unsupported(_)) || self.subject.unmet_need(&run.notes).is_some();
                judged.push(Judged { ruling, run, got, is_unsupported });
            }
        }
        interrupt::check()?;
        Ok(judged)
    }
}
