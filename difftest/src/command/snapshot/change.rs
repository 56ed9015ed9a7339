//! What changed in the result of a case, in words and as a diff.

use crate::case::features::Trait;
use crate::case::observation::{Ending, Observation, Printed};
use crate::judge::comparison::{Likeness, Strictness, compare};
use crate::support::text;
use jqsem_oracle::command::DOES_NOT_COMPILE;

/// What kind of change a case shows, or why it was not run. In JSON it is one string.
#[derive(Clone, Default, serde::Serialize)]
#[serde(into = "String")]
pub(crate) struct Reason {
    pub summary: String,
    /// What the side said of a program that it does not compile. It may have several lines.
    pub compiler_message: Option<String>,
}

impl From<String> for Reason {
    fn from(summary: String) -> Reason {
        Reason { summary, compiler_message: None }
    }
}

impl Reason {
    /// The whole reason, with `remark` after its summary.
    pub fn with_remark(&self, remark: &str) -> String {
        match &self.compiler_message {
            Some(message) => format!("{}{remark}:\n{message}", self.summary),
            None => format!("{}{remark}", self.summary),
        }
    }
}

impl From<Reason> for String {
    fn from(reason: Reason) -> String {
        reason.with_remark("")
    }
}

fn sorted<Item: Ord>(items: impl Iterator<Item = Item>) -> Vec<Item> {
    let mut items: Vec<Item> = items.collect();
    items.sort();
    items
}

/// Whether `new` has the outputs of `old`, each as often.
fn is_only_reordered(old: &Printed, new: &Printed) -> bool {
    let outputs = |printed: &Printed| sorted(Observation::from(printed.clone()).texts().iter().cloned());
    // The numbers in a row of `@tsv` read as outputs of their own, so swapped columns show only in the lines.
    let lines = |printed: &Printed| sorted(printed.stdout.split(|byte| *byte == b'\n').map(<[u8]>::to_vec));
    outputs(old) == outputs(new) && lines(old) == lines(new)
}

/// Whether the values changed, or only how they are written.
fn change_of_output(old: &Printed, new: &Printed) -> Option<String> {
    let [before, after] = [old, new].map(|it| Observation::from(Printed { status: 0, ..it.clone() }));
    let are_same_values = compare(&before, &after, Strictness::Values) == Likeness::Same;
    let words = |it: &Trait| match it {
        Trait::Layout => "the layout or the spelling of strings",
        Trait::KeyOrder => "the order of keys",
        _ => "the spelling of numbers",
    };
    Some(match compare(&before, &after, Strictness::Bytes) {
        Likeness::Same => return None,
        Likeness::Traits(traits) if are_same_values => {
            let mut what: Vec<&str> = traits.iter().map(words).collect();
            what.dedup();
            format!("only {} changed", what.join(" and "))
        }
        Likeness::Traits(_) => "the values changed, but only in the digits of a number or inside a text".into(),
        _ if is_only_reordered(old, new) => "only the order of the outputs changed".into(),
        _ => "the values changed".into(),
    })
}

pub(super) fn account_of_change(old: &Observation, new: &Observation) -> Reason {
    let (old, new) = match (&old.printed, &new.printed, &new.ending) {
        (Some(old), Some(new), _) => (old, new),
        (Some(_), _, Ending::Crashed(how)) => return format!("it {how}").into(),
        _ => return "the values changed".to_string().into(),
    };
    if new.status == i32::from(DOES_NOT_COMPILE) && old.status != new.status && !new.stderr.is_empty() {
        return Reason { summary: "it does not compile".into(), compiler_message: Some(new.stderr.trim_end().into()) };
    }
    let message = new.stderr.lines().next().map_or(String::new(), |line| format!(": {line}"));
    let status = (old.status != new.status)
        .then(|| format!("the exit status changed from {} to {}{message}", old.status, new.status));
    Vec::from_iter(change_of_output(old, new).into_iter().chain(status)).join(", and ").into()
}

pub(super) fn diff_of_change(old: &Observation, new: &Observation, side: &str) -> Option<String> {
    match (&old.printed, &new.printed) {
        (Some(old), Some(new)) => {
            Some(text::diff(("recorded", &old.lines_beside(new)), (side, &new.lines_beside(old))))
        }
        (None, _) => Some(text::diff(("recorded", &old.lines()), ("now", &new.lines()))),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_whole_outputs_in_another_order_are_a_change_of_order() {
        let printed = |stdout: &str| Printed { stdout: stdout.as_bytes().into(), stderr: String::new(), status: 0 };
        for (old, new, expected) in [
            ("1\n2\n", "2\n1\n", true),
            ("[\n  1\n]\n2\n", "2\n[\n  1\n]\n", true),
            ("a b\nc\n", "c\na b\n", true),
            ("1\t2\n", "2\t1\n", false),
            ("1\n1\n2\n", "1\n2\n2\n", false),
            ("[\n  1,\n  2,\n  3\n]\n", "[\n  2,\n  1,\n  3\n]\n", false),
        ] {
            assert_eq!(is_only_reordered(&printed(old), &printed(new)), expected, "{new}");
        }
    }
}
