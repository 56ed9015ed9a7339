//! Writes the environment variables of a command line into its filter, so that the filter can be traced by itself.

use crate::case::call::Call;
use crate::case::programs::{reads_environment, term_of};
use crate::support::text::from_bytes;
use jqsem_oracle::syntax::{Form, Step, Term};

/// `call` with a string in the place of each `env.NAME` and `$ENV.NAME` that it sets itself.
pub(super) fn with_variables_written_in(call: &Call) -> Call {
    let mut changed = call.clone();
    let line = call.line();
    if let Some(at) = line.filter
        && line.program_file().is_none()
        && reads_environment(&call.filter())
        && let Some(whole) = term_of(&call.filter())
    {
        changed.args[at] = written_in(&whole, call).to_string().as_bytes().into();
    }
    changed
}

fn written_in(term: &Term, call: &Call) -> Term {
    if let Some(value) = variable_read_by(term).and_then(|name| call.env.get(name)?.as_ref()) {
        return Term::leaf(Form::String(from_bytes(value)));
    }
    Term::new(term.form.clone(), Vec::from_iter(term.children.iter().map(|child| written_in(child, call))))
}

fn variable_read_by(term: &Term) -> Option<&String> {
    if term.form != Form::Path {
        return None;
    }
    let [start, step] = &term.children[..] else { return None };
    let is_environment = start.form == Form::Call("env".into()) || start.form == Form::Variable("ENV".into());
    match &step.form {
        Form::Step(Step::Field(name), _) if is_environment => Some(name),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::generator::calls::call_of;

    #[test]
    fn only_the_variables_of_the_call_are_written_in() {
        for (line, filter) in [("A=x '.[env.A] | $ENV.A'", r#".["x"] | "x""#), ("A=x env.B", "env.B"), ("A=x .A", ".A")]
        {
            assert_eq!(with_variables_written_in(&call_of(line)).filter(), filter);
        }
    }
}
