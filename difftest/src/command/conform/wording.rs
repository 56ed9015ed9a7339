//! The phrases that the terminal and the pages of a conformance report share.

use super::defect::Defect;
use super::plan::Plan;
use super::report::{Change, ConformanceReport, FeatureResult, LineCounts, OwnSuite, Since, Status, SubjectReport};
use crate::case::build::Build;
use crate::case::semantics::Semantics;
use crate::judge::comparison::Fault;
use crate::support::text::{count, counted, visible};

/// It is rounded down, so that only a perfect score reads 100%.
pub(super) fn percent(score: f64) -> String {
    if score == 1.0 { "100%".into() } else { format!("{:.1}%", (score * 1000.0).floor() / 10.0) }
}

fn names<'f>(features: impl Iterator<Item = &'f FeatureResult>) -> String {
    features.map(|feature| feature.id.name()).collect::<Vec<_>>().join(" ")
}

impl Defect {
    /// What stands after its feature.
    pub(super) fn title(&self) -> String {
        let mut parts = vec![self.kind.to_string()];
        parts.extend(self.class.clone());
        if !self.causes.is_empty() {
            parts.push(format!("by {}", self.causes.join(", ")));
        }
        parts.extend(self.as_in.iter().map(|release| format!("as {release} does")));
        if self.is_jq_bug {
            parts.push("where the right answer is a bug of jq's".into());
        }
        parts.join(", ")
    }

    pub(super) fn weight(&self) -> String {
        let mut broken: Vec<String> = Vec::new();
        if self.breaks > 0 {
            broken.push(counted(self.breaks, "everyday line"));
        }
        if self.breaks_in_suites > 0 {
            broken.push(format!("{} of your suites", counted(self.breaks_in_suites, "case")));
        }
        let cases = counted(self.count, "case");
        if broken.is_empty() { cases } else { format!("breaks {}; {cases} in all", broken.join(" and ")) }
    }
}

impl LineCounts {
    /// The share of the lines with the same values, if any were tried.
    pub(super) fn share(&self) -> Option<f64> {
        (self.cases > 0).then(|| self.same_values as f64 / self.cases as f64)
    }
}

impl OwnSuite {
    pub(super) fn standing(&self) -> String {
        let LineCounts { cases, same_values, untried, .. } = self.counts;
        let untried = if untried > 0 { format!(", and {} could not be tried", count(untried)) } else { String::new() };
        format!("{}: {} of {} work{untried}", self.name, count(same_values), counted(cases, "case"))
    }
}

impl Change {
    fn line(&self, verb: &str) -> String {
        let example = self.example.as_ref().map_or(String::new(), |example| format!(", such as {example}"));
        format!("{verb}: {}, {}{example}", self.defect, counted(self.cases, "case"))
    }
}

impl Since {
    /// A line for each defect with broken cases, for each with fixed ones, and for each that has gone without any.
    pub(super) fn lines(&self) -> Vec<String> {
        let broken = self.breakages.iter().map(|change| change.line("broken"));
        let fixed = self
            .fixes
            .iter()
            .map(|it| it.line(if self.remaining.contains(&it.defect) { "partly fixed" } else { "fixed" }));
        let gone = self.gone.iter().filter(|defect| self.fixes.iter().all(|fix| fix.defect != **defect));
        let gone = gone.map(|defect| format!("gone: {defect}, but its cases now fail by other defects"));
        [format!("Since the report on {}:", self.version)].into_iter().chain(broken).chain(fixed).chain(gone).collect()
    }
}

impl SubjectReport {
    pub(super) fn everyday_share(&self) -> Option<f64> {
        self.everyday?.share()
    }

    pub(super) fn standing(&self, report: &ConformanceReport) -> String {
        let conforming = self.with_status(Status::Conforms).count();
        let strict = format!("{} ({conforming} of {} conform)", percent(self.score), counted(self.tested(), "feature"));
        let lines = counted(self.everyday.unwrap_or_default().cases, "everyday command line");
        let result = match self.everyday_share() {
            Some(share) if report.plan.everyday => format!("{} of {lines} work", percent(share)),
            Some(share) => format!("{} of {lines} work; strict score {strict}", percent(share)),
            None if report.plan.everyday => "no everyday command line was tried".into(),
            None => strict,
        };
        format!("{} against {}: {result}", self.version, report.target)
    }

