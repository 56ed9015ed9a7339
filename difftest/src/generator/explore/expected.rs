//! Guesses from the text of a filter what input the filter expects.
//!
//! The guess follows the filter as an evaluator would, but on [slots](super::slots) instead of values. Each subfilter
//! gets the slot of its input, notes there what it does with that input, and returns the slot of its outputs. So
//! `.users[] | select(.age > 17)` notes that the input has the key `users`, whose items have the key `age`, for which
//! 18 passes a test. The guess is rough, and ignores whatever it does not understand.

use super::material::input_sorts;
use super::regexes::{takes_a_regex, text_matching};
use super::slots::{FAILING_VARIANT, PASSING_VARIANT, PLACEHOLDER_TEXT, Slot, SlotId, Slots};
use crate::generator::sort::Sort;
use fastrand::Rng;
use jqsem_oracle::syntax::{Form, Step, Term};
use jqsem_oracle::{Value, json};
use jqsem_spec::support::deep::grow;
use jqsem_spec::syntax::operators::{Arithmetic, Cartesian, Complex, Operator};

/// Once there are more slots than this, the rest of the filter is ignored.
const MAX_SLOTS: usize = 5000;
/// The number that an example has where any number will do.
const PLACEHOLDER_NUMBER: usize = 2;
const EXAMPLE_DATE: &str = "2024-07-01T12:00:00Z";
/// The same time as [`EXAMPLE_DATE`], in seconds since 1970.
const EXAMPLE_SECONDS: usize = 1_719_835_200;
/// The text for a regular expression is drawn with a fixed seed, so that the guess is always the same.
const REGEX_SEED: u64 = 1;

/// Guesses two inputs with the keys and items that `filter` reads. The first is meant to pass the filter's tests, and
/// the second to fail them.
///
/// `string_keys` are top-level keys whose values are known to be strings, such as `$x` for a variable from `--arg`.
/// Both inputs have a string at each of these keys, whatever the filter does with the values there.
pub(crate) fn expected_inputs(filter: &Term, string_keys: &[String]) -> [Value; 2] {
    let mut walk = Walk::default();
    let root = walk.slots.fresh();
    let string_slots: Vec<SlotId> = string_keys.iter().map(|key| walk.slots.field_of(root, key)).collect();
    walk.follow(filter, root);
    for id in string_slots {
        walk.slots.get_mut(id).restrict_to_strings();
    }
    [PASSING_VARIANT, FAILING_VARIANT].map(|variant| walk.slots.example(root, variant))
}

struct Variable<'term> {
    name: &'term str,
    slot: SlotId,
}

#[derive(Clone, Copy)]
struct Definition<'term> {
    name: &'term str,
    body: &'term Term,
}

/// The state of a walk over one filter. Scopes are not tracked: a name refers to its latest binding or definition.
#[derive(Default)]
struct Walk<'term> {
    slots: Slots,
    variables: Vec<Variable<'term>>,
    definitions: Vec<Definition<'term>>,
}

impl<'term> Walk<'term> {
    /// Notes what `term` does with the values in `input`, and returns the slot of its outputs.
    fn follow(&mut self, term: &'term Term, input: SlotId) -> SlotId {
        if self.slots.count() > MAX_SLOTS {
            return input;
        }
        grow(|| self.follow_by_form(term, input))
    }

