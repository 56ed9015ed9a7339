//! Makes filters and values smaller for as long as they keep a property.

use crate::classify::{Ruling, Verdict};
use crate::generator::near_misses::tokens;
use crate::judge::Judge;
use crate::world::{Query, Trial, may_show_environment, reads_inputs, term_of as term};
use jqsem_oracle::syntax::{Form, Step, Term};
use jqsem_oracle::{DEFAULT_MAX_NESTING, Program, Settings, Value, json};
use jqsem_spec::syntax::operators::{Complex, Operator};
use std::collections::HashSet;
use std::io;

/// Of a long value, so many parts are tried one by one.
const MAX_PARTS: usize = 40;

/// Some filters and some values, all as text.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Specimen {
    pub filters: Vec<String>,
    pub values: Vec<String>,
}

impl Specimen {
    /// Every step of shrinking lowers this, so shrinking ends.
    fn measure(&self) -> (usize, usize, Vec<String>) {
        let nodes = self.filters.iter().map(|filter| term(filter).map_or(filter.len(), |term| term.size())).sum();
        let texts: Vec<String> = self.filters.iter().chain(&self.values).cloned().collect();
        (nodes, texts.iter().map(String::len).sum(), texts)
    }

    /// The well-formed specimens that are one change away and smaller, the smallest first.
    fn neighbours(&self) -> Vec<Specimen> {
        let mut all: Vec<Specimen> = Vec::new();
        for (i, filter) in self.filters.iter().enumerate() {
            let by_terms = term(filter).map(|whole| simpler_terms(&whole).iter().map(Term::to_string).collect());
            for simpler in by_terms.unwrap_or_else(|| shorter_texts(filter)) {
                all.push(self.clone());
                all.last_mut().into_iter().for_each(|new| new.filters[i].clone_from(&simpler));
            }
        }
        for (i, value) in self.values.iter().enumerate() {
            for simpler in json::parse(value, DEFAULT_MAX_NESTING).iter().flat_map(simpler_values) {
                all.push(self.clone());
                all.last_mut().into_iter().for_each(|new| new.values[i] = json::compact(&simpler));
            }
        }
        all.extend(self.subterms_on_their_inputs());
        let own = self.measure();
        let mut measured: Vec<_> =
            all.into_iter().map(|new| (new.measure(), new)).filter(|(measure, _)| *measure < own).collect();
        measured.sort_by(|l, r| l.0.cmp(&r.0));
        measured.into_iter().map(|(_, new)| new).collect()
    }

    /// For a case: each subterm on each value that some subterm yields. This gets past what only prepares data.
    fn subterms_on_their_inputs(&self) -> Vec<Specimen> {
        let ([filter], [input]) = (&self.filters[..], &self.values[..]) else { return Vec::new() };
        let (Some(whole), Ok(input)) = (term(filter), json::parse(input, DEFAULT_MAX_NESTING)) else {
            return Vec::new();
        };
        let settings = Settings::paper().within(jqsem_oracle::Budget::SMALL);
        let (mut filters, mut values): (Vec<String>, Vec<String>) = (Vec::new(), Vec::new());
        whole.for_each(&mut |part| {
            if let Some(program) = part.form.is_filter().then(|| Program::new(&part.to_string()).ok()).flatten() {
                let outputs = program.run(&settings, input.clone()).map(|run| run.outputs).unwrap_or_default();
                values.extend(outputs.iter().take(3).map(json::compact).filter(|text| text.len() < 200));
                filters.extend((part.children.len() > 1).then(|| program.source().to_string()));
            }
        });
        values.sort();
        values.dedup();
        let on_each = |filter: String| {
            values.iter().map(move |value| Specimen { filters: vec![filter.clone()], values: vec![value.clone()] })
        };
        filters.into_iter().flat_map(on_each).collect()
    }

    /// Shrinks to a local minimum, or until `max_tries` candidates have failed or passed.
    /// `first_that_holds` gives the position of the first of some candidates that has the property.
    pub fn shrunk(
        self,
        max_tries: usize,
        first_that_holds: impl FnMut(&[Specimen]) -> io::Result<Option<usize>>,
    ) -> io::Result<Specimen> {
        self.shrunk_in_batches(max_tries, (max_tries / 50).clamp(1, 32), first_that_holds)
    }

