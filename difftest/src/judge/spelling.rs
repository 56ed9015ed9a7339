//! Finds the traits that account for the difference between two JSON texts of what should be one value.
//!
//! `{"b":1,"a":3}` and `{"a":3.0,"b":1}` differ only in the order of keys and in the format of a number. Such traits
//! also show inside strings, since `tojson` and interpolation print values into strings.
//!
//! A *numeral* is the text of a number, so `3` and `3.0` are two numerals for one number.
//!
//! The functions that give an `Option<Traits>` give `None` if something differs that no trait accounts for.

use crate::case::features::{Trait, Traits};
use crate::support::stored_json::characters;
use jqsem_oracle::{DEFAULT_MAX_NESTING, Value, json};
use jqsem_spec::support::deep::grow;

/// Whether traits account for all that differs between two JSON texts. If they do, they are added to `traits`.
pub(super) fn texts_alike(expected: &str, got: &str, traits: &mut Traits) -> bool {
    let Some(found) = traits_of_texts(expected, got) else { return false };
    traits.extend(found);
    true
}

/// The numbers in which two lists of outputs differ, each as `[expected, got]`, if the lists differ in nothing else.
pub(crate) fn differing_numbers(expected: &[String], got: &[String]) -> Option<Vec<[f64; 2]>> {
    let expected = expected.join("\n");
    let got = got.join("\n");
    let changes = changed_numerals(&expected, &got)?;
    Some(changes.iter().map(|change| [double(change.expected), double(change.got)]).collect())
}

/// The traits in which two JSON texts differ.
fn traits_of_texts(expected: &str, got: &str) -> Option<Traits> {
    if expected == got {
        return Some(Traits::new());
    }
    // `json::parse` also takes `NaN` and `Infinity`, which are not JSON. `json::parse_strictly` does not.
    let expected_value = json::parse(expected, DEFAULT_MAX_NESTING).ok()?;
    let got_value = json::parse(got, DEFAULT_MAX_NESTING).ok()?;
    let mut traits = if json::parse_strictly(got).is_ok() {
        traits_of_numerals(expected, got)
    } else if mentions_non_finite_number(got) {
        // Printing such a number is the only departure from JSON that a trait accounts for.
        Traits::from([Trait::NonFinite])
    } else {
        return None;
    };
    traits.extend(traits_of_values(&expected_value, &got_value)?);
    Some(traits)
}

fn mentions_non_finite_number(text: &str) -> bool {
    let lower_case = outside_strings(text).to_lowercase();
    lower_case.contains("inf") || lower_case.contains("nan")
}

/// The JSON `text` without its strings and keys.
fn outside_strings(text: &str) -> String {
    characters(text).filter(|(_, _, is_in_string)| !is_in_string).map(|(_, character, _)| character).collect()
}

/// The traits in which two JSON texts spell their numbers differently, supposing that they have the same numbers.
fn traits_of_numerals(expected: &str, got: &str) -> Traits {
    // The keys may be in another order, so the numerals are paired by their values and not by their places.
    let pairs = numerals_by_value(expected).into_iter().zip(numerals_by_value(got));
    let changes = pairs.filter_map(|(expected, got)| ChangedNumeral::between(expected, got));
    changes.map(|change| change.as_trait()).collect()
}

/// The numerals outside the strings of a JSON text, sorted by their values.
fn numerals_by_value(json_text: &str) -> Vec<&str> {
    let mut numerals = Numerals::find(json_text, Within::JsonOutsideStrings).found;
    // Adding zero turns -0 into 0, so that the two sort as equals.
    let sort_key = |numeral: &str| double(numeral) + 0.0;
    numerals.sort_by(|left, right| sort_key(left).total_cmp(&sort_key(right)));
    numerals
}

