//! jq's arguments, read as jq reads them. Each value is known by its position among the words.

use anyhow::{Context, Result, bail};
use jqsem_oracle::{Amendment, Amendments, Program, Settings};
use std::ffi::OsString;

/// Each switch with its letter. Those that jq spells only in full get a digit.
const SWITCHES: [(char, &str); 21] = [
    ('n', "null-input"),
    ('c', "compact-output"),
    ('r', "raw-output"),
    ('j', "join-output"),
    ('a', "ascii-output"),
    ('s', "slurp"),
    ('e', "exit-status"),
    ('f', "from-file"),
    ('b', "binary"),
    ('R', "raw-input"),
    ('S', "sort-keys"),
    ('M', "monochrome-output"),
    ('C', "color-output"),
    (RAW_OUTPUT_0, "raw-output0"),
    (TAB, "tab"),
    (SEQ, "seq"),
    (STREAM, "stream"),
    (STREAM_ERRORS, "stream-errors"),
    (UNBUFFERED, "unbuffered"),
    (ARGS, "args"),
    (JSON_ARGS, "jsonargs"),
];
pub(crate) const RAW_OUTPUT_0: char = '0';
pub(crate) const SEQ: char = '1';
pub(crate) const STREAM: char = '2';
pub(crate) const UNBUFFERED: char = '3';
pub(crate) const STREAM_ERRORS: char = '7';
const TAB: char = '4';
const ARGS: char = '5';
const JSON_ARGS: char = '6';

/// Names that stand for a stream of the process, and are passed on as they are.
const STREAMS: [&str; 4] = ["-", "/dev/stdin", "/dev/fd/0", "/dev/null"];

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Source {
    Text,
    Json,
    RawFile,
    JsonFile,
    /// The one value of a file, or else the array of its values.
    ArgFile,
}

/// A word that not every jq takes.
#[derive(Clone)]
pub(crate) struct Quirk {
    pub at: usize,
    /// The amendment that decides, unless no jq takes it.
    pub amendment: Option<Amendment>,
    /// Whether jq takes it only with that amendment, or only without.
    is_needed: bool,
}

const BINDERS: [(&str, Source); 5] = [
    ("--argfile", Source::ArgFile),
    ("--arg", Source::Text),
    ("--argjson", Source::Json),
    ("--rawfile", Source::RawFile),
    ("--slurpfile", Source::JsonFile),
];

#[derive(Default)]
pub(crate) struct CommandLine {
    pub words: Vec<OsString>,
    switches: String,
    /// What a level is indented by, as the last option about that says. `Some(None)` is `-c`.
    pub indent: Option<Option<String>>,
    pub filter: Option<usize>,
    pub files: Vec<usize>,
    /// The position of each name. Its value follows it.
    pub bindings: Vec<(Source, usize)>,
    pub positional: Vec<(Source, usize)>,
    /// The position of each folder, and how many bytes of that word come before it.
    pub search_path: Vec<(usize, usize)>,
    /// The options that are not jq's, with their values.
    pub foreign: Vec<OsString>,
    /// The first fault for which jq would refuse it.
    misuse: Option<String>,
    quirks: Vec<Quirk>,
}

impl CommandLine {
    /// `takes_a_value` is asked about the options that are not jq's.
    pub fn parse(words: Vec<OsString>, takes_a_value: impl Fn(&str) -> bool) -> CommandLine {
        let mut line = CommandLine { words, ..CommandLine::default() };
        let (mut at, mut has_options): (usize, bool) = (0, true);
        while at < line.words.len() {
            let word = line.text(at);
            let is_option = word
                .strip_prefix('-')
                .is_some_and(|rest| rest.starts_with(|c: char| c == '-' || c.is_ascii_alphabetic()));
            match &*word {
                "--" if has_options => {
                    has_options = false;
                    line.note(at, line.filter.is_none(), Amendment::MissingFlags, false);
                }
                _ if has_options && is_option => match line.option(at, &word, takes_a_value(&word)) {
                    Ok(values) => at += values,
                    Err(fault) => line.misuse = line.misuse.or(Some(fault.to_string())),
                },
                _ => line.operand(at),
            }
            at += 1;
        }
        line
    }

    pub fn checked(self) -> Result<CommandLine> {
        self.check().map(|()| self)
    }

