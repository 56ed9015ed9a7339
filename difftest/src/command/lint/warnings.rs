//! Inputs of the shape that a filter expects, on which the releases give different results.

use super::finding::{Fault, Severity};
use super::versions::named;
use crate::case::Case;
use crate::case::call::{Bytes, Call};
use crate::case::features::feature_of;
use crate::case::observation::{Ending, Observation};
use crate::case::programs::{environment_variables_read, has_call, has_part, has_variable, term_of};
use crate::case::semantics::Semantics;
use crate::case::setup::Setup;
use crate::case::terms::{
    Binding, after_directives, bound, constant, defined, in_environment, member, parenthesised, piped,
};
use crate::case::values::parts;
use crate::case::watch::{Detail, Event, Trees, Watched};
use crate::case::world::Scene;
use crate::generator::explore::Exploration;
use crate::generator::explore::expected::expected_inputs;
use crate::generator::explore::shape::{Shape, with_gaps};
use crate::judge::comparison::{Strictness, compare};
use crate::judge::sets::{minimised, switched};
use crate::judge::shrink::{Effort, shrink};
use crate::judge::specimen::Specimen;
use crate::scripts::traced::Traced;
use crate::side::oracle::{Loaded, run_filter};
use crate::side::subject::Question;
use crate::support::text::abridged;
use jqsem_oracle::syntax::{Form, Term};
use jqsem_oracle::{Amendment, Amendments, Budget, Program, Settings, Value, json};
use std::collections::BTreeMap;

/// What would show on nearly every call of some builtin, or only in the wording of an error.
const PERVASIVE: [Amendment; 10] = {
    use Amendment::*;
    [
        DoubleNumbers,
        NegatedLiterals,
        IndexMessage,
        QuotedValues,
        WholeCharacters,
        JsonMessages,
        UniqueTypes,
        SliceErrors,
        UriMarks,
        DateNormalised,
    ]
};

/// The features that an amendment bears on, beside the builtins that it replaces.
const SYNTAX: [(Amendment, &[&str]); 13] = {
    use Amendment::*;
    [
        (TryDownstream, &["?", "try"]),
        (ImmediateDeletion, &["|=", "map_values"]),
        (BindingPrecedence, &["as"]),
        (NegationPrecedence, &["negation"]),
        (FractionalIndex, &["/"]),
        (RepeatOnce, &["*"]),
        (NumericFolding, &["/"]),
        (SubRecursion, &["gsub", "sub"]),
        (EmptyMatches, &["match", "scan", "splits", "capture"]),
        (UnmatchedGroups, &["match", "capture", "scan"]),
        (MktimeLocal, &["fromdateiso8601"]),
        (FoldKeepsState, &["reduce", "foreach"]),
        (UridBytes, &["@urid"]),
    ]
};

/// A zone with summer time, written so that it needs no database.
const ZONE: &str = "CET-1CEST,M3.5.0,M10.5.0/3";
/// The key of the input, beside those of the variables.
const INPUT: &str = "$";
const GENERATIONS: usize = 2;

/// A filter, and how its call feeds it.
pub(super) struct CalledFilter<'f> {
    pub filter: &'f Traced,
    /// Each variable with its value, if that is known, and whether it is a string.
    pub variables: Vec<(String, Option<Value>, bool)>,
    pub is_raw: bool,
    pub is_slurped: bool,
    pub is_null: bool,
}

fn quiet(jq: Semantics) -> Settings {
    let mut settings = jq.settings().within(Budget::SMALL);
    settings.amendments = settings.amendments - PERVASIVE.into_iter().collect();
    settings
}

