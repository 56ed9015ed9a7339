//! The environment variables of an instance.

use crate::case::programs::environment_variables_read;
use crate::generator::explore::material::Material;
use fastrand::Rng;
use jqsem_oracle::{Value, json};
use std::collections::{BTreeMap, BTreeSet};

/// If a program computes the names that it reads, or reads them all, these are varied beside the ones that it mentions.
const ANY_NAMES: [&str; 2] = ["a", "b"];

/// How an instance changes the environment in which jqsem itself runs. A variable without a value is unset.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Changes(BTreeMap<String, Option<String>>);

/// The names of the variables that are worth changing for `filter`. There are none if it reads no environment.
pub(super) fn names_to_vary(filter: &str, material: impl FnOnce() -> Material) -> BTreeSet<String> {
    let mut names = environment_variables_read(filter).unwrap_or_else(|| {
        let mut names = BTreeSet::from(ANY_NAMES.map(String::from));
        names.extend(material().keys_and_strings().cloned());
        names
    });
    names.retain(|name| is_name(name));
    names
}

/// Whether `env NAME=…` can set a variable with this name.
fn is_name(name: &str) -> bool {
    !name.is_empty() && !name.starts_with('-') && !name.contains(['=', '\0'])
}

impl Changes {
    /// Leaves, unsets or sets each of `names`.
    pub fn random(names: &BTreeSet<String>, material: &Material, rng: &mut Rng) -> Changes {
        let mut changes = Changes::default();
        for name in names {
            let value = match rng.u8(..8) {
                0 => continue,
                1 => None,
                2..=3 => Some(material.number(rng).to_string()),
                _ => Some(material.string(rng).replace('\0', "")),
            };
            changes.0.insert(name.clone(), value);
        }
        changes
    }

    /// Reads a JSON object that has a string or null for each variable. The shrinker may make any other value.
    pub fn parse(text: &str) -> Option<Changes> {
        let Value::Object(object) = json::parse(text, usize::MAX).ok()? else { return None };
        let mut changes = Changes::default();
        for (name, value) in object.entries() {
            let value = match value {
                Value::Null if is_name(name) => None,
                Value::String(text) if is_name(name) && !text.contains('\0') => Some(text.to_string()),
                _ => return None,
            };
            changes.0.insert(name.to_string(), value);
        }
        Some(changes)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn to_json(&self) -> String {
        let value_of = |text: &Option<String>| text.as_deref().map_or(Value::Null, Value::from);
        json::compact(&self.0.iter().map(|(name, text)| (name.as_str().into(), value_of(text))).collect())
    }

    /// The value of `$ENV`, if that is `inherited` without these changes.
    pub fn applied_to(&self, inherited: Value) -> Value {
        let Value::Object(mut variables) = inherited else { return inherited };
        for (name, value) in &self.0 {
            variables = match value {
                Some(text) => variables.with(name.as_str().into(), text.as_str().into()),
                None => variables.without(name),
            };
        }
        Value::Object(variables)
    }

    /// jq source that makes the changes for the filter that follows it. A module does not see them.
    pub fn as_prefix(&self) -> String {
        if self.is_empty() {
            return String::new();
        }
        let changed = format!("$ENV + {} | with_entries(select(.value != null))", self.to_json());
        format!("({changed}) as $ENV | def env: $ENV; ")
    }

    /// The words that run a command with these changes.
    pub fn words_of_env(&self) -> Vec<String> {
        if self.is_empty() {
            return Vec::new();
        }
        let mut flags: Vec<String> = vec!["env".into()];
        let mut assignments: Vec<String> = Vec::new();
        for (name, value) in &self.0 {
            match value {
                Some(text) => assignments.push(format!("{name}={text}")),
                None => flags.extend(["-u".into(), name.clone()]),
            }
        }
        [flags, assignments].concat()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_an_environment_can_hold_is_read() {
        for (text, is_read) in [
            ("{}", true),
            (r#"{"A":"x","B":null}"#, true),
            ("0", false),
            (r#"{"A":0}"#, false),
            (r#"{"A=B":"x"}"#, false),
            (r#"{"":"x"}"#, false),
            (r#"{"A":"\u0000"}"#, false),
        ] {
            assert_eq!(Changes::parse(text).map(|changes| changes.to_json()).as_deref(), is_read.then_some(text));
        }
    }

    #[test]
    fn the_oracle_and_a_shell_get_the_same_changes() {
        let changes = Changes::parse(r#"{"A":"x","B":null}"#).unwrap();
        let inherited = json::parse_strictly(r#"{"B":"1","C":"2"}"#).unwrap();
        assert_eq!(json::compact(&changes.applied_to(inherited)), r#"{"C":"2","A":"x"}"#);
        assert_eq!(changes.words_of_env(), ["env", "-u", "B", "A=x"]);
    }
}
