//! Nothing passes where nothing was shown, nothing of the user's is lost, and subjects are taken as they are.

use crate::common::*;

/// Makes the adapter `sh NAME`, which runs `before` as it starts and `answer` for each request.
fn adapter(folder: &Folder, name: &str, before: &str, answer: &str) {
    let greeting = r#"echo '{"protocol": 1, "version": "tiny"}'"#;
    folder.write(name, format!("{before}\n{greeting}\nwhile read -r line; do\n{answer}\ndone\n"));
}

const DECLINES: &str = r#"echo '{"unsupported": "not yet"}'"#;
/// Answers with the built-in jq.
const ANSWERS: &str = r#"field() { printf %s "$line" | jqsem jq -r "$1"; }
out=$(field .input | jqsem jq -c " $(field .filter)" 2>/dev/null); status=$?
printf %s "$out" | jqsem jq -Rnc "if $status == 3 then {rejected: \"no\"} else {outputs: [inputs], error: ($status > 0)} end""#;

#[test]
fn a_run_in_which_nothing_was_decided_fails() {
    let folder = Folder::new();
    adapter(&folder, "idle", "", DECLINES);
    folder.write("a.test", ".\n1\n1\n");
    folder.jqsem("test a.test --subject 'adapter:sh idle'").exits(1).says("INCONCLUSIVE");
    folder.jqsem("compare -n 1 --subject 'adapter:sh idle'").exits(1);
    folder.jqsem("compare -n 1 --subject builtin --subject 'adapter:sh idle'").exits(1);
    folder.jqsem("diff --cases 64 --subject 'adapter:sh idle' --report r.xml").exits(1).says("INCONCLUSIVE");
    assert!(folder.read("r.xml").contains("<failure"));
    folder.jqsem("conform --cases 0 --only length --subject 'adapter:sh idle' --report c.xml").exits(1);
    assert!(folder.read("c.xml").contains("<failure"));
}

#[test]
fn a_snapshot_of_which_nearly_all_is_skipped_fails() {
    let folder = Folder::new();
    folder.shell(
        "for i in {1..10}; do jqsem snapshot add s.snap -- -n \"now > $i\"; done; jqsem snapshot add s.snap -- -n 1",
    );
    folder.jqsem("snapshot check s.snap --report r.xml").exits(1).says("INCONCLUSIVE");
    assert!(folder.read("r.xml").contains("<failure"));
    folder.jqsem("snapshot add s.snap -- -n 2").exits(0);
    folder.jqsem("snapshot check s.snap").exits(0);
}

#[test]
#[ignore = "slow"]
fn what_conformed_and_is_now_declined_is_a_regression() {
    let folder = Folder::new();
    let declines = format!("[ -e lazy ] && case $line in *'$__loc__'*) {DECLINES}; continue;; esac\n{ANSWERS}");
    adapter(&folder, "tiny", "", &declines);
    let run = "conform --subject 'adapter:sh tiny' --cases 0 --only '$__loc__' --only comment --baseline b.toml";
    folder.jqsem(&format!("{run} --update-baseline")).exits(0);
    folder.jqsem(run).exits(0);
    folder.write("lazy", "");
    folder.jqsem(run).exits(1).says("used to pass");
}

#[test]
fn an_adapter_that_is_slow_to_restart_is_retried_and_a_lost_one_leaves_a_partial_report() {
    let folder = Folder::new();
    let dies = format!("[ -e died ] || {{ touch died; exit 1; }}\n{DECLINES}");
    adapter(&folder, "flaky", "[ -e died ] && [ ! -e refused ] && { touch refused; exit 1; }", &dies);
    folder.jqsem("diff --cases 64 --jobs 1 --subject 'adapter:sh flaky' --report r.json").exits(1);
    assert_eq!(folder.json("r.json")["complete"], true);

    let dies = format!("n=$((n + 1)); [ $n -gt 1500 ] && {{ touch lost; exit 1; }}\n{DECLINES}");
    adapter(&folder, "frail", "[ -e lost ] && exit 1", &dies);
    folder.jqsem("diff --cases 8000 --jobs 1 --subject 'adapter:sh frail' --report r.json").exits(2);
    let report = folder.json("r.json");
    assert!(report["complete"] == false && text(&report["stopped_by"]).contains("cannot restart"), "{report}");
}

#[test]
#[ignore = "slow"]
fn a_users_comments_outlive_a_rewrite() {
    let folder = Folder::new();
    let annotate = |name: &str, table: &str| {
        let annotated = folder.read(name).replacen(table, &format!("# about the first\n{table} # beside it"), 1);
        folder.write(name, format!("# ours\n{annotated}# the end\n"));
    };
    let is_kept = |name: &str| {
        ["# ours", "# about the first", "# beside it", "# the end"].map(|it| folder.read(name).matches(it).count())
            == [1; 4]
    };
    folder.jqsem("snapshot add s.snap -- -n 1").exits(0);
    annotate("s.snap", "[[case]]");
    folder.jqsem("snapshot add s.snap -- -n 2").exits(0);
    assert!(is_kept("s.snap"), "{}", folder.read("s.snap"));

    folder.wrap_jq("odd", "def length: 7;");
    for (run, table) in
        [("conform --cases 0 --only length", "[[defect]]"), ("diff --cases 400 --max-findings 2", "[[finding]]")]
    {
        let update = format!("{run} --subject 'sh odd' --baseline b.toml --update-baseline");
        folder.jqsem(&update).exits(0);
        annotate("b.toml", table);
        folder.jqsem(&update).exits(0);
        assert!(is_kept("b.toml"), "{}", folder.read("b.toml"));
        folder.shell("rm b.toml");
    }
}