    fn follow_by_form(&mut self, term: &'term Term, input: SlotId) -> SlotId {
        match (&term.form, &term.children[..]) {
            (Form::Identity | Form::Descendants, _) => input,
            (Form::Variable(name), _) => self.slot_of_variable(name),
            (Form::Path, [head, steps @ ..]) => self.follow_path(head, steps, input),
            (Form::Binary(Operator::Complex(operator)), [left, right]) => {
                self.follow_complex(left, *operator, right, input)
            }
            (Form::Binary(Operator::Cartesian(operator)), [left, right]) => {
                self.follow_cartesian(left, *operator, right, input)
            }
            (Form::Bind | Form::Fold(_), [source, pattern, rest @ ..]) => {
                let bound = self.follow(source, input);
                self.bind(pattern, bound);
                // The rest is the body of a binding, or the parts of a fold, each of which feeds the next.
                self.follow_pipeline(rest, input)
            }
            (Form::Define(name, _), [body, rest]) => {
                self.definitions.push(Definition { name, body });
                self.follow(rest, input)
            }
            (Form::Array, [contents]) => {
                let items = self.follow(contents, input);
                self.slots.array_of(items)
            }
            (Form::Object, entries) => self.follow_object(entries, input),
            (Form::Call(name) | Form::Format(name), _) => self.follow_call(term, name, input),
            // Only the body is followed. The handler of a `try` runs on an error, and not on the input.
            (Form::Parentheses | Form::Optional | Form::Try | Form::Label(_), [body, ..]) => self.follow(body, input),
            (Form::If, [condition, first_branch, rest @ ..]) => {
                self.follow(condition, input);
                // Only one slot can be returned, so the first branch stands for all branches.
                let output = self.follow(first_branch, input);
                self.follow_each(rest, input);
                output
            }
            (_, children) => {
                self.follow_each(children, input);
                self.slots.fresh()
            }
        }
    }

    /// Follows each of `terms` on the same input, and returns the slots of their outputs.
    fn follow_each(&mut self, terms: &'term [Term], input: SlotId) -> Vec<SlotId> {
        terms.iter().map(|term| self.follow(term, input)).collect()
    }

    /// Follows each of `terms` on the outputs of the term before it.
    fn follow_pipeline(&mut self, terms: &'term [Term], input: SlotId) -> SlotId {
        let mut current = input;
        for term in terms {
            current = self.follow(term, current);
        }
        current
    }

    fn slot_of_variable(&mut self, name: &str) -> SlotId {
        match self.variables.iter().rfind(|variable| variable.name == name) {
            Some(variable) => variable.slot,
            None => self.slots.fresh(),
        }
    }

    fn follow_path(&mut self, head: &'term Term, steps: &'term [Term], input: SlotId) -> SlotId {
        let mut reached = self.follow(head, input);
        for step in steps {
            reached = self.follow_step(step, reached, input);
        }
        reached
    }

    /// Follows one step into `indexed`. A filter inside the step, as in `[.i]`, runs on `input`.
    fn follow_step(&mut self, step: &'term Term, indexed: SlotId, input: SlotId) -> SlotId {
        let indices = self.follow_each(&step.children, input);
        let Form::Step(kind, _) = &step.form else { return indexed };
        match (kind, &step.children[..]) {
            (Step::Field(key), _) | (Step::Quoted | Step::Index, [Term { form: Form::String(key), .. }]) => {
                self.slots.field_of(indexed, key)
            }
            (Step::Each | Step::Index, _) => {
                // A computed key that is a string shows that the container is an object.
                let holds_strings = |index: &SlotId| matches!(self.slots.get(*index).typical, Some(Value::String(_)));
                if indices.iter().any(holds_strings) {
                    self.slots.get_mut(indexed).is_table = true;
                }
                self.slots.items_of(indexed)
            }
            // A slice is like the value that it is taken from.
            _ => indexed,
        }
    }

    fn follow_complex(&mut self, left: &'term Term, operator: Complex, right: &'term Term, input: SlotId) -> SlotId {
        let left_output = self.follow(left, input);
        let right_input = if matches!(operator, Complex::Pipe | Complex::Update) { left_output } else { input };
        let right_output = self.follow(right, right_input);
        match operator {
            Complex::Pipe => right_output,
            // Only one slot can be returned, so the left operand stands for both.
            Complex::Comma | Complex::Alternative => left_output,
            // An assignment yields a changed input. `and` and `or` do not, but the guess makes no exception for them.
            _ => input,
        }
    }

