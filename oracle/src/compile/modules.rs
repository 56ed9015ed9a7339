//! Finds and reads what `import`, `include` and `modulemeta` name.

use super::options::Options;
use crate::error::SourceError;
use crate::json::{Reader, parse_number, repaired};
use crate::syntax::grammar::{Choice, Grammar};
use crate::syntax::{Form, Term, parse_by};
use jqsem_spec::evaluation::eval::cartesian;
use jqsem_spec::support::deep::grow;
use jqsem_spec::syntax::operators::{Complex, Operator};
use jqsem_spec::{Object, Paper, Text, Value};
use std::io::Read;
use std::path::{Path, PathBuf};

const MAX_FILE_BYTES: u64 = 256 << 20;

/// The value of metadata, if jq's compiler can compute it.
fn constant(term: &Term) -> Option<Value> {
    grow(|| match (&term.form, &term.children[..]) {
        (Form::Number(text), _) => parse_number(text).map(Value::Number),
        (Form::String(text), _) => Some(text.as_str().into()),
        (Form::Call(name), []) if name == "null" => Some(Value::Null),
        (Form::Call(name), []) => name.parse::<bool>().ok().map(Value::from),
        (Form::Parentheses, [f]) => constant(f),
        (Form::Binary(Operator::Cartesian(op)), [l, r]) if !op_repeats(term) => {
            cartesian(&Paper::default(), &constant(l)?, *op, &constant(r)?).ok()
        }
        (Form::Array, []) => Some(Vec::new().into()),
        (Form::Array, [list]) => {
            let (mut rest, mut items): (&Term, Vec<&Term>) = (list, Vec::new());
            while rest.form == Form::Binary(Operator::Complex(Complex::Comma)) {
                items.push(&rest.children[1]);
                rest = &rest.children[0];
            }
            [rest].into_iter().chain(items.into_iter().rev()).map(constant).collect()
        }
        (Form::Object, entries) => entries
            .iter()
            .map(|entry| match (constant(&entry.children[0])?, constant(entry.children.get(1)?)?) {
                (Value::String(key), value) => Some((key, value)),
                _ => None,
            })
            .collect(),
        _ => None,
    })
}

/// No budget holds here, so a product that may repeat a string is not computed.
fn op_repeats(term: &Term) -> bool {
    let is_product = matches!(&term.form, Form::Binary(operator) if operator.in_jq() == "*");
    is_product && !term.children.iter().all(|operand| matches!(operand.form, Form::Number(_)))
}

/// The metadata of a `module` or an import. An import's includes what `modulemeta` says of it.
pub(super) fn metadata(directive: &Term) -> Result<Object, String> {
    let written = match &directive.children[..] {
        [metadata, _] => constant(metadata).ok_or("the metadata of a module must be constant")?,
        _ => Value::Object(Object::default()),
    };
    let Value::Object(written) = written else { return Err("the metadata of a module must be an object".into()) };
    let Form::Import(path, name) = &directive.form else { return Ok(written) };
    let is_data = name.as_ref().is_some_and(|name| name.starts_with('$'));
    let named = name.iter().map(|name| ("as", name.trim_start_matches('$').into()));
    let fields = named.chain([("is_data", is_data.into()), ("relpath", path.as_str().into())]);
    Ok(written.union(&fields.map(|(key, value)| (key.into(), value)).collect()))
}

pub(super) fn is_constant_metadata(directive: &Term) -> bool {
    constant(&directive.children[0]).is_some()
}

pub(super) fn is_set(metadata: &Object, key: &str) -> bool {
    matches!(metadata.get(key), Some(Value::Bool(true)))
}

/// The folders to look in for an import with `metadata`, in a file that lies in `origin`.
pub(super) fn folders(options: &Options, metadata: &Object, origin: &Path) -> Vec<PathBuf> {
    let text = |v: &Value| if let Value::String(text) = v { Some(text.to_string()) } else { None };
    let written: Vec<String> = match metadata.get("search") {
        None => [".".into()].into_iter().chain(options.search_path.iter().cloned()).collect(),
        Some(Value::Array(folders)) => folders.iter().filter_map(text).collect(),
        Some(folder) => Vec::from_iter(text(folder)),
    };
    let expanded = |folder: &String| match (folder.strip_prefix("~/"), folder.strip_prefix("$ORIGIN/")) {
        (Some(below), _) => std::env::home_dir().map(|home| home.join(below)),
        (_, Some(below)) => Some(std::env::current_exe().ok()?.parent()?.join(below)),
        _ => Some(if folder == "." { PathBuf::from(&options.folder) } else { origin.join(folder) }),
    };
    written.iter().filter_map(expanded).collect()
}

