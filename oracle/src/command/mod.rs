//! jq's command: its flags, the reading of its inputs, the printing of its outputs and its exit status.
//!
//! [`run`] does all that `jq` does for one [`Invocation`], and gives a typed [`Outcome`]. The other functions give
//! single stages of that, for callers that run the program somewhere else.
//!
//! The paper has no command. Under its semantics the command is that of jq 1.7, except that it takes any flags that
//! have a meaning, and files however they were saved.

mod colours;
mod console;
mod execution;
mod flag;
mod inputs;
mod invocation;
mod line;
mod outcome;
mod parser;
mod pieces;
mod printing;
mod release;
mod scanning;
mod source;
mod status;
mod system;
mod variables;

pub use execution::{open_program, run};
pub use flag::Flag;
pub use inputs::inputs;
pub use invocation::Invocation;
pub use line::{Binding, CommandLine, Quirk, SearchFolder, Source, is_stdin};
pub use outcome::{Ending, Fault, Outcome};
pub use parser::{parse, parse_beside};
pub use printing::{Printer, with_sorted_keys};
pub use source::{ProgramText, program_text};
pub use status::{BAD_USAGE, DOES_NOT_COMPILE, FAILED, status_of_last_output};
pub use system::{Decoding, Home, InputFormat, Inputs, Position, Streams, System};
pub use variables::{Variable, variables};
