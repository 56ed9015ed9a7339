//! The steps of a case: each subfilter with an input that it really got, as a case of its own.
//!
//! The smallest step that fails by itself is where a defect lies.

use crate::features::{GRAMMAR, feature_of};
use crate::subject::oracle::Setup;
use crate::terms::{call, is_json, joined, literal};
use crate::watch::{Detail, Event, Place, Site, Watched};
use crate::world::{Query, Scene, may_show_environment, reads_inputs, term_of};
use jqsem_oracle::syntax::{Form, Term};
use jqsem_oracle::{Value, definition_of, json};
use jqsem_spec::syntax::operators::{Cartesian, Complex, Operator};
use std::collections::{BTreeMap, HashSet};
use std::mem::{Discriminant, discriminant};

const MAX_STEPS: usize = 48;
/// Of the inputs that a subfilter gets, so many of each sort are kept.
const INPUTS_OF_A_TYPE: usize = 2;
const MAX_STEP_BYTES: usize = 4000;

#[derive(Clone)]
pub(crate) struct Step {
    pub query: Query,
    /// The feature at its root.
    pub feature: String,
}

type Visits = BTreeMap<usize, Vec<(Value, Vec<Value>)>>;

/// The type of `v`, and whether it is of the sort that implementations get wrong.
fn sort_of(v: &Value) -> (Discriminant<Value>, bool) {
    let is_odd = match v {
        Value::String(text) => !text.is_ascii(),
        Value::Number(_) => json::compact(v).contains(|c: char| !c.is_ascii_digit()),
        _ => false,
    };
    (discriminant(v), is_odd)
}

fn note(visits: &mut Visits, Place { site, .. }: Place, event: Event<'_>) {
    if let Event::Entered { input, variables } = event {
        let visits = visits.entry(site).or_default();
        // The first and the last: a run often ends where it goes wrong.
        let alike = || (0..visits.len()).filter(|i| sort_of(&visits[*i].0) == sort_of(input));
        if let Some(last) = alike().nth(INPUTS_OF_A_TYPE - 1) {
            visits.remove(last);
        }
        visits.push((input.clone(), variables.into_iter().cloned().collect()));
    }
}

/// `term` as a case, where `site` got `input` and `values`.
fn closed(term: &Term, site: &Site, (input, values): &(Value, Vec<Value>), further: &[String]) -> Query {
    let (mut term, mut is_constant) = (term.clone(), true);
    let called = |term: &Term, definition: &Term| {
        let mut found = false;
        let Form::Define(name, _) = &definition.form else { return false };
        term.for_each(&mut |part| found |= matches!(&part.form, Form::Call(other) if other == name));
        found
    };
    term.for_each(&mut |part| {
        is_constant &= matches!(
            part.form,
            Form::Number(_) | Form::String(_) | Form::Negate | Form::Array | Form::Parentheses
        ) || matches!(&part.form, Form::Call(name) if matches!(&**name, "true" | "false" | "null" | "nan" | "infinite"))
            || matches!(part.form, Form::Binary(Operator::Complex(Complex::Comma)));
    });
    for definition in site.definitions.iter().rev() {
        if called(&term, definition) {
            term = Term::new(definition.form.clone(), [definition.children[0].clone(), term]);
        }
    }
    let bindings = site.variables.iter().zip(values).map(|(name, v)| format!("{} as ${name} | ", literal(v)));
    let filter = bindings.collect::<String>() + &term.to_string();
    let further = if reads_inputs(&filter) { further.into() } else { Vec::new() };
    match () {
        () if is_constant => Query::new(&filter, "null"),
        () if is_json(input) => Query { filter, input: json::compact(input), further },
        () => Query { filter: format!("{} | {filter}", literal(input)), input: "null".into(), further },
    }
}

/// `term` with each of `parameters` replaced by its argument.
fn substituted(term: &Term, parameters: &[String], arguments: &[Term]) -> Term {
    let position = |name: &str| parameters.iter().position(|parameter| parameter.trim_start_matches('$') == name);
    match &term.form {
        Form::Call(name) | Form::Variable(name) if term.children.is_empty() => position(name),
        _ => None,
    }
    .map_or_else(
        || {
            Term::new(
                term.form.clone(),
                Vec::from_iter(term.children.iter().map(|it| substituted(it, parameters, arguments))),
            )
        },
        |i| Term::new(Form::Parentheses, [arguments[i].clone()]),
    )
}

