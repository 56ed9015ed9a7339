//! The built-in jq 1.7.1 as a side. It runs in a [worker](super::worker) process, so that a crash costs only one case.
//!
//! A batch takes up to three steps:
//!
//! 1. The worker gets the batch, and compiles many filters into each program.
//! 2. If the worker dies, a new worker gets the unanswered cases, and compiles each filter by itself.
//! 3. If that worker dies too, the first unanswered filter is to blame, and each of its inputs is tried by itself.
//!
//! The rest of the batch then goes back to step 1.

use super::batches::grouped;
use super::evaluator::Evaluator;
use super::process::{Process, restart};
use super::subject::{Allowance, Need, Question};
use super::worker::frames::{Compilation, ReplyFrame};
use super::worker::request::encode_request;
use super::worker::{BUFFER_BYTES, COMPILATION_TIME_FACTOR};
use crate::case::crash::Crash;
use crate::case::observation::{Ending, Observation};
use crate::support::interrupt;
use jqsem_oracle::Settings;
use std::io::{self, BufReader};
use std::process::Command;
use std::time::Duration;

/// We wait for a silent worker twice as long as it may take to compile a program, plus this much.
const EXTRA_PATIENCE: Duration = Duration::from_secs(2);

pub(crate) struct BuiltinJq {
    allowance: Allowance,
    /// The worker is started when it is first needed, and again after it has died.
    worker: Option<Connection>,
}

/// How a request to the worker went.
enum Attempt {
    AllAnswered,
    WorkerDied(Crash),
}

impl BuiltinJq {
    pub fn new(allowance: Allowance) -> BuiltinJq {
        BuiltinJq { allowance, worker: None }
    }

    /// Puts `questions` to the worker, and appends its answers to `answers`. If the worker dies, only the answers that
    /// it has confirmed with [`ReplyFrame::HeapIntact`] are appended.
    fn ask(
        &mut self,
        questions: &[Question<'_>],
        compilation: Compilation,
        answers: &mut Vec<Observation>,
    ) -> io::Result<Attempt> {
        let mut worker = match self.worker.take() {
            Some(worker) => worker,
            None => Connection::start(&self.allowance)?,
        };
        let request = encode_request(questions, compilation)?;
        match worker.exchange(&request, questions.len(), answers) {
            Ok(()) => {
                self.worker = Some(worker);
                Ok(Attempt::AllAnswered)
            }
            Err(_) => {
                let crash = worker.process.get_mut().diagnose_failure();
                interrupt::check()?;
                Ok(Attempt::WorkerDied(crash))
            }
        }
    }

    /// Appends the answers to `suspects`, which are the cases of a filter that has killed the worker with `crash`.
    fn answer_suspects(
        &mut self,
        suspects: &[Question<'_>],
        crash: Crash,
        answers: &mut Vec<Observation>,
    ) -> io::Result<()> {
        if suspects.len() == 1 {
            // The only suspect must be the culprit, so it need not run again.
            answers.push(crash.into());
            return Ok(());
        }
        for suspect in suspects {
            // If the worker survives, `ask` has appended the answer.
            let attempt = self.ask(&[*suspect], Compilation::Separate, answers)?;
            if let Attempt::WorkerDied(crash) = attempt {
                answers.push(crash.into());
            }
        }
        Ok(())
    }
}

impl Evaluator for BuiltinJq {
    fn version(&self) -> String {
        jqsem_libjq::VERSION.into()
    }

    fn settings(&self) -> Option<Settings> {
        Some(Settings::jq())
    }

    fn accepts(&self, _: Need) -> bool {
        true
    }

    fn run(&mut self, question: &Question<'_>) -> io::Result<Observation> {
        let mut answers = self.run_batch(&[*question])?;
        Ok(answers.remove(0))
    }

    fn run_batch(&mut self, questions: &[Question<'_>]) -> io::Result<Vec<Observation>> {
        let mut answers: Vec<Observation> = Vec::with_capacity(questions.len());
        while answers.len() < questions.len() {
            let unanswered = &questions[answers.len()..];
            let shared = self.ask(unanswered, Compilation::Shared, &mut answers)?;
            let Attempt::WorkerDied(_) = shared else { break };

            let unanswered = &questions[answers.len()..];
            let separate = self.ask(unanswered, Compilation::Separate, &mut answers)?;
            let Attempt::WorkerDied(crash) = separate else { break };

            let unanswered = &questions[answers.len()..];
            let suspects = grouped(unanswered)[0].questions;
            self.answer_suspects(suspects, crash, &mut answers)?;
        }
        Ok(answers)
    }
}

/// The harness's end of a running worker.
struct Connection {
    process: BufReader<Process>,
    /// How long the worker may stay silent. It limits its own processor time, so this only catches a worker that has
    /// stopped running.
    patience: Duration,
}

impl Connection {
    fn start(allowance: &Allowance) -> io::Result<Connection> {
        let process = restart("the built-in jq", || Ok(start_worker(allowance)?))?;
        let longest_compilation = allowance.time * COMPILATION_TIME_FACTOR;
        Ok(Connection {
            process: BufReader::with_capacity(BUFFER_BYTES, process),
            patience: 2 * longest_compilation + EXTRA_PATIENCE,
        })
    }

    /// Sends a `request` of `case_count` cases, and appends their answers. An error means that the worker has failed.
    fn exchange(&mut self, request: &[u8], case_count: usize, answers: &mut Vec<Observation>) -> io::Result<()> {
        self.process.get_mut().allow(self.patience);
        self.process.get_mut().send(request)?;
        let final_count = answers.len() + case_count;
        while answers.len() < final_count {
            answers.extend(self.read_confirmed_answers()?);
        }
        Ok(())
    }

    /// Reads the answers of one program, up to the frame that confirms them.
    fn read_confirmed_answers(&mut self) -> io::Result<Vec<Observation>> {
        let mut answers: Vec<Observation> = Vec::new();
        let mut outputs: Vec<String> = Vec::new();
        loop {
            let ending = match self.read_frame()? {
                ReplyFrame::HeapIntact => return Ok(answers),
                ReplyFrame::Output(json) => {
                    outputs.push(json);
                    continue;
                }
                ReplyFrame::Done => Ending::Done,
                ReplyFrame::Error(json) => Ending::Error(Some(json)),
                ReplyFrame::Cut => Ending::Cut,
                ReplyFrame::Rejected(message) => Ending::Rejected(message.lines().next().unwrap_or("").into()),
            };
            answers.push(Observation::new(std::mem::take(&mut outputs), ending));
        }
    }

    fn read_frame(&mut self) -> io::Result<ReplyFrame<String>> {
        // Each frame earns the worker new time. Reading the clock for every frame would be slow, so we renew the limit
        // only when the buffer is empty and we may have to wait.
        if self.process.buffer().is_empty() {
            self.process.get_mut().allow(self.patience);
        }
        ReplyFrame::read(&mut self.process)
    }
}

/// Starts this program again, as `jqsem worker MILLISECONDS BYTES -- FOLDERS…`.
fn start_worker(allowance: &Allowance) -> io::Result<Process> {
    let mut command = Command::new(std::env::current_exe()?);
    command.arg("worker");
    command.arg(allowance.time.as_millis().to_string());
    command.arg(allowance.bytes.to_string());
    command.arg("--").args(&allowance.search_path);
    // A command's cap has a floor, for the sake of garbage collectors. jq has none of those, so its cap needs no floor.
    let min_heap_bytes = 0;
    Process::start(&mut command, None, allowance.heap(min_heap_bytes))
}
