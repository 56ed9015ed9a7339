//! `.jqsem.toml`, and the comments that silence a finding.

use super::versions::version_named;
use crate::case::semantics::Semantics;
use crate::scripts::script::Script;
use crate::support::files;
use anyhow::{Context, Result};
use ignore::gitignore::{Gitignore, GitignoreBuilder};
use std::path::Path;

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

impl Configuration {
    /// The nearest one at or above the absolute `path`, within its repository.
    pub fn of(path: &Path) -> Result<Configuration> {
        let outside = path.ancestors().find(|folder| folder.join(".git").exists()).and_then(Path::parent);
        let mut folders = path.ancestors().take_while(|folder| Some(*folder) != outside);
        let Some(folder) = folders.find(|folder| folder.join(NAME).is_file()) else {
            return Ok(Configuration { versions: Vec::new(), warnings: Vec::new(), excluded: Gitignore::empty() });
        };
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

    pub fn excludes(&self, absolute: &Path) -> bool {
        absolute.starts_with(self.excluded.path())
            && !self.excluded.is_empty()
            && self.excluded.matched_path_or_any_parents(absolute, false).is_ignore()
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

/// Whether a comment silences `cause`: on one of `lines`, or above the statement that one of them is in.
pub(super) fn is_silenced(script: &Script, lines: [usize; 3], cause: &str) -> bool {
    lines.into_iter().any(|line| {
        let goes_on = |number: &usize| script.line(*number).trim_end().ends_with(['\\', '|', '&', '(']);
        let first = (1..line).rev().take_while(goes_on).last().unwrap_or(line);
        let above = (1..first).rev().take_while(|number| script.line(*number).trim_start().starts_with('#'));
        above.chain([line]).any(|number| silences(script.line(number), cause))
    })
}
