//! Records one watched run of one program.
//!
//! The run reports an event each time that a site (a subfilter) starts on an input or yields an output. From these
//! events a trace works out the coverage. On request it also keeps the values that the sites saw, from which hints are
//! made.

use super::coverage::SiteCoverage;
use crate::case::watch::{Event, Place, Site};
use jqsem_oracle::Value;
use std::rc::Rc;

/// Of the visits to one site, only the first few are kept. This is their number.
const MAX_KEPT_VISITS: u32 = 6;

/// One run of one site on one input.
pub(super) struct Visit {
    pub site: usize,
    pub input: Value,
    /// The latest output of each site directly inside this site, or `None` for one that yielded nothing.
    pub operands: Vec<Option<Value>>,
}

/// How the sites of a program nest. Both lists are indexed by site.
#[derive(Default)]
pub(super) struct Outline {
    parents: Vec<Option<usize>>,
    children: Vec<Vec<usize>>,
}

impl Outline {
    pub fn of(sites: &[Site<'_>]) -> Outline {
        let parents: Vec<Option<usize>> = sites.iter().map(|site| site.parent).collect();
        let mut children: Vec<Vec<usize>> = vec![Vec::new(); sites.len()];
        for (site, parent) in parents.iter().enumerate() {
            if let Some(parent) = parent {
                children[*parent].push(site);
            }
        }
        Outline { parents, children }
    }
}

/// What has happened at one site so far.
#[derive(Clone, Default)]
struct SiteRecord {
    coverage: SiteCoverage,
    runs: u32,
    outputs: u32,
    latest_output: Option<Value>,
    /// The position in [`Trace::visits`] of the site's latest visit, if that visit was kept.
    latest_visit: Option<usize>,
}

#[derive(Default)]
pub(super) struct Trace {
    outline: Rc<Outline>,
    sites: Vec<SiteRecord>,
    keeps_visits: bool,
    /// The kept visits, in the order in which they started.
    visits: Vec<Visit>,
    /// How many events the run has had.
    pub events: u64,
}

impl Trace {
    /// Starts a trace that measures only coverage.
    pub fn new(outline: &Rc<Outline>) -> Trace {
        let sites = vec![SiteRecord::default(); outline.parents.len()];
        Trace { outline: outline.clone(), sites, keeps_visits: false, visits: Vec::new(), events: 0 }
    }

    /// Starts a trace that also keeps the first visits to each site.
    pub fn keeping_visits(outline: &Rc<Outline>) -> Trace {
        Trace { keeps_visits: true, ..Trace::new(outline) }
    }

    /// Takes in the next event of the run.
    pub fn note(&mut self, place: Place, event: Event<'_>) {
        self.events += 1;
        match event {
            Event::Entered { input, .. } => self.note_input(place.site, input),
            Event::Yielded(output) => self.note_output(place.site, output),
            Event::Raised(_) => {}
        }
    }

    fn note_input(&mut self, site: usize, input: &Value) {
        let record = &mut self.sites[site];
        record.coverage.note_input(input);
        record.runs += 1;
        record.latest_visit = None;
        if self.keeps_visits && record.runs <= MAX_KEPT_VISITS {
            record.latest_visit = Some(self.visits.len());
            let operands = vec![None; self.outline.children[site].len()];
            self.visits.push(Visit { site, input: input.clone(), operands });
        }
    }

    fn note_output(&mut self, site: usize, output: &Value) {
        if matches!(output, Value::Bool(_)) {
            // Any site that computes a boolean from two operands is treated as a comparison.
            self.note_comparison(site);
        }
        let record = &mut self.sites[site];
        record.coverage.note_output(output);
        record.outputs += 1;
        record.latest_output = Some(output.clone());
        self.note_operand_of_parent(site, output);
    }

    /// Notes how the operands of `site` relate, if the site has two operands and both have yielded.
    fn note_comparison(&mut self, site: usize) {
        let [left_site, right_site] = self.outline.children[site][..] else { return };
        let Some(left) = &self.sites[left_site].latest_output else { return };
        let Some(right) = &self.sites[right_site].latest_output else { return };
        // The coverage is changed in a copy, because `left` and `right` still borrow `self.sites`.
        let mut coverage = self.sites[site].coverage;
        coverage.note_comparison(left, right);
        self.sites[site].coverage = coverage;
    }

    /// Stores the `output` of `site` among the operands of its parent's visit, if that visit is kept.
    fn note_operand_of_parent(&mut self, site: usize, output: &Value) {
        let Some(parent) = self.outline.parents[site] else { return };
        let Some(visit) = self.sites[parent].latest_visit else { return };
        if let Some(position) = self.outline.children[parent].iter().position(|child| *child == site) {
            self.visits[visit].operands[position] = Some(output.clone());
        }
    }

    /// Returns the coverage of each site. The run must have ended.
    pub fn site_coverage(&self) -> Vec<SiteCoverage> {
        let mut all: Vec<SiteCoverage> = Vec::with_capacity(self.sites.len());
        for record in &self.sites {
            let mut coverage = record.coverage;
            coverage.note_counts(record.runs, record.outputs);
            all.push(coverage);
        }
        all
    }

    pub fn into_visits(self) -> Vec<Visit> {
        self.visits
    }
}
