//! The options that several commands share.

use crate::files;
use crate::report::Shard;
use crate::runner::Runner;
use crate::script::inputs::{Inputs, Reading};
use crate::semantics::Semantics;
use crate::subject::Allowance;
use crate::subject::chosen::{BUILTIN, Chosen, Named};
use crate::subject::oracle::Setup;
use crate::world::{Query, reads_inputs};
use anyhow::{Result, ensure};
use clap::builder::{PossibleValuesParser, RangedU64ValueParser, TypedValueParser};
use jqsem_oracle::{Amendment, Amendments, Budget, DEFAULT_MAX_NESTING, Erratum, Settings};
use std::io::IsTerminal;
use std::path::Path;
use std::time::Duration;

pub(super) fn amendment_parser() -> impl TypedValueParser<Value = Amendment> {
    let ids = PossibleValuesParser::new(Amendment::ALL.iter().map(|amendment| amendment.id()));
    ids.try_map(|id| Amendment::from_id(&id).ok_or("no such amendment"))
}

fn jq_parser() -> impl TypedValueParser<Value = Semantics> {
    PossibleValuesParser::new(Semantics::JQS.map(Semantics::name))
        .try_map(|name| Semantics::named(&name).ok_or("no such jq"))
}

fn erratum_parser() -> impl TypedValueParser<Value = Erratum> {
    PossibleValuesParser::new(Erratum::ALL.iter().map(|erratum| erratum.id()))
        .try_map(|id| Erratum::from_id(&id).ok_or("no such erratum"))
}

/// Reads `90`, `1.5s`, `200ms`, `10m` or `2h`.
pub(super) fn duration(text: &str) -> Result<Duration, &'static str> {
    let units = [("ms", 0.001), ("s", 1.0), ("m", 60.0), ("h", 3600.0), ("", 1.0)];
    let seconds =
        units.into_iter().find_map(|(unit, factor)| Some(text.strip_suffix(unit)?.parse::<f64>().ok()? * factor));
    seconds
        .filter(|seconds| (0.001..1e8).contains(seconds))
        .map(Duration::from_secs_f64)
        .ok_or("expected a time such as 60s, 10m or 2h")
}

#[derive(Clone, Default, clap::Args)]
#[command(next_help_heading = "Oracle")]
pub(super) struct OracleOptions {
    /// The semantics that the oracle runs [default: paper]
    #[arg(long, value_enum)]
    pub semantics: Option<Semantics>,
    /// Apply one amendment, and any that it requires; `jqsem divergences` lists them
    #[arg(long, value_name = "ID", value_parser = amendment_parser(), hide_possible_values = true)]
    amend: Vec<Amendment>,
    /// The jq whose amendments may explain a subject [default: jq-1.7, unless the subject calls itself jq 1.8]
    #[arg(long, value_name = "JQ", value_parser = jq_parser())]
    explain_by: Option<Semantics>,
    /// Run one erratum as the paper prints it
    #[arg(long, value_name = "ID", value_parser = erratum_parser())]
    as_printed: Vec<Erratum>,
    /// Steps for one input [default: 100000000; 10000000000 in `run`, and 30000 for a generated case]
    #[arg(long, value_name = "N")]
    max_steps: Option<u64>,
    /// Evaluations that wait for one another [default: 200000, or 2000 for a generated case]
    #[arg(long, value_name = "N")]
    max_depth: Option<usize>,
    /// Bytes that a run may hold, and that an input may have [default: 268435456, or 1048576 for a generated case]
    #[arg(long, value_name = "N")]
    max_bytes: Option<usize>,
    /// Levels of nesting in a program or in JSON [default: 10000]
    #[arg(long, value_name = "N")]
    max_nesting: Option<usize>,
}

