//! Any command with jq's interface as a subject: `COMMAND -c FILTER`, with the input on standard input.

use super::batches::{Forecast, decision_tree, forecasts, grouped};
use super::evaluator::{Evaluator, Unusable};
use super::process::{Process, restart};
use super::stderr::Stderr;
use super::subject::{Allowance, Need, Question};
use crate::case::crash::{Crash, CrashKind};
use crate::case::observation::{Ending, Observation, weight};
use crate::case::programs::term_of;
use crate::case::semantics::Semantics;
use crate::case::terms::after_directives;
use crate::support::interrupt;
use crate::support::text::from_bytes;
use anyhow::{Context, bail};
use jqsem_oracle::json;
use jqsem_oracle::syntax::{Form, Term};
use std::collections::HashMap;
use std::io::{self, BufRead, BufReader, Read, Seek, Write};
use std::process::{Command, ExitStatus};
use std::time::{Duration, Instant};

/// Outputs that frame each case of a batch. A case that fails has no end mark.
const START: &str = "\"jqsem:9f3c:start\"";
const END: &str = "\"jqsem:9f3c:end\"";
const FAILED: &str = "\"jqsem:9f3c:failed\"";

/// Well below what Linux allows one argument.
const MAX_PROGRAM_BYTES: usize = 60_000;

/// How many cases one process of the subject can take.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Batching {
    /// It goes on to the next input after an error.
    Whole,
    /// It stops at an error, so a `try` around each case screens it from that. A sample is checked bare.
    Screened,
    UntilAnError,
    None,
}

#[derive(Clone)]
pub(crate) struct ExternalCommand {
    pub words: Vec<String>,
    allowance: Allowance,
    version: String,
    pub batching: Batching,
    /// How long it gets for a batch, and for a case that would hang jq too.
    brief: Duration,
    /// How many cases of this batch have hung.
    hangs: usize,
    /// The status with which it refuses a program, if that is also its status for an error.
    ambiguous_status: Option<i32>,
    /// The filters that it has rejected since the last batch began, each with its message.
    rejected: HashMap<String, String>,
}

/// What one process did.
struct Exchange {
    lines: Vec<String>,
    /// Absent if it had to be killed.
    status: Option<ExitStatus>,
    was_cut: bool,
    stderr: Stderr,
    /// How it died, if it did.
    death: Crash,
}

impl Exchange {
    fn code(&self) -> Option<i32> {
        self.status?.code()
    }

    fn ending(&self) -> Ending {
        let complaint = self.stderr.first_line();
        let panicked = complaint.starts_with("panic:") || complaint.starts_with("fatal error:");
        match self.code() {
            _ if self.was_cut => Ending::Cut,
            Some(0) => Ending::Done,
            Some(2 | 3) if !panicked && self.lines.is_empty() => Ending::Rejected(complaint),
            Some(1 | 5) => Ending::Error(None),
            _ => Ending::Crashed(self.death.clone()),
        }
    }
}

/// A program that runs `filter` once under `-n`, however many inputs that leaves unread.
fn on_first_input(filter: &str) -> String {
    let once = |main: &dyn std::fmt::Display| format!("input | ({main}\n)");
    match term_of(filter).filter(|term| matches!(term.form, Form::Module | Form::Import(..))) {
        Some(whole) => after_directives(&whole, |main| Term::leaf(Form::Call(once(main)))).to_string(),
        None => once(&filter),
    }
}