#[test]
fn a_snapshot_of_values_keeps_further_inputs_and_amendments() {
    let folder = Folder::new();
    folder.write("cases.jsonl", r#"{"filter": "[., input]", "input": 1, "inputs": [2]}"#);
    folder.jqsem("snapshot record s.snap --cases cases.jsonl --subject builtin").exits(0);
    assert_eq!(json_lines(&folder.read("s.snap"))[1]["outputs"].to_string(), "[[1,2]]");
    folder.jqsem("snapshot check s.snap --subject builtin").exits(0);

    folder.write_cases("cases.jsonl", &[("[(1, 2) + (10, 20)]", "null")]);
    folder.jqsem("snapshot record t.snap --cases cases.jsonl").exits(0);
    folder.jqsem("snapshot check t.snap --amend cartesian-order --accept").exits(0);
    folder.jqsem("snapshot check t.snap").exits(0);
}

#[test]
fn a_captured_call_keeps_its_input_beside_a_home_jq_and_its_modules_from_elsewhere() {
    let folder = Folder::new();
    folder
        .shell("mkdir home project elsewhere; echo 'def twice: . * 2;' > home/.jq; echo 'def m: 5;' > elsewhere/m.jq");
    folder.write("project/run.sh", "echo 21 | jq twice; jq -n -L \"$1\" 'include \"m\"; m'");
    let capture = "HOME=$PWD/../home jqsem snapshot capture s.snap -- sh run.sh \"$(cd ../elsewhere; pwd)\"";
    folder.shell(&format!("cd project; {capture}")).exits(0).says("42\n5");
    assert!(folder.read("project/s.snap").contains("21\n"));
    folder.shell("rm -r home elsewhere; jqsem snapshot check project/s.snap").exits(0).says("2 unchanged");
}

#[test]
#[ignore = "slow"]
fn shards_of_conform_with_defects_in_random_cases_merge_into_the_whole() {
    let folder = Folder::new();
    let run = "conform --subject oracle:paper --cases 6144 --only reduce --only label --only '//'";
    folder.jqsem(&format!("{run} --report whole.json")).exits(1);
    for i in 1..=3 {
        folder.jqsem(&format!("{run} --shard {i}/3 --report {i}.json")).exits(1);
    }
    folder.jqsem("merge 3.json 1.json 2.json --report r.json").exits(1);
    assert_eq!(folder.read("r.json"), folder.read("whole.json"));
}

#[test]
fn a_subject_may_open_its_output_and_may_need_more_heap() {
    let folder = Folder::new();
    folder.write("opens", "jqsem jq \"$@\" > /dev/stdout");
    folder.jqsem("compare -n 1 --subject 'sh opens'").exits(0).says("agree");
    folder.write(
        "greedy",
        "[ \"$(ulimit -d)\" = unlimited ] || [ $(ulimit -d) -gt 3000000 ] || kill -ABRT $$\nexec jqsem jq \"$@\"",
    );
    folder.jqsem("compare -n 1 --subject 'sh greedy'").exits(2).complains("--max-heap none");
    folder.jqsem("compare -n 1 --subject 'sh greedy' --max-heap none").exits(0);
}

#[test]
fn a_crash_that_speaks_of_memory_is_no_hang() {
    let folder = Folder::new();
    folder.wrap_jq_unless("frail", "*'not'*", "echo invalid memory address >&2; kill -SEGV $$");
    folder.jqsem("conform --subject 'sh frail' --cases 0 --only not --report r.json").exits(1);
    let feature = &folder.json("r.json")["subjects"][0]["features"][0];
    assert_eq!((&feature["hangs"], &feature["untried"]), (&false.into(), &0.into()));
}

#[test]
fn the_commands_for_a_finding_on_an_adapter_can_be_pasted() {
    let folder = Folder::new();
    adapter(&folder, "tiny", "", ANSWERS);
    let ran = folder.jqsem("law '.[0]' '.[1]' --subject 'adapter:sh tiny' --instances 40").exits(1);
    let commands: Vec<&str> = ran.out.lines().filter(|line| line.contains("printf")).collect();
    assert_eq!(commands.len(), 2, "{}", ran.out);
    let results: Vec<String> = commands.iter().map(|command| folder.shell(command).exits(0).out).collect();
    assert_ne!(results[0], results[1]);
}

#[test]
#[ignore = "slow"]
fn no_report_makes_a_link_of_a_users_text_or_lets_it_reorder_a_line() {
    let folder = Folder::new();
    folder.write("odd", "[ \"$1\" = --version ] && exec echo 'www.example.org \u{202e}x'\njqsem jq \"$@\" | sed 's|^7$|\"https://example.org/\u{202e}\"|'");
    folder.jqsem("snapshot add s.snap --name https://example.org/a -- -n 7").exits(0);
    for run in ["snapshot check s.snap", "conform --cases 0 --only length", "diff --cases 400 --max-findings 3"] {
        let ran = folder
            .jqsem(&format!("{run} --subject 'sh odd' --report r.md --report r.html --report r.xml --report r.json"));
        for text in ["r.md", "r.html", "r.xml", "r.json"].map(|name| folder.read(name)).into_iter().chain([ran.out]) {
            assert!(!text.contains('\u{202e}') && text.contains("example"), "{run}: {text}");
        }
        let markdown = folder.read("r.md");
        let prose: String = markdown.split("```").step_by(2).collect();
        assert!(!prose.contains("https://example") && !prose.contains("www.example"), "{run}: {prose}");
    }
}
