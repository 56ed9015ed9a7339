//! Which new cases are too like others to keep. Otherwise a script whose inputs have times or ids in them would add
//! cases at every capture.

use super::store::contents::Stored;
use super::ties::place::Place;
use crate::case::call::Call;
use crate::case::semantics::Semantics;
use crate::case::setup::{ROOMY, Setup};
use crate::generator::explore::Exploration;
use crate::generator::explore::shape::Shape;
use crate::side::unpacked::plain_cases;
use crate::support::fingerprint::fingerprint;
use std::collections::{BTreeSet, HashMap};

/// So many cases that differ only in times and ids are kept.
const ALIKE: usize = 3;
/// So many are kept if each further one takes a new way through the filter.
const ALIKE_WITH_NEW_WAYS: usize = 6;
/// The way of a case is that of at most so many of its inputs.
const MAX_INPUTS: usize = 20;

fn is_in_token(character: char) -> bool {
    character.is_ascii_alphanumeric() || "-:.+_".contains(character)
}

/// Whether `token` starts with a date and a time of day, or is a time of day, as in `2026-01-31T09:30:00Z`.
fn is_written_time(token: &str) -> bool {
    let shape: String = token.chars().map(|it| if it.is_ascii_digit() { '0' } else { it }).collect();
    ["0000-00-00T00:00", "00:00:00", "00000000T000000", "00000000-000000"].iter().any(|start| shape.starts_with(start))
}

/// Whether `token` could count the seconds, or the smaller units, from 1970 to some day between 2020 and 2065.
fn is_counted_time(token: &str) -> bool {
    let whole = token.split('.').next().unwrap_or("");
    let has_the_length = [10, 13, 16, 19].contains(&whole.len()) && whole.bytes().all(|byte| byte.is_ascii_digit());
    // An amount is often round, and a time hardly ever is.
    has_the_length && ("16".."30").contains(&&whole[..2]) && !whole[..10].ends_with("0000")
}

/// Whether `token` looks like a hash, a UUID, or the name of a temporary file.
fn is_random(token: &str) -> bool {
    let is_hexadecimal = token.chars().all(|it| it.is_ascii_hexdigit() || it == '-');
    let is_number = token.parse::<f64>().is_ok() || token.chars().all(|it| it.is_ascii_digit() || it == '-');
    token.starts_with("tmp.")
        || (is_hexadecimal && !is_number && token.len() >= 7 && token.contains(|it: char| it.is_ascii_digit()))
}

fn is_name_of_an_id(token: &str) -> bool {
    // The lower-case letter tells `userID` from `PAID`.
    let is_in_camel_case = token.strip_suffix("ID").is_some_and(|start| start.ends_with(char::is_lowercase));
    let has_the_ending = ["_id", "_ID", "Id"].iter().any(|ending| token.ends_with(ending));
    matches!(token, "id" | "ID" | "pid" | "uuid") || has_the_ending || is_in_camel_case
}

/// `text` without what looks like a time or an id. Any other number may be an amount, and stays.
fn masked(text: &str) -> String {
    let mut result = String::new();
    let mut follows_name_of_id = false;
    // The colon after a key would count as a part of the next token.
    for piece in text.replace("\":", "\" ").split_inclusive(|character| !is_in_token(character)) {
        let token = piece.trim_end_matches(|character| !is_in_token(character));
        let is_id = follows_name_of_id && token.contains(|it: char| it.is_ascii_digit());
        let is_volatile = is_id || is_written_time(token) || is_counted_time(token) || is_random(token);
        result += if is_volatile { &piece[token.len()..] } else { piece };
        if !token.is_empty() {
            follows_name_of_id = is_name_of_an_id(token);
        }
    }
    result
}

/// A fingerprint of the input of `case` that leaves out times and ids.
pub(super) fn fingerprint_of_steady_input(case: &Stored) -> u64 {
    let contents = case.call.stdin.iter().chain(case.call.files.values());
    let steady: Vec<String> = contents.map(|content| masked(&String::from_utf8_lossy(content))).collect();
    fingerprint(&steady)
}

/// What the cases of one place share if they differ only in times and ids.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Family<'c> {
    places: Vec<(&'c str, Place)>,
    arguments: String,
    contents: Vec<String>,
}

pub(super) fn family_of(case: &Stored) -> Family<'_> {
    let contents = case.call.parts().skip(case.call.args.len());
    Family {
        places: case.ties.iter().map(|tie| (&*tie.script, tie.place)).collect(),
        // The arguments are masked as one text, so that the value in `--arg id 17` counts as an id.
        arguments: masked(&case.arguments().join("\0")),
        contents: contents.map(|content| masked(&String::from_utf8_lossy(content))).collect(),
    }
}

/// The exit status of a case, and the ways that its inputs take through its filter.
#[derive(PartialEq)]
struct Way {
    status: i32,
    through_filter: BTreeSet<Vec<u64>>,
}

fn way_of(case: &Stored) -> Way {
    let setup = Setup::new(Semantics::Jq17.settings().within(ROOMY));
    let plain = plain_cases(&case.call, &setup);
    let mut way = Way { status: case.output.status, through_filter: BTreeSet::new() };
    if let Some(first) = plain.first() {
        let exploration = Exploration::new(&[(&first.filter, setup)], &[], Shape::Free, 0);
        way.through_filter.extend(plain.iter().take(MAX_INPUTS).map(|input| exploration.way_of(&input.as_sample())));
    }
    way
}

/// For each of `new`, whether a snapshot with the cases `old` should gain it.
pub(super) fn worth_keeping(old: &[Stored], new: &[&Stored]) -> Vec<bool> {
    let mut families: HashMap<Family<'_>, Vec<&Stored>> = HashMap::new();
    for case in old {
        families.entry(family_of(case)).or_default().push(case);
    }
    let mut known_ways: HashMap<&Call, Way> = HashMap::new();
    let mut verdicts: Vec<bool> = Vec::new();
    for case in new {
        let family = families.entry(family_of(case)).or_default();
        let is_kept = match family.len() {
            ..ALIKE => true,
            ALIKE..ALIKE_WITH_NEW_WAYS => {
                let own = way_of(case);
                family.iter().all(|known| *known_ways.entry(&known.call).or_insert_with(|| way_of(known)) != own)
            }
            _ => false,
        };
        if is_kept {
            family.push(case);
        }
        verdicts.push(is_kept);
    }
    verdicts
}

#[cfg(test)]
mod tests {
    use super::masked;

    #[test]
    fn times_and_ids_are_masked() {
        for (left, right) in [
            (r#"{"id": 11}"#, r#"{"id": 4711}"#),
            (r#"{"at":"2026-01-31T09:30:00Z"}"#, r#"{"at":"2027-02-01T10:00:01.5+01:00"}"#),
            ("1798700461", "1798700462123"),
            ("commit 4d5fe7f", "commit bb07689"),
            ("123e4567-e89b-12d3-a456-426614174000", "00000000-0000-4000-a000-00000000000f"),
            ("/tmp/tmp.Ab3/x", "/tmp/tmp.zzz/x"),
        ] {
            assert_eq!(masked(left), masked(right));
        }
    }

    #[test]
    fn amounts_and_names_are_not() {
        for text in [
            "4999",
            "12345678",
            "1234.56",
            "2000000000",
            "1e1000000",
            "v1.22.333",
            "2026-01-31",
            "server01",
            "PAID 100",
        ] {
            assert_eq!(masked(text), text);
        }
    }
}
