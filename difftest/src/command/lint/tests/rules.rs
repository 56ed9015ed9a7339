//! Holds each rule to its examples, and keeps the page of the rules current.

use crate::command::lint::finding::Severity;
use crate::command::lint::rules::RULES;
use crate::command::lint::run::findings_in;
use std::path::Path;

const START_OF_PAGE: &str = "\
# The rules of `lint`

Each rule of [`jqsem lint`](lint.md) finds one kind of bug that does not depend on the version of jq. A finding has the name
of its rule in brackets, and a comment `# jqsem: ignore NAME` silences it. An *error* cannot work. A *warning* runs, and
very likely does not do what was meant.

<!-- This page is generated: UPDATE_DOCS=1 cargo test docs -->
";

#[test]
fn each_rule_finds_its_wrong_examples_and_no_rule_a_right_one() {
    let causes = |script: &str| Vec::from_iter(findings_in("a.sh", script).into_iter().map(|finding| finding.cause));
    let mut surprises: Vec<String> = Vec::new();
    for rule in RULES {
        let wrong = rule.wrong.iter().map(|script| (script, vec![rule.name]));
        let right = rule.right.iter().map(|script| (script, vec![]));
        for (script, expected) in wrong.chain(right) {
            surprises.extend((causes(script) != expected).then(|| format!("{script}: {:?}", causes(script))));
        }
    }
    assert!(surprises.is_empty(), "{}", surprises.join("\n"));
}

#[test]
fn docs_have_every_rule() {
    let mut rules = RULES;
    rules.sort_by_key(|rule| rule.name);
    let mut page = String::from(START_OF_PAGE);
    for rule in rules {
        let severity = if rule.severity == Severity::Error { "Error" } else { "Warning" };
        page += &format!("\n## {}\n\n{severity}: {}\n\n{}", rule.name, rule.summary, rule.in_markdown());
    }
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/lint-rules.md");
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(path, page).unwrap();
    } else {
        assert!(std::fs::read_to_string(path).unwrap() == page, "run `UPDATE_DOCS=1 cargo test docs`");
    }
}
