//! Every command names the same causes for the same difference.

use crate::common::*;
use arbitrary::{Arbitrary, Unstructured};
use serde_json::{Value, json};

/// About one generated case in 700 never ends under the paper. With the budget for a user's own case, each of the
/// commands below would spend up to ten seconds on every such case. This is still 30 times the budget of a campaign.
const BUDGET: &str = "--max-steps 1000000";

/// The cases of the corpus, and `CAUSE_CASES` generated ones.
fn cases() -> Vec<Value> {
    let count = std::env::var("CAUSE_CASES").map_or(300, |count| count.parse().unwrap());
    let mut rng = fastrand::Rng::with_seed(1);
    let generated = (0..count).map(|_| {
        let bytes = Vec::from_iter((0..400).map(|_| rng.u8(..)));
        let case = jqsem::Case::arbitrary(&mut Unstructured::new(&bytes)).unwrap();
        json!({"filter": case.filter, "input": null, "exact_input": case.input})
    });
    let example = json!({"filter": "(.[-1:] // .[0]) |= (.[0:null][0:] |= empty)", "input": []});
    let stored = ["witnesses.jsonl", "regressions.jsonl"].into_iter().flat_map(corpus);
    [example].into_iter().chain(stored).chain(generated).collect()
}

fn compared(folder: &Folder, cases: &[Value], sides: &str) -> Vec<Value> {
    folder.write("cases.jsonl", String::from_iter(cases.iter().map(|case| format!("{case}\n"))));
    let lines = folder.jqsem(&format!("compare --json --batch cases.jsonl {BUDGET} {sides}")).json();
    assert_eq!(lines.len(), cases.len());
    lines
}

#[test]
fn both_forms_of_compare_and_a_snapshot_name_the_same_causes() {
    let (folder, all) = (Folder::new(), cases());
    let is_divergence = |(_, line): &(Value, Value)| line["verdict"] == "diverge";
    let (cases, alone): (Vec<Value>, Vec<Value>) =
        all.clone().into_iter().zip(compared(&folder, &all, "")).filter(is_divergence).unzip();
    assert!(cases.len() > 60);
    for sides in ["--subject oracle:paper --subject builtin", "--subject builtin --subject oracle:paper"] {
        for (one, two) in alone.iter().zip(compared(&folder, &cases, sides)) {
            assert_eq!(one["causes"], two["causes"], "{one}\n{two}");
        }
    }
    // A snapshot has no value of an error, so it cannot see a difference in that.
    let shows = |(_, one): &(&Value, &Value)| one["oracle"]["error"] == false || one["subject"]["error"] == false;
    let paper = compared(&folder, &cases, "--subject oracle:paper --subject oracle:paper");
    // Nor does it record a case that the paper leaves undecided.
    let decided = cases.iter().zip(&alone).zip(paper).filter(|(_, it)| it["results"][0]["ending"].is_null());
    let shown: Vec<(&Value, &Value)> = decided.map(|(both, _)| both).filter(shows).collect();
    folder.write("cases.jsonl", String::from_iter(shown.iter().map(|(case, _)| format!("{case}\n"))));
    folder.jqsem(&format!("snapshot record s.snap --batch cases.jsonl {BUDGET}"));
    let changes = folder.jqsem(&format!("snapshot check s.snap --subject builtin --json {BUDGET}")).exits(1).json();

    assert_eq!(changes.len(), shown.len());
    for ((_, one), change) in shown.iter().zip(&changes) {
        assert_eq!(one["causes"], change["causes"], "{one}\n{change}");
    }
    assert!(changes.len() > cases.len() / 2);
    println!("{} cases, {} divergences, {} of them in a snapshot", all.len(), cases.len(), changes.len());
}

#[test]
#[ignore = "slow"]
fn the_witnesses_of_diff_and_conform_have_those_causes_too() {
    let folder = Folder::new();
    folder.jqsem("diff --cases 8000 --report d.json").exits(0);

    for example in items(&folder.json("d.json")["divergences"]).iter().map(|met| &met["example"]) {
        let two_sides = "compare --subject oracle:paper --subject builtin";
        let command = text(&example["command"]).replacen("compare", &format!("{two_sides} --json"), 1);
        assert_eq!(example["causes"], folder.shell(&command).json()[0]["causes"], "{example}");
    }
    folder.jqsem("conform --subject oracle:paper --cases 1024 --only '|=' --only try --only + --only '.[i:j]' --report c.json").exits(1);
    let report = folder.json("c.json");
    let explained = |it: &&Value| !items(&it["causes"]).is_empty() && it["witness"]["args"].is_null();
    let defects: Vec<&Value> = items(&report["subjects"][0]["defects"]).iter().filter(explained).collect();
    assert!(defects.len() > 5);
    for defect in defects {
        let command = text(&defect["command"]).replacen("compare", "compare --json", 1);
        assert_eq!(defect["causes"], folder.shell(&command).json()[0]["causes"], "{defect}");
    }
}
