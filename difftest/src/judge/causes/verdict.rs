//! Decides the verdict on one case: when to search for causes, and what to say if there are none.
//!
//! The subject's result is first compared with the *base run*, which is the oracle's run under the base semantics. The
//! two are the same, or they differ, or they are alike up to a point at which one of them stopped.

use super::experiment::{Experiment, Messages, why_undecided};
use super::search::{Conclusion, find_causes};
use crate::case::crash::{Crash, CrashKind};
use crate::case::observation::Ending;
use crate::judge::comparison::{Likeness, Strictness};
use crate::judge::ruling::{Ruling, Verdict};
use crate::side::oracle_run::OracleRun;
use jqsem_oracle::{Amendments, Hazard, Undecided, json};

/// If the base run uses up its budget, the amended runs get that budget divided by this number. With the full budget,
/// an amendment could become a cause merely by saving a few steps.
const BUDGET_DIVISOR: usize = 20;

/// The ruling on the subject's result in `experiment`.
pub(super) fn rule(experiment: &Experiment<'_>, base_run: &OracleRun) -> Ruling {
    // If the subject crashed where the base run stopped at a hazard, the crash gets a ruling and is not left undecided.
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
    // An output that is not JSON normally counts as a crash. But if spelling is compared, such an output may only show
    // a trait, such as printing `NaN`.
    let may_be_spelling = ending.is_garbled() && experiment.strictness > Strictness::Values;
    if let Ending::Crashed(crash) = ending
        && !may_be_spelling
    {
        return rule_on_crash(experiment, crash);
    }
    // If the program does not compile, the base run reports all amendments as touched. That gives the search no lead,
    // so the search starts from none.
    let touched = if base_run.seen.ending.is_rejected() { Amendments::NONE } else { base_run.notes.touched };
    match find_causes(experiment, touched) {
        Conclusion::Explained(causes) => Ruling::diverge(causes),
        Conclusion::Undecided(why) => Ruling::undecided(why),
        Conclusion::Unexplained => rule_on_unexplained(experiment, base_run),
    }
}

/// The ruling on a difference that has no causes.
///
/// It counts as a crash if an output of the subject is not JSON. It also counts as a crash if the subject had to be
/// stopped for giving too many outputs, on a case that the oracle could decide.
fn rule_on_unexplained(experiment: &Experiment<'_>, base_run: &OracleRun) -> Ruling {
    let got = experiment.got;
    if got.outputs.iter().any(|output| json::parse_strictly(output).is_err()) {
        return rule_on_crash(experiment, &CrashKind::NotJson.into());
    }
    let has_too_many_outputs = got.ending == Ending::Cut && base_run.undecided.is_none();
    if has_too_many_outputs {
        return rule_on_crash(experiment, &CrashKind::Flooded.into());
    }
    if has_gone_past_an_assertion(experiment) {
        let garbage = Crash::other("went on where a build with assertions aborts");
        return Ruling { known: Some(Hazard::TypeAssertion), ..Ruling::crash(&garbage) };
    }
    Ruling::new(Verdict::Unexplained, None)
}

/// Whether the subject is jq, and gave the right outputs up to an operand of the wrong type that jq only asserts on.
///
/// A build without assertions then takes the memory of that operand for a string, so it may give anything.
fn has_gone_past_an_assertion(experiment: &Experiment<'_>) -> bool {
    if !experiment.explainer.is_jq_itself {
        return false;
    }
    let mut run = experiment.run_as_jq();
    // The oracle raises an error without a value there. If the program catches that, the oracle gives up.
    let has_stopped = run.seen.ending == Ending::Error(None) || run.undecided == Some(Undecided::ErrorValue);
    run.seen.ending = Ending::Cut;
    run.notes.hazard == Some(Hazard::TypeAssertion) && has_stopped && experiment.likeness(&run) == Likeness::SoFar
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
        // A release of jq is always blamed for its crash. Any other subject is blamed only if the oracle, run as jq,
        // finishes the case.
        let is_to_blame = experiment.explainer.is_jq_itself || experiment.run_as_jq().seen.ending.is_finished();
        if is_to_blame {
            return rule_on_crash(experiment, crash);
        }
    }
    undecided_unless_jq_differs(experiment, base_run)
}

/// The ruling where the subject finished, but the base run stopped at `limit`.
///
/// The case is a divergence if the oracle, run as jq, gives the subject's result on a much smaller budget.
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

/// The ruling on a case that the base run leaves open.
///
/// Such a case is undecided, with one exception. If the subject is a release of jq and differs from our semantics of
/// that release, the case is unexplained.
fn undecided_unless_jq_differs(experiment: &Experiment<'_>, base_run: &OracleRun) -> Ruling {
    let explainer = experiment.explainer;
    if explainer.is_jq_itself && differs_from_semantics_of_jq(experiment) {
        let reason =
            format!("the paper leaves this open, but the semantics {} does not match", explainer.jq.release.name());
        return Ruling::new(Verdict::Unexplained, Some(reason));
    }
    Ruling::undecided(why_undecided(base_run))
}

/// Whether the subject's result differs from both runs of the oracle as jq: without `stale-slice`, and with it.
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
    // jq computes constants while it compiles, so it can crash on a constant that the run never reaches.
    let known = run.notes.hazard.or_else(|| experiment.case.hazard_in_constants(&release));
    match (known, run.undecided) {
        // No hazard is known, and the oracle does not finish the case even as jq. So the program itself may be endless.
        (None, Some(why)) => Ruling::undecided(format!("as amended, {why}")),
        _ => Ruling { known, ..Ruling::crash(crash) },
    }
}
