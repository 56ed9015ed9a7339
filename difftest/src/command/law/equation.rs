//! Equational laws: two filters whose undefined names stand for any filter, and free variables for any value.

use super::conditions::Condition;
use super::environment::{Changes, names_to_vary};
use super::free_filter::FreeFilter;
use crate::case::programs::{reads_inputs, term_of, with_prefix};
use crate::case::setup::Setup;
use crate::generator::explore::material::Material;
use crate::judge::specimen::Specimen;
use anyhow::{Context, Result, bail, ensure};
use jqsem_oracle::{Erratum, ErrorKind, Settings, Undefined, builtins_under};
use std::collections::BTreeSet;

/// A law may have this many free filters and variables in all.
const MAX_FREE_NAMES: usize = 32;

/// Another implementation or an old release of jq has these builtins.
const BUILTINS_OF_OTHERS: [&str; 6] = ["leaf_paths", "recurse_down", "scalars_or_empty", "toarray", "tobytes", "pow10"];

/// The name under which a counterexample shows how it changes the environment.
pub(super) const ENVIRONMENT: &str = "$ENV";

/// An equation between two filters.
///
/// An instance of a law is a [`Specimen`]. Its filters are the bodies of the free filters. Its values are those of the
/// free variables, then its [`Changes`] to the environment if the law reads that, and last the input. A *binding* is an
/// instance without the input.
#[derive(Clone, Debug)]
pub(crate) struct Law {
    pub sides: [String; 2],
    /// The free filters, in the order in which the compiler missed them.
    pub names: Vec<FreeFilter>,
    /// The names of the free variables, without their `$`.
    pub variables: Vec<String>,
    pub conditions: Vec<Condition>,
    pub given: Option<String>,
    /// Whether to compare past the first error.
    pub whole_stream: bool,
    /// Whether a caveat refutes it.
    pub is_strict: bool,
    /// Whether the right side is free wherever the left fails.
    pub refines: bool,
    /// Whether a side reads further inputs. Then the input of an instance is the array of them all.
    pub is_stream: bool,
    /// The environment variables that an instance may change.
    pub environment: BTreeSet<String>,
    /// The folders of its modules.
    pub search_path: Vec<String>,
}

/// `setup` with the paper's liberal grammar, so that a law about `for` can be checked under jq's rules too.
pub(super) fn liberal(setup: &Setup) -> Setup {
    let as_printed = Erratum::ALL.iter().copied().filter(|it| setup.settings.is_as_printed(*it));
    let mut settings = as_printed.fold(Settings::paper(), Settings::as_printed);
    settings.amendments = setup.settings.amendments;
    settings.messages = setup.settings.messages;
    setup.under(settings.within(setup.settings.budget))
}

fn material_of(filter: &str) -> Material {
    let mut material = Material::default();
    if let Some(term) = term_of(filter) {
        material.add_program(&term);
    }
    material
}

impl Law {
    /// A law without free names.
    pub fn closed(sides: [&str; 2], given: Option<&str>, whole_stream: bool, setup: &Setup) -> Law {
        let mut environment: BTreeSet<String> = BTreeSet::new();
        for filter in sides.into_iter().chain(given) {
            environment.extend(names_to_vary(filter, || material_of(filter)));
        }
        Law {
            sides: sides.map(String::from),
            names: Vec::new(),
            variables: Vec::new(),
            conditions: Vec::new(),
            given: given.map(String::from),
            whole_stream,
            is_strict: false,
            refines: false,
            is_stream: sides.iter().any(|side| reads_inputs(side)),
            environment,
            search_path: setup.search_path.clone(),
        }
    }

    /// Whatever is not defined under `setup` is free.
    pub fn new(
        sides: [&str; 2],
        conditions: &[String],
        given: Option<&str>,
        whole_stream: bool,
        setup: &Setup,
    ) -> Result<Law> {
        let mut law = Law::closed(sides, given, whole_stream, setup);
        let setup = liberal(setup);
        law.add_part("the left side", sides[0], &setup)?;
        law.add_part("the right side", sides[1], &setup)?;
        if let Some(given) = given {
            law.add_part("`given`", given, &setup)?;
        }
        for text in conditions {
            law.conditions.extend(Condition::parse(text, &law.names)?);
        }
        Ok(law)
    }

