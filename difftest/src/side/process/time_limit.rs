//! How long a child process may take.
//!
//! The usual limit is on the time by the clock. With such a limit, a busy machine can make a healthy child look
//! hung. So a limit can instead be on the time that the child spends on a processor.

use crate::support::interrupt;
use jqsem_libjq::system::processor_time;
use std::io::{self, ErrorKind};
use std::time::{Duration, Instant};

/// A child that sleeps uses no processor time, and would never reach a limit on it. So such a limit also ends when the
/// time by the clock is this many times the allowed time.
const WALL_TIME_FACTOR: u32 = 10;

/// Looking up a child's processor time is slow, so the counting starts only once a case has run for this long.
const UNCOUNTED_TIME: Duration = Duration::from_millis(100);

pub(super) struct TimeLimit {
    started: Instant,
    allowed: Duration,
    clock: Clock,
}

/// Which time counts against a limit.
enum Clock {
    Wall,
    Processor {
        /// The id of the process whose time counts.
        child: u32,
        /// The processor time that the child had used when the counting started, if it has started.
        used_before: Option<Duration>,
    },
}

impl TimeLimit {
    /// A limit that ends once `allowed` has passed from now.
    pub fn on_wall_time(allowed: Duration) -> TimeLimit {
        TimeLimit { started: Instant::now(), allowed, clock: Clock::Wall }
    }

    /// A limit that ends once the process `child` has computed for `allowed` from now.
    pub fn on_processor_time(allowed: Duration, child: u32) -> TimeLimit {
        TimeLimit { started: Instant::now(), allowed, clock: Clock::Processor { child, used_before: None } }
    }

    /// Fails if the time is up, or if our own work has been interrupted. Whoever waits must call this regularly.
    pub fn check(&mut self) -> io::Result<()> {
        interrupt::check()?;
        let elapsed = self.started.elapsed();
        // Counting must have started by the time that `allowed` has passed, even if that is very short.
        if elapsed > UNCOUNTED_TIME.min(self.allowed) {
            self.start_counting();
        }
        // Within `allowed` by the clock, either kind of limit holds, and the slow look-up is saved.
        if elapsed <= self.allowed || self.has_processor_time_left(elapsed) {
            return Ok(());
        }
        Err(ErrorKind::TimedOut.into())
    }

    /// For a limit on processor time, notes how much the child has used so far. Later calls keep the first figure.
    fn start_counting(&mut self) {
        if let Clock::Processor { child, used_before } = &mut self.clock
            && used_before.is_none()
        {
            *used_before = processor_time(*child);
        }
    }

    /// Whether the limit is on processor time and still holds, after `elapsed` by the clock.
    fn has_processor_time_left(&self, elapsed: Duration) -> bool {
        let Clock::Processor { child, used_before: Some(used_before) } = self.clock else { return false };
        if elapsed >= self.allowed * WALL_TIME_FACTOR {
            return false;
        }
        processor_time(child).is_some_and(|used| used < used_before + self.allowed)
    }
}
