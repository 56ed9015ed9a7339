//! The rule `brace-default`.

use crate::command::lint::call::Call;
use crate::command::lint::edits::Edit;
use crate::command::lint::finding::{Fault, Severity};
use crate::command::lint::rule::{Check, Rule};
use crate::scripts::shell::tree::{Expansion, ExpansionKind, Part, Word};

pub(super) const RULE: Rule = Rule {
    name: "brace-default",
    severity: Severity::Warning,
    summary: "`${X:-{}}` adds a stray `}` to the value of `X`.",
    explanation: "\
The shell ends the expansion at the first `}`, so the default is `{` and the second `}` is plain text. That happens to give
`{}` if `X` is not set. Any other value gets a `}` after it, and is then no longer JSON. Put the default in quotes.

The rule looks at the words of a call, at what is piped into it, and at the variables that these read.",
    wrong: &[
        r#"jq -n --argjson p "${P:-{}}" '$p'"#,
        r#"p="${2:-{}}"; jq -n --argjson p "$p" '$p'"#,
        r#"echo "${P:-{\"a\":1}}" | jq .a"#,
        r#"jq .a <<< "${P-{}}""#,
    ],
    right: &[
        r#"jq -n --argjson p "${P:-"{}"}" '$p'"#,
        r#"jq -n --argjson p "${P:-{\}}" '$p'"#,
        r#"jq -n --argjson p "{\"a\":${P:-1}}" '$p'"#,
        r#"p="${2:-{}}"; jq .a f"#,
    ],
    check: Check::Call(check),
};

fn check(call: &Call<'_>) -> Vec<Fault> {
    let tree = &call.script.tree;
    let mut words: Vec<&Word> = Vec::new();
    for command in [call.found.command].into_iter().chain(tree.piped_into(call.found.command)) {
        for word in tree.all_words(&tree.commands[command]) {
            words.push(word);
            if let Some(ExpansionKind::Variable { name, .. }) = word.lone_expansion().map(|it| &it.kind) {
                words.extend(call.flow.assigned_words(name, command));
            }
        }
    }
    let pairs = words.into_iter().flat_map(|word| word.parts.windows(2));
    pairs.filter_map(|pair| cut_default(&pair[0], &pair[1])).map(|expansion| fault(call, expansion)).collect()
}

/// The expansion `part`, if its default opens a brace that only the `next` part of the word closes.
fn cut_default<'t>(part: &'t Part, next: &Part) -> Option<&'t Expansion> {
    let (Part::Expansion(expansion), Part::Text { text: after, .. }) = (part, next) else { return None };
    let ExpansionKind::Variable { operation, .. } = &expansion.kind else { return None };
    let texts = operation.iter().filter_map(|part| match part {
        Part::Text { text, .. } => Some(text.text.as_str()),
        Part::Expansion(_) => None,
    });
    let operation: String = texts.collect();
    let is_default = operation.trim_start_matches(':').starts_with(['-', '=']);
    let is_open = operation.matches('{').count() > operation.matches('}').count();
    (is_default && is_open && after.text.starts_with('}')).then_some(expansion)
}

fn fault(call: &Call<'_>, expansion: &Expansion) -> Fault {
    let message = "the first `}` ends this expansion, so the second is added to every value of the variable";
    let fault = RULE.fault(expansion.written.start, message).with_help("put the default in quotes");
    let end = expansion.written.end;
    if call.script.text.get(..end).is_some_and(|before| before.ends_with("{}")) {
        fault.with_edits(vec![Edit::replace(end - "{}".len()..end, "\"{}\"")])
    } else {
        fault
    }
}
