//! Reads which modules of a crate import which. The layout tests of the oracle and of the harness share it.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// Each module by its path, with its code.
pub type Sources = BTreeMap<String, String>;

fn read(folder: &Path, prefix: &str, all: &mut Sources) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = format!("{prefix}{}", path.file_stem().unwrap().to_str().unwrap());
        if path.is_dir() {
            read(&path, &format!("{name}::"), all);
        } else if name != "lib" && path.extension().unwrap() == "rs" {
            all.insert(name.trim_end_matches("::mod").into(), without_unit_tests(&fs::read_to_string(&path).unwrap()));
        }
    }
}

/// The unit tests at the end of a file may use any module, and `super` means something else there.
fn without_unit_tests(code: &str) -> String {
    code.split("#[cfg(test)]\nmod tests {").next().unwrap().into()
}

/// `folder` is relative to the crate.
pub fn sources(folder: &str) -> Sources {
    let mut all = Sources::new();
    read(&Path::new(env!("CARGO_MANIFEST_DIR")).join(folder), "", &mut all);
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
pub fn imports(all: &Sources, module: &str) -> BTreeSet<String> {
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

/// The modules that lie on a cycle of `graph`, or lead to one.
pub fn among_cycles(mut graph: BTreeMap<String, BTreeSet<String>>) -> Vec<String> {
    while let Some(leaf) = graph.iter().find(|(_, next)| next.iter().all(|other| !graph.contains_key(other))) {
        graph.remove(&leaf.0.clone());
    }
    graph.into_keys().collect()
}
