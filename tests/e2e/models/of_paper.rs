//! The model of the paper against the oracle.

use super::*;
use jqsem_oracle::{Budget, Model, Program, Rule, Settings, value_in_lean};
use std::collections::BTreeSet;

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
    let mut tie = Tie::default();
    let mut runner = Runner::start(program);
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..cases {
        let case = generated_case(&mut random);
        let program = Program::new(&case.filter).unwrap();
        let input = json::parse(&case.input, 100).unwrap();
        let mut expected = Vec::new();
        let mut keep = |item| {
            expected.push(canonical(&element(item)));
            true
        };
        let (gave_up, notes) =
            program.stream(&Settings::paper().within(Budget::SMALL), input.clone(), &mut keep).unwrap();

        let mut export = LeanExport::new(Model::Paper, 0);
        let answer = match (gave_up, program.in_lean(&mut export)) {
            (None, Ok(filter)) => runner.ask("paper", &export, &filter, &value_in_lean(&input, true)),
            _ => None,
        };
        let Some(elements) = answer else {
            tie.undecided += 1;
            continue;
        };
        let got = Vec::from_iter(elements.iter().map(canonical));
        if got == expected {
            tie.agreed += 1;
            tie.fired.extend(notes.fired.iter().map(|rule| format!("{rule:?}")));
        } else if elements.last().is_some_and(is_cut) && expected.starts_with(&got[..got.len() - 1]) {
            tie.undecided += 1;
        } else {
            return Tie { difference: Some(format!("{case:?}: {got:?}, not {expected:?}")), ..tie };
        }
    }
    tie
}

#[test]
#[ignore = "needs Lean"]
fn the_model_agrees_with_the_oracle() {
    let cases = case_count(5000);
    let tie = campaign(&built_runner(), cases);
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
    built_runner();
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