    /// Checks `filter`, which an error calls `what`, and adds its free names.
    fn add_part(&mut self, what: &'static str, filter: &str, setup: &Setup) -> Result<()> {
        if let Err(error) = setup.compiles(filter)
            && error.kind != ErrorKind::Unbound
        {
            return Err(error).context(what);
        }
        ensure!(!filter.trim().is_empty(), "{what} is empty");
        self.collect_free_names(filter, setup).context(what)
    }

    /// Adds the free names of `filter`, by binding each name that the compiler misses until `filter` compiles.
    fn collect_free_names(&mut self, filter: &str, setup: &Setup) -> Result<()> {
        loop {
            let blank = Specimen {
                filters: vec![".".into(); self.names.len()],
                values: vec!["0".into(); self.variables.len()],
            };
            let Err(error) = setup.compiles(&self.program(filter, &blank)) else { return Ok(()) };
            let count = self.names.len() + self.variables.len();
            ensure!(count < MAX_FREE_NAMES, "there are more than {MAX_FREE_NAMES} free names");
            match error.undefined() {
                Some(Undefined::Variable { name }) if error.file().is_none() => self.variables.push(name.clone()),
                Some(Undefined::Filter { name, arity }) if error.file().is_none() => {
                    self.names.push(FreeFilter { name: name.clone(), arity: *arity });
                }
                // A label cannot be free, and neither can a name in a module.
                _ => bail!(error.message),
            }
        }
    }

    /// Whether the input of `instance` is the array of all that is read.
    pub fn reads_stream(&self, instance: &Specimen) -> bool {
        self.is_stream || instance.filters.iter().any(|filter| reads_inputs(filter))
    }

    /// A warning for each free name that some jq defines.
    pub fn warnings(&self) -> Vec<String> {
        let newer = builtins_under(&Settings::jq_1_8());
        let mut warnings: Vec<String> = Vec::new();
        for FreeFilter { name, arity } in &self.names {
            let whose = if newer.contains(&(name.as_str(), *arity)) {
                "jq 1.8 (--semantics jq-1.8 has it)"
            } else if BUILTINS_OF_OTHERS.contains(&name.as_str()) {
                "another jq"
            } else {
                continue;
            };
            warnings.push(format!("warning: `{name}` stands for any filter here, but is a builtin of {whose}"));
        }
        warnings
    }

    /// Whether instances differ in more than their inputs.
    pub fn has_free_parts(&self) -> bool {
        !self.names.is_empty() || !self.variables.is_empty() || !self.environment.is_empty()
    }

    /// `filter` with the free names bound as in `instance`.
    ///
    /// The program is made as text, because each semantics and each subject parses `filter` by its own grammar, and
    /// because the commands of a counterexample show `filter` as the user wrote it.
    pub fn program(&self, filter: &str, instance: &Specimen) -> String {
        with_prefix(filter, &self.binders(&instance.filters, instance))
    }

    /// Like [`Law::program`], but it halts where a call of a free filter breaks a side condition.
    pub fn guarded_program(&self, filter: &str, instance: &Specimen) -> String {
        let mut bodies = instance.filters.clone();
        for ((name, body), guarded) in self.names.iter().zip(&instance.filters).zip(&mut bodies) {
            for condition in self.conditions.iter().filter(|condition| condition.filter == *name) {
                *guarded = condition.guard(body, guarded);
            }
        }
        with_prefix(filter, &self.binders(&bodies, instance))
    }

    /// Like [`Law::program`], but the program itself changes its environment as `instance` does.
    pub fn program_with_environment(&self, filter: &str, instance: &Specimen) -> String {
        with_prefix(filter, &self.prefix(instance))
    }

