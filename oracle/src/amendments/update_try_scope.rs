//! In Table 7, σ runs inside `try`, and σ includes the rest of the path.

use super::entry::{Seam, entries};
use crate::run::state::Run;
use jqsem_spec::syntax::mir::Mir;
use jqsem_spec::updates::update as table_7;
use jqsem_spec::{Context, Exception, Sigma, Stream, Value, ValueResult};
use std::cell::Cell;
use std::rc::Rc;

entries! {
    UpdateTryScope "update-try-scope" replaces "Table 7, try f catch g";
        "A `try` left of an update catches errors of its own path only: not of later steps, nor of writing."
        "(.[]? | .a) |= 5" on r#"[{"a":0},1]"#
}

pub(crate) fn applies(m: &Run) -> bool {
    m.amends(UpdateTryScope)
}

/// The row for `try`, but errors of the steps after it pass through it polarised.
pub(crate) fn update<'a>(
    m: &'a impl Seam,
    f: &'a Mir,
    g: &'a Mir,
    sigma: Sigma<'a>,
    c: Context<'a>,
    v: Value,
) -> Stream<'a> {
    let shielded = Rc::new(Cell::new(false));
    let flag = shielded.clone();
    let shield = Sigma::new(move |x| {
        let flag = flag.clone();
        sigma.at(x).sum(move |y| {
            flag.set(matches!(y, Err(Exception::Error(_) | Exception::Break(_))));
            Stream::one(if flag.get() { table_7::polarise(m, y) } else { y })
        })
    });
    m.update(f, &shield, &c, v.clone()).sum(move |x| match x {
        Err(Exception::Polarised(e)) if shielded.replace(false) => Stream::one(Err(*e)),
        x => m.catch(x, g, &c, &v),
    })
}

/// jq writes after the path is complete, where no `try` of the path can catch a failure.
pub(super) fn written(m: &impl Seam, result: ValueResult) -> ValueResult {
    if result.is_err() && m.amends(UpdateTryScope) { table_7::polarise(m, result) } else { result }
}
