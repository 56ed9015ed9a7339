//! From terms to the paper's HIR (§3.3), including the reduction that footnote 5 promises, and on to MIR.

mod forgetful;
mod hir;
pub(crate) mod lowered;
pub(crate) mod notation;
pub(crate) mod patterns;
pub(crate) mod resolver;
pub(crate) mod rewriter;
mod scope;
