//! Holds a subject against the oracle: it runs both on a batch of cases, and rules on each.

use super::causes::Explainer;
use super::comparison::{Strictness, compare};
use super::locate::{Reach, Step, steps};
use super::prepared::{Prepared, PreparedCase};
use super::ruling::{Ruling, Verdict};
use super::shrink::{Effort, shrink};
use crate::case::features::Traits;
use crate::case::observation::{Ending, Observation};
use crate::case::setup::Setup;
use crate::case::{Case, Trial};
use crate::side::Side;
use crate::side::oracle::Refusal;
use crate::side::oracle_run::OracleRun;
use crate::side::subject::Question;
use crate::support::interrupt;
use jqsem_oracle::json::{self, JsonRules};
use std::io;

/// A subject that is asked one case alone may give this many more outputs than it may give within a batch.
const SURPLUS_ALONE: usize = 20_000;

/// A result that only goes into a report is abridged to an eighth of the budget's bytes, but to no fewer than these.
const MIN_KEPT_BYTES: usize = 1 << 16;

/// Shrinking a crash gets few tries, because each may cost a whole timeout.
const EFFORT_ON_A_CRASH: Effort = Effort::one_at_a_time(99);

/// One subject, with all that is needed to rule on its results.
pub(crate) struct Judge {
    pub explainer: Explainer,
    pub subject: Side,
    pub setup: Setup,
}

/// A case with both results, and the ruling on them.
pub(crate) struct Judged {
    pub ruling: Ruling,
    /// The oracle's result.
    pub run: OracleRun,
    /// The subject's result.
    pub got: Observation,
    /// Whether the subject declined the case, or cannot be given it.
    pub is_unsupported: bool,
}

/// What to do about a finding in a batch, which another case of that batch may have caused.
#[derive(Clone, Copy, PartialEq)]
enum OnFinding {
    Confirm,
    Trust,
}

impl Judge {
    pub fn new(mut subject: Side, setup: Setup) -> io::Result<Judge> {
        Ok(Judge { explainer: Explainer::new(&mut subject, &setup)?, subject, setup })
    }

    /// Judges every case of every trial, in order. A finding is confirmed by running its case alone.
    pub fn batch(&mut self, trials: &[Trial]) -> io::Result<Vec<Judged>> {
        self.judge(trials, OnFinding::Confirm)
    }

