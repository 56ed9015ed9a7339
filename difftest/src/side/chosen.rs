//! The side that a user has named, and the options for it.

use super::adapter::Adapter;
use super::builtin::BuiltinJq;
use super::evaluator::{Evaluator, Unusable};
use super::external::ExternalCommand;
use super::oracle::Oracle;
use super::subject::Allowance;
use crate::case::setup::{OracleOptions, ROOMY, Setup};
use anyhow::{Result, bail, ensure};
use jqsem_oracle::Budget;
use std::ffi::OsString;
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;
use std::time::Duration;
/// What the built-in jq is called.
pub(crate) const BUILTIN: &str = "builtin";

/// Whether the side with this name is jqsem itself. No other that a stored file names is ever run.
pub(crate) fn is_ours(name: &str) -> bool {
    name == BUILTIN || matches!(OracleOptions::of_side(name), Some(Ok(_)))
}

/// Reads `90`, `1.5s`, `200ms`, `10m` or `2h`.
pub(crate) fn duration(text: &str) -> Result<Duration, &'static str> {
    let units = [("ms", 0.001), ("s", 1.0), ("m", 60.0), ("h", 3600.0), ("", 1.0)];
    let seconds = amount(text, &units).filter(|seconds| (0.001..1e8).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or("expected a time such as 60s, 10m or 2h")
}

fn heap_size(text: &str) -> Result<u64, &'static str> {
    let units = [("K", 1024.0), ("M", 1024.0 * 1024.0), ("G", 1024.0 * 1024.0 * 1024.0), ("", 1.0)];
    let bytes = if text == "none" { Some(f64::INFINITY) } else { amount(&text.to_uppercase(), &units) };
    bytes.filter(|bytes| *bytes >= 1e6).map(|bytes| bytes as u64).ok_or("expected a size such as 512M or 8G, or `none`")
}

fn amount(text: &str, units: &[(&str, f64)]) -> Option<f64> {
    units.iter().find_map(|(unit, factor)| Some(text.strip_suffix(unit)?.parse::<f64>().ok()? * factor))
}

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

/// Whose cases a side is to run. That decides its limits.
#[derive(Clone, Copy)]
pub(crate) enum Workload {
    /// A user's own, which may be large.
    Own,
    Random,
    /// Probes, of which so many may hang in a batch.
    Probes {
        max_hangs: usize,
    },
}

impl SideOptions {
    pub fn search_path(&self) -> Vec<String> {
        let absolute =
            |folder: &String| std::path::absolute(folder).map_or(folder.clone(), |it| it.display().to_string());
        self.library_path.iter().map(absolute).collect()
    }

    /// The options without which a side may not run at all, as they would be typed.
    pub fn words(&self) -> Vec<String> {
        let size = |bytes: u64| if bytes == u64::MAX { "none".into() } else { bytes.to_string() };
        self.max_heap.into_iter().flat_map(|bytes| ["--max-heap".into(), size(bytes)]).collect()
    }

    fn allowance(&self, is_builtin: bool, workload: Workload) -> Allowance {
        let (milliseconds, bytes): (u64, u64) = match (workload, is_builtin) {
            (Workload::Own, _) => (10_000, 2 << 30),
            (Workload::Random, true) => (100, 12 << 20),
            (Workload::Random, false) => (3000, 64 << 20),
            // The long operands take the built-in jq longer than a random case does.
            (Workload::Probes { .. }, true) => (2000, 12 << 20),
            (Workload::Probes { .. }, false) => (1000, 64 << 20),
        };
        Allowance {
            time: self.timeout.unwrap_or(Duration::from_millis(milliseconds)),
            is_default_time: self.timeout.is_none() && !matches!(workload, Workload::Own),
            bytes,
            max_heap: self.max_heap,
            search_path: self.search_path(),
            is_probing: matches!(workload, Workload::Probes { .. }),
            max_hangs: if let Workload::Probes { max_hangs } = workload { max_hangs } else { usize::MAX },
        }
    }

    /// For a user's own cases on one side.
    pub fn subject_or_oracle(&self, subject: Option<&str>, oracle: &OracleOptions) -> Result<Chosen> {
        ensure!(subject.is_none() || !oracle.chooses_semantics(), "choose either --subject or the oracle's semantics");
        self.choose(subject.unwrap_or(&oracle.side()), Workload::Own, oracle)
    }

