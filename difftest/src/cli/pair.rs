//! `compare` with two subjects.

use super::options::SubjectOptions;
use super::print_json;
use crate::display::{self, abridged, visible};
use crate::pair::{Contrast, Pair};
use crate::world::Query;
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
pub(super) fn compare(options: &SubjectOptions, cases: &[Query], is_json: bool, out: &mut dyn Write) -> Result<bool> {
    let [first, second] = &options.subject[..] else { bail!("`compare` takes one --subject or two") };
    let sides = [options.of(first).choose()?.make(), options.of(second).choose()?.make()];
    let (mut pair, mut differs) = (Pair::new(sides, options.search_path()), false);
    for case in cases {
        let contrast = pair.contrast(case)?;
        differs |= contrast.verdict != "agree";
        if is_json {
            print_json(out, &contrast)?;
            continue;
        } else if cases.len() > 1 {
            writeln!(out, "{}   on {}", visible(&case.filter), visible(&abridged(&case.input)))?;
        }
        describe(out, &pair, &contrast)?;
    }
    Ok(differs)
}
