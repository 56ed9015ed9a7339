//! `.jqsem.toml`, and the comments that silence a finding.

use super::versions::version_named;
use crate::case::semantics::Semantics;
use crate::scripts::script::Script;
use crate::scripts::walk::repository_of;
use crate::support::files;
use anyhow::{Context, Result};
use ignore::gitignore::{Gitignore, GitignoreBuilder};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

const NAME: &str = ".jqsem.toml";

#[derive(serde::Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenConfiguration {
    format: Option<u64>,
    #[serde(default)]
    jq: Vec<String>,
    #[serde(default)]
    exclude: Vec<String>,
}

pub(super) struct Configuration {
    pub versions: Vec<Semantics>,
    /// What the user should mend in the file, though it can be used as it is.
    pub warnings: Vec<String>,
    excluded: Gitignore,
}

/// The configurations that have been read, by their folders.
#[derive(Default)]
pub(super) struct Configurations(HashMap<PathBuf, Option<Rc<Configuration>>>);

/// What the configurations say of one file.
pub(super) enum Verdict {
    Excluded,
    /// The file is checked under its nearest configuration, if it has one.
    Checked(Option<Rc<Configuration>>),
}

impl Configurations {
    /// Asks each configuration between the root of the repository and the absolute `file`. One in an excluded folder
    /// is not read.
    pub fn verdict_on(&mut self, file: &Path) -> Result<Verdict> {
        let outside = repository_of(file).and_then(Path::parent);
        let folders: Vec<&Path> = file.ancestors().skip(1).take_while(|folder| Some(*folder) != outside).collect();
        let mut nearest: Option<Rc<Configuration>> = None;
        for folder in folders.into_iter().rev() {
            let Some(configuration) = self.in_folder(folder)? else { continue };
            if configuration.excluded.matched_path_or_any_parents(file, false).is_ignore() {
                return Ok(Verdict::Excluded);
            }
            nearest = Some(configuration);
        }
        Ok(Verdict::Checked(nearest))
    }

    fn in_folder(&mut self, folder: &Path) -> Result<Option<Rc<Configuration>>> {
        if !self.0.contains_key(folder) {
            let read = if folder.join(NAME).is_file() { Some(Rc::new(Configuration::read(folder)?)) } else { None };
            self.0.insert(folder.into(), read);
        }
        Ok(self.0[folder].clone())
    }
}

impl Configuration {
    fn read(folder: &Path) -> Result<Configuration> {
        let file = folder.join(NAME);
        let written: WrittenConfiguration =
            toml::from_str(&files::read_text(&file)?).with_context(|| files::name(&file))?;
        files::check_format(&file, "configuration", written.format.or(Some(1)), 1)?;

        let mut versions: Vec<Semantics> = Vec::new();
        let mut warnings: Vec<String> = Vec::new();
        for name in &written.jq {
            match version_named(name) {
                Ok(release) => versions.push(release),
                // Earlier releases of jqsem took any third number, and a file that they read must still be read.
                Err(unknown) => {
                    let Some(series) = unknown.series else { return Err(unknown).context(files::name(&file)) };
                    warnings.push(format!("{}: {unknown}, so {} is checked", files::name(&file), series.release()));
                    versions.push(series);
                }
            }
        }
        let mut excluded = GitignoreBuilder::new(folder);
        for pattern in &written.exclude {
            excluded.add_line(None, pattern).with_context(|| files::name(&file))?;
        }
        Ok(Configuration { versions, warnings, excluded: excluded.build()? })
    }
}

/// Whether `line` has the comment `# jqsem: ignore`, alone or with `cause` among the names after it.
fn silences(line: &str, cause: &str) -> bool {
    let Some((_, rest)) = line.split_once("jqsem: ignore").filter(|(before, _)| before.trim_end().ends_with('#'))
    else {
        return false;
    };
    let mut names =
        rest.split(" -- ").next().unwrap_or("").split([' ', ',']).filter(|name| !name.is_empty()).peekable();
    names.peek().is_none() || names.any(|name| name == cause)
}

/// Whether a comment silences `cause`: on the line of one of the `offsets`, or above the statement that has that line.
pub(super) fn is_silenced(script: &Script, offsets: &[usize], cause: &str) -> bool {
    offsets.iter().map(|offset| script.line_number(*offset)).any(|line| {
        let goes_on =
            |number: &usize| ["\\", "|", "&&", "("].iter().any(|end| script.line(*number).trim_end().ends_with(end));
        let first = (1..line).rev().take_while(goes_on).last().unwrap_or(line);
        let above = (1..first).rev().take_while(|number| script.line(*number).trim_start().starts_with('#'));
        above.chain([line]).any(|number| silences(script.line(number), cause))
    })
}
