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

/// These are examples of what the analysis finds. Its judge is in the harness, which has a generator of programs.
#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::{Precedence, parse};

    fn forecast_of(source: &str, given: &Given) -> Forecast {
        let program = parse(source, Precedence::Jq, 1000).unwrap();
        let analysis = Analysis::of(&program, source, &Settings::jq(), given).unwrap();
        analysis.at(&program).unwrap().forecast.clone()
    }

    #[test]
    fn the_kinds_of_the_outputs_are_found() {
        for (source, kinds) in [
            (".a", "anything"),
            (".a | length", "a number"),
            ("map(.a) | join(\",\")", "a string"),
            ("gsub(\"a\"; \"b\")", "a string"),
            ("select(type == \"string\")", "a string"),
            ("numbers, nulls", "null or a number"),
            ("if type == \"array\" then . else [.] end", "an array"),
            ("{a: 1} | .a, .b", "null or a number"),
            ("[1, \"a\"] as [$n, $s] | $s", "a string"),
            ("to_entries[].key", "a number or a string"),
            ("reduce .[] as $x (0; . + 1)", "a number"),
            ("reduce .[] as $x (0; select($x))", "null or a number"),
            (".a = 1", "an object"),
            ("def f: .[] | f; f", "anything"),
        ] {
            assert_eq!(forecast_of(source, &Given::default()).outputs.kinds().to_string(), kinds, "{source}");
        }
    }

    #[test]
    fn a_filter_always_fails_only_if_nothing_else_can_happen() {
        for (source, always_fails) in [
            ("length | .name", true),
            ("test(\"(\")", true),
            ("@cvs", true),
            ("contains([.a])", true),
            ("length | .name?", false),
            ("try (length | .name) catch .", false),
            ("error", false),
            (".[] | length | .name", false),
        ] {
            assert_eq!(forecast_of(source, &Given::default()).always_fails(), always_fails, "{source}");
        }
    }

    #[test]
    fn what_is_given_is_used() {
        let with_text = Given { variables: vec![("n".into(), Kind::String.into())], ..Given::default() };
        assert!(forecast_of("$n + 1", &with_text).always_fails());
        let with_open_pattern = Given { open_literals: vec![5], ..Given::default() };
        assert!(!forecast_of("test(\"(\")", &with_open_pattern).always_fails());
    }

    #[test]
    fn a_program_that_unfolds_without_measure_has_no_analysis() {
        let definitions: String = (1..40).map(|n| format!("def f{n}: f{} | f{};", n - 1, n - 1)).collect();
        let source = format!("def f0: .a; {definitions} f39");
        let program = parse(&source, Precedence::Jq, 1000).unwrap();
        assert!(Analysis::of(&program, &source, &Settings::jq(), &Given::default()).is_none());
    }
}
