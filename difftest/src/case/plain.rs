//! The plainest kind of case: `jq -c FILTER` on one input.

use super::programs::reads_inputs;
use crate::support::stored_json::array_items;

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct PlainCase {
    pub filter: String,
    /// The input, as JSON text.
    pub input: String,
    /// The further inputs, which the builtins `input` and `inputs` read. Each is JSON text.
    pub further: Vec<String>,
}

impl PlainCase {
    pub fn new(filter: &str, input: &str) -> PlainCase {
        PlainCase::with_further(filter, input, Vec::new())
    }

    pub fn with_further(filter: &str, input: &str, further: Vec<String>) -> PlainCase {
        PlainCase { filter: filter.into(), input: input.into(), further }
    }

    /// The case of `filter` on a *sample*. A sample packs all inputs of a case into one JSON value, so that a search
    /// for inputs has only one value to vary.
    ///
    /// `is_stream` says whether the filter reads further inputs. If so, the sample is the array of all inputs.
    /// Otherwise the sample is the input itself, and so is a sample that is not an array with items.
    pub fn of_sample(filter: &str, sample: &str, is_stream: bool) -> PlainCase {
        let items = if is_stream { array_items(sample) } else { Vec::new() };
        match items.split_first() {
            Some((first, rest)) => {
                PlainCase::with_further(filter, first, rest.iter().map(|&text| text.into()).collect())
            }
            None => PlainCase::new(filter, sample),
        }
    }

    /// The inputs of this case as a sample. This is the inverse of [`PlainCase::of_sample`].
    pub fn as_sample(&self) -> String {
        if reads_inputs(&self.filter) { format!("[{}]", self.inputs_joined(",")) } else { self.input.clone() }
    }

    /// All the inputs, with `separator` between them.
    pub fn inputs_joined(&self, separator: &str) -> String {
        self.further.iter().fold(self.input.clone(), |text, next| text + separator + next)
    }

    /// All the inputs on one line, as they could be piped into jq.
    pub fn inputs_on_one_line(&self) -> String {
        self.inputs_joined(" ").replace('\n', " ")
    }
}
