//! What `--fix` makes of a file, and what it leaves alone.

use crate::command::lint::finding::Severity;
use crate::command::lint::run::Lint;

/// The text of the file after `--fix`.
fn fixed(name: &str, text: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    std::fs::write(&path, text).unwrap();
    let lint =
        Lint { paths: vec![path.clone()], versions: vec![], severity: Severity::Error, plans_fixes: true, jobs: 1 };
    lint.run().unwrap().fixes.iter().for_each(|file| file.write().unwrap());
    std::fs::read_to_string(path).unwrap()
}

#[test]
fn mechanical_errors_are_mended_in_one_run() {
    for (name, text, mended) in [
        ("a.sh", "jq --arg end 1 '$end, \"$end\\($end)\"'", "jq --arg end_ 1 '$end_, \"$end\\($end_)\"'"),
        (
            "a.sh",
            r#"jq --arg 'label' "$l" "{\$label, a: .a.[0]}""#,
            r#"jq --arg 'label_' "$l" "{label: \$label_, a: .a[0]}""#,
        ),
        ("a.sh", "jq '. as {$end} | 1 as $end_ | $end'", "jq '. as {end: $end__} | 1 as $end_ | $end__'"),
        (
            "a.sh",
            "jq 'def f($if): $if; label $end | f(1), break $end'",
            "jq 'def f($if_): $if_; label $end_ | f(1), break $end_'",
        ),
        ("a.sh", "jq .a.[].b.[0] f", "jq .a[].b[0] f"),
        ("a.sh", "jq 'if .a then if .b then 1 end end'", "jq 'if .a then if .b then 1 else . end else . end'"),
        (
            "a.sh",
            "jq '{a: 1 + 2, b: {c: .x // [1, 2] } | .c // {} }'",
            "jq '{a: (1 + 2), b: ({c: (.x // [1, 2]) } | .c // {}) }'",
        ),
        (
            "a.sh",
            "jq --argjson end 1 '{a: 1 + $end, b: if . then 1 end}'",
            "jq --argjson end_ 1 '{a: (1 + $end_), b: (if . then 1 else . end)}'",
        ),
        ("a.sh", r#"jq "{a: \"$x\" + \"b\"}""#, r#"jq "{a: (\"$x\" + \"b\")}""#),
        ("a.sh", "true\r\njq .a.[0] \\\r\n f\r\n", "true\r\njq .a[0] \\\r\n f\r\n"),
        ("a.sh", "\u{feff}echo é; jq '.a.[0]'", "\u{feff}echo é; jq '.a[0]'"),
        ("Makefile", "a:\n\tjq --arg end 1 '{$$end}'\n", "a:\n\tjq --arg end_ 1 '{end: $$end_}'\n"),
        (
            "action.yml",
            "runs:\n  steps:\n    - run: |\n        jq 'if . then 1\n        end'\n    - run: jq --arg end 1 '{$end}'\n",
            "runs:\n  steps:\n    - run: |\n        jq 'if . then 1\n        else . end'\n    - run: jq --arg end_ 1 '{end:$end_}'\n",
        ),
        ("module.jq", "def f: . as $end | $end.[0];\n", "def f: . as $end_ | $end_[0];\n"),
    ] {
        assert_eq!(fixed(name, text), mended);
        assert_eq!(fixed(name, mended), mended);
    }
}

#[test]
fn what_cannot_be_mended_safely_is_left_alone() {
    for (name, text) in [
        ("a.sh", "jq --arg end 1 '$end, $ARGS.named'"),
        ("a.sh", "jq \"$@\" '$end'"),
        ("a.sh", "jq '$end' \"$@\""),
        ("a.sh", "jq --arg end 1 \"$more | \\$end\""),
        ("a.sh", "f='$end'; jq --arg end 1 \"$f\"; other \"$f\""),
        ("a.sh", "jq '. as {$end: [$a]} | $a'"),
        ("a.sh", "jq {a:1+2}"),
        ("a.sh", "jq '{a: 1 + 2, b: (1 + 2 as $x | 3)}'"),
        ("a.sh", "jq '.a.[0]' # jqsem: ignore"),
        ("a.sh", "f='.a.[0]'; jq \"$f\"; yq \"$f\""),
        ("main.jq", "$end"),
    ] {
        assert_eq!(fixed(name, text), text);
    }
}

#[test]
fn a_fix_that_does_not_work_out_leaves_the_others() {
    assert_eq!(fixed("a.sh", "jq .a.[0]\njq {a:1+2}\njq .b.[0]\n"), "jq .a[0]\njq {a:1+2}\njq .b[0]\n");
}
