//! A child process that cannot outlive its handle or this process, nor keep us waiting past a deadline.

use super::stderr::{Listener, Stderr};
use super::subject::Allowance;
use crate::case::crash::{Crash, CrashKind};
use crate::case::world::ADDED_VARIABLES;
use crate::support::interrupt;
use anyhow::Result;
use jqsem_libjq::limits;
use jqsem_libjq::system::{processor_time, spawn};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, ExitStatus};
use std::sync::OnceLock;
use std::time::{Duration, Instant};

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

/// The wall limit behind a limit on processor time is so many times as long.
const WALL_FACTOR: u32 = 10;

struct Grace {
    time: Duration,
    /// The processor time that it had used before the case. That is only looked up once the case is slow.
    spent_before: OnceLock<Option<Duration>>,
}

pub(crate) struct Process {
    child: u32,
    /// Absent if it was given a file.
    stdin: Option<io::PipeWriter>,
    stdout: io::PipeReader,
    stderr: Listener,
    deadline: Instant,
    /// Present if a process that has not had its share of the processor gets longer.
    grace: Option<Grace>,
    /// Present if it ended by itself.
    status: Option<ExitStatus>,
    is_reaped: bool,
    _tether: io::PipeWriter,
}

impl Process {
    pub fn start(command: &mut Command, stdin: Option<File>, max_heap: u64) -> io::Result<Process> {
        for (name, value) in ADDED_VARIABLES {
            if command.get_envs().all(|(known, _)| known != name) {
                command.env(name, value);
            }
        }
        // Pipes, since a program that opens /dev/stdout or /dev/stdin cannot open a socket.
        let (its_stdin, stdin): (OwnedFd, Option<io::PipeWriter>) = match stdin {
            Some(file) => (file.into(), None),
            None => io::pipe().map(|(reader, writer)| (reader.into(), Some(writer)))?,
        };
        if let Some(stdin) = &stdin {
            rustix::io::ioctl_fionbio(stdin, true)?;
        }
        let ((stdout, its_stdout), (stderr, its_stderr)) = (io::pipe()?, io::pipe()?);
        let stderr = Listener::start(stderr)?;
        let (child, _tether) = spawn(command, [its_stdin.as_fd(), its_stdout.as_fd(), its_stderr.as_fd()], max_heap)?;
        Ok(Process {
            child,
            stdin,
            stdout,
            stderr,
            deadline: Instant::now(),
            grace: None,
            status: None,
            is_reaped: false,
            _tether,
        })
    }

    /// Gives it `time` from now on.
    pub fn allow(&mut self, time: Duration) {
        self.deadline = Instant::now() + time;
        self.grace = None;
    }

    /// Gives it `time` for a case. Of a probe, only the time on a processor counts.
    pub fn allow_case(&mut self, time: Duration, allowance: &Allowance) {
        self.allow(time);
        self.grace = allowance.is_probing.then(|| Grace { time, spent_before: OnceLock::new() });
    }

    /// Whether it has had less of the processor than it was allowed, and is within the wall limit.
    fn has_grace(&self, now: Instant) -> bool {
        let is_slow = |grace: &&Grace| now + grace.time > self.deadline + grace.time.min(Duration::from_millis(100));
        let Some(Grace { time, spent_before }) = self.grace.as_ref().filter(is_slow) else { return false };
        let (time, spent_before) = (*time, *spent_before.get_or_init(|| processor_time(self.child)));
        let is_in_grace = (self.deadline..self.deadline + time * (WALL_FACTOR - 1)).contains(&now);
        is_in_grace && processor_time(self.child).zip(spent_before).is_some_and(|(now, before)| now < before + time)
    }

    fn check_time(&self) -> io::Result<()> {
        interrupt::check()?;
        let now = Instant::now();
        if self.has_grace(now) || now <= self.deadline { Ok(()) } else { Err(ErrorKind::TimedOut.into()) }
    }

    fn wait_for(&self, pipe: impl AsFd, readiness: PollFlags) -> io::Result<()> {
        let pause = Timespec { tv_sec: 0, tv_nsec: 50_000_000 };
        loop {
            self.check_time()?;
            match poll(&mut [PollFd::new(&pipe, readiness)], Some(&pause)) {
                Ok(0) | Err(rustix::io::Errno::INTR) => {}
                Ok(_) => return Ok(()),
                Err(error) => return Err(error.into()),
            }
        }
    }

    pub fn send(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        let mut stdin = self.stdin.as_ref().ok_or(ErrorKind::BrokenPipe)?;
        while !bytes.is_empty() {
            match stdin.write(bytes) {
                Ok(written) => bytes = &bytes[written..],
                Err(error) if error.kind() == ErrorKind::WouldBlock => self.wait_for(stdin, PollFlags::OUT)?,
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    /// Waits for the child to end by itself, until the deadline.
    pub fn wait(&mut self) -> Option<ExitStatus> {
        let mut pause = Duration::from_micros(20);
        while !self.is_reaped && self.check_time().is_ok() {
            if limits::has_ended(self.child) {
                self.status = self.reap();
            } else {
                std::thread::sleep(pause);
                pause = (pause * 2).min(Duration::from_millis(20));
            }
        }
        self.status
    }

    /// Ends the child if it still runs, and gives what it wrote to standard error.
    pub fn last_words(&mut self) -> Stderr {
        self.reap();
        self.stderr.heard()
    }

    /// How a child died that should have gone on, or should have ended well.
    pub fn account_of_death(&mut self) -> Crash {
        let status = self.wait();
        let stderr = self.last_words();
        let said = format!("{} {}", stderr.first_line(), stderr.end()).to_lowercase();
        let how = match status.map(|status| (status.signal(), status.code())) {
            None | Some((Some(limits::OUT_OF_TIME), _)) => CrashKind::OutOfTime,
            _ if SIGNS_OF_A_FULL_HEAP.iter().any(|sign| said.contains(sign)) => CrashKind::OutOfHeap,
            Some((Some(SIGABRT), _)) => CrashKind::Other("aborted".into()),
            Some((Some(signal), _)) => CrashKind::Other(format!("died of signal {signal}")),
            Some((_, code)) => CrashKind::Other(format!("ended with status {}", code.unwrap_or(0))),
        };
        stderr.added_to(how)
    }

    /// The group is killed first: once the child is reaped, its number may be another process's.
    fn reap(&mut self) -> Option<ExitStatus> {
        if self.is_reaped {
            return None;
        }
        self.is_reaped = true;
        limits::kill_group(self.child);
        limits::reap(self.child)
    }
}

impl Read for Process {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.wait_for(&self.stdout, PollFlags::IN)?;
        self.stdout.read(buffer)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.reap();
    }
}

/// Starts a side that has worked before, with a few tries. If all fail, the side is [lost](interrupt::lose_side).
pub(super) fn restart<T>(what: &str, mut start: impl FnMut() -> Result<T>) -> io::Result<T> {
    let mut pauses = [100, 300, 600, 1000].into_iter();
    while interrupt::loss().is_none() {
        let failure = match start() {
            Ok(started) => return Ok(started),
            Err(failure) => failure,
        };
        interrupt::check()?;
        match pauses.next() {
            Some(milliseconds) => std::thread::sleep(Duration::from_millis(milliseconds)),
            None => interrupt::lose_side(format!("cannot restart {what}: {failure:#}")),
        }
    }
    Err(io::Error::other(interrupt::loss().unwrap_or_default()))
}
