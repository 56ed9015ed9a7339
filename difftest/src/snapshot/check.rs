//! Runs the cases of a snapshot on some sides.

use super::case::{Case, Output};
use super::change::{as_filter, causes, kind_of};
use super::replay::Replayed;
pub(crate) use super::replay::Side;
use crate::campaign::map_in_parallel;
use crate::causes::departures;
use crate::display;
use crate::pair::{Contrast, Pair};
use crate::subject::chosen::Chosen;
use crate::subject::oracle::{Oracle, ROOMY, Setup};
use anyhow::Result;
use jqsem_oracle::Amendments;
use serde::Serialize;
use std::collections::BTreeMap;
use std::io;
use std::path::Path;
use std::sync::Mutex;

const MAX_DIFF_LINES: usize = 200;

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Status {
    Same,
    Changed,
    Skipped,
}

/// One case on one side.
#[derive(Serialize)]
pub(crate) struct Checked {
    pub name: String,
    pub subject: String,
    pub status: Status,
    pub causes: Vec<&'static str>,
    /// What kind of change it is, or why the case is skipped.
    pub reason: Option<String>,
    pub command: String,
    pub diff: Option<String>,
    /// With `--explore`: an input of the same shape on which the sides differ.
    pub counterexample: Option<Contrast>,
    /// With `--explore`: how many inputs were tried.
    pub explored: Option<u64>,
    #[serde(skip)]
    pub output: Option<Output>,
}

impl Checked {
    pub fn new(name: &str, subject: &str, command: String, status: Status, reason: Option<String>) -> Checked {
        let (causes, diff, counterexample, explored, output) = Default::default();
        Checked {
            name: name.into(),
            subject: subject.into(),
            status,
            causes,
            reason,
            command,
            diff,
            counterexample,
            explored,
            output,
        }
    }
}

fn lines(output: &Output, other: &Output) -> Vec<String> {
    let text = |line: &[u8]| {
        String::from_iter(line.utf8_chunks().map(|it| format!("{}{}", it.valid(), it.invalid().escape_ascii())))
    };
    let mut all: Vec<String> = output.stdout.split(|byte| *byte == b'\n').map(text).collect();
    let is_open =
        all.pop_if(|last| last.is_empty()).is_none() && (other.stdout.is_empty() || other.stdout.ends_with(b"\n"));
    all.extend(is_open.then(|| "(no line end)".into()));
    all.extend((output.status != other.status).then(|| format!("(exit status {})", output.status)));
    all
}

fn diff(old: &Output, new: &Output, side: &str) -> String {
    let whole = display::diff(("recorded", &lines(old, new)), (side, &lines(new, old)));
    let cut =
        |line: &str| line.char_indices().nth(2000).map_or(format!("{line}\n"), |(at, _)| format!("{}…\n", &line[..at]));
    let rest =
        whole.lines().count().checked_sub(MAX_DIFF_LINES + 1).map(|more| format!("  … and {} more lines\n", more + 1));
    whole.lines().take(MAX_DIFF_LINES).map(cut).chain(rest).collect()
}

pub(crate) struct Check<'c> {
    /// The folder of the snapshot.
    home: &'c Path,
    /// For a side and what recorded a case: the amendments on which they differ.
    departures: Mutex<BTreeMap<(String, String), Amendments>>,
}

impl<'c> Check<'c> {
    pub fn new(home: &'c Path) -> Check<'c> {
        Check { home, departures: Mutex::default() }
    }

    fn departures(&self, case: &Case, side: &Side) -> Result<Amendments> {
        let (key, mut known) = (
            (side.name.clone(), case.recorded_by.clone()),
            self.departures.lock().unwrap_or_else(|it| it.into_inner()),
        );
        if !known.contains_key(&key) && side.label != case.recorded_by {
            let mut recorder = Oracle::new(Setup::new(case.setup().settings.within(ROOMY)), "oracle");
            known.insert(key.clone(), departures(&mut recorder, &mut *side.chosen.make())?);
        }
        Ok(known.get(&key).copied().unwrap_or_default())
    }

    fn one(&self, case: &Case, side: &Side) -> Result<Checked> {
        let new = |status: Status, reason: Option<String>| {
            Checked::new(&case.name, &side.name, case.call.command(), status, reason)
        };
        if case.reads_clock {
            return Ok(new(Status::Skipped, Some("it depends on the clock".into())));
        }
        Ok(match side.replay(case, self.home)? {
            Replayed::Skipped(why) => new(Status::Skipped, Some(why)),
            Replayed::Broke(how) => new(Status::Changed, Some(how)),
            Replayed::Ran(output, _) if output == case.output => new(Status::Same, None),
            Replayed::Ran(output, message) => {
                let message = Some(message).filter(|it| !it.is_empty() && output.status != case.output.status);
                let reason =
                    message.iter().fold(kind_of(&case.output, &output), |kind, message| format!("{kind}: {message}"));
                Checked {
                    causes: causes(case, self.home, &output, self.departures(case, side)?)?.ids(),
                    diff: Some(diff(&case.output, &output, &side.name)),
                    output: Some(output),
                    ..new(Status::Changed, Some(reason))
                }
            }
        })
    }

    pub fn all(&self, tasks: &[(&Case, &Side)], jobs: usize) -> Result<Vec<Checked>> {
        let one = |(): &mut (), (case, side): &(&Case, &Side)| self.one(case, side).map_err(io::Error::other);
        Ok(map_in_parallel(jobs, tasks, || Ok(()), one)?)
    }

    /// Looks for an input like that of `case` on which `sides` differ. `choose` finds them with the folders of modules.
    pub fn explore(
        &self,
        case: &Case,
        checked: &mut Checked,
        jobs: usize,
        choose: impl Fn(&[String]) -> Result<[Chosen; 2]>,
    ) -> Result<()> {
        let Some((filter, samples, folders)) = as_filter(case, self.home) else { return Ok(()) };
        let mut pair = Pair::new(choose(&folders)?, folders);
        let (tried, found) = pair.explore(&filter, samples, jobs)?;
        (checked.explored, checked.counterexample) =
            (Some(tried), found.map(|found| pair.contrast(&found)).transpose()?);
        Ok(())
    }
}
