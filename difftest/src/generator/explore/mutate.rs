//! Changes to a value, at one of its parts.

use super::material::Material;
use super::size::{MAX_INPUT_BYTES, MAX_INPUT_DEPTH};
use crate::case::values::{items, parts, replaced, room_after};
use fastrand::Rng;
use jqsem_oracle::Value;
use jqsem_spec::support::deep::grow;
use std::mem::discriminant;

/// How closely inputs keep to the samples.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Shape {
    Free,
    /// The keys and the types of a sample. An array may have any number of items like any of the sample's.
    Exact,
    /// The same, but a key may be null or missing, unless it starts with `$` and so stands for a variable.
    WithGaps,
}

impl Shape {
    pub fn admits(self, sample: &Value, v: &Value) -> bool {
        grow(|| match (sample, v) {
            _ if self == Shape::Free => true,
            (Value::Unspecified, _) => true,
            (Value::Object(like), Value::Object(_)) if matches!(like.get(""), Some(Value::Unspecified)) => true,
            (Value::Array(like), Value::Array(items)) => {
                items.iter().all(|it| like.iter().take(200).any(|like| self.admits(like, it)))
            }
            (Value::Object(like), Value::Object(all)) => {
                let fits = |(key, like): (&jqsem_spec::Text, &Value)| match all.get(key) {
                    None | Some(Value::Null) if self == Shape::WithGaps && !key.starts_with('$') => true,
                    item => item.is_some_and(|it| self.admits(like, it)),
                };
                all.entries().into_iter().all(|(key, _)| like.get(key).is_some())
                    && like.entries().into_iter().all(fits)
            }
            _ => discriminant(sample) == discriminant(v),
        })
    }
}

/// `v` as a shape, given `all` the samples' values at its place. A container that is empty in all of them says nothing of
/// its contents, so it admits any.
fn left_open(v: &Value, all: &[&Value]) -> Value {
    grow(|| match v {
        Value::Array(own) => {
            let arrays = all.iter().filter_map(|it| if let Value::Array(items) = it { Some(items) } else { None });
            let items: Vec<&Value> = arrays.flat_map(|items| items.iter()).take(1000).collect();
            if items.is_empty() {
                return vec![Value::Unspecified].into();
            }
            own.iter().take(200).map(|item| left_open(item, &items)).collect()
        }
        Value::Object(own) => {
            let objects = all.iter().filter_map(|it| if let Value::Object(object) = it { Some(object) } else { None });
            let objects = Vec::from_iter(objects);
            if own.is_empty() && objects.iter().all(|it| it.is_empty()) {
                return Value::from_iter([("".into(), Value::Unspecified)]);
            }
            let at = |key: &str| Vec::from_iter(objects.iter().filter_map(|it| it.get(key)));
            own.entries().into_iter().map(|(key, item)| (key.clone(), left_open(item, &at(key)))).collect()
        }
        _ => v.clone(),
    })
}

/// Each of `samples`, [`left_open`].
pub(crate) fn all_left_open(samples: &[Value]) -> Vec<Value> {
    let all: Vec<&Value> = samples.iter().collect();
    samples.iter().map(|sample| left_open(sample, &all)).collect()
}

/// `v` with one key missing or one array empty, in each of the first `most` ways.
pub(crate) fn with_gaps(v: &Value, most: usize) -> Vec<Value> {
    let gaps = |part: &Value| match part {
        Value::Object(all) => {
            let keys = all.entries().into_iter().map(|(key, _)| key).filter(|key| !key.starts_with('$'));
            keys.map(|key| Value::Object(all.without(key))).collect()
        }
        Value::Array(items) if !items.is_empty() => vec![Vec::new().into()],
        _ => Vec::new(),
    };
    parts(v)
        .into_iter()
        .flat_map(|part| gaps(part).into_iter().map(move |new| replaced(v, part, &new)))
        .take(most)
        .collect()
}

/// Numbers that a double does not hold, or does not print as they are written.
pub(crate) const WRITTEN_NUMBERS: [&str; 6] =
    ["9007199254740993", "9007199254740992", "-9007199254740993", "100000000000000000001", "1.0", "1.10"];

fn written_number(rng: &mut Rng) -> Value {
    jqsem_oracle::json::parse_strictly(WRITTEN_NUMBERS[rng.usize(..WRITTEN_NUMBERS.len())]).unwrap_or(Value::Null)
}

impl Material {
    /// A container or a string with `length` parts, made from those of `v`.
    pub(super) fn resized(&self, v: &Value, length: usize, rng: &mut Rng) -> Value {
        let (varies, models) = (rng.bool(), items(v));
        let mut room = Some(MAX_INPUT_BYTES);
        let mut item = |i: usize, rng: &mut Rng| {
            // Once the budget is spent, the rest are numbers.
            let Some(left) = room else { return i.into() };
            let item = match models.get(i % models.len().max(1)) {
                Some(Value::Number(_)) | None if varies => i.into(),
                Some(model) if varies && i >= models.len() => self.mutated(model, model, rng),
                Some(model) => (*model).clone(),
                None => 0.0.into(),
            };
            room = room_after(&item, left, MAX_INPUT_DEPTH);
            if room.is_some() { item } else { i.into() }
        };
        match v {
            Value::String(text) => text.chars().chain(('a'..='z').cycle()).take(length).collect::<String>().into(),
            Value::Object(all) => {
                let keys =
                    all.entries().into_iter().map(|(key, _)| key.clone()).chain((0..).map(|i| format!("k{i}").into()));
                keys.take(length).enumerate().map(|(i, key)| (key, item(i, rng))).collect()
            }
            _ => (0..length).map(|i| item(i, rng)).collect(),
        }
    }

