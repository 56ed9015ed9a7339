//! `compare`: a user's own cases, on the oracle and a subject or on two subjects.

use crate::case::observation::Ending;
use crate::case::setup::{OracleOptions, Setup};
use crate::case::{Case, Trial};
use crate::judge::against_oracle::{Judge, Judged};
use crate::judge::pair::{Explored, Pair, explore_pair};
use crate::judge::ruling::Verdict;
use crate::report::comparison::{Comparison, Contrast};
use crate::report::derivation::first_change;
use crate::report::observed::Observed;
use crate::report::shows_enough;
use crate::side::Side;
use crate::side::chosen::{BUILTIN, Chosen, SideOptions, Workload};
use crate::support::parallel::all_cores;
use crate::support::text::{self, abridged, counted, visible};
use anyhow::{Context, Result, bail, ensure};
use jqsem_oracle::{Amendment, Budget, Hazard, Settings};
use std::io;

/// What there is to say of one case.
pub(crate) struct Entry {
    pub text: String,
    /// Absent for a remark that is about no case.
    pub json: Option<String>,
}

type Sink<'a> = &'a mut dyn FnMut(Entry) -> io::Result<()>;

#[derive(Default)]
pub(crate) struct Compared {
    pub has_findings: bool,
    decided: usize,
    cases: usize,
}

impl Compared {
    pub fn is_conclusive(&self) -> bool {
        shows_enough(self.decided, self.cases)
    }

    fn add(&mut self, verdict: Verdict, is_finding: bool) {
        self.has_findings |= is_finding;
        self.decided += usize::from(verdict != Verdict::Undecided);
        self.cases += 1;
    }
}

pub(crate) struct Comparing<'c> {
    pub subjects: &'c [String],
    pub sides: &'c SideOptions,
    pub oracle: &'c OracleOptions,
    /// Whether to show the step at which an amendment first changes the result.
    pub explains: bool,
    pub explores: bool,
}

fn indented(lines: &[String]) -> String {
    lines.iter().map(|line| format!("  {}\n", visible(line))).collect()
}

fn verdict_line(verdict: Verdict, details: &str) -> String {
    format!("{verdict}{}{}\n", if details.is_empty() { "" } else { ": " }, visible(details))
}

/// The lines that stand for each side's result.
fn results(judged: &Judged, comparison: &Comparison) -> [Vec<String>; 2] {
    let mut both = [comparison.oracle.lines(), comparison.subject.lines()];
    let endings = [&judged.run.seen.ending, &judged.got.ending];
    // Error values show only where they may be the difference.
    let shows_values = endings.iter().all(|ending| matches!(ending, Ending::Error(Some(_))));
    for (lines, ending) in both.iter_mut().zip(endings) {
        match ending {
            Ending::Error(Some(value)) if shows_values => {
                lines.pop();
                lines.push(format!("error({value})"));
            }
            Ending::Unsupported(_) => lines.push("(undecided from here)".into()),
            Ending::Cut => lines.push("(not asked for more)".into()),
            Ending::Crashed(_) => lines.push("(crashed)".into()),
            Ending::Rejected(_) => lines.push("(rejected)".into()),
            _ => {}
        }
    }
    both
}

fn describe(judge: &Judge, judged: &Judged, comparison: &Comparison) -> String {
    let ruling = &judged.ruling;
    let details =
        ruling.reason.clone().filter(|_| ruling.causes.is_empty()).unwrap_or_else(|| comparison.causes.join(", "));
    let mut text = verdict_line(ruling.verdict, &details);
    for divergence in ruling.causes.iter().map(Amendment::divergence) {
        let listed =
            divergence.listed.map_or("not listed in the paper".into(), |section| format!("listed in {section}"));
        text += &format!("  {} ({listed}): {}\n", divergence.id, divergence.account);
    }
    if let Some((id, account, _)) = ruling.known.map(Hazard::description) {
        text += &format!("  {id} (a known crash): {account}\n");
    }
    if let Some(compiles) = comparison.jq_compiles {
        let release = judge.explainer.jq.release().replace('-', " ");
        text += &format!("  {release} {}\n", if compiles { "compiles it" } else { "does not take it either" });
    }
    let [oracle, subject] = results(judged, comparison);
    match ruling.verdict {
        Verdict::Agree => text + &indented(&oracle),
        _ => text + &text::diff(("oracle", &oracle), (&judge.subject.version(), &subject)),
    }
}

