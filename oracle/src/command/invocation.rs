//! A command line with all that decides how the oracle runs it.

use super::line::CommandLine;
use super::release::Release;
use super::system::{Streams, System};
use crate::error::DEFAULT_MAX_NESTING;
use crate::json::JsonRules;
use crate::run::budget::Budget;
use crate::run::settings::Settings;
use std::rc::Rc;

pub struct Invocation<'l> {
    pub line: &'l CommandLine,
    /// How deeply programs and JSON may nest. Any value but the default replaces jq's own limit.
    pub max_nesting: usize,
    /// Where to print while the command runs. Without them, the outcome has what it printed.
    pub streams: Option<Rc<dyn Streams>>,
    /// Whether the caller has dealt with the options that are not jq's. Otherwise the command refuses them.
    pub allows_foreign_options: bool,
    /// Whether the run on an input goes on after an error, as the paper's streams do.
    pub goes_past_errors: bool,
    /// Whether to print as if the line had `-S`.
    pub sorts_keys: bool,
    /// Whether the command takes any flags that have a meaning, and files however they were saved. By default
    /// it does so under the paper's semantics, since the paper has no command of its own.
    pub is_lenient: bool,
    pub(super) settings: Settings,
    pub(super) release: Rc<Release>,
    pub(super) system: Rc<dyn System>,
}

impl<'l> Invocation<'l> {
    pub fn new(line: &'l CommandLine, settings: Settings, system: Rc<dyn System>) -> Invocation<'l> {
        // Every release of jq gives its errors messages, and the paper does not.
        let is_the_paper = !settings.messages;
        Invocation {
            line,
            max_nesting: DEFAULT_MAX_NESTING,
            streams: None,
            allows_foreign_options: false,
            goes_past_errors: false,
            sorts_keys: false,
            is_lenient: is_the_paper,
            settings,
            release: Rc::new(Release::new(settings.amendments)),
            system,
        }
    }

    /// How JSON is read, and how deeply it is printed.
    pub(super) fn json_rules(&self) -> JsonRules {
        let rules = self.release.json_rules();
        let has_jqs_depth = !self.is_lenient && self.max_nesting == DEFAULT_MAX_NESTING;
        if has_jqs_depth {
            return rules;
        }
        JsonRules { max_depth: self.max_nesting, max_printed_depth: self.max_nesting, ..rules }
    }

    /// The most bytes that one input may have, and that the outcome may hold. A small budget for runs does not lower it.
    pub(super) fn max_bytes(&self) -> usize {
        self.settings.budget.bytes.max(Budget::default().bytes)
    }
}