/// The calls that a builtin hands its arguments on to, the deepest first.
fn delegates(term: &Term, depth: usize) -> Vec<Term> {
    let Form::Call(name) = &term.form else { return Vec::new() };
    let mut all: Vec<Term> = Vec::new();
    if let ("format", [Term { form: Form::String(format), .. }]) = (&**name, &term.children[..]) {
        all.push(Term::leaf(Form::Format(format.clone())));
    } else if let Some((parameters, body)) = definition_of(name, term.children.len()).filter(|_| depth > 0) {
        let is_open_coded = body.form == Form::If && body.size() <= 6;
        all.extend(is_open_coded.then(|| substituted(body, parameters, &term.children)));
        body.for_each(&mut |part| {
            let filled = substituted(part, parameters, &term.children);
            if matches!(&part.form, Form::Call(other) if other != "select")
                && !part.children.is_empty()
                && filled != *part
            {
                all.extend(delegates(&filled, depth - 1).into_iter().chain([filled]));
            }
        });
    }
    all
}

/// `site`, and what it does without spelling it out: it finds paths, or applies an operator to what it updates.
fn readings(site: &Site) -> Vec<Term> {
    let mut all: Vec<Term> = vec![site.term.clone()];
    all.extend(site.is_in_path.then(|| call("path", [site.term.clone()])));
    if let (Form::Binary(Operator::Complex(operator)), [places, operand]) = (&site.term.form, &site.term.children[..]) {
        let applied = match operator {
            Complex::MathUpdate(operator) => Operator::Cartesian(Cartesian::Math(*operator)),
            Complex::AlternativeUpdate => Operator::Complex(Complex::Alternative),
            _ => return all,
        };
        all.push(Term::new(Form::Binary(applied), [places.clone(), operand.clone()]));
        all.push(joined(places.clone(), Complex::Update, Term::leaf(Form::Identity)));
    }
    all
}

/// The steps of `query`, the smallest first. The last is `query` itself.
///
/// If it `was_rejected`, the steps are all its subfilters, reached or not.
pub(crate) fn steps(query: &Query, setup: &Setup, was_rejected: bool) -> Vec<Step> {
    let mut found: Vec<(usize, Step)> = Vec::new();
    let watched = Watched::of(&query.filter, setup, Detail::Beneath);
    if let (Some(watched), Ok(scene)) = (&watched, Scene::new(&query.input, &query.further, setup.max_nesting)) {
        let unreached = |site: &Site| vec![(Value::Null, vec![Value::Null; site.variables.len()])];
        let visits: Visits = match was_rejected {
            true => watched.sites.iter().take_while(|site| !site.is_in_library).map(unreached).enumerate().collect(),
            false => watched.run(&scene, Visits::new(), note).1,
        };
        for (site, visits) in visits.iter().map(|(number, visits)| (&watched.sites[*number], visits)) {
            // The prelude's own plumbing says nothing of how another implementation is built.
            let is_plumbing = match site.term.form {
                Form::Number(_) | Form::String(_) => true,
                _ => site.term.size() > if matches!(site.term.form, Form::Call(_)) { 8 } else { 4 },
            };
            // What a builtin rests on comes before the builtin.
            let beneath = delegates(&site.term, if site.is_in_library || was_rejected { 0 } else { 3 });
            let beneath = beneath.into_iter().map(|term| (2 * site.term.size() - 1, term));
            let own =
                readings(site).into_iter().map(|term| (if site.is_in_library { 1 } else { 2 * term.size() }, term));
            for (size, term) in beneath.chain(own).filter(|_| !(site.is_in_library && is_plumbing)) {
                let Some(feature) = feature_of(&term) else { continue };
                let term = &term;
                let step =
                    |visit| (size, Step { query: closed(term, site, visit, &query.further), feature: feature.clone() });
                found.extend(visits.iter().map(step));
            }
        }
    }
    if let Some(watched) = watched.filter(|_| was_rejected) {
        let names = watched.sites.iter().flat_map(|site| &site.definitions).map(|definition| definition.form.clone());
        let alone = |form: Form| Term::new(form, [Form::Identity, Form::Identity].map(Term::leaf)).to_string();
        found.extend(names.map(|form| (0, Step { query: Query::new(&alone(form), "null"), feature: "def".into() })));
    }
    found.sort_by_key(|(size, _)| *size);
    let mut seen: HashSet<Query> = HashSet::from([query.clone()]);
    let is_usable = |Step { query, .. }: &Step| {
        query.filter.len() + query.input.len() <= MAX_STEP_BYTES
            && seen.insert(query.clone())
            && !may_show_environment(&query.filter)
            && setup.open(&query.filter).compiles(&setup.settings).is_ok()
    };
    let mut all: Vec<Step> = found.into_iter().map(|(_, step)| step).filter(is_usable).take(MAX_STEPS).collect();
    let root = term_of(&query.filter).and_then(|whole| feature_of(&whole.without_parentheses()));
    all.push(Step { query: query.clone(), feature: root.unwrap_or(GRAMMAR.into()) });
    all
}
