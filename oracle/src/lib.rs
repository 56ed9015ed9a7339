//! Runs jq programs by the formal specification in `jqsem-spec`.
//!
//! An [`Amendment`] replaces one rule of the paper by what jq 1.7.1 does. With all of them, the oracle is jq.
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

pub mod json;
pub mod syntax;

mod alternatives;
mod amendments;
mod budget;
mod errata;
mod error;
mod machine;
mod messages;
mod natives;
mod notation;
mod outcome;
mod paths;
mod program;
mod resolve;
mod seam;
mod settings;
mod trace;

pub use amendments::{Amendment, Amendments, Divergence};
pub use budget::Budget;
pub use errata::Erratum;
pub use error::{ErrorKind, SourceError};
pub use jqsem_spec::{Rule, Value};
pub use outcome::{End, Hazard, Item, Notes, Outcome, Rules, Undecided};
pub use program::{DEFAULT_MAX_NESTING, Program};
pub use resolve::builtins;
pub use settings::Settings;
pub use trace::{Derivation, Explanation};
