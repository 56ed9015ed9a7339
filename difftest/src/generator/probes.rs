//! The probes of each feature: those in `probes.txt`, and those that follow from a builtin's signature.

use super::operands::{listed, pool, sorts};
use super::signatures::{shared_part, signatures};
use crate::case::Trial;
use crate::case::features::Feature;
use crate::case::programs::reads_inputs;
use crate::case::values::is_json;
use crate::support::fingerprint::fingerprint;
use jqsem_oracle::{Program, Settings, Value, json};
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::sync::LazyLock;

/// A line with more combinations of operands than this gets each operand once, and then a fixed sample.
const MAX_FILTERS_OF_A_LINE: usize = 200;
/// The same for a line with many inputs.
const MAX_CASES_OF_A_LINE: usize = 1200;

/// Operands too large for a random case.
const LARGE: &[(&str, &str)] = &[
    (
        "*co",
        r#"reduce range(40) as $i (1; {a: [.]}) ¦ ([range(140) | {key: "k\(. * 37 % 140)", value: .}] | from_entries)"#,
    ),
    ("*ca", "[range(1100) | . % 97] ¦ reduce range(40) as $i (1; [.])"),
    (
        "N",
        r#"[range(1100) | . * 37 % 1009] ¦ [range(300) | {a: (. * 7 % 5), b: (. * 11 % 301)}] ¦ [range(20) | [. % 2, 20 - .]]"#,
    ),
    ("sR", r#"("ab, " * 300 + "é") ¦ ([range(1; 128)] | implode)"#),
];

pub(crate) struct Probe {
    pub trial: Trial,
    /// Whether it counts only where the feature is a path expression in jq.
    pub is_about_paths: bool,
}

/// The operands of a hole or of a list of inputs. `[s]` is each operand of the sort `s` in an array.
fn operands(text: &'static str, is_input: bool) -> Vec<String> {
    let of_sort = |sort: u8| {
        let large = LARGE.iter().filter(move |(sorts, _)| is_input && sorts.as_bytes().contains(&sort));
        pool(sort).iter().copied().chain(large.flat_map(|(_, operands)| listed(operands))).map(String::from)
    };
    let expand = |item: &str| match *item.trim_start_matches('‹').trim_end_matches('›').as_bytes() {
        [sort] if sorts().contains(&sort) => of_sort(sort).collect(),
        [b'[', sort, b']'] if sorts().contains(&sort) => {
            pool(sort).iter().map(|operand| format!("[{operand}, 1]")).collect()
        }
        _ => vec![item.into()],
    };
    // In a list of operators, `*` is one of them.
    let is_operators = listed(text).any(|item| item == "+");
    listed(text).flat_map(|item| if is_operators { vec![item.into()] } else { expand(item) }).collect()
}

/// Each way to fill the holes of `template`, the plainest first. `fillings` gives those of one hole.
pub(super) fn filled(template: &'static str, most: usize, fillings: fn(&'static str) -> Vec<String>) -> Vec<String> {
    let pieces: Vec<&str> = template.split(['‹', '›']).collect();
    let holes: Vec<Vec<String>> = pieces.iter().copied().skip(1).step_by(2).map(fillings).collect();
    let total: usize = holes.iter().map(Vec::len).product();
    let stride = |position: usize| holes[..position].iter().map(Vec::len).product::<usize>();
    let each_once =
        (0..holes.len()).flat_map(|position| Vec::from_iter((0..holes[position].len()).map(|i| i * stride(position))));
    let sample = (0..most.min(total)).map(|i| match total <= most {
        true => i,
        false => (fingerprint(&[&i.to_string()]) % total as u64) as usize,
    });
    let fill = |mut number: usize| {
        let piece = |(i, piece): (usize, &&str)| match holes.get(i / 2).filter(|_| i % 2 == 1) {
            Some(hole) => {
                let operand = &hole[number % hole.len()];
                number /= hole.len();
                // A sign right after an operator is a matter of the grammar.
                let is_bare = pieces[i - 1].starts_with(". ") && operand.starts_with('-') && operand.len() > 1;
                if is_bare { format!("({operand})") } else { operand.clone() }
            }
            None => piece.to_string(),
        };
        pieces.iter().enumerate().map(piece).collect::<String>().replace('⏎', "\n").replace('␍', "\r")
    };
    let mut seen: HashSet<usize> = HashSet::new();
    each_once.chain(sample).filter(|number| seen.insert(*number)).map(fill).collect()
}

