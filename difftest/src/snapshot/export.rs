//! A snapshot in jq's `.test` format.

use super::records::{Record, Snapshot};
use crate::runner::same_values;
use jqsem_oracle::syntax::{Precedence, parse};
use jqsem_oracle::{Amendment, DEFAULT_MAX_NESTING, Outcome, Program, Settings, json};

const TOO_LONG: &str = "it does not fit the lines of a .test file";
const SEES_LABELS: &str = "its result depends on the number of a label, which jq's runner carries from test to test";

fn run_as_jq(filter: &str, input: &str) -> Option<Outcome> {
    let mut settings = Settings::jq();
    settings.budget.steps = 1_000_000;
    Program::new(filter).ok()?.run(&settings, json::parse(input, usize::MAX).ok()?).ok()
}

/// Whether the result would change if the process had entered some labels before.
pub(super) fn depends_on_label_numbers(filter: &str, input: &str) -> bool {
    let after = |labels: usize| run_as_jq(&format!("(range({labels}) | label $l | empty), ({filter}\n)"), input);
    let Some(first) = after(0).filter(|run| run.notes.touched.contains(Amendment::TryCatchesBreak)) else {
        return false;
    };
    let is_alike = |later: Outcome| {
        same_values(&first.outputs, &later.outputs)
            && std::mem::discriminant(&first.end) == std::mem::discriminant(&later.end)
    };
    filter.contains("__jq")
        || input.contains("__jq")
        || ![1, 2, 1000].into_iter().all(|n| after(n).is_some_and(is_alike))
}

impl Record {
    /// This case as a test, or why it cannot be one.
    fn as_test(&self) -> Result<String, &'static str> {
        let fits_a_line =
            |filter: &str| !filter.contains(['\n', '#', '\0']) && !filter.trim().is_empty() && !filter.starts_with('%');
        let reprinted = || {
            Some(parse(&self.filter, Precedence::Jq, DEFAULT_MAX_NESTING).ok()?.to_string())
                .filter(|text| !text.contains("$__loc__"))
        };
        let mut filter = if fits_a_line(&self.filter) { self.filter.clone() } else { reprinted().ok_or(TOO_LONG)? };
        if self.rejected {
            return Ok(format!("%%FAIL IGNORE MSG\n{filter}\ndoes not compile\n"));
        } else if depends_on_label_numbers(&filter, self.input.get()) {
            return Err(SEES_LABELS);
        }
        // A runner would not find NaN or an infinity equal to what it is printed as.
        let non_finite = format!("({filter}) | .. | numbers | select(isnan or isinfinite)");
        if run_as_jq(&non_finite, self.input.get()).is_some_and(|run| !run.outputs.is_empty()) {
            filter = format!("({filter}) | tojson | fromjson");
        }
        // The format cannot expect an error, so the error becomes an output.
        if self.error {
            filter = format!("label $failed | try ({filter}) catch (\"error\", break $failed)");
        }
        let values = [&self.input].into_iter().chain(&self.outputs).map(|value| value.get());
        let lines: Vec<&str> = [&*filter].into_iter().chain(values).chain(self.error.then_some("\"error\"")).collect();
        // jq's runner reads lines into 4096 bytes.
        lines.iter().all(|line| line.len() < 4095).then(|| lines.join("\n") + "\n").ok_or(TOO_LONG)
    }
}

impl Snapshot {
    /// The text of a `.test` file, and a line for each case that it had to leave out.
    pub fn export(&self) -> (String, Vec<String>) {
        let mut text = String::from("# Exported by jqsem. A case that ends in an error yields \"error\" instead.\n");
        let mut left_out: Vec<String> = Vec::new();
        for record in &self.records {
            match record.as_test() {
                Ok(test) => text += &format!("\n{test}"),
                Err(why) => left_out.push(format!("left out, since {why}: {}", record.filter)),
            }
        }
        (text, left_out)
    }
}
