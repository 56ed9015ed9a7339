//! The written parts of the manual: its links, its flags and its examples.

use crate::common::*;
use std::fs;
use std::path::PathBuf;

fn pages() -> Vec<(PathBuf, String)> {
    let paths = fs::read_dir(project_file("docs")).unwrap().map(|entry| entry.unwrap().path());
    let paths = paths.filter(|path| path.extension().is_some_and(|end| end == "md"));
    paths
        .chain(["README.md", "CONTRIBUTING.md"].map(|name| project_file(name).into()))
        .map(|path| (path.clone(), fs::read_to_string(path).unwrap()))
        .collect()
}

fn blocks<'p>(page: &'p str, language: &str) -> Vec<&'p str> {
    page.split(&format!("```{language}\n")).skip(1).map(|rest| rest.split("```").next().unwrap()).collect()
}

/// As GitHub makes it of a heading.
fn anchor(heading: &str) -> String {
    let kept = heading.trim_start_matches('#').trim().chars().filter(|c| c.is_alphanumeric() || " -_".contains(*c));
    String::from_iter(kept).to_lowercase().replace(' ', "-")
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let mut links = 0;
    for (path, page) in pages() {
        let prose: String = page.split('`').step_by(2).collect();
        let targets = prose.split("](").skip(1).map(|rest| rest.split(')').next().unwrap());
        for target in targets.filter(|target| !target.starts_with("https:")) {
            let (file, heading) = target.split_once('#').unwrap_or((target, ""));
            let file = if file.is_empty() { path.clone() } else { path.parent().unwrap().join(file) };
            let has_heading =
                || fs::read_to_string(&file).unwrap().lines().any(|it| it.starts_with('#') && anchor(it) == heading);
            assert!(file.exists() && (heading.is_empty() || has_heading()), "{}: {target}", path.display());
            links += 1;
        }
    }
    assert!(links > 100);
}

/// Those commands name files of the reader's, so they cannot run here.
#[test]
fn every_command_of_a_recipe_has_only_flags_that_exist() {
    for (path, page) in pages() {
        let lines = blocks(&page, "sh").into_iter().flat_map(str::lines);
        for words in lines.filter_map(|line| line.strip_prefix("jqsem ")).map(|it| Vec::from_iter(it.split(' '))) {
            let command = words[..if words[0] == "snapshot" { 2 } else { 1 }].join(" ");
            let help = jqsem(&format!("{command} --help")).exits(0).out;
            for flag in words.iter().take_while(|word| !["--", "#"].contains(word)).filter(|it| it.starts_with("--")) {
                assert!(help.contains(flag), "{}: {command} has no {flag}", path.display());
            }
        }
    }
}

/// The commands of a page run in one folder. What it shows of their output must be there in order; `…` is any text.
#[test]
#[ignore = "needs Lean and gojq"]
fn every_example_gives_the_output_that_it_shows() {
    let mut commands = 0;
    for (path, page) in pages() {
        let folder = Folder::new();
        let sessions = format!("\n{}", blocks(&page, "console").concat());
        for example in sessions.split("\n$ ").skip(1) {
            let (command, shown) = example.split_once('\n').unwrap_or((example, ""));
            let ran = with_lean(&folder, &format!("unset GITHUB_ACTIONS; {command}"));
            assert!(matches!(ran.code, Some(0 | 1)), "{}: {command}: {ran:?}", path.display());
            assert!(!shown.is_empty() || ran.code == Some(0), "{}: {command}: {ran:?}", path.display());
            let mut rest = ran.out.as_str();
            for piece in shown.split(['\n', '…']) {
                let at =
                    rest.find(piece).unwrap_or_else(|| panic!("{}: no `{piece}` in:\n{}", path.display(), ran.out));
                rest = &rest[at + piece.len()..];
            }
            commands += 1;
        }
    }
    assert!(commands > 30);
}
