//! Runs a filter as jq runs a path expression: as usual, but noting each index that it takes.

use super::interference::{Changed, Guard, Use};
use super::trail::{Spot, Trail, identical};
use crate::amendments::constant_folding::{Constants, shared_if_empty};
use crate::amendments::entry::{Keeps, entries};
use crate::amendments::folds::{context_per_init, lowered_fold, with_one_state};
use crate::amendments::jq_1_6::errors;
use crate::amendments::labels::{self, Labels};
use crate::compile::patterns::is_threaded;
use crate::library::host::{Host, LONG, SHORT};
use crate::library::messages::cannot_iterate;
use crate::library::natives::{self, count};
use crate::library::store::{get, get_path, path_keys, slice_key};
use crate::run::streams::{Results, and_then};
use jqsem_spec::support::{deep::Sub, meter};
use jqsem_spec::syntax::mir::Mir;
use jqsem_spec::syntax::names::{Callee, Name};
use jqsem_spec::{Context, Exception, Stream, Value, ValueResult, error};
use std::cell::{Cell, RefCell};
use std::rc::Rc;

entries! {
    UpdateTryKeeps "update-try-keeps" replaces "§6.4 catch", requires: Some(UpdatePaths);
        "A `try` left of an update keeps the updates made before the error."
        "(try (.[0], error)) |= 5" on "[1,2]"
    UpdateLabel "update-label" replaces "Table 7, label $x | f", listed: Some("§6.4"), requires: Some(UpdatePaths);
        "`label` works left of an update."
        "(label $l | .[0], break $l, .[1]) |= 5" on "[1,2]"
    UpdateFold "update-fold" replaces "§6.5", listed: Some("§6.5"), requires: Some(UpdatePaths);
        "A fold left of an update does not carry the path along with its state, so it mostly fails."
        "(reduce (0, 0) as $x (.; .[$x])) |= . + [3]" on "[[[2],1],0]"
    UpdateNested "update-nested" replaces "Table 7, no row", requires: Some(UpdatePaths);
        "An update may stand on the left of another update. It is run, and if it changes nothing, it counts as the path `.`."
        "(empty = 1) |= 5" on "0"
    UpdateLateCheck "update-late-check" replaces "Table 7, no row; §6.4 catch", requires: Some(UpdatePaths);
        "A filter that is no path is run, and fails only once its output is indexed or updated."
        "(1 | empty) |= 5" on "0"
    UpdateIdenticalValue "update-identical-value" replaces "Table 7, no row", requires: Some(UpdatePaths);
        "Any filter counts as a path if it yields the very value that the path so far leads to."
        "(. as $x | $x.a) |= 5" on r#"{"a":1}"#
}

/// A seam with all that the mechanism keeps.
pub(crate) trait Walker: Keeps<Guard> + Keeps<Labels> + Keeps<Constants> {
    fn guard(&self) -> &Guard {
        self.kept()
    }

    fn labels(&self) -> &Labels {
        self.kept()
    }
}

/// Whether an update with this right side is what Table 2 makes of `f = g`.
pub(crate) fn is_assignment(g: &Mir) -> bool {
    matches!(g, Mir::Variable(x) if x.is_fresh())
}

/// The right side of an update, as a function of the old value.
pub(super) struct RightSide<'r, 'a> {
    pub is_assignment: bool,
    pub on: &'r dyn Fn(Value) -> Stream<'a>,
}

/// Runs an update that lies inside a path.
pub(super) type Nested<'a, M> = fn(&'a M, &'a Mir, &RightSide<'_, 'a>, &Context<'a>, Value) -> ValueResult;

type Spots<'a> = Results<'a, Spot>;

pub(super) struct Walk<'a, M> {
    m: &'a M,
    nested: Nested<'a, M>,
    /// Present where the guard is wanted.
    changed: Option<RefCell<Changed>>,
}

impl<'a, M: Walker> Walk<'a, M> {
    pub fn new(m: &'a M, nested: Nested<'a, M>, is_audited: bool) -> Rc<Self> {
        Rc::new(Walk { m, nested, changed: is_audited.then(RefCell::default) })
    }

    pub fn is_audited(&self) -> bool {
        self.changed.is_some()
    }

    pub fn record(&self, trail: &Trail, is_deletion: bool) {
        self.changed.iter().for_each(|changed| changed.borrow_mut().record(trail, is_deletion));
    }

    pub fn uses(&self, trail: &Trail, using: Use<'_>) {
        if self.changed.as_ref().is_some_and(|changed| changed.borrow().affects(trail, using)) {
            self.m.guard().justify();
        }
    }

