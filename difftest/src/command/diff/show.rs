//! The report for people: in a terminal, and through its templates.

use super::report::{DivergenceCount, Finding, KnownCrash, Report, RuleCount};
use crate::judge::ruling::Verdict;
use crate::report::comparison::Comparison;
use crate::report::render::{Format, Templates};
use crate::support::text::{count, counted, visible};
use anyhow::Result;
use minijinja::{Value, context};
use std::cmp::Reverse;
use std::fmt::{self, Formatter};

impl Report {
    /// The verdict on the whole campaign, in a sentence.
    pub(crate) fn headline(&self) -> String {
        match (&self.baseline, self.finding_cases()) {
            (Some(departures), _) if !departures.is_empty() => "FAIL: the campaign departs from its baseline.".into(),
            (None, 1) => "FAIL: 1 case is unexplained, wrongly rejected or an unknown crash.".into(),
            (None, cases @ 2..) => {
                format!("FAIL: {} cases are unexplained, wrongly rejected or unknown crashes.", count(cases))
            }
            _ if !self.complete => "INTERRUPTED: no new finding so far.".into(),
            _ if !self.is_conclusive() => format!(
                "INCONCLUSIVE: {} of {} could be decided, and a pass needs half.",
                count(self.decided_cases()),
                counted(self.cases, "case")
            ),
            (Some(_), _) => "PASS: the baseline accepts every divergence and finding.".into(),
            (None, _) => "PASS: every difference has a named cause.".into(),
        }
    }

    pub(crate) fn scope(&self) -> String {
        let shard = self.shard.map_or(String::new(), |shard| format!(", shard {}/{}", shard.index, shard.of));
        let source =
            self.plan.exhaustive.map_or(format!("seed {}", self.seed), |size| format!("all up to size {size}"));
        let why = self.stopped_by.as_ref().map_or(String::new(), |why| format!(" ({})", visible(why)));
        let part = if self.complete { String::new() } else { format!(", stopped early{why}") };
        format!(
            "{}: {} of {}, {source}{shard}{part}, explained by {}",
            visible(&self.subject),
            counted(self.cases, "case"),
            counted(self.filters, "filter"),
            visible(&self.plan.explained_by)
        )
    }

    pub(crate) fn share(&self, cases: u64) -> String {
        format!("{:.2}%", cases as f64 * 100.0 / self.cases.max(1) as f64)
    }

    /// What the templates see.
    fn view(&self) -> Value {
        let departs = |about: String| self.baseline.iter().flatten().any(|departure| *departure == about);
        let example = |case: &Comparison| {
            context! { filter => case.filter, input => case.input(), oracle => case.oracle.brief(), subject => case.subjects_result(), command => case.command }
        };
        let verdict = |(verdict, cases): (&Verdict, &u64)| context! { name => verdict, count => count(*cases), share => self.share(*cases) };
        let most = self.divergences.iter().map(|met| met.count).max().unwrap_or(1);
        let mut by_count: Vec<&DivergenceCount> = self.divergences.iter().collect();
        by_count.sort_by_key(|met| Reverse(met.count));
        let divergence = |met: &DivergenceCount| {
            context! {
                id => met.id, listed => met.listed, account => met.account, cases => counted(met.count, "case"), count => count(met.count),
                width => format!("{:.1}%", (met.count as f64).ln_1p() * 100.0 / (most as f64).ln_1p()),
                is_new => departs(format!("new divergence {}", met.id)),
                ..example(&met.example)
            }
        };
        let finding = |found: &Finding| {
            let is_new = self.baseline.is_none()
                || departs(format!("new finding ({}): {}", found.verdict, found.example.filter));
            context! { verdict => found.verdict, title => found.title(), count => found.count, is_new, ..example(&found.example) }
        };
        let crash =
            |crash: &KnownCrash| context! { cases => counted(crash.count, "case"), ..Value::from_serialize(crash) };
        let section = |rules: &[RuleCount]| {
            context! { name => rules[0].section, fired => rules.iter().filter(|rule| rule.cases > 0).count(), rules }
        };
        context! {
            passed => self.passed, headline => self.headline(), scope => self.scope(), subject => self.subject,
            verdicts => Vec::from_iter(self.verdicts.iter().map(verdict)),
            divergences => Vec::from_iter(by_count.into_iter().map(divergence)),
            findings => Vec::from_iter(self.findings.iter().map(finding)),
            finding_cases => count(self.finding_cases()), shown => count(self.examined_cases()),
            known_crashes => Vec::from_iter(self.known_crashes.iter().map(crash)),
            departures => self.baseline.clone().unwrap_or_default(),
            coverage => self.coverage,
            sections => Vec::from_iter(self.coverage.by_rule.chunk_by(|l, r| l.section == r.section).map(section)),
        }
    }

