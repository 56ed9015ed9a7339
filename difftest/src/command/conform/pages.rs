//! The conformance report as a page, a job summary, a JUnit file or a badge.

use super::defect::{Defect, FurtherWitness};
use super::report::{ConformanceReport, FeatureResult, OwnSuite, Status, SubjectReport};
use super::wording::percent;
use crate::report::render::{Format, Templates};
use anyhow::Result;
use jqsem_oracle::Amendment;
use minijinja::{Value, context};

const GREY: &str = "#6e7781";

/// The colour of a badge for this share of lines that work.
fn colour_of(share: f64) -> &'static str {
    match share {
        0.95.. => "#1a7f37",
        0.8.. => "#9a6700",
        0.5.. => "#bc4c00",
        _ => "#cf222e",
    }
}

fn view_of_witness(further: &FurtherWitness) -> Value {
    let [filter, input] = further.case().shown();
    context! { filter, input, expected => further.expected.brief(), got => further.got.brief() }
}

/// One subject of a report.
struct Column<'r> {
    report: &'r ConformanceReport,
    subject: &'r SubjectReport,
    /// The position of the subject in the report.
    number: usize,
}

impl Column<'_> {
    /// The views of `defects`, each of which comes with its position among the subject's.
    fn views_of<'d>(&self, defects: impl IntoIterator<Item = (usize, &'d Defect)>) -> Vec<Value> {
        defects.into_iter().map(|(position, defect)| self.view_of_defect(position, defect)).collect()
    }

    fn view_of_defect(&self, position: usize, defect: &Defect) -> Value {
        let causes = defect.causes.iter().filter_map(|id| Amendment::from_id(id));
        let [filter, input] = defect.witness.case().shown();
        context! {
            anchor => format!("s{}-d{position}", self.number),
            id => defect.id,
            feature => defect.feature,
            kind => defect.kind,
            title => defect.title(),
            breaks => defect.broken_lines(),
            cases => defect.weight(),
            filter,
            input,
            expected => defect.expected.brief(),
            got => defect.got_in_brief(),
            accounts => Vec::from_iter(causes.map(|cause| (cause.id(), cause.divergence().account))),
            command => defect.command,
            accepted => defect.accepted,
            reason => defect.reason,
            is_new => defect.is_new,
            deliberate => defect.deliberate,
            more => Vec::from_iter(defect.more.iter().map(view_of_witness)),
        }
    }

    fn view_of_feature(&self, feature: &FeatureResult) -> Value {
        let is_its = |(_, defect): &(usize, &Defect)| {
            let fails_its_probes = defect.cases.keys().any(|suite| suite.owner() == Some(&feature.id));
            defect.feature == feature.id || (fails_its_probes && defect.feature.as_trait().is_none())
        };
        let mut defects: Vec<(usize, &Defect)> = self.subject.defects.iter().enumerate().filter(is_its).collect();
        defects.sort_by_key(|(_, defect)| defect.feature != feature.id);
        let is_failing = defects.iter().any(|(_, defect)| !defect.accepted);
        context! { defects => self.views_of(defects), is_failing, ..Value::from_serialize(feature) }
    }

    fn view(&self) -> Value {
        let Column { report, subject, number } = self;
        let share = subject.everyday_share().unwrap_or(subject.score);
        let choices = subject.defects.iter().enumerate().filter(|(_, defect)| defect.deliberate.is_some());
        let is_conclusive = report.complete && subject.is_conclusive(&report.plan);
        let departures = subject.baseline.clone().unwrap_or_default();
        // A run without probes has no features, so its subject as a whole must show that it has failed.
        let fails_as_a_whole = !departures.is_empty() || (report.plan.everyday && !report.passed);
        context! {
            number,
            name => subject.name,
            version => subject.version,
            colour => if is_conclusive { colour_of(share) } else { GREY },
            is_conclusive,
            is_faulted => !is_conclusive || fails_as_a_whole,
            score => if report.plan.everyday { "not measured".into() } else { percent(subject.score) },
            share => percent(share),
            everyday => subject.everyday.filter(|lines| lines.cases > 0),
            standing => subject.standing(report),
            scope => subject.scope(&report.plan),
            suites => Vec::from_iter(subject.own_suites.iter().map(OwnSuite::standing)),
            changes => subject.since.as_ref().map(|since| since.lines()).unwrap_or_default(),
            gaps => subject.gaps(),
            features => Vec::from_iter(subject.features.iter().map(|feature| self.view_of_feature(feature))),
            defects => self.views_of(subject.worth_reading()),
            defect_count => subject.defects.len(),
            choices => self.views_of(choices),
            departures,
        }
    }
}

impl ConformanceReport {
    /// The groups of features. Every subject has the same features, so a row is a position among them.
    fn views_of_groups(&self) -> Vec<Value> {
        let features = self.subjects.first().map_or(&[][..], |subject| &subject.features);
        let view = |rows: &[usize]| {
            let conforming = |subject: &SubjectReport| {
                let results = rows.iter().filter_map(|row| subject.features.get(*row));
                results.filter(|result| result.status == Status::Conforms).count()
            };
            context! { title => features[rows[0]].group, rows, conforming => Vec::from_iter(self.subjects.iter().map(conforming)) }
        };
        let rows: Vec<usize> = (0..features.len()).collect();
        rows.chunk_by(|left, right| features[*left].group == features[*right].group).map(view).collect()
    }

    pub(crate) fn render(&self, format: Format) -> Result<String> {
        let templates = Templates {
            html: include_str!("templates/conformance.html"),
            markdown: include_str!("templates/conformance.md"),
            junit: include_str!("templates/conformance.xml"),
            badge: Some(include_str!("templates/badge.svg")),
        };
        let columns =
            self.subjects.iter().enumerate().map(|(number, subject)| Column { report: self, subject, number });
        templates.render(self, format, || {
            context! {
                passed => self.passed,
                headline => self.headline(),
                target => self.target,
                seed => self.plan.seed,
                groups => self.views_of_groups(),
                subjects => Vec::from_iter(columns.clone().map(|column| column.view())),
            }
        })
    }
}
