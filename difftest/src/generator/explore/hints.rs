//! Hints: changes to the input that may make one subfilter behave differently, such as pass a test that it failed.
//!
//! A hint starts from a visit, which holds the values that a subfilter saw in a watched run. From the form of the
//! subfilter the hint works out a *wish*. For example, if `.a == 7` saw 3 on its left, the wish is to see 7 there
//! instead. `substitute.rs` then looks for the place in the program's input that the 3 came from.

use super::chance::Chance;
use super::material::{Material, input_sorts, json_operand};
use super::regexes::{takes_a_regex, text_matching};
use super::size::{MAX_LENGTH, fits};
use super::substitute::substituted;
use super::trace::Visit;
use fastrand::Rng;
use jqsem_oracle::Value;
use jqsem_oracle::syntax::{Form, Step, Term};
use jqsem_spec::Object;
use jqsem_spec::syntax::operators::{Cartesian, Operator};
use std::ops::Range;

/// Where one operand is a number, the other operand is wished to be that number plus one of these offsets.
const OFFSETS_FROM_OTHER_OPERAND: [f64; 6] = [0.0, 0.0, 1.0, -1.0, 0.5, -0.5];
/// A number from this range is unlikely to occur elsewhere in the input, so a later hint can find the number again.
const RECOGNISABLE_NUMBERS: Range<usize> = 100..1000;

/// A visit to a subfilter that [gives hints](gives_hints).
pub(super) struct Hint<'term> {
    /// The subfilter.
    pub term: &'term Term,
    pub visit: Visit,
}

/// A value that a subfilter saw, and the value that the subfilter should see instead.
struct Wish {
    seen: Value,
    wanted: Value,
}

/// Whether a visit to `term` can suggest a change to the input.
pub(super) fn gives_hints(term: &Term) -> bool {
    match &term.form {
        Form::Path | Form::Binary(Operator::Cartesian(_)) | Form::Format(_) | Form::Object => true,
        Form::Call(_) => !input_sorts(term).is_empty(),
        // A pattern such as `[$x]` looks into the value, but a plain `$x` does not.
        Form::Bind | Form::Fold(_) => !matches!(pattern_of(term).form, Form::Binder(_)),
        _ => false,
    }
}

/// Returns the pattern after the `as` of a binding or a fold.
fn pattern_of(term: &Term) -> &Term {
    &term.children[1]
}

/// Returns the key of the step `.key` or `."key"`.
fn written_key(step: &Term) -> Option<&str> {
    match (&step.form, step.children.first()) {
        (Form::Step(Step::Field(key), _), _) => Some(key),
        (Form::Step(Step::Quoted, _), Some(Term { form: Form::String(key), .. })) => Some(key),
        _ => None,
    }
}

/// Draws one of the keys of `object`.
fn random_key(object: &Object, rng: &mut Rng) -> Option<Value> {
    let (key, _) = rng.choice(object.entries())?;
    Some(Value::String(key.clone()))
}

