//! Features are the things that `conform` tests one by one: builtins, formats, pieces of syntax, parts of the command
//! line and traits.
//!
//! A feature is known by its name, such as `limit/2`, `@csv` or `--slurp`. Users type these names, and baselines store
//! them.

mod detection;
mod groups;
mod patterns;
mod traits;

pub(crate) use detection::{constructs_in, feature_of, features_in, last_operation_of};
pub(crate) use patterns::pattern_of;
pub(crate) use traits::{Trait, Traits};

use serde::{Deserialize, Serialize};
use std::fmt;

/// The name of the feature that tests which texts a side accepts as programs.
pub(crate) const GRAMMAR: &str = "grammar";

/// The names of the features of the command line, apart from its flags. Spaces separate the names.
const COMMAND_LINE: &str = "invocation bundled-flags json-input several-inputs input-files pretty-printing exit-status \
    standard-error environment modules data-imports home-jq";

/// The features that only write constants, or join other filters. They are in nearly every filter.
const GLUE: &str = ". | , as number string array null/0 true/0 false/0";

/// The functions of the C maths library whose results can differ in the last digit from one C library to another.
const INEXACT: &str = "acos acosh asin asinh atan atan2 atanh cbrt cos cosh erf erfc exp exp10 exp2 expm1 gamma \
    hypot j0 j1 jn lgamma lgamma_r log log10 log1p log2 pow pow10 sin sinh tan tanh tgamma y0 y1 yn";

/// A builtin with its arity, a format, a piece of syntax, a part of the command line, or a trait.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct Feature(String);

/// What kind of thing a feature is.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Builtin,
    Trait,
    Format,
    Pattern,
    CommandLine,
    Syntax,
}

impl Feature {
    pub fn name(&self) -> &str {
        &self.0
    }

    /// The name and the arity of the builtin, if this feature is a builtin.
    pub fn as_builtin(&self) -> Option<(&str, usize)> {
        let (name, arity) = self.name().rsplit_once('/')?;
        Some((name, arity.parse().ok()?))
    }

    /// The trait that this feature tests, if any. Only the traits in [`Trait::PROBED`] are features.
    pub fn as_trait(&self) -> Option<Trait> {
        Trait::PROBED.into_iter().find(|probed| probed.name() == self.name())
    }

    /// Whether this feature is a flag or another part of the command line.
    pub fn is_of_command_line(&self) -> bool {
        self.name().starts_with("--") || is_listed(self.name(), COMMAND_LINE)
    }

    /// Whether this feature is so common that its presence in a failing filter is no evidence.
    pub fn is_glue(&self) -> bool {
        is_listed(self.name(), GLUE)
    }

    /// Whether this feature is a builtin that reads or changes something outside the program, as `input` does.
    pub fn has_effects(&self) -> bool {
        self.group() == groups::THE_WORLD
    }

    /// Whether this feature is a builtin whose last digit depends on the C maths library.
    pub fn is_inexact(&self) -> bool {
        self.as_builtin().is_some_and(|(name, _arity)| is_listed(name, INEXACT))
    }

    /// Whether builds of one release of jq differ in this builtin, so that the answer of any build passes.
    pub fn differs_between_builds(&self) -> bool {
        self.as_builtin().is_some_and(|(name, _arity)| is_listed(name, "pow10 fmax fmin"))
    }

    /// Whether `word`, as given to `--only` or `--skip`, names this feature. The arity of a builtin may be left out.
    pub fn is_named_by(&self, word: &str) -> bool {
        self.name() == word || self.as_builtin().is_some_and(|(name, _arity)| name == word)
    }

    fn kind(&self) -> Kind {
        if self.as_builtin().is_some() {
            Kind::Builtin
        } else if self.as_trait().is_some() {
            Kind::Trait
        } else if self.name().starts_with('@') {
            Kind::Format
        } else if self.is_of_patterns() {
            Kind::Pattern
        } else if self.is_of_command_line() {
            Kind::CommandLine
        } else {
            Kind::Syntax
        }
    }
}

/// Whether `name` is among `names`, which are separated by spaces.
fn is_listed(name: &str, names: &str) -> bool {
    names.split(' ').any(|listed| listed == name)
}

impl From<&str> for Feature {
    fn from(name: &str) -> Feature {
        Feature(name.into())
    }
}

impl From<Trait> for Feature {
    fn from(a_trait: Trait) -> Feature {
        a_trait.name().into()
    }
}

impl fmt::Display for Feature {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(self.name())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_builtin_can_be_named_without_its_arity() {
        for (feature, word, is_named) in [
            ("limit/2", "limit/2", true),
            ("limit/2", "limit", true),
            ("range/2", "range/1", false),
            ("//", "//", true),
            ("//", "/", false),
            ("--slurp", "slurp", false),
        ] {
            assert_eq!(Feature::from(feature).is_named_by(word), is_named, "{feature} by {word}");
        }
    }
}
