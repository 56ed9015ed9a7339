//! The builtins that deal with the world.

use super::host::Body::{Filters, Values};
use super::host::{Host, Native};
use super::integers::c_int;
use jqsem_spec::{Stream, Value, ValueResult};

pub(super) const NATIVES: &[Native] = &[
    ("input", 0, Values(|m, _, _| input(m).unwrap_or_else(|| m.fail(|| "break")))),
    ("inputs", 0, Filters(|m, _, _, _| inputs(m))),
    ("input_filename", 0, Values(|m, _, _| Ok(m.outside.position().0.map_or(Value::Null, Value::from)))),
    ("input_line_number", 0, Values(|m, _, _| Ok(m.outside.position().1.into()))),
    ("env", 0, Values(|m, _, _| Ok(m.outside.using(|it| it.environment = true).environment()))),
    ("now", 0, Values(|m, _, _| Ok(m.outside.using(|it| it.unrepeatable = true).now().into()))),
    ("_unrepeatable", 0, Values(|m, v, _| Ok((m.outside.using(|it| it.unrepeatable = true), v.clone()).1))),
    ("debug", 0, Values(|m, v, _| debug(m, v))),
    ("stderr", 0, Values(|m, v, _| written(m, v, &m.text(v)))),
    ("halt", 0, Values(|m, _, _| Ok((m.exit(0, None), Value::Null).1))),
    ("halt_error", 1, Values(|m, v, status| halt_error(m, v, &status[0]))),
    ("modulemeta", 0, Values(|m, v, _| module_metadata(m, v))),
];

fn input(m: &dyn Host) -> Option<ValueResult> {
    m.inspect(&Value::Null);
    let read = if m.is_halted() || m.alternatives.is_unwinding() { None } else { m.outside.input() };
    Some(read?.map(|v| m.as_read(v)).or_else(|message| m.fail(|| message)))
}

/// Ends at the first error, as a `try` would.
fn inputs(m: &dyn Host) -> Stream<'_> {
    match input(m) {
        Some(Ok(v)) => Stream::value(v).plus(move || inputs(m)),
        last => last.map_or_else(Stream::empty, Stream::one),
    }
}

pub(crate) fn written(m: &dyn Host, v: &Value, text: &str) -> ValueResult {
    if !m.is_over() {
        m.outside.write_error(text);
    }
    Ok(v.clone())
}

fn debug(m: &dyn Host, v: &Value) -> ValueResult {
    Ok(if m.is_over() { v.clone() } else { m.outside.debug(v, || format!("[\"DEBUG:\",{}]\n", m.json_text(v))) })
}

fn halt_error(m: &dyn Host, v: &Value, status: &Value) -> ValueResult {
    let Value::Number(status) = status else { return m.mistyped(v, "halt_error/1: number required") };
    let message = match v {
        Value::Null => String::new(),
        Value::String(text) => text.to_string(),
        _ => m.json_text(v) + "\n",
    };
    let result = written(m, v, &message);
    m.exit(c_int(status.value), Some(m.as_written(v.clone())));
    result
}

fn module_metadata(m: &dyn Host, name: &Value) -> ValueResult {
    let Value::String(name) = name else { return m.fail(|| "modulemeta input module name must be a string") };
    m.module_metadata(name).or_else(|message| m.fail(|| message))
}