/// The amendments that some of `versions` have and others lack, apart from the pervasive ones.
fn changes_among(versions: &[Semantics]) -> Amendments {
    let mut of_any = Amendments::NONE;
    let mut of_all = Amendments::ALL;
    for jq in versions {
        of_any = of_any | quiet(*jq).amendments;
        of_all = of_all & quiet(*jq).amendments;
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
    let listed = SYNTAX.iter().filter(|(known, _)| *known == amendment).flat_map(|(_, names)| names.iter().copied());
    let replaced = amendment.divergence().replaces.split([',', ' ', '/']).filter(|_| feature.as_builtin().is_some());
    let is_cut = matches!((&term.form, amendment), (Form::Path, Amendment::TryDownstream));
    !is_cut && listed.chain(replaced).any(|it| it == name)
}

/// Whether `v` could be real data: its strings are neither padded nor odd, and its numbers are small counts.
fn is_plausible(v: &Value) -> bool {
    parts(v).into_iter().all(|part| match part {
        Value::String(text) => !text.is_empty() && text.trim() == &**text && !text.contains(char::is_control),
        Value::Number(n) => n.value >= 0.0 && n.value < 1e12 && n.value.fract() == 0.0,
        _ => true,
    })
}

fn differ(l: &Observation, r: &Observation) -> bool {
    let both_fail = [l, r].iter().all(|it| matches!(it.ending, Ending::Error(_)));
    !both_fail && compare(l, r, Strictness::Values).differs()
}

/// A filter as a function of one object, which holds its input and its unknown variables.
struct Wrapped<'f> {
    called: &'f CalledFilter<'f>,
    term: Term,
    source: String,
    program: Program,
    versions: &'f [Semantics],
}

impl CalledFilter<'_> {
    /// The filter `term` as a function of one object, unless it needs more of a process than such an object can hold.
    fn as_function(&self, term: &Term) -> Option<String> {
        let needs_a_process = has_call(term, &["input", "input_filename", "halt", "halt_error"]);
        if needs_a_process || has_variable(term, "ARGS") || (!self.is_null && has_call(term, &["inputs"])) {
            return None;
        }
        let mut bindings: Vec<Binding> = Vec::new();
        for (name, value, _) in self.variables.iter().filter(|(name, ..)| has_variable(term, name)) {
            let value = value.as_ref().map_or_else(|| member(&format!("${name}")), constant);
            bindings.push(Binding { name: name.clone(), value });
        }
        let names_read = environment_variables_read(&self.filter.text)?;
        let environment: Value = names_read.iter().map(|name| (name.as_str().into(), "1".into())).collect();
        let wrap = |main: &Term| {
            let body = self.on_its_input(parenthesised(main.clone()));
            bound(bindings, if names_read.is_empty() { body } else { in_environment(&environment, body) })
        };
        Some(after_directives(term, wrap).to_string())
    }

    /// `main`, given the object's input in the way that the call's flags say.
    fn on_its_input(&self, main: Term) -> Term {
        let fixed = |text: &str| term_of(text).expect("this is a filter");
        if self.is_null {
            let body = defined("inputs", fixed("$__inputs[]"), piped(fixed("null"), main));
            bound(vec![Binding { name: "__inputs".into(), value: member(INPUT) }], body)
        } else if self.is_slurped && !self.is_raw {
            // This gives the input as it is, and tells the search that the input is an array.
            piped(member(INPUT), piped(fixed("(.[0] | empty), ."), main))
        } else {
            piped(member(INPUT), main)
        }
    }

    /// A warning for each cause that a plausible input shows.
    pub fn warnings(&self, versions: &[Semantics]) -> Vec<Fault> {
        let changes = changes_among(versions);
        let is_affected = |term: &Term| has_part(term, |part| changes.iter().any(|change| bears_on(change, part)));
        let term = term_of(&self.filter.text).filter(is_affected);
        let Some(term) = term else { return Vec::new() };
        let Some(source) = self.as_function(&term) else { return Vec::new() };
        let trial =
            Wrapped { called: self, term, program: Program::open(&source, Default::default()), source, versions };
        trial.search().unwrap_or_default()
    }
}

