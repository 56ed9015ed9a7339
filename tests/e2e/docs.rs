//! The parts of the manual that are made from the code. `UPDATE_DOCS=1 cargo test docs` rewrites them.

use crate::common::*;
use serde_json::Value;
use serde_json::value::RawValue;
use std::collections::BTreeMap;
use std::fs;

const MARK: &str = "<!-- The rest is generated: UPDATE_DOCS=1 cargo test docs -->\n";

/// Checks what follows the mark in a page, or the whole file if it has none.
fn keep_current(name: &str, generated: &str) {
    let path = project_file(&format!("docs/{name}"));
    let old = fs::read_to_string(&path).unwrap_or_default();
    let new = old.split_once(MARK).map_or(generated.into(), |(head, _)| format!("{head}{MARK}{generated}"));
    if std::env::var_os("UPDATE_DOCS").is_some() {
        fs::write(path, new).unwrap();
    } else {
        assert!(old == new, "docs/{name} is out of date: run `UPDATE_DOCS=1 cargo test docs`");
    }
}

fn cell(code: &str) -> String {
    format!(
        "`{}`",
        code.replace('|', "\\|").replace('\r', "␍").replace('\n', "⏎").replace('\0', "␀").replace('\x1b', "␛")
    )
}

fn result(side: &Value) -> String {
    let outputs = items(&side["outputs"]).iter().map(|output| format!("`{output}`"));
    let all: Vec<_> = outputs.chain((side["error"] == true).then(|| "an error".into())).collect();
    if all.is_empty() { "nothing".into() } else { all.join(", ") }
}

fn file_of(id: &str) -> String {
    let declares = ["-rlF", &format!("\"{id}\" replaces"), &project_file("oracle/src/amendments")];
    Folder::new().execute("grep", &declares, "").exits(0).out.trim().replace(&project_file(""), "../")
}

/// What `jq` gives for the witness of the entry in `line`.
fn exact_result(line: &str, jq: &str) -> String {
    // Read as a value, a number would lose its spelling.
    let raw: BTreeMap<&str, &RawValue> = serde_json::from_str(line).unwrap();
    let results: BTreeMap<&str, BTreeMap<&str, &RawValue>> = serde_json::from_str(raw["results"].get()).unwrap();
    let field = |name: &str| results[jq].get(name).map_or(Value::Null, |it| serde_json::from_str(it.get()).unwrap());
    let outputs: Vec<&RawValue> = serde_json::from_str(results[jq]["outputs"].get()).unwrap();
    let mut parts: Vec<String> = match field("stdout").as_str() {
        Some("") => Vec::new(),
        Some(stdout) => vec![cell(stdout.strip_suffix('\n').unwrap_or(stdout))],
        None => outputs.iter().map(|output| cell(output.get())).collect(),
    };
    parts.extend(match (field("status").as_i64(), field("ending").as_str()) {
        (Some(0), _) => {
            field("stderr").as_str().filter(|it| !it.is_empty()).map(|it| format!("{} on standard error", cell(it)))
        }
        (Some(status), _) => Some(format!("status {status}")),
        (_, Some(ending)) => Some(ending.split(':').next().unwrap().replace("the subject ", "")),
        _ => (field("error") == true).then(|| "an error".into()),
    });
    if parts.is_empty() { "nothing".into() } else { parts.join(", ") }
}

/// A line of `divergences --json` that is about a change between releases.
struct Change<'l> {
    entry: Value,
    line: &'l str,
}

impl Change<'_> {
    fn is_in(&self, release: &str) -> bool {
        items(&self.entry["releases"]).iter().any(|name| name == release)
    }

    /// Whether some of `releases` have this change, and others lack it.
    fn parts(&self, releases: &[Release]) -> bool {
        releases.iter().any(|it| self.is_in(it.name)) && !releases.iter().all(|it| self.is_in(it.name))
    }

    fn example(&self) -> String {
        // The JSON has lost the spelling of the input.
        let (filter, input) = jqsem_oracle::Amendment::from_id(text(&self.entry["id"])).unwrap().divergence().witness;
        format!("{} on {}", cell(self.entry["command"].as_str().unwrap_or(filter)), cell(input))
    }

    /// What the witness gives in `release`. If a hazard may get in the way of that result, the hazard is named too.
    fn result(&self, release: &Release) -> String {
        let result = exact_result(self.line, release.name);
        match self.entry["hazards"][release.name].as_str() {
            Some(hazard) if result != "a hang or a crash" => format!("{result}, past the hazard {hazard}"),
            _ => result,
        }
    }

    /// Its row in a table that has a column for each of `releases`.
    fn row(&self, releases: &[Release]) -> String {
        let entry = &self.entry;
        let id = text(&entry["id"]);
        let dagger = if entry["unannounced"] == true { " †" } else { "" };
        let having: Vec<&str> = releases.iter().filter(|it| self.is_in(it.name)).map(|it| it.heading).collect();
        let mut cells = vec![
            format!("[{id}]({}){dagger}", file_of(id)),
            format!("**{}:** {}", having.join(", "), text(&entry["account"]).replace('|', "\\|")),
            self.example(),
        ];
        cells.extend(releases.iter().map(|release| self.result(release)));
        cells.push(entry["portable"].as_str().map_or(String::new(), cell));
        format!("| {} |\n", cells.join(" | "))
    }
}

