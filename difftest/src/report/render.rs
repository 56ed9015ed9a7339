//! The report as JSON, HTML, Markdown and JUnit XML.

use super::{Comparison, Report};
use crate::classify::Verdict;
use crate::display::{count, counted, visible};
use anyhow::{Result, bail};
use minijinja::{AutoEscape, Environment, Value, context};
use std::path::Path;

#[derive(Clone, Copy)]
pub(crate) enum Format {
    Json,
    Html,
    Markdown,
    JUnit,
}

impl Format {
    pub fn of(path: &Path) -> Result<Format> {
        Ok(match path.extension().and_then(|extension| extension.to_str()).map(str::to_ascii_lowercase).as_deref() {
            Some("json") => Format::Json,
            Some("html" | "htm") => Format::Html,
            Some("md") => Format::Markdown,
            Some("xml") => Format::JUnit,
            _ => bail!(
                "cannot tell the format of the report {}: end its name in .json, .html, .md or .xml",
                path.display()
            ),
        })
    }
}

/// `text` with everything that means something in HTML, XML or Markdown as a character reference.
fn inert(text: &str, specials: &str) -> String {
    visible(text).chars().map(|c| if specials.contains(c) { format!("&#{};", c as u32) } else { c.into() }).collect()
}

fn example(case: &Comparison) -> Value {
    let subject = case.subjects_result();
    context! { filter => case.filter, input => case.input(), oracle => case.oracle.brief(), subject, command => case.command }
}

/// What the templates see.
fn view(report: &Report) -> Value {
    let departs = |about: String| report.baseline.iter().flatten().any(|departure| *departure == about);
    let verdict = |(verdict, cases): (&Verdict, &u64)| context! { name => verdict, count => count(*cases), share => report.share(*cases) };
    let most = report.divergences.iter().map(|met| met.count).max().unwrap_or(1);
    let mut by_count: Vec<_> = report.divergences.iter().collect();
    by_count.sort_by_key(|met| std::cmp::Reverse(met.count));
    let divergences = by_count.into_iter().map(|met| {
        let width = format!("{:.1}%", (met.count as f64).ln_1p() * 100.0 / (most as f64).ln_1p());
        let is_new = departs(format!("new divergence {}", met.id));
        context! { id => met.id, listed => met.listed, account => met.account, cases => counted(met.count, "case"), count => count(met.count), width, is_new, ..example(&met.example) }
    });
    let findings = report.findings.iter().map(|found| {
        let is_new = report.baseline.is_none() || departs(format!("new finding ({}): {}", found.verdict, found.example.filter));
        context! { verdict => found.verdict, title => found.title(), count => found.count, is_new, ..example(&found.example) }
    });
    let crashes = report.known_crashes.iter().map(|crash| {
        context! { cases => counted(crash.count, "case"), ..Value::from_serialize(crash) }
    });
    let sections = report.coverage.by_rule.chunk_by(|l, r| l.section == r.section).map(|rules| {
        context! { name => rules[0].section, fired => rules.iter().filter(|rule| rule.cases > 0).count(), rules }
    });
    context! {
        passed => report.passed,
        headline => report.headline(),
        scope => report.scope(),
        subject => report.subject,
        verdicts => report.verdicts.iter().map(verdict).collect::<Vec<_>>(),
        divergences => divergences.collect::<Vec<_>>(),
        findings => findings.collect::<Vec<_>>(),
        finding_cases => count(report.finding_cases()),
        shown => report.shown_findings().count(),
        known_crashes => crashes.collect::<Vec<_>>(),
        departures => report.baseline.clone().unwrap_or_default(),
        coverage => report.coverage,
        sections => sections.collect::<Vec<_>>(),
    }
}

pub(crate) fn render(report: &Report, format: Format) -> Result<String> {
    const MARKUP: &str = "&<>\"'";
    let (template, specials) = match format {
        Format::Json => return Ok(serde_json::to_string_pretty(report)? + "\n"),
        Format::Html => (include_str!("templates/report.html"), MARKUP),
        Format::JUnit => (include_str!("templates/report.xml"), MARKUP),
        Format::Markdown => (include_str!("templates/report.md"), "&<>`|*_[]\\~$#!@"),
    };
    let mut environment = Environment::new();
    environment.set_trim_blocks(true);
    environment.set_keep_trailing_newline(true);
    environment.set_auto_escape_callback(|_| AutoEscape::Html);
    // Every value passes through here, so a template cannot forget to escape one. Only a macro's result is "safe".
    environment.set_formatter(move |out, _, value| {
        Ok(out.write_str(&if value.is_safe() { value.to_string() } else { inert(&value.to_string(), specials) })?)
    });
    Ok(environment.render_str(template, view(report))?)
}
