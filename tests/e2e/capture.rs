//! Snapshots of command lines.

use crate::common::*;

const SCRIPT: &str = r#"
printf 'a\nb\n' | while read -r word; do jq -n --arg word "$word" '$word'; done
jq -r -f sub/names.jq people.json
jq -c . <<< '{"b": 1.10, "a": 1000}'
jq -c --slurpfile more <(echo 1 2) '[., $more]' <(echo 3)
jq -n 'range(100000)' | head -1
yes 7 | jq . | head -1
for i in 1 2 3 4; do jq -n "$i" > "out$i" & done; wait; cat out?
printf '\xff\n' | jq -R . ; jq -e .nope people.json; echo "status $?"
GREETING=hello jq -n '$ENV.GREETING, env.UNSET'
jq -n '$ENV | type'; jq -n 'now > 0'; jq --version
{ jq -n input; cat; } < people.json
coproc jq --unbuffered '. + 1'; echo 1 >&"${COPROC[1]}"; read -r answer <&"${COPROC[0]}"; echo "streamed $answer"
exec {COPROC[1]}>&-; wait
exit 7
"#;

fn project(script: &str) -> Folder {
    let folder = Folder::new();
    folder.shell("mkdir sub bare; printf '#!/bin/sh\nexec jqsem jq \"$@\"\n' > bare/jq; chmod +x bare/jq").exits(0);
    folder.write("run.sh", script);
    folder.write("people.json", r#"{"people": [{"name": "Ann-Marie"}]}"#);
    folder.write("sub/names.jq", "include \"util\" {search: \"./\"}; .people[] | shout");
    folder.write("sub/util.jq", "def shout: .name | ascii_upcase;");
    folder
}

fn statuses(ran: &Ran) -> Vec<String> {
    ran.json().iter().map(|line| text(&line["status"]).into()).collect()
}

#[test]
fn a_captured_script_behaves_as_with_a_bare_jq_and_every_change_fails_the_check() {
    let folder = project(SCRIPT);
    let bare = folder.shell("PATH=$PWD/bare:$PATH bash run.sh").exits(7).says("streamed 2");
    let captured = folder.shell("SECRET=hunter2 jqsem snapshot capture jq.snap -- bash run.sh").exits(7);
    assert_eq!(captured.out, bare.out);
    captured.complains("is left out: it takes the whole environment").complains("stores the inputs");
    let stored = folder.read("jq.snap");
    assert!(
        stored.contains("hello")
            && !stored.contains("hunter2")
            && !stored.contains("ascii_upcase")
            && !stored.contains("/tmp"),
        "{stored}"
    );

    folder.shell("mkdir clone; cp -r sub jq.snap clone; rm -r people.json sub").exits(0);
    let check = || folder.shell("cd bare; jqsem snapshot check ../clone/jq.snap");
    check().exits(0).says("16 unchanged, 0 changed, 1 skipped").says("depends on the clock");
    for (old, new, reason) in [
        ("{\"b\":1.10,", "{\"b\":1.1,", "only the spelling of numbers"),
        ("{\"b\":1.10,\"a\":1000}", "{\"a\":1000,\"b\":1.10}", "only the order of keys"),
        ("status = 1", "status = 0", "the exit status changed from 0 to 1"),
    ] {
        folder.write("clone/jq.snap", stored.replace(old, new));
        check().exits(1).says(reason).says("1 changed");
    }
    folder.write("clone/jq.snap", &stored);
    folder.write("clone/sub/util.jq", "def shout: .name;");
    check().exits(1).says("run.sh:3: sub/names.jq").says("- ANN-MARIE\n+ Ann-Marie").says("the values changed");
}

#[test]
fn cases_are_added_accepted_by_name_listed_and_removed() {
    let folder = project("");
    folder.write("p.jq", "1");
    for name in ["one", "two"] {
        folder.jqsem(&format!("snapshot add s.snap --name {name} -- -n -f p.jq")).exits(0);
    }
    folder.write("p.jq", "2");
    folder.jqsem("snapshot check s.snap --accept nope").exits(2).complains("no case `nope`");
    folder.jqsem("snapshot check s.snap --accept two").exits(1);
    assert_eq!(statuses(&folder.jqsem("snapshot check s.snap --json")), ["changed", "same"]);
    folder.jqsem("snapshot check --accept s.snap").exits(0);
    folder.jqsem("snapshot remove s.snap one").exits(0);
    assert_eq!(folder.jqsem("snapshot list s.snap").exits(0).out, "two\tjq -n -f p.jq\n");
    folder
        .shell("echo '{\"token\": \"abc\"}' | jqsem snapshot add s.snap -- length")
        .exits(0)
        .complains("looks like a secret");
}

#[test]
fn a_large_input_stands_once_and_two_writers_lose_nothing() {
    let folder = Folder::new();
    folder.write("big.json", format!("\"{}\"", "x".repeat(50_000)));
    folder.shell("for i in $(seq 12); do jqsem snapshot add s.snap -- \"length + $i\" big.json & done; wait").exits(0);
    folder.jqsem("snapshot check s.snap").exits(0).says("12 unchanged");
    assert!(folder.read("s.snap").len() < 55_000);
}

#[test]
fn several_sides_get_a_table_with_causes_and_the_search_goes_beyond_the_inputs() {
    let folder = project("");
    folder.jqsem("snapshot add s.snap --name dash -- '.people[].name | index(\"-\")' people.json").exits(0);
    folder.jqsem("snapshot add s.snap --name '<b>last' -- -n 'last(empty)'").exits(0);
    let check = "snapshot check s.snap --subject builtin --subject oracle:jq-1.8";
    folder
        .jqsem(&format!("{check} --report r.html --report r.md --report r.xml"))
        .exits(1)
        .says("changed (last-empty)");
    assert!(
        ["r.html", "r.md", "r.xml"]
            .iter()
            .all(|name| folder.read(name).contains("last-empty") && !folder.read(name).contains("<b>last"))
    );
    roxmltree::Document::parse(&folder.read("r.xml")).unwrap();
    folder
        .jqsem(&format!("{check} --explore"))
        .exits(1)
        .says("the same today, but not on {\"people\":[{\"name\":")
        .says("by indices-code-points");

    let explore = |filter| {
        piped(
            r#"{"name": "a-b"}"#,
            &["compare", "--subject", "builtin", "--subject", "oracle:jq-1.8", "--explore", filter],
        )
    };
    explore(".name | index(\"-\")").exits(1).says("but not on {\"name\":").says("diverge: indices-code-points");
    explore(".name | ltrimstr(\"a\")").exits(1).says("but not on {}");
    explore(".name | length").exits(0).says("other inputs of the same shape");
}

#[test]
fn a_snapshot_from_someone_else_runs_nothing_and_writes_nowhere() {
    let folder = Folder::new();
    let case = |by: &str, rest: &str| {
        format!("format = 2\n[[case]]\nname = 'x'\nrecorded-by = '{by}'\nstatus = 0\nstdout = \"1\\n\"\n{rest}\n")
    };
    folder.write("s.snap", case("touch ran", "args = ['-n', '1']"));
    folder.jqsem("snapshot check s.snap").exits(2).complains("--subject");
    let target = folder.path("written").display().to_string();
    for name in [target.clone(), format!("{}{target}", "../".repeat(20))] {
        folder.write("s.snap", case("builtin", &format!("args = ['.', '{name}']\nfiles.'{name}' = '1'")));
        folder.jqsem("snapshot check s.snap").exits(0);
    }
    folder.write("evil.sh", "touch ran");
    folder.write("myjq", "exec jqsem jq \"$@\"");
    folder.write(
        "s.snap",
        case("builtin", &format!("args = ['-n', '1']\nenv.BASH_ENV = '{}'", folder.path("evil.sh").display())),
    );
    folder
        .jqsem("snapshot check s.snap --subject 'bash myjq'")
        .exits(1)
        .says("skipped: it sets BASH_ENV")
        .says("INCONCLUSIVE");
    assert!(!folder.path("ran").exists() && !folder.path("written").exists());
    folder.write("s.snap", case("builtin", "args = ['.']\nstdin = { data = 'gone' }"));
    folder.jqsem("snapshot check s.snap").exits(2).complains("s.snap: line 2").complains("no `gone`");
}