impl OracleOptions {
    pub fn settings(&self, mut budget: Budget) -> Settings {
        let base = self.semantics.unwrap_or(Semantics::Paper).settings();
        let mut settings = self.as_printed.iter().copied().fold(base, Settings::as_printed);
        settings.amendments = settings.amendments | self.amend.iter().copied().collect::<Amendments>().with_required();
        budget.steps = self.max_steps.unwrap_or(budget.steps);
        budget.depth = self.max_depth.unwrap_or(budget.depth);
        budget.bytes = self.max_bytes.unwrap_or(budget.bytes);
        settings.budget = budget;
        settings
    }

    pub fn max_nesting(&self) -> usize {
        self.max_nesting.unwrap_or(DEFAULT_MAX_NESTING)
    }

    pub fn chooses_semantics(&self) -> bool {
        self.semantics.is_some() || !self.amend.is_empty() || !self.as_printed.is_empty()
    }

    /// These options as they would be typed.
    pub fn words(&self) -> Vec<String> {
        let semantics =
            self.semantics.filter(|it| *it != Semantics::Paper).map(|it| ("--semantics", it.name().to_string()));
        let amended = self.amend.iter().map(|amendment| ("--amend", amendment.id().to_string()));
        let printed = self.as_printed.iter().map(|erratum| ("--as-printed", erratum.id().to_string()));
        let sizes =
            [("--max-depth", self.max_depth), ("--max-bytes", self.max_bytes), ("--max-nesting", self.max_nesting)];
        let limits = sizes.into_iter().filter_map(|(flag, limit)| Some((flag, limit?.to_string())));
        let steps = self.max_steps.map(|steps| ("--max-steps", steps.to_string()));
        semantics
            .into_iter()
            .chain(self.explain_by.map(|jq| ("--explain-by", jq.name().into())))
            .chain(amended)
            .chain(printed)
            .chain(steps)
            .chain(limits)
            .flat_map(|(flag, value)| [flag.into(), value])
            .collect()
    }

    /// The options that `words` are, with the limits of `self` where it has any.
    pub fn with_semantics_of(&self, words: &[String]) -> Result<OracleOptions> {
        use clap::{Args, FromArgMatches};
        let parser = OracleOptions::augment_args(clap::Command::new("jqsem").no_binary_name(true));
        let stored = OracleOptions::from_arg_matches(&parser.try_get_matches_from(words)?)?;
        Ok(OracleOptions {
            max_steps: self.max_steps.or(stored.max_steps),
            max_depth: self.max_depth.or(stored.max_depth),
            max_bytes: self.max_bytes.or(stored.max_bytes),
            max_nesting: self.max_nesting.or(stored.max_nesting),
            ..stored
        })
    }

    pub fn setup(&self, budget: Budget) -> Setup {
        Setup { max_nesting: self.max_nesting(), jq: self.explain_by, ..Setup::new(self.settings(budget)) }
    }

    /// The cases of a command that takes `FILTER [FILE]` and `-n`, with each input as it was written.
    ///
    /// Each value is a case, unless the filter reads inputs itself. Then there is one case, which has them all.
    pub fn cases(&self, filter: &str, file: Option<&Path>, is_null: bool) -> Result<Vec<Query>> {
        let (path, reads_inputs) = (file.unwrap_or(Path::new("-")), reads_inputs(filter));
        let max_bytes = self.max_bytes.unwrap_or(0).max(Budget::default().bytes);
        let reading = Reading { max_bytes, max_nesting: self.max_nesting(), ..Reading::default() };
        let is_read = !is_null || (reads_inputs && (file.is_some() || !std::io::stdin().is_terminal()));
        let (mut inputs, mut bytes) = (Inputs::new(is_read.then(|| path.into()), reading), 0);
        let mut texts: Vec<String> = Vec::from_iter(is_null.then(|| "null".into()));
        while inputs.next().transpose()?.is_some() {
            texts.push(inputs.last_text());
            bytes += texts[texts.len() - 1].len() + 64;
            ensure!(bytes <= max_bytes, "{} is larger than the limit of {max_bytes} bytes", files::name(path));
        }
        ensure!(!texts.is_empty(), "{} holds no JSON value (-n uses null)", files::name(path));
        let further = if reads_inputs { texts.split_off(1) } else { Vec::new() };
        Ok(texts.iter().map(|input| Query { further: further.clone(), ..Query::new(filter, input) }).collect())
    }
}

