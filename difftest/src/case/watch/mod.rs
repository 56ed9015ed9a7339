//! Watches a run at the level of its source: which subfilter got which value, and what the subfilter gave.
//!
//! The oracle runs a lowered form of a program, in which the user's subfilters are gone. So we rewrite the program:
//!
//! 1. [`Trees`] parses the program. Each of its subfilters is a [`Site`].
//! 2. Each site is wrapped in *marks*. A mark is a small filter that passes a message to `debug`, and leaves its input
//!    as it is.
//! 3. [`Watched`] runs the marked program in a special *world*, which is what the oracle calls for `input`, `debug` and
//!    the like. That world hands each message to a listener as an [`Event`].
//!
//! A *visit* is one run of a site on one input. Visits are numbered from 0, in the order in which they start.

mod marks;
mod scope;
mod sites;
mod trees;
mod watcher;

pub(crate) use marks::{Event, Place};
pub(crate) use sites::Site;
pub(crate) use trees::{Trees, as_written};

use super::programs::with_prefix;
use super::setup::{Setup, scaled};
use super::world::Scene;
use jqsem_oracle::{Outcome, Program};
use std::rc::Rc;
use watcher::Watcher;

// The marks make a program deeper and slower, so the limits of a watched run are multiplied by these factors.
const NESTING_FACTOR: usize = 10;
const STEPS_FACTOR: u64 = 12;
const DEPTH_FACTOR: usize = 4;
const BYTES_FACTOR: usize = 1;

/// How closely a run is watched.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Detail {
    /// Only the inputs and the outputs of the program's own subfilters are reported.
    Plain,
    /// Like `Plain`, but the values of variables are reported too. So are the subfilters of those builtins that are
    /// written in jq.
    VariablesAndBuiltins,
    /// Like `Plain`, but errors are reported too, and each event says which visit it belongs to.
    Visits,
}

/// A marked program that is ready to run.
pub(crate) struct Watched<'t> {
    /// The subfilters that are watched. [`Place::site`] is a position in this list.
    pub sites: Vec<Site<'t>>,
    /// The text of the marked program, without the prefix that [`Watched::set_prefix`] adds.
    source: String,
    prefix: String,
    setup: Setup,
    /// The marked program, with the latest prefix before it.
    program: Program,
}

impl<'t> Watched<'t> {
    pub fn new(trees: &'t Trees, setup: &Setup) -> Watched<'t> {
        let (source, sites) = trees.marked();
        let mut setup = setup.clone();
        setup.max_nesting = setup.max_nesting.saturating_mul(NESTING_FACTOR);
        setup.settings.budget = scaled(setup.settings.budget, STEPS_FACTOR, DEPTH_FACTOR, BYTES_FACTOR);
        Watched { sites, program: setup.open(&source), source, prefix: String::new(), setup }
    }

    /// Puts `prefix`, such as some definitions, before the program, in place of any earlier prefix. A prefix is not
    /// watched.
    pub fn set_prefix(&mut self, prefix: &str) {
        if self.prefix != prefix {
            self.prefix = prefix.into();
            self.program = self.setup.open(&with_prefix(&self.source, prefix));
        }
    }

    /// Runs the program, and calls `listen` on `state` for each event.
    ///
    /// Gives the outcome of the run and the final state. The outcome is `None` if the program does not compile.
    pub fn run<State: Default + 'static>(
        &self,
        scene: &Scene,
        state: State,
        listen: fn(&mut State, Place, Event<'_>),
    ) -> (Option<Outcome>, State) {
        let watcher = Rc::new(Watcher::new(scene.world.clone(), state, listen));
        let watched_scene = Scene { input: scene.input.clone(), world: watcher.clone() };
        let outcome = watched_scene.run(&self.program, &self.setup.settings).ok();
        (outcome, watcher.take_state())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use jqsem_oracle::{Settings, json};

    /// An event as text, with the position of its site.
    struct Logged {
        site: usize,
        account: String,
    }

    fn log(events: &mut Vec<Logged>, place: Place, event: Event<'_>) {
        let account = match event {
            Event::Entered { input, .. } => format!("gets {}", json::compact(input)),
            Event::Yielded(output) => format!("gives {}", json::compact(output)),
            Event::Raised(error) => format!("raises {}", json::compact(error)),
        };
        events.push(Logged { site: place.site, account });
    }

    #[test]
    fn a_subfilter_reports_what_it_gets_and_gives() {
        for (filter, input, detail, subfilter, expected) in [
            (".[] | . + 1", "[1,2]", Detail::Plain, ". + 1", vec!["gets 1", "gives 2", "gets 2", "gives 3"]),
            (".a.b", r#"{"a":{}}"#, Detail::Plain, ".a", vec![r#"gets {"a":{}}"#, "gives {}"]),
            (".[0] |= 5", "[1]", Detail::Plain, ".[0] |= 5", vec!["gets [1]", "gives [5]"]),
            ("try error catch 0", "7", Detail::Plain, "error", vec!["gets 7"]),
            ("try error catch 0", "7", Detail::Visits, "error", vec!["gets 7", "raises 7"]),
        ] {
            let setup = Setup::new(Settings::jq());
            let trees = Trees::of(filter, &setup.settings, detail).unwrap();
            let watched = Watched::new(&trees, &setup);
            let scene = Scene::new(input, &[], setup.max_nesting).unwrap();
            let (_, mut events) = watched.run(&scene, Vec::new(), log);
            events.retain(|event| as_written(watched.sites[event.site].term).to_string() == subfilter);
            let accounts: Vec<String> = events.into_iter().map(|event| event.account).collect();
            assert_eq!(accounts, expected, "{subfilter} in {filter}");
        }
    }
}
