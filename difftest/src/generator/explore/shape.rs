//! The input that a filter expects, told from its text: which keys it reads, what it iterates, what it compares with.

use super::material::{input_sorts, match_of, takes_a_pattern};
use fastrand::Rng;
use jqsem_oracle::syntax::{Form, Step, Term};
use jqsem_oracle::{Value, json};
use jqsem_spec::support::deep::grow;
use jqsem_spec::syntax::operators::{Arithmetic, Cartesian, Complex, Operator};

const MAX_SLOTS: usize = 5000;
const MAX_DEPTH: usize = 8;
const ITEMS: usize = 3;

/// A position in [`Expected::slots`].
type Id = usize;

/// What is known of the values at one place. Keys come before items, and items before a scalar.
#[derive(Default)]
struct Slot {
    fields: Vec<(String, Id)>,
    item: Option<Id>,
    /// Whether its items are the values of an object.
    is_table: bool,
    /// A usual value, by what is done with it.
    usual: Option<Value>,
    /// The values that it is tested for.
    wanted: Vec<Value>,
}

#[derive(Default)]
struct Expected<'t> {
    slots: Vec<Slot>,
    variables: Vec<(&'t str, Id)>,
    definitions: Vec<(&'t str, &'t Term)>,
}

fn constant(term: &Term) -> Option<Value> {
    match &term.form {
        Form::String(text) => Some(text.as_str().into()),
        Form::Number(text) | Form::Call(text) if term.children.is_empty() => json::parse_strictly(text).ok(),
        _ => None,
    }
}

/// A value that the builtin or the format at the root of `term` works on.
fn usual_input(term: &Term) -> Option<Value> {
    let name = if let Form::Call(name) | Form::Format(name) = &term.form { &**name } else { "" };
    Some(match (name, input_sorts(term)) {
        ("tonumber", _) => "42".into(),
        ("fromjson", _) => "{\"a\":1}".into(),
        ("base64d", _) => "YQ==".into(),
        (_, [b'D', ..]) => "2024-07-01T12:00:00Z".into(),
        (_, [b'S' | b'T', ..]) => 1_719_835_200.into(),
        ("length" | "tostring" | "tojson", _) => return None,
        (_, [b's' | b'R', ..]) => "name".into(),
        (_, [b'n']) => 2.into(),
        _ => return None,
    })
}

impl<'t> Expected<'t> {
    fn fresh(&mut self) -> Id {
        self.slots.push(Slot::default());
        self.slots.len() - 1
    }

    fn field(&mut self, of: Id, name: &str) -> Id {
        self.slots[of].fields.iter().find(|(known, _)| known == name).map(|(_, id)| *id).unwrap_or_else(|| {
            let id = self.fresh();
            self.slots[of].fields.push((name.into(), id));
            id
        })
    }

    fn item(&mut self, of: Id) -> Id {
        let id = self.slots[of].item.unwrap_or_else(|| self.fresh());
        *self.slots[of].item.insert(id)
    }

    fn array_of(&mut self, item: Id) -> Id {
        let id = self.fresh();
        self.slots[id].item = Some(item);
        id
    }

    fn entry_of(&mut self, table: Id) -> Id {
        self.slots[table].is_table = true;
        let (value, entry) = (self.item(table), self.fresh());
        self.slots[entry].fields.push(("value".into(), value));
        entry
    }

    fn step(&mut self, step: &'t Term, from: Id, input: Id) -> Id {
        let keys: Vec<Id> = step.children.iter().map(|key| self.flow(key, input)).collect();
        match (&step.form, step.children.first().map(|key| (&key.form, constant(key)))) {
            (Form::Step(Step::Field(name), _), _)
            | (Form::Step(Step::Quoted | Step::Index, _), Some((Form::String(name), _))) => self.field(from, name),
            (Form::Step(Step::Each | Step::Index, _), key) => {
                let is_text = |id: &Id| matches!(self.slots[*id].usual, Some(Value::String(_)));
                self.slots[from].is_table |= key.is_some() && keys.iter().any(is_text);
                self.item(from)
            }
            _ => from,
        }
    }

