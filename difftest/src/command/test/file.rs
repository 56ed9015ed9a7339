//! jq's `.test` format, read line by line as jq's own runner reads it.
//!
//! A test is a filter, an input and the expected outputs on a line each, up to a blank line or a comment. After a line
//! `%%FAIL` come a filter that must not compile and jq's message, whose later lines are indented.

use crate::support::files;
use crate::support::stored_json::without_spaces;
use anyhow::{Context, Result, anyhow, ensure};
use jqsem_oracle::{Value, json};
use std::path::Path;

pub(crate) struct Test {
    pub line: usize,
    pub filter: String,
    pub input: String,
    /// Each as it was written, and its value. Absent if the filter must not compile.
    pub outputs: Option<Vec<(String, Value)>>,
}

impl Test {
    pub fn expected_lines(&self) -> Vec<String> {
        let line = |(text, _): &(String, Value)| without_spaces(text);
        self.outputs.as_ref().map_or(vec!["does not compile".into()], |outputs| outputs.iter().map(line).collect())
    }
}

fn is_gap(line: &str) -> bool {
    matches!(line.trim_start_matches([' ', '\t']).chars().next(), None | Some('#'))
}

fn parse(text: &str, max_nesting: usize) -> Result<Vec<Test>> {
    let value = |(number, line): (usize, &str)| match json::parse(line, max_nesting) {
        Ok(value) => Ok((line.to_string(), value)),
        Err(error) => Err(anyhow!("line {number}, column {}: {}", error.column, error.message)),
    };
    let (mut lines, mut tests, mut must_fail) = ((1..).zip(text.lines()).peekable(), Vec::<Test>::new(), None);
    while let Some((line, filter)) = lines.find(|(_, line)| !is_gap(line)) {
        if matches!(filter.trim_end(), "%%FAIL" | "%%FAIL IGNORE MSG") {
            must_fail = Some(line);
            continue;
        }
        let (input, outputs) = if must_fail.take().is_some() {
            lines.next();
            while lines.next_if(|(_, line)| line.starts_with("    ") || line.starts_with("jq: ")).is_some() {}
            ("null".into(), None)
        } else {
            let input = lines.next().filter(|(_, input)| !is_gap(input));
            let input =
                input.with_context(|| format!("line {line}: a test needs a filter and, on the next line, an input"))?;
            let outputs = lines.by_ref().take_while(|(_, line)| !is_gap(line));
            (value(input)?.0, Some(outputs.map(value).collect::<Result<_>>()?))
        };
        tests.push(Test { line, filter: filter.into(), input, outputs });
    }
    must_fail.map_or(Ok(tests), |line| Err(anyhow!("line {line}: no filter follows this %%FAIL")))
}

pub(crate) fn read_tests(path: &Path, max_nesting: usize) -> Result<Vec<Test>> {
    let tests = parse(&files::read_text(path)?, max_nesting).with_context(|| files::name(path))?;
    ensure!(!tests.is_empty(), "{} has no tests", files::name(path));
    Ok(tests)
}
