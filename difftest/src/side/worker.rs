//! The process in which the built-in jq runs, and the frames that it exchanges with the harness.
//!
//! A request is a run of `FILTER`, `LIMIT`, `INPUT` and `FURTHER` frames, then `GO` or `GO_APART`.
//! Each input is answered by `OUTPUT` frames and one frame that says how the run ended. Those answers count only once a
//! `SOUND` frame says that their program was released and left the heap whole.

use super::batches::{can_share_a_program, decision_tree, grouped};
use super::subject::Question;
use jqsem_libjq::{Jq, Step, limits};
use std::io::{self, BufReader, BufWriter, Read, Write};
use std::os::fd::AsFd;
use std::time::Duration;

const FILTER: u8 = b'f';
const LIMIT: u8 = b'l';
const INPUT: u8 = b'i';
/// A further input for the last `INPUT`.
const FURTHER: u8 = b'+';
const GO: u8 = b'g';
/// Gives each filter a program of its own, so that a crash shows which one it belongs to.
const GO_APART: u8 = b'G';
pub(super) const OUTPUT: u8 = b'o';
pub(super) const DONE: u8 = b'd';
pub(super) const ERROR: u8 = b'e';
pub(super) const CUT: u8 = b'c';
pub(super) const REJECTED: u8 = b'r';
pub(super) const SOUND: u8 = b's';

/// More filters in one program make jq's compiler slower again.
const FILTERS_PER_PROGRAM: usize = 64;

/// Compiling many filters at once may take this many times as long as one case.
pub(super) const COMPILATION_SHARE: u32 = 4;

fn write_frame(out: &mut impl Write, tag: u8, body: &[u8]) -> io::Result<()> {
    let [a, b, c, d] = u32::try_from(body.len()).map_err(io::Error::other)?.to_le_bytes();
    out.write_all(&[tag, a, b, c, d])?;
    out.write_all(body)
}

pub(super) fn read_frame(from: &mut impl Read) -> io::Result<(u8, String)> {
    let mut head = [0u8; 5];
    from.read_exact(&mut head)?;
    let [tag, length @ ..] = head;
    let mut body = vec![0u8; u32::from_le_bytes(length) as usize];
    from.read_exact(&mut body)?;
    Ok((tag, String::from_utf8(body).unwrap_or_else(|bad| String::from_utf8_lossy(bad.as_bytes()).into_owned())))
}

pub(super) fn request(questions: &[Question<'_>], apart: bool) -> io::Result<Vec<u8>> {
    let (mut out, mut limit): (Vec<u8>, Option<usize>) = (Vec::with_capacity(questions.len() * 64), None);
    for group in grouped(questions) {
        write_frame(&mut out, FILTER, group[0].filter.as_bytes())?;
        for question in group {
            if limit != Some(question.max_outputs) {
                limit = Some(question.max_outputs);
                write_frame(&mut out, LIMIT, question.max_outputs.to_string().as_bytes())?;
            }
            write_frame(&mut out, INPUT, question.input.as_bytes())?;
            question.inputs.iter().try_for_each(|input| write_frame(&mut out, FURTHER, input.as_bytes()))?;
        }
    }
    write_frame(&mut out, if apart { GO_APART } else { GO }, &[]).map(|()| out)
}

struct Job {
    filter: String,
    /// Each with its further ones, and its limit on outputs.
    inputs: Vec<(Vec<String>, usize)>,
}

struct Worker<W> {
    out: W,
    /// For each case.
    time: Duration,
    /// Its heap. An eighth of that is the most that a case may print.
    bytes: u64,
    search_path: Vec<String>,
}

/// Answers requests until the harness hangs up.
pub(crate) fn serve(time: Duration, bytes: u64, search_path: Vec<String>) -> io::Result<()> {
    let mut requests = BufReader::with_capacity(1 << 16, io::stdin().lock());
    // The standard handle would search every write for line ends.
    let out = BufWriter::with_capacity(1 << 16, std::fs::File::from(io::stdout().as_fd().try_clone_to_owned()?));
    let mut worker = Worker { out, time, bytes, search_path };
    let (mut jobs, mut limit): (Vec<Job>, usize) = (Vec::new(), 0);
    while let Ok((tag, body)) = read_frame(&mut requests) {
        match (tag, jobs.last_mut()) {
            (FILTER, _) => jobs.push(Job { filter: body, inputs: Vec::new() }),
            (LIMIT, _) => limit = body.parse().map_err(io::Error::other)?,
            (INPUT, Some(job)) => job.inputs.push((vec![body], limit)),
            (FURTHER, Some(job)) => {
                let (inputs, _) = job.inputs.last_mut().ok_or(io::ErrorKind::InvalidData)?;
                inputs.push(body);
            }
            _ => {
                let shared =
                    jobs.chunk_by(|l, r| tag == GO && can_share_a_program(&l.filter) && can_share_a_program(&r.filter));
                shared.flat_map(|jobs| jobs.chunks(FILTERS_PER_PROGRAM)).try_for_each(|jobs| worker.run(jobs))?;
                jobs.clear();
            }
        }
    }
    Ok(())
}

impl<W: Write> Worker<W> {
    fn run(&mut self, jobs: &[Job]) -> io::Result<()> {
        limits::limit_processor_time(self.time * if jobs.len() > 1 { COMPILATION_SHARE } else { 1 });
        let mut program = String::new();
        match jobs {
            [only] => program.push_str(&only.filter),
            _ => {
                decision_tree(&mut program, &jobs.iter().map(|job| &*job.filter).collect::<Vec<_>>(), 0, (".", "input"))
            }
        }
        match (Jq::compile_with(&program, &self.search_path), jobs) {
            (Ok(mut jq), _) => (0u16..).zip(jobs).try_for_each(|(number, job)| {
                let selector = (jobs.len() > 1).then_some(number);
                limits::limit_processor_time(self.time);
                job.inputs.iter().try_for_each(|(input, limit)| self.answer(&mut jq, selector, input, *limit))
            })?,
            (Err(complaint), [only]) => {
                only.inputs.iter().try_for_each(|_| self.send(REJECTED, complaint.as_bytes()))?
            }
            (Err(_), _) => return jobs.chunks(jobs.len().div_ceil(2)).try_for_each(|half| self.run(half)),
        }
        self.send(SOUND, &[])?;
        self.out.flush()
    }

    fn answer(&mut self, jq: &mut Jq, selector: Option<u16>, inputs: &[String], max_outputs: usize) -> io::Result<()> {
        let started = jq.start(&inputs[0], selector);
        let mut run = match started
            .and_then(|mut run| inputs[1..].iter().try_for_each(|more| run.give(more)).map(|()| run))
        {
            Ok(run) => run,
            Err(complaint) => return self.send(REJECTED, format!("jq cannot read the input: {complaint}").as_bytes()),
        };
        let mut room = self.bytes / 8;
        for _ in 0..max_outputs {
            match run.step() {
                Step::Output(json) if json.len() as u64 > room => break,
                Step::Output(json) => {
                    room -= json.len() as u64;
                    self.send(OUTPUT, json)?;
                }
                Step::Error(json) => return self.send(ERROR, json),
                Step::Done => return self.send(DONE, &[]),
            }
        }
        self.send(CUT, &[])
    }

    fn send(&mut self, tag: u8, body: &[u8]) -> io::Result<()> {
        write_frame(&mut self.out, tag, body)
    }
}
