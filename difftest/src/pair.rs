//! Two sides on one case. The oracle, under the semantics of the first, names the causes of a difference.

use crate::causes::{Explainer, departures};
use crate::difference::{Kind, difference};
use crate::report::{Json, Observed, portable_text};
use crate::semantics::Semantics;
use crate::subject::oracle::Setup;
use crate::subject::{Answer, Ending, Need, Question, Subject};
use crate::world::Query;
use jqsem_oracle::{Amendments, Budget};
use std::io;

pub(crate) struct Pair {
    pub sides: [Box<dyn Subject>; 2],
    pub versions: [String; 2],
    pub setup: Setup,
    departures: Option<Amendments>,
}

#[derive(serde::Serialize)]
pub(crate) struct Contrast {
    pub filter: String,
    pub input: Json,
    /// `agree`, `diverge` if amendments explain the difference, `unexplained`, `undecided`, `rejected` or `crash`.
    pub verdict: &'static str,
    pub causes: Vec<&'static str>,
    pub reason: Option<String>,
    pub subjects: [String; 2],
    pub results: [Observed; 2],
}

impl Pair {
    pub fn new(sides: [Box<dyn Subject>; 2], search_path: Vec<String>) -> Pair {
        let versions = sides.each_ref().map(|side| side.version());
        let settings = Semantics::for_version(&versions[0]).settings().within(Budget::default());
        Pair { sides, versions, setup: Setup { search_path, ..Setup::new(settings) }, departures: None }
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
            verdict,
            causes: causes.ids(),
            reason,
            subjects: self.versions.clone(),
            results: [&first, &second].map(Observed::as_printed),
        })
    }
}
