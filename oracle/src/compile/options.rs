//! What a program is compiled with.

use crate::error::DEFAULT_MAX_NESTING;
use jqsem_spec::Value;
use std::path::PathBuf;

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// How deeply the program, its modules and their data may nest.
    pub max_nesting: usize,
    /// Each is named without its `$`. Unless one is `ARGS`, they are `$ARGS.named` too.
    pub variables: Vec<(String, Value)>,
    /// The folders of jq's `-L`.
    pub search_path: Vec<String>,
    /// The folder that the program's relative imports start from.
    pub origin: String,
    /// The working directory, in which modules are looked for first.
    pub folder: String,
    /// A file of definitions that every program sees, as jq's `~/.jq`.
    pub preamble: Option<PathBuf>,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            max_nesting: DEFAULT_MAX_NESTING,
            variables: Vec::new(),
            search_path: Vec::new(),
            origin: ".".into(),
            folder: ".".into(),
            preamble: None,
        }
    }
}

impl Options {
    /// The value of a variable that no program binds. The prelude has some of its own.
    pub(super) fn global(&self, name: &str, is_prelude: bool) -> Option<Value> {
        let given = if is_prelude { None } else { self.variables.iter().rfind(|(known, _)| known == name) };
        given.map(|(_, v)| v.clone()).or_else(|| match (name, is_prelude) {
            ("ARGS", _) => {
                let named: Value = self.variables.iter().map(|(name, v)| (name.as_str().into(), v.clone())).collect();
                Some([("positional".into(), Vec::new().into()), ("named".into(), named)].into_iter().collect())
            }
            ("_search_path", true) => Some(self.search_path.iter().map(|folder| Value::from(&**folder)).collect()),
            ("_origin", true) => Some(self.origin.as_str().into()),
            _ => None,
        })
    }
}
