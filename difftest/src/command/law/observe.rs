//! Runs the instances of a law, on the oracle or on a subject, and gives each its verdict.

use super::caveats::Caveat;
use super::effects::Effects;
use super::equation::Law;
use super::instances::Family;
use super::trial::Trial;
use super::verdict::{Refutation, SideResult, Sides, Verdict};
use crate::case::observation::{Ending, Observation, weight};
use crate::case::programs::has_directives;
use crate::case::semantics::Semantics;
use crate::case::setup::Setup;
use crate::case::{Case, PlainCase};
use crate::generator::explore::mutate::WRITTEN_NUMBERS;
use crate::generator::explore::shape::Shape;
use crate::judge::recognition::recognise;
use crate::judge::specimen::Specimen;
use crate::side::Side;
use crate::side::subject::Question;
use crate::support::interrupt;
use jqsem_oracle::{Value, json};
use jqsem_spec::support::deep::grow;
use std::io;
use std::ops::ControlFlow;

/// A subject is asked once the outputs that the oracle foresees add up to this many bytes.
const MAX_BYTES_ASKED: usize = 8 << 20;

/// What a law is checked under. With a subject, the oracle only sorts out excluded and endless instances.
pub(super) struct Observer {
    pub setup: Setup,
    pub subject: Option<Side>,
    /// Under `--like-sample`, an input must have the shape of one of these.
    pub shapes: Vec<Value>,
    /// Whether a difference that rests on how an input's numbers are written is only a caveat. In a sample it is not.
    pub forgives_spelling: bool,
}

/// An instance, as a binding of the free names and an input.
#[derive(Clone, Copy)]
pub(super) struct Instance<'f> {
    pub bound: &'f Specimen,
    pub input: &'f str,
}

impl Instance<'_> {
    pub fn to_specimen(self) -> Specimen {
        let mut specimen = self.bound.clone();
        specimen.values.push(self.input.into());
        specimen
    }
}

/// Gets each instance with its sides, and says whether to go on.
type Listener<'l> = dyn FnMut(Instance<'_>, Sides) -> ControlFlow<()> + 'l;

/// An instance that the oracle has run, and that waits for the subject.
struct Pending<'f> {
    instance: Instance<'f>,
    unusual: Option<Caveat>,
    /// What the oracle saw the sides do beside their outputs. It is absent if the instance is excluded.
    effects: Option<[Effects; 2]>,
    is_worth_asking: bool,
    /// Whether the oracle has found a difference that rests only on how the input's numbers are written.
    rests_on_spelling: bool,
}

impl Observer {
    pub fn new(setup: Setup) -> Observer {
        Observer { setup, subject: None, shapes: Vec::new(), forgives_spelling: true }
    }

    /// Gives `listener` the sides of each instance of `families`, in order.
    ///
    /// A result is dropped before the next is made, so that large ones do not add up.
    pub fn observe(&mut self, law: &Law, families: &[Family], listener: &mut Listener<'_>) -> io::Result<()> {
        let setup = self.setup.clone();
        let mut waiting: Vec<Pending> = Vec::new();
        let mut foreseen_bytes: usize = 0;
        for Family { bound, inputs } in families {
            let trial = Trial::new(law, bound, &setup);
            for input in inputs {
                let instance = Instance { bound, input };
                let mut sides = if self.has_shape(input) { trial.sides_on(input) } else { Sides::EXCLUDED };
                let rests_on_spelling = sides.verdict == Verdict::Different && self.rests_on_spelling(&trial, input);
                interrupt::check()?;

                let flow = if self.subject.is_none() {
                    if rests_on_spelling {
                        sides.verdict = Verdict::Only(Caveat::NumberSpelling);
                    }
                    listener(instance, sides)
                } else {
                    foreseen_bytes += bytes_of_outputs(&sides);
                    waiting.push(Pending::new(law, instance, trial.unusual, sides, rests_on_spelling));
                    if foreseen_bytes <= MAX_BYTES_ASKED {
                        continue;
                    }
                    foreseen_bytes = 0;
                    self.ask_subject(law, &std::mem::take(&mut waiting), listener)?
                };
                if flow.is_break() {
                    return Ok(());
                }
            }
        }
        self.ask_subject(law, &waiting, listener).map(drop)
    }

