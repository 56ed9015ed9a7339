//! The variables that the command line binds, `$ARGS` among them.

use super::inputs::value_of_file;
use super::invocation::Invocation;
use super::line::{Positional, Source};
use super::outcome::Fault;
use super::source::program_text;
use crate::json;
use crate::run::amendment::Amendment::UncheckedArguments;
use crate::run::hazard::Hazard;
use jqsem_spec::Value;

#[derive(Clone, Debug)]
pub struct Variable {
    /// The name without its `$`.
    pub name: String,
    pub value: Value,
}

/// The variables of the command, in the order of its options. The last is `ARGS`.
pub fn variables(invocation: &Invocation<'_>) -> Result<Vec<Variable>, Fault> {
    let mut variables = named_variables(invocation)?;
    let named: Value = variables.iter().map(|named| (named.name.as_str().into(), named.value.clone())).collect();
    let positional = invocation.line.positional.iter().map(|operand| positional_value(invocation, operand));
    let positional: Value = positional.collect::<Result<Value, Fault>>()?;
    let arguments: Value = [("positional".into(), positional), ("named".into(), named)].into_iter().collect();

    // An option may use these two names, but that only shows in `$ARGS.named`.
    variables.retain(|variable| variable.name != "ENV" && variable.name != "ARGS");
    variables.push(Variable { name: "ARGS".into(), value: arguments });
    Ok(variables)
}

fn named_variables(invocation: &Invocation<'_>) -> Result<Vec<Variable>, Fault> {
    let mut variables: Vec<Variable> = Vec::new();
    for binding in &invocation.line.bindings {
        let name = invocation.line.text(binding.name_at);
        // In jq the first binding of a name wins, and a later one is not even read.
        if variables.iter().any(|earlier| earlier.name == name) {
            continue;
        }
        let place = format!("{} {name}", binding.source.option());
        let value = value_of_word(invocation, binding.source, binding.value_at).map_err(|fault| fault.at(&place))?;
        variables.push(Variable { name, value });
    }
    Ok(variables)
}

fn positional_value(invocation: &Invocation<'_>, operand: &Positional) -> Result<Value, Fault> {
    let fault = match value_of_word(invocation, operand.source, operand.at) {
        Ok(value) => return Ok(value),
        Err(fault) => fault,
    };
    if !invocation.release.amends(UncheckedArguments) {
        return Err(fault.at("--jsonargs"));
    }
    // jq 1.6 keeps the bad value, which does no harm until the program gets hold of it.
    let is_out_of_reach = program_text(invocation).is_ok_and(|program| !program.text.contains("ARGS"));
    if is_out_of_reach { Ok(Value::Null) } else { Err(Fault::Hazard(Hazard::InvalidArgument)) }
}

fn value_of_word(invocation: &Invocation<'_>, source: Source, at: usize) -> Result<Value, Fault> {
    let line = invocation.line;
    match source {
        Source::Text => Ok(line.text(at).into()),
        Source::Json if !invocation.is_lenient => {
            json::parse_as_jq(&line.text(at), invocation.json_rules()).map_err(Fault::Malformed)
        }
        Source::Json => {
            json::parse(&line.text(at), invocation.max_nesting).map_err(|error| Fault::Malformed(error.to_string()))
        }
        Source::RawFile | Source::JsonFile | Source::ArgFile => value_of_file(invocation, line.path(at), source),
    }
}
