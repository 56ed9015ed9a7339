//! A child process that cannot outlive its handle or this process, nor keep us waiting past a deadline.

use super::stderr::{Listener, Stderr};
use jqsem_libjq::limits;
use std::io::{self, ErrorKind, Read};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

pub(crate) struct Process {
    child: Child,
    /// The child's standard output, and its input too unless another was given.
    pub socket: UnixStream,
    pub deadline: Instant,
    status: Option<ExitStatus>,
    is_reaped: bool,
    stderr: Listener,
    _tether: io::PipeWriter,
}

impl Process {
    pub fn start(mut command: Command, stdin: Option<Stdio>, max_bytes: u64) -> io::Result<Process> {
        let (socket, theirs) = UnixStream::pair()?;
        socket.set_read_timeout(Some(Duration::from_millis(100)))?;
        socket.set_write_timeout(Some(Duration::from_secs(5)))?;
        let stdin = match stdin {
            Some(stdin) => stdin,
            None => OwnedFd::from(theirs.try_clone()?).into(),
        };
        let (reader, writer) = io::pipe()?;
        let is_set = |command: &Command, name: &str| command.get_envs().any(|(known, _)| known == name);
        for (name, value) in crate::world::ADDED_VARIABLES {
            (!is_set(&command, name)).then(|| command.env(name, value));
        }
        limits::confine(command.stdin(stdin).stdout(OwnedFd::from(theirs)).stderr(writer), max_bytes);
        let (_tether, stderr) = (limits::tether(&mut command)?, Listener::start(reader)?);
        let child = command.spawn()?;
        Ok(Process { child, socket, deadline: Instant::now(), status: None, is_reaped: false, stderr, _tether })
    }

    /// Waits for the child to end by itself, until the deadline.
    pub fn wait(&mut self) -> Option<ExitStatus> {
        let mut pause = Duration::from_micros(20);
        while !self.is_reaped && Instant::now() < self.deadline {
            if limits::has_ended(self.child.id()) {
                self.reap();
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

    /// The group is killed first: once the child is reaped, its number may be another process's.
    fn reap(&mut self) {
        if !std::mem::replace(&mut self.is_reaped, true) {
            limits::kill_group(self.child.id());
            self.status = self.child.wait().ok();
        }
    }
}

impl Read for Process {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            crate::interrupt::check()?;
            match self.socket.read(buffer) {
                _ if Instant::now() > self.deadline => return Err(ErrorKind::TimedOut.into()),
                Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
                result => return result,
            }
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.reap();
    }
}

/// How a process died. One that gave no status had to be killed.
pub(crate) fn cause_of_death(status: Option<ExitStatus>) -> String {
    match status.map(|status| (status.signal(), status.code())) {
        None | Some((Some(limits::OUT_OF_TIME), _)) => super::OUT_OF_TIME.into(),
        Some((Some(6), _)) => "aborted".into(),
        Some((Some(signal), _)) => format!("died of signal {signal}"),
        Some((_, code)) => format!("ended with status {}", code.unwrap_or(0)),
    }
}
