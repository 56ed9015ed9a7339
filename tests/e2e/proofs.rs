//! The model in Lean: its statements, its theorems, its tie to the oracle, and `law --prove`.

use crate::common::*;
use arbitrary::Unstructured;
use jqsem_oracle::{Budget, Item, Program, Rule, Settings, Value, json, value_in_lean};
use std::collections::BTreeSet;
use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

fn built(target: &str) -> Ran {
    with_lean(&Folder::new(), &format!("cd {}; flock . lake build {target}", project_file("proofs"))).exits(0)
}

fn exercise_of(folder: &Folder, law_file: &str) -> String {
    folder.jqsem(&format!("law --cases 1 --exercise Laws.lean --file {}", project_file(law_file)));
    folder.read("Laws.lean")
}

fn laws_that(status: &str, law_file: &str) -> Vec<toml::Value> {
    let file: toml::Table = fs::read_to_string(project_file(law_file)).unwrap().parse().unwrap();
    file["law"].as_array().unwrap().iter().filter(|law| law["expect"].as_str() == Some(status)).cloned().collect()
}

#[test]
fn the_statements_are_those_of_the_corpus() {
    let exercise = exercise_of(&Folder::new(), "corpus/laws.toml");
    let statements = &exercise[exercise.find("/-! # Statements").unwrap()..exercise.find("\n/-! # Proofs").unwrap()];
    let head = "import Jq.Model.Laws\n\n-- Generated from corpus/laws.toml: UPDATE_DOCS=1 cargo test statements\n\n";
    let (path, current) = (project_file("proofs/Table/Statements.lean"), format!("{head}{statements}"));
    if std::env::var_os("UPDATE_DOCS").is_some() {
        fs::write(&path, &current).unwrap();
    }
    assert!(fs::read_to_string(path).unwrap() == current, "run `UPDATE_DOCS=1 cargo test statements`");
}

#[test]
fn prove_says_how_to_get_lean_and_an_exercise_holds_text_only_as_data() {
    let folder = Folder::new();
    folder.shell(&format!("PATH=/nowhere {BINARY} law . . --prove")).exits(2).complains("lean4=4.33.0");
    folder.shell("printf '#!/bin/sh\necho \"Lean (version 4.1.0, x)\"' > lean; chmod +x lean").exits(0);
    folder.shell("PATH=$PWD:$PATH jqsem law . . --prove").exits(2).complains("4.1.0");
    folder.jqsem("law . . --prove --semantics jq-1.7").exits(2).complains("--side-by-side");
    folder.jqsem("law sort sort --exercise a.lean").exits(2).complains("which the paper does not define");

    let side = "\"\\\" -/\\n#eval 1\" # -/\n#eval 2";
    folder.execute(BINARY, &["law", side, side, "--cases", "1", "--exercise", "a.lean"], "");
    assert!(
        folder.read("a.lean").contains("\"\\u0022 -/\\u000a#eval 1\"") && !folder.read("a.lean").contains("\n#eval")
    );
}

#[test]
#[ignore = "needs Lean"]
fn every_row_that_holds_is_proved_from_the_standard_axioms_and_those_of_section_7_are_refuted() {
    let audit = built("Jq Table").out;
    for law in laws_that("holds", "corpus/laws.toml") {
        assert!(audit.contains(&format!("proved {}:", law["name"].as_str().unwrap())), "{law}");
    }
    assert_eq!(audit.matches(": assuming Counting").count(), 1);
    assert!(audit.contains("refuted theorem-7.3-n2:") && audit.contains("refuted theorem-7.3-n3:"));
    let grep = "grep -rwE 'sorry|axiom|native_decide' --include=*.lean --exclude-dir=.lake";
    Folder::new().shell(&format!("{grep} {}", project_file("proofs"))).exits(1);
}

