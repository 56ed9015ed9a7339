//! The rule `gh-flags`.

use crate::command::lint::call::Call;
use crate::command::lint::finding::{Fault, Severity};
use crate::command::lint::rule::{Check, Rule};
use crate::scripts::found::Word;

pub(super) const RULE: Rule = Rule {
    name: "gh-flags",
    severity: Severity::Error,
    summary: "`gh` gets options that it does not take with `--jq`.",
    explanation: "\
`--jq` takes a filter, and none of jq's options. `gh` always prints strings raw, so it needs no `-r`. To pass a value, put
it in the environment and read `env.NAME`, or pipe the output to jq itself. `gh api` also refuses `--slurp` beside `--jq`,
and commands such as `gh pr list` take `--jq` only with `--json`.",
    wrong: &[
        r#"gh api "$url" --jq --arg k "$KIND" '.[] | select(.kind == $k)'"#,
        r#"gh api "$url" --jq '.[$k]' --arg k "$KIND""#,
        "gh pr list --json id --jq -r '.[].id'",
        r#"gh api "$url" -q .id -r"#,
        r#"gh api --paginate --slurp "$url" --jq 'add | length'"#,
        "gh pr list --json a --jq .a -r",
        "gh pr list --jq length",
    ],
    right: &[
        r#"K=$KIND gh api "$url" --jq '.[] | select(.kind == env.K)'"#,
        r#"gh run list -c "$SHA" -e push --json url --jq '.[].url'"#,
        r#"gh pr list "${options[@]}" --jq length"#,
        "gh pr list --search --args --json=id --jq length",
        r#"gh pr view 1 --jq .a "$fields""#,
    ],
    check: Check::Call(check),
};

/// No command of `gh` has one of these options of jq.
const LONG_OPTIONS: [&str; 7] =
    ["--arg", "--argjson", "--rawfile", "--slurpfile", "--args", "--raw-output", "--compact-output"];
/// Some commands of `gh` have these for purposes of their own, but `gh api` does not.
const SHORT_OPTIONS: [&str; 7] = ["-r", "-c", "-e", "-j", "-rc", "-cr", "-er"];
/// The word after one of these is its value, even if it looks like an option.
const OPTIONS_WITH_ANY_TEXT: [&str; 10] =
    ["-H", "--header", "-f", "--raw-field", "-F", "--field", "-S", "--search", "--label", "--repo"];
/// With one of these after it, each of [`TOPICS`] prints JSON only under `--json`.
const VERBS: [&str; 2] = ["list", "view"];
const TOPICS: [&str; 5] = ["pr", "issue", "run", "release", "repo"];

fn check(call: &Call<'_>) -> Vec<Fault> {
    let all = &call.found.words_of_gh;
    let is_a_value = |at: usize| at > 0 && OPTIONS_WITH_ANY_TEXT.contains(&all[at - 1].text());
    let words: Vec<Word> = (0..all.len()).filter(|at| !is_a_value(*at)).map(|at| all[at].clone()).collect();
    let words = &words[..];
    if words.is_empty() {
        return Vec::new();
    }
    let filter = &call.found.words[0];
    option_of_jq(words, filter).or_else(|| slurp(words)).or_else(|| missing_json(call, words)).into_iter().collect()
}

fn option_of_jq(words: &[Word], filter: &Word) -> Option<Fault> {
    let is_refused = |word: &&Word| {
        let is_no_option_of_gh =
            words[0].text() == "api" || word.written == filter.written || (word.text() == "-r" && needs_json(words));
        LONG_OPTIONS.contains(&word.text()) || (SHORT_OPTIONS.contains(&word.text()) && is_no_option_of_gh)
    };
    let option = words.iter().find(is_refused)?;
    let help = if option.text().starts_with("--arg") {
        "put the value in the environment and read `env.NAME`, or pipe the output to jq"
    } else {
        "leave it out, or pipe the output to jq"
    };
    Some(
        RULE.fault(option.start(), format!("`{}` is an option of jq, and `gh` refuses it", option.text()))
            .with_help(help),
    )
}

fn slurp(words: &[Word]) -> Option<Fault> {
    let option = words.iter().find(|word| word.text() == "--slurp")?;
    let fault = RULE.fault(option.start(), "`gh api` refuses `--slurp` together with `--jq`");
    Some(fault.with_help("keep `--slurp`, and pipe the output to jq"))
}

fn needs_json(words: &[Word]) -> bool {
    matches!(words, [topic, verb, ..] if TOPICS.contains(&topic.text()) && VERBS.contains(&verb.text()))
}

fn missing_json(call: &Call<'_>, words: &[Word]) -> Option<Fault> {
    let may_have_json =
        words.iter().any(|word| word.text().starts_with("--json") || word.value.is_hole() || word.may_split);
    let fault = RULE.fault(call.found.span.start, "this command of `gh` takes `--jq` only with `--json`");
    (needs_json(words) && !may_have_json && call.found.doubt.is_none())
        .then(|| fault.with_help("name the fields with `--json`"))
}
