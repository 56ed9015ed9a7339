//! Runs cases on both sides and has them classified.

use crate::classify::{Classifier, Ruling, Verdict};
use crate::locate::{Step, steps};
use crate::semantics::Semantics;
use crate::subject::oracle::{ROOMY, Setup, answer_of, is_refusal};
use crate::subject::{Answer, Ending, Need, Question, Subject};
use crate::world::{Query, Scene, Trial};
use jqsem_oracle::{Amendment, Amendments, Budget, End, Outcome, Program, Settings, SourceError, Undecided, json};
use std::io;
use std::mem::discriminant;

/// Of a stream that the oracle could not finish, this many outputs are compared.
const OPEN_ENDED_OUTPUTS: usize = 64;
/// How many more outputs than the oracle's a subject may give within a batch, and then alone.
/// A batch holds all its answers at once, so the long ones wait.
const SURPLUS_IN_A_BATCH: usize = 200;
const SURPLUS_ALONE: usize = 20_000;

pub(crate) struct Judge {
    pub classifier: Classifier,
    pub subject: Box<dyn Subject>,
    pub setup: Setup,
}

pub(crate) struct Judged {
    pub ruling: Ruling,
    /// Absent if the oracle does not compile the program.
    pub outcome: Option<Outcome>,
    pub answer: Answer,
}

type Compiled<T> = Result<T, SourceError>;

/// The oracle's side of a trial.
pub(crate) struct Prepared<'t> {
    trial: &'t Trial,
    program: Program,
    /// Why jq would not compile it.
    refusal: Option<SourceError>,
    /// The scene of each input, and the run there.
    runs: Vec<Compiled<(Scene, Compiled<Outcome>)>>,
    jq: Settings,
}

impl<'t> Prepared<'t> {
    pub fn new(trial: &'t Trial, setup: &Setup, jq: Semantics) -> Prepared<'t> {
        let (program, jq) = (setup.open(&trial.filter), jq.settings().within(setup.settings.budget));
        let run = |input: &String| {
            let scene = Scene::new(input, &trial.further, setup.max_nesting)?;
            let outcome = scene.run(&program, &setup.settings);
            Ok((scene, outcome))
        };
        let runs = trial.inputs.iter().map(run).collect();
        Prepared { trial, refusal: program.compiles(&jq).err(), program, runs, jq }
    }

    /// How many outputs jq gives in `scene`, if it is sure to finish.
    fn outputs_of_jq(&self, scene: &Scene, budget: Budget) -> Option<usize> {
        let run = scene.run(&self.program, &self.jq.within(budget)).ok()?;
        (run.notes.hazard.is_none() && !matches!(run.end, End::Undecided(_))).then_some(run.outputs.len())
    }

    /// Whether jq is sure to finish on every input.
    pub fn is_harmless(&self) -> bool {
        self.program.hazard_in_constants(&self.jq).is_none()
            && self
                .runs
                .iter()
                .all(|run| run.as_ref().is_ok_and(|(scene, _)| self.outputs_of_jq(scene, Budget::SMALL).is_some()))
    }

    pub fn questions(&self) -> Vec<Question<'t>> {
        let question = |(i, input): (usize, &'t String)| {
            let as_jq = |scene: &Scene, so_far: usize| {
                self.outputs_of_jq(scene, self.jq.budget).map_or((so_far, true), |all| (all, false))
            };
            let (outputs, may_not_end) = match &self.runs[i] {
                Ok((scene, Ok(Outcome { outputs, end: End::Undecided(why), .. }))) if *why != Undecided::ErrorValue => {
                    as_jq(scene, outputs.len())
                }
                Ok((_, Ok(outcome))) => (outcome.outputs.len(), false),
                Ok((scene, Err(_))) if self.refusal.is_none() => as_jq(scene, 0),
                _ => (0, false),
            };
            let max_outputs =
                if may_not_end { outputs.min(OPEN_ENDED_OUTPUTS) } else { outputs * 2 + SURPLUS_IN_A_BATCH };
            Question { filter: &self.trial.filter, input, inputs: &self.trial.further, max_outputs, may_not_end }
        };
        self.trial.inputs.iter().enumerate().map(question).collect()
    }
}

/// The answers to `questions`, and to no others.
pub(crate) fn ask(subject: &mut dyn Subject, questions: &[Question<'_>]) -> io::Result<Vec<Answer>> {
    let answers = match questions {
        [] => Vec::new(),
        [only] => vec![subject.run(only)?],
        _ => subject.run_batch(questions)?,
    };
    match answers.len() == questions.len() {
        true => Ok(answers),
        false => {
            Err(io::Error::other(format!("the subject gave {} answers to {} cases", answers.len(), questions.len())))
        }
    }
}

/// What a case with this outcome needs, and `subject` cannot be given.
pub(crate) fn unmet_need(subject: &dyn Subject, outcome: &Outcome) -> Option<&'static str> {
    let effects = outcome.notes.effects;
    let needs =
        [(effects.inputs, Need::Inputs, "further inputs"), (effects.environment, Need::Environment, "an environment")];
    needs.into_iter().find(|(is_needed, need, _)| *is_needed && !subject.accepts(*need)).map(|(.., name)| name)
}

