//! Random mutations of a value, by which the input search makes a new input from an old one.
//!
//! [`Material::mutated`] picks one part of the value and replaces that part. Mostly the replacement is a small change
//! that keeps the part's type, because the new input is then likely to get as far through a program as the old input.

use super::chance::Chance;
use super::lookalikes::with_a_lookalike;
use super::material::{Material, object_of};
use super::size::{MAX_INPUT_BYTES, MAX_INPUT_DEPTH};
use super::twins::with_twins;
use crate::case::values::{items, parts, replaced, room_after};
use fastrand::Rng;
use jqsem_oracle::{Value, json};
use jqsem_spec::{Array, Object, Text};
use std::mem::discriminant;

/// Numbers at the limit of a double's precision or beyond it, and numbers with a spelling that a double loses.
pub(crate) const WRITTEN_NUMBERS: [&str; 6] =
    ["9007199254740993", "9007199254740992", "-9007199254740993", "100000000000000000001", "1.0", "1.10"];

/// Characters that take several bytes, need an escape, or may otherwise be treated specially.
const SPECIAL_CHARACTERS: [char; 8] = ['é', '😀', ' ', 'É', '"', '\\', '\t', '0'];
/// The most containers that one mutation wraps around a part.
const MAX_ADDED_LEVELS: usize = 60;

/// Draws one of the `candidates` that has the type of `model`. Returns null if there is none.
fn one_of_same_type(candidates: &[&Value], model: &Value, rng: &mut Rng) -> Value {
    let same_type: Vec<&Value> =
        candidates.iter().copied().filter(|candidate| discriminant(*candidate) == discriminant(model)).collect();
    rng.choice(same_type).cloned().unwrap_or(Value::Null)
}

/// Returns `text` in upper case, or in lower case if it is in upper case already.
fn with_other_case(text: &str) -> String {
    let upper = text.to_uppercase();
    if upper == text { text.to_lowercase() } else { upper }
}

/// Says how the items of a resized container relate to its old items.
#[derive(Clone, Copy, PartialEq)]
enum Filling {
    /// The old items are repeated as they are.
    Repeated,
    /// Each number is replaced by its position. An item of another type is kept once, and its repeats are mutated.
    Varied,
}

impl Material {
    /// Returns `value` with one of its parts replaced. The replacement may be a part of `donor`.
    pub(super) fn mutated(&self, value: &Value, donor: &Value, rng: &mut Rng) -> Value {
        if rng.one_in(16) {
            let separator = if rng.one_in(4) { String::new() } else { self.string(rng) };
            if let Some(changed) = with_twins(value, &separator, rng) {
                return changed;
            }
        }
        let own_parts = parts(value);
        let part = rng.pick(&own_parts);
        let replacement = match rng.u8(0..32) {
            0..=1 => self.value(rng, 2),
            2..=4 => {
                // Null and false get extra weight, since they are the only values that fail a condition.
                let scalar = self.scalar(rng);
                rng.pick(&[Value::Null, false.into(), scalar])
            }
            5..=7 => one_of_same_type(&own_parts, part, rng),
            8 => one_of_same_type(&parts(donor), part, rng),
            9 => self.nested(part, rng, |inner| vec![inner].into()),
            10 => {
                let key = self.key(rng);
                self.nested(part, rng, |inner| object_of(&key, inner))
            }
            _ => self.changed(part, rng),
        };
        replaced(value, part, &replacement)
    }

    /// Applies `wrap` to `value`, either once or a number of times that [`Material::count`] draws.
    fn nested(&self, value: &Value, rng: &mut Rng, wrap: impl Fn(Value) -> Value) -> Value {
        let levels = if rng.bool() { 1 } else { self.count(rng).min(MAX_ADDED_LEVELS) };
        let mut nested = value.clone();
        for _ in 0..levels {
            nested = wrap(nested);
        }
        nested
    }

    /// Returns a value that is a small change from `value`, and of the same type. Null becomes any value.
    pub(super) fn changed(&self, value: &Value, rng: &mut Rng) -> Value {
        let has_length = matches!(value, Value::String(_) | Value::Array(_) | Value::Object(_));
        if has_length && rng.one_in(10) {
            let length = self.count(rng);
            return self.resized(value, length, rng);
        }
        match value {
            Value::Bool(truth) => (!truth).into(),
            Value::Number(number) => self.changed_number(number.value, rng),
            Value::String(text) => self.changed_string(text, rng).into(),
            Value::Array(items) => self.changed_array(items, rng),
            Value::Object(object) => Value::Object(self.changed_object(object, rng)),
            _ => self.value(rng, 1),
        }
    }

    fn changed_number(&self, number: f64, rng: &mut Rng) -> Value {
        if rng.one_in(16) {
            return json::parse_strictly(rng.pick(&WRITTEN_NUMBERS)).unwrap_or(Value::Null);
        }
        let other = self.number(rng);
        let fraction = rng.f64() * 10.0;
        let changed = rng.pick(&[
            other,
            other,
            number + 1.0,
            number - 1.0,
            -number,
            number + 0.5,
            number * 2.0,
            number + other,
            number * other,
            fraction,
            0.0,
        ]);
        // An infinity becomes 0, because JSON cannot write it. The test `== 0.0` holds for -0, which becomes 0 too.
        let becomes_zero = !changed.is_finite() || changed == 0.0;
        Value::from(if becomes_zero { 0.0 } else { changed })
    }

