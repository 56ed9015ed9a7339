//! `explain`, and `compare --explain`.

use super::options::OracleOptions;
use super::{Status, print_json};
use crate::derivation::{print_tree, tree_as_json};
use crate::display::visible;
use crate::world::Scene;
use anyhow::{Context, Result};
use jqsem_oracle::Budget;
use serde_json::json;
use std::io::Write;
use std::path::PathBuf;

/// Show a program's HIR and MIR, and the derivation of its result rule by rule
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  jqsem explain -n '[3] | .[0] = (length, 2)'
  echo '[{}]' | jqsem explain --depth 4 '.[]? |= . + 1'")]
pub(super) struct Explain {
    #[arg(allow_hyphen_values = true, help = "The program")]
    filter: String,
    /// JSON values, each of which is explained [default: standard input]
    file: Option<PathBuf>,
    /// Use null as the input
    #[arg(short, long)]
    null_input: bool,
    /// How many levels of the derivation to show
    #[arg(long, value_name = "N", default_value_t = 20, value_parser = clap::value_parser!(u16).range(1..=500))]
    depth: u16,
    /// Print a line of JSON for each input
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    oracle: OracleOptions,
}

impl Explain {
    pub fn execute(self, out: &mut dyn Write) -> Result<Status> {
        let setup = self.oracle.setup(Budget::default());
        let program = setup.open(&self.filter);
        program.compiles(&setup.settings).context("the filter")?;
        for (i, case) in self.oracle.cases(&self.filter, self.file.as_deref(), self.null_input)?.into_iter().enumerate()
        {
            let Scene { input, world } = Scene::new(&case.input, &case.further, setup.max_nesting)?;
            let explained = program.in_world(world).explain(&setup.settings, None, input)?;
            let undecided = explained.undecided.map(|why| why.to_string());
            if self.json {
                let derivation = explained.derivation.as_ref().map(|root| tree_as_json(root, self.depth));
                let (hir, mir, cut) = (explained.hir, explained.mir, explained.is_cut);
                print_json(
                    out,
                    &json!({ "hir": hir, "mir": mir, "derivation": derivation, "cut": cut, "undecided": undecided }),
                )?;
                continue;
            }
            for (title, lines) in [("HIR", &explained.hir), ("MIR", &explained.mir)].into_iter().filter(|_| i == 0) {
                writeln!(out, "{title}")?;
                lines.iter().try_for_each(|line| writeln!(out, "  {}", visible(line)))?;
            }
            writeln!(out, "Derivation")?;
            explained.derivation.iter().try_for_each(|root| print_tree(out, root, ("  ", "  "), self.depth))?;
            if explained.is_cut {
                writeln!(out, "The run was too long to record in full, so steps and outputs are missing.")?;
            }
            undecided.iter().try_for_each(|why| writeln!(out, "Undecided: {why}"))?;
        }
        Ok(0)
    }
}
