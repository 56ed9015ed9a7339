//! Finds the failures that are no fault of a feature: those that come of a trait of the subject, or of how jq was built.

use super::examiner::Examiner;
use crate::case::features::{Feature, Trait};
use crate::case::observation::{Ending, Observation};
use crate::case::{Case, PlainCase};
use crate::judge::comparison::{Fault, Likeness, Strictness, compare};
use crate::judge::pair::{Failure, Tried};
use crate::judge::sets::switched;
use crate::judge::spelling::differing_numbers;
use crate::side::subject::Question;
use jqsem_oracle::{Amendment, Amendments, Undecided};
use std::collections::BTreeSet;
use std::io;

/// The cache of echoes is emptied when it has this many inputs.
const MAX_ECHOES: usize = 5000;

fn chooses_its_status(case: &Case) -> bool {
    case.features().iter().any(|it| it.is_named_by("--exit-status") || it.is_named_by("halt_error"))
}

/// Whether all that differs is the last digit of numbers, in a case that uses the C maths library.
fn is_last_digit(Failure { case, expected, got, .. }: &Failure) -> bool {
    let is_near = |[l, r]: &[f64; 2]| l.to_bits().abs_diff(r.to_bits()) <= 4;
    let is_rounded = |pairs: Vec<[f64; 2]>| pairs.iter().all(is_near) && pairs.iter().any(|[l, r]| l != r);
    expected.ending == got.ending
        && differing_numbers(&expected.texts(), &got.texts()).is_some_and(is_rounded)
        && case.features().iter().any(Feature::is_inexact)
}

impl Examiner {
    /// Whether the target might give the subject's result too, had it another compiler or another C library.
    pub fn comes_of_a_build(&self, failure: &Failure) -> bool {
        if failure.kind != Fault::Wrong || !failure.case.features().iter().any(Feature::is_mathematical) {
            return false;
        }
        let mut without = self.pair.setup.settings;
        without.amendments = without.amendments - Amendments::build_dependent();
        let with = switched(without, Amendments::build_dependent());
        let [one, other] = [without, with].map(|settings| self.on_oracle(&failure.case, &settings).seen);
        let gives = |run: &Observation, seen: &Observation| self.known.likeness(run, seen) == Likeness::Same;
        let are_the_two_answers = |target: &Observation, subject: &Observation| {
            gives(target, &failure.expected) && gives(subject, &failure.got)
        };
        one != other && (are_the_two_answers(&one, &other) || are_the_two_answers(&other, &one))
    }

    /// Whether all is alike up to where the run looks at the message of an error.
    pub fn rests_on_wording(&self, Failure { case, expected, got, .. }: &Failure) -> bool {
        if !case.filter().contains("catch") || !got.ending.is_finished() {
            return false;
        }
        let mut wordless = self.pair.setup.settings;
        wordless.messages = false;
        let before = self.on_oracle(case, &wordless);
        let outputs = expected.texts().iter().take(before.seen.texts().len()).cloned().collect();
        let sure = Observation::new(outputs, Ending::Cut);
        before.undecided == Some(Undecided::ErrorValue) && self.known.likeness(&sure, got) == Likeness::SoFar
    }

    /// Asks what the subject makes of those of `inputs` for which that is not known.
    fn hear_echoes<'i>(&mut self, inputs: impl Iterator<Item = &'i str>) -> io::Result<()> {
        if self.echoes.len() > MAX_ECHOES {
            self.echoes.clear();
        }
        let unheard: BTreeSet<&str> = inputs.filter(|input| !self.echoes.contains_key(*input)).collect();
        let questions: Vec<Question<'_>> = unheard.iter().map(|input| Question::new(".", input)).collect();
        for (input, seen) in unheard.iter().zip(self.subject().ask(&questions)?) {
            self.echoes.insert(input.to_string(), seen.outputs.into_iter().next());
        }
        Ok(())
    }

    /// The trait by which the subject reads the input otherwise, if it is right on what it reads.
    fn trait_of_input(&self, Failure { case, got, .. }: &Failure) -> Option<Trait> {
        let case = case.as_plain()?;
        let echo = self.echoes.get(&case.input)?.as_ref()?;
        let [written, read] = [&case.input, echo].map(|text| Observation::new(vec![text.clone()], Ending::Done));
        let Likeness::Traits(traits) = compare(&written, &read, Strictness::Spelling) else { return None };
        let excuse = *traits.intersection(&self.known.traits).next()?;
        let echoed =
            self.on_oracle(&PlainCase { input: echo.clone(), ..case.clone() }.into(), &self.pair.setup.settings);
        (self.known.likeness(&echoed.seen, got) == Likeness::Same).then_some(excuse)
    }

    /// The trait whose amendment, switched the other way, gives the subject's result.
    fn trait_by_amendment(&self, Failure { case, got, .. }: &Failure) -> Option<Trait> {
        let explains = |amendment: Amendment| {
            let run = self.on_oracle(case, &switched(self.pair.setup.settings, Amendments::NONE.with(amendment)));
            self.known.likeness(&run.seen, got) == Likeness::Same
        };
        let pairs = [(Trait::KeyOrder, Amendment::KeyOrder), (Trait::NumberLiterals, Amendment::NumberLiteral)];
        pairs
            .into_iter()
            .find(|(it, amendment)| self.known.traits.contains(it) && explains(*amendment))
            .map(|(it, _)| it)
    }

    /// Finds the failures that a trait causes: in the outputs, by a message, or by what the subject made of the input.
    pub fn excuse(&mut self, results: &mut [Tried]) -> io::Result<()> {
        let mut open: Vec<&mut Failure> = Vec::new();
        for result in results.iter_mut() {
            let Tried::Failed(failure) = result else { continue };
            let is_about_status = failure.traits.contains(&Trait::ExitStatus) && chooses_its_status(&failure.case);
            if failure.kind == Fault::Wrong && is_last_digit(failure) {
                failure.excuse = Some(Trait::MathLibrary);
            } else if failure.kind != Fault::Wrong || self.known.traits.is_empty() || is_about_status {
                continue;
            } else if !failure.traits.is_empty() && failure.traits.is_subset(&self.known.traits) {
                failure.excuse = failure.traits.first().copied();
            } else if self.known.traits.contains(&Trait::ErrorMessages) && self.rests_on_wording(failure) {
                failure.excuse = Some(Trait::ErrorMessages);
            } else if failure.case.as_plain().is_some() {
                open.push(failure);
            }
        }
        self.hear_echoes(open.iter().map(|failure| failure.case.summary().input.as_str()))?;
        for failure in open {
            failure.excuse = self.trait_of_input(failure).or_else(|| self.trait_by_amendment(failure));
        }
        Ok(())
    }
}
