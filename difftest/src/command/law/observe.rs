//! Runs both sides of a law's instances, on the oracle or on a subject.

use super::conditions::Condition;
use super::equation::Law;
use crate::case::Case;
use crate::case::observation::{Answer, Ending, Observation, weight};
use crate::case::setup::Setup;
use crate::case::values::is_true;
use crate::case::world::Scene;
use crate::judge::comparison::{Likeness, Strictness, compare};
use crate::judge::shrink::Specimen;
use crate::side::Side;
use crate::side::subject::Question;
use crate::support::interrupt;
use jqsem_oracle::{Item, Program, Undecided, json};
use std::io;

/// A subject is asked once the results that the oracle foresees add up to this.
const MAX_BYTES_ASKED: usize = 8 << 20;

/// What a law is checked under. With a subject, the oracle only sorts out excluded and endless instances.
pub(crate) struct Observer {
    pub setup: Setup,
    pub subject: Option<Side>,
}

/// What a side shows up to each of its errors. Unless the law is about whole streams, that is one observation.
type Stream = Vec<Observation>;

/// Both sides of an instance. They are absent if a condition excludes it.
pub(crate) struct Sides(Option<[Stream; 2]>);

/// What an instance says of its law.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Bearing {
    /// With an output, or an error whose value was given to `error`.
    Equal,
    /// No output, and no error.
    BothEmpty,
    BothFail,
    Different,
    Undecided,
    Excluded,
}

impl Sides {
    pub fn bearing(&self) -> Bearing {
        let Some([left, right]) = &self.0 else { return Bearing::Excluded };
        for (l, r) in left.iter().zip(right) {
            match compare(l, r, Strictness::Values) {
                Likeness::Same => {}
                Likeness::SoFar => return Bearing::Undecided,
                _ => return Bearing::Different,
            }
        }
        let is_telling = |part: &Observation| !part.outputs.is_empty() || matches!(part.ending, Ending::Error(Some(_)));
        match left[0].ending {
            _ if left.iter().any(is_telling) => Bearing::Equal,
            Ending::Done => Bearing::BothEmpty,
            _ => Bearing::BothFail,
        }
    }

    pub fn lines(&self) -> [Vec<String>; 2] {
        let of_part = |part: &Observation| {
            let ending = match &part.ending {
                Ending::Done => None,
                Ending::Error(Some(value)) => Some(format!("error({value})")),
                Ending::Error(None) => Some("error".into()),
                _ => Some("…".into()),
            };
            Vec::from_iter(part.outputs.iter().cloned().chain(ending))
        };
        self.0
            .as_ref()
            .map_or_else(Default::default, |both| both.each_ref().map(|side| side.iter().flat_map(of_part).collect()))
    }

    fn are_worth_asking(&self) -> bool {
        self.0.as_ref().is_some_and(|both| both.iter().flatten().all(|part| part.ending.is_finished()))
    }
}

/// No law is about the wording of a message, nor about a crash.
fn for_a_law(mut seen: Observation) -> Stream {
    let readable = seen.outputs.iter().take_while(|text| json::parse_strictly(text).is_ok()).count();
    seen.ending = match seen.ending {
        Ending::Done if readable == seen.outputs.len() => Ending::Done,
        Ending::Error(_) if readable == seen.outputs.len() => Ending::Error(None),
        _ => Ending::Cut,
    };
    seen.outputs.truncate(readable);
    vec![seen]
}

/// An instance whose sides the oracle has run.
struct Foreseen<'f> {
    bound: &'f Specimen,
    input: &'f str,
    is_worth_asking: bool,
    is_excluded: bool,
}

impl Observer {
    /// The stream of `program`, unless a call in it breaks a condition.
    fn on_oracle(&self, law: &Law, program: &Program, scene: &Scene) -> Option<Stream> {
        let run = |messages: bool| {
            let (mut parts, mut outputs): (Stream, Vec<String>) = Default::default();
            let mut keep = |item: Item| {
                let is_output = item.is_ok();
                match item {
                    Ok(v) => outputs.push(json::compact(&v)),
                    Err(value) => {
                        let ending = Ending::Error(value.filter(|_| !messages).as_ref().map(json::compact));
                        parts.push(Answer { outputs: std::mem::take(&mut outputs), ending }.into());
                    }
                }
                is_output || law.whole_stream
            };
            let mut settings = self.setup.settings;
            settings.messages = messages;
            let ended = program.in_world(scene.world.clone()).stream(&settings, scene.input.clone(), &mut keep);
            let ending = if matches!(ended, Ok((None, _))) { Ending::Done } else { Ending::Cut };
            parts.push(Answer { outputs, ending }.into());
            (parts, ended.unwrap_or_default())
        };
        // jq's messages are used only where the result depends on them.
        let (parts, (undecided, notes)) = match run(false) {
            (_, (Some(Undecided::ErrorValue), _)) if self.setup.settings.messages => run(true),
            ran => ran,
        };
        let is_excluded = undecided.is_some() && !law.conditions.is_empty() && Condition::was_broken(&notes);
        (!is_excluded).then_some(parts)
    }

