//! The events of `--stream`, from the marks and the scalars of a JSON text. The complaints are worded as jq's.

use super::read::{NO_PAIR, NO_SEPARATOR};
use jqsem_spec::{Object, Value};
use std::collections::VecDeque;

/// In place of a complaint, where jq 1.6 fails an assertion.
pub(super) const ABORTS: &str = "";

#[derive(Clone, Copy, Default, PartialEq)]
enum Seen {
    #[default]
    Nothing,
    Mark(u8),
    Value,
}

#[derive(Default)]
pub(super) struct Events {
    /// An object whose next key is not known yet has `null` here.
    pub path: Vec<Value>,
    pub ready: VecDeque<Value>,
    seen: Seen,
}

impl Events {
    fn after_value(&mut self) {
        self.seen = if self.path.is_empty() { Seen::Nothing } else { Seen::Value };
    }

    pub fn value(&mut self) -> Result<(), &'static str> {
        if self.seen == Seen::Value {
            return Err(NO_SEPARATOR);
        }
        self.after_value();
        Ok(())
    }

    fn emit(&mut self, leaf: Option<Value>) {
        self.ready.push_back([self.path.clone().into()].into_iter().chain(leaf).collect());
    }

    /// Why `mark` cannot stand here, after the scalar `last`.
    fn objection(&self, mark: u8, last: Option<&Value>, takes_any_key: bool) -> Option<&'static str> {
        let (key, seen) = (self.path.last(), self.seen);
        let (is_in_array, has_key) = (matches!(key, Some(Value::Number(_))), matches!(key, Some(Value::String(_))));
        Some(match (mark, seen) {
            (b'[', _) if last.is_some() => "Expected a separator between values",
            (b'{', Seen::Value) => "Expected a separator between values",
            (b'[' | b'{', _) if takes_any_key => return None,
            (b',', Seen::Value) if matches!(key, Some(Value::Bool(_))) => ABORTS,
            (b'[', Seen::Mark(b'{')) => "Expected string key after '{', not '['",
            (b'{', Seen::Mark(b'{')) => "Expected string key after '{', not '{'",
            (b'[', Seen::Mark(b',')) if !is_in_array => "Expected string key after ',' in object, not '['",
            (b'{', Seen::Mark(b',')) if !is_in_array => "Expected string key after ',' in object, not '{'",
            (b':', _) if key.is_none() || is_in_array => "':' not as part of an object",
            (b':', _) if last.is_none() => "Expected string key before ':'",
            (b':', _) if !matches!(last, Some(Value::String(_))) => "Object keys must be strings",
            (b',', _) if seen != Seen::Value => "Expected value before ','",
            (b',', _) if !is_in_array && !has_key => NO_PAIR,
            (b']', _) if key.is_none() => "Unmatched ']' at the top-level",
            (b']', Seen::Mark(b',')) => "Expected another array element",
            (b']', _) if !is_in_array => "Unmatched ']' in the middle of an object",
            (b'}', _) if key.is_none() => "Unmatched '}' at the top-level",
            (b'}', Seen::Mark(b',')) => "Expected another key:value pair",
            (b'}', _) if is_in_array => "Unmatched '}' in the middle of an array",
            (b'}', _) if last.is_some() && !has_key => NO_PAIR,
            (b'}', Seen::Mark(b':')) => "Missing value in key:value pair",
            _ => return None,
        })
    }

    fn close(&mut self, last: Option<Value>) {
        let empty = match self.seen {
            Seen::Mark(b'[') => Some(Value::from(Vec::new())),
            Seen::Mark(b'{') => Some(Value::Object(Object::default())),
            _ => None,
        };
        if last.is_some() {
            self.emit(last);
        }
        if empty.is_none() {
            self.emit(None);
        }
        self.path.pop();
        if empty.is_some() {
            self.emit(empty);
        }
        self.after_value();
    }

    /// Applies a bracket, a brace, a colon or a comma. It takes the scalar `last` that came before, if that is its to place.
    pub fn mark(&mut self, mark: u8, last: &mut Option<Value>, takes_any_key: bool) -> Result<(), &'static str> {
        self.objection(mark, last.as_ref(), takes_any_key).map_or(Ok(()), Err)?;
        let key = match mark {
            b']' | b'}' => {
                self.close(last.take());
                return Ok(());
            }
            b'[' => 0.0.into(),
            b'{' => Value::Null,
            b':' => {
                self.path.pop();
                last.take().unwrap_or(Value::Null)
            }
            _ => {
                if last.is_some() {
                    self.emit(last.take());
                }
                let no_key = if takes_any_key { Value::Bool(true) } else { Value::Null };
                self.path.pop().and_then(|key| key.integer()).map_or(no_key, |index| (index + 1.0).into())
            }
        };
        self.path.push(key);
        self.seen = Seen::Mark(mark);
        Ok(())
    }
}
