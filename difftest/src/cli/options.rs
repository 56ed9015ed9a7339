//! The options that several commands share.

use crate::files;
use crate::runner::Runner;
use crate::subject::Allowance;
use crate::subject::chosen::Chosen;
use crate::subject::external::ExternalCommand;
use anyhow::{Context, Result};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use jqsem_oracle::{Amendment, Amendments, Budget, DEFAULT_MAX_NESTING, Erratum, Settings, Value, json};
use std::path::Path;
use std::time::Duration;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(super) enum Semantics {
    /// The paper, with its errata corrected
    Paper,
    /// The paper with every amendment, and jq's error messages
    #[value(name = "jq-1.7")]
    Jq,
}

pub(super) fn amendment_parser() -> impl TypedValueParser<Value = Amendment> {
    let ids = PossibleValuesParser::new(Amendment::ALL.iter().map(|amendment| amendment.id()));
    ids.try_map(|id| Amendment::from_id(&id).ok_or("no such amendment"))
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
    /// Run one erratum as the paper prints it
    #[arg(long, value_name = "ID", value_parser = erratum_parser())]
    as_printed: Vec<Erratum>,
    /// Steps for one input [default: 100000000, or 30000 for a generated case]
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
        let base = if self.semantics == Some(Semantics::Jq) { Settings::jq() } else { Settings::paper() };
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
        let semantics = (self.semantics == Some(Semantics::Jq)).then(|| ("--semantics", "jq-1.7".to_string()));
        let amended = self.amend.iter().map(|amendment| ("--amend", amendment.id().to_string()));
        let printed = self.as_printed.iter().map(|erratum| ("--as-printed", erratum.id().to_string()));
        let sizes =
            [("--max-depth", self.max_depth), ("--max-bytes", self.max_bytes), ("--max-nesting", self.max_nesting)];
        let limits = sizes.into_iter().filter_map(|(flag, limit)| Some((flag, limit?.to_string())));
        let steps = self.max_steps.map(|steps| ("--max-steps", steps.to_string()));
        semantics
            .into_iter()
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

    /// Gives each JSON value in the file at `path` to `each`, with its text.
    pub fn read_values(&self, path: &Path, each: &mut dyn FnMut(Value, &str) -> Result<()>) -> Result<()> {
        let max_bytes = self.max_bytes.unwrap_or(0).max(Budget::default().bytes);
        let text = files::read_text_within(path, max_bytes, " (--max-bytes raises it)")?;
        let (mut values, mut start) = (json::Reader::new(&text, self.max_nesting()).with_max_parts(max_bytes / 64), 0);
        while let Some(value) = values.next() {
            each(value.with_context(|| files::name(path))?, text[start..values.offset()].trim_ascii())?;
            start = values.offset();
        }
        Ok(())
    }

    /// The inputs of a command that takes `[FILE]` and `-n`, each as it was written.
    pub fn inputs(&self, file: Option<&Path>, is_null: bool) -> Result<Vec<String>> {
        let (path, mut inputs) = (file.unwrap_or(Path::new("-")), Vec::new());
        if is_null {
            return Ok(vec!["null".into()]);
        }
        self.read_values(path, &mut |_, text| {
            inputs.push(text.into());
            Ok(())
        })?;
        anyhow::ensure!(!inputs.is_empty(), "{} holds no JSON value (-n uses null)", files::name(path));
        Ok(inputs)
    }
}

/// What `--subject` calls the built-in jq.
pub(super) const BUILTIN: &str = "builtin";

#[derive(Clone, Default, clap::Args)]
#[command(next_help_heading = "Subject")]
pub(super) struct SubjectOptions {
    /// A command with jq's interface, run without a shell; or `builtin` for the built-in jq 1.7.1
    #[arg(long, value_name = "COMMAND")]
    pub subject: Option<String>,
    /// How long the subject may take before that is a crash [default: 10s; for generated cases 3s, or 0.1s built in]
    #[arg(long, value_name = "TIME", value_parser = duration)]
    pub timeout: Option<Duration>,
}

impl SubjectOptions {
    pub fn external(&self) -> Option<&str> {
        self.subject.as_deref().filter(|command| *command != BUILTIN)
    }

    /// The subject for a user's own cases.
    pub fn choose(&self) -> Result<Chosen> {
        self.probe(Allowance { time: self.timeout.unwrap_or(Duration::from_secs(10)), bytes: 2 << 30 })
    }

    /// The subject for generated cases, which are small.
    pub fn choose_for_campaign(&self) -> Result<Chosen> {
        let (milliseconds, bytes) = if self.external().is_some() { (3000, 64 << 20) } else { (100, 12 << 20) };
        self.probe(Allowance { time: self.timeout.unwrap_or(Duration::from_millis(milliseconds)), bytes })
    }

    fn probe(&self, allowance: Allowance) -> Result<Chosen> {
        Ok(match self.external() {
            Some(command) => Chosen::External(ExternalCommand::probe(command, allowance)?),
            None => Chosen::Builtin(allowance),
        })
    }

    pub fn words(&self) -> Vec<String> {
        self.external().map_or(Vec::new(), |command| vec!["--subject".into(), command.into()])
    }

    /// The subject if one was named, and otherwise the oracle.
    pub fn or_oracle(&self, oracle: &OracleOptions) -> Result<Runner> {
        anyhow::ensure!(
            self.subject.is_none() || !oracle.chooses_semantics(),
            "choose either --subject or the oracle's semantics"
        );
        Ok(match self.subject {
            Some(_) => Runner::Subject(self.choose()?.make()),
            None => Runner::Oracle { settings: oracle.settings(Budget::default()), max_nesting: oracle.max_nesting() },
        })
    }
}
