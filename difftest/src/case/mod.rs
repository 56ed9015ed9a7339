//! What is asked and what is seen: a case with its world, an observation, and what can be told of a program from its text.
//!
//! Nothing here starts a process or decides a verdict.

pub(crate) mod call;
pub(crate) mod crash;
pub(crate) mod features;
pub(crate) mod inputs;
pub(crate) mod observation;
pub(crate) mod operands;
pub(crate) mod programs;
pub(crate) mod semantics;
pub(crate) mod setup;
pub(crate) mod terms;
pub(crate) mod values;
mod version;
pub(crate) mod watch;
pub(crate) mod world;

use crate::support::fingerprint::fingerprint;
use crate::support::stored_json::{array_items, without_spaces};
use crate::support::text::{abridged, from_bytes, quoted};
use call::{Bytes, Call};
use features::{Feature, features_in};
use programs::reads_inputs;
use std::collections::BTreeSet;
use std::sync::Arc;

/// A jq command line with its world. In its plainest form that is `jq -c FILTER` on one input.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Case {
    pub filter: String,
    /// JSON text.
    pub input: String,
    /// What `input` and `inputs` yield.
    pub further: Vec<String>,
    /// All of it, where it is more than the plainest form. The other fields then only describe it.
    pub call: Option<Arc<Call>>,
}

impl Case {
    pub fn new(filter: &str, input: &str) -> Case {
        Case { filter: filter.into(), input: input.into(), ..Case::default() }
    }

    pub fn of_call(call: Call) -> Case {
        let text = call.stdin.as_deref().and_then(|bytes| str::from_utf8(bytes).ok());
        let is_small_json =
            |text: &&str| text.len() < 10_000 && serde_json::from_str::<serde_json::Value>(text).is_ok();
        let plain = Case::new(&call.filter(), &text.filter(is_small_json).map_or("null".into(), without_spaces));
        Case { call: Some(call.into()), ..plain }
    }

    /// Those of its filter, and its flags.
    pub fn features(&self) -> BTreeSet<Feature> {
        let flags = self.call.iter().flat_map(|call| call.line().option_names());
        features_in(&self.filter).into_iter().chain(flags.map(Feature::from)).collect()
    }

    /// What it runs, and on what, for people.
    pub fn shown(&self) -> [String; 2] {
        let Some(call) = &self.call else { return [self.filter.clone(), abridged(&self.input)] };
        let text = |bytes: &[u8]| abridged(&from_bytes(bytes).replace('\n', "⏎"));
        let is_named = |name: &&Bytes| call.args.contains(name);
        let files =
            call.files.keys().filter(is_named).map(|name| format!("{}: {}", text(name), text(&call.files[name])));
        let inputs: Vec<String> =
            call.stdin.iter().filter(|it| !it.is_empty()).map(|it| text(it)).chain(files).collect();
        let set =
            call.env.iter().filter_map(|(name, value)| Some(format!("{name}={} ", quoted(&text(value.as_ref()?)))));
        [
            String::from_iter(set) + &call.command(),
            if inputs.is_empty() { "no input".into() } else { inputs.join("; ") },
        ]
    }

    /// The case of `filter` on `sample`, which is the array of all its inputs if it `is_stream`.
    pub fn of_sample(filter: &str, sample: &str, is_stream: bool) -> Case {
        let items = if is_stream { array_items(sample) } else { Vec::new() };
        match items.split_first() {
            Some((first, rest)) => {
                Case { further: rest.iter().map(|&text| text.into()).collect(), ..Case::new(filter, first) }
            }
            None => Case::new(filter, sample),
        }
    }

    /// The opposite of [`Case::of_sample`].
    pub fn as_sample(&self) -> String {
        if reads_inputs(&self.filter) { format!("[{}]", self.inputs_joined(",")) } else { self.input.clone() }
    }

    /// On one line.
    pub fn brief(&self) -> String {
        let plain = || format!("{}   on {}", self.filter, abridged(&self.input));
        self.call.as_ref().map_or_else(plain, |call| call.command())
    }

    /// All its inputs, with `separator` between them.
    pub fn inputs_joined(&self, separator: &str) -> String {
        self.further.iter().fold(self.input.clone(), |text, next| text + separator + next)
    }
}

/// A filter with several inputs, each of which makes a case. They share its compilation.
#[derive(Clone, Debug, Default)]
pub(crate) struct Trial {
    pub filter: String,
    pub inputs: Vec<String>,
    pub further: Vec<String>,
    pub call: Option<Arc<Call>>,
}

impl Trial {
    pub fn fingerprint(&self) -> u64 {
        let texts = [&self.filter].into_iter().chain(&self.inputs).chain(&self.further);
        fingerprint(&Vec::from_iter(texts.map(String::as_str)))
            ^ self.call.as_ref().map_or(0, |call| call.fingerprint())
    }

    pub fn case(&self, input: &str) -> Case {
        Case { further: self.further.clone(), call: self.call.clone(), ..Case::new(&self.filter, input) }
    }

    pub fn cases(&self) -> impl Iterator<Item = Case> {
        self.inputs.iter().map(|input| self.case(input))
    }
}

impl From<&Case> for Trial {
    fn from(case: &Case) -> Trial {
        let Case { filter, input, further, call } = case.clone();
        Trial { filter, inputs: vec![input], further, call }
    }
}
