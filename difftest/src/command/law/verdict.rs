//! What one instance says of its law, given what both sides did.

use super::caveats::Caveat;
use super::effects::Effects;
use super::equation::Law;
use super::line::Line;
use crate::case::features::Trait;
use crate::case::observation::{Ending, Observation};
use crate::judge::comparison::{Likeness, Strictness, compare};
use crate::judge::specimen::Specimen;

/// An example shows this many outputs of a side that did not finish, unless the outputs themselves differ.
const MAX_UNFINISHED_OUTPUTS: usize = 5;
/// Of two sides that do not end, one is *behind* if the other has this many times its outputs, and a lead on top.
const OUTPUTS_PER_OUTPUT_BEHIND: usize = 20;
const LEAD_OVER_SIDE_BEHIND: usize = 100;
/// jq's exit status after an error.
const ERROR_STATUS: i32 = 5;

/// All that one side showed.
#[derive(Clone)]
pub(super) struct SideResult {
    /// What it showed up to each of its errors, and after the last. Only the first part is compared, unless the law
    /// is about whole streams.
    pub parts: Vec<Observation>,
    pub effects: Effects,
    /// Whether it used up a budget, and not by building one huge value.
    pub is_exhausted: bool,
}

impl SideResult {
    pub fn has_ended(&self) -> bool {
        self.parts.iter().all(|part| part.ending.is_finished())
    }

    fn has_failed(&self) -> bool {
        matches!(self.parts[0].ending, Ending::Error(_))
    }

