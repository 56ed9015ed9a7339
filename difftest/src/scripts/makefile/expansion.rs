//! Expands the variables and the functions of make, as far as the Makefile itself tells their values.

use super::lines::{Definition, Operator, joined, reference_length};
use crate::scripts::mentions::{names_jq, seeming_calls};
use crate::scripts::traced::Traced;
use std::collections::HashMap;
use std::ops::Range;

/// References within references are followed to this depth.
const MAX_DEPTH: usize = 12;
/// At most so many bytes are expanded in one file, so that variables which multiply each other cannot take for ever.
const MAX_BYTES: usize = 16 << 20;

#[derive(Default)]
pub(super) struct Expander {
    /// A variable has no definition here if it has several, or if the shell gives it its value.
    variables: HashMap<String, Option<Definition>>,
    bytes_expanded: usize,
    /// The commands that are run while text is expanded, as that of `$(shell …)` is.
    pub commands: Vec<Traced>,
    /// The texts that `$(eval …)` reads as lines of the Makefile.
    pub evaluated: Vec<Traced>,
    /// Texts that are only for people.
    pub remarks: Vec<Traced>,
}

/// What holds within a reference.
#[derive(Clone, Default)]
struct Scope {
    depth: usize,
    /// The parameters of `call`, and the variables of `foreach`.
    bound: HashMap<String, Traced>,
    /// Within a `:=`, its offset in the file. A variable that is defined later has no value yet.
    time: Option<usize>,
}

/// Whether `value` is jq, or bears on the syntax of a call. Other values stay holes, since whoever runs make may set them.
fn is_telling(value: &Traced) -> bool {
    let is_filter_or_option = value.text.starts_with(['.', '-']) && !value.text.contains('/');
    is_filter_or_option || value.text.contains(['|', '[', '\'', '"', '\n']) || names_jq(&value.text)
}

impl Expander {
    pub fn define(&mut self, definition: &Definition) {
        let has_plain_value = matches!(definition.operator, Operator::Deferred | Operator::Immediate);
        let is_first = !self.variables.contains_key(&definition.name);
        self.variables.insert(definition.name.clone(), (has_plain_value && is_first).then(|| definition.clone()));
    }

    /// Takes the variables so far for unknown, since a file that is included may change them. Blocks and commands of jq
    /// stay, because their calls would otherwise not be checked at all.
    pub fn forget_values(&mut self) {
        for known in self.variables.values_mut() {
            known.take_if(|definition| !definition.is_block && !names_jq(&definition.value.text));
        }
    }

    pub fn expand(&mut self, text: &Traced) -> Traced {
        self.expanded(text, &Scope::default())
    }

    fn expanded(&mut self, text: &Traced, scope: &Scope) -> Traced {
        self.bytes_expanded += text.text.len();
        let mut result = Traced::default();
        let mut done: usize = 0;
        while let Some(distance) = text.text[done..].find('$') {
            let dollar = done + distance;
            result.copy(text, done..dollar);
            done = dollar + 1 + reference_length(&text.text[dollar + 1..]);
            match self.reference(&text.part(dollar..done), scope) {
                Some(value) => result.append(&value),
                None => result.put_hole(text, dollar..done),
            }
        }
        result.copy(text, done..text.text.len());
        result
    }

    /// The value of `reference`, which starts with its `$`, if that value is known.
    fn reference(&mut self, reference: &Traced, scope: &Scope) -> Option<Traced> {
        let written = &reference.text[1..];
        if written == "$" {
            return Some(reference.after(1));
        }
        if scope.depth >= MAX_DEPTH || self.bytes_expanded > MAX_BYTES {
            return None;
        }
        let scope = Scope { depth: scope.depth + 1, ..scope.clone() };
        let is_bracketed = written.starts_with(['(', '{']) && written.len() > 1 && written.ends_with([')', '}']);
        let inside =
            if is_bracketed { joined(&reference.part(2..reference.text.len() - 1)) } else { reference.after(1) };
        match inside.text.split_once([' ', '\t']) {
            Some((function, _)) => {
                let operands = inside.after(function.len()).without_leading(&[' ', '\t']);
                self.function(function, &operands, &scope)
            }
            None => self.variable(&inside.text, &scope).map(|value| with_jq_at(reference.origin(0), value)),
        }
    }