impl Judge {
    /// Asks a subject other than jq itself which side it takes, to know where to start searching.
    pub fn new(mut subject: Box<dyn Subject>, setup: Setup, withheld: Amendments) -> io::Result<Judge> {
        let (version, jq) = (subject.version(), setup.jq_for(&subject.version()));
        let is_reference = version == jq.release() || version.strip_prefix("oracle:") == Some(jq.name());
        let mut classifier = Classifier::new(setup.settings, withheld, jq, is_reference);
        if !classifier.is_reference {
            let sides = sides(&mut *subject, jq)?.into_iter().filter(|(_, side)| *side == Side::Jq);
            classifier.sides = sides.map(|(amendment, _)| amendment).collect();
        }
        Ok(Judge { classifier, subject, setup })
    }

    /// Judges every input of every trial, in order. A finding is confirmed alone.
    pub fn batch(&mut self, trials: &[Trial]) -> io::Result<Vec<Judged>> {
        self.judge(trials, true)
    }

    /// As [`Judge::batch`], but takes the batch's word for a finding.
    pub fn batch_unconfirmed(&mut self, trials: &[Trial]) -> io::Result<Vec<Judged>> {
        self.judge(trials, false)
    }

    pub fn alone(&mut self, query: &Query) -> io::Result<Judged> {
        self.judge(&[query.into()], false).map(|mut judged| judged.remove(0))
    }

    /// The smallest step of a finding that is such a finding by itself. After Ctrl-C, the whole.
    pub fn locate(&mut self, query: &Query, whole: Judged) -> io::Result<(Step, Judged)> {
        let setup =
            Setup { settings: self.classifier.jq.settings().within(self.setup.settings.budget), ..self.setup.clone() };
        let mut steps = steps(query, &setup, whole.ruling.verdict == Verdict::Rejected);
        let last = steps.pop().expect("the whole is a step");
        if whole.ruling.verdict == Verdict::Unexplained {
            // An input that is misread fails under every filter.
            steps.insert(0, Step { query: Query::new(".", &query.input), feature: ".".into() });
        }
        // What is rejected or crashes costs a process, so those go one step at a time.
        for some in steps.chunks(if whole.ruling.verdict == Verdict::Unexplained { usize::MAX } else { 1 }) {
            let trials: Vec<Trial> = some.iter().map(|step| Trial::from(&step.query)).collect();
            let judged = self.batch_unconfirmed(&trials);
            let judged = if crate::interrupt::is_raised() { break } else { judged? };
            if let Some((step, judged)) = some.iter().zip(judged).find(|(_, it)| it.ruling.is_like(&whole.ruling)) {
                return Ok((step.clone(), judged));
            }
        }
        Ok((last, whole))
    }

    fn rule(&self, trial: &Prepared<'_>, i: usize, answer: &Answer) -> Ruling {
        let undecided = |why: String| Ruling::new(Verdict::Undecided, Some(why));
        let wrongly_taken = |error: &SourceError| match &answer.ending {
            _ if !is_refusal(error.kind) => undecided(error.message.clone()),
            Ending::Crashed(how) => Ruling::new(Verdict::Crash, Some(format!("the subject {how}"))),
            _ => Ruling::new(Verdict::Unexplained, Some(format!("only the subject compiles this: {}", error.message))),
        };
        match (&answer.ending, &trial.runs[i], &trial.refusal) {
            (Ending::Unsupported(why), ..) => undecided(why.clone()),
            (Ending::Rejected(why), _, refusal) => Ruling {
                jq_compiles: refusal.is_none() && json::parse(&trial.trial.inputs[i], 256).is_ok(),
                ..Ruling::new(Verdict::Rejected, Some(why.clone()))
            },
            (_, Ok((scene, Err(_))), None) => self.classifier.classify_amended(&trial.program, scene, answer),
            (_, Err(error) | Ok((_, Err(error))), _) => wrongly_taken(error),
            (Ending::Done | Ending::Error(_), _, Some(error)) if self.classifier.is_reference => wrongly_taken(error),
            (_, Ok((scene, Ok(outcome))), _) => match unmet_need(&*self.subject, outcome) {
                Some(need) => undecided(format!("the subject cannot be given {need}")),
                None => self.classifier.classify(&trial.program, scene, outcome, answer),
            },
        }
    }