/// The JSON text of an operand, if there is any.
fn as_json(operand: &str) -> Option<String> {
    if serde_json::from_str::<serde::de::IgnoredAny>(operand).is_ok() {
        return Some(operand.into());
    }
    let run = Program::new(operand).and_then(|program| program.run(&Settings::jq(), Value::Null));
    run.expect("an operand is a program").outputs.first().filter(|v| is_json(v)).map(json::compact)
}

/// The lines for one signature of a builtin.
fn lines_for(name: &str, sorts: &[u8]) -> Vec<String> {
    let sorts: Vec<u8> = sorts.iter().map(|sort| if *sort == b'=' { b'*' } else { *sort }).collect();
    let (input, wanted) = (sorts[0], &sorts[1..sorts.len() - 1]);
    let is_filter = |sort: u8| b"gqidpty".contains(&sort);
    let called = |argument: &dyn Fn(usize, u8) -> String| {
        let arguments: Vec<String> = wanted.iter().enumerate().map(|(i, sort)| argument(i, *sort)).collect();
        let call = if wanted.is_empty() { name.into() } else { format!("{name}({})", arguments.join("; ")) };
        if matches!(name, "repeat" | "while" | "_nwise") { format!("limit(5; {call})") } else { call }
    };
    let plain = |_: usize, sort: u8| pool(sort)[0].to_string();
    let two = |_: usize, sort: u8| format!("({}, {})", pool(sort)[0], pool(sort)[1]);
    let few = pool(input).iter().take(4).copied().collect::<Vec<_>>().join(" ¦ ");
    // A mathematical function of several numbers ignores its input, so that can carry the first of them.
    let each =
        |i: usize, sort: u8| if i == 0 && input == b'n' { ".".into() } else { format!("‹{}›", sort as char) };
    let (usual, path) =
        (called(&plain), called(&|i, sort| if b"gd".contains(&sort) { ".[]?".into() } else { plain(i, sort) }));
    let inputs = if input == b'*' && wanted.len() > 1 {
        "null ¦ [1,2] ¦ 1 ¦ {\"a\":1}".into()
    } else {
        format!("‹{}›", input as char)
    };
    let mut lines = vec![
        format!("{} ⇐ {inputs}", called(&each)),
        format!("‹{usual} ¦ try {usual} catch .› ⇐ ‹*›"),
        format!("{} ⇐ {few}", called(&two)),
        format!("!‹path({path}) ¦ {path} |= [.]› ⇐ {few}"),
    ];
    for (at, sort) in wanted.iter().enumerate() {
        let with = |hole: String| called(&|i, sort| if i == at { hole.clone() } else { plain(i, sort) });
        lines.push(format!("{} ⇐ {few}", with(format!("‹empty ¦ error(\"e\") ¦ . ¦ {}›", two(at, *sort)))));
        if !is_filter(*sort) {
            lines.push(format!("{} ⇐ {few}", with("‹*›".into())));
            lines.push(format!("try {} catch . ⇐ {}", with("‹null ¦ -1 ¦ \"a\" ¦ [{}]›".into()), pool(input)[0]));
        }
    }
    lines
}

/// The lines of a file of probes, under each feature that they are for.
pub(super) fn sections(text: &str) -> BTreeMap<Feature, Vec<String>> {
    let mut all: BTreeMap<Feature, Vec<String>> = BTreeMap::new();
    let mut features: Vec<Feature> = Vec::new();
    for line in text.lines().filter(|line| !line.is_empty() && !line.starts_with("# ")) {
        let names = line.strip_prefix('[').and_then(|line| line.strip_suffix(']'));
        if let Some(names) = names.filter(|_| !line.contains(['⇐', '‹'])) {
            features = names.split(' ').map(Feature::from).collect();
            continue;
        }
        for feature in &features {
            let name = feature.as_builtin().map_or(feature.name(), |(name, _)| name);
            all.entry(feature.clone()).or_default().push(line.replace('◊', name));
        }
    }
    all
}