impl Hint<'_> {
    /// Returns `program_input` with a change that may make the subfilter behave differently, if one is found.
    pub fn apply(&self, program_input: &Value, material: &Material, rng: &mut Rng) -> Option<Value> {
        // A program can compute values that are far larger than any input. Working with those could take too long.
        let is_within_budget = fits(&self.visit.input) && self.visit.operands.iter().flatten().all(fits);
        if !is_within_budget {
            return None;
        }
        let wish = match &self.term.form {
            Form::Path => self.wish_of_path(material, rng)?,
            Form::Binary(Operator::Cartesian(operator)) => self.wish_of_operator(*operator, material, rng)?,
            Form::Bind | Form::Fold(_) => wish_for_key_of(pattern_of(self.term), self.operand(0)?, material, rng),
            // A shorthand such as `{a}` reads a key of the input.
            Form::Object => wish_for_key_of(self.term, &self.visit.input, material, rng),
            _ => self.wish_of_builtin(material, rng)?,
        };
        substituted(program_input, &wish.seen, &wish.wanted, material, rng)
    }

    /// Returns the latest output of the subfilter's operand at `position`.
    fn operand(&self, position: usize) -> Option<&Value> {
        self.visit.operands.get(position)?.as_ref()
    }

    /// For `container[key]`, wishes that the container had the key, or that the key were one of the container's keys.
    fn wish_of_path(&self, material: &Material, rng: &mut Rng) -> Option<Wish> {
        let Visit { input, operands, .. } = &self.visit;
        // The `.` at the start of a path is no site, so it is not among the operands.
        let starts_with_identity = self.term.children[0].form == Form::Identity;
        let container = if starts_with_identity { input } else { self.operand(0)? };
        let computed_keys = if starts_with_identity { &operands[..] } else { &operands[1..] };
        // A watched path has only one step. Its key is written out, as in `.a`, or computed, as in `.[$k]`.
        // For a step without a key, such as `.[]`, null takes the place of the key.
        let key = match written_key(self.term.children.last()?) {
            Some(key) => key.into(),
            None => rng.choice(computed_keys).cloned().flatten().unwrap_or(Value::Null),
        };
        if let Value::Object(object) = container {
            // A path without operands, such as `.a`, has a fixed key, which no input can change.
            let changes_key = rng.one_in(3) && !operands.is_empty();
            if changes_key {
                return Some(Wish { seen: key, wanted: random_key(object, rng)? });
            }
        }
        Some(Wish { seen: container.clone(), wanted: with_key(container, &key, material, rng) })
    }

    /// For a comparison or an arithmetic operator, wishes that one operand were equal or close to the other.
    fn wish_of_operator(&self, operator: Cartesian, material: &Material, rng: &mut Rng) -> Option<Wish> {
        let left = self.operand(0)?;
        let right = self.operand(1)?;
        let (seen, other) = if rng.bool() { (right, left) } else { (left, right) };
        let wanted = match other {
            Value::Number(number) => (number.value + rng.pick(&OFFSETS_FROM_OTHER_OPERAND)).into(),
            // Arithmetic mostly needs operands of the same type, but not equal ones.
            _ if matches!(operator, Cartesian::Math(_)) => material.changed(other, rng),
            _ => other.clone(),
        };
        Some(Wish { seen: seen.clone(), wanted })
    }

    /// For a builtin or a format, makes one of these wishes:
    ///
    /// - that the input were of a sort that the builtin works on;
    /// - that the input matched the builtin's regular expression;
    /// - that an argument were an item of the input, a key of the input, or the input itself;
    /// - that the input contained an argument.
    fn wish_of_builtin(&self, material: &Material, rng: &mut Rng) -> Option<Wish> {
        let input = &self.visit.input;
        let Some(argument) = self.random_argument(rng) else {
            let sort = *rng.choice(input_sorts(self.term))?;
            return Some(Wish { seen: input.clone(), wanted: json_operand(sort, rng) });
        };
        if takes_a_regex(self.term)
            && let Some(Value::String(regex)) = self.operand(0)
        {
            let matching: Value = text_matching(regex, rng).into();
            let wanted = if rng.bool() { containing(input, &matching, material, rng) } else { matching };
            return Some(Wish { seen: input.clone(), wanted });
        }
        if rng.one_in(4) {
            // The argument may come from the program's input too, so this wish changes the argument.
            let wanted = match input {
                Value::Array(items) => rng.choice(items.iter())?.clone(),
                Value::Object(object) => random_key(object, rng)?,
                _ => input.clone(),
            };
            return Some(Wish { seen: argument.clone(), wanted });
        }
        Some(Wish { seen: input.clone(), wanted: containing(input, argument, material, rng) })
    }

    /// Draws one of the builtin's arguments, and returns its latest output, if there is one.
    ///
    /// On `None`, the caller wishes for an input of a fitting sort. A builtin with arguments should get that wish too,
    /// so a quarter of the time the result is `None` although there is an output.
    fn random_argument(&self, rng: &mut Rng) -> Option<&Value> {
        let argument = rng.choice(&self.visit.operands)?.as_ref()?;
        if rng.one_in(4) { None } else { Some(argument) }
    }
}