    fn variable(&mut self, name: &str, scope: &Scope) -> Option<Traced> {
        if let Some(value) = scope.bound.get(name) {
            self.bytes_expanded += value.text.len();
            return Some(value.clone());
        }
        let definition = self.variables.get(name)?.clone()?;
        let defined_at = definition.value.origin(0);
        if scope.time.is_some_and(|time| defined_at > time) {
            return None;
        }
        let time = if definition.operator == Operator::Immediate { Some(defined_at) } else { scope.time };
        let value = self.expanded(&definition.value, &Scope { time, ..scope.clone() });
        (definition.is_block || is_telling(&value)).then_some(value)
    }

    fn function(&mut self, name: &str, operands: &Traced, scope: &Scope) -> Option<Traced> {
        match name {
            "call" => return self.call(&arguments_of(operands, usize::MAX), scope),
            "foreach" => return self.foreach(&arguments_of(operands, 3), scope),
            "shell" => {
                let command = self.expanded(operands, scope);
                self.commands.push(command);
            }
            "eval" => {
                let lines = self.expanded(operands, scope);
                self.evaluated.push(lines);
            }
            "info" | "warning" | "error" => {
                let message = self.expanded(operands, scope);
                self.remarks.push(message);
            }
            "if" | "or" | "and" => {
                // We cannot tell which argument is taken, so each that calls jq is read as a command of its own.
                for argument in arguments_of(operands, if name == "if" { 3 } else { usize::MAX }) {
                    let value = self.expanded(&argument, scope);
                    let calls_jq = seeming_calls(&value.text).next().is_some();
                    self.commands.extend(calls_jq.then_some(value));
                }
            }
            "strip" => {
                return Some(self.expanded(operands, scope))
                    .filter(|value| is_telling(value) && !value.text.contains("  "));
            }
            _ => _ = self.expanded(operands, scope),
        }
        None
    }

    fn call(&mut self, arguments: &[Traced], scope: &Scope) -> Option<Traced> {
        let (name, parameters) = arguments.split_first()?;
        let mut inner = scope.clone();
        for (number, parameter) in (1..).zip(parameters) {
            let value = self.expanded(parameter, scope);
            inner.bound.insert(usize::to_string(&number), value);
        }
        self.variable(name.text.trim(), &inner)
    }

    /// The body of a `foreach` once, with a hole for its variable. That stands for all rounds if the body is a command.
    fn foreach(&mut self, arguments: &[Traced], scope: &Scope) -> Option<Traced> {
        let [name, list, body] = arguments else { return None };
        self.expanded(list, scope);
        let mut inner = scope.clone();
        inner.bound.insert(name.text.trim().into(), Traced::hole(list.written(0..list.text.len())));
        Some(self.expanded(body, &inner)).filter(|value| names_jq(&value.text))
    }
}

/// `value`, with the `jq` that it may start with placed at `offset`, so that a call of `$(JQ)` is reported where it stands.
fn with_jq_at(offset: usize, value: Traced) -> Traced {
    if value.text.split(' ').next() != Some("jq") {
        return value;
    }
    let mut placed = Traced::default();
    placed.put("j", offset);
    placed.append(&value.after(1));
    placed
}

/// The arguments of a function, which commas outside brackets part. The last of `max_count` takes the rest.
fn arguments_of(operands: &Traced, max_count: usize) -> Vec<Traced> {
    let mut ranges: Vec<Range<usize>> = Vec::new();
    let mut start: usize = 0;
    let mut open: usize = 0;
    for (at, character) in operands.text.char_indices() {
        match character {
            '(' => open += 1,
            ')' => open = open.saturating_sub(1),
            ',' if open == 0 && ranges.len() + 1 < max_count => {
                ranges.push(start..at);
                start = at + 1;
            }
            _ => {}
        }
    }
    ranges.push(start..operands.text.len());
    ranges.into_iter().map(|range| operands.part(range)).collect()
}