static FURTHER: LazyLock<BTreeMap<Feature, Vec<String>>> = LazyLock::new(|| sections(include_str!("further.txt")));

static LINES: LazyLock<BTreeMap<Feature, Vec<String>>> = LazyLock::new(|| {
    let mut all: BTreeMap<Feature, Vec<String>> = BTreeMap::new();
    for (name, sorts) in signatures(true) {
        let feature = Feature::from(&*format!("{name}/{}", sorts.len() - 2));
        if feature.group() != "The world" && shared_part(name).is_none() {
            all.entry(feature).or_default().extend(lines_for(name, &sorts));
        }
    }
    for (feature, lines) in sections(include_str!("probes.txt")) {
        all.entry(feature).or_default().extend(lines);
    }
    all
});

/// The features of the jq with these `settings`, the everyday ones first. `more` are probed elsewhere.
pub(crate) fn features_under(settings: &Settings, more: impl Iterator<Item = &'static Feature>) -> Vec<Feature> {
    let open = |filter: &str| Program::open(filter, Default::default());
    let exists = |feature: &Feature| match feature.as_builtin() {
        Some((name, 0)) => open(name).compiles(settings).is_ok(),
        Some((name, arity)) => open(&format!("{name}({})", vec!["."; arity].join(";"))).compiles(settings).is_ok(),
        None if feature.name().starts_with('@') => {
            let run = open(&format!("(\"\", []) | {feature}?")).run(settings, Value::Null);
            run.is_ok_and(|run| !run.outputs.is_empty())
        }
        None => true,
    };
    let listed: BTreeSet<&Feature> = LINES.keys().chain(FURTHER.keys()).chain(more).collect();
    let mut all: Vec<Feature> = listed.into_iter().filter(|it| exists(it)).cloned().collect();
    all.sort_by_key(Feature::rank);
    all
}

pub(crate) fn probes_of(feature: &Feature) -> Vec<Probe> {
    probes_in(LINES.get(feature).map_or(&[], Vec::as_slice))
}

pub(crate) fn further_probes_of(feature: &Feature) -> Vec<Probe> {
    probes_in(FURTHER.get(feature).map_or(&[], Vec::as_slice))
}

fn probes_in(lines: &'static [String]) -> Vec<Probe> {
    thread_local!(static AS_JSON: std::cell::RefCell<HashMap<String, Option<String>>> = Default::default());
    let known = |operand: &String| {
        AS_JSON.with_borrow_mut(|known| known.entry(operand.clone()).or_insert_with(|| as_json(operand)).clone())
    };
    let mut all: Vec<Probe> = Vec::new();
    for line in lines {
        let (template, inputs) = line.trim_start_matches('!').split_once(" ⇐ ").unwrap_or((line, "null"));
        let inputs = operands(inputs, true);
        let texts: Vec<String> = inputs.iter().filter_map(known).collect();
        let most = MAX_FILTERS_OF_A_LINE.min(MAX_CASES_OF_A_LINE / inputs.len());
        for filter in filled(template, most, |hole| operands(hole, false)) {
            let further = if reads_inputs(&filter) { ["2", "30", "400"].map(String::from).into() } else { Vec::new() };
            // NaN and the infinities are no inputs, so a filter makes them.
            let made = inputs.iter().filter(|input| known(input).is_none());
            let made = made.map(|input| (format!("{input} | {filter}"), vec!["null".into()]));
            for (filter, inputs) in [(filter.clone(), texts.clone())].into_iter().chain(made) {
                let trial = Trial { filter, inputs, further: further.clone(), call: None };
                all.push(Probe { trial, is_about_paths: line.starts_with('!') });
            }
        }
    }
    all
}