#[derive(Clone, Default, clap::Args)]
#[command(next_help_heading = "Subject")]
pub(super) struct SubjectOptions {
    /// `builtin` (jq 1.7.1), `oracle:SEMANTICS`, `adapter:COMMAND`, or a command with jq's interface
    #[arg(long, value_name = "SIDE")]
    pub subject: Vec<String>,
    /// How long the subject may take before that is a crash [default: 10s; for generated cases 3s, or 0.1s built in]
    #[arg(long, value_name = "TIME", value_parser = duration)]
    pub timeout: Option<Duration>,
    /// A folder of modules, for the subject and the oracle; may be repeated
    #[arg(short = 'L', long, value_name = "FOLDER")]
    pub library_path: Vec<String>,
}

impl SubjectOptions {
    pub fn name(&self) -> Option<&str> {
        self.subject.first().map(String::as_str)
    }

    pub fn external(&self) -> Option<&str> {
        self.name().filter(|command| *command != BUILTIN)
    }

    fn named(&self) -> Result<Named<'_>> {
        ensure!(self.subject.len() < 2, "this takes one --subject");
        Named::read(self.name().unwrap_or(BUILTIN))
    }

    /// These options for another side.
    pub fn of(&self, side: &str) -> SubjectOptions {
        SubjectOptions { subject: vec![side.into()], ..self.clone() }
    }

    /// The subject for a user's own cases.
    pub fn choose(&self) -> Result<Chosen> {
        self.named()?.probe(self.allowance(10_000, 2 << 30), Budget::default())
    }

    /// The subject for generated cases, which are small.
    pub fn choose_for_campaign(&self) -> Result<Chosen> {
        self.choose_with_patience(3000, usize::MAX)
    }

    /// The same, for a side that by default gets `milliseconds` for a case, and `max_hangs` in a batch.
    pub fn choose_with_patience(&self, milliseconds: u64, max_hangs: usize) -> Result<Chosen> {
        let (milliseconds, bytes) = if self.external().is_some() { (milliseconds, 64 << 20) } else { (100, 12 << 20) };
        let allowance =
            Allowance { is_default_time: self.timeout.is_none(), max_hangs, ..self.allowance(milliseconds, bytes) };
        self.named()?.probe(allowance, crate::subject::oracle::ROOMY)
    }

    pub fn search_path(&self) -> Vec<String> {
        let absolute =
            |folder: &String| std::path::absolute(folder).map_or(folder.clone(), |path| path.to_string_lossy().into());
        self.library_path.iter().map(absolute).collect()
    }

    fn allowance(&self, milliseconds: u64, bytes: u64) -> Allowance {
        Allowance::new(self.timeout.unwrap_or(Duration::from_millis(milliseconds)), bytes, self.search_path())
    }

    pub fn words(&self) -> Vec<String> {
        self.external().map_or(Vec::new(), |command| vec!["--subject".into(), command.into()])
    }

    /// The subject if one was named, and otherwise the oracle.
    pub fn or_oracle(&self, oracle: &OracleOptions) -> Result<Runner> {
        anyhow::ensure!(
            self.subject.is_empty() || !oracle.chooses_semantics(),
            "choose either --subject or the oracle's semantics"
        );
        let setup = Setup { search_path: self.search_path(), ..oracle.setup(Budget::default()) };
        let chosen = if self.name().is_some() { self.choose()? } else { Chosen::Oracle(setup, "oracle".into()) };
        Ok(Runner(chosen.make()))
    }
}

pub(super) fn shard(text: &str) -> Result<Shard, &'static str> {
    let parsed =
        text.split_once('/').and_then(|(index, of)| Some(Shard { index: index.parse().ok()?, of: of.parse().ok()? }));
    parsed.filter(|shard| (1..=shard.of).contains(&shard.index)).ok_or("expected I/N with I from 1 to N, such as 2/8")
}

pub(super) fn between(least: u64, most: u64) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(least..=most)
}
