//! Compares jq implementations with the formal specification of jq, and names the cause of every difference.
//!
//! Most users need only the `jqsem` command. This library is for testing an implementation of jq that is written in
//! Rust. Implement [`Subject`] for it, and then run either of these in your own tests:
//!
//! - A [`Campaign`] compares the subject with the specification on generated cases, as `jqsem diff` does.
//! - A [`Conformance`] run compares the subject with jq and lists its defects, as `jqsem conform` does.
//!
//! You can also generate [`Case`]s for a fuzzer or for proptest.
//!
//! This example runs a small campaign on a subject that only echoes its input:
//!
//! ```
//! use jqsem::{Answer, Campaign, Ending, Question, Subject, Verdict};
//!
//! /// Takes every filter for `.`, so it is often wrong.
//! struct Echo;
//!
//! impl Subject for Echo {
//!     fn version(&self) -> String {
//!         "echo".into()
//!     }
//!
//!     fn run(&mut self, question: &Question) -> std::io::Result<Answer> {
//!         Ok(Answer { outputs: vec![question.input.into()], ending: Ending::Done })
//!     }
//! }
//!
//! let mut campaign = Campaign::default();
//! campaign.cases = 80;
//! campaign.max_findings = 1;
//! let report = campaign.run(|| Ok(Box::new(Echo))).unwrap();
//! assert!(report.count(Verdict::Unexplained) > 0 && !report.passed());
//! ```

#![forbid(unsafe_code)]

// Each imports only from those before it.
mod support;

mod scripts;

mod case;

mod generator;

mod side;

mod judge;

mod report;

mod command;

mod cli;

pub use command::conform::{Conformance, report::ConformanceReport};
pub use command::diff::{Campaign, report::Report};
pub use generator::{Generated as Case, Language};
pub use judge::ruling::Verdict;
pub use side::subject::{Answer, Ending, Need, Question, Subject};

#[doc(hidden)]
pub use cli::main as command_line;

/// An entry point for the fuzzer. It gives the file at `path` to the reader of each of jqsem's file formats.
/// If the file reads as a shard of a report, the report is also rendered. All errors are ignored.
#[cfg(fuzzing)]
pub fn read_in_every_format(path: &std::path::Path) {
    use command::{conform, diff, law, snapshot, test};
    let _ = report::test_reader::read_tests(path, jqsem_oracle::DEFAULT_MAX_NESTING);
    let _ = report::cases::Batch::read(path);
    let _ = law::file::read_claims(path, &case::setup::Setup::new(jqsem_oracle::Settings::paper()));
    let _ = conform::baseline::Baseline::read(path);
    let _ = diff::baseline::Baseline::read(path);
    let _ = snapshot::export::export_snapshot(path, "/dev/null".as_ref());
    let _ = snapshot::store::read(path);
    let _ = report::shards::Shards::read(&[path.into()])
        .and_then(|shards| Ok(Report::joined(&shards.in_order()?).to_string()));
}
