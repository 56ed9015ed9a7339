//! Rulings on small cases. The subject is the oracle under some amendments, and the expected causes are those that
//! docs/divergences.md gives for the constructs in each case.

use super::Explainer;
use crate::case::Case;
use crate::case::crash::CrashKind;
use crate::case::features::Traits;
use crate::case::observation::{Ending, Observation};
use crate::case::setup::{ROOMY, Setup};
use crate::judge::comparison::Strictness;
use crate::judge::ruling::{Ruling, Verdict};
use crate::side::Side;
use crate::side::oracle::{Loaded, Oracle};
use crate::side::subject::Question;
use jqsem_oracle::Amendment::{self, *};
use jqsem_oracle::{Amendments, Budget, Hazard, Settings};

/// A subject, and an explainer for its results.
struct Fixture {
    subject: Side,
    setup: Setup,
    explainer: Explainer,
}

impl Fixture {
    fn new(subject_settings: Settings, subject_name: &str, setup: Setup) -> Fixture {
        let oracle = Oracle::new(Setup::new(subject_settings.within(ROOMY)), subject_name.into());
        let mut subject = Side::of_evaluator(oracle);
        let explainer = Explainer::new(&mut subject, &setup).unwrap();
        Fixture { subject, setup, explainer }
    }

    /// jq 1.7, held against the semantics of `setup`.
    fn of_jq(setup: Setup) -> Fixture {
        Fixture::new(Settings::jq(), "oracle:jq-1.7", setup)
    }

    /// An implementation that follows the paper apart from `amendments`, held against the semantics of `setup`.
    fn of_other_subject(amendments: &[Amendment], setup: Setup) -> Fixture {
        let mut settings = Settings::paper();
        settings.amendments = set_of(amendments);
        Fixture::new(settings, "another implementation", setup)
    }

    /// The ruling on what the subject gives for a case.
    fn rule(&mut self, filter: &str, input: &str) -> Ruling {
        let case = Case::new(filter, input);
        let got = self.subject.observe(&case).unwrap();
        self.rule_on(&case, &got)
    }

    /// The ruling on `case`, supposing that the subject gave `got`.
    fn rule_on(&self, case: &Case, got: &Observation) -> Ruling {
        let loaded = Loaded::new(&Question::of(case), &self.setup);
        let base_run = loaded.run(&self.setup.settings);
        self.explainer.rule(&loaded, &base_run, got, Strictness::Values, &Traits::new())
    }
}

fn set_of(amendments: &[Amendment]) -> Amendments {
    amendments.iter().copied().collect()
}

fn paper() -> Setup {
    Setup::new(Settings::paper().within(Budget::SMALL))
}

fn finished_with(output: &str) -> Observation {
    Observation::new(vec![output.into()], Ending::Done)
}

#[test]
fn jq_differs_from_the_paper_by_the_causes_in_the_catalogue() {
    let mut fixture = Fixture::of_jq(paper());
    for (filter, input, verdict, causes) in [
        (". + 1", "1", Verdict::Agree, vec![]),
        (".a", "1", Verdict::Agree, vec![]),
        (".a", "null", Verdict::Diverge, vec![NullIndex]),
        ("7 * 5 % 3", "null", Verdict::Diverge, vec![Precedence]),
        ("(.[0], .[1]) |= empty", "[1,2,3]", Verdict::Diverge, vec![UpdatePaths]),
        (". |= (1, 2)", "0", Verdict::Diverge, vec![UpdateFirstOutput]),
        (".[-3] | .a", "[1]", Verdict::Diverge, vec![IndexRange, NullIndex]),
        ("(label $l | .[0], break $l, .[1]) |= 5", "[1,2]", Verdict::Diverge, vec![UpdateLabel, UpdatePaths]),
        // This sum touches `cartesian-order`, but has the same outputs in either order.
        (".a, (1, 1) + (2, 2)", "null", Verdict::Diverge, vec![NullIndex]),
        // The paper leaves the value of this error open.
        ("try ({} + 1) catch length", "null", Verdict::Undecided, vec![]),
        // The subject has the budget for this case, but the oracle does not.
        ("reduce range(30000) as $x (0; 1)", "null", Verdict::Undecided, vec![]),
    ] {
        let ruling = fixture.rule(filter, input);
        assert_eq!(ruling.verdict, verdict, "{filter} on {input}");
        assert_eq!(ruling.causes, set_of(&causes), "{filter} on {input}");
    }
}

