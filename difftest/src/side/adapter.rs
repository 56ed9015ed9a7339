//! A long-lived process as a subject. It reads a request and writes an answer, each a line of JSON.

use super::evaluator::{Evaluator, Unusable};
use super::process::{Process, restart};
use super::subject::{Allowance, Need, Question};
use crate::case::call::{Call, HOME_JQ};
use crate::case::crash::{Crash, CrashKind};
use crate::case::observation::{Ending, Observation, Printed};
use crate::case::programs::variables_read;
use crate::case::world::subjects_environment;
use crate::support::interrupt;
use crate::support::stored_json::as_map;
use crate::support::text::{from_bytes, spelled_out};
use anyhow::{Context, ensure};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::io::{self, BufRead, BufReader, Read};
use std::process::Command;
use std::time::Duration;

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
    env: Option<&'a BTreeMap<String, String>>,
    /// Each value is JSON text.
    #[serde(skip_serializing_if = "<[_]>::is_empty", serialize_with = "as_map")]
    variables: &'a [(String, String)],
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Reply {
    Rejected { rejected: String },
    Unsupported { unsupported: String },
    Ran { outputs: Vec<String>, error: bool },
}

#[derive(Deserialize)]
#[serde(untagged)]
enum CallReply {
    Unsupported {
        unsupported: String,
    },
    Ran {
        stdout: String,
        #[serde(default)]
        stderr: String,
        status: i32,
    },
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
fn next_line(process: &mut BufReader<Process>, max_bytes: u64) -> Result<Vec<u8>, Crash> {
    let mut line: Vec<u8> = Vec::new();
    let _ = process.take(max_bytes).read_until(b'\n', &mut line);
    match line.last() {
        Some(b'\n') => Ok(line),
        _ if line.len() as u64 == max_bytes => Err(process.get_mut().last_words().added_to(CrashKind::Flooded)),
        _ => Err(process.get_mut().account_of_death()),
    }
}

fn start_of(line: &[u8]) -> String {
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
        let mut process = BufReader::new(Process::start(&mut command, None, self.allowance.heap(2 << 30))?);
        process.get_mut().allow(TIME_TO_START);
        let line = next_line(&mut process, 1 << 16)
            .map_err(|crash| anyhow::anyhow!(Unusable::new(format!("it {crash}"), &crash)))?;
        let greeting: Greeting = serde_json::from_slice(&line).ok().with_context(|| {
            format!("its first line is `{}`, not {{\"protocol\": 1, \"version\": \"…\"}}", start_of(&line))
        })?;
        ensure!(greeting.protocol == 1, "it speaks protocol {}, but this jqsem speaks protocol 1", greeting.protocol);
        Ok((process, greeting))
    }

    /// For one that lists `args`.
    pub(super) fn run_call(&mut self, call: &Call) -> io::Result<Observation> {
        let is_text = call.parts().chain(call.files.keys()).all(|part| str::from_utf8(part).is_ok());
        if !is_text || call.has_copy_of(HOME_JQ.as_bytes()) {
            return Ok(Ending::Unsupported("an adapter can only be given text, and no ~/.jq".into()).into());
        }
        let args: Vec<String> = call.args.iter().map(|word| from_bytes(word)).collect();
        let files: BTreeMap<String, String> =
            call.files.iter().map(|(name, it)| (from_bytes(name), from_bytes(it))).collect();
        let stdin = from_bytes(call.stdin.as_deref().unwrap_or_default());
        let request = serde_json::json!({"args": args, "stdin": stdin, "files": files, "env": call.environment()});
        Ok(match self.exchange(&request)? {
            Err(ending) => ending.into(),
            Ok(CallReply::Unsupported { unsupported }) => Ending::Unsupported(unsupported).into(),
            Ok(CallReply::Ran { stdout, stderr, status }) => {
                Printed { stdout: stdout.into_bytes().into(), stderr, status }.into()
            }
        })
    }

