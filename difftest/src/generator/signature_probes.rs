//! Derives the [lines of probes](ProbeLine) for a builtin from its signature.
//!
//! Every builtin is called in four ways: with the operands of its sorts, on inputs of every type, with arguments that
//! have two outputs, and as a path expression. Then each argument in turn is made unusual, while the others stay plain.

use super::operands::pool;
use super::probe_lines::{ProbeLine, fillings_of_sort, inputs_of_sort, to_strings};
use super::signatures::{Signature, may_never_end};
use super::sort::Sort;
use super::templates::Template;

/// How many outputs a probe takes from a builtin that may never end.
const OUTPUT_LIMIT: usize = 5;
/// How many inputs a line gets if its purpose is to vary the filter and not the input.
const FEW_INPUTS: usize = 4;
/// The inputs for a builtin that takes any input and has several arguments. The list is short, because the arguments
/// make many combinations already.
const INPUTS_OF_SEVERAL_TYPES: &[&str] = &["null", "[1,2]", "1", r#"{"a":1}"#];
/// Arguments that most builtins refuse. They bring out the error messages.
const LIKELY_WRONG_ARGUMENTS: &[&str] = &["null", "-1", r#""a""#, "[{}]"];

/// Returns the lines of probes for `signature`. Baselines know probes by their numbers, so the order is fixed.
pub(super) fn lines_for(signature: &Signature) -> Vec<ProbeLine> {
    let builtin = Builtin::new(signature);
    let mut lines = vec![
        builtin.with_operands_of_its_sorts(),
        builtin.on_any_input(),
        builtin.with_two_outputs_of_each_argument(),
        builtin.as_path_expression(),
    ];
    for (position, sort) in builtin.arguments.iter().enumerate() {
        lines.push(builtin.with_unusual_stream_at(position));
        let takes_value = !sort.is_filter();
        if takes_value {
            lines.push(builtin.with_any_value_at(position));
            lines.push(builtin.with_wrong_value_at(position));
        }
    }
    lines
}

/// Returns the lines in which the input, or one argument, is computed.
///
/// An implementation may hold a computed value otherwise than the same value when it is written or read. A quotient
/// may stay a float, a difference may be the least integer, and a slice may share the memory of its array.
pub(super) fn lines_with_computed_operands(signature: &Signature) -> Vec<ProbeLine> {
    let builtin = Builtin::new(signature);
    let mut lines: Vec<ProbeLine> = Vec::new();
    let inputs = computed_operands(builtin.input);
    if !inputs.is_empty() {
        let mut filters = Template::hole(to_strings(inputs));
        filters.append_text(&format!(" | {}", builtin.call_text(|sort| plainest_operand(sort).into())));
        lines.push(ProbeLine::new(filters, to_strings(&["null"])));
    }
    for (position, sort) in builtin.arguments.iter().enumerate() {
        let arguments = computed_operands(*sort);
        if !arguments.is_empty() {
            lines
                .push(ProbeLine::new(builtin.call_with_hole_at(position, to_strings(arguments)), builtin.few_inputs()));
        }
    }
    lines
}

/// Filters that compute a value of `sort`.
fn computed_operands(sort: Sort) -> &'static [&'static str] {
    match sort {
        Sort::Count | Sort::Index => &["(4 / 2)", "(0.5 + 0.5)", "(0 * -1)", "(1 - 2)"],
        Sort::Number | Sort::Seconds => {
            &["(4 / 2)", "(0 * -1)", "(-9223372036854775807 - 1)", "(4294967296 * 4294967296)"]
        }
        Sort::String | Sort::TextToMatch => &[r#"("a" + "é")"#, r#"("xaby" | .[1:3])"#],
        Sort::Array | Sort::Sortable | Sort::Container => &["([0, 2, 1, 3] | .[1:3])", "([4 / 2] + [2, 1 * 1.0])"],
        Sort::Object => &["({b: 1} + {a: 2})", "({a: 1, b: 2, c: 3} | del(.a))"],
        Sort::PathArray => &["[4 / 2]", "[0 * -1]"],
        Sort::Any => &["(4 / 2)", "(-9223372036854775807 - 1)"],
        _ => &[],
    }
}

fn plainest_operand(sort: Sort) -> &'static str {
    pool(sort)[0]
}

/// Returns a filter that yields the two plainest operands of `sort`.
fn two_operands(sort: Sort) -> String {
    format!("({}, {})", pool(sort)[0], pool(sort)[1])
}

/// The builtin that is probed.
struct Builtin {
    name: &'static str,
    input: Sort,
    arguments: Vec<Sort>,
}

impl Builtin {
    fn new(signature: &Signature) -> Builtin {
        // An argument of the sort `LikeInput` should have the type of the input, but one filter runs on inputs of many
        // types. So that sort is widened to `Any`, whose operands include a value of each type.
        let widened = |sort: &Sort| if *sort == Sort::LikeInput { Sort::Any } else { *sort };
        let arguments = signature.arguments.iter().map(widened).collect();
        Builtin { name: signature.name, input: signature.input, arguments }
    }

    /// Calls the builtin as it is meant to be used, with inputs and arguments of the sorts in its signature.
    fn with_operands_of_its_sorts(&self) -> ProbeLine {
        let mut arguments: Vec<Template> =
            self.arguments.iter().map(|sort| Template::hole(fillings_of_sort(*sort))).collect();
        // A mathematical function with arguments, such as `pow(a; b)`, ignores its input, so all the inputs of this
        // line would give the same result. To make the inputs count, the first argument becomes `.`, as in `pow(.; b)`.
        let is_mathematical = self.input == Sort::Number;
        if is_mathematical && !arguments.is_empty() {
            arguments[0] = Template::fixed(".");
        }
        let inputs = if self.input == Sort::Any && arguments.len() > 1 {
            to_strings(INPUTS_OF_SEVERAL_TYPES)
        } else {
            inputs_of_sort(self.input)
        };
        ProbeLine::new(self.call(arguments), inputs)
    }

    /// Calls the builtin on inputs of every type. The call is also made under `try`, which shows the error message.
    fn on_any_input(&self) -> ProbeLine {
        let call = self.call_text(|sort| plainest_operand(sort).into());
        let caught_call = format!("try {call} catch .");
        ProbeLine::new(Template::hole(vec![call, caught_call]), inputs_of_sort(Sort::Any))
    }

    /// Shows in which order the builtin combines the outputs of its arguments.
    fn with_two_outputs_of_each_argument(&self) -> ProbeLine {
        ProbeLine::new(Template::fixed(&self.call_text(two_operands)), self.few_inputs())
    }

    /// Calls the builtin inside `path(…)` and on the left of `|=`.
    fn as_path_expression(&self) -> ProbeLine {
        let call = self.call_text(|sort| match sort {
            // A builtin such as `first(f)` passes on the outputs of `f`, so `f` must be a path expression too.
            Sort::Stream | Sort::RecursionStep => ".[]?".into(),
            _ => plainest_operand(sort).into(),
        });
        let filters = Template::hole(vec![format!("path({call})"), format!("{call} |= [.]")]);
        ProbeLine { filters, inputs: self.few_inputs(), is_about_paths: true }
    }

    /// Makes one argument yield nothing, fail, yield the input, or yield two values.
    fn with_unusual_stream_at(&self, position: usize) -> ProbeLine {
        let two_outputs = two_operands(self.arguments[position]);
        let streams = to_strings(&["empty", r#"error("e")"#, ".", &two_outputs]);
        ProbeLine::new(self.call_with_hole_at(position, streams), self.few_inputs())
    }

    /// Makes one argument a value of each type in turn. The call is not under `try`, so an error ends the run.
    fn with_any_value_at(&self, position: usize) -> ProbeLine {
        ProbeLine::new(self.call_with_hole_at(position, fillings_of_sort(Sort::Any)), self.few_inputs())
    }

    /// Makes one argument a value that is likely to be refused. The call is under `try`, which shows the error message.
    fn with_wrong_value_at(&self, position: usize) -> ProbeLine {
        let mut filters = Template::fixed("try ");
        filters.append(self.call_with_hole_at(position, to_strings(LIKELY_WRONG_ARGUMENTS)));
        filters.append_text(" catch .");
        ProbeLine::new(filters, vec![plainest_operand(self.input).into()])
    }

    fn few_inputs(&self) -> Vec<String> {
        pool(self.input).iter().copied().take(FEW_INPUTS).map(String::from).collect()
    }

    /// Returns a call whose argument at `position` is a hole, and whose other arguments are the plainest operands.
    fn call_with_hole_at(&self, position: usize, fillings: Vec<String>) -> Template {
        let mut arguments: Vec<Template> =
            self.arguments.iter().map(|sort| Template::fixed(plainest_operand(*sort))).collect();
        arguments[position] = Template::hole(fillings);
        self.call(arguments)
    }

    /// Returns the source of a call in which `argument_of` gives the argument for each sort.
    fn call_text(&self, argument_of: fn(Sort) -> String) -> String {
        let arguments = self.arguments.iter().map(|sort| Template::fixed(&argument_of(*sort))).collect();
        self.call(arguments).plainest_text()
    }

    /// Returns `name(a; b)`, inside a `limit` if the builtin may never end.
    fn call(&self, arguments: Vec<Template>) -> Template {
        let mut call = Template::fixed(self.name);
        for (i, argument) in arguments.into_iter().enumerate() {
            call.append_text(if i == 0 { "(" } else { "; " });
            call.append(argument);
        }
        if !self.arguments.is_empty() {
            call.append_text(")");
        }
        if !may_never_end(self.name) {
            return call;
        }
        let mut limited_call = Template::fixed(&format!("limit({OUTPUT_LIMIT}; "));
        limited_call.append(call);
        limited_call.append_text(")");
        limited_call
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_probe_is_the_plainest_call() {
        let table = [
            ("not", Sort::Any, vec![], "not"),
            ("pow", Sort::Number, vec![Sort::Number, Sort::Number], "pow(.; 1)"),
            ("contains", Sort::Any, vec![Sort::LikeInput], "contains(1)"),
            ("repeat", Sort::Any, vec![Sort::Bool], "limit(5; repeat(true))"),
        ];
        for (name, input, arguments, expected) in table {
            let lines = lines_for(&Signature { name, input, arguments, output: Sort::Any });
            assert_eq!(lines[0].filters.plainest_text(), expected);
        }
    }
}
