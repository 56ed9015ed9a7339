//! Runs both sides of a law's instances, on the oracle or on a subject.

use super::caveats::Caveat;
use super::conditions::Condition;
use super::equation::Law;
use super::line::Line;
use crate::case::features::Trait;
use crate::case::observation::{Ending, Observation, weight};
use crate::case::semantics::Semantics;
use crate::case::setup::Setup;
use crate::case::values::is_true;
use crate::case::world::Scene;
use crate::case::{Case, PlainCase};
use crate::generator::explore::mutate::WRITTEN_NUMBERS;
use crate::generator::explore::shape::Shape;
use crate::judge::comparison::{Likeness, Strictness, compare};
use crate::judge::recognition::recognise;
use crate::judge::specimen::Specimen;
use crate::side::Side;
use crate::side::subject::Question;
use crate::support::interrupt;
use jqsem_oracle::{Hazard, Item, Program, Undecided, Value, World, json};
use jqsem_spec::support::deep::grow;
use std::cell::RefCell;
use std::io;
use std::rc::Rc;

/// A subject is asked once the results that the oracle foresees add up to this.
const MAX_BYTES_ASKED: usize = 8 << 20;
/// An example shows this many outputs of a side that did not finish, unless the outputs themselves differ.
const MAX_UNFINISHED_OUTPUTS: usize = 5;
/// An example shows this many lines of a side's standard error.
const MAX_STDERR_LINES: usize = 20;

/// What a law is checked under. With a subject, the oracle only sorts out excluded and endless instances.
pub(crate) struct Observer {
    pub setup: Setup,
    pub subject: Option<Side>,
    /// Under `--like-sample`, an input must have the shape of one of these.
    pub shapes: Vec<Value>,
    /// Whether a difference that rests on how an input's numbers are written is only a caveat. In a sample it is not.
    pub forgives_spelling: bool,
}

/// What a run did beside giving outputs.
#[derive(Clone, Default, PartialEq)]
struct Effects {
    stderr: String,
    halt: Option<i32>,
    inputs_read: usize,
}

impl Effects {
    fn lines(&self) -> Vec<Line> {
        let written = self.stderr.lines().take(MAX_STDERR_LINES);
        let mut lines: Vec<Line> = written.map(|text| Line::StandardError(text.into())).collect();
        if let Some(status) = self.halt {
            lines.push(Line::Halt { status });
        }
        if self.inputs_read > 0 {
            lines.push(Line::InputsRead(self.inputs_read));
        }
        lines
    }
}

/// A world that records the [`Effects`] of a run.
struct RecordingWorld {
    world: Rc<dyn World>,
    effects: RefCell<Effects>,
}

impl World for RecordingWorld {
    fn input(&self, asked: usize) -> Option<Result<Value, String>> {
        self.world.input(asked).inspect(|_| self.effects.borrow_mut().inputs_read = asked + 1)
    }

    fn position(&self, asked: usize) -> (Option<String>, usize) {
        self.world.position(asked)
    }

    fn is_closed(&self, asked: usize) -> bool {
        self.world.is_closed(asked)
    }

    fn environment(&self) -> Value {
        self.world.environment()
    }

    fn now(&self) -> f64 {
        self.world.now()
    }

    fn write_error(&self, text: &str) {
        let stderr = &mut self.effects.borrow_mut().stderr;
        stderr.extend((stderr.len() < 100_000).then_some(text));
    }

    fn exit(&self, status: i32) {
        self.effects.borrow_mut().halt = Some(status);
    }

    fn is_cancelled(&self) -> bool {
        self.world.is_cancelled()
    }
}

/// All that one side showed.
#[derive(Clone)]
struct SideResult {
    parts: Stream,
    effects: Effects,
    /// Whether it used up a budget, and not by building one huge value.
    is_exhausted: bool,
}

/// What a side shows up to each of its errors. Unless the law is about whole streams, that is one observation.
type Stream = Vec<Observation>;

/// Both sides of an instance. They are absent if a condition excludes it.
pub(crate) struct Sides {
    both: Option<[SideResult; 2]>,
    pub verdict: Verdict,
}

/// What an instance says of its law.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Verdict {
    /// With an output, or an error whose value was given to `error`.
    Equal,
    /// No output, and no error.
    BothEmpty,
    BothFail,
    Different,
    /// Different, but only in this respect.
    Only(Caveat),
    Undecided,
    /// One side has answered, and the other has used up its budget.
    Lopsided,
    Excluded,
}

/// A side that never ends and has given so many outputs more than another will stay ahead of it.
const ENDLESS_LEAD: usize = 100;

