//! States a law as a proposition about a model in `proofs/`.
//!
//! A proof is worth only as much as its statement, so `judge.rs` runs statements and holds them against the search.

use crate::case::setup::Setup;
use crate::command::law::equation::Law;
use crate::command::law::property::Property;
use crate::judge::specimen::Specimen;
use crate::support::text::visible;
use anyhow::{Result, bail, ensure};
use jqsem_oracle::{Amendment, LeanExport, Model, Program, Value, string_in_lean};

/// The amendments of jq 1.7.1 that its model leaves out. The docs on proofs give the reasons.
const LEFT_OUT: [Amendment; 8] = [
    Amendment::SliceEquality,
    Amendment::StaleSlice,
    Amendment::ConstantFolding,
    Amendment::UpdateIdenticalValue,
    Amendment::NumberLiteral,
    Amendment::UpdateFold,
    Amendment::UpdateNested,
    Amendment::UpdateLateCheck,
];

/// What a proof about `model` assumes to make no difference to its law.
pub(crate) fn assumptions_of(model: Model) -> Vec<&'static str> {
    match model {
        Model::Paper => Vec::new(),
        // jq also takes an error such as `{"__jq": 0}` for a break, and the model does not.
        Model::Jq => LEFT_OUT.map(Amendment::id).into_iter().chain(["label-numbers"]).collect(),
    }
}

pub(super) struct Proposition {
    /// Its name in the namespaces `Statement` and `Proof`.
    pub name: String,
    /// The Lean that defines it.
    pub definition: String,
}

/// States `law` about `model`, under `name`. It fails if the statement would not say what the law says.
pub(super) fn state(law: &Law, name: &str, model: Model, setup: &Setup) -> Result<Proposition> {
    ensure!(!law.is_strict, "a proof compares values and errors only, and --strict counts more");
    ensure!(model == Model::Paper || !law.whole_stream, "jq stops at its first error, so it has no whole streams");

    let mut export = LeanExport::new(model, law.names.len());
    let mut in_lean = |filter: &str| open_program(law, filter, setup).in_lean(&mut export);
    let left = in_lean(&law.sides[0])?;
    let right = in_lean(&law.sides[1])?;
    let given = law.given.as_deref().map(in_lean).transpose()?;
    if let (Model::Jq, Some(literal)) = (model, &export.inexact_literal) {
        bail!("jq keeps the digits of {literal}, and the model has only its double");
    }

    let writer = Writer { law, model };
    let name = identifier(name);
    let mut lines = writer.comments();
    lines.push(format!("def Statement.{name} : Prop :="));
    lines.push(format!("  ∀ {},", writer.binders().join(" ")));
    lines.push(format!("    {} →", writer.facts_of_real_instances().join(" → ")));
    lines.extend(writer.side_conditions().iter().map(|condition| format!("    {condition} →")));
    lines.push(format!("    let run (φ : Hir) : Run := fun fuel =>\n      {}", writer.run(&export.definitions())));
    lines.extend(given.map(|given| format!("    Given (run {given}) →")));
    lines.push(format!("    {}\n      (run {left})\n      (run {right})\n", writer.relation()));
    Ok(Proposition { name, definition: lines.join("\n") })
}

/// `filter` as a program of its own. Its first definitions hold the places of the law's free filters.
fn open_program(law: &Law, filter: &str, setup: &Setup) -> Program {
    let placeholders = Specimen { filters: vec![".".into(); law.names.len()], values: Vec::new() };
    let mut options = setup.options();
    options.variables = law.variables.iter().map(|variable| (variable.clone(), Value::Null)).collect();
    Program::open(&law.program(filter, &placeholders), options)
}

/// `text` as a part of a name in Lean, whatever it holds.
pub(super) fn identifier(text: &str) -> String {
    let kept = text.chars().map(|c| if c.is_ascii_alphanumeric() || "$._-".contains(c) { c } else { '_' });
    format!("«{}»", String::from_iter(kept))
}

