//! macOS cannot cap a heap, nor end a child when we are killed, and does not tell us the processor time of a group.

use crate::limits::{confine, tether};
use std::ffi::OsString;
use std::io;
use std::os::fd::{AsRawFd, BorrowedFd};
use std::process::Command;
use std::time::Duration;

/// Starts `command` on these three `streams`, in a group of its own. Its number must be given to
/// [`reap`](crate::limits::reap).
pub fn spawn(command: &Command, streams: [BorrowedFd<'_>; 3], max_heap: u64) -> io::Result<(u32, io::PipeWriter)> {
    // A copy, since a command holds on to its streams, and a pipe ends only once every writer is closed.
    let mut own = Command::new(command.get_program());
    own.args(command.get_args());
    for (name, value) in command.get_envs() {
        match value {
            Some(value) => own.env(name, value),
            None => own.env_remove(name),
        };
    }
    if let Some(folder) = command.get_current_dir() {
        own.current_dir(folder);
    }
    let [stdin, stdout, stderr] = streams.map(|stream| stream.try_clone_to_owned());
    own.stdin(stdin?).stdout(stdout?).stderr(stderr?);
    confine(&mut own, max_heap);
    let tether = tether(&mut own)?;
    Ok((own.spawn()?.id(), tether))
}

pub(crate) fn tie_to(_reader: libc::c_int) {}

pub(crate) fn die_with_parent() {}

pub fn processor_time(_group: u32) -> Option<Duration> {
    None
}

pub fn parent_of(process: u32) -> Option<u32> {
    let listed = Command::new("/bin/ps").args(["-o", "ppid=", "-p", &process.to_string()]).output().ok()?;
    String::from_utf8_lossy(&listed.stdout).trim().parse().ok()
}

/// The words of the command line of `process`. One that has a space falls apart.
pub fn words_of(process: u32) -> Option<Vec<OsString>> {
    let listed = Command::new("/bin/ps").args(["-ww", "-o", "args=", "-p", &process.to_string()]).output().ok()?;
    Some(String::from_utf8_lossy(&listed.stdout).split_whitespace().map(OsString::from).collect())
}

/// A path by which a child of ours can open `pipe`.
pub fn path_for_children(pipe: BorrowedFd<'_>) -> String {
    // SAFETY: the descriptor is open. From now on it survives `exec`.
    unsafe { libc::fcntl(pipe.as_raw_fd(), libc::F_SETFD, 0) };
    format!("/dev/fd/{}", pipe.as_raw_fd())
}
