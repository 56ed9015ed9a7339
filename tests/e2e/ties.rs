//! Snapshots that follow the script in which their calls stand.

use crate::common::*;

const SCRIPT: &str = "echo '{\"a\": [3, 1]}' | jq -c '.a | sort'\nkey=a\necho '{\"a\": 5}' | jq \".$key + 1\"\n";

fn captured(script: &str) -> Folder {
    let folder = Folder::new();
    folder.write("run.sh", script);
    folder.jqsem("snapshot capture jq.snap -- bash run.sh").exits(0);
    folder
}

#[test]
fn check_takes_the_filter_from_the_script() {
    let folder = captured(SCRIPT);
    let check_with = |old: &str, new: &str| {
        folder.write("run.sh", SCRIPT.replace(old, new));
        folder.jqsem("snapshot check jq.snap")
    };
    check_with("key=a\n", "\n\nkey=a\n").exits(0).says("2 unchanged");
    check_with("sort", "sort_by(.)").exits(0).says("2 unchanged");
    check_with("sort", "sort | reverse").exits(1).says("run.sh:1").says("+ [3,1]");
    check_with("+ 1", "+ 2").exits(1).says("run.sh:3").says("+ 7");
    check_with("-c ", "").exits(1).says("run.sh:1");
    check_with("sort", "srot").exits(1).says("srot/0 is not defined");
    check_with("| jq -c '.a | sort'", "").exits(1).says("gone");
}

#[test]
fn check_with_a_command_compares_the_calls_that_it_makes_and_prune_drops_the_rest() {
    let script = "for f in $(cat filters); do jq -n \"$f\"; done\n[ -e skip ] || jq -n '\"last\"'\n";
    let folder = Folder::new();
    folder.write("run.sh", script);
    folder.write("filters", "1+1");
    folder.jqsem("snapshot capture jq.snap -- bash run.sh").exits(0);
    for (filter, code) in [("1+1", 0), ("3-1", 0), ("1+2", 1)] {
        folder.write("filters", filter);
        folder.jqsem("snapshot check jq.snap -- bash run.sh").exits(code);
    }
    folder.write("filters", "1+1");
    folder.write("skip", "");
    folder.jqsem("snapshot capture jq.snap -- bash run.sh").exits(0);
    assert!(folder.read("jq.snap").contains("last"));
    folder.jqsem("snapshot capture jq.snap --prune -- bash run.sh").exits(0);
    assert!(!folder.read("jq.snap").contains("last"));
    folder.write("run.sh", format!("{script}jq -n '\"new\"'\n"));
    folder.jqsem("snapshot check jq.snap -- bash run.sh").exits(1);
}

#[test]
fn inputs_that_differ_by_an_id_do_not_pile_up_but_one_that_takes_another_way_is_kept() {
    let folder = Folder::new();
    folder
        .write("run.sh", "for id; do echo \"{\\\"id\\\": $id}\" | jq 'if .id == 99 then \"rare\" else 0 end'; done\n");
    for ids in ["11 12 13 14 15", "21 22 23", "31 99"] {
        folder.jqsem(&format!("snapshot capture jq.snap -- bash run.sh {ids}")).exits(0);
    }
    let stored = folder.read("jq.snap");
    assert_eq!(stored.matches("[[case]]").count(), 4, "{stored}");
    assert!(stored.contains("\"id\": 99"));
}

#[test]
fn two_branches_that_each_add_a_case_merge() {
    let folder = captured(SCRIPT);
    for (branch, filter) in [("ours", "1"), ("theirs", "2")] {
        folder.shell(&format!("cp jq.snap {branch}; jqsem snapshot add {branch} -- -n {filter} < /dev/null")).exits(0);
    }
    folder.shell("git merge-file ours jq.snap theirs").exits(0);
    folder.jqsem("snapshot check ours").exits(0).says("4 unchanged");
}

#[test]
fn places_that_differ_only_in_the_name_of_a_variable_are_not_skipped() {
    let folder = captured("a=1 b=2\njq -n \"$a + 1\"\njq -n \"$b + 1\"\n");
    folder.jqsem("snapshot check jq.snap").exits(0).says("2 unchanged, 0 changed\n");
    let folder = captured("f() { jq -n \"$1 + 1\"; }\ng() { jq -n \"$2 + 1\"; }\nf 1; g 0 2\n");
    folder.jqsem("snapshot check jq.snap").exits(0).says("2 unchanged, 0 changed\n");
}

