//! The model of jq against the built-in jq.
//!
//! Only jq says what is right. The oracle just sorts the cases: it knows which would crash jq, which need an amendment
//! that the model leaves out, and in which an amendment fires.

use super::*;
use jqsem_libjq::{Jq, Step};
use jqsem_oracle::{Amendment, Amendments, Budget, End, Model, Options, Program, Settings, Undecided, value_in_lean};
use std::collections::BTreeMap;

/// So many cases are kept for each amendment that fires in them. Its removal must be noticed in one of those.
const CASES_PER_AMENDMENT: usize = 30;

fn left_out() -> Amendments {
    ASSUMED_OF_JQ.iter().filter_map(|id| Amendment::from_id(id)).collect()
}

fn modelled() -> Amendments {
    Amendments::jq() - left_out()
}

struct Case {
    program: Program,
    input: String,
}

impl Case {
    fn new(filter: &str, input: &str) -> Case {
        Case { program: Program::open(filter, Options::default()), input: input.into() }
    }

    fn input(&self) -> Value {
        json::parse(&self.input, 100).unwrap()
    }

    /// The stream of the oracle with these amendments, unless it gives up or foresees a hazard.
    fn on_oracle(&self, amendments: Amendments) -> Option<Vec<Value>> {
        let mut settings = Settings::jq().within(Budget::SMALL);
        settings.amendments = amendments;
        let run = self.program.run(&settings, self.input()).ok()?;
        let mut stream = Vec::from_iter(run.outputs.into_iter().map(|output| element(Ok(output))));
        match run.end {
            End::Done => {}
            End::Error(value) => stream.push(element(Err(value))),
            End::Undecided(_) => return None,
        }
        let has_hazard = run.notes.hazard.is_some() || self.program.hazard_in_constants(&settings).is_some();
        (!has_hazard).then_some(stream)
    }

    fn depends_on_a_message(&self) -> bool {
        let mut settings = Settings::jq().within(Budget::SMALL);
        settings.messages = false;
        matches!(self.program.run(&settings, self.input()).unwrap().end, End::Undecided(Undecided::ErrorValue))
    }

    fn on_jq(&self) -> Vec<Value> {
        let parsed = |text: &[u8]| json::parse(str::from_utf8(text).unwrap(), usize::MAX).unwrap();
        let mut jq = Jq::compile(self.program.source()).unwrap();
        let mut run = jq.start(&self.input, None).unwrap();
        let mut stream = Vec::new();
        loop {
            match run.step() {
                Step::Output(text) => stream.push(element(Ok(parsed(text)))),
                Step::Error(text) => stream.push(element(Err(Some(parsed(text))))),
                Step::Done => return stream,
            }
        }
    }

    /// The stream of the model without the amendment `removed`, unless its fuel runs out.
    fn on_model(&self, runner: &mut Runner, removed: Option<Amendment>, shares_memory: bool) -> Option<Vec<Value>> {
        let mut export = LeanExport::new(Model::Jq, 0);
        export.grammar = export.grammar - Amendments::from_iter(removed);
        let filter = self.program.in_lean(&mut export).ok()?;
        // These two make Table 7 do what jq's path mechanism does anyway, so the model has them as part of that.
        let switch = match removed {
            Some(Amendment::UpdateUntouched | Amendment::UpdateTryScope) => "update-paths",
            _ => removed.map_or("", Amendment::id),
        };
        let model = format!("(jq \"{switch}\" {shares_memory})");
        let stream = runner.ask(&model, &export, &filter, &value_in_lean(&self.input(), false))?;
        (!stream.last().is_some_and(is_cut)).then_some(stream)
    }

    /// Whether the oracle needs `amendment` to give `expected`, with jq's path mechanism or else with Table 7.
    fn fires(&self, amendment: Amendment, expected: &[Value]) -> bool {
        let gives_it = |amendments| self.on_oracle(amendments).is_some_and(|stream| agree(&stream, expected));
        let by_table_7 = modelled().without(Amendment::UpdatePaths);
        !gives_it(modelled().without(amendment)) || (gives_it(by_table_7) && !gives_it(by_table_7.without(amendment)))
    }
}

/// Whether `got` is `expected` as jq prints it, in the same order of keys. An open error value stands for any.
fn is_like(got: &Value, expected: &Value) -> bool {
    let finite = |n: f64| n.clamp(f64::MIN, f64::MAX);
    match (got, expected) {
        (Value::String(text), _) if &**text == UNSPECIFIED => true,
        (Value::Number(n), Value::Null) => n.value.is_nan(),
        (Value::Number(m), Value::Number(n)) => {
            finite(m.value) == finite(n.value) || m.value.is_nan() && n.value.is_nan()
        }
        (Value::Array(l), Value::Array(r)) => l.len() == r.len() && l.iter().zip(r.iter()).all(|(l, r)| is_like(l, r)),
        (Value::Object(l), Value::Object(r)) => {
            let mut pairs = l.entries().into_iter().zip(r.entries());
            l.len() == r.len() && pairs.all(|((key, l), (other, r))| key == other && is_like(l, r))
        }
        _ => json::same(got, expected),
    }
}

