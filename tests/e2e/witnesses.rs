//! Each recorded case has its recorded results, and exactly its cause.

use crate::common::*;
use jqsem_oracle::{Amendment, Amendments, Hazard};
use serde_json::json;

fn expected_causes(id: &str) -> Vec<&'static str> {
    Amendments::NONE.with(Amendment::from_id(id).unwrap()).with_required().ids()
}

#[test]
fn the_corpus_witnesses_have_both_results_and_their_cause() {
    let (witnesses, compared) = (corpus("witnesses.jsonl"), compare_batch("witnesses.jsonl", &[]).exits(0).json());
    assert_eq!((witnesses.len(), compared.len()), (37, 37));
    for (witness, compared) in witnesses.iter().zip(compared) {
        let id = text(&witness["divergence"]);
        assert_eq!((&compared["oracle"], &compared["subject"]), (&witness["paper"], &witness["jq"]), "{witness}");
        assert_eq!((&compared["verdict"], &compared["causes"]), (&json!("diverge"), &json!(expected_causes(id))));
        assert_eq!(witness["listed"].is_null(), Amendment::from_id(id).unwrap().divergence().listed.is_none(), "{id}");
    }
}

#[test]
fn under_jq_semantics_every_witness_agrees() {
    let compared = compare_batch("witnesses.jsonl", &["--semantics", "jq-1.7"]).exits(0).json();
    assert_eq!(compared.iter().filter(|case| case["verdict"] == "agree").count(), 37);
}

#[test]
fn each_witness_in_the_catalogue_has_its_own_cause_and_needs_it() {
    for amendment in amendments_of_1_7() {
        let (filter, input) = amendment.divergence().witness;
        let compared = piped(input, &["compare", "--json", filter]).exits(0).json().remove(0);
        assert_eq!(compared["causes"], json!(expected_causes(amendment.id())), "{compared}");
        piped(input, &["compare", "--withhold", amendment.id(), filter]).exits(1).says("unexplained");
    }
}

#[test]
fn the_path_mechanism_does_not_explain_a_mistake_in_table_7() {
    piped("[1,2,3]", &["compare", "--as-printed", "index-update-tail", ".[0] |= 5"]).exits(1).says("unexplained");
}

#[test]
fn each_known_crash_is_real() {
    for (id, _, filter) in Hazard::ALL.iter().map(|hazard| hazard.description()) {
        // jq is only asked for what the oracle has, so the paper must fail before it gets to anything huge.
        let filter = format!("null | .a | {filter}");
        let compared = piped("null", &["compare", "--json", "--timeout", "0.3s", &filter]).exits(1).json().remove(0);
        assert_eq!((text(&compared["verdict"]), text(&compared["known_crash"])), ("crash", id));
    }
}

#[test]
fn every_regression_case_stays_explained() {
    let compared = compare_batch("regressions.jsonl", &["--timeout", "0.3s"]).json();
    assert_eq!(compared.len(), corpus("regressions.jsonl").len());
    for case in compared {
        assert!(matches!(text(&case["verdict"]), "agree" | "diverge") || case["known_crash"].is_string(), "{case}");
    }
}

#[test]
fn a_result_that_rests_on_a_message_is_decided_only_under_jq_semantics() {
    jqsem("compare -n 'try ({} | .[0]) catch .'").exits(1).says("undecided: the result depends on an error value");
    jqsem("compare -n --semantics jq-1.7 'try ({} | .[0]) catch .'").exits(0).says("agree").says("Cannot index object");
}
