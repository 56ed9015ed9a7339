//! Reads jq's arguments as jq reads them.
//!
//! It takes every word that some release takes, and notes a [`Quirk`] where the releases disagree.

use super::flag::Flag;
use super::line::{Binding, CommandLine, Layout, Positional, Quirk, SearchFolder, Source, Taken};
use crate::program::Program;
use crate::run::amendment::Amendment::{ArgfileFlag, IndentDigits, LeadingDashes, MissingFlags, OptionBundles};
use std::collections::BTreeSet;
use std::ffi::OsString;

pub(super) const BAD_INDENT: &str = "--indent takes a number from -1 to 7";

/// No more digits than these are read of the value of `--indent`, so that the number fits in 64 bits.
const MAX_DIGITS: usize = 18;

/// Parses the arguments of `jq`.
pub fn parse(words: Vec<OsString>) -> CommandLine {
    parse_beside(words, &|_| false)
}

/// Parses the arguments of a command that has options of its own beside jq's.
///
/// `takes_a_value` is asked about each option that is not jq's.
pub fn parse_beside(words: Vec<OsString>, takes_a_value: &dyn Fn(&str) -> bool) -> CommandLine {
    let line = CommandLine { words, ..CommandLine::default() };
    let mut parser = Parser { line, takes_a_value, positional_source: None, are_options_over: false };
    let mut at: usize = 0;
    while at < parser.line.words.len() {
        at += parser.read(at);
    }
    parser.line
}

/// What a word that starts with a hyphen means to jq.
enum Meaning<'w> {
    Long(Flag),
    /// One hyphen and some letters, as in `-nr`. The last may be `L`, which is followed by `folder`.
    Bundle {
        flags: Vec<Flag>,
        /// Empty if the folder is the next word.
        folder: Option<&'w str>,
    },
    Binder(Source),
    Indent,
    LibraryPath,
    Unknown,
}

impl Meaning<'_> {
    fn of(word: &str) -> Meaning<'_> {
        if let Some(flag) = Flag::named(word) {
            return Meaning::Long(flag);
        }
        if let Some(source) = Source::ALL.into_iter().find(|source| source.option() == word) {
            return Meaning::Binder(source);
        }
        match word {
            "--indent" => Meaning::Indent,
            "--library-path" => Meaning::LibraryPath,
            _ if word.starts_with("--") => Meaning::Unknown,
            _ => Meaning::of_bundle(&word[1..]),
        }
    }

    fn of_bundle(bundle: &str) -> Meaning<'_> {
        let (letters, folder) = match bundle.split_once('L') {
            Some((letters, folder)) => (letters, Some(folder)),
            None => (bundle, None),
        };
        match letters.chars().map(Flag::with_letter).collect() {
            Some(flags) => Meaning::Bundle { flags, folder },
            None => Meaning::Unknown,
        }
    }
}

struct Parser<'p> {
    line: CommandLine,
    takes_a_value: &'p dyn Fn(&str) -> bool,
    /// Present after `--args` or `--jsonargs`, when operands are no longer files.
    positional_source: Option<Source>,
    /// Whether `--` has been read.
    are_options_over: bool,
}

