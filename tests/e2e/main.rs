//! End-to-end tests of the binary. Those that are slow or need another program are ignored by default; `.ci/run` runs them.

mod api;
mod baselines;
mod bounds;
mod builtin_jq;
mod campaigns;
mod capture;
mod causes;
mod common;
mod comparisons;
mod conform;
mod docs;
mod earned;
mod encodings;
mod explain;
mod front_end;
mod harm;
mod language;
mod laws;
mod layout;
mod limits;
#[cfg(target_os = "linux")]
mod misbehaviour;
mod newer;
mod paper;
mod properties;
mod rejections;
mod released;
mod reports;
mod run;
mod shards;
mod snapshots;
mod subjects;
mod test_files;
mod witnesses;
