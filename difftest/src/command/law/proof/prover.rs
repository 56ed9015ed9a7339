//! Asks Lean for a proof. A model is built once, into the user's cache.

use super::library::{LEAN_VERSION, Module, PREAMBLE, modules_of};
use super::statement::{Proposition, state};
use crate::case::crash::CrashKind;
use crate::case::setup::Setup;
use crate::command::law::equation::Law;
use crate::side::process::Process;
use crate::support::fingerprint::fingerprint;
use crate::support::text::{abridged, complain};
use anyhow::{Context, Result, bail, ensure};
use jqsem_oracle::Model;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

const TIME_TO_PROVE: Duration = Duration::from_secs(30);
const TIME_TO_BUILD: Duration = Duration::from_secs(600);
/// Lean stops itself at 4 GB of its own heap. This limit on the whole process leaves room for its stacks and libraries.
const MAX_HEAP: u64 = 8 << 30;
/// So many bytes of Lean's messages are read.
const MAX_MESSAGE_BYTES: u64 = 1 << 20;
/// The axioms of Lean's own library. A proof that rests on any other is refused.
const AXIOMS: [&str; 3] = ["propext", "Classical.choice", "Quot.sound"];

pub(crate) struct Prover {
    pub model: Model,
    /// The folder of the built modules.
    pub(super) library: PathBuf,
}

/// How a run of `lean` went.
pub(super) struct LeanRun {
    /// Whether it exited with status 0 in time.
    pub has_succeeded: bool,
    pub messages: String,
}

impl Prover {
    pub fn new(model: Model) -> Result<Prover> {
        check_version()?;
        // Both models share the folder, since the model of jq builds on that of the paper.
        let sources: Vec<&str> = modules_of(Model::Jq).iter().map(|module| module.source).collect();
        let library = cache()?.join(format!("proofs-{LEAN_VERSION}-{:016x}", fingerprint(&sources)));
        let prover = Prover { model, library };

        let mut unbuilt = modules_of(model);
        unbuilt.retain(|module| !prover.built_file(module).is_file());
        if !unbuilt.is_empty() {
            complain(format!("building the model in Lean, once, into {}", prover.library.display()));
        }
        for module in &unbuilt {
            prover.build(module).with_context(|| prover.library.display().to_string())?;
        }
        Ok(prover)
    }

    fn built_file(&self, module: &Module) -> PathBuf {
        self.library.join(format!("Jq/{}.olean", module.path))
    }

    /// Builds `module` in a scratch folder and then moves it, so that no run ever uses a half-built one.
    fn build(&self, module: &Module) -> Result<()> {
        let built = self.built_file(module);
        create_folder_of(&built)?;
        let scratch = tempfile::tempdir_in(&self.library)?;
        let source = scratch.path().join(format!("Jq/{}.lean", module.path));
        create_folder_of(&source)?;
        fs::write(&source, module.source)?;

        let output = source.with_extension("olean");
        let mut command = self.lean();
        command.arg("--root").arg(scratch.path()).arg("-o").arg(&output).arg(&source);
        let run = run_lean(&mut command, TIME_TO_BUILD)?;
        ensure!(run.has_succeeded, "Lean did not build {}: {}", module.path, abridged(&run.messages));
        Ok(fs::rename(output, built)?)
    }

    fn lean(&self) -> Command {
        let mut command = Command::new("lean");
        command.env("LEAN_PATH", &self.library).args(["--threads=2", "--memory=4096", "--tstack=65536"]);
        command
    }

    /// Runs Lean on a file with `source`.
    pub(super) fn run(&self, source: &str, time: Duration) -> io::Result<LeanRun> {
        let file = tempfile::Builder::new().suffix(".lean").tempfile()?;
        fs::write(&file, source)?;
        run_lean(self.lean().arg(file.path()), time)
    }