    fn judge(&mut self, trials: &[Trial], confirms: bool) -> io::Result<Vec<Judged>> {
        let prepared: Vec<Prepared<'_>> =
            trials.iter().map(|trial| Prepared::new(trial, &self.setup, self.classifier.jq)).collect();
        let asked: Vec<Vec<Question<'_>>> = prepared.iter().map(Prepared::questions).collect();
        // Text that jq does not compile would spoil a shared program, or break out of its place there.
        let sharing = prepared.iter().zip(&asked).filter(|(trial, _)| trial.refusal.is_none());
        let shared: Vec<Question<'_>> = sharing.flat_map(|(_, questions)| questions).copied().collect();
        let mut shared_answers = ask(&mut *self.subject, &shared)?.into_iter();
        let mut judged: Vec<Judged> = Vec::with_capacity(shared.len());
        for (trial, questions) in prepared.into_iter().zip(asked) {
            let answers = match trial.refusal {
                None => shared_answers.by_ref().take(questions.len()).collect(),
                Some(_) => ask(&mut *self.subject, &questions)?,
            };
            let mut ruled: Vec<(Ruling, Answer)> = Vec::with_capacity(questions.len());
            for (i, (question, mut answer)) in questions.iter().zip(answers).enumerate() {
                let surplus = if question.may_not_end { 0 } else { SURPLUS_ALONE };
                let alone = Question { max_outputs: question.max_outputs + surplus, ..*question };
                if answer.ending == Ending::Cut && surplus > 0 {
                    answer = self.subject.run(&alone)?;
                }
                let mut ruling = self.rule(&trial, i, &answer);
                if confirms && ruling.is_finding() && shared.len() > 1 {
                    answer = self.subject.run(&alone)?;
                    ruling = self.rule(&trial, i, &answer);
                }
                if !matches!(ruling.verdict, Verdict::Agree | Verdict::Diverge) {
                    answer.abridge((self.classifier.settings.budget.bytes / 8).max(1 << 16));
                }
                if answer.ending == Ending::Cut {
                    answer.outputs.truncate(question.max_outputs);
                    answer.outputs.shrink_to_fit();
                }
                ruled.push((ruling, answer));
            }
            let outcomes = trial.runs.into_iter().map(|run| run.ok()?.1.ok());
            judged.extend(ruled.into_iter().zip(outcomes).map(|((ruling, answer), outcome)| Judged {
                ruling,
                outcome,
                answer,
            }));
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

/// The answers to the witness of `amendment` without it and with it. One of jq 1.8 is held against jq 1.7.
pub(crate) fn witness_answers(amendment: Amendment) -> [Answer; 2] {
    let is_newer = !Semantics::Jq17.amendments().contains(amendment);
    let base = if is_newer { Settings::jq() } else { Settings::paper() };
    let mut amended = base;
    amended.amendments = base.amendments.with(amendment).with_required();
    [base, amended].map(|settings| witness_answer(amendment, settings))
}

pub(crate) fn witness_answer(amendment: Amendment, settings: Settings) -> Answer {
    let ((filter, input), setup) = (amendment.divergence().witness, Setup::new(settings.within(ROOMY)));
    match answer_of(&setup.open(filter), &setup.settings, setup.max_nesting, &Question::new(filter, input)) {
        (Answer { ending: Ending::Unsupported(_), .. }, notes) if notes.hazard.is_some() => {
            Ending::Crashed("a hang or no memory left".into()).into()
        }
        (answer, _) => answer,
    }
}

/// Which side a subject takes on each amendment of `jq`.
pub(crate) fn sides(subject: &mut dyn Subject, jq: Semantics) -> io::Result<Vec<(Amendment, Side)>> {
    let side = |amendment: Amendment| {
        let (filter, input) = amendment.divergence().witness;
        let answer = subject.run(&Question { max_outputs: 100, ..Question::new(filter, input) })?;
        let is_same = |l: &String, r: &String| {
            l == r || json::parse_strictly(l).is_ok_and(|l| json::parse_strictly(r).is_ok_and(|r| json::same(&l, &r)))
        };
        let fits = witness_answers(amendment).map(|it| {
            let is_alike =
                it.outputs.len() == answer.outputs.len() && discriminant(&it.ending) == discriminant(&answer.ending);
            (
                is_alike && it.outputs == answer.outputs,
                is_alike && it.outputs.iter().zip(&answer.outputs).all(|(l, r)| is_same(l, r)),
            )
        });
        let side = match (fits, &answer.ending) {
            ([(false, _), (true, _)], _) | ([(_, false), (_, true)], _) => Side::Jq,
            ([(_, true), _], _) => Side::Paper,
            (_, Ending::Rejected(_)) => Side::Rejects,
            (_, Ending::Crashed(_)) => Side::Crashes,
            _ => Side::Other,
        };
        Ok((amendment, side))
    };
    jq.amendments().iter().map(side).collect()
}
