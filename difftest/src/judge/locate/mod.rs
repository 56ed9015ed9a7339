//! Splits a case into its steps, so that a failure can be traced to the smallest step that fails by itself.
//!
//! A *step* is a subfilter together with an input that the subfilter really got, made into a case of its own. The steps
//! of `.[] | length` on `["a"]` include `.[]` on `["a"]`, and `length` on `"a"`. They are found in this way:
//!
//! 1. The oracle runs the case and is watched. A few inputs are kept for each subfilter ([`arrivals`]).
//! 2. The filters that a subfilter runs without spelling them out are added to the subfilters ([`implied`]).
//! 3. Each of these filters is given the variables and the definitions that it needs to run alone ([`standalone`]).
//! 4. The steps are sorted with the smallest first.

mod arrivals;
pub(crate) mod implied;
mod standalone;

use crate::case::features::{Feature, GRAMMAR, feature_of};
use crate::case::programs::{may_show_environment, term_of};
use crate::case::setup::Setup;
use crate::case::watch::{Detail, Site, Trees, Watched, as_written};
use crate::case::world::Scene;
use crate::case::{Case, PlainCase};
use arrivals::{Arrival, arrivals_in_run};
use implied::{delegates, implicit_operations};
use jqsem_oracle::syntax::{Form, Term};
use standalone::standalone_case;
use std::collections::HashSet;

/// A case is split into at most this many steps, not counting the case itself.
const MAX_STEPS: usize = 48;
/// The same limit under [`Reach::EachItem`].
const MAX_STEPS_OF_EACH_ITEM: usize = 240;
/// How many inputs of one class a subfilter is run on.
const FEW_ARRIVALS: usize = 2;
const MANY_ARRIVALS: usize = 12;
/// A step is left out if its filter and its input together have more bytes than this.
const MAX_STEP_BYTES: usize = 4000;
/// How many levels of builtins that call other builtins are followed.
const DELEGATION_DEPTH: usize = 3;
/// The depth at which no call inside a builtin is followed.
const NO_DELEGATION: usize = 0;
/// A call inside a builtin's definition counts as a step only if it has at most this many nodes.
const MAX_LIBRARY_CALL_SIZE: usize = 8;
/// The same limit for a subfilter that is not a call.
const MAX_LIBRARY_TERM_SIZE: usize = 4;

/// One step of a case.
#[derive(Clone)]
pub(crate) struct Step {
    pub case: Case,
    /// The feature at the root of the step's subfilter. This feature gets the blame if the step fails.
    pub feature: Feature,
}

/// Where a step goes in the order of all steps. Steps are sorted by size, and then by role.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    /// The number of nodes in the step's subfilter.
    size: usize,
    role: Role,
}

impl Rank {
    /// The rank of a step that tests only the name and the parameters of a definition. It comes before every subfilter.
    const OF_DEFINITION: Rank = Rank { size: 0, role: Role::Subfilter };
    /// The rank of a subfilter inside a builtin's definition. It comes before even the smallest call of a builtin.
    const IN_LIBRARY: Rank = Rank { size: 1, role: Role::Delegate };
}

/// Orders the steps of one size, so that the delegates of a builtin come before the call of that builtin.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Role {
    /// A filter to which a builtin hands on its work.
    Delegate,
    /// The subfilter, or an operation that it implies.
    Subfilter,
}

/// A step that may yet be left out.
struct Candidate {
    rank: Rank,
    step: Step,
}

/// Which filters become steps.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Reach {
    /// Every subfilter, whether or not an input gets to it, with `null` as its input. This serves a case that the
    /// subject refused to compile.
    Text,
    /// The subfilters that a run gets to.
    Written,
    /// The same subfilters, each on many more of its inputs. In `.[] | f`, only one item in the middle may show the fault.
    EachItem,
    /// The subfilters that a run gets to, and also the filters that jq runs beneath them. A subject other than jq may not run those.
    Beneath,
}

