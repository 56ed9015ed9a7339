//! Compares jq implementations with the formal specification of jq, and names the cause of every difference.
//!
//! Most users want the `jqsem` command. The library is for implementations in Rust, which can implement
//! [`Subject`] and run a [`Campaign`] in their own tests, or draw [`Case`]s for a fuzzer or for proptest.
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

mod bench;
mod campaign;
mod cases;
mod causes;
mod classify;
mod cli;
mod conform;
mod derivation;
mod difference;
mod display;
mod explore;
mod features;
mod files;
mod generator;
mod interrupt;
mod judge;
mod laws;
mod locate;
mod outline;
mod pair;
mod report;
mod runner;
mod script;
mod semantics;
mod shrink;
mod snapshot;
mod subject;
mod terms;
mod test_file;
mod watch;
mod world;

pub use campaign::Campaign;
pub use classify::Verdict;
pub use conform::{Conformance, ConformanceReport};
pub use generator::{Case, Language};
pub use report::Report;
pub use subject::{Answer, Ending, Need, Question, Subject};

#[doc(hidden)]
pub use cli::main as command_line;

/// For the fuzzer: reads the file at `path` as each kind of file, and uses what it gets.
#[cfg(fuzzing)]
pub fn read_in_every_format(path: &std::path::Path) {
    let _ = test_file::read(path, jqsem_oracle::DEFAULT_MAX_NESTING);
    let _ = cases::read(path);
    let _ = laws::file::read(path, &subject::oracle::Setup::new(jqsem_oracle::Settings::paper()));
    let _ = conform::baseline::Baseline::read(path);
    let _ = report::baseline::Baseline::read(path);
    let _ = snapshot::records::Snapshot::read(path).map(|snapshot| snapshot.export().0);
    let _ = snapshot::store::read(path).map(|cases| snapshot::store::text_of(&cases));
    let _ =
        report::merge::Shards::read(&[path.into()]).and_then(|shards| shards.merged()).map(|report| report.to_string());
}
