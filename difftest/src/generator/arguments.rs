//! Makes a random filter of a given [`Sort`], to serve as the input or as an argument of a builtin.
//!
//! There are two ways: to build a filter for the input at hand, or to pick one of the fixed operands in `operands.rs`.
//! For dates and regular expressions we mostly pick. For the remaining sorts we mostly build.

use super::operands::pool;
use super::paths::first_item;
use super::random::{Drawn, Generator, MAX_SNIPPET_NESTING, snippet};
use super::sort::Sort;
use super::values::{Kind, any_string, is_container, string_term};
use crate::case::terms::call;
use jqsem_oracle::syntax::{Form, Term};
use jqsem_oracle::{Value, json};

const COUNTS: [f64; 6] = [1.0, 2.0, 0.0, 3.0, -1.0, 1.5];
/// The code points of `a`, `é`, `😀` and NUL, then a surrogate, and then two numbers that are not code points.
const CODE_POINTS: [f64; 7] = [97.0, 233.0, 128512.0, 0.0, 55296.0, -1.0, 98.5];
const RECURSION_STEPS: [&str; 3] = [".[]?", "arrays[1:] | select(. != [])", "numbers | select(. < 4) + 1"];
const EVENT_STREAMS: [&str; 3] = ["tostream", "[[1], 2] | tostream", "[[0], 1], [[1, 0], .], [[1, 0]], [[1]]"];
/// The most keys in a path that is written as an array.
const MAX_PATH_LENGTH: usize = 3;
/// The most rows in a matrix.
const MAX_ROWS: usize = 2;
/// The most items in an array of code points.
const MAX_CODE_POINTS: usize = 3;
/// The most items in an array for `from_entries`.
const MAX_ENTRIES: usize = 2;
/// The most items in an array of paths.
const MAX_PATHS: usize = 3;

const REGEX_STARTS: [&str; 7] = ["", "", "", "", "^", "\\b", "(?i)"];
const REGEX_QUANTIFIERS: [&str; 7] = ["", "", "", "+", "*", "?", "*?"];
/// In these groups, `_` stands for the part that is grouped.
const REGEX_GROUPS: [&str; 9] = ["_", "_", "_", "(_)", "(?<x>_)", "(?<y>_)?", "(?:z|_)", "(z)?_", "(?=_)"];
const REGEX_ENDS: [&str; 6] = ["", "", "", "", "$", "|"];

/// Returns a character class that matches `character`, such as `\d` for a digit.
fn regex_class_of(character: char) -> &'static str {
    if character.is_numeric() {
        "\\d"
    } else if character.is_alphabetic() {
        "\\w"
    } else {
        "\\W"
    }
}

impl Generator<'_, '_> {
    /// Makes a filter of `sort` that does not depend on an earlier argument.
    pub(super) fn filter_of_sort(&mut self, sort: Sort, input: &Value, size: usize) -> Drawn {
        // With no earlier argument to take a sample from, the input serves as that sample.
        let previous_output = input;
        self.argument_of_sort(sort, input, previous_output, size)
    }

    /// Makes an argument of `sort`, in a call where it may depend on the argument before it.
    ///
    /// `previous_output` is a sample of that earlier argument's outputs. Only [`Sort::FilterOnStream`] runs on them.
    pub(super) fn argument_of_sort(
        &mut self,
        sort: Sort,
        input: &Value,
        previous_output: &Value,
        size: usize,
    ) -> Drawn {
        match sort {
            // This sort has no fixed operands to pick from.
            Sort::LikeInput => self.filter_of_kind(Kind::of(input), input, size),
            Sort::Regex
            | Sort::RegexFlags
            | Sort::RegexReplacement
            | Sort::TextToMatch
            | Sort::Seconds
            | Sort::BrokenDownTime
            | Sort::DateFormat
            | Sort::DateText => self.mostly_fixed_operand(sort, input, size),
            _ => {
                if self.dice.chance_in_16(2) {
                    return self.mostly_fixed_operand(sort, input, size);
                }
                self.tailored_argument(sort, input, previous_output, size)
            }
        }
    }

