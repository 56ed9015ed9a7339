//! The conformance report for people: in a terminal, as a page, and as a badge.

use super::defect::{Defect, FurtherWitness};
use super::report::{ConformanceReport, Everyday, FeatureResult, Status, SubjectReport};
use crate::case::build::Build;
use crate::case::semantics::Semantics;
use crate::judge::comparison::Fault;
use crate::report::render::{Format, Templates};
use crate::support::text::{abridged, count, counted, cut_to, visible};
use anyhow::Result;
use jqsem_oracle::Amendment;
use minijinja::{Value, context};
use std::fmt::{self, Formatter};

/// How many defects a terminal shows, unless it is told otherwise.
pub(crate) const DEFAULT_SHOWN: usize = 20;

/// And how many further witnesses of each.
const MORE_SHOWN: usize = 3;

/// Rounded down, so that only a perfect score reads 100%.
fn percent(score: f64) -> String {
    if score == 1.0 { "100%".into() } else { format!("{:.1}%", (score * 1000.0).floor() / 10.0) }
}

fn names<'f>(features: impl Iterator<Item = &'f FeatureResult>) -> String {
    features.map(|feature| feature.id.name()).collect::<Vec<_>>().join(" ")
}

impl Defect {
    /// What stands after its feature.
    fn title(&self) -> String {
        let class = self.class.iter().map(|class| format!(", {class}"));
        let causes = self.causes.first().map(|_| format!(", by {}", self.causes.join(", ")));
        let later = self.as_in.iter().map(|release| format!(", as {release} does"));
        String::from_iter([self.kind.to_string()].into_iter().chain(class).chain(causes).chain(later))
    }

    fn weight(&self) -> String {
        match self.breaks {
            0 => counted(self.count, "case"),
            breaks => format!("breaks {}; {} in all", counted(breaks, "everyday line"), counted(self.count, "case")),
        }
    }

    fn summarise(&self, out: &mut dyn fmt::Write, rank: usize) -> fmt::Result {
        let [program, input] = self.witness.case().shown();
        writeln!(out, "\n{rank:>3}. {}", visible(&format!("{}: {} ({})", self.feature, self.title(), self.weight())))?;
        writeln!(out, "     {}   on {}", visible(&program), visible(&input))?;
        writeln!(
            out,
            "     expected: {}\n     got:      {}",
            visible(&self.expected.brief()),
            visible(&self.got.brief())
        )?;
        writeln!(out, "     {}", visible(&self.command))?;
        for [program, input] in self.more.iter().take(MORE_SHOWN).map(|it| it.case().shown()) {
            writeln!(out, "     also: {}", visible(&cut_to(&format!("{program}   on {input}"), 110)))?;
        }
        Ok(())
    }
}

impl SubjectReport {
    /// The share of everyday cases with the same values, if any were tried.
    fn everyday_share(&self) -> Option<f64> {
        self.everyday.filter(|it| it.cases > 0).map(|it| it.same_values as f64 / it.cases as f64)
    }

    fn standing(&self, target: &str) -> String {
        let conforming = self.with_status(Status::Conforms).count();
        let strict = format!("{} ({conforming} of {} conform)", percent(self.score), counted(self.tested(), "feature"));
        match self.everyday_share().zip(self.everyday) {
            Some((share, Everyday { cases, .. })) => format!(
                "{} against {target}: {} of {} work; strict score {strict}",
                self.version,
                percent(share),
                counted(cases, "everyday command line")
            ),
            None => format!("{} against {target}: {strict}", self.version),
        }
    }

    fn scope(&self) -> String {
        let probes: u64 = self.features.iter().map(|feature| feature.counts.cases).fold(0, u64::saturating_add);
        let others = self.random.untried.saturating_add(self.everyday.map_or(0, |it| it.untried));
        let untried = self.features.iter().map(|feature| feature.counts.untried).fold(others, u64::saturating_add);
        let tried = format!("{} and {} tried", counted(probes, "probe"), counted(self.random.cases, "random case"));
        match self.unstated_build() {
            Some(build) => format!("{tried}, {} untried; it behaves as {build}", count(untried)),
            None => format!("{tried}, {} untried", count(untried)),
        }
    }

