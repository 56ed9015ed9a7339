//! A law as a proposition of the model in `proofs/`.

use super::equation::Law;
use super::free_filter::FreeFilter;
use super::property::Property;
use crate::case::setup::Setup;
use crate::judge::specimen::Specimen;
use crate::support::text::visible;
use anyhow::{Result, ensure};
use jqsem_oracle::{Program, Settings, Value, string_in_lean};

/// The predicate of a side condition. Leaving one out only makes a statement stronger.
fn predicate(property: Property) -> Option<String> {
    Some(match property {
        Property::NoError | Property::Path => "NoError".into(),
        Property::Single => "Single".into(),
        Property::AtMostOne => "AtMostOne".into(),
        Property::Nonempty => "NotEmpty".into(),
        Property::Constant => "Constant".into(),
        Property::Yields(type_name) => format!("Yields {}", string_in_lean(type_name)),
        Property::Pure | Property::Terminates => return None,
    })
}

/// `text` as a part of a name in Lean, whatever it holds.
fn identifier(text: &str) -> String {
    let kept = text.chars().map(|c| if c.is_ascii_alphanumeric() || "$._-".contains(c) { c } else { '_' });
    format!("«{}»", String::from_iter(kept))
}

/// The name in Lean of the free variable `name`. The `$` keeps it apart from every name of the model.
fn variable_in_lean(name: &str) -> String {
    identifier(&format!("${name}"))
}

/// A free filter of a law, as a statement in Lean names it.
struct FilterInLean {
    /// As the model looks it up: `f/0`.
    key: String,
    /// Its variable in Lean. The prime keeps it apart from every name of the model.
    binder: String,
    has_arguments: bool,
}

impl FilterInLean {
    fn new(filter: &FreeFilter) -> FilterInLean {
        let FreeFilter { name, arity } = filter;
        let binder = format!("{}{}", name.replace(':', "_"), "'".repeat(arity + 1));
        FilterInLean { key: format!("{name}/{arity}"), binder, has_arguments: filter.has_arguments() }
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
    options.variables = law.variables.iter().map(|variable| (variable.clone(), Value::Null)).collect();
    let program = Program::open(&law.program(&together, &stubs, false), options);
    ensure!(program.compiles(&Settings::paper()).is_ok(), "the model has no modules");
    let terms = program.in_lean(law.names.len())?;
    let lacking = Vec::from_iter(terms.lacking.iter().map(String::as_str));
    ensure!(lacking.is_empty(), "it needs {}, which the paper does not define", lacking.join(", "));

    let free: Vec<FilterInLean> = law.names.iter().map(FilterInLean::new).collect();
    let name = identifier(name);
    let mut text = format!("-- {} ≡ {}\n", visible(&law.sides[0]), visible(&law.sides[1]));
    text += &format!("def Statement.{name} : Prop :=\n  ∀");
    text.extend(free.iter().map(FilterInLean::declaration));
    text.extend(law.variables.iter().map(|variable| format!(" ({} : Value)", variable_in_lean(variable))));
    text += " (v : Value) (fuel : Nat),\n";

    text.extend(free.iter().filter(|_| terms.tells_breaks).filter_map(|filter| filter.having("Contained []")));
    for condition in &law.conditions {
        text.extend(predicate(condition.property).and_then(|it| FilterInLean::new(&condition.filter).having(&it)));
    }

    let entries = Vec::from_iter(free.iter().map(FilterInLean::entry)).join(", ");
    let value = |variable: &String| format!("({}, {})", string_in_lean(variable), variable_in_lean(variable));
    let values = Vec::from_iter(law.variables.iter().map(value)).join(", ");
    let (definitions, depth) = (terms.definitions.join(",\n      "), terms.definitions.len());
    text +=
        &format!("    let run := Program.run ⟨[{definitions}], builtins [{entries}]⟩ (fuel + {depth}) [{values}]\n");
    text.extend(terms.filters.get(2).map(|given| format!("    (run {given} v).IsTrue →\n")));
    let observed = if law.whole_stream { "id" } else { "observe" };
    text += &format!("    {observed} (run {} v) =\n    {observed} (run {} v)\n", terms.filters[0], terms.filters[1]);
    Ok(Proposition { name, definition: text })
}