struct Release {
    name: &'static str,
    heading: &'static str,
}

const fn release(name: &'static str, heading: &'static str) -> Release {
    Release { name, heading }
}

const SERIES: &[Release] = &[release("jq-1.6", "1.6"), release("jq-1.7", "1.7"), release("jq-1.8", "1.8")];
const WITHIN_1_7: &[Release] = &[release("jq-1.7.0", "1.7.0"), release("jq-1.7", "1.7.1")];
const WITHIN_1_8: &[Release] =
    &[release("jq-1.8.0", "1.8.0"), release("jq-1.8.1", "1.8.1"), release("jq-1.8", "1.8.2")];

/// A section with a row for each of `changes` that parts `releases`, and that `is_wanted`.
fn section(title: &str, releases: &[Release], changes: &[Change], is_wanted: impl Fn(&Change) -> bool) -> String {
    let headings: Vec<&str> = releases.iter().map(|release| release.heading).collect();
    let mut section = format!("\n## {title}\n\n");
    section += &format!("| change | what differs | example | {} | the same on every release |\n", headings.join(" | "));
    section += &format!("|{}\n", "---|".repeat(releases.len() + 4));
    for change in changes.iter().filter(|change| change.parts(releases) && is_wanted(change)) {
        section += &change.row(releases);
    }
    section
}

#[test]
fn the_page_of_changes_between_releases_is_current() {
    let listing = jqsem("divergences --json").exits(0).out;
    let mut changes: Vec<Change> =
        listing.lines().map(|line| Change { entry: serde_json::from_str(line).unwrap(), line }).collect();
    changes.sort_by_key(|change| change.entry["everyday"].as_u64());
    let is_everyday = |change: &Change| change.entry["everyday"].is_u64();
    let mut page = [
        section("Everyday changes", SERIES, &changes, is_everyday),
        section("Other changes from 1.6 to 1.7", SERIES, &changes, |it| !is_everyday(it) && it.is_in("jq-1.6")),
        section("Other changes from 1.7 to 1.8", SERIES, &changes, |it| !is_everyday(it) && it.is_in("jq-1.8")),
        section("Changes within 1.7", WITHIN_1_7, &changes, |_| true),
        section("Changes within 1.8", WITHIN_1_8, &changes, |_| true),
    ]
    .concat();

    page += "\n## Only in some builds\n\n| amendment | what differs | example |\n|---|---|---|\n";
    for change in changes.iter().filter(|change| items(&change.entry["releases"]).is_empty()) {
        let (id, account) = (text(&change.entry["id"]), text(&change.entry["account"]));
        page += &format!("| [{id}]({}) | {account} | {} |\n", file_of(id), change.example());
    }

    page += "\n## Crashes and hangs\n\n";
    page += "These come on top of [those of 1.7.1](divergences.md#known-crashes-of-jq-171), which 1.6 and 1.7.0 mostly share.\n";
    page += "Of those, 1.8.0 and 1.8.1 still have `nan-deletion`, `deep-output`, `double-free` and `type-assertion`.\n";
    page += "jq 1.8.2 crashes or hangs on none of their witnesses.\n\n";
    page += "| hazard | release | comes with | what happens |\n|---|---|---|---|\n";
    for (hazard, amendment) in jqsem_oracle::Hazard::AMENDED {
        let (id, account, _) = hazard.description();
        let change = changes.iter().find(|change| change.entry["id"] == amendment.id()).unwrap();
        let releases = [&SERIES[0]].into_iter().chain(WITHIN_1_7).chain(WITHIN_1_8);
        let having: Vec<&str> = releases.filter(|it| change.is_in(it.name)).map(|it| it.heading).collect();
        page += &format!("| {id} | {} | {} | {account} |\n", having.join(", "), amendment.id());
    }
    keep_current("versions.md", &page);
}

