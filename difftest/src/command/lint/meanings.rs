//! What a name that is not defined was likely meant to be.

use super::edits::Edit;
use crate::case::programs::{subterms, term_of};
use crate::support::text::counted;
use jqsem_oracle::syntax::Form;
use jqsem_oracle::{Settings, Undefined, builtins_under};

/// Advice, with the edits of the filter that follow it.
pub(super) struct Advice {
    pub help: String,
    pub edits: Vec<Edit>,
}

/// A use of a name that is not defined.
pub(super) struct UndefinedUse<'s> {
    pub undefined: &'s Undefined,
    pub filter: &'s str,
    /// The byte of `filter` at which the name, or its `$`, stands.
    pub at: usize,
    /// The variables that the call binds.
    pub bound: &'s [String],
    pub settings: &'s Settings,
    pub is_for_gh: bool,
}

fn is_of_a_name(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

/// The key in quotes, if the word at the byte `at` of `filter` follows a hyphen within a key, as in `.my-key`.
pub(super) fn hyphenated_key(filter: &str, at: usize) -> Option<Advice> {
    let is_of_a_key = |character: char| is_of_a_name(character) || character == '-';
    let (before, after) = filter.split_at_checked(at)?;
    let up_to_the_key = before.trim_end_matches(is_of_a_key);
    let start = up_to_the_key.len();
    let end = filter.len() - after.trim_start_matches(is_of_a_key).len();
    let key = &filter[start..end];
    let starts_a_word = |text: &str| text.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_');
    if !before.ends_with('-') || !up_to_the_key.ends_with('.') || !starts_a_word(key) || !starts_a_word(after) {
        return None;
    }
    let edits = vec![Edit::insert(start, "\""), Edit::insert(end, "\"")];
    Some(Advice { help: format!("a key with a hyphen needs quotes: `.\"{key}\"`"), edits })
}

/// The one of `names` that is nearest to `written`, if it is near enough for a slip of the hand.
fn nearest<'n>(written: &str, names: impl Iterator<Item = &'n str>) -> Option<&'n str> {
    let distance = |name: &&str| strsim::damerau_levenshtein(&written.to_lowercase(), &name.to_lowercase());
    let most = (written.len() / 3).min(2);
    names.filter(|name| *name != written && distance(name) <= most).min_by_key(distance)
}

impl UndefinedUse<'_> {
    pub fn meaning(&self) -> Option<Advice> {
        match self.undefined {
            Undefined::Filter { name, arity } => self.of_a_filter(name, *arity),
            Undefined::Variable { name } => Some(self.of_a_variable(name)),
            Undefined::Label { .. } => None,
        }
    }

    /// The variables that the call or the filter binds anywhere.
    fn variables(&self) -> Vec<String> {
        let mut names: Vec<String> = self.bound.into();
        for node in term_of(self.filter).iter().flat_map(subterms) {
            if let Form::Binder(name) = &node.form {
                names.push(name.clone());
            }
        }
        names
    }

    fn of_a_filter(&self, name: &str, arity: usize) -> Option<Advice> {
        let replaced_by = |new: String| Advice {
            help: format!("did you mean `{new}`?"),
            edits: vec![Edit::replace(self.at..self.at + name.len(), new)],
        };
        if let Some(meaning) = hyphenated_key(self.filter, self.at) {
            return Some(meaning);
        }
        if arity == 0 && self.variables().iter().any(|variable| variable == name) {
            return Some(replaced_by(format!("${name}")));
        }
        let builtins = builtins_under(self.settings);
        if let Some((_, taken)) = builtins.iter().find(|(builtin, _)| *builtin == name) {
            let help = match (name, taken) {
                ("not", _) => "`not` takes no argument: write `(…) | not`".into(),
                _ => format!("`{name}` takes {}, and `;` stands between arguments", counted(*taken, "argument")),
            };
            return Some(Advice { help, edits: Vec::new() });
        }
        let of_its_arity = builtins.iter().filter(|(_, taken)| *taken == arity).map(|(builtin, _)| *builtin);
        if let Some(builtin) = nearest(name, of_its_arity) {
            return Some(replaced_by(builtin.into()));
        }
        let help = format!("a key is written `.{name}`, and a string `\"{name}\"`");
        (arity == 0).then(|| Advice { help, edits: Vec::new() })
    }

    fn of_a_variable(&self, name: &str) -> Advice {
        let variables = self.variables();
        match nearest(name, variables.iter().map(String::as_str)) {
            Some(known) => Advice {
                help: format!("did you mean `${known}`?"),
                edits: vec![Edit::replace(self.at + 1..self.at + 1 + name.len(), known)],
            },
            None if self.is_for_gh => Advice {
                help: format!("`gh` takes no variables; export `{name}`, and read `env.{name}`"),
                edits: Vec::new(),
            },
            None => Advice {
                help: format!("jq does not see the shell's variables; pass one with `--arg {name} \"${name}\"`"),
                edits: Vec::new(),
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::command::lint::run::findings_in;

    #[test]
    fn the_line_is_shown_with_its_likely_meaning() {
        for (line, mended) in [
            ("jq .my-own-key f", Some(r#"jq .\"my-own-key\" f"#)),
            ("jq '.a.my-key | .b' f", Some(r#"jq '.a."my-key" | .b' f"#)),
            (r#"jq --arg w 1 ".a == w" f"#, Some(r#"jq --arg w 1 ".a == \$w" f"#)),
            ("jq '.a | lenght' f", Some("jq '.a | length' f")),
            ("jq --arg name a '.[$NAME]' f", Some("jq --arg name a '.[$name]' f")),
            ("jq '.a - name' f", None),
            ("jq 'not(.a)' f", None),
        ] {
            let findings = findings_in("a.sh", line);
            assert_eq!(findings[0].mended.as_deref(), mended, "{line}");
            assert!(findings[0].help.is_some(), "{line}");
        }
    }
}
