//! Findings for people, as a compiler shows them.

use super::examine::Status;
use super::finding::{Finding, Severity};
use super::run::{ListedCall, Report};
use crate::support::text::{count, counted, cut_to, is_hidden, spelled_out, visible};
use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use std::collections::BTreeSet;
use std::fmt;

/// So many characters of a mended line are shown.
const MAX_MENDED_CHARACTERS: usize = 400;

/// Escapes the hidden characters of `text`, except tabs. An escape between two words would break a line that is pasted.
fn pasteable(text: &str) -> String {
    spelled_out(text, |character| is_hidden(character) && character != '\t')
}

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
        let mended = self.mended.iter().map(|line| format!("write: {}", cut_to(line, MAX_MENDED_CHARACTERS)));
        let helps = self.help.iter().cloned().chain(mended).map(|text| Level::HELP.message(pasteable(&text)));
        let group = level
            .primary_title(visible(&self.message))
            .id(self.cause)
            .element(snippet.annotation(AnnotationKind::Primary.span(start..end)))
            .elements(notes.chain(helps));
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

impl Report {
    fn count(&self, status: Status) -> u64 {
        self.calls.iter().filter(|call| call.status == status).count() as u64
    }

    /// What is said once of the whole run. The last line is the summary, which counts the findings if `has_findings`.
    pub fn remarks(&self, has_findings: bool) -> Vec<String> {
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
        if self.calls_with_exit_status > 0 {
            let calls = counted(self.calls_with_exit_status, "call");
            remarks.push(format!(
                "note: under jq 1.6, `-e` succeeds on an empty input (status-of-last-input); {calls} could meet that"
            ));
        }
        let of = |severity: Severity| self.findings.iter().filter(|it| it.severity == severity).count();
        let silenced = if self.silenced > 0 { format!(", {} silenced", self.silenced) } else { String::new() };
        let errors = counted(of(Severity::Error), "error");
        let warnings = counted(of(Severity::Warning), "warning");
        let findings = if has_findings { format!("{errors}, {warnings}{silenced}. ") } else { String::new() };
        remarks.push(format!(
            "{findings}{}: {} checked, {} checked in part, {} skipped.",
            counted(self.calls.len(), "call"),
            count(self.count(Status::Checked)),
            count(self.count(Status::Partly)),
            count(self.count(Status::Skipped)),
        ));
        remarks
    }
}
