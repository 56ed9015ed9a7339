//! `law`: the search for a counterexample to an equation, under one or more semantics.
//!
//! - A [`request`] gives the *claims* to check, and the *columns* to check them in. A claim is a law with any results
//!   that a law file expects of it. A column is a semantics or a subject.
//! - An *instance* of a law gives each free filter a body, each free variable a value, and both sides an input.
//! - The [`search`] draws [`instances`], and [`observe`] runs them. Each gets a [`verdict`], which the [`tally`] counts.
//! - [`check`] turns the tally into an [`outcome`]. It may suggest a [`repair`], or ask Lean for a [`proof`].

mod caveats;
mod check;
pub(crate) mod column;
mod commands;
mod conditions;
pub(crate) mod discover;
mod effects;
mod environment;
pub(crate) mod equation;
pub(crate) mod file;
mod free_filter;
mod instances;
mod line;
mod observe;
mod outcome;
pub(crate) mod proof;
mod property;
mod random_filters;
mod repair;
pub(crate) mod request;
pub(crate) mod samples;
mod search;
mod show;
mod tally;
mod trial;
mod verdict;

pub(crate) use check::check_claims;
