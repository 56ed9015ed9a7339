//! The rule `always-fails`.

use super::syntax::{ancestors, is_and_or, is_call_of, operands, regrouped, replaced, shown};
use crate::case::programs::{has_part, has_variable, subterms, term_of, term_under};
use crate::case::semantics::Semantics;
use crate::case::setup::Setup;
use crate::case::terms::{call, parenthesised};
use crate::case::world::Scene;
use crate::command::lint::call::{Filter, FilterText};
use crate::command::lint::feeding::smallest_input;
use crate::command::lint::finding::{Cause, Fault, Severity};
use crate::command::lint::rule::{Check, Rule};
use crate::generator::explore::Exploration;
use crate::generator::explore::regexes::takes_a_regex;
use crate::generator::explore::shape::Shape;
use crate::judge::sets::switched;
use crate::support::text::abridged;
use jqsem_oracle::analysis::{Analysis, Kind, Kinds};
use jqsem_oracle::syntax::{Form, Step, Term};
use jqsem_oracle::{Amendment, Amendments, Budget, End, Program, Value, json};
use jqsem_spec::syntax::operators::{Arithmetic, Cartesian, Complex, Operator};

pub(super) const RULE: Rule = Rule {
    name: "always-fails",
    severity: Severity::Error,
    summary: "A part of the filter fails whenever it is reached.",
    explanation: "\
The part gets a value of a type that it cannot work on, or it has a bad pattern or an unknown format. The usual cause is a
pipe: `|` binds more loosely than `and`, so in the example both tests get the label. Other causes are arithmetic
on an `--arg`, and `-n`, `-R` or `-s` before a filter that expects an object.

`lint` reports such a part only if it has found an input on which the call fails there, and it shows that input. So it does
not report an error that `try` or `?` catches. A call of `error` or `halt_error` is meant to fail, and is not reported either.
If the part fails only on some versions, as `@urid` does, the finding has the name of that change between releases.",
    wrong: &[
        r#"jq '.[] | select(.label | startswith("a") and .ok)' f"#,
        "jq '.a | length | .name' f",
        r#"jq '.a | test("(")' f"#,
        "jq -r '.u | @cvs' f",
        r#"jq --arg n "$N" '$n + 1' f"#,
        "jq -s '.name' f",
        "jq '.a | length | .name // halt_error' f",
        "jq -n '.items[]' f",
        r#"jq 'keys[] | .name' f"#,
        r#"jq '.[] | select(["a", "b"] | index(.name))' f"#,
        r#"jq 'if .kind == "a" then "n: " + (.items | length) else 0 end' f"#,
        r#"gh api x --jq '.[] | select(.name | test("a") or .draft)'"#,
    ],
    right: &[
        r#"jq '.[] | select((.label | startswith("a")) and .ok)' f"#,
        r#"jq '.v | if type == "string" then ascii_downcase else .name end' f"#,
        "jq '.a | try (length | .name) catch 0' f",
        r#"jq 'def die: error("no"); .a // die' f"#,
        r#"jq --argjson n "$N" '$n + 1' f"#,
        r#"jq ".a | test(\"($OPEN\")" f"#,
        "jq \"$N | .name\" f",
        "jq 'def f: f; f | length | .a' f",
        "jq $options '.items[]' -n f",
        "gh api x --jq '.name | ascii_downcase | .[0]'",
    ],
    check: Check::Filter(check),
};

/// The key of the error by which a run tells that it failed at the part.
const FAILED_HERE: &str = "jqsem: failed here";
/// The search for an input that reaches a part has so many generations, with so many inputs in each of its tasks.
const GENERATIONS: usize = 8;
const INPUTS_PER_TASK: usize = 8;
/// So many parts of one filter are tried.
const MAX_PARTS: usize = 10;

/// An input on which a part fails.
struct Witness {
    /// The object of [`Feeding`](crate::command::lint::feeding::Feeding), as JSON text.
    input: String,
    /// jq's own message.
    message: String,
}

fn check(filter: &Filter<'_>) -> Vec<Fault> {
    let text = &filter.text;
    let mut faults: Vec<Fault> = Vec::new();
    let mut tried: Vec<usize> = Vec::new();
    for jq in text.versions.iter().rev() {
        let Some(program) = term_under(text.source(), &jq.settings()) else { continue };
        let Some(analysis) = text.analyse(&program, &jq.settings()) else { continue };
        for part in failing_parts(&program, &analysis) {
            let input = analysis.at(part).map_or(Kinds::ALL, |facts| facts.input.kinds());
            let is_excused = text.is_for_gojq && gojq_may_differ(part, input);
            if !is_excused && !tried.contains(&part.offset) && tried.len() < MAX_PARTS {
                tried.push(part.offset);
                faults.extend(confirmed_fault(text, &program, part, *jq));
            }
        }
    }
    faults
}

