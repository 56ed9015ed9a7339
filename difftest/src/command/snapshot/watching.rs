//! Runs a command with the recording `jq` first on its PATH, and makes cases of the calls that it leaves behind.

use super::copies::{Project, bytes_of};
use super::recorder::{Recorder, shell_status};
use super::spool::{CallNotes, NOTES, STDOUT};
use super::store;
use super::store::contents::{Stored, label_of};
use super::ties::callers::{in_project, scripts_named_by};
use super::ties::scripts::{Callers, Scripts};
use super::ties::site::Site;
use super::ties::tying::{Made, Origin, origins_of};
use crate::case::Case;
use crate::case::call::Call;
use crate::case::observation::Printed;
use crate::case::setup::{OracleOptions, Setup};
use crate::side::Side;
use crate::side::chosen::{Chosen, SideOptions, Workload};
use crate::side::oracle::Loaded;
use crate::side::subject::Question;
use crate::support::files;
use crate::support::fingerprint::fingerprint;
use crate::support::interrupt::{self, INTERRUPTED};
use crate::support::text::{abridged, cut_to, quoted};
use anyhow::{Context, Result, anyhow};
use jqsem_oracle::Settings;
use jqsem_oracle::command::BAD_USAGE;
use rustix::process::{Pid, Signal, kill_process};
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ffi::OsString;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use std::{fs, io};

/// The hidden command that the recording `jq` runs.
pub(crate) const RECORDING_JQ: &str = "record-call";
const RECORDER: &str = "recorder.json";
/// The name of each call's spool starts with this.
const SPOOL_PREFIX: &str = "call";
/// After an interrupt, the command has so long to end before it gets SIGTERM, and as long again before it is left behind.
const GRACE: Duration = Duration::from_millis(600);
/// The name of a case shows so many characters of its program.
const MAX_NAME_LENGTH: usize = 60;

/// Where calls are recorded for one snapshot.
pub(crate) struct Session<'s> {
    pub(super) snapshot: &'s Path,
    pub(super) side: Chosen,
    pub(super) recorder: Recorder,
    pub(super) scripts: Scripts,
    project: Project,
    spool: tempfile::TempDir,
}

/// What a command did.
#[derive(Default)]
pub(super) struct Watched {
    /// A fingerprint of its words and its folder.
    pub fingerprint: String,
    pub status: u8,
    /// How many times it called jq.
    pub count: usize,
    /// Each distinct call.
    pub cases: Vec<Stored>,
    /// Each time that it made one of those, in their order.
    pub runs: Vec<Run>,
    /// Why some calls are not among those.
    pub left_out: Vec<String>,
}

pub(super) struct Run {
    /// A position among the cases.
    pub case: usize,
    pub fingerprint_of_output: u64,
    /// The arguments as the script gave them. The case may have other names for its files.
    args: Vec<String>,
    pub callers: Callers,
    /// Those of the callers that may be the script of the nearest process.
    pub nearest_scripts: BTreeSet<String>,
    /// The name of that script, even if it is outside the project.
    name_of_script: Option<String>,
    pub origin: Origin,
}

/// What the recording `jq` at `script` does.
pub(crate) fn record_call(script: &Path, words: Vec<OsString>) -> Result<u8> {
    let session = script.parent().and_then(Path::parent).context("the recording jq has been moved")?;
    let recorder: Recorder =
        serde_json::from_slice(&fs::read(session.join(RECORDER)).context("the capture has ended")?)?;
    let spool = tempfile::Builder::new().prefix(SPOOL_PREFIX).tempdir_in(session)?.keep();
    Ok(recorder.observe(words, &spool, true)? as u8)
}

/// Runs `command` to its end, or until we are interrupted, and gives its status.
fn supervise(command: &mut Command) -> io::Result<u8> {
    let mut child = command.spawn()?;
    let mut interrupted: Option<Instant> = None;
    let mut is_told = false;
    loop {
        if let Some(status) = child.try_wait()? {
            return Ok(shell_status(status) as u8);
        }
        let waited = interrupt::command_must_stop().then(|| interrupted.get_or_insert_with(Instant::now).elapsed());
        if waited > Some(GRACE * 2) {
            return Ok(INTERRUPTED);
        } else if waited > Some(GRACE) && !is_told {
            kill_process(Pid::from_child(&child), Signal::TERM)?;
            is_told = true;
        }
        std::thread::sleep(Duration::from_millis(5));
    }
}

fn notes_in(spool: &Path) -> Result<CallNotes> {
    let notes =
        fs::read(spool.join(NOTES)).map_err(|_| anyhow!("a call is left out: it was killed, or had not ended"))?;
    Ok(serde_json::from_slice(&notes)?)
}

