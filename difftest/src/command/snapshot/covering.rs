//! Generated cases that together fire every rule of the paper.

use crate::case::Case;
use crate::case::semantics::Semantics;
use crate::generator::{DEFAULT_MAX_SIZE, Language, seeded};
use crate::report::test_file::depends_on_label_numbers;
use jqsem_oracle::{Budget, DEFAULT_MAX_NESTING, End, Program, Rule, Settings, json};
use std::collections::BTreeSet;

/// Generated cases that are decided under `settings`, and the rules that none of them fires.
/// A case is kept if it is the first to fire some rule of the paper.
pub(crate) fn covering_cases(seed: u64, language: Language, mut settings: Settings) -> (Vec<Case>, BTreeSet<Rule>) {
    let paper = Settings::paper().within(Budget::SMALL);
    settings.budget = Budget::SMALL;
    let (mut cases, mut unfired): (Vec<Case>, BTreeSet<Rule>) = (Vec::new(), Rule::ALL.iter().copied().collect());
    for trial in (0..100_000).map(|number| seeded(seed, number, language, DEFAULT_MAX_SIZE, Semantics::Jq17)) {
        let Ok(program) = Program::new(&trial.filter) else { continue };
        for input in trial.inputs() {
            let decided = |settings: &Settings| {
                let outcome = program.run(settings, json::parse(&input, DEFAULT_MAX_NESTING).ok()?).ok()?;
                // Where jq may crash or answer at random, no implementation should be held to a result.
                let is_stable = outcome.notes.hazard.is_none()
                    && outcome.notes.effects == Default::default()
                    && !outcome.notes.touched.iter().any(|cause| cause.divergence().is_intermittent);
                (is_stable && !matches!(outcome.end, End::Undecided(_))).then_some(outcome.notes.fired)
            };
            let Some(fired) = decided(&paper) else { continue };
            let fires_a_new_rule = fired.iter().any(|rule| unfired.contains(&rule));
            if fires_a_new_rule && decided(&settings).is_some() && !depends_on_label_numbers(&trial.filter, &input) {
                unfired.retain(|rule| !fired.contains(*rule));
                cases.push(Case::new(&trial.filter, &input));
            }
        }
        if unfired.is_empty() {
            break;
        }
    }
    (cases, unfired)
}
