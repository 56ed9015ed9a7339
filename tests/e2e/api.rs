//! A program written against the released crates. It must keep compiling, so it is only ever added to.

use jqsem::{Answer, Campaign, Case, Ending, Language, Question, Report, Subject, Verdict};
use jqsem_libjq::{Jq, Run, Step as JqStep, limits};
use jqsem_oracle::syntax::{self, Form, Precedence, Step, Term};
use jqsem_oracle::{
    Amendment, Amendments, Budget, DEFAULT_MAX_NESTING, Derivation, Divergence, End, Erratum, ErrorKind, Explanation,
    Hazard, Item, Notes, Outcome, Program, Rule, Rules, Settings, SourceError, Undecided, Value, builtins, json,
};
use jqsem_spec::syntax::{hir::Hir, lower::Lowering, mir::Mir, names::Definition};
use jqsem_spec::{Context, Paper, Semantics};
use std::collections::{BTreeSet, HashSet};
use std::io;

struct InProcess;

impl Subject for InProcess {
    fn version(&self) -> String {
        "in process".into()
    }

    fn run(&mut self, question: &Question<'_>) -> io::Result<Answer> {
        let Question { filter, input, max_outputs, may_not_end: _, .. } = *question;
        let mut settings = Settings::paper();
        settings.budget = Budget::SMALL;
        let run = Program::new(filter).and_then(|program| program.run(&settings, json::parse(input, 100)?));
        let Outcome { outputs, end, .. } = run.map_err(io::Error::other)?;
        let ending = match end {
            _ if outputs.len() >= max_outputs => Ending::Cut,
            End::Done => Ending::Done,
            End::Error(value) => Ending::Error(value.as_ref().map(json::compact)),
            End::Undecided(why) => Ending::Crashed(why.to_string()),
        };
        Ok(Answer { outputs: outputs.iter().take(max_outputs).map(json::compact).collect(), ending })
    }
}

#[test]
fn campaigns() {
    let mut campaign = Campaign::default();
    (campaign.seed, campaign.cases, campaign.jobs) = (1u64, 400u64, 1usize);
    (campaign.language, campaign.max_size, campaign.max_findings) = (Language::Paper, 10usize, 1usize);
    let report: Report = campaign.clone().run(|| Ok(Box::new(InProcess))).unwrap();
    assert!(report.passed() && report.count(Verdict::Agree) > 390 && report.divergences().count() == 0, "{report}");
    let again: Report = serde_json::from_str(&serde_json::to_string(&report).unwrap()).unwrap();
    assert_eq!(again.to_string(), report.to_string());
    let verdicts = [Verdict::Diverge, Verdict::Unexplained, Verdict::Undecided, Verdict::Rejected, Verdict::Crash];
    assert_eq!(verdicts.map(|verdict| verdict.to_string()).join(" "), "diverge unexplained undecided rejected crash");

    let answers = InProcess.run_batch(&[Question::new("empty", "1")]).unwrap();
    assert_eq!(answers, [Answer::from(Ending::Done)]);
    assert_ne!(answers[0].ending, Ending::Rejected(String::new()));
}

#[test]
fn generated_cases() {
    let bytes = [7u8; 64];
    let Case { filter, input } = Case::generate(&mut arbitrary::Unstructured::new(&bytes), Language::Paper);
    assert_eq!(arbitrary::Unstructured::new(&bytes).arbitrary::<Case>().unwrap(), Case { filter, input });
    let _: proptest::strategy::BoxedStrategy<Case> =
        proptest::strategy::Strategy::boxed(Case::strategy(Language::Full));
}

#[test]
fn programs() {
    let program = Program::with("$x + (0, 1)", DEFAULT_MAX_NESTING, &[("x".to_string(), Value::from(1.0))]).unwrap();
    assert!(program.is_well_formed() && program.term().to_string() == program.source());
    let settings: Settings = Settings::jq();
    let copy = settings;
    assert!(copy == settings && settings.messages && !settings.audit_paths && program.compiles(&settings).is_ok());
    assert_eq!(program.hazard_in_constants(&settings), None::<Hazard>);

    let mut items: Vec<Item> = Vec::new();
    let mut keep = |item: Result<Value, Option<Value>>| {
        items.push(item);
        true
    };
    let (halted, notes): (Option<Undecided>, Notes) = program.stream(&settings, Value::Null, &mut keep).unwrap();
    let (fired, _, _): (Rules, Amendments, Option<Hazard>) = (notes.fired, notes.touched, notes.hazard);
    assert!(halted.is_none() && items.len() == 2 && !notes.paths_justified && !Notes::default().paths_justified);
    assert!(fired.contains(Rule::AddNumbers) && fired.iter().any(|rule| rule.place().1 == "Table 5"));

    let explained: Explanation = program.explain(&settings, Some(&Settings::paper()), Value::Null).unwrap();
    assert!(!explained.is_cut && explained.undecided.is_none() && explained.hir.len() == explained.mir.len());
    let Derivation { rule, equations, filter, input, outputs, amendments, diverges, premises, .. } =
        explained.derivation.unwrap();
    assert_eq!((rule, &*input, outputs, diverges), (Rule::EvalBind, "null", vec!["1".into(), "2".into()], false));
    assert!(equations.is_empty() && filter.contains('+') && amendments.is_empty() && premises.len() == 2);

    let SourceError { kind, message, line, column, unbound, .. } = Program::new("\n $y").err().unwrap();
    assert_eq!((kind, line, column, unbound), (ErrorKind::Unbound, 2, 2, Some("$y".into())), "{message}");
    let kinds = [ErrorKind::Syntax, ErrorKind::Unsupported, ErrorKind::TooDeep, ErrorKind::TooLarge];
    assert!(!kinds.contains(&kind) && builtins().contains(&("map", 1)));
}

