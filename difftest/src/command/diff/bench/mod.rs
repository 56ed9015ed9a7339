//! `bench` measures the speed of campaigns and of the oracle.
//!
//! Absolute times say more about the machine than about jqsem. Each benchmark therefore times several ways to do the
//! same work within one run, and reports their ratios.

pub(crate) mod campaigns;
pub(crate) mod oracle;

use std::io::{self, Write};
use std::process::{Command, Stdio};
use std::time::Instant;

/// A function that prints a line of results. A benchmark takes long, so each line is passed on as soon as it is
/// measured.
type PrintLine<'a> = &'a mut dyn FnMut(String) -> io::Result<()>;

/// Measures how many seconds `work` takes.
fn seconds_for<T>(work: impl FnOnce() -> io::Result<T>) -> io::Result<f64> {
    let start = Instant::now();
    let _result = work()?;
    Ok(start.elapsed().as_secs_f64())
}

/// Starts jqsem as a new process with `arguments`, gives it `input`, and returns its standard output.
fn run_jqsem(arguments: &[&str], input: &str) -> io::Result<Vec<u8>> {
    let mut command = Command::new(std::env::current_exe()?);
    command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
    let mut child = command.spawn()?;
    if let Some(mut stdin) = child.stdin.take() {
        // Writing may fail harmlessly: if the filter does not compile, the process ends before it reads.
        let _ = stdin.write_all(input.as_bytes());
    }
    Ok(child.wait_with_output()?.stdout)
}
