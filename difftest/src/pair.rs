//! Two sides on one case. The oracle, under the semantics of the first, names the causes of a difference.

use crate::causes::{Explainer, departures};
use crate::difference::{Kind, difference};
use crate::explore::{Exploration, has_shape_of};
use crate::judge::ask;
use crate::report::{Json, Observed, portable_text};
use crate::semantics::Semantics;
use crate::shrink::Specimen;
use crate::subject::chosen::Chosen;
use crate::subject::oracle::{ROOMY, Setup, answer_of};
use crate::subject::{Answer, Ending, Need, Question, Subject};
use crate::world::{Query, reads_inputs};
use jqsem_oracle::{Amendments, Budget, Value, json};
use std::io;

/// A search ends after so many generations, or after so many in a row that find no new way.
const MAX_GENERATIONS: usize = 16;
const MAX_BARREN: u32 = 3;

pub(crate) struct Pair {
    chosen: [Chosen; 2],
    sides: [Box<dyn Subject>; 2],
    pub versions: [String; 2],
    pub setup: Setup,
    departures: Option<Amendments>,
}

#[derive(serde::Serialize)]
pub(crate) struct Contrast {
    pub filter: String,
    pub input: Json,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub inputs: Vec<Json>,
    /// `agree`, `diverge` if amendments explain the difference, `unexplained`, `undecided`, `rejected` or `crash`.
    pub verdict: &'static str,
    pub causes: Vec<&'static str>,
    pub reason: Option<String>,
    pub subjects: [String; 2],
    pub results: [Observed; 2],
}

impl Contrast {
    pub fn all_inputs(&self) -> String {
        self.inputs.iter().fold(self.input.get().into(), |all, more| all + " " + more.get())
    }
}

/// The case of `filter` on `input`, which is the array of all its inputs if it reads further ones.
fn query_of(filter: &str, input: &str) -> Query {
    match reads_inputs(filter).then(|| json::parse(input, usize::MAX)) {
        Some(Ok(Value::Array(all))) if !all.is_empty() => {
            let mut all: Vec<String> = all.iter().map(json::compact).collect();
            Query { filter: filter.into(), input: all.remove(0), further: all }
        }
        _ => Query::new(filter, input),
    }
}

