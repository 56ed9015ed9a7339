//! The built-in jq 1.7.1 as a subject. It runs in a worker process, so that a crash costs one case.

use super::batches::grouped;
use super::evaluator::Evaluator;
use super::process::{Process, restart};
use super::subject::{Allowance, Need, Question};
use super::worker::{self, read_frame};
use crate::case::crash::Crash;
use crate::case::observation::{Ending, Observation};
use crate::support::interrupt;
use std::io::{self, BufReader};
use std::process::Command;
use std::time::Duration;

pub(crate) struct BuiltinJq {
    allowance: Allowance,
    worker: Option<BufReader<Process>>,
}

impl BuiltinJq {
    pub fn new(allowance: Allowance) -> BuiltinJq {
        BuiltinJq { allowance, worker: None }
    }

    fn start(&self) -> io::Result<BufReader<Process>> {
        let Allowance { time, bytes, search_path, .. } = &self.allowance;
        let process = restart("the built-in jq", || {
            let mut command = Command::new(std::env::current_exe()?);
            command.args(["worker", &time.as_millis().to_string(), &bytes.to_string(), "--"]).args(search_path);
            Ok(Process::start(&mut command, None, self.allowance.heap(0))?)
        })?;
        Ok(BufReader::with_capacity(1 << 16, process))
    }

    /// Adds as many answers as the worker lives to vouch for. If it dies, returns how.
    fn ask(
        &mut self,
        questions: &[Question<'_>],
        apart: bool,
        answers: &mut Vec<Observation>,
    ) -> io::Result<Option<Crash>> {
        let mut worker = match self.worker.take() {
            Some(worker) => worker,
            None => self.start()?,
        };
        // The worker limits its own processor time. This only catches one that has stopped running.
        let patience = self.allowance.time * 2 * worker::COMPILATION_SHARE + Duration::from_secs(2);
        let (request, all) = (worker::request(questions, apart)?, answers.len() + questions.len());
        worker.get_mut().allow(patience);
        let mut exchanged = worker.get_mut().send(&request);
        while exchanged.is_ok() && answers.len() < all {
            exchanged = read_sound_answers(&mut worker, patience).map(|sound| answers.extend(sound));
        }
        if exchanged.is_ok() {
            self.worker = Some(worker);
            return Ok(None);
        }
        let how = worker.get_mut().account_of_death();
        interrupt::check()?;
        Ok(Some(how))
    }
}

/// The answers of one program.
fn read_sound_answers(worker: &mut BufReader<Process>, patience: Duration) -> io::Result<Vec<Observation>> {
    let (mut answers, mut outputs): (Vec<Observation>, Vec<String>) = (Vec::new(), Vec::new());
    loop {
        if worker.buffer().is_empty() {
            worker.get_mut().allow(patience);
        }
        let ending = match read_frame(worker)? {
            (worker::OUTPUT, json) => {
                outputs.push(json);
                continue;
            }
            (worker::DONE, _) => Ending::Done,
            (worker::ERROR, json) => Ending::Error(Some(json)),
            (worker::REJECTED, complaint) => Ending::Rejected(complaint.lines().next().unwrap_or("").into()),
            (worker::CUT, _) => Ending::Cut,
            (worker::SOUND, _) => return Ok(answers),
            _ => return Err(io::ErrorKind::InvalidData.into()),
        };
        answers.push(Observation::new(std::mem::take(&mut outputs), ending));
    }
}

impl Evaluator for BuiltinJq {
    fn version(&self) -> String {
        jqsem_libjq::VERSION.into()
    }

    fn accepts(&self, _: Need) -> bool {
        true
    }

    fn run(&mut self, question: &Question<'_>) -> io::Result<Observation> {
        self.run_batch(&[*question]).map(|mut answers| answers.remove(0))
    }

    fn run_batch(&mut self, questions: &[Question<'_>]) -> io::Result<Vec<Observation>> {
        let mut answers: Vec<Observation> = Vec::with_capacity(questions.len());
        while answers.len() < questions.len() {
            if self.ask(&questions[answers.len()..], false, &mut answers)?.is_none() {
                break;
            }
            // Answers were lost with the worker. The rest goes filter by filter, and the culprit input by input.
            let Some(how) = self.ask(&questions[answers.len()..], true, &mut answers)? else { break };
            match grouped(&questions[answers.len()..])[0] {
                [_] => answers.push(Ending::Crashed(how).into()),
                culprit => {
                    for question in culprit.chunks(1) {
                        let death = self.ask(question, true, &mut answers)?;
                        answers.extend(death.map(|how| Ending::Crashed(how).into()));
                    }
                }
            }
        }
        Ok(answers)
    }
}
