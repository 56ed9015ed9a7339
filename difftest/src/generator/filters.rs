//! Random filters in the paper's subset: one production for each form of HIR.

use super::exhaustive::skip;
use super::values::{Kind, string_term};
use super::{Defined, Generator, Made, identity};
use crate::case::terms::call;
use jqsem_oracle::Value;
use jqsem_oracle::syntax::{Form, Term};
use jqsem_spec::Text;
use jqsem_spec::syntax::operators::{Arithmetic, Cartesian, Complex, Fold, Operator};

type Production<G> = fn(&mut G, &Value, usize) -> Made;

/// A production that is used both for ordinary filters and for paths makes its subterms with one of these.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mode {
    Filter,
    Path,
}

/// The last two productions lie outside the paper's subset.
const FULL_ONLY: usize = 2;

impl Generator<'_, '_> {
    const PRODUCTIONS: [(usize, Production<Self>); 21] = [
        (8, |g, v, size| g.pipe(Mode::Filter, v, size)),
        (6, |g, v, size| g.pair(Mode::Filter, Complex::Comma, v, size)),
        (2, |g, v, size| g.pair(Mode::Filter, Complex::Alternative, v, size)),
        (5, Self::indexed),
        (3, Self::array),
        (2, Self::object),
        (6, Self::arithmetic),
        (3, Self::test),
        (2, |g, v, size| g.condition(Mode::Filter, v, size)),
        (3, |g, v, size| g.attempt(Mode::Filter, v, size)),
        (3, |g, v, size| g.binding(Mode::Filter, v, size)),
        (3, |g, v, size| g.fold(Mode::Filter, v, size)),
        (2, |g, v, size| g.label(Mode::Filter, v, size)),
        (3, |g, v, size| g.defined(Mode::Filter, v, size)),
        (9, Self::update),
        (1, |g, v, size| (Term::new(Form::Negate, [g.typed(Kind::Number, v, size - 1).0]), 1.0.into())),
        (3, Self::papers_builtin),
        (1, |g, v, _| g.literal(if matches!(v, Value::Null) { 0 } else { 1 })),
        (3, Self::idiom),
        (12, Self::sugar),
        (30, Self::library_call),
    ];

    pub(super) fn draw_mix(&mut self) -> Vec<usize> {
        let available = &Self::PRODUCTIONS[..Self::PRODUCTIONS.len() - if self.is_full { 0 } else { FULL_ONLY }];
        available.iter().map(|(weight, _)| weight * self.pick(&[1, 0, 1, 0, 4])).collect()
    }

    /// Some definitions, then a main filter.
    pub(super) fn program(&mut self, v: &Value, size: usize) -> Term {
        match size > 4 {
            true if self.chance(3) => self.definition(v, size, |g, v, size| (g.program(v, size), v.clone())).0,
            true if self.chance(1) => self.defining_idiom(v, size).0,
            _ => self.filter(v, size).0,
        }
    }

    pub(super) fn filter(&mut self, v: &Value, size: usize) -> Made {
        let total: usize = self.mix.iter().sum();
        if size <= 1 || total == 0 {
            return self.leaf(v);
        }
        let mut left = self.below(total) as u64;
        let chosen = self.mix.iter().position(|weight| !skip(&mut left, *weight as u64));
        Self::PRODUCTIONS[chosen.unwrap_or(0)].1(self, v, size)
    }

    pub(super) fn made(&mut self, mode: Mode, v: &Value, size: usize) -> Made {
        if mode == Mode::Path { self.path(v, size) } else { self.filter(v, size) }
    }

    pub(super) fn leaf(&mut self, v: &Value) -> Made {
        match self.below(16) {
            0..=1 => (identity(), v.clone()),
            2..=4 if !self.variables.is_empty() => self.variable(),
            5..=6 if !self.definitions.is_empty() => self.defined(Mode::Filter, v, 1),
            7 if !self.labels.is_empty() => (self.break_out(), v.clone()),
            8 if self.chance(8) => (call(self.pick(&["empty", "empty", "error"]), []), v.clone()),
            9..=12 if matches!(v, Value::Array(_) | Value::Object(_)) => self.steps(identity(), v, v, 1),
            _ => self.literal(0),
        }
    }

