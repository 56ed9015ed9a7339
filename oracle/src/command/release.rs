//! Which release of jq the command plays. The command asks about every amendment here, and nowhere else.

use crate::amendments::command_line::{JSON_AMENDMENTS, json_rules};
use crate::json::JsonRules;
use crate::run::amendment::{Amendment, Amendments};
use std::cell::Cell;

pub(super) struct Release {
    amendments: Amendments,
    /// The amendments that the command has asked about so far.
    touched: Cell<Amendments>,
}

impl Release {
    pub fn new(amendments: Amendments) -> Release {
        Release { amendments, touched: Cell::default() }
    }

    /// Whether to apply `amendment` here. Ask only where it may change the result.
    pub fn amends(&self, amendment: Amendment) -> bool {
        self.touched.set(self.touched.get().with(amendment));
        self.amendments.contains(amendment)
    }

    /// How this release reads JSON, and how deeply it prints it.
    pub fn json_rules(&self) -> JsonRules {
        let in_force = JSON_AMENDMENTS.into_iter().filter(|amendment| self.amends(*amendment));
        json_rules(in_force.collect())
    }

    pub fn touched(&self) -> Amendments {
        self.touched.get()
    }
}
