//! `check --explore`: looks for an input like that of a case on which two sides differ, or on which an edited filter
//! differs from the stored one.

use super::causes::version_of;
use super::check::{Check, Task};
use super::outcome::{Outcome, Status};
use crate::case::call::Call;
use crate::case::programs::{has_part, reads_environment, reads_inputs, term_of};
use crate::case::setup::Setup;
use crate::case::terms::{self, Binding, after_directives, bound, in_environment, member, parenthesised, piped};
use crate::judge::differing_input::{Explored, explore_edit, explore_pair};
use crate::judge::pair::Pair;
use crate::report::contrast::Contrast;
use crate::side::Side;
use crate::side::chosen::{Chosen, SideOptions, Workload, is_ours};
use crate::side::stage::Staged;
use crate::side::unpacked::Unpacked;
use anyhow::{Result, ensure};
use jqsem_oracle::command::{Flag, Variable};
use jqsem_oracle::syntax::{Form, Term};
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

const ALL_VARIED: [Varied; 2] = [Varied::Input, Varied::InputAndArguments];

impl AsFilter {
    /// The folders in which the filter finds its modules. A filter without modules needs none.
    fn library_path(&self) -> Vec<String> {
        let has_modules =
            term_of(&self.filter).is_some_and(|term| has_part(&term, |part| matches!(part.form, Form::Import(..))));
        if has_modules { self.folders.clone() } else { Vec::new() }
    }
}

impl Check<'_> {
    /// Explores each of `tasks` whose outcome is the same as was stored. `stored_calls` has the stored call of each.
    /// It may give a remark for the summary.
    pub(super) fn explore_all(
        &self,
        tasks: &[Task<'_>],
        stored_calls: &[&Call],
        named: &[Chosen],
        outcomes: &mut [Outcome],
    ) -> Result<Option<String>> {
        let mut has_found_an_edit = false;
        for ((task, stored), outcome) in tasks.iter().zip(stored_calls).zip(outcomes.iter_mut()) {
            let (Some(call), Status::Same) = (task.case.as_call(), outcome.status) else { continue };
            let can_ask_recorder = is_ours(task.recorded_by);
            let is_edited = call != *stored;
            ensure!(
                can_ask_recorder || named.len() > 1 || is_edited,
                "--explore needs the side that recorded `{}` as a first --subject",
                task.name
            );
            let first = if can_ask_recorder { task.recorded_by } else { &named[0].name };
            for varied in ALL_VARIED {
                if is_edited && outcome.counterexample.is_none() {
                    self.explore_edit([stored, call], &task.side.name, varied, outcome)?;
                    has_found_an_edit |= outcome.counterexample.is_some();
                }
                if !named.is_empty() && first != task.side.name && outcome.counterexample.is_none() {
                    self.explore_sides(call, [first, &task.side.name], varied, outcome)?;
                }
            }
        }
        if has_found_an_edit {
            return Ok(Some("if the edit is meant, a new `capture` stores the edited filter".into()));
        }
        let has_explored = outcomes.iter().any(|outcome| outcome.explored.is_some());
        Ok((!has_explored).then(|| {
            "--explore found nothing to compare: it needs an edited filter with an input, or another --subject".into()
        }))
    }

    /// Fills in what the search finds for the stored and the edited call, on the side with this `name`.
    fn explore_edit(&self, calls: [&Call; 2], name: &str, varied: Varied, outcome: &mut Outcome) -> Result<()> {
        let staged = [Staged::new(calls[0])?, Staged::new(calls[1])?];
        let version = self.sides.choose(name, Workload::Own, self.oracle)?.version();
        let setup = self.oracle.setup(Budget::default()).like(&version);
        let [Some(stored), Some(edited)] = [0, 1].map(|at| as_filter(calls[at], &staged[at], &setup, varied)) else {
            return Ok(());
        };
        // If the flags now make other inputs of the same data, no sample would suit both filters.
        if stored.samples != edited.samples || reads_inputs(&stored.filter) != reads_inputs(&edited.filter) {
            return Ok(());
        }
        let sides =
            SideOptions { library_path: [stored.library_path(), edited.library_path()].concat(), ..self.sides.clone() };
        let setup = Setup { search_path: sides.search_path(), ..setup };
        let chosen = sides.choose(name, Workload::Own, self.oracle)?;
        let Explored { tried, found } =
            explore_edit(&chosen, &setup, [&stored.filter, &edited.filter], &edited.samples, self.jobs)?;
        *outcome.explored.get_or_insert(0) += tried;
        if let Some(found) = found {
            outcome.counterexample = Some(Contrast::of_edit(&mut Side::new(&chosen), &stored.filter, found)?);
        }
        Ok(())
    }

    /// Fills in what the search finds on the sides with these `names`.
    fn explore_sides(&self, call: &Call, names: [&str; 2], varied: Varied, outcome: &mut Outcome) -> Result<()> {
        let staged = Staged::new(call)?;
        let setup = self.oracle.setup(Budget::default()).like(&version_of(names[0]));
        let Some(searched) = as_filter(call, &staged, &setup, varied) else { return Ok(()) };
        let sides = SideOptions { library_path: searched.library_path(), ..self.sides.clone() };
        let setup = Setup { search_path: sides.search_path(), ..setup };
        let first = sides.choose(names[0], Workload::Own, self.oracle)?;
        let second = sides.choose(names[1], Workload::Own, self.oracle)?;
        let Explored { tried, found } =
            explore_pair([&first, &second], &setup, &searched.filter, &searched.samples, self.jobs)?;
        *outcome.explored.get_or_insert(0) += tried;
        if let Some(found) = found {
            let mut pair = Pair::new([&first, &second], &setup);
            outcome.counterexample = Some(Contrast::new(&mut pair, &mut None, &found.into())?);
        }
        Ok(())
    }
}