#[test]
fn a_clock_that_is_not_read_is_no_reason_to_skip() {
    let folder = captured("echo '{\"t\": 5}' | jq '.t // now'\n");
    folder.jqsem("snapshot check jq.snap").exits(0).says("1 unchanged");
}

#[test]
fn explore_tries_a_missing_key_and_another_value_of_an_argument() {
    for script in
        ["echo '{\"tag\": \"v1\"}' | jq '.tag | ltrimstr(\"v\")'\n", "jq -n --arg s a-b '$s | index(\"-\")'\n"]
    {
        let folder = captured(script);
        folder.jqsem("snapshot check jq.snap --subject oracle:jq-1.8").exits(0);
        let explored = folder.jqsem("snapshot check jq.snap --subject oracle:jq-1.8 --explore").exits(1);
        assert!(!explored.out.contains("--accept"), "{}", explored.out);
    }
}

/// A folder with the data `d.json`, in which `script` has been captured and then had `old` replaced by `new`.
fn edited(script: &str, old: &str, new: &str) -> Folder {
    let folder = Folder::new();
    folder.write("d.json", r#"{"a": 1, "b": 2}"#);
    folder.write("run.sh", script);
    folder.jqsem("snapshot capture jq.snap -- bash run.sh").exits(0);
    assert!(script.contains(old));
    folder.write("run.sh", script.replacen(old, new, 1));
    folder
}

const CHECK: &str = "snapshot check jq.snap";
const CHECK_COMMAND: &str = "snapshot check jq.snap -- bash run.sh";

#[test]
fn each_form_of_check_keeps_its_claim() {
    let swapped = "x=$(jq .b d.json); y=$(jq .a d.json)";
    let labelled = "get() { jq \"$1\" d.json; }; echo a; get .a; echo b; get .b";
    let function = "get() { jq \"$1\" d.json; }\nget .a\n";
    for (script, old, new, plain, with_command) in [
        ("x=$(jq .a d.json); y=$(jq .b d.json)", "x=$(jq .a d.json); y=$(jq .b d.json)", swapped, "changed", 1),
        ("jq .a d.json\njq .a d.json\n", "jq .a d.json\n", "", "gone", 1),
        ("jq .a d.json\njq .b d.json\n", "\n", "\nexit 0\n", "same", 1),
        ("get() { jq .a d.json; }\nget; get", "get; get", "get; exit 0; get", "same", 1),
        ("n=3; while [ $((n -= 1)) != 0 ]; do sleep 0; done; jq .a d.json", "3", "2", "same", 0),
        ("jq .a d.json\ntrue\n", "true", "false", "same", 1),
        ("echo 1 | jq .\n", "1", "2", "same", 1),
        ("jq '\"›\"' d.json\n", "\"›\"", "garbage", "changed", 1),
        (function, "get .a", "get .b", "unknown", 1),
        (function, "get .a", "get '(.a)'", "unknown", 0),
        (function, "get .a", "echo unrelated\nget   '.a' # why", "same", 0),
        ("l='.a .b'; l=$l; for f in $l; do jq \"$f\" d.json; done", "in $l", "in \"$l\"", "unknown", 1),
        (labelled, "get .a; echo b; get .b", "get .b; echo b; get .a", "unknown", 1),
        (labelled, "echo a; get .a; echo b; get .b", "echo b; get .b; echo a; get .a", "same", 0),
        ("for f in .a; do jq $f d.json; done", ".a", ".b", "unknown", 1),
        ("jq -f /dev/stdin d.json <<E\n.a\nE\n", ".a", ".b", "unknown", 1),
        ("f=d.json; f=$f; jq .a \"$f\"", "f=$f", "f=./$f", "same", 0),
        ("c=$(echo jq); $c .a d.json\n", "\n", "\ntrue\n", "unknown", 0),
        ("c=$(echo jq); $c .a d.json\n", "\n", " # why\n", "same", 0),
        ("jq -n 1\n", "1", "'env.OTHER // 1'", "unknown", 0),
    ] {
        let folder = edited(script, old, new);
        let statuses: Vec<_> =
            folder.jqsem(&format!("{CHECK} --json")).json().iter().map(|it| it["status"].clone()).collect();
        let worst = statuses.iter().find(|status| *status != "same").unwrap_or(&statuses[0]);
        assert_eq!(worst, plain, "{new} in {script}");
        assert_eq!(folder.jqsem(CHECK_COMMAND).code, Some(with_command), "{new} in {script}");
    }
}

#[test]
fn a_capture_clears_unknown_and_accept_does_not() {
    let folder = edited("get() { jq \"$1\" d.json; }\nget .a\nget .\n", "get .a", "get .b");
    folder.jqsem(CHECK).exits(1).says("2 unknown").says("and 1 more case");
    folder.jqsem(&format!("{CHECK} --accept")).exits(1);
    folder.jqsem(CHECK).exits(1);
    folder.jqsem("snapshot capture jq.snap -- bash run.sh").exits(0).complains("1 unknown case dropped");
    folder.jqsem(CHECK).exits(0).says("2 unchanged").says("inputs and control flow were not checked");
    folder.jqsem(CHECK_COMMAND).exits(0);
}

#[test]
fn accept_settles_after_an_edit_to_one_of_two_identical_calls() {
    let folder = edited("jq .a d.json\njq .a d.json\n", ".a", ".b");
    folder.jqsem(&format!("{CHECK} --accept")).exits(0).says("1 changed and accepted");
    folder.jqsem(CHECK).exits(0).says("2 unchanged");
    folder.jqsem(CHECK_COMMAND).exits(0).says("2 unchanged");
}

#[test]
fn accept_takes_the_script_and_the_line_of_a_call() {
    let folder = captured("jq -n 1\njq -n 2 -c\n");
    folder.write("run.sh", "\njq -n 3\njq -n 4 -c\n");
    folder.jqsem(&format!("{CHECK} --accept run.sh:3")).exits(1).says("2 changed (1 accepted)");
    folder.jqsem(CHECK).exits(1).says("1 unchanged, 1 changed").says("+ 3");
    folder.jqsem(&format!("{CHECK} --accept run.sh:1")).exits(2).complains("`snapshot list` shows the names");
}

#[test]
fn a_change_that_is_not_accepted_leaves_no_trace_once_it_is_undone() {
    let script = |first: &str, second: &str| {
        format!("key=$(echo a)\necho '[1,2]' | jq '{first}'\necho '[3,5]' | jq --arg k \"$key\" '{second}'\n")
    };
    let folder = captured(&script("length", "add"));
    folder.write("run.sh", script("add", "max"));
    folder.jqsem(&format!("{CHECK} --accept run.sh:2")).exits(1);
    folder.jqsem(CHECK).exits(1).says("1 unchanged, 1 changed").says("- 8");
    folder.jqsem(CHECK_COMMAND).exits(1).says("1 unchanged, 1 changed");
    folder.write("run.sh", script("add", "add"));
    folder.jqsem(&format!("{CHECK} --explore")).exits(0).says("2 unchanged");
    folder.jqsem(CHECK_COMMAND).exits(0);
}

#[test]
fn neighbours_that_are_all_edited_keep_their_cases() {
    let script: String = (0..6).map(|number| format!("jq -n '{number}'\n")).collect();
    let folder = captured(&script);
    folder.write("run.sh", script.replace("'\n", " | .'\n"));
    folder.jqsem(CHECK).exits(0).says("6 unchanged");
    folder.jqsem(CHECK_COMMAND).exits(0).says("6 unchanged");
}

#[test]
fn prune_drops_the_last_case() {
    let folder = edited("jq .a d.json\n", "jq .a d.json", "true");
    folder.jqsem("snapshot capture jq.snap --prune -- bash run.sh").exits(0).complains("1 stored case pruned");
    assert_eq!(folder.jqsem("snapshot list jq.snap").exits(0).out, "");
}

#[test]
fn amounts_are_no_ids() {
    let script =
        "for n in 1200 2500 3100 4999 4200 7300; do echo \"{\\\"cents\\\": $n}\" | jq '[.cents, 5000] | min'; done";
    edited(script, "5000", "8000").jqsem(CHECK).exits(1).says("5 unchanged, 1 changed");
}

#[test]
fn the_text_around_a_call_is_not_stored() {
    let folder = captured("echo hunter2 >/dev/null | jq -n --arg n \"$(echo hunter2 | wc -c)\" '$n' # hunter2\n");
    assert!(!folder.read("jq.snap").contains("hunter2"));
}

#[test]
fn a_command_that_was_not_captured_fails_if_it_dies_and_leaves_cases_unmet() {
    let folder = edited("jq .a d.json\njq .b d.json\n", "\n", "\nexit $1\n");
    folder.jqsem(&format!("{CHECK_COMMAND} 0")).exits(0).says("1 stored case not met").says("has not been captured");
    folder.jqsem(&format!("{CHECK_COMMAND} 3")).exits(1).says("failed with status 3");
}

#[test]
fn explore_notices_a_removed_guard() {
    let script = "echo '{\"tags\": [\"a\"]}' | jq -r '(.tags // [])[]'\n";
    let folder = edited(script, "(.tags // [])[]", ".tags[]");
    folder.jqsem(CHECK).exits(0);
    folder
        .jqsem(&format!("{CHECK} --explore"))
        .exits(1)
        .says("the same today, but not on {}")
        .says("the edited filter");
    edited(script, "(.tags // [])[]", ".tags // [] | .[]")
        .jqsem(&format!("{CHECK} --explore"))
        .exits(0)
        .says("0 of 1 explored");
}

#[test]
fn one_change_is_printed_once_and_the_summary_counts_the_calls_with_a_case() {
    let folder = edited("for n in $(seq 33); do echo $n | jq '. + 1'; done\nfalse && jq .b\ntrue\n", "+ 1", "+ 2");
    let ran = folder.jqsem(CHECK).exits(1).says("and 32 more cases").says("1 of 2 calls in 1 script has a case");
    assert_eq!(ran.out.matches("--- recorded").count(), 1);
}

#[test]
fn a_filter_is_watched_by_whatever_way_it_reaches_its_call() {
    // In each row the first file has `.a`, which becomes `.b`. The command is `bash main`, which may run make.
    let with_make = ("main", "exec make");
    for files in [
        &[("k.sh", "echo .a"), ("main", "f=$(sh k.sh); jq \"$f\" d.json")][..],
        &[("main", "env F=.a sh c.sh"), ("c.sh", "jq \"$F\" d.json")],
        &[("main", "echo .a | sh c.sh"), ("c.sh", "read f; jq \"$f\" d.json")],
        &[("main", "do_get() { jq \"$1\" d.json; }; c=get; \"do_$c\" .a")],
        &[("main", "put() { local -n o=$1; o=.a; }; put f; jq \"$f\" d.json")],
        &[("main", "A=.a; v=A; jq \"${!v}\" d.json")],
        &[("main", "[[ .a =~ (.*) ]]; jq \"${BASH_REMATCH[1]}\" d.json")],
        &[("c.mk", "F = .a"), ("Makefile", "F = .\ninclude c.mk\nall: ; jq $(F) d.json"), with_make],
        &[("Makefile", "export F = .a\nall: ; sh c.sh"), ("c.sh", "jq \"$F\" d.json"), with_make],
        &[("Makefile", "all: ; $(MAKE) x F=.a\nx: ; jq $(F) d.json"), with_make],
        &[("Makefile", "all: get.a\nget%: ; jq $* d.json"), with_make],
    ] {
        let folder = Folder::new();
        folder.write("d.json", r#"{"a": 1, "b": 2}"#);
        files.iter().for_each(|(name, content)| folder.write(name, content));
        folder.jqsem("snapshot capture jq.snap -- bash main").exits(0);
        let (name, content) = files[0];
        let unrelated = if matches!(name, "Makefile" | "c.mk") { "X = 1" } else { "# why" };
        folder.write(name, format!("{unrelated}\n{content}"));
        folder.jqsem(CHECK).exits(0);
        folder.write(name, content.replace(".a", ".b"));
        folder.jqsem(CHECK).exits(1).says("1 unknown");
    }
    edited("jq .a d.json", "jq", "jq() { command jq -r \"$@\"; }; jq").jqsem(CHECK).exits(1).says("1 unknown");
}

#[test]
fn a_new_id_in_the_input_passes_if_the_result_is_the_same() {
    captured("echo \"{\\\"id\\\": $$, \\\"a\\\": 1}\" | jq .a\n").jqsem(CHECK_COMMAND).exits(0).says("1 unchanged");
}

#[test]
fn record_does_not_replace_a_snapshot_that_it_cannot_read() {
    let folder = Folder::new();
    folder.write("jq.snap", "format = 4\n<<<<<<< ours\n");
    folder.write_cases("cases.jsonl", &[(".", "1")]);
    folder.jqsem("snapshot record jq.snap --batch cases.jsonl").exits(2).complains("holds command lines");
}
