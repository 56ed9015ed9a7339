//! Each case of each equation of §3 to §6, on values that are worked out from the paper and not from any program.
//!
//! Where an amendment replaces a rule, no campaign can notice a mistake in that rule. These tests can.

mod evaluation;
mod structure;
mod syntax;
mod updates;
mod values;

use jqsem_oracle::{Budget, Item, Program, Rule, Rules, Settings, json};

/// An input, a filter and its whole stream. `error` is one whose value the paper leaves open.
type Case = (&'static str, &'static str, &'static str);

fn shown(item: &Item) -> String {
    match item {
        Ok(v) => json::compact(v),
        Err(Some(e)) => format!("error({})", json::compact(e)),
        Err(None) => "error".into(),
    }
}

/// The paper's objects are unordered.
fn is_shown_by(item: &Item, text: &str) -> bool {
    shown(item) == text
        || item.as_ref().is_ok_and(|v| text.contains('{') && json::same(v, &json::parse(text, 99).unwrap()))
}

fn check((input, filter, expected): &Case) -> Rules {
    let (mut settings, mut items) = (Settings::paper(), Vec::new());
    settings.budget = Budget::SMALL;
    let mut keep = |item| {
        items.push(item);
        true
    };
    let program = Program::new(filter).unwrap_or_else(|error| panic!("{error}"));
    let (undecided, notes) = program.stream(&settings, json::parse(input, 99).unwrap(), &mut keep).unwrap();
    let wanted: Vec<&str> = expected.split(", ").filter(|text| !text.is_empty()).collect();
    assert!(
        undecided.is_none()
            && items.len() == wanted.len()
            && items.iter().zip(wanted).all(|(item, text)| is_shown_by(item, text)),
        "`{filter}` on {input} gives ⟨{}⟩, not ⟨{expected}⟩ ({undecided:?})",
        items.iter().map(shown).collect::<Vec<_>>().join(", "),
    );
    notes.fired
}

#[test]
fn the_cases_have_the_papers_values_and_fire_every_rule() {
    let cases = [syntax::CASES, values::CASES, evaluation::CASES, updates::CASES].concat();
    let fired: Vec<Rules> = cases.iter().map(check).collect();
    let unfired: Vec<&Rule> =
        Rule::ALL.iter().filter(|rule| !fired.iter().any(|fired| fired.contains(**rule))).collect();
    assert_eq!(unfired, [] as [&Rule; 0]);
}
