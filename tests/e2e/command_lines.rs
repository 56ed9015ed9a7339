//! A whole command line is a case like any other, and nothing that it prints is taken for a message of ours.

use crate::common::*;
use serde_json::{Value, json};

/// Makes the subject `sh no-tab`: the built-in jq, except that it ignores `--tab`.
fn write_subject_without_tab(folder: &Folder) {
    let script = r#"[ "$1" = --version ] && exec echo no-tab
        for word do shift; [ "$word" = --tab ] || set -- "$@" "$word"; done
        exec jqsem jq "$@""#;
    folder.write("no-tab", script);
}

fn write_calls(folder: &Folder, calls: &[Value]) {
    let line = |call: &Value| {
        let mut case = json!({"filter": ".", "input": null, "stdin": ""});
        case.as_object_mut().unwrap().extend(call.as_object().unwrap().clone());
        format!("{case}\n")
    };
    folder.write("cases.jsonl", String::from_iter(calls.iter().map(line)));
}

#[test]
fn the_words_of_an_error_do_not_decide_whether_a_case_is_checked() {
    for message in ["unexpected status", "jqsem: no answer", "meets its known hazard huge-index"] {
        let folder = Folder::new();
        folder.jqsem("snapshot add s.snap -- -n 2").exits(0);
        folder.jqsem(&format!("snapshot add s.snap -- -n 'last(empty), error(\"{message}\")'")).exits(0);
        let checked = folder.jqsem("snapshot check s.snap --subject oracle:jq-1.8 --json").exits(1).json();
        let change = checked.iter().find(|case| case["status"] != "same").unwrap();
        assert_eq!(change["status"], "changed", "{message}");
        assert_eq!(change["causes"], json!(["last-empty"]), "{message}");
    }
}

#[test]
fn a_call_runs_in_its_own_time_zone_whatever_it_writes() {
    let folder = Folder::new();
    let filter = r#"("jqsem: no answer" | stderr | empty), (0 | strflocaltime("%H"))"#;
    write_calls(&folder, &[json!({"args": ["-n", filter], "env": {"TZ": "XYZ-5"}})]);
    for semantics in ["paper", "jq-1.7"] {
        let compared = folder.jqsem(&format!("compare --json --batch cases.jsonl --semantics {semantics}")).exits(0);
        assert_eq!(compared.json()[0]["oracle"]["stdout"], "\"05\"\n");
    }
}

#[test]
fn a_case_that_an_adapter_declines_is_unsupported_whatever_its_reason() {
    let folder = Folder::new();
    let unsupported_with = |reason: &str| {
        let greeting = r#"echo '{"protocol": 1, "version": "shy"}'"#;
        folder
            .write("shy", format!("{greeting}\nwhile read -r line; do echo '{{\"unsupported\": \"{reason}\"}}'; done"));
        folder.jqsem("conform --subject 'adapter:sh shy' --only not --cases 0 --report r.json");
        folder.json("r.json")["subjects"][0]["unsupported"].clone()
    };
    let usual = unsupported_with("no");
    assert!(!usual.is_null());
    assert_eq!(unsupported_with("not tried, after other cases hung"), usual);
}

#[test]
fn an_output_is_reported_whatever_it_looks_like() {
    let folder = Folder::new();
    write_calls(&folder, &[json!({"args": ["-nc", "{text: true}, 1"]})]);
    let compared = folder.jqsem("compare --json --batch cases.jsonl --subject builtin --subject builtin").exits(0);
    assert_eq!(compared.json()[0]["results"][0]["outputs"], json!([{"text": true}, 1]));
}

#[test]
fn the_paper_reads_streams_and_sequences_as_jq_does() {
    for (flag, input) in [("--stream", "[1,[2,"), ("--stream", "{\"a\":[]} 1"), ("--seq", "\x1e1\x1e[2\x1e3\n")] {
        let on = |command| piped(input, &[command, "-c", flag, "."]);
        assert_eq!((on("run").out, on("run").code), (on("jq").out, on("jq").code), "{flag} {input:?}");
    }
}

