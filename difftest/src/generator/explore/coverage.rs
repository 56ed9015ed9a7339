//! The coverage by which the input search tells that an input does something new.
//!
//! Coverage is measured for each *site*, which is a subfilter of a watched program. It records which classes of
//! values went in and came out, how close a comparison was, how often the site ran, and how many outputs it had.

use super::size::fits;
use jqsem_oracle::{Value, json};
use std::cmp::Ordering;

// The bits of a site's coverage form five groups. These constants give the first bit of each group.
const INPUT_CLASS_BITS: u32 = 0;
const OUTPUT_CLASS_BITS: u32 = 16;
const COMPARISON_BITS: u32 = 32;
const RUN_COUNT_BITS: u32 = 48;
const OUTPUT_COUNT_BITS: u32 = 56;

/// The distance between two compared numbers is graded by how many of these thresholds it exceeds.
///
/// With both 0.999 and 1.0 in the list, a distance of exactly 1 has a grade of its own.
const DISTANCE_THRESHOLDS: [f64; 6] = [0.0, 0.999, 1.0, 4.0, 32.0, 1000.0];
/// The grades run from 0 to the number of thresholds.
const DISTANCE_GRADES: u32 = DISTANCE_THRESHOLDS.len() as u32 + 1;
/// The number of runs of a site is graded by its binary logarithm, up to this grade.
const MAX_RUN_COUNT_GRADE: u32 = 4;

/// The 16 classes of values that filters tend to treat differently.
#[derive(Clone, Copy)]
enum ValueClass {
    Null,
    False,
    True,
    NonInteger,
    NegativeInteger,
    Zero,
    PositiveInteger,
    EmptyString,
    AsciiString,
    OtherString,
    EmptyArray,
    ArrayOfOne,
    LongerArray,
    EmptyObject,
    ObjectOfOne,
    LargerObject,
}

impl ValueClass {
    fn of(value: &Value) -> ValueClass {
        match value {
            Value::Bool(false) => ValueClass::False,
            Value::Bool(true) => ValueClass::True,
            Value::Number(number) if number.value.fract() != 0.0 => ValueClass::NonInteger,
            Value::Number(number) if number.value < 0.0 => ValueClass::NegativeInteger,
            Value::Number(number) if number.value == 0.0 => ValueClass::Zero,
            Value::Number(_) => ValueClass::PositiveInteger,
            Value::String(text) if text.is_empty() => ValueClass::EmptyString,
            Value::String(text) if text.is_ascii() => ValueClass::AsciiString,
            Value::String(_) => ValueClass::OtherString,
            Value::Array(items) if items.is_empty() => ValueClass::EmptyArray,
            Value::Array(items) if items.len() == 1 => ValueClass::ArrayOfOne,
            Value::Array(_) => ValueClass::LongerArray,
            Value::Object(object) if object.is_empty() => ValueClass::EmptyObject,
            Value::Object(object) if object.len() == 1 => ValueClass::ObjectOfOne,
            Value::Object(_) => ValueClass::LargerObject,
            Value::Null | Value::Unspecified => ValueClass::Null,
        }
    }
}

/// How many outputs a site had, compared with how often it ran.
#[derive(Clone, Copy)]
enum OutputCount {
    FewerThanRuns,
    SameAsRuns,
    MoreThanRuns,
    NoOutput,
}

/// Grades how the operands of a comparison relate. Equal operands get 0. Unequal numbers get the grade of their
/// distance, plus [`DISTANCE_GRADES`] if `left` is the smaller. Other unequal operands get no grade.
///
/// The grades reward an input that brings two numbers closer, which leads the search to the boundary of a test.
fn comparison_grade(left: &Value, right: &Value) -> Option<u32> {
    let (Value::Number(left), Value::Number(right)) = (left, right) else {
        // Comparing two huge values could take too long, so a `left` that is too large to be an input counts as
        // unequal. `right` needs no such check, since a comparison ends when the smaller value does.
        let are_equal = fits(left) && json::same(left, right);
        return are_equal.then_some(0);
    };
    let distance = (left.value - right.value).abs();
    let grade = DISTANCE_THRESHOLDS.into_iter().filter(|threshold| distance > *threshold).count() as u32;
    Some(if left.value < right.value { DISTANCE_GRADES + grade } else { grade })
}

/// The set of things that have happened at one site, with one bit for each thing.
#[derive(Clone, Copy, Default)]
pub(super) struct SiteCoverage(u64);

impl SiteCoverage {
    pub fn has_run(self) -> bool {
        self.0 != 0
    }

    pub fn note_input(&mut self, input: &Value) {
        self.set(INPUT_CLASS_BITS + ValueClass::of(input) as u32);
    }

    pub fn note_output(&mut self, output: &Value) {
        self.set(OUTPUT_CLASS_BITS + ValueClass::of(output) as u32);
    }