    /// Tries to prove `law`. The inner error says why it is not proved.
    pub fn prove(&self, law: &Law, setup: &Setup) -> io::Result<Result<(), String>> {
        let Proposition { name, definition } = match state(law, "law", self.model, setup) {
            Ok(proposition) => proposition,
            Err(why) => return Ok(Err(why.to_string())),
        };
        let last_module = modules_of(self.model).pop().expect("a model has modules");
        let import = format!("import Jq.{}\n", last_module.path.replace('/', "."));
        let theorem = format!("theorem found : Statement.{name} := by\n  unfold Statement.{name}\n  jq\n");
        let start = Instant::now();
        let run = self.run(&format!("{import}{PREAMBLE}{definition}{theorem}#print axioms found\n"), TIME_TO_PROVE)?;
        if run.has_succeeded && lists_only_standard_axioms(&run.messages) {
            return Ok(Ok(()));
        }
        let ending = if start.elapsed() >= TIME_TO_PROVE { " before its time ran out" } else { "" };
        let advice = "--exercise FILE.lean writes the statement for you to prove";
        Ok(Err(format!("our tactic found no proof{ending}; {advice}")))
    }
}

/// Reads Lean's answer to `#print axioms found`.
fn lists_only_standard_axioms(messages: &str) -> bool {
    let Some((_, rest)) = messages.split_once("'found' depends on axioms: [") else {
        return messages.contains("'found' does not depend on any axioms");
    };
    let Some((axioms, _)) = rest.split_once(']') else { return false };
    axioms.split(',').all(|axiom| AXIOMS.contains(&axiom.trim()))
}

fn create_folder_of(file: &Path) -> io::Result<()> {
    file.parent().map_or(Ok(()), fs::create_dir_all)
}

fn run_lean(command: &mut Command, time: Duration) -> io::Result<LeanRun> {
    let mut process = Process::start(command, Some(File::open("/dev/null")?), MAX_HEAP)?;
    process.allow(time);
    let mut output: Vec<u8> = Vec::new();
    let is_read = (&mut process).take(MAX_MESSAGE_BYTES).read_to_end(&mut output).is_ok();
    let has_succeeded = is_read && process.wait().is_some_and(|status| status.success());
    // Lean prints its messages to standard output. Its standard error says something only if it has died.
    let output = String::from_utf8_lossy(&output).into_owned();
    let stderr = process.kill_and_read_stderr();
    let messages = if has_succeeded { output } else { stderr.crash(CrashKind::Other(output)).to_string() };
    Ok(LeanRun { has_succeeded, messages })
}

fn check_version() -> Result<()> {
    let remedy = format!(
        "--prove needs Lean {LEAN_VERSION}: get it with `micromamba install -c conda-forge lean4={LEAN_VERSION}`, \
         or with elan and ELAN_TOOLCHAIN=leanprover/lean4:v{LEAN_VERSION}"
    );
    let version = match run_lean(Command::new("lean").arg("--version"), TIME_TO_BUILD) {
        Err(error) if error.kind() == ErrorKind::NotFound => bail!("there is no `lean` on PATH. {remedy}"),
        run => run.context("cannot run `lean`")?.messages,
    };
    ensure!(version.contains(&format!("version {LEAN_VERSION},")), "`lean` is {}. {remedy}", abridged(version.trim()));
    Ok(())
}

fn cache() -> Result<PathBuf> {
    let folder_in = |variable: &str| std::env::var_os(variable).map(PathBuf::from).filter(|path| path.is_absolute());
    let base = folder_in("XDG_CACHE_HOME").or_else(|| Some(folder_in("HOME")?.join(".cache")));
    Ok(base.context("--prove needs a cache: set HOME or XDG_CACHE_HOME")?.join("jqsem"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_proof_may_rest_on_the_standard_axioms_alone() {
        for (messages, is_accepted) in [
            ("'found' depends on axioms: [propext,\n Quot.sound]", true),
            ("'found' does not depend on any axioms", true),
            ("'found' depends on axioms: [propext, sorryAx]", false),
            ("'found' depends on axioms: [propext", false),
            ("", false),
        ] {
            assert_eq!(lists_only_standard_axioms(messages), is_accepted, "{messages}");
        }
    }
}
