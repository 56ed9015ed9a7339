//! Other implementations.

use crate::common::*;

#[test]
fn a_missing_or_broken_command_is_one_message() {
    for (subject, message) in
        [("no-such-jq", "cannot run"), ("false", "failed on"), ("echo", "does not behave like jq")]
    {
        let ran = jqsem(&format!("diff --subject {subject}")).exits(2).complains(message);
        assert_eq!((ran.out.len(), ran.err.lines().count()), (0, 1));
    }
}

#[test]
fn the_command_runs_without_a_shell() {
    let folder = Folder::new();
    folder.jqsem("compare -n 1 --subject 'jqsem jq --arg a $(>made)'").exits(0).says("agree");
    assert!(!folder.path("made").exists());
}

#[test]
fn jq_as_a_command_gets_the_verdicts_of_the_built_in_one() {
    let folder = Folder::new();
    folder.jqsem("diff --cases 2000 --report in.json").exits(0);
    folder.jqsem("diff --cases 2000 --report out.json --subject 'jqsem jq'").exits(0);
    // A command does not show the value of an error, so a case that differs only in that agrees.
    let counts = |name| {
        let count = |verdict| folder.json(name)["verdicts"][verdict].as_u64().unwrap();
        [count("agree") + count("diverge"), count("undecided"), count("rejected")]
    };
    assert_eq!(counts("out.json"), counts("in.json"));
    assert_eq!(folder.json("out.json")["subject"], "jq-1.7.1");
}

#[test]
fn the_matrix_shows_the_side_that_each_subject_takes() {
    let folder = Folder::new();
    folder.write("oracle", "[ \"$1\" = --version ] && exec echo paper\nexec jqsem run \"$@\"\n");
    let rows = folder.jqsem("divergences --json --subject builtin --subject 'sh oracle'").exits(0).json();
    assert_eq!(rows.len(), amendments_of_1_7().len());
    for row in rows {
        assert_eq!((text(&row["subjects"][0]["side"]), text(&row["subjects"][1]["side"])), ("jq", "paper"), "{row}");
    }
}

#[test]
#[ignore = "needs gojq"]
fn a_baseline_for_gojq_stays_green() {
    let folder = Folder::new();
    let campaign = "diff --subject gojq --cases 4000 --max-findings 5 --baseline base.toml --report r.json";
    folder.jqsem(&format!("{campaign} --update-baseline")).exits(0);
    folder.jqsem(campaign).exits(0);
    let report = folder.json("r.json");
    assert!(text(&report["subject"]).starts_with("gojq") && report["verdicts"]["agree"].as_u64().unwrap() > 2_800);
    assert!(items(&report["divergences"]).iter().any(|met| met["id"] == "try-stops"));
}
