//! Imports run one way, between folders and between files.

mod imports;

use imports::{Sources, among_cycles, imports, sources};
use std::collections::BTreeMap;

const ORDER: [&str; 11] =
    ["error", "json", "syntax", "run", "library", "compile", "amendments", "machine", "program", "analysis", "command"];

fn faults(all: &Sources) -> Vec<String> {
    let rank = |module: &str| ORDER.iter().position(|top| module.split("::").next() == Some(top)).unwrap_or(usize::MAX);
    let graph: BTreeMap<_, _> = all.keys().map(|module| (module.clone(), imports(all, module))).collect();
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
    let cycle = among_cycles(graph);
    faults.extend((!cycle.is_empty()).then(|| format!("a cycle lies among {cycle:?}")));
    faults
}

#[test]
fn imports_run_one_way() {
    assert_eq!(faults(&sources("src")), [""; 0]);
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
        let mut all = sources("src");
        *all.get_mut(module).unwrap() += &format!("{line}\n");
        assert!(faults(&all).iter().any(|found| found.starts_with(fault)), "{line}: {:?}", faults(&all));
    }
}
