use crate::common::*;

fn explained(input: &str, filter: &str) -> String {
    piped(input, &["explain", "--full", filter]).exits(0).out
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
    jqsem("explain -n --full --depth 1 '1, 2'").exits(0).says("2 more (--depth shows them)");
    let root = jqsem("explain -n --json --depth 2 '[1, 2]'").exits(0).json().remove(0)["derivation"].take();
    assert_eq!((&root["outputs"][0], &root["premises"][0]["omitted"]), (&"[1,2]".into(), &2.into()));
}

#[test]
fn compare_points_at_the_first_change() {
    let ran = jqsem("compare -n --explain '[5, try (1, error(2), 3) catch .]'").exits(0);
    ran.says("this step:\n  try ((1, error(2)), 3) catch .").says("without it: null ↦ ⟨1, 2, 3⟩");
    jqsem("compare -n --explain '(0, 2) + (0, 1)'").exits(0).says("in the lowering");
}

#[test]
fn by_default_only_the_users_own_program_shows() {
    let shown = piped("[1,2,3]", &["explain", "map(. + 1) | add"]).exits(0).says("[2,3,4] ↦ ⟨9⟩").says("2 ↦ ⟨3⟩").out;
    assert!(shown.lines().count() < 20 && !shown.contains(['$', '′']), "{shown}");
    for semantics in ["paper", "jq-1.7"] {
        let filter = "def f($n): if $n > 0 then f($n - 1) else error(7) end; try f(1) catch [.]";
        let ran = piped("0", &["explain", "--semantics", semantics, filter]).exits(0).says("0 ↦ ⟨[7]⟩");
        assert_eq!(ran.out.matches("0 ↦ ⟨error(7)⟩").count(), 5, "{}", ran.out);
    }
}

#[test]
fn the_page_of_a_derivation_unfolds_and_keeps_text_as_text() {
    let folder = Folder::new();
    folder.jqsem(r#"explain -n '["<script>"] | map(length)' --report d.html"#).exits(0);
    let page = folder.read("d.html");
    assert!(
        !page.contains("<script") && page.matches("<details").count() == 2 && page.matches("</details>").count() == 2,
        "{page}"
    );
    folder.jqsem("explain -n 1 --report d.md").exits(2).complains(".html");
}
