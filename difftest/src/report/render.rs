//! The one way to render a report: as JSON, or through a template as HTML, Markdown, JUnit XML or a badge.

use crate::support::files;
use crate::support::text::{visible, visible_json};
use anyhow::{Context, Result, bail};
use minijinja::{AutoEscape, Environment, Value};
use std::path::{Path, PathBuf};

#[derive(Clone, Copy)]
pub(crate) enum Format {
    Json,
    Html,
    Markdown,
    JUnit,
    Badge,
}

impl Format {
    pub fn of(path: &Path, has_badge: bool) -> Result<Format> {
        Ok(match path.extension().and_then(|extension| extension.to_str()).map(str::to_ascii_lowercase).as_deref() {
            Some("json") => Format::Json,
            Some("html" | "htm") => Format::Html,
            Some("md") => Format::Markdown,
            Some("xml") => Format::JUnit,
            Some("svg") if has_badge => Format::Badge,
            _ => bail!(
                "cannot tell the format of the report {}: end its name in .json, .html, .md{} or .xml",
                path.display(),
                if has_badge { ", .svg" } else { "" }
            ),
        })
    }
}

/// Finds out, before the work, whether each of the reports at `paths` could be written.
pub(crate) fn check_reports(paths: &[PathBuf], has_badge: bool) -> Result<()> {
    for path in paths {
        Format::of(path, has_badge)?;
        files::check_writable(path)?;
    }
    Ok(())
}

pub(crate) fn write_reports(paths: &[PathBuf], render: impl Fn(Format) -> Result<String>) -> Result<()> {
    paths.iter().try_for_each(|path| files::write_atomically(path, &render(Format::of(path, true)?)?))
}

/// `text` with each of `specials` as a character reference.
fn inert(text: &str, specials: &str) -> String {
    visible(text).chars().map(|c| if specials.contains(c) { format!("&#{};", c as u32) } else { c.into() }).collect()
}

fn inert_in_markup(text: &str) -> String {
    inert(text, "&<>\"'")
}

/// Markdown also makes a link of whatever looks like an address.
fn inert_in_markdown(text: &str) -> String {
    let mut plain = inert(text, "&<>`|*_[]\\~$#!@").replace("://", "&#58;//");
    for (at, _) in plain.to_ascii_lowercase().rmatch_indices("www.") {
        plain.replace_range(at + 3..at + 4, "&#46;");
    }
    // An e-mail address is found even after references are resolved, so a comment must part it.
    for (at, sign) in plain.clone().rmatch_indices("&#64;") {
        if plain[..at].ends_with(|c: char| c.is_alphanumeric() || ".+-;".contains(c)) {
            plain.insert_str(at + sign.len(), "<!-- -->");
        }
    }
    plain
}

/// How one kind of report looks in each format.
pub(crate) struct Templates {
    pub html: &'static str,
    pub markdown: &'static str,
    pub junit: &'static str,
    pub badge: Option<&'static str>,
}

impl Templates {
    /// `report` as JSON, or else its `view` through a template.
    pub fn render(
        &self,
        report: &impl serde::Serialize,
        format: Format,
        view: impl FnOnce() -> Value,
    ) -> Result<String> {
        match format {
            Format::Json => Ok(visible_json(&serde_json::to_string_pretty(report)?) + "\n"),
            Format::Html => page(self.html, view()),
            Format::JUnit => filled(self.junit, inert_in_markup, view()),
            Format::Badge => filled(self.badge.context("this report has no badge")?, inert_in_markup, view()),
            Format::Markdown => filled(self.markdown, inert_in_markdown, view()),
        }
    }
}

pub(crate) fn page(template: &str, view: Value) -> Result<String> {
    Ok(filled(template, inert_in_markup, view)?.trim_start().into())
}

fn filled(template: &str, escape: fn(&str) -> String, view: Value) -> Result<String> {
    let mut environment = Environment::new();
    environment.set_trim_blocks(true);
    environment.set_keep_trailing_newline(true);
    environment.set_auto_escape_callback(|_| AutoEscape::Html);
    // Every value passes through here, so a template cannot forget to escape one. Only a macro's result is "safe".
    environment.set_formatter(move |out, _, value| {
        Ok(out.write_str(&if value.is_safe() { value.to_string() } else { escape(&value.to_string()) })?)
    });
    environment.add_template("parts", include_str!("templates/parts.html"))?;
    Ok(environment.render_str(template, view)?)
}
