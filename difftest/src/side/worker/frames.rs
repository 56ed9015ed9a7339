//! The messages between the harness and the worker.
//!
//! On the pipe a frame is one byte for its kind, four little-endian bytes for the length of its body, and the body.
//! The type parameter `Text` is a borrowed slice in a frame to be written, and a `String` in a frame that was read.

use std::io::{self, ErrorKind, Read, Write};

/// A frame from the harness. A request is a sequence of these that ends with [`RequestFrame::Run`].
#[derive(Debug, PartialEq)]
pub(super) enum RequestFrame<Text> {
    /// The filter of the inputs that follow.
    Filter(Text),
    /// The limit on outputs for each input that follows.
    MaxOutputs(usize),
    /// The JSON text of an input, which makes one case.
    Input(Text),
    /// The JSON text of a further input of the latest case. The filter reads it with `input` or `inputs`.
    FurtherInput(Text),
    /// The request is complete, and the worker is to answer it.
    Run(Compilation),
}

/// How the worker is to compile the filters of a request.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Compilation {
    /// Many filters share a program, which is fast.
    Shared,
    /// Each filter gets a program of its own, so that a crash shows which filter is to blame.
    Separate,
}

/// A frame from the worker. Each case is answered by its outputs and then by one frame that says how it ended.
#[derive(Debug, PartialEq)]
pub(crate) enum ReplyFrame<Text> {
    /// The JSON text of an output.
    Output(Text),
    /// The case ran to its end.
    Done,
    /// The case ended with an error, whose value has this JSON text.
    Error(Text),
    /// The case was stopped at its limit on the number or the size of outputs.
    Cut,
    /// jq refused the filter or the input, with this message.
    Rejected(Text),
    /// The worker has released a program and found its heap intact. Only now do that program's answers count.
    HeapIntact,
}

impl RequestFrame<&str> {
    pub fn write(&self, pipe: &mut impl Write) -> io::Result<()> {
        match self {
            RequestFrame::Filter(filter) => write_frame(pipe, b'f', filter.as_bytes()),
            RequestFrame::MaxOutputs(limit) => write_frame(pipe, b'l', limit.to_string().as_bytes()),
            RequestFrame::Input(json) => write_frame(pipe, b'i', json.as_bytes()),
            RequestFrame::FurtherInput(json) => write_frame(pipe, b'+', json.as_bytes()),
            RequestFrame::Run(Compilation::Shared) => write_frame(pipe, b'g', &[]),
            RequestFrame::Run(Compilation::Separate) => write_frame(pipe, b'G', &[]),
        }
    }
}

impl RequestFrame<String> {
    pub fn read(pipe: &mut impl Read) -> io::Result<Self> {
        let RawFrame { kind, body } = read_frame(pipe)?;
        match kind {
            b'f' => Ok(RequestFrame::Filter(body)),
            b'l' => body.parse().map(RequestFrame::MaxOutputs).map_err(io::Error::other),
            b'i' => Ok(RequestFrame::Input(body)),
            b'+' => Ok(RequestFrame::FurtherInput(body)),
            b'g' => Ok(RequestFrame::Run(Compilation::Shared)),
            b'G' => Ok(RequestFrame::Run(Compilation::Separate)),
            _ => Err(ErrorKind::InvalidData.into()),
        }
    }
}

impl ReplyFrame<&[u8]> {
    pub fn write(&self, pipe: &mut impl Write) -> io::Result<()> {
        match self {
            ReplyFrame::Output(json) => write_frame(pipe, b'o', json),
            ReplyFrame::Done => write_frame(pipe, b'd', &[]),
            ReplyFrame::Error(json) => write_frame(pipe, b'e', json),
            ReplyFrame::Cut => write_frame(pipe, b'c', &[]),
            ReplyFrame::Rejected(message) => write_frame(pipe, b'r', message),
            ReplyFrame::HeapIntact => write_frame(pipe, b's', &[]),
        }
    }
}

