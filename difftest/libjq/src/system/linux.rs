//! Linux enforces every limit.
//!
//! A process is started without copying this one. The standard library forks where a limit must be set before `exec`, and
//! with a large heap and several threads that costs more than a short run of jq does.

use crate::limits::{limit_memory, reap};
use std::collections::BTreeMap;
use std::ffi::{CString, OsStr, OsString, c_char, c_int, c_void};
use std::os::fd::{AsRawFd, BorrowedFd};
use std::os::unix::ffi::OsStringExt;
use std::process::Command;
use std::ptr::{null, null_mut};
use std::time::Duration;
use std::{fs, io};

const STACK_BYTES: usize = 256 << 10;

/// What the child reads, in memory that it shares with us until `exec`.
struct Launch {
    arguments: Vec<*const c_char>,
    environment: Vec<*const c_char>,
    folder: Option<CString>,
    streams: [c_int; 3],
    tether: c_int,
    max_heap: u64,
    /// The child writes here why it could not start.
    errno: c_int,
}

extern "C" fn become_subject(launch: *mut c_void) -> c_int {
    // SAFETY: the thread that owns the launch is suspended, and nothing here allocates or takes a lock.
    unsafe {
        let launch = &mut *launch.cast::<Launch>();
        libc::setpgid(0, 0);
        for (target, source) in (0..).zip(launch.streams) {
            libc::dup2(source, target);
        }
        limit_memory(launch.max_heap);
        tie_to(launch.tether);
        libc::signal(libc::SIGPIPE, libc::SIG_DFL);
        if launch.folder.as_ref().is_none_or(|folder| libc::chdir(folder.as_ptr()) == 0) {
            let mut nothing: libc::sigset_t = std::mem::zeroed();
            libc::sigemptyset(&mut nothing);
            libc::sigprocmask(libc::SIG_SETMASK, &nothing, null_mut());
            libc::execvpe(launch.arguments[0], launch.arguments.as_ptr(), launch.environment.as_ptr());
        }
        launch.errno = *libc::__errno_location();
        libc::_exit(127)
    }
}

fn c_string(text: &OsStr) -> io::Result<CString> {
    Ok(CString::new(text.as_encoded_bytes())?)
}

fn environment_of(command: &Command) -> io::Result<Vec<CString>> {
    let mut all: BTreeMap<OsString, OsString> = std::env::vars_os().collect();
    for (name, value) in command.get_envs() {
        match value {
            Some(value) => all.insert(name.into(), value.into()),
            None => all.remove(name),
        };
    }
    all.into_iter().map(|(name, value)| c_string(&[name, value].join(OsStr::new("=")))).collect()
}

/// Starts `command` on these three `streams`, as [`confine`](crate::limits::confine) and
/// [`tether`](crate::limits::tether) would have it. Gives its number, which must be given to [`reap`], and its tether.
pub fn spawn(command: &Command, streams: [BorrowedFd<'_>; 3], max_heap: u64) -> io::Result<(u32, io::PipeWriter)> {
    let words = [command.get_program()].into_iter().chain(command.get_args());
    let arguments: Vec<CString> = words.map(c_string).collect::<io::Result<_>>()?;
    let environment = environment_of(command)?;
    let pointers = |texts: &[CString]| texts.iter().map(|text| text.as_ptr()).chain([null()]).collect();
    let (reader, writer) = io::pipe()?;
    let mut launch = Launch {
        arguments: pointers(&arguments),
        environment: pointers(&environment),
        folder: command.get_current_dir().map(|folder| c_string(folder.as_os_str())).transpose()?,
        streams: streams.map(|stream| stream.as_raw_fd()),
        tether: reader.as_raw_fd(),
        max_heap,
        errno: 0,
    };
    let mut stack: Vec<u128> = Vec::with_capacity(STACK_BYTES / 16 + arguments.len());
    // SAFETY: the child has a stack of its own, and this thread sleeps until the child has called `exec` or has ended.
    // Signals are blocked, so that none of our handlers runs on that stack while the child prepares.
    let child = unsafe {
        let [mut all, mut before]: [libc::sigset_t; 2] = std::mem::zeroed();
        libc::sigfillset(&mut all);
        libc::pthread_sigmask(libc::SIG_SETMASK, &all, &mut before);
        let top = stack.as_mut_ptr().add(stack.capacity());
        let flags = libc::CLONE_VM | libc::CLONE_VFORK | libc::SIGCHLD;
        let child = libc::clone(become_subject, top.cast(), flags, (&raw mut launch).cast());
        let child = u32::try_from(child).map_err(|_| io::Error::last_os_error());
        libc::pthread_sigmask(libc::SIG_SETMASK, &before, null_mut());
        child?
    };
    if launch.errno != 0 {
        reap(child);
        return Err(io::Error::from_raw_os_error(launch.errno));
    }
    Ok((child, writer))
}

/// Has the kernel kill this process's group once the pipe that `reader` reads has no writer.
pub(crate) fn tie_to(reader: libc::c_int) {
    const F_SETSIG: libc::c_int = 10;
    let group = -(std::process::id() as libc::pid_t);
    let settings =
        [(libc::F_SETOWN, group), (F_SETSIG, libc::SIGKILL), (libc::F_SETFL, libc::O_ASYNC), (libc::F_SETFD, 0)];
    for (setting, value) in settings {
        // SAFETY: these settings take a plain number.
        unsafe { libc::fcntl(reader, setting, value) };
    }
}

/// Has the kernel kill this process when the thread that started it ends.
pub(crate) fn die_with_parent() {
    // SAFETY: the call takes plain numbers.
    unsafe { libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL) };
}

/// The processor time that the processes of a group and their dead children have used.
pub fn processor_time(group: u32) -> Option<Duration> {
    let ticks = |entry: fs::DirEntry| {
        let stat = fs::read_to_string(entry.path().join("stat")).ok()?;
        let fields: Vec<u64> = stat.rsplit_once(") ")?.1.split(' ').map(|field| field.parse().unwrap_or(0)).collect();
        (*fields.get(2)? == u64::from(group)).then_some(fields.get(11..15)?.iter().sum::<u64>())
    };
    Some(Duration::from_millis(10 * fs::read_dir("/proc").ok()?.flatten().filter_map(ticks).sum::<u64>()))
}

pub fn parent_of(process: u32) -> Option<u32> {
    let stat = fs::read(format!("/proc/{process}/stat")).ok()?;
    // The name of the program stands in parentheses, and may have spaces. The state and the parent follow it.
    String::from_utf8_lossy(&stat).rsplit_once(") ")?.1.split(' ').nth(1)?.parse().ok()
}

/// The words of the command line of `process`.
pub fn words_of(process: u32) -> Option<Vec<OsString>> {
    let line = fs::read(format!("/proc/{process}/cmdline")).ok()?;
    Some(line.split(|byte| *byte == 0).map(|word| OsString::from_vec(word.into())).collect())
}

/// A path by which a child of ours can open `pipe`.
pub fn path_for_children(pipe: BorrowedFd<'_>) -> String {
    format!("/proc/{}/fd/{}", std::process::id(), pipe.as_raw_fd())
}
