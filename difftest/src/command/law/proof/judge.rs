//! The judge of statements. Lean runs the very text of a statement on the search's instances, and must reach the
//! search's verdict on each. `proofs/Runner/Judge.lean` says how a proposition is run.
//!
//! These tests need `lean` and `lake` on `PATH`. `JUDGED_LAWS` sets how many laws each model gets.

use super::library::PREAMBLE;
use super::prover::Prover;
use super::random_laws::random_law;
use super::statement::state;
use crate::case::setup::Setup;
use crate::command::law::equation::{Law, liberal};
use crate::command::law::instances::{Family, Instances};
use crate::command::law::observe::{Instance, Observer};
use crate::command::law::samples::Samples;
use crate::command::law::search::Search;
use crate::command::law::tally::Status;
use crate::command::law::verdict::Verdict;
use crate::generator::explore::material::Material;
use crate::judge::specimen::Specimen;
use crate::support::parallel::map_in_parallel;
use fastrand::Rng;
use indicatif::ProgressBar;
use jqsem_oracle::{Budget, LeanExport, Model, Settings, json, string_in_lean, value_in_lean};
use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

/// Each law is judged on this many small families, as many random ones, and its counterexample if it has one.
const FAMILIES: u64 = 12;

struct JudgedLaw {
    law: Law,
    /// Present if the search refutes the law.
    counterexample: Option<Specimen>,
}

fn setup_of(model: Model) -> Setup {
    let settings = if model == Model::Jq { Settings::jq() } else { Settings::paper() };
    liberal(&Setup::new(settings.within(Budget::SMALL)))
}

/// A prover that uses the modules which `lake` builds, the judge's among them.
fn prover_of(model: Model) -> Prover {
    let proofs = Path::new(env!("CARGO_MANIFEST_DIR")).join("proofs");
    let build = Command::new("flock").args([".", "lake", "build", "Jq", "Runner.Judge"]).current_dir(&proofs).output();
    assert!(build.as_ref().is_ok_and(|build| build.status.success()), "{build:?}");
    Prover { model, library: proofs.join(".lake/build/lib/lean") }
}

/// Random laws that can be stated. The search refutes half of them, and finds that the others hold.
fn generated_laws(model: Model) -> Vec<JudgedLaw> {
    let count: usize = std::env::var("JUDGED_LAWS").map_or(2, |count| count.parse().unwrap());
    let seed: u64 = std::env::var("JUDGED_SEED").map_or(0, |seed| seed.parse().unwrap());
    let search = Search {
        setup: setup_of(model),
        subject: None,
        samples: &Samples::default(),
        is_like_samples: false,
        instances: 8000,
        deadline: None,
        seed,
        jobs: 2,
        progress: &ProgressBar::hidden(),
    };
    let mut rng = Rng::with_seed(seed);
    let mut laws: Vec<JudgedLaw> = Vec::new();
    while laws.len() < count {
        let law = random_law(model, &search.setup, &mut rng);
        if state(&law, "law", model, &search.setup).is_err() {
            continue;
        }
        let tally = search.find(&law).unwrap();
        let wanted = if laws.len().is_multiple_of(2) { Status::Refuted } else { Status::Holds };
        if tally.status() == wanted {
            laws.push(JudgedLaw { law, counterexample: tally.refutation.map(|found| found.instance) });
        }
    }
    laws
}

fn instances_of(judged: &JudgedLaw, setup: &Setup) -> Vec<Specimen> {
    let instances = Instances::new(&judged.law, Material::default(), setup, 0);
    let size = judged.law.names.len();
    let mut rng = Rng::with_seed(0);
    let mut families: Vec<Family> = Vec::new();
    for _ in 0..FAMILIES.min(instances.count(size)) {
        let number = rng.u64(..instances.count(size));
        families.extend(instances.small(size, number..number + 1));
    }
    families.extend((0..FAMILIES).map(|_| instances.random(&mut rng)));

    let mut specimens = Vec::from_iter(judged.counterexample.clone());
    for Family { bound, inputs } in &families {
        specimens.extend(inputs.iter().map(|input| Instance { bound, input }.to_specimen()));
    }
    specimens
}

/// `instance` as `Runner/Judge.lean` reads it, unless the law with these filters is beyond the model.
fn instance_in_lean(law: &Law, instance: &Specimen, model: Model, setup: &Setup) -> Option<String> {
    for filter in law.sides.iter().chain(&law.given) {
        setup.open(&law.program(filter, instance)).in_lean(&mut LeanExport::new(model, 0)).ok()?;
    }
    let mut export = LeanExport::new(model, 0);
    let mut calls: Vec<String> = Vec::new();
    for (name, body) in law.names.iter().zip(&instance.filters) {
        let program = setup.open(&format!("def {name}: {body}; {}", name.sample_call()));
        calls.push(program.in_lean(&mut export).ok()?);
    }
    if model == Model::Jq && export.inexact_literal.is_some() {
        return None;
    }
    let value = |text: &String| value_in_lean(&json::parse(text, usize::MAX).unwrap(), model == Model::Paper);
    let values: Vec<String> = instance.values.iter().map(value).collect();
    Some(format!("[{}] [{}] [{}]", export.definitions().join(", "), calls.join(", "), values.join(", ")))
}