    /// Makes an argument of `sort` that is built for `input`.
    fn tailored_argument(&mut self, sort: Sort, input: &Value, previous_output: &Value, size: usize) -> Drawn {
        match sort {
            Sort::Any => self.filter(input, size),
            Sort::Container => {
                let kind = self.dice.pick(&[Kind::Array, Kind::Object]);
                self.filter_of_kind(kind, input, size)
            }
            Sort::Stream => self.stream(input, size),
            Sort::FilterOnStream => self.filter(previous_output, size),
            Sort::FilterOnItems => self.filter(&first_item(input), size),
            // With a size of 1, `path` makes only the simplest paths. The extra node lets it make others too.
            Sort::PathExpression => self.path(input, size + 1),
            Sort::Index => {
                let indexed = input;
                self.index_into(indexed, input, size)
            }
            Sort::FormatName => Drawn { term: string_term(self.format_name()), sample: any_string() },
            Sort::Count => self.count(input, size),
            Sort::RecursionStep => Drawn::like(snippet(self.dice.pick(&RECURSION_STEPS)), input),
            Sort::Events => Drawn::like(snippet(self.dice.pick(&EVENT_STREAMS)), input),
            Sort::PathArray => self.path_array(input, size),
            Sort::PathArrays => self.path_arrays(input, size),
            Sort::Matrix => self.array_literal(MAX_ROWS, |generator| generator.shallow_value_of_kind(Kind::Array)),
            Sort::CodePoints => {
                self.array_literal(MAX_CODE_POINTS, |generator| generator.dice.pick(&CODE_POINTS).into())
            }
            Sort::Entries => self.array_literal(MAX_ENTRIES, Self::key_value_entry),
            Sort::JsonText => self.json_text(),
            _ => self.filter_of_kind(sort.kind(), input, size),
        }
    }

    /// Picks one of the fixed operands of `sort`, unless one of the chances below makes a random filter for variety.
    ///
    /// A regular expression for a string input is the exception: it is more often built from that string than picked.
    fn mostly_fixed_operand(&mut self, sort: Sort, input: &Value, size: usize) -> Drawn {
        if self.dice.chance_in_16(1) {
            return self.filter(input, size);
        }
        if sort == Sort::TextToMatch && self.dice.chance_in_16(4) {
            return self.filter_of_kind(Kind::String, input, size);
        }
        if sort == Sort::Seconds && self.dice.chance_in_16(4) {
            return self.filter_of_kind(Kind::Number, input, size);
        }
        if let (Sort::Regex, Value::String(text)) = (sort, input)
            && self.dice.chance_in_16(10)
        {
            return Drawn { term: string_term(&self.regex_for(text)), sample: any_string() };
        }
        if sort == Sort::DateText && self.dice.chance_in_16(3) {
            let seconds = self.dice.pick(pool(Sort::Seconds));
            return Drawn { term: snippet(&format!("{seconds} | todate")), sample: any_string() };
        }
        let operand = self.dice.pick(pool(sort));
        // An operand that is not JSON, such as `.[0]`, has no known value. Null stands in for that value.
        let sample = json::parse(operand, MAX_SNIPPET_NESTING).unwrap_or(Value::Null);
        Drawn { term: snippet(operand), sample }
    }

    /// Makes the literal of an array with at most `max_length` items, each drawn by `draw_item`.
    fn array_literal(&mut self, max_length: usize, mut draw_item: impl FnMut(&mut Self) -> Value) -> Drawn {
        let length = self.dice.below(max_length + 1);
        let array = (0..length).map(|_| draw_item(self)).collect();
        self.literal_for(array)
    }

    /// Makes a filter that mostly yields a small count.
    fn count(&mut self, input: &Value, size: usize) -> Drawn {
        if self.dice.chance_in_16(3) {
            return self.filter_of_kind(Kind::Number, input, size);
        }
        let count = self.dice.pick(&COUNTS);
        self.literal_for(count.into())
    }

