//! Writes the marks that go around a subfilter, and reads the messages that they send.
//!
//! A mark before the filter `rest` looks like this:
//!
//! ```text
//! (["jqsem_mark", CODE, ., VISIT, $variables…] | jqsem_mark) as $jqsem_mark | rest
//! ```
//!
//! The array is the message, and the filter `jqsem_mark` is `debug` under a name that the program will not redefine.
//! `CODE` says which site the mark belongs to, and at which [`Moment`] it runs. The [world](super::watcher) of the run
//! answers with the number of a visit, which is bound to `$jqsem_mark`. The marks inside `rest` send that variable as
//! their `VISIT`.
//!
//! A mark is a binding because a binding passes its input on unchanged, even inside a path expression.

use crate::case::terms::{Binding, bound, call, defined, joined, parenthesised, piped, variable};
use jqsem_oracle::Value;
use jqsem_oracle::syntax::{Form, Term};
use jqsem_spec::syntax::operators::Complex;

/// The first item of every message. It also names the filter that sends messages, and the variable that holds the
/// visit.
const MARK: &str = "jqsem_mark";
/// The builtin `error`, under a name that the program will not redefine.
const RAISE_AGAIN: &str = "jqsem_error";

// The positions of the items of a message.
const MARK_POSITION: usize = 0;
const CODE_POSITION: usize = 1;
const VALUE_POSITION: usize = 2;
const VISIT_POSITION: usize = 3;
const FIRST_VARIABLE_POSITION: usize = 4;

/// What happens at a site.
pub(crate) enum Event<'v> {
    /// The subfilter starts to run on an input. This starts a new visit.
    Entered {
        input: &'v Value,
        /// The values of the variables that the site lists.
        variables: Vec<&'v Value>,
    },
    /// The subfilter gives this output.
    Yielded(&'v Value),
    /// The subfilter raises an error with this value.
    Raised(&'v Value),
}

/// Where an event happens.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    /// The position of the site in the list of all sites.
    pub site: usize,
    /// The visit that the event belongs to, if visits are watched.
    ///
    /// An [`Event::Entered`] comes before its own visit has a number. It carries the visit of the site's parent
    /// instead, or `None` if the site has no parent.
    pub visit: Option<usize>,
}

/// When a mark runs. Each moment gives one kind of [`Event`].
#[derive(Clone, Copy)]
pub(super) enum Moment {
    Entering,
    Yielding,
    Raising,
}

/// The moments, in the order of their declaration, so that `MOMENTS[moment as usize]` is `moment`.
///
/// A message's code is `site * MOMENTS.len() + moment`.
const MOMENTS: [Moment; 3] = [Moment::Entering, Moment::Yielding, Moment::Raising];

/// A mark that is yet to be written into a program.
pub(super) struct Mark<'s> {
    pub site: usize,
    pub moment: Moment,
    /// Whether the message says which visit it belongs to.
    pub sends_visit: bool,
    /// The names of the variables whose values the message carries.
    pub variables: &'s [String],
}

impl Mark<'_> {
    /// A filter that sends the message of this mark, and then runs `rest` on the same input.
    pub fn before(&self, rest: Term) -> Term {
        let sending = piped(self.message(), call(MARK, []));
        parenthesised(bound(vec![Binding { name: MARK.into(), value: sending }], rest))
    }

    /// A filter that yields the message of this mark.
    fn message(&self) -> Term {
        let code = self.site * MOMENTS.len() + self.moment as usize;
        let mut later_items = vec![Term::leaf(Form::Number(code.to_string())), Term::leaf(Form::Identity)];
        if self.sends_visit {
            later_items.push(variable(MARK));
        } else if !self.variables.is_empty() {
            // An empty string stands in for the visit, so that the variables keep their positions.
            later_items.push(Term::leaf(Form::String(String::new())));
        }
        later_items.extend(self.variables.iter().map(|name| variable(name)));

        let mut items = Term::leaf(Form::String(MARK.into()));
        for item in later_items {
            items = joined(items, Complex::Comma, item);
        }
        Term::new(Form::Array, [items])
    }
}

/// A filter that raises its input as an error. A `catch` that has reported an error uses this to pass the error on.
pub(super) fn raise_again() -> Term {
    call(RAISE_AGAIN, [])
}

/// `program`, preceded by the definitions that its marks call.
pub(super) fn with_definitions_for_marks(program: Term) -> Term {
    let with_error = defined(RAISE_AGAIN, call("error", []), program);
    defined(MARK, call("debug", []), with_error)
}

/// What a mark has sent.
pub(super) struct Message<'v> {
    pub place: Place,
    pub event: Event<'v>,
}

impl<'v> Message<'v> {
    /// Reads a value that `debug` was given. The result is `None` if the value comes from the program, and not from a
    /// mark.
    pub fn read(sent: &'v Value) -> Option<Message<'v>> {
        let Value::Array(items) = sent else { return None };
        let Value::String(first) = items.get(MARK_POSITION)? else { return None };
        if first[..] != *MARK {
            return None;
        }
        let code = as_count(items.get(CODE_POSITION)?)?;
        let value = items.get(VALUE_POSITION)?;
        let event = match MOMENTS[code % MOMENTS.len()] {
            Moment::Entering => {
                Event::Entered { input: value, variables: items.iter().skip(FIRST_VARIABLE_POSITION).collect() }
            }
            Moment::Yielding => Event::Yielded(value),
            Moment::Raising => Event::Raised(value),
        };
        let place = Place { site: code / MOMENTS.len(), visit: items.get(VISIT_POSITION).and_then(as_count) };
        Some(Message { place, event })
    }
}

/// `value` as a `usize`, if it is an integer.
fn as_count(value: &Value) -> Option<usize> {
    value.integer().map(|integer| integer as usize)
}
