//! A long-lived process as a subject. It reads a request and writes an answer, each a line of JSON.

use super::process::{Process, cause_of_death};
use super::{Allowance, Answer, Ending, NOT_TRIED, Need, Question, Subject};
use crate::world::{may_show_environment, subjects_environment, variables_read};
use anyhow::{Context, ensure};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::Command;
use std::time::{Duration, Instant};

/// A runtime may be slow to start, which is why it has an adapter.
const TIME_TO_START: Duration = Duration::from_secs(30);

#[derive(Clone, Default, Deserialize)]
struct Greeting {
    protocol: u64,
    version: String,
    #[serde(default)]
    accepts: Vec<String>,
}

#[derive(Serialize)]
struct Request<'a> {
    filter: &'a str,
    input: &'a str,
    max_outputs: usize,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    inputs: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    env: Option<BTreeMap<String, String>>,
    /// Each value is JSON text.
    #[serde(skip_serializing_if = "<[_]>::is_empty", serialize_with = "as_map")]
    variables: &'a [(String, String)],
}

fn as_map<S: serde::Serializer>(pairs: &&[(String, String)], to: S) -> Result<S::Ok, S::Error> {
    to.collect_map(pairs.iter().map(|(name, value)| (name, value)))
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Reply {
    Rejected { rejected: String },
    Unsupported { unsupported: String },
    Ran { outputs: Vec<String>, error: bool },
}

pub(crate) struct Adapter {
    words: Vec<String>,
    allowance: Allowance,
    greeting: Greeting,
    process: Option<BufReader<Process>>,
}

/// A copy starts a process of its own.
impl Clone for Adapter {
    fn clone(&self) -> Adapter {
        let (words, allowance, greeting) = (self.words.clone(), self.allowance.clone(), self.greeting.clone());
        Adapter { words, allowance, greeting, process: None }
    }
}

/// The next line, or how the process failed to give one.
fn next_line(process: &mut BufReader<Process>, time: Duration, max_bytes: u64) -> Result<Vec<u8>, String> {
    process.get_mut().deadline = Instant::now() + time;
    let mut line: Vec<u8> = Vec::new();
    let _ = process.take(max_bytes).read_until(b'\n', &mut line);
    let how = match line.last() {
        Some(b'\n') => return Ok(line),
        _ if line.len() as u64 == max_bytes => "flooded its output".into(),
        _ => cause_of_death(process.get_mut().wait()),
    };
    Err(process.get_mut().last_words().added_to(&how))
}

fn excerpt(line: &[u8]) -> String {
    String::from_utf8_lossy(line.trim_ascii()).chars().take(100).collect()
}

impl Adapter {
    pub fn probe(command: &str, allowance: Allowance) -> anyhow::Result<Adapter> {
        let words = shlex::split(command).filter(|words| !words.is_empty());
        let words = words.with_context(|| format!("the adapter `{command}` is empty or has an unclosed quote"))?;
        let mut adapter = Adapter { words, allowance, greeting: Greeting::default(), process: None };
        adapter.greeting = adapter.start().with_context(|| format!("cannot start the adapter `{command}`"))?.1;
        Ok(adapter)
    }

    fn start(&self) -> anyhow::Result<(BufReader<Process>, Greeting)> {
        let mut command = Command::new(&self.words[0]);
        command.args(&self.words[1..]);
        let mut process = BufReader::new(Process::start(command, None, self.allowance.bytes.max(2 << 30))?);
        let line = next_line(&mut process, TIME_TO_START, 1 << 16).map_err(|how| anyhow::anyhow!("it {how}"))?;
        let greeting: Greeting = serde_json::from_slice(&line).ok().with_context(|| {
            format!("its first line is `{}`, not {{\"protocol\": 1, \"version\": \"…\"}}", excerpt(&line))
        })?;
        ensure!(greeting.protocol == 1, "it speaks protocol {}, but this jqsem speaks protocol 1", greeting.protocol);
        Ok((process, greeting))
    }

    fn lists(&self, field: &str) -> bool {
        self.greeting.accepts.iter().any(|accepted| accepted == field)
    }

    /// Runs a case that has `variables`, or an environment of its own.
    pub fn run_with(
        &mut self,
        question: &Question<'_>,
        variables: &[(String, String)],
        env: Option<BTreeMap<String, String>>,
    ) -> io::Result<Answer> {
        let Question { filter, input, inputs, max_outputs, .. } = *question;
        let needs = [("inputs", !inputs.is_empty()), ("variables", !variables.is_empty()), ("env", env.is_some())];
        if let Some((field, _)) = needs.iter().find(|(field, is_needed)| *is_needed && !self.lists(field)) {
            return Ok(Ending::Unsupported(format!("the adapter does not accept `{field}`")).into());
        } else if max_outputs == 0 {
            return Ok(Ending::Cut.into());
        }
        let mut process = match self.process.take() {
            Some(process) => process,
            None => self.start().map_err(|error| io::Error::other(format!("cannot restart the adapter: {error:#}")))?.0,
        };
        let request = serde_json::to_string(&Request { filter, input, max_outputs, inputs, env, variables })?;
        // Some readers of lines take these two for line ends.
        let request = request.replace('\u{2028}', "\\u2028").replace('\u{2029}', "\\u2029") + "\n";
        // If this fails, reading finds out why.
        let _ = process.get_mut().socket.write_all(request.as_bytes());
        let line = next_line(&mut process, self.allowance.time, self.allowance.bytes / 8);
        crate::interrupt::check()?;
        let reply = line.and_then(|line| {
            serde_json::from_slice(&line).map_err(|_| format!("answered nonsense: `{}`", excerpt(&line)))
        });
        // One that has said more than its answer is out of step.
        self.process = (reply.is_ok() && process.buffer().is_empty()).then_some(process);
        Ok(match reply {
            Err(how) => Ending::Crashed(how).into(),
            Ok(Reply::Rejected { rejected }) => Ending::Rejected(rejected).into(),
            Ok(Reply::Unsupported { unsupported }) => Ending::Unsupported(unsupported).into(),
            Ok(Reply::Ran { mut outputs, .. }) if outputs.len() >= max_outputs => {
                outputs.truncate(max_outputs);
                Answer { outputs, ending: Ending::Cut }
            }
            Ok(Reply::Ran { outputs, error }) => {
                Answer { outputs, ending: if error { Ending::Error(None) } else { Ending::Done } }
            }
        })
    }
}

impl Subject for Adapter {
    fn version(&self) -> String {
        self.greeting.version.chars().take(200).collect()
    }

    fn accepts(&self, need: Need) -> bool {
        self.lists(if need == Need::Inputs { "inputs" } else { "env" })
    }

    fn run(&mut self, question: &Question<'_>) -> io::Result<Answer> {
        let reads_any = may_show_environment(question.filter)
            || variables_read(question.filter, &|_| None).is_some_and(|names| !names.is_empty());
        self.run_with(question, &[], (reads_any && self.lists("env")).then(subjects_environment))
    }

    fn run_batch(&mut self, questions: &[Question<'_>]) -> io::Result<Vec<Answer>> {
        let mut hangs: usize = 0;
        let answer = |question: &Question<'_>| match hangs < self.allowance.max_hangs {
            true => self.run(question).inspect(|answer| hangs += usize::from(answer.ending.is_runaway())),
            false => Ok(Ending::Unsupported(NOT_TRIED.into()).into()),
        };
        questions.iter().map(answer).collect()
    }
}