fn verdict_on_values([left, right]: &[SideResult; 2]) -> Verdict {
    for (l, r) in left.parts.iter().zip(&right.parts) {
        let is_behind =
            |slow: &Observation, fast: &Observation| slow.outputs.len() * 20 + ENDLESS_LEAD < fast.outputs.len();
        let has_ended = |it: &SideResult| it.parts.iter().all(|part| part.ending.is_finished());
        match compare(l, r, Strictness::Values) {
            Likeness::Same => {}
            Likeness::SoFar if left.is_exhausted && (has_ended(right) || is_behind(l, r)) => return Verdict::Lopsided,
            Likeness::SoFar if right.is_exhausted && (has_ended(left) || is_behind(r, l)) => return Verdict::Lopsided,
            Likeness::SoFar => return Verdict::Undecided,
            _ => return Verdict::Different,
        }
    }
    let is_telling = |part: &Observation| !part.outputs.is_empty() || matches!(part.ending, Ending::Error(Some(_)));
    match left.parts[0].ending {
        _ if left.parts.iter().any(is_telling) => Verdict::Equal,
        Ending::Done => Verdict::BothEmpty,
        _ => Verdict::BothFail,
    }
}

/// In what else two sides with the same values differ.
fn other_difference([left, right]: &[SideResult; 2]) -> Option<Caveat> {
    let spelled = left.parts.iter().zip(&right.parts).filter(|(l, r)| l.outputs != r.outputs);
    let spelling = spelled.into_iter().find_map(|(l, r)| match compare(l, r, Strictness::Spelling) {
        Likeness::Traits(traits) if traits.contains(&Trait::KeyOrder) => Some(Caveat::KeyOrder),
        Likeness::Traits(_) => Some(Caveat::NumberSpelling),
        _ => None,
    });
    let (l, r, has_failed) = (&left.effects, &right.effects, left.parts[0].ending != Ending::Done);
    let status = |effects: &Effects| effects.halt.map_or(if has_failed { 5 } else { 0 }, |status| status.max(0) % 256);
    let differences = [
        (Caveat::ExitStatus, status(l) != status(r) || l.halt.is_some() != r.halt.is_some()),
        (Caveat::StandardError, l.stderr != r.stderr),
        (Caveat::InputsRead, l.inputs_read != r.inputs_read && !has_failed && l.halt.is_none()),
    ];
    spelling.or(differences.into_iter().find(|(_, differs)| *differs).map(|(caveat, _)| caveat))
}

impl Sides {
    fn new(law: &Law, bound: &Specimen, both: Option<[SideResult; 2]>) -> Sides {
        let unusual = bound.filters.iter().filter_map(|filter| Caveat::of_filter(filter)).max();
        let verdict = match &both {
            None => Verdict::Excluded,
            Some([left, _]) if law.refines && matches!(left.parts[0].ending, Ending::Error(_)) => Verdict::BothFail,
            Some(both) => match (verdict_on_values(both), unusual) {
                (Verdict::Different, Some(unusual)) | (Verdict::Lopsided, Some(unusual @ Caveat::Endless)) => {
                    Verdict::Only(unusual)
                }
                (alike @ (Verdict::Equal | Verdict::BothEmpty | Verdict::BothFail), _) => {
                    match other_difference(both) {
                        Some(own @ (Caveat::KeyOrder | Caveat::NumberSpelling)) => Verdict::Only(own),
                        Some(own) => Verdict::Only(unusual.filter(|it| *it == Caveat::Effects).unwrap_or(own)),
                        None => alike,
                    }
                }
                (other, _) => other,
            },
        };
        Sides { both, verdict }
    }

    pub fn refute(&self, law: &Law) -> bool {
        self.verdict == Verdict::Different || (law.is_strict && matches!(self.verdict, Verdict::Only(_)))
    }

    /// What the left and the right side gave. An excluded instance has no lines.
    pub fn lines(&self) -> [Vec<Line>; 2] {
        match &self.both {
            Some(both) => both.each_ref().map(|side| self.lines_of(side)),
            None => Default::default(),
        }
    }

    /// Where the values differ, the lines show all values and nothing else. Otherwise they also show the effects.
    fn lines_of(&self, side: &SideResult) -> Vec<Line> {
        let values_differ = self.verdict == Verdict::Different;
        let mut lines: Vec<Line> = Vec::new();
        for part in &side.parts {
            let shown = if values_differ || part.ending.is_finished() { usize::MAX } else { MAX_UNFINISHED_OUTPUTS };
            lines.extend(part.outputs.iter().take(shown).cloned().map(Line::Output));
            match &part.ending {
                Ending::Done => {}
                Ending::Error(value) => lines.push(Line::Error(value.clone())),
                _ => lines.push(Line::Cut),
            }
        }
        if !values_differ {
            lines.extend(side.effects.lines());
        }
        lines
    }