    pub fn check(&self) -> Result<()> {
        self.misuse.as_ref().map_or(Ok(()), |fault| bail!("{fault}"))
    }

    /// The first word that a jq with `amendments` refuses, though another may take it.
    pub fn refused_under(&self, amendments: Amendments) -> Option<&Quirk> {
        self.quirks.iter().find(|quirk| quirk.amendment.is_none_or(|it| amendments.contains(it) != quirk.is_needed))
    }

    /// Whether jq under `settings` takes it. The paper has no command line, and takes whatever has a meaning.
    pub fn check_under(&self, settings: &Settings) -> Result<()> {
        self.check()?;
        let refused = match settings.messages {
            true => self.refused_under(settings.amendments),
            false => self.quirks.iter().find(|quirk| quirk.amendment == Some(Amendment::IndentDigits)),
        };
        match refused {
            Some(Quirk { amendment: Some(Amendment::IndentDigits), .. }) => bail!(BAD_INDENT),
            Some(quirk) => bail!("this jq does not take {}", self.text(quirk.at)),
            None => Ok(()),
        }
    }

    fn note(&mut self, at: usize, applies: bool, amendment: Amendment, is_needed: bool) {
        self.quirks.extend(applies.then_some(Quirk { at, amendment: Some(amendment), is_needed }));
    }

    /// The long name of each of its flags.
    pub fn flags(&self) -> Vec<String> {
        let switches = SWITCHES.iter().filter(|(letter, _)| self.has(*letter)).map(|(_, name)| format!("--{name}"));
        let binders = self.bindings.iter().map(|(_, at)| self.text(at - 1));
        let indent = self.words.iter().find(|word| *word == "--indent").map(|_| "--indent".into());
        let search_path = self.search_path.first().map(|_| "--library-path".into());
        switches.chain(binders).chain(indent).chain(search_path).collect()
    }

    fn operand(&mut self, at: usize) {
        match (self.filter, self.switches.chars().rfind(|switch| [ARGS, JSON_ARGS].contains(switch))) {
            (None, _) => self.filter = Some(at),
            (_, None) => self.files.push(at),
            (_, Some(kind)) => self.positional.push((if kind == ARGS { Source::Text } else { Source::Json }, at)),
        }
    }

    /// Returns how many of the following words belong to it.
    fn option(&mut self, at: usize, word: &str, is_foreign_with_value: bool) -> Result<usize> {
        let binder = BINDERS.iter().find(|(name, _)| *name == word);
        let (bundle, folder) = split_bundle(word);
        let has_value = is_foreign_with_value || folder == Some("") || matches!(word, "--indent" | "--library-path");
        let values = if binder.is_some() { 2 } else { usize::from(has_value) };
        if at + values >= self.words.len() {
            bail!("{word} needs {}", if values == 2 { "a name and a value" } else { "a value" });
        }
        let letters: Option<String> = match word.strip_prefix("--") {
            Some(name) => SWITCHES.iter().find(|(_, known)| *known == name).map(|(letter, _)| letter.to_string()),
            None => bundle.chars().map(|c| is_a_letter(c).then_some(c)).collect(),
        };
        if letters.is_some() || matches!(word, "--argfile" | "--library-path") {
            let repeats = bundle.char_indices().any(|(i, c)| bundle[..i].contains(c));
            let is_newer =
                repeats || (folder.is_some() && !bundle.is_empty()) || matches!(word, "--binary" | "--library-path");
            self.note(at, is_newer, Amendment::OptionBundles, true);
            self.note(at, word == "--argfile", Amendment::ArgfileFlag, true);
            self.note(at, bundle.contains('b') || word == "--raw-output0", Amendment::MissingFlags, false);
        }
        if let Some(folder) = folder.filter(|_| letters.is_some()) {
            self.search_path.push(if folder.is_empty() { (at + 1, 0) } else { (at, word.len() - folder.len()) });
        }
        match (word, binder, letters) {
            (_, Some((_, source)), _) => self.bindings.push((*source, at + 1)),
            ("--library-path", ..) => self.search_path.push((at + 1, 0)),
            ("--indent", ..) => {
                let text = self.text(at + 1);
                self.note(at + 1, text.parse::<i64>().is_err(), Amendment::IndentDigits, false);
                let width = Some(leading_number(&text)).filter(|width| (-1..=7).contains(width)).context(BAD_INDENT)?;
                self.indent = Some(Some(usize::try_from(width).map_or("\t".into(), |width| " ".repeat(width))));
            }
            (.., Some(letters)) => {
                if letters.contains(['c', TAB]) {
                    self.indent = Some(letters.contains(TAB).then(|| "\t".into()));
                }
                self.switches += &letters;
            }
            // jq refuses a filter such as `-length`, but it can only mean one thing.
            _ if self.filter.is_none() && word != "-h" && is_a_filter(word) => {
                self.filter = Some(at);
                self.quirks.push(Quirk { at, amendment: None, is_needed: true });
            }
            _ if values == 0 && !word.starts_with("--") => {
                let unknown = word[1..].chars().filter(|c| !is_a_letter(*c));
                self.foreign.push(String::from_iter(['-'].into_iter().chain(unknown)).into());
            }
            _ => self.foreign.extend_from_slice(&self.words[at..=at + values]),
        }
        Ok(values)
    }

