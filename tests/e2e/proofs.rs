//! Statements in Lean, the theorems about them, and `law --prove`.

use crate::common::*;
use std::fs;

/// The names of the table's laws that are expected to hold under the paper, or under jq.
fn rows_that_hold(under_jq: bool) -> Vec<String> {
    let file: toml::Table = fs::read_to_string(project_file("corpus/laws.toml")).unwrap().parse().unwrap();
    let mut names = Vec::new();
    for law in file["law"].as_array().unwrap() {
        let expected = if under_jq { law.get("expect-jq").unwrap_or(&law["expect"]) } else { &law["expect"] };
        if expected.as_str() == Some("holds") {
            names.push(law["name"].as_str().unwrap().into());
        }
    }
    names
}

#[test]
fn the_statements_are_those_of_the_corpus() {
    let generated = "-- Generated from corpus/laws.toml: UPDATE_DOCS=1 cargo test statements";
    for (file, semantics, head) in [
        ("Statements", "paper", "import Jq.Model.Comparison\nimport Jq.Model.Conditions\n"),
        ("JqStatements", "jq-1.7", "import Jq.Amended.Conditions\n\nnamespace OfJq\n"),
    ] {
        let folder = Folder::new();
        let laws = project_file("corpus/laws.toml");
        folder.jqsem(&format!("law --time 0.001s --semantics {semantics} --exercise Laws.lean --file {laws}"));
        let exercise = folder.read("Laws.lean");
        let statements =
            &exercise[exercise.find("/-! # Statements").unwrap()..exercise.find("\n/-! # Proofs").unwrap()];
        let path = project_file(&format!("proofs/Table/{file}.lean"));
        let current = format!("{head}\n{generated}\n\n{statements}");
        if std::env::var_os("UPDATE_DOCS").is_some() {
            fs::write(&path, &current).unwrap();
        }
        assert!(fs::read_to_string(path).unwrap() == current, "run `UPDATE_DOCS=1 cargo test statements`");
    }
}

#[test]
fn prove_says_how_to_get_lean_and_an_exercise_holds_text_only_as_data() {
    let folder = Folder::new();
    folder.shell(&format!("PATH=/nowhere {BINARY} law . . --prove")).exits(2).complains("lean4=4.33.0");
    folder.shell("printf '#!/bin/sh\necho \"Lean (version 4.1.0, x)\"' > lean; chmod +x lean").exits(0);
    folder.shell("PATH=$PWD:$PATH jqsem law . . --prove").exits(2).complains("4.1.0");
    for other in ["--semantics jq-1.8", "--amend key-order", "--as-printed subtraction", "--subject builtin"] {
        folder.jqsem(&format!("law . . --prove {other}")).exits(2).complains("--side-by-side");
    }
    folder.jqsem("law . . --strict --exercise a.lean").exits(2).complains("--strict counts more");
    folder.jqsem("law sort sort --exercise a.lean").exits(2).complains("which the models in Lean lack");

    let side = "\"\\\" -/\\n#eval 1\" # -/\n#eval 2";
    folder.execute(BINARY, &["law", side, side, "--cases", "1", "--exercise", "a.lean"], "");
    assert!(
        folder.read("a.lean").contains("\"\\u0022 -/\\u000a#eval 1\"") && !folder.read("a.lean").contains("\n#eval")
    );
}

#[test]
#[ignore = "needs Lean"]
fn the_rows_of_the_table_are_proved_from_the_standard_axioms_and_those_of_section_7_are_refuted() {
    let audit = lake_build("Jq Table").out;
    for name in rows_that_hold(false) {
        assert!(audit.contains(&format!("proved {name}:")), "{name}");
    }
    let proved_of_jq = rows_that_hold(true).into_iter().filter(|name| audit.contains(&format!("proved of jq {name}:")));
    assert_eq!(proved_of_jq.count(), audit.matches("proved of jq ").count());
    assert!(audit.matches("proved of jq ").count() >= 28);
    assert_eq!(audit.matches(": assuming Counting").count(), 2);
    assert!(audit.contains("refuted theorem-7.3-n2:") && audit.contains("refuted theorem-7.3-n3:"));
    let grep = "grep -rwE 'sorry|axiom|native_decide' --include=*.lean --exclude-dir=.lake";
    Folder::new().shell(&format!("{grep} {}", project_file("proofs"))).exits(1);
}

#[test]
#[ignore = "needs Lean"]
fn a_true_law_has_a_true_statement() {
    let check = format!("jqsem law --prove --json --cases 2000 --file {}", project_file("corpus/faithful-laws.toml"));
    for law in with_lean(&Folder::new(), &check).exits(0).json() {
        assert_eq!(law["results"][0]["status"], "proved", "{law}");
    }
}

#[test]
#[ignore = "needs Lean"]
fn a_false_law_that_the_search_cannot_refute_is_not_proved() {
    let rare = r#"type == "number" and . * . + . == 152411370"#;
    let folder = Folder::new();
    for (left, right) in [
        (
            format!("2 as $v | if {rare} then $v else 0 end"),
            format!("$__loc__.line as $v | if {rare} then $v else 0 end"),
        ),
        (format!("$a::b as $v | if {rare} then $v else 0 end"), format!("$a__b as $v | if {rare} then $v else 0 end")),
        ("if . then 0 else try .a catch . end".into(), "if . then 0 else try .[] catch . end".into()),
    ] {
        with_lean(&folder, &format!("jqsem law '{left}' '{right}' --prove --cases 2000")).exits(0).says("not proved");
    }
}

#[test]
#[ignore = "needs Lean"]
fn a_proof_says_what_it_is_about() {
    let folder = Folder::new();
    let result = |law: &str| {
        let ran = with_lean(&folder, &format!("jqsem law {law} --prove --json --cases 2000"));
        ran.exits(0).json().remove(0)["results"][0].take()
    };
    let of_paper = result("'. |= f' f");
    assert_eq!(of_paper["status"], "proved");
    assert!(text(&of_paper["note"]).contains("refutes this law on jq 1.7") && items(&of_paper["assumes"]).is_empty());
    assert!(result("'. | f' f")["note"].is_null());

    let of_jq = result("'.a = $x | .b = $y' '.b = $y | .a = $x' --semantics jq-1.7");
    assert_eq!(of_jq["status"], "proved");
    assert_eq!(of_jq["caveats"][0]["kind"], "key-order");
    assert_eq!(items(&of_jq["assumes"]), ASSUMED_OF_JQ);
}
