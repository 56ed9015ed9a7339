//! Michael Färber's *A formal specification of the jq language* (March 2024), transcribed.
//!
//! One function per equation, one match arm per case or table row, in the paper's order and with its letters:
//!
//! | letter | stands for | letter | stands for |
//! |---|---|---|---|
//! | `f`, `g`, `mu` | filters | `v`, `l`, `r`, `k` | values |
//! | `x`, `y` | variables, or stream elements | `c` | a context |
//! | `sigma` | an update function | `s` | the [`Semantics`] |
//!
//! Rules call each other through `s`, so that another semantics can replace one of them.
//! `s.by(rule, result)` and `s.fire(rule)` only name the case that applies; they change nothing.
//! Rust's `?` is the convention of §4 that an exception given to a function is its result.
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

/// §3.
pub mod syntax {
    pub mod hir;
    pub mod lower;
    pub mod mir;
    pub mod names;
    pub mod operators;
    pub mod wellformed;
}

/// §4.
pub mod values {
    pub mod access;
    pub mod arithmetic;
    pub mod functions;
    pub mod order;
    pub mod update;
    pub mod value;
}

/// §5.
pub mod evaluation {
    pub mod context;
    pub mod eval;
    pub mod fold;
}

/// §6.
pub mod updates {
    pub mod fold;
    pub mod update;
}

/// The data structures under the equations. Nothing here is in the paper.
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
