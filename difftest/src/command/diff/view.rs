//! Renders the report of a campaign as a file.
//!
//! The templates for HTML, Markdown and JUnit XML are in `templates/`. They all show the same [`View`], which is the
//! report with its numbers formatted and its lists in the order in which they are shown.

use super::coverage::{Coverage, RuleCount, count_fired};
use super::departure::Departure;
use super::findings::Finding;
use super::report::{DivergenceCount, KnownCrash, Report};
use crate::judge::ruling::Verdict;
use crate::report::comparison::Comparison;
use crate::report::render::{Format, Templates};
use crate::support::text::{count, counted};
use anyhow::Result;
use minijinja::Value;
use serde::Serialize;
use std::cmp::Reverse;

const TEMPLATES: Templates = Templates {
    html: include_str!("templates/report.html"),
    markdown: include_str!("templates/report.md"),
    junit: include_str!("templates/report.xml"),
    badge: None,
};

impl Report {
    pub(super) fn render(&self, format: Format) -> Result<String> {
        TEMPLATES.render(self, format, || Value::from_serialize(View::of(self)))
    }
}

/// All that the templates can show.
#[derive(Serialize)]
struct View<'r> {
    passed: bool,
    /// The verdict on the whole campaign, in one sentence.
    headline: String,
    /// What was run, in one line.
    scope: String,
    subject: &'r str,
    /// A message for each departure from the baseline.
    departures: &'r [String],
    verdicts: Vec<VerdictView>,
    /// The divergence with the most cases comes first.
    divergences: Vec<DivergenceView<'r>>,
    findings: Vec<FindingView<'r>>,
    /// How many cases are findings.
    finding_cases: String,
    /// How many of those cases belong to a group that is shown in `findings`.
    examined_cases: String,
    known_crashes: Vec<CrashView<'r>>,
    coverage: &'r Coverage,
    sections: Vec<SectionView<'r>>,
}

impl View<'_> {
    fn of(report: &Report) -> View<'_> {
        let mut divergences: Vec<&DivergenceCount> = report.divergences.iter().collect();
        divergences.sort_by_key(|divergence| Reverse(divergence.count));
        let sections = report.coverage.by_rule.chunk_by(|rule, next| rule.section == next.section);
        View {
            passed: report.passed,
            headline: report.headline(),
            scope: report.scope(),
            subject: &report.subject,
            // The JSON field `baseline` has the message of each departure, also in a report that was read from a file.
            departures: report.baseline.as_deref().unwrap_or_default(),
            verdicts: report.verdicts.keys().map(|verdict| VerdictView::of(*verdict, report)).collect(),
            divergences: divergences.into_iter().map(|divergence| DivergenceView::of(divergence, report)).collect(),
            findings: report.findings.iter().map(|finding| FindingView::of(finding, report)).collect(),
            finding_cases: count(report.finding_cases()),
            examined_cases: count(report.examined_cases()),
            known_crashes: report.known_crashes.iter().map(CrashView::of).collect(),
            coverage: &report.coverage,
            sections: sections.map(SectionView::of).collect(),
        }
    }
}

/// A row of the table of verdicts.
#[derive(Serialize)]
struct VerdictView {
    name: Verdict,
    count: String,
    /// The percentage of all cases that got this verdict.
    share: String,
}

impl VerdictView {
    fn of(verdict: Verdict, report: &Report) -> VerdictView {
        let cases = report.count(verdict);
        VerdictView { name: verdict, count: count(cases), share: report.share(cases) }
    }
}

/// A case with both of its results.
#[derive(Serialize)]
struct ExampleView<'r> {
    filter: &'r str,
    input: &'r str,
    oracle: String,
    subject: String,
    /// A shell command that runs the case again.
    command: Option<&'r str>,
}

impl ExampleView<'_> {
    fn of(example: &Comparison) -> ExampleView<'_> {
        ExampleView {
            filter: &example.filter,
            input: example.input(),
            oracle: example.oracle.brief(),
            subject: example.subjects_result(),
            command: example.command.as_deref(),
        }
    }
}

#[derive(Serialize)]
struct DivergenceView<'r> {
    id: &'r str,
    /// The section in which the paper itself mentions the divergence.
    listed: Option<&'r str>,
    account: &'r str,
    /// The number of cases, as in `1,024`.
    count: String,
    /// The number of cases with its noun, as in `1,024 cases`.
    cases: String,
    /// The width of the divergence's bar in the chart of causes, as a percentage.
    width: String,
    /// Whether the baseline lacks this divergence. Without a baseline, no divergence is new.
    is_new: bool,
    #[serde(flatten)]
    example: ExampleView<'r>,
}

impl<'r> DivergenceView<'r> {
    fn of(divergence: &'r DivergenceCount, report: &Report) -> DivergenceView<'r> {
        let largest_count = report.divergences.iter().map(|other| other.count).max().unwrap_or(1);
        // The counts differ by orders of magnitude, so the scale is logarithmic.
        let width = (divergence.count as f64).ln_1p() * 100.0 / (largest_count as f64).ln_1p();
        DivergenceView {
            id: &divergence.id,
            listed: divergence.listed.as_deref(),
            account: &divergence.account,
            count: count(divergence.count),
            cases: counted(divergence.count, "case"),
            width: format!("{width:.1}%"),
            is_new: report.departures.contains(&Departure::NewDivergence { id: divergence.id.clone() }),
            example: ExampleView::of(&divergence.example),
        }
    }
}

#[derive(Serialize)]
struct FindingView<'r> {
    verdict: Verdict,
    title: String,
    count: u64,
    /// Whether the finding fails the run. Without a baseline, every finding does.
    is_new: bool,
    #[serde(flatten)]
    example: ExampleView<'r>,
}

impl<'r> FindingView<'r> {
    fn of(finding: &'r Finding, report: &Report) -> FindingView<'r> {
        let as_departure = Departure::NewFinding { verdict: finding.verdict, filter: finding.example.filter.clone() };
        FindingView {
            verdict: finding.verdict,
            title: finding.title(),
            count: finding.count,
            is_new: report.baseline.is_none() || report.departures.contains(&as_departure),
            example: ExampleView::of(&finding.example),
        }
    }
}

#[derive(Serialize)]
struct CrashView<'r> {
    /// The number of cases with its noun, as in `1,024 cases`.
    cases: String,
    #[serde(flatten)]
    crash: &'r KnownCrash,
}

impl CrashView<'_> {
    fn of(crash: &KnownCrash) -> CrashView<'_> {
        CrashView { cases: counted(crash.count, "case"), crash }
    }
}

/// The coverage of one section of the paper.
#[derive(Serialize)]
struct SectionView<'r> {
    name: &'r str,
    /// How many of the section's rules some case reached.
    fired: usize,
    rules: &'r [RuleCount],
}

impl SectionView<'_> {
    /// Makes the view of the section that has these `rules`. The list must not be empty.
    fn of(rules: &[RuleCount]) -> SectionView<'_> {
        SectionView { name: &rules[0].section, fired: count_fired(rules), rules }
    }
}
