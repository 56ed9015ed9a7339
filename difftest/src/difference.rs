//! How a subject's answer differs from the target's, down to the order of keys and the spelling of numbers.

use crate::features::{KEY_ORDER, NON_FINITE, NUMBER_FORMAT, NUMBER_LITERALS};
use crate::subject::{Answer, Ending, NOT_JSON};
use jqsem_oracle::{DEFAULT_MAX_NESTING, Value, json};
use jqsem_spec::support::deep::grow;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

/// In the order in which defects are listed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Kind {
    /// The subject died, hung or printed what is not JSON.
    Crash,
    Wrong,
    /// Only the target compiles it.
    Rejected,
    /// Only the subject compiles it.
    Accepted,
    /// The subject lacks the feature.
    Missing,
}

impl std::fmt::Display for Kind {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.pad(&format!("{self:?}").to_lowercase())
    }
}

pub(crate) type Traits = BTreeSet<&'static str>;

/// `text` without its numerals, and those. In JSON text, the ones in strings stay.
fn numerals(text: &str, is_json: bool) -> (String, Vec<&str>) {
    let (mut rest, mut skeleton, mut found) = (text, String::new(), Vec::new());
    let (mut in_string, mut is_escaped) = (false, false);
    while let Some(c) = rest.chars().next() {
        let mut length = c.len_utf8();
        let digits = rest.strip_prefix('-').unwrap_or(rest);
        if !in_string && digits.starts_with(|c: char| c.is_ascii_digit()) {
            let candidate =
                &rest[..rest.find(|c: char| !c.is_ascii_digit() && !"+-.eE".contains(c)).unwrap_or(rest.len())];
            length = (1..=candidate.len()).rev().find(|end| candidate[..*end].parse::<f64>().is_ok()).unwrap_or(1);
            found.push(&rest[..length]);
            skeleton.push('0');
        } else {
            in_string ^= is_json && c == '"' && !is_escaped;
            is_escaped = c == '\\' && !is_escaped;
            skeleton.push(c);
        }
        rest = &rest[length..];
    }
    (skeleton, found)
}

fn double(numeral: &str) -> f64 {
    numeral.parse::<f64>().map_or(f64::NAN, |n| n.clamp(f64::MIN, f64::MAX))
}

/// The trait that respells a number which the target spells as `expected`.
fn respelling(expected: &str) -> &'static str {
    if json::compact(&double(expected).into()) == expected { NUMBER_FORMAT } else { NUMBER_LITERALS }
}

/// Whether two strings differ only in how values were printed into them.
fn strings_alike(expected: &str, got: &str, traits: &mut Traits) -> bool {
    let is_printed = |text: &str| json::parse_strictly(text).is_ok_and(|v| json::compact(&v) == text);
    let ((skeleton, ours), (other, theirs)) = (numerals(expected, false), numerals(got, false));
    let mut respelled = ours.iter().zip(&theirs).filter(|(l, r)| l != r);
    let is_respelled = |(l, r): (&&str, &&str)| {
        let is_alike = is_printed(l) && json::parse_strictly(r).is_ok() && double(l) == double(r);
        is_alike && (traits.insert(respelling(l)), true).1
    };
    if skeleton == other {
        return respelled.all(is_respelled);
    }
    let mut inner = Traits::new();
    let is_reordered = is_printed(expected) && texts_alike(expected, got, &mut inner) && !inner.is_empty();
    // Beyond what the traits account for, the text must be the same.
    let letters = |text: &str| (text.contains([' ', '\n']), text.matches('\\').count());
    traits.extend(inner);
    is_reordered && letters(expected) == letters(got)
}

fn values_alike(expected: &Value, got: &Value, traits: &mut Traits) -> bool {
    grow(|| match (expected, got) {
        (Value::Null, Value::Number(n)) if n.value.is_nan() => (traits.insert(NON_FINITE), true).1,
        (Value::Number(l), Value::Number(r)) => l.value.clamp(f64::MIN, f64::MAX) == r.value.clamp(f64::MIN, f64::MAX),
        (Value::String(l), Value::String(r)) => l == r || strings_alike(l, r, traits),
        (Value::Array(l), Value::Array(r)) => {
            l.len() == r.len() && l.iter().zip(r.iter()).all(|(l, r)| values_alike(l, r, traits))
        }
        (Value::Object(l), Value::Object(r)) if l.len() == r.len() => {
            if l.entries().iter().zip(r.entries()).any(|(l, r)| l.0 != r.0) {
                traits.insert(KEY_ORDER);
            }
            l.entries().into_iter().all(|(key, l)| r.get(key).is_some_and(|r| values_alike(l, r, traits)))
        }
        _ => json::same(expected, got),
    })
}

