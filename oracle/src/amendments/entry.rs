//! What the file of an amendment starts with, and what its code is given.

use crate::library::host::Host;
use crate::run::amendment::Amendment;
use jqsem_spec::Semantics;

/// An amendment's entry in the catalogue.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Divergence {
    pub id: &'static str,
    /// The rule of the paper that it replaces, or the part of jq 1.7.1.
    pub replaces: &'static str,
    /// Where the paper says that it differs from jq, if it does.
    pub listed: Option<&'static str>,
    pub account: &'static str,
    /// A filter and an input on which this is the only cause, beside the one that it requires.
    pub witness: (&'static str, &'static str),
    pub requires: Option<Amendment>,
    /// Whether we hold jq's behaviour to be a bug.
    pub is_jq_bug: bool,
    pub upstream: Option<&'static str>,
    /// Whether jq shows it only at times, depending on reference counts that no semantics can see.
    pub is_intermittent: bool,
    /// For a change between releases: whether the release notes leave it out.
    pub is_unannounced: bool,
    /// Whether it comes of the compiler or the C library, so that another build of the same release may differ.
    pub depends_on_build: bool,
    /// The operators, keywords, options and builtins whose results it can change, beside the builtins that it replaces.
    #[doc(hidden)]
    pub bears_on: &'static [&'static str],
    /// Whether it would show on nearly every call of some builtin, or only in the wording of an error.
    #[doc(hidden)]
    pub is_pervasive: bool,
    /// Where the witness is a whole command line: the words before its filter. Its input is then any text.
    pub arguments: &'static [&'static str],
    /// The names and contents of the files that such a witness reads.
    pub files: &'static [(&'static str, &'static str)],
    /// The variables that it needs.
    pub environment: &'static [(&'static str, &'static str)],
}

pub(super) const PLAIN: Divergence = Divergence {
    id: "",
    replaces: "",
    listed: None,
    account: "",
    witness: ("", ""),
    requires: None,
    is_jq_bug: false,
    upstream: None,
    is_intermittent: false,
    is_unannounced: false,
    depends_on_build: false,
    bears_on: &[],
    is_pervasive: false,
    arguments: &[],
    files: &[],
    environment: &[],
};

/// Declares the amendments of a file as its `ENTRIES`, and brings their names into scope.
macro_rules! entries {
    ($($name:ident $id:literal replaces $replaces:literal $(, $field:ident: $value:expr)*;
       $account:literal $filter:literal on $input:literal)+) => {
        use $crate::run::amendment::Amendment::{self, *};

        pub(crate) const ENTRIES: &[(Amendment, $crate::amendments::entry::Divergence)] = &[$((
            $name,
            $crate::amendments::entry::Divergence {
                id: $id, replaces: $replaces, account: $account, witness: ($filter, $input), $($field: $value,)*
                ..$crate::amendments::entry::PLAIN
            },
        ),)+];
    };
}
pub(super) use entries;

/// The semantics in force: its rules, and the run.
pub(crate) trait Seam: Semantics + Host {}

impl<M: Semantics + Host> Seam for M {}

/// A seam that keeps a `T` for the amendment that defines it.
pub(crate) trait Keeps<T>: Seam {
    fn kept(&self) -> &T;
}
