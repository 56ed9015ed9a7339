//! Decides the verdict on one case: when to search for causes, and what to say if there are none.
//!
//! The subject's result is first compared with the *base run*, which is the oracle's run under the base semantics. The two
//! are the same, or they differ, or they are alike up to a point at which one of them stopped.

use super::experiment::{Experiment, Messages, why_undecided};
use super::search::{Conclusion, find_causes};
use crate::case::crash::{Crash, CrashKind};
use crate::case::observation::Ending;
use crate::judge::comparison::{Likeness, Strictness};
use crate::judge::ruling::{Ruling, Verdict};
use crate::side::oracle_run::OracleRun;
use jqsem_oracle::{Amendments, Undecided, json};

/// When the base run uses up its budget, an amended run counts only if it finishes on a budget this many times smaller.
/// Otherwise an amendment could become a cause merely by saving a few steps.
const BUDGET_DIVISOR: usize = 20;

/// The ruling on the subject's result in `experiment`.
pub(super) fn rule(experiment: &Experiment<'_>, base_run: &OracleRun) -> Ruling {
    let crashed_at_hazard = experiment.got.ending.is_crash() && base_run.fatal_hazard().is_some();
    match experiment.likeness(base_run) {
        Likeness::Same => rule_on_agreement(base_run),
        Likeness::SoFar if !crashed_at_hazard => rule_on_unfinished(experiment, base_run),
        Likeness::SoFar | Likeness::Traits(_) | Likeness::Different => rule_on_difference(experiment, base_run),
    }
}

fn rule_on_agreement(base_run: &OracleRun) -> Ruling {
    if base_run.notes.effects.unrepeatable {
        return Ruling::new(Verdict::Agree, Some("compared by type only".into()));
    }
    Ruling::new(Verdict::Agree, None)
}

/// The ruling where the subject's result differs from the base run.
fn rule_on_difference(experiment: &Experiment<'_>, base_run: &OracleRun) -> Ruling {
    let ending = &experiment.got.ending;
    // Where spelling is compared, an output that is not JSON may be a mere trait, such as printing NaN.
    let may_be_spelling = ending.is_garbled() && experiment.strictness > Strictness::Values;
    if let Ending::Crashed(crash) = ending
        && !may_be_spelling
    {
        return rule_on_crash(experiment, crash);
    }
    // A program that does not compile counts as touching every amendment, which gives the search no lead.
    let touched = if base_run.seen.ending.is_rejected() { Amendments::NONE } else { base_run.notes.touched };
    match find_causes(experiment, touched) {
        Conclusion::Explained(causes) => Ruling::diverge(causes),
        Conclusion::Undecided(why) => Ruling::undecided(why),
        Conclusion::Unexplained => rule_on_unexplained(experiment, base_run),
    }
}

/// The ruling on a difference that has no causes. It counts as a crash if the subject's output is unreadable or endless.
fn rule_on_unexplained(experiment: &Experiment<'_>, base_run: &OracleRun) -> Ruling {
    let got = experiment.got;
    if got.outputs.iter().any(|output| json::parse_strictly(output).is_err()) {
        return rule_on_crash(experiment, &CrashKind::NotJson.into());
    }
    if got.ending == Ending::Cut && base_run.undecided.is_none() {
        return rule_on_crash(experiment, &CrashKind::Flooded.into());
    }
    Ruling::new(Verdict::Unexplained, None)
}

/// The ruling where the base run or the subject stopped early, and the two are alike up to that point.
fn rule_on_unfinished(experiment: &Experiment<'_>, base_run: &OracleRun) -> Ruling {
    match base_run.undecided {
        Some(Undecided::ErrorValue) => rule_on_open_error_value(experiment, base_run),
        Some(limit) if experiment.got.ending.is_finished() => rule_on_exhausted_oracle(experiment, base_run, limit),
        _ => Ruling::undecided(why_undecided(base_run)),
    }
}

/// The ruling where the base run stopped at the value of an error, which the paper leaves open.
fn rule_on_open_error_value(experiment: &Experiment<'_>, base_run: &OracleRun) -> Ruling {
    if let Ending::Crashed(crash) = &experiment.got.ending {
        // Another subject is blamed for its crash only if the case is known to finish under jq's error messages.
        let is_to_blame = experiment.explainer.is_jq_itself || experiment.run_as_jq().seen.ending.is_finished();
        if is_to_blame {
            return rule_on_crash(experiment, crash);
        }
    }
    undecided_unless_jq_differs(experiment, base_run)
}

/// The ruling where the subject finished, but the base run stopped at `limit`.
///
/// That is a divergence if the paper runs on and on where the amendments of jq end the run quickly.
fn rule_on_exhausted_oracle(experiment: &Experiment<'_>, base_run: &OracleRun, limit: Undecided) -> Ruling {
    let mut quick = *experiment;
    quick.budget.steps /= BUDGET_DIVISOR as u64;
    quick.budget.depth /= BUDGET_DIVISOR;
    quick.budget.bytes /= BUDGET_DIVISOR;

    let touched = base_run.notes.touched;
    let amendments_may_matter = !(quick.amendments_of_jq() & touched).is_empty();
    let matches_quickly_as_jq = amendments_may_matter && quick.likeness(&quick.run_as_jq()) == Likeness::Same;
    if !matches_quickly_as_jq {
        return undecided_unless_jq_differs(experiment, base_run);
    }
    match find_causes(&quick, touched) {
        Conclusion::Explained(causes) => {
            Ruling { reason: Some(format!("under the paper, {limit}")), ..Ruling::diverge(causes) }
        }
        Conclusion::Undecided(_) | Conclusion::Unexplained => Ruling::undecided(why_undecided(base_run)),
    }
}

/// The ruling on a case that the base run leaves open. A release of jq must still match our semantics of that release.
fn undecided_unless_jq_differs(experiment: &Experiment<'_>, base_run: &OracleRun) -> Ruling {
    let explainer = experiment.explainer;
    if explainer.is_jq_itself && differs_from_semantics_of_jq(experiment) {
        let reason = format!("the paper leaves this open, but the semantics {} does not match", explainer.jq.name());
        return Ruling::new(Verdict::Unexplained, Some(reason));
    }
    Ruling::undecided(why_undecided(base_run))
}

/// Whether the subject's result differs from the oracle's as jq, both without `stale-slice` and with it.
fn differs_from_semantics_of_jq(experiment: &Experiment<'_>) -> bool {
    let with_stale_slice = experiment.explainer.pool_of_jq.members;
    experiment.likeness(&experiment.run_as_jq()).differs()
        && experiment.likeness(&experiment.run(with_stale_slice, Messages::OfJq)).differs()
}

/// The ruling on a crash of the subject. For a release of jq, the oracle looks for a known hazard behind the crash.
fn rule_on_crash(experiment: &Experiment<'_>, crash: &Crash) -> Ruling {
    let explainer = experiment.explainer;
    if !explainer.is_jq_itself {
        return Ruling::crash(crash);
    }
    let run = experiment.run_as_jq();
    let release = explainer.jq.settings().within(experiment.budget);
    let known = run.notes.hazard.or_else(|| experiment.case.hazard_in_constants(&release));
    match (known, run.undecided) {
        // The oracle cannot finish the case as jq either, so the program itself may be endless.
        (None, Some(why)) => Ruling::undecided(format!("as amended, {why}")),
        _ => Ruling { known, ..Ruling::crash(crash) },
    }
}
