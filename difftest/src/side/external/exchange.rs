//! One exchange with a command: we start a process with arguments and an input, and collect what it prints and how it
//! ends.

use super::ExternalCommand;
use crate::case::crash::Crash;
use crate::case::observation::{Ending, bytes_to_hold};
use crate::side::process::{Process, restart};
use crate::side::stderr::Stderr;
use crate::support::interrupt;
use crate::support::text::from_bytes;
use std::io::{self, BufRead, BufReader, Read, Seek, Write};
use std::process::{Command, ExitStatus};
use std::time::Duration;

/// Unless the user sets a cap, a command may have at least this much heap. A garbage collector reserves far more than
/// it uses.
const MIN_HEAP_BYTES: u64 = 1 << 30;

/// jq's exit status for bad usage, which includes input that it cannot read.
pub(super) const BAD_USAGE: i32 = 2;
/// The exit statuses with which implementations reject a program.
const STATUSES_OF_A_REJECTION: [i32; 2] = [BAD_USAGE, 3];
/// The exit statuses with which implementations report an error at run time.
pub(super) const STATUSES_OF_AN_ERROR: [i32; 2] = [1, 5];

/// How the message of a crashed Go program starts. Its exit status is 2, which would otherwise mean a rejection.
const SIGNS_OF_A_PANIC: [&str; 2] = ["panic:", "fatal error:"];

/// When we stop a process that has not ended by itself.
#[derive(Clone, Copy)]
pub(super) enum Limits {
    /// The process runs one case, and is stopped after `max_lines` outputs or after `time`.
    Single { max_lines: usize, time: Duration },
    /// The process runs many cases, each of which starts with the line `start_mark`. It is stopped once a case has
    /// printed `max_lines`, or after `time` by the clock. On a busy machine that may come too soon, which does no harm:
    /// the cases are then asked again in smaller parts.
    Shared { start_mark: &'static str, max_lines: usize, time: Duration },
}

/// What one process did.
pub(super) struct Exchange {
    /// The lines of standard output that are not blank, without the spaces around them.
    pub lines: Vec<String>,
    pub stderr: Stderr,
    pub exit: Exit,
    /// The end of the process, described as a crash. It is used only if [`Exchange::ending`] finds a crash.
    crash: Crash,
}

/// How a process came to its end.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Exit {
    /// The process exited, or died of a signal that was not ours.
    ByItself(ExitStatus),
    /// We killed the process because it had printed as much as we would read.
    Cut,
    /// We killed the process because its time was up.
    TimedOut,
}

impl Exchange {
    /// Runs `command` with `arguments` after those that the user gave it, and with `input` on standard input.
    pub fn run(command: &ExternalCommand, arguments: &[&str], input: &str, limits: Limits) -> io::Result<Exchange> {
        // If a command that has worked fails to start, the failure may pass, so `restart` tries several times.
        let has_worked_before = command.version.is_some();
        let mut process = if has_worked_before {
            restart("the subject", || Ok(start(command, arguments, input)?))?
        } else {
            start(command, arguments, input)?
        };
        match limits {
            Limits::Single { time, .. } => process.allow_case(time, &command.allowance),
            Limits::Shared { time, .. } => process.allow(time),
        }

        let stdout = read_lines(&mut process, limits, command.allowance.max_output_bytes());
        let exit = if stdout.is_cut { Exit::Cut } else { process.wait().map_or(Exit::TimedOut, Exit::ByItself) };
        let stderr = process.kill_and_read_stderr();
        interrupt::check()?;
        // Only `ending` decides whether this was a crash. The process is gone by then, so it is described now.
        let crash = process.diagnose_failure();
        Ok(Exchange { lines: stdout.lines, stderr, exit, crash })
    }

    /// The exit status, unless the process was killed.
    pub fn status(&self) -> Option<i32> {
        match self.exit {
            Exit::ByItself(status) => status.code(),
            Exit::Cut | Exit::TimedOut => None,
        }
    }

