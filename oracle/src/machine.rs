//! The state of one run.

use crate::alternatives::Alternatives;
use crate::amendments::updates::Changes;
use crate::program::Lowered;
use crate::trace::Tracer;
use crate::{Amendment, Amendments, Budget, Hazard, Item, Notes, Rules, Settings, Undecided};
use jqsem_spec::{Context, Exception, Semantics, Stream, Value, ValueResult};
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

pub(crate) struct Machine<'p> {
    pub settings: &'p Settings,
    pub program: &'p Lowered,
    pub limits: Budget,
    pub halted: Cell<Option<Undecided>>,
    pub touched: Cell<Amendments>,
    pub fired: [Cell<u64>; Rules::WORDS],
    pub hazard: Cell<Option<Hazard>>,
    /// Whether the path mechanism was called for; `Some(false)` once it met a construct whose amendment is off.
    pub paths_justified: Cell<Option<bool>>,
    /// How many labels have been entered.
    pub labels: Cell<u32>,
    pub changes: Cell<Changes>,
    /// The value of each constant subterm, by its address.
    pub constants: RefCell<BTreeMap<usize, ValueResult>>,
    pub alternatives: Alternatives,
    pub tracer: Option<RefCell<Tracer>>,
}

/// A stream of anything that may be an exception.
pub(crate) type Results<'a, T> = Stream<'a, Result<T, Exception>>;

/// Σ_{x ∈ l} f(x), where an exception stays in place.
pub(crate) fn and_then<'a, T: 'a, U: 'a>(
    l: Results<'a, T>,
    mut f: impl FnMut(T) -> Results<'a, U> + 'a,
) -> Results<'a, U> {
    l.sum(move |x| x.map_or_else(|e| Stream::one(Err(e)), &mut f))
}

impl<'p> Machine<'p> {
    pub fn new(program: &'p Lowered, settings: &'p Settings) -> Machine<'p> {
        Machine {
            settings,
            program,
            limits: settings.budget.counted_from_now(),
            halted: Cell::default(),
            touched: Cell::new(program.touched),
            fired: program.fired.0.map(Cell::new),
            hazard: Cell::default(),
            paths_justified: Cell::default(),
            labels: Cell::default(),
            changes: Cell::default(),
            constants: RefCell::default(),
            alternatives: Alternatives::default(),
            tracer: None,
        }
    }

    /// Gives the main filter's stream to `sink` for as long as that returns true.
    pub fn run(&self, input: Value, sink: &mut dyn FnMut(Item) -> bool) {
        let variables = self.program.variables.iter();
        let c = variables.fold(Context::default(), |c, (x, v)| c.with(x, self.as_read(v.clone())));
        for x in self.eval(&self.program.main, &c, self.as_read(input)) {
            let item = match x {
                Ok(v) => Ok(self.as_written(v)),
                Err(Exception::Error(Value::Unspecified)) => Err(None),
                Err(Exception::Error(e)) => Err(Some(self.as_written(e))),
                Err(_) if self.halted.get().is_some() => return,
                Err(escaped) => unreachable!("{escaped:?} reached the top of a well-formed program"),
            };
            if self.halted.get().is_some() || !sink(item) {
                return;
            }
        }
    }

    pub fn notes(&self) -> Notes {
        Notes {
            touched: self.touched.get(),
            fired: Rules(self.fired.each_ref().map(Cell::get)),
            paths_justified: self.paths_justified.get() == Some(true),
            hazard: self.hazard.get(),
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

    /// For skipping bookkeeping only: a result may depend on an amendment only through [`Machine::amends`].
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
}