    pub(super) fn lists(&self, field: &str) -> bool {
        self.greeting.accepts.iter().any(|accepted| accepted == field)
    }

    /// Sends `request` and reads the reply. Without one, it gives how the case ended.
    fn exchange<R: DeserializeOwned>(&mut self, request: &impl Serialize) -> io::Result<Result<R, Ending>> {
        let started = match self.process.take() {
            Some(process) => Ok(process),
            None => restart("the adapter", || Ok(self.start()?.0)),
        };
        interrupt::check()?;
        let mut process = match started {
            Ok(process) => process,
            Err(loss) => return Ok(Err(Ending::Unsupported(loss.to_string()))),
        };
        // Some readers of lines take these two for line ends.
        let request = spelled_out(&serde_json::to_string(request)?, |c| matches!(c, '\u{2028}' | '\u{2029}')) + "\n";
        process.get_mut().allow_case(self.allowance.time, &self.allowance);
        // If this fails, reading finds out why.
        let _ = process.get_mut().send(request.as_bytes());
        let line = next_line(&mut process, self.allowance.bytes / 8);
        interrupt::check()?;
        let nonsense = |line: &[u8]| Crash::other(format!("answered nonsense: `{}`", start_of(line)));
        let reply = line.and_then(|line| serde_json::from_slice(&line).map_err(|_| nonsense(&line)));
        // One that has said more than its answer is out of step.
        self.process = (reply.is_ok() && process.buffer().is_empty()).then_some(process);
        Ok(reply.map_err(Ending::Crashed))
    }
}

impl Evaluator for Adapter {
    fn version(&self) -> String {
        self.greeting.version.chars().take(200).collect()
    }

    fn accepts(&self, need: Need) -> bool {
        self.lists(if need == Need::Inputs { "inputs" } else { "env" })
    }

    fn run(&mut self, question: &Question<'_>) -> io::Result<Observation> {
        let Question { filter, input, inputs, max_outputs, variables, environment, .. } = *question;
        let needs =
            [("inputs", !inputs.is_empty()), ("variables", !variables.is_empty()), ("env", environment.is_some())];
        if let Some((field, _)) = needs.iter().find(|(field, is_needed)| *is_needed && !self.lists(field)) {
            return Ok(Ending::Unsupported(format!("the adapter does not accept `{field}`")).into());
        } else if max_outputs == 0 {
            return Ok(Ending::Cut.into());
        }
        let reads_any = variables_read(filter, &|_| None).is_none_or(|names| !names.is_empty());
        let usual = (reads_any && self.lists("env")).then(subjects_environment);
        let env = environment.or(usual.as_ref());
        Ok(match self.exchange(&Request { filter, input, max_outputs, inputs, env, variables })? {
            Err(ending) => ending.into(),
            Ok(Reply::Rejected { rejected }) => Ending::Rejected(rejected).into(),
            Ok(Reply::Unsupported { unsupported }) => Ending::Unsupported(unsupported).into(),
            Ok(Reply::Ran { mut outputs, .. }) if outputs.len() >= max_outputs => {
                outputs.truncate(max_outputs);
                Observation::new(outputs, Ending::Cut)
            }
            Ok(Reply::Ran { outputs, error }) => {
                Observation::new(outputs, if error { Ending::Error(None) } else { Ending::Done })
            }
        })
    }

    fn run_batch(&mut self, questions: &[Question<'_>]) -> io::Result<Vec<Observation>> {
        let mut answers: Vec<Observation> = Vec::new();
        let mut hangs: usize = 0;
        for question in questions {
            let is_given_up = hangs >= self.allowance.max_hangs;
            let answer = if is_given_up { Ending::NotTried.into() } else { self.run(question)? };
            hangs += usize::from(answer.ending.is_runaway());
            answers.push(answer);
        }
        Ok(answers)
    }
}