    /// Both sides of one instance, run alone.
    pub fn observe_one(&mut self, law: &Law, instance: &Specimen) -> io::Result<Sides> {
        let mut bound = instance.clone();
        let input = bound.values.pop().expect("an instance has an input");
        let mut seen = Sides::EXCLUDED;
        self.observe(law, &[Family { bound, inputs: vec![input] }], &mut |_, sides| {
            seen = sides;
            ControlFlow::Break(())
        })?;
        Ok(seen)
    }

    pub fn refutation(&mut self, law: &Law, instance: &Specimen) -> io::Result<Option<Refutation>> {
        let sides = self.observe_one(law, instance)?;
        Ok(sides.refute(law).then(|| sides.example(instance.clone())))
    }

    fn has_shape(&self, input: &str) -> bool {
        let is_like = |value: Value| self.shapes.iter().any(|shape| Shape::Exact.admits(shape, &value));
        self.shapes.is_empty() || json::parse(input, usize::MAX).is_ok_and(is_like)
    }

    /// Whether the sides stop differing once the numbers of `input` are written as their doubles print.
    fn rests_on_spelling(&self, trial: &Trial<'_>, input: &str) -> bool {
        // Only a jq keeps numbers as they are written, and only a jq has messages.
        let is_jq = self.setup.settings.messages;
        if !is_jq || !self.forgives_spelling || !WRITTEN_NUMBERS.iter().any(|number| input.contains(number)) {
            return false;
        }
        let Ok(value) = json::parse(input, usize::MAX) else { return false };
        trial.sides_on(&json::compact(&with_plain_numbers(&value))).verdict != Verdict::Different
    }

    fn ask_subject(
        &mut self,
        law: &Law,
        waiting: &[Pending<'_>],
        listener: &mut Listener<'_>,
    ) -> io::Result<ControlFlow<()>> {
        let Some(subject) = &mut self.subject else { return Ok(ControlFlow::Continue(())) };
        let is_release = is_release_of_jq(subject)?;
        let asked: Vec<Instance> =
            waiting.iter().filter(|pending| pending.is_worth_asking).map(|pending| pending.instance).collect();
        let mut of_left = answers(subject, law, &law.sides[0], &asked)?.into_iter();
        let mut of_right = answers(subject, law, &law.sides[1], &asked)?.into_iter();
        for pending in waiting {
            let seen = if pending.is_worth_asking { [of_left.next(), of_right.next()] } else { [None, None] };
            let seen = seen.map(|answer| answer.unwrap_or(Ending::Cut.into()));
            if listener(pending.instance, pending.sides_with(law, seen, is_release)).is_break() {
                return Ok(ControlFlow::Break(()));
            }
        }
        Ok(ControlFlow::Continue(()))
    }
}

impl<'f> Pending<'f> {
    fn new(law: &Law, instance: Instance<'f>, unusual: Option<Caveat>, sides: Sides, rests_on_spelling: bool) -> Self {
        let ends = sides.both.as_ref().is_some_and(|both| both.iter().all(SideResult::has_ended));
        // A subject gets an instance's environment as part of the program, where a module would not see it.
        let changes_environment = !law.environment_of(instance.bound).is_empty();
        let cannot_be_asked = changes_environment && law.sides.iter().any(|side| has_directives(side));
        let effects = sides.both.map(|both| both.map(|side| side.effects));
        Pending { instance, unusual, effects, is_worth_asking: ends && !cannot_be_asked, rests_on_spelling }
    }

