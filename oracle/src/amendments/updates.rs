//! The narrow amendments to §4.5 and Table 7. With them Table 7 is jq wherever no step of an update
//! changes what a later one refers to or reads.

use crate::Amendment::{self, *};
use crate::machine::Machine;
use crate::messages::{cannot_index, cannot_iterate, cannot_slice};
use crate::paths::{is_assignment, slice_key};
use crate::{Erratum, natives};
use jqsem_spec::evaluation::eval::trues;
use jqsem_spec::syntax::mir::Mir;
use jqsem_spec::updates::update as table_7;
use jqsem_spec::values::update::{update_each, update_entries, update_index, update_slice};
use jqsem_spec::{Context, Exception, Semantics, Sigma, Stream, Value, ValueResult};
use std::cell::Cell;
use std::rc::Rc;

/// How often the right side of the current update has yielded something, and how often nothing.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Changes {
    writes: u64,
    deletions: u64,
}

impl Machine<'_> {
    /// `update-first-output`, and the count that `update-untouched` needs.
    pub fn amended_replacements<'a>(&'a self, g: &'a Mir, c: &Context<'a>, x: Value) -> Stream<'a> {
        if !is_assignment(g) {
            self.next_label();
        }
        let mut changes = self.changes.get();
        let mut outputs = self.eval(g, c, x);
        let first = outputs.next();
        *(if first.is_some() { &mut changes.writes } else { &mut changes.deletions }) += 1;
        self.changes.set(changes);
        match first {
            None => Stream::empty(),
            Some(y) if outputs.is_spent() || self.amends(UpdateFirstOutput) => Stream::one(y),
            Some(y) => Stream::one(y).plus(|| outputs),
        }
    }

    /// Table 7, unless an amendment replaces the row.
    pub fn amended_update<'a>(&'a self, mu: &'a Mir, sigma: &Sigma<'a>, c: &Context<'a>, v: Value) -> Stream<'a> {
        match mu {
            Mir::If(x, f, g) if self.settings.is_as_printed(Erratum::UpdateIf) => {
                self.update(if matches!(c.value(x), Value::Bool(true)) { f } else { g }, sigma, c, v)
            }
            Mir::Try(f, g) if self.amends(UpdateTryScope) => self.try_own_path(f, g, sigma.clone(), c.clone(), v),
            Mir::Alternative(f, g) if self.amends(UpdateAlternative) => {
                if trues(self, self.eval(f, c, v.clone())).is_empty() {
                    return self.update(g, sigma, c, v);
                }
                let sigma = sigma.clone();
                self.update(f, &Sigma::new(move |x| if self.bool(&x) { sigma.at(x) } else { Stream::value(x) }), c, v)
            }
            Mir::Break(x) => {
                self.break_from(x, c).map_or_else(|| table_7::update(self, mu, sigma, c, v), |e| Stream::one(Err(e)))
            }
            Mir::Call(callee, fs) if *callee == natives::getpath() => {
                let sigma = sigma.clone();
                let paths = self.eval(&fs[0], c, v.clone());
                let mut updated = paths.into_iter();
                Stream::of(
                    updated.try_fold(Some(v), |v, path| self.update_at(v, &path?, &sigma)).transpose().into_iter(),
                )
            }
            _ => table_7::update(self, mu, sigma, c, v),
        }
    }

    /// getpath(\[i₁, …, iₙ\]) ⊨ σ is .\[i₁\]…\[iₙ\] ⊨ σ.
    fn update_at<'a>(&'a self, v: Option<Value>, path: &Value, sigma: &Sigma<'a>) -> Result<Option<Value>, Exception> {
        let inward = |inner: Sigma<'a>, i: Value| Sigma::new(move |v| Stream::one(self.update_index(&v, &i, &inner)));
        let nested = self.path_keys(path)?.into_iter().rev().fold(sigma.clone(), inward);
        v.and_then(|v| nested.at(v).next()).transpose()
    }

    /// `update-try-scope`: errors of the steps after the `try` pass through it polarised.
    fn try_own_path<'a>(&'a self, f: &'a Mir, g: &'a Mir, sigma: Sigma<'a>, c: Context<'a>, v: Value) -> Stream<'a> {
        let shielded = Rc::new(Cell::new(false));
        let flag = shielded.clone();
        let shield = Sigma::new(move |x| {
            let flag = flag.clone();
            sigma.at(x).sum(move |y| {
                flag.set(matches!(y, Err(Exception::Error(_) | Exception::Break(_))));
                Stream::one(if flag.get() { table_7::polarise(self, y) } else { y })
            })
        });
        self.update(f, &shield, &c, v.clone()).sum(move |x| match x {
            Err(Exception::Polarised(e)) if shielded.replace(false) => Stream::one(Err(*e)),
            x => self.catch(x, g, &c, &v),
        })
    }

    /// jq writes after the path is complete, where no `try` of the path can catch a failure.
    fn written(&self, result: ValueResult) -> ValueResult {
        if result.is_err() && self.amends(UpdateTryScope) { table_7::polarise(self, result) } else { result }
    }

    pub fn amended_update_each<'a>(&'a self, v: &Value, f: &Sigma<'a>) -> ValueResult {
        match v {
            Value::Object(entries) if self.keeps_key_order(entries) => update_entries(self, entries.entries(), f),
            Value::Array(_) | Value::Object(_) => update_each(self, v, f),
            _ => self.worded(update_each(self, v, f), || cannot_iterate(v)),
        }
    }

    pub fn amended_update_index<'a>(&'a self, v: &Value, i: &Value, f: &Sigma<'a>) -> ValueResult {
        let amendment: Option<Amendment> = match (self.index_amendment(v, i), v, i) {
            (Some(NullIndex), ..) => Some(UpdateNull),
            (None, Value::Array(items), Value::Number(n)) if n.value.trunc() >= items.len() as f64 => {
                Some(UpdatePadsArray)
            }
            (None, Value::Array(_), Value::Number(n)) if n.value < 0.0 && n.value > -1.0 => Some(UpdateDeleteIndex),
            (other, ..) => other,
        };
        if amendment.is_some_and(|amendment| self.amends(amendment)) {
            return self.read_and_write_back(v, i, f);
        }
        let before = self.changes.get();
        let result = update_index(self, v, self.misprinted_index(v, i).as_ref().unwrap_or(i), f);
        match (v, i, &result) {
            (Value::Object(entries), Value::String(key), Ok(Value::Object(updated))) => {
                let made_up = entries.get(key).is_none() && updated.get(key).is_some();
                let untouched = made_up && self.changes.get().writes == before.writes && self.amends(UpdateUntouched);
                if untouched { Ok(v.clone()) } else { result }
            }
            _ => self.worded(result, || cannot_index(v, i)),
        }
    }

    pub fn amended_update_slice<'a>(&'a self, v: &Value, i: &Value, j: &Value, f: &Sigma<'a>) -> ValueResult {
        let length = match v {
            Value::Array(items) => items.len() as f64,
            Value::Null if self.amends(UpdateNull) => return self.read_and_write_back(v, &slice_key(i, j), f),
            Value::String(_) if self.amends(UpdateStringSlice) => {
                return self.read_and_write_back(v, &slice_key(i, j), f);
            }
            _ => return self.worded(update_slice(self, v, i, j, f), || cannot_slice(v)),
        };
        let (i, mut j) = self.amended_bounds(v, i, j);
        let from_start =
            |bound: &Value| bound.integer().map(|n| if n < 0.0 { n + length } else { n }).filter(|n| *n >= 0.0);
        if from_start(&i).zip(from_start(&j)).is_some_and(|(i, j)| i > j) && self.amends(UpdateReversedSlice) {
            j = i.clone();
        }
        let f = f.clone();
        let checked = Sigma::new(move |x| {
            f.at(x).bind(move |y| {
                let is_refused = match y {
                    Value::Array(_) => false,
                    Value::Null => self.amends(UpdateSliceNull),
                    _ => self.settings.messages || self.amends(UpdateTryScope),
                };
                Stream::one(if is_refused { self.written(self.not_a_slice()) } else { Ok(y) })
            })
        });
        self.worded(update_slice(self, v, &i, &j, &checked), || cannot_slice(v))
    }

    /// v\[key\] ⊨ f where the paper has no such place: jq reads it, runs f, and writes or deletes.
    fn read_and_write_back<'a>(&'a self, v: &Value, key: &Value, f: &Sigma<'a>) -> ValueResult {
        let (before, old) = (self.changes.get(), self.get(v, key)?);
        let was_null = matches!(old, Value::Null);
        let Some(new) = f.at(old).next().transpose()? else {
            return self.written(self.delete_paths(v, &[vec![key.clone()].into()]));
        };
        let after = self.changes.get();
        let untouched = after == before || (was_null && after.writes == before.writes);
        if untouched && self.amends(UpdateUntouched) { Ok(v.clone()) } else { self.written(self.set(v, key, new)) }
    }
}
