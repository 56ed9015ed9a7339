//! Side conditions on the filters that a law's names stand for.
//!
//! A condition is tested at every call, on the very value that the filter is called with. So `f: single` admits
//! `.a` wherever it meets only objects, and no counterexample rests on a call that breaks a condition.

use super::caveats::{Caveat, STAND_INS};
use anyhow::{Context, Result};
use jqsem_oracle::{Hazard, Notes};

/// A name, a test on `F`, and the weaker conditions that it implies. The weakest come first.
const KINDS: &[(&str, &str, &[&str])] = &[
    ("no-error", "try ([F] | true) catch false", &[]),
    ("at-most-one", "[try (F) catch 0] | length <= 1", &[]),
    ("nonempty", "[try (F) catch 0] != []", &[]),
    ("constant", "[try (F | [.]) catch 0] == (null | [try (F | [.]) catch 0])", &[]),
    ("path", "try ([path(F), (F |= .)] | true) catch false", &["no-error"]),
    ("single", "try ([F] | length == 1) catch false", &["no-error", "at-most-one", "nonempty"]),
    ("null", "all((F)?; type == \"null\")", &[]),
    ("boolean", "all((F)?; type == \"boolean\")", &[]),
    ("number", "all((F)?; type == \"number\")", &[]),
    ("string", "all((F)?; type == \"string\")", &[]),
    ("array", "all((F)?; type == \"array\")", &[]),
    ("object", "all((F)?; type == \"object\")", &[]),
    // These two are told from the text of a filter.
    ("pure", "true", &[]),
    ("terminates", "true", &[]),
];

/// Nothing in jq stops a program uncatchably, but the size budget does.
const HALT: &str = "((\"x\" * 2000000000) as $halt | .)";

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Condition {
    pub name: String,
    kind: usize,
}

impl Condition {
    /// Reads `f: single`, or `f, g: single, number`.
    pub fn parse(text: &str, names: &[String]) -> Result<Vec<Condition>> {
        let (subjects, kinds) =
            text.split_once(':').with_context(|| format!("the condition `{text}` is not like `f: single`"))?;
        let mut all: Vec<Condition> = Vec::new();
        for name in subjects.split(',').map(str::trim) {
            let free = names.iter().find(|free| free.split('(').next() == Some(name));
            let name = free.with_context(|| {
                format!("the condition `{text}` is about `{name}`, which is no free filter of the law")
            })?;
            for kind in kinds.split(',').map(str::trim) {
                let known: Vec<&str> = KINDS.iter().map(|kind| kind.0).collect();
                let position = known.iter().position(|known| *known == kind);
                let kind = position
                    .with_context(|| format!("there is no condition `{kind}`; there are {}", known.join(", ")))?;
                all.push(Condition { name: name.into(), kind });
            }
        }
        Ok(all)
    }

    /// Each kind of condition, on all of `names` at once.
    pub fn each_kind_on(names: &[String]) -> impl Iterator<Item = Vec<Condition>> {
        let on_all = |kind: usize| names.iter().map(move |name| Condition { name: name.clone(), kind });
        let pure_and_ending = (KINDS.len() - 2..KINDS.len()).flat_map(on_all).collect();
        (0..KINDS.len()).map(move |kind| on_all(kind).collect()).chain([pure_and_ending])
    }

    /// As `--where` takes them, given that each name has each kind.
    pub fn written(all: &[Condition]) -> String {
        let distinct = |words: Vec<&str>| {
            let firsts = words.iter().enumerate().filter(|(i, word)| !words[..*i].contains(word));
            Vec::from_iter(firsts.map(|(_, word)| *word)).join(", ")
        };
        let names = all.iter().filter_map(|it| it.name.split('(').next()).collect();
        format!("{}: {}", distinct(names), distinct(all.iter().map(Condition::kind).collect()))
    }

    pub fn kind(&self) -> &'static str {
        KINDS[self.kind].0
    }

    pub fn implies(&self, other: &Condition) -> bool {
        self.name == other.name && (self.kind == other.kind || KINDS[self.kind].2.contains(&other.kind()))
    }

    /// Whether no filter with an output meets both.
    pub fn contradicts(&self, other: &Condition) -> bool {
        let is_type = |it: &Condition| KINDS[it.kind].1.starts_with("all(");
        self.name == other.name && self.kind != other.kind && is_type(self) && is_type(other)
    }

    /// A filter that says whether `body` meets the condition.
    pub(super) fn test(&self, body: &str) -> String {
        match Caveat::of_filter(body) {
            Some(unusual) if unusual.condition() == Some(self.kind()) => "false".into(),
            Some(_) => KINDS[self.kind].1.replace('F', &format!("({STAND_INS}{body})")),
            None => KINDS[self.kind].1.replace('F', &format!("({body})")),
        }
    }

    /// A filter that is `inner` where `body` meets the condition, and halts elsewhere.
    pub(super) fn guard(&self, body: &str, inner: &str) -> String {
        format!("if {} then {inner} else {HALT} end", self.test(body))
    }

    /// Whether a run that gave up did so at a guard.
    pub(super) fn was_broken(notes: &Notes) -> bool {
        notes.hazard == Some(Hazard::HugeRepeat)
    }
}
