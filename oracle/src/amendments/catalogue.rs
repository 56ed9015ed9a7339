//! The one table of divergences. The command line, the reports and the manual all read it.

use super::entry::Divergence;
use super::portable::{CALLS, EVERYDAY, FILTERS};
use crate::run::amendment::{Amendment, Amendments};
use crate::run::dialect::JQ_1_7_1;
use std::sync::LazyLock;

const FILES: &[&[(Amendment, Divergence)]] = &[
    super::arithmetic::ENTRIES,
    super::bounds::ENTRIES,
    super::builds::ENTRIES,
    super::command_line::ENTRIES,
    super::constant_folding::ENTRIES,
    super::container_indices::ENTRIES,
    super::folds::ENTRIES,
    super::grammar::ENTRIES,
    super::jq_1_6::builtins::ENTRIES,
    super::jq_1_6::errors::ENTRIES,
    super::jq_1_6::grammar::ENTRIES,
    super::jq_1_6::natives::ENTRIES,
    super::jq_1_6::values::ENTRIES,
    super::jq_1_7_0::ENTRIES,
    super::jq_1_8::before_1_8_2::ENTRIES,
    super::jq_1_8::builtins::ENTRIES,
    super::jq_1_8::limits::ENTRIES,
    super::jq_1_8::natives::ENTRIES,
    super::jq_1_8::only_1_8_0::ENTRIES,
    super::jq_1_8::wording::ENTRIES,
    super::key_order::ENTRIES,
    super::labels::ENTRIES,
    super::nan_order::ENTRIES,
    super::null_index::ENTRIES,
    super::number_literal::ENTRIES,
    super::operands::ENTRIES,
    super::slices_in_memory::ENTRIES,
    super::try_stops::ENTRIES,
    super::update_alternative::ENTRIES,
    super::update_outputs::ENTRIES,
    super::update_paths::mechanism::ENTRIES,
    super::update_paths::walk::ENTRIES,
    super::update_places::ENTRIES,
    super::update_slices::ENTRIES,
    super::update_try_scope::ENTRIES,
    super::update_untouched::ENTRIES,
];

impl Amendment {
    pub fn divergence(self) -> &'static Divergence {
        static TABLE: LazyLock<Vec<&Divergence>> = LazyLock::new(|| {
            let entry = |wanted: &Amendment| FILES.iter().copied().flatten().find(|(name, _)| name == wanted);
            Amendment::ALL.iter().map(|name| &entry(name).expect("every amendment has an entry").1).collect()
        });
        TABLE[self as usize]
    }

    pub fn id(self) -> &'static str {
        self.divergence().id
    }

    pub fn from_id(id: &str) -> Option<Amendment> {
        Amendment::ALL.iter().copied().find(|amendment| amendment.id() == id)
    }

    /// Its place among the changes between releases that ordinary scripts meet, if it is one of them.
    pub fn everyday_rank(self) -> Option<usize> {
        EVERYDAY.iter().position(|listed| *listed == self)
    }

    /// Arguments and a filter that do the work of its witness, and give the same on every release of jq.
    pub fn portable(self) -> Option<(&'static [&'static str], &'static str)> {
        if let Some((_, filter)) = FILTERS.iter().find(|(amendment, _)| *amendment == self) {
            return Some((self.divergence().arguments, filter));
        }
        let (_, arguments, filter) = CALLS.iter().find(|(amendment, ..)| *amendment == self)?;
        Some((arguments, filter))
    }
}

impl Amendments {
    /// Those that always hold of jq 1.7.1.
    pub fn jq() -> Amendments {
        JQ_1_7_1
    }

    /// Those that come of the compiler or the C library, so that two builds of one release may differ in them.
    #[doc(hidden)]
    pub fn build_dependent() -> Amendments {
        Amendments::ALL.iter().filter(|amendment| amendment.divergence().depends_on_build).collect()
    }

    /// These, and the amendments that they require.
    pub fn with_required(self) -> Amendments {
        self.iter().filter_map(|amendment| amendment.divergence().requires).fold(self, Amendments::with)
    }

    pub fn ids(self) -> Vec<&'static str> {
        self.iter().map(Amendment::id).collect()
    }
}

impl std::fmt::Debug for Amendments {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_set().entries(self.ids()).finish()
    }
}
