//! `snapshot check`.

use super::options::{OracleOptions, SubjectOptions, between};
use super::{FINDING, Status, print_json, values};
use crate::campaign::Campaign;
use crate::files;
use crate::report::render::Format;
use crate::snapshot::case::{Case, home_of};
use crate::snapshot::check::{self, Check, Checked, Side};
use crate::snapshot::show::Table;
use crate::snapshot::store;
use crate::subject::chosen::Named;
use anyhow::{Context, Result, ensure};
use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;
use std::path::{Path, PathBuf};

/// Run the cases again: on the side that recorded each, or on every --subject
#[derive(clap::Args)]
pub(super) struct Checking {
    #[arg(required_unless_present = "accept", help = "The snapshot")]
    file: Option<PathBuf>,
    /// Replace the results that have changed: all, or those of the named cases
    #[arg(long, value_name = "NAME", num_args = 0..)]
    accept: Option<Vec<String>>,
    /// Where a case is the same on a --subject, look for an input of the same shape on which it is not
    #[arg(long, requires = "subject", conflicts_with = "accept")]
    explore: bool,
    /// Print a line of JSON for each case and side
    #[arg(long)]
    json: bool,
    /// Write a report: .json, .html, .md, or .xml for JUnit; may be repeated
    #[arg(long, value_name = "FILE")]
    report: Vec<PathBuf>,
    /// Cases that run at a time [default: all cores]
    #[arg(long, value_name = "N", value_parser = between(1, 1024))]
    jobs: Option<usize>,
    #[command(flatten)]
    subject: SubjectOptions,
    #[command(flatten)]
    oracle: OracleOptions,
}

/// Whether the side with this name is jqsem itself. No other that a snapshot names is ever run.
fn is_ours(name: &str) -> bool {
    matches!(Named::read(name), Ok(Named::Builtin | Named::Oracle(_)))
}

impl Checking {
    fn is_accepted(&self, name: &str) -> bool {
        self.accept.as_ref().is_some_and(|names| names.is_empty() || names.iter().any(|it| it == name))
    }

    fn side(&self, name: &str) -> Result<Side> {
        let mut side = Side::new(name, self.subject.of(name).choose()?, self.subject.timeout);
        let words = self.oracle.words();
        let further = words.chunks(2).filter(|pair| pair[0] != "--semantics" && name.starts_with("oracle:")).flatten();
        side.command.iter_mut().for_each(|command| command.extend(further.clone().map(Into::into)));
        Ok(side)
    }

    fn of_command_lines(&self, path: &Path, names: &[String]) -> Result<Vec<Checked>> {
        let (cases, home, jobs) = (store::read(path)?, home_of(path)?, self.jobs.unwrap_or(Campaign::default().jobs));
        ensure!(!cases.is_empty(), "{} has no cases", files::name(path));
        for name in self.accept.iter().flatten() {
            ensure!(cases.iter().any(|case| case.name == *name), "{} has no case `{name}`", files::name(path));
        }
        let sides_of = |case: &Case| if names.is_empty() { vec![case.recorded_by.clone()] } else { names.into() };
        let mut sides: BTreeMap<String, Side> = BTreeMap::new();
        for name in cases.iter().flat_map(sides_of).collect::<BTreeSet<String>>() {
            let version = name.trim_start_matches("command: ");
            ensure!(
                !names.is_empty() || is_ours(&name),
                "{} was recorded from {version}: say with --subject what to run now",
                files::name(path)
            );
            sides.insert(name.clone(), self.side(&name)?);
        }
        let tasks = Vec::from_iter(
            cases
                .iter()
                .flat_map(|case| sides_of(case).into_iter().map(|name| (case, &sides[&name])).collect::<Vec<_>>()),
        );
        let check = Check::new(&home);
        let mut all = check.all(&tasks, jobs)?;
        for ((case, side), checked) in
            tasks.iter().zip(&mut all).filter(|(_, it)| self.explore && it.status == check::Status::Same)
        {
            let first = if is_ours(&case.recorded_by) { &case.recorded_by } else { &names[0] };
            ensure!(
                names.len() > 1 || is_ours(&case.recorded_by),
                "--explore needs the side that recorded `{}` as a first --subject",
                case.name
            );
            let choose = |folders: &[String]| {
                let options = SubjectOptions { library_path: folders.into(), ..self.subject.clone() };
                Ok([
                    options.of(first).choose()?,
                    if folders.is_empty() { side.chosen.clone() } else { options.of(&side.name).choose()? },
                ])
            };
            (*first != side.name).then(|| check.explore(case, checked, jobs, choose)).transpose()?;
        }
        let accepted = Vec::from_iter(
            tasks.iter().zip(&all).filter(|(_, it)| it.status == check::Status::Changed && self.is_accepted(&it.name)),
        );
        if !accepted.is_empty() {
            // The file is read again, so that what another writer has added since stays.
            store::update(path, |stored| {
                let mut by_name: BTreeMap<String, &mut Case> =
                    stored.iter_mut().map(|case| (case.name.clone(), case)).collect();
                for ((case, side), checked) in &accepted {
                    let why = checked.reason.as_deref().unwrap_or("");
                    let output = checked
                        .output
                        .clone()
                        .with_context(|| format!("nothing was accepted: `{}` has no result: {why}", case.name))?;
                    if let Some(stored) = by_name.get_mut(&case.name).filter(|stored| stored.call == case.call) {
                        (stored.output, stored.recorded_by) = (output, side.label.clone());
                    }
                }
                Ok(())
            })?;
        }
        Ok(all)
    }

