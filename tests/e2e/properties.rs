//! Seeded properties of the generator, the printer and the semantics.

use jqsem::{Case, Language};
use jqsem_oracle::syntax::{Precedence, parse};
use jqsem_oracle::{Budget, Program, Settings, Value, json};
use jqsem_spec::values::arithmetic::divide;
use jqsem_spec::{Paper, Semantics};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

fn cases() -> impl Strategy<Value = Case> {
    prop_oneof![Case::strategy(Language::Paper), Case::strategy(Language::Full)]
}

fn values() -> impl Strategy<Value = Value> {
    let scalars =
        prop::sample::select(&["null", "false", "true", "nan", "-0", "0", "1", "1e1000", "\"\"", "\"a\"", "\"é\""][..]);
    let texts = scalars.prop_map(String::from).prop_recursive(2, 5, 2, |inner| {
        let entry = (0..2u8, inner.clone()).prop_map(|(key, v)| format!("\"{key}\":{v}"));
        prop_oneof![
            prop::collection::vec(inner, 0..3).prop_map(|items| format!("[{}]", items.join(","))),
            prop::collection::vec(entry, 0..3).prop_map(|entries| format!("{{{}}}", entries.join(","))),
        ]
    });
    texts.prop_map(|text| json::parse(&text, 100).unwrap())
}

fn strings() -> impl Strategy<Value = String> {
    prop::collection::vec(prop::sample::select(&['a', 'b', '😀'][..]), 1..6).prop_map(String::from_iter)
}

proptest! {
    #![proptest_config(Config { cases: 3000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn printing_then_parsing_gives_the_same_program(case in cases()) {
        let term = parse(&case.filter, Precedence::Jq, 1000).unwrap();
        prop_assert_eq!(term.to_string(), case.filter);
        let bare = term.without_parentheses();
        prop_assert_eq!(parse(&bare.to_string(), Precedence::Jq, 1000).unwrap().without_parentheses(), bare);
    }

    #[test]
    fn generated_programs_are_well_formed(case in cases()) {
        prop_assert!(Program::new(&case.filter).unwrap().is_well_formed());
    }

    /// The oracle panics if one does, and this reads each stream past its errors.
    #[test]
    fn no_break_and_no_polarised_exception_reaches_the_top(case in cases()) {
        let mut settings = Settings::paper();
        settings.budget = Budget::SMALL;
        let (program, input) = (Program::new(&case.filter).unwrap(), json::parse(&case.input, 100).unwrap());
        prop_assert!(program.stream(&settings, input, &mut |_| true).is_ok());
    }

    /// Lemma 4.3.4.1, with n ≥ 0.
    #[test]
    fn joining_what_was_split_gives_the_string_again(l in strings(), r in strings()) {
        let Ok(Value::Array(parts)) = divide(&Paper::default(), &l.clone().into(), &r.clone().into()) else { panic!() };
        let parts: Vec<&str> = parts.iter().map(|part| if let Value::String(part) = part { &**part } else { panic!() }).collect();
        prop_assert!(!parts.is_empty());
        prop_assert_eq!(parts.join(&r), l);
    }

    /// §4.6.
    #[test]
    fn the_order_is_total(a in values(), b in values(), c in values()) {
        let paper = Paper::default();
        prop_assert!(paper.order(&a, &a).is_eq());
        prop_assert_eq!(paper.order(&a, &b), paper.order(&b, &a).reverse());
        prop_assert_eq!(paper.order(&a, &b).is_eq(), paper.equal(&a, &b));
        prop_assert!(paper.order(&a, &b).is_gt() || paper.order(&b, &c).is_gt() || paper.order(&a, &c).is_le());
    }
}
