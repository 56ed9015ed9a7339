//! Equational laws: two filters whose undefined names stand for any filter, and free variables for any value.

pub(crate) mod check;
pub(crate) mod conditions;
pub(crate) mod file;
mod instances;
pub(crate) mod observe;
pub(crate) mod search;

use crate::shrink::Specimen;
use anyhow::{Context, Result, bail, ensure};
use conditions::Condition;
use jqsem_oracle::syntax::{Precedence, parse};
use jqsem_oracle::{DEFAULT_MAX_NESTING, Program};

/// An instance of a law is a [`Specimen`]: a filter for each name, a value for each variable, and last the input.
#[derive(Clone, Debug)]
pub(crate) struct Law {
    pub sides: [String; 2],
    pub names: Vec<String>,
    /// With their `$`.
    pub variables: Vec<String>,
    pub conditions: Vec<Condition>,
    pub given: Option<String>,
    /// Whether to compare past the first error.
    pub whole_stream: bool,
}

impl Law {
    pub fn new(sides: [&str; 2], conditions: &[String], given: Option<&str>, whole_stream: bool) -> Result<Law> {
        let (names, variables) = (Vec::new(), Vec::new());
        let given_text = given.map(String::from);
        let mut law = Law {
            sides: sides.map(String::from),
            names,
            variables,
            conditions: Vec::new(),
            given: given_text,
            whole_stream,
        };
        let parts = [("the left side", Some(sides[0])), ("the right side", Some(sides[1])), ("`given`", given)];
        for (what, filter) in parts.into_iter().filter_map(|(what, filter)| Some((what, filter?))) {
            parse(filter, Precedence::Paper, DEFAULT_MAX_NESTING).context(what)?;
            ensure!(!filter.trim().is_empty(), "{what} is empty");
            law.collect_free_names(filter).context(what)?;
        }
        for text in conditions {
            law.conditions.extend(Condition::parse(text, &law.names)?);
        }
        Ok(law)
    }

    /// Whatever the oracle finds unbound in `filter` is free in it.
    fn collect_free_names(&mut self, filter: &str) -> Result<()> {
        loop {
            let blank = Specimen {
                filters: vec![".".into(); self.names.len()],
                values: vec!["0".into(); self.variables.len()],
            };
            let Err(error) = Program::new(&self.program(filter, &blank, false)) else { return Ok(()) };
            ensure!(self.names.len() + self.variables.len() < 32, "there are more than 32 free names");
            match error.unbound {
                Some(name) if name.starts_with('$') => self.variables.push(name),
                Some(name) => self.names.push(name),
                None => bail!("{} (only a name without arguments can stand for any filter)", error.message),
            }
        }
    }

    /// `filter` with the free names bound as in `instance`.
    ///
    /// Each name becomes a definition in front, which nothing in `filter` can capture. If the program `is_guarded`,
    /// it halts where a call breaks a side condition.
    pub fn program(&self, filter: &str, instance: &Specimen, is_guarded: bool) -> String {
        let mut text = String::new();
        for (name, body) in self.names.iter().zip(&instance.filters) {
            let conditions = self.conditions.iter().filter(|condition| is_guarded && condition.name == *name);
            text += &format!(
                "def {name}: {}; ",
                conditions.fold(body.clone(), |guarded, condition| condition.guard(body, &guarded))
            );
        }
        for (variable, value) in self.variables.iter().zip(&instance.values) {
            text += &if value.starts_with('-') {
                format!("({value}) as {variable} | ")
            } else {
                format!("{value} as {variable} | ")
            };
        }
        text + filter
    }

    /// Each free name with what `instance` gives it, and last `input`.
    pub fn bindings(&self, instance: &Specimen) -> Vec<(String, String)> {
        let names = self.names.iter().chain(&self.variables).cloned().chain(["input".into()]);
        names.zip(instance.filters.iter().chain(&instance.values).cloned()).collect()
    }
}