    /// Finds out that the side with this `name` works. The oracle as a side gets any `limits` of the user's.
    pub fn choose(&self, name: &str, workload: Workload, limits: &OracleOptions) -> Result<Chosen> {
        let allowance = self.allowance(name == BUILTIN, workload);
        let backend = match OracleOptions::of_side(name).transpose()? {
            None if name == BUILTIN => Backend::Builtin,
            None => probe_process(name, &allowance)?,
            Some(options) => {
                let options = options.with_limits_of(limits);
                let budget = if matches!(workload, Workload::Own) { Budget::default() } else { ROOMY };
                Backend::Oracle(Setup { search_path: self.search_path(), ..options.setup(budget) }, options.into())
            }
        };
        Ok(Chosen { name: name.into(), backend, allowance, timeout: self.timeout })
    }
}

fn probe_process(name: &str, allowance: &Allowance) -> Result<Backend> {
    let probe = |allowance: Allowance| match name.strip_prefix("adapter:") {
        Some(command) => Adapter::probe(command, allowance).map(|adapter| Backend::Adapter(adapter.into())),
        None => ExternalCommand::probe(name, allowance).map(|command| Backend::Command(command.into())),
    };
    let failure = match probe(allowance.clone()) {
        Ok(backend) => return Ok(backend),
        Err(failure) => failure,
    };
    let has_hung = failure.downcast_ref::<Unusable>().is_some_and(|unusable| unusable.has_hung);
    if has_hung || probe(Allowance { max_heap: Some(u64::MAX), ..allowance.clone() }).is_err() {
        return Err(failure);
    }
    bail!(
        "{failure:#}\nIt works without our cap on its heap, as a build with a sanitiser does: `--max-heap none` lifts that."
    )
}

#[derive(Clone)]
pub(crate) enum Backend {
    Builtin,
    Oracle(Setup, Box<OracleOptions>),
    Command(Box<ExternalCommand>),
    Adapter(Box<Adapter>),
}

/// A side that is known to work. Each thread makes its own [`Side`](super::Side) from it.
#[derive(Clone)]
pub(crate) struct Chosen {
    /// As it was written.
    pub name: String,
    pub backend: Backend,
    pub(super) allowance: Allowance,
    /// The user's own.
    pub(super) timeout: Option<Duration>,
}

impl Chosen {
    pub fn is_ours(&self) -> bool {
        matches!(self.backend, Backend::Builtin | Backend::Oracle(..))
    }

    pub fn version(&self) -> String {
        self.subject().version()
    }

    /// The words of a command with jq's interface that is this side, with `jqsem` for this program. An adapter has none.
    pub fn words(&self) -> Option<Vec<String>> {
        match &self.backend {
            Backend::Builtin => Some(vec!["jqsem".into(), "jq".into()]),
            Backend::Oracle(_, options) => Some([vec!["jqsem".into(), "run".into()], options.words()].concat()),
            Backend::Command(command) => Some(command.words.clone()),
            Backend::Adapter(_) => None,
        }
    }

    /// The same, for use from any folder and with any PATH.
    pub fn command(&self) -> Option<Vec<OsString>> {
        let words = self.words()?;
        if self.is_ours() {
            return Some(
                [std::env::current_exe().ok()?.into()]
                    .into_iter()
                    .chain(words[1..].iter().map(OsString::from))
                    .collect(),
            );
        }
        let file = |word: &String| std::path::absolute(word).ok().filter(|path| path.is_file());
        let program = on_path(&words[0]).map_or(OsString::from(&words[0]), OsString::from);
        let arguments = words[1..].iter().map(|word| file(word).map_or(word.into(), OsString::from));
        Some([program].into_iter().chain(arguments).collect())
    }

    pub(super) fn subject(&self) -> Box<dyn Evaluator> {
        match &self.backend {
            Backend::Builtin => Box::new(BuiltinJq::new(self.allowance.clone())),
            Backend::Oracle(setup, options) => Box::new(Oracle::new(setup.clone(), options.side())),
            Backend::Command(command) => command.clone(),
            Backend::Adapter(adapter) => adapter.clone(),
        }
    }
}

/// Where a shell would find `program`.
pub(crate) fn on_path(program: &str) -> Option<PathBuf> {
    let is_executable =
        |path: &PathBuf| path.metadata().is_ok_and(|it| it.is_file() && it.permissions().mode() & 0o111 != 0);
    let found = match program.contains('/') {
        true => program.into(),
        false => {
            std::env::split_paths(&std::env::var_os("PATH")?).map(|folder| folder.join(program)).find(is_executable)?
        }
    };
    std::path::absolute(found).ok()
}
