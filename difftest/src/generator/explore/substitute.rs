//! Changes a program's input so that a subfilter sees a wanted value in place of the value that it saw.
//!
//! We do not know where in the input the seen value came from, so we guess. The first guess is a part of the input that
//! equals the seen value. The second guess is a part that the seen value may have been computed from, as by `. + 1`,
//! `length`, `type` or `ascii_downcase`.

use super::chance::Chance;
use super::material::Material;
use super::size::MAX_LENGTH;
use crate::case::values::{parts, replaced};
use fastrand::Rng;
use jqsem_oracle::{Value, json};
use jqsem_spec::Text;
use std::mem::discriminant;

/// Returns `input` with one part changed, so that `wanted` may turn up where `seen` did.
///
/// It returns `None` if neither guess finds a part.
pub(super) fn substituted(
    input: &Value,
    seen: &Value,
    wanted: &Value,
    material: &Material,
    rng: &mut Rng,
) -> Option<Value> {
    // A part may equal the seen value by coincidence, so now and then the second guess takes priority.
    let prefers_equal_part = !rng.one_in(4);
    let by_equal_part = with_one_part_replaced(input, rng, |part, _| json::same(part, seen).then(|| wanted.clone()));
    if prefers_equal_part && by_equal_part.is_some() {
        return by_equal_part;
    }
    let by_source = match (seen, wanted) {
        (Value::Number(seen), Value::Number(wanted)) => with_one_part_replaced(input, rng, |part, rng| {
            source_of_number(part, seen.value, wanted.value, material, rng)
        }),
        (Value::String(seen), Value::String(wanted)) => {
            with_one_part_replaced(input, rng, |part, _| source_of_string(part, seen, wanted))
        }
        _ => None,
    };
    by_source.or(by_equal_part)
}

/// Tries the parts of `input` in random order, and replaces the first for which `replacement_for` returns a value.
fn with_one_part_replaced(
    input: &Value,
    rng: &mut Rng,
    replacement_for: impl Fn(&Value, &mut Rng) -> Option<Value>,
) -> Option<Value> {
    let mut candidates = parts(input);
    rng.shuffle(&mut candidates);
    for part in candidates {
        if let Some(replacement) = replacement_for(part, rng) {
            return Some(replaced(input, part, &replacement));
        }
    }
    None
}

/// If the number `seen` may have been computed from `part`, returns what the part must be to give `wanted`.
fn source_of_number(part: &Value, seen: f64, wanted: f64, material: &Material, rng: &mut Rng) -> Option<Value> {
    if let Value::Number(number) = part {
        return shifted_or_scaled(number.value, seen, wanted, rng).map(Value::from);
    }
    let may_be_by_tonumber = matches!(part, Value::String(text) if text.parse() == Ok(seen));
    if may_be_by_tonumber {
        return Some(wanted.to_string().into());
    }
    let may_be_by_length = length_of(part) == Some(seen as usize);
    if may_be_by_length && (0.0..MAX_LENGTH).contains(&wanted) {
        return Some(material.resized(part, wanted as usize, rng));
    }
    None
}

/// Either adds `wanted - seen` to `number`, or multiplies it by `wanted / seen`. Only a finite result is returned.
fn shifted_or_scaled(number: f64, seen: f64, wanted: f64, rng: &mut Rng) -> Option<f64> {
    // Scaling would divide by `seen`, so a zero always shifts.
    let shifts = rng.bool() || seen == 0.0;
    if shifts {
        let shifted = number + wanted - seen;
        return shifted.is_finite().then_some(shifted);
    }
    let scaled = number * wanted / seen;
    if !scaled.is_finite() {
        return None;
    }
    // If the program also added something, scaling misses by a little. Rounding may make up for that.
    Some(if rng.bool() { scaled.round() } else { scaled })
}

fn length_of(value: &Value) -> Option<usize> {
    match value {
        Value::String(text) => Some(text.chars().count()),
        Value::Array(items) => Some(items.len()),
        Value::Object(object) => Some(object.len()),
        _ => None,
    }
}

/// If the string `seen` may have been computed from `part`, returns what the part must be to give `wanted`.
fn source_of_string(part: &Value, seen: &Text, wanted: &Text) -> Option<Value> {
    // If both strings are names of types, the seen string is taken to come from `type`.
    if let (Some(of_seen_type), Some(of_wanted_type)) = (example_of_type(seen), example_of_type(wanted)) {
        let may_be_by_type = discriminant(part) == discriminant(&of_seen_type);
        return may_be_by_type.then_some(of_wanted_type);
    }
    let seen: &str = seen;
    match part {
        // The string may have been split or sliced.
        Value::String(text) if text.contains(seen) => Some(text.replacen(seen, wanted, 1).into()),
        // Its case may have been changed.
        Value::String(text) if text.eq_ignore_ascii_case(seen) => Some(Value::String(wanted.clone())),
        // The seen string may be a key of the object, so that key is renamed.
        Value::Object(object) => {
            let item = object.get(seen)?.clone();
            Some(Value::Object(object.without(seen).with(wanted.clone(), item)))
        }
        // The number may have gone through `tostring`.
        Value::Number(number) if seen.parse() == Ok(number.value) => json::parse_strictly(wanted).ok(),
        _ => None,
    }
}

/// Returns a value for which jq's `type` gives `name`, if that is the name of a type.
fn example_of_type(name: &str) -> Option<Value> {
    let example = match name {
        "null" => "null",
        "boolean" => "true",
        "number" => "1",
        "string" => r#""a""#,
        "array" => "[1]",
        "object" => r#"{"a":1}"#,
        _ => return None,
    };
    json::parse_strictly(example).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_source_of_a_seen_value_is_found() {
        // Each row has the input, the seen value, the wanted value and an input that must be among the guesses.
        let table = [
            (r#"{"a":3}"#, "3", "7", r#"{"a":7}"#),
            (r#"{"a":3}"#, "4", "10", r#"{"a":9}"#),
            (r#"{"a":3}"#, "6", "20", r#"{"a":10}"#),
            (r#""abc""#, "3", "1", r#""a""#),
            (r#"["12"]"#, "12", "5", r#"["5"]"#),
            ("[0]", r#""number""#, r#""null""#, "[null]"),
            (r#""x,y""#, r#""y""#, r#""z""#, r#""x,z""#),
            (r#"{"k":1}"#, r#""k""#, r#""id""#, r#"{"id":1}"#),
        ];
        for (input, seen, wanted, expected) in table {
            let [input, seen, wanted] = [input, seen, wanted].map(|text| json::parse_strictly(text).unwrap());
            let guess = |seed| substituted(&input, &seen, &wanted, &Material::default(), &mut Rng::with_seed(seed));
            assert!((0..40).filter_map(guess).any(|guess| json::compact(&guess) == expected), "{expected}");
        }
    }
}
