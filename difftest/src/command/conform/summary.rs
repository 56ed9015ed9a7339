//! The conformance report in a terminal.

use super::defect::Defect;
use super::report::{ConformanceReport, SubjectReport};
use crate::support::text::{abridged, counted, cut_to, visible};
use std::fmt::{self, Formatter, Write};

/// How many defects a terminal shows, unless it is told otherwise.
pub(crate) const DEFAULT_SHOWN: usize = 20;

/// How many further witnesses of each defect it shows.
const MORE_SHOWN: usize = 3;

/// A further witness or a failing line is cut to so many characters.
const MAX_LINE_LENGTH: usize = 110;

fn write_defect(out: &mut dyn Write, defect: &Defect, rank: usize) -> fmt::Result {
    let heading = format!("{}: {} ({}) [{}]", defect.feature, defect.title(), defect.weight(), defect.id);
    let [program, input] = defect.witness.case().shown();
    writeln!(out, "\n{rank:>3}. {}", visible(&heading))?;
    writeln!(out, "     {}   on {}", visible(&program), visible(&input))?;
    writeln!(out, "     expected: {}", visible(&defect.expected.brief()))?;
    writeln!(out, "     got:      {}", visible(&defect.got_in_brief()))?;
    writeln!(out, "     {}", visible(&defect.command))?;
    for [program, input] in defect.more.iter().take(MORE_SHOWN).map(|further| further.case().shown()) {
        writeln!(out, "     also: {}", visible(&cut_to(&format!("{program}   on {input}"), MAX_LINE_LENGTH)))?;
    }
    Ok(())
}

fn write_defects(out: &mut dyn Write, subject: &SubjectReport, shown: usize) -> fmt::Result {
    let unaccepted: Vec<&Defect> =
        subject.worth_reading().into_iter().map(|(_, it)| it).filter(|it| !it.accepted).collect();
    for (rank, defect) in (1..).zip(unaccepted.iter().take(shown)) {
        write_defect(out, defect, rank)?;
    }
    writeln!(out)?;
    let more = unaccepted.len().saturating_sub(shown);
    if more > 0 {
        writeln!(out, "… and {} (--max-findings or a --report shows them).", counted(more, "more defect"))?;
    }
    let only_named = subject.defects.iter().filter(|defect| !defect.accepted && subject.is_only_a_name(defect)).count();
    if only_named > 0 {
        let defects = counted(only_named, "defect");
        writeln!(out, "Not listed above: {defects} for missing features that break no everyday line.")?;
    }
    Ok(())
}

/// Writes each failing line under its defect, unless the baseline accepts that defect.
fn write_failing_lines(out: &mut dyn Write, subject: &SubjectReport) -> fmt::Result {
    for defect in subject.defects.iter().filter(|defect| defect.broken_lines() > 0 && !defect.accepted) {
        let witness = cut_to(&defect.witness.case().brief(), MAX_LINE_LENGTH);
        writeln!(out, "Failing by {}", visible(&format!("{}: {witness}", defect.name())))?;
        for failing in subject.failing_lines.iter().filter(|failing| failing.defect == defect.id) {
            writeln!(out, "     {}", visible(&cut_to(&failing.line, MAX_LINE_LENGTH)))?;
        }
    }
    Ok(())
}

fn write_baseline(out: &mut dyn Write, subject: &SubjectReport) -> fmt::Result {
    for defect in &subject.defects {
        let name = format!("{}: {}", defect.feature, defect.title());
        if let Some(reason) = &defect.deliberate {
            writeln!(out, "Deliberate: {}", visible(&format!("{name} ({}): {reason}", defect.weight())))?;
        } else if defect.is_new && defect.accepted {
            let shown = format!("{name}: {}", defect.witness.case().brief());
            writeln!(out, "No regression, but without an entry in the baseline: {}", visible(&shown))?;
        }
    }
    for departure in subject.baseline.iter().flatten() {
        writeln!(out, "baseline: {}", visible(&abridged(departure)))?;
    }
    Ok(())
}

impl ConformanceReport {
    /// The summary, with at most `shown` defects of each subject.
    pub(crate) fn summarise(&self, out: &mut dyn Write, shown: usize) -> fmt::Result {
        if let Some(version) = &self.target_behaves_as {
            writeln!(out, "The target calls itself {}, but behaves as {}.", visible(&self.target), visible(version))?;
        }
        for subject in &self.subjects {
            self.write_subject(out, subject, shown)?;
        }
        // Otherwise the scores would lie far apart, or far above the end.
        if self.subjects.len() > 1 || self.plan.everyday {
            for subject in &self.subjects {
                writeln!(out, "{}", visible(&subject.standing(self)))?;
            }
        }
        writeln!(out, "{}", self.headline())
    }

    fn write_subject(&self, out: &mut dyn Write, subject: &SubjectReport, shown: usize) -> fmt::Result {
        writeln!(out, "{}", visible(&subject.standing(self)))?;
        for suite in &subject.own_suites {
            writeln!(out, "{}", visible(&suite.standing()))?;
        }
        writeln!(out, "{}", subject.scope(&self.plan))?;
        write_defects(out, subject, shown)?;
        if self.plan.everyday {
            write_failing_lines(out, subject)?;
        }
        for (title, features) in subject.gaps() {
            writeln!(out, "{title}: {}", visible(&features))?;
        }
        write_baseline(out, subject)?;
        for line in subject.since.iter().flat_map(|since| since.lines()) {
            writeln!(out, "{}", visible(&abridged(&line)))?;
        }
        Ok(())
    }
}

impl fmt::Display for ConformanceReport {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        self.summarise(out, DEFAULT_SHOWN)
    }
}
