//! Any command with jq's interface as a subject: `COMMAND -c FILTER`, with the input on standard input.

use super::process::{HUNG, Process, cause_of_death};
use super::{Allowance, Answer, Ending, Question, Subject, can_share_a_program, decision_tree, grouped};
use anyhow::{Context, bail, ensure};
use std::io::{self, BufRead, BufReader, Read, Seek, Write};
use std::process::{Command, ExitStatus};
use std::time::Instant;

/// Outputs that frame each case of a batch. A case that fails has no end mark.
const START: &str = "\"jqsem:9f3c:start\"";
const END: &str = "\"jqsem:9f3c:end\"";

/// Well below what Linux allows one argument.
const MAX_PROGRAM_BYTES: usize = 60_000;

/// How many cases one process of the subject can take.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Batching {
    /// It goes on to the next input after an error.
    Whole,
    UntilAnError,
    None,
}

#[derive(Clone)]
pub(crate) struct ExternalCommand {
    words: Vec<String>,
    allowance: Allowance,
    version: String,
    pub batching: Batching,
}

/// What one process did.
struct Exchange {
    lines: Vec<String>,
    /// Absent if it had to be killed.
    status: Option<ExitStatus>,
    was_cut: bool,
    complaint: String,
}

impl Exchange {
    fn ending(&self) -> Ending {
        let panicked = self.complaint.starts_with("panic:") || self.complaint.starts_with("fatal error:");
        match self.status.and_then(|status| status.code()) {
            _ if self.was_cut => Ending::Cut,
            Some(0) => Ending::Done,
            Some(2 | 3) if !panicked && self.lines.is_empty() => Ending::Rejected(self.complaint.clone()),
            Some(1 | 5) => Ending::Error(None),
            _ => Ending::Crashed(cause_of_death(self.status)),
        }
    }
}

impl ExternalCommand {
    /// Splits `command` into words as a shell would, and finds out whether it works and how it can be batched.
    pub fn probe(command: &str, allowance: Allowance) -> anyhow::Result<ExternalCommand> {
        let words = shlex::split(command).filter(|words| !words.is_empty());
        let words = words.with_context(|| format!("the subject `{command}` is empty or has an unclosed quote"))?;
        let mut subject = ExternalCommand { words, allowance, version: String::new(), batching: Batching::Whole };
        let answer = subject.run(&Question { max_outputs: 10, ..Question::new(".[]", "[1,2]") });
        let Answer { outputs, ending } = answer.with_context(|| format!("cannot run the subject `{command}`"))?;
        match ending {
            Ending::Done | Ending::Cut => ensure!(
                outputs == ["1", "2"],
                "the subject `{command}` does not behave like jq: for `-c .[]` on [1,2] it printed {outputs:?}"
            ),
            Ending::Rejected(why) | Ending::Crashed(why) => bail!("the subject `{command}` failed on `-c .[]`: {why}"),
            Ending::Error(_) => bail!("the subject `{command}` failed on `-c .[]` with the input [1,2]"),
        }
        let printed = subject.exchange(&["--version"], "", 1)?.lines;
        subject.version = printed.into_iter().next().unwrap_or_else(|| "unknown version".into());

        let questions = [Question::new(".[]", "[1,2]"), Question::new("1, .[]", "0"), Question::new("[.]", "3")];
        let alone: Vec<Answer> = questions.iter().map(|question| subject.run(question)).collect::<io::Result<_>>()?;
        subject.batching = match subject.run_together(&questions)?.0 {
            together if together == alone => Batching::Whole,
            together if together == alone[..2] => Batching::UntilAnError,
            _ => Batching::None,
        };
        Ok(subject)
    }

    fn exchange(&self, arguments: &[&str], input: &str, max_lines: usize) -> io::Result<Exchange> {
        let (mut stdin, mut stderr) = (tempfile::tempfile()?, tempfile::tempfile()?);
        stdin.write_all(input.as_bytes())?;
        stdin.rewind()?;
        let mut command = Command::new(&self.words[0]);
        command.args(&self.words[1..]).args(arguments).env("NO_COLOR", "1").stderr(stderr.try_clone()?);
        // Runtimes with a collector reserve far more than they use.
        let mut process = Process::start(command, Some(stdin.into()), self.allowance.bytes.max(1 << 30))?;
        process.deadline = Instant::now() + self.allowance.time;

        let mut output = BufReader::new((&mut process).take(self.allowance.bytes / 8));
        let (mut lines, mut line): (Vec<String>, Vec<u8>) = (Vec::new(), Vec::new());
        while lines.len() < max_lines && output.read_until(b'\n', &mut line).is_ok_and(|read| read > 0) {
            lines.extend(Some(String::from_utf8_lossy(line.trim_ascii()).into_owned()).filter(|line| !line.is_empty()));
            line.clear();
        }
        crate::interrupt::check()?;
        let is_flood = output.get_ref().limit() == 0;
        lines.truncate(lines.len().saturating_sub(usize::from(is_flood)));
        let was_cut = is_flood || lines.len() >= max_lines;
        let status = if was_cut { None } else { process.wait() };
        drop(process);

        let mut complaint: Vec<u8> = Vec::new();
        stderr.rewind()?;
        stderr.take(300).read_to_end(&mut complaint)?;
        let complaint = String::from_utf8_lossy(&complaint).lines().next().unwrap_or("").to_string();
        Ok(Exchange { lines, status, was_cut, complaint })
    }

