//! `explain`, and `compare --explain`.

use super::options::OracleOptions;
use super::{Status, print_json};
use crate::derivation::{Node, page, print_tree, tree_as_json};
use crate::display::visible;
use crate::files;
use crate::outline::outline;
use crate::report::render::Format;
use crate::world::Scene;
use anyhow::{Context, Result, ensure};
use jqsem_oracle::Budget;
use serde_json::json;
use std::io::Write;
use std::path::PathBuf;

/// Show how a program gets its result, step by step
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
    /// Show the HIR, the MIR and the derivation rule by rule, inside builtins too
    #[arg(long)]
    full: bool,
    /// Write a page on which the steps unfold
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// Print a line of JSON for each input, with the full derivation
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
        let is_page = |path: &PathBuf| matches!(Format::of(path, false), Ok(Format::Html));
        ensure!(self.report.iter().all(is_page), "the report of `explain` is a page: end its name in .html");
        self.report.iter().try_for_each(|path| files::check_writable(path))?;
        let (mut roots, mut all_notes): (Vec<Node>, Vec<String>) = Default::default();
        for (i, case) in self.oracle.cases(&self.filter, self.file.as_deref(), self.null_input)?.into_iter().enumerate()
        {
            let scene = Scene::new(&case.input, &case.further, setup.max_nesting)?;
            let explained =
                program.in_world(scene.world.clone()).explain(&setup.settings, None, scene.input.clone())?;
            let undecided = explained.undecided.map(|why| why.to_string());
            let own = if self.full {
                None
            } else {
                outline(&self.filter, &setup, &scene, &scene.run(&program, &setup.settings)?)
            };
            let is_full = own.is_none();
            let tree = own.or_else(|| explained.derivation.as_ref().map(|root| (Node::of(root), explained.is_cut)));
            let is_cut = tree.as_ref().is_some_and(|(_, is_cut)| *is_cut);
            let cut =
                is_cut.then(|| "The run was too long to record in full, so steps and outputs are missing.".into());
            let notes: Vec<String> =
                cut.into_iter().chain(undecided.iter().map(|why| format!("Undecided: {why}"))).collect();
            if self.json {
                let derivation = explained.derivation.as_ref().map(|root| tree_as_json(root, self.depth));
                let (hir, mir, cut) = (explained.hir, explained.mir, explained.is_cut);
                print_json(
                    out,
                    &json!({ "hir": hir, "mir": mir, "derivation": derivation, "cut": cut, "undecided": undecided }),
                )?;
            } else {
                for (title, lines) in
                    [("HIR", &explained.hir), ("MIR", &explained.mir)].into_iter().filter(|_| is_full && i == 0)
                {
                    writeln!(out, "{title}")?;
                    lines.iter().try_for_each(|line| writeln!(out, "  {}", visible(line)))?;
                }
                writeln!(out, "Derivation")?;
                tree.iter().try_for_each(|(root, _)| print_tree(out, root, ("  ", "  "), self.depth))?;
                notes.iter().try_for_each(|note| writeln!(out, "{note}"))?;
            }
            roots.extend(tree.filter(|_| self.report.is_some()).map(|(root, _)| root));
            all_notes.extend(notes);
        }
        all_notes.dedup();
        self.report
            .iter()
            .try_for_each(|path| files::write_atomically(path, &page(&self.filter, &roots, &all_notes)?))?;
        Ok(0)
    }
}
