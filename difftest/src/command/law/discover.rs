//! Finds laws among the pipelines of some terms, as QuickSpec does: enumerate, group by behaviour, drop what follows.

use super::check::check;
use super::column::{Column, Effort};
use super::conditions::Condition;
use super::equation::Law;
use super::file::Claim;
use super::instances::{Family, Instances};
use super::line::Line;
use super::observe::Observer;
use super::outcome::Outcome;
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
use std::ops::ControlFlow;

const MAX_PIPELINES: usize = 20_000;
/// So many random instances sort the pipelines into classes. The full search then tests each pair.
const FAMILIES: usize = 60;
/// Each of those families gets this many more inputs, which are made of what the terms mention.
const INPUTS_FROM_TERMS: usize = 12;
/// Rewriting a pipeline by the laws so far gives up after meeting this many pipelines.
const MAX_REWRITTEN: usize = 2000;
/// On the way, a pipeline may get this many terms longer.
const MAX_DETOUR: usize = 2;

/// The positions of a pipeline's terms among all terms. The empty pipeline is `.`.
type Pipeline = Vec<usize>;

/// Whether `left` is enumerated before `right`.
fn is_earlier(left: &Pipeline, right: &Pipeline) -> bool {
    (left.len(), left) < (right.len(), right)
}

struct Discovery<'d> {
    terms: Vec<String>,
    /// A law with all the free names, whose instances every pipeline runs on.
    frame: Law,
    families: Vec<Family>,
    observer: Observer,
    /// The laws so far.
    rules: Vec<[Pipeline; 2]>,
    /// The answers of [`Discovery::keeps_given`] so far.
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
        self.observer.observe(&law, &self.families, &mut |_, sides| {
            let [left, _] = sides.lines();
            all.push(left);
            ControlFlow::Continue(())
        })?;
        Ok(all)
    }

    /// Whether the outputs of `prefix` meet `--given` too, so that a law can be used after it.
    fn keeps_given(&mut self, prefix: &[usize]) -> Result<bool> {
        let Some(given) = self.frame.given.clone() else { return Ok(true) };
        if prefix.is_empty() {
            return Ok(true);
        }
        if !self.keeps_given.contains_key(prefix) {
            let breaches =
                self.results(format!("({})? | select([first({given})?][0] | not) | 0", self.text(prefix)))?;
            self.keeps_given.insert(prefix.into(), breaches.iter().all(Vec::is_empty));
        }
        Ok(self.keeps_given[prefix])
    }

    /// Whether the laws so far, used either way, turn `pipeline` into an earlier one.
    fn follows(&mut self, pipeline: &Pipeline) -> Result<bool> {
        let mut seen = BTreeSet::from([pipeline.clone()]);
        let mut pending = vec![pipeline.clone()];
        while seen.len() < MAX_REWRITTEN
            && let Some(known) = pending.pop()
        {
            for Rewrite { position, result } in rewrites(&known, &self.rules) {
                if result.len() > pipeline.len() + MAX_DETOUR || !self.keeps_given(&known[..position])? {
                    continue;
                }
                if is_earlier(&result, pipeline) {
                    return Ok(true);
                }
                if seen.insert(result.clone()) {
                    pending.push(result);
                }
            }
        }
        Ok(false)
    }

    /// The law between two pipelines, with those of the frame's conditions that are about its names.
    fn law(&self, sides: [&Pipeline; 2]) -> Result<Claim> {
        let frame = &self.frame;
        let [left, right] = sides.map(|side| self.text(side));
        let mut law = Law::new([&left, &right], &[], frame.given.as_deref(), frame.whole_stream, &self.column.setup)?;
        let conditions = frame.conditions.iter().filter(|condition| law.names.contains(&condition.filter));
        law.conditions = conditions.cloned().collect();
        law.is_strict = frame.is_strict;
        law.refines = frame.refines;
        Ok(law.into())
    }
}

/// What one use of a law makes of a pipeline.
struct Rewrite {
    /// How many terms stand before the part that was replaced.
    position: usize,
    result: Pipeline,
}

/// All ways to use one of `rules`, in either direction, on a part of `pipeline`.
fn rewrites(pipeline: &[usize], rules: &[[Pipeline; 2]]) -> Vec<Rewrite> {
    let mut all: Vec<Rewrite> = Vec::new();
    for [left, right] in rules {
        for (from, to) in [(left, right), (right, left)] {
            for position in 0..=pipeline.len() {
                let (before, rest) = pipeline.split_at(position);
                if let Some(after) = rest.strip_prefix(&from[..]) {
                    all.push(Rewrite { position, result: [before, to, after].concat() });
                }
            }
        }
    }
    all
}

