//! What the user has asked `law` to check: the claims, and the columns to check them in.

use super::column::Column;
use super::equation::Law;
use super::file::{Claim, read_claims};
use crate::case::semantics::Semantics;
use crate::case::setup::{OracleOptions, ROOMY, Setup};
use crate::judge::recognition::recognise;
use crate::side::Side;
use crate::side::chosen::{SideOptions, Workload};
use crate::support::files;
use anyhow::{Context, Result, ensure};
use jqsem_oracle::Budget;
use std::path::Path;

/// Where the laws come from.
pub(crate) enum Source<'s> {
    Sides([&'s str; 2]),
    /// The paths of two whole programs.
    Files([&'s str; 2]),
    LawFile(&'s Path),
    /// Laws are to be discovered among the pipelines of these terms.
    Terms(&'s [String]),
}

pub(crate) struct Request<'r> {
    pub source: Source<'r>,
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
    /// The columns, in the order in which they are shown. There is at least one.
    pub fn columns(&self) -> Result<Vec<Column>> {
        if self.side_by_side {
            let mut columns = vec![self.on_oracle(Semantics::Paper), self.on_oracle(Semantics::Jq17)];
            if let Some(name) = self.subject {
                columns.push(self.on_subject(name)?);
            }
            columns.push(Column { is_binding: false, ..self.on_oracle(Semantics::Jq18) });
            return Ok(columns);
        }
        let Some(name) = self.subject else {
            return Ok(vec![self.on_oracle(self.oracle.semantics.unwrap_or(Semantics::Paper))]);
        };
        ensure!(!self.oracle.chooses_semantics(), "choose either --subject or the oracle's semantics");
        Ok(vec![self.on_subject(name)?])
    }

    fn on_oracle(&self, semantics: Semantics) -> Column {
        let mut options = self.oracle.clone();
        options.semantics = None;
        let title = [vec![semantics.name().into()], options.words()].concat().join(" ");

        options.semantics = Some(semantics);
        let has_real_material = self.has_samples || matches!(self.source, Source::Files(_));
        let budget = if has_real_material { ROOMY } else { Budget::SMALL };
        let setup = Setup { search_path: self.search_path(), ..options.setup(budget) };
        let runner = [vec!["jqsem".into(), "run".into()], options.words()].concat();
        Column { title, setup, subject: None, runner: Some(runner), semantics, is_binding: true }
    }

    /// The oracle goes along with a subject, under the semantics that the subject behaves as or else claims.
    fn on_subject(&self, name: &str) -> Result<Column> {
        let sides = SideOptions { library_path: self.search_path(), ..self.sides.clone() };
        let subject = sides.choose(name, Workload::Random, self.oracle)?;
        let title = subject.version();
        let semantics = match recognise(&mut Side::new(&subject))? {
            Some(build) => build.release,
            None => Semantics::for_version(&title).series(),
        };
        Ok(Column { title, runner: subject.words(), subject: Some(subject), ..self.on_oracle(semantics) })
    }

    /// The folders of `-L`, and those of the two programs.
    fn search_path(&self) -> Vec<String> {
        let mut search_path = self.sides.search_path();
        if let Source::Files(files) = self.source {
            for folder in files.iter().filter_map(|file| Path::new(file).parent()) {
                search_path.push(Path::new(".").join(folder).components().as_path().display().to_string());
            }
        }
        search_path.dedup();
        search_path
    }

    pub fn claims(&self, columns: &[Column]) -> Result<Vec<Claim>> {
        let setup = &columns[0].setup;
        let law_of = |sides: [&str; 2]| Law::new(sides, self.conditions, self.given, self.whole_stream, setup);
        let mut claims: Vec<Claim> = match self.source {
            Source::LawFile(path) => read_claims(path, setup)?,
            Source::Sides(sides) => vec![law_of(sides)?.into()],
            Source::Files(paths) => vec![self.law_of_files(paths, columns)?.into()],
            Source::Terms(terms) => {
                // This law is never checked. It only gathers the free names of all the terms.
                let parenthesised: Vec<String> = terms.iter().map(|term| format!("({term})")).collect();
                vec![law_of([&parenthesised.join(", "), "."]).context("the terms")?.into()]
            }
        };
        for claim in &mut claims {
            claim.law.is_strict |= self.is_strict;
            claim.law.refines |= self.refines;
        }
        Ok(claims)
    }

    fn law_of_files(&self, [left, right]: [&str; 2], columns: &[Column]) -> Result<Law> {
        let setup = &columns[0].setup;
        if let Some(given) = self.given {
            setup.compiles(given).context("--given")?;
        }
        let left = read_program(left, columns)?;
        let right = read_program(right, columns)?;
        Ok(Law::closed([&left, &right], self.given, self.whole_stream, setup))
    }
}

/// Reads a whole program, which must compile in every column.
fn read_program(path: &str, columns: &[Column]) -> Result<String> {
    let text = files::read_text(Path::new(path))?;
    for column in columns {
        column.setup.compiles(&text).with_context(|| path.to_string())?;
    }
    Ok(text)
}
