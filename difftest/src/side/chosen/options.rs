//! Defines the flags that apply to every side, and turns the name of a side into a [`Chosen`] that is known to work.

use super::quantities::{UNLIMITED_HEAP, duration, heap_size, heap_size_text};
use super::{BUILTIN, Backend, Chosen};
use crate::case::setup::{OracleOptions, ROOMY, Setup};
use crate::side::adapter::try_out_adapter;
use crate::side::evaluator::Unusable;
use crate::side::external::try_out_command;
use crate::side::subject::{Allowance, Recognition};
use anyhow::{Result, anyhow, ensure};
use jqsem_oracle::Budget;
use std::time::Duration;

const MIB: u64 = 1 << 20;

// This has no doc comment, because clap would show that as the description of each command that takes these flags.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Sides")]
pub(crate) struct SideOptions {
    /// How long a side may take for a case before that is a crash [default: 10s; for generated cases 3s or less]
    #[arg(long, value_name = "TIME", value_parser = duration)]
    pub timeout: Option<Duration>,
    /// The cap on a side's heap, or `none`, which one built with a sanitiser needs [default: 2G; for generated cases 1G or less]
    #[arg(long, value_name = "SIZE", value_parser = heap_size)]
    pub max_heap: Option<u64>,
    /// A folder of modules, for every side and the oracle; may be repeated
    #[arg(short = 'L', long, value_name = "FOLDER")]
    pub library_path: Vec<String>,
}

/// The kind of cases that a side is to run, which decides its default limits.
#[derive(Clone, Copy)]
pub(crate) enum Workload {
    /// The user's own cases, which may be large.
    Own,
    /// Cases that are generated at random, which are small.
    Random,
    /// The probes of `conform`. Once `max_hangs` probes of a batch have hung, the rest of that batch is not tried.
    Probes { max_hangs: usize },
}

/// The figures from which the limits on one case start, unless the user sets limits.
///
/// The help of the flags gives rounder figures, since it describes the limits that a command ends up with.
struct DefaultLimits {
    /// For generated cases, a command that is slow to start gets more (`external/first_runs.rs`).
    time: Duration,
    /// The cap on the heap of the built-in jq's worker. Other processes have a floor under their cap: 1G for a command
    /// (`external/exchange.rs`), and 2G for an adapter (`adapter/mod.rs`) or a whole command line (`launch.rs`).
    /// The floors do not raise the limits on output that are derived from this figure.
    bytes: u64,
}

impl Workload {
    fn default_limits(self, side_name: &str) -> DefaultLimits {
        let is_builtin = side_name == BUILTIN;
        match self {
            Workload::Own => DefaultLimits { time: Duration::from_secs(10), bytes: 2048 * MIB },
            Workload::Random if is_builtin => DefaultLimits { time: Duration::from_millis(100), bytes: 12 * MIB },
            Workload::Random => DefaultLimits { time: Duration::from_secs(3), bytes: 64 * MIB },
            // Some probes have long operands, which take the built-in jq longer than a random case does.
            Workload::Probes { .. } if is_builtin => DefaultLimits { time: Duration::from_secs(2), bytes: 12 * MIB },
            Workload::Probes { .. } => DefaultLimits { time: Duration::from_secs(1), bytes: 64 * MIB },
        }
    }

    /// The budget of the oracle when it is a side, unless the user says otherwise.
    fn default_budget(self) -> Budget {
        match self {
            Workload::Own => Budget::default(),
            Workload::Random | Workload::Probes { .. } => ROOMY,
        }
    }

    fn max_hangs(self) -> usize {
        match self {
            Workload::Probes { max_hangs } => max_hangs,
            Workload::Own | Workload::Random => usize::MAX,
        }
    }
}

impl SideOptions {
    /// The folders of `-L` as absolute paths, since a side may run in another folder.
    pub fn search_path(&self) -> Vec<String> {
        self.library_path.iter().map(|folder| absolute_if_possible(folder)).collect()
    }

