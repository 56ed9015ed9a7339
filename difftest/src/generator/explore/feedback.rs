//! What a watched run tells the search: which ways it took, and which values it missed.

use super::material::{Material, input_sorts, match_of, operand, takes_a_pattern};
use super::size::fits;
use crate::case::values::{parts, replaced};
use crate::case::watch::{Event, Place, Site};
use fastrand::Rng;
use jqsem_oracle::syntax::{Form, Step, Term};
use jqsem_oracle::{Value, json};
use jqsem_spec::syntax::operators::{Cartesian, Operator};
use std::rc::Rc;

/// So many visits to a site are kept to draw hints from.
const KEPT_VISITS: usize = 6;

/// A visit: its input, and the latest output of each of its subfilters.
pub(super) struct Visit {
    pub site: usize,
    input: Value,
    operands: Vec<Option<Value>>,
}

/// What does not change from run to run.
#[derive(Default)]
pub(super) struct Outline {
    parents: Vec<Option<usize>>,
    children: Vec<Vec<usize>>,
}

impl Outline {
    pub fn of(sites: &[Site<'_>]) -> Outline {
        let mut children: Vec<Vec<usize>> = vec![Vec::new(); sites.len()];
        for (i, parent) in sites.iter().enumerate().filter_map(|(i, site)| Some((i, site.parent?))) {
            children[parent].push(i);
        }
        Outline { parents: sites.iter().map(|site| site.parent).collect(), children }
    }
}

#[derive(Default)]
pub(super) struct Trace {
    outline: Rc<Outline>,
    /// For each site, a bit for each kind of thing that happened there.
    pub ways: Vec<u64>,
    entries: Vec<u32>,
    yields: Vec<u32>,
    latest: Vec<Option<Value>>,
    /// Present if hints are wanted. Each site's latest is at its position in `current`.
    pub visits: Option<Vec<Visit>>,
    current: Vec<usize>,
    pub events: u64,
}

/// One of 16.
fn class(v: &Value) -> u32 {
    let size = |length: usize| length.min(2) as u32;
    match v {
        Value::Bool(truth) => 1 + u32::from(*truth),
        Value::Number(n) if n.value.fract() != 0.0 => 3,
        Value::Number(n) => 4 + u32::from(n.value >= 0.0) + u32::from(n.value > 0.0),
        Value::String(text) => 7 + if text.is_ascii() { size(text.len()).min(1) } else { 2 },
        Value::Array(items) => 10 + size(items.len()),
        Value::Object(entries) => 13 + size(entries.len()),
        _ => 0,
    }
}

/// One of 16: how two operands stand to each other, and for numbers how closely.
fn relation(l: &Value, r: &Value) -> Option<u32> {
    let (Value::Number(l), Value::Number(r)) = (l, r) else { return (fits(l) && json::same(l, r)).then_some(0) };
    let distance =
        [0.0, 0.999, 1.0, 4.0, 32.0, 1000.0].iter().filter(|it| (l.value - r.value).abs() > **it).count() as u32;
    Some(distance + if l.value < r.value { 7 } else { 0 })
}

impl Trace {
    pub fn new(outline: &Rc<Outline>, wants_hints: bool) -> Trace {
        let count = outline.parents.len();
        let (ways, entries, yields, current) =
            (vec![0; count], vec![0; count], vec![0; count], vec![usize::MAX; count]);
        let visits = wants_hints.then(Vec::new);
        Trace { outline: outline.clone(), ways, entries, yields, latest: vec![None; count], visits, current, events: 0 }
    }

    pub fn note(&mut self, Place { site, .. }: Place, event: Event<'_>) {
        self.events += 1;
        match event {
            Event::Entered { input, .. } => {
                self.ways[site] |= 1 << class(input);
                self.entries[site] += 1;
                if let Some(visits) = self.visits.as_mut() {
                    let is_kept = self.entries[site] as usize <= KEPT_VISITS;
                    self.current[site] = if is_kept { visits.len() } else { usize::MAX };
                    let operands = vec![None; self.outline.children[site].len()];
                    visits.extend(is_kept.then(|| Visit { site, input: input.clone(), operands }));
                }
            }
            Event::Yielded(v) => {
                self.ways[site] |= 1 << (16 + class(v));
                self.yields[site] += 1;
                if let [l, r] = self.outline.children[site][..]
                    && let (Value::Bool(_), Some(l), Some(r)) = (v, &self.latest[l], &self.latest[r])
                {
                    self.ways[site] |= relation(l, r).map_or(0, |it| 1 << (32 + it));
                }
                self.latest[site] = Some(v.clone());
                let parent = self.outline.parents[site].unwrap_or(site);
                if let Some(visit) = self.visits.as_mut().and_then(|visits| visits.get_mut(self.current[parent]))
                    && let Some(i) = self.outline.children[parent].iter().position(|child| *child == site)
                {
                    visit.operands[i] = Some(v.clone());
                }
            }
            Event::Raised(_) => {}
        }
    }

