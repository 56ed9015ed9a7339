//! The releases within a series, and telling a build of jq by what it does. The expected values are the real releases'.

use crate::common::*;
use serde_json::{Value, json};

const PATCH_RELEASES: [&str; 3] = ["1.7.0", "1.8.0", "1.8.1"];

/// Writes a script that runs `command` and calls itself `version`, and gives its name as a subject.
fn misnamed(folder: &Folder, version: &str, command: &str) -> String {
    folder.write("myjq", format!("[ \"$1\" = --version ] && exec echo {version}\nexec {command} \"$@\"\n"));
    "'sh myjq'".into()
}

fn oracle_as_a_command(options: &str) -> String {
    format!("{BINARY} run --semantics {options}")
}

#[test]
fn every_release_has_its_names_as_a_semantics_and_as_a_side() {
    for (release, trimmed) in
        [("1.7.0", "abc"), ("1.7.1", "abc"), ("1.7", "abc"), ("1.8.0", ""), ("1.8.1", ""), ("1.8.2", "abc")]
    {
        let filter = r#"'"abc" | rtrimstr("")'"#;
        assert_eq!(jqsem(&format!("run -nj --semantics jq-{release} {filter}")).exits(0).out, trimmed, "{release}");
        jqsem(&format!("compare -n 1 --subject oracle:jq-{release} --explain-by jq-{release}")).exits(0);
    }
    jqsem("run -n --semantics jq-1.8.3 1").exits(2).complains("jq-1.8.1");
    jqsem("compare -n 1 --subject oracle:jq-1.7.2").exits(2).complains("jq-1.7.0");
}

#[test]
fn a_difference_within_a_series_is_named_in_both_directions() {
    let filter = r#"-n '"abc" | rtrimstr("")'"#;
    for sides in [
        "--subject oracle:jq-1.8.1 --subject oracle:jq-1.8",
        "--subject oracle:jq-1.8 --subject oracle:jq-1.8.1",
        "--semantics jq-1.8.1 --subject oracle:jq-1.8",
        "--semantics jq-1.8 --subject oracle:jq-1.8.1",
    ] {
        jqsem(&format!("compare {filter} {sides}")).says("diverge: rtrimstr-empty\n");
    }
}

#[test]
fn a_subject_is_explained_by_what_it_does_and_not_by_its_name() {
    let folder = Folder::new();
    let subject = misnamed(&folder, "jq-1.6", &oracle_as_a_command("jq-1.8.1"));
    folder.jqsem(&format!("diff --cases 8 --subject {subject}")).says("explained by jq-1.8.1");
    let chosen = folder.jqsem(&format!("compare -n 'last(empty)' --subject {subject} --explain-by jq-1.7"));
    chosen.exits(1).says("unexplained");
}

#[test]
fn a_mixture_of_releases_is_explained_by_its_own_amendments() {
    let folder = Folder::new();
    let mixture = oracle_as_a_command("jq-1.7 --amend limit-zero --amend last-empty --amend safe-deletion");
    let subject = misnamed(&folder, "jq-1.6-159-apple", &mixture);
    let compared = folder.jqsem(&format!("compare -n '[limit(0; 1), last(empty)]' --subject {subject}"));
    compared
        .exits(0)
        .says("jq 1.7.1 with last-empty, safe-deletion, limit-zero")
        .says("diverge: last-empty, limit-zero");

    let side = "'oracle:jq-1.7 --amend limit-zero'";
    for shard in [1, 2] {
        folder.jqsem(&format!("diff --cases 800 --subject {side} --shard {shard}/2 --report {shard}.json"));
    }
    folder.jqsem("merge 1.json 2.json --report all.json").says("explained by jq 1.7.1 with limit-zero");
    let plan = &folder.json("all.json")["plan"];
    assert_eq!((&plan["explained_by"], &plan["amendments"]), (&json!("jq-1.7"), &json!(["limit-zero"])));
}

