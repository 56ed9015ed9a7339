//! Makes the inputs of a random filter.
//!
//! The filter is built for one sample input. Its real inputs are variants of that sample, so that they mostly have the
//! keys and types that the filter expects. A variant is written straight to JSON text.

use super::INPUTS_PER_FILTER;
use super::random::Generator;
use super::values::Kind;
use jqsem_oracle::{Value, json};
use jqsem_spec::{Array, Object};

/// How deeply containers nest in a sample input.
const SAMPLE_DEPTH: usize = 2;
/// The most values that are made for `input` and `inputs` to read.
const MAX_FURTHER_INPUTS: usize = 4;
/// An array in a variant may be this many items longer than the same array in the sample.
const MAX_ADDED_ITEMS: usize = 2;
/// Most variants fit into this many bytes.
const USUAL_TEXT_LENGTH: usize = 48;

/// How a variant differs from the sample.
#[derive(Clone, Copy)]
enum Variation {
    /// The variant is the sample itself.
    Same,
    /// The variant has the sample's shape, with other scalars of the same types.
    OtherScalars,
    /// The scalars differ, and keys may be in reverse order. Each part of the value also changes its shape with a
    /// probability of `chance_in_16` / 16: it becomes an unrelated value, or a container of another length.
    OtherShape { chance_in_16: usize },
}

/// The variation of each input of a filter.
const VARIATIONS: [Variation; INPUTS_PER_FILTER] = [
    Variation::Same,
    Variation::OtherScalars,
    Variation::OtherScalars,
    Variation::OtherScalars,
    Variation::OtherShape { chance_in_16: 1 },
    Variation::OtherShape { chance_in_16: 1 },
    Variation::OtherShape { chance_in_16: 2 },
    Variation::OtherShape { chance_in_16: 3 },
];

/// Says whether a container in a variant keeps the length that it has in the sample, or may get another length.
#[derive(Clone, Copy, PartialEq)]
enum Length {
    Kept,
    MayChange,
}

impl Generator<'_, '_> {
    /// Draws the input that a filter is built for. It is mostly a container.
    pub(super) fn sample_input(&mut self) -> Value {
        let kind =
            if self.dice.chance_in_16(11) { self.dice.pick(&[Kind::Array, Kind::Object]) } else { self.any_kind() };
        self.value_of_kind(kind, SAMPLE_DEPTH)
    }

    /// Makes `count` inputs. The first is `sample` itself, and later ones differ from it more and more.
    pub(super) fn inputs_like(&mut self, sample: &Value, count: usize) -> Vec<String> {
        VARIATIONS[..count].iter().map(|variation| self.variant(sample, *variation)).collect()
    }

    /// Makes the values that `input` and `inputs` read.
    pub(super) fn further_inputs_like(&mut self, sample: &Value) -> Vec<String> {
        let count = self.dice.below(MAX_FURTHER_INPUTS + 1);
        (0..count).map(|_| self.variant(sample, Variation::OtherShape { chance_in_16: 1 })).collect()
    }

    fn variant(&mut self, sample: &Value, variation: Variation) -> String {
        let mut text = String::with_capacity(USUAL_TEXT_LENGTH);
        self.write_variant(&mut text, sample, variation);
        text
    }

    fn write_variant(&mut self, text: &mut String, sample: &Value, variation: Variation) {
        let changes_shape = match variation {
            Variation::Same => return json::write_compact(text, sample),
            Variation::OtherScalars => false,
            Variation::OtherShape { chance_in_16 } => self.dice.chance_in_16(chance_in_16),
        };
        // Half of the changes of shape give an unrelated value. The other half let the length change, which has no
        // effect on a scalar.
        if changes_shape && self.dice.chance_in_16(8) {
            return json::write_compact(text, &self.shallow_value());
        }
        let length = if changes_shape { Length::MayChange } else { Length::Kept };
        match sample {
            Value::Bool(_) => text.push_str(self.dice.pick(&["false", "true"])),
            Value::Number(_) => text.push_str(self.number_text()),
            Value::String(_) => json::write_string(text, self.string()),
            Value::Array(items) => self.write_array_variant(text, items, length, variation),
            Value::Object(object) => self.write_object_variant(text, object, length, variation),
            _ => text.push_str("null"),
        }
    }

    /// Writes a variant of an array. A longer variant repeats the sample's items from the start.
    fn write_array_variant(&mut self, text: &mut String, items: &Array, length: Length, variation: Variation) {
        // An empty array stays empty, since it has no items to repeat.
        let item_count = if length == Length::MayChange && !items.is_empty() {
            self.dice.below(items.len() + MAX_ADDED_ITEMS + 1)
        } else {
            items.len()
        };
        text.push('[');
        for (i, item) in items.iter().cycle().take(item_count).enumerate() {
            if i > 0 {
                text.push(',');
            }
            self.write_variant(text, item, variation);
        }
        text.push(']');
    }

    /// Writes a variant of an object. With [`Length::MayChange`], one entry is left out, if the object has any.
    fn write_object_variant(&mut self, text: &mut String, object: &Object, length: Length, variation: Variation) {
        let mut entries = object.entries();
        if matches!(variation, Variation::OtherShape { .. }) && self.dice.chance_in_16(6) {
            entries.reverse();
        }
        if length == Length::MayChange && !entries.is_empty() {
            entries.remove(0);
        }
        text.push('{');
        for (i, (key, item)) in entries.into_iter().enumerate() {
            if i > 0 {
                text.push(',');
            }
            json::write_string(text, key);
            text.push(':');
            self.write_variant(text, item, variation);
        }
        text.push('}');
    }
}
