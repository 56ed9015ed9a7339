//! In Table 7, one true output of f is enough for all its outputs to be updated.

use super::entry::{Seam, entries};
use crate::run::state::Run;
use jqsem_spec::evaluation::eval::trues;
use jqsem_spec::syntax::mir::Mir;
use jqsem_spec::{Context, Sigma, Stream, Value};

entries! {
    UpdateAlternative "update-alternative" replaces "Table 7, f // g";
        "`f // g` updates only those outputs of f that are not null or false."
        "(.[] // .c) |= 5" on r#"{"a":1,"b":null}"#
}

pub(crate) fn applies(m: &Run) -> bool {
    m.amends(UpdateAlternative)
}

pub(crate) fn update<'a>(
    m: &'a impl Seam,
    f: &'a Mir,
    g: &'a Mir,
    sigma: Sigma<'a>,
    c: &Context<'a>,
    v: Value,
) -> Stream<'a> {
    if trues(m, m.eval(f, c, v.clone())).is_empty() {
        return m.update(g, &sigma, c, v);
    }
    m.update(f, &Sigma::new(move |x| if m.bool(&x) { sigma.at(x) } else { Stream::value(x) }), c, v)
}