impl Parser<'_> {
    /// Reads the word at `at` with any values that it takes, and returns how many words those are.
    fn read(&mut self, at: usize) -> usize {
        let word = self.line.text(at);
        if self.are_options_over || !looks_like_an_option(&word) {
            self.operand(at);
            return 1;
        }
        if word == "--" {
            self.are_options_over = true;
            if self.line.filter.is_none() {
                self.note(at, Taken::Without(MissingFlags));
                self.note(at, Taken::Without(LeadingDashes));
            }
            return 1;
        }
        match self.option(at, &word) {
            Ok(values) => 1 + values,
            Err(misuse) => {
                self.line.misuse.get_or_insert(misuse);
                1
            }
        }
    }

    fn note(&mut self, at: usize, taken: Taken) {
        self.line.quirks.push(Quirk { at, taken });
    }

    fn operand(&mut self, at: usize) {
        match (self.line.filter, self.positional_source) {
            (None, _) => self.line.filter = Some(at),
            (Some(_), None) => self.line.files.push(at),
            (Some(_), Some(source)) => self.line.positional.push(Positional { source, at }),
        }
    }

    /// Reads the option `word`, and returns how many values it takes.
    fn option(&mut self, at: usize, word: &str) -> Result<usize, String> {
        let meaning = Meaning::of(word);
        self.line.has_indent_option |= matches!(meaning, Meaning::Indent);
        let values = match meaning {
            Meaning::Binder(_) => 2,
            Meaning::Indent | Meaning::LibraryPath | Meaning::Bundle { folder: Some(""), .. } => 1,
            Meaning::Long(_) | Meaning::Bundle { .. } => 0,
            Meaning::Unknown => usize::from((self.takes_a_value)(word)),
        };
        if at + values >= self.line.words.len() {
            let needed = if values == 2 { "a name and a value" } else { "a value" };
            return Err(format!("{word} needs {needed}"));
        }
        match meaning {
            Meaning::Long(flag) => self.long_flag(at, flag),
            Meaning::Bundle { flags, folder } => self.bundle(at, &flags, folder),
            Meaning::Binder(source) => self.binder(at, source),
            Meaning::Indent => self.indent(at + 1)?,
            Meaning::LibraryPath => {
                self.note(at, Taken::With(OptionBundles));
                self.line.search_path.push(SearchFolder { at: at + 1, option_length: 0 });
            }
            Meaning::Unknown => self.unknown(at, word, values),
        }
        Ok(values)
    }

    fn set(&mut self, flag: Flag) {
        self.line.flags.insert(flag);
        match flag {
            Flag::CompactOutput => self.line.layout = Layout::Compact,
            Flag::Tab => self.line.layout = Layout::Tabs,
            Flag::Args => self.positional_source = Some(Source::Text),
            Flag::JsonArgs => self.positional_source = Some(Source::Json),
            _ => {}
        }
    }

    fn long_flag(&mut self, at: usize, flag: Flag) {
        match flag {
            Flag::Binary => self.note(at, Taken::With(OptionBundles)),
            Flag::RawOutput0 => self.note(at, Taken::Without(MissingFlags)),
            _ => {}
        }
        self.set(flag);
    }

    fn bundle(&mut self, at: usize, flags: &[Flag], folder: Option<&str>) {
        let repeats_a_letter = BTreeSet::from_iter(flags).len() < flags.len();
        let has_letters_before_folder = folder.is_some() && !flags.is_empty();
        if repeats_a_letter || has_letters_before_folder {
            self.note(at, Taken::With(OptionBundles));
        }
        if flags.contains(&Flag::Binary) {
            self.note(at, Taken::Without(MissingFlags));
        }
        for flag in flags {
            self.set(*flag);
        }
        match folder {
            Some("") => self.line.search_path.push(SearchFolder { at: at + 1, option_length: 0 }),
            Some(_) => self.line.search_path.push(SearchFolder { at, option_length: "-L".len() + flags.len() }),
            None => {}
        }
    }

    fn binder(&mut self, at: usize, source: Source) {
        if source == Source::ArgFile {
            self.note(at, Taken::With(ArgfileFlag));
        }
        self.line.bindings.push(Binding { source, name_at: at + 1, value_at: at + 2 });
    }

    fn indent(&mut self, value_at: usize) -> Result<(), String> {
        let value = self.line.text(value_at);
        if value.parse::<i64>().is_err() {
            self.note(value_at, Taken::Without(IndentDigits));
        }
        self.line.layout = match leading_number(&value) {
            -1 => Layout::Tabs,
            width @ 0..=7 => Layout::Spaces(width as usize),
            _ => return Err(BAD_INDENT.into()),
        };
        Ok(())
    }

    fn unknown(&mut self, at: usize, word: &str, values: usize) {
        if self.line.filter.is_none() && can_only_be_a_filter(word) {
            self.line.filter = Some(at);
            self.note(at, Taken::Never);
        } else if word.starts_with("--") {
            let with_values = &self.line.words[at..=at + values];
            self.line.foreign.extend_from_slice(with_values);
        } else {
            let unknown_letters: String = word[1..].chars().filter(|c| Flag::with_letter(*c).is_none()).collect();
            self.line.foreign.push(format!("-{unknown_letters}").into());
        }
    }
}

/// To jq, `-1` and `-.a` are filters, and `-` is a file.
fn looks_like_an_option(word: &str) -> bool {
    let Some(rest) = word.strip_prefix('-') else { return false };
    rest.starts_with(|c: char| c == '-' || c.is_ascii_alphabetic())
}

/// Whether `word`, which is no option of jq's, is a filter such as `-length` and not a mistyped option.
fn can_only_be_a_filter(word: &str) -> bool {
    let has_punctuation = word.contains(|c: char| !c.is_ascii_alphanumeric() && c != '-');
    let may_be_an_option_with_a_value = word.contains('=');
    (has_punctuation && !may_be_an_option_with_a_value) || Program::new(word).is_ok()
}

