//! The list of defects that `conform` gives, judged by taking a fault out of the subject. And the loop around that list.

use crate::common::*;
use serde_json::Value;
use std::collections::BTreeSet;

const SUBJECT: &str = "--subject 'env HOME=. jqsem jq'";

/// Faults that everyday lines run into, each with its feature.
const FAULTS: [(&str, &str); 3] = [
    ("join/1", r#"def j($s): join($s); def join($s): j($s) + $s;"#),
    ("ltrimstr/1", r#"def ltrimstr($s): error("no such prefix");"#),
    ("unique/0", "def u: unique; def unique: u | reverse;"),
];
const FEATURES: &str = "--only join --only ltrimstr --only unique";

fn with_faults(folder: &Folder, faults: &[(&str, &str)]) {
    folder.write(".jq", faults.iter().map(|(_, definition)| *definition).collect::<String>());
}

fn report(folder: &Folder, options: &str) -> Value {
    folder.jqsem(&format!("conform {options} --report r.json"));
    folder.json("r.json")["subjects"][0].take()
}

fn names(subject: &Value) -> Vec<String> {
    items(&subject["defects"]).iter().map(|it| format!("{} {}", text(&it["feature"]), text(&it["kind"]))).collect()
}

fn ids(subject: &Value) -> BTreeSet<&str> {
    items(&subject["defects"]).iter().map(|defect| text(&defect["id"])).collect()
}

fn failing_lines(subject: &Value) -> &[Value] {
    subject["failing_lines"].as_array().map_or(&[], Vec::as_slice)
}

#[test]
fn a_fixed_defect_goes_with_its_lines_and_the_others_keep_their_ids() {
    let folder = Folder::new();
    let run = format!("{SUBJECT} {FEATURES} --everyday");
    with_faults(&folder, &FAULTS);
    let before = report(&folder, &run);
    let lines = &before["everyday"];
    assert_eq!(
        failing_lines(&before).len() as u64,
        lines["cases"].as_u64().unwrap() - lines["same_values"].as_u64().unwrap()
    );
    assert_eq!(ids(&before).len(), FAULTS.len(), "{:?}", names(&before));

    with_faults(&folder, &FAULTS[1..]);
    let after = report(&folder, &run);
    let fixed = items(&before["defects"]).iter().find(|defect| defect["feature"] == FAULTS[0].0).unwrap();
    assert_eq!(ids(&after), &ids(&before) - &[text(&fixed["id"])].into());
    assert!(failing_lines(&after).iter().all(|line| ids(&after).contains(text(&line["defect"]))));
    assert_eq!(ids(&report(&folder, &format!("{SUBJECT} {FEATURES} --cases 0"))), ids(&after));
}

#[test]
fn a_line_has_its_defect_even_if_that_is_not_among_the_features_of_the_run() {
    let folder = Folder::new();
    with_faults(&folder, &FAULTS[..1]);
    let ran = folder.jqsem(&format!("conform {SUBJECT} --only split --everyday")).exits(1);
    ran.says("Failing by join/1: wrong").says("join(\".\")").complains("running");
}

#[test]
fn a_line_is_blamed_on_the_step_that_fails_for_one_item_in_the_middle() {
    let folder = Folder::new();
    folder.write(".jq", r#"def c($s): contains($s); def contains($s): c($s) and . != "b";"#);
    folder.write("mine.test", ".[] | select(.name | contains(\"b\"))\n[{\"name\":\"a\"},{\"name\":\"c\"},{\"name\":\"b\"},{\"name\":\"d\"}]\n");
    let found = report(&folder, &format!("{SUBJECT} --everyday --only sinh --suite mine.test"));
    assert_eq!(names(&found), ["contains/1 wrong"]);
}

#[test]
fn a_fault_in_what_probes_are_written_with_is_one_defect() {
    let folder = Folder::new();
    let only = "--only ltrimstr --only contains --only tojson --only floor --cases 0";
    folder.wrap_jq_unless("no-escapes", r#"*'\u'*"#, "echo bad escape >&2; exit 3");
    assert_eq!(names(&report(&folder, &format!("--subject 'sh no-escapes' {only}"))), ["string rejected"]);
    folder.write(".jq", "def nan: null;");
    assert_eq!(names(&report(&folder, &format!("{SUBJECT} {only}"))), ["nan/0 wrong"]);
}

#[test]
fn one_place_of_a_panic_is_one_defect_and_what_is_no_json_is_no_crash() {
    let folder = Folder::new();
    let panics = "echo \"thread 'main' panicked at src/text.rs:7:1:\" >&2; exit 101";
    folder.wrap_jq_unless("frail", r#"*'trimstr("")'*"#, panics);
    let found = report(&folder, "--subject 'sh frail' --only ltrimstr --only rtrimstr --cases 0");
    assert_eq!(
        items(&found["defects"]).iter().filter(|defect| defect["kind"] == "crash").count(),
        1,
        "{:?}",
        names(&found)
    );

    folder.write("mumbles", "jqsem jq \"$@\" | sed 's/^\"boolean\"$/undefined/'");
    assert!(
        !names(&report(&folder, "--subject 'sh mumbles' --only type --cases 0")).iter().any(|it| it.contains("crash"))
    );
}

#[test]
fn a_builtin_is_blamed_for_what_lies_beneath_it_only_if_it_has_code_of_its_own() {
    let folder = Folder::new();
    let run = format!("{SUBJECT} --only del --cases 0");
    let keeps_the_first = "def real($p): delpaths($p); def delpaths($p): real($p - [[0]]);";
    folder.write(".jq", format!("{keeps_the_first} def del(f): delpaths([path(f)]);"));
    assert!(names(&report(&folder, &run)).iter().all(|name| name == "delpaths/1 wrong"));

    let own_fault = "def d(f): del(f); def del(f): if [path(f)] == [[0]] then . else d(f) end;";
    folder.write(".jq", format!("{own_fault} def delpaths($p): .;"));
    let found = names(&report(&folder, &run));
    assert!(!found.is_empty() && found.iter().all(|name| name == "del/1 wrong"), "{found:?}");
}

#[test]
fn a_builtin_that_always_fails_is_missing_and_so_are_those_that_need_it() {
    let folder = Folder::new();
    let stub = r#"def explode: error("explode is not implemented"); def ascii_upcase: explode | implode;"#;
    folder.write(".jq", stub);
    let found = report(&folder, &format!("{SUBJECT} --only explode --only ascii_upcase --cases 0"));
    assert_eq!(names(&found), ["explode/0 missing"]);
    assert_eq!(found["defects"][0]["message"], "explode is not implemented");
}

#[test]
fn a_right_answer_that_is_a_bug_of_jq_is_marked_and_can_be_skipped() {
    let folder = Folder::new();
    let run = "--subject oracle:paper --only reduce --only '|=' --cases 0";
    let is_marked =
        |found: &Value| Vec::from_iter(items(&found["defects"]).iter().map(|defect| defect["jq_bug"] == true));
    let marks = is_marked(&report(&folder, run));
    assert!(marks.is_sorted() && marks.contains(&true) && marks.contains(&false), "{marks:?}");
    assert!(!is_marked(&report(&folder, &format!("{run} --skip jq-bugs"))).contains(&true));
}

#[test]
fn since_fails_only_for_what_broke_and_compares_the_cases_that_both_runs_have() {
    let folder = Folder::new();
    with_faults(&folder, &FAULTS[..2]);
    folder.jqsem(&format!("conform {SUBJECT} {FEATURES} --cases 0 --report old.json")).exits(1);
    let run = format!("conform {SUBJECT} --since old.json --report r.json");
    let since = || folder.json("r.json")["subjects"][0]["since"].take();

    with_faults(&folder, &FAULTS[1..2]);
    folder.jqsem(&format!("{run} --only join --everyday")).exits(0).says("fixed: join/1: wrong");
    assert!(since()["fixed"].as_u64() > Some(20) && since()["broken"] == 0, "{}", since());
    with_faults(&folder, &FAULTS);
    folder.jqsem(&format!("{run} --only unique --cases 0")).exits(1).says("broken: unique/0: wrong");
    assert!(since()["broken"].as_u64() > Some(0) && since()["fixed"] == 0, "{}", since());

    folder.jqsem(&format!("{run} --only sinh --cases 0")).exits(2).complains("no case in common");
    folder.jqsem(&format!("{run} --target oracle:jq-1.8")).exits(2).complains("for the target");
    folder.write("other.json", "{\"format\": 1}");
    folder.jqsem(&format!("conform {SUBJECT} --since other.json")).exits(2).complains("no report of `conform`");
}

#[test]
fn no_defect_is_gone_because_a_suite_was_added() {
    let folder = Folder::new();
    folder.write(".jq", "def sub($pattern; text): gsub($pattern; text);");
    folder.write("mine.test", "sub(\"o\"; \"0\")\n\"foo\"\n\"f0o\"\n");
    let run = format!("conform {SUBJECT} --only sub/2 --cases 0");
    folder.jqsem(&format!("{run} --report old.json")).exits(1);
    let ran = folder.jqsem(&format!("{run} --suite mine.test --since old.json")).exits(0);
    assert!(ran.out.contains("0 of 1 case work") && !ran.out.contains("gone:"), "{}", ran.out);
}

#[test]
fn the_users_own_cases_count_in_defects_baselines_and_comparisons() {
    let folder = Folder::new();
    let long_run = "reduce range(300000) as $x (0; . + 1)";
    folder.write(
        "mine.test",
        format!("map(.a) | unique | first\n[{{\"a\":1}},{{\"a\":2}}]\n1\n\n{long_run}\nnull\n300000\n"),
    );
    let run = format!("conform {SUBJECT} --everyday --only sinh --suite mine.test");
    folder
        .jqsem(&format!("{run} --baseline b.toml --update-baseline --report old.json"))
        .exits(0)
        .says("mine.test: 2 of 2 cases work");

    with_faults(&folder, &FAULTS[2..]);
    folder.jqsem(&format!("{run} --baseline b.toml")).exits(1).says("1 of 2 cases work").says("new defect: unique/0");
    folder.write("mine.test", format!("[2, 1] | unique\nnull\n[1,2]\n\n{}", folder.read("mine.test")));
    folder.jqsem(&format!("{run} --since old.json")).exits(1).says("0 fixed and 1 broken of the 2 cases");

    folder.write("bad.jsonl", "{\"filter\": \".\", \"input\": 1}\n{\"filter\": 1}\n");
    folder.jqsem(&format!("{run} --suite bad.jsonl")).exits(2).complains("bad.jsonl");
    folder.jqsem(&format!("{run} --suite mine.txt")).exits(2).complains(".test or .jsonl");
    folder.jqsem(&format!("{run} --suite ./mine.test")).exits(2).complains("name of its file");
}

#[test]
fn a_baseline_calls_the_gaps_of_an_added_flag_gaps_and_has_short_lines() {
    let folder = Folder::new();
    let run = "conform --subject 'sh myjq' --only=--tab --only=--raw-input --cases 0 --baseline b.toml";
    let cuts_long_lines = "case $* in *-R*) head -c 5000 | jqsem jq \"$@\"; exit;; esac";
    let with_tab =
        |action: &str| format!("case $* in *--tab*) {action};; esac\n{cuts_long_lines}\nexec jqsem jq \"$@\"");
    folder.write("myjq", with_tab("echo unknown flag >&2; exit 2"));
    folder.jqsem(&format!("{run} --update-baseline")).exits(0);
    assert!(folder.read("b.toml").lines().all(|line| line.len() < 1000), "{}", folder.read("b.toml"));
    folder.jqsem(run).exits(0);

    folder.write("myjq", with_tab("jqsem jq \"$@\" | expand; exit"));
    let ran = folder.jqsem(run).exits(1).says("a gap in the newly added --tab");
    assert!(!ran.out.contains("used to pass") && !ran.out.contains("new defect"), "{}", ran.out);
}

#[test]
fn an_update_of_a_narrowed_run_renews_the_everyday_lines_that_it_ran() {
    let folder = Folder::new();
    let run = format!("conform {SUBJECT} --only join --skip jq-bugs --everyday --baseline b.toml");
    folder.jqsem(&format!("{run} --update-baseline")).exits(0);
    with_faults(&folder, &FAULTS[..1]);
    folder.jqsem(&run).exits(1);
    folder.jqsem(&format!("{run} --update-baseline")).exits(0);
    folder.jqsem(&run).exits(0);
}

#[test]
fn a_baseline_accepts_cases_that_it_has_under_another_feature_unless_an_entry_was_taken_out() {
    let folder = Folder::new();
    with_faults(&folder, &FAULTS[2..]);
    let run = format!("conform {SUBJECT} --only unique --cases 0 --baseline b.toml");
    folder.jqsem(&format!("{run} --update-baseline")).exits(0);
    let written = folder.read("b.toml");
    let (head, rest) = written.split_once("[[defect]]").unwrap();
    let cases = &rest[rest.find("[cases]").unwrap()..];
    let other = "[[defect]]\nfeature = 'sort/0'\nkind = 'wrong'\nwitness = { filter = 'sort', input = '[]' }\n";
    folder.write("b.toml", format!("{head}{other}{cases}"));
    folder.jqsem(&run).exits(0).says("No regression");
    folder.write("b.toml", format!("{head}{cases}"));
    folder.jqsem(&run).exits(1).says("new defect: unique/0");
}
