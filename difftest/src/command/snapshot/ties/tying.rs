//! Finds the sites that may have made each call of a command.
//!
//! A shell does not say which of its lines runs, so a call is matched by its arguments. If several sites fit, and the
//! order of the calls does not tell them apart, the call is tied to all of them. An edit to any one is then noticed.

use super::scripts::Scripts;
use super::site::{Site, SiteId};
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::rc::Rc;

/// A call that more sites fit is left untied, since a snapshot would grow with the square of their number.
const MAX_TIES: usize = 32;

/// A call that a command made.
pub(in crate::command::snapshot) struct Made<'m> {
    pub args: &'m [String],
    /// The script of the nearest process that runs one. There are several if its name is ambiguous.
    pub nearest_scripts: &'m BTreeSet<String>,
}

/// The sites of one script that have the same shape, in their order. The same arguments fit all of them.
pub(in crate::command::snapshot) type Twins = Rc<[Rc<Site>]>;

/// What is known of where one call was made.
#[derive(Default)]
pub(in crate::command::snapshot) struct Origin {
    /// The sites that spell out the most of the call.
    pub likeliest: Vec<Twins>,
    /// Sites that spell out less of it, and may still have made it.
    vaguer: Vec<Twins>,
    /// The sites to tie the call to.
    pub sites: Vec<Rc<Site>>,
    /// Whether nothing but the one site in `sites` can have made the call.
    pub is_certain: bool,
}

impl Origin {
    pub fn all_twins(&self) -> impl Iterator<Item = &Twins> {
        self.likeliest.iter().chain(&self.vaguer)
    }
}

/// The twins of one script.
#[derive(Default)]
struct Catalogue {
    /// Those whose filter has no hole, by that filter.
    by_filter: HashMap<String, Vec<Twins>>,
    others: Vec<Twins>,
}

impl Catalogue {
    fn of(sites: Vec<Rc<Site>>) -> Catalogue {
        let mut by_shape: BTreeMap<(u32, Vec<bool>), Vec<Rc<Site>>> = BTreeMap::new();
        for site in sites {
            by_shape.entry((site.place.shape, site.may_split.clone())).or_default().push(site);
        }
        let mut catalogue = Catalogue::default();
        for twins in by_shape.into_values() {
            let filter = twins[0].filter.and_then(|at| twins[0].words[at].as_literal());
            let list =
                filter.map_or(&mut catalogue.others, |filter| catalogue.by_filter.entry(filter.into()).or_default());
            list.push(twins.into());
        }
        catalogue
    }

    fn fitting(&self, args: &[String]) -> Vec<Twins> {
        let distinct: BTreeSet<&String> = args.iter().collect();
        let with_that_filter = distinct.into_iter().filter_map(|arg| self.by_filter.get(arg)).flatten();
        with_that_filter.chain(&self.others).filter(|twins| twins[0].may_give(args)).cloned().collect()
    }
}

struct Search<'s> {
    scripts: &'s Scripts,
    catalogues: HashMap<String, Catalogue>,
}

impl Search<'_> {
    fn fitting_in<'n>(&mut self, names: impl IntoIterator<Item = &'n String>, args: &[String]) -> Vec<Twins> {
        let mut fitting: Vec<Twins> = Vec::new();
        for name in names {
            let catalogue =
                self.catalogues.entry(name.clone()).or_insert_with(|| Catalogue::of(self.scripts.sites(name)));
            fitting.extend(catalogue.fitting(args));
        }
        fitting
    }

    fn fitting(&mut self, made: &Made<'_>) -> Vec<Twins> {
        let company = self.scripts.company(made.nearest_scripts);
        let mut fitting = self.fitting_in(&company.names, made.args);
        let has_filter = |twins: &Twins| twins[0].filter.is_some();
        let may_be_elsewhere = company.is_open || made.nearest_scripts.is_empty();
        if may_be_elsewhere && !fitting.iter().any(has_filter) {
            // A site whose filter is a hole fits nearly any call, so that is no sign that its script ran.
            fitting.extend(self.fitting_in(self.scripts.all(), made.args).into_iter().filter(has_filter));
        }
        fitting
    }
}

/// The origin of each of `calls`, which are in the order in which they were made.
pub(in crate::command::snapshot) fn origins_of(calls: &[Made<'_>], scripts: &Scripts) -> Vec<Origin> {
    let mut search = Search { scripts, catalogues: HashMap::new() };
    let mut origins: Vec<Origin> = Vec::new();
    let mut calls_by_twins: HashMap<Vec<SiteId>, Vec<usize>> = HashMap::new();
    for (number, made) in calls.iter().enumerate() {
        let fitting = search.fitting(made);
        let most = fitting.iter().map(|twins| twins[0].known_length()).max();
        let (likeliest, vaguer): (Vec<Twins>, Vec<Twins>) =
            fitting.into_iter().partition(|twins| Some(twins[0].known_length()) == most);
        calls_by_twins.entry(likeliest.iter().map(|twins| twins[0].id()).collect()).or_default().push(number);
        origins.push(Origin { likeliest, vaguer, ..Origin::default() });
    }

    for numbers in calls_by_twins.into_values() {
        choose_sites(&mut origins, &numbers);
    }
    origins
}

/// Chooses the sites of the origins with these `numbers`, which all have the same likeliest sites.
fn choose_sites(origins: &mut [Origin], numbers: &[usize]) {
    let likeliest: Vec<Rc<Site>> =
        origins[numbers[0]].likeliest.iter().flat_map(|twins| twins.iter().cloned()).collect();
    let goes_by_order = take_turns(&likeliest, numbers.len());
    // A statement at the top of a script runs just once. So if there are as many calls as such sites, every call is
    // accounted for, and none came from anywhere else.
    let is_at_the_top = |site: &Rc<Site>| site.turn.is_some_and(|turn| turn.is_at_the_top);
    let is_certain = goes_by_order && numbers.len() == likeliest.len() && likeliest.iter().all(is_at_the_top);
    for (position, number) in numbers.iter().enumerate() {
        let origin = &mut origins[*number];
        origin.is_certain = is_certain;
        if is_certain {
            origin.vaguer.clear();
        }
        let own =
            if goes_by_order { std::slice::from_ref(&likeliest[position % likeliest.len()]) } else { &likeliest[..] };
        let others = origin.vaguer.iter().flat_map(|twins| twins.iter());
        let sites: Vec<Rc<Site>> = own.iter().chain(others).take(MAX_TIES + 1).cloned().collect();
        if sites.len() <= MAX_TIES {
            origin.sites = sites;
        }
    }
}

/// Whether `sites` made `count` calls by turns: they stand one after the other in one block, and each always runs.
fn take_turns(sites: &[Rc<Site>], count: usize) -> bool {
    let Some(first) = sites.first() else { return false };
    let Some(first_turn) = first.turn else { return false };
    let is_in_the_block =
        |site: &Rc<Site>| site.script == first.script && site.turn.is_some_and(|turn| turn.block == first_turn.block);
    // The commands of one pipeline start in any order.
    let statements: HashSet<_> = sites.iter().map(|site| site.turn).collect();
    let are_in_order = sites.is_sorted_by_key(|site| site.position);
    sites.iter().all(is_in_the_block)
        && statements.len() == sites.len()
        && are_in_order
        && count.is_multiple_of(sites.len())
}
