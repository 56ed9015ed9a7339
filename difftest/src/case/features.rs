//! Features: the builtins, formats and pieces of syntax that a filter is made of.

use super::programs::term_of;
use jqsem_oracle::syntax::{Form, Precedence, Step, Term, parse};
use jqsem_oracle::{DEFAULT_MAX_NESTING, Settings, builtins, builtins_under};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::fmt;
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
    (
        "Objects and paths",
        "to_entries from_entries with_entries del path paths leaf_paths getpath setpath delpaths pick walk",
    ),
    (
        "Strings",
        "tostring tonumber tojson fromjson split join startswith endswith ltrimstr rtrimstr trimstr trim ltrim rtrim \
        ascii_downcase ascii_upcase explode implode utf8bytelength toboolean format",
    ),
    ("Regular expressions", "test match capture scan splits sub gsub"),
    ("Generators", "limit skip until while repeat recurse recurse_down isempty"),
    ("Types", "values nulls booleans numbers strings arrays objects iterables scalars scalars_or_empty"),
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

/// The features of the command line that are no flag.
const COMMAND_LINE: &str = "invocation bundled-flags json-input several-inputs input-files pretty-printing exit-status \
    standard-error environment modules data-imports home-jq";

/// The functions of the C maths library whose last digit depends on its make and version.
const INEXACT: &str = "acos acosh asin asinh atan atan2 atanh cbrt cos cosh erf erfc exp exp10 exp2 expm1 gamma hypot j0 j1 \
    jn lgamma lgamma_r log log10 log1p log2 pow pow10 sin sinh tan tanh tgamma y0 y1 yn";

/// A way to differ that cuts across features. The values are the same, or nearly.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Trait {
    ErrorMessages,
    KeyOrder,
    NonFinite,
    NumberFormat,
    NumberLiterals,
    /// The value of an error that nothing catches. Few sides show it.
    ErrorValue,
    /// Spaces, and the escapes in strings.
    Layout,
    /// Which status tells of a failure.
    ExitStatus,
    /// Whether there is a message on standard error, and what the program itself writes there.
    Messages,
    /// The last digit of a function of the C maths library.
    MathLibrary,
}

pub(crate) type Traits = BTreeSet<Trait>;

impl Trait {
    /// Those that are features of their own.
    pub const PROBED: [Trait; 7] = [
        Trait::KeyOrder,
        Trait::NumberFormat,
        Trait::NumberLiterals,
        Trait::NonFinite,
        Trait::ErrorMessages,
        Trait::ExitStatus,
        Trait::MathLibrary,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Trait::ErrorMessages => "error-messages",
            Trait::KeyOrder => "key-order",
            Trait::NonFinite => "non-finite-numbers",
            Trait::NumberFormat => "number-format",
            Trait::NumberLiterals => "number-literals",
            Trait::ErrorValue => "error-values",
            Trait::Layout => "layout",
            Trait::ExitStatus => "failure-statuses",
            Trait::Messages => "standard-error",
            Trait::MathLibrary => "math-library",
        }
    }
}

/// A builtin with its arity, a format, a piece of syntax, a part of the command line, or a trait.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct Feature(String);

/// Which texts are programs.
pub(crate) const GRAMMAR: &str = "grammar";

impl From<&str> for Feature {
    fn from(name: &str) -> Feature {
        Feature(name.into())
    }
}

impl From<Trait> for Feature {
    fn from(it: Trait) -> Feature {
        it.name().into()
    }
}

impl fmt::Display for Feature {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(&self.0)
    }
}

impl Feature {
    pub fn name(&self) -> &str {
        &self.0
    }

    /// The name and the arity of a builtin.
    pub fn as_builtin(&self) -> Option<(&str, usize)> {
        let (name, arity) = self.0.rsplit_once('/')?;
        Some((name, arity.parse().ok()?))
    }

    pub fn as_trait(&self) -> Option<Trait> {
        Trait::PROBED.into_iter().find(|it| it.name() == self.0)
    }

    pub fn is_of_command_line(&self) -> bool {
        self.0.starts_with("--") || COMMAND_LINE.split(' ').any(|name| name == self.0)
    }

    pub fn is_inexact(&self) -> bool {
        self.as_builtin().is_some_and(|(name, _)| INEXACT.split(' ').any(|listed| listed == name))
    }