    pub fn has(&self, switch: char) -> bool {
        self.switches.contains(switch)
    }

    pub fn text(&self, at: usize) -> String {
        jqsem_oracle::json::repaired(self.words[at].as_encoded_bytes())
    }

    pub fn folders(&self) -> Vec<String> {
        self.search_path.iter().map(|(at, before)| self.text(*at)[*before..].into()).collect()
    }

    fn named_files(&self) -> impl Iterator<Item = usize> {
        let bound = self
            .bindings
            .iter()
            .filter(|(source, _)| matches!(source, Source::RawFile | Source::JsonFile | Source::ArgFile));
        self.files.iter().copied().chain(bound.map(|(_, at)| at + 1))
    }

    /// The positions of the words that name a file of data.
    pub fn data_files(&self) -> Vec<usize> {
        self.named_files().filter(|at| !STREAMS.contains(&&*self.text(*at))).collect()
    }

    pub fn names_stdin(&self) -> bool {
        self.named_files().any(|at| STREAMS[..3].contains(&&*self.text(at)))
    }

    pub fn program_file(&self) -> Option<usize> {
        self.filter.filter(|_| self.has('f'))
    }

    /// An option that jq does not have, or that makes it do something else than run a program.
    pub fn strange_option(&self) -> Option<String> {
        let asks_for_help = |quirk: &&Quirk| quirk.amendment.is_none() && self.text(quirk.at).contains(['h', 'V']);
        let help = self.quirks.iter().find(asks_for_help).map(|quirk| &self.words[quirk.at]);
        self.foreign.first().or(help).map(|option| option.to_string_lossy().into())
    }
}

const BAD_INDENT: &str = "--indent takes a number from -1 to 7";

/// The letters of a bundle such as `-nc`, and what follows an `L` in it.
fn split_bundle(word: &str) -> (&str, Option<&str>) {
    let letters = if word.starts_with("--") { "" } else { &word[1..] };
    letters.split_once('L').map_or((letters, None), |(letters, folder)| (letters, Some(folder)))
}

/// As C's `atoi`.
fn leading_number(text: &str) -> i64 {
    let text = text.trim_start();
    let is_part = |(i, c): &(usize, char)| c.is_ascii_digit() || (*i == 0 && matches!(c, '+' | '-'));
    text[..text.char_indices().take_while(is_part).count().min(18)].parse().unwrap_or(0)
}

fn is_a_letter(c: char) -> bool {
    c.is_alphabetic() && SWITCHES.iter().any(|(known, _)| *known == c)
}

fn is_a_filter(word: &str) -> bool {
    word.contains(|c: char| !c.is_ascii_alphanumeric() && !"-=".contains(c)) && !word.contains('=')
        || Program::new(word).is_ok()
}

/// `program` without the three lines by which a shell script hands itself to jq.
pub(crate) fn without_shell_lines(program: &str) -> &str {
    match program.splitn(4, '\n').collect::<Vec<&str>>()[..] {
        [first, second, third, rest]
            if first.starts_with("#!") && second.starts_with('#') && !third.starts_with('#') =>
        {
            if second.ends_with('\\') && !second.ends_with("\\\\") { rest } else { program }
        }
        _ => program,
    }
}
