//! An adapter as a side. An adapter is a long-lived process that greets us, and then answers one request at a time.
//!
//! An adapter that dies, hangs or answers nonsense has crashed on that one case, and is started again for the next.

mod protocol;

use super::evaluator::{Evaluator, Unusable};
use super::process::{Process, command_words, restart};
use super::subject::{Allowance, Need, Question, shortened_version};
use crate::case::call::Call;
use crate::case::crash::{Crash, CrashKind};
use crate::case::observation::{Ending, Observation};
use crate::case::programs::reads_environment;
use crate::case::world::subjects_environment;
use crate::support::interrupt;
use anyhow::{Context, Result};
use protocol::{CallReply, CallRequest, FilterReply, FilterRequest, Greeting, excerpt, request_line};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::collections::BTreeMap;
use std::io::{self, BufRead, BufReader, Read};
use std::process::Command;
use std::time::Duration;

/// The time that an adapter has for its greeting. It is long, because adapters are meant for slow runtimes.
const TIME_TO_START: Duration = Duration::from_secs(30);

const MAX_GREETING_BYTES: u64 = 64 << 10;

/// The floor under an adapter's default cap on the heap.
const MIN_HEAP_BYTES: u64 = 2 << 30;

pub(crate) struct Adapter {
    /// The program, followed by its arguments.
    words: Vec<String>,
    allowance: Allowance,
    /// What the adapter said when it was tried out.
    greeting: Greeting,
    /// The process is started when it is first needed, and again after it has failed.
    connection: Option<Connection>,
}

/// A clone starts a process of its own.
impl Clone for Adapter {
    fn clone(&self) -> Adapter {
        Adapter {
            words: self.words.clone(),
            allowance: self.allowance.clone(),
            greeting: self.greeting.clone(),
            connection: None,
        }
    }
}

/// What came of a request.
enum Response<Reply> {
    Replied(Reply),
    /// There was no usable reply, and the case ended in this way.
    Failed(Ending),
}

/// Makes a side of the adapter that the command line `text` starts, or says why that adapter is of no use.
pub(super) fn try_out_adapter(text: &str, allowance: Allowance) -> Result<Adapter> {
    let words =
        command_words(text).with_context(|| format!("the adapter `{text}` is empty or has an unclosed quote"))?;
    let started = Connection::start(&words, &allowance);
    let (_, greeting) = started.with_context(|| format!("cannot start the adapter `{text}`"))?;
    Ok(Adapter { words, allowance, greeting, connection: None })
}

impl Adapter {
    /// Whether the adapter can be given a whole command line.
    pub(super) fn takes_command_lines(&self) -> bool {
        self.lists("args")
    }

    /// Whether the adapter's greeting lists this optional `field` of a request as accepted.
    fn lists(&self, field: &str) -> bool {
        self.greeting.accepts.iter().any(|accepted| accepted == field)
    }

    /// Runs a whole command line. The adapter must list `args`.
    pub(super) fn run_call(&mut self, call: &Call) -> io::Result<Observation> {
        let Some(request) = CallRequest::of(call) else {
            return Ok(Ending::Unsupported("an adapter can only be given text, and no ~/.jq".into()).into());
        };
        match self.ask::<CallReply>(&request)? {
            Response::Replied(reply) => Ok(reply.into_observation()),
            Response::Failed(ending) => Ok(ending.into()),
        }
    }

    /// An optional field of a request that `question` needs and the adapter does not list.
    fn unaccepted_field(&self, question: &Question<'_>) -> Option<&'static str> {
        if !question.inputs.is_empty() && !self.lists("inputs") {
            Some("inputs")
        } else if !question.variables.is_empty() && !self.lists("variables") {
            Some("variables")
        } else if question.environment.is_some() && !self.lists("env") {
            Some("env")
        } else {
            None
        }
    }

    /// The environment for a question that brings none of its own. It is the one that a command would inherit from us.
    /// It is sent only if the adapter accepts `env` and `filter` may read it.
    fn usual_environment(&self, filter: &str) -> Option<BTreeMap<String, String>> {
        if !self.lists("env") {
            return None;
        }
        reads_environment(filter).then(subjects_environment)
    }

    /// Sends `request` and reads the reply. It starts the adapter first if that is not running.
    fn ask<Reply: DeserializeOwned>(&mut self, request: &impl Serialize) -> io::Result<Response<Reply>> {
        let connection = self.take_or_start_connection();
        interrupt::check()?;
        let mut connection = match connection {
            Ok(connection) => connection,
            Err(error) => return Ok(Response::Failed(Ending::Unsupported(error.to_string()))),
        };
        let reply = connection.exchange(&request_line(request)?, &self.allowance);
        interrupt::check()?;
        match reply {
            Ok(reply) => {
                // Anything that follows the reply would be taken for the next one, so such a process is not kept.
                if !connection.has_unread_output() {
                    self.connection = Some(connection);
                }
                Ok(Response::Replied(reply))
            }
            Err(crash) => Ok(Response::Failed(Ending::Crashed(crash))),
        }
    }

    fn take_or_start_connection(&mut self) -> io::Result<Connection> {
        if let Some(connection) = self.connection.take() {
            return Ok(connection);
        }
        let (connection, _) = restart("the adapter", || Connection::start(&self.words, &self.allowance))?;
        Ok(connection)
    }
}

impl Evaluator for Adapter {
    fn version(&self) -> String {
        shortened_version(&self.greeting.version)
    }

