//! Shows the report of a campaign in a terminal.
//!
//! The details come first: divergences, known crashes, findings and unreached rules. The summary and the verdict on the
//! whole campaign come last, where the user sees them without scrolling.

use super::coverage::RuleCount;
use super::report::{DivergenceCount, Report};
use crate::judge::ruling::Verdict;
use crate::report::comparison::Comparison;
use crate::support::text::{count, counted, visible};
use std::fmt::{self, Formatter};

/// At most this many of the rules that no case reached are named.
const MAX_NAMED_RULES: usize = 10;

impl fmt::Display for Report {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        self.write_divergences(out)?;
        self.write_known_crashes(out)?;
        self.write_findings(out)?;
        self.write_unreached_rules(out)?;
        writeln!(out, "\n{}", self.scope())?;
        self.write_verdicts(out)?;
        self.write_coverage(out)?;
        // The field `baseline` does not hold the baseline itself, but a message for each departure from it.
        for departure in self.baseline.iter().flatten() {
            writeln!(out, "baseline: {}", visible(departure))?;
        }
        writeln!(out, "{}", self.headline())
    }
}

impl Report {
    /// Gives the verdict on the whole campaign in one sentence.
    pub(super) fn headline(&self) -> String {
        if let Some(reason) = self.reason_for_failure() {
            return format!("FAIL: {reason}.");
        }
        if !self.complete {
            return "INTERRUPTED: no new finding so far.".into();
        }
        if !self.is_conclusive() {
            let decided = count(self.decided_cases());
            let all = counted(self.cases, "case");
            return format!("INCONCLUSIVE: {decided} of {all} could be decided, and a pass needs half.");
        }
        match self.baseline {
            Some(_) => "PASS: the baseline accepts every divergence and finding.".into(),
            None => "PASS: every difference has a named cause.".into(),
        }
    }

    /// Says why the campaign fails, if it does. With a baseline, a departure fails it. Without one, any finding does.
    fn reason_for_failure(&self) -> Option<String> {
        match &self.baseline {
            Some(departures) if departures.is_empty() => None,
            Some(_) => Some("the campaign departs from its baseline".into()),
            None => match self.finding_cases() {
                0 => None,
                1 => Some("1 case is unexplained, wrongly rejected or an unknown crash".into()),
                cases => Some(format!("{} cases are unexplained, wrongly rejected or unknown crashes", count(cases))),
            },
        }
    }

    /// Says in one line what was run: the subject, how many cases, and where the cases came from.
    pub(super) fn scope(&self) -> String {
        let mut parts = vec![format!("{} of {}", counted(self.cases, "case"), counted(self.filters, "filter"))];
        parts.push(match self.plan.exhaustive {
            Some(size) => format!("all up to size {size}"),
            None => format!("seed {}", self.seed),
        });
        if let Some(shard) = self.shard {
            parts.push(format!("shard {shard}"));
        }
        if !self.complete {
            parts.push(match &self.stopped_by {
                Some(reason) => format!("stopped early ({})", visible(reason)),
                None => "stopped early".into(),
            });
        }
        let jq = self.plan.jq();
        let explained_by = if jq.is_mixture() { jq.to_string() } else { visible(&self.plan.explained_by) };
        parts.push(format!("explained by {explained_by}"));
        format!("{}: {}", visible(&self.subject), parts.join(", "))
    }

    /// Writes a number of `cases` as a percentage of all the cases of the campaign.
    pub(super) fn share(&self, cases: u64) -> String {
        format!("{:.2}%", cases as f64 * 100.0 / self.cases.max(1) as f64)
    }

