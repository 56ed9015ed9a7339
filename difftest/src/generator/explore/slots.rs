//! A sketch of the values that a filter works on, and the examples that are made from that sketch.
//!
//! A *slot* stands for all the values at one place, such as `.users[].age`. It records what the filter does with those
//! values. Slots refer to the slots of their keys and items, so together they describe a nested value. `expected.rs`
//! fills in the slots.

use jqsem_oracle::Value;

/// The string that an example has where any string will do.
pub(super) const PLACEHOLDER_TEXT: &str = "name";
/// How many items a container in an example has.
const ITEM_COUNT: usize = 3;
/// The keys of an object whose keys the filter does not name.
const TABLE_KEYS: [&str; ITEM_COUNT] = ["a", "b", "c"];
/// From this depth on, a container has only one item, which keeps an example small.
const DEPTH_OF_SINGLE_ITEMS: usize = 5;
/// Anything nested deeper than this is null. Slots can refer to each other in a cycle, so there must be a limit.
const MAX_DEPTH: usize = 8;

/// The examples of a slot come in numbered *variants*, which differ in their scalars. This one passes the tests.
pub(super) const PASSING_VARIANT: usize = 0;
/// The variant that is meant to fail the filter's tests. Its number is the position of a container's last item.
pub(super) const FAILING_VARIANT: usize = ITEM_COUNT - 1;

/// The position of a slot in its [`Slots`].
#[derive(Clone, Copy)]
pub(super) struct SlotId(usize);

/// A key that the filter reads, and the slot of the values at that key.
struct Field {
    key: String,
    slot: SlotId,
}

/// What is known of the values at one place.
///
/// If the slot has fields, its example is an object. Otherwise, if it has items, the example is a container of those.
/// Otherwise the example is a scalar.
#[derive(Default)]
pub(super) struct Slot {
    fields: Vec<Field>,
    /// The slot of the items, if the filter iterates over the values or indexes them by a computed key.
    items: Option<SlotId>,
    /// Whether the items are the values of an object with arbitrary keys, and not those of an array.
    pub is_table: bool,
    /// A scalar that suits what the filter does with the values.
    pub typical: Option<Value>,
    /// Scalars that pass the filter's tests of the values.
    pub passing: Vec<Value>,
}

impl Slot {
    /// Makes the slot's example a string, by forgetting its fields, its items and its scalars of other types.
    pub fn restrict_to_strings(&mut self) {
        let is_string = |value: &Value| matches!(value, Value::String(_));
        self.fields.clear();
        self.items = None;
        self.typical = self.typical.take().filter(is_string);
        self.passing.retain(is_string);
    }

    /// Returns a scalar for this slot. Variant 0 takes the first passing value, and variant 1 the second, if any.
    ///
    /// The failing variant takes the typical value. So do the other variants if no passing value is known.
    fn scalar_example(&self, variant: usize) -> Value {
        // The null from a test such as `. != null` is left out, so that the example has real data at this place.
        let passing: Vec<&Value> = self.passing.iter().filter(|value| !matches!(value, Value::Null)).collect();
        if variant != FAILING_VARIANT && !passing.is_empty() {
            return passing[variant % passing.len()].clone();
        }
        if let Some(typical) = &self.typical {
            return typical.clone();
        }
        // No typical value is known. A changed passing value keeps its type, so it should fail without an error.
        match passing.first() {
            Some(Value::Number(number)) => (number.value + 1.0).into(),
            Some(Value::Bool(truth)) => (!truth).into(),
            _ => PLACEHOLDER_TEXT.into(),
        }
    }
}

/// All the slots of one filter.
#[derive(Default)]
pub(super) struct Slots(Vec<Slot>);

impl Slots {
    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn get(&self, id: SlotId) -> &Slot {
        &self.0[id.0]
    }

    pub fn get_mut(&mut self, id: SlotId) -> &mut Slot {
        &mut self.0[id.0]
    }

    /// Adds a slot of which nothing is known.
    pub fn fresh(&mut self) -> SlotId {
        self.0.push(Slot::default());
        SlotId(self.0.len() - 1)
    }

    /// Notes that the values in `object` have `key`, and returns the slot of the values at that key.
    pub fn field_of(&mut self, object: SlotId, key: &str) -> SlotId {
        if let Some(field) = self.get(object).fields.iter().find(|field| field.key == key) {
            return field.slot;
        }
        let slot = self.fresh();
        self.add_field(object, key, slot);
        slot
    }

    /// Notes that the values in `object` have the values in `slot` at `key`.
    pub fn add_field(&mut self, object: SlotId, key: &str, slot: SlotId) {
        self.get_mut(object).fields.push(Field { key: key.into(), slot });
    }

    /// Notes that the values in `container` have items, and returns the slot of those items.
    pub fn items_of(&mut self, container: SlotId) -> SlotId {
        if let Some(items) = self.get(container).items {
            return items;
        }
        let items = self.fresh();
        self.get_mut(container).items = Some(items);
        items
    }

    /// Adds a slot for arrays of the values in `items`.
    pub fn array_of(&mut self, items: SlotId) -> SlotId {
        let array = self.fresh();
        self.get_mut(array).items = Some(items);
        array
    }

    /// Notes that the values in `table` are objects, and adds a slot for the entries that `to_entries` makes of them.
    pub fn entries_of(&mut self, table: SlotId) -> SlotId {
        self.get_mut(table).is_table = true;
        let values = self.items_of(table);
        let entries = self.fresh();
        self.add_field(entries, "value", values);
        entries
    }

    /// Returns an example of the values in the slot `id`, with every key and item that is known.
    ///
    /// `variant` chooses the scalars, but not those inside items. An item's position is its variant, so that a
    /// container has two passing items and then a failing item.
    pub fn example(&self, id: SlotId, variant: usize) -> Value {
        self.example_at_depth(id, variant, 0)
    }

    fn example_at_depth(&self, id: SlotId, variant: usize, depth: usize) -> Value {
        if depth > MAX_DEPTH {
            return Value::Null;
        }
        let slot = self.get(id);
        if !slot.fields.is_empty() {
            let example_of = |field: &Field| self.example_at_depth(field.slot, variant, depth + 1);
            return slot.fields.iter().map(|field| (field.key.as_str().into(), example_of(field))).collect();
        }
        let Some(items) = slot.items else { return slot.scalar_example(variant) };
        let count = if depth < DEPTH_OF_SINGLE_ITEMS { ITEM_COUNT } else { 1 };
        let examples = (0..count).map(|position| self.example_at_depth(items, position, depth + 1));
        if slot.is_table { TABLE_KEYS.into_iter().map(Into::into).zip(examples).collect() } else { examples.collect() }
    }
}
