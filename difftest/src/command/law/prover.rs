//! Asks Lean for a proof. The model is part of the binary, and is built once into the user's cache.

use super::statement::Proposition;
use crate::case::crash::CrashKind;
use crate::side::process::Process;
use crate::support::fingerprint::fingerprint;
use crate::support::text::{abridged, complain};
use anyhow::{Context, Result, ensure};
use std::fs::{self, File};
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

const VERSION: &str = "4.33.0";
const TIME_TO_PROVE: Duration = Duration::from_secs(30);
const TIME_TO_BUILD: Duration = Duration::from_secs(600);
const MAX_HEAP: u64 = 8 << 30;
/// Those of Lean's own library.
const AXIOMS: [&str; 3] = ["propext", "Classical.choice", "Quot.sound"];

/// A statement is about any numbers, and any value of the errors that the paper leaves open.
const PREAMBLE: &str = "open Jq\nvariable [Numbers] [Unspecified]\n";

macro_rules! modules {
    ($($path:literal)+) => {
        [$(($path, include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/proofs/Jq/", $path, ".lean")))),+]
    };
}

/// Each imports only from those before it.
const MODULES: [(&str, &str); 12] = modules! {
    "Model/Numbers" "Model/Syntax" "Model/Lowering" "Model/Streams" "Model/Values" "Model/Helpers" "Model/Evaluation"
    "Model/Laws" "Theory/Streams" "Theory/Updates" "Theory/Unfolding" "Theory/Tactic"
};

pub(crate) struct Prover {
    /// The folder of the built model.
    library: PathBuf,
}

/// Whether `lean` succeeded in time, and the start of what it said.
fn run_lean(command: &mut Command, time: Duration) -> std::io::Result<(bool, String)> {
    let mut process = Process::start(command, Some(File::open("/dev/null")?), MAX_HEAP)?;
    process.allow(time);
    let mut said: Vec<u8> = Vec::new();
    let is_read = (&mut process).take(1 << 20).read_to_end(&mut said).is_ok();
    let has_succeeded = is_read && process.wait().is_some_and(|status| status.success());
    Ok((
        has_succeeded,
        process.kill_and_read_stderr().crash(CrashKind::Other(String::from_utf8_lossy(&said).into())).to_string(),
    ))
}

fn lean_in(library: &Path) -> Command {
    let mut command = Command::new("lean");
    command.env("LEAN_PATH", library).args(["--threads=2", "--memory=4096", "--tstack=65536"]);
    command
}

fn check_version() -> Result<()> {
    let remedy = format!(
        "--prove needs Lean {VERSION}: get it with `micromamba install -c conda-forge lean4={VERSION}`, \
         or with elan and ELAN_TOOLCHAIN=leanprover/lean4:v{VERSION}"
    );
    let (_, said) = match run_lean(Command::new("lean").arg("--version"), TIME_TO_BUILD) {
        Err(error) if error.kind() == ErrorKind::NotFound => anyhow::bail!("there is no `lean` on PATH. {remedy}"),
        ran => ran.context("cannot run `lean`")?,
    };
    ensure!(said.contains(&format!("version {VERSION},")), "`lean` is {}. {remedy}", abridged(said.trim()));
    Ok(())
}

fn cache() -> Result<PathBuf> {
    let named = |variable: &str| std::env::var_os(variable).map(PathBuf::from).filter(|path| path.is_absolute());
    let base = named("XDG_CACHE_HOME").or(named("HOME").map(|home| home.join(".cache")));
    Ok(base.context("--prove needs a cache: set HOME or XDG_CACHE_HOME")?.join("jqsem"))
}

/// Builds the model beside `library` and then moves it there, so that a half-built one is never used.
fn build(library: &Path, cache: &Path) -> Result<()> {
    complain(format!("building the model in Lean, once, into {}", library.display()));
    fs::create_dir_all(cache)?;
    let scratch = tempfile::tempdir_in(cache)?;
    for (module, source) in MODULES {
        let file = scratch.path().join(format!("Jq/{module}.lean"));
        fs::create_dir_all(file.parent().unwrap_or(scratch.path()))?;
        fs::write(&file, source)?;
        let mut command = lean_in(scratch.path());
        command.arg("--root").arg(scratch.path()).arg("-o").arg(file.with_extension("olean")).arg(&file);
        let (is_built, said) = run_lean(&mut command, TIME_TO_BUILD)?;
        ensure!(is_built, "Lean did not build {module}: {}", abridged(&said));
    }
    // Another run may have been faster.
    fs::rename(scratch.path(), library).or_else(|error| if library.is_dir() { Ok(()) } else { Err(error.into()) })
}

impl Prover {
    pub fn new() -> Result<Prover> {
        check_version()?;
        let cache = cache()?;
        let library = cache.join(format!("proofs-{VERSION}-{:016x}", fingerprint(&MODULES.map(|(_, source)| source))));
        if !library.is_dir() {
            build(&library, &cache).with_context(|| library.display().to_string())?;
        }
        Ok(Prover { library })
    }

    /// Whether Lean's kernel accepts the proof that our tactic finds.
    pub fn proves(&self, Proposition { name, definition }: &Proposition) -> std::io::Result<bool> {
        let file = tempfile::Builder::new().suffix(".lean").tempfile()?;
        let theorem = format!("theorem found : Statement.{name} := by\n  unfold Statement.{name}\n  jq\n");
        fs::write(&file, format!("import Jq.Theory.Tactic\n{PREAMBLE}{definition}{theorem}#print axioms found\n"))?;
        let (is_accepted, said) = run_lean(lean_in(&self.library).arg(file.path()), TIME_TO_PROVE)?;
        let listed = said.split_once("'found' depends on axioms: [").and_then(|(_, rest)| rest.split_once(']'));
        let is_standard = listed.is_some_and(|(axioms, _)| axioms.split(',').all(|it| AXIOMS.contains(&it.trim())));
        Ok(is_accepted && (is_standard || said.contains("'found' does not depend on any axioms")))
    }
}

/// One file of Lean that needs no other: the model, `propositions`, and for each a proof to finish.
pub(crate) fn exercise(propositions: &[Proposition]) -> String {
    let mut text = format!("-- For Lean {VERSION}. The statements to prove are at the end.\nimport Lean\n");
    let lines = MODULES.iter().flat_map(|(_, source)| source.lines()).filter(|line| !line.starts_with("import "));
    text.extend(lines.map(|line| format!("{line}\n")));
    text += &format!("\n/-! # Statements -/\n\n{PREAMBLE}");
    text.extend(propositions.iter().map(|proposition| format!("\n{}", proposition.definition)));
    text += "\n/-! # Proofs. `jq_unfold` leaves an equation of streams, and `jq_finish` tries to close one. -/\n";
    for Proposition { name, .. } in propositions {
        text += &format!("\ntheorem Proof.{name} : Statement.{name} := by\n  unfold Statement.{name}\n  jq_unfold\n");
        text += "  all_goals sorry\n";
    }
    text
}