/// The position of the first of `inputs` on which the sides differ, as confirmed alone. What could hang jq is not asked.
fn first_difference(
    sides: &mut [Box<dyn Subject>; 2],
    setup: &Setup,
    filter: &str,
    inputs: &[String],
) -> io::Result<Option<usize>> {
    let (program, cases) = (setup.open(filter), Vec::from_iter(inputs.iter().map(|input| query_of(filter, input))));
    let is_harmless = |(_, question): &(usize, Question<'_>)| {
        let (answer, notes) = answer_of(&program, &setup.settings.within(ROOMY), setup.max_nesting, question);
        let can_be_given = question.inputs.is_empty() || sides.iter().all(|side| side.accepts(Need::Inputs));
        can_be_given
            && notes.hazard.is_none()
            && !notes.effects.unrepeatable
            && !matches!(answer.ending, Ending::Unsupported(_))
    };
    let questions = cases.iter().map(|case| Question { inputs: &case.further, ..Question::new(filter, &case.input) });
    let (positions, questions): (Vec<usize>, Vec<Question<'_>>) = questions.enumerate().filter(is_harmless).unzip();
    let differ = |l: &Answer, r: &Answer| {
        let is_open = |it: &Answer| matches!(it.ending, Ending::Unsupported(_) | Ending::Cut);
        !is_open(l) && !is_open(r) && !difference(l, r).is_ok_and(|traits| traits.is_empty())
    };
    let (left, right) = (ask(&mut *sides[0], &questions)?, ask(&mut *sides[1], &questions)?);
    for (i, question) in questions.iter().enumerate().filter(|(i, _)| differ(&left[*i], &right[*i])) {
        if differ(&sides[0].run(question)?, &sides[1].run(question)?) {
            return Ok(Some(positions[i]));
        }
    }
    Ok(None)
}

impl Pair {
    /// Looks for a small input with the shape of one of `samples` on which the sides differ. Says how many it tried.
    pub fn explore(&mut self, filter: &str, samples: Vec<String>, jobs: usize) -> io::Result<(u64, Option<Query>)> {
        let setup_of = |version: &String| Setup {
            settings: Semantics::for_version(version).settings().within(ROOMY),
            ..self.setup.clone()
        };
        let programs = self.versions.iter().map(|version| (filter.to_string(), setup_of(version))).collect();
        let shapes: Vec<Value> =
            samples.iter().take(20).filter_map(|text| json::parse(text, usize::MAX).ok()).collect();
        let (mut exploration, mut tried, mut found) = (Exploration::new(programs, samples, true, 0), 0, None);
        for _ in 0..MAX_GENERATIONS {
            let examine = |sides: &mut [Box<dyn Subject>; 2], (), mut inputs: Vec<String>| {
                inputs.sort_by(|l, r| (l.len(), l).cmp(&(r.len(), r)));
                inputs.dedup();
                Ok((
                    inputs.len() as u64,
                    first_difference(sides, &self.setup, filter, &inputs)?.map(|at| inputs.swap_remove(at)),
                ))
            };
            let tasks = exploration.generation(
                (jobs, 48),
                || self.chosen.each_ref().map(Chosen::make),
                |_| (String::new(), ()),
                examine,
            )?;
            tried += tasks.iter().map(|(count, _)| count).sum::<u64>();
            found = tasks.into_iter().find_map(|(_, found)| found);
            if found.is_some() || exploration.barren >= MAX_BARREN {
                break;
            }
        }
        let Some(found) = found else { return Ok((tried, None)) };
        let has_shape = |input: &String| {
            json::parse(input, usize::MAX).is_ok_and(|v| shapes.iter().any(|shape| has_shape_of(shape, &v)))
        };
        let least = Specimen { filters: Vec::new(), values: vec![found] }.shrunk(20_000, |candidates| {
            let shaped =
                candidates.iter().map(|it| it.values[0].clone()).enumerate().filter(|(_, input)| has_shape(input));
            let (positions, inputs): (Vec<usize>, Vec<String>) = shaped.unzip();
            Ok(first_difference(&mut self.sides, &self.setup, filter, &inputs)?.map(|at| positions[at]))
        })?;
        Ok((tried, Some(query_of(filter, &least.values[0]))))
    }

    pub fn new(chosen: [Chosen; 2], search_path: Vec<String>) -> Pair {
        let sides = chosen.each_ref().map(Chosen::make);
        let versions = sides.each_ref().map(|side| side.version());
        let settings = Semantics::for_version(&versions[0]).settings().within(Budget::default());
        Pair { chosen, sides, versions, setup: Setup { search_path, ..Setup::new(settings) }, departures: None }
    }

    pub fn answers(&mut self, case: &Query) -> io::Result<[Answer; 2]> {
        let question = Question { inputs: &case.further, ..Question::new(&case.filter, &case.input) };
        let ask = |side: &mut Box<dyn Subject>| match case.further.is_empty() || side.accepts(Need::Inputs) {
            true => side.run(&question),
            false => Ok(Ending::Unsupported("it cannot be given further inputs".into()).into()),
        };
        Ok([ask(&mut self.sides[0])?, ask(&mut self.sides[1])?])
    }

    /// The amendments on whose witnesses the sides differ.
    pub fn departures(&mut self) -> io::Result<Amendments> {
        let [first, second] = &mut self.sides;
        let known = self.departures.map_or_else(|| departures(&mut **first, &mut **second), Ok)?;
        Ok(*self.departures.insert(known))
    }

    pub fn contrast(&mut self, case: &Query) -> io::Result<Contrast> {
        let [first, second] = self.answers(case)?;
        let is_either = |test: fn(&Ending) -> bool| test(&first.ending) || test(&second.ending);
        let (mut causes, mut reason) = (Amendments::NONE, None);
        let verdict = match difference(&first, &second) {
            _ if is_either(|it| matches!(it, Ending::Unsupported(_) | Ending::Cut)) => "undecided",
            _ if matches!(first.ending, Ending::Crashed(_)) => "crash",
            Ok(traits) if traits.is_empty() => "agree",
            Err(Kind::Crash) => "crash",
            other => {
                reason = other
                    .as_ref()
                    .ok()
                    .map(|traits| format!("only in {}", Vec::from_iter(traits.clone()).join(" and ")));
                let departures = self.departures()?;
                let is_second = |answer: &Answer| difference(answer, &second).is_ok_and(|traits| traits.is_empty());
                causes = Explainer::new(&self.setup, case, &is_second).causes(departures);
                match other {
                    _ if !causes.is_empty() => "diverge",
                    Err(Kind::Rejected | Kind::Accepted) => "rejected",
                    _ => "unexplained",
                }
            }
        };
        Ok(Contrast {
            filter: case.filter.clone(),
            input: portable_text(&case.input),
            inputs: case.further.iter().map(|more| portable_text(more)).collect(),
            verdict,
            causes: causes.ids(),
            reason,
            subjects: self.versions.clone(),
            results: [&first, &second].map(Observed::as_printed),
        })
    }
}
