//! Michael Färber's *A formal specification of the jq language* (March 2024), transcribed into Rust.
//!
//! Each equation of the paper is one function, and each case of an equation or row of a table is one match arm.
//! The code keeps the paper's order, and names its variables with the paper's letters:
//!
//! | letter | stands for | letter | stands for |
//! |---|---|---|---|
//! | `f`, `g`, `mu` | filters | `v`, `l`, `r`, `k` | values |
//! | `x`, `y` | variables, or stream elements | `c` | a context |
//! | `sigma` | an update function | `s` | the [`Semantics`] |
//!
//! Rules call each other through `s`, so that another implementation of [`Semantics`] can replace a single rule.
//! `s.by(rule, result)` and `s.fire(rule)` only report which [`Rule`] applies. They do not change any result.
//! Rust's `?` stands for the convention of §4 that a function which is given an exception returns that exception.
//!
//! This example evaluates the filter `[.]` on `null` under [`Paper`], the semantics that replaces no rule:
//!
//! ```
//! use jqsem_spec::syntax::{hir::Hir, lower::Lowering};
//! use jqsem_spec::{Context, Paper, Semantics, Value};
//!
//! let paper = Paper::default();
//! let f = paper.lower(&Hir::Array(Some(Hir::Identity.into()))); // [.]
//! let outputs: Vec<_> = paper.eval(&f, &Context::default(), Value::Null).collect();
//! assert!(matches!(&outputs[..], [Ok(Value::Array(array))] if array.len() == 1));
//! ```

#![forbid(unsafe_code)]

/// The syntax of filters (§3): the paper's two forms of a program, HIR and MIR, and the lowering from HIR to MIR.
pub mod syntax {
    pub mod hir;
    pub mod lower;
    pub mod mir;
    pub mod names;
    pub mod operators;
    pub mod wellformed;
}

/// Values, and the operations on them (§4).
pub mod values {
    pub mod access;
    pub mod arithmetic;
    pub mod functions;
    pub mod order;
    pub mod update;
    pub mod value;
}

/// The evaluation of filters (§5).
pub mod evaluation {
    pub mod context;
    pub mod eval;
    pub mod fold;
}

/// The semantics of updates, such as `f |= g` (§6).
pub mod updates {
    pub mod fold;
    pub mod update;
}

/// The data structures that the equations are built on. Nothing here is in the paper.
pub mod support {
    pub mod array;
    pub mod deep;
    pub mod list;
    pub mod meter;
    pub mod object;
    pub mod scalar;
    pub mod sigma;
    pub mod stream;
}

mod rules;
mod seam;

pub use evaluation::context::Context;
pub use rules::Rule;
pub use seam::{Paper, Semantics};
pub use support::scalar::{Literal, Number, Text};
pub use support::{array::Array, list::List, object::Object, sigma::Sigma, stream::Stream};
pub use values::value::{Exception, Value, ValueResult, error};