/// The expected values are those of jq's commit cff5336.
#[test]
fn the_build_that_macos_has_shipped_has_amendments_of_its_own() {
    let run = "run -c --semantics jq-1.6 --amend repeat-fraction --amend catch-skips-break --amend parse-error-ignored";
    for (input, filter, printed) in [
        ("0", r#""ab" * (0, 0.5, 1, 1.5, 2.5)"#, "null null \"ab\" \"ab\" \"abab\""),
        ("0", "[label $l | try break $l catch 1], [label $l | (break $l)?, 3]", "[] [3]"),
        ("1 {", ".", "1"),
    ] {
        let ran = Folder::new().shell(&format!("echo '{input}' | jqsem {run} '{filter}'")).exits(0);
        assert_eq!(Vec::from_iter(ran.out.lines()).join(" "), printed);
    }
}

#[test]
fn a_subject_that_is_no_build_of_jq_is_explained_by_the_series_that_it_claims() {
    let folder = Folder::new();
    for (version, explained_by) in [("jq-1.8.1", "jq-1.8\n"), ("jq-1.7", "jq-1.7\n"), ("oracle:paper", "jq-1.7\n")] {
        let subject = misnamed(&folder, version, &oracle_as_a_command("paper"));
        folder.jqsem(&format!("diff --cases 8 --subject {subject}")).says(&format!("explained by {explained_by}"));
    }
}

#[test]
fn a_misnamed_target_has_the_features_of_the_release_that_it_is() {
    let folder = Folder::new();
    let target = misnamed(&folder, "jq-1.6", &oracle_as_a_command("jq-1.8.1"));
    let run = format!("conform --target {target} --subject oracle:jq-1.8.1 --only toboolean --cases 0");
    folder.jqsem(&run).exits(0).says("behaves as jq-1.8.1").says("1 of 1 feature conform");
}

#[test]
fn what_depends_on_how_jq_was_built_is_no_defect() {
    let other_build = "'oracle:jq-1.7 --amend pow10-built --amend zero-extremes'";
    for sides in [format!("--subject {other_build}"), format!("--target {other_build} --subject builtin")] {
        jqsem(&format!("conform {sides} --only pow10 --only fmax --cases 0")).exits(0).says("2 of 2 features conform");
    }

    // jq's `~/.jq` stands in for a build without `significand`, and for one with a wrong `pow10`.
    let folder = Folder::new();
    folder.write(".jq", r#"def significand: error("Error: significand/0 not found at build time"); def pow10: 7;"#);
    let subject = misnamed(&folder, "jq-1.7.1", &format!("env HOME={} {BINARY} jq", folder.path("").display()));
    let run = |only: &str| folder.jqsem(&format!("conform --subject {subject} --only not --only {only} --cases 0"));
    run("significand").exits(0).says("depends on how jq was built: significand/0");
    run("pow10").exits(1).says("pow10/0: wrong");
}

/// The cause and the versions of each finding in `script`.
fn linted(script: &str, options: &str) -> Value {
    let folder = Folder::new();
    folder.write("a.sh", script);
    for (name, content) in jqsem_oracle::Amendment::LinkOrder.divergence().files {
        folder.write(name, content);
    }
    let findings = folder.jqsem(&format!("lint --json a.sh {options}")).json();
    findings.iter().map(|finding| json!([finding["cause"], finding["versions"]])).collect()
}

#[test]
fn lint_tells_the_releases_of_a_series_apart() {
    let all = "--jq 1.6,1.7.0,1.7.1,1.8.0,1.8.1,1.8.2";
    let includes = r#"jq -n -L . 'include "m"; h'"#;
    let trims = r#"jq -n '"abc" | rtrimstr("")'"#;
    let sums = "jq -n 'reduce (2, 1) as $x (0; select($x > 1) | . + $x)'";
    for (script, options, findings) in [
        (includes, "--jq 1.8.1", json!([])),
        (includes, all, json!([["link-order", ["1.8"]]])),
        (trims, "", json!([])),
        (trims, all, json!([["rtrimstr-empty", ["1.8.0", "1.8.1"]]])),
        (trims, "--jq 1.8.1 --jq 1.7", json!([["rtrimstr-empty", ["1.8.1"]]])),
        (sums, all, json!([["fold-keeps-state", ["1.8.0"]]])),
        ("jq -r -- .a", "--jq 1.7.0", json!([["leading-dashes", ["1.7.0"]]])),
        ("jq -r -- .a", all, json!([["missing-flags", ["1.6", "1.7.0"]]])),
        ("jq -r -- .a", "--jq jq-1.7", json!([])),
        ("jq trim", all, json!([["trim-builtins", ["1.6", "1.7.0", "1.7"]]])),
        ("jq '('", "", json!([["syntax", ["1.6", "1.7", "1.8"]]])),
        ("jq '('", "--jq 1.8.2 --jq 1.6.0 --jq 1.8.0", json!([["syntax", ["1.6", "1.8.0", "1.8"]]])),
    ] {
        assert_eq!(linted(script, options), findings, "{script} {options}");
    }
}

#[test]
fn a_release_that_does_not_exist_is_refused_as_a_flag_and_means_its_series_in_a_file() {
    let folder = Folder::new();
    folder.write("a.sh", "jq leaf_paths");
    folder.jqsem("lint --jq 1.8.99").exits(2).complains("`1.8.99` is none of the versions");
    folder.write(".jqsem.toml", "jq = ['1.8.99']");
    folder.jqsem("lint").exits(1).says("fails on jq 1.8:").complains("warning").complains("jq 1.8.2 is checked");
    folder.write(".jqsem.toml", "jq = ['1.9.1']");
    folder.jqsem("lint").exits(2).complains(".jqsem.toml");
}

#[test]
fn a_hyphen_for_the_file_of_a_variable_is_a_file_of_that_name() {
    let folder = Folder::new();
    for command in ["jq", "run", "run --semantics jq-1.7"] {
        for binder in ["--slurpfile", "--rawfile"] {
            let call = format!("echo 1 | jqsem {command} -c {binder} a - '[., ($a | length)]'");
            folder.shell(&format!("rm -f ./-; {call}")).exits(2);
            assert_eq!(folder.shell(&format!("printf 7 > ./-; {call}")).exits(0).out, "[1,1]\n", "{call}");
        }
    }
    folder.shell("echo 1 | jqsem snapshot add s.snap -- -c --slurpfile a - '[., $a]'").exits(0);
    folder.shell("rm ./-; jqsem snapshot check s.snap --subject builtin --subject oracle:jq-1.8").exits(0);
}

#[test]
fn jq_1_6_takes_a_form_feed_before_a_number_and_before_nothing_else() {
    for (input, code, printed) in [("\x0c1 [\x0b\x0c-2]", 0, "1\n[-2]\n"), ("\x0ctrue", 4, ""), ("\x0c{}", 4, "")] {
        assert_eq!(piped(input, &["run", "--semantics", "jq-1.6", "-c", "."]).exits(code).out, printed, "{input:?}");
    }
    piped("\x0c1", &["run", "--semantics", "jq-1.7", "."]).exits(5);
}

#[test]
fn an_update_inside_path_is_explained_under_jq_1_6() {
    for filter in ["getpath(path(. += .)) = .", "getpath(path(. |= .)) |= 1"] {
        piped("0", &["compare", "--subject", "oracle:jq-1.6", filter]).exits(0).says("immediate-deletion");
    }
}

#[test]
fn a_nul_ends_the_file_of_a_program_until_jq_1_8_2_refuses_it() {
    let folder = Folder::new();
    folder.write("p.jq", "1\0 + 2");
    assert_eq!(folder.jqsem("run --semantics jq-1.8.1 -n -f p.jq").exits(0).out, "1\n");
    folder.jqsem("run --semantics jq-1.8 -n -f p.jq").exits(2).complains("p.jq holds a NUL");
}

#[test]
fn a_test_passes_if_the_side_reads_the_expected_number_as_its_result() {
    let folder = Folder::new();
    folder.write("a.test", ". + 0\n0.30000000000000004\n0.30000000000000004\n\n. + 0\n0.3\n0.30000000000000004\n");
    folder.jqsem("test --semantics jq-1.7.0 a.test").exits(0).says("2 passed");
    folder.jqsem("test --semantics jq-1.7.1 a.test").exits(1).says("1 passed, 1 failed");
}

#[test]
#[ignore = "needs an ordinary build of jq"]
fn each_real_release_is_recognised_under_a_false_name() {
    let folder = Folder::new();
    for (release, explained_by) in
        [("1.6", "1.6"), ("1.7.0", "1.7.0"), ("1.7.1", "1.7"), ("1.8.0", "1.8.0"), ("1.8.1", "1.8.1"), ("1.8.2", "1.8")]
    {
        let subject = misnamed(&folder, "jq-1.5", &ordinary_jq(release));
        folder.jqsem(&format!("diff --cases 8 --subject {subject}")).says(&format!("explained by jq-{explained_by}\n"));
    }
}

#[test]
#[ignore = "needs the source of jq"]
fn each_patch_release_passes_its_own_tests() {
    for release in PATCH_RELEASES {
        let source = Folder::new().execute(&project_file(".ci/jq-source"), &[release], "").exits(0).out;
        let tests = format!("{}/tests", source.trim());
        let run = format!("PAGER=less jqsem test --semantics jq-{release} -L {tests}/modules {tests}/*.test");
        Folder::new().shell(&run).exits(0).says("0 failed, 0 unsupported");
    }
}

#[test]
#[ignore = "needs an ordinary build of jq"]
fn each_patch_release_gives_what_its_semantics_gives() {
    let features = "--only rtrimstr --only reduce --only tonumber --only fromjson --only paths --only exp10";
    for release in PATCH_RELEASES {
        let jq = ordinary_jq(release);
        jqsem(&format!("diff --language full --cases 20000 --subject {jq}")).exits(0);
        jqsem(&format!("conform --target {jq} --subject oracle:jq-{release} {features} --cases 0"))
            .exits(0)
            .says("100%");
    }
}

#[test]
fn a_program_that_gets_no_input_differs_by_what_made_it_compile() {
    let folder = Folder::new();
    folder.jqsem("snapshot add s.snap -- trim").exits(0);
    folder.jqsem("snapshot check s.snap --subject oracle:jq-1.8.1").exits(1).says(", by trim-builtins\n");
}

#[test]
fn a_fault_of_a_patch_release_is_not_blamed_on_a_later_series() {
    let folder = Folder::new();
    folder.write("a.jq", ".a # note\r\n");
    folder.jqsem("lint --jq 1.7.0 --jq 1.7.1").exits(1).says("error[comment-return]: this fails on jq 1.7.0:");
}
