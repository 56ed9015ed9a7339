//! The one implementation of the seam. Each rule is counted, offered to its amendments, left to the paper, and worded.

use crate::amendments::constant_folding::{self, Constants};
use crate::amendments::entry::Keeps;
use crate::amendments::labels::{self, Labels};
use crate::amendments::update_paths::interference::Guard;
use crate::amendments::update_paths::mechanism;
use crate::amendments::update_paths::walk::{Walker, is_assignment};
use crate::amendments::update_untouched::{self, Changes};
use crate::amendments::{
    arithmetic, bounds, container_indices, folds, jq_1_6, jq_1_8, key_order, misprints, nan_order, null_index,
    number_literal, slices_in_memory, try_stops, update_alternative, update_outputs, update_places, update_slices,
    update_try_scope,
};
use crate::compile::lowered::Lowered;
use crate::compile::modules;
use crate::compile::notation::Notation;
use crate::compile::options::Options;
use crate::library::host::Host;
use crate::library::{messages, natives, store};
use crate::run::amendment::Amendment;
use crate::run::costs::{self, scan};
use crate::run::outcome::Notes;
use crate::run::settings::Settings;
use crate::run::state::Run;
use crate::run::world::Outside;
use jqsem_spec::Exception;
use jqsem_spec::evaluation::{eval as table_5, fold};
use jqsem_spec::support::{deep::Sub, meter};
use jqsem_spec::syntax::mir::Mir;
use jqsem_spec::syntax::names::Callee;
use jqsem_spec::syntax::names::{Definition, Name};
use jqsem_spec::syntax::operators::{Arithmetic, Fold};
use jqsem_spec::updates::update as table_7;
use jqsem_spec::values::{self, access, functions, order, update};
use jqsem_spec::{Array, Context, Object, Rule, Semantics, Sigma, Stream, Text, Value, ValueResult, error};
use std::cmp::Ordering;

pub(crate) struct Machine<'p> {
    pub run: Run,
    program: &'p Lowered,
    options: &'p Options,
    changes: Changes,
    constants: Constants,
    guard: Guard,
    labels: Labels,
}

macro_rules! keeps {
    ($($field:ident: $state:ty),+) => {$(
        impl Keeps<$state> for Machine<'_> {
            fn kept(&self) -> &$state {
                &self.$field
            }
        }
    )+};
}
keeps!(changes: Changes, constants: Constants, guard: Guard, labels: Labels);

impl Walker for Machine<'_> {}

impl std::ops::Deref for Machine<'_> {
    type Target = Run;
    fn deref(&self) -> &Run {
        &self.run
    }
}

