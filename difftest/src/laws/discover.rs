//! Finds laws among the pipelines of some terms, as QuickSpec does: enumerate, group by behaviour, drop what follows.

use super::Law;
use super::check::{Column, Effort, Outcome};
use super::file::Entry;
use super::instances::{Family, Instances};
use super::observe::Observer;
use super::search::Status;
use crate::explore::Exploration;
use crate::interrupt;
use crate::report::baseline::toml_value;
use crate::semantics::Semantics;
use crate::world::{fingerprint, term_of};
use anyhow::{Result, ensure};
use fastrand::Rng;
use jqsem_oracle::syntax::Form;
use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;

const MAX_PIPELINES: usize = 20_000;
/// So many random instances sort the pipelines into classes. The full search then tests each pair.
const FAMILIES: usize = 60;

/// The positions of its terms.
type Pipeline = Vec<usize>;

struct Discovery<'d> {
    terms: Vec<String>,
    /// A law with all the free names, whose instances every pipeline runs on.
    frame: Law,
    families: Vec<Family>,
    observer: Observer,
    /// The laws so far.
    rules: Vec<[Pipeline; 2]>,
    keeps_given: BTreeMap<Pipeline, bool>,
    column: &'d Column,
}

impl Discovery<'_> {
    fn text(&self, pipeline: &[usize]) -> String {
        if pipeline.is_empty() {
            ".".into()
        } else {
            Vec::from_iter(pipeline.iter().map(|i| &*self.terms[*i])).join(" | ")
        }
    }

    /// What `filter` gives on each instance.
    fn results(&mut self, filter: String) -> Result<Vec<Vec<String>>> {
        let law = Law { sides: [filter, "empty".into()], ..self.frame.clone() };
        Ok(self.observer.observe(&law, &self.families)?.iter().map(|[left, _]| left.lines()).collect())
    }

    /// Whether the outputs of `prefix` meet `--given` too, so that a law can be used after it.
    fn keeps_given(&mut self, prefix: &[usize]) -> Result<bool> {
        let Some(given) = self.frame.given.clone().filter(|_| !prefix.is_empty()) else { return Ok(true) };
        if !self.keeps_given.contains_key(prefix) {
            let breaches =
                self.results(format!("({})? | select([first({given})?][0] | not) | 0", self.text(prefix)))?;
            self.keeps_given.insert(prefix.into(), breaches.iter().all(Vec::is_empty));
        }
        Ok(self.keeps_given[prefix])
    }

    /// Whether the laws so far, used either way, turn `pipeline` into an earlier one.
    fn follows(&mut self, pipeline: &Pipeline) -> Result<bool> {
        let (mut seen, mut pending) = (BTreeSet::from([pipeline.clone()]), vec![pipeline.clone()]);
        let rules: Vec<[Pipeline; 2]> =
            self.rules.iter().flat_map(|[l, r]| [[l.clone(), r.clone()], [r.clone(), l.clone()]]).collect();
        while let Some(known) = pending.pop().filter(|_| seen.len() < 2000) {
            for ([from, to], at) in rules.iter().flat_map(|rule| (0..=known.len()).map(move |at| (rule, at))) {
                let Some(rest) = known[at..].strip_prefix(&from[..]) else { continue };
                let new = [&known[..at], to, rest].concat();
                if new.len() > pipeline.len() + 2 || !self.keeps_given(&known[..at])? {
                    continue;
                } else if (new.len(), &new) < (pipeline.len(), pipeline) {
                    return Ok(true);
                } else if seen.insert(new.clone()) {
                    pending.push(new);
                }
            }
        }
        Ok(false)
    }

    fn law(&self, sides: [&Pipeline; 2]) -> Result<Entry> {
        let ([left, right], Law { given, whole_stream, .. }) = (sides.map(|side| self.text(side)), &self.frame);
        let mut law = Law::new([&left, &right], &[], given.as_deref(), *whole_stream, &self.column.setup)?;
        law.conditions = self.frame.conditions.iter().filter(|it| law.names.contains(&it.name)).cloned().collect();
        Ok(law.into())
    }
}

