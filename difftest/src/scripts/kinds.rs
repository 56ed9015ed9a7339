//! Tells the kind of a file from its name and its first line.

use std::path::Path;

pub(crate) const SHELLS: [&str; 9] = ["sh", "bash", "zsh", "dash", "ash", "ksh", "fish", "bats", "bashio"];
/// The endings of files that another program fills in before they are run.
const TEMPLATES: [&str; 8] = ["j2", "jinja", "tpl", "tmpl", "tftpl", "template", "in", "erb"];
/// The endings of files that nothing runs, though they may show calls. A `.snap` is a snapshot.
const PROSE: [&str; 13] =
    ["md", "mdx", "markdown", "txt", "rst", "adoc", "org", "html", "log", "patch", "diff", "snap", "sarif"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Dialect {
    Shell,
    Yaml,
    Makefile,
    Dockerfile,
    /// A program or a module.
    Jq,
    /// Any other text, in which calls are only counted.
    Other,
}

fn ending_of(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    name.rsplit_once('.').map_or(String::new(), |(_, ending)| ending.into())
}

pub(super) fn is_prose(path: &Path) -> bool {
    PROSE.contains(&&*ending_of(path))
}

pub(super) fn is_template(path: &Path) -> bool {
    TEMPLATES.contains(&&*ending_of(path))
}

pub(super) fn is_fish(path: &Path, text: &str) -> bool {
    ending_of(path) == "fish" || interpreters(text).any(|name| name == "fish")
}

pub(crate) fn dialect_by_name(path: &Path) -> Dialect {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let stem = name.split('.').next().unwrap_or("");
    match &*ending_of(path) {
        // A `Dockerfile.jq` builds an image that has jq.
        "jq" if stem != "dockerfile" => Dialect::Jq,
        "yml" | "yaml" => Dialect::Yaml,
        "mk" | "make" | "makefile" => Dialect::Makefile,
        "dockerfile" | "containerfile" => Dialect::Dockerfile,
        "bashrc" | "zshrc" | "envrc" => Dialect::Shell,
        ending if SHELLS.contains(&ending) => Dialect::Shell,
        _ if is_prose(path) => Dialect::Other,
        _ if matches!(stem, "makefile" | "gnumakefile") => Dialect::Makefile,
        _ if stem.starts_with("dockerfile") || stem == "containerfile" => Dialect::Dockerfile,
        _ => Dialect::Other,
    }
}

/// The names in the first line of `text`, if that line says what runs the text.
fn interpreters(text: &str) -> impl Iterator<Item = &str> {
    let first_line = text.lines().next().unwrap_or("");
    let command = first_line.strip_prefix("#!").or(first_line.strip_prefix("# shellcheck shell="));
    command.unwrap_or("").split(['/', ' ', '\t'])
}

pub(super) fn has_shells_first_line(text: &str) -> bool {
    interpreters(text).any(|name| SHELLS.contains(&name))
}

/// Whether the first line of `text` names a program other than a shell, such as Python.
pub(super) fn has_foreign_first_line(text: &str) -> bool {
    text.starts_with("#!") && !has_shells_first_line(text)
}

/// The kind of the file at `path`, which starts with `start`.
pub(super) fn dialect_of(path: &Path, start: &str) -> Dialect {
    match dialect_by_name(path) {
        // A shell script may have a name such as `run.jq`.
        Dialect::Jq | Dialect::Other if has_shells_first_line(start) => Dialect::Shell,
        Dialect::Other if interpreters(start).any(|name| name == "jq") => Dialect::Jq,
        Dialect::Other if interpreters(start).any(|name| name == "make") => Dialect::Makefile,
        by_name => by_name,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_is_known_by_its_name_or_its_first_line() {
        for (name, start, dialect) in [
            ("a.sh", "", Dialect::Shell),
            ("tool", "#!/usr/bin/env -S bash -e", Dialect::Shell),
            ("run.jq", "#!/bin/sh", Dialect::Shell),
            ("tool", "#!/usr/bin/jq -f", Dialect::Jq),
            ("rules", "#!/usr/bin/make -f", Dialect::Makefile),
            ("GNUmakefile", "", Dialect::Makefile),
            ("Dockerfile.alpine", "", Dialect::Dockerfile),
            ("Dockerfile.md", "", Dialect::Other),
            ("jq", "", Dialect::Other),
            ("a.py", "#!/usr/bin/env python3", Dialect::Other),
        ] {
            assert_eq!(dialect_of(Path::new(name), start), dialect, "{name}");
        }
    }
}