fn describe_contrast(contrast: &Contrast) -> String {
    let details: Vec<&str> = contrast.causes.iter().copied().chain(contrast.reason.as_deref()).collect();
    let mut text = verdict_line(contrast.verdict, &details.join(", "));
    for divergence in contrast.causes.iter().filter_map(|id| Amendment::from_id(id)).map(Amendment::divergence) {
        text += &format!("  {}: {}\n", divergence.id, divergence.account);
    }
    let [old, new] = contrast.results.each_ref().map(Observed::lines);
    text + &if old == new { indented(&old) } else { contrast.diff() }
}

impl Comparing<'_> {
    pub fn setup(&self) -> Setup {
        Setup { search_path: self.sides.search_path(), ..self.oracle.setup(Budget::default()) }
    }

    /// Fails on a filter that the oracle could not run, where the oracle is a side.
    pub fn check_filter(&self, filter: &str) -> Result<()> {
        let setup = self.setup();
        // What only a newer jq compiles is a case too, since an amendment may explain it.
        let is_newer = || {
            self.subjects.iter().any(|name| name != BUILTIN) && setup.under(Settings::jq_1_8()).compiles(filter).is_ok()
        };
        if self.subjects.len() > 1 || is_newer() { Ok(()) } else { setup.compiles(filter).context("the filter") }
    }

    pub fn run(&self, cases: &[Case], sink: Sink<'_>) -> Result<Compared> {
        let choose = |name: &str| self.sides.choose(name, Workload::Own, self.oracle);
        match self.subjects {
            [] | [_] => {
                ensure!(!self.explores, "--explore needs two sides: give --subject twice");
                self.against_oracle(&choose(self.subjects.first().map_or(BUILTIN, String::as_str))?, cases, sink)
            }
            [first, second] => {
                ensure!(!self.oracle.chooses_semantics() && !self.explains, "with two subjects the oracle is no side");
                self.two_sides([&choose(first)?, &choose(second)?], cases, sink)
            }
            _ => bail!("`compare` takes one --subject or two"),
        }
    }

    fn against_oracle(&self, subject: &Chosen, cases: &[Case], sink: Sink<'_>) -> Result<Compared> {
        let mut judge = Judge::new(Side::new(subject), self.setup())?;
        let mut compared = Compared::default();
        for chunk in cases.chunks(64) {
            for (case, judged) in chunk.iter().zip(judge.batch(&Vec::from_iter(chunk.iter().map(Trial::from)))?) {
                let ruling = &judged.ruling;
                compared.add(ruling.verdict, ruling.is_finding() || ruling.known.is_some());
                let comparison = Comparison::new(case, &judged);
                let mut text = describe(&judge, &judged, &comparison);
                if self.explains && ruling.verdict == Verdict::Diverge {
                    text += &first_change(case, &judge.setup, ruling.causes)?;
                }
                if cases.len() > 1 {
                    text = format!("{}   on {}\n{text}\n", visible(&case.filter), visible(comparison.input()));
                }
                sink(Entry { text, json: Some(serde_json::to_string(&comparison)?) })?;
            }
        }
        Ok(compared)
    }

    fn two_sides(&self, chosen: [&Chosen; 2], cases: &[Case], sink: Sink<'_>) -> Result<Compared> {
        let (mut pair, mut referee) = (Pair::new(chosen, &self.setup()), None);
        let mut compared = Compared::default();
        let mut contrast = |case: &Case, title: &str, sink: Sink<'_>| -> Result<Verdict> {
            let contrast = Contrast::new(&mut pair, &mut referee, case)?;
            compared.add(contrast.verdict, contrast.verdict != Verdict::Agree);
            sink(Entry {
                text: format!("{title}{}", describe_contrast(&contrast)),
                json: Some(serde_json::to_string(&contrast)?),
            })?;
            Ok(contrast.verdict)
        };
        let inputs = |case: &Case| without_line_ends(&case.inputs_joined(" "));
        for alike in cases.chunk_by(|l, r| l.filter == r.filter) {
            let mut all_agree = true;
            for case in alike {
                let title = format!("{}   on {}\n", visible(&case.filter), visible(&abridged(&inputs(case))));
                all_agree &= contrast(case, if cases.len() > 1 { &title } else { "" }, sink)? == Verdict::Agree;
            }
            if !self.explores || !all_agree {
                continue;
            }
            let samples: Vec<String> = alike.iter().map(Case::as_sample).collect();
            match explore_pair(chosen, &self.setup(), &alike[0].filter, &samples, all_cores())? {
                Explored { found: Some(found), .. } => {
                    contrast(&found, &format!("but not on {}\n", visible(&inputs(&found))), sink)?;
                }
                Explored { tried, .. } => {
                    sink(Entry {
                        text: format!("and on {} of the same shape\n", counted(tried, "other input")),
                        json: None,
                    })?;
                }
            }
        }
        Ok(compared)
    }
}

fn without_line_ends(text: &str) -> String {
    text.replace('\n', " ")
}
