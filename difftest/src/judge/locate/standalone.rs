//! Makes a subfilter into a case that runs by itself, with the definitions, the variables and the input that it had.

use super::arrivals::Arrival;
use crate::case::Case;
use crate::case::programs::{has_call, reads_inputs, subterms};
use crate::case::terms::{Binding, bound, constant, piped};
use crate::case::values::is_json;
use crate::case::watch::{Site, as_written};
use jqsem_oracle::syntax::{Form, Term};
use jqsem_oracle::{Value, json};
use jqsem_spec::support::deep::grow;
use jqsem_spec::syntax::operators::{Complex, Operator};

/// The case that runs `filter` as it would run at `site` on `arrival`. `further` has the further inputs of the whole case.
pub(super) fn standalone_case(filter: &Term, site: &Site<'_>, arrival: &Arrival, further: &[String]) -> Case {
    let program = bound(bindings(site, arrival), with_definitions(filter, site));
    if is_literal(filter) {
        // The input makes no difference, so all arrivals give the same step.
        return Case::new(&program.to_string(), "null");
    }
    let mut case = if is_json(&arrival.input) {
        Case::new(&program.to_string(), &json::compact(&arrival.input))
    } else {
        // JSON text cannot hold this input, so the filter has to make it.
        Case::new(&piped(written_as_json(&arrival.input), program).to_string(), "null")
    };
    if reads_inputs(&case.filter) {
        case.further = further.into();
    }
    case
}

/// The variables that `site` uses, each with the value that it had at `arrival`.
fn bindings(site: &Site<'_>, arrival: &Arrival) -> Vec<Binding> {
    let names_and_values = site.variables.iter().zip(&arrival.variables);
    names_and_values.map(|(name, value)| Binding { name: name.clone(), value: written_as_json(value) }).collect()
}

/// `filter`, after those of the definitions around `site` that it calls, directly or through other definitions.
fn with_definitions(filter: &Term, site: &Site<'_>) -> Term {
    let mut program = filter.clone();
    // A definition can call only those outside it, so going outwards finds all that are needed.
    for definition in site.definitions.iter().rev() {
        if let (Form::Define(name, _), [body, _rest]) = (&definition.form, &definition.children[..])
            && has_call(&program, &[name])
        {
            program = Term::new(definition.form.clone(), [as_written(body), program]);
        }
    }
    program
}

/// Whether `filter` is made only of constants, arrays and commas.
fn is_literal(filter: &Term) -> bool {
    subterms(filter).into_iter().all(|part| match &part.form {
        Form::Number(_) | Form::String(_) | Form::Negate | Form::Array | Form::Parentheses => true,
        Form::Binary(Operator::Complex(Complex::Comma)) => true,
        Form::Call(name) => matches!(name.as_str(), "true" | "false" | "null" | "nan" | "infinite"),
        _ => false,
    })
}

/// A filter that yields `value`, and in which each container that JSON can hold reads as JSON: `[-1]`, not `[(-1)]`.
fn written_as_json(value: &Value) -> Term {
    let mut filter = constant(value);
    respell_json_containers(&mut filter);
    filter
}

/// Applies [`join_signs_to_numerals`] to each container in the constant `filter` that JSON can hold.
fn respell_json_containers(filter: &mut Term) {
    let is_container = matches!(filter.form, Form::Array | Form::Object);
    if is_container && !has_call(filter, &["nan", "infinite"]) {
        join_signs_to_numerals(filter);
    } else {
        grow(|| filter.children.iter_mut().for_each(respell_json_containers));
    }
}

/// Replaces each `(-1)` in the constant `filter` by the numeral `-1`.
fn join_signs_to_numerals(filter: &mut Term) {
    if filter.form == Form::Parentheses {
        let signed_numeral = filter.children[0].to_string();
        *filter = Term::leaf(Form::Number(signed_numeral));
    } else {
        grow(|| filter.children.iter_mut().for_each(join_signs_to_numerals));
    }
}