    /// Follows a comparison or an arithmetic operator.
    fn follow_cartesian(
        &mut self,
        left: &'term Term,
        operator: Cartesian,
        right: &'term Term,
        input: SlotId,
    ) -> SlotId {
        let left_output = self.follow(left, input);
        let right_output = self.follow(right, input);
        note_operand(self.slots.get_mut(left_output), operator, constant_value(right));
        note_operand(self.slots.get_mut(right_output), operator, constant_value(left));
        // What the filter does with the result of `.a + 1` also tells about `.a`. That does not hold for a comparison,
        // and a constant on the left is no part of the input.
        let result_tells_about_left = matches!(operator, Cartesian::Math(_)) && constant_value(left).is_none();
        if result_tells_about_left { left_output } else { self.slots.fresh() }
    }

    /// Notes what `pattern` reads from the values in `bound`, and gives its variables their slots.
    fn bind(&mut self, pattern: &'term Term, bound: SlotId) {
        let bound_by_children = match (&pattern.form, &pattern.children[..]) {
            (Form::Binder(name), _) => {
                self.variables.push(Variable { name, slot: bound });
                return;
            }
            (Form::Entry, [Term { form: Form::String(key) | Form::Binder(key), .. }, ..]) => {
                self.slots.field_of(bound, key)
            }
            (Form::ArrayPattern, _) => self.slots.items_of(bound),
            (Form::ObjectPattern | Form::Alternatives, _) => bound,
            _ => return,
        };
        for child in pattern.children.iter() {
            self.bind(child, bound_by_children);
        }
    }

    fn follow_object(&mut self, entries: &'term [Term], input: SlotId) -> SlotId {
        let object = self.slots.fresh();
        for entry in entries {
            let key_and_value = self.follow_each(&entry.children, input);
            // A computed key is unknown here, so it gets no field.
            let Form::String(key) = &entry.children[0].form else { continue };
            let value = match key_and_value[..] {
                [_, value] => value,
                // The shorthand `{a}` means `{a: .a}`.
                _ => self.slots.field_of(input, key),
            };
            self.slots.add_field(object, key, value);
        }
        object
    }

    /// Follows `call`, which is a format such as `@csv`, or a call of a definition or a builtin.
    fn follow_call(&mut self, call: &'term Term, name: &str, input: SlotId) -> SlotId {
        if let Some(position) = self.definitions.iter().rposition(|definition| definition.name == name) {
            return self.follow_definition(position, input);
        }
        match (name, &call.children[..]) {
            ("map" | "map_values", [mapping, ..]) => {
                if name == "map_values" {
                    self.slots.get_mut(input).is_table = true;
                }
                let items = self.slots.items_of(input);
                let mapped_items = self.follow(mapping, items);
                self.slots.array_of(mapped_items)
            }
            ("with_entries", [mapping, ..]) => {
                let entries = self.slots.entries_of(input);
                self.follow(mapping, entries);
                input
            }
            // `keys` yields no entries, but is treated as `to_entries` so that its input is noted as an object.
            ("to_entries" | "keys" | "keys_unsorted", _) => {
                let entries = self.slots.entries_of(input);
                self.slots.array_of(entries)
            }
            // `has("a")` is treated as `.a`, so that the example has that key.
            ("has", [Term { form: Form::String(key), .. }, ..]) => self.slots.field_of(input, key),
            (_, arguments) => match ArrayBuiltin::named(name, arguments.len()) {
                Some(builtin) => self.follow_array_builtin(builtin, arguments, input),
                None => self.follow_other_builtin(call, name, input),
            },
        }
    }

    /// Follows the body of the definition at `position` in [`Walk::definitions`].
    fn follow_definition(&mut self, position: usize, input: SlotId) -> SlotId {
        // The definition is hidden while its body is followed, or else a recursive call would be followed forever.
        let definition = self.definitions.remove(position);
        let output = self.follow(definition.body, input);
        self.definitions.insert(position, definition);
        output
    }

    fn follow_array_builtin(&mut self, builtin: ArrayBuiltin, arguments: &'term [Term], input: SlotId) -> SlotId {
        let items = self.slots.items_of(input);
        self.follow_each(arguments, items);
        match builtin {
            ArrayBuiltin::Rearranges => input,
            ArrayBuiltin::Groups => self.slots.array_of(input),
            ArrayBuiltin::YieldsItem => items,
            ArrayBuiltin::Summarises => self.slots.fresh(),
        }
    }