/// Wishes that `container` had one of the keys that `reader` mentions. `reader` is a pattern or an object construction.
///
/// If `reader` mentions no key, as with the pattern `[$x, $y]`, the array index 1 serves as the key.
fn wish_for_key_of(reader: &Term, container: &Value, material: &Material, rng: &mut Rng) -> Wish {
    let mut mentioned = Material::default();
    mentioned.add_program(reader);
    let key: Value = match rng.choice(&mentioned.keys) {
        Some(key) => key.as_str().into(),
        None => 1.0.into(),
    };
    Wish { seen: container.clone(), wanted: with_key(container, &key, material, rng) }
}

/// Changes `container` to suit `key`. A `container` of the wrong type is replaced by a new object or array.
///
/// - For a string, an object gets a new item at that key.
/// - For a small number, an array is resized so that the index falls just inside or just outside its end.
/// - For any other key, an array gets one more item.
fn with_key(container: &Value, key: &Value, material: &Material, rng: &mut Rng) -> Value {
    let item: Value = if rng.bool() { rng.usize(RECOGNISABLE_NUMBERS).into() } else { material.value(rng, 1) };
    match (container, key) {
        (Value::Object(object), Value::String(key)) => Value::Object(object.with(key.clone(), item)),
        (_, Value::String(key)) => Value::from_iter([(key.clone(), item)]),
        (_, Value::Number(index)) if index.value.abs() < MAX_LENGTH => {
            let array = if matches!(container, Value::Array(_)) { container.clone() } else { vec![item].into() };
            let length_near_index = index.value.abs() as usize + rng.usize(..3);
            material.resized(&array, length_near_index, rng)
        }
        (Value::Array(items), _) => Value::Array(items.concat(&vec![item].into())),
        _ => vec![item].into(),
    }
}

/// Draws a value that has `part` as a substring, as an item or as a key. Most such values are built from `whole`.
///
/// Now and then the result is just `part`.
fn containing(whole: &Value, part: &Value, material: &Material, rng: &mut Rng) -> Value {
    match (rng.u8(0..6), whole, part) {
        (roll @ 0..=2, Value::String(whole), Value::String(part)) => {
            let pieces: &[&str] = match roll {
                0 => &[part, whole],
                1 => &[whole, part],
                _ => &[whole, part, whole, part, whole],
            };
            pieces.concat().into()
        }
        (3, _, Value::String(part)) => {
            let before = material.string(rng);
            let after = material.string(rng);
            (before + part + &after).into()
        }
        (0..=3, Value::Array(items), _) => Value::Array(items.concat(&vec![part.clone()].into())),
        (4, _, _) => with_key(whole, part, material, rng),
        _ => part.clone(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::case::programs::term_of;
    use jqsem_oracle::json;

    #[test]
    fn only_subfilters_that_look_at_values_give_hints() {
        let table = [
            (".a", true),
            (". < 1", true),
            ("ltrimstr(\"a\")", true),
            (". as [$x] | 1", true),
            (". as $x | 1", false),
            (".a | .b", false),
            ("no_builtin", false),
        ];
        for (filter, expected) in table {
            assert_eq!(gives_hints(&term_of(filter).unwrap()), expected, "{filter}");
        }
    }

    #[test]
    fn a_failed_comparison_leads_to_the_value_that_it_missed() {
        let term = term_of(r#".a == "secret""#).unwrap();
        let input = json::parse_strictly(r#"{"a":"x"}"#).unwrap();
        let visit = Visit { site: 0, input: input.clone(), operands: vec![Some("x".into()), Some("secret".into())] };
        let hint = Hint { term: &term, visit };
        let mut children =
            (0..20).filter_map(|seed| hint.apply(&input, &Material::default(), &mut Rng::with_seed(seed)));
        assert!(children.any(|child| json::compact(&child) == r#"{"a":"secret"}"#));
    }
}
