//! Findings for other programs: as annotations of GitHub, as SARIF, and as JSON of our own.

use super::finding::{Finding, Severity};
use super::rules::RULES;
use super::run::Report;
use crate::scripts::walk::repository_of;
use crate::support::files;
use crate::support::fingerprint::fingerprint;
use crate::support::text::{visible, visible_json};
use anyhow::{Result, bail};
use jqsem_oracle::Amendment;
use serde_json::json;
use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

const SARIF_SCHEMA: &str = "https://json.schemastore.org/sarif-2.1.0.json";

/// Whether the report at `path` is SARIF, and not JSON of our own.
pub(crate) fn is_sarif(path: &Path) -> Result<bool> {
    match path.to_string_lossy().to_lowercase() {
        name if name.ends_with(".sarif") || name.ends_with(".sarif.json") => Ok(true),
        name if name.ends_with(".json") => Ok(false),
        _ => bail!("cannot tell the format of the report {}: end its name in .sarif or .json", path.display()),
    }
}

impl Finding {
    fn in_full(&self) -> String {
        let mended = self.mended.iter().map(|line| format!("write: {line}"));
        let lines = [&self.message].into_iter().chain(&self.evidence).chain(&self.help).cloned().chain(mended);
        Vec::from_iter(lines.map(|line| visible(&line))).join("\n")
    }

    /// The path from the root of the file's repository, which is how GitHub knows a file. A checkout that is only an
    /// archive has no `.git`, and its root is the workspace. Without either, the path stays as it is.
    fn path_for_github(&self) -> String {
        let Ok(file) = Path::new(&self.path).canonicalize() else { return self.path.clone() };
        let workspace = || PathBuf::from(std::env::var_os("GITHUB_WORKSPACE")?).canonicalize().ok();
        let root = repository_of(&file).map(PathBuf::from).or_else(workspace);
        let inside = root.and_then(|root| file.strip_prefix(root).ok());
        inside.map_or(self.path.clone(), |inside| inside.to_string_lossy().into())
    }

    /// The command by which a workflow of GitHub marks the line.
    pub fn annotation(&self) -> String {
        let escaped = |text: &str| text.replace('%', "%25").replace('\n', "%0A");
        let path = escaped(&visible(&self.path_for_github())).replace(':', "%3A").replace(',', "%2C");
        let level = if self.severity == Severity::Error { "error" } else { "warning" };
        let Finding { line, column, cause, .. } = self;
        format!("::{level} file={path},line={line},col={column},title={cause}::{}", escaped(&self.in_full()))
    }
}

fn as_uri(path: &str) -> String {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"/-_.~".contains(&byte);
    path.bytes().map(|byte| if is_plain(byte) { char::from(byte).into() } else { format!("%{byte:02X}") }).collect()
}

/// SARIF's description of the `cause` of a finding.
fn described(cause: &str) -> serde_json::Value {
    let entry = |short: &str, full: &str, help: &str| {
        json!({
            "id": cause,
            "shortDescription": {"text": short},
            "fullDescription": {"text": full},
            "help": {"text": help, "markdown": help},
        })
    };
    if let Some(rule) = RULES.iter().find(|rule| rule.name == cause) {
        entry(rule.summary, &rule.explanation.replace('\n', " "), &rule.in_markdown())
    } else if let Some(change) = Amendment::from_id(cause) {
        let account = change.divergence().account;
        let full = format!("The releases of jq differ here. {account}");
        entry(account, &full, &full)
    } else {
        let full = "jq refuses this call before it runs the filter, whatever the input is.";
        entry("jq does not take this.", full, full)
    }
}

impl Report {
    fn sarif(&self) -> serde_json::Value {
        let mut results: Vec<serde_json::Value> = Vec::new();
        let mut times_seen: HashMap<u64, usize> = HashMap::new();
        for finding in &self.findings {
            let path = finding.path_for_github();
            // A fingerprint stays the same while the line only moves. Equal lines are told apart by their order.
            let hash = fingerprint(&[&path, finding.cause, finding.source_line.trim()]);
            let ordinal = times_seen.entry(hash).or_default();
            *ordinal += 1;
            let region = json!({"startLine": finding.line, "startColumn": finding.column});
            // Braces and brackets are SARIF's own.
            let text = finding.in_full().replace('{', "{{").replace('}', "}}").replace('[', "\\[").replace(']', "\\]");
            results.push(json!({
                "ruleId": finding.cause,
                "level": finding.severity,
                "message": {"text": text},
                "locations": [{"physicalLocation": {"artifactLocation": {"uri": as_uri(&path)}, "region": region}}],
                "partialFingerprints": {"jqsemLine/v1": format!("{hash:016x}:{ordinal}")},
            }));
        }
        let causes: BTreeSet<&str> = self.findings.iter().map(|finding| finding.cause).collect();
        let rules: Vec<serde_json::Value> = causes.into_iter().map(described).collect();
        let driver = json!({"name": "jqsem", "version": env!("CARGO_PKG_VERSION"), "rules": rules});
        let run = json!({"tool": {"driver": driver}, "columnKind": "unicodeCodePoints", "results": results});
        json!({"$schema": SARIF_SCHEMA, "version": "2.1.0", "runs": [run]})
    }

    fn own_json(&self) -> serde_json::Value {
        json!({
            "format": 1,
            "kind": "lint",
            "findings": self.findings,
            "calls": self.calls,
            "unread": self.unread,
            "skipped_files": self.skipped_files,
        })
    }

    pub fn write_report(&self, path: &Path) -> Result<()> {
        let report = if is_sarif(path)? { self.sarif() } else { self.own_json() };
        files::write_atomically(path, &(visible_json(&serde_json::to_string_pretty(&report)?) + "\n"))
    }
}
