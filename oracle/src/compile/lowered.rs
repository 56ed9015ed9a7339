//! A program in MIR, by the paper's lowering.

use super::resolver::Resolved;
use crate::run::amendment::Amendments;
use crate::run::hazard::Hazard;
use crate::run::outcome::Notes;
use crate::run::rules::Fired;
use jqsem_spec::Rule;
use jqsem_spec::syntax::lower::Lowering;
use jqsem_spec::syntax::mir::{Mir, empty_definition};
use jqsem_spec::syntax::names::{Definition, Name};
use std::cell::Cell;
use std::rc::Rc;

pub(crate) struct Lowered {
    pub definitions: Vec<Definition<Mir>>,
    pub main: Mir,
    pub constant_keys: Vec<Mir>,
    pub hir: Resolved,
    /// The rules that the lowering used, and the amendments that it depends on.
    pub notes: Notes,
}

impl Lowered {
    pub fn new(hir: Resolved, touched: Amendments, hazard: Option<Hazard>) -> Lowered {
        let table_2 = Table2::default();
        let lower = |Definition { name, arguments, body }: &Definition<_>| Definition {
            name: name.clone(),
            arguments: arguments.clone(),
            body: table_2.lower(body),
        };
        let definitions = [empty_definition()].into_iter().chain(hir.definitions.iter().map(lower)).collect();
        let main = table_2.lower(&hir.main);
        let notes = Notes { touched, hazard, fired: table_2.fired.get(), ..Notes::default() };
        let constant_keys = hir.constant_keys.iter().map(|(key, _)| table_2.lower(key)).collect();
        Lowered { definitions, main, constant_keys, hir, notes }
    }
}

/// The paper's lowering, noting the rows that it uses.
#[derive(Default)]
struct Table2 {
    names: Cell<u32>,
    fired: Fired,
}

impl Lowering for Table2 {
    fn fresh(&self, letter: &str) -> Name {
        thread_local!(static LETTERS: [Rc<str>; 3] = ["x", "y", "z"].map(Rc::from));
        self.names.set(self.names.get() + 1);
        let shared = LETTERS.with(|letters| letters.iter().find(|known| ***known == *letter).cloned());
        Name { prime: self.names.get(), text: shared.unwrap_or_else(|| letter.into()) }
    }

    fn lowered_by(&self, rule: Rule) {
        self.fired.note(rule);
    }
}
