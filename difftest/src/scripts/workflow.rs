//! The shell in the workflows of GitHub and GitLab, and in composite actions.

use super::traced::Traced;
use saphyr_parser::{Event, Parser, ScalarStyle, Span};
use std::path::Path;

const MAX_NESTING: usize = 100;

enum Yaml {
    Text(Traced),
    List(Vec<Yaml>),
    /// Keys and values in turn.
    Table(Vec<Yaml>),
}

impl Yaml {
    fn text(&self) -> Option<&Traced> {
        if let Yaml::Text(text) = self { Some(text) } else { None }
    }

    fn entries(&self) -> impl Iterator<Item = (&str, &Yaml)> {
        let all: &[Yaml] = if let Yaml::Table(all) = self { all } else { &[] };
        all.chunks_exact(2).filter_map(|pair| Some((&*pair[0].text()?.text, &pair[1])))
    }

    fn at(&self, keys: &[&str]) -> Option<&Yaml> {
        keys.iter()
            .try_fold(self, |table, wanted| table.entries().find(|(key, _)| key == wanted).map(|(_, value)| value))
    }

    fn items(&self) -> &[Yaml] {
        if let Yaml::List(items) = self { items } else { std::slice::from_ref(self) }
    }
}

/// `value`, with each character at its place in the scalar that starts at `start` of `file`.
fn traced(value: &str, style: ScalarStyle, file: &Traced, start: usize) -> Traced {
    let is_quoted = matches!(style, ScalarStyle::SingleQuoted | ScalarStyle::DoubleQuoted);
    let is_block =
        matches!(style, ScalarStyle::Literal | ScalarStyle::Folded) && file.text[start..].starts_with(['|', '>']);
    let header = if is_block { file.text[start..].find('\n').unwrap_or(0) } else { usize::from(is_quoted) };
    let (mut result, mut at) = (Traced::default(), start + header);
    for c in value.chars() {
        let rest = file.text.get(at..).unwrap_or("");
        let blank = rest.len() - rest.trim_start().len();
        let skipped = if c.is_whitespace() { rest[..blank].find(c).unwrap_or(0) } else { blank };
        let written = &rest[skipped..];
        result.put(c.encode_utf8(&mut [0; 4]), at + skipped);
        at += skipped
            + match (style, written.as_bytes()) {
                (ScalarStyle::DoubleQuoted, [b'\\', b'u', ..]) => 6,
                (ScalarStyle::DoubleQuoted, [b'\\', ..]) | (ScalarStyle::SingleQuoted, [b'\'', b'\'', ..]) => 2,
                _ if written.starts_with(c) => c.len_utf8(),
                _ => 0,
            };
    }
    result
}

fn documents(file: &Traced) -> Result<Vec<Yaml>, String> {
    let line_starts: Vec<usize> = [0].into_iter().chain(file.text.match_indices('\n').map(|(at, _)| at + 1)).collect();
    let offset = |span: Span| {
        let start = line_starts.get(span.start.line().saturating_sub(1)).copied().unwrap_or(file.text.len());
        start + file.text[start..].chars().take(span.start.col()).map(char::len_utf8).sum::<usize>()
    };
    let mut open: Vec<Vec<Yaml>> = vec![Vec::new()];
    for event in Parser::new_from_str(&file.text) {
        let (event, span) =
            event.map_err(|error| format!("line {}: bad YAML: {}", error.marker().line(), error.info()))?;
        let node = match event {
            Event::Scalar(value, style, ..) => Yaml::Text(traced(&value, style, file, offset(span))),
            Event::Alias(_) => Yaml::List(Vec::new()),
            Event::SequenceEnd => Yaml::List(open.pop().unwrap_or_default()),
            Event::MappingEnd => Yaml::Table(open.pop().unwrap_or_default()),
            Event::SequenceStart(..) | Event::MappingStart(..) if open.len() > MAX_NESTING => {
                return Err("it is nested too deeply".into());
            }
            Event::SequenceStart(..) | Event::MappingStart(..) => {
                open.push(Vec::new());
                continue;
            }
            _ => continue,
        };
        open.last_mut().ok_or("bad YAML")?.push(node);
    }
    Ok(open.pop().unwrap_or_default())
}

/// The `run` of each step that has a Unix shell.
fn of_github(document: &Yaml) -> Vec<Traced> {
    let text = |node: Option<&'_ Yaml>| node.and_then(Yaml::text).map(|it| it.text.clone());
    let jobs = document.at(&["jobs"]).into_iter().flat_map(Yaml::entries).map(|(_, job)| job);
    let mut scripts: Vec<Traced> = Vec::new();
    for job in jobs.chain(document.at(&["runs"])) {
        let is_on_windows = text(job.at(&["runs-on"])).is_some_and(|runner| runner.starts_with("windows"));
        let usual = [job, document].into_iter().find_map(|scope| text(scope.at(&["defaults", "run", "shell"])));
        for step in job.at(&["steps"]).map_or(&[][..], Yaml::items) {
            let shell = text(step.at(&["shell"]))
                .or(usual.clone())
                .unwrap_or(if is_on_windows { "pwsh" } else { "bash" }.into());
            let is_unix = shell.contains("sh") && !shell.contains("pwsh") && !shell.contains("powershell");
            scripts.extend(
                step.at(&["run"]).and_then(Yaml::text).filter(|_| is_unix).map(|run| run.with_holes("${{", "}}")),
            );
        }
    }
    scripts
}

/// The lines of each script of a job run in one shell. A hidden key may hold lines for others to refer to.
fn of_gitlab(document: &Yaml) -> Vec<Traced> {
    let of_jobs = document.entries().flat_map(|(_, job)| job.entries()).chain(document.entries());
    let is_script = |(key, lines): &(&str, &Yaml)| {
        matches!(*key, "script" | "before_script" | "after_script")
            || (key.starts_with('.') && !matches!(lines, Yaml::Table(_)))
    };
    let joined = |(_, lines): (&str, &Yaml)| {
        let mut script = Traced::default();
        for line in lines.items().iter().flat_map(Yaml::items).filter_map(Yaml::text) {
            script.append(&line.with_holes("$[[", "]]"));
            script.put("\n", line.origin(line.text.len()));
        }
        script
    };
    of_jobs.filter(is_script).map(joined).collect()
}

/// A file that is bad YAML is an error only where its path says that it is a workflow.
pub(super) fn scripts(path: &Path, file: &Traced) -> Result<Vec<Traced>, String> {
    let name = path.to_string_lossy();
    let is_workflow = [".github/", "gitlab-ci", ".gitlab/", "action.y"].iter().any(|part| name.contains(part));
    let documents = documents(file).or_else(|why| if is_workflow { Err(why) } else { Ok(Vec::new()) })?;
    let of_document = |document: &Yaml| {
        let is_github = document.at(&["runs"]).is_some()
            || (document.at(&["jobs"]).is_some() && (is_workflow || document.at(&["on"]).is_some()));
        if is_github { of_github(document) } else { of_gitlab(document) }
    };
    Ok(documents.iter().flat_map(of_document).collect())
}
