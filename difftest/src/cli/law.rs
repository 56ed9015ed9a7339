//! `law`.

use super::options::{OracleOptions, SubjectOptions, between, duration};
use super::outputs::INTERRUPTED;
use super::{FINDING, Status, print_json};
use crate::campaign::{Campaign, map_in_parallel};
use crate::display::{complain, counted};
use crate::laws::check::{Column, Effort, Outcome};
use crate::laws::file::{self, Entry};
use crate::laws::show::Checked;
use crate::laws::{Law, discover::discover};
use crate::semantics::Semantics;
use crate::subject::chosen::BUILTIN;
use crate::subject::oracle::{ROOMY, Setup};
use crate::{files, interrupt};
use anyhow::{Context, Result, bail, ensure};
use indicatif::{ProgressBar, ProgressStyle};
use jqsem_oracle::Budget;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// Look for a counterexample to an equation between two filters
///
/// An undefined name stands for any filter, and a free variable for any value.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  jqsem law 'f | (g, h)' '(f | g), (f | h)'
  jqsem law 'f | (g, h)' '(f | g), (f | h)' --where 'f: at-most-one'
  jqsem law '.[] |= f' '[.[] | f]' --given 'type == \"array\"' --side-by-side
  jqsem law --files old.jq new.jq --sample data.json --semantics jq-1.7
  jqsem law --discover reverse sort length 'map(f)' --given 'type == \"array\"'
  jqsem law --file laws.toml")]
pub(super) struct Check {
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
    /// Print a law file of the equations among pipelines of these terms
    #[arg(long, value_name = "TERM", num_args = 1.., conflicts_with_all = ["lhs", "file", "files", "json"])]
    discover: Vec<String>,
    /// The most terms in a pipeline of --discover
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = between(1, 12))]
    max_length: usize,
    /// A side condition such as 'f: single' or 'f, g: no-error'. There are single, at-most-one, nonempty, no-error,
    /// path, constant, and for the type of the outputs null, boolean, number, string, array and object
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
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..1 << 50))]
    instances: Option<u64>,
    /// Search for this long for each law, such as 60s
    #[arg(long, value_parser = duration)]
    time: Option<Duration>,
    /// Threads; the result does not depend on them [default: all cores]
    #[arg(long, value_name = "N", value_parser = between(1, 1024))]
    jobs: Option<usize>,
    #[arg(long, value_name = "S", default_value_t = 0, help = "The seed of the random instances")]
    seed: u64,
    /// Print a line of JSON for each law
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    subject: SubjectOptions,
    #[command(flatten)]
    oracle: OracleOptions,
}

impl Check {
    fn columns(&self) -> Result<Vec<Column>> {
        let is_real = self.files || !self.sample.is_empty();
        let folders = [&self.lhs, &self.rhs]
            .into_iter()
            .flatten()
            .filter(|_| self.files)
            .filter_map(|file| Path::new(file).parent());
        let mut search_path = self.subject.search_path();
        search_path
            .extend(folders.map(|folder| Path::new(".").join(folder).components().as_path().display().to_string()));
        search_path.dedup();
        let on_oracle = |semantics: Semantics| {
            let mut options = self.oracle.clone();
            options.semantics = Some(semantics);
            let words = options.words();
            let changes: String = words
                .iter()
                .skip(if semantics == Semantics::Paper { 0 } else { 2 })
                .map(|it| format!(" {it}"))
                .collect();
            Column {
                title: format!("{}{changes}", semantics.name()),
                setup: Setup {
                    search_path: search_path.clone(),
                    ..options.setup(if is_real { ROOMY } else { Budget::SMALL })
                },
                subject: None,
                runner: words.iter().fold("jqsem run".to_string(), |command, word| format!("{command} {word}")),
                semantics,
                is_binding: !self.side_by_side || semantics != Semantics::Jq18,
            }
        };
        let mut columns = match (self.side_by_side, self.subject.name()) {
            (true, _) => Semantics::ALL.map(on_oracle).into(),
            (false, None) => vec![on_oracle(self.oracle.semantics.unwrap_or(Semantics::Paper))],
            (false, Some(_)) => Vec::new(),
        };
        if let Some(command) = self.subject.name() {
            ensure!(
                self.side_by_side || !self.oracle.chooses_semantics(),
                "choose either --subject or the oracle's semantics"
            );
            let subject =
                SubjectOptions { library_path: search_path.clone(), ..self.subject.clone() }.choose_for_campaign()?;
            let title = subject.make().version();
            let runner = match command.split_once(':') {
                Some(("oracle", name)) => format!("jqsem run --semantics {name}"),
                _ if command == BUILTIN => "jqsem jq".into(),
                _ => command.into(),
            };
            let like = on_oracle(Semantics::for_version(&title));
            columns.insert(
                columns.len().min(2),
                Column { title, subject: Some(subject), runner, is_binding: true, ..like },
            );
        }
        Ok(columns)
    }