    pub fn example(&self, instance: Specimen) -> Refutation {
        let caveat = if let Verdict::Only(caveat) = self.verdict { Some(caveat) } else { None };
        Refutation { instance, results: self.lines(), caveat }
    }

    fn are_worth_asking(&self) -> bool {
        self.both
            .as_ref()
            .is_some_and(|both| both.iter().flat_map(|it| &it.parts).all(|part| part.ending.is_finished()))
    }
}

/// `text` with each number as its double prints, if that is another text.
fn with_plain_numbers(text: &str) -> Option<String> {
    fn plain(v: &Value) -> Value {
        grow(|| match v {
            Value::Number(n) => n.value.into(),
            Value::Array(items) => items.iter().map(plain).collect(),
            Value::Object(all) => all.entries().into_iter().map(|(key, item)| (key.clone(), plain(item))).collect(),
            _ => v.clone(),
        })
    }
    let is_written = WRITTEN_NUMBERS.iter().any(|number| text.contains(number));
    Some(json::compact(&plain(&json::parse(text, usize::MAX).ok().filter(|_| is_written)?)))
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
struct PendingInstance<'f> {
    bound: &'f Specimen,
    input: &'f str,
    is_worth_asking: bool,
    /// Whether the oracle has found a difference that is only one of spelling.
    is_spelling: bool,
    /// Absent if it is excluded.
    effects: Option<[Effects; 2]>,
}

impl Observer {
    pub fn new(setup: Setup) -> Observer {
        Observer { setup, subject: None, shapes: Vec::new(), forgives_spelling: true }
    }

