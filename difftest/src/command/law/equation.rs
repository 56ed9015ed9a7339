//! Equational laws: two filters whose undefined names stand for any filter, and free variables for any value.

use super::conditions::Condition;
use super::free_filter::FreeFilter;
use crate::case::programs::reads_inputs;
use crate::case::setup::Setup;
use crate::judge::specimen::Specimen;
use anyhow::{Context, Result, bail, ensure};
use jqsem_oracle::{Erratum, ErrorKind, Settings, Undefined, builtins_under};

/// A law may have this many free filters and variables in all.
const MAX_FREE_NAMES: usize = 32;

/// Another implementation or an old release of jq has these builtins.
const BUILTINS_OF_OTHERS: [&str; 6] = ["leaf_paths", "recurse_down", "scalars_or_empty", "toarray", "tobytes", "pow10"];

/// An instance of a law is a [`Specimen`]: a filter for each name, a value for each variable, and last the input.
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

impl Law {
    /// A law without free names.
    pub fn closed(sides: [&str; 2], given: Option<&str>, whole_stream: bool, setup: &Setup) -> Law {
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
        let (mut law, setup) = (Law::closed(sides, given, whole_stream, setup), liberal(setup));
        let parts = [("the left side", Some(sides[0])), ("the right side", Some(sides[1])), ("`given`", given)];
        for (what, filter) in parts.into_iter().filter_map(|(what, filter)| Some((what, filter?))) {
            let refusal = setup.open(filter).compiles(&setup.settings).err();
            refusal.filter(|error| error.kind != ErrorKind::Unbound).map_or(Ok(()), Err).context(what)?;
            ensure!(!filter.trim().is_empty(), "{what} is empty");
            law.collect_free_names(filter, &setup).context(what)?;
        }
        for text in conditions {
            law.conditions.extend(Condition::parse(text, &law.names)?);
        }
        Ok(law)
    }

    /// Adds the free names of `filter`, by binding each name that the compiler misses until `filter` compiles.
    fn collect_free_names(&mut self, filter: &str, setup: &Setup) -> Result<()> {
        loop {
            let blank = Specimen {
                filters: vec![".".into(); self.names.len()],
                values: vec!["0".into(); self.variables.len()],
            };
            let Err(error) = setup.open(&self.program(filter, &blank, false)).compiles(&setup.settings) else {
                return Ok(());
            };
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

    /// `filter` with the free names bound as in `instance`.
    ///
    /// Each name becomes a definition in front, which nothing in `filter` can capture. If the program `is_guarded`,
    /// it halts where a call breaks a side condition.
    ///
    /// The program is made as text, because each semantics and each subject parses `filter` by its own grammar, and
    /// because the commands of a counterexample show `filter` as the user wrote it.
    pub fn program(&self, filter: &str, instance: &Specimen, is_guarded: bool) -> String {
        let mut text = String::new();
        for (name, body) in self.names.iter().zip(&instance.filters) {
            let conditions = self.conditions.iter().filter(|condition| is_guarded && condition.filter == *name);
            text += &format!(
                "def {name}: {}; ",
                conditions.fold(body.clone(), |guarded, condition| condition.guard(body, &guarded))
            );
        }
        for (variable, value) in self.variables.iter().zip(&instance.values) {
            text += &if value.starts_with('-') {
                format!("({value}) as ${variable} | ")
            } else {
                format!("{value} as ${variable} | ")
            };
        }
        text + filter
    }

    /// The free filters and then the free variables, as reports write them: `f`, `g(arg1)`, `$x`.
    pub fn free_names(&self) -> Vec<String> {
        let filters = self.names.iter().map(FreeFilter::to_string);
        let variables = self.variables.iter().map(|name| format!("${name}"));
        filters.chain(variables).collect()
    }

    /// Each free name with what `instance` gives it, and last `input`.
    pub fn bindings(&self, instance: &Specimen) -> Vec<(String, String)> {
        let names = self.free_names().into_iter().chain(["input".into()]);
        names.zip(instance.filters.iter().chain(&instance.values).cloned()).collect()
    }
}
