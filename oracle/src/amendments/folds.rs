//! The folds of §5.1 branch at every output of a step. jq's keep one state in a variable.

use super::entry::{Seam, entries};
use crate::run::state::Run;
use crate::run::streams::{Results, and_then};
use jqsem_spec::syntax::mir::Mir;
use jqsem_spec::syntax::names::Name;
use jqsem_spec::syntax::operators::Fold;
use jqsem_spec::{Context, Stream, Value};
use std::cell::Cell;
use std::rc::Rc;

entries! {
    FoldState "fold-state" replaces "§5.1 fold", listed: Some("§5.1");
        "A fold has one state: it goes on from the last output of a step, or from null if there is none."
        "reduce (1, 2) as $x (0; . + $x, . + 10 * $x)" on "null"
    FoldSecondInit "fold-second-init" replaces "Table 2, φ f as $x (f; f)", is_jq_bug: true,
        upstream: Some("https://github.com/jqlang/jq/issues/3227");
        "From the second initial state on, the stream that is folded runs on null instead of the input."
        "reduce .[] as $x (0, 10; . + $x)" on "[1,2]"
    ForeachSecondInit "foreach-second-init" replaces "fold-second-init", requires: Some(FoldSecondInit);
        "`foreach` runs its stream on the input for every initial state. `reduce` still does not."
        "foreach .[] as $x (0, 10; . + $x)" on "[1,2]"
    FoldKeepsState "fold-keeps-state" replaces "fold-state", requires: Some(FoldState),
        upstream: Some("https://github.com/jqlang/jq/pull/3349"), bears_on: &["reduce", "foreach"];
        "If a step of `reduce` or `foreach` has no output, the state stays as it was, and does not become null."
        "reduce .[] as $x (0; select($x > 1) | . + $x)" on "[2,1]"
}

/// What flows through a fold: a value, perhaps with more beside it.
pub(crate) trait Carries {
    fn value(&self) -> &Value;
}

impl Carries for Value {
    fn value(&self) -> &Value {
        self
    }
}

/// $x′, ⌊fy⌋ and the fold proper, if `phi` is what Table 2 makes of a fold.
#[inline]
pub(crate) fn lowered_fold(phi: &Mir) -> Option<(&Name, &Mir, &Mir)> {
    let Mir::Bind(_, input, body) = phi else { return None };
    match &***body {
        Mir::Pipe(init, fold) if matches!(***fold, Mir::Fold(..)) => Some((input, init, fold)),
        _ => None,
    }
}

pub(crate) fn has_one_state(m: &Run) -> bool {
    m.amends(FoldState)
}

/// The variable in which jq keeps the state of a fold.
struct StateVariable {
    /// A step takes the state out, and each of its outputs puts a new one in.
    state: Cell<Option<Value>>,
    /// A copy of the state that was last taken out. It is made only under `fold-keeps-state`.
    copy: Cell<Option<Value>>,
}

impl StateVariable {
    fn take(&self, m: &Run) -> Value {
        let state = match self.state.take() {
            Some(state) => state,
            None if m.amends(FoldKeepsState) => self.copy.take().unwrap_or(Value::Null),
            None => Value::Null,
        };
        if m.is_on(FoldKeepsState) {
            self.copy.set(Some(state.clone()));
        }
        state
    }
}

/// `alone` makes an output of a state that no step has just yielded.
pub(crate) fn with_one_state<'a, H: 'a, T: Carries + 'a>(
    m: &'a Run,
    phi: Fold,
    init: Value,
    items: Results<'a, H>,
    mut step: impl FnMut(H, Value) -> Results<'a, T> + 'a,
    alone: impl FnOnce(Value) -> T + 'a,
) -> Results<'a, T> {
    let variable = Rc::new(StateVariable { state: Cell::new(Some(init.clone())), copy: Cell::new(None) });
    let last = variable.clone();
    let steps = move || {
        and_then(items, move |h| {
            let outputs = step(h, variable.take(m));
            let variable = variable.clone();
            and_then(outputs, move |y: T| {
                variable.state.set(Some(y.value().clone()));
                if phi == Fold::Reduce { Stream::empty() } else { Stream::one(Ok(y)) }
            })
        })
    };
    match phi {
        Fold::Reduce => steps().plus(move || Stream::one(Ok(alone(last.take(m))))),
        Fold::Foreach => steps(),
        Fold::For => Stream::one(Ok(alone(init))).plus(steps),
    }
}

/// Each call gives the context for the next initial state, with `input` bound.
pub(super) fn context_per_init<'a>(
    m: &'a Run,
    (input, fold): (&'a Name, &'a Mir),
    c: &Context<'a>,
    v: Value,
) -> impl FnMut() -> Context<'a> + use<'a> {
    let (c, mut is_first) = (c.clone(), true);
    let is_spared = move || !matches!(fold, Mir::Fold(Fold::Reduce, ..)) && m.amends(ForeachSecondInit);
    move || {
        let has_input = std::mem::take(&mut is_first) || !m.amends(FoldSecondInit) || is_spared();
        c.with(input, if has_input { v.clone() } else { Value::Null })
    }
}

/// . as $x′ | ⌊fy⌋ | φ …, but $x′ is null after the first output of fy.
#[inline]
pub(crate) fn from_each_init<'a>(m: &'a impl Seam, phi: &'a Mir, c: &Context<'a>, v: &Value) -> Option<Stream<'a>> {
    let (input, init, fold) = lowered_fold(phi)?;
    if !m.is_on(FoldSecondInit) {
        return None;
    }
    let mut context = context_per_init(m, (input, fold), c, v.clone());
    Some(m.eval(init, c, v.clone()).bind(move |y| m.eval(fold, &context(), y)))
}
