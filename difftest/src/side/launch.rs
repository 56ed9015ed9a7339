//! Runs a staged call in a process, within limits on its time, its memory and its output.

use super::process::Process;
use super::stage::Staged;
use super::subject::Allowance;
use crate::case::crash::{Crash, CrashKind};
use crate::case::observation::Printed;
use std::fs::File;
use std::io::Read;
use std::process::Command;
use std::time::Duration;

// Even the smallest call gets these limits. They grow with the size of its data, at the three rates below.
const BASE_SECONDS: u64 = 10;
const BASE_HEAP_BYTES: u64 = 2 << 30;
const BASE_OUTPUT_BYTES: u64 = 64 << 20;

/// The slowest implementations get through this many bytes of data in a second.
const BYTES_PER_SECOND: u64 = 500_000;
/// A byte of data may take this many bytes of heap once it is parsed.
const HEAP_PER_BYTE: u64 = 60;
/// A byte of data may become this many bytes of output, as by indenting.
const OUTPUT_PER_BYTE: u64 = 8;

/// A probe that is a command line gets this many times the time limit of a probe that is a plain case.
const SLOWDOWN_OF_A_PROBE: u32 = 3;

/// What a process may spend on one call.
pub(super) struct Limits<'a> {
    time: Duration,
    heap_bytes: u64,
    output_bytes: u64,
    /// The side's allowance, once [`Limits::for_side`] has set it. It decides whether `time` is processor time.
    allowance: Option<&'a Allowance>,
}

impl<'a> Limits<'a> {
    /// The limits for a call that is known to read and print `bytes` in all.
    pub fn for_size(bytes: usize) -> Limits<'a> {
        let bytes = bytes as u64;
        Limits {
            time: Duration::from_secs(BASE_SECONDS + bytes / BYTES_PER_SECOND),
            heap_bytes: BASE_HEAP_BYTES + HEAP_PER_BYTE * bytes,
            output_bytes: BASE_OUTPUT_BYTES + OUTPUT_PER_BYTE * bytes,
            allowance: None,
        }
    }

    /// Adapts these limits to a side with this `allowance`. The user's `timeout`, if any, is the time limit.
    /// Otherwise the time of a probe comes from the allowance, and any other call keeps the time for its size.
    pub fn for_side(self, allowance: &'a Allowance, timeout: Option<Duration>) -> Limits<'a> {
        let usual_time = if allowance.is_probing { allowance.time * SLOWDOWN_OF_A_PROBE } else { self.time };
        Limits {
            time: timeout.unwrap_or(usual_time),
            heap_bytes: allowance.heap(self.heap_bytes),
            output_bytes: self.output_bytes,
            allowance: Some(allowance),
        }
    }
}

/// Starts `command` with the standard input of `staged`, and waits for it to exit.
///
/// The command runs in the call's folder if the folder matters to the call, and otherwise in ours. It gets the home
/// folder that has the call's `~/.jq`, unless `command` already sets or removes `HOME`.
pub(super) fn launch(mut command: Command, staged: &Staged, limits: &Limits<'_>) -> Result<Printed, Crash> {
    if !staged.is_portable {
        command.current_dir(staged.folder());
    }
    let command_decides_home = command.get_envs().any(|(name, _)| name == "HOME");
    if let Some(home) = staged.home()
        && !command_decides_home
    {
        command.env("HOME", home);
    }
    let started =
        File::open(&staged.stdin).and_then(|stdin| Process::start(&mut command, Some(stdin), limits.heap_bytes));
    let mut process = started.map_err(|error| Crash::other(format!("cannot be started: {error}")))?;
    match limits.allowance {
        Some(allowance) => process.allow_case(limits.time, allowance),
        None => process.allow(limits.time),
    }

    let mut stdout: Vec<u8> = Vec::new();
    // If reading fails, waiting for the process finds out why.
    let _ = (&mut process).take(limits.output_bytes).read_to_end(&mut stdout);
    if stdout.len() as u64 == limits.output_bytes {
        return Err(CrashKind::Flooded.into());
    }
    let Some(status) = process.wait().and_then(|status| status.code()) else {
        return Err(process.diagnose_failure());
    };
    // The process has exited, so there is nothing left to kill. We keep only the first bytes of its standard error.
    let stderr = process.kill_and_read_stderr().start();
    Ok(Printed { stdout: staged.with_own_names(stdout).into(), stderr, status })
}
