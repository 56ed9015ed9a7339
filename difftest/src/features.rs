//! Features: the builtins, formats and pieces of syntax that a filter is made of.

use crate::world::term_of;
use jqsem_oracle::syntax::{Form, Step, Term};
use jqsem_oracle::{Settings, builtins, builtins_under};
use std::collections::BTreeSet;
use std::sync::LazyLock;

/// The builtins in groups, the everyday ones first. Any other is mathematical.
const GROUPS: &[(&str, &str)] = &[
    (
        "Basics",
        "length keys keys_unsorted has in type not select empty error map map_values add any all range true false null",
    ),
    (
        "Arrays",
        "sort sort_by group_by unique unique_by min max min_by max_by reverse flatten first last nth contains inside \
        indices index rindex transpose combinations bsearch",
    ),
    ("Objects and paths", "to_entries from_entries with_entries del path paths getpath setpath delpaths pick walk"),
    (
        "Strings",
        "tostring tonumber tojson fromjson split join startswith endswith ltrimstr rtrimstr trimstr trim ltrim rtrim \
        ascii_downcase ascii_upcase explode implode utf8bytelength toboolean format",
    ),
    ("Regular expressions", "test match capture scan splits sub gsub"),
    ("Generators", "limit skip until while repeat recurse isempty"),
    ("Types", "values nulls booleans numbers strings arrays objects iterables scalars"),
    (
        "Numbers",
        "floor ceil round sqrt pow abs fabs trunc log log2 log10 exp infinite nan isnan isinfinite isfinite isnormal \
        finites normals have_decnum have_literal_numbers",
    ),
    (
        "Dates",
        "now todate fromdate todateiso8601 fromdateiso8601 strftime strflocaltime strptime mktime gmtime localtime",
    ),
    (
        "The world",
        "input inputs env debug stderr halt halt_error input_filename input_line_number builtins modulemeta \
        get_search_list get_prog_origin get_jq_origin",
    ),
    ("Streams and SQL", "tostream fromstream truncate_stream INDEX JOIN IN _nwise"),
];

/// What cuts across other features.
pub(crate) const TRAITS: [&str; 5] = [KEY_ORDER, NUMBER_FORMAT, NUMBER_LITERALS, NON_FINITE, ERROR_MESSAGES];
pub(crate) const KEY_ORDER: &str = "key-order";
pub(crate) const NUMBER_FORMAT: &str = "number-format";
pub(crate) const NUMBER_LITERALS: &str = "number-literals";
pub(crate) const NON_FINITE: &str = "non-finite-numbers";
pub(crate) const ERROR_MESSAGES: &str = "error-messages";

/// Which texts are programs.
pub(crate) const GRAMMAR: &str = "grammar";

/// The name of a feature that is a builtin.
pub(crate) fn builtin_name(feature: &str) -> Option<&str> {
    feature.rsplit_once('/').filter(|(_, arity)| arity.parse::<u8>().is_ok()).map(|(name, _)| name)
}

/// The title of a feature's group, and a rank that is lower for a more everyday feature.
pub(crate) fn group(feature: &str) -> (usize, &'static str) {
    let Some(name) = builtin_name(feature) else {
        return match () {
            () if TRAITS.contains(&feature) => (100, "Traits"),
            () if feature.starts_with('@') => (550, "Formats"),
            () => (0, "Syntax"),
        };
    };
    let listed = GROUPS
        .iter()
        .zip(2..)
        .find_map(|((title, names), i)| Some((i * 100 + names.split(' ').position(|listed| listed == name)?, *title)));
    listed.unwrap_or((9000, "Mathematics"))
}

/// The feature at the root of `term`. Parentheses, variables and the program's own filters have none.
pub(crate) fn feature_of(term: &Term) -> Option<String> {
    static BUILTINS: LazyLock<BTreeSet<(&str, usize)>> = LazyLock::new(|| {
        builtins().into_iter().chain(builtins_under(&Settings::jq_1_8())).chain([("_nwise", 1)]).collect()
    });
    let count = term.children.len();
    let name = match &term.form {
        Form::Binary(operator) => operator.in_jq(),
        Form::Call(name) => return BUILTINS.contains(&(name, count)).then(|| format!("{name}/{count}")),
        Form::Format(name) | Form::Interpolation(Some(name)) => return Some(format!("@{name}")),
        Form::Fold(_) if term.children[1].form == Form::Alternatives => "?//",
        Form::Fold(fold) => return Some(format!("{fold:?}").to_lowercase()),
        Form::Path => return feature_of(term.children.last()?),
        Form::Bind if matches!(term.children[1].form, Form::Binder(_)) => "as",
        Form::Bind => return feature_of(&term.children[1]),
        Form::Identity => ".",
        Form::Number(_) => "number",
        Form::String(_) => "string",
        Form::Interpolation(None) => "interpolation",
        Form::Descendants => "..",
        Form::Location => "$__loc__",
        Form::Variable(name) if name == "ENV" => "$ENV",
        Form::Variable(name) if name == "ARGS" => "$ARGS",
        Form::Step(Step::Each, _) => ".[]",
        Form::Step(Step::From | Step::UpTo | Step::Slice, _) => ".[i:j]",
        Form::Step(..) => ".[i]",
        Form::Optional => "?",
        Form::Try => "try",
        Form::Negate => "negation",
        Form::Array => "array",
        Form::Object => "object",
        Form::Label(_) | Form::Break(_) => "label",
        Form::If if count.is_multiple_of(2) => "if-without-else",
        Form::If => "if",
        Form::Define(..) => "def",
        Form::ArrayPattern | Form::ObjectPattern => "destructuring",
        Form::Alternatives => "?//",
        _ => return None,
    };
    Some(name.into())
}

pub(crate) fn features_in(filter: &str) -> BTreeSet<String> {
    let mut found: BTreeSet<String> = BTreeSet::new();
    term_of(filter).inspect(|whole| whole.for_each(&mut |part| found.extend(feature_of(part))));
    found
}

/// Whether `word`, as given to `--only` or `--skip`, names `feature`.
pub(crate) fn is_named_by(feature: &str, word: &str) -> bool {
    feature == word || builtin_name(feature) == Some(word)
}