    /// How the run ended, if the command follows the usual conventions for its exit status.
    pub fn ending(&self) -> Ending {
        if self.exit == Exit::Cut {
            return Ending::Cut;
        }
        let message = self.stderr.first_line();
        let has_panicked = SIGNS_OF_A_PANIC.iter().any(|sign| message.starts_with(sign));
        // A command that has printed an output cannot have rejected its program.
        let may_be_rejected = self.lines.is_empty() && !has_panicked;
        match self.status() {
            Some(0) => Ending::Done,
            Some(status) if STATUSES_OF_AN_ERROR.contains(&status) => Ending::Error(None),
            Some(status) if STATUSES_OF_A_REJECTION.contains(&status) && may_be_rejected => Ending::Rejected(message),
            _ => Ending::Crashed(self.crash.clone()),
        }
    }
}

impl Limits {
    fn max_lines(self) -> usize {
        match self {
            Limits::Single { max_lines, .. } | Limits::Shared { max_lines, .. } => max_lines,
        }
    }

    fn starts_a_case(self, line: &[u8]) -> bool {
        matches!(self, Limits::Shared { start_mark, .. } if line == start_mark.as_bytes())
    }
}

fn start(command: &ExternalCommand, arguments: &[&str], input: &str) -> io::Result<Process> {
    // With its input in a file, the process can read at its own pace while we only read its output.
    let mut stdin = tempfile::tempfile()?;
    stdin.write_all(input.as_bytes())?;
    stdin.rewind()?;

    let mut command_line = Command::new(&command.words[0]);
    command_line.args(&command.words[1..]);
    for folder in &command.allowance.search_path {
        command_line.args(["-L", folder]);
    }
    command_line.args(arguments);
    Process::start(&mut command_line, Some(stdin), command.allowance.heap(MIN_HEAP_BYTES))
}

/// As much of a process's standard output as we have read.
struct Stdout {
    lines: Vec<String>,
    /// Whether we stopped reading at a limit on lines or on bytes.
    is_cut: bool,
}

/// Reads the lines that are not blank, until `source` ends or fails, or until a limit is reached.
fn read_lines(source: impl Read, limits: Limits, max_bytes: u64) -> Stdout {
    // Each line counts for more than its text, so that a flood of short lines reaches the limit too.
    let overhead_per_line = bytes_to_hold("") as u64;
    let mut reader = BufReader::new(source).take(max_bytes);
    let mut lines: Vec<String> = Vec::new();
    let mut buffer: Vec<u8> = Vec::new();
    let mut lines_of_case: usize = 0;
    while lines_of_case < limits.max_lines() {
        buffer.clear();
        let Ok(1..) = reader.read_until(b'\n', &mut buffer) else { break };
        let line = buffer.trim_ascii();
        if !line.is_empty() {
            lines.push(from_bytes(line));
            lines_of_case = if limits.starts_a_case(line) { 0 } else { lines_of_case + 1 };
        }
        reader.set_limit(reader.limit().saturating_sub(overhead_per_line));
    }
    let is_flood = reader.limit() == 0;
    if is_flood {
        // The limit may have fallen in the middle of the last line.
        lines.pop();
    }
    let is_cut = is_flood || lines_of_case >= limits.max_lines();
    Stdout { lines, is_cut }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_case_of_a_shared_process_has_its_own_limit_on_lines() {
        let limits = Limits::Shared { start_mark: "<", max_lines: 3, time: Duration::ZERO };
        for (printed, is_cut) in [("<\n1\n2\n<\n3\n4\n", false), ("<\n1\n<\n2\n3\n4\n5\n", true)] {
            assert_eq!(read_lines(printed.as_bytes(), limits, 1000).is_cut, is_cut, "{printed}");
        }
    }

    #[test]
    fn reading_stops_at_a_limit_and_keeps_no_broken_line() {
        let long_second_line = format!("1\n{}\n", "2".repeat(2000));
        let blank_lines = "\n".repeat(100);
        for (printed, max_lines, expected, is_cut) in [
            ("", 5, vec![], false),
            ("1\n\n  2 \r\n3", 5, vec!["1", "2", "3"], false),
            ("1\n2\n3\n", 2, vec!["1", "2"], true),
            ("1\n2\n", 2, vec!["1", "2"], true),
            (long_second_line.as_str(), 5, vec!["1"], true),
            (blank_lines.as_str(), 5, vec![], true),
        ] {
            let stdout = read_lines(printed.as_bytes(), Limits::Single { max_lines, time: Duration::ZERO }, 1000);
            assert_eq!(stdout.lines, expected, "{printed}");
            assert_eq!(stdout.is_cut, is_cut, "{printed}");
        }
    }
}
