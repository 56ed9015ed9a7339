//! Exports programs as terms of the models in `proofs/`.
//!
//! Each program is compiled by itself. The programs of one [`LeanExport`] then share one list of definitions, so that a
//! proof can see that both sides of a law call the same recursive builtin.

mod fragment;
mod parts;
mod terms;

pub use fragment::{Model, Unmodelled};
pub use terms::{string_in_lean, value_in_lean};

use super::resolver::Resolved;
use crate::run::amendment::{Amendment, Amendments};
use parts::Parts;
use terms::Writer;

/// A definition in the shared list.
struct Shared {
    /// The text of the definition and of all that it calls. Two definitions with the same identity mean the same.
    identity: String,
    /// A `Definition` in Lean.
    text: String,
}

/// Programs in Lean, so far as they have been [added](crate::Program::in_lean).
pub struct LeanExport {
    model: Model,
    /// So many definitions at the start of each program stand for the free filters of a law.
    free_filters: usize,
    /// The amendments by which a program is read. The model starts from HIR, so it has none of these.
    pub grammar: Amendments,
    /// The definitions after `empty`, which comes first in every program.
    shared: Vec<Shared>,
    /// A number that a program writes with more digits than its double has. jq keeps those, and the model does not.
    pub inexact_literal: Option<String>,
}

impl LeanExport {
    pub fn new(model: Model, free_filters: usize) -> LeanExport {
        let grammar = match model {
            Model::Paper => Amendments::NONE,
            Model::Jq => {
                [Amendment::Precedence, Amendment::LiteralKeywords, Amendment::SyntaxCalls].into_iter().collect()
            }
        };
        LeanExport { model, free_filters, grammar, shared: Vec::new(), inexact_literal: None }
    }

    /// Each a `Definition` in Lean. A call names one by its position here.
    pub fn definitions(&self) -> Vec<&str> {
        let shared = self.shared.iter().map(|definition| definition.text.as_str());
        [".empty"].into_iter().chain(shared).collect()
    }

    /// Adds the definitions that `program` can reach, and gives its main filter as a `Hir` in Lean.
    pub(crate) fn add(&mut self, program: &Resolved) -> Result<String, Unmodelled> {
        let parts = Parts { program, free_filters: self.free_filters };
        fragment::check(&parts, self.model)?;
        if self.inexact_literal.is_none() {
            self.inexact_literal = fragment::inexact_literal(&parts);
        }

        let reached = parts.reached_from(&program.main);
        let known = self.shared.len();
        let places: Vec<usize> = reached.iter().map(|number| self.place_of(identity(&parts, *number))).collect();
        // The model's list has `empty` before the shared definitions.
        let positions = reached.iter().zip(&places).map(|(number, place)| (*number, place + 1)).collect();
        let writer = Writer { parts: &parts, positions };
        for (number, place) in reached.into_iter().zip(places) {
            if place >= known {
                self.shared[place].text = writer.definition(number);
            }
        }
        Ok(writer.filter(&program.main))
    }

    /// The place of the definition with `identity`. A new one is added, as yet without its text.
    fn place_of(&mut self, identity: String) -> usize {
        if let Some(place) = self.shared.iter().position(|known| known.identity == identity) {
            return place;
        }
        self.shared.push(Shared { identity, text: String::new() });
        self.shared.len() - 1
    }
}

/// Writes the definition `number` and all that it reaches, as if they were the only definitions of a program.
fn identity(parts: &Parts<'_>, number: usize) -> String {
    let mut reached = parts.reached_from(&parts.definition(number).body);
    reached.retain(|other| *other != number);
    reached.insert(0, number);
    let writer = Writer { parts, positions: reached.iter().copied().zip(1..).collect() };
    reached.iter().map(|number| writer.definition(*number)).collect()
}