    /// Notes the operands from which the site has computed a boolean.
    pub fn note_comparison(&mut self, left: &Value, right: &Value) {
        if let Some(grade) = comparison_grade(left, right) {
            self.set(COMPARISON_BITS + grade);
        }
    }

    /// Notes how often the site ran for one input of the program, and how many outputs it had in all.
    pub fn note_counts(&mut self, runs: u32, outputs: u32) {
        // A site that never ran must have no bit set, since `has_run` relies on that.
        if runs == 0 {
            return;
        }
        let output_count = match outputs.cmp(&runs) {
            _ if outputs == 0 => OutputCount::NoOutput,
            Ordering::Less => OutputCount::FewerThanRuns,
            Ordering::Equal => OutputCount::SameAsRuns,
            Ordering::Greater => OutputCount::MoreThanRuns,
        };
        self.set(RUN_COUNT_BITS + runs.ilog2().min(MAX_RUN_COUNT_GRADE));
        self.set(OUTPUT_COUNT_BITS + output_count as u32);
    }

    fn set(&mut self, bit: u32) {
        self.0 |= 1 << bit;
    }

    /// Returns bits that say only which of `null`, `false` and `true` the site yielded, and in bit 0 whether it ran.
    fn control_flow(self) -> u64 {
        let output_bit = |class: ValueClass| 1 << (OUTPUT_CLASS_BITS + class as u32);
        let truth_values = output_bit(ValueClass::Null) | output_bit(ValueClass::False) | output_bit(ValueClass::True);
        (self.0 & truth_values) | u64::from(self.has_run())
    }
}

/// The coverage of every site of every program of a search.
#[derive(Clone, Default)]
pub(super) struct Coverage {
    programs: Vec<Vec<SiteCoverage>>,
}

impl Coverage {
    /// Returns the coverage of programs that have not run yet and that have these numbers of sites.
    pub fn empty(site_counts: impl Iterator<Item = usize>) -> Coverage {
        Coverage { programs: site_counts.map(|count| vec![SiteCoverage::default(); count]).collect() }
    }

    /// Appends the coverage of the next program.
    pub fn push_program(&mut self, sites: Vec<SiteCoverage>) {
        self.programs.push(sites);
    }

    pub fn of_program(&self, position: usize) -> &[SiteCoverage] {
        &self.programs[position]
    }

    /// Whether something has happened in `other` that has not happened here. Both must be of the same programs.
    pub fn lacks_any_of(&self, other: &Coverage) -> bool {
        let mut pairs = self.sites().zip(other.sites());
        pairs.any(|(known, new)| new.0 & !known.0 != 0)
    }

    /// Adds all that has happened in `other`. Both must be of the same programs.
    pub fn add(&mut self, other: &Coverage) {
        for (known, new) in self.programs.iter_mut().flatten().zip(other.sites()) {
            known.0 |= new.0;
        }
    }

    /// Returns a number for each site that says only whether the site ran, and which truth values it yielded.
    pub fn control_flow(&self) -> Vec<u64> {
        self.sites().map(|site| site.control_flow()).collect()
    }

    fn sites(&self) -> impl Iterator<Item = &SiteCoverage> {
        self.programs.iter().flatten()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn coverage_of_output(output: &str) -> Coverage {
        let mut site = SiteCoverage::default();
        site.note_output(&json::parse_strictly(output).unwrap());
        Coverage { programs: vec![vec![site]] }
    }

    #[test]
    fn only_another_class_of_value_is_a_gain() {
        let table = [
            ("1", "2", false),
            ("1", "0", true),
            ("1", "1.5", true),
            (r#""a""#, r#""bc""#, false),
            (r#""a""#, r#""é""#, true),
            ("[1]", "[1,2]", true),
            ("[1,2]", "[1,2,3]", false),
        ];
        for (first, second, is_gain) in table {
            let mut coverage = coverage_of_output(first);
            assert_eq!(coverage.lacks_any_of(&coverage_of_output(second)), is_gain, "{first} {second}");
            coverage.add(&coverage_of_output(second));
            assert!(!coverage.lacks_any_of(&coverage_of_output(second)));
        }
    }

    #[test]
    fn control_flow_tells_only_truth_values_apart() {
        for (first, second, is_same) in [("1", "[]", true), ("true", "false", false), ("null", "1", false)] {
            let [first, second] = [first, second].map(|output| coverage_of_output(output).control_flow());
            assert_eq!(first == second, is_same);
        }
    }

    #[test]
    fn a_comparison_is_graded_by_its_distance_and_its_direction() {
        let grades = [10.0, 10.5, 11.0, 13.0, 9.0].map(|left| comparison_grade(&left.into(), &10.0.into()));
        assert_eq!(grades, [Some(0), Some(1), Some(2), Some(3), Some(DISTANCE_GRADES + 2)]);
    }
}
