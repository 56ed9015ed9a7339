//! Puts cases to the target and to a subject, and says of each failure what explains it.

use crate::case::call::{Call, HOME_JQ};
use crate::case::features::{Feature, Trait, Traits};
use crate::case::observation::{Ending, Observation};
use crate::case::semantics::Semantics;
use crate::case::setup::Setup;
use crate::case::{Case, PlainCase, Trial};
use crate::judge::comparison::{Fault, Likeness, Strictness, compare};
use crate::judge::pair::{Failure, Pair, Sieve, Tried, if_repeatable};
use crate::judge::referee::Referee;
use crate::judge::sets::switched;
use crate::judge::spelling::differing_numbers;
use crate::side::MakeSide;
use crate::side::oracle::Loaded;
use crate::side::oracle_run::OracleRun;
use crate::side::subject::Question;
use jqsem_oracle::{Amendment, Amendments, Settings, Undecided};
use std::collections::{BTreeSet, HashMap};
use std::io;

/// What has been learnt of a subject so far.
#[derive(Clone, Default)]
pub(super) struct Knowledge {
    /// The traits that show on their own.
    pub traits: Traits,
    /// Absent where no causes are wanted.
    pub referee: Option<Referee>,
    /// No case that uses one of these is tried: they are missing, skipped or unbuilt, or they hang.
    pub avoided: BTreeSet<Feature>,
    /// The features that have a defect of their own, and its kind.
    pub defective: BTreeSet<(Feature, Fault)>,
    pub missing: BTreeSet<Feature>,
    /// The builtins that only one of the two sides was built without.
    pub unbuilt: BTreeSet<Feature>,
    /// Whether it does not work from another folder, as a command line with files must.
    pub stays_put: bool,
    /// Whether it sets a home folder of its own, so that it cannot be given a `~/.jq`.
    pub keeps_its_home: bool,
}

impl Knowledge {
    pub fn is_defective(&self, feature: &Feature, kind: Fault) -> bool {
        let kinds = if matches!(kind, Fault::Wrong | Fault::Crash) { [Fault::Wrong, Fault::Crash] } else { [kind; 2] };
        kinds.into_iter().any(|kind| self.defective.contains(&(feature.clone(), kind)))
    }

    fn avoids(&self, trial: &Trial) -> bool {
        let is_out_of_reach = |call: &Call| {
            (self.stays_put && !call.files.is_empty()) || (self.keeps_its_home && call.has_copy_of(HOME_JQ.as_bytes()))
        };
        let Some(case) = trial.cases.first() else { return false };
        case.as_call().is_some_and(is_out_of_reach)
            || (!self.avoided.is_empty() && !self.avoided.is_disjoint(&case.features()))
    }

    /// Whether all that differs as far as both go is a trait of the subject's.
    fn is_alike(&self, expected: &Observation, got: &Observation) -> Likeness {
        compare(expected, got, Strictness::Spelling).tolerating(&self.traits).tolerating(&[Trait::ErrorValue].into())
    }
}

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

pub(super) struct Examiner {
    pub pair: Pair,
    pub known: Knowledge,
    /// What the subject makes of an input under `.`.
    echoes: HashMap<String, Option<String>>,
}

impl Examiner {
    /// `sides` makes the target and the subject.
    pub fn new(sides: [MakeSide<'_>; 2], setup: Setup, known: Knowledge) -> io::Result<Examiner> {
        Ok(Examiner { pair: Pair { sides: [sides[0]()?, sides[1]()?], setup }, known, echoes: HashMap::new() })
    }

    fn on_oracle(&self, case: &Case, settings: &Settings) -> OracleRun {
        Loaded::new(&Question::of(case), &self.pair.setup).run(settings)
    }

    pub fn try_one(&mut self, case: &Case) -> io::Result<Tried> {
        Ok(self.try_all(&[case.into()], &|_, _| None)?.remove(0))
    }

    pub fn try_each<'c>(&mut self, cases: impl IntoIterator<Item = &'c Case>) -> io::Result<Vec<Tried>> {
        self.try_all(&Vec::from_iter(cases.into_iter().map(Trial::from)), &if_repeatable)
    }

