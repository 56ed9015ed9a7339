//! Inputs of the shape that a filter expects, on which the releases give different results.

use super::call::{Call, Filter};
use super::feeding::smallest_input;
use super::finding::{Cause, Fault, Severity};
use super::versions::named;
use crate::case::Case;
use crate::case::call::{self, Bytes};
use crate::case::features::feature_of;
use crate::case::observation::{Ending, Observation};
use crate::case::programs::{has_part, term_of};
use crate::case::semantics::Semantics;
use crate::case::setup::Setup;
use crate::case::values::parts;
use crate::case::watch::{Detail, Event, Place, Trees, Watched};
use crate::case::world::Scene;
use crate::generator::explore::Exploration;
use crate::generator::explore::shape::{Shape, with_gaps};
use crate::judge::comparison::{Strictness, compare};
use crate::judge::sets::{minimised, switched};
use crate::side::oracle::{Loaded, run_filter};
use crate::side::subject::Question;
use crate::support::text::abridged;
use jqsem_oracle::analysis::Kind;
use jqsem_oracle::command::Flag;
use jqsem_oracle::syntax::{Form, Step, Term};
use jqsem_oracle::{Amendment, Amendments, Budget, Program, Settings, Value, json};
use std::collections::BTreeMap;
use std::sync::LazyLock;

/// A zone with summer time, written so that it needs no database.
const ZONE: &str = "CET-1CEST,M3.5.0,M10.5.0/3";
/// The search has so many generations, with so many inputs in each of its tasks.
const GENERATIONS: usize = 2;
const INPUTS_PER_TASK: usize = 8;
/// Each sample also gives so many inputs that lack one of its keys.
const GAPS_PER_SAMPLE: usize = 40;
/// So many outputs of a run are compared.
const MAX_OUTPUTS: usize = 1000;
/// These changes show only where `index` or one of its kin searches in a string.
const OF_SEARCHES_IN_STRINGS: [Amendment; 2] = [Amendment::IndicesCodePoints, Amendment::IndicesDisjoint];

static PERVASIVE: LazyLock<Amendments> =
    LazyLock::new(|| Amendments::ALL.iter().filter(|change| change.divergence().is_pervasive).collect());

/// What a script can see of a run.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Visible {
    Outputs,
    /// It discards the outputs, and sees only whether the run failed.
    Failure,
    /// It discards the outputs, but `-e` tells it whether the last one was true.
    LastTruth,
}

impl Visible {
    pub fn in_call(call: &Call<'_>) -> Visible {
        if !call.flow.is_discarded(call.found.command) {
            Visible::Outputs
        } else if call.invocation.is_some_and(|invocation| invocation.line.has(Flag::ExitStatus)) {
            Visible::LastTruth
        } else {
            Visible::Failure
        }
    }

    /// Whether the script can tell the two runs apart. A script rarely cares which error or status it got.
    fn tells_apart(self, left: &Observation, right: &Observation) -> bool {
        let fails = |run: &Observation| matches!(run.ending, Ending::Error(_));
        let ends = |run: &Observation| !matches!(run.ending, Ending::Crashed(_));
        let succeeds = |run: &Observation| {
            let is_true = run.outputs.last().is_some_and(|last| last != "null" && last != "false");
            !fails(run) && (is_true || self == Visible::Failure)
        };
        match self {
            Visible::Outputs => !(fails(left) && fails(right)) && compare(left, right, Strictness::Values).differs(),
            Visible::Failure | Visible::LastTruth => succeeds(left) != succeeds(right) || ends(left) != ends(right),
        }
    }
}

/// The settings of `jq`, without the changes that would show everywhere.
fn settings_of(jq: Semantics) -> Settings {
    let mut settings = jq.settings().within(Budget::SMALL);
    settings.amendments = settings.amendments - *PERVASIVE;
    settings
}

/// The amendments that some of `versions` have and others lack, apart from the pervasive ones.
fn changes_among(versions: &[Semantics]) -> Amendments {
    let mut of_any = Amendments::NONE;
    let mut of_all = Amendments::ALL;
    for jq in versions {
        of_any = of_any | settings_of(*jq).amendments;
        of_all = of_all & settings_of(*jq).amendments;
    }
    of_any - of_all
}