    /// Adds how often each site ran, and whether it yielded more or less often than that.
    pub fn concluded(mut self) -> Trace {
        for ((ways, entries), yields) in
            self.ways.iter_mut().zip(&self.entries).zip(&self.yields).filter(|it| *it.0.1 > 0)
        {
            let balance = if *yields == 0 { 3 } else { (yields.cmp(entries) as i32 + 1) as u32 };
            *ways |= 1 << (48 + (*entries).min(4).max(entries.ilog2().min(4) + 2) - 2) | 1 << (56 + balance);
        }
        self
    }
}

const TYPES: [(&str, &str); 6] = [
    ("null", "null"),
    ("boolean", "true"),
    ("number", "1"),
    ("string", "\"a\""),
    ("array", "[1]"),
    ("object", "{\"a\":1}"),
];

fn length(v: &Value) -> Option<usize> {
    match v {
        Value::String(text) => Some(text.chars().count()),
        Value::Array(items) => Some(items.len()),
        Value::Object(entries) => Some(entries.len()),
        _ => None,
    }
}

/// An input that is changed where a value came from.
struct Hinting<'h> {
    input: &'h Value,
    material: &'h Material,
    rng: &'h mut Rng,
}

impl Hinting<'_> {
    /// The input with one part changed, of those that `change` has a replacement for.
    fn change(&mut self, mut change: impl FnMut(&Value, &mut Rng) -> Option<Value>) -> Option<Value> {
        let mut all = parts(self.input);
        self.rng.shuffle(&mut all);
        all.into_iter().find_map(|part| Some(replaced(self.input, part, &change(part, self.rng)?)))
    }

    /// The input with `new` where it has `old`, or something that `old` may have been computed from.
    fn swap(&mut self, old: &Value, new: &Value) -> Option<Value> {
        let (material, is_direct) = (self.material, self.rng.u8(0..4) > 0);
        let direct = self.change(|part, _| json::same(part, old).then(|| new.clone()));
        direct
            .clone()
            .filter(|_| is_direct)
            .or_else(|| match (old, new) {
                (Value::Number(old), Value::Number(new)) => self.change(|part, rng| match part {
                    Value::Number(n) if rng.bool() || old.value == 0.0 => {
                        Some(n.value + new.value - old.value).filter(|n| n.is_finite()).map(Value::from)
                    }
                    Value::Number(n) => {
                        // Scaling misses by a little where something was added, and a whole number is the likelier.
                        let scaled = Some(n.value * new.value / old.value).filter(|n| n.is_finite())?;
                        Some(if rng.bool() { scaled.round() } else { scaled }.into())
                    }
                    Value::String(text) if text.parse() == Ok(old.value) => Some(new.value.to_string().into()),
                    _ if length(part) == Some(old.value as usize) && (0.0..1100.0).contains(&new.value) => {
                        Some(material.resized(part, new.value as usize, rng))
                    }
                    _ => None,
                }),
                (Value::String(old), Value::String(new)) => self.change(|part, _| {
                    let sample = |name: &str| json::parse_strictly(TYPES.iter().find(|it| it.0 == name)?.1).ok();
                    match (part, sample(old), sample(new)) {
                        (_, Some(old), Some(new)) => {
                            (std::mem::discriminant(part) == std::mem::discriminant(&old)).then_some(new)
                        }
                        (Value::String(text), ..) if text.contains(&**old) => {
                            Some(text.replacen(&**old, new, 1).into())
                        }
                        (Value::String(text), ..) if text.eq_ignore_ascii_case(old) => Some((**new).into()),
                        (Value::Object(all), ..) => {
                            Some(Value::Object(all.without(old).with(new.clone(), all.get(old)?.clone())))
                        }
                        (Value::Number(n), ..) if old.parse() == Ok(n.value) => json::parse_strictly(new).ok(),
                        _ => None,
                    }
                }),
                _ => None,
            })
            .or(direct)
    }

    /// `container` with something at `key`.
    fn with_key(&mut self, container: &Value, key: &Value) -> Value {
        // A number that occurs nowhere else can be found again, when a later step needs another type there.
        let item = if self.rng.bool() { self.rng.usize(100..1000).into() } else { self.material.value(self.rng, 1) };
        match (container, key) {
            (Value::Object(all), Value::String(key)) => Value::Object(all.with(key.clone(), item)),
            (_, Value::String(key)) => [(key.clone(), item)].into_iter().collect(),
            (_, Value::Number(n)) if n.value.abs() < 1100.0 => {
                let items = if matches!(container, Value::Array(_)) { container.clone() } else { vec![item].into() };
                self.material.resized(&items, n.value.abs() as usize + self.rng.usize(..3), self.rng)
            }
            (Value::Array(items), _) => Value::Array(items.concat(&vec![item].into())),
            _ => vec![item].into(),
        }
    }

    /// What `v` could be, so that `argument` matters to a builtin that gets both.
    fn with_argument(&mut self, v: &Value, argument: &Value) -> Value {
        match (v, argument, self.rng.u8(0..6)) {
            (Value::String(text), Value::String(part), 0) => format!("{}{}", &**part, &**text).into(),
            (Value::String(text), Value::String(part), 1) => format!("{}{}", &**text, &**part).into(),
            (Value::String(text), Value::String(part), 2) => format!("{0}{1}{0}{1}{0}", &**text, &**part).into(),
            (_, Value::String(part), 3) => {
                format!("{}{}{}", self.material.string(self.rng), &**part, self.material.string(self.rng)).into()
            }
            (Value::Array(items), _, 0..=3) => Value::Array(items.concat(&vec![argument.clone()].into())),
            (_, _, 4) => self.with_key(v, argument),
            _ => argument.clone(),
        }
    }

    fn follow(&mut self, term: &Term, Visit { input, operands, .. }: &Visit) -> Option<Value> {
        if !operands.iter().flatten().chain([input]).all(fits) {
            return None;
        }
        let operand_at = |i: usize| operands.get(i).and_then(Option::as_ref);
        match &term.form {
            Form::Path => {
                let has_head = term.children[0].form != Form::Identity;
                let container = if has_head { operand_at(0)? } else { input };
                let key = match (&term.children.last()?.form, term.children.last()?.children.first().map(|it| &it.form))
                {
                    (Form::Step(Step::Field(name), _), _) | (Form::Step(Step::Quoted, _), Some(Form::String(name))) => {
                        name.as_str().into()
                    }
                    _ => self.rng.choice(&operands[usize::from(has_head)..]).cloned().flatten().unwrap_or(Value::Null),
                };
                // Either the container gets the key, or the key becomes one of the container's.
                let (old, new) = match container {
                    Value::Object(all) if self.rng.u8(0..3) == 0 && !operands.is_empty() => {
                        (&key, Value::String(self.rng.choice(all.entries())?.0.clone()))
                    }
                    _ => (container, self.with_key(container, &key)),
                };
                self.swap(old, &new)
            }
            Form::Binary(Operator::Cartesian(operator)) => {
                let (mut old, mut other) = (operand_at(0)?, operand_at(1)?);
                if self.rng.bool() {
                    std::mem::swap(&mut old, &mut other);
                }
                let new = match other {
                    Value::Number(n) => (n.value + [0.0, 0.0, 1.0, -1.0, 0.5, -0.5][self.rng.usize(..6)]).into(),
                    _ if matches!(operator, Cartesian::Math(_)) => self.material.changed(other, self.rng),
                    _ => other.clone(),
                };
                self.swap(old, &new)
            }
            Form::Bind | Form::Fold(_) | Form::Object => {
                let (mut keys, whole) =
                    (Material::default(), if term.form == Form::Object { input } else { operand_at(0)? });
                keys.add_program(if term.form == Form::Object { term } else { &term.children[1] });
                let key = self.rng.choice(&keys.keys).map_or(1.0.into(), |key| key.as_str().into());
                let new = self.with_key(whole, &key);
                self.swap(whole, &new)
            }
            _ => {
                let argument = self.rng.choice(operands).cloned().flatten().filter(|_| self.rng.u8(0..4) > 0);
                let new = match (argument, operand_at(0)) {
                    (Some(_), Some(Value::String(pattern))) if takes_a_pattern(term) => {
                        let found = match_of(pattern, self.rng).into();
                        if self.rng.bool() { self.with_argument(input, &found) } else { found }
                    }
                    (Some(argument), _) if self.rng.u8(0..4) == 0 => {
                        let new = match input {
                            Value::Array(items) => self.rng.choice(items.iter())?.clone(),
                            Value::Object(all) => Value::String(self.rng.choice(all.entries())?.0.clone()),
                            _ => input.clone(),
                        };
                        return self.swap(&argument, &new);
                    }
                    (Some(argument), _) => self.with_argument(input, &argument),
                    _ => operand(*self.rng.choice(input_sorts(term))?, self.rng),
                };
                self.swap(input, &new)
            }
        }
    }
}

/// Whether a visit to `term` can give a hint.
pub(super) fn is_telling(term: &Term) -> bool {
    match &term.form {
        Form::Path | Form::Binary(Operator::Cartesian(_)) | Form::Format(_) | Form::Object => true,
        Form::Call(_) => !input_sorts(term).is_empty(),
        Form::Bind | Form::Fold(_) => !matches!(term.children[1].form, Form::Binder(_)),
        _ => false,
    }
}

impl Visit {
    /// `input`, changed so that this visit to `term` may go another way.
    pub fn hint(&self, term: &Term, input: &Value, material: &Material, rng: &mut Rng) -> Option<Value> {
        Hinting { input, material, rng }.follow(term, self)
    }
}