#[test]
#[ignore = "needs Lean"]
fn prove_proves_further_laws_and_an_exercise_opens() {
    let folder = Folder::new();
    let check = format!("jqsem law --prove --json --cases 5000 --file {}", project_file("corpus/structural-laws.toml"));
    let laws = with_lean(&folder, &check).exits(0).json();
    let proved = laws.iter().filter(|law| law["results"][0]["status"] == "proved").count();
    assert!(4 * proved >= 3 * laws.len(), "{proved} of {}", laws.len());

    let both = with_lean(&folder, "jqsem law '. |= f' f --prove --side-by-side --cases 5000 --exercise A.lean");
    both.exits(1).says("paper: proved").says("jq-1.7: refuted");
    with_lean(&folder, "lean A.lean").exits(0);
    with_lean(&folder, "jqsem law '. + 1 + 1 | type' '. + 2 | type' --prove --cases 5000").exits(0).says("not proved");
}

#[test]
#[ignore = "needs Lean"]
fn without_the_search_the_tactic_proves_no_refuted_law() {
    built("Jq Table");
    let folder = Folder::new();
    let refuted = laws_that("refuted", "corpus/laws.toml");
    let sample = std::env::var("REFUTED_LAWS").map_or(2, |count| count.parse().unwrap());
    // One that holds shows that the others do not fail for another reason.
    for law in laws_that("holds", "corpus/laws.toml").iter().take(1).chain(refuted.iter().take(sample)) {
        let name = format!("Statement.«{}»", law["name"].as_str().unwrap());
        let head = "import Jq\nimport Table.Statements\nopen Jq\nvariable [Numbers] [Unspecified]\n";
        folder.write(
            "A.lean",
            format!("{head}example : {name} := by\n  unfold {name}\n  jq_unfold\n  all_goals jq_finish\n"),
        );
        let script = format!("LEAN_PATH={} lean A.lean", project_file("proofs/.lake/build/lib/lean"));
        with_lean(&folder, &script).exits(i32::from(refuted.contains(law)));
    }
}

/// The model as a program. One that hangs or dies costs a case.
struct Model {
    child: Child,
    answers: BufReader<ChildStdout>,
}

impl Model {
    fn start(program: &Path) -> Model {
        let mut command = Command::new("sh");
        command.args(["-c", "ulimit -d 4000000; ulimit -t 5; exec \"$0\""]).arg(program);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        Model { answers: BufReader::new(child.stdout.take().unwrap()), child }
    }

    fn ask(&mut self, question: &str) -> Option<Value> {
        let mut answer = String::new();
        writeln!(self.child.stdin.as_ref()?, "{question}").ok()?;
        self.answers.read_line(&mut answer).ok()?;
        json::parse(&answer, usize::MAX).ok()
    }
}

impl Drop for Model {
    fn drop(&mut self) {
        self.child.kill().unwrap();
        assert_ne!(self.child.wait().unwrap().code(), Some(2), "the model could not read a term");
    }
}

/// A text that two values share exactly if they are equal in the paper.
fn canonical(v: &Value) -> String {
    match v {
        Value::Number(n) => format!("{:e}", n.value + 0.0),
        Value::Array(items) => format!("{:?}", Vec::from_iter(items.iter().map(canonical))),
        Value::Object(all) => {
            format!("{{{:?}}}", Vec::from_iter(all.sorted().into_iter().map(|(k, v)| (k, canonical(v)))))
        }
        _ => json::compact(v),
    }
}

fn as_the_model_has_it(item: Item) -> Value {
    let (key, value) = match item {
        Ok(output) => ("output", output),
        Err(error) => ("error", error.unwrap_or("(unspecified)".into())),
    };
    Value::from_iter([(key.into(), value)])
}

#[derive(Debug, Default)]
struct Tie {
    agreed: usize,
    undecided: usize,
    /// The first case on which they differ.
    difference: Option<String>,
    /// In the cases on which they agree.
    fired: BTreeSet<String>,
}

