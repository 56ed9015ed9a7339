//! A batch of questions on its way to the worker: the harness writes it as frames, and the worker reads it as jobs.

use super::frames::{Compilation, RequestFrame};
use crate::side::batches::grouped;
use crate::side::subject::Question;
use std::io::{self, ErrorKind, Read};

/// Roughly the size of the frames of one generated case.
const USUAL_BYTES_PER_CASE: usize = 64;

/// The frames that ask the worker to answer `questions`.
pub(crate) fn encode_request(questions: &[Question<'_>], compilation: Compilation) -> io::Result<Vec<u8>> {
    let mut frames = Vec::with_capacity(questions.len() * USUAL_BYTES_PER_CASE);
    let mut limit_in_force: Option<usize> = None;
    for group in grouped(questions) {
        RequestFrame::Filter(group.filter).write(&mut frames)?;
        for question in group.questions {
            if limit_in_force != Some(question.max_outputs) {
                RequestFrame::MaxOutputs(question.max_outputs).write(&mut frames)?;
                limit_in_force = Some(question.max_outputs);
            }
            RequestFrame::Input(question.input).write(&mut frames)?;
            for further in question.inputs {
                RequestFrame::FurtherInput(further.as_str()).write(&mut frames)?;
            }
        }
    }
    RequestFrame::Run(compilation).write(&mut frames)?;
    Ok(frames)
}

/// A request as the worker has read it.
#[derive(Debug, PartialEq)]
pub(super) struct Request {
    pub jobs: Vec<Job>,
    pub compilation: Compilation,
}

/// A filter, with all the inputs on which the worker is to run it.
#[derive(Debug, PartialEq)]
pub(super) struct Job {
    pub filter: String,
    pub inputs: Vec<Input>,
}

/// What a case has beside its filter.
#[derive(Debug, PartialEq)]
pub(super) struct Input {
    pub json: String,
    /// The JSON text of what `input` and `inputs` yield.
    pub further: Vec<String>,
    pub max_outputs: usize,
}

impl Request {
    /// Reads the next request, unless the harness has closed the pipe.
    pub fn read(pipe: &mut impl Read) -> io::Result<Option<Request>> {
        let mut jobs: Vec<Job> = Vec::new();
        let mut max_outputs: usize = 0;
        loop {
            let frame = match RequestFrame::read(pipe) {
                Err(error) if error.kind() == ErrorKind::UnexpectedEof => return Ok(None),
                other => other?,
            };
            match frame {
                RequestFrame::Filter(filter) => jobs.push(Job { filter, inputs: Vec::new() }),
                RequestFrame::MaxOutputs(limit) => max_outputs = limit,
                RequestFrame::Input(json) => {
                    latest(&mut jobs)?.inputs.push(Input { json, further: Vec::new(), max_outputs });
                }
                RequestFrame::FurtherInput(json) => {
                    let job = latest(&mut jobs)?;
                    latest(&mut job.inputs)?.further.push(json);
                }
                RequestFrame::Run(compilation) => return Ok(Some(Request { jobs, compilation })),
            }
        }
    }
}

/// The last job or input so far, to which the current frame belongs. If there is none, the frames are out of order.
fn latest<T>(items: &mut [T]) -> io::Result<&mut T> {
    items.last_mut().ok_or(ErrorKind::InvalidData.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_worker_reads_the_questions_that_the_harness_wrote() {
        let further = ["3".to_string()];
        let questions = [
            Question::new(".a", "1").up_to(5),
            Question { inputs: &further, ..Question::new(".a", "2").up_to(0) },
            Question::new(".b", "4").up_to(0),
        ];
        let first_inputs = vec![
            Input { json: "1".into(), further: vec![], max_outputs: 5 },
            Input { json: "2".into(), further: vec!["3".into()], max_outputs: 0 },
        ];
        let second_inputs = vec![Input { json: "4".into(), further: vec![], max_outputs: 0 }];
        let jobs =
            vec![Job { filter: ".a".into(), inputs: first_inputs }, Job { filter: ".b".into(), inputs: second_inputs }];

        let frames = encode_request(&questions, Compilation::Separate).unwrap();
        let mut pipe = frames.as_slice();
        assert_eq!(Request::read(&mut pipe).unwrap(), Some(Request { jobs, compilation: Compilation::Separate }));
        assert_eq!(Request::read(&mut pipe).unwrap(), None);
    }
}
