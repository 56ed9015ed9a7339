//! What users stored with a release still opens whole.

use crate::common::*;
use serde_json::Value;

fn with_format_1() -> Folder {
    let folder = Folder::new();
    folder.execute("cp", &["-r", &project_file("tests/released/format-1/."), "."], "").exits(0);
    folder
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
