//! Building filters.

use super::values::is_json;
use jqsem_oracle::syntax::{Form, Term};
use jqsem_oracle::{Value, json};
use jqsem_spec::support::deep::grow;
use jqsem_spec::syntax::operators::{Complex, Operator};

pub(crate) fn call(name: &str, arguments: impl Into<Vec<Term>>) -> Term {
    Term::new(Form::Call(name.into()), arguments)
}

pub(crate) fn joined(l: Term, operator: Complex, r: Term) -> Term {
    Term::new(Form::Binary(Operator::Complex(operator)), [l, r])
}

/// `whole`, with `wrap` applied to what follows its directives.
pub(crate) fn after_directives(whole: &Term, wrap: impl FnOnce(&Term) -> Term) -> Term {
    let mut whole = whole.clone();
    let mut main = &mut whole;
    while matches!(main.form, Form::Module | Form::Import(..)) {
        main = main.children.last_mut().expect("a directive is followed by a filter");
    }
    *main = wrap(main);
    whole
}

/// A filter that yields `v`.
pub(crate) fn literal(v: &Value) -> String {
    let entry = |(key, item): (&jqsem_spec::Text, &Value)| format!("{}:{}", literal(&(**key).into()), literal(item));
    grow(|| match v {
        Value::Number(n) if n.value.is_nan() => "nan".into(),
        Value::Number(n) if !is_json(v) => if n.value > 0.0 { "infinite" } else { "(-infinite)" }.into(),
        Value::Number(n) if n.value.is_sign_negative() => format!("({})", json::compact(v)),
        Value::Array(items) if !is_json(v) => format!("[{}]", items.iter().map(literal).collect::<Vec<_>>().join(",")),
        Value::Object(entries) if !is_json(v) => {
            format!("{{{}}}", entries.entries().into_iter().map(entry).collect::<Vec<_>>().join(","))
        }
        _ => json::compact(v),
    })
}
