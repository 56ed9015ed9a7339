//! Which semantics to run, and within what budget.

use super::amendment::Amendments;
use super::budget::Budget;
use super::dialect::{JQ_1_6, JQ_1_7_0, JQ_1_7_1, JQ_1_8_0, JQ_1_8_1, JQ_1_8_2};
use super::errata::Erratum;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    pub amendments: Amendments,
    /// Whether the errors that the semantics raises carry jq's messages. The paper leaves their values open.
    pub messages: bool,
    pub budget: Budget,
    /// Whether to watch for the condition of §6.1, which [`Notes::paths_justified`](crate::Notes) reports.
    pub audit_paths: bool,
    as_printed: u8,
    /// Whether the grammar refuses what jq 1.7 refuses. The paper's takes more.
    #[doc(hidden)]
    pub is_strict: bool,
}

impl Settings {
    /// The paper, with its errata corrected.
    pub fn paper() -> Settings {
        Settings {
            amendments: Amendments::NONE,
            messages: false,
            budget: Budget::default(),
            audit_paths: false,
            as_printed: 0,
            is_strict: false,
        }
    }

    fn of_release(amendments: Amendments) -> Settings {
        Settings { amendments, messages: true, is_strict: true, ..Settings::paper() }
    }

    /// The paper, amended to behave as jq 1.7.1.
    pub fn jq() -> Settings {
        Settings::of_release(JQ_1_7_1)
    }

    /// The paper, amended to behave as jq 1.6.
    pub fn jq_1_6() -> Settings {
        Settings::of_release(JQ_1_6)
    }

    /// The paper, amended to behave as jq 1.7.0, which calls itself `jq-1.7`.
    pub fn jq_1_7_0() -> Settings {
        Settings::of_release(JQ_1_7_0)
    }

    /// The paper, amended to behave as jq 1.8.0.
    pub fn jq_1_8_0() -> Settings {
        Settings::of_release(JQ_1_8_0)
    }

    /// The paper, amended to behave as jq 1.8.1.
    pub fn jq_1_8_1() -> Settings {
        Settings::of_release(JQ_1_8_1)
    }

    /// The paper, amended to behave as jq 1.8.2.
    pub fn jq_1_8() -> Settings {
        Settings::of_release(JQ_1_8_2)
    }

    /// These settings, with another budget.
    pub fn within(self, budget: Budget) -> Settings {
        Settings { budget, ..self }
    }

    /// These settings, with `erratum` left as the paper prints it.
    pub fn as_printed(self, erratum: Erratum) -> Settings {
        Settings { as_printed: self.as_printed | 1 << erratum as u8, ..self }
    }

    #[inline]
    pub fn is_as_printed(&self, erratum: Erratum) -> bool {
        self.as_printed & 1 << erratum as u8 != 0
    }
}
