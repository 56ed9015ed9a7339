//! The flags of `law`, and what the command prints.
//!
//! The command has two modes. It checks laws, which come from the command line or from a law file. With `--discover`,
//! it searches for laws instead. In both modes a *column* is one semantics or subject under which a law is tried. A
//! *claim* is a law together with any results that a law file expects of it.

use super::{
    CASE_LIMIT, Jobs, SUCCESS, Status, between, complain_of_each, print_at_once, print_json, progress_bar, status_of,
};
use crate::case::setup::OracleOptions;
use crate::command::law::check_claims;
use crate::command::law::column::{Column, Effort};
use crate::command::law::discover::discover_laws;
use crate::command::law::equation::Law;
use crate::command::law::file::Claim;
use crate::command::law::proof::{Prover, write_exercise};
use crate::command::law::request::{Request, Source};
use crate::command::law::samples::Samples;
use crate::side::chosen::{SideOptions, duration};
use crate::support::interrupt;
use crate::support::text::{complain, counted};
use anyhow::{Context, Result};
use jqsem_oracle::Model;
use std::io::Write;
use std::path::PathBuf;
use std::time::Duration;

/// How often the spinner is drawn again.
const SPINNER_INTERVAL: Duration = Duration::from_millis(200);

/// Look for a counterexample to an equation between two filters
///
/// An undefined name stands for any filter, and a free variable for any value.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  jqsem law 'f | (g, h)' '(f | g), (f | h)'
  jqsem law 'f | (g, h)' '(f | g), (f | h)' --where 'f: at-most-one'
  jqsem law '.[] |= f' '[.[] | f]' --given 'type == \"array\"' --side-by-side
  jqsem law --files old.jq new.jq --sample data.json --like-sample --strict --semantics jq-1.7
  jqsem law --discover reverse sort length 'map(f)' --given 'type == \"array\"'
  jqsem law '(f, g) | h' '(f | h), (g | h)' --prove --semantics jq-1.7
  jqsem law --file laws.toml")]
pub(super) struct LawFlags {
    #[arg(required_unless_present_any = ["file", "discover"], allow_hyphen_values = true, help = "The left side")]
    lhs: Option<String>,
    #[arg(required_unless_present_any = ["file", "discover"], allow_hyphen_values = true, help = "The right side")]
    rhs: Option<String>,
    /// The two sides are files of whole programs, in which nothing is free
    #[arg(long, conflicts_with_all = ["file", "conditions"])]
    files: bool,
    /// Real inputs to try, and to start the search from; may be repeated
    #[arg(long, value_name = "FILE")]
    sample: Vec<PathBuf>,
    /// Try only inputs of the samples' shape: their keys, types and nesting
    #[arg(long, requires = "sample")]
    like_sample: bool,
    /// Count all that a user can observe: key order, the spelling of numbers, standard error, halting and reading
    #[arg(long)]
    strict: bool,
    /// The right side need agree only where the left does not fail
    #[arg(long)]
    refines: bool,
    /// If the law holds, ask Lean for a proof: about the paper, or with --semantics jq-1.7 about jq
    #[arg(long, conflicts_with = "discover")]
    prove: bool,
    /// Write the law in Lean, with the model, as an exercise to prove by hand
    #[arg(long, value_name = "FILE.lean", conflicts_with = "discover")]
    exercise: Option<PathBuf>,
    /// Print a law file of the equations among pipelines of these terms
    #[arg(long, value_name = "TERM", num_args = 1.., conflicts_with_all = ["lhs", "file", "files", "json"])]
    discover: Vec<String>,
    /// The most terms in a pipeline of --discover
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = between(1, 12))]
    max_length: usize,
    /// A side condition such as 'f: single' or 'f, g: no-error'. There are single, at-most-one, nonempty, no-error,
    /// path, constant, pure, terminates, and for the type of the outputs null, boolean, number, string, array and object
    #[arg(long = "where", value_name = "CONDITION")]
    conditions: Vec<String>,
    /// Try only inputs on which this filter's first output is true
    #[arg(long, value_name = "FILTER", allow_hyphen_values = true)]
    given: Option<String>,
    /// Compare whole streams, past the first error
    #[arg(long)]
    whole_stream: bool,
    /// Check under the paper, jq-1.7, any --subject and jq-1.8, and name the amendments that break the law
    #[arg(long, conflicts_with = "semantics")]
    side_by_side: bool,
    /// Check the laws in this file against the status that it expects of each
    #[arg(long, conflicts_with_all = ["lhs", "conditions", "given", "whole_stream"])]
    file: Option<PathBuf>,
    /// The effort, in instances; one that the programs direct counts as four [default: 160000, or 10000 on an external subject]
    #[arg(long, alias = "instances", value_name = "N", value_parser = clap::value_parser!(u64).range(1..CASE_LIMIT))]
    cases: Option<u64>,
    /// Search for this long for each law, such as 60s
    #[arg(long, value_parser = duration)]
    time: Option<Duration>,
    #[command(flatten)]
    jobs: Jobs,
    #[arg(long, value_name = "S", default_value_t = 0, help = "The seed of the random instances")]
    seed: u64,
    /// Print a line of JSON for each law
    #[arg(long)]
    json: bool,
    /// Check on this side, and not on the oracle
    #[arg(long, value_name = "SIDE")]
    subject: Option<String>,
    #[command(flatten)]
    sides: SideOptions,
    #[command(flatten)]
    oracle: OracleOptions,
}