    fn operation(&mut self, operator: Cartesian, [f, g]: [&'t Term; 2], input: Id) -> Id {
        let ids = [self.flow(f, input), self.flow(g, input)];
        for (id, other) in ids.into_iter().zip([g, f].map(constant)) {
            let slot = &mut self.slots[id];
            match (operator, other) {
                (Cartesian::Equal | Cartesian::NotEqual, Some(other)) => slot.wanted.push(other),
                (Cartesian::Math(Arithmetic::Add | Arithmetic::Divide), Some(Value::String(_))) => {
                    slot.usual = slot.usual.take().or(Some("name".into()))
                }
                (Cartesian::Equal | Cartesian::NotEqual | Cartesian::Math(Arithmetic::Add), None)
                | (_, Some(Value::String(_))) => {}
                (_, other) => {
                    slot.usual.get_or_insert(2.into());
                    slot.wanted.extend(other.and_then(|bound| bound.integer()).map(|bound| Value::from(bound + 1.0)));
                }
            }
        }
        if matches!(operator, Cartesian::Math(_)) && constant(f).is_none() { ids[0] } else { self.fresh() }
    }

    fn call(&mut self, term: &'t Term, name: &str, input: Id) -> Id {
        if let Some(at) = self.definitions.iter().rposition(|(known, _)| *known == name) {
            // It is out of scope inside itself, which ends a recursion.
            let definition = self.definitions.remove(at);
            let output = self.flow(definition.1, input);
            self.definitions.insert(at, definition);
            return output;
        }
        let first = term.children.first();
        match (name, first) {
            ("map" | "map_values", Some(f)) => {
                self.slots[input].is_table |= name == "map_values";
                let item = self.item(input);
                let output = self.flow(f, item);
                self.array_of(output)
            }
            ("with_entries", Some(f)) => {
                let entry = self.entry_of(input);
                self.flow(f, entry);
                input
            }
            ("to_entries" | "keys" | "keys_unsorted", _) => {
                let entry = self.entry_of(input);
                self.array_of(entry)
            }
            (
                "sort_by" | "unique_by" | "group_by" | "min_by" | "max_by" | "any" | "all" | "sort" | "unique"
                | "reverse" | "flatten" | "join" | "add" | "first" | "last" | "min" | "max",
                _,
            ) if term.children.len() < 2 && (first.is_none() || !matches!(name, "first" | "last" | "add")) => {
                let item = self.item(input);
                first.iter().for_each(|f| _ = self.flow(f, item));
                match name {
                    "group_by" => self.array_of(input),
                    "min_by" | "max_by" | "add" | "first" | "last" | "min" | "max" => item,
                    "any" | "all" | "join" => self.fresh(),
                    _ => input,
                }
            }
            ("has", Some(Term { form: Form::String(key), .. })) => self.field(input, key),
            _ => self.other_call(term, name, input),
        }
    }

    fn other_call(&mut self, term: &'t Term, name: &str, input: Id) -> Id {
        let outputs: Vec<Id> = term.children.iter().map(|f| self.flow(f, input)).collect();
        let slot = &mut self.slots[input];
        // Any special text is a better example than a name.
        let special =
            slot.usual.take().filter(|usual| json::compact(usual) != "\"name\"" || usual_input(term).is_none());
        slot.usual = special.or_else(|| usual_input(term));
        if let Some(Value::String(text)) = term.children.first().and_then(constant) {
            slot.usual.get_or_insert("name".into());
            let text = if takes_a_pattern(term) { match_of(&text, &mut Rng::with_seed(1)) } else { text.to_string() };
            slot.wanted.push(
                match name {
                    "startswith" | "ltrimstr" => format!("{text}a"),
                    "endswith" | "rtrimstr" => format!("a{text}"),
                    "split" | "splits" | "contains" | "index" | "rindex" => format!("a{text}b"),
                    _ => text,
                }
                .into(),
            );
        }
        match (name, outputs.last()) {
            ("first" | "last" | "limit" | "nth", Some(output)) => *output,
            (
                "select" | "del" | "values" | "objects" | "arrays" | "strings" | "walk" | "debug" | "ltrimstr"
                | "rtrimstr" | "ascii_downcase" | "sub" | "gsub",
                _,
            ) => input,
            _ => self.fresh(),
        }
    }

    fn bind(&mut self, pattern: &'t Term, to: Id) {
        match (&pattern.form, &pattern.children[..]) {
            (Form::Binder(name), _) => self.variables.push((name, to)),
            (Form::Entry, [Term { form: Form::String(key) | Form::Binder(key), .. }, ..]) => {
                let field = self.field(to, key);
                pattern.children.iter().for_each(|inner| self.bind(inner, field));
            }
            (Form::ArrayPattern, items) => {
                let item = self.item(to);
                items.iter().for_each(|inner| self.bind(inner, item));
            }
            (Form::ObjectPattern | Form::Alternatives, parts) => parts.iter().for_each(|inner| self.bind(inner, to)),
            _ => {}
        }
    }

    /// Notes what `term` does with `input`, and gives where its outputs come from.
    fn flow(&mut self, term: &'t Term, input: Id) -> Id {
        if self.slots.len() > MAX_SLOTS {
            return input;
        }
        grow(|| match (&term.form, &term.children[..]) {
            (Form::Identity | Form::Descendants, _) => input,
            (Form::Variable(name), _) => {
                self.variables.iter().rfind(|(known, _)| known == name).map(|it| it.1).unwrap_or_else(|| self.fresh())
            }
            (Form::Path, [head, steps @ ..]) => {
                let start = self.flow(head, input);
                steps.iter().fold(start, |from, step| self.step(step, from, input))
            }
            (Form::Binary(Operator::Complex(Complex::Pipe | Complex::Update)), [f, g]) => {
                let middle = self.flow(f, input);
                let output = self.flow(g, middle);
                if term.form == Form::Binary(Operator::Complex(Complex::Pipe)) { output } else { input }
            }
            (Form::Binary(Operator::Cartesian(operator)), [f, g]) => self.operation(*operator, [f, g], input),
            (Form::Binary(Operator::Complex(operator)), [f, g]) => {
                let outputs = [self.flow(f, input), self.flow(g, input)];
                if matches!(operator, Complex::Comma | Complex::Alternative) { outputs[0] } else { input }
            }
            (Form::Bind | Form::Fold(_), [source, pattern, rest @ ..]) => {
                let bound = self.flow(source, input);
                self.bind(pattern, bound);
                rest.iter().fold(input, |state, f| self.flow(f, state))
            }
            (Form::Define(name, _), [body, rest]) => {
                self.definitions.push((name, body));
                self.flow(rest, input)
            }
            (Form::Array, [f]) => {
                let item = self.flow(f, input);
                self.array_of(item)
            }
            (Form::Object, entries) => self.object(entries, input),
            (Form::Call(name) | Form::Format(name), _) => self.call(term, name, input),
            (Form::Parentheses | Form::Optional | Form::Try | Form::Label(_), [f, ..]) => self.flow(f, input),
            (form, parts) => {
                let outputs: Vec<Id> = parts.iter().map(|f| self.flow(f, input)).collect();
                outputs.get(1).copied().filter(|_| *form == Form::If).unwrap_or_else(|| self.fresh())
            }
        })
    }

    fn object(&mut self, entries: &'t [Term], input: Id) -> Id {
        let object = self.fresh();
        for entry in entries {
            let outputs: Vec<Id> = entry.children.iter().map(|f| self.flow(f, input)).collect();
            if let Form::String(key) = &entry.children[0].form {
                let value = outputs.get(1).copied().unwrap_or_else(|| self.field(input, key));
                self.slots[object].fields.push((key.clone(), value));
            }
        }
        object
    }

    /// A value for `id`. Of the items of an array, `turn` tells which: the first ones pass the tests, and the last does not.
    fn value(&self, id: Id, turn: usize, depth: usize) -> Value {
        let slot = &self.slots[id];
        let inner = |id: Id, turn: usize| self.value(id, turn, depth + 1);
        let count = if depth < 5 { ITEMS } else { 1 };
        match slot.item {
            _ if depth > MAX_DEPTH => Value::Null,
            _ if !slot.fields.is_empty() => {
                slot.fields.iter().map(|(key, id)| (key.as_str().into(), inner(*id, turn))).collect()
            }
            Some(item) if slot.is_table => (0..count).map(|i| (["a", "b", "c"][i].into(), inner(item, i))).collect(),
            Some(item) => (0..count).map(|i| inner(item, i)).collect(),
            None => {
                let is_known = |v: &&Value| !matches!(v, Value::Null);
                let wanted: Vec<&Value> = slot.wanted.iter().filter(is_known).collect();
                let other = match wanted.first() {
                    Some(Value::Number(n)) => (n.value + 1.0).into(),
                    Some(Value::Bool(truth)) => (!truth).into(),
                    _ => "name".into(),
                };
                let passing = wanted.get(turn % wanted.len().max(1)).filter(|_| turn + 1 < ITEMS);
                passing.map_or(slot.usual.clone().unwrap_or(other), |v| (*v).clone())
            }
        }
    }
}

/// Two inputs with all that `filter` reads: one that passes its tests, and one that does not. The keys that are `texts`
/// hold strings, whatever it does with them.
pub(crate) fn expected_inputs(filter: &Term, texts: &[String]) -> [Value; 2] {
    let mut expected = Expected::default();
    let root = expected.fresh();
    let texts: Vec<Id> = texts.iter().map(|key| expected.field(root, key)).collect();

    expected.flow(filter, root);
    for id in texts {
        let is_text = |v: &Value| matches!(v, Value::String(_));
        let Slot { usual, mut wanted, .. } = std::mem::take(&mut expected.slots[id]);
        wanted.retain(is_text);
        expected.slots[id] = Slot { usual: usual.filter(is_text), wanted, ..Slot::default() };
    }
    [0, ITEMS - 1].map(|turn| expected.value(root, turn, 0))
}
