//! Snapshots, judged by running the edited script.

use super::model::{Edit, INPUTS, LIBRARY, Model, TOOL};
use super::{in_parallel, seeds};
use crate::common::*;
use std::collections::{BTreeMap, BTreeSet};

/// A jq that prints its exit status after its output, since that is a part of its result.
const TELLING_JQ: &str = "#!/bin/sh\njqsem jq \"$@\"\necho \" status $?\"\n";

struct Trial {
    edit: Edit,
    changes_a_result: bool,
    /// Whether plain `check` must call a case unknown, however harmless the edit.
    needs_a_run: bool,
    passes_plain: bool,
    passes_command: bool,
    /// The script before and after the edit.
    story: String,
}

/// What each step of the script prints, in whichever order they run.
fn results(folder: &Folder) -> BTreeSet<String> {
    folder.shell("PATH=$PWD/bin:$PATH bash run.sh").out.split("<step>").map(String::from).collect()
}

/// Captures the script of `seed`, and makes an edit of each kind to it.
fn trials(seed: &u64) -> Vec<Trial> {
    let mut rng = fastrand::Rng::with_seed(*seed);
    let model = Model::new(&mut rng);
    let folder = Folder::new();
    folder.shell("mkdir bin; touch bin/jq; chmod +x bin/jq").exits(0);
    for (name, content) in
        [("bin/jq", TELLING_JQ), ("library.sh", LIBRARY), ("tool.sh", TOOL), ("run.sh", &model.text())]
    {
        folder.write(name, content);
    }
    INPUTS.iter().enumerate().for_each(|(number, input)| folder.write(&format!("d{number}.json"), input));
    let before = results(&folder);
    folder.jqsem("snapshot capture jq.snap -- bash run.sh").exits(0);
    folder.shell("mkdir programs; cp *.jq programs; true");

    let passes = |line: &str| {
        let ran = folder.jqsem(line);
        assert!(matches!(ran.code, Some(0 | 1)), "{}", ran.err);
        ran.code == Some(0)
    };
    let trial = |edit: Edit| {
        let (edited, edit) = model.edited(edit, &mut rng);
        let edited = edited.text();
        folder.write("run.sh", &edited);
        // Plain `check` must see the programs as the capture left them, and not as an earlier edit has written them.
        folder.shell("cp programs/* .");
        Trial {
            edit,
            needs_a_run: edit == Edit::EqualFedFilter || (model.has_hidden_call() && edit.changes_the_code()),
            passes_plain: passes("snapshot check jq.snap --jobs 1"),
            passes_command: passes("snapshot check jq.snap -- bash run.sh"),
            changes_a_result: results(&folder) != before,
            story: format!("seed {seed}, {edit:?}:\n{}\nbecame\n{edited}", model.text()),
        }
    };
    Edit::CHOSEN.map(trial).into()
}

#[derive(Debug, Default)]
struct Count {
    edits: usize,
    change_a_result: usize,
    pass_plain: usize,
    pass_command: usize,
}

#[test]
fn no_edit_that_changes_a_result_passes_and_harmless_ones_do() {
    let trials: Vec<Trial> =
        in_parallel(&Vec::from_iter(seeds("EDITED_SCRIPTS", 8)), trials).into_iter().flatten().collect();
    let mut counts: BTreeMap<Edit, Count> = BTreeMap::new();
    for trial in &trials {
        let count = counts.entry(trial.edit).or_default();
        count.edits += 1;
        count.change_a_result += usize::from(trial.changes_a_result);
        count.pass_plain += usize::from(trial.passes_plain);
        count.pass_command += usize::from(trial.passes_command);
    }
    counts.iter().for_each(|(edit, count)| println!("{edit:?}: {count:?}"));

    let is_missed =
        |it: &&Trial| it.changes_a_result && (it.passes_command || (it.passes_plain && it.edit.is_of_the_words()));
    let missed: Vec<&Trial> = trials.iter().filter(is_missed).collect();
    for trial in &missed {
        println!("missed: {}", trial.story.lines().next().unwrap());
    }
    if let Some(first) = missed.iter().min_by_key(|trial| trial.story.len()) {
        panic!("{} edits were missed; with the command: {}; {}", missed.len(), first.passes_command, first.story);
    }
    let harmless: Vec<&Trial> = trials.iter().filter(|trial| trial.edit.is_meant_to_be_harmless()).collect();
    assert!(harmless.iter().all(|trial| !trial.changes_a_result));
    let needing_a_run = harmless.iter().filter(|trial| trial.needs_a_run).count();
    let passing_plain = harmless.iter().filter(|trial| trial.passes_plain).count();
    println!(
        "Of all {} harmless edits, {passing_plain} pass plain check, and {needing_a_run} need a run",
        harmless.len()
    );
    let for_plain: Vec<bool> = harmless.iter().filter(|it| !it.needs_a_run).map(|it| it.passes_plain).collect();
    let with_command: Vec<bool> = harmless.iter().map(|trial| trial.passes_command).collect();
    for (form, passes) in
        [("plain check, of those that need no run", for_plain), ("check with the command", with_command)]
    {
        let passed = passes.iter().filter(|passes| **passes).count();
        println!("{passed} of {} harmless edits pass {form}", passes.len());
        assert!(passed * 100 >= passes.len() * 95);
    }
}
