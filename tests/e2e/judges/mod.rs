//! Independent judges of the reader of scripts and of snapshots. They share no code with either: they generate scripts,
//! run them with real bash and make, and hold what `jqsem` says against what happened.
//!
//! The tests run a small sample. tools/measure makes the large runs.

mod edits;
mod make_grammar;
mod model;
mod reader;
mod shell_grammar;

use std::ops::Range;

/// The seeds of a run: `default` many, or as many as the environment variable `count` says, from `SEED` on.
fn seeds(count: &str, default: u64) -> Range<u64> {
    let number = |name: &str| std::env::var(name).ok().map(|text| text.parse::<u64>().unwrap());
    let first = number("SEED").unwrap_or(0);
    first..first + number(count).unwrap_or(default)
}

/// The results of `work` on each of `items`, in their order, with a thread for each core.
fn in_parallel<Item: Sync, T: Send>(items: &[Item], work: impl Fn(&Item) -> T + Sync) -> Vec<T> {
    let cores = std::thread::available_parallelism().unwrap().get();
    std::thread::scope(|scope| {
        let work = &work;
        let start = |chunk| scope.spawn(move || Vec::from_iter(<[Item]>::iter(chunk).map(work)));
        let threads: Vec<_> = items.chunks(items.len().div_ceil(cores).max(1)).map(start).collect();
        threads.into_iter().flat_map(|thread| thread.join().unwrap()).collect()
    })
}

fn pick<'t>(rng: &mut fastrand::Rng, choices: &[&'t str]) -> &'t str {
    choices[rng.usize(..choices.len())]
}
