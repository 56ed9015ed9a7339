//! What a filter can do on any input: a small abstract interpretation.
//!
//! It follows the program as an evaluator would, but on [`Shape`]s, which are sets of values. For each part of the
//! program it finds the values that can reach the part, and a [`Forecast`] of what the part does with them. It may name
//! values that never occur, but it never leaves out one that does. Where it does not know, it says "anything".
//!
//! It describes the releases of jq, and not the paper.

mod access;
mod forecast;
mod interpreter;
mod kinds;
mod marking;
mod natives;
mod operators;
mod scope;
mod shape;
#[cfg(test)]
mod tests;

pub use forecast::{Facts, Forecast};
pub use kinds::{Kind, Kinds};
pub use shape::Shape;

use crate::compile::options::Options;
use crate::compile::resolver::resolve;
use crate::compile::rewriter::Rewriter;
use crate::library::prelude::is_private;
use crate::run::settings::Settings;
use crate::syntax::{Form, Term};
use interpreter::Interpreter;
use jqsem_spec::Value;
use marking::{Marking, OPEN_STRING, OPEN_VALUE};
use scope::Scope;
use std::collections::HashMap;
use std::marker::PhantomData;

/// What is known of a program's surroundings.
#[derive(Clone)]
pub struct Given {
    pub input: Shape,
    /// The variables that the caller binds, by their names without `$`.
    pub variables: Vec<(String, Shape)>,
    /// The offsets of the literals that only stand in for something unknown. Such a string stands for any string, and
    /// such a number for any value.
    pub open_literals: Vec<usize>,
    /// Where modules are found. The variables in here are ignored.
    pub options: Options,
}

impl Default for Given {
    fn default() -> Given {
        Given {
            input: Shape::anything(),
            variables: Vec::new(),
            open_literals: Vec::new(),
            options: Options::default(),
        }
    }
}

/// The facts about each part of one syntax tree.
pub struct Analysis<'t> {
    /// A part is known by its address, which stays the same for as long as the tree is borrowed.
    facts: HashMap<*const Term, Facts>,
    tree: PhantomData<&'t Term>,
}

impl<'t> Analysis<'t> {
    /// Analyses `program`, which is the tree of `source`.
    ///
    /// There is no analysis of a program that does not compile, is very large, or redefines jq's operators.
    pub fn of(program: &'t Term, source: &str, settings: &Settings, given: &Given) -> Option<Analysis<'t>> {
        if redefines_an_internal_builtin(program) {
            return None;
        }
        let mut marking = Marking::new(&given.open_literals);
        let marked = marking.program(program);

        let mut variables = given.variables.clone();
        variables.push((OPEN_STRING.into(), Kind::String.into()));
        variables.push((OPEN_VALUE.into(), Shape::anything()));
        let mut options = given.options.clone();
        options.variables = variables.iter().map(|(name, _)| (name.clone(), Value::Null)).collect();
        let mut choices = Rewriter::new(settings.amendments, settings.is_strict);
        let resolved = resolve(source.into(), &marked, &options, &mut choices).ok()?;

        let mut scope = Scope::default();
        for (name, shape) in variables {
            scope = scope.with_variable(name.as_str().into(), shape);
        }
        let facts = Interpreter::new(&resolved, settings, marking.parts.len()).run(&scope, &given.input)?;
        let addresses = marking.parts.into_iter().map(std::ptr::from_ref);
        Some(Analysis { facts: addresses.zip(facts).collect(), tree: PhantomData })
    }

    /// The facts about `part`, which is a node of the tree. There are none about a node that is not run by itself, such
    /// as a pattern or a key.
    pub fn at(&self, part: &Term) -> Option<&Facts> {
        self.facts.get(&std::ptr::from_ref(part))
    }
}

/// Whether `program` redefines one of jq's internal builtins, such as `_plus`. jq then calls that definition for `+`,
/// unless both operands are constants, and the marks would make every operand look like a call.
fn redefines_an_internal_builtin(program: &Term) -> bool {
    let mut is_found = false;
    program.for_each(&mut |node| {
        if let Form::Define(name, _) = &node.form {
            is_found |= name.starts_with('_') && !is_private(name);
        }
    });
    is_found
}