impl<'s> Session<'s> {
    pub fn new(snapshot: &'s Path, subject: &str, sides: &SideOptions) -> Result<Session<'s>> {
        files::check_writable(snapshot)?;
        store::read_if_any(snapshot)?;
        let side = sides.choose(subject, Workload::Own, &OracleOptions::default())?;
        let recorder = Recorder {
            command: side.command().context("an adapter has no command line, so it cannot record one")?,
            version: side.version(),
            path: if side.is_ours() { None } else { std::env::var_os("PATH") },
            watcher: std::process::id(),
        };
        let spool = tempfile::Builder::new().prefix("jqsem").tempdir()?;
        fs::set_permissions(&spool, fs::Permissions::from_mode(0o700))?;
        let project = Project::around(snapshot)?;
        Ok(Session { snapshot, scripts: project.scripts(), project, side, recorder, spool })
    }

    /// Runs jq once with `words`, and gives the case. There is none if the call runs no program.
    pub(super) fn run_alone(&self, words: Vec<OsString>) -> Result<Option<Stored>> {
        self.recorder.observe(words, self.spool.path(), false)?;
        self.case(self.spool.path(), &notes_in(self.spool.path())?)
    }

    /// Runs `command` with the recording `jq` first on its PATH. Unless it `has_our_output`, it prints to standard error.
    pub(super) fn watch(&self, command: &[OsString], has_our_output: bool) -> Result<Watched> {
        let path = std::env::var_os("PATH").unwrap_or_default();
        let path = std::env::join_paths([self.install()?].into_iter().chain(std::env::split_paths(&path)))?;
        let output = if has_our_output { Stdio::inherit() } else { io::stderr().into() };
        interrupt::listen();
        let status = supervise(Command::new(&command[0]).args(&command[1..]).env("PATH", path).stdout(output));
        let status = status.with_context(|| format!("cannot run {}", command[0].display()))?;

        let mut watched = Watched { fingerprint: self.fingerprint_of(command), status, ..Watched::default() };
        self.collect_calls(&mut watched)?;
        self.tie_calls(&mut watched);
        Ok(watched)
    }

    /// Puts the recording `jq` in a folder, and returns that.
    fn install(&self) -> Result<PathBuf> {
        let folder = self.spool.path().join("bin");
        let ours = self.spool.path().join("jqsem");
        fs::create_dir(&folder)?;
        std::os::unix::fs::symlink(std::env::current_exe()?, &ours)?;
        fs::write(self.spool.path().join(RECORDER), serde_json::to_vec(&self.recorder)?)?;
        // A shell would add to the cost of every call, and to its environment.
        let script = match ours.to_str().context("the temporary folder's name is not UTF-8")? {
            path if path.len() < 200 && !path.contains(char::is_whitespace) => format!("#!{path} {RECORDING_JQ}\n"),
            path => format!("#!/bin/sh\nexec {} {RECORDING_JQ} \"$0\" \"$@\"\n", quoted(path)),
        };
        fs::write(folder.join("jq"), script)?;
        fs::set_permissions(folder.join("jq"), fs::Permissions::from_mode(0o700))?;
        Ok(folder)
    }

    /// The snapshot does not store the command itself, since its words may hold a secret.
    fn fingerprint_of(&self, command: &[OsString]) -> String {
        let folder = self.project.way_to(Path::new(".")).unwrap_or_default();
        let words = command.iter().map(|word| word.to_string_lossy());
        let texts: Vec<_> = [folder.to_string_lossy()].into_iter().chain(words).collect();
        format!("{:08x}", fingerprint(&texts) as u32)
    }

    /// Reads the spools into the cases and the runs of `watched`.
    fn collect_calls(&self, watched: &mut Watched) -> Result<()> {
        let mut left_out: BTreeSet<String> = BTreeSet::new();
        let mut spools: Vec<(PathBuf, CallNotes)> = Vec::new();
        for entry in fs::read_dir(&self.spool)?.flatten() {
            if entry.file_name().as_encoded_bytes().starts_with(SPOOL_PREFIX.as_bytes()) {
                watched.count += 1;
                match notes_in(&entry.path()) {
                    Ok(notes) => spools.push((entry.path(), notes)),
                    Err(why) => _ = left_out.insert(format!("{why:#}")),
                }
            }
        }
        spools.sort_by_key(|(_, notes)| notes.started);

        let mut positions: HashMap<Call, usize> = HashMap::new();
        for (spool, notes) in spools {
            match self.case(&spool, &notes) {
                Ok(Some(case)) => {
                    let position = *positions.entry(case.call.clone()).or_insert(watched.cases.len());
                    watched.runs.push(self.run_of(&case, position, &notes)?);
                    if position == watched.cases.len() {
                        watched.cases.push(Stored {
                            is_captured: true,
                            commands: [watched.fingerprint.clone()].into(),
                            ..case
                        });
                    }
                }
                Ok(None) => {}
                Err(why) => _ = left_out.insert(format!("{why:#}")),
            }
        }
        watched.left_out = left_out.into_iter().collect();
        Ok(())
    }

    fn run_of(&self, case: &Stored, position: usize, notes: &CallNotes) -> Result<Run> {
        let mut run = Run {
            case: position,
            fingerprint_of_output: case.fingerprint_of_output(),
            args: notes.words.iter().map(|word| word.to_string_lossy().into()).collect(),
            callers: Callers::new(),
            nearest_scripts: BTreeSet::new(),
            name_of_script: None,
            origin: Origin::default(),
        };
        let here = std::env::current_dir()?;
        for paths in notes.ancestors.iter().map(|words| scripts_named_by(words)) {
            let names = paths
                .iter()
                .flat_map(|path| in_project(path, [&here, Path::new(&notes.folder)], &self.project, &self.scripts));
            let names: BTreeSet<String> = names.collect();
            if run.name_of_script.is_none() {
                let script = names.first().map(Path::new).or(paths.last().map(PathBuf::as_path));
                run.name_of_script = script.and_then(Path::file_name).map(|name| name.to_string_lossy().into());
                run.nearest_scripts = names.clone();
            }
            run.callers.extend(names);
        }
        Ok(run)
    }

    /// Gives each run of `watched` its origin, and each case its callers, its ties and its name.
    fn tie_calls(&self, watched: &mut Watched) {
        let made: Vec<Made<'_>> =
            watched.runs.iter().map(|run| Made { args: &run.args, nearest_scripts: &run.nearest_scripts }).collect();
        let origins = origins_of(&made, &self.scripts);
        watched.runs.iter_mut().zip(origins).for_each(|(run, origin)| run.origin = origin);

        let mut runs_by_case: Vec<Vec<&Run>> = vec![Vec::new(); watched.cases.len()];
        watched.runs.iter().for_each(|run| runs_by_case[run.case].push(run));
        for (case, runs) in watched.cases.iter_mut().zip(runs_by_case) {
            self.tie_case(case, &runs);
        }
    }

    fn tie_case(&self, case: &mut Stored, runs: &[&Run]) {
        case.callers = runs.iter().flat_map(|run| &run.callers).cloned().collect();
        let mut sites: BTreeMap<_, (&Site, &Run)> = BTreeMap::new();
        for run in runs {
            sites.extend(run.origin.sites.iter().map(|site| (site.id(), (&**site, *run))));
        }
        for (site, run) in sites.into_values() {
            case.ties.extend(site.spans(&run.args).map(|spans| self.scripts.tie_to(site, spans, &case.callers)));
        }
        let may_be_untied = |run: &&Run| {
            let has_hidden_rival = run.nearest_scripts.iter().any(|script| self.scripts.may_hide_a_call(script));
            run.origin.sites.is_empty() || (has_hidden_rival && !run.origin.is_certain)
        };
        if !case.callers.is_empty() && runs.iter().any(may_be_untied) {
            case.code = Some(self.scripts.code(&case.callers));
        }

        let first_site = runs.iter().filter_map(|run| run.origin.sites.first()).min_by_key(|site| site.id());
        let script = runs.iter().filter_map(|run| run.name_of_script.clone()).min();
        if let Some(place) = first_site.map(|site| site.location()).or(script) {
            case.name = format!("{place}: {}", case.name);
        }
    }

    /// The case of the call in `spool`, named after its program. There is none if the call runs no program. An error
    /// says why the call is left out.
    fn case(&self, spool: &Path, notes: &CallNotes) -> Result<Option<Stored>> {
        if matches!(&notes.words[..], [only] if ["--version", "-V", "--help", "-h"].iter().any(|it| only == it)) {
            return Ok(None);
        }
        let typed = Call { args: notes.words.iter().map(bytes_of).collect(), ..Call::default() };
        let left_out = |why: &str| anyhow!("`{}` is left out: {why}", abridged(&typed.command()));
        if let Some(why) = &notes.left_out {
            return Err(left_out(why));
        }
        let call = self.project.call(spool, notes)?;
        let output = match notes.status {
            Some(status) => Printed { status, stdout: fs::read(spool.join(STDOUT))?.into(), stderr: String::new() },
            None => {
                let seen = Side::new(&self.side).observe(&Case::of_call(call.clone()))?;
                let why = format!("its output was cut short, and alone: {}", seen.lines().concat());
                Printed { stderr: String::new(), ..*seen.printed.ok_or_else(|| left_out(&why))? }
            }
        };
        let line = call.checked_line()?;
        let program = line.filter.map_or(".".into(), |at| line.text(at));
        Ok(Some(Stored {
            name: cut_to(&Vec::from_iter(program.split_whitespace()).join(" "), MAX_NAME_LENGTH),
            recorded_by: label_of(&self.side),
            reads_clock: notes.reads_clock && self.reads_clock(&call),
            call,
            output,
            ..Stored::default()
        }))
    }

    /// Whether `call`, whose program mentions the clock, gets to read it. If the oracle cannot tell, it may.
    fn reads_clock(&self, call: &Call) -> bool {
        let setup = Setup::new(Settings::jq()).like(&self.side.version());
        let case = Case::of_call(call.clone());
        let run = Loaded::new(&Question::of(&case), &setup).run(&setup.settings);
        let has_no_answer =
            !run.seen.ending.is_finished() || run.seen.printed.is_none_or(|it| it.status == i32::from(BAD_USAGE));
        run.notes.effects.unrepeatable || has_no_answer
    }
}
