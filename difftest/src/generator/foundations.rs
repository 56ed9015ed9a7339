//! The literals and helpers that the probes of other features are written with.
//!
//! If a subject cannot read `"\u00e9"`, then probes of every builtin for strings fail. That is one fault, so `conform`
//! checks these *foundations* first, and counts a failure that rests on a broken one for that foundation.

use crate::case::Case;
use crate::case::features::features_in;
use crate::case::observation::{Ending, Observation};
use crate::case::programs::{has_part, term_of};
use jqsem_oracle::syntax::{Form, Term};

pub(crate) struct Foundation {
    /// The feature that has the defect if the foundation is broken.
    pub feature: &'static str,
    /// A filter that uses the foundation in the plainest way.
    pub check: &'static str,
    /// A like filter without the foundation. Unless this one works, a failure of `check` shows nothing.
    pub control: &'static str,
    sign: Sign,
}

/// How to tell that a case rests on a foundation.
enum Sign {
    /// The filter uses the foundation's feature.
    Feature,
    /// The filter has this text. An escape leaves no trace in the tree.
    Text(&'static str),
    NotAscii,
    Exponent,
    /// The right answer has an output and then an error.
    OutputBeforeError,
}

const fn foundation(feature: &'static str, sign: Sign, check: &'static str, control: &'static str) -> Foundation {
    Foundation { feature, check, control, sign }
}

/// If a case rests on several broken foundations, the first counts.
pub(crate) static FOUNDATIONS: [Foundation; 23] = [
    foundation("string", Sign::Text(r"\u"), r#""a\u0041z""#, r#""aAz""#),
    foundation("string", Sign::Text(r"\ud8"), r#""\ud83d\ude00" == "😀""#, r#""\u00e9" == "é""#),
    foundation("string", Sign::Text(r"\n"), r#""a\nz""#, r#""anz""#),
    foundation("string", Sign::Text(r"\t"), r#""a\tz""#, r#""atz""#),
    foundation("string", Sign::Text(r"\r"), r#""a\rz""#, r#""arz""#),
    foundation("string", Sign::Text(r"\\"), r#""a\\z""#, r#""az""#),
    foundation("string", Sign::Text(r#"\""#), r#""a\"z""#, r#""az""#),
    foundation("string", Sign::NotAscii, r#""é😀""#, r#""e""#),
    foundation("number", Sign::Exponent, "1e3 == 1000 and 1e-3 == 0.001", "1000 == 1000 and 0.001 == 0.001"),
    foundation("object", Sign::Text(r#"{""#), r#"{"a": 1}"#, "{a: 1}"),
    foundation("negation", Sign::Feature, "-1", "1"),
    foundation("nan/0", Sign::Feature, "nan | type", "1 | type"),
    foundation("nan/0", Sign::Feature, "nan == 0", "1 == 0"),
    foundation("infinite/0", Sign::Feature, "infinite | type", "1 | type"),
    foundation("infinite/0", Sign::Feature, "infinite > 1000000", "1000001 > 1000000"),
    foundation("empty/0", Sign::Feature, "[empty]", "[]"),
    foundation("error/1", Sign::Feature, r#"error("e")"#, r#""e""#),
    foundation("as", Sign::Feature, "1 as $x | $x", "1"),
    foundation("try", Sign::Feature, r#"try error("e") catch ."#, r#"error("e")"#),
    foundation("range/1", Sign::Feature, "[range(3)]", "[0, 1, 2]"),
    foundation("limit/2", Sign::Feature, "[limit(2; 1, 2, 3)]", "[1, 2]"),
    foundation("path/1", Sign::Feature, "path(.a)", r#"["a"]"#),
    foundation(",", Sign::OutputBeforeError, r#"1, error("e")"#, r#"error("e")"#),
];

impl Foundation {
    /// Whether `case`, whose right answer is `expected`, rests on this foundation.
    pub fn carries(&self, case: &Case, expected: &Observation) -> bool {
        let filter = case.filter();
        let has_exponent = |part: &Term| matches!(&part.form, Form::Number(numeral) if numeral.contains(['e', 'E']));
        match self.sign {
            Sign::Feature => features_in(filter).contains(&self.feature.into()),
            Sign::Text(text) => filter.contains(text),
            Sign::NotAscii => !filter.is_ascii(),
            Sign::Exponent => term_of(filter).is_some_and(|whole| has_part(&whole, has_exponent)),
            Sign::OutputBeforeError => matches!(expected.ending, Ending::Error(_)) && !expected.outputs.is_empty(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_check_rests_on_its_foundation_and_its_control_does_not() {
        let failing_late = Observation::new(vec!["1".into()], Ending::Error(None));
        for foundation in &FOUNDATIONS {
            let Foundation { check, control, .. } = foundation;
            assert!(foundation.carries(&Case::new(check, "null"), &failing_late), "{check}");
            assert!(!foundation.carries(&Case::new(control, "null"), &Ending::Done.into()), "{control}");
        }
    }
}