    fn accepts(&self, need: Need) -> bool {
        match need {
            Need::Inputs => self.lists("inputs"),
            Need::Environment => self.lists("env"),
        }
    }

    fn run(&mut self, question: &Question<'_>) -> io::Result<Observation> {
        if let Some(field) = self.unaccepted_field(question) {
            return Ok(Ending::Unsupported(format!("the adapter does not accept `{field}`")).into());
        }
        if question.max_outputs == 0 {
            // The limit on outputs is reached before the case starts.
            return Ok(Ending::Cut.into());
        }
        let usual_environment = self.usual_environment(question.filter);
        let request = FilterRequest {
            filter: question.filter,
            input: question.input,
            max_outputs: question.max_outputs,
            inputs: question.inputs,
            env: question.environment.or(usual_environment.as_ref()),
            variables: question.variables,
        };
        match self.ask::<FilterReply>(&request)? {
            Response::Replied(reply) => Ok(reply.into_observation(question.max_outputs)),
            Response::Failed(ending) => Ok(ending.into()),
        }
    }

    fn run_batch(&mut self, questions: &[Question<'_>]) -> io::Result<Vec<Observation>> {
        let mut answers: Vec<Observation> = Vec::new();
        let mut hangs: usize = 0;
        for question in questions {
            if hangs >= self.allowance.max_hangs {
                answers.push(Ending::NotTried.into());
                continue;
            }
            let answer = self.run(question)?;
            if answer.ending.is_runaway() {
                hangs += 1;
            }
            answers.push(answer);
        }
        Ok(answers)
    }
}

/// Our end of a running adapter.
struct Connection {
    process: BufReader<Process>,
}

impl Connection {
    /// Starts the command `words`, and reads its greeting.
    fn start(words: &[String], allowance: &Allowance) -> Result<(Connection, Greeting)> {
        let mut command = Command::new(&words[0]);
        command.args(&words[1..]);
        let mut process = Process::start(&mut command, None, allowance.heap(MIN_HEAP_BYTES))?;
        process.allow(TIME_TO_START);

        let mut connection = Connection { process: BufReader::new(process) };
        match connection.read_line(MAX_GREETING_BYTES) {
            Ok(line) => Ok((connection, Greeting::parse(&line)?)),
            Err(crash) => Err(Unusable::new(format!("it {crash}"), &crash).into()),
        }
    }

    /// Sends the line `request`, and reads the reply.
    fn exchange<Reply: DeserializeOwned>(&mut self, request: &str, allowance: &Allowance) -> Result<Reply, Crash> {
        let process = self.process.get_mut();
        process.allow_case(allowance.time, allowance);
        // If sending fails, reading fails too, and finds out why.
        let _ = process.send(request.as_bytes());
        let line = self.read_line(allowance.max_output_bytes())?;
        serde_json::from_slice(&line).map_err(|_| Crash::other(format!("answered nonsense: `{}`", excerpt(&line))))
    }

    /// Reads a whole line of at most `max_bytes`, or says how the adapter failed to write one.
    fn read_line(&mut self, max_bytes: u64) -> Result<Vec<u8>, Crash> {
        let mut line: Vec<u8> = Vec::new();
        // An error leaves the line without its end, which is handled below.
        let _ = self.process.by_ref().take(max_bytes).read_until(b'\n', &mut line);
        if line.ends_with(b"\n") {
            return Ok(line);
        }
        let process = self.process.get_mut();
        if line.len() as u64 == max_bytes {
            return Err(process.kill_and_read_stderr().crash(CrashKind::Flooded));
        }
        Err(process.diagnose_failure())
    }

    fn has_unread_output(&self) -> bool {
        !self.process.buffer().is_empty()
    }
}
