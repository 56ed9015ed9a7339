//! How a call feeds its filter, and the filter as a function of one object that a search for inputs can vary.
//!
//! The object has the call's input at the key `$`, and each variable whose value is not known at a key such as `$name`.

use crate::case::programs::{environment_variables_read, has_call, has_variable, term_of};
use crate::case::terms::{
    Binding, after_directives, bound, constant, defined, in_environment, member, parenthesised, piped,
};
use crate::generator::explore::expected::expected_inputs;
use crate::judge::shrink::{Effort, shrink};
use crate::judge::specimen::Specimen;
use crate::scripts::invocation::Invocation;
use jqsem_oracle::analysis::{Kind, Shape};
use jqsem_oracle::command::{self, Flag, Source};
use jqsem_oracle::syntax::Term;
use jqsem_oracle::{Value, json};

/// The key of the input, beside those of the variables.
const INPUT: &str = "$";

/// A variable that the call binds.
pub(super) struct Variable {
    /// Its name without the `$`.
    pub name: String,
    /// Its value, if the script spells that out.
    pub value: Option<Value>,
    /// The values that its option allows.
    pub shape: Shape,
}

#[derive(Default)]
pub(super) struct Feeding {
    pub variables: Vec<Variable>,
    is_raw: bool,
    is_slurped: bool,
    is_null: bool,
}

impl Variable {
    pub fn unknown(name: String) -> Variable {
        Variable { name, value: None, shape: Shape::anything() }
    }

    fn of(binding: &command::Binding, Invocation { words, line, .. }: &Invocation<'_>) -> Variable {
        let is_known = !words[binding.value_at].value.has_holes();
        let text = is_known.then(|| line.text(binding.value_at));
        let value = match binding.source {
            Source::Text => text.map(Value::from),
            Source::Json => text.and_then(|text| json::parse_strictly(&text).ok()),
            Source::RawFile | Source::JsonFile | Source::ArgFile => None,
        };
        let shape = match binding.source {
            Source::Text | Source::RawFile => Kind::String.into(),
            Source::JsonFile => Kind::Array.into(),
            Source::Json | Source::ArgFile => Shape::anything(),
        };
        Variable { name: line.text(binding.name_at), value, shape }
    }

    pub fn is_text(&self) -> bool {
        self.shape == Kind::String.into()
    }

    fn key(&self) -> String {
        format!("${}", self.name)
    }
}

impl Feeding {
    pub fn of(invocation: &Invocation<'_>) -> Feeding {
        let line = &invocation.line;
        let mut variables: Vec<Variable> = Vec::new();
        for variable in line.bindings.iter().map(|binding| Variable::of(binding, invocation)) {
            // The releases of jq do not agree on which of two values counts.
            match variables.iter_mut().find(|known| known.name == variable.name) {
                Some(known) => *known = Variable::unknown(variable.name),
                None => variables.push(variable),
            }
        }
        // Among options that are not known may be any that changes the input.
        let has = |flag: Flag| line.has(flag) && invocation.doubt.is_none();
        Feeding { variables, is_raw: has(Flag::RawInput), is_slurped: has(Flag::Slurp), is_null: has(Flag::NullInput) }
    }

    /// A call that binds these variables to anything, and has no other options.
    pub fn with_unknown_variables(names: Vec<String>) -> Feeding {
        Feeding { variables: names.into_iter().map(Variable::unknown).collect(), ..Feeding::default() }
    }

    /// The values that the filter may get as its input.
    pub fn input(&self) -> Shape {
        if self.is_null {
            Kind::Null.into()
        } else if self.is_raw {
            Kind::String.into()
        } else if self.is_slurped {
            Kind::Array.into()
        } else {
            Shape::anything()
        }
    }

    /// Whether the object holds all that `program` may read, and the outputs are all that it may do.
    pub fn covers(&self, program: &Term) -> bool {
        let needs_a_process = has_call(program, &["input", "input_filename", "halt", "halt_error"]);
        let reads_further_inputs = !self.is_null && has_call(program, &["inputs"]);
        let may_read_any_variable = environment_variables_read(&program.to_string()).is_none();
        !needs_a_process && !reads_further_inputs && !may_read_any_variable && !has_variable(program, "ARGS")
    }

