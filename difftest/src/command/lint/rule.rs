//! What a rule is: a check for one kind of bug that is not about versions, with its explanation and its examples.

use super::call::{Call, Filter};
use super::finding::{Cause, Fault, Severity};

pub(super) struct Rule {
    pub name: &'static str,
    pub severity: Severity,
    /// One sentence that says what is wrong.
    pub summary: &'static str,
    /// Why that is wrong, and what to write instead, in Markdown.
    pub explanation: &'static str,
    /// Scripts in which the rule finds a bug. The manual shows the first.
    pub wrong: &'static [&'static str],
    /// Scripts in which no rule finds one. The first is the first of `wrong`, mended.
    pub right: &'static [&'static str],
    pub check: Check,
}

pub(super) enum Check {
    /// It looks at a filter alone, so it also checks files of jq.
    Filter(fn(&Filter<'_>) -> Vec<Fault>),
    /// It looks at a call in a script.
    Call(fn(&Call<'_>) -> Vec<Fault>),
}

impl Rule {
    /// A finding of this rule at the byte `offset` of the file.
    pub fn fault(&self, offset: usize, message: impl Into<String>) -> Fault {
        Fault::new(offset, self.severity, Cause::Rule(self.name), message)
    }

    /// The explanation and the first examples, in Markdown.
    pub fn in_markdown(&self) -> String {
        let Rule { explanation, wrong, right, .. } = self;
        format!("```sh\n# wrong\n{}\n# right\n{}\n```\n\n{explanation}\n", wrong[0], right[0])
    }
}
