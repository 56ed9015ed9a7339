//! The signatures of the builtins that are not written in jq. Their code, and the meaning of those whose names
//! start with `_`, is in [`crate::library`].

use super::access;
use super::forecast::Forecast;
use super::kinds::{Kind, Kinds};
use super::shape::Shape;
use crate::compile::options::Options;
use crate::library::maths;
use crate::program::Program;
use crate::run::amendment::Amendment;
use crate::run::budget::Budget;
use crate::run::outcome::End;
use crate::run::settings::Settings;
use jqsem_spec::Value;

const NUMBER: Kinds = Kinds::of(&[Kind::Number]);
const STRING: Kinds = Kinds::of(&[Kind::String]);
const ARRAY: Kinds = Kinds::of(&[Kind::Array]);
/// A time is a number of seconds, or the array that `gmtime` makes of one.
const TIME: Kinds = NUMBER.union(ARRAY);

/// A call of a native builtin, on one output of each argument.
pub(super) struct NativeCall<'c> {
    pub name: &'c str,
    pub input: &'c Shape,
    pub arguments: &'c [Shape],
    pub settings: &'c Settings,
}

fn array_of(kind: Kind) -> Shape {
    Shape::array_of(kind.into())
}

impl NativeCall<'_> {
    pub fn forecast(&self) -> Forecast {
        let input = self.input;
        match (self.name, self.arguments) {
            ("error", _) => Forecast { may_be_empty: self.is_silent_error(), ..Forecast::raise() },
            ("halt" | "halt_error", _) => Forecast::raise().or_failure(),
            ("_fail" | "_mistyped" | "_endless_substitution", _) => Forecast::failure(),
            ("debug" | "stderr" | "_unrepeatable", _) => Forecast::one(input.clone()),
            ("_null", _) => Forecast::one(Kind::Null),
            ("_paired", [item]) => Forecast::one(Shape::tuple(vec![input.clone(), item.clone()])),
            ("_state", _) => access::index(input, &Shape::of_integer(0)),
            ("_item", _) => access::index(input, &Shape::of_integer(1)),
            ("_converted", _) => Forecast::one(input.kinds()),
            ("type", _) => Forecast::one(self.type_name()),

            ("length", _) => self.signature(Kinds::ALL.without(Kinds::BOOLEAN), &[], Kind::Number),
            ("keys" | "keys_unsorted", _) => self.signature(Kinds::CONTAINER, &[], Shape::array_of(self.key())),
            ("has", [key]) => self.has(key),
            ("contains", [part]) => self.signature(part.kinds(), &[], Kinds::BOOLEAN),
            ("sort" | "_sort_by_impl", _) => self.signature(ARRAY, &[], Shape::array_of(input.item())),
            ("_group_by_impl", _) => self.signature(ARRAY, &[], Shape::array_of(Shape::array_of(input.item()))),
            ("min" | "max" | "_min_by_impl" | "_max_by_impl", _) => {
                self.signature(ARRAY, &[], input.item().union(&Kind::Null.into()))
            }
            ("getpath" | "setpath" | "delpaths", _) => self.signature(Kinds::ALL, &[ARRAY], Shape::anything()),
            ("range", _) => {
                let bounds = self.signature(Kinds::ALL, &[NUMBER, NUMBER], Kind::Number);
                bounds.for_each_output(&Forecast::many(Kind::Number))
            }

            ("tojson" | "tostring", _) => Forecast::one(Kind::String),
            ("fromjson", _) => self.signature(STRING, &[], Shape::anything()),
            ("tonumber", _) => self.signature(NUMBER.union(STRING), &[], Kind::Number),
            ("utf8bytelength", _) => self.signature(STRING, &[], Kind::Number),
            ("startswith" | "endswith", _) => self.signature(STRING, &[STRING], Kinds::BOOLEAN),
            ("ltrimstr" | "rtrimstr", _) => Forecast::one(input.kinds()),
            ("_trimmed", _) => self.signature(STRING, &[], Kind::String),
            ("split", _) => self.signature(STRING, &[STRING], array_of(Kind::String)),
            ("explode" | "_strindices", _) => self.signature(STRING, &[], array_of(Kind::Number)),
            ("implode", _) => self.signature(ARRAY, &[], Kind::String),
            ("format", [name]) => self.signature(self.input_of_format(name), &[STRING], Kind::String),
            ("_match_impl", [pattern, flags, only_tests]) => self.matches(pattern, flags, only_tests),

            ("gmtime" | "localtime", _) => self.signature(NUMBER, &[], array_of(Kind::Number)),
            ("mktime", _) => self.signature(ARRAY, &[], Kind::Number),
            ("strftime" | "strflocaltime", _) => self.signature(TIME, &[STRING], Kind::String),
            ("strptime", _) => self.signature(STRING, &[STRING], Kind::Array),

            ("env", _) => Forecast::one(Kind::Object),
            ("now" | "input_line_number" | "infinite" | "nan", _) => Forecast::one(Kind::Number).or_failure(),
            ("input_filename", _) => Forecast::one(Kinds::of(&[Kind::String, Kind::Null])),
            ("input" | "_global", _) => Forecast::one(Shape::anything()).or_failure(),
            ("inputs", _) => Forecast::many(Shape::anything()).or_failure(),
            ("modulemeta", _) => self.signature(STRING, &[], Kind::Object),

            ("isinfinite" | "isnan" | "isnormal", _) => Forecast::one(Kinds::BOOLEAN),
            ("frexp" | "modf" | "lgamma_r", _) => self.signature(NUMBER, &[], array_of(Kind::Number)),
            ("_negate", _) => self.signature(NUMBER, &[], Kind::Number),
            (name, []) if maths::has(name) => self.signature(NUMBER, &[], Kind::Number),
            (name, _) if maths::has(name) => self.signature(Kinds::ALL, &[NUMBER; 3], Kind::Number),
            _ => Forecast::anything(),
        }
    }

    /// The builtin fails unless its input and its first arguments are of these kinds, and it may fail even then.
    fn signature(&self, input: Kinds, arguments: &[Kinds], output: impl Into<Shape>) -> Forecast {
        let takes_arguments = self.arguments.iter().zip(arguments).all(|(given, taken)| given.kinds().meets(*taken));
        if self.input.kinds().meets(input) && takes_arguments {
            Forecast::one(output).or_failure()
        } else {
            Forecast::failure()
        }
    }

    fn is_silent_error(&self) -> bool {
        self.input.kinds().has(Kind::Null) && self.settings.amendments.contains(Amendment::NullError)
    }

    fn type_name(&self) -> Shape {
        self.input.kinds().single_type().map_or(Kind::String.into(), |name| Shape::of_text(name.into()))
    }

    /// The keys of the input.
    fn key(&self) -> Shape {
        match self.input.kinds().intersection(Kinds::CONTAINER).single_type() {
            Some("array") => Kind::Number.into(),
            Some(_) => Kind::String.into(),
            None => NUMBER.union(STRING).into(),
        }
    }

    fn has(&self, key: &Shape) -> Forecast {
        let mut forecast = Forecast::failure();
        for kind in self.input.kinds().iter() {
            let answers = match kind {
                Kind::Null => Kind::False.into(),
                Kind::Array if key.kinds().has(Kind::Number) => Kinds::BOOLEAN,
                Kind::Object if key.kinds().has(Kind::String) => Kinds::BOOLEAN,
                _ => Kinds::NONE,
            };
            forecast = forecast.or(&Forecast::one(answers));
        }
        forecast
    }

    fn input_of_format(&self, name: &Shape) -> Kinds {
        // jq reads the name only up to a NUL.
        match name.text.as_deref().and_then(|name| name.split('\0').next()) {
            None | Some("text" | "json" | "html" | "uri" | "base64" | "base64d") => Kinds::ALL,
            Some("urid") if self.settings.amendments.contains(Amendment::UriDecoding) => Kinds::ALL,
            Some("csv" | "tsv") => ARRAY,
            Some("sh") => Kinds::ALL.without(Kind::Object.into()),
            Some(_) => Kinds::NONE,
        }
    }

    fn matches(&self, pattern: &Shape, flags: &Shape, only_tests: &Shape) -> Forecast {
        let mut output = Shape::nothing();
        if only_tests.kinds().has(Kind::True) {
            output = Kinds::BOOLEAN.into();
        }
        if only_tests.kinds() != Kind::True.into() {
            output = output.union(&array_of(Kind::Object));
        }
        let forecast = self.signature(STRING, &[STRING, STRING.union(Kind::Null.into())], output);
        if !forecast.always_fails() && self.is_refused(pattern, flags) { Forecast::failure() } else { forecast }
    }

    /// Whether the pattern and its flags are known, and the library of patterns refuses them.
    fn is_refused(&self, pattern: &Shape, flags: &Shape) -> bool {
        let flags = if flags.kinds() == Kind::Null.into() { Some("") } else { flags.only_text() };
        let (Some(pattern), Some(flags)) = (pattern.only_text(), flags) else { return false };
        let operands: Value = vec![pattern.into(), flags.into()].into();
        let program = Program::open(r#". as $both | "" | _match_impl($both[0]; $both[1]; 0)"#, Options::default());
        let outcome = program.run(&self.settings.within(Budget::SMALL), operands);
        outcome.is_ok_and(|outcome| matches!(outcome.end, End::Error(_)))
    }
}