    /// The jq source that [`Law::program_with_environment`] puts before a filter.
    pub fn prefix(&self, instance: &Specimen) -> String {
        self.binders(&instance.filters, instance) + &self.environment_of(instance).as_prefix()
    }

    /// Each free filter becomes a definition in front, so nothing in the filter that follows can capture its names.
    fn binders(&self, bodies: &[String], instance: &Specimen) -> String {
        let mut text = String::new();
        for (name, body) in self.names.iter().zip(bodies) {
            text += &format!("def {name}: {body}; ");
        }
        for (variable, value) in self.variables.iter().zip(&instance.values) {
            // Without parentheses, a minus sign would negate the whole binding.
            let term = if value.starts_with('-') { format!("({value})") } else { value.clone() };
            text += &format!("{term} as ${variable} | ");
        }
        text
    }

    pub fn input_of(instance: &Specimen) -> &str {
        instance.values.last().expect("an instance has an input")
    }

    /// How `instance` changes the environment, or `None` if it has a value there that no environment can hold.
    pub(super) fn checked_environment_of(&self, instance: &Specimen) -> Option<Changes> {
        if self.environment.is_empty() {
            return Some(Changes::default());
        }
        Changes::parse(instance.values.get(self.variables.len())?)
    }

    /// Takes any changes to the environment out of the binding `bound`.
    pub fn leave_environment_unchanged(&self, bound: &mut Specimen) {
        if !self.environment.is_empty() {
            bound.values[self.variables.len()] = Changes::default().to_json();
        }
    }

    pub(super) fn environment_of(&self, instance: &Specimen) -> Changes {
        self.checked_environment_of(instance).unwrap_or_default()
    }

    /// The free filters and then the free variables, as reports write them: `f`, `g(arg1)`, `$x`.
    pub fn free_names(&self) -> Vec<String> {
        let filters = self.names.iter().map(FreeFilter::to_string);
        let variables = self.variables.iter().map(|name| format!("${name}"));
        filters.chain(variables).collect()
    }

    /// Each free name with what `instance` gives it, then any changes to the environment, and last `input`.
    pub fn bindings(&self, instance: &Specimen) -> Vec<(String, String)> {
        let texts = instance.filters.iter().chain(&instance.values).cloned();
        let mut bindings: Vec<(String, String)> = self.free_names().into_iter().zip(texts).collect();
        let environment = self.environment_of(instance);
        if !environment.is_empty() {
            bindings.push((ENVIRONMENT.into(), environment.to_json()));
        }
        bindings.push(("input".into(), Law::input_of(instance).into()));
        bindings
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn law(left: &str, right: &str) -> Law {
        Law::new([left, right], &[], None, false, &Setup::new(Settings::paper())).unwrap()
    }

    #[test]
    fn what_is_not_defined_is_free() {
        let table: [(&str, &str, &[&str]); 5] = [
            ("f | g", "g | f", &["f", "g"]),
            ("$x", "f($x)", &["f(arg1)", "$x"]),
            ("def f: 1; f", "1 as $x | $x", &[]),
            ("map(f)", "$ENV", &["f"]),
            ("module {}; f", ".", &["f"]),
        ];
        for (left, right, free) in table {
            assert_eq!(law(left, right).free_names(), free);
        }
    }

    #[test]
    fn an_instance_binds_the_free_names_in_front() {
        let instance = Specimen { filters: vec![".a".into()], values: vec!["-1".into(), "null".into()] };
        assert_eq!(law("f", "$x").program("f + $x", &instance), "def f: .a; (-1) as $x | f + $x");
    }

    #[test]
    fn the_environment_is_varied_only_where_it_is_read() {
        let table: [(&str, &[&str]); 4] = [
            (".env", &[]),
            ("$ENV.A + env.B", &["A", "B"]),
            (r#"env | keys == ["C"]"#, &["C", "a", "b"]),
            (r#"$ENV["A=B"]"#, &[]),
        ];
        for (filter, names) in table {
            assert_eq!(Vec::from_iter(law(filter, ".").environment), names);
        }
    }
}
