//! Finds the defect of each failing *line*, which is an everyday command line or a case of the user's own.
//!
//! Lines rank the defects, so no line is counted for a defect by its looks. Each is traced and shrunk itself, and counts
//! for the defect that its own smallest form shows.

use super::blame::{Blame, Blames};
use super::examiner::Examiner;
use super::tracing::{Origin, Traced};
use crate::case::Case;
use crate::case::observation::Ending;
use crate::judge::comparison::Fault;
use crate::judge::pair::Failure;
use std::collections::HashMap;
use std::io;

impl Examiner {
    pub fn blame_lines(&mut self, failures: &[&Failure]) -> io::Result<Blames> {
        let mut blames = Blames { distinct: Vec::new(), positions: Vec::new() };
        let mut by_step: HashMap<Case, usize> = HashMap::new();
        for failure in failures {
            let traced = match self.lack_under(failure) {
                Some(plainest_use) => plainest_use,
                None => self.trace(&[failure], Origin::Line)?.remove(0),
            };
            let position = *by_step.entry(traced.failure.case.clone()).or_insert(blames.distinct.len());
            if position == blames.distinct.len() {
                blames.distinct.push(self.blame_smallest_form(traced)?);
            }
            blames.positions.push(position);
        }
        Ok(blames)
    }

    /// The plainest use of a missing feature, if `failure` stops at one.
    fn lack_under(&self, failure: &Failure) -> Option<Traced> {
        if failure.got.ending == Ending::Done || failure.excuse.is_some() {
            return None;
        }
        let used = failure.case.features();
        let lacked = self.known.missing.iter().filter(|(feature, _)| used.contains(feature));
        // An unknown flag stops a command before it looks at its filter.
        let (feature, plainest_use) = lacked.min_by_key(|(feature, _)| !feature.is_of_command_line())?;
        Some(Traced { root: Some(feature.clone()), failure: plainest_use.clone(), is_whole: true })
    }

    fn blame_smallest_form(&mut self, traced: Traced) -> io::Result<Blame> {
        if traced.failure.excuse.is_some() || traced.failure.kind == Fault::Missing {
            return self.blame(&traced, None);
        }
        let at_fault = traced.root.as_ref().filter(|root| !root.is_glue());
        let least = self.shrunk(&traced.failure, at_fault)?;
        // A missing feature whose error is caught, as in `.a | @csv?`, shows only now.
        let smallest = match self.lack_under(&least) {
            Some(plainest_use) => plainest_use,
            None => self.trace(&[&least], Origin::SmallestForm)?.remove(0),
        };
        let blame = self.blame(&smallest, None)?;
        Ok(Blame { is_of_a_line: blame.witness.excuse.is_none() && blame.witness.kind != Fault::Missing, ..blame })
    }
}
