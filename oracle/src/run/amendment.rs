//! The names of the amendments, and sets of them. What each one means is in its file.

use super::bits::Bits;
use std::ops::{BitAnd, BitOr, Sub};

macro_rules! amendments {
    ($($(#[$account:meta])* $group:ident: $($name:ident)+;)+) => {
        /// A named replacement for one rule of the paper. [`Amendment::divergence`] gives its account.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Amendment {
            $($($name,)+)+
        }

        impl Amendment {
            pub const ALL: &[Amendment] = &[$($(Amendment::$name,)+)+];

            $($(#[$account])* pub(crate) const $group: &[Amendment] = &[$(Amendment::$name,)+];)+
        }
    };
}

// Where two would each explain a case, the classifier keeps the earlier one. So within a group the broadest come last.
// A new group goes at the end, so that the causes of known cases stay as they are.
amendments! {
    /// These take the paper to jq 1.7.1. Each later group amends that release.
    OF_1_7_1:
    NullIndex IndexRange IndexNonfinite IndexByArray IndexByObject SliceNullBound SliceRounding KeyOrder StringRepeat
    RemainderRange NanOrder NumberLiteral SliceEquality Precedence LiteralKeywords SyntaxCalls CartesianOrder PathOrder
    AssignOperand TryStops TryCatchesBreak LabelScope FoldState FoldSecondInit UpdateFirstOutput UpdateRootEmpty
    UpdateNull UpdatePadsArray UpdateDeleteIndex UpdateSliceNull UpdateReversedSlice UpdateStringSlice UpdateUntouched
    UpdateTryScope UpdateAlternative StaleSlice ConstantFolding UpdateTryKeeps UpdateLabel UpdateFold UpdateNested
    UpdateLateCheck UpdateIdenticalValue UpdatePaths;
    /// These take it to jq 1.8.2.
    NEW_IN_1_8:
    BindingPrecedence NegationPrecedence OperandDefinitions TermSuffixes FoldSource ObjectValues CarriageReturn
    ContinuedComments NegatedLiterals ForeachSecondInit RepeatLimit RemainderClamp TrimBuiltins AddStream SkipBuiltin
    ToBoolean UriDecoding NumberFlags RemovedBuiltins LastEmpty LimitNegative NthFraction TrimstrTypes SplitsSlices
    UniqueTypes BsearchBisection EntriesLabel IndicesCodePoints TonumberStrict UnmatchedGroups DateFields DateNormalised
    LastPosition NanPayload JsonMessages JsonDepth DepthLimits IndexLimit SafeDeletion IndexMessage
    QuotedValues OptionBundles IndentZero IndentDigits ColourResets InputPieces LinkOrder;
    /// These take it back to jq 1.6.
    OF_1_6:
    ElseRequired DottedBrackets KeywordVariables ObjectKeys ExponentFields EmptyProgram CommentReturn MissingBuiltins
    DeprecatedBuiltins LimitZero NthPastEnd AnyOverrun InSource PathsRoot SubRecursion WalkObjects TransposeArrays
    BsearchTarget StreamBuiltins HiddenTries UriMarks ImplodeUnchecked IndicesDisjoint ContainsNul StderrJson MktimeLocal
    DateErrors ZeroExtremes EmptyMatches JsonWords ModuleLoading FractionalIndex SliceErrors SetpathErrors RepeatOnce RemainderCast
    NullError CatchObject ArgfileFlag MissingFlags StatusOfLastInput ParseErrorStatus HaltContinues OldColours
    StreamChecks UncheckedArguments DoubleNumbers NumericFolding ImmediateDeletion TryDownstream;
    /// Only jq 1.7.0 has these.
    ONLY_IN_1_7_0:
    SixteenDigits ControlCharacters NullByLength DecimalOverflows LeadingDashes WhiteColours;
    /// Only jq 1.8.0 has these.
    ONLY_IN_1_8_0:
    FoldKeepsState FreedFormat ErrorAtLineEnd;
    /// jq 1.8.0 and 1.8.1 have these, and 1.8.2 does not.
    BEFORE_1_8_2:
    RtrimstrEmpty ConversionsNul UridBytes WholeCharacters ShallowPrinting UncheckedOperands;
    /// jq 1.8.2 has these too, beside `NEW_IN_1_8`.
    ALSO_IN_1_8:
    LateEnd RegexDepth NulRefused;
    /// No release has these in every build.
    #[expect(dead_code, reason = "so no release lists this group")]
    OF_SOME_BUILDS:
    Pow10Built RepeatFraction CatchSkipsBreak ParseErrorIgnored;
}

/// A set of amendments.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Amendments(Bits<{ Amendment::ALL.len().div_ceil(64) }>);

impl Amendments {
    pub const NONE: Amendments = Amendments(Bits::NONE);
    pub const ALL: Amendments = Amendments::NONE.with_all(Amendment::ALL);

    pub(super) const fn with_all(mut self, mut added: &[Amendment]) -> Amendments {
        while let [first, rest @ ..] = added {
            self = self.with(*first);
            added = rest;
        }
        self
    }

    pub(super) const fn without_all(mut self, mut dropped: &[Amendment]) -> Amendments {
        while let [first, rest @ ..] = dropped {
            self = self.without(*first);
            dropped = rest;
        }
        self
    }

    #[inline]
    pub fn contains(self, amendment: Amendment) -> bool {
        self.0.contains(amendment as usize)
    }

    #[inline]
    pub const fn with(self, amendment: Amendment) -> Amendments {
        Amendments(self.0.with(amendment as usize))
    }

    pub const fn without(mut self, amendment: Amendment) -> Amendments {
        self.0.0[amendment as usize / 64] &= !(1 << (amendment as usize % 64));
        self
    }

    pub fn is_empty(self) -> bool {
        self.0 == Bits::NONE
    }

    pub fn len(self) -> usize {
        self.0.iter().count()
    }

    /// In the order of [`Amendment::ALL`].
    pub fn iter(self) -> impl Iterator<Item = Amendment> {
        self.0.iter().map(|position| Amendment::ALL[position])
    }
}

impl FromIterator<Amendment> for Amendments {
    fn from_iter<I: IntoIterator<Item = Amendment>>(amendments: I) -> Amendments {
        amendments.into_iter().fold(Amendments::NONE, Amendments::with)
    }
}

impl BitAnd for Amendments {
    type Output = Amendments;
    fn bitand(self, other: Amendments) -> Amendments {
        Amendments(self.0.combined(other.0, |l, r| l & r))
    }
}

impl BitOr for Amendments {
    type Output = Amendments;
    fn bitor(self, other: Amendments) -> Amendments {
        Amendments(self.0.combined(other.0, |l, r| l | r))
    }
}

impl Sub for Amendments {
    type Output = Amendments;
    fn sub(self, other: Amendments) -> Amendments {
        Amendments(self.0.combined(other.0, |l, r| l & !r))
    }
}
