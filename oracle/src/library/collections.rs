//! Native builtins on arrays and objects.

use super::host::{Body::Values, Host, Native, kind};
use super::integers::c_int;
use crate::run::amendment::Amendment::ContainsNul;
use jqsem_spec::Value::{self, *};
use jqsem_spec::support::{deep::grow, meter};
use jqsem_spec::{Exception, ValueResult};

pub(super) const NATIVES: &[Native] = &[
    ("has", 1, Values(|m, v, key| has(m, v, &key[0]))),
    (
        "keys_unsorted",
        0,
        Values(|m, v, _| match v {
            Object(entries) => Ok(m.keys_in_order(entries).into()),
            _ => m.ascending_keys(v),
        }),
    ),
    (
        "contains",
        1,
        Values(|m, v, part| match is_same_kind(v, &part[0]) {
            true => Ok(contains(m, v, &part[0]).into()),
            false => m.mistyped_pair(v, &part[0], "cannot have their containment checked"),
        }),
    ),
    (
        "sort",
        0,
        Values(|m, v, _| match v {
            Array(_) => sort(m, v, v),
            _ => m.mistyped(v, "cannot be sorted, as it is not an array"),
        }),
    ),
    ("_sort_by_impl", 1, Values(|m, v, keys| sort(m, v, &keys[0]))),
    ("_group_by_impl", 1, Values(|m, v, keys| group(m, v, &keys[0]))),
    ("min", 0, Values(|m, v, _| extreme(m, v, v, true))),
    ("max", 0, Values(|m, v, _| extreme(m, v, v, false))),
    ("_min_by_impl", 1, Values(|m, v, keys| extreme(m, v, &keys[0], true))),
    ("_max_by_impl", 1, Values(|m, v, keys| extreme(m, v, &keys[0], false))),
];

fn has(m: &dyn Host, v: &Value, key: &Value) -> ValueResult {
    match (v, key) {
        (Null, _) => Ok(false.into()),
        (Object(entries), String(name)) => Ok(entries.get(name).is_some().into()),
        (Array(items), Number(n)) => Ok(usize::try_from(c_int(n.value)).is_ok_and(|i| i < items.len()).into()),
        _ => m.fail(|| format!("Cannot check whether {} has a {} key", kind(v), kind(key))),
    }
}

/// To jq, `true` and `false` are of different kinds.
fn is_same_kind(l: &Value, r: &Value) -> bool {
    kind(l) == kind(r) && !matches!((l, r), (Bool(l), Bool(r)) if l != r)
}

fn contains(m: &dyn Host, whole: &Value, part: &Value) -> bool {
    meter::add_steps(1);
    !m.is_halted()
        && grow(|| match (whole, part) {
            (Object(whole), Object(part)) => part
                .entries()
                .into_iter()
                .all(|(key, part)| whole.get(key).is_some_and(|whole| contains(m, whole, part))),
            (Array(whole), Array(part)) => part.iter().all(|part| whole.iter().any(|whole| contains(m, whole, part))),
            (String(whole), String(part)) => {
                meter::add_steps(whole.len() as u64 / 64);
                let seen = |text: &str| match text.find('\0') {
                    Some(nul) if m.amends(ContainsNul) => nul,
                    _ => text.len(),
                };
                whole[..seen(whole)].contains(&part[..seen(part)])
            }
            _ => m.is_equal(whole, part),
        })
}

/// The items of `v` and of `keys`, which are equally many.
fn keyed(m: &dyn Host, v: &Value, keys: &Value, complaint: &str) -> Result<(Vec<Value>, Vec<Value>), Exception> {
    match (v, keys) {
        (Array(items), Array(keys)) if items.len() == keys.len() => {
            Ok((items.iter().cloned().collect(), keys.iter().cloned().collect()))
        }
        _ => m.mistyped_pair(v, keys, complaint),
    }
}

const UNSORTABLE: &str = "cannot be sorted, as they are not both arrays";

fn sort(m: &dyn Host, v: &Value, keys: &Value) -> ValueResult {
    let (items, keys) = keyed(m, v, keys, UNSORTABLE)?;
    Ok(sorted_positions(m, &keys).into_iter().map(|i| items[i].clone()).collect())
}

fn group(m: &dyn Host, v: &Value, keys: &Value) -> ValueResult {
    let (items, keys) = keyed(m, v, keys, UNSORTABLE)?;
    let mut groups: Vec<(&Value, Vec<Value>)> = Vec::new();
    for i in sorted_positions(m, &keys) {
        match groups.last_mut() {
            Some((key, members)) if m.is_equal(key, &keys[i]) => members.push(items[i].clone()),
            _ => groups.push((&keys[i], vec![items[i].clone()])),
        }
    }
    Ok(groups.into_iter().map(|(_, members)| Value::from(members)).collect())
}

/// The first of the least, or the last of the greatest.
fn extreme(m: &dyn Host, v: &Value, keys: &Value, least: bool) -> ValueResult {
    let (items, keys) = keyed(m, v, keys, "cannot be iterated over")?;
    let better = |best: usize, i: usize| if m.compare(&keys[i], &keys[best]).is_lt() == least { i } else { best };
    Ok((0..items.len()).reduce(better).map_or(Null, |i| items[i].clone()))
}

/// The positions of `keys` in ascending order, stably.
///
/// Under `nan-order` the order is not total, which Rust's sort may refuse. This is the merge sort of glibc.
pub(crate) fn sorted_positions(m: &dyn Host, keys: &[Value]) -> Vec<usize> {
    merge_sort(m, 0..keys.len(), keys)
}

fn merge_sort(m: &dyn Host, positions: std::ops::Range<usize>, keys: &[Value]) -> Vec<usize> {
    if positions.len() < 2 {
        return positions.collect();
    }
    let middle = positions.start + positions.len() / 2;
    let mut left = merge_sort(m, positions.start..middle, keys).into_iter().peekable();
    let mut right = merge_sort(m, middle..positions.end, keys).into_iter().peekable();
    let next = |_| match (left.peek(), right.peek()) {
        (Some(l), Some(r)) if m.compare(&keys[*l], &keys[*r]).is_gt() => right.next(),
        _ => left.next().or_else(|| right.next()),
    };
    positions.filter_map(next).collect()
}
