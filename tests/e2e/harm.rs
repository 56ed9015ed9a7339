//! `conform` on command lines: what it observes, how it tells defects apart and orders them, and living with them.

use crate::common::*;
use serde_json::Value;

const SUBJECT: &str = "--subject 'env HOME=. jqsem jq' --cases 0 --report r.json";
const ON_EMPTY: &str = r#"def a($s): ltrimstr($s); def ltrimstr($s): if . == "" then "x" else a($s) end;"#;
const ON_NUMBERS: &str = r#"def b($s): ltrimstr($s); def ltrimstr($s): if type == "number" then error else b($s) end;"#;

fn subject(folder: &Folder) -> Value {
    folder.json("r.json")["subjects"][0].take()
}

fn defects(folder: &Folder) -> Vec<Value> {
    items(&subject(folder)["defects"]).into()
}

fn statuses(folder: &Folder) -> Vec<String> {
    items(&subject(folder)["features"])
        .iter()
        .map(|it| format!("{} {}", text(&it["id"]), text(&it["status"])))
        .collect()
}

#[test]
fn a_flag_and_an_effect_are_probed_and_each_command_shows_its_defect() {
    let folder = Folder::new();
    folder.write(".jq", "def real: stderr; def stderr: . as $v | tojson | real | $v; def halt: empty;");
    folder.write("myjq", "for word; do shift; [ \"$word\" = --tab ] || set -- \"$@\" \"$word\"; done\nHOME=$JQ_HOME exec jqsem jq \"$@\"");
    let only = "--only --tab --only --slurp --only halt --only stderr --cases 0 --report r.json";
    folder.shell(&format!("JQ_HOME=$PWD jqsem conform --subject 'sh myjq' {only}")).exits(1);
    assert_eq!(statuses(&folder), ["--slurp conforms", "--tab differs", "stderr/0 differs", "halt/0 differs"]);
    let quotes_its_message = |it: &Value| {
        it["expected"]["stderr"].is_string()
            && it["got"]["stderr"].as_str() == Some(&it["expected"]["stderr"].to_string())
    };
    assert!(defects(&folder).iter().any(quotes_its_message));
    for defect in defects(&folder) {
        folder.shell(&format!("export JQ_HOME=$PWD; {}", text(&defect["command"]))).exits(1).says("unexplained");
    }
}

