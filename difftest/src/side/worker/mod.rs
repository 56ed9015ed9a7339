//! The worker is the process in which the built-in jq runs, so that a crash of jq does not end the harness.
//!
//! The worker reads a request from standard input, compiles its filters into as few programs as it may, and writes the
//! answers to standard output. jq can corrupt its heap without failing at once. So the worker releases each program
//! after sending its answers. If the heap is corrupt, releasing aborts the worker. Otherwise the worker confirms the
//! answers.

pub(super) mod frames;
pub(super) mod request;

use super::batches::{Dispatch, can_share_a_program, decision_tree};
use super::subject::HEAP_PER_OUTPUT_BYTE;
use frames::{Compilation, ReplyFrame};
use jqsem_libjq::{Jq, Run, Step, limits};
use request::{Input, Job, Request};
use std::fs::File;
use std::io::{self, BufReader, BufWriter, Write};
use std::os::fd::AsFd;
use std::time::Duration;

/// The size of the buffer at each end of the worker's pipes.
pub(super) const BUFFER_BYTES: usize = 64 << 10;

/// Compiling a shared program may take this many times the time limit of a job.
pub(super) const COMPILATION_TIME_FACTOR: u32 = 4;

/// With more filters than this in one program, jq's compiler takes more time per filter.
const MAX_FILTERS_PER_PROGRAM: usize = 64;

/// [`Jq::start`] gives a shared program the number of a filter as `.`, and the case's real input through `input`.
const DISPATCH: Dispatch = Dispatch { number: ".", input: "input" };

/// Answers requests until the harness closes the pipe. The arguments are fields of the built-in jq's `Allowance`.
pub(crate) fn serve(time: Duration, bytes: u64, search_path: Vec<String>) -> io::Result<()> {
    let mut requests = BufReader::with_capacity(BUFFER_BYTES, io::stdin().lock());
    // We write to a `File`, because `io::Stdout` would waste time searching every write for line ends.
    let stdout = File::from(io::stdout().as_fd().try_clone_to_owned()?);
    let mut worker = Worker {
        replies: BufWriter::with_capacity(BUFFER_BYTES, stdout),
        time,
        max_output_bytes: bytes / HEAP_PER_OUTPUT_BYTE,
        search_path,
    };
    while let Some(request) = Request::read(&mut requests)? {
        worker.answer_request(&request)?;
    }
    Ok(())
}

struct Worker {
    replies: BufWriter<File>,
    /// The processor time that all the cases of one job may take together. If they take longer, the worker dies, and
    /// the harness asks them again one by one. So each case can still have all of this time.
    time: Duration,
    /// The most that one case may print.
    max_output_bytes: u64,
    /// The folders in which jq looks for modules.
    search_path: Vec<String>,
}

impl Worker {
    fn answer_request(&mut self, request: &Request) -> io::Result<()> {
        let max_filters = match request.compilation {
            Compilation::Shared => MAX_FILTERS_PER_PROGRAM,
            Compilation::Separate => 1,
        };
        for compatible_jobs in request.jobs.chunk_by(can_be_compiled_together) {
            for jobs in compatible_jobs.chunks(max_filters) {
                self.answer_as_one_program(jobs)?;
            }
        }
        Ok(())
    }

    fn answer_as_one_program(&mut self, jobs: &[Job]) -> io::Result<()> {
        match jobs {
            [only] => self.answer_alone(only),
            _ => self.answer_together(jobs),
        }
    }

    /// Answers `job` with a program that is only its filter.
    fn answer_alone(&mut self, job: &Job) -> io::Result<()> {
        limits::limit_processor_time(self.time);
        match Jq::compile_quickly(&job.filter, &self.search_path) {
            Ok(mut jq) => {
                let filter_number = None;
                self.answer_job(&mut jq, filter_number, job)?;
                drop(jq);
            }
            Err(message) => {
                for _ in &job.inputs {
                    self.send(ReplyFrame::Rejected(message.as_bytes()))?;
                }
            }
        }
        self.confirm_answers()
    }

    /// Answers two or more `jobs` with one shared program, if that compiles.
    fn answer_together(&mut self, jobs: &[Job]) -> io::Result<()> {
        limits::limit_processor_time(self.time * COMPILATION_TIME_FACTOR);
        let filters: Vec<&str> = jobs.iter().map(|job| job.filter.as_str()).collect();
        let program = decision_tree(&filters, DISPATCH);
        let Ok(mut jq) = Jq::compile_quickly(&program, &self.search_path) else {
            // At least one filter does not compile. Halving finds it, and lets the others still share programs.
            let (first_half, second_half) = jobs.split_at(jobs.len().div_ceil(2));
            self.answer_as_one_program(first_half)?;
            return self.answer_as_one_program(second_half);
        };
        for (filter_number, job) in (0u16..).zip(jobs) {
            self.answer_job(&mut jq, Some(filter_number), job)?;
        }
        drop(jq);
        self.confirm_answers()
    }

    /// Answers each case of `job`. If `jq` is a shared program, `filter_number` is the job's place in it.
    fn answer_job(&mut self, jq: &mut Jq, filter_number: Option<u16>, job: &Job) -> io::Result<()> {
        limits::limit_processor_time(self.time);
        for input in &job.inputs {
            match start_run(jq, filter_number, input) {
                Ok(run) => self.send_results(run, input.max_outputs)?,
                Err(reason) => {
                    let message = format!("jq cannot read the input: {reason}");
                    self.send(ReplyFrame::Rejected(message.as_bytes()))?;
                }
            }
        }
        Ok(())
    }

    /// Sends the outputs of `run`, and then how it ended. The run is cut at `max_outputs`, or if it prints too much.
    fn send_results(&mut self, mut run: Run<'_>, max_outputs: usize) -> io::Result<()> {
        let mut bytes_left = self.max_output_bytes;
        for _ in 0..max_outputs {
            match run.step() {
                Step::Output(json) if json.len() as u64 > bytes_left => break,
                Step::Output(json) => {
                    bytes_left -= json.len() as u64;
                    self.send(ReplyFrame::Output(json))?;
                }
                Step::Error(json) => return self.send(ReplyFrame::Error(json)),
                Step::Done => return self.send(ReplyFrame::Done),
            }
        }
        self.send(ReplyFrame::Cut)
    }

    /// Tells the harness that it can trust the latest answers. Their program must have been dropped first.
    fn confirm_answers(&mut self) -> io::Result<()> {
        self.send(ReplyFrame::HeapIntact)?;
        self.replies.flush()
    }

    fn send(&mut self, frame: ReplyFrame<&[u8]>) -> io::Result<()> {
        frame.write(&mut self.replies)
    }
}

fn can_be_compiled_together(left: &Job, right: &Job) -> bool {
    can_share_a_program(&left.filter) && can_share_a_program(&right.filter)
}

/// Starts `jq` on `input` and its further inputs. The error is jq's message about JSON text that it cannot read.
fn start_run<'jq>(jq: &'jq mut Jq, filter_number: Option<u16>, input: &Input) -> Result<Run<'jq>, String> {
    let mut run = jq.start(&input.json, filter_number)?;
    for further in &input.further {
        run.give(further)?;
    }
    Ok(run)
}
