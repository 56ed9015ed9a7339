//! Where the oracle takes over from the paper: each rule goes to its budget, its amendments, or straight to `spec`.

use crate::machine::Machine;
use crate::messages::{cannot_compute, cannot_index, cannot_iterate, cannot_slice, described};
use crate::{Amendment, Erratum, natives};
use jqsem_spec::evaluation::{eval, fold};
use jqsem_spec::support::{deep::Sub, meter};
use jqsem_spec::syntax::mir::Mir;
use jqsem_spec::syntax::names::{Definition, Name};
use jqsem_spec::syntax::operators::{Arithmetic, Fold};
use jqsem_spec::updates::update as table_7;
use jqsem_spec::values::{access, arithmetic, functions, order};
use jqsem_spec::{Array, Context, Exception, Object, Rule, Semantics, Sigma, Stream, Value, ValueResult, error};
use std::cmp::Ordering;

impl Machine<'_> {
    /// Looks at an operand, and pays for reading it through if it is a string.
    #[inline]
    fn scan(&self, v: &Value) {
        match v {
            Value::String(text) => meter::add_steps(text.len() as u64 / 64),
            v => self.inspect(v),
        }
    }

    /// Whether the result of l ⊙ r fits the size budget, where it can be much larger than its operands.
    fn affords_result(&self, l: &Value, op: Arithmetic, r: &Value) -> bool {
        match (l, op, r) {
            (Value::String(l), Arithmetic::Add, Value::String(r)) => self.affords((l.len() + r.len()) as f64),
            (Value::String(l), Arithmetic::Divide, Value::String(r)) => {
                self.affords(l.matches(&**r).count() as f64 * 64.0)
            }
            (Value::String(text), Arithmetic::Multiply, n) | (n, Arithmetic::Multiply, Value::String(text)) => {
                self.affords(text.len() as f64 * n.integer().unwrap_or(0.0))
            }
            _ => true,
        }
    }

    /// Runs one step of a derivation, under the tracer and the `?//` that are at work.
    #[inline]
    fn step<'a>(
        &'a self,
        phi: &'a Mir,
        updating: bool,
        v: Value,
        rule: impl FnOnce(Value) -> Stream<'a>,
    ) -> Stream<'a> {
        if self.is_halted() {
            Stream::empty()
        } else if self.tracer.is_none() && !self.program.has_alternatives {
            meter::nested(|| rule(v))
        } else {
            meter::nested(|| self.watching_alternatives(|| self.traced(phi, updating, v, rule)))
        }
    }
}

