//! Examples of what the analysis finds. Its judge is in the harness, which has a generator of programs.

use super::*;
use crate::syntax::{Precedence, parse};

fn forecast_of(source: &str, given: &Given) -> Forecast {
    let program = parse(source, Precedence::Jq, 1000).unwrap();
    let analysis = Analysis::of(&program, source, &Settings::jq(), given).unwrap();
    analysis.at(&program).unwrap().forecast.clone()
}

#[test]
fn the_kinds_of_the_outputs_are_found() {
    for (source, kinds) in [
        (".a", "anything"),
        (".a | length", "a number"),
        ("map(.a) | join(\",\")", "a string"),
        ("gsub(\"a\"; \"b\")", "a string"),
        ("select(type == \"string\")", "a string"),
        ("numbers, nulls", "null or a number"),
        ("if type == \"array\" then . else [.] end", "an array"),
        ("{a: 1} | .a, .b", "null or a number"),
        ("[1, \"a\"] as [$n, $s] | $s", "a string"),
        ("to_entries[].key", "a number or a string"),
        ("reduce .[] as $x (0; . + 1)", "a number"),
        ("reduce .[] as $x (0; select($x))", "null or a number"),
        (".a = 1", "an object"),
        ("def f: .[] | f; f", "anything"),
    ] {
        assert_eq!(forecast_of(source, &Given::default()).outputs.kinds().to_string(), kinds, "{source}");
    }
}

#[test]
fn a_filter_always_fails_only_if_nothing_else_can_happen() {
    for (source, always_fails) in [
        ("length | .name", true),
        ("test(\"(\")", true),
        ("@cvs", true),
        ("contains([.a])", true),
        ("length | .name?", false),
        ("try (length | .name) catch .", false),
        ("error", false),
        (".[] | length | .name", false),
    ] {
        assert_eq!(forecast_of(source, &Given::default()).always_fails(), always_fails, "{source}");
    }
}

#[test]
fn what_is_given_is_used() {
    let with_text = Given { variables: vec![("n".into(), Kind::String.into())], ..Given::default() };
    assert!(forecast_of("$n + 1", &with_text).always_fails());
    let with_open_pattern = Given { open_literals: vec![5], ..Given::default() };
    assert!(!forecast_of("test(\"(\")", &with_open_pattern).always_fails());
}

#[test]
fn a_program_that_unfolds_without_measure_has_no_analysis() {
    let definitions: String = (1..40).map(|n| format!("def f{n}: f{} | f{};", n - 1, n - 1)).collect();
    let source = format!("def f0: .a; {definitions} f39");
    let program = parse(&source, Precedence::Jq, 1000).unwrap();
    assert!(Analysis::of(&program, &source, &Settings::jq(), &Given::default()).is_none());
}
