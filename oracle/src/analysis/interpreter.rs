//! Follows a program in HIR on shapes, with one arm for each of its forms.

use super::forecast::{Facts, Forecast};
use super::kinds::{Kind, Kinds};
use super::marking::MARK;
use super::natives::NativeCall;
use super::scope::{Closure, Scope};
use super::shape::Shape;
use super::{access, operators};
use crate::compile::resolver::Resolved;
use crate::library::natives;
use crate::run::amendment::Amendment;
use crate::run::settings::Settings;
use jqsem_spec::support::deep::{Sub, grow};
use jqsem_spec::syntax::hir::{Hir, Part};
use jqsem_spec::syntax::names::{Callee, Name};
use jqsem_spec::syntax::operators::{Arithmetic, Cartesian, Complex, Fold};
use std::collections::BTreeSet;

/// After so many steps, no more trials are made, and the analysis goes on with less precision.
const STEPS_WITH_TRIALS: usize = 100_000;
/// After so many steps, the analysis gives up.
const MAX_STEPS: usize = 300_000;
/// The state of a fold that still grows after so many rounds is known only by its kinds.
const EXACT_ROUNDS: usize = 3;

pub(super) struct Interpreter<'p> {
    program: &'p Resolved,
    settings: &'p Settings,
    /// The facts about each marked part, by its number.
    facts: Vec<Facts>,
    steps: usize,
    /// Whether this is a *trial*: a second look at a filter, on the inputs of one kind. A trial notes no facts.
    is_trial: bool,
    /// Whether the filter may be running as a path expression, in which any step may fail.
    is_path: bool,
    /// Whether an error may be caught by something upstream of it: by `?//`, or by the `try` of jq 1.6.
    has_retries: bool,
    /// The recursive definitions whose parts have been followed on any input and any arguments.
    generalised: BTreeSet<usize>,
}