#[test]
fn the_witness_of_an_ignored_flag_is_shrunk_and_its_exported_cases_fail_again() {
    let folder = Folder::new();
    write_subject_without_tab(&folder);
    let subject = format!("--subject 'sh {}'", folder.path("no-tab").display());
    folder.jqsem(&format!("conform {subject} --only=--tab --cases 0 --report r.json --export cases.jsonl")).exits(1);

    let exported = json_lines(&folder.read("cases.jsonl"));
    let compared = folder.jqsem(&format!("compare --json --batch cases.jsonl {subject}")).exits(1).json();
    assert!(!exported.is_empty() && compared.len() == exported.len());
    for (case, result) in exported.iter().zip(&compared) {
        assert_eq!(result["verdict"], "unexplained", "{result}");
        assert_eq!(result["args"], case["args"]);
    }
    folder.jqsem("compare --batch cases.jsonl").exits(0).says("jq --tab");

    // Indentation shows only in a container with an item, and no such input is shorter than `[0]`.
    let report = folder.json("r.json");
    let witness = &report["subjects"][0]["defects"][0]["witness"];
    assert_eq!(witness["args"], json!(["--tab", "."]), "{witness}");
    assert_eq!(text(&witness["stdin"]).len(), "[0]".len(), "{witness}");
}

#[test]
fn one_subject_is_held_to_the_variables_the_files_and_the_bytes_of_a_command_line() {
    let folder = Folder::new();
    write_calls(
        &folder,
        &[
            json!({"args": ["-n", "--arg", "v", "x", "$v"]}),
            json!({"args": ["-c", ".", "missing.json", "a.json"], "files": {"a.json": "[1]"}}),
            json!({"args": ["-cc", "."]}),
            json!({"args": ["-n", "\"\" | halt_error(3)"]}),
            json!({"args": ["-nr", "null | .a"]}),
            json!({"args": ["-c", "."], "stdin": "1.10"}),
        ],
    );
    let compared = folder.jqsem("compare --json --batch cases.jsonl").exits(0).json();
    let rulings = Value::from_iter(compared.iter().map(|result| json!([result["verdict"], result["causes"]])));
    let agree = json!(["agree", []]);
    assert_eq!(
        rulings,
        json!([agree, agree, agree, agree, ["diverge", ["null-index"]], ["diverge", ["number-literal"]]])
    );
}

#[test]
fn a_check_of_a_command_names_the_same_causes_as_a_plain_check() {
    let folder = Folder::new();
    folder.write("script.sh", "jq -n 'last(empty)'\n");
    folder.jqsem("snapshot capture s.snap -- sh script.sh").exits(0);
    for command in ["", "-- sh script.sh"] {
        let checked = folder.jqsem(&format!("snapshot check s.snap --subject oracle:jq-1.8 --json {command}")).exits(1);
        assert_eq!(checked.json()[0]["causes"], json!(["last-empty"]), "{command}");
    }
}

#[test]
fn a_snapshot_of_values_does_not_take_a_command_line_for_its_filter() {
    let folder = Folder::new();
    write_calls(&folder, &[json!({"args": ["-n", "1"]})]);
    folder.jqsem("snapshot record s.snap --batch cases.jsonl").exits(2).complains("`snapshot add` records");
}

#[test]
fn a_command_line_with_a_bad_field_is_refused_and_not_run_as_its_description() {
    let folder = Folder::new();
    write_calls(&folder, &[json!({"args": ["--indent", 3, "."]}), json!({"args": ["."], "env": {"A": 1}})]);
    let ran = folder.jqsem("compare --json --batch cases.jsonl").exits(2).complains("line 1").complains("line 2");
    assert_eq!(ran.out, "");
}

#[test]
fn two_sides_that_print_different_garbage_do_not_agree() {
    let folder = Folder::new();
    folder.wrap_jq_unless("left", "not", "exec echo '{'");
    folder.wrap_jq_unless("right", "not", "exec echo ']'");
    let compared = folder.jqsem("compare --json -n not --subject 'sh left' --subject 'sh right'").exits(1);
    assert_eq!(compared.json()[0]["verdict"], "crash");
}
