//! The built-in jq 1.7.1 as a subject. It runs in a worker process, so that a crash costs one case.

use super::process::{Process, cause_of_death};
use super::worker::{self, read_frame};
use super::{Allowance, Answer, Ending, Question, Subject, grouped};
use std::io::{self, BufReader, Write};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

pub(crate) struct BuiltinJq {
    allowance: Allowance,
    worker: Option<BufReader<Process>>,
}

impl BuiltinJq {
    pub fn new(allowance: Allowance) -> BuiltinJq {
        BuiltinJq { allowance, worker: None }
    }

    fn start(&self) -> io::Result<BufReader<Process>> {
        let mut command = Command::new(std::env::current_exe()?);
        command.args(["worker", &self.allowance.time.as_millis().to_string(), &self.allowance.bytes.to_string()]);
        command.stderr(Stdio::null());
        let process = Process::start(command, None, self.allowance.bytes)
            .map_err(|error| io::Error::other(format!("cannot start a worker for the built-in jq: {error}")))?;
        Ok(BufReader::with_capacity(1 << 16, process))
    }

    /// Adds as many answers as the worker lives to give. If it dies, returns how.
    fn ask(
        &mut self,
        questions: &[Question<'_>],
        carefully: bool,
        answers: &mut Vec<Answer>,
    ) -> io::Result<Option<String>> {
        let mut worker = match self.worker.take() {
            Some(worker) => worker,
            None => self.start()?,
        };
        // The worker limits its own processor time. This only catches one that has stopped running.
        let patience = self.allowance.time * 2 * worker::COMPILATION_SHARE + Duration::from_secs(2);
        let request = worker::request(questions, carefully)?;
        let exchanged = worker.get_mut().socket.write_all(&request).and_then(|()| {
            questions.iter().try_for_each(|_| {
                if worker.buffer().is_empty() {
                    worker.get_mut().deadline = Instant::now() + patience;
                }
                read_answer(&mut worker).map(|answer| answers.push(answer))
            })
        });
        if exchanged.is_ok() {
            self.worker = Some(worker);
            return Ok(None);
        }
        crate::interrupt::check()?;
        Ok(Some(cause_of_death(worker.get_mut().wait())))
    }
}

fn read_answer(worker: &mut BufReader<Process>) -> io::Result<Answer> {
    let mut outputs: Vec<String> = Vec::new();
    loop {
        let ending = match read_frame(worker)? {
            (worker::OUTPUT, json) => {
                outputs.push(json);
                continue;
            }
            (worker::DONE, _) => Ending::Done,
            (worker::ERROR, json) => Ending::Error(Some(json)),
            (worker::REJECTED, complaint) => Ending::Rejected(complaint.lines().next().unwrap_or("").into()),
            (worker::CUT, _) => Ending::Cut,
            _ => return Err(io::ErrorKind::InvalidData.into()),
        };
        return Ok(Answer { outputs, ending });
    }
}

impl Subject for BuiltinJq {
    fn version(&self) -> String {
        jqsem_libjq::VERSION.into()
    }

    fn run(&mut self, question: &Question<'_>) -> io::Result<Answer> {
        self.run_batch(&[*question]).map(|mut answers| answers.remove(0))
    }

    fn run_batch(&mut self, questions: &[Question<'_>]) -> io::Result<Vec<Answer>> {
        let mut answers: Vec<Answer> = Vec::with_capacity(questions.len());
        while answers.len() < questions.len() {
            if self.ask(&questions[answers.len()..], false, &mut answers)?.is_none() {
                break;
            }
            // Answers were lost with the worker, so the rest goes case by case until the culprit shows.
            // The other inputs of its filter are likely to be fatal too.
            let mut until = questions.len();
            while answers.len() < until {
                if let Some(how) = self.ask(&questions[answers.len()..until], true, &mut answers)? {
                    until = answers.len() + grouped(&questions[answers.len()..until])[0].len();
                    answers.push(Ending::Crashed(how).into());
                }
            }
        }
        Ok(answers)
    }
}