/// The steps of `case`, the smallest first. The last step is `case` itself. It is the only step if `case` is a whole
/// command line, or if its filter or its input does not parse.
pub(crate) fn steps(case: &Case, setup: &Setup, reach: Reach) -> Vec<Step> {
    let mut candidates: Vec<Candidate> = Vec::new();
    if let Case::Plain(case) = case
        && let Some(trees) = Trees::of(&case.filter, &setup.settings, Detail::VariablesAndBuiltins)
        && let Ok(scene) = Scene::new(&case.input, &case.further, setup.max_nesting)
    {
        let watched = Watched::new(&trees, setup);
        candidates = match reach {
            Reach::Text => candidates_from_text(&watched.sites, case),
            Reach::Written => written_candidates(&watched, &scene, case, FEW_ARRIVALS),
            Reach::EachItem => written_candidates(&watched, &scene, case, MANY_ARRIVALS),
            Reach::Beneath => candidates_from_run(&watched, &scene, case),
        };
    }
    candidates.sort_by_key(|candidate| candidate.rank);
    // The whole of `nan | floor` is also the step of `floor` on NaN, and that says more than its pipe does.
    let as_a_part =
        candidates.iter().find(|candidate| candidate.step.case == *case).map(|candidate| candidate.step.clone());
    let max_steps = if reach == Reach::EachItem { MAX_STEPS_OF_EACH_ITEM } else { MAX_STEPS };
    let mut steps = first_usable(candidates, max_steps, case, setup);
    steps.push(as_a_part.unwrap_or_else(|| whole_as_step(case)));
    steps
}

/// The first `max_steps` of `candidates` that are usable, and differ from each other and from `whole`.
fn first_usable(candidates: Vec<Candidate>, max_steps: usize, whole: &Case, setup: &Setup) -> Vec<Step> {
    let mut seen: HashSet<Case> = HashSet::from([whole.clone()]);
    let mut steps: Vec<Step> = Vec::new();
    for Candidate { step, .. } in candidates {
        let is_new = seen.insert(step.case.clone());
        if is_new && is_usable(&step.case, setup) {
            steps.push(step);
        }
        if steps.len() == max_steps {
            break;
        }
    }
    steps
}

/// Whether `step` is fit to be shown in a report, and compiles by itself. For example, a `break` that has lost its
/// label does not compile.
fn is_usable(step: &Case, setup: &Setup) -> bool {
    let is_short = step.size() <= MAX_STEP_BYTES;
    is_short && !may_show_environment(step.filter()) && setup.compiles(step.filter()).is_ok()
}

/// `case` as its own last step. If its filter has no feature at its root, or does not parse, the grammar gets the
/// blame.
fn whole_as_step(case: &Case) -> Step {
    let feature = term_of(case.filter()).and_then(|whole| feature_of(&whole.without_parentheses()));
    Step { case: case.clone(), feature: feature.unwrap_or(GRAMMAR.into()) }
}

/// The steps of the subfilters of `case` that a run gets to.
fn written_candidates(watched: &Watched<'_>, scene: &Scene, case: &PlainCase, per_class: usize) -> Vec<Candidate> {
    let mut candidates: Vec<Candidate> = Vec::new();
    for (position, arrivals) in arrivals_in_run(watched, scene, per_class) {
        let site = &watched.sites[position];
        if !site.is_in_library {
            candidates.extend(candidates_at(site, vec![subfilter_at(site)], &arrivals, case));
        }
    }
    candidates
}

/// The steps that a run of `case` goes through in jq.
fn candidates_from_run(watched: &Watched<'_>, scene: &Scene, case: &PlainCase) -> Vec<Candidate> {
    let mut candidates: Vec<Candidate> = Vec::new();
    for (position, arrivals) in arrivals_in_run(watched, scene, FEW_ARRIVALS) {
        let site = &watched.sites[position];
        if !site.is_in_library {
            candidates.extend(candidates_at(site, filters_at(site, DELEGATION_DEPTH), &arrivals, case));
        } else if is_basic_operation(site.term) {
            // The builtins that this site calls are watched themselves, so there is no need to follow its calls.
            candidates.extend(candidates_at(site, filters_at(site, NO_DELEGATION), &arrivals, case));
        }
    }
    candidates
}

/// Whether a subfilter of a builtin's definition is an operation that any implementation of the builtin might use.
///
/// A literal or a large subfilter only shows how our own prelude is written.
fn is_basic_operation(subfilter: &Term) -> bool {
    match subfilter.form {
        Form::Number(_) | Form::String(_) => false,
        Form::Call(_) => subfilter.size() <= MAX_LIBRARY_CALL_SIZE,
        _ => subfilter.size() <= MAX_LIBRARY_TERM_SIZE,
    }
}

