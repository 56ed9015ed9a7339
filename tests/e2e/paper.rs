//! The paper's examples, and the evidence for each erratum.

use crate::common::*;
use jqsem_oracle::{Amendment, Erratum, Program, Settings, json};
use serde_json::{Value, json};

/// The result as the corpus records it. Of an endless stream, as many outputs as it records.
fn result(example: &Value, settings: &Settings) -> Value {
    let wanted = if example["endless"] == true { items(&example["paper"]["outputs"]).len() } else { usize::MAX };
    let (mut outputs, mut error) = (Vec::<Value>::new(), false);
    let input = json::parse(&example["input"].to_string(), 100).unwrap();
    let mut keep = |item| {
        match item {
            Ok(v) => outputs.push(serde_json::from_str(&json::compact(&v)).unwrap()),
            Err(_) => error = true,
        }
        !error && outputs.len() < wanted
    };
    let (undecided, _) = Program::new(text(&example["filter"])).unwrap().stream(settings, input, &mut keep).unwrap();
    assert_eq!(undecided, None, "{example}");
    json!({ "outputs": outputs, "error": error })
}

#[test]
fn every_example_has_the_papers_value() {
    let examples = corpus("examples.jsonl");
    assert!(examples.len() > 80);
    for example in examples {
        assert_eq!(result(&example, &Settings::paper()), example["paper"], "{example}");
    }
}

#[test]
fn where_the_paper_gives_jqs_value_both_jq_and_the_amended_oracle_have_it() {
    let examples: Vec<_> = corpus("examples.jsonl").into_iter().filter(|example| example["jq"].is_object()).collect();
    assert!(examples.len() > 20);
    for example in examples {
        assert_eq!(result(&example, &Settings::jq()), example["jq"], "{example}");
        let filter = text(&example["filter"]);
        let filter = if example["endless"] == true { format!("limit(4; {filter})") } else { filter.into() };
        let real = piped(&example["input"].to_string(), &["jq", "-c", &filter]);
        assert_eq!(json!({ "outputs": real.json(), "error": real.code != Some(0) }), example["jq"], "{example}");
    }
}

#[test]
fn the_examples_lower_as_the_paper_shows() {
    let without_primes = |line: &str| line.replace(|c| c == '′' || ('₀'..='₉').contains(&c), "");
    let examples: Vec<_> = corpus("examples.jsonl").into_iter().filter(|example| example["mir"].is_array()).collect();
    assert_eq!(examples.len(), 4);
    for example in examples {
        let arguments = ["explain", "--json", "--depth", "1", "--max-steps", "999", text(&example["filter"])];
        let explained = piped(&example["input"].to_string(), &arguments).exits(0).json().remove(0);
        let lines = |mir: &Value| items(mir).iter().map(|line| without_primes(text(line))).collect::<Vec<_>>();
        assert_eq!(lines(&explained["mir"]), lines(&example["mir"]));
    }
}

#[test]
fn each_erratum_as_printed_fails_its_evidence() {
    for erratum in Erratum::ALL {
        let evidence: Vec<_> =
            corpus("examples.jsonl").into_iter().filter(|e| e["evidence_for"] == erratum.id()).collect();
        assert!(!evidence.is_empty(), "{erratum:?}");
        for example in evidence {
            assert_ne!(result(&example, &Settings::paper().as_printed(*erratum)), example["paper"], "{example}");
        }
    }
}

/// §5 says that a label around `try` simulates jq's.
#[test]
fn the_simulation_of_try_under_the_paper_is_the_amended_try() {
    let mut amended = Settings::paper();
    amended.amendments = amended.amendments.with(Amendment::TryStops);
    let parts = ["1", "empty", "error", "1, error(2), 3", "error(1), error(2)", ".[]", ".[] | error", "., ."];
    for (f, g) in parts.iter().flat_map(|f| parts.map(|g| (f, g))) {
        let case = |filter: String| json!({ "filter": filter, "input": [[1], [2]] });
        assert_eq!(
            result(&case(format!("label $l | try ({f}) catch (({g}), break $l)")), &Settings::paper()),
            result(&case(format!("try ({f}) catch ({g})")), &amended),
        );
    }
}