    /// Follows any remaining builtin. Its arguments are taken to run on the same input as the builtin.
    fn follow_other_builtin(&mut self, call: &'term Term, name: &str, input: SlotId) -> SlotId {
        let argument_outputs = self.follow_each(&call.children, input);
        note_input_of_builtin(self.slots.get_mut(input), call, name);
        match (name, argument_outputs.last()) {
            // These yield some of the outputs of their last argument.
            ("first" | "last" | "limit" | "nth", Some(stream)) => *stream,
            _ if yields_values_like_its_input(name) => input,
            _ => self.slots.fresh(),
        }
    }
}

/// A builtin that works on the items of an array, classed by what it yields. Any argument runs on the items.
#[derive(Clone, Copy)]
enum ArrayBuiltin {
    /// It yields an array like its input.
    Rearranges,
    /// It yields an array of arrays like its input.
    Groups,
    /// It yields a value like one of the items.
    YieldsItem,
    /// It yields a value that is unlike the input and the items.
    Summarises,
}

impl ArrayBuiltin {
    fn named(name: &str, arity: usize) -> Option<ArrayBuiltin> {
        // The arity matters: `first(f)` and `any(f; g)` work on the outputs of `f`, and not on an array.
        match (name, arity) {
            ("sort" | "sort_by" | "unique" | "unique_by" | "reverse" | "flatten", 0..=1) => {
                Some(ArrayBuiltin::Rearranges)
            }
            ("group_by", 0..=1) => Some(ArrayBuiltin::Groups),
            ("min" | "min_by" | "max" | "max_by", 0..=1) | ("add" | "first" | "last", 0) => {
                Some(ArrayBuiltin::YieldsItem)
            }
            ("any" | "all" | "join", 0..=1) => Some(ArrayBuiltin::Summarises),
            _ => None,
        }
    }
}

fn yields_values_like_its_input(builtin: &str) -> bool {
    let selects = matches!(builtin, "select" | "values" | "objects" | "arrays" | "strings" | "debug");
    let edits_container = matches!(builtin, "del" | "walk");
    let edits_string = matches!(builtin, "ltrimstr" | "rtrimstr" | "ascii_downcase" | "sub" | "gsub");
    selects || edits_container || edits_string
}

/// Returns the value of `term`, if it is the literal of a scalar.
fn constant_value(term: &Term) -> Option<Value> {
    match &term.form {
        Form::String(text) => Some(text.as_str().into()),
        // In the syntax tree, `null`, `true` and `false` are calls. The name of any other call is not JSON.
        Form::Number(text) | Form::Call(text) if term.children.is_empty() => json::parse_strictly(text).ok(),
        _ => None,
    }
}

/// Notes that the values in `slot` are an operand of `operator`. `other` is the other operand, if that is a constant.
fn note_operand(slot: &mut Slot, operator: Cartesian, other: Option<Value>) {
    match (operator, other) {
        // `!=` is treated as `==`. The two examples then swap roles, but the test still holds for only one of them.
        (Cartesian::Equal | Cartesian::NotEqual, other) => slot.passing.extend(other),
        // `. + "s"` appends to a string, and `. / ","` splits a string.
        (Cartesian::Math(Arithmetic::Add | Arithmetic::Divide), Some(Value::String(_))) => {
            slot.typical.get_or_insert(PLACEHOLDER_TEXT.into());
        }
        // Uses such as `.a + .b` and `. < "m"` work on several types, so nothing is noted.
        (Cartesian::Math(Arithmetic::Add), None) | (_, Some(Value::String(_))) => {}
        // The remaining uses suggest a number. A test is taken to be `. > bound`, whatever the operator really is.
        (_, other) => {
            slot.typical.get_or_insert(PLACEHOLDER_NUMBER.into());
            if let Some(bound) = other.and_then(|other| other.integer()) {
                slot.passing.push((bound + 1.0).into());
            }
        }
    }
}

