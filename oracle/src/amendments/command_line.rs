//! How the commands of other releases differ from that of jq 1.7.1. Their code is in [`crate::command`].

use super::entry::entries;
use crate::json::JsonRules;
use crate::run::amendment::Amendments;

entries! {
    OptionBundles "option-bundles" replaces "the reading of options", arguments: &["-cc"];
        "A bundle of options may repeat a letter or end in `L`, and `--library-path` and `--binary` are known."
        "." on "[1]"
    IndentZero "indent-zero" replaces "--indent", arguments: &["-M", "--indent", "0"], bears_on: &["--indent"];
        "`--indent 0` breaks lines, where it used to mean `-c`."
        "." on "[1]"
    IndentDigits "indent-digits" replaces "--indent", is_unannounced: true, arguments: &["--indent", "1x"];
        "The value of `--indent` must be a number and nothing more."
        "." on "[1]"
    ColourResets "colour-resets" replaces "--color-output", arguments: &["-C", "-c"];
        "A colour ends after each bracket and comma, and one in `JQ_COLORS` may have any length."
        "." on "[1]"
    InputPieces "input-pieces" replaces "the reading of inputs", arguments: &["-c"];
        "A NUL does not end a last line that has no line end, and a long line is never cut inside a character."
        "." on "1 \0 2"

    ArgfileFlag "argfile-flag" replaces "the list of options", arguments: &["-c", "--argfile", "a", "a.json"],
        files: &[("a.json", "[1]")];
        "`--argfile` exists. It binds the one value of a file, or else the array of its values."
        "$a" on "null"
    MissingFlags "missing-flags" replaces "the list of options", arguments: &["--raw-output0"];
        "`--raw-output0` and `-b` are unknown, and `--` cannot stand before the filter."
        "." on r#""a""#
    StatusOfLastInput "status-of-last-input" replaces "--exit-status", arguments: &["-e"];
        "`-e` looks at the outputs of the last input alone, and succeeds if there is no input at all."
        "select(. == 1)" on "1 2"
    ParseErrorStatus "parse-error-status" replaces "the exit status", is_unannounced: true, arguments: &["-c"];
        "An input that is not JSON gives the status 4, not 5."
        "." on "{"
    HaltContinues "halt-continues" replaces "halt/0, halt_error/1", arguments: &["-c"];
        "`halt` and `halt_error` end only the run on one input, and the next one is read."
        "., halt, 3" on "1 2"
    OldColours "old-colours" replaces "--color-output", arguments: &["-C", "-c"];
        "Null is bold black, and `JQ_COLORS` cannot set the colour of keys."
        "." on "null"
    StreamChecks "stream-checks" replaces "--stream, --stream-errors", arguments: &["-c", "--stream-errors"];
        "`--stream-errors` does not imply `--stream`, which takes an array or an object for a key."
        "." on "[1]"
    UncheckedArguments "unchecked-arguments" replaces "--jsonargs", arguments: &["-c", "--jsonargs", "1", "{"];
        "What follows `--jsonargs` need not be JSON as long as the program does not look at it."
        "2" on "null"

    LeadingDashes "leading-dashes" replaces "the reading of options", arguments: &["-r", "--"];
        "`--` cannot stand before the filter. jq 1.6 refuses that too, under `missing-flags`."
        ".a" on r#"{"a":"b"}"#
    WhiteColours "white-colours" replaces "--color-output", arguments: &["-C", "-c"];
        "Booleans, numbers and brackets are white, and not in the terminal's own colour."
        "." on "1"

    LateEnd "late-end" replaces "the reading of inputs", is_unannounced: true, arguments: &["-c", "-s"];
        "The input ends only once its last file is closed. So under `-s`, an unfinished last value leaves no output."
        "." on "1{"
}

/// The amendments that [`json_rules`] depends on.
pub(crate) const JSON_AMENDMENTS: [Amendment; 8] =
    [JsonDepth, ShallowPrinting, NanPayload, JsonMessages, JsonWords, ControlCharacters, NullByLength, StreamChecks];

/// How JSON is read under `amendments`, by the command and by `fromjson`.
#[doc(hidden)]
pub fn json_rules(amendments: Amendments) -> JsonRules {
    let shallow = JsonRules::JQ_1_7.max_depth;
    let max_depth = if amendments.contains(JsonDepth) { 10_000 } else { shallow };
    JsonRules {
        max_depth,
        max_printed_depth: if amendments.contains(ShallowPrinting) { shallow } else { max_depth },
        takes_control_characters: amendments.contains(ControlCharacters),
        tells_null_by_length: amendments.contains(NullByLength),
        refuses_nan_payloads: amendments.contains(NanPayload),
        has_newer_messages: amendments.contains(JsonMessages),
        has_older_words: amendments.contains(JsonWords),
        takes_any_key: amendments.contains(StreamChecks),
    }
}
