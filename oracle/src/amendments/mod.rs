//! Amendments: named replacements for rules of the paper, which together make it jq.
//!
//! Each file has the entries of one amendment or a small family, then their code and any state of their own.

pub(crate) mod arithmetic;
pub(crate) mod bounds;
mod builds;
mod catalogue;
pub(crate) mod command_line;
pub(crate) mod constant_folding;
pub(crate) mod container_indices;
pub(crate) mod entry;
pub(crate) mod folds;
pub(crate) mod grammar;
pub(crate) mod jq_1_6;
pub(crate) mod jq_1_7_0;
pub(crate) mod jq_1_8;
pub(crate) mod key_order;
pub(crate) mod labels;
pub(crate) mod lowering;
pub(crate) mod misprints;
pub(crate) mod nan_order;
pub(crate) mod null_index;
pub(crate) mod number_literal;
pub(crate) mod operands;
mod portable;
pub(crate) mod provisions;
pub(crate) mod slices_in_memory;
pub(crate) mod try_stops;
pub(crate) mod update_alternative;
pub(crate) mod update_outputs;
pub(crate) mod update_paths;
pub(crate) mod update_places;
pub(crate) mod update_slices;
pub(crate) mod update_try_scope;
pub(crate) mod update_untouched;
