//! The names of the amendments, and sets of them. What each one means is in its file.

use super::bits::Bits;
use std::ops::{BitAnd, BitOr, Sub};

macro_rules! amendments {
    (jq_1_7: $($name:ident)+; jq_1_8: $($newer:ident)+; jq_1_6: $($older:ident)+;) => {
        /// A named replacement for one rule of the paper. [`Amendment::divergence`] gives its account.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Amendment {
            $($name,)+
            $($newer,)+
            $($older,)+
        }

        impl Amendment {
            pub const ALL: &[Amendment] = &[$(Amendment::$name,)+ $(Amendment::$newer,)+ $(Amendment::$older,)+];

            /// Those that take jq 1.7 back to 1.6.
            pub(crate) const ONLY_IN_1_6: &[Amendment] = &[$(Amendment::$older,)+];
            /// Those that came with jq 1.8. They amend jq 1.7, whose builtins the paper does not define.
            pub(crate) const NEW_IN_1_8: &[Amendment] = &[$(Amendment::$newer,)+];
        }
    };
}

// Where two would each explain a case, the classifier keeps the earlier one. So the broadest come last.
amendments! {
    jq_1_7:
    NullIndex IndexRange IndexNonfinite IndexByArray IndexByObject SliceNullBound SliceRounding KeyOrder StringRepeat
    RemainderRange NanOrder NumberLiteral SliceEquality Precedence LiteralKeywords SyntaxCalls CartesianOrder PathOrder
    AssignOperand TryStops TryCatchesBreak LabelScope FoldState FoldSecondInit UpdateFirstOutput UpdateRootEmpty
    UpdateNull UpdatePadsArray UpdateDeleteIndex UpdateSliceNull UpdateReversedSlice UpdateStringSlice UpdateUntouched
    UpdateTryScope UpdateAlternative StaleSlice ConstantFolding UpdateTryKeeps UpdateLabel UpdateFold UpdateNested
    UpdateLateCheck UpdateIdenticalValue UpdatePaths;
    jq_1_8:
    BindingPrecedence NegationPrecedence OperandDefinitions TermSuffixes FoldSource ObjectValues CarriageReturn
    ContinuedComments NegatedLiterals ForeachSecondInit RepeatLimit RemainderClamp TrimBuiltins AddStream SkipBuiltin
    ToBoolean UriDecoding NumberFlags RemovedBuiltins LastEmpty LimitNegative NthFraction TrimstrTypes SplitsSlices
    UniqueTypes BsearchBisection EntriesLabel IndicesCodePoints TonumberStrict UnmatchedGroups DateFields DateNormalised
    LastPosition NanPayload JsonMessages JsonDepth DepthLimits IndexLimit SafeDeletion IndexMessage
    QuotedValues OptionBundles IndentZero IndentDigits ColourResets InputPieces LinkOrder;
    jq_1_6:
    ElseRequired DottedBrackets KeywordVariables ObjectKeys ExponentFields EmptyProgram CommentReturn MissingBuiltins
    DeprecatedBuiltins LimitZero NthPastEnd AnyOverrun InSource PathsRoot SubRecursion WalkObjects TransposeArrays
    BsearchTarget StreamBuiltins HiddenTries UriMarks ImplodeUnchecked IndicesDisjoint ContainsNul StderrJson MktimeLocal
    DateErrors ZeroExtremes EmptyMatches JsonWords ModuleLoading FractionalIndex SliceErrors SetpathErrors RepeatOnce RemainderCast
    NullError CatchObject ArgfileFlag MissingFlags StatusOfLastInput ParseErrorStatus HaltContinues OldColours
    StreamChecks UncheckedArguments DoubleNumbers NumericFolding ImmediateDeletion TryDownstream;
}

/// A set of amendments.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Amendments(Bits<{ Amendment::ALL.len().div_ceil(64) }>);

impl Amendments {
    pub const NONE: Amendments = Amendments(Bits::NONE);
    pub const ALL: Amendments = Amendments::NONE.changed(Amendment::ALL, &[]);

    pub(super) const fn changed(mut self, added: &[Amendment], dropped: &[Amendment]) -> Amendments {
        let mut i = 0;
        while i < added.len() + dropped.len() {
            self = if i < added.len() { self.with(added[i]) } else { self.without(dropped[i - added.len()]) };
            i += 1;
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