    pub(super) fn break_out(&mut self) -> Term {
        let position = self.below(self.labels.len());
        Term::leaf(Form::Break(self.labels[position].into()))
    }

    pub(super) fn variable(&mut self) -> Made {
        let position = self.below(self.variables.len());
        let name = self.variables[position].0;
        let innermost = self.variables.iter().rfind(|(other, _)| *other == name).map(|(_, sample)| sample.clone());
        (Term::leaf(Form::Variable(name.into())), innermost.unwrap_or(Value::Null))
    }

    /// A filter that mostly yields values of `kind`.
    pub(super) fn typed(&mut self, kind: Kind, v: &Value, size: usize) -> Made {
        for size in [size, size.min(2), 1] {
            let made = self.filter(v, size);
            if Kind::of(&made.1) == kind || (self.chance(1) && self.chance(4)) {
                return made;
            }
        }
        let (first, sample) =
            if Kind::of(v) == kind && self.chance(8) { (identity(), v.clone()) } else { self.literal_of(kind) };
        if size > 2 && self.chance(6) {
            let second = self.typed(kind, v, size - 2).0;
            return (self.complex(first, Complex::Comma, second), sample);
        }
        (first, sample)
    }

    pub(super) fn pipe(&mut self, mode: Mode, v: &Value, size: usize) -> Made {
        let [left, right] = self.split(size);
        let (f, middle) = self.made(mode, v, left);
        let (g, sample) = self.made(mode, &middle, right);
        (self.complex(f, Complex::Pipe, g), sample)
    }

    pub(super) fn pair(&mut self, mode: Mode, operator: Complex, v: &Value, size: usize) -> Made {
        let [left, right] = self.split(size);
        let ((f, sample), (g, _)) = (self.made(mode, v, left), self.made(mode, v, right));
        (self.complex(f, operator, g), sample)
    }

    fn indexed(&mut self, v: &Value, size: usize) -> Made {
        let [left, right] = self.split(size);
        let (f, indexed) = match v {
            Value::Array(_) | Value::Object(_) | Value::String(_) if self.chance(10) => (identity(), v.clone()),
            _ => {
                let kind = self.pick(&[Kind::Array, Kind::Array, Kind::Object, Kind::Object, Kind::String]);
                self.typed(kind, v, left)
            }
        };
        self.steps(f, &indexed, v, right)
    }

    fn array(&mut self, v: &Value, size: usize) -> Made {
        let (f, item) = self.filter(v, size - 1);
        (Term::new(Form::Array, [f]), vec![item].into())
    }

    fn object(&mut self, v: &Value, size: usize) -> Made {
        let count = 1 + self.below((size / 2).min(3));
        let (mut entries, mut sample): (Vec<Term>, Vec<(Text, Value)>) = (Vec::new(), Vec::new());
        for _ in 0..count {
            let [left, right] = self.split(size / count);
            let name = self.key();
            let key = if self.chance(5) { self.computed_key(v, left) } else { string_term(name) };
            let (value, item) = self.filter(v, right);
            entries.push(Term::new(Form::Entry, [key, value]));
            sample.push((name.into(), item));
        }
        (Term::new(Form::Object, entries), sample.into_iter().collect())
    }

    pub(super) fn computed_key(&mut self, v: &Value, size: usize) -> Term {
        Term::new(Form::Parentheses, [self.typed(Kind::String, v, size).0])
    }

    /// An operator that suits a left operand of `kind`, and the kind of a right operand for it.
    pub(super) fn operator_for(&mut self, kind: Kind) -> (Arithmetic, Kind) {
        use Arithmetic::*;
        let any = [Add, Subtract, Multiply, Divide, Remainder, Add, Multiply];
        match kind {
            _ if self.chance(1) && self.chance(8) => (self.pick(&any), self.kind(1)),
            Kind::Number if self.chance(1) && self.chance(8) => (Multiply, Kind::String),
            Kind::Number => (self.pick(&any), kind),
            Kind::String => self.pick(&[(Add, kind), (Divide, kind), (Multiply, Kind::Number)]),
            Kind::Array => (self.pick(&[Add, Subtract]), kind),
            Kind::Object => (self.pick(&[Add, Multiply]), kind),
            Kind::Null => (Add, self.kind(1)),
            Kind::Bool => (Add, Kind::Null),
        }
    }