    fn of_values(&self, path: &Path) -> Result<Vec<Checked>> {
        ensure!(!self.explore, "--explore needs a snapshot of command lines, such as `add` and `capture` write");
        let _lock = self.accept.as_ref().map(|_| files::lock(path)).transpose()?;
        let check =
            |subject: &SubjectOptions| values::check(path, subject, &self.oracle, &|name| self.is_accepted(name));
        if self.subject.subject.len() < 2 {
            return check(&self.subject);
        }
        let columns =
            self.subject.subject.iter().map(|name| check(&self.subject.of(name))).collect::<Result<Vec<_>>>()?;
        let mut cells: Vec<(usize, Checked)> =
            columns.into_iter().flat_map(|column| column.into_iter().enumerate()).collect();
        cells.sort_by_key(|(row, _)| *row);
        Ok(cells.into_iter().map(|(_, cell)| cell).collect())
    }

    pub fn execute(mut self, out: &mut dyn Write) -> Result<Status> {
        // In `--accept FILE`, the file is no name.
        let path = self
            .file
            .clone()
            .or_else(|| self.accept.as_mut()?.pop().map(PathBuf::from))
            .context("name the snapshot to check")?;
        ensure!(self.accept.is_none() || self.subject.subject.len() < 2, "--accept takes the results of one side");
        self.report
            .iter()
            .try_for_each(|report| Format::of(report, false).and_then(|_| files::check_writable(report)))?;
        let mut names = self.subject.subject.clone();
        let cells = if store::is_of_values(&path)? {
            self.of_values(&path)?
        } else {
            ensure!(
                names.is_empty() || !self.oracle.chooses_semantics(),
                "choose either --subject or the oracle's semantics"
            );
            names.extend(
                self.oracle
                    .chooses_semantics()
                    .then(|| format!("oracle:{}", self.oracle.semantics.map_or("paper", |it| it.name()))),
            );
            self.of_command_lines(&path, &names)?
        };
        names.extend(names.is_empty().then(|| cells.first().map_or(String::new(), |cell| cell.subject.clone())));
        let table = Table { sides: &names, cells: &cells };
        self.report
            .iter()
            .try_for_each(|report| files::write_atomically(report, &table.render(Format::of(report, false)?)?))?;
        let changed = || cells.iter().filter(|cell| cell.status == check::Status::Changed);
        let remark = match (changed().filter(|cell| self.is_accepted(&cell.name)).count(), changed().count()) {
            (_, 0) => String::new(),
            (0, _) => " (--accept records the new results)".into(),
            (accepted, all) if accepted == all => " and accepted".into(),
            (accepted, _) => format!(" ({accepted} accepted)"),
        };
        if self.json {
            cells.iter().try_for_each(|cell| print_json(out, cell))?
        } else {
            table.print(&remark, out)?
        }
        let is_fine = cells.iter().all(|cell| cell.is_fine() || self.is_accepted(&cell.name))
            && (cells.is_empty() || !table.is_inconclusive());
        Ok(if is_fine { 0 } else { FINDING })
    }
}
