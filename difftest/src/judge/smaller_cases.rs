//! How a case shrinks. A plain case shrinks as a [`Specimen`]. A command line loses options, files and environment
//! variables, and gets a simpler filter and shorter data.

use super::shrink::Shrinkable;
use super::simpler::{simpler_values, without};
use super::specimen::{Specimen, compiles_somewhere, nodes_of, simpler_filters};
use crate::case::call::{Bytes, Call};
use crate::case::programs::environment_variables_read;
use crate::case::world::subjects_environment;
use crate::case::{Case, PlainCase};
use crate::support::fingerprint::fingerprint_of_bytes;
use jqsem_oracle::command::CommandLine;
use jqsem_oracle::{DEFAULT_MAX_NESTING, Options, Value, json};
use std::ffi::OsString;

/// The longest options take a name and a value, as in `--arg name value`.
const MAX_WORDS_OF_AN_OPTION: usize = 3;

/// If data has at most this many lines or characters, each of them is left out in turn. Of a row of JSON values, the
/// first this many are changed in turn.
const MAX_CUTS: usize = 24;

/// Only this many simpler values are tried in place of one JSON value, because each try starts processes.
const MAX_SIMPLER_VALUES: usize = 40;

impl Shrinkable for Case {
    fn with_neighbours<R>(&self, visit: impl FnOnce(&mut dyn Iterator<Item = Case>) -> R) -> R {
        match self {
            Case::Plain(plain) => Specimen::from(plain)
                .with_neighbours(|specimens| visit(&mut specimens.map(|specimen| PlainCase::from(specimen).into()))),
            Case::Command(command) => visit(&mut smaller_calls(&command.call).into_iter().map(Case::of_call)),
        }
    }

    fn compiles(&self) -> bool {
        let mut options = Options::default();
        // To compile, the filter needs only the names of the variables that the command line binds, so each is `null`.
        if let Some(line) = self.as_call().map(Call::line) {
            options.variables = line.bindings.iter().map(|binding| (line.text(binding.name_at), Value::Null)).collect();
        }
        compiles_somewhere(self.filter(), options)
    }

    fn may_show_environment(&self) -> bool {
        let Case::Command(command) = self else { return Specimen::from(self.summary()).may_show_environment() };
        // A variable shows the user's own value if it is set on this machine, and the call does not override it.
        let is_the_users = |name: &String| !command.call.env.contains_key(name) && std::env::var_os(name).is_some();
        match environment_variables_read(self.filter()) {
            Some(names) => names.iter().any(is_the_users),
            // The filter may read any variable.
            None => true,
        }
    }

    fn bytes(&self) -> usize {
        match self {
            Case::Plain(plain) => Specimen::from(plain).bytes(),
            Case::Command(command) => command.call.bytes(),
        }
    }

    fn fingerprint(&self) -> u64 {
        match self {
            Case::Plain(plain) => Specimen::from(plain).fingerprint(),
            Case::Command(command) => fingerprint_of_bytes(format!("{:?}", command.call).as_bytes()),
        }
    }
}

/// The size of a call, which every change must lower. `bytes` decides only if `parts` are equal.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Measure {
    /// The words, files and environment variables of the call, and the nodes of its filter.
    parts: usize,
    bytes: usize,
}

impl Measure {
    fn of(call: &Call) -> Measure {
        let parts = call.args.len() + call.files.len() + call.env.len() + nodes_of(&call.filter());
        Measure { parts, bytes: call.bytes() }
    }
}

/// The calls that are one change away from `call`, and smaller.
///
/// They come by kind of change, starting with the kinds that remove the most and have the fewest candidates. Within
/// each kind the smallest call comes first.
fn smaller_calls(call: &Call) -> Vec<Call> {
    let line = call.line();
    if line.misuse.is_some() {
        // jq refuses the line before it reads anything, and the words after the mistake have no clear roles.
        return Vec::new();
    }
    let own_measure = Measure::of(call);
    let kinds = [
        with_fewer_words(call, &line),
        without_a_module_or_variable(call, &line),
        with_a_simpler_filter(call, &line),
        with_less_data(call, &line),
    ];
    let mut smaller: Vec<Call> = Vec::new();
    for mut changed in kinds {
        changed.retain(|candidate| Measure::of(candidate) < own_measure);
        changed.sort_by_cached_key(Measure::of);
        smaller.extend(changed);
    }
    smaller
}

/// `call` without an option or an operand, or without one letter of a bundle such as `-nr`.
fn with_fewer_words(call: &Call, line: &CommandLine) -> Vec<Call> {
    let mut changed: Vec<Vec<Bytes>> = Vec::new();
    for (at, word) in call.args.iter().enumerate() {
        // Every short run of words is cut. Below, `with_args` rejects the cuts that tear an option apart.
        for count in 1..=MAX_WORDS_OF_AN_OPTION.min(call.args.len() - at) {
            changed.push(without(&call.args, at, count));
        }
        let is_bundle = word.len() > "-n".len() && word[0] == b'-' && word[1..].iter().all(u8::is_ascii_alphabetic);
        if is_bundle {
            for letter in 1..word.len() {
                let mut args = call.args.clone();
                args[at] = without(word, letter, 1).into();
                changed.push(args);
            }
        }
    }
    changed.into_iter().filter_map(|args| with_args(call, line, args)).collect()
}

