//! `law`: the search for a counterexample to an equation, under one or more semantics.

mod caveats;
pub(crate) mod check;
mod conditions;
pub(crate) mod discover;
pub(crate) mod equation;
pub(crate) mod file;
mod free_filter;
mod instances;
mod line;
mod observe;
mod property;
pub(crate) mod prover;
mod repair;
pub(crate) mod samples;
mod search;
pub(crate) mod show;
mod statement;
mod tally;

use crate::case::semantics::Semantics;
use crate::case::setup::{OracleOptions, ROOMY, Setup};
use crate::judge::recognition::recognise;
use crate::side::Side;
use crate::side::chosen::{SideOptions, Workload};
use crate::support::files;
use crate::support::parallel::map_in_parallel;
use anyhow::{Context, Result, ensure};
use check::{Column, Effort, Outcome};
use equation::Law;
use file::{Claim, read_claims};
use jqsem_oracle::Budget;
use show::CheckedLaw;
use std::io;
use std::path::Path;

/// Where the laws come from.
pub(crate) enum Statement<'s> {
    Sides([&'s str; 2]),
    /// The paths of two whole programs.
    Files([&'s str; 2]),
    LawFile(&'s Path),
    /// To find laws among the pipelines of these.
    Terms(&'s [String]),
}

pub(crate) struct Request<'r> {
    pub statement: Statement<'r>,
    pub conditions: &'r [String],
    pub given: Option<&'r str>,
    pub whole_stream: bool,
    pub is_strict: bool,
    pub refines: bool,
    pub side_by_side: bool,
    pub has_samples: bool,
    pub subject: Option<&'r str>,
    pub sides: &'r SideOptions,
    pub oracle: &'r OracleOptions,
}

impl Request<'_> {
    /// That of `-L`, and the folders of the two programs.
    fn search_path(&self) -> Vec<String> {
        let mut search_path = self.sides.search_path();
        if let Statement::Files(files) = self.statement {
            let folders = files.iter().filter_map(|file| Path::new(file).parent());
            search_path
                .extend(folders.map(|folder| Path::new(".").join(folder).components().as_path().display().to_string()));
        }
        search_path.dedup();
        search_path
    }

    fn on_oracle(&self, semantics: Semantics) -> Column {
        let mut options = self.oracle.clone();
        options.semantics = None;
        let title = [vec![semantics.name().into()], options.words()].concat().join(" ");
        options.semantics = Some(semantics);
        let is_real = self.has_samples || matches!(self.statement, Statement::Files(_));
        Column {
            title,
            setup: Setup {
                search_path: self.search_path(),
                ..options.setup(if is_real { ROOMY } else { Budget::SMALL })
            },
            subject: None,
            runner: Some([vec!["jqsem".into(), "run".into()], options.words()].concat()),
            semantics,
            is_binding: !self.side_by_side || semantics != Semantics::Jq18,
        }
    }

    pub fn columns(&self) -> Result<Vec<Column>> {
        let mut columns: Vec<Column> = match (self.side_by_side, self.subject) {
            (true, _) => {
                [Semantics::Paper, Semantics::Jq17, Semantics::Jq18].map(|semantics| self.on_oracle(semantics)).into()
            }
            (false, None) => vec![self.on_oracle(self.oracle.semantics.unwrap_or(Semantics::Paper))],
            (false, Some(_)) => Vec::new(),
        };
        if let Some(name) = self.subject {
            ensure!(
                self.side_by_side || !self.oracle.chooses_semantics(),
                "choose either --subject or the oracle's semantics"
            );
            let sides = SideOptions { library_path: self.search_path(), ..self.sides.clone() };
            let subject = sides.choose(name, Workload::Random, self.oracle)?;
            let title = subject.version();
            let recognised = recognise(&mut Side::new(&subject))?;
            let like =
                self.on_oracle(recognised.map_or(Semantics::for_version(&title).series(), |build| build.release));
            let column = Column { title, runner: subject.words(), subject: Some(subject), is_binding: true, ..like };
            columns.insert(columns.len().min(2), column);
        }
        Ok(columns)
    }

    pub fn claims(&self, columns: &[Column]) -> Result<Vec<Claim>> {
        let mut claims = self.stated_claims(columns)?;
        for Claim { law, .. } in &mut claims {
            law.is_strict |= self.is_strict;
            law.refines |= self.refines;
        }
        Ok(claims)
    }

    fn stated_claims(&self, columns: &[Column]) -> Result<Vec<Claim>> {
        let setup = &columns[0].setup;
        let open = |sides: [&str; 2]| Law::new(sides, self.conditions, self.given, self.whole_stream, setup);
        let program = |path: &str| -> Result<String> {
            let text = files::read_text(Path::new(path))?;
            columns.iter().try_for_each(|column| column.setup.compiles(&text)).with_context(|| path.to_string())?;
            Ok(text)
        };
        let law = match self.statement {
            Statement::LawFile(path) => return read_claims(path, setup),
            Statement::Sides(sides) => open(sides)?,
            Statement::Files([left, right]) => {
                self.given.map_or(Ok(()), |given| setup.compiles(given)).context("--given")?;
                Law::closed([&program(left)?, &program(right)?], self.given, self.whole_stream, setup)
            }
            Statement::Terms(terms) => {
                let all = Vec::from_iter(terms.iter().map(|term| format!("({term})"))).join(", ");
                open([&all, "."]).context("the terms")?
            }
        };
        Ok(vec![law.into()])
    }
}

/// Writes those of `claims` that can be stated in Lean to `path`, as exercises. Gives the reasons for the others.
pub(crate) fn write_exercise(path: &Path, claims: &[Claim], setup: &Setup) -> Result<Vec<String>> {
    let (mut propositions, mut left_out): (Vec<statement::Proposition>, Vec<String>) = Default::default();
    for claim in claims {
        let name = if claim.name.is_empty() { "law" } else { &claim.name };
        match statement::state(&claim.law, name, setup) {
            Ok(proposition) => propositions.push(proposition),
            Err(why) => left_out.push(format!("`{name}` cannot be stated in Lean: {why}")),
        }
    }
    ensure!(!propositions.is_empty(), "{}", left_out.join("; "));
    files::write_atomically(path, &prover::exercise(&propositions))?;
    Ok(left_out)
}

/// Checks each of `claims` in each of `columns`, so many at a time.
pub(crate) fn check_claims(
    claims: &[Claim],
    columns: &[Column],
    effort: &Effort,
    jobs: usize,
) -> io::Result<Vec<CheckedLaw>> {
    let tasks: Vec<(&Claim, &Column)> =
        claims.iter().flat_map(|claim| columns.iter().map(move |column| (claim, column))).collect();
    let mut all =
        map_in_parallel(jobs, &tasks, || Ok(()), |(), (claim, column)| column.check(claim, effort))?.into_iter();
    let checked = |Claim { name, source, law, expected, .. }: &Claim| {
        let results: Vec<Outcome> = all.by_ref().take(columns.len()).collect();
        let [lhs, rhs] = law.sides.clone();
        CheckedLaw {
            name: expected.map(|_| name.clone()),
            source: source.clone(),
            lhs,
            rhs,
            free: law.free_names(),
            ok: results.iter().all(Outcome::is_ok),
            results,
        }
    };
    Ok(claims.iter().map(checked).collect())
}