    /// The flags that a command must repeat when a report suggests it. That is only `--max-heap`, since some sides
    /// cannot start under the default cap.
    pub fn words(&self) -> Vec<String> {
        match self.max_heap {
            Some(bytes) => vec!["--max-heap".into(), heap_size_text(bytes)],
            None => Vec::new(),
        }
    }

    /// Chooses the side for the user's own cases: `subject` if the user has named one, and otherwise the oracle.
    pub fn subject_or_oracle(&self, subject: Option<&str>, oracle: &OracleOptions) -> Result<Chosen> {
        let Some(subject) = subject else { return self.choose(&oracle.side(), Workload::Own, oracle) };
        ensure!(!oracle.chooses_semantics(), "choose either --subject or the oracle's semantics");
        self.choose(subject, Workload::Own, oracle)
    }

    /// Chooses the side with this `name`, and checks that it works.
    ///
    /// If the side is the oracle, it gets the limits on steps, depth and size that the user has set in `limits`.
    pub fn choose(&self, name: &str, workload: Workload, limits: &OracleOptions) -> Result<Chosen> {
        let allowance = self.allowance(name, workload);
        let backend = if name == BUILTIN {
            Backend::Builtin
        } else if let Some(options) = OracleOptions::of_side(name) {
            self.oracle_backend(options?.with_limits_of(limits), workload)
        } else {
            try_out(name, allowance.clone()).map_err(|failure| with_advice_on_the_heap(failure, name, &allowance))?
        };
        Ok(Chosen { name: name.into(), backend, allowance, timeout: self.timeout, recognition: Recognition::default() })
    }

    fn allowance(&self, side_name: &str, workload: Workload) -> Allowance {
        let defaults = workload.default_limits(side_name);
        Allowance {
            time: self.timeout.unwrap_or(defaults.time),
            is_default_time: self.timeout.is_none() && !matches!(workload, Workload::Own),
            bytes: defaults.bytes,
            max_heap: self.max_heap,
            search_path: self.search_path(),
            max_hangs: workload.max_hangs(),
            is_probing: matches!(workload, Workload::Probes { .. }),
        }
    }

    fn oracle_backend(&self, options: OracleOptions, workload: Workload) -> Backend {
        let setup = Setup { search_path: self.search_path(), ..options.setup(workload.default_budget()) };
        Backend::Oracle(setup, Box::new(options))
    }
}

fn absolute_if_possible(folder: &str) -> String {
    match std::path::absolute(folder) {
        Ok(path) => path.display().to_string(),
        Err(_) => folder.into(),
    }
}

/// Starts the adapter or the command with this `name`, to see whether it works.
fn try_out(name: &str, allowance: Allowance) -> Result<Backend> {
    match name.strip_prefix("adapter:") {
        Some(command_line) => Ok(Backend::Adapter(Box::new(try_out_adapter(command_line, allowance)?))),
        None => Ok(Backend::Command(Box::new(try_out_command(name, allowance)?))),
    }
}

/// Adds advice to the `failure` of the side `name`, if a second try shows that our cap on its heap is to blame.
fn with_advice_on_the_heap(failure: anyhow::Error, name: &str, allowance: &Allowance) -> anyhow::Error {
    // A hang is no sign of a small heap, and a second try would only make the user wait as long again.
    let has_hung = failure.downcast_ref::<Unusable>().is_some_and(|unusable| unusable.has_hung);
    if has_hung {
        return failure;
    }
    let uncapped = Allowance { max_heap: Some(UNLIMITED_HEAP), ..allowance.clone() };
    let advice =
        "It works without our cap on its heap, as a build with a sanitiser does: `--max-heap none` lifts that.";
    match try_out(name, uncapped) {
        Ok(_) => anyhow!("{failure:#}\n{advice}"),
        Err(_) => failure,
    }
}