impl<'p> Machine<'p> {
    pub fn new(program: &'p Lowered, options: &'p Options, settings: &Settings, outside: Outside) -> Machine<'p> {
        let has_open_tries = program.hir.has_try && settings.amendments.contains(Amendment::TryDownstream);
        let run = Run::new(*settings, program.notes, program.hir.has_alternatives || has_open_tries, outside);
        let (changes, constants, labels) = Default::default();
        Machine { run, program, options, changes, constants, guard: Guard::new(&program.hir.literals), labels }
    }

    /// φ|ᶜᵥ by an amendment, or else by Table 5.
    #[inline(always)]
    fn eval_by_rule<'a>(&'a self, phi: &'a Mir, c: &Context<'a>, v: Value) -> Stream<'a> {
        if self.may_amend(phi) { self.eval_as_amended(phi, c, v) } else { table_5::eval(self, phi, c, v) }
    }

    /// Like [`Machine::eval_by_rule`], but through [`Run::step`], which also traces, watches for `?//`, takes stock of
    /// the budget and grows the stack.
    #[cold]
    #[inline(never)]
    fn eval_as_full_step<'a>(&'a self, phi: &'a Mir, c: &Context<'a>, v: Value) -> Stream<'a> {
        self.step((phi, false), || Notation(self.program).step(phi, false), v, |v| self.eval_by_rule(phi, c, v))
    }

    /// Whether [`Machine::eval_as_amended`] has an arm for φ. A new arm there needs its form here.
    #[inline(always)]
    fn may_amend(&self, phi: &Mir) -> bool {
        match phi {
            Mir::Label(..) | Mir::Break(_) | Mir::Call(Callee::Error, _) | Mir::Try(..) => true,
            Mir::Number(_) | Mir::Array(_) => true,
            Mir::Cartesian(..) => jq_1_8::limits::apply(self),
            Mir::Bind(..) => folds::lowered_fold(phi).is_some(),
            _ => false,
        }
    }

    /// φ|ᶜᵥ, for the forms whose row of Table 5 an amendment may replace.
    #[inline(never)]
    fn eval_as_amended<'a>(&'a self, phi: &'a Mir, c: &Context<'a>, v: Value) -> Stream<'a> {
        let paper = |v: Value| table_5::eval(self, phi, c, v);
        match phi {
            Mir::Label(x, f) if labels::are_numbered(self) => labels::label(self, x, c, |c| self.eval(f, c, v)),
            Mir::Break(x) => labels::break_from(x, c).map_or_else(|| paper(v), |e| Stream::one(Err(e))),
            Mir::Call(Callee::Error, _) if jq_1_6::errors::is_silent(self, &v) => Stream::empty(),
            Mir::Try(f, g) => self.attempt(f, g, c, &v).unwrap_or_else(|| paper(v)),
            Mir::Number(n) => {
                number_literal::reread(self, n).map_or_else(|| paper(v), |n| Stream::value(Value::Number(n)))
            }
            Mir::Cartesian(x, op, y) if jq_1_8::limits::apply(self) => {
                jq_1_8::limits::of_operator(self, c.value(x), *op, c.value(y)).map_or_else(|| paper(v), Stream::one)
            }
            Mir::Array(_) => constant_folding::array(self, phi, paper(v)),
            Mir::Bind(..) => folds::from_each_init(self, phi, c, &v).unwrap_or_else(|| paper(v)),
            _ => paper(v),
        }
    }

    /// try f catch g, where jq 1.6 differs.
    fn attempt<'a>(&'a self, f: &'a Mir, g: &'a Mir, c: &Context<'a>, v: &Value) -> Option<Stream<'a>> {
        let handler = move |context: Context<'a>| {
            move |e: Value| match jq_1_6::errors::in_handler(self, g, &e) {
                Some(failure) => Stream::one(Err(failure)),
                None => self.eval(g, &context, e),
            }
        };
        if jq_1_6::errors::reaches_downstream(self, f) {
            return Some(jq_1_6::errors::attempt(self, || self.eval(f, c, v.clone()), handler(c.clone())));
        }
        let has_handler = !matches!(g, Mir::Call(Callee::EMPTY, _));
        (has_handler && self.amends(Amendment::CatchObject)).then(|| {
            let context = c.clone();
            self.tried(self.eval(f, c, v.clone())).sum(move |x| match x {
                Err(Exception::Error(e)) => handler(context.clone())(e),
                x => Stream::one(x),
            })
        })
    }

    pub fn notes(&self) -> Notes {
        Notes { paths_justified: self.guard.is_satisfied(), ..self.run.notes() }
    }
}

