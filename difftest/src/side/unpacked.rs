//! A call taken apart into its filter, its variables and its inputs, for code that cannot use a whole command line.

use super::stage::Staged;
use crate::case::PlainCase;
use crate::case::call::Call;
use crate::case::programs::{calls, has_part, has_variable, reads_environment, reads_inputs, term_of};
use crate::case::setup::Setup;
use crate::case::terms::{Binding, after_directives, bound};
use jqsem_oracle::command::{self, Fault, Flag, Variable};
use jqsem_oracle::syntax::Form;
use jqsem_oracle::{End, Program, Value, World, json};
use std::cell::Cell;
use std::rc::Rc;

pub(crate) struct Unpacked {
    /// The text of the program.
    pub source: String,
    /// The variables of the command line that the program uses.
    pub variables: Vec<Variable>,
    /// Each input as JSON text. Under `-n` the first is `null`.
    pub inputs: Vec<String>,
    /// Whether the call has `-n`.
    has_null_input: bool,
}

impl Unpacked {
    /// Takes `staged` apart. Its variables and inputs are read as the oracle's command reads them under `setup`.
    pub fn of(staged: &Staged, setup: &Setup) -> Result<Unpacked, Fault> {
        let invocation = staged.invocation(setup);
        let source = command::program_text(&invocation)?.text;
        let mut variables = command::variables(&invocation)?;
        let tree = term_of(&source);
        variables.retain(|variable| tree.as_ref().is_some_and(|tree| has_variable(tree, &variable.name)));

        let has_null_input = staged.line.has(Flag::NullInput);
        let mut inputs: Vec<String> = Vec::new();
        if has_null_input {
            inputs.push("null".into());
        }
        // Under `-n`, jq reads its input only if the program asks for it.
        if !has_null_input || reads_inputs(&source) {
            let mut reader = command::inputs(&invocation);
            while let Some(input) = reader.next_input()? {
                inputs.push(json::compact(&input));
            }
            // jq complains of a file that it cannot open, and goes on. A list of inputs could not show that complaint.
            if let Some(fault) = reader.skipped_files().first() {
                return Err(fault.clone());
            }
        }
        Ok(Unpacked { source, variables, inputs, has_null_input })
    }

    /// The program with its variables bound in it, as in `"1" as $a | $a`, so that it needs no command line.
    ///
    /// There is no such filter if binding could change what the program does.
    pub fn closed_filter(&self) -> Option<String> {
        if self.variables.is_empty() {
            return Some(self.source.clone());
        }
        let whole = term_of(&self.source)?;
        // The result is printed from the syntax tree on one line, which would change the line that `$__loc__` gives.
        if self.source.contains('\n') && has_part(&whole, |part| part.form == Form::Location) {
            return None;
        }
        let bindings =
            self.variables.iter().map(|variable| Binding::of_value(&variable.name, &variable.value)).collect();
        Some(after_directives(&whole, |main| bound(bindings, main.clone())).to_string())
    }

    /// The inputs of each run of the program. The first of each is `.`, and the others are there for `input` to take.
    pub fn runs(&self, setup: &Setup) -> Vec<&[String]> {
        if !reads_inputs(&self.source) {
            return self.inputs.chunks(1).collect();
        }
        if self.has_null_input {
            // Under `-n` the program runs only once.
            return vec![&self.inputs];
        }
        // Each run starts at the first input that the runs before it have left. Only the oracle can tell which that is.
        let mut options = setup.options();
        options.variables = self.variables.iter().map(|bound| (bound.name.clone(), bound.value.clone())).collect();
        let program = Program::open(&self.source, options);
        let inputs: Rc<[String]> = self.inputs.as_slice().into();
        let mut runs: Vec<&[String]> = Vec::new();
        let mut rest: &[String] = &self.inputs;
        while !rest.is_empty() {
            let start = inputs.len() - rest.len();
            // If the oracle cannot tell either, this run gets all the inputs that are left.
            let taken = inputs_taken(&program, &inputs, start, setup).unwrap_or(rest.len());
            let (run, later) = rest.split_at(taken);
            runs.push(run);
            rest = later;
        }
        runs
    }
}

