//! Renders a report in the format that its file name asks for.
//!
//! JSON is the report itself, serialised. For HTML, Markdown, JUnit XML and the badge, a command supplies a template
//! and a *view*, which is the data that the template shows. Every value that a template prints is escaped for its
//! format.

use super::escape;
use crate::support::files;
use crate::support::text::visible_json;
use anyhow::{Context, Result, bail};
use minijinja::{AutoEscape, Environment, Value};
use std::path::{Path, PathBuf};

/// A format in which a report can be written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Format {
    Json,
    Html,
    Markdown,
    JUnit,
    /// A small SVG image for a project's README.
    Badge,
}

/// Whether a command's report can be written as a badge. Every report can be written in the other formats.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Badge {
    Available,
    Unavailable,
}

impl Format {
    /// Tells the format of a report from the extension of its `path`.
    pub fn of(path: &Path, badge: Badge) -> Result<Format> {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        match extension.to_str() {
            Some("json") => Ok(Format::Json),
            Some("html" | "htm") => Ok(Format::Html),
            Some("md") => Ok(Format::Markdown),
            Some("xml") => Ok(Format::JUnit),
            Some("svg") if badge == Badge::Available => Ok(Format::Badge),
            _ => {
                let extensions = match badge {
                    Badge::Available => ".json, .html, .md, .svg or .xml",
                    Badge::Unavailable => ".json, .html, .md or .xml",
                };
                bail!("cannot tell the format of the report {}: end its name in {extensions}", path.display())
            }
        }
    }
}

/// Checks that each of `paths` names a known format and can be written. A command calls this before it starts its work.
pub(crate) fn check_reports(paths: &[PathBuf], badge: Badge) -> Result<()> {
    for path in paths {
        Format::of(path, badge)?;
        files::check_writable(path)?;
    }
    Ok(())
}

/// Writes a report to each of `paths`, with the text that `render` gives for the format of that path.
pub(crate) fn write_reports(paths: &[PathBuf], render: impl Fn(Format) -> Result<String>) -> Result<()> {
    for path in paths {
        // We can allow a badge here: for a command that has none, `check_reports` has already refused a `.svg` path.
        let format = Format::of(path, Badge::Available)?;
        files::write_atomically(path, &render(format)?)?;
    }
    Ok(())
}

/// The templates of one command's report, in the syntax of Jinja.
pub(crate) struct Templates {
    pub html: &'static str,
    pub markdown: &'static str,
    pub junit: &'static str,
    pub badge: Option<&'static str>,
}

impl Templates {
    /// Renders `report` in `format`. For any format but JSON, `view` is called to get the data for the template.
    pub fn render(
        &self,
        report: &impl serde::Serialize,
        format: Format,
        view: impl FnOnce() -> Value,
    ) -> Result<String> {
        match format {
            Format::Json => Ok(visible_json(&serde_json::to_string_pretty(report)?) + "\n"),
            Format::Html => html_page(self.html, view()),
            Format::Markdown => fill(self.markdown, escape::for_markdown, view()),
            Format::JUnit => fill(self.junit, escape::for_markup, view()),
            Format::Badge => {
                let template = self.badge.context("this report has no badge")?;
                fill(template, escape::for_markup, view())
            }
        }
    }
}

/// Fills the `template` of an HTML page with the data in `view`.
pub(crate) fn html_page(template: &str, view: Value) -> Result<String> {
    let page = fill(template, escape::for_markup, view)?;
    Ok(page.trim_start().into())
}

/// Fills `template` with the data in `view`, and applies `escape` to each value that the template prints.
fn fill(template: &str, escape: fn(&str) -> String, view: Value) -> Result<String> {
    let mut environment = Environment::new();
    environment.set_trim_blocks(true);
    environment.set_keep_trailing_newline(true);
    // We turn auto-escaping on only because it marks the result of a macro as safe. The values in that result were
    // escaped inside the macro, and the formatter below must not escape them a second time.
    environment.set_auto_escape_callback(|_| AutoEscape::Html);
    // Every printed value passes through the formatter, so a template cannot forget to escape a value.
    environment.set_formatter(move |out, _, value| {
        let text = value.to_string();
        let escaped = if value.is_safe() { text } else { escape(&text) };
        Ok(out.write_str(&escaped)?)
    });
    // The HTML templates of all commands share the pieces in `parts`.
    environment.add_template("parts", include_str!("templates/parts.html"))?;
    Ok(environment.render_str(template, view)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_extension_names_the_format() {
        for (path, badge, format) in [
            ("report.json", Badge::Unavailable, Some(Format::Json)),
            ("report.HTML", Badge::Unavailable, Some(Format::Html)),
            ("a.json/report.md", Badge::Unavailable, Some(Format::Markdown)),
            ("report.xml", Badge::Unavailable, Some(Format::JUnit)),
            ("badge.svg", Badge::Available, Some(Format::Badge)),
            ("badge.svg", Badge::Unavailable, None),
            ("report.txt", Badge::Available, None),
            ("json", Badge::Available, None),
        ] {
            assert_eq!(Format::of(Path::new(path), badge).ok(), format, "{path}");
        }
    }

    #[test]
    fn a_value_is_escaped_exactly_once() {
        for template in ["<b>{{ text }}</b>", "{% macro bold(x) %}<b>{{ x }}</b>{% endmacro %}{{ bold(text) }}"] {
            assert_eq!(html_page(template, minijinja::context! { text => "<" }).unwrap(), "<b>&#60;</b>");
        }
    }
}
