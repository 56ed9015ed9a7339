//! The judge of the oracle's analysis. Generated programs run on generated inputs, and every value that the oracle sees
//! at a part of a program must lie in what the analysis foretold for that part.
//!
//! `ANALYSED_CASES` sets how many cases each series of jq gets, and `ANALYSIS_SEED` picks others.

use crate::case::programs::{subterms, term_under};
use crate::case::semantics::Semantics;
use crate::case::setup::Setup;
use crate::case::watch::{Detail, Event, Place, Trees, Watched};
use crate::case::world::Scene;
use crate::case::{Case, Trial};
use crate::generator::calls::EVERYDAY;
use crate::generator::{DEFAULT_MAX_SIZE, INPUTS_PER_FILTER, Language, seeded};
use crate::support::parallel::map_in_parallel;
use jqsem_oracle::analysis::{Analysis, Forecast, Given, Kind, Kinds};
use jqsem_oracle::syntax::{Form, Term};
use jqsem_oracle::{Budget, End, Outcome, Value, builtins, json};
use std::collections::BTreeMap;

/// A value that the oracle saw at a site.
struct Sighting {
    site: usize,
    is_output: bool,
    value: Value,
}

/// The kinds of value that each builtin gave, by its name and its arity.
type KindsOfBuiltins = BTreeMap<(String, usize), Kinds>;

#[derive(Default)]
struct Judgement {
    cases: u64,
    /// The cases whose program has no analysis.
    unanalysed: u64,
    sightings: u64,
    faults: Vec<String>,
    kinds_of_builtins: KindsOfBuiltins,
}

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().unwrap())
}

fn note(sightings: &mut Vec<Sighting>, place: Place, event: Event<'_>) {
    match event {
        Event::Entered { input, .. } => {
            sightings.push(Sighting { site: place.site, is_output: false, value: input.clone() });
        }
        Event::Yielded(output) => sightings.push(Sighting { site: place.site, is_output: true, value: output.clone() }),
        Event::Raised(_) => {}
    }
}

/// What `outcome` has that `forecast` rules out.
fn surprise(outcome: &Outcome, forecast: &Forecast) -> Option<&'static str> {
    let has_halted = outcome.notes.effects.halted;
    let has_ended_normally = matches!(outcome.end, End::Done) && !has_halted;
    let has_ended_in_error = matches!(outcome.end, End::Error(_)) && !has_halted;
    if !outcome.outputs.iter().all(|output| forecast.outputs.has(output)) {
        Some("an output")
    } else if outcome.outputs.len() > 1 && !forecast.may_repeat {
        Some("a second output")
    } else if outcome.outputs.is_empty() && has_ended_normally && !forecast.may_be_empty {
        Some("an empty stream")
    } else if has_ended_in_error && !forecast.may_fail && !forecast.may_raise {
        Some("an error")
    } else {
        None
    }
}

/// The name and the arity of the builtin that `part` calls, unless `program` gives that name another meaning.
fn builtin_called(part: &Term, program: &Term) -> Option<(String, usize)> {
    let Form::Call(name) = &part.form else { return None };
    let redefines_it = |node: &&Term| match &node.form {
        Form::Define(defined, parameters) => {
            defined == name || parameters.iter().any(|parameter| parameter.trim_start_matches('$') == name)
        }
        _ => false,
    };
    (!subterms(program).iter().any(redefines_it)).then(|| (name.clone(), part.children.len()))
}

impl Judgement {
    fn judge(&mut self, trial: &Trial, setup: &Setup) {
        let Some(term) = term_under(&trial.filter, &setup.settings) else { return };
        let Some(trees) = Trees::of(&trial.filter, &setup.settings, Detail::Plain) else { return };
        let program = setup.open(&trial.filter);
        if program.compiles(&setup.settings).is_err() {
            return;
        }
        let watched = Watched::new(&trees, setup);
        for case in trial.cases.iter().map(Case::summary) {
            let scene = || Scene::new(&case.input, &case.further, setup.max_nesting);
            let Ok(Scene { input, .. }) = scene() else { continue };
            self.cases += 1;
            // The less is known of the input, the less the analysis claims. So every other case tells it the kind.
            let kinds = if self.cases.is_multiple_of(2) { Kinds::ALL } else { Kind::of(&input).into() };
            let given = Given { input: kinds.into(), ..Given::default() };
            let analysed = |tree| Analysis::of(tree, &trial.filter, &setup.settings, &given);
            let (Some(of_whole), Some(of_sites)) = (analysed(&term), analysed(trees.program())) else {
                self.unanalysed += 1;
                continue;
            };
            let mut surprises: Vec<String> = Vec::new();

            let outcome = scene().unwrap().run(&program, &setup.settings).unwrap();
            surprises.extend(surprise(&outcome, &of_whole.at(&term).unwrap().forecast).map(String::from));

            for Sighting { site, is_output, value } in watched.run(&scene().unwrap(), Vec::new(), note).1 {
                let part = watched.sites[site].term;
                let Some(facts) = of_sites.at(part) else { continue };
                self.sightings += 1;
                let foretold = if is_output { &facts.forecast.outputs } else { &facts.input };
                if !foretold.has(&value) {
                    let side = if is_output { "after" } else { "before" };
                    surprises.push(format!("{} {side} `{part}`", json::compact(&value)));
                }
                if is_output && let Some(builtin) = builtin_called(part, &term) {
                    self.note_kinds(builtin, Kind::of(&value).into());
                }
            }
            if let Some(first) = surprises.first() {
                self.faults.push(format!("`{}` on {} ({kinds}): {first}", trial.filter, case.input));
            }
        }
    }

