//! The language beyond the paper: the world, modules, and what compiles. The built-in jq gives the expected results.

use crate::common::*;
use serde_json::json;

#[track_caller]
fn like_jq(folder: &Folder, script: &str) -> Ran {
    let [ours, jq] =
        ["jqsem run --semantics jq-1.7", "jqsem jq"].map(|command| folder.shell(&script.replace("JQ", command)));
    assert_eq!((ours.code, &ours.out), (jq.code, &jq.out), "{script}\n{}", ours.err);
    ours
}

#[test]
fn each_recorded_case_of_jq_has_its_result() {
    let compared = compare_batch("jq-1.7.jsonl", &["--semantics", "jq-1.7"]).exits(0).json();
    assert_eq!(compared.len(), 20);
    for (case, compared) in corpus("jq-1.7.jsonl").iter().zip(compared) {
        match case["jq-1.7"].as_str() {
            Some(verdict) => {
                assert_eq!((text(&compared["verdict"]), &compared["jq_compiles"]), (verdict, &json!(false)))
            }
            None => assert_eq!((&compared["oracle"], text(&compared["verdict"])), (&case["jq-1.7"], "agree"), "{case}"),
        }
    }
}

#[test]
fn the_paper_takes_what_jq_refuses() {
    for filter in ["{a: 1 + 1}", ".a.[1:]", "1,\r\n2", "{@text: 1}", "", "for 1 as $x (0; .)"] {
        piped("null", &["run", "--amend", "null-index", filter]).exits(0);
        piped("null", &["run", "--semantics", "jq-1.7", filter]).exits(3);
        piped("null", &["jq", filter]).exits(3);
    }
}

#[test]
fn a_subject_that_compiles_what_jq_refuses_is_a_finding() {
    let folder = Folder::new();
    folder.wrap_jq_unless("myjq", "*nope*", "exit 0");
    folder.write_cases("cases.jsonl", &[("nope", "0")]);
    folder.jqsem("compare --subject 'sh myjq' --batch cases.jsonl").exits(1).says("only the subject compiles this");
}

#[test]
fn a_run_that_ends_only_as_amended_has_a_cause() {
    jqsem("compare -n 'def f: 1, [f]; limit(1; f)'").exits(0).says("diverge: fold-state");
}

#[test]
fn effects_and_statuses_are_jqs() {
    let folder = Folder::new();
    for script in [
        "echo 1 2 3 | JQ '., halt'",
        "echo 1 2 | JQ -e '., (\"no\" | halt_error(7))' 2>&1",
        "JQ -n '{a: 1} | halt_error' 2>&1",
        "JQ -n '1 | debug | debug(\"a\", 2) | stderr | empty' 2>&1",
        "echo 1 null | JQ -e .",
        "echo 1 | JQ -e empty",
        "echo 1 2 | JQ -e 'select(. == 1)'",
        "echo 1 2 3 | JQ -n '[input, input] | .[0] - input'",
        "echo 1 2 3 4 | JQ -nc '\"\\(input) \\(input)\", first(inputs), [inputs], (try input catch .)'",
        "printf '\\0361\\n\\036[2\\036 3\\n' | JQ -c --seq .",
        "printf '[1,[2,' | JQ -c --stream .",
        "printf 'a\\377\\r\\nb' | JQ -R .",
        "X=é JQ -n '$ENV.X, env.X'",
        "TZ=EST5EDT JQ -nc '1720000000 | localtime, strflocaltime(\"%H %Z\"), todate'",
    ] {
        like_jq(&folder, script);
    }
}

#[test]
fn an_input_is_read_once_where_the_paper_runs_a_filter_twice() {
    let ran = piped("0 1", &["run", "-nc", "[7, 8] | ((.[input | debug] // .[1]) |= 5), input"]).exits(0);
    assert_eq!((&*ran.out, &*ran.err), ("[5,8]\n1\n", "[\"DEBUG:\",0]\n"));
}

#[test]
fn both_sides_get_the_same_world() {
    for subject in ["builtin", "jqsem jq"] {
        let compared =
            piped("1\n[\n2]\n3", &["compare", "--subject", subject, "[., input, input_line_number, $ENV.PATH > 1]"]);
        assert_eq!(compared.exits(0).out, "agree\n  [1,[2],3,true]\n");
        piped("1 2", &["compare", "-n", "--subject", subject, "[inputs]"]).exits(0).says("agree\n  [1,2]");
        piped("0", &["compare", "--subject", subject, "now"]).exits(0).says("agree: compared by type only");
    }
}

#[test]
fn modules_are_found_as_jq_finds_them() {
    let folder = Folder::new();
    folder.shell("mkdir -p lib/b app").exits(0);
    folder.write("lib/a.jq", "module {v: 1}; include \"b\"; import \"d\" as $d; def f: [g, $d, $x]; def unused: nope;");
    folder.write("lib/b/b.jq", "def g: 0; def e: $__loc__.line; def g: e + 1;");
    folder.write("lib/d.json", "1 2");
    folder.write("app/near.jq", "def h: 3;");
    folder.write("app/main.jq", "#!/bin/sh\n# \\\nexec jq\nimport \"near\" as n {search: \"./\"}; n::h");
    like_jq(&folder, "JQ -nc -L lib --arg x y 'import \"a\" as a; a::f, (\"a\" | modulemeta)'").exits(0);
    like_jq(&folder, "JQ -n -Llib 'include \"a\"; g'").exits(3).complains("g/0 is not defined");
    like_jq(&folder, "JQ -n -f app/main.jq").exits(0);
    like_jq(&folder, "JQ -n 'include \"gone\"; 1'").exits(3).complains("line 1, column 1: module not found: gone");
    folder.jqsem("compare -n -L lib 'import \"b\" as b; b::g'").exits(0).says("agree");

    folder.write("lib/loop.jq", "\ninclude \"loop\";");
    folder.jqsem("run -n -L lib 'include \"loop\"; 1'").exits(3).complains("line 2").complains("in a cycle");
}

#[test]
fn a_shebang_line_may_hold_options() {
    let folder = Folder::new();
    folder.write("script", format!("#!{BINARY} run -nrf\n$ARGS.positional[0]"));
    folder.shell("cp script copy; chmod +x copy; ./copy --args hello").exits(0).says("hello");
}

#[test]
fn inputs_are_streamed_in_little_memory() {
    let count = "yes '{\"a\": \"0123456789012345678901234567890123456789\"}' | head -n 1000000";
    let script = format!("{count} | (ulimit -d 30000; jqsem run -n 'reduce inputs as $x (0; . + 1)')");
    Folder::new().shell(&script).exits(0).says("1000000");
    Folder::new().shell("yes 1 | jqsem run . | head -n 1").exits(0).says("1");
}

#[test]
fn endless_backtracking_runs_into_a_budget() {
    let filter = "\"a\" * 40 + \"!\" | test(\"^(a+)+$\")";
    piped("", &["run", "-n", "--max-steps", "1000000", filter]).exits(5).complains("step budget");
}

#[test]
fn assigning_through_a_long_slice_takes_steps_in_proportion() {
    let filter = "[range(50000)] | .[1:][] = 0 | add";
    piped("", &["run", "-n", "--semantics", "jq-1.7", "--max-steps", "5000000", filter]).exits(0).says("0");
}
