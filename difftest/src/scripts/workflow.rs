//! The shell in YAML: the workflows and composite actions of GitHub, the pipelines of GitLab, and any text that has a
//! shell's first line, as the `script` of a step of Tekton has.

use super::kinds::{SHELLS, has_foreign_first_line, has_shells_first_line};
use super::mentions::seeming_calls;
use super::traced::Traced;
use super::yaml::{self, Scalar, Yaml};
use std::collections::HashSet;
use std::path::Path;

/// A path with one of these in it is a workflow, so bad YAML there is worth a note.
const PATHS_OF_WORKFLOWS: [&str; 4] = [".github/", "gitlab-ci", ".gitlab/", "action.y"];
const SCRIPT_KEYS: [&str; 3] = ["script", "before_script", "after_script"];
/// GitLab takes lists within a script's list down to this depth.
const MAX_LIST_DEPTH: usize = 10;
/// Tekton replaces `$(params.name)` and its kin before the shell sees them.
const TEKTON_VARIABLES: [&str; 10] =
    ["params", "results", "workspaces", "context", "credentials", "steps", "step", "inputs", "outputs", "resources"];

/// The scripts that have been cut out of a file so far.
struct Scripts<'f> {
    file: &'f str,
    found: Vec<Traced>,
    /// The nodes that are in one of them. An alias would give the same text again, perhaps without end.
    taken: HashSet<*const Yaml>,
}

pub(super) fn scripts(path: &Path, file: &Traced) -> Result<Vec<Traced>, String> {
    let is_workflow = PATHS_OF_WORKFLOWS.iter().any(|part| path.to_string_lossy().contains(part));
    let stream = match yaml::parse(&file.text) {
        Ok(stream) => stream,
        Err(why) if is_workflow => return Err(why),
        // Any other file may be a template of YAML. Its seeming calls are counted as unread.
        Err(_) => return Ok(Vec::new()),
    };
    let mut scripts = Scripts { file: &file.text, found: Vec::new(), taken: HashSet::new() };
    for document in &stream.documents {
        let has_jobs = document.at(&["jobs"]).is_some() && (is_workflow || document.at(&["on"]).is_some());
        if has_jobs || document.at(&["runs"]).is_some() {
            scripts.add_github(document);
        } else {
            scripts.add_gitlab(document);
        }
    }
    for node in stream.scalars.iter().filter(|node| node.text().is_some_and(has_shells_first_line)) {
        let script = scripts.take(node).map(|script| without_variables_of_tekton(&script));
        scripts.found.extend(script);
    }
    Ok(scripts.found)
}

impl Scripts<'_> {
    /// The text of `node`, unless it is in a script already.
    fn take(&mut self, node: &Yaml) -> Option<Traced> {
        let scalar: &Scalar = node.scalar()?;
        self.taken.insert(node).then(|| scalar.traced(self.file))
    }

    /// Adds the `run` of each step that has a Unix shell.
    fn add_github(&mut self, document: &Yaml) {
        let jobs = document.at(&["jobs"]).into_iter().flat_map(Yaml::entries).map(|(_, job)| job);
        for job in jobs.chain(document.at(&["runs"])) {
            let default_shell = [job, document].into_iter().find_map(|scope| scope.at(&["defaults", "run", "shell"]));
            let is_on_windows = runs_only_on_windows(job);
            for step in job.at(&["steps"]).map(Yaml::items).unwrap_or_default() {
                let shell = step.at(&["shell"]).or(default_shell).and_then(Yaml::text);
                if !shell.map_or(!is_on_windows, is_unix_shell) {
                    continue;
                }
                let script = step.at(&["run"]).and_then(|run| self.take(run));
                self.found.extend(script.map(|script| script.with_holes("${{", "}}")));
            }
        }
    }

    /// Adds the scripts of each job, and the lines that hidden keys hold for jobs to refer to.
    fn add_gitlab(&mut self, document: &Yaml) {
        let of_jobs = document.entries().flat_map(|(_, job)| job.entries());
        for (_, lines) in of_jobs.chain(document.entries()).filter(|(key, _)| SCRIPT_KEYS.contains(key)) {
            self.add_lines(lines);
        }
        // The job that refers to a hidden key may be in another file, so only the text can tell that it is a script.
        let seems_to_call = |lines: &Yaml| {
            lines.items().into_iter().filter_map(Yaml::text).any(|line| seeming_calls(line).next().is_some())
        };
        for (_, hidden) in document.entries().filter(|(key, _)| key.starts_with('.')) {
            let values = hidden.entries().map(|(_, value)| value).chain([hidden]);
            values.filter(|lines| seems_to_call(lines)).for_each(|lines| self.add_lines(lines));
        }
    }

    /// Adds one script of all `lines`, since they run in one shell.
    fn add_lines(&mut self, lines: &Yaml) {
        if lines.text().is_some_and(has_foreign_first_line) {
            return;
        }
        let mut script = Traced::default();
        self.append_lines(&mut script, lines, 0);
        self.found.push(script);
    }

    fn append_lines(&mut self, script: &mut Traced, lines: &Yaml, depth: usize) {
        if let Some(line) = self.take(lines) {
            script.append(&line.with_holes("$[[", "]]"));
            script.put_separator("\n");
        } else if matches!(lines, Yaml::List(_)) && depth < MAX_LIST_DEPTH && self.taken.insert(lines) {
            lines.items().into_iter().for_each(|item| self.append_lines(script, item, depth + 1));
        }
    }
}

/// Whether the `shell` of a step, such as `bash -e {0}`, is one whose syntax we read.
fn is_unix_shell(shell: &str) -> bool {
    let name_of =
        |word: &'_ str| word.rsplit(['/', '\\', '-']).next().unwrap_or("").trim_end_matches(".exe").to_string();
    shell.split_whitespace().map(name_of).any(|name| SHELLS.contains(&&*name) || name == "msys2")
}

/// Whether each runner that `job` may get has Windows, where the default shell is PowerShell.
fn runs_only_on_windows(job: &Yaml) -> bool {
    let Some(runs_on) = job.at(&["runs-on", "labels"]).or(job.at(&["runs-on"])) else { return false };
    let is_windows = |runner: &Yaml| {
        runner.items().into_iter().filter_map(Yaml::text).any(|label| label.to_lowercase().contains("windows"))
    };
    match runs_on.text().and_then(key_of_matrix) {
        Some(key) => {
            let runners = values_in_matrix(job, &key);
            !runners.is_empty() && runners.into_iter().all(is_windows)
        }
        None => is_windows(runs_on),
    }
}

/// The path `["os"]` for the expression `${{ matrix.os }}`.
fn key_of_matrix(expression: &str) -> Option<Vec<&str>> {
    let inside = expression.trim().strip_prefix("${{")?.strip_suffix("}}")?;
    Some(inside.trim().strip_prefix("matrix.")?.split('.').collect())
}

fn values_in_matrix<'y>(job: &'y Yaml, key: &[&str]) -> Vec<&'y Yaml> {
    let items_at = |name: &str| job.at(&["strategy", "matrix", name]).map(Yaml::items).unwrap_or_default();
    let listed = items_at(key[0]).into_iter().filter_map(|value| value.at(&key[1..]));
    let included = items_at("include").into_iter().filter_map(|entry| entry.at(key));
    listed.chain(included).collect()
}

fn without_variables_of_tekton(script: &Traced) -> Traced {
    let mut result = script.clone();
    for name in TEKTON_VARIABLES {
        result = result.with_holes(&format!("$({name}."), ")").with_holes(&format!("$({name}["), ")");
    }
    result
}