    /// How much was tried.
    pub(super) fn scope(&self, plan: &Plan) -> String {
        let mut probes: u64 = 0;
        let mut untried = self.random.untried.saturating_add(self.all_lines().untried);
        for feature in &self.features {
            probes = probes.saturating_add(feature.counts.cases);
            untried = untried.saturating_add(feature.counts.untried);
        }
        let tried = match plan.everyday {
            true => format!("{} and no probes", counted(self.all_lines().cases, "line")),
            false => format!("{} and {}", counted(probes, "probe"), counted(self.random.cases, "random case")),
        };
        let build = self.unstated_build().map_or(String::new(), |build| format!("; it behaves as {build}"));
        format!("{tried} tried, {} untried{build}", count(untried))
    }

    /// The build of jq that the subject behaves as, unless its version says as much.
    fn unstated_build(&self) -> Option<Build> {
        let build = Build::from_stored(self.explained_by.as_deref()?, self.amendments.as_deref());
        let is_stated = Semantics::is_known(&self.version) && build.is(Semantics::for_version(&self.version));
        (!is_stated).then_some(build)
    }

    /// A title and the features under it, for each list that is not empty.
    pub(super) fn gaps(&self) -> Vec<(&'static str, String)> {
        let is_unbuilt = |feature: &&FeatureResult| self.unbuilt.contains(&feature.id);
        let lists = [
            ("Missing", names(self.with_status(Status::Missing))),
            ("Untested", names(self.with_status(Status::Untested).filter(|feature| !is_unbuilt(feature)))),
            ("Untested, since that depends on how jq was built", names(self.features.iter().filter(is_unbuilt))),
            ("Partly untried, after hangs", names(self.features.iter().filter(|feature| feature.hangs))),
        ];
        lists.into_iter().filter(|(_, features)| !features.is_empty()).collect()
    }

    /// Whether `defect` is a missing feature that no line needs. The list of missing features says all about it.
    pub(super) fn is_only_a_name(&self, defect: &Defect) -> bool {
        defect.kind == Fault::Missing
            && defect.broken_lines() == 0
            && self.features.iter().any(|it| it.id == defect.feature)
    }

    /// The defects to read, with those that no baseline accepts first.
    pub(super) fn worth_reading(&self) -> Vec<(usize, &Defect)> {
        let mut all: Vec<(usize, &Defect)> = self.defects.iter().enumerate().collect();
        all.retain(|(_, defect)| defect.deliberate.is_none() && !self.is_only_a_name(defect));
        all.sort_by_key(|(_, defect)| (defect.accepted, !defect.is_new));
        all
    }
}

impl ConformanceReport {
    pub(super) fn headline(&self) -> String {
        let defects = counted(self.subjects.iter().map(|subject| subject.defects.len()).sum::<usize>(), "defect");
        let has_defects = self.subjects.iter().any(|subject| !subject.defects.is_empty());
        let departures: Option<&Vec<String>> = self.subjects.iter().find_map(|subject| subject.baseline.as_ref());
        if departures.is_some_and(|all| !all.is_empty()) {
            return "FAIL: the run departs from its baseline.".into();
        }
        if !self.complete {
            let why = self.stopped_by.as_ref().map_or(String::new(), |why| format!(" ({})", visible(why)));
            return format!("INTERRUPTED{why}: {defects} so far.");
        }
        if let Some(changes) = self.changes_in_brief() {
            return format!("{}: {changes}; {defects} in all.", if self.passed { "PASS" } else { "FAIL" });
        }
        if departures.is_none() && has_defects {
            format!("FAIL: {defects}.")
        } else if !self.passed {
            let needed = if self.plan.everyday { "lines tried" } else { "features tested" };
            format!("INCONCLUSIVE: a pass needs half of the {needed}.")
        } else if has_defects {
            format!("PASS: the baseline accepts {defects}, and no other case fails.")
        } else {
            "PASS: no defect.".into()
        }
    }

    fn changes_in_brief(&self) -> Option<String> {
        let all: Vec<&Since> = self.subjects.iter().filter_map(|subject| subject.since.as_ref()).collect();
        let total = |part: fn(&Since) -> u64| count(all.iter().map(|since| part(since)).sum());
        let [fixed, broken, compared] = [total(|it| it.fixed), total(|it| it.broken), total(|it| it.compared)];
        (!all.is_empty())
            .then(|| format!("{fixed} fixed and {broken} broken of the {compared} cases that both runs have"))
    }
}
