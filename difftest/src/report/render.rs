//! Reports as JSON, HTML, Markdown and JUnit XML.

use super::{Comparison, Report};
use crate::classify::Verdict;
use crate::display::{count, counted, visible};
use anyhow::{Context, Result, bail};
use minijinja::{AutoEscape, Environment, Value, context};
use std::path::Path;

#[derive(Clone, Copy)]
pub(crate) enum Format {
    Json,
    Html,
    Markdown,
    JUnit,
    Badge,
}

impl Format {
    pub fn of(path: &Path, has_badge: bool) -> Result<Format> {
        Ok(match path.extension().and_then(|extension| extension.to_str()).map(str::to_ascii_lowercase).as_deref() {
            Some("json") => Format::Json,
            Some("html" | "htm") => Format::Html,
            Some("md") => Format::Markdown,
            Some("xml") => Format::JUnit,
            Some("svg") if has_badge => Format::Badge,
            _ => bail!(
                "cannot tell the format of the report {}: end its name in .json, .html, .md{} or .xml",
                path.display(),
                if has_badge { ", .svg" } else { "" }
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
        shown => count(report.examined_cases()),
        known_crashes => crashes.collect::<Vec<_>>(),
        departures => report.baseline.clone().unwrap_or_default(),
        coverage => report.coverage,
        sections => sections.collect::<Vec<_>>(),
    }
}

/// How one kind of report looks in each format.
pub(crate) struct Templates {
    pub html: &'static str,
    pub markdown: &'static str,
    pub junit: &'static str,
    pub badge: Option<&'static str>,
}

const MARKUP: &str = "&<>\"'";

impl Templates {
    /// `report` as JSON, or else its `view` through a template.
    pub fn render(
        &self,
        report: &impl serde::Serialize,
        format: Format,
        view: impl FnOnce() -> Value,
    ) -> Result<String> {
        match format {
            Format::Json => Ok(serde_json::to_string_pretty(report)? + "\n"),
            Format::Html => page(self.html, view()),
            Format::JUnit => filled(self.junit, MARKUP, view()),
            Format::Badge => filled(self.badge.context("this report has no badge")?, MARKUP, view()),
            Format::Markdown => filled(self.markdown, "&<>`|*_[]\\~$#!@", view()),
        }
    }
}

pub(crate) fn page(template: &str, view: Value) -> Result<String> {
    Ok(filled(template, MARKUP, view)?.trim_start().into())
}

fn filled(template: &str, specials: &'static str, view: Value) -> Result<String> {
    let mut environment = Environment::new();
    environment.set_trim_blocks(true);
    environment.set_keep_trailing_newline(true);
    environment.set_auto_escape_callback(|_| AutoEscape::Html);
    // Every value passes through here, so a template cannot forget to escape one. Only a macro's result is "safe".
    environment.set_formatter(move |out, _, value| {
        Ok(out.write_str(&if value.is_safe() { value.to_string() } else { inert(&value.to_string(), specials) })?)
    });
    environment.add_template("parts", include_str!("templates/parts.html"))?;
    Ok(environment.render_str(template, view)?)
}

pub(crate) fn render(report: &Report, format: Format) -> Result<String> {
    let (html, markdown, junit) = (
        include_str!("templates/report.html"),
        include_str!("templates/report.md"),
        include_str!("templates/report.xml"),
    );
    Templates { html, markdown, junit, badge: None }.render(report, format, || view(report))
}