    /// Judges `cases` in one batch, and takes that batch's word for a finding.
    fn unconfirmed<'c>(&mut self, cases: impl IntoIterator<Item = &'c Case>) -> io::Result<Vec<Judged>> {
        let trials: Vec<Trial> = cases.into_iter().map(Trial::from).collect();
        self.judge(&trials, OnFinding::Trust)
    }

    /// Judges `case` with no other case in its batch.
    pub fn alone(&mut self, case: &Case) -> io::Result<Judged> {
        Ok(self.unconfirmed([case])?.remove(0))
    }

    /// The smallest step of `case` that by itself gets a ruling like the one in `whole`, which is `case` as judged.
    ///
    /// If no smaller step gets such a ruling, or if time is up, the step is `case` itself.
    pub fn locate(&mut self, case: &Case, whole: Judged) -> io::Result<(Step, Judged)> {
        let verdict = whole.ruling.verdict;
        // The oracle splits the case under the semantics of jq, so each step has an input that it gets in jq.
        let as_jq = self.setup.under(self.explainer.jq.settings().within(self.setup.settings.budget));
        let reach = if verdict == Verdict::Rejected { Reach::Text } else { Reach::Beneath };
        let mut steps = steps(case, &as_jq, reach);
        let whole_step = steps.pop().expect("the last step is the whole case");
        if verdict == Verdict::Unexplained {
            // An input that the subject misreads fails under every filter, so `.` goes first.
            steps.insert(0, Step { case: Case::new(".", &case.summary().input), feature: ".".into() });
        }
        // A step that is rejected or crashes costs a process, so those are tried one at a time.
        let steps_at_once = if verdict == Verdict::Unexplained { usize::MAX } else { 1 };
        for batch in steps.chunks(steps_at_once) {
            let results = self.unconfirmed(batch.iter().map(|step| &step.case));
            // This check comes before `results?`, because an interrupt makes the batch fail, and that is no error here.
            if interrupt::must_stop() {
                break;
            }
            for (step, judged) in batch.iter().zip(results?) {
                if judged.ruling.is_like(&whole.ruling) {
                    return Ok((step.clone(), judged));
                }
            }
        }
        Ok((whole_step, whole))
    }

    /// Shrinks `case` for as long as it gets a ruling like `ruling`. Gives `None` if no smaller case gets one.
    pub fn shrink(&mut self, case: &Case, ruling: &Ruling) -> io::Result<Option<(Case, Judged)>> {
        let effort = if ruling.verdict == Verdict::Crash { EFFORT_ON_A_CRASH } else { Effort::THOROUGH };
        let mut last_judged: Option<Judged> = None;
        let least = shrink(case.clone(), effort, |candidates| {
            let Some((position, judged)) = self.first_like(candidates, ruling)? else { return Ok(None) };
            last_judged = Some(judged);
            Ok(Some(position))
        })?;
        Ok(last_judged.map(|judged| (least, judged)))
    }

    /// The position and the result of the first of `cases` that gets a ruling like `ruling`, both within their batch
    /// and when it runs alone.
    fn first_like(&mut self, cases: &[Case], ruling: &Ruling) -> io::Result<Option<(usize, Judged)>> {
        for (position, mut judged) in self.unconfirmed(cases)?.into_iter().enumerate() {
            let has_run_alone = cases.len() == 1;
            if judged.ruling.is_like(ruling) && !has_run_alone {
                judged = self.alone(&cases[position])?;
            }
            if judged.ruling.is_like(ruling) {
                return Ok(Some((position, judged)));
            }
        }
        Ok(None)
    }

    fn judge(&mut self, trials: &[Trial], on_finding: OnFinding) -> io::Result<Vec<Judged>> {
        let prepared: Vec<Prepared<'_>> =
            trials.iter().map(|trial| Prepared::new(trial, &self.setup, self.explainer.jq)).collect();
        let questions: Vec<Question<'_>> = prepared.iter().flat_map(Prepared::questions).collect();
        // A batch of one case has run alone already.
        let on_finding = if questions.len() > 1 { on_finding } else { OnFinding::Trust };
        let mut answered = questions.iter().zip(self.subject.ask(&questions)?);

        let mut all: Vec<Judged> = Vec::with_capacity(questions.len());
        for trial in prepared {
            for (case, (question, got)) in trial.cases.into_iter().zip(&mut answered) {
                all.push(self.judge_answer(case, trial.refusal_of_jq.as_ref(), question, got, on_finding)?);
            }
        }
        interrupt::check()?;
        Ok(all)
    }

    /// Rules on `got`, which the subject gave for `question` within a batch.
    ///
    /// The subject is asked again, alone, if the batch cut an answer that should end, or to confirm a finding.
    fn judge_answer(
        &mut self,
        case: PreparedCase<'_>,
        refusal_of_jq: Option<&Refusal>,
        question: &Question<'_>,
        mut got: Observation,
        on_finding: OnFinding,
    ) -> io::Result<Judged> {
        // A case that may not end is meant to be cut, so it gets no more room when it runs alone.
        let surplus = if question.may_not_end { 0 } else { SURPLUS_ALONE };
        let question_alone = question.up_to(question.max_outputs + surplus);
        if got.ending == Ending::Cut && !question.may_not_end {
            got = self.subject.ask_alone(question_alone)?;
        }
        let mut ruling = self.rule(&case, refusal_of_jq, &got);
        if on_finding == OnFinding::Confirm && ruling.is_finding() && case.case.may_share_a_process() {
            got = self.subject.ask_alone(question_alone)?;
            ruling = self.rule(&case, refusal_of_jq, &got);
        }

        // A flood of outputs is not kept beyond the ruling. A result that agrees or diverges is no flood, since the
        // oracle gave it too.
        if !matches!(ruling.verdict, Verdict::Agree | Verdict::Diverge) {
            got.abridge((self.setup.settings.budget.bytes / 8).max(MIN_KEPT_BYTES));
        }
        // An answer that was cut even when it ran alone keeps only as many outputs as a batch allows.
        if got.ending == Ending::Cut {
            got.outputs.truncate(question.max_outputs);
            got.outputs.shrink_to_fit();
        }
        let is_unsupported =
            matches!(got.ending, Ending::Unsupported(_)) || self.subject.unmet_need(&case.run.notes).is_some();
        Ok(Judged { ruling, run: case.run, got, is_unsupported })
    }

    fn rule(&self, case: &PreparedCase<'_>, refusal_of_jq: Option<&Refusal>, got: &Observation) -> Ruling {
        if let Ending::Unsupported(why) = &got.ending {
            return Ruling::undecided(why);
        }
        if let Some(ruling) = self.rule_on_compiling(case, refusal_of_jq, got) {
            return ruling;
        }
        if let Some(need) = self.subject.unmet_need(&case.run.notes) {
            return Ruling::undecided(format!("the subject cannot be given {need}"));
        }
        match case.case {
            Case::Plain(_) => self.rule_at(Strictness::Values, case, got),
            Case::Command(_) => self.rule_on_all_it_printed(case, got),
        }
    }

    fn rule_at(&self, strictness: Strictness, case: &PreparedCase<'_>, got: &Observation) -> Ruling {
        self.explainer.rule(&case.loaded, &case.run, got, strictness, &Traits::new())
    }

    /// The ruling on a command line. Many options change only how results are printed, so the verdict is reached at the
    /// finest strictness.
    fn rule_on_all_it_printed(&self, case: &PreparedCase<'_>, got: &Observation) -> Ruling {
        let mut ruling = self.rule_at(Strictness::Messages, case, got);
        if ruling.verdict == Verdict::Unexplained && ruling.reason.is_none() {
            ruling.reason = compare(&case.run.seen, got, Strictness::Messages).traits_in_words();
        }
        // Every command of jqsem is to name the same causes, which are those of the coarsest strictness that sees the
        // difference. If that strictness finds no causes, those of the finest stay.
        if ruling.verdict == Verdict::Diverge
            && let Some(coarsest) = Strictness::coarsest_that_sees(&case.run.seen, got)
            && let coarse @ Ruling { verdict: Verdict::Diverge, .. } = self.rule_at(coarsest, case, got)
        {
            return coarse;
        }
        ruling
    }

    /// The ruling on a case that someone refuses to compile, or `None` if the results are to be compared as usual.
    ///
    /// Three may refuse: the subject, the oracle under the base semantics, and the oracle as jq (`refusal_of_jq`).
    fn rule_on_compiling(
        &self,
        case: &PreparedCase<'_>,
        refusal_of_jq: Option<&Refusal>,
        got: &Observation,
    ) -> Option<Ruling> {
        // Here an exit status that looks like a refusal is the program's own result.
        if self.halts_like_a_refusal(case) {
            return None;
        }
        // The subject refuses. That is a finding if jq takes both the program and the input.
        if let Ending::Rejected(why) = &got.ending {
            let jq_reads_the_input = json::parse(&case.case.summary().input, JsonRules::JQ_1_7.max_depth).is_ok();
            let jq_compiles = refusal_of_jq.is_none() && jq_reads_the_input;
            return Some(Ruling { jq_compiles, ..Ruling::new(Verdict::Rejected, Some(why.clone())) });
        }
        match (&case.run.seen.ending, refusal_of_jq) {
            // The subject has taken an input that is not JSON.
            (Ending::Rejected(why), _) if !case.loaded.has_input() => Some(wrongly_compiled(why, got)),
            // The oracle cannot tell whether jq compiles the program.
            (Ending::Rejected(_), Some(Refusal::BeyondOurLimits(why))) => Some(Ruling::undecided(why)),
            // A build of jq may crash as it reports the error. The explainer knows whether that is one of its hazards.
            (Ending::Rejected(_), _) if self.explainer.is_jq_itself && has_died(got) => None,
            // The subject has taken a program that both jq and the base semantics refuse.
            (Ending::Rejected(why), Some(Refusal::Wrong(_))) => Some(wrongly_compiled(why, got)),
            // Only the oracle as jq refuses. Another implementation may take any program that the base semantics takes.
            // But if the subject is jq itself, and has run the program to its end, it contradicts our semantics of jq.
            (_, Some(refusal)) if self.explainer.is_jq_itself && got.ending.is_finished() => Some(match refusal {
                Refusal::Wrong(why) => wrongly_compiled(why, got),
                Refusal::BeyondOurLimits(why) => Ruling::undecided(why),
            }),
            _ => None,
        }
    }

    /// Whether `case` is a command line whose program compiles, but then exits with the status that means "does not
    /// compile". `halt_error(3)` does that.
    fn halts_like_a_refusal(&self, case: &PreparedCase<'_>) -> bool {
        let seen = &case.run.seen;
        seen.printed.is_some() && seen.ending.is_rejected() && case.loaded.refusal(&self.setup.settings).is_none()
    }
}

/// Whether a side died or hung, and did not merely print what is not JSON.
fn has_died(got: &Observation) -> bool {
    got.ending.is_crash() && !got.ending.is_garbled()
}

/// The ruling on a subject that gave `got`, where it should have refused the case for the reason `why`.
fn wrongly_compiled(why: &str, got: &Observation) -> Ruling {
    match &got.ending {
        Ending::Crashed(crash) => Ruling::crash(crash),
        _ => Ruling::new(Verdict::Unexplained, Some(format!("only the subject compiles this: {why}"))),
    }
}
