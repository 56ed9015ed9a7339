//! What lies outside a run.

use jqsem_spec::{Object, Value};
use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::rc::Rc;

/// All that a program can learn or change beyond its input. A run is a function of its arguments and of this.
///
/// The provided methods make a world with nothing in it.
pub trait World {
    /// What `input` gives, after this run has asked `_asked` times. An `Err` is the message of an error.
    fn input(&self, _asked: usize) -> Option<Result<Value, String>> {
        None
    }

    /// `input_filename` and `input_line_number`, after this run has asked for an input `_asked` times.
    fn position(&self, _asked: usize) -> (Option<String>, usize) {
        (None, 0)
    }

    /// Whether the last input has been closed, after this run has asked for one `_asked` times.
    fn is_closed(&self, _asked: usize) -> bool {
        false
    }

    /// `$ENV`
    fn environment(&self) -> Value {
        Value::Object(Object::default())
    }

    /// Seconds since 1970.
    fn now(&self) -> f64 {
        0.0
    }

    /// Takes what `debug`, `stderr` and `halt_error` write.
    fn write_error(&self, _text: &str) {}

    /// For watching a run: what `debug` yields in silence, in place of the value that it is given.
    #[doc(hidden)]
    fn answers_debug(&self, _v: &Value) -> Option<Value> {
        None
    }

    /// Learns that `halt` or `halt_error` has ended the run.
    fn exit(&self, _status: i32) {}

    /// Learns now and then how many steps a long run has taken.
    fn progress(&self, _steps: u64) {}

    /// Whether the run is no longer wanted. It is asked at the start, and now and then in a long run.
    fn is_cancelled(&self) -> bool {
        false
    }
}

struct Nothing;

impl World for Nothing {}

/// How a run has used its world.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Effects {
    /// It asked for an input, or where the input stands.
    pub inputs: bool,
    pub environment: bool,
    pub halted: bool,
    /// It used the clock, or another fact that no two processes share.
    pub unrepeatable: bool,
}

#[derive(Clone)]
enum Event {
    Read(Option<Result<Value, String>>),
    Wrote,
}

/// One run's dealings with its world.
#[derive(Default)]
pub(crate) struct Outside {
    world: Option<Rc<dyn World>>,
    effects: Cell<Effects>,
    asked: Cell<usize>,
    /// Present during a rehearsal.
    recorded: RefCell<Option<Vec<Event>>>,
    to_replay: RefCell<VecDeque<Event>>,
}

impl Outside {
    pub fn new(world: Option<Rc<dyn World>>) -> Outside {
        Outside { world, ..Outside::default() }
    }

    pub fn effects(&self) -> Effects {
        self.effects.get()
    }

    /// The world, for a use that `note` records.
    pub fn using(&self, note: impl FnOnce(&mut Effects)) -> &dyn World {
        let mut effects = self.effects.get();
        note(&mut effects);
        self.effects.set(effects);
        self.world.as_deref().unwrap_or(&Nothing)
    }

    fn happen(&self, is_read: bool, anew: impl FnOnce() -> Event) -> Event {
        let fits = self.to_replay.borrow().front().is_some_and(|event| matches!(event, Event::Read(_)) == is_read);
        let event = fits.then(|| self.to_replay.borrow_mut().pop_front()).flatten().unwrap_or_else(anew);
        self.recorded.borrow_mut().iter_mut().for_each(|recorded| recorded.push(event.clone()));
        event
    }

    pub fn input(&self) -> Option<Result<Value, String>> {
        let read = || Event::Read(self.using(|it| it.inputs = true).input(self.asked.replace(self.asked.get() + 1)));
        if let Event::Read(input) = self.happen(true, read) { input } else { None }
    }

    pub fn is_closed(&self) -> bool {
        self.using(|it| it.inputs = true).is_closed(self.asked.get())
    }

    pub fn last_position(&self) -> (Option<String>, usize) {
        self.using(|it| it.inputs = true).position(self.asked.get())
    }

    pub fn position(&self) -> (Option<String>, usize) {
        if self.is_closed() { (None, 0) } else { self.last_position() }
    }

    pub fn write_error(&self, text: &str) {
        self.happen(false, || {
            self.using(|_| ()).write_error(text);
            Event::Wrote
        });
    }

    pub fn debug(&self, v: &Value, text: impl FnOnce() -> String) -> Value {
        let mut answer: Option<Value> = None;
        self.happen(false, || {
            answer = self.using(|_| ()).answers_debug(v);
            answer.is_none().then(|| self.using(|_| ()).write_error(&text()));
            Event::Wrote
        });
        answer.unwrap_or_else(|| v.clone())
    }

    /// Runs `work`, and forgets what it read and used.
    pub fn aside(&self, work: impl FnOnce()) {
        let (effects, asked) = (self.effects.get(), self.asked.get());
        let (recorded, to_replay) = (self.recorded.take(), self.to_replay.borrow().clone());
        work();
        self.effects.set(effects);
        self.asked.set(asked);
        self.recorded.replace(recorded);
        self.to_replay.replace(to_replay);
    }

    /// Runs `test`. If that returns true, what it ran will run again, and then gets the same inputs and stays silent.
    pub fn rehearse(&self, test: impl FnOnce() -> bool) -> bool {
        let outer = self.recorded.replace(Some(Vec::new()));
        let runs_again = test();
        let events = self.recorded.replace(outer).unwrap_or_default();
        match (runs_again, &mut *self.recorded.borrow_mut()) {
            (true, _) => events.into_iter().rev().for_each(|event| self.to_replay.borrow_mut().push_front(event)),
            (false, outer) => outer.iter_mut().for_each(|outer| outer.extend(events.iter().cloned())),
        }
        runs_again
    }
}
