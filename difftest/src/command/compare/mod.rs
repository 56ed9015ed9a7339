//! `compare` runs the user's own cases on two sides, and gives a verdict on each case.
//!
//! With one subject, the other side is the oracle. With two subjects, they are compared with each other, and
//! `--explore` can search for another input on which they differ. The results are passed on one by one, as entries.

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

/// A subject that is held against the oracle is asked this many cases at once.
const CASES_PER_BATCH: usize = 64;

/// A piece of the command's output: the result of one case, or a remark about the subject or about a search.
pub(crate) struct Entry {
    /// The entry as text for a terminal.
    pub text: String,
    /// The entry as a line of JSON. A remark has no JSON form.
    pub json: Option<String>,
}

/// A function that is given each entry as soon as the entry is known.
type Sink<'a> = &'a mut dyn FnMut(Entry) -> io::Result<()>;

/// What the exit status needs to know about the verdicts of all cases.
#[derive(Default)]
pub(crate) struct Summary {
    pub has_findings: bool,
    /// How many of the cases got a verdict other than `Undecided`.
    decided: usize,
    cases: usize,
}

impl Summary {
    /// Whether enough cases were decided for a pass to mean something.
    pub fn is_conclusive(&self) -> bool {
        shows_enough(self.decided, self.cases)
    }

    fn count(&mut self, verdict: Verdict) {
        if verdict != Verdict::Undecided {
            self.decided += 1;
        }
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
    /// Whether, if two subjects agree on the given inputs, to search for an input on which they differ.
    pub explores: bool,
}

impl Request<'_> {
    /// Returns the semantics, the limits and the module folders of the oracle.
    pub fn setup(&self) -> Setup {
        Setup { search_path: self.sides.search_path(), ..self.oracle.setup(Budget::default()) }
    }

    /// Checks that the oracle can compile `filter`. With two subjects the oracle is no side, so any filter passes.
    pub fn check_filter(&self, filter: &str) -> Result<()> {
        if self.subjects.len() > 1 {
            return Ok(());
        }
        let setup = self.setup();
        // Any subject but the built-in jq may be a newer jq. So we also allow a filter that compiles only in jq 1.8,
        // since an amendment may explain why the subject compiles it and the oracle does not.
        let may_be_newer = self.subjects.iter().any(|name| name != BUILTIN);
        if may_be_newer && setup.under(Settings::jq_1_8()).compiles(filter).is_ok() {
            return Ok(());
        }
        setup.compiles(filter).context("the filter")
    }

    /// Runs `cases` on both sides, and gives `sink` an entry for each case.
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
                self.between_subjects([&choose(first)?, &choose(second)?], cases, sink)
            }
            _ => bail!("`compare` takes one --subject or two"),
        }
    }

    /// Holds `subject` against the oracle on each of `cases`.
    fn against_oracle(&self, subject: &Chosen, cases: &[Case], sink: Sink<'_>) -> Result<Summary> {
        let mut judge = Judge::new(Side::new(subject), self.setup())?;
        if judge.explainer.jq.is_mixture() {
            let text = format!("The subject is no release of jq. It behaves as {}.\n", judge.explainer.jq);
            sink(Entry { text, json: None })?;
        }
        let mut summary = Summary::default();
        for batch in cases.chunks(CASES_PER_BATCH) {
            let trials: Vec<Trial> = batch.iter().map(Trial::from).collect();
            for (case, judged) in batch.iter().zip(judge.batch(&trials)?) {
                let ruling = &judged.ruling;
                summary.count(ruling.verdict);
                // A campaign excuses a known crash of jq. But this case is the user's own, so here any crash counts.
                summary.has_findings |= ruling.is_finding() || ruling.known.is_some();

                let comparison = Comparison::new(case, &judged);
                let mut text = show::comparison(&judge, &judged, &comparison);
                // Only a case that diverges has amendments to show, and only a plain case has a derivation.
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

    /// Compares the two `chosen` subjects with each other. Consecutive cases of one filter are explored together.
    fn between_subjects(&self, chosen: [&Chosen; 2], cases: &[Case], sink: Sink<'_>) -> Result<Summary> {
        let pair = Pair::new(chosen, &self.setup());
        let mut sides = TwoSides { pair, referee: None, summary: Summary::default(), sink };
        for cases_of_one_filter in cases.chunk_by(|left, right| left.filter() == right.filter()) {
            let mut do_all_agree = true;
            for case in cases_of_one_filter {
                let title = if cases.len() > 1 { show::title(case) } else { String::new() };
                let verdict = sides.run_case(case, &title)?;
                do_all_agree &= verdict == Verdict::Agree;
            }
            if self.explores && do_all_agree {
                self.explore(chosen, cases_of_one_filter, &mut sides)?;
            }
        }
        Ok(sides.summary)
    }

    /// Searches for an input on which the sides differ. All of `cases` have the same filter, and their inputs are the
    /// samples from which the search starts.
    fn explore(&self, chosen: [&Chosen; 2], cases: &[Case], sides: &mut TwoSides<'_>) -> Result<()> {
        let samples: Vec<String> = cases.iter().filter_map(Case::as_plain).map(PlainCase::as_sample).collect();
        // Only plain cases give samples, so there are none if all the cases are whole command lines.
        if samples.is_empty() {
            let text = "no other input was tried: `snapshot check --explore` does that for a command line\n".into();
            return Ok((sides.sink)(Entry { text, json: None })?);
        }
        let explored = explore_pair(chosen, &self.setup(), cases[0].filter(), &samples, all_cores())?;
        // Either text continues the entries before it, which say that the sides agree on the user's inputs.
        if let Some(found) = explored.found {
            let title = format!("but not on {}\n", visible(&found.inputs_on_one_line()));
            sides.run_case(&found.into(), &title)?;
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
    /// Names the causes of differences. It is costly to make, so it is `None` until the sides first differ.
    referee: Option<Referee>,
    summary: Summary,
    sink: Sink<'s>,
}

impl TwoSides<'_> {
    /// Runs `case` on both sides, counts its verdict, and gives the sink an entry that starts with `title`.
    fn run_case(&mut self, case: &Case, title: &str) -> Result<Verdict> {
        let contrast = Contrast::new(&mut self.pair, &mut self.referee, case)?;
        self.summary.count(contrast.verdict);
        // Between two subjects, every verdict but `Agree` is a finding, even a difference whose cause is known.
        self.summary.has_findings |= contrast.verdict != Verdict::Agree;
        let text = format!("{title}{}", show::contrast(&contrast));
        (self.sink)(Entry { text, json: Some(serde_json::to_string(&contrast)?) })?;
        Ok(contrast.verdict)
    }
}