    /// Makes `path(f)`, or a literal such as `["a", 0]`. The output of `path(f)` is unknown, so its sample is null.
    fn path_array(&mut self, input: &Value, size: usize) -> Drawn {
        if self.dice.chance_in_16(6) {
            return Drawn { term: call("path", [self.path(input, size).term]), sample: Value::Null };
        }
        let keys = self.keys_into(input);
        self.literal_for(keys)
    }

    /// Makes `[path(f)]`, whose unknown output has the sample null, or a literal such as `[["a", 0], ["b"]]`.
    fn path_arrays(&mut self, input: &Value, size: usize) -> Drawn {
        if self.dice.chance_in_16(6) {
            let paths = call("path", [self.path(input, size).term]);
            return Drawn { term: Term::new(Form::Array, [paths]), sample: Value::Null };
        }
        self.array_literal(MAX_PATHS, |generator| generator.keys_into(input))
    }

    /// Draws a path into `root` as an array of keys. Now and then a key is an arbitrary value, which may not fit.
    fn keys_into(&mut self, root: &Value) -> Value {
        let mut keys: Vec<Value> = Vec::new();
        let mut reached = root;
        while keys.len() < MAX_PATH_LENGTH {
            let chance_of_another = if is_container(reached) { 13 } else { 2 };
            if !self.dice.chance_in_16(chance_of_another) {
                break;
            }
            if let Value::Array(items) = reached
                && self.dice.chance_in_16(13)
            {
                // The index may lie just past the end.
                let index = self.dice.below(items.len() + 1);
                keys.push(index.into());
                reached = items.get(index).unwrap_or(&Value::Null);
            } else if let Value::Object(object) = reached
                && self.dice.chance_in_16(15)
            {
                let key = self.key();
                keys.push(key.into());
                reached = object.get(key).unwrap_or(&Value::Null);
            } else {
                keys.push(self.shallow_value());
                reached = &Value::Null;
            }
        }
        keys.into()
    }

    /// Draws an object like `{"key": "a", "value": 1}`, or with other field names that `from_entries` may accept.
    fn key_value_entry(&mut self) -> Value {
        let key = if self.dice.chance_in_16(2) { self.scalar() } else { self.key().into() };
        let key_field = self.dice.pick(&["key", "key", "name", "Key", "Name", "k"]);
        let value_field = self.dice.pick(&["value", "Value", "v"]);
        let value = self.scalar();
        Value::from_iter([(key_field.into(), key), (value_field.into(), value)])
    }

    /// Makes a string that holds JSON text. At times the text is cut short, or has a stray character at its end.
    fn json_text(&mut self) -> Drawn {
        let mut text = json::compact(&self.shallow_value());
        if self.dice.chance_in_16(3) {
            // The bound counts bytes and the cut counts characters, so text beyond ASCII stays whole more often.
            let kept_length = self.dice.below(text.len() + 1);
            text = text.chars().take(kept_length).collect();
        }
        if self.dice.chance_in_16(1) {
            text.push(self.dice.pick(&[',', ' ', '}', 'x']));
        }
        self.literal_for(text.into())
    }

    /// Draws a regular expression from up to three adjacent characters of `text`, so that it is likely to match.
    fn regex_for(&mut self, text: &str) -> String {
        let start = self.dice.below(text.chars().count());
        let length = 1 + self.dice.below(3);
        let mut regex = String::from(self.dice.pick(&REGEX_STARTS));
        for character in text.chars().skip(start).take(length) {
            regex += &self.regex_for_character(character);
        }
        regex + self.dice.pick(&REGEX_ENDS)
    }

    fn regex_for_character(&mut self, character: char) -> String {
        let escaped = if character.is_ascii_punctuation() { format!("\\{character}") } else { character.to_string() };
        let atom = self.dice.pick(&[escaped.as_str(), escaped.as_str(), ".", regex_class_of(character), "[^z]"]);
        let quantifier = self.dice.pick(&REGEX_QUANTIFIERS);
        let group = self.dice.pick(&REGEX_GROUPS);
        group.replace('_', &format!("{atom}{quantifier}"))
    }
}
