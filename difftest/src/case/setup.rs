//! What the oracle is run with (a [`Setup`]), and the command-line options that choose it ([`OracleOptions`]).
//!
//! Reports and snapshots store the options as the words that a user would type.

use super::semantics::Semantics;
use super::version::{OracleName, Version};
use anyhow::{Context, Result, bail};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, FromArgMatches, ValueEnum};
use jqsem_oracle::{
    Amendment, Amendments, Budget, DEFAULT_MAX_NESTING, Erratum, Options, Program, Settings, SourceError,
};

/// `budget`, with each of its three limits multiplied by a factor.
pub(crate) const fn scaled(mut budget: Budget, steps_factor: u64, depth_factor: usize, bytes_factor: usize) -> Budget {
    budget.steps = budget.steps.saturating_mul(steps_factor);
    budget.depth = budget.depth.saturating_mul(depth_factor);
    budget.bytes = budget.bytes.saturating_mul(bytes_factor);
    budget
}

/// The oracle's budget when it acts as a side and answers generated cases.
///
/// Those cases are chosen to finish within [`Budget::SMALL`] under one semantics. This budget is far larger, so that
/// they also finish under the side's semantics, which may be another.
pub(crate) const ROOMY: Budget = scaled(Budget::SMALL, 30, 10, 10);

/// All that the oracle needs to compile and run a program. Unlike [`Options`], a setup can be sent to another thread.
#[derive(Clone, Debug)]
pub(crate) struct Setup {
    /// The semantics and the budget.
    pub settings: Settings,
    /// How deeply a program or a JSON value may be nested.
    pub max_nesting: usize,
    /// The folders in which modules are looked up.
    pub search_path: Vec<String>,
    /// The release of jq whose amendments may explain a subject, if the user has chosen a release.
    pub jq: Option<Semantics>,
    /// The amendments that the user has ruled out as causes.
    pub withheld: Amendments,
}

impl Setup {
    pub fn new(settings: Settings) -> Setup {
        Setup {
            settings,
            max_nesting: DEFAULT_MAX_NESTING,
            search_path: Vec::new(),
            jq: None,
            withheld: Amendments::NONE,
        }
    }

    /// This setup with other settings.
    pub fn under(&self, settings: Settings) -> Setup {
        Setup { settings, ..self.clone() }
    }

    /// This setup with the semantics of a side that calls itself `version`. The budget stays.
    ///
    /// If the side is an oracle with valid options, we take exactly its semantics. For any other side we take the
    /// named semantics that it claims.
    pub fn like(&self, version: &str) -> Setup {
        let settings = match OracleOptions::of_side(version) {
            Some(Ok(options)) => options.settings(),
            Some(Err(_)) | None => Semantics::for_version(version).settings(),
        };
        self.under(settings.within(self.settings.budget))
    }

    /// The options with which the oracle opens a program.
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.max_nesting = self.max_nesting;
        options.search_path.clone_from(&self.search_path);
        options
    }

    /// `filter` as a program for the oracle. An error in the filter shows only when the program is compiled or run.
    pub fn open(&self, filter: &str) -> Program {
        Program::open(filter, self.options())
    }

    /// Checks that `filter` compiles under these settings.
    pub fn compiles(&self, filter: &str) -> Result<(), SourceError> {
        self.open(filter).compiles(&self.settings)
    }
}

fn amendment_parser() -> impl TypedValueParser<Value = Amendment> {
    let ids = PossibleValuesParser::new(Amendment::ALL.iter().map(|amendment| amendment.id()));
    ids.try_map(|id| Amendment::from_id(&id).ok_or("no such amendment"))
}

fn jq_parser() -> impl TypedValueParser<Value = Semantics> {
    let names = PossibleValuesParser::new(Semantics::JQS.iter().filter_map(Semantics::to_possible_value));
    names.try_map(|name| Semantics::named(&name).ok_or("no such jq"))
}

fn erratum_parser() -> impl TypedValueParser<Value = Erratum> {
    let ids = PossibleValuesParser::new(Erratum::ALL.iter().map(|erratum| erratum.id()));
    ids.try_map(|id| Erratum::from_id(&id).ok_or("no such erratum"))
}

// The options of every command that runs the oracle. A doc comment here would end up in the help of those commands.
#[derive(Clone, Debug, Default, Args)]
#[command(next_help_heading = "Oracle")]
pub(crate) struct OracleOptions {
    /// The semantics that the oracle runs [default: paper]
    #[arg(long, value_enum)]
    pub semantics: Option<Semantics>,
    /// Apply one amendment, and any that it requires; `jqsem divergences` lists them
    #[arg(long, value_name = "ID", value_parser = amendment_parser(), hide_possible_values = true)]
    amend: Vec<Amendment>,
    /// The jq whose amendments may explain a subject [default: the release that it behaves as, or else the series that it claims, or else jq-1.7]
    #[arg(long, value_name = "JQ", value_parser = jq_parser())]
    explain_by: Option<Semantics>,
    /// Do not let this amendment explain anything
    #[arg(long, value_name = "ID", value_parser = amendment_parser(), hide_possible_values = true)]
    withhold: Vec<Amendment>,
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
    /// Reads options from words such as those that [`OracleOptions::words`] gives.
    pub fn parse(words: impl IntoIterator<Item = impl AsRef<str>>) -> Result<OracleOptions> {
        let bare_command = clap::Command::new("oracle:SEMANTICS").no_binary_name(true).disable_help_flag(true);
        let command = OracleOptions::augment_args(bare_command);
        let words = words.into_iter().map(|word| word.as_ref().to_string());
        let matches = command.try_get_matches_from(words)?;
        Ok(OracleOptions::from_arg_matches(&matches)?)
    }

