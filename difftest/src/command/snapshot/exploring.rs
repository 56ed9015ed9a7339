//! `check --explore`: looks for an input like that of a case on which two sides differ.

use super::causes::version_of;
use super::check::{Check, Outcome};
use crate::case::call::Call;
use crate::case::programs::{reads_environment, reads_inputs, term_of};
use crate::case::setup::Setup;
use crate::case::terms::{self, Binding, after_directives, bound, in_environment, member, parenthesised, piped};
use crate::judge::differing_input::{Explored, explore_pair};
use crate::judge::pair::Pair;
use crate::report::contrast::Contrast;
use crate::side::chosen::{SideOptions, Workload};
use crate::side::stage::Staged;
use crate::side::unpacked::Unpacked;
use anyhow::Result;
use jqsem_oracle::command::{Flag, Variable};
use jqsem_oracle::syntax::Term;
use jqsem_oracle::{Budget, Value, json};

/// A call as a filter with its variables bound.
struct AsFilter {
    filter: String,
    /// Its real inputs.
    samples: Vec<String>,
    /// Those of its modules.
    folders: Vec<String>,
}

const MAX_SAMPLES: usize = 10_000;

/// Where arguments are varied, the key under which a sample has the call's input.
const INPUT_KEY: &str = "$stdin";

/// What the search may change in a call.
#[derive(Clone, Copy, PartialEq)]
enum Varied {
    Input,
    /// Each sample is then an object with the input, and with each string argument under its variable's name.
    InputAndArguments,
}

impl Varied {
    /// The key under which a sample has the value of `variable`, if that is varied.
    fn key_of(self, variable: &Variable) -> Option<String> {
        let is_varied = self == Varied::InputAndArguments && matches!(variable.value, Value::String(_));
        is_varied.then(|| format!("${}", variable.name))
    }
}

/// The program of `call` as a filter that takes a sample.
fn filter_of(call: &Call, unpacked: &Unpacked, varied: Varied) -> Option<String> {
    let has_null_input = call.line().has(Flag::NullInput);
    let reads_environment = reads_environment(&unpacked.source);
    let whole = term_of(&unpacked.source)?;
    if unpacked.variables.is_empty() && !has_null_input && !reads_environment {
        return Some(unpacked.source.clone());
    }
    let binding_of = |variable: &Variable| match varied.key_of(variable) {
        Some(key) => Binding { name: variable.name.clone(), value: member(&key) },
        None => Binding::of_value(&variable.name, &variable.value),
    };
    let wrap = |main: &Term| {
        let mut body = parenthesised(main.clone());
        if has_null_input {
            body = piped(terms::call("null", []), body);
        }
        if reads_environment {
            body = in_environment(&recorded_environment(call), body);
        }
        if varied == Varied::InputAndArguments {
            body = piped(member(INPUT_KEY), body);
        }
        bound(unpacked.variables.iter().map(binding_of).collect(), body)
    };
    Some(after_directives(&whole, wrap).to_string())
}

fn recorded_environment(call: &Call) -> Value {
    let set = call.env.iter().filter_map(|(name, value)| Some((name, value.as_ref()?)));
    set.map(|(name, value)| (name.as_str().into(), json::repaired(value).into())).collect()
}

/// The real data of `call` as samples for [`filter_of`]. There are none if it has nothing of the kind that is `varied`.
fn samples_of(call: &Call, unpacked: &Unpacked, varied: Varied) -> Vec<String> {
    let inputs = &unpacked.inputs[..unpacked.inputs.len().min(MAX_SAMPLES)];
    let is_stream = reads_inputs(&unpacked.source);
    match varied {
        Varied::Input if is_stream => vec![format!("[{}]", inputs.join(","))],
        Varied::Input if call.line().has(Flag::NullInput) => Vec::new(),
        Varied::Input => inputs.to_vec(),
        Varied::InputAndArguments => {
            let entry_of = |variable: &Variable| {
                let key = json::compact(&varied.key_of(variable)?.into());
                Some(format!("{key}:{},", json::compact(&variable.value)))
            };
            let arguments: String = unpacked.variables.iter().filter_map(entry_of).collect();
            if arguments.is_empty() || is_stream {
                return Vec::new();
            }
            inputs.iter().map(|input| format!("{{{arguments}\"{INPUT_KEY}\":{input}}}")).collect()
        }
    }
}

/// `staged` has the files of `call`, which must outlast the result.
fn as_filter(call: &Call, staged: &Staged, setup: &Setup, varied: Varied) -> Option<AsFilter> {
    let unpacked = Unpacked::of(staged, setup).ok()?;
    let samples = samples_of(call, &unpacked, varied);
    if samples.is_empty() {
        return None;
    }
    let mut folders = staged.line.folders();
    if !staged.is_portable {
        folders.push(".".into());
    }
    let folders = folders.iter().map(|folder| staged.folder().join(folder).display().to_string()).collect();
    Some(AsFilter { filter: filter_of(call, &unpacked, varied)?, samples, folders })
}

impl Check<'_> {
    /// Fills in what the search finds on the sides with these `names`.
    pub(super) fn explore(&self, call: &Call, names: [&str; 2], checked: &mut Outcome) -> Result<()> {
        self.explore_once(call, names, Varied::Input, checked)?;
        if checked.counterexample.is_none() {
            self.explore_once(call, names, Varied::InputAndArguments, checked)?;
        }
        Ok(())
    }

    fn explore_once(&self, call: &Call, names: [&str; 2], varied: Varied, checked: &mut Outcome) -> Result<()> {
        let staged = Staged::new(call)?;
        let setup = self.oracle.setup(Budget::default()).like(&version_of(names[0]));
        let Some(AsFilter { filter, samples, folders }) = as_filter(call, &staged, &setup, varied) else {
            return Ok(());
        };
        let has_modules = filter.contains("include") || filter.contains("import");
        let sides = SideOptions { library_path: if has_modules { folders } else { Vec::new() }, ..self.sides.clone() };
        let setup = Setup { search_path: sides.search_path(), ..setup };
        let choose = |name: &str| sides.choose(name, Workload::Own, self.oracle);
        let (first, second) = (choose(names[0])?, choose(names[1])?);
        let Explored { tried, found } = explore_pair([&first, &second], &setup, &filter, &samples, self.jobs)?;
        *checked.explored.get_or_insert(0) += tried;
        if let Some(found) = found {
            checked.counterexample =
                Some(Contrast::new(&mut Pair::new([&first, &second], &setup), &mut None, &found.into())?);
        }
        Ok(())
    }
}
