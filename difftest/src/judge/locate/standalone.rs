//! Makes a subfilter into a case that runs by itself, with the definitions, the variables and the input that it had.

use super::arrivals::Arrival;
use crate::case::PlainCase;
use crate::case::programs::{has_call, reads_inputs, subterms};
use crate::case::terms::{Binding, bound, constant, piped};
use crate::case::values::is_json;
use crate::case::watch::{Site, as_written};
use jqsem_oracle::json;
use jqsem_oracle::syntax::{Form, Term};
use jqsem_spec::syntax::operators::{Complex, Operator};

/// The case that runs `filter` as it would run at `site` on `arrival`.
///
/// `further` has the values that `input` and `inputs` read in the original case.
pub(super) fn standalone_case(filter: &Term, site: &Site<'_>, arrival: &Arrival, further: &[String]) -> PlainCase {
    let program = bound(bindings(site, arrival), with_definitions(filter, site));
    if is_literal(filter) {
        // A literal ignores its input. With `null` as the input, all arrivals give the same step.
        return PlainCase::new(&program.to_string(), "null");
    }
    let mut case = if is_json(&arrival.input) {
        PlainCase::new(&program.to_string(), &json::compact(&arrival.input))
    } else {
        // JSON text cannot hold this input, so the filter has to make it.
        PlainCase::new(&piped(constant(&arrival.input), program).to_string(), "null")
    };
    if reads_inputs(&case.filter) {
        case.further = further.into();
    }
    case
}

/// The variables that `site` uses, each with the value that it had at `arrival`.
fn bindings(site: &Site<'_>, arrival: &Arrival) -> Vec<Binding> {
    let names_and_values = site.variables.iter().zip(&arrival.variables);
    names_and_values.map(|(name, value)| Binding::of_value(name, value)).collect()
}

/// `filter`, with the definitions that it needs put in front. These are the definitions around `site` that `filter`
/// calls, directly or through other definitions.
fn with_definitions(filter: &Term, site: &Site<'_>) -> Term {
    let mut program = filter.clone();
    // A definition can call only itself and earlier ones, so one pass from the last to the first finds all that are
    // needed.
    for definition in site.definitions.iter().rev() {
        if let (Form::Define(name, _), [body, _rest]) = (&definition.form, &definition.children[..])
            && has_call(&program, &[name])
        {
            program = Term::new(definition.form.clone(), [as_written(body), program]);
        }
    }
    program
}

/// Whether `filter` is made only of constants, minus signs, arrays, commas and parentheses.
fn is_literal(filter: &Term) -> bool {
    subterms(filter).into_iter().all(|part| match &part.form {
        Form::Number(_) | Form::String(_) | Form::Negate | Form::Array | Form::Parentheses => true,
        Form::Binary(Operator::Complex(Complex::Comma)) => true,
        Form::Call(name) => matches!(name.as_str(), "true" | "false" | "null" | "nan" | "infinite"),
        _ => false,
    })
}
