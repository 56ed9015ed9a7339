//! Limits that the kernel enforces on a process that runs jq. macOS enforces only those on time.

use crate::system::{die_with_parent, tie_to};
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, ExitStatus};
use std::time::Duration;

/// The signal that ends a process whose processor time has run out.
pub const OUT_OF_TIME: i32 = libc::SIGPROF;

unsafe extern "C" {
    fn setitimer(which: libc::c_int, new: *const libc::itimerval, old: *mut libc::itimerval) -> libc::c_int;
}

/// Caps this process's heap at `bytes`, and stops it from dumping core.
pub fn limit_memory(bytes: u64) {
    let limit = |bytes: u64| libc::rlimit { rlim_cur: bytes as libc::rlim_t, rlim_max: bytes as libc::rlim_t };
    // SAFETY: both calls only read their argument. They fail only where a lower cap already holds.
    unsafe {
        libc::setrlimit(libc::RLIMIT_DATA, &limit(bytes));
        libc::setrlimit(libc::RLIMIT_CORE, &limit(0));
    }
}

/// Ends this process with [`OUT_OF_TIME`] once it has computed for `time` more.
pub fn limit_processor_time(time: Duration) {
    let it_value = libc::timeval { tv_sec: time.as_secs() as _, tv_usec: time.subsec_micros() as _ };
    let timer = libc::itimerval { it_interval: libc::timeval { tv_sec: 0, tv_usec: 0 }, it_value };
    // SAFETY: the call only reads `timer`.
    unsafe { setitimer(libc::ITIMER_PROF, &timer, std::ptr::null_mut()) };
}

/// Gives the process that `command` starts a process group of its own and a heap of at most `bytes`.
pub fn confine(command: &mut Command, bytes: u64) {
    let before_exec = move || -> io::Result<()> {
        limit_memory(bytes);
        Ok(())
    };
    // SAFETY: the closure makes only async-signal-safe calls.
    unsafe { command.process_group(0).pre_exec(before_exec) };
}

/// Has the kernel kill the process group that `command` starts once the result is dropped, or this process dies.
///
/// The group inherits a pipe that signals it when the last writer is gone. Unlike a parent-death signal, that reaches
/// grandchildren too. Call it after [`confine`], which makes the group.
pub fn tether(command: &mut Command) -> io::Result<io::PipeWriter> {
    let (reader, writer) = io::pipe()?;
    let before_exec = move || -> io::Result<()> {
        tie_to(reader.as_raw_fd());
        Ok(())
    };
    // SAFETY: the closure makes only async-signal-safe calls.
    unsafe { command.pre_exec(before_exec) };
    Ok(writer)
}

/// Kills every process in the group that `leader` heads.
pub fn kill_group(leader: u32) {
    if let Ok(leader @ 2..) = libc::pid_t::try_from(leader) {
        // SAFETY: sending a signal touches no memory.
        unsafe { libc::killpg(leader, libc::SIGKILL) };
    }
}

/// Whether the process `child` has ended. It is not reaped, so its number stays taken.
pub fn has_ended(child: u32) -> bool {
    // SAFETY: zeros are a valid `siginfo_t`, and the call writes only to that.
    unsafe {
        let mut info: libc::siginfo_t = std::mem::zeroed();
        let failed = libc::waitid(libc::P_PID, child, &mut info, libc::WEXITED | libc::WNOHANG | libc::WNOWAIT) != 0;
        failed || info.si_signo != 0
    }
}

/// Has the kernel kill the process that `command` starts when the calling thread ends. It stays in our process group.
pub fn end_with_us(command: &mut Command) {
    let before_exec = || -> io::Result<()> {
        die_with_parent();
        Ok(())
    };
    // SAFETY: the closure makes only async-signal-safe calls.
    unsafe { command.pre_exec(before_exec) };
}

/// Waits until no other process has locked `file`, and locks it until it is closed.
pub fn lock(file: &std::fs::File) -> io::Result<()> {
    // SAFETY: the descriptor is open.
    if unsafe { libc::flock(file.as_raw_fd(), libc::LOCK_EX) } == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

/// Waits for the process `child` to end, and frees its number.
pub fn reap(child: u32) -> Option<ExitStatus> {
    let mut status: libc::c_int = 0;
    // SAFETY: the call writes only to `status`.
    while unsafe { libc::waitpid(child as libc::pid_t, &mut status, 0) } < 0 {
        if io::Error::last_os_error().kind() != io::ErrorKind::Interrupted {
            return None;
        }
    }
    Some(ExitStatus::from_raw(status))
}