#[test]
fn an_adapter_is_given_command_lines_only_if_it_asks() {
    let folder = Folder::new();
    let answer = r#"case $line in *'"args"'*) echo '{"stdout": "7", "stderr": "", "status": 0}';; *) echo '{"outputs": [], "error": false}';; esac"#;
    for (accepts, status) in [("", "untested"), ("\"args\"", "differs")] {
        let greeting = format!(r#"echo '{{"protocol": 1, "version": "toy", "accepts": [{accepts}]}}'"#);
        folder.write("toy", format!("{greeting}\nwhile read -r line; do {answer}; done"));
        folder.jqsem("conform --subject 'adapter:sh toy' --cases 0 --only --tab --report r.json").exits(1);
        assert_eq!(statuses(&folder), [format!("--tab {status}")]);
    }
}

#[test]
fn two_bugs_of_one_builtin_are_two_defects_and_a_reason_stays_with_its_own() {
    let (folder, run) = (Folder::new(), format!("conform {SUBJECT} --only ltrimstr --baseline b.toml"));
    folder.write(".jq", format!("{ON_EMPTY}{ON_NUMBERS}"));
    folder.jqsem(&format!("{run} --update-baseline")).exits(0);
    assert_eq!(Vec::from_iter(defects(&folder).iter().map(|it| it["witness"]["input"].is_string())), [true, false]);
    let with_reason =
        folder.read("b.toml").replace("'\"\"' }\nreason = \"\"", "'\"\"' }\nreason = \"of the empty one\"");
    folder.write(
        "b.toml",
        with_reason.replace("\"\\\"\\\"\" }\nreason = \"\"", "\"\\\"\\\"\" }\nreason = \"of the empty one\""),
    );
    folder.jqsem(&run).exits(0);
    assert_eq!(defects(&folder)[0]["reason"], "of the empty one");
    folder.write(".jq", ON_NUMBERS);
    folder.jqsem(&run).exits(1).says("fixed");
    folder.jqsem(&format!("{run} --update-baseline")).exits(0).says("with its reason");
    assert!(!folder.read("b.toml").contains("of the empty one"));
}

#[test]
fn a_deliberate_choice_is_shown_apart_and_hides_nothing() {
    let (folder, run) = (Folder::new(), format!("conform {SUBJECT} --only ltrimstr --baseline b.toml"));
    folder.write(".jq", ON_EMPTY);
    folder.jqsem(&format!("{run} --update-baseline")).exits(0);
    folder.write("b.toml", folder.read("b.toml").replace("reason = \"\"", "reason = \"ours\"\ndeliberate = true"));
    folder.jqsem(&run).exits(0).says("Deliberate: ltrimstr/1");
    folder.write(".jq", ON_EMPTY.replace(". == \"\"", ". == \"\" or . == \"ABC\""));
    folder.jqsem(&run).exits(1).says("ABC");
    for line in [format!("{run} --update-baseline"), run] {
        folder.jqsem(&line).exits(0);
        assert_eq!(
            Vec::from_iter(defects(&folder).iter().map(|it| it["deliberate"].as_str().map(String::from))),
            [None, Some("ours".into())]
        );
    }
}

#[test]
fn what_breaks_most_comes_first_and_what_a_later_jq_does_last() {
    let folder = Folder::new();
    let later = r#"def ltrimstr($s): if [., $s | type] == ["string", "string"] then a($s) else error("startswith() requires string inputs") end;"#;
    folder.write(".jq", format!("def a($s): ltrimstr($s); {later} def keys: keys_unsorted; def u: utf8bytelength; def utf8bytelength: u + 1;"));
    folder
        .jqsem(&format!("conform {SUBJECT} --only keys --only utf8bytelength --only ltrimstr"))
        .exits(1)
        .says("as jq-1.8.2 does");
    let (all, everyday) = (defects(&folder), subject(&folder)["everyday"].take());
    assert_eq!(Vec::from_iter(all.iter().map(|it| text(&it["feature"]))), ["keys/0", "utf8bytelength/0", "ltrimstr/1"]);
    let broken = everyday["cases"].as_u64().unwrap() - everyday["same_values"].as_u64().unwrap();
    let breaks: Vec<u64> = all.iter().map(|it| it["breaks"].as_u64().unwrap()).collect();
    assert!(breaks[0] > 0 && breaks.iter().sum::<u64>() == broken, "{breaks:?} {everyday}");
}

#[test]
fn one_root_is_one_defect_and_a_last_digit_is_no_regression() {
    let (folder, only) = (Folder::new(), "--only sqrt --only sin --only exp --only math-library");
    let scaled = |names: &[&str], by: &str| {
        let inexact = format!("if . != floor and fabs > 1e-300 then . * (1 + {by}) end");
        String::from_iter(names.iter().map(|name| format!("def real: {name}; def {name}: real | {inexact};")))
    };
    folder.write(".jq", scaled(&["sqrt", "sin", "exp"], "1e-9"));
    folder.jqsem(&format!("conform {SUBJECT} {only}")).exits(1);
    assert_eq!(Vec::from_iter(defects(&folder).iter().map(|it| it["class"].clone())), ["the digits of floats"]);
    folder.write(".jq", "");
    folder.jqsem(&format!("conform {SUBJECT} {only} --baseline b.toml --update-baseline")).exits(0);
    folder.write(".jq", scaled(&["sin"], "2.3e-16"));
    folder.jqsem(&format!("conform {SUBJECT} {only} --baseline b.toml")).exits(0);
    assert_eq!(Vec::from_iter(defects(&folder).iter().map(|it| it["feature"].clone())), ["math-library"]);
}

#[test]
#[ignore = "slow"]
fn a_hang_hides_no_other_defect_and_waiting_is_no_hang() {
    let folder = Folder::new();
    folder.write(".jq", r#"def real($s): indices($s); def indices($s): if $s == "" then until(false; .) elif $s == "aa" then [] else real($s) end;"#);
    folder.jqsem(&format!("conform {SUBJECT} --only indices --timeout 0.3s")).exits(1);
    assert!(["crash", "wrong"].iter().all(|kind| defects(&folder).iter().any(|it| it["kind"] == *kind)));
    folder.wrap_jq_unless("slow", "*'$__loc__.line'*", "sleep 1");
    folder.jqsem("conform --subject 'sh slow' --cases 0 --only '$__loc__' --timeout 0.5s").exits(0);
}

#[test]
fn the_features_are_listed_and_the_failing_cases_exported() {
    jqsem("conform --list").exits(0).says("ltrimstr/1").says("--raw-input");
    let folder = Folder::new();
    folder.write(".jq", ON_EMPTY);
    for file in ["f.test", "f.jsonl"] {
        folder.jqsem(&format!("conform {SUBJECT} --only ltrimstr --export {file}")).exits(1).says("written to");
    }
    folder.jqsem("test f.test --subject builtin").exits(0);
    assert_eq!(folder.jqsem("test f.test --json --subject 'env HOME=. jqsem jq'").exits(1).json()[0]["passed"], 0);
    folder.jqsem("conform --all --only --slurpfile --export all.jsonl").exits(0);
    let ran = folder.jqsem("compare --batch all.jsonl --subject builtin --subject oracle:jq-1.7").exits(0);
    assert!(ran.err.is_empty() && folder.read("all.jsonl").contains(r#""stdout":"[{\"a\":1}]\n""#));
}
