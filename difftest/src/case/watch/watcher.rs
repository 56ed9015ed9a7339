//! The world in which a marked program runs. It takes the messages of the marks, and leaves the rest to the case's
//! world.

use super::marks::{Event, Message, Place};
use jqsem_oracle::{Value, World};
use std::cell::{Cell, RefCell};
use std::rc::Rc;

/// A world that tells a listener of each event.
pub(super) struct Watcher<State> {
    /// The world of the case.
    world: Rc<dyn World>,
    /// What the listener has gathered so far.
    state: RefCell<State>,
    listen: fn(&mut State, Place, Event<'_>),
    /// The number that the next visit will get.
    next_visit: Cell<usize>,
}

impl<State: Default> Watcher<State> {
    pub fn new(world: Rc<dyn World>, state: State, listen: fn(&mut State, Place, Event<'_>)) -> Watcher<State> {
        Watcher { world, state: RefCell::new(state), listen, next_visit: Cell::new(0) }
    }

    /// Takes out what the listener has gathered.
    pub fn take_state(&self) -> State {
        self.state.take()
    }
}

impl<State> World for Watcher<State> {
    fn input(&self, asked: usize) -> Option<Result<Value, String>> {
        self.world.input(asked)
    }

    fn is_closed(&self, asked: usize) -> bool {
        self.world.is_closed(asked)
    }

    fn position(&self, asked: usize) -> (Option<String>, usize) {
        self.world.position(asked)
    }

    fn environment(&self) -> Value {
        self.world.environment()
    }

    fn now(&self) -> f64 {
        self.world.now()
    }

    fn is_cancelled(&self) -> bool {
        self.world.is_cancelled()
    }

    /// Tells the listener of a mark's event, and answers with the number of the next visit.
    ///
    /// Only an entering mark starts that visit and uses the answer. If the program itself called `debug`, its value is
    /// passed on and nothing is printed.
    fn answers_debug(&self, sent: &Value) -> Option<Value> {
        let Some(Message { place, event }) = Message::read(sent) else { return Some(sent.clone()) };
        let visit = self.next_visit.get();
        if matches!(event, Event::Entered { .. }) {
            self.next_visit.set(visit + 1);
        }
        (self.listen)(&mut self.state.borrow_mut(), place, event);
        Some(visit.into())
    }
}