/// The traits in which two values differ, apart from the spelling of their numbers.
fn traits_of_values(expected: &Value, got: &Value) -> Option<Traits> {
    let mut traits = Traits::new();
    match (expected, got) {
        // jq prints NaN as `null`.
        (Value::Null, Value::Number(got)) if got.value.is_nan() => {
            traits.insert(Trait::NonFinite);
        }
        (Value::Number(expected), Value::Number(got)) => {
            if clamped(expected.value) != clamped(got.value) {
                return None;
            }
        }
        (Value::String(expected), Value::String(got)) => return traits_of_strings(expected, got),
        (Value::Array(expected), Value::Array(got)) if expected.len() == got.len() => {
            for (expected_item, got_item) in expected.iter().zip(got.iter()) {
                traits.extend(grow(|| traits_of_values(expected_item, got_item))?);
            }
        }
        (Value::Object(expected), Value::Object(got)) if expected.len() == got.len() => {
            for ((key, expected_item), (got_key, _)) in expected.entries().into_iter().zip(got.entries()) {
                if key != got_key {
                    traits.insert(Trait::KeyOrder);
                }
                let got_item = got.get(key)?;
                traits.extend(grow(|| traits_of_values(expected_item, got_item))?);
            }
        }
        _ if json::same(expected, got) => {}
        _ => return None,
    }
    Some(traits)
}

/// The traits in which two strings differ, if they differ only in how values were printed into them.
fn traits_of_strings(expected: &str, got: &str) -> Option<Traits> {
    if expected == got {
        return Some(Traits::new());
    }
    let Some(changes) = changed_numerals(expected, got) else { return traits_of_printed_json(expected, got) };
    if !changes.iter().all(ChangedNumeral::is_respelling) {
        return None;
    }
    Some(changes.iter().map(ChangedNumeral::as_trait).collect())
}

/// The traits in which two strings differ, if the contents of each are one JSON value, as `tojson` gives.
fn traits_of_printed_json(expected: &str, got: &str) -> Option<Traits> {
    // Here the JSON text is itself a string value, so different spaces or escapes make a different value. No trait
    // excuses that. jq prints no spaces between tokens, so any such space is a difference. Another way to escape a
    // character usually shows in the number of backslashes.
    let has_spaces = |text: &str| outside_strings(text).contains([' ', '\n']);
    let count_escapes = |text: &str| text.matches('\\').count();
    let has_same_layout = has_spaces(expected) == has_spaces(got) && count_escapes(expected) == count_escapes(got);
    if !has_same_layout {
        return None;
    }
    // A string that jq itself would print differently did not come from `tojson`. It only happens to be JSON.
    if !is_as_jq_prints(expected) {
        return None;
    }
    let traits = traits_of_texts(expected, got)?;
    // The strings do differ, so finding no trait means that the difference is not accounted for.
    if traits.is_empty() { None } else { Some(traits) }
}

/// Whether `text` is JSON, and jq would print its value as exactly this text. That holds for `1.5`, but not for the
/// `03` in a date.
fn is_as_jq_prints(text: &str) -> bool {
    json::parse_strictly(text).is_ok_and(|value| json::compact(&value) == text)
}

/// Two different numerals that stand at the same place in two texts.
struct ChangedNumeral<'t> {
    expected: &'t str,
    got: &'t str,
}

impl<'t> ChangedNumeral<'t> {
    /// The change from `expected` to `got`, unless they are the same.
    fn between(expected: &'t str, got: &'t str) -> Option<ChangedNumeral<'t>> {
        if expected == got { None } else { Some(ChangedNumeral { expected, got }) }
    }

    /// Whether the two numerals are just two ways to print one number. `expected` must be jq's way, and `got` must be
    /// JSON.
    fn is_respelling(&self) -> bool {
        is_as_jq_prints(self.expected)
            && json::parse_strictly(self.got).is_ok()
            && double(self.expected) == double(self.got)
    }

    /// The trait that accounts for this change. The caller must know that both numerals stand for the same number.
    fn as_trait(&self) -> Trait {
        let as_computed_number = json::compact(&double(self.expected).into());
        // If `expected` is not how jq prints a computed number, then jq must have kept the digits of a literal.
        if self.expected == as_computed_number { Trait::NumberFormat } else { Trait::NumberLiterals }
    }
}