impl Wrapped<'_> {
    fn observe(&self, input: &str, settings: &Settings) -> Option<Observation> {
        let run = run_filter(&self.program, &Scene::new(input, &[], usize::MAX).ok()?, settings, 1000, false);
        Some(run.as_a_side()).filter(|seen| !seen.ending.is_open() && !seen.ending.is_rejected())
    }

    /// The least set of changes that turns the result of one version on `input` into that of the next.
    fn causes(&self, input: &str) -> Amendments {
        let mut causes = Amendments::NONE;
        for pair in self.versions.windows(2) {
            let [base, other] = [quiet(pair[0]), quiet(pair[1])];
            let seen = self.observe(input, &base).zip(self.observe(input, &other));
            let Some((_, wanted)) = seen.filter(|(l, r)| differ(l, r)) else { continue };
            let between = (base.amendments - other.amendments) | (other.amendments - base.amendments);
            let gives_it = |set: Amendments| {
                self.observe(input, &switched(base, set)).filter(|it| !differ(it, &wanted)).map(|_| set)
            };
            causes = causes | without_required(minimised(between, base.amendments | Amendments::jq(), gives_it));
        }
        causes
    }

    fn search(&self) -> Option<Vec<Fault>> {
        let unknown = self.called.variables.iter().filter(|(_, value, is_text)| value.is_none() && *is_text);
        let mut texts: Vec<String> = unknown.map(|(name, ..)| format!("${name}")).collect();
        texts.extend((self.called.is_raw && !self.called.is_null).then(|| INPUT.into()));
        let samples = expected_inputs(&term_of(&self.source)?, &texts);
        let written: Vec<String> = samples.iter().map(json::compact).collect();

        let mut inputs = written.clone();
        inputs.extend(samples.iter().flat_map(|sample| with_gaps(sample, 40)).map(|v| json::compact(&v)));
        let setup = Setup::new(quiet(Semantics::Jq17));
        let mut exploration = Exploration::new(&[(&self.source, setup)], &written, Shape::WithGaps, 0);
        for _ in 0..GENERATIONS {
            inputs.extend(
                exploration
                    .generation(1, 8, || Ok(()), |_| (String::new(), ()), |(), (), inputs| Ok(inputs))
                    .ok()?
                    .concat(),
            );
        }

        let is_usable = |input: &str| {
            json::parse(input, usize::MAX)
                .is_ok_and(|v| is_plausible(&v) && samples.iter().any(|it| Shape::WithGaps.admits(it, &v)))
        };
        let mut witnesses: BTreeMap<Amendment, &String> = BTreeMap::new();
        for input in inputs.iter().filter(|input| written.contains(input) || is_usable(input)) {
            for cause in self.causes(input).iter() {
                witnesses.entry(cause).or_insert(input);
            }
        }
        let warning = |(cause, input): (Amendment, &String)| {
            let start = Specimen { filters: Vec::new(), values: vec![input.clone()] };
            let least = shrink(start, Effort { max_tries: 200, batch: 32 }, |candidates| {
                let keeps_values = |smaller: &str| scalars(smaller).iter().all(|it| scalars(input).contains(it));
                Ok(candidates
                    .iter()
                    .map(|it| &it.values[0])
                    .position(|it| is_usable(it) && keeps_values(it) && self.causes(it).contains(cause)))
            });
            let input = least.ok()?.values.pop()?;
            self.warning(cause, &input, "", |jq| self.observe(&input, &quiet(jq)))
        };
        Some(witnesses.into_iter().filter_map(warning).chain(self.in_summer_time(&written[0])).collect())
    }

    fn in_summer_time(&self, input: &str) -> Option<Fault> {
        let bytes = |text: &str| Bytes::from(text.as_bytes());
        let env = [("TZ".into(), Some(bytes(ZONE)))].into();
        let call =
            Call { args: vec![bytes("-c"), bytes(&self.source)], stdin: Some(bytes(input)), env, ..Call::default() };
        let has_dates = has_part(&self.term, |part| bears_on(Amendment::MktimeLocal, part));
        let case = has_dates.then(|| Case::of_call(call))?;
        let loaded = Loaded::new(&Question::of(&case), &Setup::new(Settings::jq()));
        let observe = |jq: Semantics| {
            let seen = loaded.run(&quiet(jq)).seen;
            Some(Observation { outputs: seen.texts().into(), printed: None, ..seen })
        };
        let is_shown = self.versions[0] == Semantics::Jq16
            && self.causes(input).is_empty()
            && differ(&observe(Semantics::Jq16)?, &observe(self.versions[1])?);
        is_shown.then(|| self.warning(Amendment::MktimeLocal, input, &format!(", with TZ={ZONE}"), observe))?
    }

    /// Whether the call reads its input. Under `--null-input`, only `inputs` does.
    fn reads_input(&self) -> bool {
        !self.called.is_null || has_call(&self.term, &["inputs"])
    }

    /// Describes the object `input`, which holds the call's input and its unknown variables.
    fn input_in_words(&self, input: &str) -> Option<String> {
        let Value::Object(given) = json::parse(input, usize::MAX).ok()? else { return None };
        let mut phrases: Vec<String> = Vec::new();
        for (key, value) in given.entries() {
            let key: &str = key;
            if key != INPUT {
                phrases.push(format!("{key} = {}", json::compact(value)));
            } else if self.reads_input() {
                phrases.push(format!("the input {}", json::compact(value)));
            }
        }
        Some(if phrases.is_empty() { "no input".into() } else { phrases.join(" and ") })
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
            match results.iter_mut().find(|(_, known)| !differ(known, &seen)) {
                Some((versions, _)) => versions.push(jq),
                None => results.push((vec![jq], seen)),
            }
        }
        let shown = |(versions, seen): &(Vec<Semantics>, Observation)| {
            format!("{}: {}", named(versions, self.versions), abridged(&result_in_words(seen)))
        };
        let on = format!("on {}{world}", abridged(&self.input_in_words(input)?));
        Some(Fault {
            offset: self.called.filter.origin(self.place(cause, input)?),
            severity: Severity::Warning,
            versions: self.versions.iter().copied().filter(|jq| jq.amendments().contains(cause)).collect(),
            amendment: Some(cause),
            kind: "",
            message: format!("{} It shows {on}.", cause.divergence().account),
            evidence: results.iter().map(shown).collect(),
        })
    }

    /// The byte of the construct that `cause` bears on. Of several, it is the last that ran before the results parted.
    fn place(&self, cause: Amendment, input: &str) -> Option<usize> {
        let mut offsets: Vec<usize> = Vec::new();
        self.term.for_each(&mut |part| offsets.extend(bears_on(cause, part).then_some(part.offset)));
        let parting = || {
            let trees = Trees::of(&self.source, &Settings::jq(), Detail::Plain)?;
            let (sites, scene) = (trees.marked().1, Scene::new(input, &[], usize::MAX).ok()?);
            let [without, with] = [Amendments::NONE, Amendments::NONE.with(cause)].map(|toggled| {
                let watched = Watched::new(&trees, &Setup::new(switched(quiet(Semantics::Jq17), toggled)));
                let note = |events: &mut Vec<(usize, String)>, at: crate::case::watch::Place, event: Event<'_>| {
                    events
                        .push((at.site, if let Event::Yielded(v) = event { json::compact(v) } else { String::new() }));
                };
                watched.run(&scene, Vec::new(), note).1
            });
            let alike = without.iter().zip(&with).take_while(|(l, r)| l == r).count();
            let (site, _) = with[..alike].iter().rfind(|(site, _)| bears_on(cause, sites[*site].term))?;
            let later = sites[site + 1..].iter().filter(|it| bears_on(cause, it.term)).count();
            offsets.get(offsets.len().checked_sub(later + 1)?).copied()
        };
        (offsets.len() > 1).then(parting).flatten().or(offsets.first().copied())
    }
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
