//! What the oracle is run with, and the options that say so. Reports and snapshots store those as words.

use super::semantics::Semantics;
use anyhow::{Context, Result, anyhow};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, FromArgMatches};
use jqsem_oracle::{
    Amendment, Amendments, Budget, DEFAULT_MAX_NESTING, Erratum, Options, Program, Settings, SourceError,
};

/// `budget`, with so many times its steps, its depth and its bytes.
pub(crate) const fn scaled(mut budget: Budget, steps: u64, depth: usize, bytes: usize) -> Budget {
    budget.steps = budget.steps.saturating_mul(steps);
    budget.depth = budget.depth.saturating_mul(depth);
    budget.bytes = budget.bytes.saturating_mul(bytes);
    budget
}

/// For a side that answers generated cases: well beyond the budget that decides which of them are asked.
pub(crate) const ROOMY: Budget = scaled(Budget::SMALL, 30, 10, 10);

/// Unlike [`Options`], this can go to another thread.
#[derive(Clone, Debug)]
pub(crate) struct Setup {
    pub settings: Settings,
    pub max_nesting: usize,
    pub search_path: Vec<String>,
    /// The jq whose amendments explain a subject, if the user has chosen.
    pub jq: Option<Semantics>,
    /// The amendments that may explain nothing.
    pub withheld: Amendments,
}

impl Setup {
    pub fn new(settings: Settings) -> Setup {
        let withheld = Amendments::NONE;
        Setup { settings, max_nesting: DEFAULT_MAX_NESTING, search_path: Vec::new(), jq: None, withheld }
    }

    pub fn under(&self, settings: Settings) -> Setup {
        Setup { settings, ..self.clone() }
    }

    /// This, under the semantics of a side that calls itself `version`.
    pub fn like(&self, version: &str) -> Setup {
        let own = OracleOptions::of_side(version).and_then(Result::ok);
        let settings = own.map_or(Semantics::for_version(version).settings(), |own| own.setup(Budget::SMALL).settings);
        self.under(settings.within(self.settings.budget))
    }

    /// The jq whose amendments explain a subject that calls itself `version`.
    pub fn jq_for(&self, version: &str) -> Semantics {
        let named = [Semantics::for_version(version), Semantics::jq_of(&self.settings)];
        let other = named.into_iter().find(|jq| matches!(jq, Semantics::Jq16 | Semantics::Jq18));
        self.jq.or(other).unwrap_or(Semantics::Jq17)
    }

    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.max_nesting = self.max_nesting;
        options.search_path.clone_from(&self.search_path);
        options
    }

    pub fn open(&self, filter: &str) -> Program {
        Program::open(filter, self.options())
    }

    pub fn compiles(&self, filter: &str) -> Result<(), SourceError> {
        self.open(filter).compiles(&self.settings)
    }
}

fn amendment_parser() -> impl TypedValueParser<Value = Amendment> {
    let ids = PossibleValuesParser::new(Amendment::ALL.iter().map(|amendment| amendment.id()));
    ids.try_map(|id| Amendment::from_id(&id).ok_or("no such amendment"))
}

fn jq_parser() -> impl TypedValueParser<Value = Semantics> {
    let names = PossibleValuesParser::new(Semantics::JQS.map(Semantics::name));
    names.try_map(|name| Semantics::named(&name).ok_or("no such jq"))
}

fn erratum_parser() -> impl TypedValueParser<Value = Erratum> {
    let ids = PossibleValuesParser::new(Erratum::ALL.iter().map(|erratum| erratum.id()));
    ids.try_map(|id| Erratum::from_id(&id).ok_or("no such erratum"))
}

