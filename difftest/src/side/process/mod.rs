//! A child process that is under control: its heap is capped, we never wait for it beyond its time limit, and it
//! is killed when its handle is dropped or jqsem ends.

mod time_limit;

use super::stderr::{Listener, Stderr};
use super::subject::Allowance;
use crate::case::crash::{Crash, CrashKind};
use crate::case::world::ADDED_VARIABLES;
use crate::support::interrupt;
use jqsem_libjq::limits;
use jqsem_libjq::system::spawn;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, ExitStatus};
use std::time::Duration;
use time_limit::TimeLimit;

/// What runtimes say when an allocation fails, in lower case.
const SIGNS_OF_A_FULL_HEAP: [&str; 6] = [
    "cannot allocate memory",
    "out of memory",
    "memory allocation of",
    "memoryerror",
    "bad_alloc",
    "failed to allocate",
];

const SIGABRT: i32 = 6;

/// While we wait for a pipe, we check the time limit this often.
const POLL_INTERVAL: Timespec = Timespec { tv_sec: 0, tv_nsec: 50_000_000 };

/// While we wait for a child to exit, we pause between checks. Each pause is twice the last, within these bounds.
const SHORTEST_PAUSE: Duration = Duration::from_micros(20);
const LONGEST_PAUSE: Duration = Duration::from_millis(20);

/// When a side fails to restart, we make these pauses before the further tries.
const RESTART_PAUSES: [Duration; 4] =
    [Duration::from_millis(100), Duration::from_millis(300), Duration::from_millis(600), Duration::from_secs(1)];

/// A child process. Reading from a `Process` reads the child's standard output, and dropping it kills the child.
pub(crate) struct Process {
    /// The id of the child, which is also the id of its process group.
    id: u32,
    /// The pipe to the child's standard input, unless the child reads a file.
    stdin: Option<io::PipeWriter>,
    stdout: io::PipeReader,
    stderr: Listener,
    time_limit: TimeLimit,
    /// The exit status, once [`Process::wait`] has seen the child end by itself.
    status: Option<ExitStatus>,
    /// Whether the child is dead, and we have collected its status from the kernel.
    is_reaped: bool,
    /// The kernel kills the child's process group when this pipe closes, even if jqsem itself is killed.
    _tether: io::PipeWriter,
}

impl Process {
    /// Starts `command`. It reads the file `stdin` if there is one, and otherwise what we [send](Process::send).
    ///
    /// The time limit starts at zero, so call [`Process::allow`] before waiting for the child.
    pub fn start(command: &mut Command, stdin: Option<File>, max_heap: u64) -> io::Result<Process> {
        add_our_variables(command);
        // The child's streams are pipes and not sockets, on which it could not open /dev/stdin or /dev/stdout.
        let (child_stdin, stdin): (OwnedFd, _) = match stdin {
            Some(file) => (file.into(), None),
            None => {
                let (reader, writer) = io::pipe()?;
                // A blocking write could outlast the time limit.
                rustix::io::ioctl_fionbio(&writer, true)?;
                (reader.into(), Some(writer))
            }
        };
        let (stdout, child_stdout) = io::pipe()?;
        let (stderr, child_stderr) = io::pipe()?;
        let stderr = Listener::start(stderr)?;
        let (id, tether) = spawn(command, [child_stdin.as_fd(), child_stdout.as_fd(), child_stderr.as_fd()], max_heap)?;
        let time_limit = TimeLimit::on_wall_time(Duration::ZERO);
        Ok(Process { id, stdin, stdout, stderr, time_limit, status: None, is_reaped: false, _tether: tether })
    }

    /// Gives the child `time` from now on.
    pub fn allow(&mut self, time: Duration) {
        self.time_limit = TimeLimit::on_wall_time(time);
    }

    /// Gives the child `time` for one case. If the case is a probe, only the child's time on a processor counts.
    pub fn allow_case(&mut self, time: Duration, allowance: &Allowance) {
        self.time_limit = if allowance.is_probing {
            TimeLimit::on_processor_time(time, self.id)
        } else {
            TimeLimit::on_wall_time(time)
        };
    }