/// Notes that the values in `slot` are the input of `call`, which calls the builtin or the format `name`.
fn note_input_of_builtin(slot: &mut Slot, call: &Term, name: &str) {
    // An earlier typical value stays, unless it is only the placeholder. A date, for instance, is a better example.
    let is_replaceable = slot.typical.as_ref().is_none_or(is_placeholder_text);
    if is_replaceable && let Some(typical) = typical_input(call, name) {
        slot.typical = Some(typical);
    }
    // A string argument, as in `startswith("a")`, suggests that the builtin looks for that string in its input.
    if let Some(Term { form: Form::String(argument), .. }) = call.children.first() {
        slot.typical.get_or_insert(PLACEHOLDER_TEXT.into());
        slot.passing.push(text_that_passes(call, name, argument).into());
    }
}

fn is_placeholder_text(value: &Value) -> bool {
    matches!(value, Value::String(text) if text[..] == *PLACEHOLDER_TEXT)
}

/// Returns a scalar that `call` works on, if the builtin or the format `name` needs a particular type or text.
fn typical_input(call: &Term, name: &str) -> Option<Value> {
    match (name, input_sorts(call)) {
        // `input_sorts` lists strings first for these builtins, but they work on other types too.
        ("length" | "tostring" | "tojson", _) => None,
        ("tonumber", _) => Some("42".into()),
        ("fromjson", _) => Some(r#"{"a":1}"#.into()),
        ("base64d", _) => Some("YQ==".into()),
        (_, [Sort::DateText, ..]) => Some(EXAMPLE_DATE.into()),
        // A broken-down time is an array, but the result must be a scalar, so seconds take its place.
        (_, [Sort::Seconds | Sort::BrokenDownTime, ..]) => Some(EXAMPLE_SECONDS.into()),
        (_, [Sort::String | Sort::TextToMatch, ..]) => Some(PLACEHOLDER_TEXT.into()),
        (_, [Sort::Number]) => Some(PLACEHOLDER_NUMBER.into()),
        _ => None,
    }
}

/// Returns a text in which the builtin `name` finds `argument`. For the `call` `startswith("dr")`, that is "dra".
fn text_that_passes(call: &Term, name: &str, argument: &str) -> String {
    let found =
        if takes_a_regex(call) { text_matching(argument, &mut Rng::with_seed(REGEX_SEED)) } else { argument.into() };
    match name {
        "startswith" | "ltrimstr" => format!("{found}a"),
        "endswith" | "rtrimstr" => format!("a{found}"),
        "split" | "splits" | "contains" | "index" | "rindex" => format!("a{found}b"),
        _ => found,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::case::programs::term_of;
    use jqsem_oracle::{Program, Settings};

    /// Runs `filter` on the two inputs that it is guessed to expect, and returns the outputs of each run.
    fn outputs_on_expected_inputs(filter: &str) -> [Vec<String>; 2] {
        expected_inputs(&term_of(filter).unwrap(), &[]).map(|input| {
            let outcome = Program::new(filter).unwrap().run(&Settings::jq(), input).unwrap();
            outcome.outputs.iter().map(json::compact).collect()
        })
    }

    #[test]
    fn the_first_input_passes_a_test_and_the_second_fails_it() {
        let filters = [
            r#".a.b == "x""#,
            ".age > 17",
            r#".name | startswith("dr")"#,
            r#".id | test("^[0-9]+$")"#,
            ". as {a: $x} | $x == 5",
            "def is_on: .on == true; .switch | is_on",
        ];
        for filter in filters {
            assert_eq!(outputs_on_expected_inputs(filter), [["true"], ["false"]], "{filter}");
        }
    }

    #[test]
    fn a_list_has_items_that_pass_and_an_item_that_fails() {
        let [outputs, _] = outputs_on_expected_inputs(".users | map(.age > 17)");
        assert_eq!(outputs, ["[true,true,false]"]);
    }

    #[test]
    fn a_string_key_holds_a_string_whatever_is_done_with_it() {
        for input in expected_inputs(&term_of(".limit > 3").unwrap(), &["limit".into()]) {
            assert!(matches!(&input, Value::Object(object) if matches!(object.get("limit"), Some(Value::String(_)))));
        }
    }
}