    fn is_given(&self, given: &Program, scene: &Scene) -> bool {
        let mut is_met = false;
        let mut note_first = |item: Item| {
            is_met = item.as_ref().is_ok_and(is_true);
            false
        };
        let ended =
            given.in_world(scene.world.clone()).stream(&self.setup.settings, scene.input.clone(), &mut note_first);
        ended.is_ok() && is_met
    }

    /// Gives `each` the sides of `bound` on each of its inputs, in order, for as long as that returns true.
    ///
    /// A result is dropped before the next is made, so that large ones do not add up.
    pub fn observe<'f>(
        &mut self,
        law: &Law,
        families: impl IntoIterator<Item = (&'f Specimen, Vec<&'f str>)>,
        each: &mut dyn FnMut(&'f Specimen, &'f str, Sides) -> bool,
    ) -> io::Result<()> {
        let (mut waiting, mut bytes): (Vec<Foreseen<'f>>, usize) = (Vec::new(), 0);
        for (bound, inputs) in families {
            let [left, right] = law.sides.each_ref().map(|side| self.setup.open(&law.program(side, bound, true)));
            let given = law.given.as_ref().map(|given| self.setup.open(&law.program(given, bound, false)));
            for input in inputs {
                let scene = Scene::of_sample(input, law.is_stream, self.setup.max_nesting).ok();
                let scene = scene.filter(|scene| given.as_ref().is_none_or(|given| self.is_given(given, scene)));
                let both =
                    |scene: Scene| Some([self.on_oracle(law, &left, &scene)?, self.on_oracle(law, &right, &scene)?]);
                let sides = Sides(scene.and_then(both));
                interrupt::check()?;
                if self.subject.is_none() {
                    if each(bound, input, sides) { continue } else { return Ok(()) }
                }
                bytes += sides.0.iter().flatten().flatten().map(|part| weight(&part.outputs)).sum::<usize>();
                waiting.push(Foreseen {
                    bound,
                    input,
                    is_worth_asking: sides.are_worth_asking(),
                    is_excluded: sides.0.is_none(),
                });
                if bytes > MAX_BYTES_ASKED {
                    bytes = 0;
                    if !self.ask_subject(law, std::mem::take(&mut waiting), each)? {
                        return Ok(());
                    }
                }
            }
        }
        self.ask_subject(law, waiting, each).map(drop)
    }

    /// Returns whether `each` wants more.
    fn ask_subject<'f>(
        &mut self,
        law: &Law,
        waiting: Vec<Foreseen<'f>>,
        each: &mut dyn FnMut(&'f Specimen, &'f str, Sides) -> bool,
    ) -> io::Result<bool> {
        let Some(subject) = &mut self.subject else { return Ok(true) };
        let mut answers = |side: &str| {
            let asked = waiting.iter().filter(|it| it.is_worth_asking);
            let cases: Vec<Case> =
                asked.map(|it| Case::of_sample(&law.program(side, it.bound, false), it.input, law.is_stream)).collect();
            subject.ask(&Vec::from_iter(cases.iter().map(Question::of)))
        };
        let mut answers = answers(&law.sides[0])?.into_iter().zip(answers(&law.sides[1])?);
        for instance in &waiting {
            let answered = if instance.is_worth_asking { answers.next() } else { None };
            let (left, right) = answered.unwrap_or((Ending::Cut.into(), Ending::Cut.into()));
            let sides = Sides((!instance.is_excluded).then(|| [left, right].map(for_a_law)));
            if !each(instance.bound, instance.input, sides) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Both sides of one instance, run alone.
    pub fn observe_one(&mut self, law: &Law, instance: &Specimen) -> io::Result<Sides> {
        let mut seen = Sides(None);
        let input = instance.values.last().map_or("null", String::as_str);
        self.observe(law, [(instance, vec![input])], &mut |_, _, sides| {
            seen = sides;
            false
        })?;
        Ok(seen)
    }

    pub fn refutation(&mut self, law: &Law, instance: &Specimen) -> io::Result<Option<Refutation>> {
        let sides = self.observe_one(law, instance)?;
        Ok((sides.bearing() == Bearing::Different)
            .then(|| Refutation { instance: instance.clone(), results: sides.lines() }))
    }
}

/// An instance on which the sides differ.
pub(crate) struct Refutation {
    pub instance: Specimen,
    pub results: [Vec<String>; 2],
}
