//! How jq 1.6 raises and catches, and what that does to an update.

use crate::amendments::builds;
use crate::amendments::entry::entries;
use crate::amendments::labels::catchable;
use crate::run::state::Run;
use crate::run::streams::Results;
use jqsem_spec::syntax::mir::Mir;
use jqsem_spec::syntax::names::Callee;
use jqsem_spec::{Exception, Stream, Value};

entries! {
    NullError "null-error" replaces "error/0, error/1";
        "An error whose value is null is no error, but yields nothing."
        "[error(null), 1]" on "null"
    CatchObject "catch-object" replaces "Table 5, try f catch g", is_jq_bug: true, is_unannounced: true;
        "`catch` fails where the error is the string \"object\"."
        "try error catch 1" on r#""object""#
    TryDownstream "try-downstream" replaces "Table 5, try f catch g", requires: Some(TryStops), bears_on: &["?", "try"];
        "`try` and `?` also catch what fails after them, and the `break` by which `first`, `limit` and `|=` stop."
        r#"(try 1 catch 2) | if . == 1 then error("late") else . end"# on "null"
    ImmediateDeletion "immediate-deletion" replaces "update-paths", requires: Some(UpdatePaths),
        bears_on: &["|=", "map_values"];
        "`|= empty` deletes at once, so in an array the later paths point at other elements."
        ".[] |= select(. > 2)" on "[1,2,3]"
}

/// Whether `error` on `v` yields nothing.
#[inline]
pub(crate) fn is_silent(m: &Run, v: &Value) -> bool {
    matches!(v, Value::Null) && m.amends(NullError)
}

/// The error that jq raises in place of running the handler `g` on `e`.
pub(crate) fn in_handler(m: &Run, g: &Mir, e: &Value) -> Option<Exception> {
    let is_object = matches!(e, Value::String(text) if &**text == "object");
    let has_handler = !matches!(g, Mir::Call(Callee::EMPTY, _));
    if has_handler && builds::skips_handler(m, e) {
        return Some(Exception::Error(e.clone()));
    }
    let fails = is_object && has_handler && m.amends(CatchObject);
    fails.then(|| m.fail::<(), _>(|| "Cannot index string with string \"__jq\"").err()).flatten()
}

/// Whether the `try` around `f` stays open after it has yielded. `.[i]?` and `.[]?` are single instructions.
#[inline]
pub(crate) fn reaches_downstream(m: &Run, f: &Mir) -> bool {
    !matches!(f, Mir::Each | Mir::Index(_) | Mir::Slice(..)) && m.amends(TryDownstream)
}

/// The outputs of `body`, and those of `handler` once an error arises in it or after it.
pub(crate) fn attempt<'a, T: 'a>(
    m: &'a Run,
    body: impl FnOnce() -> Results<'a, T>,
    handler: impl FnOnce(Value) -> Results<'a, T> + 'a,
) -> Results<'a, T> {
    m.alternatives.either(body, move |e| match catchable::<T>(m, Err(e)) {
        Err(Exception::Error(value)) => handler(value),
        other => Stream::one(other),
    })
}

pub(crate) fn deletes_at_once(m: &Run) -> bool {
    m.amends(ImmediateDeletion)
}