/// The search's verdict in the words of `Runner/Judge.lean`, unless it has none that a statement could share.
fn verdict_of_search(law: &Law, instance: &Specimen, setup: &Setup) -> Option<&'static str> {
    // A statement holds whatever jq's messages are, so an instance that depends on their wording says nothing of it.
    let mut setup = setup.clone();
    setup.settings.messages = false;
    match Observer::new(setup).observe_one(law, instance).unwrap().verdict {
        Verdict::Equal | Verdict::BothEmpty | Verdict::BothFail | Verdict::Only(_) => Some("holds"),
        Verdict::Different => Some("fails"),
        Verdict::Excluded => Some("excluded"),
        Verdict::Undecided | Verdict::Endless | Verdict::Lopsided => None,
    }
}

/// Runs the statement of `judged` in Lean. Gives the verdict on each instance, or else why it has none.
fn verdicts(judged: &JudgedLaw, prover: &Prover) -> Vec<&'static str> {
    let (law, setup) = (&judged.law, setup_of(prover.model));
    let mut verdicts: Vec<&str> = Vec::new();
    let mut expectations: Vec<(Specimen, &str)> = Vec::new();
    let mut lines: Vec<String> = Vec::new();
    for instance in instances_of(judged, &setup) {
        match (verdict_of_search(law, &instance, &setup), instance_in_lean(law, &instance, prover.model, &setup)) {
            (None, _) => verdicts.push("undecided by the search"),
            (_, None) => verdicts.push("beyond the model"),
            (Some(expected), Some(line)) => {
                expectations.push((instance, expected));
                lines.push(line);
            }
        }
    }

    let statement = state(law, "law", prover.model, &setup).unwrap().definition;
    let runnable = "instance : Runnable Statement.law := by unfold Statement.law; runnable";
    let source = format!(
        "import Runner.Judge\nsection\n{PREAMBLE}{statement}end\nopen Jq\n{runnable}\n#eval judge Statement.law {}\n",
        string_in_lean(&lines.join("\n"))
    );
    let run = prover.run(&source, Duration::from_secs(300)).unwrap();
    assert!(run.has_succeeded, "{statement}{}", run.messages);
    assert_eq!(run.messages.split_whitespace().count(), expectations.len(), "{}", run.messages);
    for (found, (instance, expected)) in run.messages.split_whitespace().zip(expectations) {
        assert!(found == expected || found == "unknown", "{law:?}\n{instance:?}: {found} in Lean, but {expected}");
        verdicts.push(if found == expected { expected } else { "out of fuel in Lean" });
    }
    verdicts
}

#[test]
#[ignore = "needs Lean"]
fn a_statement_agrees_with_the_search_on_each_instance() {
    for model in [Model::Paper, Model::Jq] {
        let prover = prover_of(model);
        let laws = generated_laws(model);
        let all = map_in_parallel(2, &laws, || Ok(()), |(), judged| Ok(verdicts(judged, &prover))).unwrap();
        let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
        for verdict in all.iter().flatten() {
            *counts.entry(verdict).or_default() += 1;
        }
        let refuted = all.iter().filter(|verdicts| verdicts.contains(&"fails")).count();
        println!("{model:?}: {} laws, {refuted} of them false in Lean; instances: {counts:?}", laws.len());
        assert!(refuted > 0 && counts["holds"] * 2 > counts.values().sum());
    }
}

#[test]
#[ignore = "needs Lean"]
fn without_the_search_the_tactic_proves_no_false_law() {
    for model in [Model::Paper, Model::Jq] {
        let prover = prover_of(model);
        let laws = generated_laws(model);
        let attempt = |(): &mut (), judged: &JudgedLaw| Ok(prover.prove(&judged.law, &setup_of(model))?.is_ok());
        let are_proved = map_in_parallel(2, &laws, || Ok(()), attempt).unwrap();
        for (judged, is_proved) in laws.iter().zip(&are_proved) {
            assert!(!is_proved || judged.counterexample.is_none(), "{:?} is false, and proved", judged.law);
            if !is_proved && judged.counterexample.is_none() {
                println!("{model:?}: holds, and not proved: {:?}", judged.law.sides);
            }
        }
        let proved = are_proved.iter().filter(|is_proved| **is_proved).count();
        println!("{model:?}: {proved} of the {} laws that hold are proved", laws.len() / 2);

        // The proof of a true law shows that the false ones do not fail for another reason, such as a missing model.
        let setup = setup_of(model);
        let control = Law::new(["f | .", "f"], &[], None, false, &setup).unwrap();
        assert_eq!(prover.prove(&control, &setup).unwrap(), Ok(()));
    }
}
