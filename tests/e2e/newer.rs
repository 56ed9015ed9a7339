//! The releases other than jq 1.7.1, as further semantics.

use crate::common::*;
use jqsem_oracle::{Amendment, Amendments, Hazard, Program, Settings};
use serde_json::{Value, json};

fn changes(settings: Settings) -> Vec<Amendment> {
    (settings.amendments - Amendments::jq()).iter().collect()
}

/// A line for `compare --batch` that runs `filter` with `arguments` in the world of the witness of `change`.
fn case(change: Amendment, (arguments, filter): (&[&str], &str)) -> Value {
    let divergence = change.divergence();
    let arguments = if arguments.is_empty() { &["-c"] } else { arguments };
    let (before, after) =
        arguments.split_at(arguments.iter().position(|it| *it == "--jsonargs").unwrap_or(arguments.len()));
    let table = |pairs: &[(&str, &str)]| Value::from_iter(pairs.iter().copied());
    let args =
        [before, &[&format!("{}{filter}", if filter.starts_with('-') { " " } else { "" })], after].concat().join("\0");
    json!({"filter": filter, "input": null, "args": Vec::from_iter(args.split('\0')), "stdin": divergence.witness.1,
           "files": table(divergence.files), "env": table(divergence.environment)})
}

fn witness(change: Amendment) -> Value {
    case(change, (change.divergence().arguments, change.divergence().witness.0))
}

fn compared(cases: &[Value], sides: [&str; 2]) -> Vec<Value> {
    let folder = Folder::new();
    folder.write("cases.jsonl", String::from_iter(cases.iter().map(|case| format!("{case}\n"))));
    let results = folder.jqsem(&format!(
        "compare --json --timeout 1s --batch cases.jsonl --subject {} --subject {}",
        sides[0], sides[1]
    ));
    assert_eq!(results.json().len(), cases.len(), "{}", results.err);
    results.json()
}

fn shown(result: &Value) -> Value {
    if result["status"].is_null() { json!("crash") } else { json!([result["stdout"], result["status"]]) }
}

/// What the release printed for each witness is in the corpus. `RECORD=1` takes it from the release again.
fn assert_recorded(version: &str, release: &str, settings: Settings) {
    let side = format!("oracle:jq-{version}");
    let changes = changes(settings);
    let cases: Vec<Value> = changes.iter().copied().map(witness).collect();
    if std::env::var_os("RECORD").is_some() {
        let real = compared(&cases, [&ordinary_jq(release), &side]);
        let line = |(change, it): (&Amendment, Value)| {
            format!("{}\n", json!({"change": change.id(), "gives": shown(&it["results"][0])}))
        };
        std::fs::write(
            project_file(&format!("corpus/jq-{version}.jsonl")),
            String::from_iter(changes.iter().zip(real).map(line)),
        )
        .unwrap();
    }
    let recorded = corpus(&format!("jq-{version}.jsonl"));
    assert_eq!(recorded.len(), changes.len());
    for ((change, recorded), ours) in changes.iter().zip(recorded).zip(compared(&cases, ["builtin", &side])) {
        // At this one's hazard the oracle goes on, as jq does if it is lucky.
        let may_crash = *change == Amendment::DecimalOverflows;
        let is_hazard = may_crash || ours["results"][1].to_string().contains("known hazard");
        assert!(
            is_hazard || json!({"change": change.id(), "gives": shown(&ours["results"][1])}) == recorded,
            "{ours} {recorded}"
        );
        if !NO_CAUSE_AGAINST_1_7.contains(change) {
            let causes = Amendments::NONE.with(*change).with_required() - Amendments::jq();
            assert_eq!(ours["causes"], json!(causes.ids()), "{ours}");
        }
    }
}