    /// The build of jq that the subject behaves as, unless its version says as much.
    fn unstated_build(&self) -> Option<Build> {
        let build = Build::from_stored(self.explained_by.as_deref()?, self.amendments.as_deref());
        let is_stated = Semantics::is_known(&self.version) && build.is(Semantics::for_version(&self.version));
        (!is_stated).then_some(build)
    }

    /// A title and the features under it, for each list that is not empty.
    fn gaps(&self) -> Vec<(&'static str, String)> {
        let is_unbuilt = |feature: &&FeatureResult| self.unbuilt.contains(&feature.id);
        let lists = [
            ("Missing", names(self.with_status(Status::Missing))),
            ("Untested", names(self.with_status(Status::Untested).filter(|feature| !is_unbuilt(feature)))),
            ("Untested, since that depends on how jq was built", names(self.features.iter().filter(is_unbuilt))),
            ("Partly untried, after hangs", names(self.features.iter().filter(|feature| feature.hangs))),
        ];
        lists.into_iter().filter(|(_, features)| !features.is_empty()).collect()
    }

    /// The defects to read, with those that no baseline accepts first.
    fn worth_reading(&self) -> Vec<(usize, &Defect)> {
        let mut all: Vec<(usize, &Defect)> = self
            .defects
            .iter()
            .enumerate()
            .filter(|(_, it)| it.deliberate.is_none() && (it.kind != Fault::Missing || it.breaks > 0))
            .collect();
        all.sort_by_key(|(_, defect)| (defect.accepted, !defect.is_new));
        all
    }
}

impl ConformanceReport {
    fn headline(&self) -> String {
        let defects: usize = self.subjects.iter().map(|subject| subject.defects.len()).sum();
        let departures = self.subjects.iter().filter_map(|subject| subject.baseline.as_ref().map(Vec::len)).next();
        match (departures, defects) {
            (Some(1..), _) => "FAIL: the run departs from its baseline.".into(),
            _ if !self.complete => {
                let why = self.stopped_by.as_ref().map_or(String::new(), |why| format!(" ({})", visible(why)));
                format!("INTERRUPTED{why}: {} so far.", counted(defects, "defect"))
            }
            (None, 1..) => format!("FAIL: {}.", counted(defects, "defect")),
            _ if !self.passed => "INCONCLUSIVE: a pass needs half of the features tested.".into(),
            (_, 0) => "PASS: no defect.".into(),
            _ => format!("PASS: the baseline accepts {}, and no other case fails.", counted(defects, "defect")),
        }
    }

    /// The summary, with at most `shown` defects of each subject.
    pub(crate) fn summarise(&self, out: &mut dyn fmt::Write, shown: usize) -> fmt::Result {
        if let Some(version) = &self.target_behaves_as {
            writeln!(out, "The target calls itself {}, but behaves as {}.", visible(&self.target), visible(version))?;
        }
        for subject in &self.subjects {
            writeln!(out, "{}\n{}", visible(&subject.standing(&self.target)), subject.scope())?;
            let defects = subject.worth_reading();
            let unread: Vec<&Defect> = defects.iter().map(|(_, it)| *it).filter(|it| !it.accepted).collect();
            for (rank, defect) in (1..).zip(unread.iter().take(shown)) {
                defect.summarise(out, rank)?;
            }
            match unread.len().saturating_sub(shown) {
                0 => writeln!(out)?,
                more => writeln!(
                    out,
                    "\n… and {} (--max-findings or a --report shows them).",
                    counted(more, "more defect")
                )?,
            }
            subject.gaps().iter().try_for_each(|(title, features)| writeln!(out, "{title}: {}", visible(features)))?;
            for defect in &subject.defects {
                let name = format!("{}: {}", defect.feature, defect.title());
                if let Some(reason) = &defect.deliberate {
                    writeln!(out, "Deliberate: {}", visible(&format!("{name} ({}): {reason}", defect.weight())))?;
                } else if defect.is_new && defect.accepted {
                    writeln!(
                        out,
                        "New to the baseline, and no regression: {}",
                        visible(&format!("{name}: {}", defect.witness.case().brief()))
                    )?;
                }
            }
            subject
                .baseline
                .iter()
                .flatten()
                .try_for_each(|departure| writeln!(out, "baseline: {}", visible(&abridged(departure))))?;
        }
        if self.subjects.len() > 1 {
            self.subjects
                .iter()
                .try_for_each(|subject| writeln!(out, "{}", visible(&subject.standing(&self.target))))?;
        }
        writeln!(out, "{}", self.headline())
    }