    fn arithmetic(&mut self, v: &Value, size: usize) -> Made {
        let [left, right] = self.split(size);
        let (f, l) = self.filter(v, left);
        let (op, kind) = self.operator_for(Kind::of(&l));
        let (g, r) = self.typed(kind, v, right);
        let sample = match (&l, op) {
            (Value::String(_), Arithmetic::Divide) => vec![l].into(),
            (Value::Null | Value::Number(_), _) => r,
            _ => l,
        };
        (self.binary(f, Operator::Cartesian(Cartesian::Math(op)), g), sample)
    }

    /// A comparison, `and` or `or`.
    pub(super) fn test(&mut self, v: &Value, size: usize) -> Made {
        use Cartesian::*;
        let [left, right] = self.split(size);
        let (f, l) = self.filter(v, left);
        let (operator, g) = match self.chance(4) {
            true => (Operator::Complex(self.pick(&[Complex::And, Complex::Or])), self.filter(v, right).0),
            false => {
                let op = self.pick(&[Equal, Less, NotEqual, LessOrEqual, Greater, GreaterOrEqual]);
                (
                    Operator::Cartesian(op),
                    if self.chance(12) { self.typed(Kind::of(&l), v, right) } else { self.filter(v, right) }.0,
                )
            }
        };
        (self.binary(f, operator, g), true.into())
    }

    pub(super) fn predicate(&mut self, v: &Value, size: usize) -> Term {
        if size > 2 && self.chance(10) { self.test(v, size).0 } else { self.filter(v, size).0 }
    }

    pub(super) fn condition(&mut self, mode: Mode, v: &Value, size: usize) -> Made {
        let [first, second, third] = self.split(size);
        let (test, (f, sample), (g, _)) =
            (self.predicate(v, first), self.made(mode, v, second), self.made(mode, v, third));
        (Term::new(Form::If, [test, f, g]), sample)
    }

    pub(super) fn attempt(&mut self, mode: Mode, v: &Value, size: usize) -> Made {
        let [left, right] = self.split(size);
        // The body is made for another value at times, so that it does fail.
        let expected = if self.chance(4) { self.value(1) } else { v.clone() };
        let (mut body, sample) = self.made(mode, &expected, left + right / 2);
        if self.chance(3) {
            let (l, r) = if self.chance(8) { (call("error", []), body) } else { (body, call("error", [])) };
            body = self.complex(l, Complex::Comma, r);
        }
        let term = match self.below(8) {
            0..=2 => Term::new(Form::Optional, [body]),
            3 => Term::new(Form::Try, [body]),
            4..=5 => Term::new(Form::Try, [body, self.filter(v, right.div_ceil(2)).0]),
            _ => Term::new(Form::Try, [body, self.literal(0).0]),
        };
        (term, sample)
    }

    /// Runs `make` with a new variable that holds values like `sample`. Returns the binder too.
    pub(super) fn with_variable<T>(&mut self, sample: Value, make: impl FnOnce(&mut Self) -> T) -> (Term, T) {
        let name = self.pick(&["x", "y", "x", "z"]);
        self.variables.push((name, sample));
        let made = make(self);
        self.variables.pop();
        (Term::leaf(Form::Binder(name.into())), made)
    }

    pub(super) fn binding(&mut self, mode: Mode, v: &Value, size: usize) -> Made {
        let [left, right] = self.split(size);
        let (f, bound) = self.filter(v, left);
        let (binder, (g, sample)) = self.with_variable(bound, |g| g.made(mode, v, right));
        (Term::new(Form::Bind, [f, binder, g]), sample)
    }

    /// A filter that tends to have several outputs.
    pub(super) fn source(&mut self, v: &Value, size: usize) -> Made {
        match self.below(3) {
            0 if matches!(v, Value::Array(_) | Value::Object(_)) => self.each(v),
            0 | 1 => self.pair(Mode::Filter, Complex::Comma, v, size),
            _ => self.filter(v, size),
        }
    }

    pub(super) fn fold(&mut self, mode: Mode, v: &Value, size: usize) -> Made {
        let [first, second, third] = self.split(size);
        let ((xs, item), (init, state)) = (self.source(v, first), self.made(mode, v, second));
        let (binder, f) = self.with_variable(item, |g| match mode {
            Mode::Filter if g.chance(10) => g.typed(Kind::of(&state), &state, third + 1).0,
            _ => g.made(mode, &state, third).0,
        });
        (Term::new(Form::Fold(self.pick(&[Fold::Reduce, Fold::Foreach])), [xs, binder, init, f]), state)
    }

