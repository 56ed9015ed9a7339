//! The six errata that change results.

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