impl Semantics for Machine<'_> {
    fn definitions(&self) -> &[Definition<Mir>] {
        &self.program.definitions
    }

    #[inline]
    fn fire(&self, rule: Rule) {
        self.fired.note(rule);
    }

    fn object(&self, k: &Value, v: Value) -> ValueResult {
        self.inspect(k);
        self.worded(functions::object(self, k, v), || messages::not_a_key(self, k))
    }

    fn keys<'a>(&self, v: &Value) -> Stream<'a> {
        self.inspect(v);
        messages::unless_container(self, v, || messages::has_no(self, v, "keys"))
            .unwrap_or_else(|| functions::keys(self, v))
    }

    fn length(&self, v: &Value) -> ValueResult {
        scan(self, v);
        self.worded(jq_1_8::natives::length(self, v).unwrap_or_else(|| functions::length(self, v)), || {
            messages::has_no(self, v, "length")
        })
    }

    fn bool(&self, v: &Value) -> bool {
        self.inspect(v);
        functions::bool(self, v)
    }

    fn arithmetic(&self, l: &Value, op: Arithmetic, r: &Value) -> ValueResult {
        [l, r].into_iter().for_each(|operand| scan(self, operand));
        let result = match arithmetic::result(self, l, op, r) {
            Some(amended) => amended,
            None if costs::affords_result(self, l, op, r) => values::arithmetic::arithmetic(self, l, op, r),
            None => error(),
        };
        self.worded(result, || messages::cannot_compute(self, l, op, r))
    }

    fn merge(&self, l: &Object, r: &Object) -> Object {
        if costs::affords_merge(self, l, r) { values::arithmetic::merge(self, l, r) } else { l.clone() }
    }

    fn contains(&self, r: &Array, v: &Value) -> bool {
        self.is_halted() || misprints::contains(self, values::arithmetic::contains(self, r, v))
    }

    fn index(&self, v: &Value, i: &Value) -> ValueResult {
        [v, i].into_iter().for_each(|operand| self.inspect(operand));
        let result = null_index::index(self, v, i)
            .or_else(|| bounds::is_outside(self, v, i).then_some(Ok(Value::Null)))
            .or_else(|| container_indices::apply(self, v, i).then(|| store::get(self, v, i)))
            .unwrap_or_else(|| access::index(self, v, misprints::index(self, v, i).as_ref().unwrap_or(i)));
        self.worded(result, || messages::cannot_index(self, v, i))
    }

    fn each(&self, v: Value) -> Stream<'_> {
        key_order::each(self, &v)
            .or_else(|| messages::unless_container(self, &v, || messages::cannot_iterate(self, &v)))
            .unwrap_or_else(|| access::each(self, v))
    }

    fn slice(&self, v: &Value, i: &Value, j: &Value) -> ValueResult {
        [v, i, j].into_iter().for_each(|operand| scan(self, operand));
        null_index::slice(self, v).unwrap_or_else(|| {
            let (i, j) = bounds::of_slice(self, v, i, j);
            self.worded(access::slice(self, v, &i, &j), || messages::cannot_slice(self, v, &store::slice_key(&i, &j)))
        })
    }

    fn update_each<'a>(&'a self, v: &Value, f: &Sigma<'a>) -> ValueResult {
        self.inspect(v);
        let result = key_order::update_each(self, v, f).unwrap_or_else(|| update::update_each(self, v, f));
        self.worded(result, || messages::cannot_iterate(self, v))
    }

    fn update_index<'a>(&'a self, v: &Value, i: &Value, f: &Sigma<'a>) -> ValueResult {
        [v, i].into_iter().for_each(|operand| self.inspect(operand));
        update_places::index(self, v, i, f).unwrap_or_else(|| {
            let paper = || update::update_index(self, v, misprints::index(self, v, i).as_ref().unwrap_or(i), f);
            self.worded(update_untouched::keeping_absent(self, v, i, paper), || messages::cannot_index(self, v, i))
        })
    }

    fn update_slice<'a>(&'a self, v: &Value, i: &Value, j: &Value, f: &Sigma<'a>) -> ValueResult {
        [v, i, j].into_iter().for_each(|operand| scan(self, operand));
        update_places::slice(self, v, i, j, f).unwrap_or_else(|| {
            let (i, j, f) = update_slices::operands(self, v, i, j, f.clone());
            self.worded(update::update_slice(self, v, &i, &j, &f), || {
                messages::cannot_slice(self, v, &store::slice_key(&i, &j))
            })
        })
    }

    fn tail_end(&self, v: &Array, case: Rule) -> f64 {
        misprints::tail_end(self, v.len(), case)
    }

    fn order(&self, l: &Value, r: &Value) -> Ordering {
        meter::add_steps(1);
        scan(self, l);
        self.inspect(r);
        let amended = match (l, r) {
            (Value::Number(m), Value::Number(n)) => {
                nan_order::order(self, m, n).or_else(|| number_literal::order(self, m, n))
            }
            _ => self.is_halted().then_some(Ordering::Less),
        };
        amended.unwrap_or_else(|| order::order(self, l, r))
    }

    fn equal(&self, l: &Value, r: &Value) -> bool {
        meter::add_steps(1);
        nan_order::is_itself(self, l, r)
            || slices_in_memory::look_equal(self, l, r)
            || (!self.is_halted() && order::equal(self, l, r))
    }

    fn eval<'a>(&'a self, phi: &'a Mir, c: &Context<'a>, v: Value) -> Stream<'a> {
        // This is the hottest function of all. It avoids closures where it can, because passing the value
        // through a closure copies it.
        if !self.may_take_a_short_step() {
            return self.eval_as_full_step(phi, c, v);
        }
        let _level = meter::Level::enter();
        self.eval_by_rule(phi, c, v)
    }

    fn tried<'a>(&'a self, outputs: Stream<'a>) -> Stream<'a> {
        try_stops::tried(self, outputs)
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
        if !folds::has_one_state(self) {
            return fold::by_name(self, phi, c, v, l, x, f);
        }
        let c = c.clone();
        folds::with_one_state(self, phi, v, l, move |h, state| self.eval(f, &c.with(x, h), state), |v| v)
    }

    fn update_with_filter<'a>(&'a self, f: &'a Mir, g: &'a Mir, c: &Context<'a>, v: Value) -> Stream<'a> {
        if mechanism::applies(self) {
            return Stream::one(mechanism::update(self, f, g, c, v));
        }
        self.changes.aside(|| {
            let mut outputs = table_7::update_with_filter(self, f, g, c, v);
            if outputs.is_empty() { update_outputs::of_nothing(self) } else { outputs }
        })
    }

    fn replacements<'a>(&'a self, g: &'a Mir, c: &Context<'a>, x: Value) -> Stream<'a> {
        // jq's `|=` enters a label each time.
        if !is_assignment(g) {
            self.labels.next();
        }
        let (first, rest) = self.changes.aside(|| {
            let mut outputs = self.eval(g, c, x);
            (outputs.next(), outputs)
        });
        self.changes.count(first.is_some());
        update_outputs::replacements(self, first, rest)
    }

    fn update<'a>(&'a self, mu: &'a Mir, sigma: &Sigma<'a>, c: &Context<'a>, v: Value) -> Stream<'a> {
        let paper = |v: Value| table_7::update(self, mu, sigma, c, v);
        let amended = |v: Value| match mu {
            Mir::If(x, f, g) => match misprints::branch(self, c.value(x), f, g) {
                Some(branch) => self.update(branch, sigma, c, v),
                None => paper(v),
            },
            Mir::Call(Callee::Error, _) if jq_1_6::errors::is_silent(self, &v) => Stream::value(v),
            Mir::Try(f, g) if update_try_scope::applies(self) => {
                update_try_scope::update(self, f, g, sigma.clone(), c.clone(), v)
            }
            Mir::Alternative(f, g) if update_alternative::applies(self, self.program.hir.has_effects) => {
                update_alternative::update(self, f, g, sigma.clone(), c, v)
            }
            Mir::Break(x) => labels::break_from(x, c).map_or_else(|| paper(v), |e| Stream::one(Err(e))),
            Mir::Call(callee, fs) if *callee == natives::getpath() => {
                store::update_at(self, self.eval(&fs[0], c, v.clone()), sigma, v)
            }
            _ => paper(v),
        };
        self.step((mu, true), || Notation(self.program).step(mu, true), v, amended)
    }

    fn catch<'a>(&'a self, x: ValueResult, g: &'a Mir, c: &Context<'a>, v: &Value) -> Stream<'a> {
        let x = labels::catchable(self, x);
        misprints::catch(self, &x, g, c).unwrap_or_else(|| table_7::catch(self, x, g, c, v))
    }
}

