//! The standard error of a child process.
//!
//! A thread reads it as it comes, so that the child never blocks on a full pipe. Only the head and the tail are kept.
//! The head usually says why a program was rejected, and the tail says why a process died.

use crate::case::crash::{Crash, CrashKind, OMISSION};
use std::io::{self, Read};
use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;

const HEAD_BYTES: usize = 300;
const TAIL_BYTES: usize = 1000;

const READ_BUFFER_BYTES: usize = 16 << 10;
const THREAD_STACK_BYTES: usize = 64 << 10;

/// How long we wait for the pipe to close after the child has died. A process that has left the child's process group
/// could hold the pipe open for ever.
const TIME_TO_CLOSE: Duration = Duration::from_millis(500);

/// The head and the tail of what a child wrote to standard error. They overlap if the child wrote little.
#[derive(Clone, Default)]
pub(crate) struct Stderr {
    /// The first bytes, up to [`HEAD_BYTES`].
    head: Vec<u8>,
    /// The last bytes, up to [`TAIL_BYTES`].
    tail: Vec<u8>,
    /// Whether the child wrote more than `tail` holds, so that earlier bytes were dropped from it.
    is_tail_partial: bool,
}

impl Stderr {
    fn append(&mut self, bytes: &[u8]) {
        let room_in_head = HEAD_BYTES - self.head.len();
        self.head.extend(bytes.iter().take(room_in_head));

        self.tail.extend(bytes);
        if self.tail.len() > TAIL_BYTES {
            let surplus = self.tail.len() - TAIL_BYTES;
            self.tail.drain(..surplus);
            self.is_tail_partial = true;
        }
    }

    /// The first bytes, as they were written.
    pub fn start(&self) -> String {
        String::from_utf8_lossy(&self.head).into()
    }

    /// The first line that is not blank. It is empty if there is none.
    pub fn first_line(&self) -> String {
        nonblank_lines(&self.head).into_iter().next().unwrap_or_default()
    }

    /// The last lines, joined into one line for a report.
    pub fn end(&self) -> String {
        nonblank_lines(&self.tail).join(" ⏎ ")
    }

    /// A crash of this `kind`, with the end of what the child wrote.
    pub fn crash(&self, kind: CrashKind) -> Crash {
        let end = self.end();
        if end.is_empty() {
            return kind.into();
        }
        let last_words = if self.is_tail_partial { format!("{OMISSION}{end}") } else { end };
        Crash { kind, last_words: Some(last_words) }
    }
}

/// The lines of `bytes` that are not blank, without the spaces around them.
fn nonblank_lines(bytes: &[u8]) -> Vec<String> {
    let text = String::from_utf8_lossy(bytes);
    let trimmed = text.lines().map(str::trim);
    trimmed.filter(|line| !line.is_empty()).map(String::from).collect()
}

/// The handle of the thread that reads a child's standard error.
pub(super) struct Listener {
    stderr: Arc<Mutex<Stderr>>,
    /// Nothing is sent on this channel. The thread drops the sender when the pipe closes. We wait for that instead of
    /// joining the thread, because a join cannot have a time limit. The mutex only makes the listener `Sync`.
    pipe_closed: Mutex<mpsc::Receiver<()>>,
}

impl Listener {
    pub fn start(pipe: io::PipeReader) -> io::Result<Listener> {
        let stderr = Arc::new(Mutex::new(Stderr::default()));
        let stderr_for_thread = Arc::clone(&stderr);
        let (sender, receiver) = mpsc::channel::<()>();
        std::thread::Builder::new().stack_size(THREAD_STACK_BYTES).spawn(move || {
            read_until_closed(pipe, &stderr_for_thread);
            drop(sender);
        })?;
        Ok(Listener { stderr, pipe_closed: Mutex::new(receiver) })
    }

    /// What the child wrote. Call this once the child is dead, since the pipe is given only a moment to close.
    pub fn collect(&self) -> Stderr {
        if let Ok(pipe_closed) = self.pipe_closed.lock() {
            let _ = pipe_closed.recv_timeout(TIME_TO_CLOSE);
        }
        match self.stderr.lock() {
            Ok(stderr) => stderr.clone(),
            Err(_) => Stderr::default(),
        }
    }
}

fn read_until_closed(mut pipe: io::PipeReader, stderr: &Mutex<Stderr>) {
    let mut buffer = [0u8; READ_BUFFER_BYTES];
    while let Ok(length @ 1..) = pipe.read(&mut buffer) {
        let Ok(mut stderr) = stderr.lock() else { return };
        stderr.append(&buffer[..length]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn written_in_pieces(text: &str, piece_bytes: usize) -> Stderr {
        let mut stderr = Stderr::default();
        for piece in text.as_bytes().chunks(piece_bytes) {
            stderr.append(piece);
        }
        stderr
    }

    #[test]
    fn blank_lines_are_left_out() {
        for (text, first_line, last_words) in [
            ("", "", None),
            (" \n\n", "", None),
            ("né", "né", Some("né")),
            ("\n  one \n\ntwo\n", "one", Some("one ⏎ two")),
        ] {
            let stderr = written_in_pieces(text, 1);
            assert_eq!(stderr.start(), text);
            assert_eq!(stderr.first_line(), first_line);
            assert_eq!(stderr.crash(CrashKind::OutOfTime).last_words.as_deref(), last_words);
        }
    }

    #[test]
    fn only_the_two_ends_of_a_long_text_are_kept() {
        let head = "h".repeat(HEAD_BYTES);
        let tail = "t".repeat(TAIL_BYTES);
        for piece_bytes in [1, 7, 10_000] {
            let stderr = written_in_pieces(&format!("{head}middle{tail}"), piece_bytes);
            assert_eq!(stderr.start(), head);
            assert_eq!(stderr.crash(CrashKind::OutOfTime).last_words, Some(format!("…{tail}")));
        }
        assert_eq!(written_in_pieces(&tail, 7).crash(CrashKind::OutOfTime).last_words, Some(tail));
    }
}
