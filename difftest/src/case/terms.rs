//! Builds filters as trees, and binds variables to given values in front of a filter, as in `1 as $x | …`.

use super::values::is_json;
use jqsem_oracle::syntax::{Form, Step, Term};
use jqsem_oracle::{Value, json};
use jqsem_spec::support::deep::grow;
use jqsem_spec::syntax::operators::{Complex, Operator};

/// `name(arguments…)`
pub(crate) fn call(name: &str, arguments: impl Into<Vec<Term>>) -> Term {
    Term::new(Form::Call(name.into()), arguments)
}

/// `left operator right`
pub(crate) fn joined(left: Term, operator: Complex, right: Term) -> Term {
    Term::new(Form::Binary(Operator::Complex(operator)), [left, right])
}

/// `left | right`
pub(crate) fn piped(left: Term, right: Term) -> Term {
    joined(left, Complex::Pipe, right)
}

/// `(term)`
pub(crate) fn parenthesised(term: Term) -> Term {
    Term::new(Form::Parentheses, [term])
}

/// `$name`
pub(crate) fn variable(name: &str) -> Term {
    Term::leaf(Form::Variable(name.into()))
}

/// `.["key"]`
pub(crate) fn member(key: &str) -> Term {
    let has_question_mark = false;
    let step = Term::new(Form::Step(Step::Index, has_question_mark), [Term::leaf(Form::String(key.into()))]);
    Term::new(Form::Path, [Term::leaf(Form::Identity), step])
}

/// `def name: body; rest`
pub(crate) fn defined(name: &str, body: Term, rest: Term) -> Term {
    Term::new(Form::Define(name.into(), Vec::new()), [body, rest])
}

/// A variable, and the filter that gives its value.
#[derive(Clone, Debug)]
pub(crate) struct Binding {
    /// The name without its `$`.
    pub name: String,
    pub value: Term,
}

impl Binding {
    pub fn of_value(name: &str, value: &Value) -> Binding {
        Binding { name: name.into(), value: constant(value) }
    }
}

/// `value as $name | … | body`, for each of `bindings` in order.
pub(crate) fn bound(bindings: Vec<Binding>, body: Term) -> Term {
    let mut whole = body;
    for Binding { name, value } in bindings.into_iter().rev() {
        whole = Term::new(Form::Bind, [value, Term::leaf(Form::Binder(name)), whole]);
    }
    whole
}

/// `body`, in which `$ENV` and `env` give `environment` instead of the real one.
pub(crate) fn in_environment(environment: &Value, body: Term) -> Term {
    let with_env = defined("env", variable("ENV"), body);
    bound(vec![Binding::of_value("ENV", environment)], with_env)
}

/// The program `whole`, with `wrap` applied to its main filter. Its `module` and `import` directives stay in front.
pub(crate) fn after_directives(whole: &Term, wrap: impl FnOnce(&Term) -> Term) -> Term {
    let mut whole = whole.clone();
    let mut main = &mut whole;
    while matches!(main.form, Form::Module | Form::Import(..)) {
        main = main.children.last_mut().expect("a directive is followed by a filter");
    }
    *main = wrap(main);
    whole
}

/// The tree of a filter that yields `value`.
pub(crate) fn constant(value: &Value) -> Term {
    grow(|| match value {
        Value::String(text) => Term::leaf(Form::String(text.to_string())),
        Value::Number(number) if number.value.is_nan() => call("nan", []),
        Value::Number(number) if number.value.is_sign_negative() => Term::new(Form::Negate, [magnitude(value)]),
        Value::Number(_) => magnitude(value),
        Value::Array(items) => {
            let items: Vec<Term> = items.iter().map(constant).collect();
            Term::new(Form::Array, Vec::from_iter(comma_separated(&items)))
        }
        Value::Object(object) => {
            let entries = object.entries().into_iter().map(|(key, item)| entry(key, item));
            Term::new(Form::Object, Vec::from_iter(entries))
        }
        // What is left is `null`, `true` and `false`, which are filters of those names.
        _ => call(&json::compact(value), []),
    })
}

/// A filter that yields `number` without its sign.
fn magnitude(number: &Value) -> Term {
    // The caller has dealt with NaN, so a number that JSON cannot hold is an infinity.
    if !is_json(number) {
        return call("infinite", []);
    }
    let numeral = json::compact(number);
    Term::leaf(Form::Number(numeral.trim_start_matches('-').into()))
}

/// `"key": item`. The key always gets quotes, since not every implementation takes a keyword as a bare key.
fn entry(key: &str, item: &Value) -> Term {
    let quoted_key = Term::new(Form::Interpolation(None), [Term::leaf(Form::String(key.into()))]);
    Term::new(Form::Entry, [quoted_key, constant(item)])
}

/// The `items` joined by commas, or `None` if there are no items.
fn comma_separated(items: &[Term]) -> Option<Term> {
    items.iter().cloned().reduce(|earlier, item| joined(earlier, Complex::Comma, item))
}

/// The text of a filter that yields `value`, and that can stand anywhere in a larger filter.
///
/// Usually that is the value's JSON text. There are two exceptions: a negative number gets parentheses, and a number
/// that JSON cannot hold is spelled `nan` or `infinite`, even inside an array or an object.
pub(crate) fn literal(value: &Value) -> String {
    grow(|| match value {
        Value::Number(number) if number.value.is_sign_negative() && !number.value.is_nan() => {
            format!("({})", constant(value))
        }
        Value::Number(_) => constant(value).to_string(),
        Value::Array(items) if !is_json(value) => {
            let items: Vec<String> = items.iter().map(literal).collect();
            format!("[{}]", items.join(","))
        }
        Value::Object(object) if !is_json(value) => {
            let mut entries: Vec<String> = Vec::new();
            for (key, item) in object.entries() {
                let quoted_key = json::compact(&Value::String(key.clone()));
                entries.push(format!("{quoted_key}:{}", literal(item)));
            }
            format!("{{{}}}", entries.join(","))
        }
        _ => json::compact(value),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::case::programs::term_of;
    use jqsem_oracle::{Program, Settings};

    fn first_output(filter: &str) -> Value {
        let program = Program::open(filter, Default::default());
        program.run(&Settings::jq(), Value::Null).unwrap().outputs.remove(0)
    }

    #[test]
    fn a_constant_yields_its_value() {
        for filter in ["null", "-1.5", "[]", r#"{"if": [1, {"a b": "\"\\(x)"}], "": -0}"#, "[nan, -infinite, true]"] {
            let value = first_output(filter);
            for text in [constant(&value).to_string(), literal(&value)] {
                assert_eq!(json::compact(&first_output(&text)), json::compact(&value), "{text}");
            }
        }
    }

    #[test]
    fn variables_are_bound_after_the_directives_and_no_comment_swallows_them() {
        for (program, expected) in [
            ("$x # the end", "1 as $x | $x"),
            ("def f: $x; f, 2", "1 as $x | def f: $x; f, 2"),
            (r#"include "m"; $x"#, r#"include "m"; 1 as $x | $x"#),
        ] {
            let bind = |main: &Term| bound(vec![Binding::of_value("x", &1.0.into())], main.clone());
            assert_eq!(after_directives(&term_of(program).unwrap(), bind).to_string(), expected);
        }
    }
}
