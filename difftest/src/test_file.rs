//! jq's `.test` format: a filter, an input and the expected outputs on a line each, with a blank line between tests.
//! After a line `%%FAIL`, a filter that must not compile and jq's message.

use crate::files;
use anyhow::{Context, Result, anyhow, ensure};
use jqsem_oracle::{Value, json};
use std::path::Path;

pub(crate) struct Test {
    pub line: usize,
    pub filter: String,
    pub input: String,
    /// Absent if the filter must not compile.
    pub outputs: Option<Vec<Value>>,
}

pub(crate) fn read(path: &Path, max_nesting: usize) -> Result<Vec<Test>> {
    let text = files::read_text(path)?;
    let lines: Vec<(usize, &str)> = (1..).zip(text.lines()).collect();
    let is_gap = |(_, line): &(usize, &str)| line.trim().is_empty() || line.trim_start().starts_with('#');
    let value = |(number, line): &(usize, &str)| {
        let parsed = json::parse(line.trim_start_matches('\u{feff}'), max_nesting);
        parsed.map_err(|error| anyhow!("line {number}, column {}: {}", error.column, error.message))
    };
    let test = |block: &[(usize, &str)]| match block {
        [(_, mark), (line, filter), ..] if mark.starts_with("%%FAIL") => {
            Ok(Test { line: *line, filter: filter.to_string(), input: "null".into(), outputs: None })
        }
        [(line, filter), input, outputs @ ..] => {
            value(input)?;
            let outputs = Some(outputs.iter().map(value).collect::<Result<_>>()?);
            Ok(Test {
                line: *line,
                filter: filter.to_string(),
                input: input.1.trim_start_matches('\u{feff}').into(),
                outputs,
            })
        }
        _ => Err(anyhow!("line {}: a test needs a filter and, on the next line, an input", block[0].0)),
    };
    let blocks = lines.split(is_gap).filter(|block| !block.is_empty());
    let tests: Vec<Test> = blocks.map(test).collect::<Result<_>>().with_context(|| files::name(path))?;
    ensure!(!tests.is_empty(), "{} has no tests", files::name(path));
    Ok(tests)
}