    /// Whether `word`, as given to `--only` or `--skip`, names it.
    pub fn is_named_by(&self, word: &str) -> bool {
        self.0 == word || self.as_builtin().is_some_and(|(name, _)| name == word)
    }

    /// Lower for a more everyday feature.
    pub fn rank(&self) -> usize {
        self.place().0
    }

    pub fn group(&self) -> &'static str {
        self.place().1
    }

    fn place(&self) -> (usize, &'static str) {
        let Some((name, _)) = self.as_builtin() else {
            return match self.as_trait() {
                Some(_) => (100, "Traits"),
                None if self.0.starts_with('@') => (550, "Formats"),
                None if self.is_of_command_line() => (150, "The command line"),
                None => (0, "Syntax"),
            };
        };
        let place_in = |((title, names), i): (&(&'static str, &str), usize)| {
            Some((i * 100 + names.split(' ').position(|listed| listed == name)?, *title))
        };
        GROUPS.iter().zip(2..).find_map(place_in).unwrap_or((9000, "Mathematics"))
    }
}

/// The name of the form at the root of `term`, if that has one.
fn form_name(term: &Term) -> Option<String> {
    let name = match &term.form {
        Form::Binary(operator) => operator.in_jq(),
        Form::Call(name) => return Some(format!("{name}/{}", term.children.len())),
        Form::Format(name) | Form::Interpolation(Some(name)) => return Some(format!("@{name}")),
        Form::Fold(fold) => return Some(format!("{fold:?}").to_lowercase()),
        Form::Bind => "as",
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
        Form::If if term.children.len().is_multiple_of(2) => "if-without-else",
        Form::If => "if",
        Form::Define(..) => "def",
        Form::ArrayPattern | Form::ObjectPattern => "destructuring",
        Form::Alternatives => "?//",
        _ => return None,
    };
    Some(name.into())
}

/// The feature at the root of `term`. Parentheses, variables and the program's own filters have none.
pub(crate) fn feature_of(term: &Term) -> Option<Feature> {
    static BUILTINS: LazyLock<BTreeSet<(&str, usize)>> = LazyLock::new(|| {
        let others = [Settings::jq_1_6(), Settings::jq_1_8()].into_iter().flat_map(|jq| builtins_under(&jq));
        builtins().into_iter().chain(others).chain([("_nwise", 1)]).collect()
    });
    match &term.form {
        Form::Call(name) if !BUILTINS.contains(&(name, term.children.len())) => None,
        Form::Path => feature_of(term.children.last()?),
        Form::Fold(_) if term.children[1].form == Form::Alternatives => feature_of(&term.children[1]),
        Form::Bind if !matches!(term.children[1].form, Form::Binder(_)) => feature_of(&term.children[1]),
        _ => form_name(term).map(Feature),
    }
}

pub(crate) fn features_in(filter: &str) -> BTreeSet<Feature> {
    let mut found: BTreeSet<Feature> = BTreeSet::new();
    if let Some(whole) = term_of(filter) {
        whole.for_each(&mut |part| found.extend(feature_of(part)));
    }
    found
}

/// The forms in `filter`, literals aside, as the field `constructs` of a report has always spelled them.
pub(crate) fn constructs_in(filter: &str) -> Vec<String> {
    let construct = |term: &Term| {
        let spelling = match (&term.form, form_name(term).as_deref()) {
            (Form::Entry, _) => "{k: v}",
            (Form::Break(_), _) => "break",
            (Form::Array, _) if term.children.is_empty() => return None,
            (
                _,
                None | Some("." | "number" | "string" | "object" | "true/0" | "false/0" | "null/0" | "$ENV" | "$ARGS"),
            ) => {
                return None;
            }
            (Form::Interpolation(None), _) => "\\(f)",
            (Form::Optional, _) => "try",
            (Form::Negate, _) => "-f",
            (Form::Array, _) => "[f]",
            (Form::If, _) => "if",
            (_, Some(name)) => return Some(name.to_string()),
        };
        Some(spelling.to_string())
    };
    let mut found: BTreeSet<String> = BTreeSet::new();
    if let Ok(whole) = parse(filter, Precedence::Paper, DEFAULT_MAX_NESTING) {
        whole.for_each(&mut |part| found.extend(construct(part)));
    }
    found.into_iter().collect()
}
