//! A law as a proposition of the model in `proofs/`.

use super::equation::{Law, parameters_of};
use crate::case::setup::Setup;
use crate::judge::shrink::Specimen;
use crate::support::text::visible;
use anyhow::{Result, ensure};
use jqsem_oracle::{Program, Settings, Value, string_in_lean};

/// The predicate of a side condition. Leaving one out only makes a statement stronger.
fn predicate(kind: &str) -> Option<String> {
    Some(match kind {
        "no-error" | "path" => "NoError".into(),
        "single" => "Single".into(),
        "at-most-one" => "AtMostOne".into(),
        "nonempty" => "NotEmpty".into(),
        "constant" => "Constant".into(),
        "pure" | "terminates" => return None,
        kind => format!("Yields {}", string_in_lean(kind)),
    })
}

/// `text` as a part of a name in Lean, whatever it holds.
fn identifier(text: &str) -> String {
    let kept = text.chars().map(|c| if c.is_ascii_alphanumeric() || "$._-".contains(c) { c } else { '_' });
    format!("«{}»", String::from_iter(kept))
}

/// A free filter of a law.
struct FreeFilter {
    /// As the model looks it up: `f/0`.
    key: String,
    /// Its variable in Lean. The prime keeps it apart from every name of the model.
    binder: String,
    has_arguments: bool,
}

impl FreeFilter {
    fn new(head: &str) -> FreeFilter {
        let (name, arity) = (head.split('(').next().unwrap_or(head), parameters_of(head).len());
        let binder = format!("{}{}", name.replace(':', "_"), "'".repeat(arity + 1));
        FreeFilter { key: format!("{name}/{arity}"), binder, has_arguments: arity > 0 }
    }

    fn declaration(&self) -> String {
        format!(" ({} : {}Filter)", self.binder, if self.has_arguments { "List Filter → " } else { "" })
    }

    fn entry(&self) -> String {
        format!("({}, {}{})", string_in_lean(&self.key), if self.has_arguments { "" } else { "fun _ => " }, self.binder)
    }

    /// The hypothesis that it has `property`. None is made of a filter with arguments.
    fn having(&self, property: &str) -> Option<String> {
        (!self.has_arguments).then(|| format!("    {property} {} →\n", self.binder))
    }
}

pub(crate) struct Proposition {
    /// Its name in the namespaces `Statement` and `Proof`.
    pub name: String,
    /// The Lean that defines it.
    pub definition: String,
}

/// States `law`, unless it uses a builtin that the model lacks.
pub(crate) fn state(law: &Law, name: &str, setup: &Setup) -> Result<Proposition> {
    let parts: Vec<&String> = law.sides.iter().chain(&law.given).collect();
    let together = Vec::from_iter(parts.iter().map(|part| format!("({part}\n)"))).join(", ");
    let stubs = Specimen { filters: vec![".".into(); law.names.len()], values: Vec::new() };
    let mut options = setup.options();
    options.variables = law.variables.iter().map(|variable| (variable[1..].into(), Value::Null)).collect();
    let program = Program::open(&law.program(&together, &stubs, false), options);
    ensure!(program.compiles(&Settings::paper()).is_ok(), "the model has no modules");
    let terms = program.in_lean(law.names.len())?;
    let lacking = Vec::from_iter(terms.lacking.iter().map(String::as_str));
    ensure!(lacking.is_empty(), "it needs {}, which the paper does not define", lacking.join(", "));

    let free: Vec<FreeFilter> = law.names.iter().map(|head| FreeFilter::new(head)).collect();
    let name = identifier(name);
    let mut text = format!("-- {} ≡ {}\n", visible(&law.sides[0]), visible(&law.sides[1]));
    text += &format!("def Statement.{name} : Prop :=\n  ∀");
    text.extend(free.iter().map(FreeFilter::declaration));
    text.extend(law.variables.iter().map(|variable| format!(" ({} : Value)", identifier(variable))));
    text += " (v : Value) (fuel : Nat),\n";

    text.extend(free.iter().filter(|_| terms.tells_breaks).filter_map(|filter| filter.having("Contained []")));
    for condition in &law.conditions {
        text.extend(predicate(condition.kind()).and_then(|it| FreeFilter::new(&condition.name).having(&it)));
    }

    let entries = Vec::from_iter(free.iter().map(FreeFilter::entry)).join(", ");
    let value = |variable: &String| format!("({}, {})", string_in_lean(&variable[1..]), identifier(variable));
    let values = Vec::from_iter(law.variables.iter().map(value)).join(", ");
    let (definitions, depth) = (terms.definitions.join(",\n      "), terms.definitions.len());
    text +=
        &format!("    let run := Program.run ⟨[{definitions}], builtins [{entries}]⟩ (fuel + {depth}) [{values}]\n");
    text.extend(terms.filters.get(2).map(|given| format!("    (run {given} v).IsTrue →\n")));
    let observed = if law.whole_stream { "id" } else { "observe" };
    text += &format!("    {observed} (run {} v) =\n    {observed} (run {} v)\n", terms.filters[0], terms.filters[1]);
    Ok(Proposition { name, definition: text })
}
