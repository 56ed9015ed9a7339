//! Follows the ties of format 3, which know a place by its words and by the text around it.

use super::scripts::Scripts;
use super::site::{Site, shape_of};
use super::template::Template;
use super::tie::OldTie;
use crate::scripts::script::Script;
use crate::support::text::cut_to;
use similar::TextDiff;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::rc::Rc;

/// How alike a site must be to a place that is gone, if neither its words nor the text around it are the same.
const LEAST_LIKENESS: f32 = 0.6;
/// A place that is gone is compared with at most so many sites, which keeps the time linear.
const MAX_COMPARISONS: usize = 20;

impl OldTie {
    /// The words, with each hole as it was written.
    pub(super) fn templates(&self) -> Vec<Template<String>> {
        let template_of = |word: &String| {
            let pieces: Vec<String> = word.split(['‹', '›']).map(String::from).collect();
            // The format has no escape for these brackets, so an odd one is a part of the text.
            if pieces.len().is_multiple_of(2) {
                return Template::literal(word);
            }
            Template {
                known: pieces.iter().step_by(2).cloned().collect(),
                holes: pieces.into_iter().skip(1).step_by(2).collect(),
            }
        };
        self.words.iter().map(template_of).collect()
    }
}

/// The words of `site` as format 3 has them.
fn old_words(site: &Site) -> Vec<String> {
    let written = |word: &Template<String>| {
        let holes: Vec<String> = word.holes.iter().map(|hole| format!("‹{}›", hole.replace(['‹', '›'], ""))).collect();
        word.filled(&Vec::from_iter(holes.iter().map(String::as_str)))
    };
    site.words.iter().map(written).collect()
}

/// The function of `site`, and what stands before and after it on its lines, as format 3 has that.
fn text_around(site: &Site, script: &Script) -> String {
    let call = &script.calls[site.position];
    let preceding = &script.text[..call.span.start];
    let trimmed = preceding.trim_end_matches([' ', '\t', '\n', '\\', '|']);
    let is_piped = preceding[trimmed.len()..].contains(['|', '\\']);
    let before = if is_piped { trimmed } else { preceding }.rsplit('\n').next().unwrap_or("");
    let after = script.text.get(call.span.end..).and_then(|rest| rest.split(['\n', '#']).next()).unwrap_or("");
    let body = script.tree.block_of(script.tree.commands[call.command].statement).function;
    let function = body.and_then(|body| script.tree.function_name(body)).unwrap_or("");
    let plain = |text: &str| cut_to(&Vec::from_iter(text.split_whitespace()).join(" "), 60);
    format!("{function} {} … {}", plain(before), plain(after)).trim().into()
}

/// A site that has the words of no stored tie.
struct Free {
    site: Rc<Site>,
    around: String,
}

/// The sites that each of `ties` has become. A tie that is gone has none.
pub(super) fn follow<'t>(ties: &[&'t OldTie], scripts: &Scripts) -> HashMap<&'t OldTie, Vec<Rc<Site>>> {
    let mut by_script: BTreeMap<&str, Vec<&OldTie>> = BTreeMap::new();
    for tie in ties {
        by_script.entry(&tie.script).or_default().push(tie);
    }
    let mut followed: HashMap<&OldTie, Vec<Rc<Site>>> = HashMap::new();
    for (name, ties) in by_script {
        let mut by_shape: HashMap<u32, Vec<Rc<Site>>> = HashMap::new();
        for site in scripts.sites(name) {
            by_shape.entry(site.place.shape).or_default().push(site);
        }
        let mut free = free_sites(name, &ties, scripts);
        for tie in ties {
            if followed.contains_key(tie) {
                continue;
            }
            let mut sites = by_shape.get(&shape_of(&tie.templates())).cloned().unwrap_or_default();
            for around in lost_places(tie, &sites, scripts) {
                sites.extend(take_likest(tie, around, &mut free));
            }
            if sites.is_empty() {
                sites.extend(in_another_script(tie, scripts));
            }
            followed.insert(tie, sites);
        }
    }
    followed
}

fn free_sites(name: &str, ties: &[&OldTie], scripts: &Scripts) -> Vec<Free> {
    let Some(loaded) = scripts.get(name) else { return Vec::new() };
    let stored: HashSet<u32> = ties.iter().map(|tie| shape_of(&tie.templates())).collect();
    let free = loaded.sites.iter().filter(|site| !stored.contains(&site.place.shape));
    free.map(|site| Free { site: site.clone(), around: text_around(site, &loaded.script) }).collect()
}

/// The text around each place of `tie` for which there is none among the `sites` with its words.
fn lost_places<'t>(tie: &'t OldTie, sites: &[Rc<Site>], scripts: &Scripts) -> Vec<&'t str> {
    let mut lost: Vec<&str> = tie.places.iter().map(|[around, _]| around.as_str()).collect();
    if let Some(loaded) = scripts.get(&tie.script) {
        for around in sites.iter().map(|site| text_around(site, &loaded.script)) {
            if let Some(position) = lost.iter().position(|place| *place == around) {
                lost.remove(position);
            }
        }
    }
    // A site with these words stands for a place even if the text around it has changed.
    lost.truncate(tie.places.len().saturating_sub(sites.len()));
    lost
}

/// Takes the site out of `free` that is most like the place of `tie` which had the text `around` it.
fn take_likest(tie: &OldTie, around: &str, free: &mut Vec<Free>) -> Option<Rc<Site>> {
    let in_place: Vec<usize> = (0..free.len()).filter(|at| free[*at].around == around).take(MAX_COMPARISONS).collect();
    let (candidates, least) = if in_place.is_empty() {
        ((0..free.len()).take(MAX_COMPARISONS).collect(), LEAST_LIKENESS)
    } else {
        (in_place, 0.0)
    };
    let old = cut_to(&format!("{around} {}", tie.words.join(" ")), 500);
    let likeness = |at: usize| {
        let new = cut_to(&format!("{} {}", free[at].around, old_words(&free[at].site).join(" ")), 500);
        (TextDiff::from_chars(&*old, &*new).ratio(), at)
    };
    // Of equals, `max_by` takes the last, so the candidates are reversed.
    let (best, at) = candidates.into_iter().rev().map(likeness).max_by(|left, right| left.0.total_cmp(&right.0))?;
    (best >= least).then(|| free.remove(at).site)
}

fn in_another_script(tie: &OldTie, scripts: &Scripts) -> Option<Rc<Site>> {
    let shape = shape_of(&tie.templates());
    scripts.all().iter().filter_map(|name| scripts.get(name)).find_map(|loaded| {
        let is_there =
            |site: &&Rc<Site>| tie.places.iter().any(|[around, _]| *around == text_around(site, &loaded.script));
        loaded.sites.iter().filter(|site| site.place.shape == shape).find(is_there).cloned()
    })
}