/// The changes whose witnesses are not explained by them, when they are compared with jq 1.7.1.
const NO_CAUSE_AGAINST_1_7: [Amendment; 9] = [
    // These hang or crash jq 1.7.1, or exhaust its memory.
    Amendment::SafeDeletion,
    Amendment::IndexLimit,
    Amendment::UncheckedOperands,
    // This differs on standard error alone.
    Amendment::StderrJson,
    // These bring only a hazard.
    Amendment::DecimalOverflows,
    Amendment::FreedFormat,
    Amendment::ErrorAtLineEnd,
    // These keep a part of what jq 1.7.1 does, so they differ only from jq 1.8.2.
    Amendment::ConversionsNul,
    Amendment::ShallowPrinting,
];

#[test]
fn every_change_gives_what_jq_1_8_gives_and_is_the_one_cause() {
    assert_recorded("1.8", "1.8.2", Settings::jq_1_8());
}

#[test]
fn every_change_gives_what_jq_1_6_gives_and_is_the_one_cause() {
    assert_recorded("1.6", "1.6", Settings::jq_1_6());
}

#[test]
fn every_change_gives_what_a_patch_release_gives_and_is_the_one_cause() {
    assert_recorded("1.7.0", "1.7.0", Settings::jq_1_7_0());
    assert_recorded("1.8.0", "1.8.0", Settings::jq_1_8_0());
    assert_recorded("1.8.1", "1.8.1", Settings::jq_1_8_1());
}

#[test]
fn what_jq_1_8_2_took_back_is_the_one_cause_against_that_release() {
    let changes =
        [Amendment::ConversionsNul, Amendment::ShallowPrinting, Amendment::RtrimstrEmpty, Amendment::UridBytes];
    for (change, ours) in changes.iter().zip(compared(&changes.map(witness), ["oracle:jq-1.8", "oracle:jq-1.8.1"])) {
        assert_eq!(ours["causes"], json!([change.id()]), "{ours}");
    }
}

#[test]
#[ignore = "needs an ordinary build of jq"]
fn every_portable_spelling_gives_the_same_on_all_releases() {
    let cases: Vec<Value> =
        Amendment::ALL.iter().filter_map(|change| Some(case(*change, change.portable()?))).collect();
    assert!(cases.len() > 50);
    for release in ["1.6", "1.7.0", "1.8.0", "1.8.1", "1.8.2"] {
        for (case, it) in cases.iter().zip(compared(&cases, ["builtin", &ordinary_jq(release)])) {
            assert_eq!(shown(&it["results"][0]), shown(&it["results"][1]), "{case}");
            assert!(matches!(it["results"][0]["status"].as_i64(), Some(0 | 5)), "{case}");
        }
    }
}

#[test]
#[ignore = "needs an ordinary build of jq"]
fn each_hazard_of_jq_1_6_is_real() {
    let jq = ordinary_jq("1.6");
    // This build has no assertions, and without them a slice from NaN happens to work.
    let is_shown = |hazard: &Hazard| !hazard.description().2.is_empty() && *hazard != Hazard::NanSlice;
    let is_of_1_6 = |amendment: &Amendment| Settings::jq_1_6().amendments.contains(*amendment);
    for (hazard, amendment) in
        Hazard::AMENDED.iter().filter(|(hazard, amendment)| is_shown(hazard) && is_of_1_6(amendment))
    {
        let sides =
            ["compare", "--json", "--timeout", "1s", "--subject", "builtin", "--subject", &jq, hazard.description().2];
        let compared = piped("null", &sides).exits(1).json().remove(0);
        assert_eq!(
            (text(&compared["verdict"]), &compared["causes"]),
            ("crash", &json!([amendment.id()])),
            "{compared}"
        );
    }
}

#[test]
fn each_hazard_of_a_patch_release_is_met_by_its_witness_there_and_nowhere_else() {
    let releases = [Settings::jq_1_7_0(), Settings::jq(), Settings::jq_1_8_0(), Settings::jq_1_8_1()];
    for (hazard, is_met) in [
        (Hazard::NanOverflow, [true, false, false, false]),
        (Hazard::LiteralOverflow, [true, false, false, false]),
        (Hazard::UseAfterFree, [false, false, true, false]),
        (Hazard::LocationAssertion, [false, false, true, false]),
    ] {
        let program = Program::open(hazard.description().2, Default::default());
        let meets = |settings: Settings| match program.run(&settings, jqsem_oracle::Value::Null) {
            Ok(outcome) => outcome.notes.hazard == Some(hazard),
            Err(error) => program.hazard_in_reporting(&error, &settings) == Some(hazard),
        };
        assert_eq!(releases.map(meets), is_met, "{hazard:?}");
    }
}