impl Semantics for Machine<'_> {
    fn definitions(&self) -> &[Definition<Mir>] {
        &self.program.definitions
    }

    #[inline]
    fn fire(&self, rule: Rule) {
        let word = &self.fired[rule as usize / 64];
        word.set(word.get() | 1 << (rule as usize % 64));
    }

    fn object(&self, k: &Value, v: Value) -> ValueResult {
        self.inspect(k);
        self.worded(functions::object(self, k, v), || format!("Cannot use {} as object key", described(k)))
    }

    fn keys<'a>(&self, v: &Value) -> Stream<'a> {
        self.inspect(v);
        match v {
            Value::Array(_) | Value::Object(_) => functions::keys(self, v),
            _ if self.settings.messages => Stream::one(self.mistyped(v, "has no keys")),
            _ => functions::keys(self, v),
        }
    }

    fn length(&self, v: &Value) -> ValueResult {
        self.scan(v);
        self.worded(functions::length(self, v), || format!("{} has no length", described(v)))
    }

    fn bool(&self, v: &Value) -> bool {
        self.inspect(v);
        functions::bool(self, v)
    }

    fn arithmetic(&self, l: &Value, op: Arithmetic, r: &Value) -> ValueResult {
        self.scan(l);
        self.scan(r);
        if let Some(amended) = self.amended_arithmetic(l, op, r) {
            return Ok(amended);
        }
        let result = if self.affords_result(l, op, r) { arithmetic::arithmetic(self, l, op, r) } else { error() };
        self.worded(result, || cannot_compute(l, op, r))
    }

    fn merge(&self, l: &Object, r: &Object) -> Object {
        for (k, vr) in r.entries() {
            l.get(k).inspect(|vl| [*vl, vr].into_iter().for_each(|v| self.inspect(v)));
        }
        if self.is_halted() { l.clone() } else { arithmetic::merge(self, l, r) }
    }

    fn contains(&self, r: &Array, v: &Value) -> bool {
        self.is_halted() || arithmetic::contains(self, r, v) != self.settings.is_as_printed(Erratum::Subtraction)
    }

    fn index(&self, v: &Value, i: &Value) -> ValueResult {
        self.inspect(v);
        self.inspect(i);
        if self.index_amendment(v, i).is_some_and(|amendment| self.amends(amendment)) {
            return self.get(v, i);
        }
        let misprinted = self.misprinted_index(v, i);
        self.worded(access::index(self, v, misprinted.as_ref().unwrap_or(i)), || cannot_index(v, i))
    }

    fn each(&self, v: Value) -> Stream<'_> {
        match &v {
            Value::Object(entries) if self.keeps_key_order(entries) => {
                Stream::of(entries.entries().into_iter().map(|(_, v)| Ok(v.clone())).collect::<Vec<_>>().into_iter())
            }
            Value::Array(_) | Value::Object(_) => access::each(self, v),
            _ if self.settings.messages => Stream::one(self.fail(|| cannot_iterate(&v))),
            _ => access::each(self, v),
        }
    }

    fn slice(&self, v: &Value, i: &Value, j: &Value) -> ValueResult {
        [v, i, j].into_iter().for_each(|operand| self.scan(operand));
        if matches!(v, Value::Null) && self.amends(Amendment::NullIndex) {
            return Ok(Value::Null);
        }
        let (i, j) = self.amended_bounds(v, i, j);
        self.worded(access::slice(self, v, &i, &j), || cannot_slice(v))
    }

    fn update_each<'a>(&'a self, v: &Value, f: &Sigma<'a>) -> ValueResult {
        self.inspect(v);
        self.amended_update_each(v, f)
    }

    fn update_index<'a>(&'a self, v: &Value, i: &Value, f: &Sigma<'a>) -> ValueResult {
        self.inspect(v);
        self.inspect(i);
        self.amended_update_index(v, i, f)
    }

    fn update_slice<'a>(&'a self, v: &Value, i: &Value, j: &Value, f: &Sigma<'a>) -> ValueResult {
        [v, i, j].into_iter().for_each(|operand| self.scan(operand));
        self.amended_update_slice(v, i, j, f)
    }

    fn tail_end(&self, v: &Array, case: Rule) -> f64 {
        let erratum =
            if case == Rule::UpdateIndexElement { Erratum::IndexUpdateTail } else { Erratum::SliceUpdateTail };
        v.len() as f64 - f64::from(self.settings.is_as_printed(erratum))
    }

    fn order(&self, l: &Value, r: &Value) -> Ordering {
        meter::add_steps(1);
        self.scan(l);
        self.inspect(r);
        match (l, r) {
            (Value::Number(m), Value::Number(n)) => {
                self.amended_order(m, n).unwrap_or_else(|| order::order(self, l, r))
            }
            _ if self.is_halted() => Ordering::Less,
            _ => order::order(self, l, r),
        }
    }

    fn equal(&self, l: &Value, r: &Value) -> bool {
        meter::add_steps(1);
        self.equal_by_address(l, r) || (!self.is_halted() && order::equal(self, l, r))
    }

    fn eval<'a>(&'a self, phi: &'a Mir, c: &Context<'a>, v: Value) -> Stream<'a> {
        self.step(phi, false, v, |v| self.amended_eval(phi, c, v))
    }

    fn tried<'a>(&'a self, outputs: Stream<'a>) -> Stream<'a> {
        self.amended_tried(outputs)
    }

    /// A well-formed body cannot see the caller's bindings (§3.1). Leaving them out keeps recursion in bounded space.
    fn enter<'a>(&'a self, x: usize, fs: &'a [Sub<Mir>], c: &Context<'a>) -> (&'a Mir, Context<'a>) {
        let definition = &self.program.definitions[x];
        (&definition.body, Context::default().with_arguments(&definition.arguments, fs.iter().map(|fi| &***fi), c))
    }

    fn custom<'a>(&'a self, x: usize, fs: &'a [Sub<Mir>], c: &Context<'a>, v: Value) -> Stream<'a> {
        natives::call(self, x, fs, c, v)
    }

    fn fold<'a>(&'a self, phi: Fold, c: &Context<'a>, v: Value, l: Stream<'a>, x: &'a Name, f: &'a Mir) -> Stream<'a> {
        if self.amends(Amendment::FoldState) {
            let c = c.clone();
            return self.fold_with_one_state(
                phi,
                v.clone(),
                l,
                move |h, state| self.eval(f, &c.with(x, h), state),
                |v| v,
            );
        }
        fold::by_name(self, phi, c, v, l, x, f)
    }

    fn update_with_filter<'a>(&'a self, f: &'a Mir, g: &'a Mir, c: &Context<'a>, v: Value) -> Stream<'a> {
        if self.amends(Amendment::UpdatePaths) {
            return Stream::one(self.update_by_paths(f, g, c, v));
        }
        // An update inside another one's path makes no change to the outer one's document.
        let outer = self.changes.get();
        let mut outputs = table_7::update_with_filter(self, f, g, c, v);
        let is_empty = outputs.is_empty();
        self.changes.set(outer);
        if is_empty && self.amends(Amendment::UpdateRootEmpty) { Stream::value(Value::Null) } else { outputs }
    }

    fn replacements<'a>(&'a self, g: &'a Mir, c: &Context<'a>, x: Value) -> Stream<'a> {
        self.amended_replacements(g, c, x)
    }

    fn update<'a>(&'a self, mu: &'a Mir, sigma: &Sigma<'a>, c: &Context<'a>, v: Value) -> Stream<'a> {
        self.step(mu, true, v, |v| self.amended_update(mu, sigma, c, v))
    }

    fn catch<'a>(&'a self, x: ValueResult, g: &'a Mir, c: &Context<'a>, v: &Value) -> Stream<'a> {
        match self.catchable(x) {
            Err(Exception::Error(e)) if self.settings.is_as_printed(Erratum::CatchInput) => {
                self.misprinted_catch(e, g, c)
            }
            x => table_7::catch(self, x, g, c, v),
        }
    }
}

