//! Reads jq's `.test` format, line by line, as jq's own runner does.
//!
//! A test is a filter, an input and the expected outputs, each on a line. A blank line or a comment ends the test. A
//! line `%%FAIL` announces a test of another kind: a filter that must not compile, followed by jq's error message.
//!
//! ```text
//! .[]
//! [1, 2]
//! 1
//! 2
//!
//! %%FAIL
//! {
//! jq: error: syntax error
//! ```

use crate::support::files;
use crate::support::stored_json::without_spaces;
use anyhow::{Context, Result, anyhow, bail, ensure};
use jqsem_oracle::{Value, json};
use std::collections::VecDeque;
use std::path::Path;

/// One test of a `.test` file.
pub(crate) struct Test {
    /// The number of the line that has the filter, counting from 1.
    pub line: usize,
    pub filter: String,
    /// The input, as JSON text.
    pub input: String,
    pub expected: Expected,
}

/// The result that a test expects of its filter.
pub(crate) enum Expected {
    /// The filter must yield these outputs, in this order.
    Outputs(Vec<Output>),
    /// The filter must not compile.
    Rejection,
}

/// An output that a test expects.
pub(crate) struct Output {
    /// The line as it is written in the file.
    pub text: String,
    pub value: Value,
}

impl Expected {
    /// Words the expected result for a report, with a line for each output.
    pub fn lines(&self) -> Vec<String> {
        match self {
            Expected::Outputs(outputs) => outputs.iter().map(|output| without_spaces(&output.text)).collect(),
            Expected::Rejection => vec!["does not compile".into()],
        }
    }
}

/// Reads the tests of the file at `path`. An input or output may be nested at most `max_nesting` levels deep.
pub(crate) fn read_tests(path: &Path, max_nesting: usize) -> Result<Vec<Test>> {
    let text = files::read_text(path)?;
    let tests = Reader::new(&text, max_nesting).all_tests().with_context(|| files::name(path))?;
    ensure!(!tests.is_empty(), "{} has no tests", files::name(path));
    Ok(tests)
}

#[derive(Clone, Copy)]
struct Line<'t> {
    /// Lines are counted from 1.
    number: usize,
    text: &'t str,
}

impl Line<'_> {
    /// Whether the line is neither blank nor a comment.
    fn has_content(&self) -> bool {
        let text = self.text.trim_start_matches([' ', '\t']);
        !text.is_empty() && !text.starts_with('#')
    }

    /// Whether the line announces a filter that must not compile.
    fn is_fail_marker(&self) -> bool {
        matches!(self.text.trim_end(), "%%FAIL" | "%%FAIL IGNORE MSG")
    }

    /// Whether the line looks like the second or a later line of one of jq's error messages.
    fn continues_a_message(&self) -> bool {
        self.text.starts_with("    ") || self.text.starts_with("jq: ")
    }
}

/// Takes the lines of a file from the front, and turns them into tests.
struct Reader<'t> {
    unread: VecDeque<Line<'t>>,
    max_nesting: usize,
}

