//! What changed in the result of a case, in words and as a diff.

use crate::case::features::Trait;
use crate::case::observation::{Ending, Observation, Printed};
use crate::judge::comparison::{Likeness, Strictness, compare};
use crate::support::text;
use jqsem_oracle::command::DOES_NOT_COMPILE;
use std::collections::BTreeSet;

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

/// Whether the values changed, or only how they are written.
fn change_of_output(old: &Printed, new: &Printed) -> Option<String> {
    let [before, after] = [old, new].map(|it| Observation::from(Printed { status: 0, ..it.clone() }));
    let are_same_values = compare(&before, &after, Strictness::Values) == Likeness::Same;
    let in_order = |seen: &Observation| Vec::from_iter(BTreeSet::from_iter(seen.texts().iter().cloned()));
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
        _ if old.stdout.len() == new.stdout.len() && in_order(&before) == in_order(&after) => {
            "only the order of the outputs changed".into()
        }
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
