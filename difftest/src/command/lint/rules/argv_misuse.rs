//! The rule `argv-misuse`.

use super::syntax::reads_a_key;
use crate::case::programs::{has_part, has_variable, term_of};
use crate::command::lint::call::Call;
use crate::command::lint::finding::{Fault, Severity};
use crate::command::lint::holes::Filled;
use crate::command::lint::rule::{Check, Rule};
use crate::scripts::found::Word;
use crate::scripts::invocation::Invocation;
use jqsem_oracle::command::Flag;
use jqsem_oracle::syntax::Term;

pub(super) const RULE: Rule = Rule {
    name: "argv-misuse",
    severity: Severity::Error,
    summary: "A filter stands where jq expects a file or the value of a variable.",
    explanation: "\
jq takes one filter. A second one is taken for the name of a file, and so is the rest of a filter that lacks its quotes.
Join two filters with `|`. `--arg` takes two words, a name and a value. If one of them is missing, it takes the filter for
the value, and jq prints its whole input.",
    wrong: &[
        "jq '.a = 1' '.b[0] = 2' f.json",
        "jq -r .a // empty f.json",
        r#"jq -r --arg team '.account' <<< "$ACCOUNTS""#,
        r#"jq --arg name '.[] | select(.name == $name)' "$file""#,
        r#"jq --arg "$name" '.[] | select(.name == $name)' data.json"#,
    ],
    right: &[
        "jq '.a = 1 | .b[0] = 2' f.json",
        "jq . '.eslintrc.json'",
        "jq . dt=2024 'report(1)'",
        "jq -n --arg f '.a | $f' '$f'",
        "jq .a 'report (1).json' 'a b.json' '.cache/a[1].json'",
        "jq --arg ending .json '.name + $ending' f.json",
        r#"jq --arg path '.a.b' "$filter" f.json"#,
        "jq -n '$ARGS' --args '.a | .b'",
    ],
    check: Check::Call(check),
};

/// A word that is just one of these is no file, but stands in a filter without quotes.
const OPERATORS: [&str; 8] = ["=", "==", "!=", "//", "+", "+=", "and", "or"];

fn check(call: &Call<'_>) -> Vec<Fault> {
    let Some(invocation) = call.sure_invocation() else { return Vec::new() };
    filter_as_a_value(invocation).or_else(|| filter_as_a_file(invocation)).into_iter().collect()
}

fn tree_of(word: &Word) -> Option<Term> {
    if word.value.is_hole() {
        return None;
    }
    term_of(&Filled::of(&word.value)?.filter.text)
}

fn filter_as_a_value(Invocation { words, line, is_open, .. }: &Invocation<'_>) -> Option<Fault> {
    let binding = line.bindings.last()?;
    let name = line.text(binding.name_at);
    let value = words[binding.value_at];
    let tree = tree_of(value)?;
    let reads_its_input = has_part(&tree, reads_a_key) || value.text().starts_with(".[");
    let lacks_a_filter = match line.filter.map(|at| words[at]) {
        None => !is_open,
        Some(filter) if filter.value.is_hole() => has_variable(&tree, &name),
        Some(filter) => {
            filter.text().ends_with(".json") && !filter.text().starts_with('.') && !filter.text().contains(' ')
        }
    };
    let option = binding.source.option();
    let fault = RULE.fault(value.start(), format!("`{option}` takes this filter for its value"));
    let help = format!("`{option}` needs both a name and a value");
    (reads_its_input && lacks_a_filter).then(|| fault.with_help(help))
}

fn filter_as_a_file(Invocation { words, line, .. }: &Invocation<'_>) -> Option<Fault> {
    let mut files = line.files.iter().map(|at| words[*at]);
    let word = files.find(|word| OPERATORS.contains(&word.text()) || is_surely_a_filter(word))?;
    let help = if line.has(Flag::FromFile) {
        "under `-f`, the filter comes from the file alone"
    } else if OPERATORS.contains(&word.text()) {
        "put the whole filter in quotes"
    } else {
        "jq takes one filter; join two with `|`"
    };
    Some(RULE.fault(word.start(), "jq takes this for the name of a file").with_help(help))
}

/// Whether `word` is a filter that nobody would name a file after. A plain `.a.b` may be a hidden file.
fn is_surely_a_filter(word: &Word) -> bool {
    let text = word.text().trim();
    let is_like_a_path = text.contains('/') && !text.contains([' ', '"']);
    let has_punctuation = text.contains(['|', '=', '(', '[', '{']);
    let reads_its_input = |tree: Term| text.starts_with('.') || has_part(&tree, reads_a_key);
    has_punctuation && !is_like_a_path && !text.ends_with(".json") && tree_of(word).is_some_and(reads_its_input)
}