/// The number that `text` starts with, or else 0, as C's `atoi` gives it.
fn leading_number(text: &str) -> i64 {
    let text = text.trim_start();
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let sign_length = text.len() - unsigned.len();
    let digits = unsigned.bytes().take_while(u8::is_ascii_digit).count();
    text[..sign_length + digits.min(MAX_DIGITS)].parse().unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::settings::Settings;

    fn parsed(words: &str) -> CommandLine {
        parse(words.split(' ').map(OsString::from).collect())
    }

    fn texts(line: &CommandLine, positions: impl IntoIterator<Item = usize>) -> String {
        Vec::from_iter(positions.into_iter().map(|at| line.text(at))).join(" ")
    }

    #[test]
    fn each_operand_has_its_role() {
        for (words, filter, files, positional) in [
            (". a b", ".", "a b", ""),
            ("-r . --tab a", ".", "a", ""),
            ("--arg x y .x -", ".x", "-", ""),
            (". a --args b --jsonargs 1", ".", "a", "b 1"),
            ("--args . a", ".", "", "a"),
            (". -- -n", ".", "-n", ""),
            ("-1", "-1", "", ""),
            ("-L lib --indent 3 -f p.jq a", "p.jq", "a", ""),
        ] {
            let line = parsed(words);
            assert_eq!(texts(&line, line.filter), filter, "{words}");
            assert_eq!(texts(&line, line.files.clone()), files, "{words}");
            assert_eq!(texts(&line, line.positional.iter().map(|operand| operand.at)), positional, "{words}");
        }
    }

    #[test]
    fn a_bundle_is_its_flags_and_perhaps_a_folder() {
        for (words, names, folders) in [
            ("-nr .", vec!["--null-input", "--raw-output"], vec![]),
            ("--seq -S .", vec!["--sort-keys", "--seq"], vec![]),
            ("-Llib -L more .", vec!["--library-path"], vec!["lib", "more"]),
            ("-cLlib .", vec!["--compact-output", "--library-path"], vec!["lib"]),
        ] {
            assert_eq!(parsed(words).option_names(), names, "{words}");
            assert_eq!(parsed(words).folders(), folders, "{words}");
        }
    }

    #[test]
    fn the_last_option_about_the_layout_wins() {
        for (words, layout) in [
            (".", Layout::Spaces(2)),
            ("--tab -c .", Layout::Compact),
            ("-c --tab .", Layout::Tabs),
            ("-c --indent 5 .", Layout::Spaces(5)),
            ("--indent -1 .", Layout::Tabs),
            ("--indent 3x .", Layout::Spaces(3)),
        ] {
            assert_eq!(parsed(words).layout, layout, "{words}");
        }
    }

    #[test]
    fn each_release_takes_its_own_options() {
        let releases = [Settings::jq_1_6(), Settings::jq_1_7_0(), Settings::jq(), Settings::jq_1_8()];
        for (words, is_taken) in [
            ("-nc .", [true, true, true, true]),
            ("-cc .", [false, false, false, true]),
            ("--argfile a b .", [true, false, false, false]),
            ("--raw-output0 .", [false, true, true, true]),
            ("-- .", [false, false, true, true]),
            ("--indent 1x .", [true, true, true, false]),
            ("-keys", [false, false, false, false]),
        ] {
            let line = parsed(words);
            assert_eq!(releases.map(|jq| line.refused_under(jq.amendments).is_none()), is_taken, "{words}");
        }
    }

    #[test]
    fn a_hyphen_is_standard_input_only_among_the_inputs() {
        for (words, files, names_stdin) in
            [(". a -", "a", true), ("--slurpfile v - .", "-", false), ("--rawfile v /dev/stdin . /dev/null", "", true)]
        {
            let line = parsed(words);
            assert_eq!((texts(&line, line.data_files()), line.names_stdin()), (files.into(), names_stdin), "{words}");
        }
    }

    #[test]
    fn a_mistake_is_named() {
        assert_eq!(parsed(". --arg x").misuse.unwrap(), "--arg needs a name and a value");
        assert_eq!(parsed(". -L").misuse.unwrap(), "-L needs a value");
        assert_eq!(parsed("--indent 8 .").misuse.unwrap(), BAD_INDENT);
        assert_eq!(parsed("-nZ .").strange_option().unwrap(), "-Z");
        assert_eq!(parsed("-h").strange_option().unwrap(), "-h");
    }
}
