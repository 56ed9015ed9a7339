//! What a side gave for a witness, and how well the oracle under some settings fits that answer.

use crate::case::Case;
use crate::case::features::{Trait, Traits};
use crate::case::observation::Observation;
use crate::case::semantics::Semantics;
use crate::case::setup::{ROOMY, Setup};
use crate::judge::comparison::{Likeness, Strictness, compare};
use crate::judge::witnesses::{MAX_OUTPUTS, witness};
use crate::side::Side;
use crate::side::oracle::Loaded;
use crate::side::oracle_run::OracleRun;
use crate::side::subject::Question;
use jqsem_oracle::{Amendment, Amendments, Settings};
use std::cell::RefCell;
use std::io;
use std::rc::Rc;

/// The witness of an amendment, with the oracle's runs of it so far.
pub(super) struct Witness {
    amendment: Amendment,
    case: Case,
    loaded: Loaded,
    runs: RefCell<Vec<KnownRun>>,
}

struct KnownRun {
    /// The amendments that were in force.
    amendments: Amendments,
    run: Rc<OracleRun>,
}

impl Witness {
    pub fn of(amendment: Amendment) -> Witness {
        let case = witness(amendment);
        let loaded = Loaded::new(&Question::of(&case), &Setup::new(Settings::jq().within(ROOMY)));
        Witness { amendment, case, loaded, runs: RefCell::default() }
    }

    /// The oracle's run under `settings`. An earlier run is used again if it touched no amendment that has changed.
    fn run(&self, settings: Settings) -> Rc<OracleRun> {
        let is_alike = |known: &&KnownRun| {
            let touched = known.run.notes.touched;
            known.amendments & touched == settings.amendments & touched
        };
        if let Some(known) = self.runs.borrow().iter().find(is_alike) {
            return known.run.clone();
        }
        let run = Rc::new(self.loaded.run(&settings.within(ROOMY)));
        self.runs.borrow_mut().push(KnownRun { amendments: settings.amendments, run: run.clone() });
        run
    }

    fn holds_in_any_release(&self, holds: impl Fn(&OracleRun) -> bool) -> bool {
        Semantics::JQS.iter().any(|release| holds(&self.run(release.settings())))
    }

    /// Whether some release may crash or hang on it.
    pub fn is_dangerous(&self) -> bool {
        self.holds_in_any_release(|run| run.notes.hazard.is_some())
    }

    pub fn can_be_given_to(&self, side: &Side) -> bool {
        match self.case {
            Case::Command(_) => side.has_command_line(),
            Case::Plain(_) => !self.holds_in_any_release(|run| side.unmet_need(&run.notes).is_some()),
        }
    }

    fn question(&self) -> Question<'_> {
        // A filter that the side may refuse would make it refuse every other filter of the batch.
        let is_apart = self.holds_in_any_release(|run| run.seen.ending.is_rejected());
        Question { is_apart, tests_for_a_hang: self.is_dangerous(), ..Question::of(&self.case).up_to(MAX_OUTPUTS) }
    }
}

/// A witness, and what the side gave for it.
pub(super) struct Evidence {
    witness: Witness,
    answer: Observation,
}

/// Puts `witnesses` to `side`, with as few processes as will do.
pub(super) fn ask(side: &mut Side, witnesses: Vec<Witness>) -> io::Result<Vec<Evidence>> {
    let questions: Vec<Question<'_>> = witnesses.iter().map(Witness::question).collect();
    let answers = side.ask(&questions)?;
    Ok(witnesses.into_iter().zip(answers).map(|(witness, answer)| Evidence { witness, answer }).collect())
}

/// How a run of the oracle relates to an answer.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fit {
    /// The results are the same, or the side crashed where the run meets a hazard.
    Same,
    /// The side gave some other result, but another build of the same source might. For example, a build without
    /// assertions may give anything at a hazard.
    Possible,
    Contradicts,
}

impl Evidence {
    pub fn amendment(&self) -> Amendment {
        self.witness.amendment
    }

    pub fn sides_with_a_release(&self) -> bool {
        Semantics::JQS.iter().any(|release| self.fit(release.settings()) == Fit::Same)
    }

    pub fn fit(&self, settings: Settings) -> Fit {
        let run = self.witness.run(settings);
        let meets_hazard = run.notes.hazard.is_some();
        // A command does not show the value of an uncaught error.
        let tolerated = Traits::from([Trait::ErrorValue]);
        let is_same = compare(&run.seen, &self.answer, Strictness::Messages).tolerating(&tolerated) == Likeness::Same;
        if is_same || (meets_hazard && self.answer.ending.is_crash()) {
            Fit::Same
        } else if meets_hazard || self.amendment().divergence().depends_on_build {
            Fit::Possible
        } else {
            Fit::Contradicts
        }
    }
}