    pub fn shrunk_in_batches(
        mut self,
        max_tries: usize,
        batch: usize,
        mut first_that_holds: impl FnMut(&[Specimen]) -> io::Result<Option<usize>>,
    ) -> io::Result<Specimen> {
        let mut tried: HashSet<Specimen> = HashSet::new();
        let compiles = |specimen: &Specimen| {
            let is_newer =
                |filter: &str| Program::open(filter, Default::default()).compiles(&Settings::jq_1_8()).is_ok();
            specimen.filters.iter().all(|filter| Program::new(filter).is_ok() || is_newer(filter))
        };
        let must_compile = compiles(&self);
        'smaller: while tried.len() < max_tries {
            let is_well_formed = |new: &Specimen| {
                !new.filters.iter().any(|filter| may_show_environment(filter)) && (!must_compile || compiles(new))
            };
            let mut neighbours = self.neighbours().into_iter();
            while tried.len() < max_tries {
                let fresh = neighbours.by_ref().filter(|new| !tried.contains(new) && is_well_formed(new));
                let candidates: Vec<Specimen> = fresh.take(batch).collect();
                if candidates.is_empty() {
                    break;
                }
                let found = first_that_holds(&candidates)?;
                tried.extend(candidates[..found.unwrap_or(candidates.len())].iter().cloned());
                if let Some(position) = found {
                    self = candidates[position].clone();
                    tried.insert(self.clone());
                    continue 'smaller;
                }
            }
            break;
        }
        Ok(self)
    }
}

impl From<&Specimen> for Query {
    fn from(Specimen { filters, values }: &Specimen) -> Query {
        let further = if reads_inputs(&filters[0]) { values[1..].into() } else { Vec::new() };
        Query { further, ..Query::new(&filters[0], &values[0]) }
    }
}

impl From<&Query> for Specimen {
    fn from(query: &Query) -> Specimen {
        Specimen {
            filters: vec![query.filter.clone()],
            values: [&query.input].into_iter().chain(&query.further).cloned().collect(),
        }
    }
}

/// The smallest case near `case` that still gets `ruling`, as confirmed alone.
pub(crate) fn shrink_case(judge: &mut Judge, case: &Query, ruling: &Ruling) -> io::Result<Query> {
    // Each crash may cost a whole timeout.
    let max_tries = if ruling.verdict == Verdict::Crash { 99 } else { 20_000 };
    let least = Specimen::from(case).shrunk(max_tries, |candidates| {
        let queries: Vec<Query> = candidates.iter().map(Query::from).collect();
        for (i, judged) in judge.batch_unconfirmed(&Vec::from_iter(queries.iter().map(Trial::from)))?.iter().enumerate()
        {
            if judged.ruling.is_like(ruling) && (queries.len() == 1 || judge.alone(&queries[i])?.ruling.is_like(ruling))
            {
                return Ok(Some(i));
            }
        }
        Ok(None)
    })?;
    Ok(Query::from(&least))
}

/// `text`, which is no program, without a run of its tokens.
fn shorter_texts(text: &str) -> Vec<String> {
    let tokens = tokens(text);
    let runs = (1..=tokens.len().min(12)).flat_map(|count| (0..=tokens.len() - count).map(move |i| (i, count)));
    runs.map(|(i, count)| without(&tokens, i, count).concat()).collect()
}

fn without<T: Clone>(items: &[T], i: usize, count: usize) -> Vec<T> {
    [&items[..i], &items[i + count..]].concat()
}

/// `term` with one node made simpler.
fn simpler_terms(term: &Term) -> Vec<Term> {
    let mut all = simpler_roots(term);
    for (i, child) in term.children.iter().enumerate() {
        let is_text = matches!(term.form, Form::Interpolation(_)) && i % 2 == 0
            || matches!(term.form, Form::Step(Step::Quoted, _));
        for simpler in simpler_terms(child).into_iter().filter(|new| !is_text || matches!(new.form, Form::String(_))) {
            let mut copy = term.clone();
            copy.children[i] = simpler;
            all.push(copy);
        }
    }
    all
}

