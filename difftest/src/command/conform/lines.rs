//! Finds the defect of each failing *line*, which is an everyday command line or a case of the user's own.
//!
//! Lines rank the defects, so no line is counted for a defect by its looks. Each is traced and shrunk itself, and counts
//! for the defect that its own smallest form shows.

use super::blame::{Blame, Blames};
use super::examiner::Examiner;
use super::tracing::{Suspects, Traced};
use crate::case::Case;
use crate::case::features::Feature;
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
            if let Some(blame) = self.blame_for_a_lack(failure)? {
                blames.positions.push(blames.distinct.len());
                blames.distinct.push(blame);
                continue;
            }
            let traced = self.trace(&[failure], Suspects::FaultsAndTraits)?.remove(0);
            let position = *by_step.entry(traced.failure.case.clone()).or_insert(blames.distinct.len());
            if position == blames.distinct.len() {
                blames.distinct.push(self.blame_smallest_form(&traced)?);
            }
            blames.positions.push(position);
        }
        Ok(blames)
    }

    /// The blame for `failure`, if it stops at a feature that the subject lacks.
    fn blame_for_a_lack(&mut self, failure: &Failure) -> io::Result<Option<Blame>> {
        let used = failure.case.features();
        let mut lacked: Vec<Feature> = used.intersection(&self.known.missing).cloned().collect();
        // An unknown flag stops a command before it looks at its filter.
        lacked.sort_by_key(|feature| !feature.is_of_command_line());
        match lacked.into_iter().next() {
            Some(feature) if failure.got.ending != Ending::Done && failure.excuse.is_none() => {
                Ok(Some(self.blamed(feature, &Failure { kind: Fault::Missing, ..failure.clone() })?))
            }
            _ => Ok(None),
        }
    }

    fn blame_smallest_form(&mut self, traced: &Traced) -> io::Result<Blame> {
        if traced.failure.excuse.is_some() {
            return self.blame(traced, None);
        }
        let at_fault = traced.root.as_ref().filter(|root| !root.is_glue());
        let least = self.shrunk(&traced.failure, at_fault)?;
        // A missing feature whose error is caught, as in `.a | @csv?`, shows only now.
        if let Some(blame) = self.blame_for_a_lack(&least)? {
            return Ok(blame);
        }
        let smallest = self.trace(&[&least], Suspects::FaultsAndTraits)?.remove(0);
        let blame = self.blame(&smallest, None)?;
        Ok(Blame { is_of_a_line: blame.witness.excuse.is_none(), ..blame })
    }
}
