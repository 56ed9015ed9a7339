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

fn with_format_3() -> Folder {
    with_copy_of("format-3")
}

/// Copies the file `from` to `to`, with `part`, which must occur in it, replaced by `instead`.
#[track_caller]
fn copy_edited(folder: &Folder, from: &str, to: &str, part: &str, instead: &str) {
    let original = folder.read(from);
    assert!(original.contains(part), "no `{part}` in {from}");
    folder.write(to, original.replace(part, instead));
}

fn toml_as_json(folder: &Folder, name: &str) -> Value {
    toml::from_str(&folder.read(name)).unwrap()
}

#[test]
fn a_snapshot_with_places_checks_and_finds_every_place_after_the_lines_have_moved() {
    let folder = with_format_3();
    folder.shell("rm -r data").exits(0);
    folder.shell("JQSEM_UNSET=1 jqsem snapshot check calls.snap").exits(0).says("13 unchanged, 0 changed, 1 skipped");

    copy_edited(&folder, "scripts/report.sh", "scripts/report.sh", "#!/bin/sh\n", "#!/bin/sh\n\n");
    let checked = folder.jqsem("snapshot check calls.snap --json").exits(0);
    for stored_line in [7, 10, 14, 16, 17, 20, 21, 24, 25, 26] {
        let place = format!("scripts/report.sh:{}", stored_line + 1);
        assert!(checked.json().iter().any(|case| case["place"] == place), "no {place} in:\n{}", checked.out);
    }
}