/// `call` with the shorter `args` in place of its own, and without the files that `args` no longer name.
///
/// It is `None` if the filter has gone, or if a remaining word has got another role. For example, the value of a
/// removed option must not become the name of a file.
fn with_args(call: &Call, line: &CommandLine, args: Vec<Bytes>) -> Option<Call> {
    let mut changed = Call { args, ..call.clone() };
    let new_line = changed.line();
    let old_files = names_of_files(call, line);
    let new_files = names_of_files(&changed, &new_line);
    let keeps_its_roles = changed.filter() == call.filter()
        && new_line.filter.is_some() == line.filter.is_some()
        && bindings_of(&new_line).iter().all(|binding| bindings_of(line).contains(binding))
        && new_line.misuse.is_none()
        && new_line.foreign == line.foreign
        && new_files.iter().all(|name| old_files.contains(name));
    // A file that was never named is a module, and stays.
    changed.files.retain(|name, _| new_files.contains(name) || !old_files.contains(name));
    keeps_its_roles.then_some(changed)
}

/// The three words of each option that binds a variable.
fn bindings_of(line: &CommandLine) -> Vec<&[OsString]> {
    line.bindings.iter().map(|binding| &line.words[binding.name_at - 1..=binding.value_at]).collect()
}

/// The words of `call` that name a file.
fn names_of_files(call: &Call, line: &CommandLine) -> Vec<Bytes> {
    line.data_files().into_iter().chain(line.program_file()).map(|at| call.args[at].clone()).collect()
}

/// `call` without one of its modules, or without one of its environment variables. Any file that no word of the call
/// names is taken for a module.
fn without_a_module_or_variable(call: &Call, line: &CommandLine) -> Vec<Call> {
    let mut changed: Vec<Call> = Vec::new();
    let named = names_of_files(call, line);
    for name in call.files.keys().filter(|name| !named.contains(name)) {
        let mut smaller = call.clone();
        smaller.files.remove(name);
        changed.push(smaller);
    }
    // A variable that subjects also inherit from us must stay. Otherwise the call would see this machine's value.
    let inherited = subjects_environment();
    for name in call.env.keys().filter(|name| !inherited.contains_key(*name)) {
        let mut smaller = call.clone();
        smaller.env.remove(name);
        changed.push(smaller);
    }
    changed
}

fn with_a_simpler_filter(call: &Call, line: &CommandLine) -> Vec<Call> {
    let Some(at) = line.filter else { return Vec::new() };
    let mut changed: Vec<Call> = Vec::new();
    for filter in simpler_filters(&call.filter()) {
        let mut smaller = call.clone();
        let place = match line.program_file() {
            Some(_) => smaller.files.get_mut(&call.args[at]),
            None => smaller.args.get_mut(at),
        };
        // The call may name a program file that it does not have. Then there is no filter to replace.
        let Some(place) = place else { break };
        *place = filter.as_bytes().into();
        // A filter that starts with a minus may be taken for an option, so the word must still be read as the filter.
        if smaller.line().filter == Some(at) {
            changed.push(smaller);
        }
    }
    changed
}

/// `call` with less on its standard input, in one of its data files, or in one of its arguments.
fn with_less_data(call: &Call, line: &CommandLine) -> Vec<Call> {
    let mut changed: Vec<Call> = Vec::new();
    for stdin in call.stdin.iter().flat_map(|stdin| smaller_data(stdin)) {
        changed.push(Call { stdin: Some(stdin), ..call.clone() });
    }
    for name in line.data_files().into_iter().map(|at| &call.args[at]) {
        for content in call.files.get(name).into_iter().flat_map(|content| smaller_data(content)) {
            let mut smaller = call.clone();
            smaller.files.insert(name.clone(), content);
            changed.push(smaller);
        }
    }
    let bound_words = line.bindings.iter().filter(|binding| !binding.source.is_file()).map(|binding| binding.value_at);
    for at in bound_words.chain(line.positional.iter().map(|operand| operand.at)) {
        // A shorter word that starts with a minus is not used, since it might be taken for an option.
        for word in smaller_data(&call.args[at]).into_iter().filter(|word| !word.starts_with(b"-")) {
            let mut smaller = call.clone();
            smaller.args[at] = word;
            changed.push(smaller);
        }
    }
    changed
}

