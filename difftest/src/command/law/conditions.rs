//! Side conditions on the filters that a law's names stand for.
//!
//! A condition is tested at every call, on the very value that the filter is called with. So `f: single` admits
//! `.a` wherever it meets only objects, and no counterexample rests on a call that breaks a condition.

use super::caveats::{Caveat, STAND_INS};
use super::free_filter::FreeFilter;
use super::property::Property;
use anyhow::{Context, Result, ensure};
use jqsem_oracle::{Hazard, Notes};

/// A guard stops its run by exceeding the size budget. `try` would catch an error, and `halt` is an effect to compare.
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
    /// Reads `f: single`, or `f, g: single, number`. A name stands for all of `filters` that have it, whatever their arity.
    pub fn parse(text: &str, filters: &[FreeFilter]) -> Result<Vec<Condition>> {
        let (names, properties) =
            text.rsplit_once(':').with_context(|| format!("the condition `{text}` is not like `f: single`"))?;
        let mut conditions: Vec<Condition> = Vec::new();
        for name in names.split(',').map(str::trim) {
            let named: Vec<&FreeFilter> = filters.iter().filter(|filter| filter.name == name).collect();
            ensure!(!named.is_empty(), "the condition `{text}` is about `{name}`, which is no free filter of the law");
            for property in properties.split(',').map(str::trim) {
                let property = property_named(property)?;
                conditions.extend(named.iter().map(|&filter| Condition { filter: filter.clone(), property }));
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

#[cfg(test)]
mod tests {
    use crate::case::setup::Setup;
    use crate::command::law::equation::Law;
    use crate::command::law::observe::Observer;
    use crate::command::law::verdict::Verdict;
    use crate::judge::specimen::Specimen;
    use jqsem_oracle::Settings;

    #[test]
    fn a_name_stands_for_each_free_filter_that_has_it() {
        let setup = Setup::new(Settings::paper());
        for (side, condition, constrained) in [("a::b", "a::b: single", 1), ("f, f(1), g", "f: single", 2)] {
            let law = Law::new([side, "."], &[condition.into()], None, false, &setup).unwrap();
            assert_eq!(law.conditions.len(), constrained, "{side}");
        }
    }

    #[test]
    fn a_condition_is_tested_at_a_call_in_given_too() {
        let setup = Setup::new(Settings::paper());
        let law = Law::new(["1", "2"], &["f: single".into()], Some("[f] | length == 2"), false, &setup).unwrap();
        let instance = Specimen { filters: vec!["1, 2".into()], values: vec!["null".into()] };
        assert_eq!(Observer::new(setup).observe_one(&law, &instance).unwrap().verdict, Verdict::Excluded);
    }
}
