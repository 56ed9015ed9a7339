//! The dates that a program's constants stand for.
//!
//! A program that tests `fromdate < 1700000000` changes its behaviour at a string that it never mentions. One that
//! computes with dates may go wrong only where the calendar is irregular.

use jqsem_oracle::syntax::{Form, Term};
use jqsem_oracle::{Options, Program, Settings, Value};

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

/// The edges of the calendar are sought after so many of the moments that a program mentions.
const MAX_MOMENTS_WITH_EDGES: usize = 3;

/// Takes the constants to the moments that they may stand for, adds the next edges of the calendar, and writes each
/// moment and the seconds beside it in every way.
///
/// A small number is more likely a count, and a number beyond the year 5000 is more likely one of milliseconds.
/// The edges are the next New Year, and the start and the end of the next leap day. A program that mentions no moment
/// gets the edges after the start of this century.
const EQUIVALENTS: &str = r#"
    (["%Y-%m-%dT%H:%M:%SZ"] + $formats) as $formats
    | def moment: first(
        (numbers | select(. > 1e7) | if . > 1e11 then . / 1000 else . end),
        (strings | . as $date | ($formats[], "%Y-%m-%d") as $format | ($date | strptime($format) | mktime)?));
      def midnight($year; $month; $day): [$year, $month - 1, $day, 0, 0, 0, 0, 0] | mktime;
      def edges: (gmtime[0] + 1) as $year
        | ($year / 4 | ceil * 4) as $leap_year
        | midnight($year; 1; 1), midnight($leap_year; 2; 29), midnight($leap_year; 3; 1);
    map(moment)
    | .[], (.[:$moments_with_edges][] // midnight(2000; 1; 1) | edges?)
    | (., . - 1, . + 1)
    | ., strftime($formats[])?"#;

pub(super) fn is_date_builtin(term: &Term) -> bool {
    matches!(&term.form, Form::Call(name) if DATE_BUILTINS.contains(&name.as_str()))
}

/// The moments that `numbers` and `strings` may stand for, the edges of the calendar after them, and the
/// neighbours of all these, as seconds and as dates.
pub(super) fn equivalents_of_dates(numbers: &[f64], strings: &[String]) -> Vec<Value> {
    let formats = strings.iter().filter(|text| text.contains('%')).take(MAX_FORMATS);
    let mut options = Options::default();
    options.variables = vec![
        ("formats".into(), formats.map(|format| Value::from(format.as_str())).collect()),
        ("moments_with_edges".into(), Value::from(MAX_MOMENTS_WITH_EDGES as f64)),
    ];
    let program = Program::open(EQUIVALENTS, options);

    let numbers = numbers.iter().take(MAX_CONSTANTS).map(|number| Value::from(*number));
    let strings = strings.iter().take(MAX_CONSTANTS).map(|text| Value::from(text.as_str()));
    let constants: Value = numbers.chain(strings).collect();
    program.run(&Settings::jq(), constants).expect("it compiles").outputs
}

#[cfg(test)]
mod tests {
    use super::*;
    use jqsem_oracle::json;

    #[test]
    fn a_moment_and_the_next_edges_of_the_calendar_are_written_in_the_other_ways() {
        let table: [(&[f64], &[&str], &[&str]); 6] = [
            (&[1_700_000_000.0], &[], &[r#""2023-11-14T22:13:20Z""#, r#""2023-11-14T22:13:21Z""#]),
            (&[1_700_000_000_000.0], &["%d/%m/%Y"], &[r#""14/11/2023""#]),
            (&[], &["2023-11-14T22:13:20Z"], &["1700000000", r#""2023-11-14T22:13:19Z""#]),
            (&[], &["2024-01-01"], &["1704067200", r#""2023-12-31T23:59:59Z""#]),
            (&[1_700_000_000.0], &[], &[r#""2023-12-31T23:59:59Z""#, r#""2024-02-29T00:00:00Z""#]),
            (&[86400.0], &["name"], &[r#""2001-01-01T00:00:00Z""#, r#""2004-02-29T23:59:59Z""#]),
        ];
        for (numbers, strings, expected) in table {
            let strings: Vec<String> = strings.iter().map(|text| text.to_string()).collect();
            let found: Vec<String> = equivalents_of_dates(numbers, &strings).iter().map(json::compact).collect();
            assert!(expected.iter().all(|text| found.iter().any(|one| one == text)), "{found:?}");
            assert!(!found.contains(&"86400".to_string()));
        }
    }
}