    /// Runs `questions` in one process. Returns the answers that are certain, and whether it ended in order.
    fn run_together(&self, questions: &[Question<'_>]) -> io::Result<(Vec<Answer>, bool)> {
        let groups = grouped(questions);
        let mut program = format!("{START},(");
        decision_tree(
            &mut program,
            &groups.iter().map(|group| group[0].filter).collect::<Vec<_>>(),
            0,
            (".[0]", ".[1]"),
        );
        program.push_str(&format!("),{END}"));
        let numbered =
            groups.iter().enumerate().flat_map(|(i, group)| group.iter().map(move |question| (i, question.input)));
        let input: String = numbered.map(|(i, input)| format!("[{i},{input}]\n")).collect();
        let exchange = self.exchange(&["-c", &program], &input, usize::MAX)?;

        let is_orderly = matches!(exchange.ending(), Ending::Done | Ending::Error(_));
        let mut answers: Vec<Answer> = Vec::new();
        for line in exchange.lines {
            match (line.as_str(), answers.last_mut()) {
                (START, _) => answers.push(Ending::Error(None).into()),
                (END, Some(answer)) => answer.ending = Ending::Done,
                (_, Some(answer)) => answer.outputs.push(line),
                (_, None) => {}
            }
        }
        answers.pop_if(|last| !is_orderly && last.ending != Ending::Done);
        answers.truncate(questions.len());
        Ok((answers, is_orderly))
    }

    /// How many of the first `questions` to give to one process.
    fn batch_length(&self, questions: &[Question<'_>]) -> usize {
        // A subject that stops at an error would mostly compile a long program for nothing.
        let max_filters = if self.batching == Batching::Whole { 64 } else { 4 };
        let mut room = MAX_PROGRAM_BYTES;
        let mut fits = |filter: &str| room.checked_sub(filter.len() + 40).map(|left| room = left).is_some();
        let groups = grouped(questions).into_iter().take(max_filters);
        groups.take_while(|group| can_share_a_program(group[0].filter) && fits(group[0].filter)).map(<[_]>::len).sum()
    }

    fn run_all(&mut self, mut questions: &[Question<'_>], answers: &mut Vec<Answer>) -> io::Result<()> {
        while let [first, ..] = questions {
            let batch = &questions[..self.batch_length(questions)];
            let before = answers.len();
            if batch.len() <= 1 || self.batching == Batching::None {
                answers.push(self.run(first)?);
            } else {
                let (certain, is_orderly) = self.run_together(batch)?;
                let rest = if is_orderly && !certain.is_empty() { &[] } else { &batch[certain.len()..] };
                answers.extend(certain);
                rest.chunks(rest.len().div_ceil(2).max(1)).try_for_each(|half| self.run_all(half, answers))?;
            }
            questions = &questions[answers.len() - before..];
        }
        Ok(())
    }
}

impl Subject for ExternalCommand {
    fn version(&self) -> String {
        self.version.clone()
    }

    fn run(&mut self, question: &Question<'_>) -> io::Result<Answer> {
        if question.max_outputs == 0 {
            return Ok(Ending::Cut.into());
        } else if question.filter.contains('\0') || question.filter.len() > 2 * MAX_PROGRAM_BYTES {
            return Ok(Ending::Rejected("the filter cannot be passed as an argument".into()).into());
        }
        // The space keeps a leading minus from being read as an option.
        let filter = format!("{}{}", if question.filter.starts_with('-') { " " } else { "" }, question.filter);
        let exchange = self.exchange(&["-c", &filter], &format!("{}\n", question.input), question.max_outputs)?;
        let ending = exchange.ending();
        // What a killed process had buffered is lost, so its outputs would depend on timing.
        let outputs = if ending == Ending::Crashed(HUNG.into()) { Vec::new() } else { exchange.lines };
        Ok(Answer { outputs, ending })
    }

    fn run_batch(&mut self, questions: &[Question<'_>]) -> io::Result<Vec<Answer>> {
        let ending: Vec<Question<'_>> = questions.iter().filter(|question| !question.may_not_end).copied().collect();
        let mut answers: Vec<Answer> = Vec::new();
        self.run_all(&ending, &mut answers)?;
        let mut answers = answers.into_iter();
        let in_order = |question: &Question<'_>| match (!question.may_not_end).then(|| answers.next()).flatten() {
            Some(answer) => Ok(answer),
            None => self.run(question),
        };
        questions.iter().map(in_order).collect()
    }
}
