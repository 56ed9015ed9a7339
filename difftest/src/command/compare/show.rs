//! What `compare` says of a case, as text for people.

use crate::case::Case;
use crate::case::observation::Ending;
use crate::judge::against_oracle::{Judge, Judged};
use crate::judge::ruling::Verdict;
use crate::report::comparison::Comparison;
use crate::report::contrast::Contrast;
use crate::report::observed::Observed;
use crate::support::text::{self, abridged, visible};
use jqsem_oracle::{Amendment, Hazard};

/// The line that tells one case from the others of a batch.
pub(super) fn title(case: &Case) -> String {
    let [what_runs, what_it_reads] = match case {
        Case::Plain(plain) => [plain.filter.clone(), abridged(&plain.inputs_on_one_line())],
        Case::Command(_) => case.shown(),
    };
    format!("{}   on {}\n", visible(&what_runs), visible(&what_it_reads))
}

/// The verdict on a subject against the oracle, an account of each cause, and the results.
pub(super) fn comparison(judge: &Judge, judged: &Judged, comparison: &Comparison) -> String {
    let ruling = &judged.ruling;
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
    if let Some(jq_compiles) = comparison.jq_compiles {
        let release = judge.explainer.jq.release().replace('-', " ");
        text += &format!("  {release} {}\n", if jq_compiles { "compiles it" } else { "does not take it either" });
    }

    let of_oracle = result_lines(&comparison.oracle, &judged.run.seen.ending, &judged.got.ending);
    if ruling.verdict == Verdict::Agree {
        return text + &indented(&of_oracle);
    }
    let of_subject = result_lines(&comparison.subject, &judged.got.ending, &judged.run.seen.ending);
    text + &text::diff(("oracle", &of_oracle), (&judge.subject.version(), &of_subject))
}

/// The lines that stand for a `result` with this `ending`, beside a side that has the `other_ending`.
fn result_lines(result: &Observed, ending: &Ending, other_ending: &Ending) -> Vec<String> {
    let mut lines = result.lines();
    match (ending, other_ending) {
        // The value of an error can only be the difference if both sides show one. It replaces the line "error".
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

/// The verdict on two subjects, an account of each cause, and the results.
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
