//! The files and the environment that the oracle's command finds.

use crate::case::inputs::places::{Places, unusable};
use crate::case::inputs::reader::LenientInputs;
use crate::case::setup::Setup;
use crate::case::world::{clock, own_environment};
use crate::support::{files, interrupt};
use jqsem_oracle::command::{CommandLine, Decoding, Fault, Home, InputFormat, Inputs, Invocation, System};
use std::collections::BTreeMap;
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// What the oracle's command has in place of an operating system: either that of this process, or that of a call.
#[derive(Clone)]
pub(crate) struct Surroundings {
    /// The working folder and the standard input.
    pub places: Places,
    /// Where the command looks for `~/.jq`.
    pub home: Home,
    pub environment: BTreeMap<String, String>,
}

impl Surroundings {
    pub fn of_this_process() -> Surroundings {
        Surroundings { places: Places::of_this_process(), home: Home::OfProcess, environment: own_environment() }
    }

    /// The oracle's command on `line`, in these surroundings.
    pub fn invocation<'l>(&self, line: &'l CommandLine, setup: &Setup) -> Invocation<'l> {
        let mut invocation = Invocation::new(line, setup.settings, Rc::new(self.clone()));
        invocation.max_nesting = setup.max_nesting;
        invocation
    }
}

impl System for Surroundings {
    fn folder(&self) -> &Path {
        &self.places.folder
    }

    fn home(&self) -> Home {
        self.home.clone()
    }

    fn environment(&self) -> &BTreeMap<String, String> {
        &self.environment
    }

    fn is_interactive(&self) -> bool {
        let reads_our_own_stdin = self.places.stdin.is_none();
        reads_our_own_stdin && io::stdin().is_terminal() && io::stdout().is_terminal()
    }

    fn now(&self) -> f64 {
        clock()
    }

    fn is_cancelled(&self) -> bool {
        interrupt::must_stop()
    }

    fn open(&self, name: &Path, decoding: Decoding) -> Result<Box<dyn Read>, Fault> {
        self.places.open(name, decoding)
    }

    fn read_leniently(&self, name: &Path) -> Result<String, Fault> {
        files::read_text(&self.places.path_of(name)).map_err(unusable)
    }

    fn lenient_inputs(&self, names: Vec<PathBuf>, format: InputFormat) -> Box<dyn Inputs> {
        Box::new(LenientInputs::new(names, format, self.places.clone()))
    }
}
