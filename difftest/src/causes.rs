//! Why two sides differ: the amendments that, switched the other way, turn the oracle's answer from one's into the other's.

use crate::difference::difference;
use crate::judge::witness_answer;
use crate::subject::oracle::{Setup, answer_of};
use crate::subject::{Answer, Ending, Question, Subject};
use crate::world::Query;
use jqsem_oracle::{Amendment, Amendments, Program, Settings};
use std::io;

/// The amendments on whose witnesses two sides differ. No other can be a cause.
pub(crate) fn departures(first: &mut dyn Subject, second: &mut dyn Subject) -> io::Result<Amendments> {
    let mut all = Amendments::NONE;
    for amendment in Amendment::ALL {
        let (filter, input) = amendment.divergence().witness;
        let question = Question { max_outputs: 100, ..Question::new(filter, input) };
        // A witness that would hang jq 1.7 is not run.
        let hangs = matches!(witness_answer(*amendment, Settings::jq()).ending, Ending::Crashed(_));
        if hangs || !difference(&first.run(&question)?, &second.run(&question)?).is_ok_and(|traits| traits.is_empty()) {
            all = all.with(*amendment);
        }
    }
    Ok(all)
}

/// `settings` with `toggled` switched the other way, and without what then lacks an amendment that it requires.
pub(crate) fn switched(mut settings: Settings, toggled: Amendments) -> Settings {
    let all = (settings.amendments - toggled) | (toggled - settings.amendments);
    settings.amendments = all.iter().filter(|it| it.divergence().requires.is_none_or(|it| all.contains(it))).collect();
    settings
}

/// A minimal set of `candidates` that `explains`, if the empty one does not. A run that fails to gives what it touched.
pub(crate) fn least_explanation(
    candidates: Amendments,
    explains: impl Fn(Amendments) -> Result<(), Amendments>,
) -> Amendments {
    let Some(touched) = (!candidates.is_empty()).then(|| explains(Amendments::NONE).err()).flatten() else {
        return Amendments::NONE;
    };
    let works = |set: &Amendments| explains(*set).is_ok();
    let single = (candidates & touched).iter().map(|it| Amendments::NONE.with(it)).find(works);
    let drop_needless = |set: Amendments, it: Amendment| Some(set.without(it)).filter(works).unwrap_or(set);
    let several =
        || Some(candidates).filter(works).map(|all| Vec::from_iter(all.iter()).into_iter().rfold(all, drop_needless));
    single.or_else(several).unwrap_or_default()
}

pub(crate) struct Explainer<'e> {
    setup: &'e Setup,
    program: Program,
    question: Question<'e>,
    is_wanted: &'e dyn Fn(&Answer) -> bool,
}

impl<'e> Explainer<'e> {
    pub fn new(setup: &'e Setup, case: &'e Query, is_wanted: &'e dyn Fn(&Answer) -> bool) -> Explainer<'e> {
        let question = Question { inputs: &case.further, ..Question::new(&case.filter, &case.input) };
        Explainer { setup, program: setup.open(&case.filter), question, is_wanted }
    }

    pub fn explains(&self, toggled: Amendments) -> Result<(), Amendments> {
        let (answer, notes) =
            answer_of(&self.program, &switched(self.setup.settings, toggled), self.setup.max_nesting, &self.question);
        match answer.ending {
            Ending::Unsupported(_) => Err(notes.touched),
            _ if (self.is_wanted)(&answer) => Ok(()),
            Ending::Rejected(_) => Err(Amendments::ALL),
            _ => Err(notes.touched),
        }
    }

    pub fn causes(&self, departures: Amendments) -> Amendments {
        least_explanation(departures, |toggled| self.explains(toggled))
    }
}