#[test]
fn a_withheld_amendment_explains_nothing() {
    for (withheld, filter, input, verdict) in [
        (NullIndex, ".a", "null", Verdict::Unexplained),
        (NullIndex, ".[-3] | .a", "[1]", Verdict::Unexplained),
        (NullIndex, ".[-3]", "[1]", Verdict::Diverge),
        // The cause of this case is `update-label`, which requires the amendment that is withheld.
        (UpdatePaths, "(label $l | .[0], break $l, .[1]) |= 5", "[1,2]", Verdict::Unexplained),
    ] {
        let mut fixture = Fixture::of_jq(Setup { withheld: set_of(&[withheld]), ..paper() });
        assert_eq!(fixture.rule(filter, input).verdict, verdict, "{filter} without {withheld:?}");
    }
}

#[test]
fn only_a_subject_other_than_jq_may_follow_some_amendments_and_not_others() {
    let case = Case::new("[.a, 1e19 % 10]", "null");
    // The first item is jq's result, and the second is the paper's.
    let mixed = finished_with("[null,0]");

    for followed in [vec![NullIndex], vec![]] {
        let ruling = Fixture::of_other_subject(&followed, paper()).rule_on(&case, &mixed);
        assert_eq!(ruling.causes, set_of(&[NullIndex]), "{followed:?}");
    }
    let ruling = Fixture::of_jq(paper()).rule_on(&case, &mixed);
    assert_eq!(ruling.verdict, Verdict::Unexplained);
}

#[test]
fn an_admitted_amendment_explains_by_being_removed() {
    let jq = Setup::new(Settings::jq().within(Budget::SMALL));
    let mut fixture = Fixture::of_other_subject(&[KeyOrder], jq);
    assert_eq!(fixture.rule(".a", "null").verdict, Verdict::Unexplained);

    fixture.explainer.admit(set_of(&[NullIndex, IndexRange]));
    assert_eq!(fixture.rule(".a", "null").causes, set_of(&[NullIndex]));
}

#[test]
fn a_result_that_no_semantics_gives_is_a_finding_unless_it_is_a_known_crash() {
    let fixture = Fixture::of_jq(paper());
    let hang = Observation::from(Ending::Crashed(CrashKind::OutOfTime.into()));
    for (filter, got, verdict, known) in [
        ("1 + 1", finished_with("3"), Verdict::Unexplained, None),
        // The paper leaves this error's value open, but jq's message is not empty.
        ("try ({} + 1) catch length", finished_with("0"), Verdict::Unexplained, None),
        ("1 + 1", finished_with("two"), Verdict::Crash, None),
        ("1 + 1", hang.clone(), Verdict::Crash, None),
        ("[1] | .[1e1000 - 1e1000] |= empty", hang.clone(), Verdict::Crash, Some(Hazard::NanDeletion)),
        ("def f: f; f", hang.clone(), Verdict::Undecided, None),
        // A build without assertions gives garbage there, but that excuses no wrong output before it.
        ("0 | strftime({})", finished_with(r#""\u0001""#), Verdict::Crash, Some(Hazard::TypeAssertion)),
        ("1, (0 | strftime({}))", finished_with("2"), Verdict::Unexplained, None),
    ] {
        let ruling = fixture.rule_on(&Case::new(filter, "null"), &got);
        assert_eq!(ruling.verdict, verdict, "{filter}");
        assert_eq!(ruling.known, known, "{filter}");
    }
}
