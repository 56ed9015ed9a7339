//! Writes laws as one file of Lean that needs no other, for the user to prove by hand.

use super::library::{LEAN_VERSION, PREAMBLE, modules_of};
use super::statement::{Proposition, identifier, state};
use crate::case::setup::Setup;
use crate::command::law::file::Claim;
use crate::support::files;
use anyhow::{Result, ensure};
use jqsem_oracle::Model;
use std::path::Path;

/// Writes those of `claims` that can be stated about `model` to `path`. Gives the reasons for the others.
pub(crate) fn write_exercise(path: &Path, claims: &[Claim], model: Model, setup: &Setup) -> Result<Vec<String>> {
    let mut propositions: Vec<Proposition> = Vec::new();
    let mut left_out: Vec<String> = Vec::new();
    for claim in claims {
        let name = claim.name.as_deref().unwrap_or("law");
        match state(&claim.law, &unused_name(name, &propositions), model, setup) {
            Ok(proposition) => propositions.push(proposition),
            Err(why) => left_out.push(format!("`{name}` cannot be stated in Lean: {why}")),
        }
    }
    ensure!(!propositions.is_empty(), "{}", left_out.join("; "));
    files::write_atomically(path, &exercise(&propositions, model))?;
    Ok(left_out)
}

/// Two names may differ only in characters that a name in Lean drops. The later one then gets a number.
fn unused_name(name: &str, earlier: &[Proposition]) -> String {
    let mut unused = name.to_string();
    let mut number: usize = 1;
    while unused.is_empty() || earlier.iter().any(|proposition| proposition.name == identifier(&unused)) {
        number += 1;
        unused = format!("{name}-{number}");
    }
    unused
}

fn exercise(propositions: &[Proposition], model: Model) -> String {
    let mut text = format!("-- For Lean {LEAN_VERSION}. The statements to prove are at the end.\nimport Lean\n");
    for module in modules_of(model) {
        for line in module.source.lines().filter(|line| !line.starts_with("import ")) {
            text += &format!("{line}\n");
        }
    }
    text += &format!("\n/-! # Statements -/\n\n{PREAMBLE}");
    for proposition in propositions {
        text += &format!("\n{}", proposition.definition);
    }
    text += "\n/-! # Proofs. `jq_unfold` leaves two streams to compare, and `jq_finish` tries to do that. -/\n";
    for Proposition { name, .. } in propositions {
        text += &format!("\ntheorem Proof.{name} : Statement.{name} := by\n");
        text += &format!("  unfold Statement.{name}\n  jq_unfold\n  all_goals sorry\n");
    }
    text
}
