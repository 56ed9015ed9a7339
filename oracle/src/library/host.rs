//! What a builtin may ask of the semantics in force.

use crate::json::compact_to_depth;
use crate::run::hazard::Hazard;
use crate::run::state::Run;
use jqsem_spec::support::deep::{Sub, grow};
use jqsem_spec::syntax::mir::Mir;
use jqsem_spec::syntax::operators::Arithmetic;
use jqsem_spec::{Array, Context, Exception, Object, Semantics, Stream, Text, Value, ValueResult, error};
use std::cmp::Ordering;
use std::ops::Deref;

/// How many bytes of a value a message quotes.
pub(crate) const SHORT: usize = 14;
pub(crate) const LONG: usize = 29;

pub(crate) fn kind(v: &Value) -> &'static str {
    match v {
        Value::Null => "null",
        Value::Bool(_) => "boolean",
        Value::Number(_) => "number",
        Value::String(_) | Value::Unspecified => "string",
        Value::Array(_) => "array",
        Value::Object(_) => "object",
    }
}

/// The rules of the seam that builtins use, as a trait object can have them.
pub(crate) trait Evaluate {
    fn outputs<'a>(&'a self, f: &'a Mir, c: &Context<'a>, v: Value) -> Stream<'a>;
    fn compare(&self, l: &Value, r: &Value) -> Ordering;
    fn is_equal(&self, l: &Value, r: &Value) -> bool;
    fn compute(&self, l: &Value, op: Arithmetic, r: &Value) -> ValueResult;
    fn ascending_keys(&self, v: &Value) -> ValueResult;
}

impl<S: Semantics> Evaluate for S {
    fn outputs<'a>(&'a self, f: &'a Mir, c: &Context<'a>, v: Value) -> Stream<'a> {
        self.eval(f, c, v)
    }

    fn compare(&self, l: &Value, r: &Value) -> Ordering {
        self.order(l, r)
    }

    fn is_equal(&self, l: &Value, r: &Value) -> bool {
        self.equal(l, r)
    }

    fn compute(&self, l: &Value, op: Arithmetic, r: &Value) -> ValueResult {
        self.arithmetic(l, op, r)
    }

    fn ascending_keys(&self, v: &Value) -> ValueResult {
        self.keys(v).collect()
    }
}

/// The places where amendments reach into the library.
pub(crate) trait Host: Evaluate + Deref<Target = Run> {
    /// The entries in the order in which they are traversed.
    fn in_order<'v>(&self, entries: &'v Object) -> Vec<(&'v Text, &'v Value)>;
    /// A value that comes from JSON text.
    fn as_read(&self, v: Value) -> Value;
    /// A value as JSON text can hold it.
    fn as_written(&self, v: Value) -> Value;
    /// What shows through where `items` is padded up to `length`, beyond which it is null.
    fn padding(&self, items: &Array, length: usize) -> Option<Array>;
    /// The value of a constant subterm.
    fn constant(&self, f: &Mir) -> ValueResult;
    /// A value that was fixed when the program was compiled, such as the data of an import.
    fn global(&self, position: usize) -> Value;
    /// The output of `modulemeta`, or the message of its error.
    fn module_metadata(&self, name: &str) -> Result<Value, String>;
    /// The result of a native builtin, where an amendment has another.
    fn instead(&self, name: &str, v: &Value, arguments: &[Value]) -> Option<ValueResult>;
    /// `v` within a message that has room for `bytes` of it.
    fn quoted(&self, v: &Value, bytes: usize) -> String;
    fn index_message(&self, v: &Value, key: &Value) -> Option<String>;
    /// How deeply JSON is printed, of a value that has `at_most` so many levels.
    fn json_depth(&self, at_most: usize) -> usize;
    fn marks_unmatched_groups(&self) -> bool;
    fn reads_null(&self, index: f64) -> bool;
    fn is_unwritable(&self, index: f64) -> bool;
    fn is_nan_slice(&self, start: &Value, end: &Value) -> bool;
    fn is_too_large(&self, index: usize) -> bool;
    fn deletes_safely(&self) -> bool;
    /// The outputs of `path(f)`.
    fn paths<'a>(&'a self, f: &'a Mir, c: &Context<'a>, v: Value) -> Stream<'a>;
}

pub(super) type OnValues = fn(&dyn Host, &Value, &[Value]) -> ValueResult;
type OnFilters = for<'a> fn(&'a dyn Host, &'a [Sub<Mir>], &Context<'a>, Value) -> Stream<'a>;

#[derive(Clone, Copy)]
pub(super) enum Body {
    /// Runs on the input and each combination of its arguments' outputs.
    Values(OnValues),
    Filters(OnFilters),
}

/// A name, an arity and a body.
pub(super) type Native = (&'static str, usize, Body);

impl dyn Host + '_ {
    pub fn described(&self, v: &Value) -> String {
        format!("{} ({})", kind(v), self.quoted(v, SHORT))
    }

    pub fn mistyped<T>(&self, v: &Value, complaint: &str) -> Result<T, Exception> {
        self.fail(|| format!("{} {complaint}", self.described(v)))
    }

    pub(super) fn mistyped_pair<T>(&self, l: &Value, r: &Value, complaint: &str) -> Result<T, Exception> {
        self.fail(|| format!("{} and {} {complaint}", self.described(l), self.described(r)))
    }

    pub(super) fn number(&self, v: &Value) -> Result<f64, Exception> {
        match v {
            Value::Number(n) => Ok(n.value),
            _ => self.mistyped(v, "number required"),
        }
    }

    /// The text of `tostring`.
    pub fn text(&self, v: &Value) -> String {
        match v {
            Value::String(text) => text.to_string(),
            _ => self.json_text(v),
        }
    }

    /// The text of `tojson`.
    pub fn json_text(&self, v: &Value) -> String {
        let v = self.reordered(&self.as_written(v.clone()));
        let whole = compact_to_depth(&v, usize::MAX);
        match self.json_depth(whole.len() / 2) {
            depth if whole.len() / 2 > depth => compact_to_depth(&v, depth),
            _ => whole,
        }
    }

    fn reordered(&self, v: &Value) -> Value {
        grow(|| match v {
            Value::Array(items) => items.iter().map(|item| self.reordered(item)).collect(),
            Value::Object(entries) => {
                self.in_order(entries).into_iter().map(|(key, item)| (key.clone(), self.reordered(item))).collect()
            }
            _ => v.clone(),
        })
    }

    /// Gives up on an operand that aborts jq.
    pub fn assertion<T>(&self) -> Result<T, Exception> {
        self.note_hazard(Hazard::TypeAssertion);
        error()
    }

    pub fn keys_in_order(&self, entries: &Object) -> Vec<Value> {
        self.in_order(entries).into_iter().map(|(key, _)| Value::String(key.clone())).collect()
    }
}
