//! In Table 7, one true output of f is enough for all its outputs to be updated.

use super::entry::{Keeps, entries};
use super::labels::Labels;
use crate::run::state::Run;
use jqsem_spec::evaluation::eval::trues;
use jqsem_spec::syntax::mir::Mir;
use jqsem_spec::{Context, Sigma, Stream, Value};

entries! {
    UpdateAlternative "update-alternative" replaces "Table 7, f // g";
        "`f // g` updates only those outputs of f that are not null or false."
        "(.[] // .c) |= 5" on r#"{"a":1,"b":null}"#
}

/// The row for `//`. It runs f twice, so the first time is a rehearsal, for the world and the count of labels.
pub(crate) fn update<'a>(
    m: &'a impl Keeps<Labels>,
    f: &'a Mir,
    g: &'a Mir,
    sigma: Sigma<'a>,
    c: &Context<'a>,
    v: Value,
) -> Stream<'a> {
    let is_amended = m.amends(UpdateAlternative);
    let (labels, has_true): (&Labels, _) = (m.kept(), || !trues(m, m.eval(f, c, v.clone())).is_empty());
    match m.outside.rehearse(|| labels.forgetting_if(has_true)) {
        false => m.update(g, &sigma, c, v),
        true if !is_amended => m.update(f, &sigma, c, v),
        true => m.update(f, &Sigma::new(move |x| if m.bool(&x) { sigma.at(x) } else { Stream::value(x) }), c, v),
    }
}

/// Without the amendment and without a world, the row is the paper's own.
pub(crate) fn applies(m: &Run, program_has_effects: bool) -> bool {
    m.amends(UpdateAlternative) || program_has_effects
}