    fn note_kinds(&mut self, builtin: (String, usize), kinds: Kinds) {
        let known = self.kinds_of_builtins.entry(builtin).or_default();
        *known = known.union(kinds);
    }

    fn absorb(&mut self, other: Judgement) {
        self.cases += other.cases;
        self.unanalysed += other.unanalysed;
        self.sightings += other.sightings;
        self.faults.extend(other.faults);
        for (builtin, kinds) in other.kinds_of_builtins {
            self.note_kinds(builtin, kinds);
        }
    }
}

/// Judges at least `cases` generated cases under `jq`. One program in four is in the paper's language.
fn campaign(jq: Semantics, cases: u64) -> Judgement {
    const FILTERS_PER_BATCH: u64 = 250;
    const BATCHES_PER_ROUND: u64 = 2;
    let seed = setting("ANALYSIS_SEED", 0);
    let setup = Setup::new(jq.settings().within(Budget::SMALL));
    let judge_batch = |(): &mut (), batch: &u64| {
        let mut judgement = Judgement::default();
        for number in batch * FILTERS_PER_BATCH..(batch + 1) * FILTERS_PER_BATCH {
            let language = if number.is_multiple_of(4) { Language::Paper } else { Language::Full };
            judgement.judge(&seeded(seed, number, language, DEFAULT_MAX_SIZE, jq), &setup);
        }
        Ok(judgement)
    };
    let mut whole = Judgement::default();
    let mut done: u64 = 0;
    while whole.cases < cases {
        let missing = (cases - whole.cases) / (FILTERS_PER_BATCH * INPUTS_PER_FILTER as u64);
        let batches: Vec<u64> = (done..done + missing.max(BATCHES_PER_ROUND)).collect();
        done += batches.len() as u64;
        for judgement in map_in_parallel(BATCHES_PER_ROUND as usize, &batches, || Ok(()), judge_batch).unwrap() {
            whole.absorb(judgement);
        }
    }
    whole
}

#[test]
fn the_oracle_sees_only_what_the_analysis_foretold() {
    for jq in Semantics::SERIES {
        let Judgement { cases, unanalysed, sightings, mut faults, .. } = campaign(jq, setting("ANALYSED_CASES", 3000));
        println!("{}: {cases} cases, {unanalysed} without an analysis, {sightings} values seen", jq.name());
        faults.sort_by_key(String::len);
        assert!(faults.is_empty(), "{} faults:\n{}", faults.len(), faults[..faults.len().min(20)].join("\n"));
        assert!(unanalysed < cases / 20 && sightings > cases);
    }
}

/// A builtin has one type if a campaign has seen it give only that one. A small campaign would miss the rarer types.
#[test]
fn an_everyday_call_of_a_builtin_with_one_type_is_known_to_have_it() {
    let settings = Semantics::Jq17.settings();
    let mut seen = campaign(Semantics::Jq17, setting("ANALYSED_CASES", 40_000)).kinds_of_builtins;
    seen.retain(|(name, arity), kinds| kinds.single_type().is_some() && builtins().contains(&(name, *arity)));

    let mut calls: usize = 0;
    let mut missed: Vec<String> = Vec::new();
    for call in EVERYDAY.iter().flatten() {
        let filter = call.filter();
        let line = call.line();
        let names = line.bindings.iter().map(|binding| line.text(binding.name_at));
        let given = Given { variables: names.map(|name| (name, Kinds::ALL.into())).collect(), ..Given::default() };
        let Some(program) = term_under(&filter, &settings) else { continue };
        let Some(analysis) = Analysis::of(&program, &filter, &settings, &given) else { continue };
        for part in subterms(&program) {
            if builtin_called(part, &program).is_some_and(|builtin| seen.contains_key(&builtin)) {
                calls += 1;
                let outputs = analysis.at(part).map_or(Kinds::ALL, |facts| facts.forecast.outputs.kinds());
                missed.extend(outputs.single_type().is_none().then(|| part.to_string()));
            }
        }
    }
    println!("{} of {calls} calls have a single type. These do not: {missed:?}", calls - missed.len());
    assert!(calls > 100 && missed.len() * 10 <= calls);
}