/// Compares whole streams, past errors too, on generated cases until `cases` have run or one differs.
fn campaign(program: &Path, cases: usize) -> Tie {
    let (mut tie, mut model, mut random) = (Tie::default(), Model::start(program), fastrand::Rng::with_seed(1));
    for number in 1..=cases {
        let bytes = Vec::from_iter((0..1248).map(|_| random.u8(..)));
        let case = jqsem::Case::generate(&mut Unstructured::new(&bytes), jqsem::Language::Paper);
        let (filter, input) =
            (Program::new(&format!("({})", case.filter)).unwrap(), json::parse(&case.input, 100).unwrap());
        let mut expected = Vec::new();
        let mut keep = |item| {
            expected.push(as_the_model_has_it(item));
            true
        };
        let (gave_up, notes) =
            filter.stream(&Settings::paper().within(Budget::SMALL), input.clone(), &mut keep).unwrap();
        let terms = filter.in_lean(0).unwrap();
        if gave_up.is_some() || !terms.lacking.is_empty() {
            tie.undecided += 1;
            continue;
        }

        let answer =
            model.ask(&format!("[{}] {} {}", terms.definitions.join(", "), terms.filters[0], value_in_lean(&input)));
        // Its limit on time is for all the cases of one process.
        if answer.is_none() || number % 500 == 0 {
            model = Model::start(program);
        }
        let Some(Value::Array(got)) = answer else {
            tie.undecided += 1;
            continue;
        };
        let (got, expected) =
            (Vec::from_iter(got.iter().map(canonical)), Vec::from_iter(expected.iter().map(canonical)));
        match got.split_last() {
            Some((last, known)) if last == "\"cut\"" && expected.starts_with(known) => tie.undecided += 1,
            _ if got == expected => {
                tie.agreed += 1;
                tie.fired.extend(notes.fired.iter().map(|rule| format!("{rule:?}")));
            }
            _ => return Tie { difference: Some(format!("{case:?}: {got:?}, not {expected:?}")), ..tie },
        }
    }
    tie
}

#[test]
#[ignore = "needs Lean"]
fn the_model_agrees_with_the_oracle() {
    built("model");
    let cases = std::env::var("MODEL_CASES").map_or(10_000, |count| count.parse().unwrap());
    let tie = campaign(project_file("proofs/.lake/build/bin/model").as_ref(), cases);
    let unfired = Vec::from_iter(Rule::ALL.iter().filter(|rule| !tie.fired.contains(&format!("{rule:?}"))));
    println!("{} agree, {} undecided; rules that did not fire: {unfired:?}", tie.agreed, tie.undecided);
    assert_eq!(tie.difference, None);
    assert!(tie.undecided * 50 < cases && (cases < 200_000 || unfired.is_empty()));
}

/// A file of the model, a piece of it, and what replaces that.
const FAULTS: [(&str, &str, &str); 10] = [
    ("Evaluation", "eval D f c v ++ eval D g c v", "eval D g c v ++ eval D f c v"),
    ("Evaluation", "depolarise (update D f (fun x => polarise (eval D g c x)) c v)", "update D f (eval D g c) c v"),
    ("Evaluation", "caught (eval D g c e) v", "caught (eval D g c v) v"),
    ("Evaluation", "let l := trues (eval D f c v)", "let l := eval D f c v"),
    ("Helpers", "if y = x then .done else", "if y = y then .done else"),
    ("Helpers", "| .foreach, .done, v => .value v", "| .foreach, .done, v => σ v"),
    ("Values", "if i > j then .value v", "if i ≥ j then .value v"),
    ("Values", "(mergeValues (l.get k) vr)", "(mergeValues none vr)"),
    ("Values", "(s.length - 1)", "0"),
    ("Lowering", "(.slice .z' .y')", "(.slice .y' .z')"),
];

#[test]
#[ignore = "needs Lean"]
fn faults_planted_in_the_model_are_noticed() {
    built("model");
    let folder = Folder::new();
    folder.shell(&format!("flock {0} cp -a {0}/. .", project_file("proofs"))).exits(0);
    for (file, old, new) in FAULTS.iter().take(std::env::var("MODEL_FAULTS").map_or(1, |count| count.parse().unwrap()))
    {
        let path = format!("Jq/Model/{file}.lean");
        let source = folder.read(&path);
        assert!(source.contains(old), "{old}");
        folder.write(&path, source.replace(old, new));
        with_lean(&folder, "lake build model").exits(0);
        let tie = campaign(&folder.path(".lake/build/bin/model"), 50_000);
        assert!(tie.difference.is_some(), "`{new}` is not noticed");
        println!("`{new}` is noticed after {} cases", tie.agreed + tie.undecided);
        folder.write(&path, source);
    }
}