    fn changed_string(&self, text: &str, rng: &mut Rng) -> String {
        let other = self.string(rng);
        let cut = rng.usize(..=text.chars().count());
        let cut_offset = text.char_indices().nth(cut).map_or(text.len(), |(offset, _)| offset);
        let (before, after) = text.split_at(cut_offset);
        match rng.u8(0..13) {
            0 => other,
            1 => format!("{other}{text}"),
            2 => format!("{text}{other}"),
            3 => {
                let ending = if rng.bool() { text.into() } else { self.string(rng) };
                format!("{text}{other}{ending}")
            }
            4 => with_other_case(text),
            5 => before.into(),
            6 => after.into(),
            7 => format!("{before}{other}{after}"),
            8 => format!("{before}{}{after}", rng.pick(&SPECIAL_CHARACTERS)),
            9 => self.number(rng).to_string(),
            10..=11 => with_a_lookalike(text, rng).unwrap_or(other),
            _ => {
                // A random character replaces the character before the cut.
                let mut changed = String::from(before);
                changed.pop();
                changed.push(rng.alphanumeric());
                changed + after
            }
        }
    }

    /// Removes an item, inserts an exact or a mutated copy of an item, shuffles the items, or inserts a new item.
    fn changed_array(&self, array: &Array, rng: &mut Rng) -> Value {
        let mut items: Vec<Value> = array.iter().cloned().collect();
        let position = rng.usize(..=items.len());
        let existing_item = rng.choice(&items).cloned();
        match (rng.u8(0..8), existing_item) {
            (0..=1, Some(_)) => {
                // `position` may be one past the last item, so the item before it is removed. At 0, the first item is.
                items.remove(position.saturating_sub(1));
            }
            (2, Some(item)) => items.insert(position, item),
            (3..=5, Some(item)) => items.insert(position, self.mutated(&item, &item, rng)),
            (6, Some(_)) => rng.shuffle(&mut items),
            _ => items.insert(position, self.value(rng, 1)),
        }
        items.into()
    }

    /// Removes one entry, moves it to the end, copies its value to another key, or adds an entry.
    fn changed_object(&self, object: &Object, rng: &mut Rng) -> Object {
        let roll = rng.u8(0..8);
        let existing_entry = rng.choice(object.entries());
        match (roll, existing_entry) {
            (0..=2, Some((key, _))) => object.without(key),
            (3, Some((key, item))) => object.without(key).with(key.clone(), item.clone()),
            (4, Some((_, item))) => object.with(self.key(rng).into(), item.clone()),
            _ => object.with(self.key(rng).into(), self.value(rng, 1)),
        }
    }

    /// Cuts or extends a string, an object or an array to `length`. Any other value becomes an array of that length.
    pub(super) fn resized(&self, value: &Value, length: usize, rng: &mut Rng) -> Value {
        let filling = if rng.bool() { Filling::Varied } else { Filling::Repeated };
        match value {
            Value::String(text) => {
                let padding = ('a'..='z').cycle();
                let resized: String = text.chars().chain(padding).take(length).collect();
                resized.into()
            }
            Value::Object(object) => {
                let old_keys = object.entries().into_iter().map(|(key, _)| key.clone());
                let new_keys = (0..length).map(|i| Text::from(format!("k{i}")));
                let new_items = self.items_like(&items(value), length, filling, rng);
                old_keys.chain(new_keys).zip(new_items).collect()
            }
            _ => self.items_like(&items(value), length, filling, rng).into(),
        }
    }

    /// Makes `count` items from `old_items`.
    ///
    /// Once the items have used up the bytes that an input may have, the rest are small numbers: their own positions.
    fn items_like(&self, old_items: &[&Value], count: usize, filling: Filling, rng: &mut Rng) -> Vec<Value> {
        let mut new_items: Vec<Value> = Vec::with_capacity(count);
        let mut room = MAX_INPUT_BYTES;
        for position in 0..count {
            let item = self.item_like(old_items, position, filling, rng);
            let Some(room_left) = room_after(&item, room, MAX_INPUT_DEPTH) else { break };
            room = room_left;
            new_items.push(item);
        }
        let unfilled_positions = new_items.len()..count;
        new_items.extend(unfilled_positions.map(Value::from));
        new_items
    }

    /// Makes the item at `position` of a container that repeats `old_items`. Without old items, it repeats 0.
    fn item_like(&self, old_items: &[&Value], position: usize, filling: Filling, rng: &mut Rng) -> Value {
        let zero = Value::from(0.0);
        let model = if old_items.is_empty() { &zero } else { old_items[position % old_items.len()] };
        let is_repetition = position >= old_items.len();
        match filling {
            Filling::Varied if matches!(model, Value::Number(_)) => position.into(),
            Filling::Varied if is_repetition => self.mutated(model, model, rng),
            _ => model.clone(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const VALUES: [&str; 7] = ["true", "3", r#""""#, r#""é😀a""#, "[]", r#"[1,"a"]"#, r#"{"a":[1]}"#];

    #[test]
    fn a_small_change_keeps_the_type() {
        for text in VALUES {
            let value = json::parse_strictly(text).unwrap();
            for seed in 0..100 {
                let changed = Material::default().changed(&value, &mut Rng::with_seed(seed));
                assert_eq!(discriminant(&changed), discriminant(&value), "{text}");
            }
        }
    }

    #[test]
    fn a_resized_container_has_the_length_that_was_asked_for() {
        for text in ["[]", r#"[1,"a"]"#, r#"{"a":[1]}"#] {
            let value = json::parse_strictly(text).unwrap();
            for length in [0, 1, 50] {
                let resized = Material::default().resized(&value, length, &mut Rng::with_seed(0));
                assert_eq!(items(&resized).len(), length, "{text}");
            }
        }
    }
}
