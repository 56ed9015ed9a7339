//! Makes whole programs, the definitions in them, and calls of those definitions.

use super::Language;
use super::random::{Definition, Drawn, Generator, Mode, Variable};
use super::values::Kind;
use crate::case::terms::call;
use jqsem_oracle::Value;
use jqsem_oracle::syntax::{Form, Term};

/// A program that is smaller than this does not start with a definition.
const MIN_SIZE_WITH_DEFINITIONS: usize = 5;
const DEFINITION_NAMES: [&str; 4] = ["f", "g", "f", "h"];
/// A definition at times takes one of these names, which tests that builtins can be shadowed.
const BUILTIN_NAMES: [&str; 5] = ["length", "empty", "true", "null", "false"];
const PARAMETER_NAMES: [&str; 2] = ["p", "q"];

/// A method that makes the `rest` in `def f: body; rest`, given `input` and `size`. `Maker` is always [`Generator`].
type MakeRest<Maker> = fn(&mut Maker, &Value, usize) -> Drawn;

impl Generator<'_, '_> {
    /// Makes any number of definitions, followed by a main filter.
    pub(super) fn program(&mut self, input: &Value, size: usize) -> Drawn {
        if size < MIN_SIZE_WITH_DEFINITIONS {
            self.filter(input, size)
        } else if self.dice.chance_in_16(3) {
            self.definition(input, size, Self::program)
        } else if self.dice.chance_in_16(1) {
            self.defining_idiom(input, size)
        } else {
            self.filter(input, size)
        }
    }

    /// Makes `def name(parameters): body; rest`, where `make_rest` makes the filter that can call the definition.
    pub(super) fn definition(&mut self, input: &Value, size: usize, make_rest: MakeRest<Self>) -> Drawn {
        let [body_size, rest_size] = self.dice.split(size);
        let shadows_builtin = self.dice.chance_in_16(1);
        let name = if shadows_builtin { self.dice.pick(&BUILTIN_NAMES) } else { self.dice.pick(&DEFINITION_NAMES) };
        // All the builtins in `BUILTIN_NAMES` have arity 0, and only a definition of the same arity shadows them.
        let arity = if shadows_builtin { 0 } else { self.dice.pick(&[0, 1, 1, 2]) };
        let mode = if self.dice.chance_in_16(5) { Mode::Path } else { Mode::Filter };

        let outer_definitions = self.definitions.clone();
        let outer_variable_count = self.variables.len();
        // While the body is made, we hide any outer definition of the same name and arity. A call of that name would
        // reach the new definition instead, and the recursion might never end. Only the idioms make recursion.
        self.definitions.retain(|outer| outer.name != name || outer.arity != arity);
        let parameters = self.declare_parameters(arity, input);
        // If a builtin is shadowed, a random body might call it and so recurse too. That body is therefore a number.
        let body =
            if shadows_builtin { self.literal_of_kind(Kind::Number) } else { self.subterm(mode, input, body_size) };
        self.variables.truncate(outer_variable_count);
        self.definitions = outer_definitions;

        self.definitions.push(Definition { name, arity, mode });
        let rest = make_rest(self, input, rest_size);
        self.definitions.pop();
        Drawn { term: Term::new(Form::Define(name.into(), parameters), [body.term, rest.term]), sample: rest.sample }
    }

    /// Brings `arity` parameters into scope and returns them as they are written, such as `p` or `$q`.
    fn declare_parameters(&mut self, arity: usize, input: &Value) -> Vec<String> {
        let mut parameters: Vec<String> = Vec::new();
        for &name in &PARAMETER_NAMES[..arity] {
            // Every parameter can be called as a filter, since `$p` defines `p` too. We give it `Mode::Path` so that
            // both ordinary filters and path expressions may call it.
            self.definitions.push(Definition { name, arity: 0, mode: Mode::Path });
            let is_variable = self.language == Language::Full && self.dice.chance_in_16(6);
            if is_variable {
                // The argument is not known yet, so the input serves as the guess at its value.
                self.variables.push(Variable { name, sample: input.clone() });
                parameters.push(format!("${name}"));
            } else {
                parameters.push(name.into());
            }
        }
        parameters
    }

    /// Makes a call of a definition or of a parameter. If none in scope suits `mode`, it makes a pipe instead.
    pub(super) fn defined_call(&mut self, mode: Mode, input: &Value, size: usize) -> Drawn {
        // An ordinary filter may call any definition. A path expression may call only other path expressions.
        let suits_mode = |definition: &Definition| mode == Mode::Filter || definition.mode == Mode::Path;
        let callable: Vec<Definition> = self.definitions.iter().copied().filter(suits_mode).collect();
        if callable.is_empty() {
            return self.pipe(mode, input, size);
        }
        let Definition { name, arity, .. } = self.dice.pick(&callable);
        // Even a single argument gets only half of the size, so that nested calls become smaller.
        let argument_size = size / arity.max(2);
        let arguments: Vec<Term> = (0..arity).map(|_| self.subterm(mode, input, argument_size).term).collect();
        Drawn::like(call(name, arguments), input)
    }
}