#[derive(Clone, Debug, Default, Args)]
#[command(next_help_heading = "Oracle")]
pub(crate) struct OracleOptions {
    /// The semantics that the oracle runs [default: paper]
    #[arg(long, value_enum)]
    pub semantics: Option<Semantics>,
    /// Apply one amendment, and any that it requires; `jqsem divergences` lists them
    #[arg(long, value_name = "ID", value_parser = amendment_parser(), hide_possible_values = true)]
    amend: Vec<Amendment>,
    /// The jq whose amendments may explain a subject [default: jq-1.7, unless the subject calls itself jq 1.6 or 1.8]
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
    pub fn parse(words: impl IntoIterator<Item = impl AsRef<str>>) -> Result<OracleOptions> {
        let command = clap::Command::new("oracle:SEMANTICS").no_binary_name(true).disable_help_flag(true);
        let words = words.into_iter().map(|word| word.as_ref().to_string());
        Ok(OracleOptions::from_arg_matches(&OracleOptions::augment_args(command).try_get_matches_from(words)?)?)
    }

    /// The options of a side that is written `oracle:SEMANTICS OPTIONS…`.
    pub fn of_side(name: &str) -> Option<Result<OracleOptions>> {
        let words: Vec<&str> = name.strip_prefix("oracle:")?.split_whitespace().collect();
        if words.first().and_then(|first| Semantics::named(first)).is_none() {
            let known = Semantics::ALL.map(Semantics::name).join(", ");
            return Some(Err(anyhow!("there is no side `{name}`: the oracle has {known}")));
        }
        Some(OracleOptions::parse(["--semantics"].into_iter().chain(words)).context(format!("the side `{name}`")))
    }

    /// The side that runs the semantics which these options choose.
    pub fn side(&self) -> String {
        let changes =
            OracleOptions { amend: self.amend.clone(), as_printed: self.as_printed.clone(), ..Self::default() };
        let name = format!("oracle:{}", self.semantics.map_or("paper", Semantics::name));
        [vec![name], changes.words()].concat().join(" ")
    }

    pub fn chooses_semantics(&self) -> bool {
        self.semantics.is_some() || !self.amend.is_empty() || !self.as_printed.is_empty()
    }

    /// These options as they would be typed.
    pub fn words(&self) -> Vec<String> {
        let mut words: Vec<String> = Vec::new();
        let mut add = |flag: &str, values: Vec<String>| {
            words.extend(values.into_iter().flat_map(|value| [flag.into(), value]));
        };
        let name = |semantics: &Semantics| semantics.name().to_string();
        add("--semantics", self.semantics.iter().filter(|it| **it != Semantics::Paper).map(name).collect());
        add("--explain-by", self.explain_by.iter().map(name).collect());
        add("--amend", self.amend.iter().map(|amendment| amendment.id().into()).collect());
        add("--as-printed", self.as_printed.iter().map(|erratum| erratum.id().into()).collect());
        add("--max-steps", self.max_steps.iter().map(u64::to_string).collect());
        add("--max-depth", self.max_depth.iter().map(usize::to_string).collect());
        add("--max-bytes", self.max_bytes.iter().map(usize::to_string).collect());
        add("--max-nesting", self.max_nesting.iter().map(usize::to_string).collect());
        add("--withhold", self.withhold.iter().map(|amendment| amendment.id().into()).collect());
        words
    }

    /// These options, with the limits of `other` where that has any.
    pub fn with_limits_of(self, other: &OracleOptions) -> OracleOptions {
        OracleOptions {
            max_steps: other.max_steps.or(self.max_steps),
            max_depth: other.max_depth.or(self.max_depth),
            max_bytes: other.max_bytes.or(self.max_bytes),
            max_nesting: other.max_nesting.or(self.max_nesting),
            ..self
        }
    }

    /// `budget` holds where no option sets a limit.
    pub fn setup(&self, mut budget: Budget) -> Setup {
        let base = self.semantics.unwrap_or(Semantics::Paper).settings();
        let mut settings = self.as_printed.iter().copied().fold(base, Settings::as_printed);
        settings.amendments = settings.amendments | self.amend.iter().copied().collect::<Amendments>().with_required();
        budget.steps = self.max_steps.unwrap_or(budget.steps);
        budget.depth = self.max_depth.unwrap_or(budget.depth);
        budget.bytes = self.max_bytes.unwrap_or(budget.bytes);
        Setup {
            max_nesting: self.max_nesting.unwrap_or(DEFAULT_MAX_NESTING),
            jq: self.explain_by,
            withheld: self.withhold.iter().copied().collect(),
            ..Setup::new(settings.within(budget))
        }
    }
}
