//! The four formats of a report, and users' text in them.

use crate::common::*;
use serde_json::{Value, json};

const HOSTILE: &str = "</script><img src=x>]]>`|'\"&amp;*_$(>made)\u{1}\u{1b}[31m\n";

/// A folder with the reports of a campaign whose every piece of free text is hostile.
fn hostile_reports() -> Folder {
    let folder = Folder::new();
    folder.jqsem("diff --cases 1000 --withhold null-index --max-findings 2 --report shard.json").exits(1);
    let mut report = folder.json("shard.json");
    report["subject"] = HOSTILE.into();
    for list in ["divergences", "findings"] {
        let example = &mut report[list][0]["example"];
        (example["filter"], example["command"], example["input"]) = (HOSTILE.into(), HOSTILE.into(), HOSTILE.into());
        example["subject"]["outputs"] = json!([HOSTILE]);
    }
    folder.write("shard.json", report.to_string());
    let summary =
        folder.jqsem("merge shard.json --report r.json --report r.html --report r.md --report r.xml").exits(1);
    folder.write("summary", summary.out);
    folder
}

/// [`HOSTILE`] as a reader should see it.
fn as_shown() -> String {
    HOSTILE.replace('\u{1}', "\\u0001").replace('\u{1b}', "\\u001b").replace('\n', "\\u000a")
}

#[test]
fn the_json_report_meets_its_schema() {
    let (mut schemas, mut compiler) = (boon::Schemas::new(), boon::Compiler::new());
    compiler.add_resource("report.json", serde_json::from_str(&jqsem("schema").exits(0).out).unwrap()).unwrap();
    let schema = compiler.compile("report.json", &mut schemas).unwrap();
    let mut report: Value = hostile_reports().json("r.json");
    schemas.validate(&report, schema).unwrap();
    report["verdicts"]["agree"] = "many".into();
    assert!(schemas.validate(&report, schema).is_err());
}

#[test]
fn a_number_beyond_doubles_is_readable_and_still_exact() {
    let compared = piped("[1e1000]", &["compare", "--json", ".[0]"]).exits(0).json().remove(0);
    assert_eq!((&compared["input"], &compared["exact_input"]), (&json!([f64::MAX]), &json!("[1e1000]")));
    assert_eq!(compared["subject"], json!({ "outputs": [f64::MAX], "error": false, "exact_outputs": ["1E+1000"] }));
}

#[test]
fn users_text_stays_text_in_every_report() {
    let folder = hostile_reports();
    let xml = folder.read("r.xml");
    let junit = roxmltree::Document::parse(&xml).unwrap();
    let count = |tag| junit.descendants().filter(|node| node.has_tag_name(tag)).count().to_string();
    let suite = junit.descendants().find(|node| node.has_tag_name("testsuite")).unwrap();
    assert_eq!(suite.attribute("name"), Some(&*as_shown()));
    assert_eq!(suite.attribute("tests"), Some(&*count("testcase")));
    assert_eq!(suite.attribute("failures"), Some(&*count("failure")));

    for name in ["r.html", "r.md"] {
        let page = folder.read(name);
        assert!(page.contains("&#60;/script&#62;") && !page.contains("</script") && !page.contains("<img"), "{name}");
    }
    let markdown = folder.read("r.md");
    assert!(!markdown.contains('`'));
    for table in markdown.split("\n\n").map(|block| block.lines().filter(|line| line.starts_with('|'))) {
        let widths: Vec<_> = table.map(|row| row.matches('|').count()).collect();
        assert!(widths.iter().all(|width| *width == widths[0]), "{markdown}");
    }
    for name in ["r.html", "r.md", "r.xml", "summary"] {
        assert!(!folder.read(name).contains(['\u{1}', '\u{1b}']), "{name}");
    }
    assert!(folder.read("summary").contains(&as_shown()));
}

#[test]
fn users_text_stays_text_in_a_printed_command() {
    let folder = Folder::new();
    // The comment carries raw control characters, which a string would have escaped.
    let side = format!("{} #{HOSTILE}", Value::from(HOSTILE));
    let law = folder.execute(BINARY, &["law", "--json", &side, "0"], "").exits(1).json().remove(0);
    let command = text(&law["results"][0]["counterexample"]["commands"][0]);
    assert!(!command.contains(char::is_control), "{command}");
    assert_eq!(folder.shell(command).exits(0).json(), [HOSTILE]);
    assert!(!folder.path("made").exists());
}

#[test]
#[ignore = "needs chromium"]
fn the_page_loads_in_a_browser() {
    let folder = hostile_reports();
    let page = folder.shell(&format!("{BROWSER} file://$PWD/r.html"));
    let serialised = as_shown().replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    let page = page.exits(0).says("<h1>FAIL").says("Rule coverage").says(&format!("<code>{serialised}</code>"));
    assert!(!page.out.contains("<img") && !page.out.contains("<script"));
}

#[test]
fn a_report_reads_as_prose() {
    let folder = Folder::new();
    folder.jqsem("diff --cases 1").exits(0).says(": 1 case of 1 filter,");
    folder.jqsem("diff --cases 3000 --withhold number-literal --report r.html").exits(1).says("unexplained: number");
    let page = folder.read("r.html");
    let accounts: Vec<&str> = page.lines().filter(|line| line.starts_with("<p>")).collect();
    assert!(accounts.iter().any(|line| line.contains("<code>try</code>")) && !accounts.concat().contains('`'));
    assert!(!page.contains(" 1 cases") && !page.contains("<code></code>"));
}
