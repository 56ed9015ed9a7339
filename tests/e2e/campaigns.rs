//! `diff` against the built-in jq.

use crate::common::*;
use jqsem_oracle::Erratum;
use jqsem_oracle::syntax::{Precedence, parse};
use serde_json::Value;

fn report(options: &str, code: i32) -> Value {
    let folder = Folder::new();
    folder.jqsem(&format!("diff {options} --report r.json")).exits(code);
    folder.json("r.json")
}

fn share(report: &Value, count: &Value) -> f64 {
    count.as_f64().unwrap() / report["cases"].as_f64().unwrap()
}

#[test]
fn the_default_campaign_fires_every_rule_and_meets_every_divergence() {
    let report = report("", 0);
    assert_eq!(report["coverage"]["fired"], report["coverage"]["rules"]);
    assert_eq!(items(&report["divergences"]).len(), amendments_of_1_7().len());
    assert_eq!(report["verdicts"]["unexplained"], 0);
    assert!(share(&report, &report["with_output"]) >= 0.6);
    assert!(share(&report, &report["verdicts"]["undecided"]) <= 0.03);
    assert!(share(&report, &report["verdicts"]["rejected"]) <= 0.01);
    assert!(!items(&report["known_crashes"]).is_empty());
    for met in items(&report["divergences"]) {
        Folder::new().shell(text(&met["example"]["command"])).exits(0).says("diverge").says(text(&met["id"]));
    }
}

#[test]
fn a_report_depends_on_the_seed_and_not_on_the_jobs() {
    let first = report("--cases 10001 --seed 3 --jobs 1", 0);
    assert_eq!((&first["format"], &first["cases"], &first["filters"]), (&1.into(), &10001.into(), &1251.into()));
    assert_eq!(first, report("--cases 10001 --seed 3 --jobs 3", 0));
    assert_ne!(first["verdicts"], report("--cases 10001 --seed 4", 0)["verdicts"]);
}

#[test]
fn the_full_language_calls_every_builtin_and_leaves_nothing_unexplained() {
    let report = report("--language full --cases 100000", 0);
    assert_eq!(items(&report["coverage"]["uncalled_builtins"]), &[] as &[Value]);
}

#[test]
fn all_small_filters_are_explained() {
    assert!(report("--exhaustive 3", 0)["filters"].as_u64().unwrap() > 3_000);
}

#[test]
fn a_timed_campaign_ends_and_says_which_rules_it_missed() {
    jqsem("diff --time 0.2s --max-size 2").exits(0).says("Rules never reached");
}

#[test]
#[ignore = "slow"]
fn a_withheld_amendment_is_noticed() {
    for amendment in amendments_of_1_7() {
        let report = report(&format!("--withhold {} --fail-fast --max-findings 1", amendment.id()), 1);
        assert_eq!(report["findings"][0]["verdict"], "unexplained", "{amendment:?}");
    }
}

#[test]
fn an_erratum_as_printed_is_noticed_and_shrinks_to_a_small_case() {
    for erratum in Erratum::ALL {
        let report = report(&format!("--as-printed {} --fail-fast --max-findings 1 --jobs 1", erratum.id()), 1);
        let found = &report["findings"][0]["example"];
        assert_eq!(found["verdict"], "unexplained");
        assert!(parse(text(&found["filter"]), Precedence::Jq, 100).unwrap().size() <= 12, "{erratum:?}: {found}");
        Folder::new().shell(text(&found["command"])).exits(1).says("unexplained");
    }
}

#[test]
fn findings_are_grouped_and_saved_once() {
    let folder = Folder::new();
    let campaign = "diff --cases 3000 --withhold null-index --max-findings 20 --save found.jsonl --report r.json";
    folder.jqsem(campaign).exits(1);
    assert!(folder.json("r.json")["findings"][0]["count"].as_u64().unwrap() > 1);
    let saved = folder.read("found.jsonl");
    folder.jqsem(campaign).exits(1);
    assert_eq!(folder.read("found.jsonl"), saved);
    folder.jqsem("compare --batch found.jsonl").exits(0).says("diverge: null-index");
}