/// A step for every subfilter and every definition in the text of `case`, whether or not a run would reach it.
fn candidates_from_text(sites: &[Site<'_>], case: &PlainCase) -> Vec<Candidate> {
    let mut candidates: Vec<Candidate> = Vec::new();
    for site in sites.iter().filter(|site| !site.is_in_library) {
        candidates.extend(candidates_at(site, vec![subfilter_at(site)], &[Arrival::of_nulls(site)], case));
        candidates.extend(site.definitions.iter().copied().map(candidate_for_definition));
    }
    candidates
}

/// The step `def name(parameters): .; .`, which tests only the head of `definition`.
fn candidate_for_definition(definition: &Term) -> Candidate {
    let head_only = Term::new(definition.form.clone(), [Term::leaf(Form::Identity), Term::leaf(Form::Identity)]);
    let step = Step { case: Case::new(&head_only.to_string(), "null"), feature: "def".into() };
    Candidate { rank: Rank::OF_DEFINITION, step }
}

/// The steps at `site`: each of `filters`, on each of `arrivals`. A filter without a feature to blame is
/// left out.
fn candidates_at(
    site: &Site<'_>,
    filters: Vec<RankedFilter>,
    arrivals: &[Arrival],
    case: &PlainCase,
) -> Vec<Candidate> {
    let mut candidates: Vec<Candidate> = Vec::new();
    for RankedFilter { rank, filter } in filters {
        let Some(feature) = feature_of(&filter) else { continue };
        for arrival in arrivals {
            let case = standalone_case(&filter, site, arrival, &case.further).into();
            candidates.push(Candidate { rank, step: Step { case, feature: feature.clone() } });
        }
    }
    candidates
}

/// A filter that a site runs, and the rank of the steps that are made from it.
struct RankedFilter {
    rank: Rank,
    filter: Term,
}

fn subfilter_at(site: &Site<'_>) -> RankedFilter {
    let filter = as_written(site.term);
    RankedFilter { rank: Rank { size: filter.size(), role: Role::Subfilter }, filter }
}

/// The subfilter of `site`, and the filters that it runs without spelling them out.
fn filters_at(site: &Site<'_>, delegation_depth: usize) -> Vec<RankedFilter> {
    let subfilter = as_written(site.term);
    let mut filters: Vec<RankedFilter> = Vec::new();
    for filter in delegates(&subfilter, delegation_depth) {
        // A delegate is ranked by the size of the call that it comes from, so that it is sorted before that call.
        filters.push(RankedFilter { rank: Rank { size: subfilter.size(), role: Role::Delegate }, filter });
    }
    let operations = implicit_operations(&subfilter, site);
    for filter in std::iter::once(subfilter).chain(operations) {
        let rank =
            if site.is_in_library { Rank::IN_LIBRARY } else { Rank { size: filter.size(), role: Role::Subfilter } };
        filters.push(RankedFilter { rank, filter });
    }
    filters
}

#[cfg(test)]
mod tests {
    use super::*;
    use jqsem_oracle::Settings;

    fn steps_as_cases(case: &Case, reach: Reach) -> Vec<Case> {
        let steps = steps(case, &Setup::new(Settings::jq()), reach);
        steps.into_iter().map(|step| step.case).collect()
    }

    #[test]
    fn a_step_has_its_input_and_all_that_it_needs_to_run_alone() {
        for (filter, input, step_filter, step_input) in [
            (".[] | length", r#"["a"]"#, "length", r#""a""#),
            (".[0] as $x | 1 | . + $x", "[-2]", "(-2) as $x | . + $x", "1"),
            (". as $x | 1 | [$x]", r#"{"a":[-1],"b":-2}"#, r#"{"a": [-1], "b": (-2)} as $x | [$x]"#, "1"),
            ("def f: 2; def g: 3; 1 | . + f", "null", "def f: 2; . + f", "1"),
            ("[nan, [-1]] | length, 1", "null", "[nan, [-1]] | length", "null"),
            (". + [1]", "[0]", "[1]", "null"),
            (".a += 1", "{}", "path(.a)", "{}"),
            (".a += 1", "{}", ".a + 1", "{}"),
            (r#"format("text")"#, "1", "@text", "1"),
        ] {
            let case = Case::new(filter, input);
            let steps = steps_as_cases(&case, Reach::Beneath);
            assert!(steps.contains(&Case::new(step_filter, step_input)), "{filter}: {steps:?}");
            assert_eq!(steps.last(), Some(&case));
        }
    }

    #[test]
    fn the_reach_decides_on_unreached_and_on_implied_filters() {
        for (filter, step_filter, reach, is_a_step) in [
            ("(1, 2, 3) | . as $x | [$x]", "2 as $x | [$x]", Reach::EachItem, true),
            ("(1, 2, 3) | . as $x | [$x]", "2 as $x | [$x]", Reach::Written, false),
            ("empty | length", "length", Reach::Text, true),
            ("empty | length", "length", Reach::Written, false),
            ("del(.a)", "path((.a))", Reach::Beneath, true),
            ("del(.a)", "path((.a))", Reach::Written, false),
        ] {
            let steps = steps_as_cases(&Case::new(filter, "null"), reach);
            assert_eq!(steps.iter().any(|step| step.filter() == step_filter), is_a_step, "{filter}: {steps:?}");
        }
    }
}
