//! The state of one run that every part may use. What only an amendment needs is that amendment's own.

use super::alternatives::Alternatives;
use super::amendment::{Amendment, Amendments};
use super::budget::Limits;
use super::outcome::{Hazard, Notes, Undecided};
use super::rules::Fired;
use super::settings::Settings;
use super::trace::{Tracer, Tracing};
use jqsem_spec::support::meter;
use jqsem_spec::syntax::mir::Mir;
use jqsem_spec::{Exception, Stream, Value, ValueResult, error};
use std::cell::{Cell, RefCell};

pub(crate) struct Run {
    pub settings: Settings,
    pub alternatives: Alternatives,
    pub fired: Fired,
    pub tracer: Option<RefCell<Tracer>>,
    limits: Limits,
    halted: Cell<Option<Undecided>>,
    touched: Cell<Amendments>,
    hazard: Cell<Option<Hazard>>,
}

impl Run {
    /// A run of a program, of whose compilation `so_far` tells.
    pub fn new(settings: Settings, so_far: Notes, has_alternatives: bool) -> Run {
        let (alternatives, fired) = (Alternatives::new(has_alternatives), Fired::default());
        let (limits, touched) = (Limits::from_now(settings.budget), Cell::new(so_far.touched));
        fired.replace(so_far.fired);
        Run { settings, alternatives, fired, tracer: None, limits, halted: None.into(), touched, hazard: None.into() }
    }

    pub fn notes(&self) -> Notes {
        Notes {
            touched: self.touched.get(),
            fired: self.fired.get(),
            paths_justified: false,
            hazard: self.hazard.get(),
        }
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
        if let Some(tracer) = self.tracer.as_ref().filter(|_| self.is_on(amendment)) {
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
        if matches!(v, Value::Unspecified) {
            self.halt(Undecided::ErrorValue);
        }
    }

    pub fn note_hazard(&self, hazard: Hazard) {
        self.hazard.set(self.hazard.get().or(Some(hazard)));
    }

    /// Whether the run is over. From then on every filter is empty, and nothing more is reported.
    #[inline]
    pub fn is_halted(&self) -> bool {
        if let Some(why) = self.limits.overrun() {
            self.halt(why);
        }
        self.halted.get().is_some()
    }

    /// Why the run was given up, if it was.
    pub fn undecided(&self) -> Option<Undecided> {
        self.halted.get()
    }

    #[cold]
    pub fn halt(&self, why: Undecided) {
        self.halted.set(self.halted.get().or(Some(why)));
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
