//! A trait is a choice of an implementation that shows everywhere, such as sorting keys. It counts as one defect.

use std::collections::BTreeSet;

/// A respect in which two sides can differ although their values are the same, or nearly the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Trait {
    /// The wording of the messages that `catch` receives.
    ErrorMessages,
    /// The order in which the keys of an object are printed.
    KeyOrder,
    /// How NaN and the infinities are printed.
    NonFinite,
    /// How a computed number is printed, such as `3` or `3.0`.
    NumberFormat,
    /// Whether a number keeps the digits with which it was written, such as `1.10`.
    NumberLiterals,
    /// The value of an error that nothing catches. Few sides show that value.
    ErrorValue,
    /// The spaces in the output, and the escapes in its strings.
    Layout,
    /// Which exit status reports a failure.
    ExitStatus,
    /// Whether there is a message on standard error, and what the program itself writes there.
    Messages,
    /// The last digit of the result of a function of the C maths library.
    MathLibrary,
}

pub(crate) type Traits = BTreeSet<Trait>;

impl Trait {
    /// The traits that `conform` tests as features of their own.
    pub const PROBED: [Trait; 7] = [
        Trait::KeyOrder,
        Trait::NumberFormat,
        Trait::NumberLiterals,
        Trait::NonFinite,
        Trait::ErrorMessages,
        Trait::ExitStatus,
        Trait::MathLibrary,
    ];

    /// The name by which reports and flags refer to this trait.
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