/// `law` as an entry of a law file, given how it fared in each column.
fn written(law: &Law, outcomes: &[(&Column, Outcome)]) -> Result<String> {
    let ([left, right], mut text) = (&law.sides, String::from("\n[[law]]\n"));
    let mut fields = vec![
        ("name", toml_value(&format!("{left}  ≡  {right}"))?),
        ("lhs", toml_value(left)?),
        ("rhs", toml_value(right)?),
    ];
    fields.extend(law.given.as_ref().map(toml_value).transpose()?.map(|given| ("given", given)));
    let conditions: Vec<String> = law.conditions.iter().map(|it| format!("{}: {}", it.name, it.kind())).collect();
    fields.extend((!conditions.is_empty()).then_some(("where", toml_value(&conditions)?)));
    fields.extend(law.whole_stream.then(|| ("whole-stream", "true".into())));
    fields.push(("expect", "\"holds\"".into()));
    let mut before = Status::Holds;
    for (column, outcome) in outcomes.iter().skip(1).filter(|(column, _)| column.subject.is_none()) {
        let key = if column.semantics == Semantics::Jq18 { "expect-jq-1-8" } else { "expect-jq" };
        let causes = if outcome.broken_by.is_empty() {
            "".into()
        } else {
            format!("  # broken by {}", outcome.broken_by.join(", "))
        };
        fields.extend(
            (std::mem::replace(&mut before, outcome.status) != outcome.status)
                .then(|| (key, format!("\"{}\"{causes}", outcome.status))),
        );
    }
    fields.iter().for_each(|(key, value)| text += &format!("{key} = {value}\n"));
    Ok(text)
}

/// Prints a law file of what holds in the first of `columns`. `frame` has the terms' free names and their conditions.
pub(crate) fn discover(
    terms: &[String],
    frame: Law,
    max_length: usize,
    columns: &[Column],
    effort: &Effort,
    out: &mut dyn Write,
) -> Result<usize> {
    let (column, search) = (&columns[0], columns[0].search(effort));
    let count = (0..=max_length as u32).map(|length| terms.len().saturating_pow(length)).fold(0, usize::saturating_add);
    ensure!(
        count <= MAX_PIPELINES,
        "that makes {count} pipelines, and the limit is {MAX_PIPELINES}: give fewer terms, or lower --max-length"
    );
    let material =
        Exploration::new(vec![(frame.sides[0].clone(), search.setup.clone())], Vec::new(), false, 0).material;
    let (instances, mut rng) =
        (Instances::new(&frame, material.clone(), &search.setup, effort.seed), Rng::with_seed(effort.seed));
    let mut families: Vec<Family> = (0..FAMILIES).map(|_| instances.random(&mut rng)).collect();
    families
        .iter_mut()
        .for_each(|it| it.inputs.extend((0..12).map(|_| jqsem_oracle::json::compact(&material.value(&mut rng, 2)))));
    let is_open =
        |term: &str| term_of(term).is_none_or(|it| matches!(it.form, Form::Bind | Form::Label(_) | Form::Define(..)));
    let terms = terms.iter().map(|term| if is_open(term) { format!("({term})") } else { term.clone() }).collect();
    let (rules, keeps_given) = Default::default();
    let mut it =
        Discovery { terms, frame: frame.clone(), families, observer: search.observer(), rules, keeps_given, column };

    writeln!(out, "# Found by `jqsem law --discover`, under {}.\nformat = 1", crate::display::visible(&column.title))?;
    let (mut classes, mut layer): (BTreeMap<u64, Vec<Pipeline>>, Vec<Pipeline>) = (BTreeMap::new(), vec![Vec::new()]);
    for _ in 0..=max_length {
        let mut distinct: Vec<Pipeline> = Vec::new();
        'pipelines: for pipeline in layer.into_iter().take_while(|_| !interrupt::is_raised()) {
            if it.follows(&pipeline)? {
                continue;
            }
            let results = it.results(it.text(&pipeline))?;
            // Pipelines that only fail are all alike, and tell nothing.
            if results.iter().flatten().all(|line| line == "error" || line == "…")
                && results.iter().any(|it| !it.is_empty())
            {
                continue;
            }
            let key = fingerprint(&Vec::from_iter(
                results.iter().flat_map(|lines| lines.iter().map(String::as_str).chain([""])),
            ));
            for earlier in classes.get(&key).cloned().unwrap_or_default() {
                let entry = it.law([&pipeline, &earlier])?;
                let outcome = column.check(&entry, effort)?;
                if outcome.status == Status::Holds {
                    let others = columns[1..].iter().map(|other| Ok((other, other.check(&entry, effort)?)));
                    let outcomes: Vec<(&Column, Outcome)> =
                        [Ok((column, outcome))].into_iter().chain(others).collect::<Result<_>>()?;
                    let text = if interrupt::is_raised() { break 'pipelines } else { written(&entry.law, &outcomes)? };
                    effort.progress.suspend(|| out.write_all(text.as_bytes()).and_then(|()| out.flush()))?;
                    it.rules.push([pipeline, earlier]);
                    continue 'pipelines;
                }
            }
            classes.entry(key).or_default().push(pipeline.clone());
            distinct.push(pipeline);
        }
        layer =
            distinct.iter().flat_map(|start| (0..it.terms.len()).map(move |i| [&start[..], &[i]].concat())).collect();
    }
    Ok(it.rules.len())
}
