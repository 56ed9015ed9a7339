//! `snapshot`.

use crate::common::*;

const CASES: &str = r#"{"filter": ". * 3", "input": 2}
{"filter": "1, error", "input": null}
{"filter": "1 +", "input": null}
"#;

#[test]
fn a_change_shows_as_a_diff_and_can_be_accepted() {
    let folder = Folder::new();
    folder.write("cases.jsonl", CASES);
    folder.wrap_jq("myjq", "");
    folder.jqsem("snapshot record s.snap --cases cases.jsonl --subject 'sh myjq'").exits(0).says("3 cases");
    folder.jqsem("snapshot check s.snap").exits(2).complains("--subject");
    let (check, recorded) = ("snapshot check s.snap --subject 'sh myjq'", folder.read("s.snap"));
    folder.jqsem(check).exits(0).says("3 unchanged");
    folder.wrap_jq("myjq", "def _multiply(a; b): a + b;");
    folder.jqsem(check).exits(1).says("- 6\n+ 5\n");
    assert_eq!(folder.read("s.snap"), recorded);
    folder.jqsem(&format!("{check} --accept")).exits(0);
    folder.jqsem(check).exits(0).says("3 unchanged");
}

#[test]
fn a_generated_set_covers_every_rule_and_its_export_passes_in_jq() {
    for language in ["paper", "full"] {
        let folder = Folder::new();
        let record = format!("snapshot record s.snap --generate --language {language} --semantics jq-1.7");
        folder.jqsem(&record).exits(0).says(&format!("fire {0} of {0} rules", jqsem_oracle::Rule::ALL.len()));
        folder.jqsem("snapshot check s.snap").exits(0);
        folder.jqsem("snapshot check s.snap --subject builtin").exits(0);
        folder.jqsem("snapshot check s.snap --semantics paper").exits(1);
        folder.jqsem("snapshot export s.snap s.test").exits(0);
        let count = folder.read("s.snap").lines().count() - 1;
        folder.jqsem("jq --run-tests s.test").exits(0).says(&format!("{count} of {count} tests passed"));
    }
}

#[test]
fn errors_and_rejections_survive_the_export() {
    let folder = Folder::new();
    folder.write("cases.jsonl", CASES);
    folder.jqsem("snapshot record s.snap --cases cases.jsonl --semantics jq-1.7").exits(0);
    folder.jqsem("snapshot export s.snap s.test").exits(0);
    folder.jqsem("jq --run-tests s.test").exits(0).says("3 of 3 tests passed");
    folder.jqsem("test s.test").exits(0).says("3 passed");
}

#[test]
fn a_snapshot_is_never_lost_to_a_failure() {
    let folder = Folder::new();
    folder.write("s.snap", "old");
    folder.write("cases.jsonl", "not a case\n");
    folder.jqsem("snapshot record s.snap --cases cases.jsonl").exits(2);
    folder.jqsem("snapshot export s.snap ./s.snap").exits(2);
    assert_eq!(folder.read("s.snap"), "old");
}
