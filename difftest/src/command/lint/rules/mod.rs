//! The rules, one in each file. `docs/lint-rules.md` is generated from them.

mod always_fails;
mod argv_misuse;
mod assignment_as_test;
mod brace_default;
mod early_quote;
mod false_default;
mod gh_flags;
mod gh_paginate;
mod gojq;
mod hyphenated_key;
mod lost_dot;
mod multiline_output;
mod same_file;
mod syntax;
mod text_as_number;
mod wrong_output_type;

use super::call::{Call, Filter};
use super::finding::Fault;
use super::rule::{Check, Rule};

/// Where two rules find a fault at one place, only the earlier one is heard.
pub(super) const RULES: [&Rule; 15] = [
    &early_quote::RULE,
    &gh_flags::RULE,
    &argv_misuse::RULE,
    &same_file::RULE,
    &brace_default::RULE,
    &gojq::RULE,
    &hyphenated_key::RULE,
    &always_fails::RULE,
    &lost_dot::RULE,
    &false_default::RULE,
    &assignment_as_test::RULE,
    &text_as_number::RULE,
    &multiline_output::RULE,
    &wrong_output_type::RULE,
    &gh_paginate::RULE,
];

/// After a finding of one of these, what stands in the place of the filter is not the filter that was meant.
pub(super) const RULES_OF_LOST_FILTERS: [&Rule; 3] = [&early_quote::RULE, &gh_flags::RULE, &argv_misuse::RULE];

/// What the rules find in `filter`, and in the `call` that it is the filter of.
pub(super) fn faults(call: Option<&Call<'_>>, filter: Option<&Filter<'_>>) -> Vec<Fault> {
    let mut faults: Vec<Fault> = Vec::new();
    for rule in RULES {
        let found = match rule.check {
            Check::Filter(check) => filter.map(check),
            Check::Call(check) => call.map(check),
        };
        for fault in found.unwrap_or_default() {
            if faults.iter().all(|known| known.offset != fault.offset) {
                faults.push(fault);
            }
        }
    }
    faults
}