/// As much of the `name` of a module as C sees. `refuses_nul` is asked only if that is not all of it.
pub(crate) fn name_in_c(name: &str, refuses_nul: impl FnOnce() -> bool) -> Result<&str, String> {
    match name.split_once('\0') {
        None => Ok(name),
        Some(_) if refuses_nul() => Err("Module path contains a NUL byte".into()),
        Some((before_nul, _)) => Ok(before_nul),
    }
}

/// The file that `name` stands for. The messages are jq's, since `modulemeta` raises them.
pub(super) fn find(name: &str, ending: &str, folders: &[PathBuf]) -> Result<PathBuf, String> {
    let parts: Vec<&str> = name.split('/').collect();
    if name.contains('\\') {
        return Err(format!("Modules must be named by relative paths using '/', not '\\' ({name})"));
    } else if parts.contains(&"..") {
        return Err(format!("Relative paths to modules may not traverse to parent directories ({name})"));
    } else if parts.windows(2).any(|pair| pair[0] == pair[1]) {
        return Err(format!("module names must not have equal consecutive components: {name}"));
    }
    let stems = [name.into(), format!("{name}/jq/main"), format!("{name}/{}", parts[parts.len() - 1])];
    let mut candidates = folders.iter().flat_map(|folder| stems.iter().map(move |stem| (folder.display(), stem)));
    let found = candidates.find_map(|(folder, stem)| std::fs::canonicalize(format!("{folder}/{stem}.{ending}")).ok());
    found.ok_or_else(|| format!("module not found: {name}"))
}

pub(super) fn read(path: &Path) -> Result<String, String> {
    // Opening a named pipe would wait for a writer, perhaps for ever.
    if path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir()) {
        return Err(format!("cannot read {}: it is not a regular file", path.display()));
    }
    let mut bytes: Vec<u8> = Vec::new();
    match std::fs::File::open(path).and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)) {
        Ok(length) if length as u64 > MAX_FILE_BYTES => Err(format!("{} has more than 256 MiB", path.display())),
        Ok(_) => Ok(repaired(&bytes)),
        Err(error) => Err(format!("cannot read {}: {error}", path.display())),
    }
}

/// The array of the values in a file of data.
pub(super) fn data(text: &str, options: &Options) -> Result<Value, SourceError> {
    Reader::new(text.trim_start_matches('\u{feff}'), options.max_nesting).collect()
}

pub(super) fn parse(source: &str, grammar: Grammar<'_>, options: &Options) -> Result<Term, SourceError> {
    parse_by(source, grammar, options.max_nesting, true)
}

/// The output of `modulemeta`.
pub(crate) fn describe(name: &str, options: &Options, lists_definitions: bool) -> Result<Value, String> {
    let folders = folders(options, &Object::default(), Path::new("."));
    let Ok(module) = parse(&read(&find(name, "jq", &folders[1..])?)?, &mut Choice::in_the_paper, options) else {
        return Ok(Value::Null);
    };
    let (mut own, mut imports, mut definitions) = (Object::default(), Vec::<Value>::new(), Object::default());
    for term in std::iter::successors(Some(&module), |term| term.children.last()) {
        match &term.form {
            Form::Module => own = metadata(term)?,
            Form::Import(..) => imports.push(Value::Object(metadata(term)?)),
            Form::Define(name, of) => {
                definitions = definitions.with(format!("{name}/{}", of.len()).into(), Value::Null)
            }
            _ => {}
        }
    }
    let names: Value = definitions.entries().into_iter().map(|(name, _)| Value::String(Text::clone(name))).collect();
    let described = own.with("deps".into(), imports.into());
    Ok(Value::Object(if lists_definitions { described.with("defs".into(), names) } else { described }))
}
