//! The state of one run that every part may use. What only an amendment needs is that amendment's own.

use super::alternatives::Alternatives;
use super::amendment::{Amendment, Amendments};
use super::budget::Limits;
use super::hazard::Hazard;
use super::outcome::{Notes, Undecided};
use super::rules::Fired;
use super::settings::Settings;
use super::trace::{Tracer, Tracing};
use super::world::Outside;
use jqsem_spec::support::{deep, meter};
use jqsem_spec::syntax::mir::Mir;
use jqsem_spec::{Exception, Stream, Value, ValueResult, error};
use std::cell::{Cell, RefCell};

pub(crate) struct Run {
    pub settings: Settings,
    pub alternatives: Alternatives,
    pub fired: Fired,
    pub tracer: Option<RefCell<Tracer>>,
    pub outside: Outside,
    limits: Limits,
    is_over: Cell<bool>,
    undecided: Cell<Option<Undecided>>,
    /// The value of a `halt_error` that ended the run as a failure.
    pub last_words: Cell<Option<Value>>,
    has_looked: Cell<bool>,
    touched: Cell<Amendments>,
    hazard: Cell<Option<Hazard>>,
}

impl Run {
    /// A run of a program, of whose compilation `so_far` tells.
    pub fn new(settings: Settings, so_far: Notes, has_alternatives: bool, outside: Outside) -> Run {
        let (alternatives, fired) = (Alternatives::new(has_alternatives), Fired::default());
        let (limits, touched) = (Limits::from_now(settings.budget), Cell::new(so_far.touched));
        let (tracer, is_over, undecided, last_words, has_looked) = Default::default();
        let hazard = Cell::new(so_far.hazard);
        fired.replace(so_far.fired);
        Run {
            settings,
            alternatives,
            fired,
            tracer,
            outside,
            limits,
            is_over,
            undecided,
            last_words,
            has_looked,
            touched,
            hazard,
        }
    }

    pub fn notes(&self) -> Notes {
        let (touched, fired, effects) = (self.touched.get(), self.fired.get(), self.outside.effects());
        Notes { touched, fired, paths_justified: false, hazard: self.hazard.get(), effects }
    }

    /// Whether [`Run::step`] would now do no more than count the step and apply its rule.
    #[inline(always)]
    pub fn may_take_a_short_step(&self) -> bool {
        let is_watched = self.tracer.is_some() || self.alternatives.are_used;
        !is_watched && !self.is_over.get() && !self.limits.is_due() && deep::has_room()
    }

    /// One step of a derivation: `rule` on `v`, within the budget, and under the tracer and any `?//`.
    #[inline]
    pub fn step<'a>(
        &'a self,
        place: (&'a Mir, bool),
        written: impl FnOnce() -> String,
        v: Value,
        rule: impl FnOnce(Value) -> Stream<'a>,
    ) -> Stream<'a> {
        match &self.tracer {
            _ if self.is_halted() => Stream::empty(),
            None if !self.alternatives.are_used => meter::nested(|| rule(v)),
            tracer => meter::nested(|| {
                self.alternatives.watching(|| match tracer {
                    Some(tracer) => Tracing(tracer, &self.fired).step(place, written, v, rule),
                    None => rule(v),
                })
            }),
        }
    }

    /// Whether to apply `amendment` here. Ask only where it may change the result.
    #[inline]
    pub fn amends(&self, amendment: Amendment) -> bool {
        self.touched.set(self.touched.get().with(amendment));
        if let Some(tracer) = &self.tracer
            && self.is_on(amendment)
        {
            tracer.borrow_mut().amended(amendment);
        }
        self.is_on(amendment)
    }

    /// For skipping bookkeeping only: a result may depend on an amendment only through [`Run::amends`].
    #[inline]
    pub fn is_on(&self, amendment: Amendment) -> bool {
        self.settings.amendments.contains(amendment)
    }

    /// Gives up if `v`, which a rule is about to look at, is an unspecified error value.
    #[inline]
    pub fn inspect(&self, v: &Value) {
        self.has_looked.set(true);
        if matches!(v, Value::Unspecified) {
            self.halt(Undecided::ErrorValue);
        }
    }

    pub fn note_hazard(&self, hazard: Hazard) {
        self.hazard.set(self.hazard.get().or(Some(hazard)));
    }

    /// Ends the run where the release of jq in force has no result.
    pub fn crash<T>(&self, hazard: Hazard) -> Result<T, Exception> {
        if !self.is_halted() {
            self.note_hazard(hazard);
            self.halt(Undecided::Hazard(hazard));
        }
        error()
    }

    /// Whether the run is over. From then on every filter is empty, and nothing more is reported.
    #[inline]
    pub fn is_halted(&self) -> bool {
        if self.limits.is_due() {
            self.take_stock();
        }
        self.is_over.get()
    }

    #[cold]
    fn take_stock(&self) {
        match self.limits.take_stock(self.has_looked.take()) {
            Ok(steps) => self.outside.using(|_| ()).progress(steps),
            Err(why) => self.halt(why),
        }
        self.heed_cancellation();
    }

    pub fn heed_cancellation(&self) {
        if self.outside.using(|_| ()).is_cancelled() {
            self.halt(Undecided::Cancelled);
        }
    }

    /// Whether the run is known to be over, whatever the meter says.
    pub fn is_over(&self) -> bool {
        self.is_over.get()
    }

    /// Why the run was given up, if it was.
    pub fn undecided(&self) -> Option<Undecided> {
        self.undecided.get()
    }

    #[cold]
    pub fn halt(&self, why: Undecided) {
        if !self.is_over.replace(true) {
            self.undecided.set(Some(why));
        }
    }

    /// `halt`, or `halt_error` on `value`.
    pub fn exit(&self, status: i32, value: Option<Value>) {
        if !self.is_over.replace(true) {
            self.outside.using(|it| it.halted = true).exit(status);
            let is_kept = status > 0 || (status < 0 && self.amends(Amendment::HaltContinues));
            self.last_words.set(if is_kept && status % 256 != 0 { value } else { None });
        }
    }

    /// Runs `work`, which jq would not run. It may use up the budget, but neither takes an input nor exits.
    pub fn aside(&self, work: impl FnOnce()) {
        let was_over = self.is_over.get();
        self.outside.aside(work);
        if !was_over && self.undecided.get().is_none() {
            self.is_over.set(false);
            self.last_words.set(None);
        }
    }

    /// Whether `bytes` more fit. If not, the run halts before they are allocated.
    pub fn affords(&self, bytes: f64) -> bool {
        if bytes > self.limits.free_bytes() as f64 {
            self.halt(Undecided::Size(self.settings.budget.bytes));
        }
        !self.is_halted()
    }

    /// An error whose value is `message` where messages are on, and unspecified elsewhere.
    pub fn fail<T, M: Into<String>>(&self, message: impl FnOnce() -> M) -> Result<T, Exception> {
        if self.settings.messages { Err(Exception::Error(message().into().into())) } else { error() }
    }

    /// `result`, with `message` in place of the paper's bare "error".
    #[inline]
    pub fn worded(&self, result: ValueResult, message: impl FnOnce() -> String) -> ValueResult {
        match result {
            Err(Exception::Error(Value::Unspecified)) => self.fail(message),
            result => result,
        }
    }
}