/// Shorter versions of `data`, which may be JSON, other text or any bytes.
fn smaller_data(data: &[u8]) -> Vec<Bytes> {
    let mut smaller: Vec<Vec<u8>> = vec![Vec::new()];
    let lines: Vec<&[u8]> = data.split_inclusive(|byte| *byte == b'\n').collect();
    smaller.extend(with_a_part_left_out(&lines));
    match with_a_simpler_value(data) {
        Some(simpler) => smaller.extend(simpler),
        None => smaller.extend(with_a_part_left_out(&characters_of(data))),
    }
    smaller.into_iter().map(Bytes::from).collect()
}

/// `data` split into its characters. Each byte that is not valid UTF-8 counts as a character too.
fn characters_of(data: &[u8]) -> Vec<&[u8]> {
    let mut characters: Vec<&[u8]> = Vec::new();
    for chunk in data.utf8_chunks() {
        characters.extend(chunk.valid().split_inclusive(|_| true).map(str::as_bytes));
        characters.extend(chunk.invalid().chunks(1));
    }
    characters
}

/// The texts that `parts` make when some are left out: either half, or any single part if there are few parts.
fn with_a_part_left_out(parts: &[&[u8]]) -> Vec<Vec<u8>> {
    let (first_half, second_half) = parts.split_at(parts.len() / 2);
    let mut shorter: Vec<Vec<u8>> = vec![first_half.concat(), second_half.concat()];
    if parts.len() <= MAX_CUTS {
        shorter.extend((0..parts.len()).map(|position| without(parts, position, 1).concat()));
    }
    shorter
}

/// Simpler versions of `data`, or `None` if it is not a row of JSON values.
///
/// The first version is the same row in compact form. Each of the others also lacks one value, or has one simpler.
fn with_a_simpler_value(data: &[u8]) -> Option<Vec<Vec<u8>>> {
    let text = str::from_utf8(data).ok()?;
    let values: Vec<Value> = json::Reader::new(text, DEFAULT_MAX_NESTING).collect::<Result<_, _>>().ok()?;
    let texts: Vec<String> = values.iter().map(json::compact).collect();
    let mut rows: Vec<Vec<String>> = vec![texts.clone()];
    for (position, value) in values.iter().enumerate().take(MAX_CUTS) {
        rows.push(without(&texts, position, 1));
        for simpler in simpler_values(value).take(MAX_SIMPLER_VALUES) {
            let mut row = texts.clone();
            row[position] = json::compact(&simpler);
            rows.push(row);
        }
    }
    Some(rows.into_iter().map(|row| row.join(" ").into_bytes()).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::generator::calls::call_of;
    use crate::judge::shrink::{Effort, shrink};

    fn call(words: &str, stdin: &str) -> Call {
        Call { stdin: Some(stdin.as_bytes().into()), ..call_of(words) }
    }

    /// What is left of `start` if all that matters is that each of `needed` stays somewhere in it.
    fn shrunk(start: Call, needed: &[&str]) -> Call {
        let holds = |case: &Case| {
            let call = case.as_call().unwrap();
            let mut texts: Vec<String> = call.parts().map(|part| json::repaired(part)).collect();
            texts.extend(call.line().option_names().into_iter().map(String::from));
            needed.iter().all(|wanted| texts.iter().any(|text| text.contains(wanted)))
        };
        let least = shrink(Case::of_call(start), Effort::THOROUGH, |cases| Ok(cases.iter().position(holds)));
        least.unwrap().as_call().unwrap().clone()
    }

    #[test]
    fn a_call_loses_the_options_the_filter_and_the_input_that_do_not_matter() {
        for (start, needed, least) in [
            (call("-S --tab --arg a b '.x | keys'", "{\"x\":[1]}"), vec!["--tab"], call("--tab .", "")),
            (call("-nrj --indent 3 '1, 2'", ""), vec!["--raw-output"], call("-r .", "")),
            (call("-c 'map(length)'", "1\n[2, \"aéb\"]\n3"), vec!["length", "é"], call("length", "\"é\"")),
            (call("-R .", "one\ntw&o\nthree\n"), vec!["&"], call(".", "&")),
            (call("--arg a xyz --arg b c '[$a, $b]'", ""), vec!["$a"], call("--arg a '' '$a'", "")),
            (call("UNUSED=1 . --args p q", ""), vec!["q"], call(". --args q", "")),
        ] {
            assert_eq!(shrunk(start, &needed), least);
        }
    }

    #[test]
    fn a_file_shrinks_and_goes_with_its_name() {
        let with_files = |words: &str, files: &[(&str, &str)]| Call {
            files: files.iter().map(|(name, text)| (name.as_bytes().into(), text.as_bytes().into())).collect(),
            ..call(words, "")
        };
        let start = with_files("-f p x y", &[("p", ".a | not"), ("x", "1"), ("y", "[5, 7]"), ("m.jq", "def f: 1;")]);
        assert_eq!(shrunk(start, &["not", "7"]), with_files("-f p y", &[("p", "not"), ("y", "7")]));
    }
}
