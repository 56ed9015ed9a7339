//! `compare`.

use super::options::{OracleOptions, SubjectOptions, amendment_parser};
use super::{BAD_INPUT, FINDING, Status, complain, print_json};
use crate::cases::{self, Batch};
use crate::classify::Verdict;
use crate::display::{self, visible};
use crate::files;
use crate::judge::{Judge, Judged};
use crate::report::Comparison;
use crate::subject::Ending;
use crate::subject::oracle::Setup;
use crate::world::{Query, Scene, Trial};
use anyhow::{Context, Result, ensure};
use jqsem_oracle::{Amendment, Budget, End, Settings, json};
use std::io::Write;
use std::path::{Path, PathBuf};

/// Run one program on the oracle and on a subject, or on two subjects, and give the verdict with its causes
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  echo '[1, 2]' | jqsem compare '.[] |= (., .)'
  jqsem compare -n --explain 'try (1, error(2), 3) catch .'
  jqsem compare -n --subject builtin --subject gojq '{b: 1, a: 2}'
  jqsem compare --batch cases.jsonl --json --subject gojq")]
pub(super) struct Compare {
    #[arg(required_unless_present = "batch", allow_hyphen_values = true, help = "The program")]
    filter: Option<String>,
    /// JSON values, each of which is a case [default: standard input]
    file: Option<PathBuf>,
    /// Use null as the input
    #[arg(short, long)]
    null_input: bool,
    /// Take the cases from JSON Lines, or an array, of {"filter", "input"}
    #[arg(long, value_name = "FILE", conflicts_with_all = ["filter", "null_input"])]
    batch: Option<PathBuf>,
    /// Print a line of JSON for each case
    #[arg(long)]
    json: bool,
    /// Show the step at which an amendment first changes the result
    #[arg(long, conflicts_with = "json")]
    explain: bool,
    /// With two subjects that agree: look for an input of the same shape on which they differ
    #[arg(long)]
    explore: bool,
    /// Do not let this amendment explain anything
    #[arg(long, value_name = "ID", value_parser = amendment_parser(), hide_possible_values = true)]
    withhold: Vec<Amendment>,
    #[command(flatten)]
    subject: SubjectOptions,
    #[command(flatten)]
    oracle: OracleOptions,
}

/// The good cases of a batch, and whether there was a bad one. Each bad one is reported.
pub(super) fn read_batch(path: &Path) -> Result<(Vec<Query>, bool)> {
    let Batch { cases, errors, warning } = cases::read(path)?;
    anyhow::ensure!(!errors.is_empty() || !cases.is_empty(), "{} holds no cases", files::name(path));
    errors.iter().for_each(complain);
    warning.iter().for_each(complain);
    Ok((cases, !errors.is_empty()))
}

/// The lines that stand for each side's result.
fn sides(judged: &Judged, comparison: &Comparison) -> [Vec<String>; 2] {
    let (mut oracle, mut subject) = (comparison.oracle.lines(), comparison.subject.lines());
    match (judged.outcome.as_ref().map(|outcome| &outcome.end), &judged.answer.ending) {
        // Error values show only where they may be the difference.
        (Some(End::Error(Some(ours))), Ending::Error(Some(theirs))) => {
            oracle.last_mut().into_iter().for_each(|line| *line = format!("error({})", json::compact(ours)));
            subject.last_mut().into_iter().for_each(|line| *line = format!("error({theirs})"));
        }
        (Some(End::Undecided(_)), _) => oracle.push("(undecided from here)".into()),
        (None, _) => oracle.push("(rejected)".into()),
        _ => {}
    }
    subject.extend(match judged.answer.ending {
        Ending::Cut => Some("(not asked for more)".into()),
        Ending::Crashed(_) => Some("(crashed)".into()),
        Ending::Rejected(_) => Some("(rejected)".into()),
        _ => None,
    });
    [oracle, subject]
}