impl ReplyFrame<String> {
    pub fn read(pipe: &mut impl Read) -> io::Result<Self> {
        let RawFrame { kind, body } = read_frame(pipe)?;
        match kind {
            b'o' => Ok(ReplyFrame::Output(body)),
            b'd' => Ok(ReplyFrame::Done),
            b'e' => Ok(ReplyFrame::Error(body)),
            b'c' => Ok(ReplyFrame::Cut),
            b'r' => Ok(ReplyFrame::Rejected(body)),
            b's' => Ok(ReplyFrame::HeapIntact),
            _ => Err(ErrorKind::InvalidData.into()),
        }
    }
}

/// A frame whose kind has not been interpreted yet.
struct RawFrame {
    kind: u8,
    body: String,
}

fn write_frame(pipe: &mut impl Write, kind: u8, body: &[u8]) -> io::Result<()> {
    let length = u32::try_from(body.len()).map_err(io::Error::other)?;
    pipe.write_all(&[kind])?;
    pipe.write_all(&length.to_le_bytes())?;
    pipe.write_all(body)
}

/// Reads the next frame. Bytes in its body that are not UTF-8 become replacement characters.
fn read_frame(pipe: &mut impl Read) -> io::Result<RawFrame> {
    let mut header = [0u8; 1 + size_of::<u32>()];
    pipe.read_exact(&mut header)?;
    let [kind, length @ ..] = header;
    let mut bytes = vec![0u8; u32::from_le_bytes(length) as usize];
    pipe.read_exact(&mut bytes)?;
    let body = match String::from_utf8(bytes) {
        Ok(text) => text,
        Err(error) => String::from_utf8_lossy(error.as_bytes()).into_owned(),
    };
    Ok(RawFrame { kind, body })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_request_frame_is_read_as_it_was_written() {
        for (written, read) in [
            (RequestFrame::Filter(".\n\0é"), RequestFrame::Filter(".\n\0é".into())),
            (RequestFrame::MaxOutputs(usize::MAX), RequestFrame::MaxOutputs(usize::MAX)),
            (RequestFrame::Input("[1]"), RequestFrame::Input("[1]".into())),
            (RequestFrame::FurtherInput(""), RequestFrame::FurtherInput("".into())),
            (RequestFrame::Run(Compilation::Shared), RequestFrame::Run(Compilation::Shared)),
            (RequestFrame::Run(Compilation::Separate), RequestFrame::Run(Compilation::Separate)),
        ] {
            let mut pipe = Vec::new();
            written.write(&mut pipe).unwrap();
            assert_eq!(RequestFrame::read(&mut pipe.as_slice()).unwrap(), read);
        }
    }

    #[test]
    fn each_reply_frame_is_read_as_it_was_written() {
        for (written, read) in [
            (ReplyFrame::Output(b"1".as_slice()), ReplyFrame::Output("1".into())),
            (ReplyFrame::Output(b"\"\xff\""), ReplyFrame::Output("\"\u{fffd}\"".into())),
            (ReplyFrame::Done, ReplyFrame::Done),
            (ReplyFrame::Error(b"null"), ReplyFrame::Error("null".into())),
            (ReplyFrame::Cut, ReplyFrame::Cut),
            (ReplyFrame::Rejected(b"why"), ReplyFrame::Rejected("why".into())),
            (ReplyFrame::HeapIntact, ReplyFrame::HeapIntact),
        ] {
            let mut pipe = Vec::new();
            written.write(&mut pipe).unwrap();
            assert_eq!(ReplyFrame::read(&mut pipe.as_slice()).unwrap(), read);
        }
    }

    #[test]
    fn a_frame_that_is_incomplete_or_unknown_is_an_error() {
        for (mut pipe, expected) in [
            (b"".as_slice(), ErrorKind::UnexpectedEof),
            (b"o\x02\0", ErrorKind::UnexpectedEof),
            (b"o\x02\0\0\0x", ErrorKind::UnexpectedEof),
            (b"?\0\0\0\0", ErrorKind::InvalidData),
        ] {
            assert_eq!(ReplyFrame::read(&mut pipe).unwrap_err().kind(), expected);
        }
    }
}