/// The fault of `part`, which always fails under `jq` by the analysis, if the oracle finds an input that shows it.
fn confirmed_fault(text: &FilterText<'_>, program: &Term, part: &Term, jq: Semantics) -> Option<Fault> {
    let confirmation = Confirmation::new(text, program, part);
    let witness = confirmation.shrunk(confirmation.search(jq)?, jq);
    let input = text.feeding.in_words(&witness.input, program)?;
    let mut fault = Fault {
        versions: text.versions.iter().copied().filter(|jq| confirmation.run(&witness.input, *jq).is_some()).collect(),
        evidence: vec![format!("on {}: {}", abridged(&input), abridged(&witness.message))],
        help: help_on_variables(text, part)
            .or_else(|| help_on_addition(part))
            .or_else(|| help_on_the_dot(program, part)),
        ..RULE.fault(text.place_of(part), format!("`{}` fails whenever it is reached", shown(part)))
    };
    if let Some(change) = change_behind(text, &fault, jq) {
        fault.cause = Cause::Change(change);
        fault.message = change.divergence().account.into();
    }
    Some(fault)
}

/// The parts that always fail, and do not just contain one that does.
fn failing_parts<'t>(program: &'t Term, analysis: &Analysis<'_>) -> Vec<&'t Term> {
    let fails = |part: &Term| analysis.at(part).is_some_and(|facts| facts.forecast.always_fails());
    let is_innermost = |part: &Term| !part.children.iter().any(|child| has_part(child, fails));
    subterms(program).into_iter().filter(|part| fails(part) && is_innermost(part)).collect()
}

/// Unlike jq, gojq takes a character out of a string by its position, and it has other patterns.
fn gojq_may_differ(part: &Term, input: Kinds) -> bool {
    let has_position = part.children.iter().any(|step| matches!(step.form, Form::Step(Step::Index, _)));
    let takes_an_item = is_call_of(part, &["first", "last", "nth"]);
    has_position || (input.has(Kind::String) && (takes_an_item || takes_a_regex(part)))
}

/// Runs of a filter that tell whether it fails at one of its parts, with nothing to catch the error.
struct Confirmation<'t> {
    text: &'t FilterText<'t>,
    program: &'t Term,
    part: &'t Term,
    /// The filter as a function of one object. The part raises its errors again under the key [`FAILED_HERE`].
    marked: Program,
}

/// `term`, but the value of each of its errors is put into an object under `key`.
fn with_errors_under(key: &str, term: Term) -> Term {
    let handler = term_of(&format!("error({{{key:?}: .}})")).expect("this is a filter");
    parenthesised(Term::new(Form::Try, [parenthesised(term), handler]))
}

