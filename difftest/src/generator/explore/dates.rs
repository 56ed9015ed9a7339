//! The dates that a program's constants stand for.
//!
//! A program that tests `fromdate < 1700000000` changes its behaviour at a string that it never mentions.

use jqsem_oracle::syntax::{Form, Term};
use jqsem_oracle::{Budget, Options, Program, Settings, Value};

const DATE_BUILTINS: [&str; 10] = [
    "fromdate",
    "fromdateiso8601",
    "todate",
    "todateiso8601",
    "strptime",
    "strftime",
    "strflocaltime",
    "mktime",
    "gmtime",
    "localtime",
];

/// So many of a program's numbers, and as many of its strings, are tried as moments.
const MAX_CONSTANTS: usize = 20;
/// So many of its strings are tried as formats.
const MAX_FORMATS: usize = 3;

/// Takes a constant to the moment that it may stand for, and writes that and the seconds beside it in every way.
///
/// A small number is more likely a count, and a number beyond the year 5000 is more likely one of milliseconds.
const EQUIVALENTS: &str = r#"
    (["%Y-%m-%dT%H:%M:%SZ"] + $formats) as $formats
    | first(
        (numbers | select(. > 1e7) | if . > 1e11 then . / 1000 else . end),
        (strings | . as $date | ($formats[], "%Y-%m-%d") as $format | ($date | strptime($format) | mktime)?))
    | (., . - 1, . + 1)
    | ., strftime($formats[])?"#;

pub(super) fn is_date_builtin(term: &Term) -> bool {
    matches!(&term.form, Form::Call(name) if DATE_BUILTINS.contains(&name.as_str()))
}

/// The moments that `numbers` and `strings` may stand for, and their neighbours, as seconds and as dates.
pub(super) fn equivalents_of_dates(numbers: &[f64], strings: &[String]) -> Vec<Value> {
    let formats = strings.iter().filter(|text| text.contains('%')).take(MAX_FORMATS);
    let mut options = Options::default();
    options.variables = vec![("formats".into(), formats.map(|format| Value::from(format.as_str())).collect())];
    let program = Program::open(EQUIVALENTS, options);

    let numbers = numbers.iter().take(MAX_CONSTANTS).map(|number| Value::from(*number));
    let strings = strings.iter().take(MAX_CONSTANTS).map(|text| Value::from(text.as_str()));
    let run = |constant: Value| program.run(&Settings::jq().within(Budget::SMALL), constant).expect("it compiles");
    numbers.chain(strings).flat_map(|constant| run(constant).outputs).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use jqsem_oracle::json;

    #[test]
    fn a_moment_is_written_in_the_other_ways() {
        let table: [(&[f64], &[&str], &[&str]); 5] = [
            (&[1_700_000_000.0], &[], &[r#""2023-11-14T22:13:20Z""#, r#""2023-11-14T22:13:21Z""#]),
            (&[1_700_000_000_000.0], &["%d/%m/%Y"], &[r#""14/11/2023""#]),
            (&[], &["2023-11-14T22:13:20Z"], &["1700000000", r#""2023-11-14T22:13:19Z""#]),
            (&[], &["2024-01-01"], &["1704067200", r#""2023-12-31T23:59:59Z""#]),
            (&[86400.0], &["name"], &[]),
        ];
        for (numbers, strings, expected) in table {
            let strings: Vec<String> = strings.iter().map(|text| text.to_string()).collect();
            let found: Vec<String> = equivalents_of_dates(numbers, &strings).iter().map(json::compact).collect();
            assert!(expected.iter().all(|text| found.iter().any(|one| one == text)), "{found:?}");
            assert_eq!(found.is_empty(), expected.is_empty());
        }
    }
}
