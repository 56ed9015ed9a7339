//! The options of jq that take no value.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Flag {
    NullInput,
    CompactOutput,
    RawOutput,
    JoinOutput,
    AsciiOutput,
    Slurp,
    ExitStatus,
    FromFile,
    Binary,
    RawInput,
    SortKeys,
    MonochromeOutput,
    ColorOutput,
    RawOutput0,
    Tab,
    Seq,
    Stream,
    StreamErrors,
    Unbuffered,
    Args,
    JsonArgs,
}

/// Each flag with its long name, and with its letter if it has one.
const SPELLINGS: [(Flag, &str, Option<char>); 21] = [
    (Flag::NullInput, "--null-input", Some('n')),
    (Flag::CompactOutput, "--compact-output", Some('c')),
    (Flag::RawOutput, "--raw-output", Some('r')),
    (Flag::JoinOutput, "--join-output", Some('j')),
    (Flag::AsciiOutput, "--ascii-output", Some('a')),
    (Flag::Slurp, "--slurp", Some('s')),
    (Flag::ExitStatus, "--exit-status", Some('e')),
    (Flag::FromFile, "--from-file", Some('f')),
    (Flag::Binary, "--binary", Some('b')),
    (Flag::RawInput, "--raw-input", Some('R')),
    (Flag::SortKeys, "--sort-keys", Some('S')),
    (Flag::MonochromeOutput, "--monochrome-output", Some('M')),
    (Flag::ColorOutput, "--color-output", Some('C')),
    (Flag::RawOutput0, "--raw-output0", None),
    (Flag::Tab, "--tab", None),
    (Flag::Seq, "--seq", None),
    (Flag::Stream, "--stream", None),
    (Flag::StreamErrors, "--stream-errors", None),
    (Flag::Unbuffered, "--unbuffered", None),
    (Flag::Args, "--args", None),
    (Flag::JsonArgs, "--jsonargs", None),
];

impl Flag {
    /// The flag with this long name, such as `--slurp`.
    pub fn named(word: &str) -> Option<Flag> {
        SPELLINGS.iter().find(|(_, name, _)| *name == word).map(|(flag, ..)| *flag)
    }

    pub fn with_letter(wanted: char) -> Option<Flag> {
        SPELLINGS.iter().find(|(.., letter)| *letter == Some(wanted)).map(|(flag, ..)| *flag)
    }

    /// The long name, such as `--slurp`.
    pub fn name(self) -> &'static str {
        let (_, name, _) = SPELLINGS.iter().find(|(flag, ..)| *flag == self).expect("every flag has a spelling");
        name
    }
}
