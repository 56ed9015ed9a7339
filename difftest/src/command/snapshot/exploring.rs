//! `check --explore`: looks for an input like that of a case on which two sides differ.

use super::check::{Check, Checked, version_of};
use crate::case::call::Call;
use crate::case::programs::{reads_inputs, term_under};
use crate::case::setup::Setup;
use crate::case::terms::{self, after_directives, literal};
use crate::judge::pair::{Explored, Pair, explore_pair};
use crate::report::comparison::Contrast;
use crate::side::chosen::{SideOptions, Workload};
use crate::side::execution::{Execution, Unpacked};
use crate::side::stage::Staged;
use anyhow::Result;
use jqsem_oracle::syntax::Form;
use jqsem_oracle::{Budget, Value, json};
use std::fmt;

/// A call as a filter with its variables bound.
struct AsFilter {
    filter: String,
    /// Its real inputs.
    samples: Vec<String>,
    /// Those of its modules.
    folders: Vec<String>,
}

const MAX_SAMPLES: usize = 10_000;

/// `staged` has the files of `call`, which must outlast the result.
/// If it `varies_arguments`, each sample is an object with the values of `--arg`, and the input under `$stdin`.
fn as_filter(call: &Call, staged: &Staged, setup: Setup, varies_arguments: bool) -> Option<AsFilter> {
    let settings = setup.settings;
    let Unpacked { source, variables, mut inputs } = Execution::staged(staged, setup).unpacked().ok()?;
    let is_varied = |v: &Value| varies_arguments && matches!(v, Value::String(_));
    let value_of = |name: &str, v: &Value| if is_varied(v) { format!(".[\"${name}\"]") } else { literal(v) };
    let mut prefix: String = variables.iter().map(|(name, v)| format!("{} as ${name} | ", value_of(name, v))).collect();
    let varied: String = variables
        .iter()
        .filter(|(_, v)| is_varied(v))
        .map(|(name, v)| format!("\"${name}\":{},", literal(v)))
        .collect();
    if varies_arguments && (varied.is_empty() || reads_inputs(&source)) {
        return None;
    }
    prefix += if varies_arguments { ".[\"$stdin\"] | " } else { "" };
    if source.contains("env") || source.contains("$ENV") {
        let set = call
            .env
            .iter()
            .filter_map(|(name, value)| Some((name.as_str().into(), json::repaired(value.as_ref()?).into())));
        prefix += &format!("{} as $ENV | def env: $ENV; ", literal(&set.collect()));
    }
    let is_null = staged.line.has('n');
    prefix += if is_null { "null | " } else { "" };
    let bound = |main: &dyn fmt::Display| format!("{prefix}({main}\n)");
    let whole = term_under(&source, &settings)?;
    let filter = match whole.form {
        _ if prefix.is_empty() => source.clone(),
        Form::Module | Form::Import(..) => after_directives(&whole, |main| terms::call(&bound(main), [])).to_string(),
        _ => bound(&source),
    };
    inputs.truncate(MAX_SAMPLES);
    let samples = match reads_inputs(&source) {
        true => vec![format!("[{}]", inputs.join(","))],
        false if varies_arguments => inputs.iter().map(|input| format!("{{{varied}\"$stdin\":{input}}}")).collect(),
        false if is_null || inputs.is_empty() => return None,
        false => inputs,
    };
    let folders = staged.line.folders().into_iter().chain((!staged.is_portable).then(|| ".".into()));
    Some(AsFilter {
        filter,
        samples,
        folders: folders.map(|it| staged.folder.join(it).display().to_string()).collect(),
    })
}

impl Check<'_> {
    /// Fills in what the search finds on the sides with these `names`.
    pub(super) fn explore(&self, call: &Call, names: [&str; 2], checked: &mut Checked) -> Result<()> {
        self.explore_once(call, names, false, checked)?;
        if checked.counterexample.is_none() {
            self.explore_once(call, names, true, checked)?;
        }
        Ok(())
    }

    fn explore_once(&self, call: &Call, names: [&str; 2], varies_arguments: bool, checked: &mut Checked) -> Result<()> {
        let staged = Staged::new(call)?;
        let setup = self.oracle.setup(Budget::default()).like(&version_of(names[0]));
        let Some(AsFilter { filter, samples, folders }) =
            as_filter(call, &staged, setup.clone(), varies_arguments).filter(|it| !it.samples.is_empty())
        else {
            return Ok(());
        };
        let has_modules = filter.contains("include") || filter.contains("import");
        let sides = SideOptions { library_path: if has_modules { folders } else { Vec::new() }, ..self.sides.clone() };
        let setup = Setup { search_path: sides.search_path(), ..setup };
        let choose = |name: &str| sides.choose(name, Workload::Own, self.oracle);
        let (first, second) = (choose(names[0])?, choose(names[1])?);
        let Explored { tried, found } = explore_pair([&first, &second], &setup, &filter, &samples, self.jobs)?;
        *checked.explored.get_or_insert(0) += tried;
        if let Some(found) = found {
            checked.counterexample = Some(Contrast::new(&mut Pair::new([&first, &second], &setup), &mut None, &found)?);
        }
        Ok(())
    }
}
