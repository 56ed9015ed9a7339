//! The commands that run the command which follows their own options, such as `sudo` and `timeout`.

use crate::scripts::found::Word;

struct Wrapper {
    name: &'static str,
    /// The options whose value is the next word.
    options_with_values: &'static [&'static str],
    /// How many operands stand between the options and the command, as the duration of `timeout` does.
    operands: usize,
}

const fn wrapper(name: &'static str, options_with_values: &'static [&'static str], operands: usize) -> Wrapper {
    Wrapper { name, options_with_values, operands }
}

const WRAPPERS: [Wrapper; 22] = [
    wrapper("builtin", &[], 0),
    wrapper("busybox", &[], 0),
    wrapper("chronic", &[], 0),
    wrapper("chroot", &[], 1),
    wrapper("command", &[], 0),
    wrapper("doas", &["-u", "-C"], 0),
    wrapper("env", &["-u", "--unset", "-C", "--chdir"], 0),
    wrapper("exec", &["-a"], 0),
    wrapper("flock", &["-w", "--timeout", "-E"], 1),
    wrapper("gosu", &[], 1),
    wrapper("ionice", &["-c", "-n"], 0),
    wrapper("nice", &["-n"], 0),
    wrapper("nohup", &[], 0),
    wrapper("run", &[], 0),
    wrapper("setsid", &[], 0),
    wrapper("stdbuf", &["-i", "-o", "-e"], 0),
    wrapper("su-exec", &[], 1),
    wrapper("sudo", &["-u", "--user", "-g", "--group", "-C", "-D", "-h", "-p", "-R", "-T", "-U"], 0),
    wrapper("time", &["-f", "-o"], 0),
    wrapper("timeout", &["-s", "--signal", "-k", "--kill-after"], 1),
    wrapper("unbuffer", &[], 0),
    wrapper("xargs", &["-I", "-a", "-d", "-E", "-L", "-n", "-P", "-s", "--max-args", "--max-procs"], 0),
];

/// The command that `words` run, if the first of them is a wrapper. It is empty if the wrapper runs nothing.
pub(super) fn wrapped_command(words: &[Word]) -> Option<Vec<Word>> {
    let name = words.first()?.file_name();
    let wrapper = WRAPPERS.iter().find(|wrapper| wrapper.name == name)?;
    let mut start: usize = 1;
    while let Some(text) = words.get(start).map(Word::text).filter(|text| is_option_or_setting(text)) {
        start += if wrapper.options_with_values.contains(&text) { 2 } else { 1 };
    }
    let (own, command) = words.split_at((start + wrapper.operands).min(words.len()));
    let only_looks_it_up = name == "command" && own.iter().any(|word| word.text().contains(['v', 'V']));
    Some(match name {
        _ if only_looks_it_up => Vec::new(),
        "xargs" if !command.is_empty() => with_input_of_xargs(own, command),
        _ => command.into(),
    })
}

/// Whether `text` is an option, a setting such as `TZ=UTC`, or the `!` that the `run` of bats takes.
fn is_option_or_setting(text: &str) -> bool {
    text.starts_with('-') || text.contains('=') || text == "!"
}

/// `command`, with holes where the `xargs` that has the words `own` puts what it reads.
fn with_input_of_xargs(own: &[Word], command: &[Word]) -> Vec<Word> {
    if let Some(placeholder) = placeholder_of_xargs(own) {
        return with_holes_for(placeholder, command);
    }
    [command, &[Word::unknown(own[0].written.clone())]].concat()
}

fn placeholder_of_xargs(own: &[Word]) -> Option<&str> {
    let named_at = |position: usize| match own[position].text() {
        "-I" => own.get(position + 1).map(Word::text),
        "-i" | "--replace" => Some("{}"),
        option if option.starts_with("--") => option.strip_prefix("--replace="),
        option => option.strip_prefix('-')?.split_once(['I', 'i']).map(|(_, placeholder)| placeholder),
    };
    (1..own.len()).find_map(named_at).filter(|placeholder| !placeholder.is_empty())
}

/// The command of each `-exec` among the `words` of a `find`.
pub(super) fn commands_of_find(words: &[Word]) -> Vec<Vec<Word>> {
    let mut commands: Vec<Vec<Word>> = Vec::new();
    for action in words.split(|word| matches!(word.text(), "-exec" | "-execdir" | "-ok" | "-okdir")).skip(1) {
        let is_end =
            |at: &usize| action[*at].text() == ";" || (action[*at].text() == "+" && action[at - 1].text() == "{}");
        let end = (1..action.len()).find(is_end).unwrap_or(action.len());
        let mut command = with_holes_for("{}", &action[..end]);
        let takes_many_files = action.get(end).is_some_and(|word| word.text() == "+");
        if let Some(last) = command.last_mut() {
            last.may_split |= takes_many_files;
        }
        commands.push(command);
    }
    commands
}

/// `words`, with a hole wherever `placeholder` stands.
fn with_holes_for(placeholder: &str, words: &[Word]) -> Vec<Word> {
    words.iter().map(|word| Word { value: word.value.with_holes(placeholder, ""), ..word.clone() }).collect()
}