impl ExternalCommand {
    /// Splits `command` into words as a shell would, and finds out whether it works and how it can be batched.
    pub fn probe(command: &str, allowance: Allowance) -> anyhow::Result<ExternalCommand> {
        let words = shlex::split(command).filter(|words| !words.is_empty());
        let words = words.with_context(|| format!("the subject `{command}` is empty or has an unclosed quote"))?;
        let (brief, began) = (allowance.time, Instant::now());
        let mut subject = ExternalCommand {
            words,
            allowance,
            version: String::new(),
            batching: Batching::Whole,
            brief,
            hangs: 0,
            ambiguous_status: None,
            rejected: HashMap::new(),
        };
        let answer = subject.run(&Question::new(".[]", "[1,2]").up_to(10));
        let Observation { outputs, ending, .. } =
            answer.with_context(|| format!("cannot run the subject `{command}`"))?;
        match ending {
            Ending::Done if outputs == ["1", "2"] => {}
            Ending::Crashed(crash) if outputs.is_empty() => {
                bail!(Unusable::new(format!("the subject `{command}` failed on `-c .[]`: {crash}"), &crash))
            }
            Ending::Rejected(why) if outputs.is_empty() => {
                bail!("the subject `{command}` failed on `-c .[]`: {why}")
            }
            Ending::Error(_) => bail!("the subject `{command}` failed on `-c .[]` with the input [1,2]"),
            _ => bail!("the subject `{command}` does not behave like jq: for `-c .[]` on [1,2] it printed {outputs:?}"),
        }
        if subject.allowance.is_default_time {
            subject.allowance.time = subject.allowance.time.max(began.elapsed() * 10);
            subject.brief = subject.allowance.time.min(Duration::from_millis(250) + began.elapsed() * 4);
        }
        let printed = subject.exchange(&["--version"], "", 1, brief)?.lines;
        subject.version = printed.first().map_or("unknown version".into(), |line| line.chars().take(200).collect());
        if subject.succeeds_without_input(".")? {
            subject.ambiguous_status =
                subject.exchange(&["-c", "]"], "", 1, brief)?.code().filter(|code| matches!(code, 1 | 5));
        }

        let questions = [Question::new(".[]", "[1,2]"), Question::new("1, .[]", "0"), Question::new("[.]", "3")];
        let alone: Vec<Observation> =
            questions.iter().map(|question| subject.run(question)).collect::<io::Result<_>>()?;
        for batching in [Batching::Whole, Batching::Screened, Batching::UntilAnError, Batching::None] {
            subject.batching = batching;
            let expected = &alone[..if batching == Batching::UntilAnError { 2 } else { 3 }];
            if batching == Batching::None || subject.run_together(&questions, brief)?.0 == expected {
                break;
            }
        }
        Ok(subject)
    }

    fn start(&self, arguments: &[&str], input: &str) -> io::Result<Process> {
        let mut stdin = tempfile::tempfile()?;
        stdin.write_all(input.as_bytes())?;
        stdin.rewind()?;
        let mut command = Command::new(&self.words[0]);
        let search_path = self.allowance.search_path.iter().flat_map(|folder| ["-L", folder]);
        command.args(&self.words[1..]).args(search_path).args(arguments);
        // Runtimes with a collector reserve far more than they use.
        Process::start(&mut command, Some(stdin), self.allowance.heap(1 << 30))
    }

    fn exchange(&self, arguments: &[&str], input: &str, max_lines: usize, time: Duration) -> io::Result<Exchange> {
        let has_worked = !self.version.is_empty();
        let mut process = match has_worked {
            true => restart("the subject", || Ok(self.start(arguments, input)?))?,
            false => self.start(arguments, input)?,
        };
        // A batch that takes too long is only split, so it needs no grace.
        match max_lines {
            usize::MAX => process.allow(time),
            _ => process.allow_case(time, &self.allowance),
        }

        let mut output = BufReader::new(&mut process).take(self.allowance.bytes / 8);
        let (mut lines, mut line): (Vec<String>, Vec<u8>) = (Vec::new(), Vec::new());
        while lines.len() < max_lines && output.read_until(b'\n', &mut line).is_ok_and(|read| read > 0) {
            lines.extend(Some(from_bytes(line.trim_ascii())).filter(|line| !line.is_empty()));
            output.set_limit(output.limit().saturating_sub(weight(&[String::new()]) as u64));
            line.clear();
        }
        let is_flood = output.limit() == 0;
        lines.truncate(lines.len().saturating_sub(usize::from(is_flood)));
        let was_cut = is_flood || lines.len() >= max_lines;
        let status = if was_cut { None } else { process.wait() };
        let stderr = process.last_words();
        interrupt::check()?;
        Ok(Exchange { lines, status, was_cut, stderr, death: process.account_of_death() })
    }

    fn run_filter(
        &self,
        flags: &[&str],
        filter: &str,
        input: &str,
        max_lines: usize,
        time: Duration,
    ) -> io::Result<Exchange> {
        if filter.len() > 2 * MAX_PROGRAM_BYTES || filter.contains('\0') {
            let mut file = tempfile::NamedTempFile::new()?;
            file.write_all(filter.as_bytes())?;
            return self.exchange(&[flags, &["-f", &file.path().to_string_lossy()]].concat(), input, max_lines, time);
        }
        // The space keeps a leading minus from being read as an option.
        let space = if filter.starts_with('-') { " " } else { "" };
        self.exchange(&[flags, &[&format!("{space}{filter}")]].concat(), input, max_lines, time)
    }

    fn succeeds_without_input(&self, filter: &str) -> io::Result<bool> {
        Ok(self.run_filter(&["-c"], filter, "", 1, self.allowance.time)?.code() == Some(0))
    }