    /// A subject shows no more than its outputs and its ending. Only of a release of jq does the oracle know the rest.
    fn sides_with(&self, law: &Law, [left, right]: [Observation; 2], is_release: bool) -> Sides {
        let Some([left_effects, right_effects]) = &self.effects else { return Sides::EXCLUDED };
        let result = |seen: Observation, foreseen: &Effects| SideResult {
            parts: vec![for_a_law(seen)],
            effects: if is_release { foreseen.clone() } else { Effects::default() },
            is_exhausted: false,
        };
        let mut sides = Sides::new(law, self.unusual, [result(left, left_effects), result(right, right_effects)]);
        if self.rests_on_spelling && sides.verdict == Verdict::Different {
            sides.verdict = Verdict::Only(Caveat::NumberSpelling);
        }
        sides
    }
}

fn bytes_of_outputs(sides: &Sides) -> usize {
    let parts = sides.both.iter().flatten().flat_map(|side| &side.parts);
    parts.map(|part| weight(&part.outputs)).sum()
}

fn is_release_of_jq(subject: &mut Side) -> io::Result<bool> {
    Ok(match recognise(subject)? {
        Some(build) => !build.is_mixture(),
        None => Semantics::SERIES.iter().any(|jq| jq.is_called(&subject.version())),
    })
}

fn answers(subject: &mut Side, law: &Law, side: &str, instances: &[Instance<'_>]) -> io::Result<Vec<Observation>> {
    let mut cases: Vec<Case> = Vec::new();
    for Instance { bound, input } in instances {
        let program = law.program_with_environment(side, bound);
        cases.push(PlainCase::of_sample(&program, input, law.reads_stream(bound)).into());
    }
    let questions: Vec<Question> = cases.iter().map(Question::of).collect();
    subject.ask(&questions)
}

/// `value` with each number as its double prints.
fn with_plain_numbers(value: &Value) -> Value {
    let inner = |item: &Value| grow(|| with_plain_numbers(item));
    match value {
        Value::Number(n) => n.value.into(),
        Value::Array(items) => items.iter().map(inner).collect(),
        Value::Object(object) => object.entries().into_iter().map(|(key, item)| (key.clone(), inner(item))).collect(),
        _ => value.clone(),
    }
}

/// A subject's answer without what no law is about: the wording of a message, and anything after a crash or garbage.
fn for_a_law(mut seen: Observation) -> Observation {
    let readable = seen.outputs.iter().take_while(|text| json::parse_strictly(text).is_ok()).count();
    let is_all_readable = readable == seen.outputs.len();
    seen.ending = match seen.ending {
        Ending::Done if is_all_readable => Ending::Done,
        Ending::Error(_) if is_all_readable => Ending::Error(None),
        _ => Ending::Cut,
    };
    seen.outputs.truncate(readable);
    seen
}

#[cfg(test)]
mod tests {
    use super::*;
    use jqsem_oracle::Settings;

    #[test]
    fn an_instance_is_excluded_only_where_it_breaks_a_condition() {
        // Each row has a law, its condition, the body of `f`, the input and the verdict.
        for (sides, condition, body, input, verdict) in [
            (["f", "f"], "f: single", ".[]", "[1]", Verdict::Equal),
            (["f", "f"], "f: single", ".[]", "[1,2]", Verdict::Excluded),
            ([".[] | f", ".[] | f"], "f: no-error", ".[]", "[[1]]", Verdict::Equal),
            ([".[] | f", ".[] | f"], "f: no-error", ".[]", "[1]", Verdict::Excluded),
            (["f", "1 | f"], "f: constant", "2", "0", Verdict::Equal),
            (["f", "1 | f"], "f: constant", "error(2)", "0", Verdict::Equal),
            (["f", "1 | f"], "f: constant", ".", "0", Verdict::Excluded),
            (["f", "1 | f"], "f: constant", "error", "0", Verdict::Excluded),
        ] {
            let setup = Setup::new(Settings::paper());
            let law = Law::new(sides, &[condition.into()], None, false, &setup).unwrap();
            let instance = Specimen { filters: vec![body.into()], values: vec![input.into()] };
            let sides = Observer::new(setup).observe_one(&law, &instance).unwrap();
            assert_eq!(sides.verdict, verdict, "{condition}: {body} on {input}");
        }
    }

    #[test]
    fn a_subjects_answer_ends_where_it_stops_being_json() {
        let outputs = |texts: &[&str]| Vec::from_iter(texts.iter().map(|text| text.to_string()));
        for (given, ending, kept, kept_ending) in [
            (outputs(&["1"]), Ending::Error(Some("\"why\"".into())), outputs(&["1"]), Ending::Error(None)),
            (outputs(&["1", "{", "2"]), Ending::Done, outputs(&["1"]), Ending::Cut),
        ] {
            assert!(for_a_law(Observation::new(given, ending)) == Observation::new(kept, kept_ending));
        }
    }
}
