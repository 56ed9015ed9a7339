//! `compare`: runs a user's own cases on the oracle and a subject, or on two subjects.

mod show;

use crate::case::setup::{OracleOptions, Setup};
use crate::case::{Case, PlainCase, Trial};
use crate::judge::against_oracle::Judge;
use crate::judge::differing_input::explore_pair;
use crate::judge::pair::Pair;
use crate::judge::referee::Referee;
use crate::judge::ruling::Verdict;
use crate::report::comparison::Comparison;
use crate::report::contrast::Contrast;
use crate::report::derivation::first_change;
use crate::report::shows_enough;
use crate::side::Side;
use crate::side::chosen::{BUILTIN, Chosen, SideOptions, Workload};
use crate::support::parallel::all_cores;
use crate::support::text::{counted, visible};
use anyhow::{Context, Result, bail, ensure};
use jqsem_oracle::{Budget, Settings};
use std::io;

/// This many cases go to a subject at once.
const CASES_PER_BATCH: usize = 64;

/// What there is to say of one case, in both forms.
pub(crate) struct Entry {
    pub text: String,
    /// Absent for a remark that is about no single case.
    pub json: Option<String>,
}

/// Takes each entry as soon as it is known.
type Sink<'a> = &'a mut dyn FnMut(Entry) -> io::Result<()>;

/// The sum of all verdicts.
#[derive(Default)]
pub(crate) struct Summary {
    pub has_findings: bool,
    decided: usize,
    cases: usize,
}

impl Summary {
    /// Whether enough cases were decided for a pass to mean something.
    pub fn is_conclusive(&self) -> bool {
        shows_enough(self.decided, self.cases)
    }

    fn count(&mut self, verdict: Verdict) {
        self.decided += usize::from(verdict != Verdict::Undecided);
        self.cases += 1;
    }
}

/// What the user has asked for.
pub(crate) struct Request<'r> {
    /// The names of the subjects. Without any, the subject is the built-in jq.
    pub subjects: &'r [String],
    pub sides: &'r SideOptions,
    pub oracle: &'r OracleOptions,
    /// Whether to show the step at which an amendment first changes the result.
    pub explains: bool,
    /// Whether to look for another input where two subjects agree.
    pub explores: bool,
}

impl Request<'_> {
    pub fn setup(&self) -> Setup {
        Setup { search_path: self.sides.search_path(), ..self.oracle.setup(Budget::default()) }
    }

    /// Fails on a filter that the oracle could not run, if the oracle is one of the two sides.
    pub fn check_filter(&self, filter: &str) -> Result<()> {
        if self.subjects.len() > 1 {
            return Ok(());
        }
        // A subject may be a newer jq, and an amendment may then explain why only that compiles the filter.
        let setup = self.setup();
        let may_be_newer = self.subjects.iter().any(|name| name != BUILTIN);
        if may_be_newer && setup.under(Settings::jq_1_8()).compiles(filter).is_ok() {
            return Ok(());
        }
        setup.compiles(filter).context("the filter")
    }

    pub fn run(&self, cases: &[Case], sink: Sink<'_>) -> Result<Summary> {
        let choose = |name: &str| self.sides.choose(name, Workload::Own, self.oracle);
        match self.subjects {
            [] | [_] => {
                ensure!(!self.explores, "--explore needs two sides: give --subject twice");
                let name = self.subjects.first().map_or(BUILTIN, String::as_str);
                self.against_oracle(&choose(name)?, cases, sink)
            }
            [first, second] => {
                ensure!(!self.oracle.chooses_semantics() && !self.explains, "with two subjects the oracle is no side");
                self.two_sides([&choose(first)?, &choose(second)?], cases, sink)
            }
            _ => bail!("`compare` takes one --subject or two"),
        }
    }

    fn against_oracle(&self, subject: &Chosen, cases: &[Case], sink: Sink<'_>) -> Result<Summary> {
        let mut judge = Judge::new(Side::new(subject), self.setup())?;
        let mut summary = Summary::default();
        for batch in cases.chunks(CASES_PER_BATCH) {
            let trials: Vec<Trial> = batch.iter().map(Trial::from).collect();
            for (case, judged) in batch.iter().zip(judge.batch(&trials)?) {
                let ruling = &judged.ruling;
                summary.count(ruling.verdict);
                // A user's own case that crashes jq is worth knowing of, even where the crash is a known one.
                summary.has_findings |= ruling.is_finding() || ruling.known.is_some();

                let comparison = Comparison::new(case, &judged);
                let mut text = show::comparison(&judge, &judged, &comparison);
                if self.explains
                    && ruling.verdict == Verdict::Diverge
                    && let Some(plain) = case.as_plain()
                {
                    text += &first_change(plain, &judge.setup, ruling.causes)?;
                }
                if cases.len() > 1 {
                    text = format!("{}{text}\n", show::title(case));
                }
                sink(Entry { text, json: Some(serde_json::to_string(&comparison)?) })?;
            }
        }
        Ok(summary)
    }

    fn two_sides(&self, chosen: [&Chosen; 2], cases: &[Case], sink: Sink<'_>) -> Result<Summary> {
        let pair = Pair::new(chosen, &self.setup());
        let mut sides = TwoSides { pair, referee: None, summary: Summary::default(), sink };
        for cases_of_one_filter in cases.chunk_by(|left, right| left.filter() == right.filter()) {
            let mut do_all_agree = true;
            for case in cases_of_one_filter {
                let title = if cases.len() > 1 { show::title(case) } else { String::new() };
                do_all_agree &= sides.contrast(case, &title)? == Verdict::Agree;
            }
            if self.explores && do_all_agree {
                self.explore(chosen, cases_of_one_filter, &mut sides)?;
            }
        }
        Ok(sides.summary)
    }

    /// Looks for an input like those of `cases`, which have one filter, on which the sides differ.
    fn explore(&self, chosen: [&Chosen; 2], cases: &[Case], sides: &mut TwoSides<'_>) -> Result<()> {
        let samples: Vec<String> = cases.iter().filter_map(Case::as_plain).map(PlainCase::as_sample).collect();
        if samples.is_empty() {
            let text = "no other input was tried: `snapshot check --explore` does that for a command line\n".into();
            return Ok((sides.sink)(Entry { text, json: None })?);
        }
        let explored = explore_pair(chosen, &self.setup(), cases[0].filter(), &samples, all_cores())?;
        if let Some(found) = explored.found {
            let title = format!("but not on {}\n", visible(&found.inputs_on_one_line()));
            sides.contrast(&found.into(), &title)?;
        } else {
            let text = format!("and on {} of the same shape\n", counted(explored.tried, "other input"));
            (sides.sink)(Entry { text, json: None })?;
        }
        Ok(())
    }
}

/// A comparison of two subjects that is under way.
struct TwoSides<'s> {
    pair: Pair,
    referee: Option<Referee>,
    summary: Summary,
    sink: Sink<'s>,
}

impl TwoSides<'_> {
    /// Runs `case` on both sides, and gives the sink its entry under `title`.
    fn contrast(&mut self, case: &Case, title: &str) -> Result<Verdict> {
        let contrast = Contrast::new(&mut self.pair, &mut self.referee, case)?;
        self.summary.count(contrast.verdict);
        self.summary.has_findings |= contrast.verdict != Verdict::Agree;
        let text = format!("{title}{}", show::contrast(&contrast));
        (self.sink)(Entry { text, json: Some(serde_json::to_string(&contrast)?) })?;
        Ok(contrast.verdict)
    }
}
