//! Finds laws among the pipelines of some terms, as QuickSpec does: enumerate, group by behaviour, drop what follows.

use super::check::{Column, Effort, Outcome};
use super::conditions::Condition;
use super::equation::Law;
use super::file::Claim;
use super::instances::{Family, Instances};
use super::line::Line;
use super::observe::Observer;
use super::tally::Status;
use crate::case::programs::term_of;
use crate::case::semantics::Semantics;
use crate::generator::explore::Exploration;
use crate::generator::explore::shape::Shape;
use crate::support::fingerprint::fingerprint;
use crate::support::interrupt;
use crate::support::text::visible;
use crate::support::toml_text::toml_value;
use anyhow::{Result, ensure};
use fastrand::Rng;
use jqsem_oracle::json;
use jqsem_oracle::syntax::Form;
use std::collections::{BTreeMap, BTreeSet};
use std::io;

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
    fn results(&mut self, filter: String) -> Result<Vec<Vec<Line>>> {
        let law = Law { sides: [filter, "empty".into()], ..self.frame.clone() };
        let mut all: Vec<Vec<Line>> = Vec::new();
        self.observer.observe(&law, self.families.iter().map(Family::borrowed), &mut |_, _, sides| {
            let [left, _] = sides.lines();
            all.push(left);
            true
        })?;
        Ok(all)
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

    fn law(&self, sides: [&Pipeline; 2]) -> Result<Claim> {
        let ([left, right], Law { given, whole_stream, .. }) = (sides.map(|side| self.text(side)), &self.frame);
        let mut law = Law::new([&left, &right], &[], given.as_deref(), *whole_stream, &self.column.setup)?;
        law.conditions = self.frame.conditions.iter().filter(|it| law.names.contains(&it.filter)).cloned().collect();
        Ok(Law { is_strict: self.frame.is_strict, refines: self.frame.refines, ..law }.into())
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
    let conditions: Vec<String> =
        law.conditions.iter().map(|it| Condition::written(std::slice::from_ref(it))).collect();
    fields.extend((!conditions.is_empty()).then_some(("where", toml_value(&conditions)?)));
    fields.extend(law.whole_stream.then(|| ("whole-stream", "true".into())));
    let flags = [("strict", law.is_strict), ("refines", law.refines)];
    fields.extend(flags.into_iter().filter(|(_, is_set)| *is_set).map(|(key, _)| (key, "true".into())));
    fields.push(("expect", "\"holds\"".into()));
    let mut before = Status::Holds;
    for (column, outcome) in outcomes.iter().skip(1).filter(|(column, _)| column.subject.is_none()) {
        let key = if column.semantics.series() == Semantics::Jq18 { "expect-jq-1-8" } else { "expect-jq" };
        let causes = if outcome.broken_by.is_empty() {
            "".into()
        } else {
            format!("  # broken by {}", outcome.broken_by.join(", "))
        };
        if outcome.status != before {
            fields.push((key, format!("\"{}\"{causes}", outcome.status)));
        }
        before = outcome.status;
    }
    text.extend(fields.iter().map(|(key, value)| format!("{key} = {value}\n")));
    Ok(text)
}

impl<'d> Discovery<'d> {
    fn new(terms: &[String], frame: Law, column: &'d Column, effort: &Effort) -> Discovery<'d> {
        let search = column.search(effort);
        let material = Exploration::new(&[(&frame.sides[0], search.setup.clone())], &[], Shape::Free, 0).material;
        let instances = Instances::new(&frame, material.clone(), &search.setup, effort.seed);
        let mut rng = Rng::with_seed(effort.seed);
        let mut families: Vec<Family> = (0..FAMILIES).map(|_| instances.random(&mut rng)).collect();
        for family in &mut families {
            family.inputs.extend((0..12).map(|_| json::compact(&material.value(&mut rng, 2))));
        }
        let is_open = |term: &str| {
            term_of(term).is_none_or(|it| matches!(it.form, Form::Bind | Form::Label(_) | Form::Define(..)))
        };
        let terms = terms.iter().map(|term| if is_open(term) { format!("({term})") } else { term.clone() }).collect();
        let observer = search.observer();
        Discovery { terms, frame, families, observer, rules: Vec::new(), keeps_given: BTreeMap::new(), column }
    }

    /// A mark that pipelines with the same behaviour share. One that follows from the laws so far has none, nor has
    /// one that only fails, since those are all alike.
    fn behaviour(&mut self, pipeline: &Pipeline) -> Result<Option<u64>> {
        if self.follows(pipeline)? {
            return Ok(None);
        }
        let results = self.results(self.text(pipeline))?;
        let is_failure = |line: &Line| matches!(line, Line::Error(None) | Line::Cut);
        let has_lines = results.iter().any(|lines| !lines.is_empty());
        if has_lines && results.iter().flatten().all(is_failure) {
            return Ok(None);
        }
        let mut texts: Vec<String> = Vec::new();
        for lines in &results {
            texts.extend(lines.iter().map(Line::to_string));
            // An empty text keeps the results of one instance apart from those of the next.
            texts.push(String::new());
        }
        let texts: Vec<&str> = texts.iter().map(String::as_str).collect();
        Ok(Some(fingerprint(&texts)))
    }

    /// Takes the law that equates `pipeline` with the first of `alike` for which it holds, and gives its entry in a law file.
    fn equate(
        &mut self,
        pipeline: &Pipeline,
        alike: &[Pipeline],
        others: &[Column],
        effort: &Effort,
    ) -> Result<Option<String>> {
        for earlier in alike {
            let claim = self.law([pipeline, earlier])?;
            let mut outcomes = vec![(self.column, self.column.check(&claim, effort)?)];
            if outcomes[0].1.status == Status::Holds {
                for other in others {
                    outcomes.push((other, other.check(&claim, effort)?));
                }
                interrupt::check()?;
                self.rules.push([pipeline.clone(), earlier.clone()]);
                return written(&claim.law, &outcomes).map(Some);
            }
        }
        Ok(None)
    }

    fn explore(
        &mut self,
        max_length: usize,
        others: &[Column],
        effort: &Effort,
        sink: &mut dyn FnMut(&str) -> io::Result<()>,
    ) -> Result<()> {
        let mut classes: BTreeMap<u64, Vec<Pipeline>> = BTreeMap::new();
        let mut layer: Vec<Pipeline> = vec![Vec::new()];
        for _ in 0..=max_length {
            let mut distinct: Vec<Pipeline> = Vec::new();
            for pipeline in layer {
                interrupt::check()?;
                let Some(behaviour) = self.behaviour(&pipeline)? else { continue };
                let class = classes.entry(behaviour).or_default();
                match self.equate(&pipeline, class, others, effort)? {
                    Some(entry) => sink(&entry)?,
                    None => {
                        class.push(pipeline.clone());
                        distinct.push(pipeline);
                    }
                }
            }
            layer = distinct
                .iter()
                .flat_map(|start| (0..self.terms.len()).map(move |i| [&start[..], &[i]].concat()))
                .collect();
        }
        Ok(())
    }
}

/// Gives `sink` a law file of what holds in the first of `columns`, piece by piece, and returns the number of its laws.
/// `frame` has the terms' free names and their conditions.
pub(crate) fn discover_laws(
    terms: &[String],
    frame: Law,
    max_length: usize,
    columns: &[Column],
    effort: &Effort,
    sink: &mut dyn FnMut(&str) -> io::Result<()>,
) -> Result<usize> {
    let count = (0..=max_length as u32).map(|length| terms.len().saturating_pow(length)).fold(0, usize::saturating_add);
    ensure!(
        count <= MAX_PIPELINES,
        "that makes {count} pipelines, and the limit is {MAX_PIPELINES}: give fewer terms, or lower --max-length"
    );
    let mut discovery = Discovery::new(terms, frame, &columns[0], effort);
    sink(&format!("# Found by `jqsem law --discover`, under {}.\nformat = 1\n", visible(&columns[0].title)))?;
    let explored = discovery.explore(max_length, &columns[1..], effort, sink);
    if !interrupt::command_must_stop() {
        explored?;
    }
    Ok(discovery.rules.len())
}
