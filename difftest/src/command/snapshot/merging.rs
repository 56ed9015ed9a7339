//! Which of the calls of a command are known to a snapshot, which it gains, and which are too like others to keep.

use super::store::{Stored, free_name};
use super::ties::{Scripts, Tie};
use crate::case::call::Call;
use crate::case::semantics::Semantics;
use crate::case::setup::{ROOMY, Setup};
use crate::generator::explore::Exploration;
use crate::generator::explore::shape::Shape;
use crate::side::unpacked::plain_cases;
use std::collections::{BTreeMap, BTreeSet};

/// So many cases that differ only in times and ids are kept, and so many if each further one takes a new way.
const ALIKE: usize = 3;
const ALIKE_WITH_NEW_WAYS: usize = 6;

/// For each of `cases`, the calls that its places would make today. One that has no place stays as it is.
pub(super) fn as_today(cases: &[Stored], scripts: &Scripts) -> Vec<Vec<Call>> {
    let ties: BTreeSet<&Tie> = cases.iter().flat_map(|case| &case.tie).collect();
    let today = |case: &Stored| match &case.tie {
        Some(tie) => scripts.follow(tie, &ties).iter().filter_map(|it| it.remade(tie, &case.call)).collect(),
        None => Vec::new(),
    };
    cases.iter().map(|case| [today(case), vec![case.call.clone()]].concat()).collect()
}

/// `text` without what looks like a time or an id.
fn masked(text: &str) -> String {
    let is_in_token = |c: char| c.is_ascii_alphanumeric() || "-:.+_".contains(c);
    let (mut result, mut follows_id) = (String::new(), false);
    for piece in text.replace("\":", "\" ").split_inclusive(|c: char| !is_in_token(c)) {
        let token = piece.trim_end_matches(|c: char| !is_in_token(c));
        let digits = token.bytes().filter(u8::is_ascii_digit).count();
        let is_volatile = digits >= 4 || (digits > 0 && (follows_id || token.len() >= 7)) || token.starts_with("tmp.");
        result += if is_volatile { &piece[token.len()..] } else { piece };
        follows_id = if token.is_empty() {
            follows_id
        } else {
            token == "id" || token.ends_with("_id") || token.ends_with("Id")
        };
    }
    result
}

/// What the cases of one place share if they differ only in times and ids.
fn family_of(case: &Stored) -> (Option<&Tie>, Vec<String>) {
    (case.tie.as_ref(), case.call.parts().map(|part| masked(&String::from_utf8_lossy(part))).collect())
}

fn way_of(case: &Stored) -> (i32, Vec<Vec<u64>>) {
    let setup = Setup::new(Semantics::Jq17.settings().within(ROOMY));
    let plain = plain_cases(&case.call, &setup);
    let exploration =
        plain.first().map(|first| Exploration::new(&[(&first.filter, setup.clone())], &[], Shape::Free, 0));
    let ways = plain.iter().take(20).filter_map(|it| Some(exploration.as_ref()?.way_of(&it.as_sample())));
    (case.output.status, Vec::from_iter(BTreeSet::from_iter(ways)))
}

/// Parts `new` into the cases that a snapshot with `old` should gain, and those that are too like others.
pub(super) fn worth_keeping(old: &[Stored], new: Vec<Stored>) -> (Vec<Stored>, Vec<Stored>) {
    let mut families: BTreeMap<(Option<&Tie>, Vec<String>), Vec<&Stored>> = BTreeMap::new();
    old.iter().for_each(|case| families.entry(family_of(case)).or_default().push(case));
    let mut ways: BTreeMap<&Call, (i32, Vec<Vec<u64>>)> = BTreeMap::new();
    let mut is_kept: Vec<bool> = Vec::new();
    for case in &new {
        let family = families.entry(family_of(case)).or_default();
        let is_new_way = (ALIKE..ALIKE_WITH_NEW_WAYS).contains(&family.len()) && {
            let own = way_of(case);
            family.iter().all(|known| *ways.entry(&known.call).or_insert_with(|| way_of(known)) != own)
        };
        is_kept.push(family.len() < ALIKE || is_new_way);
        family.extend(is_kept.last().is_some_and(|it| *it).then_some(case));
    }
    let mut is_kept = is_kept.into_iter();
    new.into_iter().partition(|_| is_kept.next() == Some(true))
}

#[derive(Default)]
pub(super) struct Merged {
    pub new: Vec<Stored>,
    /// Known ones that gave another result. They stay as they are.
    pub changed: usize,
    /// New ones that are too like others.
    pub surplus: usize,
    /// Captured ones that the command did not make.
    pub unmet: usize,
}

/// Adds the calls that `cases` lacks. If it `prunes`, it drops the captured ones that were not `found`.
pub(super) fn merge(
    cases: &mut Vec<Stored>,
    mut found: BTreeMap<Call, Stored>,
    scripts: &Scripts,
    prunes: bool,
) -> Merged {
    let mut merged = Merged::default();
    let today = as_today(cases, scripts);
    let mut is_met = today
        .iter()
        .zip(cases.iter_mut())
        .map(|(calls, old)| {
            let Some(again) = calls.iter().find_map(|call| found.remove(call)) else { return !old.is_captured };
            let has_changed = again.output != old.output && !old.reads_clock;
            if has_changed && prunes && again.call != old.call {
                found.insert(again.call.clone(), again);
                return false;
            }
            merged.changed += usize::from(has_changed);
            if old.is_captured && old.tie.as_ref().map(|tie| &tie.words) != again.tie.as_ref().map(|tie| &tie.words) {
                (old.call, old.tie) = (again.call, again.tie);
            }
            true
        })
        .collect::<Vec<bool>>()
        .into_iter();
    merged.unmet = is_met.clone().filter(|is_met| !is_met).count();
    cases.retain(|_| is_met.next() == Some(true) || !prunes);

    let (mut new, surplus) = worth_keeping(cases, found.into_values().collect());
    let mut taken: BTreeSet<String> = cases.iter().map(|it| it.name.clone()).collect();
    new.sort_by(|l, r| l.name.cmp(&r.name));
    for alike in new.chunk_by_mut(|l, r| l.name == r.name) {
        let is_shared = alike.len() > 1;
        for case in alike {
            case.name = free_name(case, &taken, is_shared);
            taken.insert(case.name.clone());
        }
    }
    cases.extend(new.iter().cloned());
    Merged { new, surplus: surplus.len(), ..merged }
}