#[test]
fn the_page_of_divergences_is_current() {
    let (entries, mut page) = (jqsem("divergences --json --semantics jq-1.7").exits(0).json(), String::new());
    for (title, is_listed) in [("Listed in the paper", true), ("Not listed in the paper", false)] {
        page += &format!("\n## {title}\n");
        for entry in entries.iter().filter(|entry| entry["listed"].is_string() == is_listed) {
            let notes = [
                Some(format!("Replaces `{}`.", text(&entry["replaces"]))),
                entry["listed"].as_str().map(|place| format!("Listed in {place}.")),
                entry["requires"].as_str().map(|id| format!("Requires `{id}`.")),
                (entry["jq_bug"] == true).then(|| "**A jq bug.**".into()),
                entry["upstream"].as_str().map(|link| format!("Reported in <{link}>.")),
                (entry["intermittent"] == true).then(|| "Intermittent, so not part of `--semantics jq-1.7`.".into()),
            ];
            let id = text(&entry["id"]);
            let file = file_of(id);
            // The JSON has lost the order of keys, which one witness is about.
            let (filter, input) = jqsem_oracle::Amendment::from_id(id).unwrap().divergence().witness;
            page += &format!(
                "\n### {id}\n\n{} {} [Code]({file}).\n\n`{filter}` on `{input}` gives {} in the paper, and {} in jq.\n",
                text(&entry["account"]),
                notes.into_iter().flatten().collect::<Vec<_>>().join(" "),
                result(&entry["paper"]),
                result(&entry["jq"]),
            );
        }
    }
    page += "\n## Known crashes of jq 1.7.1\n\n| id | what happens | witness, on `null` |\n|---|---|---|\n";
    for (id, account, witness) in jqsem_oracle::Hazard::ALL.iter().map(|hazard| hazard.description()) {
        page += &format!("| {id} | {account} | {} |\n", cell(witness));
    }
    keep_current("divergences.md", &page);
}

/// The tests of laws check these statuses against the search.
#[test]
fn the_table_of_laws_is_current() {
    let file: toml::Table = fs::read_to_string(project_file("corpus/laws.toml")).unwrap().parse().unwrap();
    let [of_paper, of_jq] = ["Proofs", "JqProofs"]
        .map(|file| fs::read_to_string(project_file(&format!("proofs/Table/{file}.lean"))).unwrap());
    let mut table = String::from(
        "\n| law | left | right | only if | paper | jq 1.7 | caveats in jq |\n|---|---|---|---|---|---|---|\n",
    );
    for law in file["law"].as_array().unwrap() {
        let field = |name| law.get(name).and_then(toml::Value::as_str);
        let wheres =
            law.get("where").and_then(toml::Value::as_array).into_iter().flatten().filter_map(toml::Value::as_str);
        let conditions: Vec<_> = wheres.chain(field("given")).map(cell).collect();
        let [name, lhs, rhs, paper] = ["name", "lhs", "rhs", "expect"].map(|name| field(name).unwrap());
        let source = field("source").map_or(String::new(), |source| format!(" ({source})"));
        let (lhs, rhs, jq) = (cell(lhs), cell(rhs), field("expect-jq").unwrap_or(paper));
        let theorem = format!("theorem Proof.«{name}»");
        let paper = if of_paper.contains(&theorem) { "proved" } else { paper };
        let jq = if of_jq.contains(&theorem) { "proved" } else { jq };
        let caveats = law.get("caveats-jq").and_then(toml::Value::as_array).into_iter().flatten();
        let caveats = Vec::from_iter(caveats.filter_map(toml::Value::as_str)).join(", ");
        table +=
            &format!("| {name}{source} | {lhs} | {rhs} | {} | {paper} | {jq} | {caveats} |\n", conditions.join(", "));
    }
    keep_current("law-table.md", &table);
}

#[test]
fn the_schema_is_current() {
    keep_current("report.schema.json", &jqsem("schema").exits(0).out);
    keep_current("conformance.schema.json", &jqsem("schema --conformance").exits(0).out);
}

#[test]
fn the_reference_of_commands_is_current() {
    let snapshots = "capture add check list remove record export".split(' ').map(|it| format!("snapshot {it}"));
    let others = "lint conform test merge law diff compare explain divergences run completions".split(' ');
    let mut page = format!("\n```text\n{}```\n", jqsem("--help").exits(0).out);
    for command in others.map(String::from).chain(snapshots) {
        page += &format!("\n## {command}\n\n```text\n{}```\n", jqsem(&format!("{command} -h")).exits(0).out);
    }
    keep_current("commands.md", &page);
}