    /// Every input of every trial, in order.
    pub fn try_all(&mut self, trials: &[Trial], sieve: Sieve<'_>) -> io::Result<Vec<Tried>> {
        let is_avoided: Vec<bool> = trials.iter().map(|trial| self.known.avoids(trial)).collect();
        let mut results =
            self.pair.try_all(trials, &|i, run| sieve(i, run).or(is_avoided[i].then_some(Tried::Untried)))?;
        for result in &mut results {
            if result.failure().is_some_and(|failure| self.comes_of_a_build(failure)) {
                *result = Tried::Passed;
            }
        }
        self.excuse(&mut results)?;
        Ok(results)
    }

    /// Whether the target might give the subject's result too, had it another compiler or another C library.
    fn comes_of_a_build(&self, failure: &Failure) -> bool {
        if failure.kind != Fault::Wrong || !failure.case.features().iter().any(Feature::is_mathematical) {
            return false;
        }
        let mut without = self.pair.setup.settings;
        without.amendments = without.amendments - Amendments::build_dependent();
        let with = switched(without, Amendments::build_dependent());
        let [one, other] = [without, with].map(|settings| self.on_oracle(&failure.case, &settings).seen);
        let gives = |run: &Observation, seen: &Observation| self.known.is_alike(run, seen) == Likeness::Same;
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
        before.undecided == Some(Undecided::ErrorValue) && self.known.is_alike(&sure, got) == Likeness::SoFar
    }

    /// Asks what the subject makes of those of `inputs` for which that is not known.
    fn hear_echoes<'i>(&mut self, inputs: impl Iterator<Item = &'i str>) -> io::Result<()> {
        if self.echoes.len() > 5000 {
            self.echoes.clear();
        }
        let unheard: BTreeSet<&str> = inputs.filter(|input| !self.echoes.contains_key(*input)).collect();
        let questions: Vec<Question<'_>> = unheard.iter().map(|input| Question::new(".", input)).collect();
        for (input, seen) in unheard.iter().zip(self.pair.sides[1].ask(&questions)?) {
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
        (self.known.is_alike(&echoed.seen, got) == Likeness::Same).then_some(excuse)
    }

    /// The trait whose amendment, switched the other way, gives the subject's result.
    fn trait_by_amendment(&self, Failure { case, got, .. }: &Failure) -> Option<Trait> {
        let explains = |amendment: Amendment| {
            let run = self.on_oracle(case, &switched(self.pair.setup.settings, Amendments::NONE.with(amendment)));
            self.known.is_alike(&run.seen, got) == Likeness::Same
        };
        let pairs = [(Trait::KeyOrder, Amendment::KeyOrder), (Trait::NumberLiterals, Amendment::NumberLiteral)];
        pairs
            .into_iter()
            .find(|(it, amendment)| self.known.traits.contains(it) && explains(*amendment))
            .map(|(it, _)| it)
    }

    /// Finds the failures that a trait causes: in the outputs, by a message, or by what the subject made of the input.
    fn excuse(&mut self, results: &mut [Tried]) -> io::Result<()> {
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

    /// The amendments on which the subject takes the other side than the target, as far as they explain `failure`.
    pub fn causes(&self, failure: &Failure) -> Amendments {
        let Some(referee) = self.known.referee.as_ref() else {
            return Amendments::NONE;
        };
        let others = self.known.traits.iter().copied().filter(|it| Some(*it) != failure.excuse);
        let tolerated: Traits = others.chain([Trait::ErrorValue]).collect();
        referee.rule(&failure.case, [&failure.expected, &failure.got], Strictness::Messages, &tolerated).causes
    }

    /// Whether the subject gives what the newest jq gives, where the target is an older one.
    pub fn follows_a_later_jq(&self, failure: &Failure) -> bool {
        let settings = self.pair.setup.settings;
        let later = Semantics::Jq18.settings().within(settings.budget);
        let gives = |settings: &Settings, seen: &Observation| {
            let run = self.on_oracle(&failure.case, settings);
            compare(&run.seen, seen, Strictness::Bytes)
                .tolerating(&self.known.traits)
                .tolerating(&[Trait::ErrorValue].into())
                == Likeness::Same
        };

        failure.excuse.is_none()
            && failure.kind != Fault::Crash
            && gives(&later, &failure.got)
            && !gives(&later, &failure.expected)
            && !gives(&settings, &failure.got)
    }
}