    pub(super) fn label(&mut self, mode: Mode, v: &Value, size: usize) -> Made {
        let name = self.pick(&["l", "x", "l", "m"]);
        self.labels.push(name);
        let (mut f, sample) = self.made(mode, v, size.max(2) - 1);
        if self.chance(5) {
            let (out, after) = (self.break_out(), self.made(mode, v, 1).0);
            f = self.complex(self.complex(f, Complex::Comma, out), Complex::Comma, after);
        }
        self.labels.pop();
        (Term::new(Form::Label(name.into()), [f]), sample)
    }

    /// `def name(…): …;` before what `rest` makes.
    pub(super) fn definition(&mut self, v: &Value, size: usize, rest: Production<Self>) -> Made {
        let [left, right] = self.split(size);
        let hides_builtin = self.chance(1);
        let name = self.pick(if hides_builtin {
            &["length", "empty", "true", "null", "false"][..]
        } else {
            &["f", "g", "f", "h"]
        });
        let names = &["p", "q"][..if hides_builtin { 0 } else { self.pick(&[0, 1, 1, 2]) }];
        let defined = Defined { name, arity: names.len(), is_path: self.chance(5) };
        let outer = (self.definitions.clone(), self.variables.len());
        // Inside, the name would mean the new definition, and recursion is left to the idioms that bound it.
        self.definitions.retain(|other| (other.name, other.arity) != (name, names.len()));
        let mut parameters: Vec<String> = Vec::new();
        for name in names {
            let is_value = self.is_full && self.chance(6);
            self.variables.extend(is_value.then(|| (*name, v.clone())));
            self.definitions.push(Defined { name, arity: 0, is_path: true });
            parameters.push(format!("{}{name}", if is_value { "$" } else { "" }));
        }
        let body = if hides_builtin {
            self.literal_of(Kind::Number)
        } else {
            self.made(if defined.is_path { Mode::Path } else { Mode::Filter }, v, left)
        };
        self.variables.truncate(outer.1);
        self.definitions = outer.0;
        self.definitions.push(defined);
        let (rest, sample) = rest(self, v, right);
        self.definitions.pop();
        (Term::new(Form::Define(name.into(), parameters), [body.0, rest]), sample)
    }

    /// A call of a definition or of a filter argument.
    pub(super) fn defined(&mut self, mode: Mode, v: &Value, size: usize) -> Made {
        let fitting: Vec<Defined> =
            self.definitions.iter().filter(|d| mode == Mode::Filter || d.is_path).cloned().collect();
        if fitting.is_empty() {
            return self.pipe(mode, v, size);
        }
        let Defined { name, arity, .. } = self.pick(&fitting);
        let arguments: Vec<Term> = (0..arity).map(|_| self.made(mode, v, size / arity.max(2)).0).collect();
        (call(name, arguments), v.clone())
    }

    fn papers_builtin(&mut self, v: &Value, size: usize) -> Made {
        let is_container = matches!(v, Value::Array(_) | Value::Object(_)) || self.chance(1);
        match self.below(10) {
            0 => (call("select", [self.predicate(v, size - 1)]), v.clone()),
            1 | 2 => {
                let (f, sample) = self.source(v, size - 1);
                (call(self.pick(&["first", "last"]), [f]), sample)
            }
            3 => self.descendants(v),
            4 if is_container => {
                (call("keys", []), vec![if let Value::Object(_) = v { "a".into() } else { 0.0.into() }].into())
            }
            5 if is_container => (call("add", []), self.each(v).1),
            6 if is_container => (call("has", [self.index_for(v, v, size - 1).0]), true.into()),
            7 if matches!(v, Value::Number(_) | Value::String(_)) => {
                let kind = if let Value::Number(_) = v { Kind::Array } else { Kind::Object };
                (call("in", [self.typed(kind, v, size - 1).0]), true.into())
            }
            8 if self.chance(4) => (call("error", [self.filter(v, size - 1).0]), v.clone()),
            _ => (call("length", []), 2.0.into()),
        }
    }
}