    fn changed_string(&self, text: &str, rng: &mut Rng) -> String {
        let (more, mut characters): (String, Vec<char>) = (self.string(rng), text.chars().collect());
        let at = rng.usize(..=characters.len());
        match rng.u8(0..11) {
            0 => return more,
            1 => return more + text,
            2 => return format!("{text}{more}"),
            3 => return format!("{text}{more}{}", if rng.bool() { text.into() } else { self.string(rng) }),
            4 => return if text.to_uppercase() == text { text.to_lowercase() } else { text.to_uppercase() },
            5 => characters.truncate(at),
            6 => drop(characters.drain(..at)),
            7 => drop(characters.splice(at..at, more.chars())),
            8 => characters.insert(at, ['é', '😀', ' ', 'É', '"', '\\', '\t', '0'][rng.usize(..8)]),
            9 => return self.number(rng).to_string(),
            _ => drop(characters.splice(at.saturating_sub(1)..at, [rng.alphanumeric()])),
        }
        characters.into_iter().collect()
    }

    /// Another value of the type of `v`.
    pub(super) fn changed(&self, v: &Value, rng: &mut Rng) -> Value {
        match v {
            Value::Bool(truth) => (!truth).into(),
            Value::Number(_) if rng.u8(0..16) == 0 => written_number(rng),
            Value::Number(n) => {
                let (n, other) = (n.value, self.number(rng));
                let all = [
                    other,
                    other,
                    n + 1.0,
                    n - 1.0,
                    0.0 - n,
                    n + 0.5,
                    n * 2.0,
                    n + other,
                    n * other,
                    rng.f64() * 10.0,
                    0.0,
                ];
                Some(all[rng.usize(..all.len())]).filter(|n| n.is_finite()).map_or(0.0, |n| n + 0.0).into()
            }
            Value::String(_) | Value::Array(_) | Value::Object(_) if rng.u8(0..10) == 0 => {
                self.resized(v, self.count(rng), rng)
            }
            Value::String(text) => self.changed_string(text, rng).into(),
            Value::Array(items) => {
                let mut items: Vec<Value> = items.iter().cloned().collect();
                let (at, some) = (rng.usize(..=items.len()), rng.choice(&items).cloned());
                match (rng.u8(0..8), some) {
                    (0 | 1, Some(_)) => drop(items.remove(at.saturating_sub(1))),
                    (2, Some(item)) => items.insert(at, item),
                    (3..6, Some(item)) => items.insert(at, self.mutated(&item, &item, rng)),
                    (6, Some(_)) => rng.shuffle(&mut items),
                    _ => items.insert(at, self.value(rng, 1)),
                }
                items.into()
            }
            Value::Object(all) => match (rng.u8(0..8), rng.choice(all.entries())) {
                (0..3, Some((key, _))) => Value::Object(all.without(key)),
                (3, Some((key, item))) => Value::Object(all.without(key).with(key.clone(), item.clone())),
                (4, Some((_, item))) => Value::Object(all.with(self.key(rng).into(), item.clone())),
                _ => Value::Object(all.with(self.key(rng).into(), self.value(rng, 1))),
            },
            _ => self.value(rng, 1),
        }
    }

    /// `v` with one part changed, perhaps to a part of `other`.
    pub(super) fn mutated(&self, v: &Value, other: &Value, rng: &mut Rng) -> Value {
        let all = parts(v);
        let part = all[rng.usize(..all.len())];
        let alike = |from: Vec<&Value>, rng: &mut Rng| {
            rng.choice(Vec::from_iter(from.into_iter().filter(|it| discriminant(*it) == discriminant(part)))).cloned()
        };
        let new = match rng.u8(0..32) {
            0..2 => self.value(rng, 2),
            2..5 => [Value::Null, false.into(), self.scalar(rng)][rng.usize(..3)].clone(),
            5..8 => alike(parts(v), rng).unwrap_or(Value::Null),
            8 => alike(parts(other), rng).unwrap_or(Value::Null),
            9 => (0..if rng.bool() { 1 } else { self.count(rng).min(60) }).fold(part.clone(), |it, _| vec![it].into()),
            10 => {
                let key = self.key(rng);
                (0..if rng.bool() { 1 } else { self.count(rng).min(60) })
                    .fold(part.clone(), |it, _| [(key.as_str().into(), it)].into_iter().collect())
            }
            _ => self.changed(part, rng),
        };
        replaced(v, part, &new)
    }
}