/// `term` as a stage of a pipeline. A binding, a label or a definition would reach over the stages after it.
fn as_stage(term: &str) -> String {
    let is_closed =
        term_of(term).is_some_and(|tree| !matches!(tree.form, Form::Bind | Form::Label(_) | Form::Define(..)));
    if is_closed { term.into() } else { format!("({term})") }
}

/// `law` as an entry of a law file, which expects it to hold.
fn entry_that_holds(law: &Law) -> Result<String> {
    let [left, right] = &law.sides;
    let mut text = format!("\n[[law]]\nname = {}\n", toml_value(&format!("{left}  ≡  {right}"))?);
    text += &format!("lhs = {}\nrhs = {}\n", toml_value(left)?, toml_value(right)?);
    if let Some(given) = &law.given {
        text += &format!("given = {}\n", toml_value(given)?);
    }
    if !law.conditions.is_empty() {
        let conditions: Vec<String> = law.conditions.chunks(1).map(Condition::written).collect();
        text += &format!("where = {}\n", toml_value(&conditions)?);
    }
    for (key, is_set) in [("whole-stream", law.whole_stream), ("strict", law.is_strict), ("refines", law.refines)] {
        if is_set {
            text += &format!("{key} = true\n");
        }
    }
    Ok(text + "expect = \"holds\"\n")
}

/// The line of a law file that expects `outcome` under the jq `semantics`.
fn expectation(semantics: Semantics, outcome: &Outcome) -> String {
    let key = if semantics.series() == Semantics::Jq18 { "expect-jq-1-8" } else { "expect-jq" };
    let mut line = format!("{key} = \"{}\"", outcome.status);
    if !outcome.broken_by.is_empty() {
        line += &format!("  # broken by {}", outcome.broken_by.join(", "));
    }
    line + "\n"
}

impl<'d> Discovery<'d> {
    fn new(terms: &[String], frame: Law, column: &'d Column, effort: &Effort) -> Discovery<'d> {
        let search = column.search(effort);
        let material = Exploration::new(&[(&frame.sides[0], search.setup.clone())], &[], Shape::Free, 0).material;
        let instances = Instances::new(&frame, material.clone(), &search.setup, effort.seed);
        let mut rng = Rng::with_seed(effort.seed);
        let mut families: Vec<Family> = (0..FAMILIES).map(|_| instances.random(&mut rng)).collect();
        for family in &mut families {
            family.inputs.extend((0..INPUTS_FROM_TERMS).map(|_| json::compact(&material.value(&mut rng, 2))));
        }
        let terms = terms.iter().map(|term| as_stage(term)).collect();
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
            if check(&claim, self.column, effort)?.status != Status::Holds {
                continue;
            }
            let mut expectations = String::new();
            let mut status_before = Status::Holds;
            // A law file has no field for a subject.
            for other in others.iter().filter(|other| other.subject.is_none()) {
                let outcome = check(&claim, other, effort)?;
                if outcome.status != status_before {
                    expectations += &expectation(other.semantics, &outcome);
                }
                status_before = outcome.status;
            }
            interrupt::check()?;
            self.rules.push([pipeline.clone(), earlier.clone()]);
            return Ok(Some(entry_that_holds(&claim.law)? + &expectations));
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
            // A pipeline that equals an earlier one is not extended, since all its extensions would follow.
            layer = Vec::new();
            for start in &distinct {
                layer.extend((0..self.terms.len()).map(|term| [&start[..], &[term]].concat()));
            }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_law_rewrites_any_part_of_a_pipeline_in_either_direction() {
        let results = |pipeline: &[usize], rule: [Pipeline; 2]| -> Vec<Pipeline> {
            rewrites(pipeline, &[rule]).into_iter().map(|rewrite| rewrite.result).collect()
        };
        assert_eq!(results(&[0, 1, 0], [vec![0, 1], vec![2]]), [[2, 0]]);
        assert_eq!(results(&[2, 2], [vec![0], vec![2]]), [[0, 2], [2, 0]]);
        assert_eq!(results(&[1], [vec![0, 0], vec![]]), [[0, 0, 1], [1, 0, 0]]);
    }

    #[test]
    fn only_a_term_that_would_reach_further_gets_parentheses() {
        for (term, stage) in
            [("map(f)", "map(f)"), ("f as $x | $x", "(f as $x | $x)"), ("label $l | f", "(label $l | f)")]
        {
            assert_eq!(as_stage(term), stage);
        }
    }
}
