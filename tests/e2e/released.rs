//! What users stored with a release still opens whole.

use crate::common::*;
use serde_json::Value;

fn with_copy_of(release: &str) -> Folder {
    let folder = Folder::new();
    folder.execute("cp", &["-r", &project_file(&format!("tests/released/{release}/.")), "."], "").exits(0);
    folder
}

fn with_format_1() -> Folder {
    with_copy_of("format-1")
}

/// Later releases may add fields.
#[track_caller]
fn assert_keeps(new: &Value, old: &Value) {
    match (new, old) {
        (Value::Object(new), Value::Object(old)) => old.iter().for_each(|(key, old)| assert_keeps(&new[key], old)),
        (Value::Array(new), Value::Array(old)) if new.len() == old.len() => {
            new.iter().zip(old).for_each(|(new, old)| assert_keeps(new, old))
        }
        _ => assert_eq!(new, old),
    }
}

#[test]
fn a_report_and_its_shards_lose_nothing() {
    let folder = with_format_1();
    for files in ["report.json", "shard-2.json shard-1.json"] {
        let reports = "--report new.json --report r.html --report r.md --report r.xml";
        folder.jqsem(&format!("merge {files} --baseline baseline.toml {reports}")).exits(0).says("PASS");
        assert_keeps(&folder.json("new.json"), &folder.json("report.json"));
    }
}

#[test]
fn every_part_of_a_baseline_still_counts() {
    let folder = with_format_1();
    let baseline = folder.read("baseline.toml");
    for (part, instead, departure) in [
        ("\nkey-order = ", "\n# ", "new divergence key-order"),
        ("\n\"seed ", "\n# ", "findings were examined"),
        ("verdict = \"unexplained\"", "verdict = \"crash\"", "new finding"),
    ] {
        folder.write("changed.toml", baseline.replace(part, instead));
        folder.jqsem("merge report.json --baseline changed.toml").exits(1).says(departure);
    }
}

#[test]
fn snapshots_keep_their_results_and_their_options() {
    let folder = with_format_1();
    folder.jqsem("snapshot check oracle.snap").exits(0).says("5 unchanged");
    folder.jqsem("snapshot check oracle.snap --semantics paper").exits(1).says("4 unchanged");
    folder.jqsem("snapshot check subject.snap --subject builtin").exits(0).says("5 unchanged");
    folder.jqsem("snapshot export subject.snap s.test").exits(0).says("5 tests");
}

#[test]
fn a_law_file_keeps_its_statuses() {
    with_format_1().jqsem("law --file laws.toml --side-by-side --instances 3000").exits(0).says("4 laws as expected");
}

#[test]
fn saved_cases_all_run_without_a_warning() {
    let folder = with_format_1();
    let ran = folder.jqsem("compare --json --batch saved-cases.jsonl").exits(0);
    assert_eq!((ran.json().len(), &*ran.err), (folder.read("saved-cases.jsonl").lines().count(), ""));
    assert!(ran.json().iter().all(|case| items(&case["causes"]).contains(&"null-index".into())), "{}", ran.out);
}

const SUBJECT: &str = "--subject 'env HOME=home jqsem jq -S'";
const FEATURES: &str = "--cases 2048 --only ltrimstr --only join --only key-order --only . --only tojson";

#[test]
fn a_snapshot_of_command_lines_checks_and_loses_nothing_when_it_is_written_again() {
    let folder = with_copy_of("format-2");
    let stored = folder.read("calls.snap");
    folder.shell("JQSEM_UNSET=1 jqsem snapshot check calls.snap").exits(0).says("8 unchanged, 0 changed, 1 skipped");
    folder.jqsem("snapshot check calls.snap --subject builtin").exits(1).says("by indices-code-points");
    folder.jqsem("snapshot add calls.snap --name more -- -n 1").exits(0);
    folder.jqsem("snapshot remove calls.snap more").exits(0);
    // Format 3 orders the cases otherwise.
    let contents = |text: &str| {
        let mut file: toml::Table = text.parse().unwrap();
        file["case"].as_array_mut().unwrap().sort_by_key(|case| case["name"].to_string());
        let text_of = |entry: &toml::Value| entry.get("text").unwrap_or(entry).clone();
        (file["case"].clone(), Vec::from_iter(file["data"].as_table().unwrap().values().map(text_of)))
    };
    assert_eq!(contents(&folder.read("calls.snap")), contents(&stored));
    folder.write("lib/util.jq", "def shout: .;");
    folder.jqsem("snapshot check calls.snap").exits(1).says("7 unchanged, 1 changed");
}

#[test]
fn a_baseline_of_diff_holds_case_by_case_and_keeps_its_reason() {
    let folder = with_copy_of("format-2");
    let campaign = "diff --cases 1600 --seed 5 --language full --withhold null-index --max-findings 12";
    folder.jqsem(&format!("{campaign} --baseline diff-baseline.toml")).exits(0).says("PASS");
    let stored = folder.read("diff-baseline.toml");
    let (start, _) = stored.split_once("failed = ").unwrap();
    folder.write("changed.toml", format!("{start}failed = \"0\" }}\n"));
    folder.jqsem(&format!("{campaign} --baseline changed.toml")).exits(1).says("that used to pass");
    folder.jqsem(&format!("{campaign} --baseline diff-baseline.toml --update-baseline")).exits(0);
    assert!(folder.read("diff-baseline.toml").contains("Kept for now."));
}

#[test]
fn a_baseline_of_conform_holds_case_by_case_and_keeps_its_reason() {
    let folder = with_copy_of("format-2");
    let run = format!("conform {SUBJECT} {FEATURES} --baseline");
    folder.jqsem(&format!("{run} conform-baseline.toml")).exits(0).says("PASS");
    folder.write("changed.toml", folder.read("conform-baseline.toml").replace("\"5-6 53 ", "\"5-6 "));
    folder.jqsem(&format!("{run} changed.toml")).exits(1).says("1 case that used to pass");
    folder.jqsem(&format!("{run} conform-baseline.toml --update-baseline")).exits(0);
    assert!(folder.read("conform-baseline.toml").contains("Kept for now."));
}

#[test]
#[ignore = "slow"]
fn a_baseline_of_every_feature_passes_on_its_subject() {
    let run = "conform --subject oracle:jq-1.8 --cases 2048 --baseline newer-baseline.toml";
    with_copy_of("format-2").jqsem(run).exits(0).says("PASS");
}

#[test]
fn a_conformance_report_and_its_shards_lose_nothing() {
    let folder = with_copy_of("format-2");
    for files in ["conformance.json", "conformance-2.json conformance-1.json"] {
        let reports = "--report new.json --report r.html --report r.md --report r.xml --report r.svg";
        folder.jqsem(&format!("merge {files} {reports}")).exits(1).says("3 defects");
        assert_keeps(&folder.json("new.json"), &folder.json("conformance.json"));
        folder.jqsem(&format!("merge {files} {SUBJECT} --baseline conform-baseline.toml")).exits(0);
    }
}