    pub(super) fn render(&self, format: Format) -> Result<String> {
        let templates = Templates {
            html: include_str!("templates/report.html"),
            markdown: include_str!("templates/report.md"),
            junit: include_str!("templates/report.xml"),
            badge: None,
        };
        templates.render(self, format, || self.view())
    }
}

fn example(out: &mut Formatter<'_>, case: &Comparison) -> fmt::Result {
    writeln!(out, "      {}   on {}", visible(&case.filter), visible(case.input()))?;
    writeln!(out, "      oracle: {}   subject: {}", visible(&case.oracle.brief()), visible(&case.subjects_result()))
}

impl fmt::Display for Report {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let release = self.plan.jq().release().replace('-', " ");
        for (title, is_listed) in
            [("Divergences that the paper lists", true), ("Divergences that it does not list", false)]
        {
            for (i, met) in self.divergences.iter().filter(|met| met.listed.is_some() == is_listed).enumerate() {
                if i == 0 {
                    writeln!(out, "{title}")?;
                }
                let line = format!("  {:<24}{:>11}  {}", met.id, count(met.count), met.listed.as_deref().unwrap_or(""));
                writeln!(out, "{}", visible(line.trim_end()))?;
                example(out, &met.example)?;
            }
        }
        for (i, crash) in self.known_crashes.iter().enumerate() {
            let title = if i == 0 { format!("Known crashes of {release}\n") } else { "".into() };
            writeln!(
                out,
                "{title}  {:<24}{:>11}\n      {}",
                visible(&crash.id),
                count(crash.count),
                visible(&crash.witness)
            )?;
        }
        if !self.findings.is_empty() {
            writeln!(out, "Findings ({} of {})", count(self.examined_cases()), count(self.finding_cases()))?;
        }
        for finding in &self.findings {
            writeln!(out, "  {} × {}: {}", finding.count, finding.verdict, visible(&finding.title()))?;
            example(out, &finding.example)?;
            writeln!(out, "      {}", visible(finding.example.command.as_deref().unwrap_or("")))?;
        }
        for (i, rule) in self.coverage.by_rule.iter().filter(|rule| rule.cases == 0).enumerate() {
            match i {
                0 => write!(out, "Rules never reached\n  {} {}: {}\n", rule.section, rule.equation, rule.rule)?,
                1..10 => writeln!(out, "  {} {}: {}", rule.section, rule.equation, rule.rule)?,
                10 => writeln!(out, "  and {} more", self.coverage.rules.saturating_sub(self.coverage.fired + 10))?,
                _ => {}
            }
        }
        writeln!(out, "\n{}", self.scope())?;
        for (verdict, cases) in &self.verdicts {
            let is_finding = *verdict == Verdict::Rejected && self.wrongly_rejected > 0;
            let remark =
                if is_finding { format!("  {release} compiles {}", count(self.wrongly_rejected)) } else { "".into() };
            writeln!(out, "  {verdict:<12}{:>11} {:>8}{remark}", count(*cases), self.share(*cases))?;
        }
        let (fired, rules, with_output) = (self.coverage.fired, self.coverage.rules, self.share(self.with_output));
        writeln!(
            out,
            "{} met; {fired} of {rules} rules fired; {with_output} of cases have an output.",
            counted(self.divergences.len(), "divergence")
        )?;
        match self.coverage.uncalled_builtins.as_deref() {
            Some([]) => writeln!(out, "Every builtin was called.")?,
            Some(uncalled) => writeln!(out, "No filter called {}.", counted(uncalled.len(), "builtin"))?,
            None => {}
        }
        self.baseline.iter().flatten().try_for_each(|departure| writeln!(out, "baseline: {}", visible(departure)))?;
        writeln!(out, "{}", self.headline())
    }
}
