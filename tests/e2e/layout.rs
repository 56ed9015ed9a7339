//! The harness's imports run one way, between folders and between files.

#[path = "../../oracle/tests/imports/mod.rs"]
mod imports;

use imports::{Sources, among_cycles, imports, sources};
use std::collections::BTreeMap;

const ORDER: [&str; 10] =
    ["support", "scripts", "case", "generator", "side", "judge", "report", "command", "cli", "main"];

fn faults(all: &Sources) -> Vec<String> {
    let rank = |module: &str| ORDER.iter().position(|top| module.split("::").next() == Some(top)).unwrap_or(usize::MAX);
    let command = |module: &str| Some(module.strip_prefix("command::")?.split("::").next()?.to_string());
    let mut faults = Vec::new();
    let mut graph = BTreeMap::new();
    for module in all.keys().filter(|module| *module != "main") {
        let mut imported = imports(all, module);
        for other in &imported {
            let is_other_command = command(module).zip(command(other)).is_some_and(|(l, r)| l != r);
            if rank(other) > rank(module) || is_other_command {
                faults.push(format!("{module} imports {other}"));
            }
        }
        if rank(module) == usize::MAX {
            faults.push(format!("{module} is in no folder"));
        }
        // A folder's mod.rs has what its files share.
        imported.retain(|other| !module.starts_with(&format!("{other}::")));
        graph.insert(module.clone(), imported);
    }
    let cycle = among_cycles(graph);
    faults.extend((!cycle.is_empty()).then(|| format!("a cycle lies among {cycle:?}")));
    faults
}

#[test]
fn imports_run_one_way() {
    assert_eq!(faults(&sources("difftest/src")), [""; 0]);
}

#[test]
fn each_way_round_the_order_is_noticed() {
    for (module, line, fault) in [
        ("case::call", "use crate::side::Side;", "case::call imports side"),
        ("judge::pair", "fn f() { crate::Campaign::default(); }", "judge::pair imports lib"),
        ("command::law::check", "use crate::command::diff::Campaign;", "command::law::check imports command::diff"),
        ("command::conform::defect", "use super::defects::Defects;", "a cycle"),
        ("loose", "", "loose is in no folder"),
    ] {
        let mut all = sources("difftest/src");
        *all.entry(module.into()).or_default() += &format!("{line}\n");
        assert!(faults(&all).iter().any(|found| found.starts_with(fault)), "{line}: {:?}", faults(&all));
    }
}