impl<'t> Reader<'t> {
    fn new(text: &'t str, max_nesting: usize) -> Reader<'t> {
        let unread = (1..).zip(text.lines()).map(|(number, text)| Line { number, text }).collect();
        Reader { unread, max_nesting }
    }

    fn all_tests(mut self) -> Result<Vec<Test>> {
        let mut tests: Vec<Test> = Vec::new();
        while let Some(line) = self.next_with_content() {
            let test = if line.is_fail_marker() { self.test_of_rejection(line)? } else { self.test_of_outputs(line)? };
            tests.push(test);
        }
        Ok(tests)
    }

    /// Reads the input and the outputs that follow the line of a `filter`.
    fn test_of_outputs(&mut self, filter: Line<'t>) -> Result<Test> {
        let Some(input) = self.next_if(Line::has_content) else {
            bail!("line {}: a test needs a filter and, on the next line, an input", filter.number);
        };
        // A side gets the input as text. It is parsed here only to report a mistake with its line.
        self.parse_json(input)?;
        let mut outputs: Vec<Output> = Vec::new();
        while let Some(line) = self.next_if(Line::has_content) {
            outputs.push(Output { text: line.text.into(), value: self.parse_json(line)? });
        }
        let expected = Expected::Outputs(outputs);
        Ok(Test { line: filter.number, filter: filter.text.into(), input: input.text.into(), expected })
    }

    /// Reads the filter and the error message that follow a `%%FAIL` `marker`.
    fn test_of_rejection(&mut self, marker: Line<'t>) -> Result<Test> {
        let filter = self.filter_after(marker)?;
        self.skip_message();
        Ok(Test {
            line: filter.number,
            filter: filter.text.into(),
            // The file gives no input for such a test, but a side needs one.
            input: "null".into(),
            expected: Expected::Rejection,
        })
    }

    /// Takes the filter that a `%%FAIL` `marker` announces. Several markers in a row count as one.
    fn filter_after(&mut self, mut marker: Line<'t>) -> Result<Line<'t>> {
        loop {
            match self.next_with_content() {
                Some(line) if line.is_fail_marker() => marker = line,
                Some(filter) => return Ok(filter),
                None => bail!("line {}: no filter follows this %%FAIL", marker.number),
            }
        }
    }

    /// Skips jq's error message, which is not compared. The first line of the message may be anything.
    fn skip_message(&mut self) {
        self.unread.pop_front();
        while self.unread.front().is_some_and(Line::continues_a_message) {
            self.unread.pop_front();
        }
    }

    /// Skips blank lines and comments, and takes the line after them.
    fn next_with_content(&mut self) -> Option<Line<'t>> {
        while let Some(line) = self.unread.pop_front() {
            if line.has_content() {
                return Some(line);
            }
        }
        None
    }

    /// Takes the next line if `is_wanted` is true of that line.
    fn next_if(&mut self, is_wanted: fn(&Line<'t>) -> bool) -> Option<Line<'t>> {
        if self.unread.front().is_some_and(is_wanted) { self.unread.pop_front() } else { None }
    }

    fn parse_json(&self, line: Line<'t>) -> Result<Value> {
        json::parse(line.text, self.max_nesting)
            .map_err(|error| anyhow!("line {}, column {}: {}", line.number, error.column, error.message))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MAX_NESTING: usize = 3;

    /// Reads `text`, and sums up each test as `LINE: FILTER on INPUT: EXPECTED`.
    fn read(text: &str) -> Result<Vec<String>> {
        let summary = |test: &Test| {
            format!("{}: {} on {}: {}", test.line, test.filter, test.input, test.expected.lines().join(" "))
        };
        Ok(Reader::new(text, MAX_NESTING).all_tests()?.iter().map(summary).collect())
    }

    #[test]
    fn a_test_goes_on_until_a_blank_line_or_a_comment() {
        for (text, tests) in [
            ("# only a comment\n\n", vec![]),
            (".[]\n[1, 2]\n1\n2", vec!["1: .[] on [1, 2]: 1 2"]),
            ("empty\nnull\n", vec!["1: empty on null: "]),
            ("\n# first\n.\n1\n1\n \t\n.\n2\n2\n", vec!["3: . on 1: 1", "7: . on 2: 2"]),
            (".\n1\n1\n  # second\n.\n2\n2\n", vec!["1: . on 1: 1", "5: . on 2: 2"]),
        ] {
            assert_eq!(read(text).unwrap(), tests, "{text}");
        }
    }

    #[test]
    fn a_filter_that_must_not_compile_is_followed_by_a_message() {
        let rejected = "2: { on null: does not compile";
        for (text, tests) in [
            ("%%FAIL\n{\nsome message", vec![rejected]),
            ("%%FAIL IGNORE MSG \n{", vec![rejected]),
            ("%%FAIL\n%%FAIL\n\n{\nsome message", vec!["4: { on null: does not compile"]),
            ("%%FAIL\n{\njq: error\n    {\n    ^\njq: 1 error\n.\n1\n1", vec![rejected, "7: . on 1: 1"]),
        ] {
            assert_eq!(read(text).unwrap(), tests, "{text}");
        }
    }

    #[test]
    fn a_mistake_is_reported_with_its_line() {
        for (text, start) in [
            ("\n.", "line 2: a test needs"),
            (".\n\n1", "line 1: a test needs"),
            (".\n[1\n1", "line 2, column"),
            (".\n1\n1\n{", "line 4, column"),
            (".\n[[[[[1]]]]]", "line 2, column"),
            (".\n1\n\n%%FAIL\n# nothing", "line 4: no filter follows"),
        ] {
            let message = read(text).unwrap_err().to_string();
            assert!(message.starts_with(start), "{text}: {message}");
        }
    }
}