    fn exit_status(&self) -> i32 {
        match self.effects.halt {
            Some(status) => status.max(0) % 256,
            None if self.has_failed() => ERROR_STATUS,
            None => 0,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Verdict {
    /// Both sides gave the same, and that has an output or an error whose value was given to `error`.
    Equal,
    /// Both sides gave no output and no error.
    BothEmpty,
    BothFail,
    Different,
    /// The sides differ, but only in this respect.
    Only(Caveat),
    /// The sides are alike as far as they are known.
    Undecided,
    /// The same, where both sides have used up their budgets.
    Endless,
    /// One side has answered, and the other has used up its budget.
    Lopsided,
    /// The instance does not meet the law's conditions.
    Excluded,
}

/// An instance on which the sides differ.
pub(super) struct Refutation {
    pub instance: Specimen,
    pub results: [Vec<Line>; 2],
    /// The one respect in which they differ, if it is only that.
    pub caveat: Option<Caveat>,
}

/// Both sides of an instance, and their verdict.
pub(super) struct Sides {
    /// These are absent if the instance is excluded.
    pub both: Option<[SideResult; 2]>,
    pub verdict: Verdict,
}

impl Sides {
    pub const EXCLUDED: Sides = Sides { both: None, verdict: Verdict::Excluded };

    /// `unusual` says what is unusual in the free filters of the instance, if anything.
    pub fn new(law: &Law, unusual: Option<Caveat>, both: [SideResult; 2]) -> Sides {
        let is_right_side_free = law.refines && both[0].has_failed();
        let verdict = if is_right_side_free { Verdict::BothFail } else { verdict_on(&both, unusual) };
        Sides { both: Some(both), verdict }
    }

    pub fn refute(&self, law: &Law) -> bool {
        match self.verdict {
            Verdict::Different => true,
            Verdict::Only(_) => law.is_strict,
            _ => false,
        }
    }

    /// What the left and the right side gave. An excluded instance has no lines.
    pub fn lines(&self) -> [Vec<Line>; 2] {
        match &self.both {
            Some(both) => both.each_ref().map(|side| self.lines_of(side)),
            None => Default::default(),
        }
    }

    /// Where the values differ, the lines show all values and nothing else. Otherwise they also show the effects.
    fn lines_of(&self, side: &SideResult) -> Vec<Line> {
        let values_differ = self.verdict == Verdict::Different;
        let mut lines: Vec<Line> = Vec::new();
        for part in &side.parts {
            let shown = if values_differ || part.ending.is_finished() { usize::MAX } else { MAX_UNFINISHED_OUTPUTS };
            lines.extend(part.outputs.iter().take(shown).cloned().map(Line::Output));
            match &part.ending {
                Ending::Done => {}
                Ending::Error(value) => lines.push(Line::Error(value.clone())),
                _ => lines.push(Line::Cut),
            }
        }
        if !values_differ {
            lines.extend(side.effects.lines());
        }
        lines
    }

    pub fn example(&self, instance: Specimen) -> Refutation {
        let caveat = if let Verdict::Only(caveat) = self.verdict { Some(caveat) } else { None };
        Refutation { instance, results: self.lines(), caveat }
    }
}

/// A difference that needs an unusual free filter is only a caveat, which is named after that filter.
fn verdict_on(both: &[SideResult; 2], unusual: Option<Caveat>) -> Verdict {
    match verdict_on_values(both) {
        Verdict::Different => unusual.map_or(Verdict::Different, Verdict::Only),
        Verdict::Lopsided if unusual == Some(Caveat::Endless) => Verdict::Only(Caveat::Endless),
        alike @ (Verdict::Equal | Verdict::BothEmpty | Verdict::BothFail) => {
            if let Some(caveat) = difference_in_writing(both) {
                return Verdict::Only(caveat);
            }
            match difference_in_effects(both) {
                Some(_) if unusual == Some(Caveat::Effects) => Verdict::Only(Caveat::Effects),
                Some(caveat) => Verdict::Only(caveat),
                None => alike,
            }
        }
        other => other,
    }
}

fn verdict_on_values([left, right]: &[SideResult; 2]) -> Verdict {
    for (of_left, of_right) in left.parts.iter().zip(&right.parts) {
        match compare(of_left, of_right, Strictness::Values) {
            Likeness::Same => continue,
            Likeness::SoFar => {}
            Likeness::Different | Likeness::Traits(_) => return Verdict::Different,
        }
        let left_lags = left.is_exhausted && (right.has_ended() || is_behind(of_left, of_right));
        let right_lags = right.is_exhausted && (left.has_ended() || is_behind(of_right, of_left));
        return if left_lags || right_lags {
            Verdict::Lopsided
        } else if left.is_exhausted && right.is_exhausted {
            Verdict::Endless
        } else {
            Verdict::Undecided
        };
    }
    let is_telling = |part: &Observation| !part.outputs.is_empty() || matches!(part.ending, Ending::Error(Some(_)));
    if left.parts.iter().any(is_telling) {
        Verdict::Equal
    } else if left.has_failed() {
        Verdict::BothFail
    } else {
        Verdict::BothEmpty
    }
}

fn is_behind(slow: &Observation, fast: &Observation) -> bool {
    slow.outputs.len() * OUTPUTS_PER_OUTPUT_BEHIND + LEAD_OVER_SIDE_BEHIND < fast.outputs.len()
}

/// How two sides with the same values differ in writing them.
fn difference_in_writing([left, right]: &[SideResult; 2]) -> Option<Caveat> {
    for (of_left, of_right) in left.parts.iter().zip(&right.parts) {
        if of_left.outputs == of_right.outputs {
            continue;
        }
        if let Likeness::Traits(traits) = compare(of_left, of_right, Strictness::Spelling) {
            return Some(if traits.contains(&Trait::KeyOrder) { Caveat::KeyOrder } else { Caveat::NumberSpelling });
        }
    }
    None
}

fn difference_in_effects([left, right]: &[SideResult; 2]) -> Option<Caveat> {
    let only_one_halts = left.effects.halt.is_some() != right.effects.halt.is_some();
    if only_one_halts || left.exit_status() != right.exit_status() {
        return Some(Caveat::ExitStatus);
    }
    if left.effects.stderr != right.effects.stderr {
        return Some(Caveat::StandardError);
    }
    // What a run has read is of no account if nothing runs after it.
    let goes_on = !left.has_failed() && left.effects.halt.is_none();
    (goes_on && left.effects.inputs_read != right.effects.inputs_read).then_some(Caveat::InputsRead)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A side with these outputs. Its last word may be an ending instead.
    fn side(words: &str) -> SideResult {
        let mut outputs: Vec<String> = words.split_whitespace().map(String::from).collect();
        let ending = match outputs.last().map(String::as_str) {
            Some("error") => Ending::Error(None),
            Some("error(1)") => Ending::Error(Some("1".into())),
            Some("error(2)") => Ending::Error(Some("2".into())),
            Some("…") => Ending::Cut,
            _ => Ending::Done,
        };
        if ending != Ending::Done {
            outputs.pop();
        }
        let is_exhausted = ending == Ending::Cut;
        SideResult { parts: vec![Observation::new(outputs, ending)], effects: Effects::default(), is_exhausted }
    }

    #[test]
    fn values_and_given_errors_are_compared() {
        for (left, right, verdict) in [
            ("1 2", "1 2", Verdict::Equal),
            ("1 2", "2 1", Verdict::Different),
            ("", "", Verdict::BothEmpty),
            ("error", "error(1)", Verdict::BothFail),
            ("error(1)", "error(1)", Verdict::Equal),
            ("error(1)", "error(2)", Verdict::Different),
            ("1 error", "1", Verdict::Different),
            ("1 …", "1 2", Verdict::Lopsided),
            ("1 …", "1 2 …", Verdict::Endless),
            ("1 …", "2 …", Verdict::Different),
            (r#"{"a":1,"b":2}"#, r#"{"b":2,"a":1}"#, Verdict::Only(Caveat::KeyOrder)),
            ("1.0", "1", Verdict::Only(Caveat::NumberSpelling)),
        ] {
            assert_eq!(verdict_on(&[side(left), side(right)], None), verdict, "{left} against {right}");
        }
    }

    #[test]
    fn a_difference_that_needs_an_unusual_filter_is_its_caveat() {
        for (left, right, unusual, verdict) in [
            ("1", "2", Caveat::Retries, Verdict::Only(Caveat::Retries)),
            ("…", "2", Caveat::Endless, Verdict::Only(Caveat::Endless)),
            ("…", "2", Caveat::Effects, Verdict::Lopsided),
            ("1", "1", Caveat::Effects, Verdict::Equal),
        ] {
            assert_eq!(verdict_on(&[side(left), side(right)], Some(unusual)), verdict, "{left} against {right}");
        }
    }

    #[test]
    fn effects_are_caveats() {
        for (words, effects, caveat) in [
            ("1", Effects { stderr: "x".into(), ..Effects::default() }, Some(Caveat::StandardError)),
            ("1", Effects { halt: Some(0), ..Effects::default() }, Some(Caveat::ExitStatus)),
            ("1", Effects { inputs_read: 1, ..Effects::default() }, Some(Caveat::InputsRead)),
            ("error", Effects { inputs_read: 1, ..Effects::default() }, None),
        ] {
            assert_eq!(difference_in_effects(&[side(words), SideResult { effects, ..side(words) }]), caveat);
        }
    }
}