impl Machine<'_> {
    /// Table 5, unless an amendment replaces the row.
    #[inline]
    fn amended_eval<'a>(&'a self, phi: &'a Mir, c: &Context<'a>, v: Value) -> Stream<'a> {
        match phi {
            Mir::Label(x, f) if self.numbers_labels() => self.numbered_label(x, c, |c| self.eval(f, c, v)),
            Mir::Break(x) => self.break_from(x, c).map_or_else(|| eval::eval(self, phi, c, v), |e| Stream::one(Err(e))),
            Mir::Number(n) => {
                self.reread(n).map_or_else(|| eval::eval(self, phi, c, v), |n| Stream::value(Value::Number(n)))
            }
            Mir::Array(_) if self.is_on(Amendment::ConstantFolding) => {
                eval::eval(self, phi, c, v).bind(move |array| Stream::one(self.shared_if_empty(phi, array)))
            }
            Mir::Bind(..) if self.is_on(Amendment::FoldSecondInit) => {
                match crate::amendments::control::lowered_fold(phi) {
                    Some((input, init, fold)) => {
                        let mut context = self.context_per_init(input, c, v.clone());
                        self.eval(init, c, v).bind(move |y| self.eval(fold, &context(), y))
                    }
                    None => eval::eval(self, phi, c, v),
                }
            }
            _ => eval::eval(self, phi, c, v),
        }
    }
}