impl<'t> Confirmation<'t> {
    fn new(text: &'t FilterText<'t>, program: &'t Term, part: &'t Term) -> Confirmation<'t> {
        // An input on which only an operand fails would show another error than the one that the finding is about.
        let mut marked_part = part.clone();
        if matches!(part.form, Form::Binary(Operator::Cartesian(_))) {
            let operands = part.children.iter().map(|operand| with_errors_under("operand", operand.clone()));
            marked_part = Term::new(part.form.clone(), Vec::from_iter(operands));
        }
        let marked = replaced(program, part, &with_errors_under(FAILED_HERE, marked_part));
        let marked = Program::open(&text.feeding.as_function(&marked), text.options.clone());
        Confirmation { text, program, part, marked }
    }

    /// Whether the filter does not end on `input` within its budget.
    fn runs_away(&self, input: &Value, jq: Semantics) -> bool {
        let outcome = self.marked.run(&jq.settings().within(Budget::SMALL), input.clone());
        outcome.is_ok_and(|outcome| matches!(outcome.end, End::Undecided(_)))
    }

    fn run(&self, input: &str, jq: Semantics) -> Option<Witness> {
        let scene = Scene::new(input, &[], usize::MAX).ok()?;
        if !self.text.feeding.allows(&scene.input, self.program) {
            return None;
        }
        let outcome = scene.run(&self.marked, &jq.settings().within(Budget::SMALL)).ok()?;
        let End::Error(Some(Value::Object(error))) = outcome.end else { return None };
        let Value::String(message) = error.get(FAILED_HERE)? else { return None };
        Some(Witness { input: input.into(), message: message.to_string() })
    }

    fn search(&self, jq: Semantics) -> Option<Witness> {
        let feeding = self.text.feeding;
        // Samples are guessed from what a filter does with its input. The failing part asks for an impossible input,
        // so a guess is also made without that part.
        let without_the_part = feeding.as_function(&replaced(self.program, self.part, &call("error", [])));
        let whole = feeding.as_function(self.program);
        let samples = [feeding.samples(&without_the_part)?, feeding.samples(&whole)?];
        let runs_away = samples.iter().flatten().any(|sample| self.runs_away(sample, jq));
        let samples: Vec<String> = samples.iter().flatten().map(json::compact).collect();
        let first_witness = |inputs: &[String]| inputs.iter().find_map(|input| self.run(input, jq));
        if let Some(witness) = first_witness(&samples) {
            return Some(witness);
        }
        // Each input of the search would use up its whole budget too.
        if runs_away {
            return None;
        }
        let setup = Setup::new(jq.settings().within(Budget::SMALL));
        let mut exploration = Exploration::new(&[(&whole, setup)], &samples, Shape::Free, 0);
        (0..GENERATIONS).find_map(|_| first_witness(&exploration.plain_generation(INPUTS_PER_TASK)))
    }

    /// A smaller witness with the same message.
    fn shrunk(&self, witness: Witness, jq: Semantics) -> Witness {
        let will_do = |input: &str| self.run(input, jq).is_some_and(|other| other.message == witness.message);
        Witness { input: smallest_input(&witness.input, will_do), ..witness }
    }
}

fn help_on_variables(text: &FilterText<'_>, part: &Term) -> Option<String> {
    let variable = text.feeding.variables.iter().find(|it| it.is_text() && has_variable(part, &it.name))?;
    let is_used_as_it_is = part.children.iter().any(|child| child.form == Form::Variable(variable.name.clone()));
    let help = format!("`${}` is a string; for a number or other JSON, bind it with `--argjson`", variable.name);
    is_used_as_it_is.then_some(help)
}

fn help_on_addition(part: &Term) -> Option<String> {
    let is_addition = part.form == Form::Binary(Operator::Cartesian(Cartesian::Math(Arithmetic::Add)));
    let has_text = is_addition && has_part(part, |node| matches!(node.form, Form::String(_)));
    has_text.then(|| "`+` converts nothing; to put a value into a string, write `\"\\(…)\"` or use `tostring`".into())
}

/// Says which pipe gave `part` its input, if the writer may have overlooked that pipe.
fn help_on_the_dot(program: &Term, part: &Term) -> Option<String> {
    let around = ancestors(program, part);
    let is_on_the_right = |right: &Term| has_part(right, |node| std::ptr::eq(node, part));
    let mut pipes = around.iter().filter_map(|node| operands(node, Complex::Pipe));
    let (left, right) = pipes.find(|(_, right)| is_on_the_right(right))?;
    let taken = format!("the pipe took the dot: here `.` is the result of `{}`", shown(left));
    if is_and_or(right) {
        Some(format!("{taken}. Write `{}`", shown(&regrouped(left, right))))
    } else if matches!(right.form, Form::Call(_))
        && !std::ptr::eq(right, part)
        && !is_call_of(right, &["select", "map"])
    {
        Some(format!("{taken}. Keep the earlier value with `. as $item | …`, and use `$item` here"))
    } else {
        None
    }
}

/// The change between releases without which the part of `fault` would not fail as it does under `jq`.
fn change_behind(text: &FilterText<'_>, fault: &Fault, jq: Semantics) -> Option<Amendment> {
    let failing = jq.settings();
    let working = text.versions.iter().find(|jq| !fault.versions.contains(jq))?.amendments();
    let changes = (failing.amendments - working) | (working - failing.amendments);
    // The `try` of jq 1.6 may swallow the error, which does not make the part work.
    changes.iter().filter(|change| *change != Amendment::TryDownstream).find(|change| {
        let settings = switched(failing, Amendments::NONE.with(*change));
        let Some(program) = term_under(text.source(), &settings) else { return false };
        let Some(analysis) = text.analyse(&program, &settings) else { return false };
        failing_parts(&program, &analysis).into_iter().all(|part| text.place_of(part) != fault.offset)
    })
}
