//! Puts cases to the target and to a subject, and says of each whether it failed, and what explains that.

use crate::causes::Explainer;
use crate::difference::{Kind, Traits, difference, traits_of};
use crate::features::{ERROR_MESSAGES, KEY_ORDER, NUMBER_LITERALS, features_in};
use crate::judge::ask;
use crate::subject::oracle::{ROOMY, Setup, answer_of};
use crate::subject::{Answer, Ending, Need, Question, Subject};
use crate::world::{Query, Trial};
use jqsem_oracle::{Amendment, Amendments, Notes, Program, Settings, Undecided};
use std::collections::{BTreeSet, HashMap};
use std::io;

/// Beyond the target's outputs, a subject may give this many before it is stopped.
const SURPLUS: usize = 100;
const MAX_OUTPUTS: usize = 5000;

/// What has been learnt of a subject so far.
#[derive(Clone, Default)]
pub(super) struct Knowledge {
    /// The traits that show on their own.
    pub traits: Traits,
    /// The amendments on whose witnesses it does not side with the target.
    pub departures: Amendments,
    /// No case that uses one of these is tried: they are missing, or skipped, or hang.
    pub avoided: BTreeSet<String>,
    /// The features that have a defect of their own, and its kind.
    pub defective: BTreeSet<(String, Kind)>,
}

impl Knowledge {
    pub fn is_defective(&self, feature: &str, kind: Kind) -> bool {
        let kinds = if matches!(kind, Kind::Wrong | Kind::Crash) { [Kind::Wrong, Kind::Crash] } else { [kind; 2] };
        kinds.into_iter().any(|kind| self.defective.contains(&(feature.into(), kind)))
    }
}

#[derive(Clone)]
pub(super) struct Failure {
    pub query: Query,
    pub kind: Kind,
    /// The trait that accounts for it.
    pub excuse: Option<&'static str>,
    pub expected: Answer,
    pub got: Answer,
}

#[derive(Clone)]
pub(super) enum Tried {
    /// The target has no answer to hold a subject to.
    Void,
    Untried,
    Passed,
    Failed(Box<Failure>),
}

pub(super) struct Examiner {
    pub subject: Box<dyn Subject>,
    pub target: Box<dyn Subject>,
    /// With the semantics of the target's version.
    pub setup: Setup,
    pub known: Knowledge,
    /// What the subject makes of an input under `.`.
    echoes: HashMap<String, Option<String>>,
}

/// Whether a case is worth asking, given what the oracle makes of it.
pub(super) type Sieve<'s> = &'s dyn Fn(usize, &Answer, &Notes) -> bool;

fn question<'q>(trial: &'q Trial, input: &'q str, max_outputs: usize) -> Question<'q> {
    Question { inputs: &trial.further, max_outputs, ..Question::new(&trial.filter, input) }
}