impl<'p> Interpreter<'p> {
    pub fn new(program: &'p Resolved, settings: &'p Settings, parts: usize) -> Interpreter<'p> {
        let mut bodies = program.definitions.iter().map(|definition| &definition.body).chain([&program.main]);
        let has_open_tries = bodies.any(has_try) && settings.amendments.contains(Amendment::TryDownstream);
        Interpreter {
            program,
            settings,
            facts: vec![Facts::default(); parts],
            steps: 0,
            is_trial: false,
            is_path: false,
            has_retries: program.has_alternatives || has_open_tries,
            generalised: BTreeSet::new(),
        }
    }

    /// The facts about each marked part, unless the program takes too many steps.
    pub fn run(mut self, scope: &Scope<'p>, input: &Shape) -> Option<Vec<Facts>> {
        self.follow(&self.program.main, scope, input);
        (self.steps <= MAX_STEPS).then_some(self.facts)
    }

    fn follow(&mut self, filter: &'p Hir, scope: &Scope<'p>, input: &Shape) -> Forecast {
        self.steps += 1;
        if input.is_nothing() || self.steps > MAX_STEPS {
            return Forecast::default();
        }
        let mut forecast = grow(|| self.follow_by_form(filter, scope, input));
        forecast.may_fail |= self.is_path;
        forecast
    }

    fn follow_by_form(&mut self, filter: &'p Hir, scope: &Scope<'p>, input: &Shape) -> Forecast {
        match filter {
            Hir::Number(number) => Forecast::one(shape_of_number(number)),
            Hir::String(text) => Forecast::one(Shape::of_text(text.clone())),
            Hir::Identity => Forecast::one(input.clone()),
            Hir::Variable(name) => Forecast::one(scope.variable(name)),
            Hir::Parentheses(f) => self.follow(f, scope, input),
            Hir::Array(None) => Forecast::one(Shape::tuple(Vec::new())),
            Hir::Array(Some(f)) => self.array(f, scope, input),
            Hir::Object(entries) => self.object(entries, scope, input),
            Hir::Path(f, parts) => self.path(f, parts, scope, input),
            Hir::Complex(f, operator, g) => self.complex(f, *operator, g, scope, input),
            Hir::Cartesian(f, operator, g) => {
                let left = self.follow(f, scope, input);
                let right = self.follow(g, scope, input);
                let result = operators::cartesian(&left.outputs, *operator, &right.outputs);
                self.on_operands(&[left, right], &result)
            }
            Hir::Bind(f, name, g) => {
                let bound = self.follow(f, scope, input);
                if bound.outputs.is_nothing() {
                    return bound;
                }
                let body = self.follow(g, &scope.with_variable(name.clone(), bound.outputs.clone()), input);
                self.piped(&bound, &body)
            }
            Hir::Fold(fold, source, name, init, update) => {
                self.fold(&Folding { fold: *fold, source, name, init, update }, scope, input)
            }
            Hir::If(condition, f, g) => {
                let branches = self.branches(condition, scope, input);
                let if_true = self.follow(f, scope, &branches.input_if_true);
                let if_false = self.follow(g, scope, &branches.input_if_false);
                self.piped(&branches.condition, &if_true.or(&if_false))
            }
            Hir::Optional(f) => self.attempt(f, None, scope, input),
            Hir::Try(f, g) => self.attempt(f, Some(g), scope, input),
            Hir::Label(_, f) => {
                let body = self.follow(f, scope, input);
                Forecast { may_be_empty: body.may_be_empty || body.may_raise, ..body }
            }
            Hir::Break(_) => Forecast::raise(),
            Hir::Argument(name) => match scope.argument(name) {
                Some(closure) => self.follow(closure.filter, &closure.scope, input),
                None => Forecast::anything(),
            },
            Hir::Call(Callee::EMPTY, _) => Forecast::empty(),
            Hir::Call(Callee::Defined(number), arguments) => self.defined(*number, arguments, scope, input),
            Hir::Call(callee, arguments) => self.native(natives::name(*callee), arguments, scope, input),
        }
    }

    /// `next` happens for each output of `first`.
    fn piped(&self, first: &Forecast, next: &Forecast) -> Forecast {
        let mut forecast = first.for_each_output(next);
        forecast.may_be_empty |= self.has_retries && next.may_stop_early();
        forecast
    }

    /// `result` happens for each combination of the outputs of `operands`. The releases differ in which runs first.
    fn on_operands(&self, operands: &[Forecast], result: &Forecast) -> Forecast {
        let all_yield = operands.iter().all(|operand| !operand.outputs.is_nothing());
        let mut forecast = if all_yield { result.clone() } else { Forecast::default() };
        for operand in operands {
            forecast = forecast.or(&Forecast { outputs: Shape::nothing(), ..operand.clone() });
        }
        forecast.may_be_empty |= self.has_retries && forecast.may_stop_early();
        forecast
    }

    fn array(&mut self, f: &'p Hir, scope: &Scope<'p>, input: &Shape) -> Forecast {
        let mut items: Vec<Forecast> = Vec::new();
        let all = self.list(f, scope, input, &mut items);
        let outputs = if !all.may_end_normally() {
            Shape::nothing()
        } else if items.iter().all(Forecast::is_single) {
            Shape::tuple(items.into_iter().map(|item| item.outputs).collect())
        } else {
            Shape::array_of(all.outputs.clone())
        };
        Forecast { outputs, may_be_empty: false, may_repeat: false, ..all }
    }

    /// Follows `f`, and adds to `items` the forecast of each filter between its commas.
    fn list(&mut self, f: &'p Hir, scope: &Scope<'p>, input: &Shape, items: &mut Vec<Forecast>) -> Forecast {
        let marked = self.as_mark(f);
        let Hir::Complex(first, Complex::Comma, second) = marked.as_ref().map_or(f, |mark| mark.part) else {
            let item = self.follow(f, scope, input);
            items.push(item.clone());
            return item;
        };
        let first = grow(|| self.list(first, scope, input, items));
        let second = grow(|| self.list(second, scope, input, items));
        let both = first.followed_by(&second);
        if let Some(mark) = marked {
            self.note(mark.number, input, &both);
        }
        both
    }

    fn object(&mut self, entries: &'p [(Sub<Hir>, Sub<Hir>)], scope: &Scope<'p>, input: &Shape) -> Forecast {
        let mut whole = Forecast::one(Shape::record(Default::default()));
        for (key, value) in entries {
            let key = self.follow(key, scope, input);
            let value = self.follow(value, scope, input);
            let made = operators::object(&key.outputs, &value.outputs);
            let entry = self.on_operands(&[key, value], &made);
            let sum = Forecast::one(operators::united(&whole.outputs, &entry.outputs));
            whole = self.on_operands(&[whole, entry], &sum);
        }
        whole
    }

    fn path(&mut self, head: &'p Hir, parts: &'p [(Part, bool)], scope: &Scope<'p>, input: &Shape) -> Forecast {
        let mut so_far = self.follow(head, scope, input);
        for (part, is_optional) in parts {
            let mut operands: Vec<Forecast> =
                part.subterms().into_iter().map(|key| self.follow(key, scope, input)).collect();
            let mut step = match part {
                Part::Each => access::each(&so_far.outputs),
                Part::Index(_) => access::index(&so_far.outputs, &operands[0].outputs),
                Part::From(_) | Part::UpTo(_) | Part::Slice(..) => {
                    let bounds: Vec<Kinds> = operands.iter().map(|bound| bound.outputs.kinds()).collect();
                    access::slice(&so_far.outputs, &bounds)
                }
            };
            if *is_optional {
                step = step.quietly();
            }
            operands.push(so_far);
            so_far = self.on_operands(&operands, &step);
        }
        so_far
    }

    fn complex(&mut self, f: &'p Hir, operator: Complex, g: &'p Hir, scope: &Scope<'p>, input: &Shape) -> Forecast {
        match operator {
            Complex::Pipe => {
                let first = self.follow(f, scope, input);
                let second = self.follow(g, scope, &first.outputs);
                self.piped(&first, &second)
            }
            Complex::Comma => self.follow(f, scope, input).followed_by(&self.follow(g, scope, input)),
            Complex::And | Complex::Or => {
                let branches = self.branches(f, scope, input);
                let (undecided, decided, verdict) = match operator {
                    Complex::And => (&branches.input_if_true, &branches.input_if_false, Kind::False),
                    _ => (&branches.input_if_false, &branches.input_if_true, Kind::True),
                };
                let mut rest = self.follow(g, scope, undecided);
                rest.outputs = truth_of(&rest.outputs).into();
                if !decided.is_nothing() {
                    rest = rest.or(&Forecast::one(verdict));
                }
                self.piped(&branches.condition, &rest)
            }
            Complex::Alternative => self.alternative(f, g, scope, input),
            Complex::Assign | Complex::Update | Complex::MathUpdate(_) | Complex::AlternativeUpdate => {
                self.update(f, operator, g, scope, input)
            }
        }
    }

    /// f // g
    fn alternative(&mut self, f: &'p Hir, g: &'p Hir, scope: &Scope<'p>, input: &Shape) -> Forecast {
        let first = self.follow(f, scope, input);
        let kept = Forecast { outputs: first.outputs.only(Kinds::TRUTHY), may_be_empty: false, ..first.clone() };
        if first.may_be_empty || first.outputs.kinds().meets(Kinds::FALSY) {
            kept.or(&self.follow(g, scope, input))
        } else {
            kept
        }
    }

    /// Any of the updates, such as f |= g. Little is known of its result.
    fn update(&mut self, f: &'p Hir, operator: Complex, g: &'p Hir, scope: &Scope<'p>, input: &Shape) -> Forecast {
        let places = self.follow_as_path(f, scope, input);
        // An update may change what the next place holds, so nothing is known of the values that `|=` replaces.
        let input_of_g = if operator == Complex::Update { &Shape::anything() } else { input };
        let new = self.follow(g, scope, input_of_g);
        let has_places = !places.may_be_empty;
        let outputs = match operator {
            _ if !places.may_end_normally() => Shape::nothing(),
            Complex::Assign | Complex::MathUpdate(Arithmetic::Add) if has_places && self.starts_with_a_key(f) => {
                Kind::Object.into()
            }
            // Deleting a key of null leaves null.
            _ if has_places && self.starts_with_a_key(f) => Kinds::of(&[Kind::Object, Kind::Null]).into(),
            _ => Shape::anything(),
        };
        let result = Forecast { outputs, may_fail: true, may_raise: places.may_raise, ..Forecast::default() };
        let mut forecast = result.or(&Forecast { outputs: Shape::nothing(), ..new });
        forecast.may_be_empty |= self.has_retries;
        forecast.may_repeat |= self.has_retries;
        forecast
    }

    /// Whether `f` is like `.a` or `.a[0]`, so that writing there makes an object.
    fn starts_with_a_key(&self, f: &'p Hir) -> bool {
        let Hir::Path(head, parts) = self.unmarked(f) else { return false };
        let Some((Part::Index(key), _)) = parts.first() else { return false };
        matches!((self.unmarked(head), self.unmarked(key)), (Hir::Identity, Hir::String(_)))
    }

    fn follow_as_path(&mut self, f: &'p Hir, scope: &Scope<'p>, input: &Shape) -> Forecast {
        let was_path = std::mem::replace(&mut self.is_path, true);
        let forecast = self.follow(f, scope, input);
        self.is_path = was_path;
        forecast
    }

    /// try f catch g
    fn attempt(&mut self, f: &'p Hir, g: Option<&'p Sub<Hir>>, scope: &Scope<'p>, input: &Shape) -> Forecast {
        let body = self.follow(f, scope, input);
        if !body.may_stop_early() && !self.has_retries {
            return body;
        }
        let handler = match g {
            // jq 1.6 may fail in place of running the handler.
            Some(g) => self.follow(g, scope, &Shape::anything()).or_failure(),
            None => Forecast::empty(),
        };
        let uncaught = Forecast { may_fail: false, may_raise: false, ..body };
        uncaught.or(&handler).or(&uncaught.followed_by(&handler))
    }

    fn fold(&mut self, folding: &Folding<'p>, scope: &Scope<'p>, input: &Shape) -> Forecast {
        let init = self.follow(folding.init, scope, input);
        // From the second initial state on, jq runs the source on null.
        let input_of_source = if init.may_repeat { &input.union(&Kind::Null.into()) } else { input };
        let source = self.follow(folding.source, scope, input_of_source);
        let inner = scope.with_variable(folding.name.clone(), source.outputs.clone());

        let mut state = init.outputs.clone();
        let mut step = Forecast::default();
        let mut rounds: usize = 0;
        while !source.outputs.is_nothing() {
            step = self.follow(folding.update, &inner, &state);
            let mut next = state.union(&step.outputs);
            // A step without an output leaves null behind.
            if step.may_be_empty || (self.has_retries && step.may_stop_early()) {
                next = next.union(&Kind::Null.into());
            }
            rounds += 1;
            if rounds > EXACT_ROUNDS {
                next = next.kinds().into();
            }
            if next == state {
                break;
            }
            state = next;
        }

        let steps = self.piped(&source, &step);
        let result = match folding.fold {
            Fold::Reduce if !source.may_end_normally() => source,
            Fold::Reduce => Forecast { outputs: state, may_be_empty: false, may_repeat: false, ..steps },
            Fold::Foreach => steps,
            Fold::For => Forecast::anything(),
        };
        self.piped(&init, &result)
    }

    /// A call of the definition with this `number`.
    fn defined(&mut self, number: usize, arguments: &'p [Sub<Hir>], scope: &Scope<'p>, input: &Shape) -> Forecast {
        if let Some(mark) = self.mark_of_call(number, arguments) {
            return self.marked(&mark, scope, input);
        }
        if scope.is_in_call_of(number) {
            self.generalise(number, arguments, scope);
            return Forecast::anything();
        }
        let definition = &self.program.definitions[number - 1];
        let mut inner = scope.in_call_of(number);
        for (name, filter) in definition.arguments.iter().zip(arguments) {
            inner = inner.with_argument(name.clone(), Closure { filter, scope: scope.clone() });
        }
        self.follow(&definition.body, &inner, input)
    }

    /// Notes that a recursive call may run its arguments and its body on anything, and in any way.
    fn generalise(&mut self, number: usize, arguments: &'p [Sub<Hir>], scope: &Scope<'p>) {
        if self.is_trial {
            return;
        }
        for argument in arguments {
            self.follow_as_path(argument, scope, &Shape::anything());
        }
        if self.generalised.insert(number) {
            let body = &self.program.definitions[number - 1].body;
            self.follow_as_path(body, &scope.in_call_of(number), &Shape::anything());
        }
    }

    fn native(&mut self, name: &str, arguments: &'p [Sub<Hir>], scope: &Scope<'p>, input: &Shape) -> Forecast {
        match (name, arguments) {
            ("path", [f]) => {
                let places = self.follow_as_path(f, scope, input);
                self.piped(&places, &Forecast::one(Kind::Array).or_failure())
            }
            // This is `?//`, which goes on to its second pattern after any error, even one downstream.
            ("_alternative", [f, g]) => {
                let either = self.follow(f, scope, input).or(&self.follow(g, scope, input));
                Forecast { may_be_empty: true, may_repeat: true, ..either }
            }
            _ => {
                let operands: Vec<Forecast> = arguments.iter().map(|f| self.follow(f, scope, input)).collect();
                let shapes: Vec<Shape> = operands.iter().map(|operand| operand.outputs.clone()).collect();
                let call = NativeCall { name, input, arguments: &shapes, settings: self.settings };
                self.on_operands(&operands, &call.forecast())
            }
        }
    }

    /// Follows `condition`, and finds the inputs for which it may be true and those for which it may be false.
    fn branches(&mut self, condition: &'p Hir, scope: &Scope<'p>, input: &Shape) -> Branches {
        let whole = self.follow(condition, scope, input);
        let by_kind = self.trials(condition, scope, input).unwrap_or_else(|| vec![(input.kinds(), whole.clone())]);
        let input_if = |answers: Kinds| {
            let may_answer = |forecast: &Forecast| forecast.outputs.kinds().meets(answers);
            let kinds = by_kind.iter().filter(|(_, trial)| may_answer(trial) && may_answer(&whole));
            input.only(kinds.fold(Kinds::NONE, |all, (kinds, _)| all.union(*kinds)))
        };
        Branches { input_if_true: input_if(Kinds::TRUTHY), input_if_false: input_if(Kinds::FALSY), condition: whole }
    }

    /// What `filter` does on each kind of `input` alone. There are no trials within a trial, or for a single kind.
    fn trials(&mut self, filter: &'p Hir, scope: &Scope<'p>, input: &Shape) -> Option<Vec<(Kinds, Forecast)>> {
        if self.is_trial || input.kinds().count() == 1 || self.steps > STEPS_WITH_TRIALS {
            return None;
        }
        self.is_trial = true;
        let on_kind = |kind: Kind| (kind.into(), self.follow(filter, scope, &input.only(kind.into())));
        let trials = input.kinds().iter().map(on_kind).collect();
        self.is_trial = false;
        Some(trials)
    }

    fn marked(&mut self, mark: &Mark<'p>, scope: &Scope<'p>, input: &Shape) -> Forecast {
        let mut forecast = self.follow(mark.part, scope, input);
        // A call or an operator may use its input twice. In `has(.a) + length`, both uses are of the same kind.
        let may_use_input_twice = match mark.part {
            Hir::Call(callee, arguments) => matches!(callee, Callee::Defined(_)) || !arguments.is_empty(),
            Hir::Cartesian(_, Cartesian::Math(_) | Cartesian::Equal | Cartesian::NotEqual, _) => true,
            _ => false,
        };
        if may_use_input_twice && let Some(trials) = self.trials(mark.part, scope, input) {
            let of_any_kind = trials.iter().fold(Forecast::default(), |all, (_, trial)| all.or(trial));
            forecast.outputs = forecast.outputs.only(of_any_kind.outputs.kinds());
            forecast.may_be_empty &= of_any_kind.may_be_empty;
        }
        self.note(mark.number, input, &forecast);
        forecast
    }

    fn note(&mut self, number: usize, input: &Shape, forecast: &Forecast) {
        if !self.is_trial {
            let known = &mut self.facts[number];
            *known = Facts { input: known.input.union(input), forecast: known.forecast.or(forecast) };
        }
    }

    fn mark_of_call(&self, definition: usize, arguments: &'p [Sub<Hir>]) -> Option<Mark<'p>> {
        let [number, part] = arguments else { return None };
        let number: &Hir = number;
        let Hir::Number(number) = number else { return None };
        let is_mark = &*self.program.definitions[definition - 1].name.text == MARK;
        is_mark.then(|| Mark { number: number.value as usize, part })
    }

    fn as_mark(&self, f: &'p Hir) -> Option<Mark<'p>> {
        let Hir::Call(Callee::Defined(definition), arguments) = f else { return None };
        self.mark_of_call(*definition, arguments)
    }

    fn unmarked(&self, f: &'p Hir) -> &'p Hir {
        self.as_mark(f).map_or(f, |mark| mark.part)
    }
}

/// A marked part of the program.
struct Mark<'p> {
    number: usize,
    part: &'p Hir,
}

/// A `reduce` or a `foreach`.
struct Folding<'p> {
    fold: Fold,
    source: &'p Hir,
    name: &'p Name,
    init: &'p Hir,
    update: &'p Hir,
}

/// What a condition does, and which inputs go on to each branch.
struct Branches {
    condition: Forecast,
    input_if_true: Shape,
    input_if_false: Shape,
}

fn has_try(filter: &Hir) -> bool {
    matches!(filter, Hir::Try(..) | Hir::Optional(_)) || grow(|| filter.subterms().into_iter().any(has_try))
}

fn shape_of_number(number: &jqsem_spec::Number) -> Shape {
    // A number such as 1.00000000000000000001 has the double of an integer, and jq 1.7 still tells it from that.
    let text = crate::json::compact(&jqsem_spec::Value::Number(number.clone()));
    text.parse().map_or(Kind::Number.into(), Shape::of_integer)
}

/// The booleans that the values of `shape` count as.
fn truth_of(shape: &Shape) -> Kinds {
    let mut truths = Kinds::NONE;
    if shape.kinds().meets(Kinds::TRUTHY) {
        truths = truths.union(Kind::True.into());
    }
    if shape.kinds().meets(Kinds::FALSY) {
        truths = truths.union(Kind::False.into());
    }
    truths
}
