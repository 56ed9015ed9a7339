//! Reads the lines of `probes.txt` and `further.txt`. Each line stands for many probes.
//!
//! A line has the form `template ⇐ inputs`. For example, `. + ‹1 ¦ 2› ⇐ 3 ¦ null` stands for four probes: the filters
//! `. + 1` and `. + 2`, each on the inputs `3` and `null`.
//!
//! The part between `‹` and `›` is a hole. A hole holds a list whose items are separated by `¦`, and the inputs are
//! such a list too. An item is jq source, or one of these abbreviations:
//!
//! - The letter of a [`Sort`], such as `s`, stands for all the operands that `operands.rs` has for that sort.
//! - A letter in brackets, such as `[s]`, stands for the array `[x, 1]` for each of those operands `x`.
//!
//! The list of inputs is not inside a hole, so there each abbreviation gets its own `‹` and `›`, as in `⇐ 1 ¦ ‹s›`.

use super::operands::{items_of, large_operands, pool};
use super::sort::Sort;
use super::templates::Template;

/// A template of filters, and the inputs that each of those filters runs on.
pub(super) struct ProbeLine {
    pub filters: Template,
    /// The inputs as jq source, such as `1` or `[range(70)]`. Most are plain JSON.
    pub inputs: Vec<String>,
    /// Whether the probes use the feature as a path expression. In a file, such a line starts with `!`.
    pub is_about_paths: bool,
}

impl ProbeLine {
    /// Returns a line that is not about paths.
    pub fn new(filters: Template, inputs: Vec<String>) -> ProbeLine {
        ProbeLine { filters, inputs, is_about_paths: false }
    }

    /// Reads a line of a file of probes. If the line names no inputs, its one input is `null`.
    pub fn parse(line: &str) -> ProbeLine {
        let is_about_paths = line.starts_with('!');
        let line = line.trim_start_matches('!');
        let (template, inputs) = line.split_once(" ⇐ ").unwrap_or((line, "null"));
        ProbeLine {
            filters: Template::parse(template, |hole| expand_list(hole, fillings_of_sort)),
            inputs: expand_list(inputs, inputs_of_sort),
            is_about_paths,
        }
    }
}

pub(super) fn to_strings(texts: &[&str]) -> Vec<String> {
    texts.iter().copied().map(String::from).collect()
}

/// Returns the operands that fill a hole of `sort`.
pub(super) fn fillings_of_sort(sort: Sort) -> Vec<String> {
    to_strings(pool(sort))
}

/// Returns the operands that serve as inputs of `sort`. Unlike the fillings, they include the large operands.
pub(super) fn inputs_of_sort(sort: Sort) -> Vec<String> {
    to_strings(&[pool(sort), large_operands(sort)].concat())
}

/// Returns the items of `list` with the abbreviations written out. `operands_of` says what a sort's letter stands for.
fn expand_list(list: &str, operands_of: fn(Sort) -> Vec<String>) -> Vec<String> {
    // In a list of operators, `*` means multiplication and must not be expanded as the letter of `Sort::Any`. We know
    // such a list by its item `+`.
    let lists_operators = items_of(list).any(|item| item == "+");
    if lists_operators {
        return items_of(list).map(String::from).collect();
    }
    items_of(list).flat_map(|item| expand_item(item, operands_of)).collect()
}

/// Returns what `item` stands for. An item that is not an abbreviation stands for itself.
fn expand_item(item: &str, operands_of: fn(Sort) -> Vec<String>) -> Vec<String> {
    let unwrapped = item.trim_start_matches('‹').trim_end_matches('›');
    if let Some(sort) = Sort::from_letter(unwrapped) {
        return operands_of(sort);
    }
    let inside_brackets = unwrapped.strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
    if let Some(sort) = inside_brackets.and_then(Sort::from_letter) {
        // For inputs, `operands_of` would include the large operands. We use the fillings to keep those out of arrays.
        return fillings_of_sort(sort).iter().map(|operand| format!("[{operand}, 1]")).collect();
    }
    vec![item.into()]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn abbreviations_are_written_out() {
        let table: [(&str, &[&str]); 5] = [
            ("1 ¦ [2]", &["1", "[2]"]),
            ("b ¦ null", &["true", "false", "null"]),
            ("‹b›", &["true", "false"]),
            ("[b]", &["[true, 1]", "[false, 1]"]),
            ("+ ¦ *", &["+", "*"]),
        ];
        for (list, expected) in table {
            assert_eq!(expand_list(list, fillings_of_sort), expected);
        }
    }

    #[test]
    fn a_line_has_filters_and_inputs() {
        let line = ProbeLine::parse("!path(‹.a ¦ .b›) ⇐ {} ¦ 1");
        assert_eq!(line.filters.texts(9), ["path(.a)", "path(.b)"]);
        assert_eq!(line.inputs, ["{}", "1"]);
        assert!(line.is_about_paths);
        assert_eq!(ProbeLine::parse("1 + 1").inputs, ["null"]);
    }
}
