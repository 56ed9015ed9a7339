//! Which traits account for the difference between two texts of a value.

use crate::case::features::{Trait, Traits};
use crate::support::stored_json::characters;
use jqsem_oracle::{DEFAULT_MAX_NESTING, Value, json};
use jqsem_spec::support::deep::grow;

/// The numeral that `text` starts with.
fn numeral_at(text: &str) -> Option<&str> {
    if !text.strip_prefix('-').unwrap_or(text).starts_with(|c: char| c.is_ascii_digit()) {
        return None;
    }
    let longest = text.find(|c: char| !c.is_ascii_digit() && !"+-.eE".contains(c)).unwrap_or(text.len());
    (1..=longest).rev().map(|end| &text[..end]).find(|numeral| numeral.parse::<f64>().is_ok())
}

/// `text` with a zero for each of its numerals, and those. In JSON text, the ones in strings stay.
fn numerals(text: &str, is_json: bool) -> (String, Vec<&str>) {
    let (mut skeleton, mut found): (String, Vec<&str>) = Default::default();
    let mut next: usize = 0;
    for (at, c, in_string) in characters(text) {
        if at < next {
            continue;
        }
        match numeral_at(&text[at..]).filter(|_| !(is_json && in_string)) {
            Some(numeral) => {
                found.push(numeral);
                skeleton.push('0');
                next = at + numeral.len();
            }
            None => skeleton.push(c),
        }
    }
    (skeleton, found)
}

fn double(numeral: &str) -> f64 {
    numeral.parse::<f64>().map_or(f64::NAN, |n| n.clamp(f64::MIN, f64::MAX))
}

/// The pairs of numbers in which two lists of outputs differ, if they differ in nothing else.
pub(crate) fn differing_numbers(expected: &[String], got: &[String]) -> Option<Vec<[f64; 2]>> {
    let (expected, got) = (expected.join("\n"), got.join("\n"));
    let ((skeleton, ours), (other, theirs)) = (numerals(&expected, false), numerals(&got, false));
    let pairs = ours.into_iter().zip(theirs).filter(|(l, r)| l != r).map(|(l, r)| [double(l), double(r)]);
    (skeleton == other).then(|| pairs.collect())
}

/// The trait that respells a number which the target spells as `expected`.
fn respelling(expected: &str) -> Trait {
    if json::compact(&double(expected).into()) == expected { Trait::NumberFormat } else { Trait::NumberLiterals }
}

/// Whether two strings differ only in how values were printed into them.
fn strings_alike(expected: &str, got: &str, traits: &mut Traits) -> bool {
    let is_printed = |text: &str| json::parse_strictly(text).is_ok_and(|v| json::compact(&v) == text);
    let ((skeleton, ours), (other, theirs)) = (numerals(expected, false), numerals(got, false));
    if skeleton == other {
        let respelled = || ours.iter().zip(&theirs).filter(|(l, r)| l != r);
        traits.extend(respelled().map(|(l, _)| respelling(l)));
        return respelled().all(|(l, r)| is_printed(l) && json::parse_strictly(r).is_ok() && double(l) == double(r));
    }
    let mut inner = Traits::new();
    let is_reordered = is_printed(expected) && texts_alike(expected, got, &mut inner) && !inner.is_empty();
    traits.extend(inner);
    // Beyond what the traits account for, the text must be the same.
    let letters = |text: &str| (text.contains([' ', '\n']), text.matches('\\').count());
    is_reordered && letters(expected) == letters(got)
}

fn values_alike(expected: &Value, got: &Value, traits: &mut Traits) -> bool {
    grow(|| match (expected, got) {
        (Value::Null, Value::Number(n)) if n.value.is_nan() => {
            traits.insert(Trait::NonFinite);
            true
        }
        (Value::Number(l), Value::Number(r)) => l.value.clamp(f64::MIN, f64::MAX) == r.value.clamp(f64::MIN, f64::MAX),
        (Value::String(l), Value::String(r)) => l == r || strings_alike(l, r, traits),
        (Value::Array(l), Value::Array(r)) => {
            l.len() == r.len() && l.iter().zip(r.iter()).all(|(l, r)| values_alike(l, r, traits))
        }
        (Value::Object(l), Value::Object(r)) if l.len() == r.len() => {
            if l.entries().iter().zip(r.entries()).any(|(l, r)| l.0 != r.0) {
                traits.insert(Trait::KeyOrder);
            }
            l.entries().into_iter().all(|(key, l)| r.get(key).is_some_and(|r| values_alike(l, r, traits)))
        }
        _ => json::same(expected, got),
    })
}

/// Whether traits account for all that differs. Those are added to `traits`.
pub(super) fn texts_alike(expected: &str, got: &str, traits: &mut Traits) -> bool {
    if expected == got {
        return true;
    }
    let (Ok(l), Ok(r)) = (json::parse(expected, DEFAULT_MAX_NESTING), json::parse(got, DEFAULT_MAX_NESTING)) else {
        return false;
    };
    if json::parse_strictly(got).is_ok() {
        let [ours, theirs] = [expected, got].map(|text| {
            let mut all = numerals(text, true).1;
            all.sort_by(|l, r| (double(l) + 0.0).total_cmp(&(double(r) + 0.0)));
            all
        });
        traits.extend(ours.iter().zip(theirs).filter(|(l, r)| **l != *r).map(|(l, _)| respelling(l)));
    } else if ["inf", "nan"].iter().any(|word| got.to_lowercase().contains(word)) {
        traits.insert(Trait::NonFinite);
    } else {
        return false;
    }
    values_alike(&l, &r, traits)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_trait_accounts_only_for_what_it_names() {
        for (expected, got, traits) in [
            (r#"["\u00e9", 1]"#, r#"["é",1]"#, Some(vec![])),
            (r#"{"b":1,"a":2}"#, r#"{"a":2,"b":1}"#, Some(vec![Trait::KeyOrder])),
            (r#""{\"b\":1,\"a\":2}""#, r#""{\"a\":2,\"b\":1}""#, Some(vec![Trait::KeyOrder])),
            ("[3,1e+17]", "[3.0,100000000000000000]", Some(vec![Trait::NumberFormat])),
            (r#""a,1.10""#, r#""a,1.1""#, Some(vec![Trait::NumberLiterals])),
            ("[null]", "[NaN]", Some(vec![Trait::NonFinite])),
            (r#""2015-03""#, r#""2015-3""#, None),
            (r#""[1,2]""#, r#""[1, 2]""#, None),
            ("[1,2]", "[2,1]", None),
            ("0.1", "0.10000000000000002", None),
        ] {
            let mut found = Traits::new();
            let is_alike = texts_alike(expected, got, &mut found);
            assert_eq!(is_alike.then(|| Vec::from_iter(found)), traits, "{expected} {got}");
        }
    }
}