    /// The paths of `f`.
    pub fn trails(self: &Rc<Self>, f: &'a Mir, c: &Context<'a>, start: Spot) -> Results<'a, Trail> {
        let m = self.m;
        and_then(self.walk(f, c, start), move |end| match end.is_on_path() {
            true => Stream::one(Ok(end.trail)),
            false => {
                Stream::one(m.fail(|| format!("Invalid path expression with result {}", m.quoted(&end.value, LONG))))
            }
        })
    }

    fn walk(self: &Rc<Self>, phi: &'a Mir, c: &Context<'a>, at: Spot) -> Spots<'a> {
        if self.m.is_halted() {
            return Stream::empty();
        }
        meter::nested(|| self.m.alternatives.watching(|| self.row(phi, c, at)))
    }

    fn row(self: &Rc<Self>, phi: &'a Mir, c: &Context<'a>, at: Spot) -> Spots<'a> {
        let (m, this, context) = (self.m, self.clone(), c.clone());
        match phi {
            Mir::Identity => Stream::one(Ok(at)),
            Mir::Pipe(f, g) => and_then(self.walk(f, c, at), move |at| this.walk(g, &context, at)),
            Mir::Comma(f, g) => self.walk(f, c, at.clone()).plus(move || {
                this.uses(&at.trail, Use::Resume);
                this.walk(g, &context, at)
            }),
            Mir::Each | Mir::Index(_) | Mir::Slice(..) => self.step(phi, c, at, false),
            // `.[i]?` is one instruction in jq, and it does not hide that its input is off the path.
            Mir::Try(f, _) if matches!(***f, Mir::Each | Mir::Index(_) | Mir::Slice(..)) => self.step(f, c, at, true),
            Mir::Try(f, g) if errors::reaches_downstream(m, f) => {
                let (start, has_yielded) = (at.clone(), Rc::new(Cell::new(false)));
                let flag = has_yielded.clone();
                let body = || {
                    and_then(self.walk(f, c, start), move |end| {
                        flag.set(true);
                        Stream::one(Ok(end))
                    })
                };
                errors::attempt(m, body, move |e| this.handle(e, g, &context, at, has_yielded.get()))
            }
            Mir::Try(f, g) => self.clone().attempt(self.walk(f, c, at.clone()), g, context, at, false),
            Mir::Alternative(f, g) => self.alternative(f, g, context, at),
            Mir::Bind(f, x, g) => match lowered_fold(phi) {
                Some((input, init, fold)) => self.requiring(UpdateFold, at, |at| {
                    let mut context = context_per_init(m, (input, fold), c, at.value.clone());
                    and_then(self.walk(init, c, at.freed()), move |at| this.walk(fold, &context(), at))
                }),
                None => self.bind(f, x, g, context, at),
            },
            Mir::Fold(phi, xs, x, f) => {
                let step = move |item: Spot, state: Value| {
                    this.walk(f, &context.with(x, item.value.clone()), item.holding(state))
                };
                with_one_state(m, *phi, at.value.clone(), self.walk(xs, c, at.clone()), step, move |v| at.holding(v))
            }
            Mir::If(x, f, g) => self.walk(if m.bool(c.value(x)) { f } else { g }, c, at),
            Mir::Label(x, f) => self.requiring(UpdateLabel, at, |at| labels::label(m, x, c, |c| self.walk(f, c, at))),
            Mir::Break(_) => self.evaluated(phi, c, at),
            Mir::Call(Callee::Error, _) => {
                self.uses(&at.trail, Use::Whole);
                self.evaluated(phi, c, at)
            }
            Mir::Call(Callee::Defined(x), fs) => {
                let (body, context) = m.enter(*x, fs, c);
                Stream::later(move || this.walk(body, &context, at))
            }
            Mir::Argument(x) => {
                let (body, context) = (c.argument(x).0, c.argument(x).1.clone());
                Stream::later(move || this.walk(body, &context, at))
            }
            Mir::Call(callee, fs) if *callee == natives::getpath() => self.getpath(&fs[0], c, at),
            Mir::Update(f, g) => self.requiring(UpdateNested, at, |at| {
                let on = |old: Value| match errors::deletes_at_once(m) {
                    true => m.eval(g, c, old),
                    false => and_then(self.walk(g, c, at.holding(old).freed()), |end| Stream::value(end.value)),
                };
                let right = RightSide { is_assignment: is_assignment(g), on: &on };
                Stream::one((self.nested)(m, f, &right, c, at.value.clone()).map(|v| at.holding(v)))
            }),
            _ => self.off_path(at, |at| self.computed(phi, c, at)),
        }
    }

    /// The outputs of `phi`, with the path left as it is.
    fn evaluated(&self, phi: &'a Mir, c: &Context<'a>, at: Spot) -> Spots<'a> {
        and_then(self.m.eval(phi, c, at.value.clone()), move |v| Stream::one(Ok(at.holding(v))))
    }

    /// A filter that builds a value. jq goes on noting the indices that some of these take inside.
    fn computed(self: &Rc<Self>, phi: &'a Mir, c: &Context<'a>, at: Spot) -> Spots<'a> {
        let (m, this, context) = (self.m, self.clone(), c.clone());
        match phi {
            Mir::Array(f) => {
                let items: Result<Value, Exception> =
                    self.walk(f, c, at.clone()).map(|x| x.map(|spot| spot.value)).collect();
                Stream::one(items.and_then(|array| shared_if_empty(m, phi, array)).map(|array| at.holding(array)))
            }
            Mir::And(x, f) | Mir::Or(x, f) if m.bool(c.value(x)) == matches!(phi, Mir::And(..)) => {
                and_then(self.walk(f, c, at), move |end| Stream::one(Ok(end.holding(m.bool(&end.value).into()))))
            }
            Mir::Call(callee, fs) if *callee == natives::alternative() => {
                let start = at.clone();
                m.alternatives.either(|| self.walk(&fs[0], c, start), move |_| this.walk(&fs[1], &context, at))
            }
            Mir::Call(callee, fs) if *callee == natives::range() => self.range(fs, context, at),
            _ => self.evaluated(phi, c, at),
        }
    }

    fn range(self: &Rc<Self>, bounds: &'a [Sub<Mir>], c: Context<'a>, at: Spot) -> Spots<'a> {
        let (m, this) = (self.m, self.clone());
        and_then(self.walk(&bounds[0], &c, at.clone()), move |from| {
            and_then(this.walk(&bounds[1], &c, from.holding(at.value.clone())), move |upto| {
                and_then(count(m, &from.value, &upto.value), move |n| Stream::one(Ok(upto.holding(n))))
            })
        })
    }

    /// Runs a construct that the paper's updates lack, if `amendment` provides it.
    fn requiring(&self, amendment: Amendment, at: Spot, run: impl FnOnce(Spot) -> Spots<'a>) -> Spots<'a> {
        if at.is_free {
            run(at)
        } else if self.m.amends(amendment) {
            self.m.guard().justify();
            run(at)
        } else {
            self.m.guard().refuse();
            Stream::one(error())
        }
    }

    /// Runs a filter that is no path. The paper fails at once; jq has two ways to go on.
    fn off_path(&self, at: Spot, run: impl FnOnce(Spot) -> Spots<'a>) -> Spots<'a> {
        let m = self.m;
        if at.is_free {
            return and_then(run(at), move |end| {
                m.guard().note_computed(&end);
                Stream::one(Ok(end))
            });
        } else if m.amends(UpdateLateCheck) {
            m.guard().justify();
        } else if !m.amends(UpdateIdenticalValue) {
            return Stream::one(error());
        }
        and_then(run(at.freed()), move |end| {
            let is_identical = identical(&end.value, end.trail.value());
            let is_back = is_identical && m.amends(UpdateIdenticalValue);
            if is_back {
                m.guard().justify();
            }
            let end = Spot { is_free: false, is_detached: is_identical && !is_back, ..end };
            Stream::one(if is_back || m.amends(UpdateLateCheck) { Ok(end) } else { error() })
        })
    }

    /// `.[]`, `.[$x]` or `.[$x : $y]`.
    fn step(&self, part: &'a Mir, c: &Context<'a>, at: Spot, is_optional: bool) -> Spots<'a> {
        let m = self.m;
        let key = match part {
            Mir::Index(x) => Some(c.value(x).clone()),
            Mir::Slice(x, y) => Some(slice_key(c.value(x), c.value(y))),
            _ => None,
        };
        m.inspect(&at.value);
        if !at.is_on_path() {
            return Stream::one(m.fail(|| {
                let action =
                    key.map_or("iterate through".into(), |key| format!("access element {} of", m.quoted(&key, SHORT)));
                format!("Invalid path expression near attempt to {action} {}", m.quoted(&at.value, LONG))
            }));
        }
        self.uses(&at.trail, key.as_ref().map_or(Use::Whole, Use::Index));
        let take = |at: &Spot, key: Value| get(m, &at.value, &key).map(|value| at.then(key, value));
        let only = match (key, &at.value) {
            (Some(key), _) => take(&at, key),
            (None, Value::Array(items)) => return Stream::of((0..items.len()).map(move |i| take(&at, i.into()))),
            (None, Value::Object(entries)) => {
                return Stream::of(<dyn Host>::keys_in_order(m, entries).into_iter().map(move |key| take(&at, key)));
            }
            (None, v) => m.fail(|| cannot_iterate(m, v)),
        };
        if is_optional && only.is_err() { Stream::empty() } else { Stream::one(only) }
    }

    fn getpath(self: &Rc<Self>, paths: &'a Mir, c: &Context<'a>, at: Spot) -> Spots<'a> {
        let (m, this) = (self.m, self.clone());
        if let Some(place) = self.is_audited().then(|| m.guard().place_read(paths, c, &at.trail)).flatten() {
            self.uses(place, Use::Whole);
        }
        and_then(m.eval(paths, c, at.value.clone()), move |path| {
            this.uses(&at.trail, Use::Whole);
            Stream::one(path_keys(m, &path).and_then(|keys| {
                match at.is_on_path() {
                    true => keys
                        .into_iter()
                        .try_fold(at.clone(), |at, key| get(m, &at.value, &key).map(|value| at.then(key, value))),
                    false => get_path(m, &at.value, &keys).map(|value| at.holding(value)),
                }
            }))
        })
    }

    /// The rest of `try … catch g`, whose body has `outputs` to go.
    fn attempt(
        self: Rc<Self>,
        mut outputs: Spots<'a>,
        g: &'a Mir,
        c: Context<'a>,
        at: Spot,
        has_yielded: bool,
    ) -> Spots<'a> {
        let e = match outputs.next().map(|x| labels::catchable(self.m, x)) {
            None => return Stream::empty(),
            Some(Err(Exception::Error(e))) => e,
            Some(x) if outputs.is_spent() => return Stream::one(x),
            Some(x) => return Stream::one(x).plus(move || self.attempt(outputs, g, c, at, true)),
        };
        self.handle(e, g, &c, at, has_yielded)
    }

    /// Runs the handler `g` on the error `e`.
    fn handle(self: &Rc<Self>, e: Value, g: &'a Mir, c: &Context<'a>, at: Spot, has_yielded: bool) -> Spots<'a> {
        if let Some(failure) = errors::in_handler(self.m, g, &e) {
            return Stream::one(Err(failure));
        }
        let handle = |at: Spot| match g {
            Mir::Call(Callee::EMPTY, _) => Stream::empty(),
            _ => self.off_path(at, |at| self.walk(g, c, at.holding(e))),
        };
        if has_yielded { self.requiring(UpdateTryKeeps, at, handle) } else { handle(at) }
    }

    fn alternative(self: &Rc<Self>, f: &'a Mir, g: &'a Mir, c: Context<'a>, at: Spot) -> Spots<'a> {
        let (m, this) = (self.m, self.clone());
        self.uses(&at.trail, Use::Whole);
        let any_true = Rc::new(Cell::new(false));
        let (found, tester) = (any_true.clone(), self.clone());
        let trues = and_then(self.walk(f, &c, at.clone()), move |end| {
            tester.uses(&end.trail, Use::Whole);
            found.set(found.get() || m.bool(&end.value));
            if m.bool(&end.value) { Stream::one(Ok(end)) } else { Stream::empty() }
        });
        trues.plus(move || if any_true.get() { Stream::empty() } else { this.walk(g, &c, at) })
    }

    fn bind(self: &Rc<Self>, f: &'a Mir, x: &'a Name, g: &'a Mir, c: Context<'a>, at: Spot) -> Spots<'a> {
        let (m, this) = (self.m, self.clone());
        if is_threaded(x) || matches!(g, Mir::And(..) | Mir::Or(..)) {
            return self.off_path(at, move |at| {
                let operands = this.walk(f, &c, at.clone());
                and_then(operands, move |end| {
                    this.walk(g, &c.with(x, end.value.clone()), end.holding(at.value.clone()))
                })
            });
        }
        // Table 2 starts a path with `. as $x′`, which only names the input.
        let only_names = x.is_fresh() && matches!((f, g), (Mir::Identity, Mir::Pipe(..)));
        if let Some(place) =
            (self.is_audited() && !only_names).then(|| m.guard().place_read(f, &c, &at.trail)).flatten()
        {
            self.uses(place, Use::Whole);
        }
        m.eval(f, &c, at.value.clone()).sum(move |y| {
            this.uses(&at.trail, Use::Resume);
            y.map_or_else(|e| Stream::one(Err(e)), |y| this.walk(g, &c.with(x, y), at.clone()))
        })
    }
}