fn agree(got: &[Value], expected: &[Value]) -> bool {
    got.len() == expected.len() && got.iter().zip(expected).all(|(got, expected)| is_like(got, expected))
}

/// `value` with NaN for some of its numbers.
fn with_some_nans(value: &Value, random: &mut fastrand::Rng) -> String {
    match value {
        Value::Number(_) if random.u8(..4) == 0 => "nan".into(),
        Value::Array(items) => {
            format!("[{}]", Vec::from_iter(items.iter().map(|v| with_some_nans(v, random))).join(","))
        }
        Value::Object(object) => {
            let mut entry = |key: &str, v| format!("{}:{}", json::compact(&key.into()), with_some_nans(v, random));
            format!("{{{}}}", Vec::from_iter(object.entries().into_iter().map(|(key, v)| entry(key, v))).join(","))
        }
        _ => json::compact(value),
    }
}

struct Campaign {
    runner: Runner,
    agreed: usize,
    /// How many cases were skipped, for each reason.
    skipped: BTreeMap<&'static str, usize>,
    /// For each amendment, in how many of the cases that agree it was found to fire, and in how many its removal shows.
    fired: BTreeMap<&'static str, [usize; 2]>,
}

impl Campaign {
    fn judge(&mut self, case: &Case) {
        match self.expected_if_agreed(case) {
            Ok(expected) => {
                self.agreed += 1;
                self.try_removals(case, &expected);
            }
            Err(reason) => *self.skipped.entry(reason).or_default() += 1,
        }
    }

    /// Gives jq's stream if the model has the same, or else the reason to skip the case. Panics if they differ.
    fn expected_if_agreed(&mut self, case: &Case) -> Result<Vec<Value>, &'static str> {
        case.on_oracle(Amendments::jq()).ok_or("it is endless, or a hazard to jq")?;
        let expected = case.on_jq();
        if !case.on_oracle(modelled()).is_some_and(|stream| agree(&stream, &expected)) {
            return Err("it needs an amendment that is left out");
        }
        let got = case.on_model(&mut self.runner, None, false).ok_or("the model ran out of fuel")?;
        if agree(&got, &expected) {
            return Ok(expected);
        }
        if case.depends_on_a_message() {
            return Err("it depends on the wording of a message");
        }
        if case.on_model(&mut self.runner, None, true).is_some_and(|other| agree(&other, &expected)) {
            return Err("it compares a container that holds NaN with itself");
        }
        let texts = |stream: &[Value]| Vec::from_iter(stream.iter().map(json::compact));
        panic!("{} on {}: {:?}, not {:?}", case.program.source(), case.input, texts(&got), texts(&expected));
    }

    fn try_removals(&mut self, case: &Case, expected: &[Value]) {
        for amendment in modelled().iter() {
            let [fired, noticed] = self.fired.entry(amendment.id()).or_default();
            let wants_more = *noticed == 0 && *fired < CASES_PER_AMENDMENT;
            if wants_more && case.fires(amendment, expected) {
                *fired += 1;
                let without = case.on_model(&mut self.runner, Some(amendment), false);
                *noticed += usize::from(without.is_some_and(|stream| !agree(&stream, expected)));
            }
        }
    }

    fn unnoticed(&self) -> Vec<(&str, [usize; 2])> {
        self.fired.iter().map(|(id, counts)| (*id, *counts)).filter(|(_, [_, noticed])| *noticed == 0).collect()
    }
}

#[test]
#[ignore = "needs Lean"]
fn the_model_of_jq_agrees_with_jq_and_needs_each_of_its_amendments() {
    let cases = case_count(5000);
    let runner = Runner::start(&built_runner());
    let mut campaign = Campaign { runner, agreed: 0, skipped: BTreeMap::new(), fired: BTreeMap::new() };
    let mut random = fastrand::Rng::with_seed(1);
    let (mut judged, mut outside) = (0, 0);
    while judged < cases {
        let mut generated = generated_case(&mut random);
        if random.u8(..4) == 0 {
            generated.input = with_some_nans(&json::parse(&generated.input, 100).unwrap(), &mut random);
        }
        let case = Case::new(&generated.filter, &generated.input);
        let is_in_fragment = case.program.in_lean(&mut LeanExport::new(Model::Jq, 0)).is_ok();
        if is_in_fragment && case.program.compiles(&Settings::jq()).is_ok() {
            campaign.judge(&case);
            judged += 1;
        } else {
            outside += 1;
        }
    }
    println!("{} agree, {outside} more were outside the fragment; skipped: {:?}", campaign.agreed, campaign.skipped);
    println!("of {} amendments, no generated case shows the removal of {:?}", modelled().len(), campaign.unnoticed());
    assert!(campaign.skipped.values().sum::<usize>() * 20 < cases);

    // A small campaign meets only the common amendments, so there the catalogue's witnesses stand in for the others.
    if cases < 200_000 {
        for (filter, input) in modelled().iter().map(|amendment| amendment.divergence().witness) {
            campaign.judge(&Case::new(filter, input));
        }
    }
    assert_eq!(campaign.unnoticed(), []);
}