    fn view_of(&self, number: usize, subject: &SubjectReport) -> Value {
        let defect = |(i, defect): (usize, &Defect)| {
            let accounts = defect
                .causes
                .iter()
                .filter_map(|id| Amendment::from_id(id))
                .map(|it| (it.id(), it.divergence().account));
            let further = |it: &FurtherWitness| {
                let [filter, input] = it.case().shown();
                context! { filter, input, expected => it.expected.brief(), got => it.got.brief() }
            };
            let [filter, input] = defect.witness.case().shown();
            context! {
                anchor => format!("s{number}-d{i}"), filter, input, title => defect.title(), breaks => defect.breaks,
                expected => defect.expected.brief(), got => defect.got.brief(), cases => defect.weight(),
                accounts => accounts.collect::<Vec<_>>(), feature => defect.feature, kind => defect.kind,
                command => defect.command, accepted => defect.accepted, reason => defect.reason, is_new => defect.is_new,
                deliberate => defect.deliberate, more => defect.more.iter().map(further).collect::<Vec<_>>(),
            }
        };
        let feature = |feature: &FeatureResult| {
            let is_its = |(_, it): &(usize, &Defect)| {
                it.feature == feature.id
                    || (it.cases.keys().any(|suite| suite.owner() == Some(&feature.id))
                        && it.feature.as_trait().is_none())
            };
            let mut defects: Vec<(usize, &Defect)> = subject.defects.iter().enumerate().filter(is_its).collect();
            defects.sort_by_key(|(_, it)| it.feature != feature.id);
            let is_failing = defects.iter().any(|(_, it)| !it.accepted);
            context! { defects => defects.into_iter().map(defect).collect::<Vec<_>>(), is_failing, ..Value::from_serialize(feature) }
        };
        let share = subject.everyday_share().unwrap_or(subject.score);
        let choices = subject.defects.iter().enumerate().filter(|(_, it)| it.deliberate.is_some());
        let colour =
            ["#cf222e", "#bc4c00", "#9a6700", "#1a7f37"][[0.5, 0.8, 0.95].iter().filter(|it| share >= **it).count()];
        let is_conclusive = self.complete && subject.is_conclusive();
        context! {
            number, colour => if is_conclusive { colour } else { "#6e7781" }, is_conclusive, name => subject.name, version => subject.version, score => percent(subject.score),
            share => percent(share), everyday => subject.everyday.filter(|it| it.cases > 0), choices => choices.map(defect).collect::<Vec<_>>(),
            standing => subject.standing(&self.target), scope => subject.scope(), gaps => subject.gaps(),
            features => subject.features.iter().map(feature).collect::<Vec<_>>(),
            defects => subject.worth_reading().into_iter().map(defect).collect::<Vec<_>>(),
            departures => subject.baseline.clone().unwrap_or_default(),
            is_faulted => !is_conclusive || subject.baseline.as_ref().is_some_and(|all| !all.is_empty()),
        }
    }

    pub(crate) fn render(&self, format: Format) -> Result<String> {
        let templates = Templates {
            html: include_str!("templates/conformance.html"),
            markdown: include_str!("templates/conformance.md"),
            junit: include_str!("templates/conformance.xml"),
            badge: Some(include_str!("templates/badge.svg")),
        };
        templates.render(self, format, || {
            let features = self.subjects.first().map_or(&[][..], |subject| &subject.features);
            let rows: Vec<usize> = (0..features.len()).collect();
            let group = |rows: &[usize]| {
                let conforming = |it: &SubjectReport| {
                    rows.iter().filter(|row| it.features.get(**row).is_some_and(|it| it.status == Status::Conforms)).count()
                };
                context! { title => features[rows[0]].group, rows, conforming => self.subjects.iter().map(conforming).collect::<Vec<_>>() }
            };
            context! {
                passed => self.passed, headline => self.headline(), target => self.target, seed => self.plan.seed,
                groups => rows.chunk_by(|l, r| features[*l].group == features[*r].group).map(group).collect::<Vec<_>>(),
                subjects => self.subjects.iter().enumerate().map(|(i, it)| self.view_of(i, it)).collect::<Vec<_>>(),
            }
        })
    }
}

impl fmt::Display for ConformanceReport {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        self.summarise(out, DEFAULT_SHOWN)
    }
}
