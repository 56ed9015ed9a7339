//! From terms to the paper's HIR (§3.3), including the reduction that footnote 5 promises, and on to MIR.

pub(crate) mod constants;
mod folding;
mod forgetful;
mod hir;
pub(crate) mod lean;
pub(crate) mod linking;
pub(crate) mod lowered;
pub(crate) mod modules;
pub(crate) mod notation;
pub(crate) mod options;
pub(crate) mod patterns;
pub(crate) mod resolver;
pub(crate) mod rewriter;
mod scope;
mod sugar;
