use crate::common::*;

#[test]
#[ignore = "slow"]
fn a_subject_that_goes_wrong_in_one_operator_turns_the_baseline_red() {
    let folder = Folder::new();
    let campaign = "diff --subject 'sh myjq' --cases 3000 --max-findings 5 --baseline base.toml --report r.json";
    folder.wrap_jq("myjq", "");
    folder.jqsem(campaign).exits(2).complains("--update-baseline");
    folder.jqsem(&format!("{campaign} --update-baseline")).exits(0);
    folder.jqsem(campaign).exits(0).says("PASS");
    folder.wrap_jq("myjq", "def _multiply(a; b): a + b;");
    folder.jqsem(campaign).exits(1).says("baseline: new finding");
    let report = folder.json("r.json");
    assert!(
        items(&report["findings"][0]["constructs"]).iter().any(|construct| text(construct).starts_with('*')),
        "{report}"
    );

    folder.jqsem(&format!("{campaign} --update-baseline")).exits(0);
    folder.jqsem(campaign).exits(0);
    folder.wrap_jq("myjq", "");
    folder.jqsem(campaign).exits(1).says("an accepted finding no longer reproduces");
}

#[test]
fn a_divergence_fails_the_run_if_it_is_new_or_gone() {
    let folder = Folder::new();
    let campaign = "diff --cases 2000 --baseline base.toml";
    folder.jqsem(&format!("{campaign} --update-baseline")).exits(0);
    folder.jqsem(&format!("{campaign} --amend null-index")).exits(1).says("null-index no longer reproduces");
    folder.write("base.toml", folder.read("base.toml").replace("\nnull-index = ", "\n# "));
    folder.jqsem(campaign).exits(1).says("baseline: new divergence null-index");
    folder.write("base.toml", "format = 9\n");
    folder.jqsem(campaign).exits(2).complains("format 9");
}

#[test]
fn one_bug_for_another_at_the_same_feature_fails_and_reasons_survive_an_update() {
    let folder = Folder::new();
    let campaign = "diff --subject 'sh myjq' --cases 3000 --max-findings 3 --baseline base.toml";
    let wrong_on =
        |kind: &str| format!("def size: length; def length: if . != [] and (type == \"{kind}\") then 9 else size end;");
    folder.wrap_jq("myjq", &wrong_on("array"));
    folder.jqsem(&format!("{campaign} --update-baseline")).exits(0).says("added length/0");
    folder.write("base.toml", folder.read("base.toml").replace("reason = \"\"", "reason = \"later\""));
    folder.wrap_jq("myjq", &wrong_on("array\" or type == \"string"));
    folder.jqsem(campaign).exits(1).says("that used to pass");
    folder.jqsem(&format!("{campaign} --update-baseline")).exits(0).says("failing cases");
    assert!(folder.read("base.toml").contains("later"));
}