fn texts_alike(expected: &str, got: &str, traits: &mut Traits) -> bool {
    if expected == got {
        return true;
    }
    let (Ok(l), Ok(r)) = (json::parse(expected, DEFAULT_MAX_NESTING), json::parse(got, DEFAULT_MAX_NESTING)) else {
        return false;
    };
    let is_json = json::parse_strictly(got).is_ok();
    if !is_json && !got.to_lowercase().contains("inf") && !got.to_lowercase().contains("nan") {
        return false;
    }
    let (mut ours, mut theirs) = (numerals(expected, true).1, numerals(got, true).1);
    if is_json {
        for all in [&mut ours, &mut theirs] {
            all.sort_by(|l, r| (double(l) + 0.0).total_cmp(&(double(r) + 0.0)));
        }
        traits.extend(ours.iter().zip(theirs).filter(|(l, r)| **l != *r).map(|(l, _)| respelling(l)));
    } else {
        traits.insert(NON_FINITE);
    }
    values_alike(&l, &r, traits)
}

/// The traits that account for all that differs in the outputs that both have, if any do.
pub(crate) fn traits_of(expected: &[String], got: &[String]) -> Option<Traits> {
    let mut traits = Traits::new();
    expected.iter().zip(got).all(|(l, r)| texts_alike(l, r, &mut traits)).then_some(traits)
}

/// The traits that account for the whole difference, which are none if there is none. Otherwise, its kind.
///
/// The value of an uncaught error does not count, since few sides show it.
pub(crate) fn difference(expected: &Answer, got: &Answer) -> Result<Traits, Kind> {
    let is_garbled = matches!(&got.ending, Ending::Crashed(how) if how.starts_with(NOT_JSON));
    let ends_alike = match (&expected.ending, &got.ending) {
        (Ending::Rejected(_), Ending::Rejected(_)) => return Ok(Traits::new()),
        (_, Ending::Rejected(_)) => return Err(Kind::Rejected),
        (_, Ending::Crashed(_)) if !is_garbled => return Err(Kind::Crash),
        (Ending::Rejected(_), _) => return Err(Kind::Accepted),
        (Ending::Done, Ending::Done) | (Ending::Error(_), Ending::Error(_)) => true,
        _ => is_garbled,
    };
    let traits = traits_of(&expected.outputs, &got.outputs);
    let is_unreadable = |output: &String| json::parse(output, DEFAULT_MAX_NESTING).is_err();
    match traits.filter(|_| ends_alike && expected.outputs.len() == got.outputs.len()) {
        Some(traits) => Ok(traits),
        None if got.outputs.iter().any(is_unreadable) => Err(Kind::Crash),
        None => Err(Kind::Wrong),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_trait_accounts_only_for_what_it_names() {
        for (expected, got, traits) in [
            (r#"["\u00e9", 1]"#, r#"["é",1]"#, Some(vec![])),
            (r#"{"b":1,"a":2}"#, r#"{"a":2,"b":1}"#, Some(vec![KEY_ORDER])),
            (r#""{\"b\":1,\"a\":2}""#, r#""{\"a\":2,\"b\":1}""#, Some(vec![KEY_ORDER])),
            ("[3,1e+17]", "[3.0,100000000000000000]", Some(vec![NUMBER_FORMAT])),
            (r#""a,1.10""#, r#""a,1.1""#, Some(vec![NUMBER_LITERALS])),
            ("[null]", "[NaN]", Some(vec![NON_FINITE])),
            (r#""2015-03""#, r#""2015-3""#, None),
            (r#""[1,2]""#, r#""[1, 2]""#, None),
            ("[1,2]", "[2,1]", None),
            ("0.1", "0.10000000000000002", None),
        ] {
            assert_eq!(traits_of(&[expected.into()], &[got.into()]).map(Vec::from_iter), traits, "{expected} {got}");
        }
    }
}