fn simpler_roots(whole: &Term) -> Vec<Term> {
    let children: &[Term] = &whole.children;
    let with = |children: Vec<Term>| Term::new(whole.form.clone(), children);
    let mut all: Vec<Term> = Vec::new();
    if whole.form.is_filter() {
        all.extend([".", "0", "1", "null", "empty", "[]", "{}", "error", ".[]", ".[0]"].into_iter().filter_map(term));
        whole.for_each(&mut |part| all.extend(part.form.is_filter().then(|| part.clone())));
        if let [l, r] = children
            && l.form.is_filter()
            && r.form.is_filter()
        {
            all.extend(
                [Complex::Comma, Complex::Pipe]
                    .map(|op| Term::new(Form::Binary(Operator::Complex(op)), [l.clone(), r.clone()])),
            );
        }
    }
    match &whole.form {
        Form::Number(_) => all.extend(["2", "3", "0.5"].into_iter().filter_map(term)),
        Form::String(text) => all.extend(simpler_strings(text).into_iter().map(|text| Term::leaf(Form::String(text)))),
        Form::Path if children.len() > 2 => all.extend((1..children.len()).map(|i| with(without(children, i, 1)))),
        Form::Step(step, optional) => {
            all.push(Term::new(Form::Step(step.clone(), false), children));
            all.extend([Step::Each, Step::Field("a".into())].map(|step| Term::leaf(Form::Step(step, *optional))));
            if *step == Step::Slice {
                all.extend(
                    [(Step::From, 0), (Step::UpTo, 1)]
                        .map(|(step, i)| Term::new(Form::Step(step, *optional), [children[i].clone()])),
                );
            }
        }
        Form::Object | Form::ArrayPattern | Form::ObjectPattern | Form::Alternatives if children.len() > 1 => {
            all.extend((0..children.len()).map(|i| with(without(children, i, 1))));
        }
        Form::If | Form::Interpolation(_) if children.len() > 3 => {
            all.extend((0..children.len() - 1).step_by(2).map(|i| with(without(children, i, 2))));
        }
        Form::Try if children.len() == 2 => all.push(Term::new(Form::Optional, &children[..1])),
        Form::Fold(_) if children.len() == 5 => all.push(with(children[..4].to_vec())),
        _ => {}
    }
    if matches!(whole.form, Form::ArrayPattern | Form::ObjectPattern | Form::Alternatives) {
        whole.for_each(&mut |part| all.extend(matches!(part.form, Form::Binder(_)).then(|| part.clone())));
    }
    all
}

fn simpler_strings(text: &str) -> Vec<String> {
    let characters: Vec<char> = text.chars().collect();
    let shorter = (0..characters.len().min(MAX_PARTS)).map(|i| without(&characters, i, 1).into_iter().collect());
    let halves = characters.chunks(characters.len().div_ceil(2).max(1)).map(String::from_iter);
    ["".into(), "a".into()].into_iter().chain(halves).chain(shorter).collect()
}

/// `v` with one part made simpler.
fn simpler_values(v: &Value) -> Vec<Value> {
    let mut all: Vec<Value> = vec![Value::Null, 0.0.into(), 1.0.into(), 2.0.into(), Vec::new().into()];
    match v {
        Value::String(text) => all.extend(simpler_strings(text).into_iter().map(Value::from)),
        Value::Array(array) => {
            let items: Vec<Value> = array.iter().cloned().collect();
            all.extend(items.chunks(items.len().div_ceil(2).max(1)).map(|half| half.to_vec().into()));
            for (i, item) in items.iter().enumerate().take(MAX_PARTS) {
                all.extend([item.clone(), without(&items, i, 1).into()]);
                all.extend(simpler_values(item).into_iter().map(|new| Value::Array(array.with(i, new))));
            }
        }
        Value::Object(entries) => {
            for (key, item) in entries.entries().into_iter().take(MAX_PARTS) {
                all.extend([item.clone(), Value::Object(entries.without(key))]);
                all.extend(simpler_values(item).into_iter().map(|new| Value::Object(entries.with(key.clone(), new))));
            }
        }
        _ => {}
    }
    all
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::generator::{Language, seeded};

    #[test]
    fn shrunk_programs_are_well_formed_and_no_neighbour_keeps_the_property() {
        let holds = |specimen: &Specimen| specimen.filters[0].contains('$');
        let mut shrunk = 0;
        for number in 0..150 {
            let Trial { filter, mut inputs, .. } =
                seeded(1, number, Language::Full, 30, crate::semantics::Semantics::Jq17);
            let start = Specimen { filters: vec![filter], values: vec![inputs.remove(0)] };
            if holds(&start) && Program::new(&start.filters[0]).is_ok() {
                let least = start.shrunk(20_000, |candidates| Ok(candidates.iter().position(holds))).unwrap();
                assert!(Program::new(&least.filters[0]).unwrap().is_well_formed(), "{least:?}");
                assert!(
                    !least.neighbours().iter().any(|new| holds(new)
                        && !may_show_environment(&new.filters[0])
                        && Program::new(&new.filters[0]).is_ok()),
                    "{least:?}"
                );
                shrunk += 1;
            }
        }
        assert!(shrunk > 20);
    }
}
