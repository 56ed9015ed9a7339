//! The *oracle*: an evaluator that runs jq programs by the formal specification in `jqsem-spec`.
//!
//! That specification is Michael Färber's paper, from which jq differs in many ways. An [`Amendment`] is a named
//! replacement for one rule of the paper. Each release of jq from 1.6 to 1.8.2 is modelled as the paper plus its own
//! list of amendments.
//!
//! [`Settings`] chooses the semantics that a [`Program`] runs under. [`Settings::paper`] has no amendments, and
//! [`Settings::jq`] has those of jq 1.7.1. The other releases have constructors of their own, such as
//! [`Settings::jq_1_6`]. In this example, the paper and jq 1.7.1 combine the operands of `+` in different orders:
//!
//! ```
//! use jqsem_oracle::{Program, Settings, Value, json};
//!
//! let program = Program::new("[(0, 2) + (0, 1)]").unwrap();
//! let first = |settings: Settings| json::compact(&program.run(&settings, Value::Null).unwrap().outputs[0]);
//! assert_eq!(first(Settings::paper()), "[0,1,2,3]");
//! assert_eq!(first(Settings::jq()), "[0,2,1,3]");
//! ```

#![deny(unsafe_code)]

// In the order that a program takes. Each imports only from those before it.
mod error;

pub mod json;

pub mod syntax;

mod run;

mod library;

mod compile;

mod amendments;

mod machine;

mod program;

#[doc(hidden)]
pub mod analysis;

#[doc(hidden)]
pub mod command;

#[doc(hidden)]
pub use amendments::command_line::json_rules;
pub use amendments::entry::Divergence;
pub use amendments::provisions::builtins_under;
#[doc(hidden)]
pub use compile::lean::{LeanExport, Model, Unmodelled, string_in_lean, value_in_lean};
pub use compile::options::Options;
#[doc(hidden)]
pub use error::Undefined;
pub use error::{DEFAULT_MAX_NESTING, ErrorKind, SourceError};
pub use jqsem_spec::{Rule, Value};
pub use library::prelude::builtins;
#[doc(hidden)]
pub use library::prelude::definition_of;
pub use program::{Program, Situated};
pub use run::amendment::{Amendment, Amendments};
pub use run::budget::Budget;
pub use run::errata::Erratum;
pub use run::hazard::Hazard;
pub use run::outcome::{End, Item, Notes, Outcome, Undecided};
pub use run::rules::Rules;
pub use run::settings::Settings;
pub use run::trace::{Derivation, Explanation};
pub use run::world::{Effects, World};
