use crate::common::*;

/// It has findings too, and more of them than are shown.
const CAMPAIGN: &str = "diff --cases 20003 --seed 5 --language full --withhold index-range --max-findings 6";

fn assert_merges_to_the_whole(folder: &Folder) {
    let whole = folder.jqsem(&format!("{CAMPAIGN} --report whole.json")).exits(1);
    let merged = folder.jqsem("merge 3.json 1.json 2.json --report merged.json").exits(1);
    assert_eq!(folder.read("merged.json"), folder.read("whole.json"));
    assert_eq!(merged.out, whole.out);
}

#[test]
fn merged_shards_equal_the_unsharded_report() {
    let folder = Folder::new();
    for index in 1..=3 {
        folder.jqsem(&format!("{CAMPAIGN} --shard {index}/3 --report {index}.json"));
    }
    assert_merges_to_the_whole(&folder);
}

#[test]
#[ignore = "needs GNU parallel"]
fn gnu_parallel_spreads_a_campaign() {
    let folder = Folder::new();
    folder.shell(&format!(
        "PARALLEL_HOME=$PWD parallel jqsem {CAMPAIGN} --jobs 1 --shard {{}}/3 --report {{}}.json ::: 1 2 3"
    ));
    assert_merges_to_the_whole(&folder);
}

#[test]
fn merge_names_a_missing_repeated_or_mismatched_shard() {
    let folder = Folder::new();
    for (name, options) in [("1", "--shard 1/2"), ("2", "--shard 2/2"), ("other", "--shard 2/2 --seed 1")] {
        folder.jqsem(&format!("diff --cases 200 {options} --report {name}.json")).exits(0);
    }
    folder.jqsem("merge 1.json").exits(2).complains("missing shard 2/2");
    folder.jqsem("merge 1.json 2.json 1.json").exits(2).complains("shard 1/2 is given twice");
    folder.jqsem("merge 1.json other.json").exits(2).complains("other.json (shard 2) is of another campaign: its seed");
    folder.jqsem("diff --shard 3/2").exits(2).complains("I from 1 to N");

    folder.jqsem("merge 1.json 2.json --baseline base.toml --update-baseline").exits(0);
    folder.jqsem("merge 1.json 2.json --baseline base.toml").exits(0);
    folder.jqsem("diff --cases 200 --baseline base.toml").exits(0);
}
