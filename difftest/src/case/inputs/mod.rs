//! Reads users' inputs from files as people really save them: in UTF-16, with byte-order marks, or joined end to end.
//!
//! jq itself is stricter. The reader that imitates jq exactly is in `jqsem_oracle::command`.

mod extent;
pub(crate) mod places;
pub(crate) mod reader;
mod window;

use super::PlainCase;
use super::observation::bytes_to_hold;
use super::programs::reads_inputs;
use super::setup::Setup;
use crate::support::files;
use anyhow::{Result, ensure};
use jqsem_oracle::command::{InputFormat, Inputs};
use jqsem_oracle::{Budget, Value};
use places::Places;
use reader::LenientInputs;
use std::io::IsTerminal;
use std::path::Path;

/// Calls `keep` with each value in the file at `path`, and with the text in which that value was written.
///
/// Fails if the values together pass the limit on bytes.
pub(crate) fn read_values(path: &Path, setup: &Setup, mut keep: impl FnMut(Value, String)) -> Result<()> {
    // A budget that is larger than the default raises the limit on the file, but a smaller one does not lower it.
    let max_bytes = setup.settings.budget.bytes.max(Budget::default().bytes);
    let format = InputFormat { is_raw: false, is_slurped: false, max_bytes, max_nesting: setup.max_nesting };
    let mut inputs = LenientInputs::new(vec![path.into()], format, Places::of_this_process());
    let mut bytes: usize = 0;
    while let Some(value) = inputs.next_input()? {
        let text = inputs.last_text();
        bytes += bytes_to_hold(&text);
        ensure!(
            bytes <= max_bytes,
            "{} is larger than the limit of {max_bytes} bytes, once it is in memory",
            files::name(path)
        );
        keep(value, text);
    }
    Ok(())
}

/// The cases for a command that takes `FILTER [FILE]`. Without a `file`, the values come from standard input.
///
/// Usually each value is the input of a case of its own. A filter that calls `input` or `inputs` gets only one case,
/// which has all the values. `is_null` stands for `-n`: the input is then `null`, and any values are further inputs.
pub(crate) fn cases_on(filter: &str, file: Option<&Path>, is_null: bool, setup: &Setup) -> Result<Vec<PlainCase>> {
    let path = file.unwrap_or(Path::new("-"));
    let is_stream = reads_inputs(filter);
    let mut texts: Vec<String> = Vec::new();
    if is_null {
        texts.push("null".into());
    }
    // Under `-n` we read values only if the filter asks for them. Even then we do not wait at a terminal, since a user
    // of `-n` does not expect to type any input.
    let has_data = file.is_some() || !std::io::stdin().is_terminal();
    if !is_null || (is_stream && has_data) {
        read_values(path, setup, |_, text| texts.push(text))?;
    }
    ensure!(!texts.is_empty(), "{} holds no JSON value (-n uses null)", files::name(path));
    let further = if is_stream { texts.split_off(1) } else { Vec::new() };
    Ok(texts.iter().map(|input| PlainCase::with_further(filter, input, further.clone())).collect())
}