    fn has_shape(&self, input: &str) -> bool {
        let is_like = |v: Value| self.shapes.iter().any(|shape| Shape::Exact.admits(shape, &v));
        self.shapes.is_empty() || json::parse(input, usize::MAX).is_ok_and(is_like)
    }
    /// The stream of `program`, unless a call in it breaks a condition.
    fn on_oracle(&self, law: &Law, program: &Program, scene: &Scene) -> Option<SideResult> {
        let world = Rc::new(RecordingWorld { world: scene.world.clone(), effects: RefCell::default() });
        let run = |messages: bool| {
            world.effects.take();
            let (mut parts, mut outputs): (Stream, Vec<String>) = Default::default();
            let mut keep = |item: Item| {
                let is_output = item.is_ok();
                match item {
                    Ok(v) => outputs.push(json::compact(&v)),
                    Err(value) => {
                        let ending = Ending::Error(value.filter(|_| !messages).as_ref().map(json::compact));
                        parts.push(Observation::new(std::mem::take(&mut outputs), ending));
                    }
                }
                is_output || law.whole_stream
            };
            let mut settings = self.setup.settings;
            settings.messages = messages;
            let ended = program.in_world(world.clone()).stream(&settings, scene.input.clone(), &mut keep);
            let ending = if matches!(ended, Ok((None, _))) { Ending::Done } else { Ending::Cut };
            parts.push(Observation::new(outputs, ending));
            (parts, ended.unwrap_or_default())
        };
        // jq's messages are used only where the result depends on them.
        let (parts, (undecided, notes)) = match run(false) {
            (_, (Some(Undecided::ErrorValue), _)) if self.setup.settings.messages => run(true),
            ran => ran,
        };
        let is_excluded = undecided.is_some() && !law.conditions.is_empty() && Condition::was_broken(&notes);
        let is_out = matches!(
            undecided,
            Some(Undecided::Steps(_) | Undecided::Depth(_) | Undecided::Size(_) | Undecided::Idle(_))
        );
        let is_exhausted = is_out && !matches!(notes.hazard, Some(Hazard::HugeIndex | Hazard::HugeRepeat));
        (!is_excluded).then(|| SideResult { parts, effects: world.effects.take(), is_exhausted })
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
        let (mut waiting, mut bytes): (Vec<PendingInstance<'f>>, usize) = (Vec::new(), 0);
        for (bound, inputs) in families {
            let open = |is_guarded: bool| {
                law.sides.each_ref().map(|side| self.setup.open(&law.program(side, bound, is_guarded)))
            };
            // A guard enters labels of its own, so an unusual filter runs again without.
            let is_unusual =
                !law.conditions.is_empty() && bound.filters.iter().any(|it| Caveat::of_filter(it).is_some());
            let (guarded, bare, is_stream) = (open(true), is_unusual.then(|| open(false)), law.reads_stream(bound));
            let given = law.given.as_ref().map(|given| self.setup.open(&law.program(given, bound, false)));
            for input in inputs {
                let both = |input: &str| {
                    let scene = Scene::of_sample(input, is_stream, self.setup.max_nesting).ok()?;
                    let run = |[left, right]: &[Program; 2]| {
                        Some([self.on_oracle(law, left, &scene)?, self.on_oracle(law, right, &scene)?])
                    };
                    let shown =
                        given.as_ref().is_none_or(|given| self.is_given(given, &scene)).then(|| run(&guarded))??;
                    bare.as_ref().map_or(Some(shown), run)
                };
                let mut sides =
                    Sides::new(law, bound, Some(input).filter(|input| self.has_shape(input)).and_then(both));
                let is_suspect =
                    sides.verdict == Verdict::Different && self.forgives_spelling && self.setup.settings.messages;
                let plain = is_suspect.then(|| with_plain_numbers(input)).flatten();
                let is_spelling =
                    plain.is_some_and(|plain| Sides::new(law, bound, both(&plain)).verdict != Verdict::Different);
                if is_spelling {
                    sides.verdict = Verdict::Only(Caveat::NumberSpelling);
                }
                interrupt::check()?;
                if self.subject.is_none() {
                    if each(bound, input, sides) { continue } else { return Ok(()) }
                }
                bytes += sides
                    .both
                    .iter()
                    .flatten()
                    .flat_map(|it| &it.parts)
                    .map(|part| weight(&part.outputs))
                    .sum::<usize>();
                waiting.push(PendingInstance {
                    bound,
                    input,
                    is_worth_asking: sides.are_worth_asking(),
                    is_spelling,
                    effects: sides.both.map(|both| both.map(|it| it.effects)),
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
        waiting: Vec<PendingInstance<'f>>,
        each: &mut dyn FnMut(&'f Specimen, &'f str, Sides) -> bool,
    ) -> io::Result<bool> {
        let Some(subject) = &mut self.subject else { return Ok(true) };
        // A side shows no more than its outputs and its ending here. Only of a release of jq does the oracle know the rest.
        let is_known = match recognise(subject)? {
            Some(build) => !build.is_mixture(),
            None => Semantics::SERIES.iter().any(|jq| jq.is_called(&subject.version())),
        };
        let mut answers = |side: &str| {
            let asked = waiting.iter().filter(|it| it.is_worth_asking);
            let cases: Vec<Case> = asked
                .map(|it| {
                    PlainCase::of_sample(&law.program(side, it.bound, false), it.input, law.reads_stream(it.bound))
                        .into()
                })
                .collect();
            subject.ask(&Vec::from_iter(cases.iter().map(Question::of)))
        };
        let mut answers = answers(&law.sides[0])?.into_iter().zip(answers(&law.sides[1])?);
        for instance in &waiting {
            let answered = if instance.is_worth_asking { answers.next() } else { None };
            let (left, right) = answered.unwrap_or((Ending::Cut.into(), Ending::Cut.into()));
            let shown = |seen: Observation, effects: &Effects| SideResult {
                parts: for_a_law(seen),
                effects: if is_known { effects.clone() } else { Effects::default() },
                is_exhausted: false,
            };
            let mut sides = Sides::new(
                law,
                instance.bound,
                instance.effects.as_ref().map(|[l, r]| [shown(left, l), shown(right, r)]),
            );
            if instance.is_spelling && sides.verdict == Verdict::Different {
                sides.verdict = Verdict::Only(Caveat::NumberSpelling);
            }
            if !each(instance.bound, instance.input, sides) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Both sides of one instance, run alone.
    pub fn observe_one(&mut self, law: &Law, instance: &Specimen) -> io::Result<Sides> {
        let mut seen = Sides { both: None, verdict: Verdict::Excluded };
        let input = instance.values.last().map_or("null", String::as_str);
        self.observe(law, [(instance, vec![input])], &mut |_, _, sides| {
            seen = sides;
            false
        })?;
        Ok(seen)
    }

    pub fn refutation(&mut self, law: &Law, instance: &Specimen) -> io::Result<Option<Refutation>> {
        let sides = self.observe_one(law, instance)?;
        Ok(sides.refute(law).then(|| sides.example(instance.clone())))
    }
}

/// An instance on which the sides differ.
pub(crate) struct Refutation {
    pub instance: Specimen,
    pub results: [Vec<Line>; 2],
    /// The one respect in which they differ, if it is only that.
    pub caveat: Option<Caveat>,
}