#[test]
fn a_snapshot_with_places_sees_each_edit_of_its_scripts() {
    for (file, part, instead, new_output) in [
        ("scripts/report.sh", "-r .name", "-r .price", "+ 1.10"),
        ("scripts/report.sh", r"\(.price) \($unit)", r"\($unit) \(.price)", "+ EUR 1.10"),
        ("scripts/report.sh", "{b, a}", "{b, a, c}", r#"+ {"a":2,"b":1,"c":null}"#),
        ("scripts/report.sh", "jq length >/dev/null", "jq add >/dev/null", "+ 3"),
        ("lib/util.jq", "ascii_upcase", "ascii_downcase", "+ a"),
    ] {
        let folder = with_format_3();
        copy_edited(&folder, file, file, part, instead);
        folder.jqsem("snapshot check calls.snap").exits(1).says(new_output).says(" 1 changed");
    }
}

#[test]
fn a_snapshot_with_places_loses_nothing_when_it_is_written_again() {
    let folder = with_format_3();
    let contents = || {
        let mut snapshot = toml_as_json(&folder, "calls.snap");
        snapshot["case"].as_array_mut().unwrap().sort_by_key(|case| case["name"].to_string());
        // A later release may write a later format.
        snapshot["format"].take();
        snapshot
    };
    let stored = contents();
    folder.jqsem("snapshot add calls.snap --name more -- -n 1").exits(0);
    folder.jqsem("snapshot remove calls.snap more").exits(0);
    assert_keeps(&contents(), &stored);
}

#[test]
fn a_snapshot_with_places_knows_the_calls_of_the_command_that_made_it() {
    let check = "snapshot check calls.snap --subject builtin -- sh scripts/report.sh";
    with_format_3().jqsem(check).exits(0).says("11 unchanged, 0 changed, 1 skipped");
}

const SMALL_CAMPAIGN: &str = "diff --cases 64 --seed 6 --withhold null-index";
const DECLINING_SUBJECT: &str = "--subject 'adapter:sh adapter.sh'";

#[test]
#[ignore = "slow"]
fn a_baseline_of_diff_accepts_the_unsupported_cases_that_it_has_and_no_others() {
    let folder = with_format_3();
    let run = format!("{SMALL_CAMPAIGN} {DECLINING_SUBJECT} --report report.json --baseline diff-baseline.toml");
    folder.jqsem(&run).exits(0).says("PASS");
    for (part, instead, departure) in [
        ("untried = \"16-23\"", "untried = \"17-23\"", "now unsupported"),
        ("failed = \"30\", ", "", "1 case that used to pass"),
        ("\nnan-order = ", "\n# ", "new divergence nan-order"),
        ("feature = \".[i]\"", "feature = \"try\"", "new finding"),
    ] {
        copy_edited(&folder, "diff-baseline.toml", "changed.toml", part, instead);
        folder
            .jqsem(&format!("merge report.json {DECLINING_SUBJECT} --baseline changed.toml"))
            .exits(1)
            .says(departure);
    }

    folder.jqsem("merge report.json --baseline diff-baseline.toml --update-baseline").exits(0);
    let updated = toml_as_json(&folder, "diff-baseline.toml");
    assert_eq!(updated["divergences"]["nan-order"]["reason"], "As jq does.");
    assert_eq!(updated["finding"][0]["reason"], "Kept for now.");
}

const FAULTY_SUBJECT: &str = "--subject 'sh faulty.sh'";
const FAULTY_COMMAND_LINES: &str =
    "--only=--tab --only=--rawfile --only=--raw-input --only=--color-output --only environment";

#[test]
#[ignore = "slow"]
fn a_baseline_with_command_lines_accepts_a_new_run_and_keeps_its_reasons() {
    let folder = with_format_3();
    let run = format!("conform {FAULTY_SUBJECT} {FAULTY_COMMAND_LINES} --cases 0 --baseline conform-baseline.toml");
    folder.jqsem(&run).exits(0).says("PASS");
    folder.jqsem(&format!("{run} --update-baseline")).exits(0);
    let updated = folder.read("conform-baseline.toml");
    for kept in ["Kept for now.", "We follow jq 1.8 here.", "deliberate = true"] {
        assert!(updated.contains(kept), "no `{kept}` in:\n{updated}");
    }
}

#[test]
#[ignore = "slow"]
fn a_baseline_with_command_lines_accepts_the_whole_run_that_wrote_it() {
    let run = format!("conform {FAULTY_SUBJECT} {FAULTY_COMMAND_LINES} --only ltrimstr --only . --cases 2048");
    with_format_3().jqsem(&format!("{run} --baseline conform-baseline.toml")).exits(0).says("PASS");
}

#[test]
fn the_answer_of_another_build_is_no_fix_to_a_released_baseline() {
    let folder = Folder::new();
    let entry = "[[defect]]\nfeature = 'pow10/0'\nkind = 'wrong'\nwitness = { filter = 'pow10', input = '0' }\n";
    folder.write("b.toml", format!("format = 2\nkind = 'conformance'\ntarget = 'jq-1.7.1'\n{entry}"));
    folder
        .jqsem("conform --subject 'oracle:jq-1.7 --amend pow10-built' --only pow10 --cases 0 --baseline b.toml")
        .exits(0);
}

#[test]
fn a_released_report_has_nothing_fixed_or_broken_since() {
    let run = format!("conform {FAULTY_SUBJECT} {FAULTY_COMMAND_LINES} --cases 0 --since conformance.json");
    with_format_3().jqsem(&run).exits(0).says("0 fixed and 0 broken");
    let run = format!("conform {SUBJECT} {FEATURES} --since conformance.json");
    with_copy_of("format-2").jqsem(&run).exits(0).says("0 fixed and 0 broken");
}

#[test]
fn every_part_of_a_baseline_with_command_lines_still_counts() {
    let folder = with_format_3();
    let merge = format!("merge conformance.json {FAULTY_SUBJECT} --baseline");
    folder.jqsem(&format!("{merge} conform-baseline.toml")).exits(0).says("PASS").says("We follow jq 1.8 here.");
    // Each edit but the last makes one witness pass, which can only show if the edited field is read.
    for (part, instead, departure) in [
        (r#"["-c", "--tab", "."]"#, r#"["-c", "."]"#, "--tab (wrong)"),
        (r#"stdin = "[1]""#, r#"stdin = "1""#, "--tab (wrong)"),
        ("[97, 255, 98, 10]", "[97, 254, 98, 10]", "--raw-input (wrong)"),
        (r#"{ "empty.json" = "" }"#, r#"{ "other.json" = "" }"#, "--rawfile (wrong)"),
        (r#"JQ_COLORS = "red""#, r#"OTHER = "red""#, "--color-output (wrong)"),
        (r#"unset = ["A"]"#, r#"env = { A = "set" }"#, "environment (wrong)"),
        (r#"failed = "0 4 6""#, r#"failed = "0 4""#, "1 case that used to pass"),
    ] {
        copy_edited(&folder, "conform-baseline.toml", "changed.toml", part, instead);
        folder.jqsem(&format!("{merge} changed.toml")).exits(1).says(departure);
    }
}

#[test]
fn a_conformance_report_with_command_lines_and_its_shards_lose_nothing() {
    let folder = with_format_3();
    for files in ["conformance.json", "conformance-2.json conformance-1.json"] {
        let reports = "--report new.json --report r.html --report r.md --report r.xml --report r.svg";
        folder.jqsem(&format!("merge {files} {reports}")).exits(1).says("7 defects");
        assert_keeps(&folder.json("new.json"), &folder.json("conformance.json"));
        folder.jqsem(&format!("merge {files} {FAULTY_SUBJECT} --baseline conform-baseline.toml")).exits(0);
    }
}

#[test]
fn the_witnesses_of_a_conformance_report_still_show_their_defects() {
    let folder = with_format_3();
    folder.jqsem("merge conformance.json --save witnesses.jsonl").exits(1);
    let compare = format!("compare --json --batch witnesses.jsonl --subject builtin {FAULTY_SUBJECT}");
    let compared = folder.jqsem(&compare).exits(1);
    assert_eq!(compared.json().len(), 7, "{}", compared.out);
    assert!(compared.json().iter().all(|case| case["verdict"] != "agree"), "{}", compared.out);
}

#[test]
fn a_configuration_keeps_its_versions_and_its_exclusions() {
    let folder = with_format_3();
    let findings = |line: &str| folder.jqsem(line).exits(1).json();
    let has = |findings: &[Value], field: &str, value: &str| findings.iter().any(|finding| finding[field] == value);

    let configured = findings("lint --json");
    assert!(has(&configured, "cause", "trimstr-types"), "{configured:?}");
    assert!(!has(&configured, "severity", "error"), "{configured:?}");

    // Without the configuration, there is an error for jq 1.6 and an error in the excluded folder.
    std::fs::remove_file(folder.path(".jqsem.toml")).unwrap();
    let errors = findings("lint --json --severity error");
    assert!(has(&errors, "path", "scripts/version.sh") && has(&errors, "path", "vendor/broken.sh"), "{errors:?}");
}

#[test]
fn every_newer_field_of_a_law_file_still_counts() {
    let folder = with_format_3();
    let check = "law --side-by-side --cases 3000 --file";
    folder.jqsem(&format!("{check} laws.toml")).exits(0).says("4 laws as expected");
    for (part, instead, law) in [
        ("strict = true", "strict = false", "strict"),
        ("caveats-jq = [\"key-order\"]", "caveats-jq = []", "caveat"),
        ("refines = true", "refines = false", "refinement"),
        ("expect-jq-1-8 = \"refuted\"", "expect-jq-1-8 = \"holds\"", "newer"),
    ] {
        copy_edited(&folder, "laws.toml", "changed.toml", part, instead);
        folder
            .jqsem(&format!("{check} changed.toml"))
            .exits(1)
            .says(&format!("FAIL {law} "))
            .says("3 laws as expected");
    }
}
