//! Findings as a compiler shows them, as annotations of GitHub, and as SARIF.

use super::examine::Status;
use super::finding::{Finding, Severity};
use super::run::{ListedCall, Report};
use crate::support::files;
use crate::support::text::{count, counted, is_hidden, visible, visible_json};
use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use anyhow::{Result, bail};
use serde_json::json;
use std::collections::BTreeSet;
use std::fmt;
use std::path::Path;

impl fmt::Display for Finding {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let line: String =
            self.source_line.chars().map(|c| if is_hidden(c) && c != '\t' { '\u{fffd}' } else { c }).collect();
        let start = line.char_indices().nth(self.column - 1).map_or(line.len(), |(at, _)| at);
        let mut rest =
            line[start..].char_indices().skip(1).skip_while(|(_, c)| c.is_alphanumeric() || "_-".contains(*c));
        let end = rest.next().map_or(line.len(), |(at, _)| start + at);

        let snippet = Snippet::source(&line).line_start(self.line).path(visible(&self.path));
        let level = if self.severity == Severity::Error { Level::ERROR } else { Level::WARNING };
        let notes = self.evidence.iter().map(|text| Level::NOTE.message(visible(text)));
        let group = level
            .primary_title(visible(&self.message))
            .id(self.cause)
            .element(snippet.annotation(AnnotationKind::Primary.span(start..end)))
            .elements(notes.chain(self.help.iter().map(|text| Level::HELP.message(visible(text)))));
        writeln!(out, "{}", Renderer::plain().render(&[group]))
    }
}

impl fmt::Display for ListedCall {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let status = match (self.status, self.unread) {
            (Status::Skipped, Some(why)) => format!("   (skipped: {why})"),
            (Status::Unread, Some(why)) => format!("   (unread: {why})"),
            (_, Some(why)) => format!("   (checked in part: {why})"),
            _ => String::new(),
        };
        write!(out, "{}:{}:{}: {}{status}", visible(&self.path), self.line, self.column, visible(&self.command))
    }
}

impl Finding {
    fn in_full(&self) -> String {
        let lines = [&self.message].into_iter().chain(&self.evidence).chain(&self.help);
        Vec::from_iter(lines.map(|line| visible(line))).join("\n")
    }

    /// The command by which a workflow of GitHub marks the line.
    pub fn annotation(&self) -> String {
        let escaped = |text: &str| text.replace('%', "%25").replace('\n', "%0A");
        let path = escaped(&visible(&self.path)).replace(':', "%3A").replace(',', "%2C");
        let level = if self.severity == Severity::Error { "error" } else { "warning" };
        format!(
            "::{level} file={path},line={},col={},title={}::{}",
            self.line,
            self.column,
            self.cause,
            escaped(&self.in_full())
        )
    }
}

fn as_uri(path: &str) -> String {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"/-_.~".contains(&byte);
    path.bytes().map(|byte| if is_plain(byte) { char::from(byte).into() } else { format!("%{byte:02X}") }).collect()
}

/// Whether the report at `path` is SARIF, and not JSON of our own.
pub(crate) fn is_sarif(path: &Path) -> Result<bool> {
    match path.to_string_lossy().to_lowercase() {
        name if name.ends_with(".sarif") || name.ends_with(".sarif.json") => Ok(true),
        name if name.ends_with(".json") => Ok(false),
        _ => bail!("cannot tell the format of the report {}: end its name in .sarif or .json", path.display()),
    }
}

impl Report {
    fn count(&self, status: Status) -> u64 {
        self.calls.iter().filter(|call| call.status == status).count() as u64
    }

    /// What is said once of the whole run. The last line is the summary.
    pub fn remarks(&self) -> Vec<String> {
        let mut remarks: Vec<String> = self.skipped_files.iter().map(|why| format!("note: {}", visible(why))).collect();
        if !self.unread.is_empty() {
            let places = counted(self.unread.len(), "unread place");
            let files = counted(BTreeSet::from_iter(self.unread.iter().map(|place| &place.path)).len(), "file");
            remarks.push(format!("note: jq may also be called at {places} in {files} (--list shows them)"));
        }
        if self.calls.is_empty() {
            remarks.push("No call of jq was found, so nothing was checked.".into());
            return remarks;
        }
        if self.lenient_tests > 0 {
            let calls = counted(self.lenient_tests, "call");
            remarks.push(format!(
                "note: under jq 1.6, `-e` succeeds on an empty input (status-of-last-input); {calls} could meet that"
            ));
        }
        let of = |severity: Severity| self.findings.iter().filter(|it| it.severity == severity).count();
        let silenced = if self.silenced > 0 { format!(", {} silenced", self.silenced) } else { String::new() };
        remarks.push(format!(
            "{}, {}{silenced}. {}: {} checked, {} checked in part, {} skipped.",
            counted(of(Severity::Error), "error"),
            counted(of(Severity::Warning), "warning"),
            counted(self.calls.len(), "call"),
            count(self.count(Status::Checked)),
            count(self.count(Status::Partly)),
            count(self.count(Status::Skipped)),
        ));
        remarks
    }

    fn sarif(&self) -> serde_json::Value {
        let rule = |id: &str| {
            let account = jqsem_oracle::Amendment::from_id(id)
                .map_or("No version of jq takes this.", |it| it.divergence().account);
            json!({"id": id, "shortDescription": {"text": account}})
        };
        let result = |it: &Finding| {
            let place = json!({"artifactLocation": {"uri": as_uri(&it.path)}, "region": {"startLine": it.line, "startColumn": it.column}});
            // Braces and brackets are SARIF's own.
            let text = it.in_full().replace('{', "{{").replace('}', "}}").replace('[', "\\[").replace(']', "\\]");
            json!({"ruleId": it.cause, "level": it.severity, "message": {"text": text}, "locations": [{"physicalLocation": place}]})
        };
        let rules: Vec<serde_json::Value> =
            BTreeSet::from_iter(self.findings.iter().map(|it| it.cause)).into_iter().map(rule).collect();
        let driver = json!({"name": "jqsem", "version": env!("CARGO_PKG_VERSION"), "rules": rules});
        let results: Vec<serde_json::Value> = self.findings.iter().map(result).collect();
        json!({"version": "2.1.0", "runs": [{"tool": {"driver": driver}, "columnKind": "unicodeCodePoints", "results": results}]})
    }

    pub fn write_report(&self, path: &Path) -> Result<()> {
        let own = || json!({"format": 1, "kind": "lint", "findings": self.findings, "calls": self.calls, "unread": self.unread, "skipped_files": self.skipped_files});
        let report = if is_sarif(path)? { self.sarif() } else { own() };
        files::write_atomically(path, &(visible_json(&serde_json::to_string_pretty(&report)?) + "\n"))
    }
}
