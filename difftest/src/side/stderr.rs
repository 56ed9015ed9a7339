//! A child's standard error. It is read as it comes, and only its two ends are kept.

use crate::case::crash::{Crash, CrashKind};
use std::io::{self, Read};
use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;

const HEAD_BYTES: usize = 300;
const TAIL_BYTES: usize = 1000;

#[derive(Clone, Default)]
pub(crate) struct Stderr {
    head: Vec<u8>,
    tail: Vec<u8>,
    is_cut: bool,
}

fn lines(bytes: &[u8]) -> Vec<String> {
    String::from_utf8_lossy(bytes).lines().map(str::trim).filter(|line| !line.is_empty()).map(String::from).collect()
}

impl Stderr {
    fn add(&mut self, bytes: &[u8]) {
        self.head.extend(bytes.iter().take(HEAD_BYTES - self.head.len()));
        self.tail.extend(bytes);
        let surplus = self.tail.len().saturating_sub(TAIL_BYTES);
        self.tail.drain(..surplus);
        self.is_cut |= surplus > 0;
    }

    pub fn start(&self) -> String {
        String::from_utf8_lossy(&self.head).into()
    }

    pub fn first_line(&self) -> String {
        lines(&self.head).into_iter().next().unwrap_or_default()
    }

    /// Its last lines, on one.
    pub fn end(&self) -> String {
        lines(&self.tail).join(" ⏎ ")
    }

    /// A crash of this `kind`, with the end of what the child wrote.
    pub fn added_to(&self, kind: CrashKind) -> Crash {
        let end = self.end();
        let mark = if self.is_cut { "…" } else { "" };
        let last_words = if end.is_empty() { None } else { Some(format!("{mark}{end}")) };
        Crash { kind, last_words }
    }
}

pub(super) struct Listener {
    heard: Arc<Mutex<Stderr>>,
    /// Nothing is ever sent: it hangs up when the pipe ends.
    ended: Mutex<mpsc::Receiver<()>>,
}

impl Listener {
    pub fn start(mut pipe: io::PipeReader) -> io::Result<Listener> {
        let (heard, (listening, ended)) = (Arc::<Mutex<Stderr>>::default(), mpsc::channel::<()>());
        let shared = heard.clone();
        std::thread::Builder::new().stack_size(64 << 10).spawn(move || {
            let (_listening, mut buffer) = (listening, [0u8; 16 << 10]);
            while let (Ok(length @ 1..), Ok(mut heard)) = (pipe.read(&mut buffer), shared.lock()) {
                heard.add(&buffer[..length]);
            }
        })?;
        Ok(Listener { heard, ended: ended.into() })
    }

    /// What a child that is now dead wrote. The wait is short, in case a process that left its group holds the pipe.
    pub fn heard(&self) -> Stderr {
        let _ = self.ended.lock().map(|ended| ended.recv_timeout(Duration::from_millis(500)));
        self.heard.lock().map(|heard| heard.clone()).unwrap_or_default()
    }
}