#[test]
fn settings() {
    let mut settings = Settings::paper().as_printed(Erratum::from_id("subtraction").unwrap());
    assert!(settings.is_as_printed(Erratum::Subtraction) && Erratum::ALL[0].id() == "subtraction");
    (settings.budget.steps, settings.budget.depth, settings.budget.bytes) = (9u64, 99usize, 9999usize);
    assert_ne!(settings.budget, Budget::default());
    let End::Undecided(why) = Program::new("[repeat(1)]").unwrap().run(&settings, Value::Null).unwrap().end else {
        panic!()
    };
    assert_eq!(why, Undecided::Steps(9));
    assert!(![Undecided::Depth(9), Undecided::Size(9), Undecided::ErrorValue].contains(&why));
}

#[test]
fn amendments() {
    const FOLD: Amendments = Amendments::NONE.with(Amendment::UpdateFold);
    let both = FOLD.with_required();
    assert_eq!((both.len(), both.ids()), (2, vec!["update-fold", "update-paths"]));
    assert_eq!((both - FOLD) | (both & FOLD), both.iter().collect());
    assert!(both.without(Amendment::UpdatePaths) == FOLD && Amendments::default().is_empty() && FOLD < both);
    assert!(Amendments::ALL.contains(Amendment::StaleSlice) && !Amendments::jq().contains(Amendment::StaleSlice));
    assert_eq!((HashSet::from([both]).len(), BTreeSet::from_iter(Amendment::ALL).len()), (1, Amendments::ALL.len()));

    let found: &'static Divergence = Amendment::from_id("null-index").unwrap().divergence();
    let Divergence { id, replaces, listed, account, witness, requires, is_jq_bug, upstream, is_intermittent, .. } =
        *found;
    assert_eq!(
        (id, witness, listed, requires, upstream),
        (Amendment::NullIndex.id(), (".a", "null"), None, None, None)
    );
    assert!(replaces.starts_with("§4.4") && account.contains("null") && !is_jq_bug && !is_intermittent);
    let hazards = [Hazard::HugeIndex, Hazard::HugeRepeat, Hazard::NanDeletion, Hazard::DeepOutput];
    assert_eq!((&Hazard::ALL[..4], hazards[0].description().0), (&hazards[..], "huge-index"));
}

#[test]
fn json_and_syntax() {
    let values: Vec<Value> = json::Reader::new("[1] [1.0]", 9).with_max_parts(9).map(Result::unwrap).collect();
    let mut text = json::pretty(&values[0]);
    json::write_compact(&mut text, &values[1]);
    json::write_string(&mut text, "\"");
    assert!(json::same(&values[0], &values[1]) && text == "[\n  1\n][1.0]\"\\\"\"");

    for precedence in [Precedence::Paper, Precedence::Jq] {
        let (Precedence::Paper | Precedence::Jq) = precedence;
        let term = syntax::parse("(.[])", precedence, 9).unwrap().without_parentheses();
        let built = Term::new(Form::Path, [Term::leaf(Form::Identity), Term::leaf(Form::Step(Step::Each, false))]);
        assert!(term == built && term.size() == 1 && term.form.is_filter());
        term.for_each(&mut |Term { form, children, offset }| assert!(*offset < 5 && children.len() < 3, "{form:?}"));
    }
}

#[test]
fn another_semantics() {
    struct AllTrue(Paper);
    impl Semantics for AllTrue {
        fn definitions(&self) -> &[Definition<Mir>] {
            &self.0.definitions
        }

        fn bool(&self, _: &Value) -> bool {
            true
        }
    }
    let semantics = AllTrue(Paper::default());
    let [yes, no] = ["yes", "no"].map(|text| Hir::String(text.into()).into());
    let f = semantics.0.lower(&Hir::If(Hir::Identity.into(), yes, no));
    let output = semantics.eval(&f, &Context::default(), Value::Null).next();
    assert_eq!(json::compact(&output.unwrap().unwrap()), "\"yes\"");
}

#[test]
fn the_built_in_jq() {
    let mut jq: Jq = Jq::compile("., (input | error)").unwrap();
    let mut run: Run<'_> = jq.start("[]", Some(7)).unwrap();
    for expected in [JqStep::Output(b"7"), JqStep::Error(b"[]"), JqStep::Done] {
        let (JqStep::Output(_) | JqStep::Error(_) | JqStep::Done) = expected;
        assert_eq!(run.step(), expected);
    }
    assert!(jq.start("[", None).is_err() && Jq::compile("[").is_err());
    assert!(jqsem_libjq::VERSION == "jq-1.7.1" && jqsem_libjq::source_dir().join("tests").is_dir());

    let _: fn(Vec<std::ffi::OsString>) -> ! = jqsem_libjq::run_command;
    let _: (fn(u64), i32) = (limits::limit_memory, limits::OUT_OF_TIME);
    let _: fn(std::time::Duration) = limits::limit_processor_time;
    let mut command = std::process::Command::new("sleep");
    limits::confine(command.arg("60"), 1 << 30);
    let mut child = command.spawn().unwrap();
    assert!(!limits::has_ended(child.id()));
    limits::kill_group(child.id());
    assert!(!child.wait().unwrap().success());
}
