//! Proofs in Lean: of a law about the paper, or about jq 1.7.1.

mod exercise;
#[cfg(test)]
mod judge;
mod library;
mod prover;
#[cfg(test)]
mod random_laws;
mod statement;

pub(crate) use exercise::write_exercise;
pub(crate) use prover::Prover;
pub(super) use statement::assumptions_of;