/// How many inputs one run of `program` takes, if it gets `inputs[start]` as `.`. That first input counts too.
///
/// It is `None` if the oracle cannot finish the run.
fn inputs_taken(program: &Program, inputs: &Rc<[String]>, start: usize, setup: &Setup) -> Option<usize> {
    let first = json::parse(&inputs[start], setup.max_nesting).ok()?;
    let counter = Rc::new(InputCounter { inputs: inputs.clone(), first_further: start + 1, taken: Cell::new(0) });
    let outcome = program.in_world(counter.clone()).run(&setup.settings, first).ok()?;
    let is_decided = !matches!(outcome.end, End::Undecided(_));
    is_decided.then(|| 1 + counter.taken.get())
}

/// A world that has only further inputs, and counts how many a run takes.
struct InputCounter {
    /// All the inputs of the call. Every run shares them, since a call may have as many runs as inputs.
    inputs: Rc<[String]>,
    /// The position of the input that this run gets when it first asks for one.
    first_further: usize,
    taken: Cell<usize>,
}

impl World for InputCounter {
    fn input(&self, asked: usize) -> Option<Result<Value, String>> {
        let text = self.inputs.get(self.first_further + asked)?;
        self.taken.set(asked + 1);
        Some(json::parse(text, usize::MAX).map_err(|error| error.message))
    }
}

/// The plain cases that `call` amounts to, one for each run of its program.
///
/// There are none if the call cannot be taken apart, if its program does not compile by itself, or if the program
/// could notice the change. For example, a plain case does not have the call's environment variables.
pub(crate) fn plain_cases(call: &Call, setup: &Setup) -> Vec<PlainCase> {
    let may_see_its_variables = call.env.contains_key("TZ") || reads_environment(&call.filter());
    if !call.env.is_empty() && may_see_its_variables {
        return Vec::new();
    }
    let Ok(staged) = Staged::new(call) else { return Vec::new() };
    let Ok(unpacked) = Unpacked::of(&staged, setup) else { return Vec::new() };
    let Some(filter) = unpacked.closed_filter() else { return Vec::new() };
    // A plain case does not keep the file and the line that each input came from.
    let sees_its_place = calls(&filter, &["input_filename", "input_line_number"]);
    if sees_its_place || setup.compiles(&filter).is_err() {
        return Vec::new();
    }
    let case_of = |inputs: &[String]| PlainCase::with_further(&filter, &inputs[0], inputs[1..].into());
    unpacked.runs(setup).into_iter().map(case_of).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use jqsem_oracle::Settings;

    fn closed(args: &[&str]) -> Option<String> {
        let call = Call { args: args.iter().map(|word| word.as_bytes().into()).collect(), ..Call::default() };
        Unpacked::of(&Staged::new(&call).unwrap(), &Setup::new(Settings::jq())).unwrap().closed_filter()
    }

    #[test]
    fn each_run_starts_where_the_one_before_it_stopped_reading() {
        let setup = Setup::new(Settings::jq());
        for (words, runs) in [
            (".", "1;2;3;4"),
            ("'[., input]'", "1 2;3 4"),
            ("'[., inputs]'", "1 2 3 4"),
            ("-n input", "null 1 2 3 4"),
            ("--argjson n 2 '[limit($n; inputs)]'", "1 2 3;4"),
        ] {
            let call = Call { stdin: Some(b"1 2 3 4"[..].into()), ..crate::generator::calls::call_of(words) };
            let unpacked = Unpacked::of(&Staged::new(&call).unwrap(), &setup).unwrap();
            assert_eq!(
                Vec::from_iter(unpacked.runs(&setup).iter().map(|run| run.join(" "))).join(";"),
                runs,
                "{words}"
            );
        }
    }

    #[test]
    fn only_the_variables_in_the_tree_are_bound() {
        for (filter, expected) in [
            ("$ab", Some("\"2\" as $ab | $ab")),
            ("{$a}", Some("\"1\" as $a | {$a}")),
            ("\"$a\" # $ab", Some("\"$a\" # $ab")),
            ("include \"m\"; $a", Some("include \"m\"; \"1\" as $a | $a")),
            ("$a,\n$__loc__", None),
        ] {
            assert_eq!(closed(&["--arg", "a", "1", "--arg", "ab", "2", filter]).as_deref(), expected);
        }
    }
}
