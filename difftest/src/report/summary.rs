//! The report as text for a terminal.

use super::{Comparison, Report};
use crate::classify::Verdict;
use crate::display::{count, visible};
use std::fmt::{self, Formatter};

impl Report {
    /// The verdict on the whole campaign, in a sentence.
    pub(crate) fn headline(&self) -> String {
        match (&self.baseline, self.finding_cases()) {
            (Some(departures), _) if !departures.is_empty() => "FAIL: the campaign departs from its baseline.".into(),
            (None, 1) => "FAIL: 1 case is unexplained or an unknown crash.".into(),
            (None, cases @ 2..) => format!("FAIL: {} cases are unexplained or unknown crashes.", count(cases)),
            _ if !self.complete => "INTERRUPTED: no new finding so far.".into(),
            (Some(_), _) => "PASS: the baseline accepts every divergence and finding.".into(),
            (None, _) => "PASS: every difference has a named cause.".into(),
        }
    }

    pub(crate) fn scope(&self) -> String {
        let shard = self.shard.map_or(String::new(), |shard| format!(", shard {}/{}", shard.index, shard.of));
        let source =
            self.plan.exhaustive.map_or(format!("seed {}", self.seed), |size| format!("all up to size {size}"));
        let part = if self.complete { "" } else { ", stopped early" };
        format!(
            "{}: {} cases of {} filters, {source}{shard}{part}",
            visible(&self.subject),
            count(self.cases),
            count(self.filters)
        )
    }

    pub(crate) fn share(&self, cases: u64) -> String {
        format!("{:.2}%", cases as f64 * 100.0 / self.cases.max(1) as f64)
    }
}

fn example(out: &mut Formatter<'_>, case: &Comparison) -> fmt::Result {
    writeln!(out, "      {}   on {}", visible(&case.filter), visible(case.input()))?;
    let subject =
        if case.verdict == Verdict::Crash { case.reason.clone().unwrap_or_default() } else { case.subject.brief() };
    writeln!(out, "      oracle: {}   subject: {}", visible(&case.oracle.brief()), visible(&subject))
}

impl fmt::Display for Report {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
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
            let title = if i == 0 { "Known crashes of jq 1.7.1\n" } else { "" };
            writeln!(
                out,
                "{title}  {:<24}{:>11}\n      {}",
                visible(&crash.id),
                count(crash.count),
                visible(&crash.witness)
            )?;
        }
        if !self.findings.is_empty() {
            writeln!(out, "Findings (the first {} of {})", self.shown_findings().count(), count(self.finding_cases()))?;
        }
        for finding in &self.findings {
            writeln!(out, "  {} × {}: {}", finding.count, finding.verdict, visible(&finding.constructs.join("  ")))?;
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
            writeln!(out, "  {verdict:<12}{:>11} {:>8}", count(*cases), self.share(*cases))?;
        }
        let (fired, rules, with_output) = (self.coverage.fired, self.coverage.rules, self.share(self.with_output));
        writeln!(
            out,
            "{} divergences met; {fired} of {rules} rules fired; {with_output} of cases have an output.",
            self.divergences.len()
        )?;
        match self.coverage.uncalled_builtins.as_deref() {
            Some([]) => writeln!(out, "Every builtin in scope was called.")?,
            Some(uncalled) => writeln!(out, "{} builtins in scope were never called.", uncalled.len())?,
            None => {}
        }
        self.baseline.iter().flatten().try_for_each(|departure| writeln!(out, "baseline: {}", visible(departure)))?;
        writeln!(out, "{}", self.headline())
    }
}
