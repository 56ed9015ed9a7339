//! The faults of a call's options.

use super::call::Call;
use super::edits::Edit;
use super::finding::{Cause, Fault, Severity};
use crate::case::semantics::Semantics;
use crate::scripts::invocation::Invocation;
use jqsem_oracle::analysis::Kinds;
use jqsem_oracle::command::Source;
use jqsem_oracle::{Amendment, json, json_rules};

/// The faults for which `jq` refuses the options. The call starts at the byte `start` of its file.
pub(super) fn refusals(invocation: &Invocation<'_>, start: usize, jq: Semantics) -> Vec<Fault> {
    let Invocation { words, line, is_open, doubt } = invocation;
    let fault = |at: usize, change: Option<Amendment>, message: String| {
        Fault::error(words[at].value.origin(0), jq, Cause::change_or_refusal(change, "option"), message)
    };
    let is_known = |at: usize| !words[at].value.has_holes();
    let mut faults: Vec<Fault> = Vec::new();
    if let Some(quirk) = line.refused_under(jq.amendments())
        && is_known(quirk.at)
        && (quirk.amendment().is_some() || doubt.is_none())
    {
        let advice = if quirk.amendment().is_none() { ", since it takes it for options" } else { "" };
        faults.push(fault(quirk.at, quirk.amendment(), format!("it refuses `{}`{advice}", line.text(quirk.at))));
    }
    if doubt.is_some() {
        return faults;
    }
    if let Some(option) = line.foreign.first().map(|option| option.to_string_lossy()) {
        let is_bundle = |word: &str| word.starts_with('-') && !word.starts_with("--");
        let letter = option.chars().nth(1).unwrap_or('-');
        let has_it = |word: &str| word == option || (is_bundle(word) && word.contains(letter));
        let at = words.iter().position(|word| has_it(word.text())).unwrap_or(0);
        faults.push(fault(at, None, format!("there is no option `{}`", line.text(at))));
    }
    let may_have_more_words = *is_open || words.iter().any(|word| word.may_split);
    if !may_have_more_words && let Some(misuse) = &line.misuse {
        faults.push(Fault::error(start, jq, Cause::Refusal("option"), misuse.to_string()));
    }
    for binding in line.bindings.iter().filter(|binding| binding.source == Source::Json && is_known(binding.value_at)) {
        if let Err(problem) = json::parse_as_jq(&line.text(binding.value_at), json_rules(jq.amendments())) {
            faults.push(fault(binding.value_at, None, format!("the value of `--argjson` is no JSON: {problem}")));
        }
    }
    faults
}

/// The warning that only some of `versions` break lines under `--indent 0`, if the script can see that.
pub(super) fn indent_of_zero(call: &Call<'_>, versions: &[Semantics]) -> Option<Fault> {
    let change = Amendment::IndentZero;
    let Invocation { words, line, .. } = call.invocation?;
    let changed: Vec<Semantics> = versions.iter().copied().filter(|jq| jq.amendments().contains(change)).collect();
    if line.indentation() != Some(0) || changed.is_empty() || changed.len() == versions.len() {
        return None;
    }
    let outputs = call.filter.map_or(Kinds::ALL, |filter| filter.kinds_from(filter.program));
    if !outputs.meets(Kinds::CONTAINER) || call.flow.is_discarded(call.found.command) {
        return None;
    }
    let pair = words.windows(2).rfind(|pair| change.divergence().bears_on.contains(&pair[0].text()))?;
    let fault = Fault::new(pair[0].start(), Severity::Warning, Cause::Change(change), change.divergence().account);
    let compact = Edit::replace(pair[0].start()..pair[1].written.end, "-c");
    Some(
        Fault { versions: changed, ..fault }
            .with_help("every version prints one line under `-c`")
            .with_edits(vec![compact]),
    )
}