    /// How a lone run ended. Where its status may be a refusal or an error, a run on no input tells which.
    fn ending(&self, filter: &str, exchange: &Exchange) -> io::Result<Ending> {
        let is_ambiguous = match exchange.ending() {
            Ending::Rejected(_) => filter.contains("halt_error"),
            Ending::Error(_) => exchange.lines.is_empty() && exchange.code() == self.ambiguous_status,
            _ => false,
        };
        Ok(match exchange.ending() {
            Ending::Crashed(_) if filter.contains("halt_error") && exchange.code().is_some() => Ending::Error(None),
            _ if is_ambiguous && self.succeeds_without_input(filter)? => Ending::Error(None),
            _ if is_ambiguous => Ending::Rejected(exchange.stderr.first_line()),
            Ending::Done | Ending::Error(_)
                if exchange.lines.iter().any(|line| json::parse_strictly(line).is_err()) =>
            {
                Ending::Crashed(exchange.stderr.added_to(CrashKind::NotJson))
            }
            ending => ending,
        })
    }

    /// Runs `questions` in one process. Returns the answers that it completed, and how it ended.
    fn run_together(&self, questions: &[Question<'_>], time: Duration) -> io::Result<(Vec<Observation>, Ending)> {
        let groups = grouped(questions);
        let is_screened = self.batching == Batching::Screened;
        let mut program = format!("{START},({}", if is_screened { "try (" } else { "" });
        decision_tree(
            &mut program,
            &groups.iter().map(|group| group[0].filter).collect::<Vec<_>>(),
            0,
            (".[0]", ".[1]"),
        );
        program.push_str(&if is_screened { format!(") catch {FAILED}),{END}") } else { format!("),{END}") });
        let numbered =
            groups.iter().enumerate().flat_map(|(i, group)| group.iter().map(move |question| (i, question.input)));
        let input: String = numbered.map(|(i, input)| format!("[{i},{input}]\n")).collect();
        let mut exchange = self.exchange(&["-c", &program], &input, usize::MAX, time)?;

        let (ending, mut answers): (Ending, Vec<Observation>) = (exchange.ending(), Vec::new());
        let has_died = !ending.is_finished();
        // Its buffer may have been written up to the middle of a mark, which is no output of the case before.
        exchange.lines.pop_if(|line| has_died && line != END);
        let (mut has_failed, mut has_ended) = (false, true);
        for line in exchange.lines {
            match (line.as_str(), answers.last_mut()) {
                (START, _) => {
                    answers.push(Ending::Error(None).into());
                    (has_failed, has_ended) = (false, false);
                }
                (FAILED, _) => has_failed = true,
                (END, Some(answer)) if !has_failed => (answer.ending, has_ended) = (Ending::Done, true),
                (_, Some(answer)) if !has_failed => answer.outputs.push(line),
                _ => {}
            }
        }
        answers.pop_if(|_| has_died && !has_ended);
        answers.truncate(questions.len());
        Ok((answers, ending))
    }

    /// How many of the first `questions` to give to one process.
    fn batch_length(&self, questions: &[Question<'_>]) -> usize {
        // A subject that stops at an error would mostly compile a long program for nothing.
        let max_filters = if self.batching == Batching::UntilAnError { 4 } else { 64 };
        let (mut length, mut bytes): (usize, usize) = (0, 0);
        for group in grouped(questions).into_iter().take(max_filters) {
            bytes += group[0].filter.len() + 40;
            if bytes > MAX_PROGRAM_BYTES {
                break;
            }
            length += group.len();
        }
        length
    }

    /// Answers `questions`, which can share a process, in as few as will do. It spends `room` on what it keeps.
    fn run_all(&mut self, mut questions: &[Question<'_>], room: &mut usize) -> io::Result<Vec<Observation>> {
        let mut all: Vec<Observation> = Vec::new();
        while let [first, ..] = questions {
            let batch = &questions[..self.batch_length(questions)];
            let is_alone = batch.len() <= 1 || self.batching == Batching::None;
            let answers = if is_alone
                || *room == 0
                || self.hangs >= self.allowance.max_hangs
                || self.rejected.contains_key(first.filter)
            {
                vec![self.run_within(first, room)?]
            } else {
                self.run_some(batch, room)?
            };
            questions = &questions[answers.len()..];
            all.extend(answers);
        }
        Ok(all)
    }

    /// Answers at least the first of `batch`.
    fn run_some(&mut self, batch: &[Question<'_>], room: &mut usize) -> io::Result<Vec<Observation>> {
        let (mut answers, ending) = self.run_together(batch, self.brief)?;
        *room = room.saturating_sub(answers.iter().map(|answer| weight(&answer.outputs)).sum());
        if ending.is_finished() && !answers.is_empty() {
            return Ok(answers);
        }
        let rest = self.run_in_parts(&batch[answers.len()..], room)?;
        // If no later case crashes it, one that seemed to go well did, perhaps only as the process ended.
        if matches!(ending, Ending::Crashed(_))
            && !rest.iter().any(|answer| matches!(answer.ending, Ending::Crashed(_)))
        {
            answers = self.run_in_parts(&batch[..answers.len()], room)?;
        }
        answers.extend(rest);
        Ok(answers)
    }

    fn run_in_parts(&mut self, questions: &[Question<'_>], room: &mut usize) -> io::Result<Vec<Observation>> {
        let mut answers: Vec<Observation> = Vec::new();
        for part in questions.chunks(questions.len().div_ceil(4).max(1)) {
            answers.extend(self.run_all(part, room)?);
        }
        Ok(answers)
    }

    /// Whether the first case that failed behind the screen, and the last that did not, give the same without it.
    fn sample_holds_bare(&mut self, questions: &[Question<'_>], answers: &[Observation]) -> io::Result<bool> {
        let pairs = || questions.iter().zip(answers).filter(|(question, it)| it.outputs.len() < question.max_outputs);
        let failed = pairs().find(|(_, answer)| answer.ending == Ending::Error(None));
        for (question, screened) in failed.into_iter().chain(pairs().rfind(|(_, answer)| answer.ending == Ending::Done))
        {
            let bare = self.run(question)?;
            if bare != *screened && !bare.ending.is_garbled() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Once a batch has no `room` left, its other cases are cut short, to be asked again one at a time.
    fn run_within(&mut self, question: &Question<'_>, room: &mut usize) -> io::Result<Observation> {
        let answer = if self.hangs >= self.allowance.max_hangs {
            Ending::NotTried.into()
        } else if *room == 0 {
            Ending::Cut.into()
        } else {
            self.run(question)?
        };
        self.hangs += usize::from(answer.ending.is_runaway());
        *room = room.saturating_sub(weight(&answer.outputs));
        Ok(answer)
    }
}

impl Evaluator for ExternalCommand {
    fn version(&self) -> String {
        self.version.clone()
    }

    fn accepts(&self, _: Need) -> bool {
        true
    }

    fn run(&mut self, question: &Question<'_>) -> io::Result<Observation> {
        if question.max_outputs == 0 {
            return Ok(Ending::Cut.into());
        } else if let Some(why) = self.rejected.get(question.filter) {
            return Ok(Ending::Rejected(why.clone()).into());
        }
        let input = question.inputs.iter().fold(format!("{}\n", question.input), |text, next| text + next + "\n");
        let runs_away = self.allowance.is_default_time
            && forecasts(&[*question], Semantics::for_version(&self.version)) == [Forecast::RunsAway];
        let (time, most) = (if runs_away { self.brief } else { self.allowance.time }, question.max_outputs);
        let exchange = match question.inputs {
            [] => self.run_filter(&["-c"], question.filter, &input, most, time)?,
            _ => self.run_filter(&["-c", "-n"], &on_first_input(question.filter), &input, most, time)?,
        };
        let ending = self.ending(question.filter, &exchange)?;
        // Status 2 may be about the input.
        if let (Ending::Rejected(why), false) = (&ending, exchange.code() == Some(2)) {
            self.rejected.insert(question.filter.into(), why.clone());
        }
        // What a killed process had buffered is lost, so its outputs would depend on timing.
        let outputs = if exchange.status.is_none() && !exchange.was_cut { Vec::new() } else { exchange.lines };
        Ok(Observation::new(outputs, ending))
    }

    fn run_batch(&mut self, questions: &[Question<'_>]) -> io::Result<Vec<Observation>> {
        self.rejected.clear();
        self.hangs = 0;
        let foreseen =
            grouped(questions).into_iter().flat_map(|group| forecasts(group, Semantics::for_version(&self.version)));
        let can_share: Vec<bool> = foreseen.map(|forecast| forecast == Forecast::CanShare).collect();
        let shared: Vec<Question<'_>> =
            questions.iter().zip(&can_share).filter_map(|(question, can)| can.then_some(*question)).collect();
        let mut room = (self.allowance.bytes / 2) as usize;
        let answers = self.run_all(&shared, &mut room)?;
        if self.batching == Batching::Screened && !self.sample_holds_bare(&shared, &answers)? {
            let mut bare = ExternalCommand { batching: Batching::UntilAnError, ..self.clone() };
            return bare.run_batch(questions);
        }
        let mut answers = answers.into_iter();
        let in_order = |(question, can): (&Question<'_>, bool)| match can.then(|| answers.next()).flatten() {
            Some(answer) => Ok(answer),
            None => self.run_within(question, &mut room),
        };
        questions.iter().zip(can_share).map(in_order).collect()
    }
}
