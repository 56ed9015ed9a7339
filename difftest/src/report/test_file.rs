//! Cases with their results in jq's `.test` format.

use crate::case::Case;
use crate::case::features::Trait;
use crate::case::observation::{Ending, Observation};
use crate::case::setup::Setup;
use crate::judge::comparison::{Likeness, Strictness, compare};
use crate::side::oracle::Loaded;
use crate::side::oracle_run::OracleRun;
use crate::side::subject::Question;
use jqsem_oracle::syntax::{Precedence, parse};
use jqsem_oracle::{Amendment, DEFAULT_MAX_NESTING, Settings};

const TOO_LONG: &str = "it does not fit the lines of a .test file";
const SEES_LABELS: &str = "its result depends on the number of a label, which jq's runner carries from test to test";
const NEEDS_MORE: &str = "a test has only a filter and one input";

fn run_as_jq(filter: &str, input: &str) -> OracleRun {
    let mut setup = Setup::new(Settings::jq());
    setup.settings.budget.steps = 1_000_000;
    Loaded::new(&Question::new(filter, input), &setup).run(&setup.settings)
}

/// Whether the result would change if the process had entered some labels before.
pub(crate) fn depends_on_label_numbers(filter: &str, input: &str) -> bool {
    let after = |labels: usize| run_as_jq(&format!("(range({labels}) | label $l | empty), ({filter}\n)"), input);
    let first = after(0);
    let differs = |labels: usize| match compare(&first.seen, &after(labels).seen, Strictness::Spelling) {
        Likeness::Traits(traits) => traits != [Trait::ErrorValue].into(),
        likeness => likeness == Likeness::Different,
    };
    let sees_labels = !first.seen.ending.is_rejected() && first.notes.touched.contains(Amendment::TryCatchesBreak);
    sees_labels && (filter.contains("__jq") || input.contains("__jq") || [1, 2, 1000].into_iter().any(differs))
}

/// `case` as a test that expects `seen`, or why it cannot be one.
fn as_test(case: &Case, seen: &Observation) -> Result<String, &'static str> {
    if case.call.is_some() || !case.further.is_empty() {
        return Err(NEEDS_MORE);
    }
    let fits_a_line =
        !case.filter.contains(['\n', '#', '\0']) && !case.filter.trim().is_empty() && !case.filter.starts_with('%');
    let reprinted = || parse(&case.filter, Precedence::Jq, DEFAULT_MAX_NESTING).ok().map(|term| term.to_string());
    let mut filter = if fits_a_line {
        case.filter.clone()
    } else {
        reprinted().filter(|it| !it.contains("$__loc__")).ok_or(TOO_LONG)?
    };
    if seen.ending.is_rejected() {
        return Ok(format!("%%FAIL IGNORE MSG\n{filter}\ndoes not compile\n"));
    } else if depends_on_label_numbers(&filter, &case.input) {
        return Err(SEES_LABELS);
    }
    // A runner would not find NaN or an infinity equal to what it is printed as.
    let non_finite = format!("({filter}) | .. | numbers | select(isnan or isinfinite)");
    if !run_as_jq(&non_finite, &case.input).seen.outputs.is_empty() {
        filter = format!("({filter}) | tojson | fromjson");
    }
    // The format cannot expect an error, so the error becomes an output.
    let fails = matches!(seen.ending, Ending::Error(_));
    if fails {
        filter = format!("label $failed | try ({filter}) catch (\"error\", break $failed)");
    }
    let values = [&case.input].into_iter().chain(&seen.outputs).map(String::as_str);
    let lines: Vec<&str> = [&*filter].into_iter().chain(values).chain(fails.then_some("\"error\"")).collect();
    // jq's runner reads lines into 4096 bytes.
    lines.iter().all(|line| line.len() < 4095).then(|| lines.join("\n") + "\n").ok_or(TOO_LONG)
}

/// The text of a `.test` file, and a line for each case that it had to leave out.
pub(crate) fn test_file(cases: impl Iterator<Item = (Case, Observation)>) -> (String, Vec<String>) {
    let mut text = String::from("# Exported by jqsem. A case that ends in an error yields \"error\" instead.\n");
    let mut left_out: Vec<String> = Vec::new();
    for (case, seen) in cases {
        match as_test(&case, &seen) {
            Ok(test) => text += &format!("\n{test}"),
            Err(why) => left_out.push(format!("left out, since {why}: {}", case.filter)),
        }
    }
    (text, left_out)
}
