//! jq's own tests, read from its source: on the built-in jq, and on the amended oracle.

use crate::common::*;

fn suite(name: &str) -> String {
    jqsem_libjq::source_dir().join(format!("tests/{name}.test")).display().to_string()
}

#[test]
fn the_built_in_jq_passes_all_of_its_own_tests() {
    let modules = jqsem_libjq::source_dir().join("tests/modules").display().to_string();
    let mut passed = 0;
    for name in ["jq", "man", "onig", "manonig", "base64", "optional"] {
        // One example in the manual reads this variable.
        let arguments = ["PAGER=less", BINARY, "jq", "-L", &modules, "--run-tests", &suite(name)];
        let ran = Folder::new().execute("env", &arguments, "").exits(0);
        let summary = ran.out.lines().find(|line| line.contains("tests passed")).unwrap();
        let words: Vec<_> = summary.split(' ').collect();
        assert_eq!(words[0], words[2], "{name}: {summary}");
        passed += words[0].parse::<usize>().unwrap();
    }
    assert_eq!(passed, 738);
    jqsem("jq --version").exits(0).says("jq-1.7.1");
}

#[test]
fn the_amended_oracle_passes_all_of_jqs_tests() {
    let modules = jqsem_libjq::source_dir().join("tests/modules").display().to_string();
    let files = ["jq", "man", "onig", "manonig", "base64", "optional"].map(suite).join(" ");
    let ran = Folder::new().shell(&format!("PAGER=less jqsem test --semantics jq-1.7 -L {modules} {files}"));
    ran.exits(0).says("738 passed, 0 failed, 0 unsupported");
}

#[test]
fn the_oracle_has_exactly_jqs_builtins() {
    assert_eq!(jqsem("run -n 'builtins | sort'").exits(0).out, jqsem("jq -n 'builtins | sort'").exits(0).out);
}

/// The values are those of jq 1.7.1 as `configure` and `make` build it, with glibc.
#[test]
#[cfg(all(target_env = "gnu", target_arch = "x86_64"))]
fn mathematics_comes_from_the_c_library() {
    for command in ["jq", "run"] {
        let ran = piped("[27,0,-0]", &[command, "-c", "[(.[0] | cbrt), fmax(.[1]; .[2]), fmin(.[2]; .[1])]"]);
        assert_eq!(ran.exits(0).out, "[3.0000000000000004,0,-0]\n", "{command}");
    }
}

#[test]
fn only_the_command_loads_the_users_definitions() {
    let folder = Folder::new();
    folder.write(".jq", "def length: 42;");
    folder.shell("HOME=$PWD jqsem jq -n '[1] | length'").exits(0).says("42");
    assert_eq!(folder.shell("HOME=$PWD jqsem compare -n '[1] | length'").exits(0).out, "agree\n  1\n");
    folder.shell("HOME=/here jqsem compare -n '[$ENV.HOME, env.HOME]'").says(r#"["/here","/here"]"#);
}

#[test]
fn as_a_subject_it_does_what_the_command_does() {
    for filter in [
        "1, halt_error, 2",
        "1, halt_error(0)",
        "halt_error(3)",
        "1, halt, 2",
        "try halt_error catch 1",
        "$ARGS, $JQ_BUILD_CONFIGURATION",
        "input_line_number, input_filename",
        "try input catch .",
    ] {
        let command = piped("[\n1]\n", &["jq", "-c", filter]);
        for subject in ["builtin", "jqsem jq"] {
            let compared = piped("[\n1]\n", &["compare", "--json", "--subject", subject, filter]).json().remove(0);
            let expected = serde_json::json!({ "outputs": command.json(), "error": command.code != Some(0) });
            assert_eq!(compared["subject"], expected, "{subject}: {filter}");
        }
    }
}

#[test]
#[ignore = "builds jq with pip and make"]
fn an_ordinary_build_of_jq_leaves_nothing_unexplained() {
    let jq = ordinary_jq("1.7.1");
    let campaign = ["diff", "--language", "full", "--cases", "100000", "--subject", &jq];
    piped("", &campaign).exits(0).says("jq-1.7.1: 100,000 cases").says("PASS");
}