/// The numerals in which two texts differ, if the texts differ in nothing else.
fn changed_numerals<'t>(expected: &'t str, got: &'t str) -> Option<Vec<ChangedNumeral<'t>>> {
    let expected = Numerals::find(expected, Within::WholeText);
    let got = Numerals::find(got, Within::WholeText);
    if expected.rest != got.rest {
        return None;
    }
    let pairs = expected.found.into_iter().zip(got.found);
    Some(pairs.filter_map(|(expected, got)| ChangedNumeral::between(expected, got)).collect())
}

/// Where in a text to look for numerals.
#[derive(Clone, Copy, PartialEq)]
enum Within {
    WholeText,
    /// The text is JSON, and the digits in its strings are not numerals.
    JsonOutsideStrings,
}

/// A text, taken apart into its numerals and the rest.
struct Numerals<'t> {
    found: Vec<&'t str>,
    /// The text with `0` in place of each numeral.
    rest: String,
}

impl<'t> Numerals<'t> {
    fn find(text: &'t str, within: Within) -> Numerals<'t> {
        let mut numerals = Numerals { found: Vec::new(), rest: String::new() };
        let mut end_of_last_numeral: usize = 0;
        for (offset, character, is_in_string) in characters(text) {
            if offset < end_of_last_numeral {
                continue;
            }
            let may_start_numeral = within == Within::WholeText || !is_in_string;
            if may_start_numeral && let Some(numeral) = leading_numeral(&text[offset..]) {
                numerals.found.push(numeral);
                numerals.rest.push('0');
                end_of_last_numeral = offset + numeral.len();
            } else {
                numerals.rest.push(character);
            }
        }
        numerals
    }
}

/// The longest numeral that `text` starts with.
fn leading_numeral(text: &str) -> Option<&str> {
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    if !unsigned.starts_with(|character: char| character.is_ascii_digit()) {
        return None;
    }
    let max_length = text.bytes().take_while(|byte| byte.is_ascii_digit() || b"+-.eE".contains(byte)).count();
    let mut longest_first = (1..=max_length).rev().map(|length| &text[..length]);
    longest_first.find(|prefix| prefix.parse::<f64>().is_ok())
}

/// The value of `numeral` as a double, [`clamped`] to be finite. A text that is no numeral gives NaN.
fn double(numeral: &str) -> f64 {
    numeral.parse().map_or(f64::NAN, clamped)
}

/// `number`, with an infinity replaced by the largest double of its sign. That is how jq prints an infinity.
fn clamped(number: f64) -> f64 {
    number.clamp(f64::MIN, f64::MAX)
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
            (r#""{\"b\":\"x y\",\"a\":1}""#, r#""{\"a\": 1, \"b\": \"x y\"}""#, None),
            (r#"{"info":1}"#, r#"{"info":01}"#, None),
            ("[1,2]", "[2,1]", None),
            ("0.1", "0.10000000000000002", None),
        ] {
            let mut found = Traits::new();
            let is_alike = texts_alike(expected, got, &mut found);
            assert_eq!(is_alike.then(|| Vec::from_iter(found)), traits, "{expected} {got}");
        }
    }

    #[test]
    fn differing_numbers_are_given_only_if_nothing_else_differs() {
        for (expected, got, numbers) in [
            ("[1,2]", "[1,2]", Some(vec![])),
            ("[1,-2.5]", "[1,-2.25]", Some(vec![[-2.5, -2.25]])),
            (r#""x=1e3""#, r#""x=1001""#, Some(vec![[1000.0, 1001.0]])),
            ("1e1000", "1", Some(vec![[f64::MAX, 1.0]])),
            ("[1,2]", "[1,2,3]", None),
            ("1", "null", None),
        ] {
            assert_eq!(differing_numbers(&[expected.into()], &[got.into()]), numbers, "{expected} {got}");
        }
    }

    #[test]
    fn a_numeral_ends_where_no_number_can_go_on() {
        for (text, numeral) in
            [("-1.5e+3,", Some("-1.5e+3")), ("2015-03", Some("2015")), ("1else", Some("1")), ("-x", None)]
        {
            assert_eq!(leading_numeral(text), numeral, "{text}");
        }
    }
}
