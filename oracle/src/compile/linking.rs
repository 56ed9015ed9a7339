//! The order in which jq 1.8.2 links modules, and the definitions that it loses by that.

use jqsem_spec::syntax::hir::Hir;
use jqsem_spec::syntax::names::{Callee, Definition};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::{Path, PathBuf};

#[derive(Default)]
pub(crate) struct Linked {
    pub imports: Vec<PathBuf>,
    /// For each of its own definitions, the numbers of that one and of those nested in it.
    pub definitions: Vec<Range<usize>>,
}

/// Each module by its path. The program has the empty one.
pub(crate) type Links = BTreeMap<PathBuf, Linked>;

/// A module comes before its imports, and those from the last to the first.
fn in_order<'l>(links: &'l Links, path: &'l Path, order: &mut Vec<&'l Path>) {
    if !order.contains(&path) {
        order.push(path);
        links.get(path).iter().flat_map(|it| it.imports.iter().rev()).for_each(|inner| in_order(links, inner, order));
    }
}

fn callees(body: &Hir) -> Vec<usize> {
    let (mut pending, mut found): (Vec<&Hir>, Vec<usize>) = (vec![body], Vec::new());
    while let Some(f) = pending.pop() {
        if let Hir::Call(Callee::Defined(x @ 1..), _) = f {
            found.push(*x);
        }
        pending.extend(f.subterms());
    }
    found
}

/// jq goes once through the definitions from the last to the first, and keeps what those call that it has kept by then.
/// So a definition that is kept only after it was passed may call one that is dropped.
pub(crate) fn loses_a_definition(links: &Links, definitions: &[Definition<Hir>], main: &Hir) -> bool {
    let mut order: Vec<&Path> = Vec::new();
    in_order(links, Path::new(""), &mut order);
    let tops: Vec<&Range<usize>> =
        order.iter().filter_map(|path| links.get(*path)).flat_map(|it| &it.definitions).collect();
    let is_top = |x: &usize| tops.iter().any(|top| top.start == *x);
    let called_by = |top: &Range<usize>| Vec::from_iter(top.clone().flat_map(|x| callees(&definitions[x - 1].body)));

    let (mut kept, mut pending): (BTreeSet<usize>, Vec<usize>) = (BTreeSet::new(), callees(main));
    while let Some(x) = pending.pop() {
        if kept.insert(x) && !is_top(&x) {
            pending.extend(callees(&definitions[x - 1].body));
        }
    }
    for top in tops.iter().rev() {
        if kept.contains(&top.start) {
            kept.extend(called_by(top));
        }
    }
    let calls_a_lost_one = |top: &&Range<usize>| called_by(top).iter().any(|x| is_top(x) && !kept.contains(x));
    tops.iter().filter(|top| kept.contains(&top.start)).any(calls_a_lost_one)
}