    /// Names the release of jq whose amendments may be causes, as in `jq 1.7.1`.
    fn release(&self) -> &'static str {
        self.plan.jq().release.release()
    }

    fn write_divergences(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let (listed, unlisted): (Vec<_>, Vec<_>) =
            self.divergences.iter().partition(|divergence| divergence.listed.is_some());
        write_divergence_list(out, "Divergences that the paper lists", &listed)?;
        write_divergence_list(out, "Divergences that it does not list", &unlisted)
    }

    fn write_known_crashes(&self, out: &mut Formatter<'_>) -> fmt::Result {
        if self.known_crashes.is_empty() {
            return Ok(());
        }
        writeln!(out, "Known crashes of {}", self.release())?;
        for crash in &self.known_crashes {
            writeln!(out, "  {:<24}{:>11}", visible(&crash.id), count(crash.count))?;
            writeln!(out, "      {}", visible(&crash.witness))?;
        }
        Ok(())
    }

    fn write_findings(&self, out: &mut Formatter<'_>) -> fmt::Result {
        if self.findings.is_empty() {
            return Ok(());
        }
        writeln!(out, "Findings ({} of {})", count(self.examined_cases()), count(self.finding_cases()))?;
        for finding in &self.findings {
            writeln!(out, "  {} × {}: {}", finding.count, finding.verdict, visible(&finding.title()))?;
            write_example(out, &finding.example)?;
            let command = finding.example.command.as_deref().unwrap_or("");
            writeln!(out, "      {}", visible(command))?;
        }
        Ok(())
    }

    fn write_unreached_rules(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let unreached: Vec<&RuleCount> = self.coverage.by_rule.iter().filter(|rule| rule.cases == 0).collect();
        if unreached.is_empty() {
            return Ok(());
        }
        writeln!(out, "Rules never reached")?;
        for rule in unreached.iter().take(MAX_NAMED_RULES) {
            writeln!(out, "  {} {}: {}", rule.section, rule.equation, rule.rule)?;
        }
        if unreached.len() > MAX_NAMED_RULES {
            let fired_or_named = self.coverage.fired + MAX_NAMED_RULES;
            let unnamed = self.coverage.rules.saturating_sub(fired_or_named);
            writeln!(out, "  and {unnamed} more")?;
        }
        Ok(())
    }

    /// Writes the table of how many cases got each verdict.
    fn write_verdicts(&self, out: &mut Formatter<'_>) -> fmt::Result {
        for (verdict, cases) in &self.verdicts {
            write!(out, "  {verdict:<12}{:>11} {:>8}", count(*cases), self.share(*cases))?;
            if *verdict == Verdict::Rejected && self.wrongly_rejected > 0 {
                // This says how many of the rejections are findings, as in `jq 1.7.1 compiles 12`.
                write!(out, "  {} compiles {}", self.release(), count(self.wrongly_rejected))?;
            }
            writeln!(out)?;
        }
        Ok(())
    }

    fn write_coverage(&self, out: &mut Formatter<'_>) -> fmt::Result {
        writeln!(
            out,
            "{} met; {} of {} rules fired; {} of cases have an output.",
            counted(self.divergences.len(), "divergence"),
            self.coverage.fired,
            self.coverage.rules,
            self.share(self.with_output)
        )?;
        match self.coverage.uncalled_builtins.as_deref() {
            None => Ok(()),
            Some([]) => writeln!(out, "Every builtin was called."),
            Some(uncalled) => writeln!(out, "No filter called {}.", counted(uncalled.len(), "builtin")),
        }
    }
}

/// Writes `divergences` under `title`, or nothing at all if there are no divergences.
fn write_divergence_list(out: &mut Formatter<'_>, title: &str, divergences: &[&DivergenceCount]) -> fmt::Result {
    if divergences.is_empty() {
        return Ok(());
    }
    writeln!(out, "{title}")?;
    for divergence in divergences {
        let section = divergence.listed.as_deref().unwrap_or("");
        let line = format!("  {:<24}{:>11}  {section}", divergence.id, count(divergence.count));
        writeln!(out, "{}", visible(line.trim_end()))?;
        write_example(out, &divergence.example)?;
    }
    Ok(())
}

/// Writes the filter and input of `example` on one line, and both results on the next.
fn write_example(out: &mut Formatter<'_>, example: &Comparison) -> fmt::Result {
    writeln!(out, "      {}   on {}", visible(&example.filter), visible(example.input()))?;
    let oracle = visible(&example.oracle.brief());
    let subject = visible(&example.subjects_result());
    writeln!(out, "      oracle: {oracle}   subject: {subject}")
}