/// `causes` without those that are there only because another one requires them.
fn without_required(causes: Amendments) -> Amendments {
    causes - causes.iter().filter_map(|cause| cause.divergence().requires).collect()
}

fn bears_on(amendment: Amendment, term: &Term) -> bool {
    let Some(feature) = feature_of(term) else { return false };
    let name = feature.as_builtin().map_or(feature.name(), |(name, _)| name);
    let divergence = amendment.divergence();
    let is_listed = divergence.bears_on.contains(&name);
    let is_replaced = feature.as_builtin().is_some() && divergence.replaces.split([',', ' ', '/']).any(|it| it == name);
    // The `?` of `.a?` is a single instruction, and no `try`.
    let is_optional_step = matches!((&term.form, amendment), (Form::Path, Amendment::TryDownstream));
    !is_optional_step && (is_listed || is_replaced)
}

/// Whether `v` could be real data: its strings are neither padded nor odd, and its numbers are small counts.
fn is_plausible(v: &Value) -> bool {
    parts(v).into_iter().all(|part| match part {
        Value::String(text) => !text.is_empty() && text.trim() == &**text && !text.contains(char::is_control),
        Value::Number(n) => n.value >= 0.0 && n.value < 1e12 && n.value.fract() == 0.0,
        _ => true,
    })
}

/// Whether `filter` likely searches in a string by `index` or its kin. Most such calls search in an array.
fn searches_a_string(filter: &Filter<'_>) -> bool {
    let is_surely_in_a_string = |part: &Term| {
        let facts = filter.analysis.as_ref().and_then(|analysis| analysis.at(part));
        bears_on(Amendment::IndicesCodePoints, part) && facts.is_some_and(|it| it.input.kinds() == Kind::String.into())
    };
    let is_a_slice = |part: &Term| matches!(part.form, Form::Step(Step::From | Step::UpTo | Step::Slice, _));
    has_part(filter.program, |part| is_surely_in_a_string(part) || is_a_slice(part))
}

/// A warning for each change among `versions` that the script can see on a plausible input.
pub(super) fn warnings(filter: &Filter<'_>, versions: &[Semantics], visible: Visible) -> Vec<Fault> {
    let mut changes = changes_among(versions);
    if !searches_a_string(filter) {
        changes = changes - OF_SEARCHES_IN_STRINGS.into_iter().collect();
    }
    let is_affected = |term: &Term| has_part(term, |part| changes.iter().any(|change| bears_on(change, part)));
    // The grammar of jq 1.7 leaves `as` and `-` as they are written, so each version can still read them its own way.
    let Some(term) = term_of(filter.text.source()).filter(is_affected) else { return Vec::new() };
    if !filter.text.feeding.covers(&term) {
        return Vec::new();
    }
    let source = filter.text.feeding.as_function(&term);
    let program = Program::open(&source, Default::default());
    Search { filter, term, source, program, versions, changes, visible }.run().unwrap_or_default()
}

/// A search for inputs on which the versions of one filter differ.
struct Search<'s> {
    filter: &'s Filter<'s>,
    term: Term,
    /// The filter as a function of one object, which holds its input and its unknown variables.
    source: String,
    program: Program,
    versions: &'s [Semantics],
    /// The changes that are worth a warning.
    changes: Amendments,
    visible: Visible,
}

