//! Side conditions on the filters that a law's names stand for.
//!
//! A condition is tested at every call, on the very value that the filter is called with. So `f: single` admits
//! `.a` wherever it meets only objects, and no counterexample rests on a call that breaks a condition.

use super::caveats::{Caveat, STAND_INS};
use super::free_filter::FreeFilter;
use super::property::Property;
use anyhow::{Context, Result};
use jqsem_oracle::{Hazard, Notes};

/// Nothing in jq stops a program uncatchably, but the size budget does.
const HALT: &str = "((\"x\" * 2000000000) as $halt | .)";

/// The demand that one free filter has one property.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Condition {
    pub filter: FreeFilter,
    pub property: Property,
}

/// The property that the user wrote as `name`.
fn property_named(name: &str) -> Result<Property> {
    let found = Property::ALL.into_iter().find(|property| property.name() == name);
    let known = Property::ALL.map(Property::name).join(", ");
    found.with_context(|| format!("there is no condition `{name}`; there are {known}"))
}

/// Joins `words` with commas, and leaves out every repetition.
fn distinct_list<'w>(words: impl Iterator<Item = &'w str>) -> String {
    let mut distinct: Vec<&str> = Vec::new();
    for word in words {
        if !distinct.contains(&word) {
            distinct.push(word);
        }
    }
    distinct.join(", ")
}

impl Condition {
    /// Reads `f: single`, or `f, g: single, number`. Each name must be that of one of `filters`.
    pub fn parse(text: &str, filters: &[FreeFilter]) -> Result<Vec<Condition>> {
        let (names, properties) =
            text.split_once(':').with_context(|| format!("the condition `{text}` is not like `f: single`"))?;
        let mut conditions: Vec<Condition> = Vec::new();
        for name in names.split(',').map(str::trim) {
            let filter = filters.iter().find(|filter| filter.name == name).with_context(|| {
                format!("the condition `{text}` is about `{name}`, which is no free filter of the law")
            })?;
            for property in properties.split(',').map(str::trim) {
                conditions.push(Condition { filter: filter.clone(), property: property_named(property)? });
            }
        }
        Ok(conditions)
    }

    /// The sets of conditions that might repair a law, the weakest first. Each set demands one property of all
    /// `filters`, but for the last set, which demands both `pure` and `terminates`.
    pub fn candidates_for(filters: &[FreeFilter]) -> Vec<Vec<Condition>> {
        let on_all = |property: Property| -> Vec<Condition> {
            filters.iter().map(|filter| Condition { filter: filter.clone(), property }).collect()
        };
        let mut candidates = Vec::from(Property::ALL.map(on_all));
        candidates.push([on_all(Property::Pure), on_all(Property::Terminates)].concat());
        candidates
    }

    /// Writes `conditions` as `--where` takes them. They must demand the same properties of each of their filters.
    pub fn written(conditions: &[Condition]) -> String {
        let names = distinct_list(conditions.iter().map(|condition| condition.filter.name.as_str()));
        let properties = distinct_list(conditions.iter().map(|condition| condition.property.name()));
        format!("{names}: {properties}")
    }

    pub fn implies(&self, other: &Condition) -> bool {
        self.filter == other.filter && self.property.implies(other.property)
    }

    /// Whether no filter with an output meets both conditions.
    pub fn contradicts(&self, other: &Condition) -> bool {
        self.filter == other.filter && self.property.contradicts(other.property)
    }

    /// A filter that says whether `body` meets the condition.
    pub(super) fn test(&self, body: &str) -> String {
        match Caveat::of_filter(body) {
            Some(caveat) if caveat.ruled_out_by() == Some(self.property) => "false".into(),
            Some(_) => self.property.test(&format!("({STAND_INS}{body})")),
            None => self.property.test(&format!("({body})")),
        }
    }

    /// A filter that is `inner` where `body` meets the condition, and halts elsewhere.
    pub(super) fn guard(&self, body: &str, inner: &str) -> String {
        format!("if {} then {inner} else {HALT} end", self.test(body))
    }

    /// Whether a run that gave up did so at a guard.
    pub(super) fn was_broken(notes: &Notes) -> bool {
        notes.hazard == Some(Hazard::HugeRepeat)
    }
}