/// The answers to `questions`. One that is `apart` could spoil a shared program.
fn ask_all(side: &mut dyn Subject, questions: &[(Question<'_>, bool)]) -> io::Result<Vec<Answer>> {
    let shared: Vec<Question<'_>> = questions.iter().filter(|(_, apart)| !apart).map(|(it, _)| *it).collect();
    let mut shared = ask(side, &shared)?.into_iter();
    let answer = |(question, apart): &(Question<'_>, bool)| match (!apart).then(|| shared.next()).flatten() {
        // A batch that ran out of room cuts its other cases short.
        Some(answer) if answer.ending != Ending::Cut || answer.outputs.len() >= question.max_outputs => Ok(answer),
        _ => side.run(question),
    };
    questions.iter().map(answer).collect()
}

impl Examiner {
    pub fn new(subject: Box<dyn Subject>, target: Box<dyn Subject>, setup: Setup, known: Knowledge) -> Examiner {
        Examiner { subject, target, setup, known, echoes: HashMap::new() }
    }

    fn on_oracle(&self, program: &Program, settings: &Settings, query: &Query) -> (Answer, Notes) {
        let question =
            Question { inputs: &query.further, max_outputs: MAX_OUTPUTS, ..Question::new(&query.filter, &query.input) };
        answer_of(program, settings, self.setup.max_nesting, &question)
    }

    pub fn try_one(&mut self, query: &Query) -> io::Result<Tried> {
        Ok(self.try_all(&[query.into()], &|_, _, _| true)?.remove(0))
    }

    pub fn try_each(&mut self, queries: &[&Query]) -> io::Result<Vec<Tried>> {
        let trials: Vec<Trial> = queries.iter().map(|query| Trial::from(*query)).collect();
        self.try_all(&trials, &|_, _, notes| !notes.effects.unrepeatable)
    }

    /// Every input of every trial, in order. `sieve` gets the position of the trial.
    pub fn try_all(&mut self, trials: &[Trial], sieve: Sieve<'_>) -> io::Result<Vec<Tried>> {
        crate::interrupt::check()?;
        let (mut results, mut cases): (Vec<Tried>, Vec<(usize, &Trial)>) = Default::default();
        let mut questions: Vec<(Question<'_>, bool)> = Vec::new();
        for (number, trial) in trials.iter().enumerate() {
            let program = self.setup.open(&trial.filter);
            let is_avoided =
                !self.known.avoided.is_empty() && !self.known.avoided.is_disjoint(&features_in(&trial.filter));
            for (i, input) in trial.inputs.iter().enumerate() {
                let (foreseen, notes) = self.on_oracle(&program, &self.setup.settings, &trial.query(input));
                let is_refused = matches!(foreseen.ending, Ending::Rejected(_));
                // jq's own answer may depend on what else it has run.
                let is_unsteady = notes.hazard.is_some() || notes.touched.contains(Amendment::StaleSlice);
                let is_void = is_unsteady || matches!(foreseen.ending, Ending::Unsupported(_) | Ending::Cut);
                let needs = [(notes.effects.inputs, Need::Inputs), (notes.effects.environment, Need::Environment)];
                let can_be_given =
                    |side: &dyn Subject| needs.iter().all(|(is_needed, need)| !is_needed || side.accepts(*need));
                if is_void || (is_refused && i > 0) || !sieve(number, &foreseen, &notes) || !can_be_given(&*self.target)
                {
                    results.push(Tried::Void);
                    continue;
                } else if !is_avoided && can_be_given(&*self.subject) {
                    cases.push((results.len(), trial));
                    questions.push((question(trial, input, foreseen.outputs.len() + SURPLUS), is_refused));
                }
                results.push(Tried::Untried);
            }
        }
        let mut asked: Vec<(usize, Query, Answer)> = Vec::new();
        let mut again: Vec<(Question<'_>, bool)> = Vec::new();
        for (((at, trial), (question, _)), expected) in
            cases.iter().zip(&questions).zip(ask_all(&mut *self.target, &questions)?)
        {
            if matches!(expected.ending, Ending::Done | Ending::Error(_) | Ending::Rejected(_)) {
                again.push((*question, matches!(expected.ending, Ending::Rejected(_))));
                asked.push((*at, trial.query(question.input), expected));
            } else {
                results[*at] = Tried::Void;
            }
        }
        for ((at, query, expected), mut got) in asked.into_iter().zip(ask_all(&mut *self.subject, &again)?) {
            let (kind, excuse) = match difference(&expected, &got) {
                _ if matches!(got.ending, Ending::Unsupported(_)) => continue,
                Ok(traits) if traits.is_empty() => {
                    results[at] = Tried::Passed;
                    continue;
                }
                Ok(traits) => (Kind::Wrong, traits.first().copied().filter(|_| traits.is_subset(&self.known.traits))),
                Err(kind) => (kind, None),
            };
            // Only a flood is cut: a cause is found from the whole answer.
            got.abridge((1 << 16) + 2 * expected.weight());
            results[at] = Tried::Failed(Failure { query, kind, excuse, expected, got }.into());
        }
        self.excuse(&mut results)?;
        Ok(results)
    }

    fn is_alike(&self, expected: &Answer, got: &Answer) -> bool {
        difference(expected, got).is_ok_and(|traits| traits.is_subset(&self.known.traits))
    }

    /// Whether all is alike up to where the run looks at the message of an error.
    pub fn rests_on_wording(&self, Failure { query, expected, got, .. }: &Failure) -> bool {
        let mut wordless = self.setup.settings;
        wordless.messages = false;
        let can_catch = query.filter.contains("catch") && matches!(got.ending, Ending::Done | Ending::Error(_));
        let (before, _) =
            if can_catch { self.on_oracle(&self.setup.open(&query.filter), &wordless, query) } else { return false };
        let sure = before.outputs.len().min(expected.outputs.len());
        before.ending == Ending::Unsupported(Undecided::ErrorValue.to_string())
            && got.outputs.len() >= sure
            && traits_of(&expected.outputs[..sure], &got.outputs)
                .is_some_and(|traits| traits.is_subset(&self.known.traits))
    }

    /// Finds the failures that a trait causes further on: by a message, or by what the subject made of the input.
    fn excuse(&mut self, results: &mut [Tried]) -> io::Result<()> {
        let mut open: Vec<&mut Failure> = Vec::new();
        for result in results.iter_mut().filter(|_| !self.known.traits.is_empty()) {
            match result {
                Tried::Failed(failure) if failure.excuse.is_some() || failure.kind != Kind::Wrong => {}
                Tried::Failed(failure)
                    if self.known.traits.contains(ERROR_MESSAGES) && self.rests_on_wording(failure) =>
                {
                    failure.excuse = Some(ERROR_MESSAGES)
                }
                Tried::Failed(failure) => open.push(failure),
                _ => {}
            }
        }
        if self.echoes.len() > 5000 {
            self.echoes.clear();
        }
        let inputs = open.iter().map(|failure| &*failure.query.input);
        let unheard: BTreeSet<&str> = inputs.filter(|input| !self.echoes.contains_key(*input)).collect();
        let questions: Vec<Question<'_>> = unheard.iter().map(|input| Question::new(".", input)).collect();
        for (input, answer) in unheard.iter().zip(ask(&mut *self.subject, &questions)?) {
            self.echoes.insert(input.to_string(), answer.outputs.into_iter().next());
        }
        for failure in open {
            let (program, query) = (self.setup.open(&failure.query.filter), &failure.query);
            let through_input = self.echoes[&query.input].as_ref().and_then(|echo| {
                let traits = traits_of(std::slice::from_ref(&query.input), std::slice::from_ref(echo))?;
                let echoed =
                    || self.on_oracle(&program, &self.setup.settings, &Query { input: echo.clone(), ..query.clone() });
                traits
                    .intersection(&self.known.traits)
                    .next()
                    .copied()
                    .filter(|_| self.is_alike(&echoed().0, &failure.got))
            });
            let by_amendment = [(KEY_ORDER, Amendment::KeyOrder), (NUMBER_LITERALS, Amendment::NumberLiteral)];
            let is_got = |answer: &Answer| self.is_alike(answer, &failure.got);
            let explainer = Explainer::new(&self.setup, query, &is_got);
            let explains = |(name, amendment): &(&str, Amendment)| {
                self.known.traits.contains(name) && explainer.explains(Amendments::NONE.with(*amendment)).is_ok()
            };
            failure.excuse = through_input.or_else(|| by_amendment.into_iter().find(explains).map(|(name, _)| name));
        }
        Ok(())
    }

    /// A minimal set of the subject's departures under which the oracle gives its answer, and not the target's.
    pub fn causes(&self, failure: &Failure) -> Amendments {
        let is_got = |answer: &Answer| match failure.excuse {
            None => self.is_alike(answer, &failure.got),
            Some(excuse) => difference(answer, &failure.got).is_ok_and(|traits| !traits.contains(excuse)),
        };
        // A case that just fits the target's budget may take more steps the subject's way.
        let setup = Setup { settings: self.setup.settings.within(ROOMY), ..self.setup.clone() };
        match failure.kind == Kind::Crash || self.known.departures.is_empty() {
            true => Amendments::NONE,
            false => Explainer::new(&setup, &failure.query, &is_got).causes(self.known.departures),
        }
    }
}
