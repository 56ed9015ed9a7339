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
