//! jq 1.8 as a second semantics.

use crate::common::*;
use jqsem_oracle::{Amendment, Amendments};

fn changes() -> impl Iterator<Item = Amendment> {
    (Amendments::ALL - Amendments::jq()).without(Amendment::StaleSlice).iter()
}

/// What jq 1.8.2 printed for each witness is in the corpus.
#[test]
fn every_change_gives_what_jq_1_8_gives_and_is_the_one_cause() {
    let recorded = corpus("jq-1.8.jsonl");
    assert_eq!(recorded.len(), changes().count());
    for (change, recorded) in changes().zip(recorded) {
        let (filter, input) = change.divergence().witness;
        assert_eq!((text(&recorded["change"]), text(&recorded["filter"])), (change.id(), filter));
        let ran = piped(input, &["run", "--semantics", "jq-1.8", "-c", filter]);
        assert_eq!(
            (&*ran.out, ran.code.map(i64::from)),
            (text(&recorded["stdout"]), recorded["status"].as_i64()),
            "{filter}"
        );
        // These two hang jq 1.7, or exhaust its memory.
        if !matches!(change, Amendment::SafeDeletion | Amendment::IndexLimit) {
            let both = piped(
                input,
                &["compare", "--json", "--subject", "builtin", "--subject", "oracle:jq-1.8", "--", filter],
            );
            assert_eq!(both.exits(1).json()[0]["causes"], serde_json::json!([change.id()]));
        }
    }
}

#[test]
fn a_subject_is_explained_by_one_version_and_the_report_says_which() {
    let compare = |options: &str| {
        jqsem(&format!("compare -n 'last(empty)' --semantics jq-1.7 --subject oracle:jq-1.8 {options}"))
    };
    compare("").exits(0).says("diverge: last-empty");
    compare("--explain-by jq-1.7").exits(1).says("unexplained");
    jqsem("compare -n '\" a\" | trim' --subject oracle:jq-1.8").exits(0).says("diverge: trim-builtins");
    jqsem("diff --cases 800").exits(0).says("explained by jq-1.7");
    jqsem("law --instances 3000 --side-by-side 'last(empty)' null")
        .exits(1)
        .says("jq-1.8: refuted")
        .says("broken by: last-empty");
}

#[test]
#[ignore = "needs an ordinary build of jq"]
fn a_campaign_against_jq_1_8_meets_its_changes_and_leaves_nothing_unexplained() {
    let folder = Folder::new();
    folder
        .jqsem(&format!("diff --language full --cases 300000 --subject {} --report r.json", ordinary_jq("1.8.2")))
        .exits(0)
        .says("explained by jq-1.8");
    let report = folder.json("r.json");
    let mut unmet: Vec<&str> = changes()
        .map(Amendment::id)
        .filter(|id| items(&report["divergences"]).iter().all(|met| met["id"] != *id))
        .collect();
    // A divergence is from the paper, on a program that compiles.
    let (refusals, messages) = (["operand-definitions", "removed-builtins"], ["quoted-values"]);
    let as_the_paper = ["object-values", "carriage-return", "safe-deletion"];
    let beyond_the_budgets = ["depth-limits"];
    let mut expected = [&refusals[..], &messages, &as_the_paper, &beyond_the_budgets].concat();
    expected.sort_unstable();
    unmet.sort_unstable();
    assert_eq!(unmet, expected);
}

#[test]
#[ignore = "needs an ordinary build of jq"]
fn jq_1_8_conforms_to_its_semantics_and_differs_from_1_7_only_by_name() {
    let (folder, jq) = (Folder::new(), ordinary_jq("1.8.2"));
    let tests = format!("{}/tests", jq.trim_end_matches("/jq"));
    folder
        .shell(&format!("PAGER=less jqsem test --semantics jq-1.8 -L {tests}/modules {tests}/*.test"))
        .exits(0)
        .says("0 failed, 0 unsupported");
    // jq 1.8.2 fails an assertion on a module that imports another. The oracle does not foresee that.
    let is_its_crash = |it: &serde_json::Value| {
        it["feature"] == "modules" && it["count"] == 1 && it["got"]["ending"].to_string().contains("nesting_level")
    };
    folder
        .jqsem(&format!("conform --subject {jq} --target oracle:jq-1.8 --report r.json"))
        .exits(1)
        .says("against oracle:jq-1.8: 100%");
    let report = folder.json("r.json");
    assert_eq!(Vec::from_iter(items(&report["subjects"][0]["defects"]).iter().map(is_its_crash)), [true]);
    folder.jqsem(&format!("conform --subject {jq} --report r.json")).exits(1);
    for defect in items(&folder.json("r.json")["subjects"][0]["defects"]) {
        // The oracle follows each release's command line, but no amendment names how those differ.
        let is_of_command_line = text(&defect["feature"]).starts_with("--") && defect["as_in"] == "jq-1.8.2";
        assert!(!items(&defect["causes"]).is_empty() || is_of_command_line || is_its_crash(defect), "{defect}");
    }
}