/// The predicate of a side condition. Every filter of a model is pure, so `pure` needs none.
fn predicate(property: Property) -> Option<String> {
    Some(match property {
        Property::NoError | Property::Path => "NoError".into(),
        Property::Single => "Single".into(),
        Property::AtMostOne => "AtMostOne".into(),
        Property::Nonempty => "NotEmpty".into(),
        Property::Constant => "Constant".into(),
        Property::Yields(type_name) => format!("Yields {}", string_in_lean(type_name)),
        Property::Terminates => "Terminates".into(),
        Property::Pure => return None,
    })
}

/// Writes the parts of a statement. The free filters are `f0`, `f1` and so on, the free variables are `x0`, `x1` and so
/// on, and the input is `v`. No name of the user's becomes a name in Lean, so no two can collide.
struct Writer<'w> {
    law: &'w Law,
    model: Model,
}

impl Writer<'_> {
    /// The namespace that has the model's own `Filter`, `Proper` and `Program`.
    fn namespace(&self) -> &'static str {
        match self.model {
            Model::Paper => "",
            Model::Jq => "Amended.",
        }
    }

    fn variables(&self) -> impl Iterator<Item = String> {
        (0..self.law.variables.len()).map(|number| format!("x{number}"))
    }

    fn values(&self) -> impl Iterator<Item = String> {
        self.variables().chain(["v".into()])
    }

    fn comments(&self) -> Vec<String> {
        let [left, right] = &self.law.sides;
        let mut comments = vec![format!("-- {} ≡ {}", visible(left), visible(right))];
        let filters = (0..self.law.names.len()).map(|number| format!("f{number}"));
        let names = filters.chain(self.variables()).zip(self.law.free_names());
        let legend: Vec<String> = names.map(|(binder, name)| format!("{binder} is {name}")).collect();
        if !legend.is_empty() {
            comments.push(format!("-- {}", legend.join(", ")));
        }
        comments
    }

    fn binders(&self) -> Vec<String> {
        let filter = format!("{}Filter", self.namespace());
        let mut binders: Vec<String> = Vec::new();
        for (number, name) in self.law.names.iter().enumerate() {
            let arguments = if name.has_arguments() { format!("List {filter} → ") } else { String::new() };
            binders.push(format!("(f{number} : {arguments}{filter})"));
        }
        binders.extend(self.values().map(|value| format!("({value} : Value)")));
        binders
    }

    /// The types of a model have members that no real filter or value is. These hypotheses rule them out.
    fn facts_of_real_instances(&self) -> Vec<String> {
        let mut facts: Vec<String> = Vec::new();
        for (number, name) in self.law.names.iter().enumerate() {
            let predicate = if name.has_arguments() { "ProperOnProper" } else { "Proper" };
            facts.push(format!("{}{predicate} f{number}", self.namespace()));
        }
        let keys = match self.model {
            Model::Paper => ".ascending",
            Model::Jq => ".distinct",
        };
        facts.extend(self.values().map(|value| format!("WellFormed {keys} {value}")));
        facts
    }

    fn side_conditions(&self) -> Vec<String> {
        let mut hypotheses: Vec<String> = Vec::new();
        for (number, name) in self.law.names.iter().enumerate() {
            let conditions = self.law.conditions.iter().filter(|condition| condition.filter == *name);
            for predicate in conditions.filter_map(|condition| predicate(condition.property)) {
                hypotheses.push(if name.has_arguments() {
                    format!("(∀ arguments, {predicate} (f{number} arguments).eval)")
                } else {
                    format!("{predicate} f{number}.eval")
                });
            }
        }
        hypotheses
    }

    /// The stream of the filter `φ`. It gets enough fuel on top of `fuel` for a chain of calls through all `definitions`.
    fn run(&self, definitions: &[&str]) -> String {
        let mut free_filters: Vec<String> = Vec::new();
        for (number, name) in self.law.names.iter().enumerate() {
            free_filters.push(if name.has_arguments() { format!("f{number}") } else { format!("fun _ => f{number}") });
        }
        let names = self.law.variables.iter().map(|name| string_in_lean(name));
        let variables: Vec<String> = names.zip(self.variables()).map(|(name, x)| format!("({name}, {x})")).collect();
        let program = format!("⟨[{}], [{}]⟩", definitions.join(",\n        "), free_filters.join(", "));
        let (namespace, depth) = (self.namespace(), definitions.len());
        format!("{namespace}Program.run {program} (fuel + {depth}) [{}] φ v", variables.join(", "))
    }

    fn relation(&self) -> String {
        let relation = if self.law.refines { "Refines" } else { "Equivalent" };
        let extent = if self.law.whole_stream { ".wholeStream" } else { ".firstError" };
        format!("{relation} {extent}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use jqsem_oracle::Settings;

    fn stated(left: &str, right: &str, model: Model) -> Result<String, String> {
        let setup = Setup::new(Settings::paper());
        let law = Law::new([left, right], &[], None, false, &setup).unwrap();
        state(&law, "law", model, &setup).map(|proposition| proposition.definition).map_err(|why| why.to_string())
    }

    #[test]
    fn each_side_is_a_program_of_its_own() {
        let statement = stated("$__loc__.line", "$__loc__.line", Model::Paper).unwrap();
        assert_eq!(statement.matches("(ofInt 1)").count(), 2, "{statement}");
    }

    #[test]
    fn names_that_look_alike_get_binders_of_their_own() {
        let statement = stated("$a::b, a::b", "$a__b, a__b", Model::Paper).unwrap();
        assert!(statement.contains(r#"[("a::b", x0), ("a__b", x1)]"#), "{statement}");
        assert!(statement.contains("(.free 0)") && statement.contains("(.free 1)"), "{statement}");
    }

    #[test]
    fn both_sides_share_a_definition_only_if_it_means_the_same() {
        for (left, right, definitions) in [
            ("recurse(f)", "map(.) | recurse(f)", 2),
            ("def g: 1; g", "def g: 1; g", 1),
            ("def g: 1; g", "def g: 2; g", 2),
            ("def h: 1; def g: h; g", "def h: 2; def g: h; g", 4),
        ] {
            assert_eq!(stated(left, right, Model::Paper).unwrap().matches("(.define ").count(), definitions, "{right}");
        }
    }

    #[test]
    fn what_a_model_lacks_is_named_as_the_user_wrote_it() {
        // Each row has a side, and a part of the reason why the models of the paper and of jq refuse it, if they do.
        for (side, of_paper, of_jq) in [
            ("limit(2; f), nth(1; f)", None, None),
            ("foreach f as [$a] (0; . + 1; [$a, .])", None, None),
            ("def unused: sort; .", None, None),
            ("sort_by(.a)", Some("needs sort_by/1,"), Some("needs sort_by/1,")),
            ("def g: tojson; map(g)", Some("needs tojson/0,"), Some("needs tojson/0,")),
            (r#""a\(.)""#, Some("interpolated"), Some("interpolated")),
            ("(.. | select(. == 1), first(.a?, f // empty)) |= 2", None, None),
            ("(.a | 1) |= 2", None, Some("updates only through")),
            ("def set(p): p = 1; set(null)", None, Some("updates only through")),
            ("limit(1; .[]) += 1", None, Some("updates only through")),
            ("(. as [$a] | .) = 1", None, Some("updates only through")),
            ("label $l | try break $l catch 0", None, None),
            ("try (label $l | break $l) catch .", None, None),
            ("label $l | try break $l catch .", None, Some("may look at a `break`")),
            ("def t(g): try g catch .; label $l | t(break $l)", None, Some("may look at a `break`")),
            ("0.1 + 1.50", None, None),
            (". == 9007199254740993", None, Some("digits of 9007199254740993")),
        ] {
            for (model, reason) in [(Model::Paper, of_paper), (Model::Jq, of_jq)] {
                match (stated(side, ".", model), reason) {
                    (Ok(_), None) => {}
                    (Err(why), Some(reason)) if why.contains(reason) => {}
                    (result, _) => panic!("{side} in {model:?}: {result:?}"),
                }
            }
        }
    }
}