    fn entries(&self, columns: &[Column]) -> Result<Vec<Entry>> {
        let (setup, given) = (&columns[0].setup, self.given.as_deref());
        let all_terms = Vec::from_iter(self.discover.iter().map(|term| format!("({term})"))).join(", ");
        let law = match (&self.file, &self.lhs, &self.rhs) {
            (Some(path), ..) => return file::read(path, setup),
            (_, Some(left), Some(right)) if self.files => {
                let read = |path: &String| {
                    let text = files::read_text(Path::new(path))?;
                    columns
                        .iter()
                        .try_for_each(|it| it.setup.open(&text).compiles(&it.setup.settings))
                        .with_context(|| path.clone())?;
                    Ok::<_, anyhow::Error>(text)
                };
                given.iter().try_for_each(|given| setup.open(given).compiles(&setup.settings)).context("--given")?;
                Law::closed([&read(left)?, &read(right)?], given, self.whole_stream, setup)
            }
            (_, Some(left), Some(right)) => Law::new([left, right], &self.conditions, given, self.whole_stream, setup)?,
            _ if self.discover.is_empty() => bail!("a law has two sides"),
            _ => Law::new([&all_terms, "."], &self.conditions, given, self.whole_stream, setup).context("the terms")?,
        };
        Ok(vec![law.into()])
    }

    /// The values in the files of `--sample`. For a law that reads `inputs`, each file is one array of them.
    fn samples(&self, reads_inputs: bool) -> Result<Vec<String>> {
        let mut all: Vec<String> = Vec::new();
        for path in &self.sample {
            let values = self.oracle.cases(".", Some(path), false)?.into_iter().map(|case| case.input);
            all.extend(if reads_inputs {
                vec![format!("[{}]", Vec::from_iter(values).join(","))]
            } else {
                values.collect()
            });
        }
        Ok(all)
    }

    pub fn execute(self, out: &mut dyn Write) -> Result<Status> {
        let columns = self.columns()?;
        let mut entries = self.entries(&columns)?;
        entries.iter().flat_map(|entry| entry.law.warnings()).for_each(complain);
        interrupt::listen();
        let jobs = self.jobs.unwrap_or(Campaign::default().jobs);
        let effort = Effort {
            instances: self.instances,
            time: self.time,
            seed: self.seed,
            // The laws of a file run side by side instead.
            jobs: jobs.div_ceil(entries.len()),
            samples: self.samples(entries.iter().any(|entry| entry.law.reads_inputs))?,
            files: self.lhs.clone().zip(self.rhs.clone()).filter(|_| self.files).map(Into::into),
            suggests: self.file.is_none() && self.discover.is_empty(),
            progress: ProgressBar::no_length()
                .with_style(ProgressStyle::with_template("{spinner} {human_pos} instances, {elapsed}")?),
        };
        effort.progress.enable_steady_tick(Duration::from_millis(200));
        let status = match self.discover.is_empty() {
            true => self.check_all(&entries, &columns, &effort, jobs.min(entries.len()), out),
            false => {
                discover(&self.discover, entries.remove(0).law, self.max_length, &columns, &effort, out).map(|found| {
                    effort.progress.finish_and_clear();
                    complain(format!(
                        "{} found{}",
                        counted(found, "law"),
                        if interrupt::is_raised() { " so far" } else { "" }
                    ));
                    0
                })
            }
        };
        effort.progress.finish_and_clear();
        if interrupt::is_raised() { Ok(INTERRUPTED) } else { status }
    }

    fn check_all(
        &self,
        entries: &[Entry],
        columns: &[Column],
        effort: &Effort,
        jobs: usize,
        out: &mut dyn Write,
    ) -> Result<Status> {
        let tasks: Vec<(&Entry, &Column)> =
            entries.iter().flat_map(|entry| columns.iter().map(move |column| (entry, column))).collect();
        let mut outcomes =
            map_in_parallel(jobs, &tasks, || Ok(()), |(), (entry, column)| column.check(entry, effort))?.into_iter();
        effort.progress.finish_and_clear();
        let mut unexpected: usize = 0;
        for Entry { name, source, law, .. } in entries {
            let results: Vec<Outcome> = outcomes.by_ref().take(columns.len()).collect();
            let ([lhs, rhs], ok) = (law.sides.clone(), results.iter().all(Outcome::is_ok));
            let (name, free) = (self.file.as_ref().map(|_| name.clone()), [&law.names[..], &law.variables].concat());
            let checked = Checked { name, source: source.clone(), lhs, rhs, free, ok, results };
            unexpected += usize::from(!ok);
            if self.json { print_json(out, &checked)? } else { checked.print(out)? }
        }
        if self.file.is_some() && !self.json {
            writeln!(out, "{} as expected, {unexpected} not", counted(entries.len() - unexpected, "law"))?;
        }
        Ok(if unexpected > 0 { FINDING } else { 0 })
    }
}
