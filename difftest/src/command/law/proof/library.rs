//! The files of `proofs/` that a statement and the tactic need. They are part of the binary.

use jqsem_oracle::Model;

pub(super) const LEAN_VERSION: &str = "4.33.0";

/// A statement is about any numbers, and any values of the errors that are left open.
pub(super) const PREAMBLE: &str = "open Jq\nvariable [Numbers] [Unspecified]\n";

#[derive(Clone, Copy)]
pub(super) struct Module {
    /// Its path below `proofs/Jq`, without the extension.
    pub path: &'static str,
    pub source: &'static str,
}

macro_rules! modules {
    ($($path:literal)+) => {
        &[$(Module {
            path: $path,
            source: include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/proofs/Jq/", $path, ".lean")),
        }),+]
    };
}

const OF_PAPER: &[Module] = modules! {
    "Model/Numbers" "Model/Syntax" "Model/Lowering" "Model/Streams" "Model/Values" "Model/Helpers" "Model/Builtins"
    "Model/Evaluation" "Model/Comparison" "Model/Conditions"
    "Theory/Streams" "Theory/Values" "Theory/Updates" "Theory/Comparison" "Theory/Unfolding" "Theory/Tactic"
};

const ONLY_OF_JQ: &[Module] = modules! {
    "Amended/Amendments" "Amended/Objects" "Amended/Arithmetic" "Amended/Access" "Amended/Control" "Amended/Store"
    "Amended/Paths" "Amended/Lowering" "Amended/Evaluation" "Amended/Conditions"
    "Theory/Amended"
};

/// The modules of `model`. Each imports only from those before it, and the last imports them all.
pub(super) fn modules_of(model: Model) -> Vec<Module> {
    match model {
        Model::Paper => OF_PAPER.into(),
        Model::Jq => [OF_PAPER, ONLY_OF_JQ].concat(),
    }
}