/// The other hazards of the patch releases show only in a build with assertions, or under a checker of memory.
#[test]
#[ignore = "needs an ordinary build of jq"]
fn a_long_nan_crashes_jq_1_7_0() {
    let compare = ["compare", "--json", "--subject", &ordinary_jq("1.7.0"), Hazard::NanOverflow.description().2];
    assert_eq!(piped("null", &compare).exits(1).json()[0]["known_crash"], "nan-overflow");
}

#[test]
#[ignore = "needs an ordinary build of jq"]
fn a_crash_is_a_defect_apart_from_the_wrong_answers_of_its_cause() {
    let run = format!("conform --subject {} --only % --cases 0", ordinary_jq("1.6"));
    jqsem(&run).exits(1).says("1. %: crash, by remainder-cast").says("2. %: wrong, by remainder-cast");
}

#[test]
fn a_snapshot_does_not_pass_where_jq_1_8_would_hang() {
    let folder = Folder::new();
    for (name, content) in Amendment::LinkOrder.divergence().files {
        folder.write(name, content);
    }
    folder.jqsem("snapshot add jq.snap -- -nc -L . 'include \"m\"; h'").exits(0);
    folder
        .jqsem("snapshot check jq.snap --subject oracle:jq-1.8")
        .exits(1)
        .says("lost-definition")
        .says("by link-order");
}

#[test]
fn a_call_with_argfile_is_recorded_and_named_as_the_cause() {
    let folder = Folder::new();
    folder.write("a.json", "[1]");
    folder
        .jqsem("snapshot add jq.snap --subject oracle:jq-1.6 -- -nc --argfile a a.json '$a'")
        .exits(0)
        .says("exit status 0");
    folder.jqsem("snapshot check jq.snap --subject builtin").exits(1).says("by argfile-flag");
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
    let of_filters = changes(Settings::jq_1_8()).into_iter().filter(|change| change.divergence().arguments.is_empty());
    let mut unmet: Vec<&str> = of_filters
        .map(Amendment::id)
        .filter(|id| items(&report["divergences"]).iter().all(|met| met["id"] != *id))
        .collect();
    // A divergence is from the paper, on a program that compiles.
    let (refusals, messages) = (["operand-definitions", "removed-builtins"], ["quoted-values"]);
    let as_the_paper = ["object-values", "carriage-return", "safe-deletion"];
    let beyond_the_budgets = ["depth-limits", "regex-depth"];
    let mut expected = [&refusals[..], &messages, &as_the_paper, &beyond_the_budgets].concat();
    expected.sort_unstable();
    unmet.sort_unstable();
    assert_eq!(unmet, expected);
}

/// The search for causes tries sets of amendments that no release has.
#[test]
fn a_break_that_comes_back_from_a_try_stays_inside_its_label() {
    jqsem("compare --subject oracle:jq-1.6 -n 'limit(1; repeat(try . catch 0))'").exits(0).says("diverge: ");
}

#[test]
#[ignore = "needs an ordinary build of jq"]
fn a_campaign_against_jq_1_6_leaves_nothing_unexplained() {
    jqsem(&format!("diff --language full --cases 20000 --subject {}", ordinary_jq("1.6")))
        .exits(0)
        .says("explained by jq-1.6");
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
    folder
        .jqsem(&format!("conform --subject {jq} --target oracle:jq-1.8"))
        .exits(0)
        .says("against oracle:jq-1.8: 100%");
    folder.jqsem(&format!("conform --subject {jq} --report r.json")).exits(1);
    for defect in items(&folder.json("r.json")["subjects"][0]["defects"]) {
        assert!(!items(&defect["causes"]).is_empty(), "{defect}");
    }
}
