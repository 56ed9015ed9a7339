//! Runs both sides of a law's instances, on the oracle or on a subject.

use super::Law;
use super::conditions::Condition;
use super::instances::Family;
use crate::judge::ask;
use crate::shrink::Specimen;
use crate::subject::oracle::Setup;
use crate::subject::{Answer, Ending, Question, Subject};
use crate::world::Scene;
use jqsem_oracle::{DEFAULT_MAX_NESTING, Item, Program, Settings, Undecided, Value, json};
use std::io;

/// What a law is checked under. With a subject, the oracle only sorts out excluded and endless instances.
pub(crate) struct Observer {
    pub setup: Setup,
    pub subject: Option<Box<dyn Subject>>,
}

#[derive(Default)]
pub(crate) struct Observation {
    items: Vec<Item>,
    /// Whether more might have followed.
    is_open: bool,
    is_excluded: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Comparison {
    /// With an output, or an error whose value was given to `error`.
    Equal,
    /// No output, and no error.
    BothEmpty,
    BothFail,
    Different,
    Undecided,
    Excluded,
}

impl Observation {
    fn of_answer(answer: Answer) -> Observation {
        let mut items: Vec<Item> =
            answer.outputs.iter().map_while(|text| json::parse_strictly(text).ok().map(Ok)).collect();
        let is_open = items.len() < answer.outputs.len() || !matches!(answer.ending, Ending::Done | Ending::Error(_));
        items.extend((!is_open && answer.ending != Ending::Done).then_some(Err(None)));
        Observation { items, is_open, is_excluded: false }
    }

    pub fn lines(&self) -> Vec<String> {
        let line = |item: &Item| match item {
            Ok(v) => json::compact(v),
            Err(Some(e)) => format!("error({})", json::compact(e)),
            Err(None) => "error".into(),
        };
        self.items.iter().map(line).chain(self.is_open.then(|| "…".into())).collect()
    }
}

/// Error values count only where both were given to `error`.
pub(crate) fn compare([l, r]: &[Observation; 2]) -> Comparison {
    let alike = |(l, r): (&Item, &Item)| match (l, r) {
        (Ok(l), Ok(r)) | (Err(Some(l)), Err(Some(r))) => json::same(l, r),
        _ => l.is_err() && r.is_err(),
    };
    let ends_before = |short: &Observation, long: &Observation| !short.is_open && short.items.len() < long.items.len();
    match () {
        () if l.is_excluded || r.is_excluded => Comparison::Excluded,
        () if !l.items.iter().zip(&r.items).all(alike) || ends_before(l, r) || ends_before(r, l) => {
            Comparison::Different
        }
        () if l.is_open || r.is_open => Comparison::Undecided,
        () if l.items.is_empty() => Comparison::BothEmpty,
        () if l.items.iter().all(|item| matches!(item, Err(None))) => Comparison::BothFail,
        () => Comparison::Equal,
    }
}

impl Observer {
    fn on_oracle(&self, law: &Law, program: &Program, scene: &Scene) -> Observation {
        let run = |messages: bool| {
            let (mut items, mut settings): (Vec<Item>, Settings) = (Vec::new(), self.setup.settings);
            settings.messages = messages;
            let mut keep = |item: Item| {
                items.push(item);
                law.whole_stream || items.last().is_some_and(Result::is_ok)
            };
            let ended = program.in_world(scene.world.clone()).stream(&settings, scene.input.clone(), &mut keep).ok()?;
            Some((items, ended))
        };
        // jq's messages are used only where the result depends on them, since no law is about their wording.
        let ran = match run(false) {
            Some((_, (Some(Undecided::ErrorValue), _))) if self.setup.settings.messages => {
                run(true).map(|(items, ended)| (items.into_iter().map(|item| item.map_err(|_| None)).collect(), ended))
            }
            ran => ran,
        };
        let Some((items, (halted, notes))) = ran else {
            return Observation { is_open: true, ..Observation::default() };
        };
        let is_excluded = halted.is_some() && !law.conditions.is_empty() && Condition::was_broken(&notes);
        Observation { items, is_open: halted.is_some(), is_excluded }
    }

    /// Both sides on every input of every family, in order.
    pub(super) fn observe(&mut self, law: &Law, families: &[Family]) -> io::Result<Vec<[Observation; 2]>> {
        let mut all: Vec<[Observation; 2]> = Vec::new();
        for Family { bound, inputs } in families {
            let programs = law.sides.each_ref().map(|side| self.setup.open(&law.program(side, bound, true)));
            let given = law.given.as_ref().map(|given| self.setup.open(&law.program(given, bound, false)));
            for input in inputs {
                let input = json::parse(input, DEFAULT_MAX_NESTING).map_err(io::Error::other)?;
                let input = Scene::of_value(&input, law.reads_inputs);
                let is_given = given.as_ref().is_none_or(|given| {
                    let first = self.on_oracle(law, given, &input).items.into_iter().next();
                    matches!(first, Some(Ok(v)) if !matches!(v, Value::Null | Value::Bool(false)))
                });
                all.push(programs.each_ref().map(|program| match is_given {
                    true => self.on_oracle(law, program, &input),
                    false => Observation { is_excluded: true, ..Observation::default() },
                }));
            }
        }
        let Some(subject) = &mut self.subject else { return Ok(all) };

        let is_asked: Vec<bool> =
            all.iter().map(|sides| sides.iter().all(|side| !side.is_open && !side.is_excluded)).collect();
        for (i, side) in law.sides.iter().enumerate() {
            let filters: Vec<String> = families.iter().map(|family| law.program(side, &family.bound, false)).collect();
            let cases = families
                .iter()
                .zip(&filters)
                .flat_map(|(family, filter)| family.inputs.iter().map(move |input| (filter, input)));
            let asked = cases.zip(&is_asked).filter(|(_, is_asked)| **is_asked);
            let asked: Vec<(&String, Vec<String>)> =
                asked.map(|((filter, input), _)| (filter, law.inputs(input))).collect();
            let questions =
                asked.iter().map(|(filter, all)| Question { inputs: &all[1..], ..Question::new(filter, &all[0]) });
            let mut answers = ask(&mut **subject, &Vec::from_iter(questions))?.into_iter();
            for (sides, is_asked) in all.iter_mut().zip(&is_asked) {
                let unasked = Observation { items: Vec::new(), is_open: true, is_excluded: sides[i].is_excluded };
                sides[i] = is_asked.then(|| answers.next()).flatten().map_or(unasked, Observation::of_answer);
            }
        }
        Ok(all)
    }

    /// Both sides of one instance, run alone.
    pub fn observe_one(&mut self, law: &Law, instance: &Specimen) -> io::Result<[Observation; 2]> {
        let mut bound = instance.clone();
        let inputs = Vec::from_iter(bound.values.pop());
        self.observe(law, &[Family { bound, inputs }]).map(|mut all| all.remove(0))
    }

    pub fn is_refuted_by(&mut self, law: &Law, instance: &Specimen) -> io::Result<bool> {
        Ok(compare(&self.observe_one(law, instance)?) == Comparison::Different)
    }
}