    /// The options of a side that is written `oracle:SEMANTICS OPTIONS…`, or `None` if `side` is another kind of side.
    pub fn of_side(side: &str) -> Option<Result<OracleOptions>> {
        match Version::read(side) {
            Version::Oracle(name) => Some(OracleOptions::of_oracle(name, side)),
            _ => None,
        }
    }

    /// The options that `name` spells out. `side` is the text that `name` was read from, which errors quote.
    fn of_oracle(name: OracleName<'_>, side: &str) -> Result<OracleOptions> {
        if Semantics::named(name.semantics).is_none() {
            let known = Semantics::ALL.map(Semantics::name).join(", ");
            bail!("there is no side `{side}`: the oracle has {known}");
        }
        let mut words = vec!["--semantics", name.semantics];
        words.extend(name.options);
        OracleOptions::parse(words).context(format!("the side `{side}`"))
    }

    /// The name of the oracle as a side with these options, such as `oracle:paper --amend null-index`.
    ///
    /// The name has only the options that choose the semantics.
    pub fn side(&self) -> String {
        let semantics = self.semantics.unwrap_or(Semantics::Paper);
        let changes =
            OracleOptions { amend: self.amend.clone(), as_printed: self.as_printed.clone(), ..Self::default() };
        let mut words = vec![format!("oracle:{}", semantics.name())];
        words.extend(changes.words());
        words.join(" ")
    }

    /// Whether any of these options says which semantics to run.
    pub fn chooses_semantics(&self) -> bool {
        self.semantics.is_some() || !self.amend.is_empty() || !self.as_printed.is_empty()
    }

    /// These options as a user would type them. `--semantics paper` is left out, since it is the default.
    pub fn words(&self) -> Vec<String> {
        let semantics = self.semantics.filter(|semantics| *semantics != Semantics::Paper);
        [
            flag_words("--semantics", semantics.map(Semantics::name)),
            flag_words("--explain-by", self.explain_by.map(Semantics::name)),
            flag_words("--amend", self.amend.iter().map(|amendment| amendment.id())),
            flag_words("--as-printed", self.as_printed.iter().map(|erratum| erratum.id())),
            flag_words("--max-steps", self.max_steps),
            flag_words("--max-depth", self.max_depth),
            flag_words("--max-bytes", self.max_bytes),
            flag_words("--max-nesting", self.max_nesting),
            flag_words("--withhold", self.withhold.iter().map(|amendment| amendment.id())),
        ]
        .concat()
    }

    /// These options, overridden by each limit that `other` sets.
    pub fn with_limits_of(self, other: &OracleOptions) -> OracleOptions {
        OracleOptions {
            max_steps: other.max_steps.or(self.max_steps),
            max_depth: other.max_depth.or(self.max_depth),
            max_bytes: other.max_bytes.or(self.max_bytes),
            max_nesting: other.max_nesting.or(self.max_nesting),
            ..self
        }
    }

    /// The setup that these options choose. `default_budget` gives each limit that no option sets.
    pub fn setup(&self, default_budget: Budget) -> Setup {
        let mut budget = default_budget;
        budget.steps = self.max_steps.unwrap_or(budget.steps);
        budget.depth = self.max_depth.unwrap_or(budget.depth);
        budget.bytes = self.max_bytes.unwrap_or(budget.bytes);
        Setup {
            settings: self.settings().within(budget),
            max_nesting: self.max_nesting.unwrap_or(DEFAULT_MAX_NESTING),
            search_path: Vec::new(),
            jq: self.explain_by,
            withheld: self.withhold.iter().copied().collect(),
        }
    }

    /// The settings of the semantics that these options choose, without regard to their limits.
    fn settings(&self) -> Settings {
        let mut settings = self.semantics.unwrap_or(Semantics::Paper).settings();
        for erratum in &self.as_printed {
            settings = settings.as_printed(*erratum);
        }
        let added: Amendments = self.amend.iter().copied().collect();
        settings.amendments = settings.amendments | added.with_required();
        settings
    }
}

/// The words `flag value` for each of `values`.
fn flag_words(flag: &str, values: impl IntoIterator<Item = impl ToString>) -> Vec<String> {
    values.into_iter().flat_map(|value| [flag.to_string(), value.to_string()]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use Amendment::{NullIndex, UpdateLabel, UpdatePaths};

    #[test]
    fn options_are_written_as_they_were_typed() {
        for typed in
            ["", "--semantics jq-1.8 --max-steps 5", "--amend null-index --amend key-order --withhold nan-order"]
        {
            let options = OracleOptions::parse(typed.split_whitespace()).unwrap();
            assert_eq!(options.words().join(" "), typed);
        }
    }

    #[test]
    fn a_setup_takes_the_semantics_of_a_side() {
        for (version, amendments) in [
            ("oracle:paper --amend null-index", Amendments::from_iter([NullIndex])),
            ("oracle:paper --amend update-label", Amendments::from_iter([UpdateLabel, UpdatePaths])),
            ("command: jq-1.8.2", Settings::jq_1_8().amendments),
            ("gojq 0.12.17", Settings::jq().amendments),
        ] {
            let setup = Setup::new(Settings::jq_1_6()).like(version);
            assert_eq!(setup.settings.amendments, amendments, "{version}");
        }
    }
}
