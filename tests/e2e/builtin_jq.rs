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
fn the_amended_oracle_passes_or_refuses_each_of_jqs_tests() {
    for (name, all, at_least) in [("jq", 447, 410), ("man", 224, 215)] {
        let results = piped("", &["test", "--json", "--semantics", "jq-1.7", &suite(name)]).exits(0).json().remove(0);
        let count = |field: &str| results[field].as_u64().unwrap();
        assert_eq!((count("failed"), count("passed") + count("unsupported")), (0, all));
        assert!(count("passed") >= at_least, "{name}: {}", count("passed"));
        for refusal in items(&results["refusals"]) {
            assert!(text(&refusal["actual"][0]).contains("is not supported"), "{refusal}");
        }
    }
}
