//! `compare` with two subjects.

use super::options::SubjectOptions;
use super::print_json;
use crate::campaign::Campaign;
use crate::display::{self, abridged, counted, visible};
use crate::pair::{Contrast, Pair};
use crate::world::{Query, reads_inputs};
use anyhow::{Result, bail};
use jqsem_oracle::Amendment;
use std::io::Write;

fn describe(out: &mut dyn Write, pair: &Pair, contrast: &Contrast) -> Result<()> {
    let details: Vec<&str> = contrast.causes.iter().copied().chain(contrast.reason.as_deref()).collect();
    writeln!(
        out,
        "{}{}{}",
        contrast.verdict,
        if details.is_empty() { "" } else { ": " },
        visible(&details.join(", "))
    )?;
    for divergence in contrast.causes.iter().filter_map(|id| Amendment::from_id(id)).map(Amendment::divergence) {
        writeln!(out, "  {}: {}", divergence.id, divergence.account)?;
    }
    let ([first, second], [old, new]) = (&pair.versions, contrast.results.each_ref().map(|it| it.lines()));
    Ok(match old == new {
        true => old.iter().try_for_each(|line| writeln!(out, "  {}", visible(line))),
        false => write!(out, "{}", display::diff((first, &old), (second, &new))),
    }?)
}

/// Whether the two sides differ on a case, or one of them has no answer.
pub(super) fn compare(
    options: &SubjectOptions,
    cases: &[Query],
    explores: bool,
    is_json: bool,
    out: &mut dyn Write,
) -> Result<bool> {
    let [first, second] = &options.subject[..] else { bail!("`compare` takes one --subject or two") };
    let mut pair = Pair::new([options.of(first).choose()?, options.of(second).choose()?], options.search_path());
    let mut differs = false;
    for alike in cases.chunk_by(|l, r| l.filter == r.filter) {
        let mut contrasts: Vec<Contrast> = alike.iter().map(|case| pair.contrast(case)).collect::<Result<_, _>>()?;
        let mut tried: Option<u64> = None;
        if explores && contrasts.iter().all(|contrast| contrast.verdict == "agree") {
            let sample = |case: &Query| match reads_inputs(&case.filter) {
                true => format!("[{}]", [std::slice::from_ref(&case.input), &case.further].concat().join(",")),
                false => case.input.clone(),
            };
            let (count, found) =
                pair.explore(&alike[0].filter, alike.iter().map(sample).collect(), Campaign::default().jobs)?;
            contrasts.extend(found.map(|found| pair.contrast(&found)).transpose()?);
            tried = Some(count);
        }
        for (i, contrast) in contrasts.iter().enumerate() {
            differs |= contrast.verdict != "agree";
            if is_json {
                print_json(out, contrast)?;
                continue;
            } else if i == alike.len() {
                writeln!(out, "but not on {}", visible(&contrast.all_inputs()))?;
            } else if cases.len() > 1 {
                writeln!(out, "{}   on {}", visible(&contrast.filter), visible(&abridged(&contrast.all_inputs())))?;
            }
            describe(out, &pair, contrast)?;
        }
        if let Some(tried) = tried.filter(|_| contrasts.len() == alike.len() && !is_json) {
            writeln!(out, "and on {} of the same shape", counted(tried, "other input"))?;
        }
    }
    Ok(differs)
}
