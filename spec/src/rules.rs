//! A name for each row of each table and each case of each equation.

macro_rules! rules {
    ($($section:literal $equation:literal { $($rule:ident $case:literal,)+ })+) => {
        /// A table row, or one case of an equation.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Rule {
            $($(#[doc = concat!($section, ", `", $equation, "`: `", $case, "`")] $rule,)+)+
        }

        impl Rule {
            /// Every rule, in the paper's order. A rule's position here is `rule as usize`.
            pub const ALL: &[Rule] = &[$($(Rule::$rule,)+)+];

            /// The section, the table or equation, and the row or case.
            pub fn place(self) -> (&'static str, &'static str, &'static str) {
                match self {
                    $($(Rule::$rule => ($section, $equation, $case),)+)+
                }
            }
        }
    };
}

impl std::fmt::Display for Rule {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (section, equation, case) = self.place();
        write!(out, "{section} {equation}: {case}")
    }
}

rules! {
    "§3.2" "Table 2" {
        LowerAtom "n, s, ., $x, break $x", LowerParentheses "(f)", LowerOptional "f?", LowerEmptyArray "[]",
        LowerArray "[f]", LowerEmptyObject "{}", LowerPair "{f : g}", LowerPairs "{f₁ : g₁, …, fₙ : gₙ}",
        LowerPath "f p₁ … pₙ", LowerAssign "f = g", LowerMathUpdate "f ⊙= g",
        LowerAlternativeUpdate "f //= g", LowerAnd "f and g", LowerOr "f or g", LowerComplex "f ⋆ g",
        LowerCartesian "f ∘ g", LowerBind "f as $x | g", LowerFold "φ f as $x (f; f)",
        LowerIf "if f then f else f", LowerTry "try f catch g", LowerLabel "label $x | f", LowerArgument "x",
        LowerCall "x(f₁; …; fₙ)",
    }
    "§3.2" "Table 3" {
        PartEach "[]", PartIndex "[f]", PartFrom "[f :]", PartUpTo "[: f]", PartSlice "[f : g]",
    }
    "§4.1" "[⟨…⟩]" { ArrayException "an exception", ArrayValues "all values", }
    "§4.1" "{k : v}" { ObjectPair "k is a string", ObjectError "otherwise", }
    "§4.2" "keys(v)" {
        KeysArray "array", KeysObject "object", KeysEmpty "empty object", KeysError "otherwise",
    }
    "§4.2" "|v|" {
        LengthNull "null", LengthNumber "number", LengthString "string", LengthArray "array",
        LengthObject "object", LengthError "otherwise",
    }
    "§4.2" "bool(v)" { BoolFalse "null or false", BoolTrue "otherwise", }
    "§4.3" "l + r" {
        AddNull "null", AddNumbers "numbers", AddStrings "strings", AddArrays "arrays", AddObjects "objects",
        AddError "otherwise",
    }
    "§4.3" "l ⊎ r" {
        MergeObjects "both values are objects", MergeReplace "a value is no object", MergeNew "k ∉ dom(l)",
        MergeRest "r = {}",
    }
    "§4.3" "l × r" {
        MultiplyNumbers "numbers", MultiplyRepeat "string and r > 0", MultiplyZero "string and 0",
        MultiplySwap "r is a string", MultiplyObjects "objects", MultiplyError "otherwise",
    }
    "§4.3" "l − r" { SubtractNumbers "numbers", SubtractArrays "arrays", SubtractError "otherwise", }
    "§4.3" "split(x, s, y)" {
        SplitCharacter "x does not start with s", SplitSeparator "x starts with s", SplitEnd "x is empty",
    }
    "§4.3" "l ÷ r" {
        DivideNumbers "numbers", DivideEmpty "l is empty", DivideCharacters "r is empty",
        DivideSplit "strings", DivideError "otherwise",
    }
    "§4.3" "l % r" { RemainderNumbers "numbers", RemainderError "otherwise", }
    "§4.4" "v[i]" {
        IndexElement "i in range", IndexPastEnd "i past the end", IndexNegative "i negative",
        IndexKey "key present", IndexAbsentKey "key absent", IndexError "otherwise",
    }
    "§4.4" "v[]" { Each "any v", }
    "§4.4" "v[i : j]" {
        SliceArray "array", SliceString "string", SliceNegativeStart "i negative",
        SliceNegativeEnd "j negative", SliceError "otherwise",
    }
    "§4.5" "v[] ⊨ f" {
        UpdateEachArray "array", UpdateEachKeep "object, f yields an output",
        UpdateEachDelete "object, f yields nothing", UpdateEachError "otherwise",
    }
    "§4.5" "head(l, e)" { HeadFirst "l = ⟨h⟩ + t", HeadDefault "otherwise", }
    "§4.5" "v[i] ⊨ f" {
        UpdateIndexElement "i in range", UpdateIndexNegative "i negative",
        UpdateIndexKey "object, f yields an output", UpdateIndexDelete "object, f yields nothing",
        UpdateIndexError "otherwise",
    }
    "§4.5" "v[i : j] ⊨ f" {
        UpdateSliceReplace "i ≤ j", UpdateSliceReversed "i > j", UpdateSliceNegativeStart "i negative",
        UpdateSliceNegativeEnd "j negative", UpdateSliceError "otherwise",
    }
    "§4.6" "order" {
        OrderKinds "by kind", OrderNumbers "numbers", OrderStrings "strings", OrderArrays "arrays",
        OrderObjectKeys "objects, by keys", OrderObjectValues "objects, by values",
    }
    "§5" "ite(v, i, t, e)" { IteThen "v = i", IteElse "otherwise", }
    "§5" "trues(l)" { TruesKeep "bool(x) ≠ false", TruesDrop "otherwise", }
    "§5" "Table 5" {
        EvalIdentity ".", EvalLiteral "n or s", EvalVariable "$x", EvalArray "[f]", EvalEmptyObject "{}",
        EvalObject "{$x : $y}", EvalComma "f, g", EvalPipe "f | g", EvalAlternative "f // g",
        EvalBind "f as $x | g", EvalCartesian "$x ∘ $y", EvalTry "try f catch g", EvalLabel "label $x | f",
        EvalBreak "break $x", EvalAnd "$x and f", EvalOr "$x or f", EvalIf "if $x then f else g",
        EvalEach ".[]", EvalIndex ".[$x]", EvalSlice ".[$x : $y]", EvalFold "φ x as $x (.; f)",
        EvalCall "x(f₁; …; fₙ)", EvalArgument "x", EvalUpdate "f ⊨ g",
    }
    "§5" "try f catch g" { TryCaught "x = error(e)", TryPassed "otherwise", }
    "§5" "label(l, $x)" { LabelPass "h ≠ break($x)", LabelStop "otherwise", }
    "§5" "junction(x, v, l)" { JunctionShort "bool(x) = v", JunctionLong "otherwise", }
    "§5" "custom semantics" { CustomError "error", CustomKeys "keys", CustomLength "length", }
    "§5.1" "fold" { FoldStep "l = ⟨h⟩ + t", FoldEnd "l = ⟨⟩", }
    "§5.1" "reduce" { Reduce "any l", }
    "§5.1" "for" { For "any l", }
    "§5.1" "foreach" { ForeachStep "l = ⟨h⟩ + t", ForeachEnd "l = ⟨⟩", }
    "§6.3" "polarise(x)" { PolariseException "exception", PolariseValue "value", }
    "§6.3" "depolarise(x)" { DepolarisePolarised "polarised", DepolariseOther "otherwise", }
    "§6.4" "Table 7" {
        UpdateIdentity ".", UpdatePipe "f | g", UpdateComma "f, g", UpdateAlternative "f // g",
        UpdateEach ".[]", UpdateIndex ".[$x]", UpdateSlice ".[$x : $y]", UpdateBind "f as $x | g",
        UpdateIf "if $x then f else g", UpdateTry "try f catch g", UpdateBreak "break $x",
        UpdateFold "φ x as $x (.; f)", UpdateCall "x(f₁; …; fₙ)", UpdateArgument "x", UpdateError "error",
        UpdateUndefined "no row",
    }
    "§6.4" "catch(x, g, c, v)" {
        CatchOutputs "g yields an output", CatchNothing "g yields nothing", CatchOther "otherwise",
    }
    "§6.5" "fold with σ" { UpdateFoldStep "l = ⟨h⟩ + t", UpdateFoldEnd "l = ⟨⟩", }
    "§6.5" "reduce with σ" { UpdateReduce "any l", }
    "§6.5" "for with σ" { UpdateFor "any l", }
    "§6.5" "foreach with σ" { UpdateForeachStep "l = ⟨h⟩ + t", UpdateForeachEnd "l = ⟨⟩", }
}