impl Compare {
    fn cases(&self, setup: &Setup) -> Result<(Vec<Query>, bool)> {
        let (None, Some(filter)) = (&self.batch, &self.filter) else {
            return read_batch(self.batch.as_deref().context("no filter")?);
        };
        if self.subject.subject.len() < 2 {
            // What only a newer jq compiles is a case too, since an amendment may explain it.
            let program = setup.open(filter);
            let is_newer = self.subject.external().is_some() && program.compiles(&Settings::jq_1_8()).is_ok();
            program
                .compiles(&setup.settings)
                .or_else(|error| if is_newer { Ok(()) } else { Err(error) })
                .context("the filter")?;
        }
        Ok((self.oracle.cases(filter, self.file.as_deref(), self.null_input)?, false))
    }

    pub fn execute(self, out: &mut dyn Write) -> Result<Status> {
        let setup = Setup { search_path: self.subject.search_path(), ..self.oracle.setup(Budget::default()) };
        ensure!(!self.explore || self.subject.subject.len() > 1, "--explore needs two sides: give --subject twice");
        let (cases, any_bad) = self.cases(&setup)?;
        if self.subject.subject.len() > 1 {
            ensure!(!self.oracle.chooses_semantics() && !self.explain, "with two subjects the oracle is no side");
            let differs = super::pair::compare(&self.subject, &cases, self.explore, self.json, out)?;
            return Ok(if any_bad { BAD_INPUT } else { FINDING * Status::from(differs) });
        }
        let mut judge = Judge::new(self.subject.choose()?.make(), setup, self.withhold.iter().copied().collect())?;
        let mut any_finding = false;
        for chunk in cases.chunks(64) {
            let trials: Vec<Trial> = chunk.iter().map(Trial::from).collect();
            for (case, judged) in chunk.iter().zip(judge.batch(&trials)?) {
                any_finding |= judged.ruling.is_finding() || judged.ruling.known.is_some();
                let comparison = Comparison::new(case, &judged);
                if self.json {
                    print_json(out, &comparison)?;
                    continue;
                } else if cases.len() > 1 {
                    writeln!(out, "{}   on {}", visible(&case.filter), visible(comparison.input()))?;
                }
                self.describe(out, &judge, case, &judged, &comparison)?;
                write!(out, "{}", if cases.len() > 1 { "\n" } else { "" })?;
            }
        }
        Ok(if any_bad {
            BAD_INPUT
        } else if any_finding {
            FINDING
        } else {
            0
        })
    }

    fn describe(
        &self,
        out: &mut dyn Write,
        judge: &Judge,
        case: &Query,
        judged: &Judged,
        comparison: &Comparison,
    ) -> Result<()> {
        let ruling = &judged.ruling;
        let detail =
            ruling.reason.clone().filter(|_| ruling.causes.is_empty()).unwrap_or_else(|| comparison.causes.join(", "));
        writeln!(out, "{}{}{}", ruling.verdict, if detail.is_empty() { "" } else { ": " }, visible(&detail))?;
        for divergence in ruling.causes.iter().map(Amendment::divergence) {
            let listed =
                divergence.listed.map_or("not listed in the paper".into(), |section| format!("listed in {section}"));
            writeln!(out, "  {} ({listed}): {}", divergence.id, divergence.account)?;
        }
        if let Some((id, account, _)) = ruling.known.map(|hazard| hazard.description()) {
            writeln!(out, "  {id} (a known crash): {account}")?;
        }
        if let Some(compiles) = comparison.jq_compiles {
            writeln!(
                out,
                "  {} {}",
                judge.classifier.jq.release().replace('-', " "),
                if compiles { "compiles it" } else { "does not take it either" }
            )?;
        }
        let [oracle, subject] = sides(judged, comparison);
        if ruling.verdict == Verdict::Agree {
            oracle.iter().try_for_each(|line| writeln!(out, "  {}", visible(line)))?;
        } else {
            write!(out, "{}", display::diff(("oracle", &oracle), (&judge.subject.version(), &subject)))?;
        }
        if self.explain && ruling.verdict == Verdict::Diverge {
            let program = judge.setup.open(&case.filter);
            crate::derivation::divergence(
                out,
                &program,
                judge.classifier.settings,
                ruling.causes,
                Scene::new(&case.input, &case.further, judge.setup.max_nesting)?,
            )?;
        }
        Ok(())
    }
}