impl Host for Machine<'_> {
    fn in_order<'v>(&self, entries: &'v Object) -> Vec<(&'v Text, &'v Value)> {
        key_order::in_order(self, entries)
    }

    fn as_read(&self, v: Value) -> Value {
        number_literal::as_read(self, v)
    }

    fn as_written(&self, v: Value) -> Value {
        number_literal::as_written(self, v)
    }

    fn padding(&self, items: &Array, length: usize) -> Option<Array> {
        slices_in_memory::padding(self, items, length)
    }

    fn constant(&self, f: &Mir) -> ValueResult {
        constant_folding::constant(self, f)
    }

    fn global(&self, position: usize) -> Value {
        self.program.hir.globals[position].clone()
    }

    fn module_metadata(&self, name: &str) -> Result<Value, String> {
        let name = modules::name_in_c(name, || self.amends(Amendment::NulRefused))?;
        modules::describe(name, self.options, !self.amends(Amendment::ModuleLoading))
    }

    fn instead(&self, name: &str, v: &Value, arguments: &[Value]) -> Option<ValueResult> {
        jq_1_8::limits::of_native(self, name, v, arguments)
            .or_else(|| jq_1_6::natives::instead(self, name, v, arguments))
            .or_else(|| jq_1_8::natives::instead(self, name, v, arguments))
    }

    fn quoted(&self, v: &Value, bytes: usize) -> String {
        jq_1_8::wording::quoted(self, v, bytes)
    }

    fn index_message(&self, v: &Value, key: &Value) -> Option<String> {
        jq_1_8::wording::cannot_index(self, v, key)
    }

    fn json_depth(&self, at_most: usize) -> usize {
        jq_1_8::natives::printing_depth(self, at_most)
    }

    fn marks_unmatched_groups(&self) -> bool {
        jq_1_8::natives::marks_unmatched_groups(self)
    }

    fn reads_null(&self, index: f64) -> bool {
        jq_1_6::values::reads_null(self, index)
    }

    fn is_unwritable(&self, index: f64) -> bool {
        jq_1_6::values::is_unwritable(self, index)
    }

    fn is_nan_slice(&self, start: &Value, end: &Value) -> bool {
        jq_1_6::values::is_nan_slice(self, start, end)
    }

    fn is_too_large(&self, index: usize) -> bool {
        jq_1_8::limits::is_too_large(self, index)
    }

    fn deletes_safely(&self) -> bool {
        jq_1_8::limits::deletes_safely(self)
    }

    fn paths<'a>(&'a self, f: &'a Mir, c: &Context<'a>, v: Value) -> Stream<'a> {
        mechanism::paths_of(self, f, c, v)
    }
}