/// An exercise is about the model of `column`. If there is no such model, it is about the paper.
fn model_of_exercise(column: &Column) -> Model {
    column.model().unwrap_or_else(|| {
        complain(format!("Lean has no model of {}, so the exercise is about the paper", column.title));
        Model::Paper
    })
}

impl LawFlags {
    pub fn execute(self, out: &mut dyn Write) -> Result<Status> {
        let request = self.request();
        // There is always at least one column. Where a single setup is needed, we use that of the first column.
        let columns = request.columns()?;
        let mut claims = request.claims(&columns)?;
        for claim in &claims {
            complain_of_each(claim.law.warnings());
        }
        if let Some(path) = &self.exercise {
            complain_of_each(write_exercise(path, &claims, model_of_exercise(&columns[0]), &columns[0].setup)?);
        }

        let prover = self.prover(&columns)?;
        let effort = self.effort(&claims, &columns)?;
        interrupt::listen();
        effort.progress.enable_steady_tick(SPINNER_INTERVAL);
        if self.discover.is_empty() {
            self.check(out, &claims, &columns, &effort, prover.as_ref())
        } else {
            // With `--discover`, `claims` has exactly one claim, which is never checked. Its law is only a *frame*: it
            // supplies the conditions and the free names that all discovered laws share.
            let frame = claims.remove(0).law;
            self.print_discovered_laws(out, frame, &columns, &effort)
        }
    }

    fn request(&self) -> Request<'_> {
        Request {
            source: self.source(),
            conditions: &self.conditions,
            given: self.given.as_deref(),
            whole_stream: self.whole_stream,
            is_strict: self.strict,
            refines: self.refines,
            side_by_side: self.side_by_side,
            has_samples: !self.sample.is_empty(),
            subject: self.subject.as_deref(),
            sides: &self.sides,
            oracle: &self.oracle,
        }
    }

    /// Says where the laws come from.
    fn source(&self) -> Source<'_> {
        if let Some(path) = &self.file {
            return Source::LawFile(path);
        }
        match (&self.lhs, &self.rhs) {
            (Some(left), Some(right)) if self.files => Source::Files([left, right]),
            (Some(left), Some(right)) => Source::Sides([left, right]),
            // Without `--file` and without two sides, the parser has required `--discover`.
            _ => Source::Terms(&self.discover),
        }
    }

    /// Says how hard, and by what means, to search for a counterexample to each of `claims`.
    fn effort(&self, claims: &[Claim], columns: &[Column]) -> Result<Effort> {
        let reads_further_inputs = claims.iter().any(|claim| claim.law.is_stream);
        let samples = Samples::read(&self.sample, reads_further_inputs, &columns[0].setup)?;
        let files = match self.source() {
            Source::Files(paths) => Some(paths.map(String::from)),
            _ => None,
        };
        Ok(Effort {
            instances: self.cases,
            time: self.time,
            seed: self.seed,
            is_like_samples: self.like_sample,
            // The laws of a file are checked at the same time, so each law gets its share of the threads.
            jobs: self.jobs.count().div_ceil(claims.len()),
            samples,
            files,
            // Repairs to a refuted law are suggested only for a single law from the command line.
            suggests: self.file.is_none() && self.discover.is_empty(),
            progress: progress_bar("{spinner} {human_pos} instances, {elapsed}")?,
        })
    }

    /// Sets up Lean if the user asked for a proof. Side by side, the proof is about the first column, which is the paper.
    fn prover(&self, columns: &[Column]) -> Result<Option<Prover>> {
        if !self.prove {
            return Ok(None);
        }
        let model = columns[0].model().context(
            "a proof speaks of the paper or of jq-1.7, with no further amendment or erratum; \
             --side-by-side shows a search on other sides beside it",
        )?;
        Ok(Some(Prover::new(model)?))
    }

    /// Checks each of `claims`, and prints the results.
    fn check(
        &self,
        out: &mut dyn Write,
        claims: &[Claim],
        columns: &[Column],
        effort: &Effort,
        prover: Option<&Prover>,
    ) -> Result<Status> {
        let laws_at_a_time = self.jobs.count().min(claims.len());
        let result = check_claims(claims, columns, effort, prover, laws_at_a_time);
        effort.progress.finish_and_clear();
        let checked_laws = result?;

        for law in &checked_laws {
            if self.json {
                print_json(out, law)?;
            } else {
                write!(out, "{law}")?;
            }
        }
        let as_expected = checked_laws.iter().filter(|law| law.ok).count();
        let unexpected = checked_laws.len() - as_expected;
        if self.file.is_some() && !self.json {
            writeln!(out, "{} as expected, {unexpected} not", counted(as_expected, "law"))?;
        }
        Ok(status_of(unexpected == 0))
    }

    /// Searches for laws under the conditions of `frame`, and prints each law as soon as it is found.
    fn print_discovered_laws(
        &self,
        out: &mut dyn Write,
        frame: Law,
        columns: &[Column],
        effort: &Effort,
    ) -> Result<Status> {
        let mut print = |text: &str| effort.progress.suspend(|| print_at_once(out, text));
        let result = discover_laws(&self.discover, frame, self.max_length, columns, effort, &mut print);
        effort.progress.finish_and_clear();
        let laws = counted(result?, "law");
        // `complain` prints on standard error. The count must go there, since standard output is the law file.
        if interrupt::command_must_stop() {
            complain(format!("{laws} found so far"));
        } else {
            complain(format!("{laws} found"));
        }
        Ok(SUCCESS)
    }
}
