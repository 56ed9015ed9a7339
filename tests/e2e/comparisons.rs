//! `agree` only where both sides do agree. Expected values are those of jq 1.7.1.

use crate::common::*;
use serde_json::json;

#[test]
fn the_subject_gets_the_input_as_it_was_written() {
    let compared = piped("[nan, Infinity]", &["compare", "--json", "map(type)"]).exits(0);
    let case = &compared.json()[0];
    assert_eq!(
        (&case["subject"]["outputs"], &case["exact_input"]),
        (&json!([["number", "number"]]), &json!("[nan,Infinity]"))
    );
    piped(&compared.out, &["compare", "--batch", "-"]).exits(0).says(r#"["number","number"]"#);

    let (folder, input) = (Folder::new(), r#"{"a":1e2,"a":"\u0061"}"#);
    folder.wrap_jq_unless("myjq", "31337", "cat >> seen; echo 31337; exit");
    folder.execute(BINARY, &["compare", "--subject", "sh myjq", "31337"], input).exits(0);
    folder.write_cases("cases.jsonl", &[("31337", input)]);
    folder.jqsem("snapshot record s.snap --cases cases.jsonl").exits(0);
    folder.jqsem("snapshot check s.snap --subject 'sh myjq'").exits(0);
    assert_eq!(folder.read("seen"), format!("{input}\n{input}\n"));
}

#[test]
fn output_that_is_not_json_agrees_with_nothing() {
    for (filter, printed) in [
        ("nan", "NaN"),
        ("[nan]", "[nan]"),
        ("1", "01"),
        ("1", "+1"),
        ("1", "1."),
        ("0.5", ".5"),
        ("{a: 2}", r#"{"a":1,"a":2}"#),
        (r#""\ufffd""#, r#""\\udc00""#),
        (r#""\ufffd""#, r#""\377""#),
    ] {
        let (folder, filter) = (Folder::new(), format!("31337 | {filter}"));
        folder.wrap_jq_unless("myjq", "*31337*", &format!("printf '{printed}\\n'; exit"));
        let ran = folder.execute(BINARY, &["compare", "-n", "--subject", "sh myjq", &filter], "");
        ran.exits(1).says("crash: the subject printed text that is not JSON");
        folder.write_cases("cases.jsonl", &[(&filter, "null")]);
        folder.jqsem("snapshot record s.snap --cases cases.jsonl").exits(0);
        folder.jqsem("snapshot check s.snap --subject 'sh myjq'").exits(1);
    }
}

#[test]
fn numbers_with_extreme_exponents_are_jqs() {
    for (input, printed) in [
        ("1e-1000000000", "[1E-1000000000,false,false]"),
        ("95e-1147483647", "[1.0E-1147483645,false,false]"),
        ("123456e-1147483649", "[1.23E-1147483644,false,false]"),
        ("-1e-2000000000", "[-0E-1147483646,true,false]"),
        ("0e2000000000", "[0E+999999999,true,false]"),
        ("1e999999999", "[1E+999999999,false,true]"),
        ("10e999999999", "[1.7976931348623157e+308,false,true]"),
    ] {
        for command in [&["jq"][..], &["run", "--semantics", "jq-1.7"]] {
            let ran = piped(input, &[command, &["-c", "[., . == 0, . > 1e1000]"]].concat());
            assert_eq!(ran.out.trim(), printed, "{command:?}");
        }
    }
    piped("1e-1000000000", &["compare", "."]).exits(0).says("diverge: number-literal");
    let folder = Folder::new();
    folder.wrap_jq_unless("myjq", "*31337*", "echo 1e-2000000000; exit");
    folder.jqsem("compare -n --subject 'sh myjq' '31337 * 0'").exits(1).says("unexplained");
}

#[test]
fn a_corrupted_heap_is_a_crash_of_that_case_alone() {
    let (folder, deletion) = (Folder::new(), r#"delpaths([[{"start":1,"end":{}}]])"#);
    let caught = format!("try {deletion} catch {{a: 1}}");
    let cases =
        [(".", "1"), (deletion, "null"), (deletion, "[1,2,3]"), (deletion, "null"), (&caught, "[]"), ("{a: .}", "2")];
    folder.write_cases("cases.jsonl", &cases);
    let compared = folder.jqsem("compare --json --batch cases.jsonl").exits(1).says("corrupted its heap").json();
    let verdicts: Vec<_> = compared.iter().map(|case| text(&case["verdict"])).collect();
    assert_eq!(verdicts, ["agree", "agree", "crash", "agree", "crash", "agree"]);
    assert_eq!(compared[2]["known_crash"], "double-free");
}

#[test]
fn a_crash_as_the_process_ends_is_not_lost_in_a_batch() {
    let folder = Folder::new();
    folder.wrap_jq_unless("myjq", "*31337*", "jqsem jq \"$@\"; kill -SEGV $$");
    folder.write_cases("cases.jsonl", &[("1", "0"), ("31337", "0"), ("2", "0")]);
    let compared = folder.jqsem("compare --json --batch cases.jsonl --subject 'sh myjq'").exits(1).json();
    assert_eq!(compared.iter().map(|case| text(&case["verdict"])).collect::<Vec<_>>(), ["agree", "crash", "agree"]);
}

#[test]
fn a_crash_counts_where_the_paper_leaves_only_a_message_open() {
    let folder = Folder::new();
    folder.write(
        "myjq",
        "case \"$*\" in --version) exec echo other;; *31337*) kill -SEGV $$;; esac\nexec jqsem jq \"$@\"",
    );
    folder.jqsem("compare -n --subject 'sh myjq' 'try (31337 | .a) catch .'").exits(1).says("crash");
}

const SEES_LABELS: [(&str, &str); 4] = [
    ("label $a | 1", "0"),
    (r#"label $l | error({"__jq": 0})"#, "0"),
    ("label $l | try break $l catch tojson", "0"),
    ("label $l | (break $l)?, 3", "0"),
];

#[test]
fn a_batch_gives_each_case_the_verdict_that_it_has_alone() {
    let folder = Folder::new();
    let compare = |cases: &[(&str, &str)]| {
        folder.write_cases("cases.jsonl", cases);
        folder.jqsem("compare --json --batch cases.jsonl --subject 'jqsem jq'").out
    };
    let together = compare(&SEES_LABELS);
    assert_eq!(together.lines().count(), SEES_LABELS.len());
    assert_eq!(together, SEES_LABELS.chunks(1).map(compare).collect::<String>());
}

#[test]
fn an_export_leaves_out_what_depends_on_earlier_tests() {
    let folder = Folder::new();
    folder.write_cases("cases.jsonl", &SEES_LABELS);
    folder.jqsem("snapshot record s.snap --cases cases.jsonl --subject builtin").exits(0);
    folder.jqsem("snapshot export s.snap s.test").exits(2).complains("number of a label");
    folder.jqsem("jq --run-tests s.test").exits(0).says("2 of 2 tests passed");
}

#[test]
fn a_very_long_diff_is_cut_short_and_says_so() {
    let compared = jqsem("compare -n 'try (range(2000) | error) catch .'");
    assert!(compared.exits(0).says("… and 1,500 more lines").out.lines().count() < 510);
}
