use crate::common::*;

fn explained(input: &str, filter: &str) -> String {
    piped(input, &["explain", filter]).exits(0).out
}

#[test]
fn example_3_2_2() {
    insta::assert_snapshot!(explained("null", "[3] | .[0] = (length, 2)"));
}

#[test]
fn example_6_3_2_1() {
    insta::assert_snapshot!(explained("0 [{}]", ".[]? |= . + 1"));
}

#[test]
fn example_6_5_1() {
    insta::assert_snapshot!(explained("[[[2], 1], 0]", "(reduce (0, 0) as $x (.; .[$x])) |= . + [3]"));
}

#[test]
fn the_depth_is_limited_in_text_and_in_json() {
    jqsem("explain -n --depth 1 '1, 2'").exits(0).says("2 more (--depth shows them)");
    let root = jqsem("explain -n --json --depth 2 '[1, 2]'").exits(0).json().remove(0)["derivation"].take();
    assert_eq!((&root["outputs"][0], &root["premises"][0]["omitted"]), (&"[1,2]".into(), &2.into()));
}

#[test]
fn compare_points_at_the_first_change() {
    let ran = jqsem("compare -n --explain '[5, try (1, error(2), 3) catch .]'").exits(0);
    ran.says("this step:\n  try ((1, error(2)), 3) catch .").says("without it: null ↦ ⟨1, 2, 3⟩");
    jqsem("compare -n --explain '(0, 2) + (0, 1)'").exits(0).says("in the lowering");
}
