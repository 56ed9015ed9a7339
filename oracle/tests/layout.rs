//! Imports run one way, between folders and between files.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

const ORDER: [&str; 9] = ["error", "json", "syntax", "run", "library", "compile", "amendments", "machine", "program"];

/// Each module by its path, with its code.
type Sources = BTreeMap<String, String>;

fn read(folder: &Path, prefix: &str, all: &mut Sources) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = format!("{prefix}{}", path.file_stem().unwrap().to_str().unwrap());
        if path.is_dir() {
            read(&path, &format!("{name}::"), all);
        } else if name != "lib" && path.extension().unwrap() == "rs" {
            all.insert(name.trim_end_matches("::mod").into(), fs::read_to_string(&path).unwrap());
        }
    }
}

fn sources() -> Sources {
    let mut all = Sources::new();
    read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), "", &mut all);
    all
}

/// The paths that `tree`, such as `a::{b, c::d}`, starts with.
fn expanded(prefix: &str, tree: &mut &str) -> Vec<String> {
    let length = tree.find(|c: char| !c.is_alphanumeric() && !"_:".contains(c)).unwrap_or(tree.len());
    let (path, mut all) = (format!("{prefix}{}", &tree[..length]), Vec::new());
    *tree = &tree[length..];
    if !tree.starts_with('{') {
        return vec![path];
    }
    while !tree.starts_with('}') {
        *tree = tree[1..].trim_start();
        all.extend(expanded(&path, tree));
        *tree = &tree[tree.find([',', '}']).unwrap()..];
    }
    *tree = &tree[1..];
    all
}

/// The modules that `module` names. A name that only `lib.rs` has counts as `lib`.
fn imports(all: &Sources, module: &str) -> BTreeSet<String> {
    let code = all[module].lines().filter(|line| !line.trim().starts_with("//")).collect::<Vec<_>>().join("\n");
    let parent = module.rsplit_once("::").map_or(String::new(), |(parent, _)| format!("{parent}::"));
    let mut found = BTreeSet::new();
    for (start, prefix) in [("crate::", String::new()), ("super::", parent), (" mod ", format!("{module}::"))] {
        for mut rest in format!(" {}", code.replace("\nmod ", " mod ")).split(start).skip(1) {
            for path in expanded(&prefix, &mut rest) {
                let owner = all.keys().filter(|known| format!("{path}::").starts_with(&format!("{known}::"))).max();
                found.insert(owner.map_or("lib".into(), String::clone));
            }
        }
    }
    found.remove(module);
    found
}

fn faults(all: &Sources) -> Vec<String> {
    let rank = |module: &str| ORDER.iter().position(|top| module.split("::").next() == Some(top)).unwrap_or(usize::MAX);
    let mut graph: BTreeMap<_, _> = all.keys().map(|module| (module.clone(), imports(all, module))).collect();
    let mut faults = Vec::new();
    for (module, imported) in &graph {
        let late = imported.iter().filter(|other| rank(other) > rank(module) || rank(module) == usize::MAX);
        faults.extend(late.map(|other| format!("{module} imports {other}")));
        // Methods added from afar would be a way round the imports. The catalogue alone completes the amendments' names.
        for line in all[module].lines().filter(|line| line.starts_with("impl") && !line.contains(" for ")) {
            let name = line.split_once(if line.starts_with("impl<") { "> " } else { " " }).unwrap().1;
            let name = name.trim_start_matches("dyn ").split(['<', ' ']).next().unwrap();
            let is_own = ["struct", "enum", "trait"].iter().any(|kind| all[module].contains(&format!("{kind} {name}")));
            faults.extend((!is_own && module != "amendments::catalogue").then(|| format!("{module} extends {name}")));
        }
    }
    while let Some(leaf) = graph.iter().find(|(_, next)| next.iter().all(|other| !graph.contains_key(other))) {
        graph.remove(&leaf.0.clone());
    }
    faults.extend((!graph.is_empty()).then(|| format!("a cycle lies among {:?}", graph.keys())));
    faults
}

#[test]
fn imports_run_one_way() {
    assert_eq!(faults(&sources()), [""; 0]);
}

#[test]
fn each_way_round_the_order_is_noticed() {
    for (module, line, fault) in [
        ("run::budget", "use crate::{json, machine::Machine};", "run::budget imports machine"),
        ("json::write", "fn f() { crate::Program::new(); }", "json::write imports lib"),
        ("amendments::labels", "use super::try_stops::tried;", "a cycle"),
        ("syntax::term", "use crate::syntax::parse;", "a cycle"),
        ("library::store", "impl Run {}", "library::store extends Run"),
    ] {
        let mut all = sources();
        *all.get_mut(module).unwrap() += &format!("{line}\n");
        assert!(faults(&all).iter().any(|found| found.starts_with(fault)), "{line}: {:?}", faults(&all));
    }
}