    /// Writes all of `bytes` to the child's standard input.
    pub fn send(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        let mut stdin = self.stdin.as_ref().ok_or(ErrorKind::BrokenPipe)?;
        while !bytes.is_empty() {
            match stdin.write(bytes) {
                Ok(written) => bytes = &bytes[written..],
                Err(error) if error.kind() == ErrorKind::WouldBlock => {
                    wait_until_ready(stdin, PollFlags::OUT, &mut self.time_limit)?;
                }
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    /// Waits for the child to end by itself. There is no status if its time runs out first, or if we have killed it.
    pub fn wait(&mut self) -> Option<ExitStatus> {
        let mut pause = SHORTEST_PAUSE;
        while !self.is_reaped && self.time_limit.check().is_ok() {
            if limits::has_ended(self.id) {
                // The child is dead, but processes that it started may still run in its group.
                self.status = self.kill_and_reap();
            } else {
                std::thread::sleep(pause);
                pause = (pause * 2).min(LONGEST_PAUSE);
            }
        }
        self.status
    }

    /// Kills the child if it still runs, and gives what it wrote to standard error.
    pub fn kill_and_read_stderr(&mut self) -> Stderr {
        self.kill_and_reap();
        self.stderr.collect()
    }

    /// Waits for a child that has failed, kills it if it does not end in time, and describes the failure.
    pub fn diagnose_failure(&mut self) -> Crash {
        let status = self.wait();
        let stderr = self.kill_and_read_stderr();
        let message = format!("{} {}", stderr.first_line(), stderr.end());
        stderr.crash(cause_of_death(status, &message))
    }

    /// Kills the child's whole process group. Only the first call gives the child's status.
    fn kill_and_reap(&mut self) -> Option<ExitStatus> {
        if self.is_reaped {
            return None;
        }
        self.is_reaped = true;
        // Killing comes first, because the id of a reaped child can be given to another process.
        limits::kill_group(self.id);
        limits::reap(self.id)
    }
}

impl Read for Process {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        wait_until_ready(&self.stdout, PollFlags::IN, &mut self.time_limit)?;
        self.stdout.read(buffer)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.kill_and_reap();
    }
}

/// Splits a user's command line into words as a shell would. This fails if there is no word, or if a quote is unclosed.
pub(super) fn command_words(text: &str) -> Option<Vec<String>> {
    shlex::split(text).filter(|words| !words.is_empty())
}

/// Sets the variables that every subject gets, except those that `command` already sets or removes.
fn add_our_variables(command: &mut Command) {
    for (name, value) in ADDED_VARIABLES {
        let is_taken = command.get_envs().any(|(taken, _)| taken == name);
        if !is_taken {
            command.env(name, value);
        }
    }
}

/// Waits until `pipe` can be read or written, as `readiness` says.
fn wait_until_ready(pipe: impl AsFd, readiness: PollFlags, time_limit: &mut TimeLimit) -> io::Result<()> {
    loop {
        time_limit.check()?;
        match poll(&mut [PollFd::new(&pipe, readiness)], Some(&POLL_INTERVAL)) {
            Ok(0) | Err(rustix::io::Errno::INTR) => continue,
            Ok(_) => return Ok(()),
            Err(error) => return Err(error.into()),
        }
    }
}

/// Why a child died. `message` is from its standard error. There is no `status` if we killed it for taking too long.
fn cause_of_death(status: Option<ExitStatus>, message: &str) -> CrashKind {
    let Some(status) = status else { return CrashKind::OutOfTime };
    let message = message.to_lowercase();
    let is_heap_full = SIGNS_OF_A_FULL_HEAP.iter().any(|sign| message.contains(sign));
    match status.signal() {
        Some(limits::OUT_OF_TIME) => CrashKind::OutOfTime,
        _ if is_heap_full => CrashKind::OutOfHeap,
        Some(SIGABRT) => CrashKind::Other("aborted".into()),
        Some(signal) => CrashKind::Other(format!("died of signal {signal}")),
        None => CrashKind::Other(format!("ended with status {}", status.code().unwrap_or(0))),
    }
}

/// Calls `start` up to a few times, to start a side that has worked before. `side_name` is for the error message.
///
/// If all tries fail, the side is [lost](interrupt::lose_side). After that, no thread restarts any side.
pub(super) fn restart<T>(side_name: &str, mut start: impl FnMut() -> anyhow::Result<T>) -> io::Result<T> {
    let mut pauses = RESTART_PAUSES.into_iter();
    loop {
        if let Some(reason) = interrupt::loss() {
            return Err(io::Error::other(reason));
        }
        let failure = match start() {
            Ok(started) => return Ok(started),
            Err(failure) => failure,
        };
        interrupt::check()?;
        match pauses.next() {
            Some(pause) => std::thread::sleep(pause),
            // The next turn of the loop finds this loss, and returns it as the error.
            None => interrupt::lose_side(format!("cannot restart {side_name}: {failure:#}")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_status_and_the_message_tell_why_a_child_died() {
        let killed_by = |signal: i32| Some(ExitStatus::from_raw(signal));
        let exited_with = |code: i32| Some(ExitStatus::from_raw(code << 8));
        for (status, message, expected) in [
            (None, "out of memory", CrashKind::OutOfTime),
            (killed_by(limits::OUT_OF_TIME), "out of memory", CrashKind::OutOfTime),
            (killed_by(SIGABRT), "jq: error: cannot allocate memory", CrashKind::OutOfHeap),
            (exited_with(1), "MemoryError", CrashKind::OutOfHeap),
            (killed_by(SIGABRT), "Assertion failed", CrashKind::Other("aborted".into())),
            (killed_by(11), "", CrashKind::Other("died of signal 11".into())),
            (exited_with(9), "", CrashKind::Other("ended with status 9".into())),
        ] {
            assert_eq!(cause_of_death(status, message), expected, "{status:?} {message}");
        }
    }
}