    /// The text of `program` as a function of one object.
    pub fn as_function(&self, program: &Term) -> String {
        let mut bindings: Vec<Binding> = Vec::new();
        for variable in self.variables.iter().filter(|variable| has_variable(program, &variable.name)) {
            let value = variable.value.as_ref().map_or_else(|| member(&variable.key()), constant);
            bindings.push(Binding { name: variable.name.clone(), value });
        }
        let names_read = environment_variables_read(&program.to_string()).unwrap_or_default();
        let environment: Value = names_read.iter().map(|name| (name.as_str().into(), "1".into())).collect();
        let wrap = |main: &Term| {
            let body = self.on_its_input(parenthesised(main.clone()));
            bound(bindings, if names_read.is_empty() { body } else { in_environment(&environment, body) })
        };
        after_directives(program, wrap).to_string()
    }

    /// `main`, given the object's input in the way that the call's flags say.
    fn on_its_input(&self, main: Term) -> Term {
        let fixed = |text: &str| term_of(text).expect("this is a filter");
        if self.is_null {
            let body = defined("inputs", fixed("$__inputs[]"), piped(fixed("null"), main));
            bound(vec![Binding { name: "__inputs".into(), value: member(INPUT) }], body)
        } else if self.is_slurped && !self.is_raw {
            // This gives the input as it is, and tells the search that the input is an array.
            piped(member(INPUT), piped(fixed("(.[0] | empty), ."), main))
        } else {
            piped(member(INPUT), main)
        }
    }

    /// Two objects of the shape that `function` seems to expect. That is a text from [`Feeding::as_function`].
    pub fn samples(&self, function: &str) -> Option<[Value; 2]> {
        let unknown_texts = self.variables.iter().filter(|variable| variable.value.is_none() && variable.is_text());
        let mut string_keys: Vec<String> = unknown_texts.map(Variable::key).collect();
        if self.is_raw && !self.is_null {
            string_keys.push(INPUT.into());
        }
        Some(expected_inputs(&term_of(function)?, &string_keys))
    }

    /// Whether the call's options allow the input and the variables in `object`, as far as `program` reads them.
    pub fn allows(&self, object: &Value, program: &Term) -> bool {
        let Value::Object(object) = object else { return false };
        let at = |key: &str| object.get(key).unwrap_or(&Value::Null);
        let mut unknown = self.variables.iter().filter(|it| it.value.is_none() && has_variable(program, &it.name));
        (self.is_null || self.input().has(at(INPUT))) && unknown.all(|it| it.shape.has(at(&it.key())))
    }

    /// Describes the JSON text `object` as what a call of `program` is given.
    pub fn in_words(&self, object: &str, program: &Term) -> Option<String> {
        let Value::Object(given) = json::parse(object, usize::MAX).ok()? else { return None };
        let is_used = |key: &str| key.strip_prefix('$').is_some_and(|name| has_variable(program, name));
        let mut phrases: Vec<String> = Vec::new();
        for (key, value) in given.entries().into_iter().filter(|(key, _)| is_used(key)) {
            phrases.push(format!("{} = {}", &**key, json::compact(value)));
        }
        // Under `--null-input`, only `inputs` reads the input.
        if !self.is_null || has_call(program, &["inputs"]) {
            phrases.push(format!("the input {}", json::compact(given.get(INPUT).unwrap_or(&Value::Null))));
        }
        Some(if phrases.is_empty() { "any input".into() } else { phrases.join(" and ") })
    }
}

/// The smallest JSON text that a brief search can make of `input`, and that still `will_do`.
pub(super) fn smallest_input(input: &str, will_do: impl Fn(&str) -> bool) -> String {
    let start = Specimen { filters: Vec::new(), values: vec![input.into()] };
    let first_that_will_do = |candidates: &[Specimen]| Ok(candidates.iter().position(|it| will_do(&it.values[0])));
    let least = shrink(start, Effort { max_tries: 200, batch: 32 }, first_that_will_do);
    least.ok().and_then(|mut least| least.values.pop()).unwrap_or(input.into())
}