impl Search<'_> {
    fn observe(&self, input: &str, settings: &Settings) -> Option<Observation> {
        let scene = Scene::new(input, &[], usize::MAX).ok()?;
        let seen = run_filter(&self.program, &scene, settings, MAX_OUTPUTS, false).as_a_side();
        (!seen.ending.is_open() && !seen.ending.is_rejected()).then_some(seen)
    }

    fn differ(&self, left: &Observation, right: &Observation) -> bool {
        self.visible.tells_apart(left, right)
    }

    /// The least set of changes that turns the result of one version on `input` into that of the next.
    fn causes(&self, input: &str) -> Amendments {
        let mut causes = Amendments::NONE;
        for pair in self.versions.windows(2) {
            let older = settings_of(pair[0]);
            let newer = settings_of(pair[1]);
            let seen = self.observe(input, &older).zip(self.observe(input, &newer));
            let Some((_, wanted)) = seen.filter(|(left, right)| self.differ(left, right)) else { continue };
            let between = (older.amendments - newer.amendments) | (newer.amendments - older.amendments);
            let gives_it = |set: Amendments| {
                self.observe(input, &switched(older, set)).filter(|it| !self.differ(it, &wanted)).map(|_| set)
            };
            let mut found = without_required(minimised(between, older.amendments | Amendments::jq(), gives_it));
            // If jq 1.6 only swallows the error that later releases report, the input is not one that the script gets.
            if matches!(wanted.ending, Ending::Error(_)) {
                found = found - Amendments::NONE.with(Amendment::TryDownstream);
            }
            causes = causes | found;
        }
        causes & self.changes
    }

    fn run(&self) -> Option<Vec<Fault>> {
        let samples = self.filter.text.feeding.samples(&self.source)?;
        let written: Vec<String> = samples.iter().map(json::compact).collect();
        let mut inputs = written.clone();
        let with_a_gap = samples.iter().flat_map(|sample| with_gaps(sample, GAPS_PER_SAMPLE));
        inputs.extend(with_a_gap.map(|input| json::compact(&input)));
        let setup = Setup::new(settings_of(Semantics::Jq17));
        let mut exploration = Exploration::new(&[(&self.source, setup)], &written, Shape::WithGaps, 0);
        for _ in 0..GENERATIONS {
            inputs.extend(exploration.plain_generation(INPUTS_PER_TASK));
        }

        let is_usable = |input: &str| {
            let is_like_a_sample = |value: &Value| samples.iter().any(|sample| Shape::WithGaps.admits(sample, value));
            json::parse(input, usize::MAX).is_ok_and(|value| is_plausible(&value) && is_like_a_sample(&value))
        };
        let mut witnesses: BTreeMap<Amendment, &String> = BTreeMap::new();
        for input in inputs.iter().filter(|input| written.contains(input) || is_usable(input)) {
            for cause in self.causes(input).iter() {
                witnesses.entry(cause).or_insert(input);
            }
        }
        let warning = |(cause, input): (Amendment, &String)| {
            let known = scalars(input);
            let least = smallest_input(input, |smaller| {
                let keeps_values = scalars(smaller).iter().all(|scalar| known.contains(scalar));
                is_usable(smaller) && keeps_values && self.causes(smaller).contains(cause)
            });
            self.warning(cause, &least, "", |jq| self.observe(&least, &settings_of(jq)))
        };
        Some(witnesses.into_iter().filter_map(warning).chain(self.in_summer_time(&written[0])).collect())
    }

    /// The warning that jq 1.6 converts a date otherwise than the next version in a zone with summer time.
    fn in_summer_time(&self, input: &str) -> Option<Fault> {
        let [Semantics::Jq16, next, ..] = *self.versions else { return None };
        if !has_part(&self.term, |part| bears_on(Amendment::MktimeLocal, part)) || !self.causes(input).is_empty() {
            return None;
        }
        let bytes = |text: &str| Bytes::from(text.as_bytes());
        let case = Case::of_call(call::Call {
            args: vec![bytes("-c"), bytes(&self.source)],
            stdin: Some(bytes(input)),
            env: [("TZ".into(), Some(bytes(ZONE)))].into(),
            ..call::Call::default()
        });
        let loaded = Loaded::new(&Question::of(&case), &Setup::new(Settings::jq()));
        let observe = |jq: Semantics| {
            let seen = loaded.run(&settings_of(jq)).seen;
            Observation { outputs: seen.texts().into(), printed: None, ..seen }
        };
        if !self.differ(&observe(Semantics::Jq16), &observe(next)) {
            return None;
        }
        self.warning(Amendment::MktimeLocal, input, &format!(", with TZ={ZONE}"), |jq| Some(observe(jq)))
    }

    fn warning(
        &self,
        cause: Amendment,
        input: &str,
        world: &str,
        observe: impl Fn(Semantics) -> Option<Observation>,
    ) -> Option<Fault> {
        let mut results: Vec<(Vec<Semantics>, Observation)> = Vec::new();
        for (jq, seen) in self.versions.iter().filter_map(|jq| Some((*jq, observe(*jq)?))) {
            match results.iter_mut().find(|(_, known)| !self.differ(known, &seen)) {
                Some((versions, _)) => versions.push(jq),
                None => results.push((vec![jq], seen)),
            }
        }
        let shown = |(versions, seen): &(Vec<Semantics>, Observation)| {
            format!("{}: {}", named(versions, self.versions), abridged(&result_in_words(seen)))
        };
        let on = format!("on {}{world}", abridged(&self.filter.text.feeding.in_words(input, &self.term)?));
        let offset = self.filter.text.filled.filter.origin(self.place(cause, input)?);
        let message = format!("{} It shows {on}.", cause.divergence().account);
        Some(Fault {
            versions: self.versions.iter().copied().filter(|jq| jq.amendments().contains(cause)).collect(),
            evidence: results.iter().map(shown).collect(),
            ..Fault::new(offset, Severity::Warning, Cause::Change(cause), message)
        })
    }

    /// The byte of the construct that `cause` bears on. Of several, it is the last one that ran while a run with the
    /// change and a run without it still did the same.
    fn place(&self, cause: Amendment, input: &str) -> Option<usize> {
        let mut offsets: Vec<usize> = Vec::new();
        self.term.for_each(&mut |part| offsets.extend(bears_on(cause, part).then_some(part.offset)));
        let from_the_end = if offsets.len() > 1 { self.constructs_after_the_culprit(cause, input) } else { None };
        from_the_end.and_then(|count| offsets.iter().nth_back(count)).or(offsets.first()).copied()
    }

    /// How many constructs that `cause` bears on are written after that last one. They are counted from the end,
    /// because the function that is run has further constructs before those of the filter.
    fn constructs_after_the_culprit(&self, cause: Amendment, input: &str) -> Option<usize> {
        let trees = Trees::of(&self.source, &Settings::jq(), Detail::Plain)?;
        let (_, sites) = trees.marked();
        let scene = Scene::new(input, &[], usize::MAX).ok()?;
        let events_under = |toggled: Amendments| {
            let watched = Watched::new(&trees, &Setup::new(switched(settings_of(Semantics::Jq17), toggled)));
            watched.run(&scene, Vec::new(), note).1
        };
        let without = events_under(Amendments::NONE);
        let with = events_under(Amendments::NONE.with(cause));
        let alike = without.iter().zip(&with).take_while(|(left, right)| left == right).count();
        let last = with[..alike].iter().rfind(|event| bears_on(cause, sites[event.site].term))?;
        Some(sites[last.site + 1..].iter().filter(|site| bears_on(cause, site.term)).count())
    }
}

/// A subfilter started, or gave an output.
#[derive(PartialEq)]
struct Noted {
    site: usize,
    output: Option<String>,
}

fn note(events: &mut Vec<Noted>, place: Place, event: Event<'_>) {
    let output = if let Event::Yielded(value) = event { Some(json::compact(value)) } else { None };
    events.push(Noted { site: place.site, output });
}

/// Describes what a version of jq gave, in words that follow the name of that version.
fn result_in_words(seen: &Observation) -> String {
    let mut lines = seen.lines();
    if let Ending::Crashed(how) = &seen.ending {
        // The last line is about the ending, and would call the version "the subject".
        lines.pop();
        lines.push(format!("it {how}"));
    }
    if lines.is_empty() { "nothing".into() } else { lines.join(", ") }
}

/// The text of each scalar in `input`.
fn scalars(input: &str) -> Vec<String> {
    let whole = json::parse(input, usize::MAX).unwrap_or(Value::Null);
    parts(&whole)
        .into_iter()
        .filter(|part| !matches!(part, Value::Array(_) | Value::Object(_)))
        .map(json::compact)
        .collect()
}
