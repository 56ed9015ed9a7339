//! Words the result of one case of `compare` for a terminal.
//!
//! A [`Comparison`] is the result of a subject against the oracle, and a [`Contrast`] is the result of two subjects.
//! Both are shown as the verdict, an account of each cause, and then what the sides gave.

use crate::case::Case;
use crate::case::observation::Ending;
use crate::judge::against_oracle::{Judge, Judged};
use crate::judge::ruling::Verdict;
use crate::report::comparison::Comparison;
use crate::report::contrast::Contrast;
use crate::report::observed::Observed;
use crate::support::text::{self, abridged, visible};
use jqsem_oracle::{Amendment, Hazard};

/// Writes the line that names `case`. It is needed only if there are several cases.
pub(super) fn title(case: &Case) -> String {
    let [what_runs, what_it_reads] = match case {
        Case::Plain(plain) => [plain.filter.clone(), abridged(&plain.inputs_on_one_line())],
        Case::Command(_) => case.shown(),
    };
    format!("{}   on {}\n", visible(&what_runs), visible(&what_it_reads))
}

/// Shows the result of a subject against the oracle. `comparison` is the report's form of `judged`.
pub(super) fn comparison(judge: &Judge, judged: &Judged, comparison: &Comparison) -> String {
    let ruling = &judged.ruling;
    // The verdict is followed by the causes. If there are none, a reason may follow, as for an undecided case.
    let details = match &ruling.reason {
        Some(reason) if ruling.causes.is_empty() => reason.clone(),
        _ => comparison.causes.join(", "),
    };
    let mut text = verdict_line(ruling.verdict, &details);
    for divergence in ruling.causes.iter().map(Amendment::divergence) {
        let listed = match divergence.listed {
            Some(section) => format!("listed in {section}"),
            None => "not listed in the paper".into(),
        };
        text += &format!("  {} ({listed}): {}\n", divergence.id, divergence.account);
    }
    if let Some((id, account, _)) = ruling.known.map(Hazard::description) {
        text += &format!("  {id} (a known crash): {account}\n");
    }
    // Only a case that the subject rejected has `jq_compiles`. The rejection is a finding if jq compiles the filter.
    if let Some(jq_compiles) = comparison.jq_compiles {
        let release = judge.explainer.jq;
        text += &format!("  {release} {}\n", if jq_compiles { "compiles it" } else { "does not take it either" });
    }

    let oracle_ending = &judged.run.seen.ending;
    let subject_ending = &judged.got.ending;
    let of_oracle = result_lines(&comparison.oracle, oracle_ending, subject_ending);
    if ruling.verdict == Verdict::Agree {
        return text + &indented(&of_oracle);
    }
    let of_subject = result_lines(&comparison.subject, subject_ending, oracle_ending);
    text + &text::diff(("oracle", &of_oracle), (&judge.subject.version(), &of_subject))
}

/// Words the `result` of one side, which ended with `ending`. `other_ending` is how the other side ended.
fn result_lines(result: &Observed, ending: &Ending, other_ending: &Ending) -> Vec<String> {
    let mut lines = result.lines();
    match (ending, other_ending) {
        // The values of errors can be compared only if both sides show them. In that case, we replace the last line,
        // which is a bare `error`, with a line that has the value.
        (Ending::Error(Some(value)), Ending::Error(Some(_))) => {
            lines.pop();
            lines.push(format!("error({value})"));
        }
        (Ending::Unsupported(_), _) => lines.push("(undecided from here)".into()),
        (Ending::Cut, _) => lines.push("(not asked for more)".into()),
        (Ending::Crashed(_), _) => lines.push("(crashed)".into()),
        (Ending::Rejected(_), _) => lines.push("(rejected)".into()),
        _ => {}
    }
    lines
}

/// Shows the result of two subjects. What they gave is shown once if it reads the same, and otherwise as a diff.
pub(super) fn contrast(contrast: &Contrast) -> String {
    let details: Vec<&str> = contrast.causes.iter().copied().chain(contrast.reason.as_deref()).collect();
    let mut text = verdict_line(contrast.verdict, &details.join(", "));
    for cause in contrast.causes.iter().filter_map(|id| Amendment::from_id(id)) {
        text += &format!("  {}: {}\n", cause.id(), cause.divergence().account);
    }
    let [first, second] = contrast.results.each_ref().map(Observed::lines);
    if first == second { text + &indented(&first) } else { text + &contrast.diff() }
}

fn verdict_line(verdict: Verdict, details: &str) -> String {
    if details.is_empty() { format!("{verdict}\n") } else { format!("{verdict}: {}\n", visible(details)) }
}

fn indented(lines: &[String]) -> String {
    lines.iter().map(|line| format!("  {}\n", visible(line))).collect()
}
