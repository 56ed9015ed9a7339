//! The six errata that change results, as the paper prints them.

use crate::machine::Machine;
use jqsem_spec::syntax::mir::Mir;
use jqsem_spec::{Context, Exception, Semantics, Stream, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Erratum {
    Subtraction,
    NegativeIndex,
    IndexUpdateTail,
    SliceUpdateTail,
    UpdateIf,
    CatchInput,
}

impl Erratum {
    pub const ALL: &[Erratum] = {
        use Erratum::*;
        &[Subtraction, NegativeIndex, IndexUpdateTail, SliceUpdateTail, UpdateIf, CatchInput]
    };

    pub fn id(self) -> &'static str {
        match self {
            Erratum::Subtraction => "subtraction",
            Erratum::NegativeIndex => "negative-index",
            Erratum::IndexUpdateTail => "index-update-tail",
            Erratum::SliceUpdateTail => "slice-update-tail",
            Erratum::UpdateIf => "update-if",
            Erratum::CatchInput => "catch-input",
        }
    }

    pub fn from_id(id: &str) -> Option<Erratum> {
        Erratum::ALL.iter().copied().find(|erratum| erratum.id() == id)
    }
}

impl Machine<'_> {
    /// `negative-index`: v\[n + i\] with n the last index is the corrected v\[i − 1\].
    pub fn misprinted_index(&self, v: &Value, i: &Value) -> Option<Value> {
        let applies = self.settings.is_as_printed(Erratum::NegativeIndex) && matches!(v, Value::Array(_));
        applies.then(|| i.integer()).flatten().filter(|i| *i < 0.0).map(|i| (i - 1.0).into())
    }

    /// `catch-input`: g run on an exception yields that exception, so the case for "g yields nothing" never applies.
    pub fn misprinted_catch<'a>(&'a self, e: Value, g: &'a Mir, c: &Context<'a>) -> Stream<'a> {
        self.eval(g, c, e).bind(|y| Stream::one(Err(Exception::Error(y))))
    }
}
