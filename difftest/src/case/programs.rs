//! What can be told of a program without running it: its tree, which filters it calls, and what it reads.

use jqsem_oracle::syntax::{Form, Precedence, Step, Term, parse, parse_newer};
use jqsem_oracle::{Amendment, DEFAULT_MAX_NESTING, Settings};
use jqsem_spec::syntax::operators::{Complex, Operator};
use std::collections::BTreeSet;

/// The form of `left | right`.
const PIPE: Form = Form::Binary(Operator::Complex(Complex::Pipe));

/// The tree of `filter` by the grammar of jq 1.7. If that grammar refuses `filter`, the grammar of jq 1.8 is tried.
pub(crate) fn term_of(filter: &str) -> Option<Term> {
    let by_jq_1_7 = parse(filter, Precedence::Jq, DEFAULT_MAX_NESTING).ok();
    by_jq_1_7.or_else(|| parse_newer(filter, DEFAULT_MAX_NESTING).ok())
}

/// The tree of `filter` by the grammar that the amendments in `settings` choose: jq 1.8's, jq 1.7's or the paper's.
pub(crate) fn term_under(filter: &str, settings: &Settings) -> Option<Term> {
    if settings.amendments.contains(Amendment::BindingPrecedence) {
        parse_newer(filter, DEFAULT_MAX_NESTING).ok()
    } else if settings.amendments.contains(Amendment::Precedence) {
        term_of(filter)
    } else {
        parse(filter, Precedence::Paper, DEFAULT_MAX_NESTING).ok()
    }
}

/// `term` and every node inside it, parents first.
pub(crate) fn subterms(term: &Term) -> Vec<&Term> {
    let mut all: Vec<&Term> = Vec::new();
    term.for_each(&mut |part| all.push(part));
    all
}

/// Whether `is_wanted` is true of `term` or of any node inside it.
pub(crate) fn has_part(term: &Term, is_wanted: impl Fn(&Term) -> bool) -> bool {
    subterms(term).into_iter().any(is_wanted)
}

/// Whether `term` calls a filter with one of `names`, at any arity.
pub(crate) fn has_call(term: &Term, names: &[&str]) -> bool {
    has_part(term, |part| matches!(&part.form, Form::Call(name) if names.contains(&name.as_str())))
}

/// Whether `term` mentions the variable `name`.
pub(crate) fn has_variable(term: &Term, name: &str) -> bool {
    has_part(term, |part| matches!(&part.form, Form::Variable(used) if used == name))
}

/// Whether the program `filter` calls a filter with one of `names`, at any arity.
pub(crate) fn calls(filter: &str, names: &[&str]) -> bool {
    // Searching the text is far cheaper than parsing, and settles most programs.
    let is_mentioned = names.iter().any(|name| filter.contains(name));
    is_mentioned && term_of(filter).is_some_and(|term| has_call(&term, names))
}

/// Whether `filter` starts with `module`, `import` or `include`.
pub(crate) fn has_directives(filter: &str) -> bool {
    end_of_directives(filter) > 0
}

/// `filter` with `prefix`, such as some definitions, before it. jq wants any directives to stay in front.
pub(crate) fn with_prefix(filter: &str, prefix: &str) -> String {
    let (directives, rest) = filter.split_at(end_of_directives(filter));
    format!("{directives}{prefix}{rest}")
}

/// The offset at which the filter after the directives starts, or 0 if there are no directives.
fn end_of_directives(filter: &str) -> usize {
    // Searching the text is far cheaper than parsing, and settles most programs.
    if !["module", "import", "include"].iter().any(|keyword| filter.contains(keyword)) {
        return 0;
    }
    let Some(whole) = term_of(filter) else { return 0 };
    let mut rest = &whole;
    while let (Form::Module | Form::Import(..), Some(next)) = (&rest.form, rest.children.last()) {
        rest = next;
    }
    if std::ptr::eq(rest, &whole) {
        return 0;
    }
    // The offset of an operation is that of its operator, so the filter starts at the least offset of its nodes.
    subterms(rest).into_iter().map(|node| node.offset).filter(|offset| *offset > 0).min().unwrap_or(0)
}

/// Whether `filter` asks for further inputs.
pub(crate) fn reads_inputs(filter: &str) -> bool {
    calls(filter, &["input", "inputs"])
}

/// Whether `filter` may read at least one environment variable.
pub(crate) fn reads_environment(filter: &str) -> bool {
    environment_variables_read(filter).is_none_or(|names| !names.is_empty())
}

/// The names of the environment variables that `filter` reads.
///
/// The result is `None` if the names cannot be told, as in `env | keys`. The filter may then read every variable.
pub(crate) fn environment_variables_read(filter: &str) -> Option<BTreeSet<String>> {
    environment_variables_read_with(filter, &no_argument)
}

/// Looks up a `--arg` for a filter that was given none.
fn no_argument(_name: &str) -> Option<String> {
    None
}

/// Like [`environment_variables_read`], but can also tell which variable `$ENV[$name]` reads if `--arg` has set
/// `$name`. `argument` takes the name of a `--arg` and gives its value.
pub(crate) fn environment_variables_read_with(
    filter: &str,
    argument: &dyn Fn(&str) -> Option<String>,
) -> Option<BTreeSet<String>> {
    // Searching the text is far cheaper than parsing, and settles most programs.
    if !filter.contains("env") && !filter.contains("$ENV") {
        return Some(BTreeSet::new());
    }
    let whole = term_of(filter)?;
    let parts = subterms(&whole);
    let lookups = Lookups { whole: &whole, argument };
    let names: Vec<String> = parts.iter().filter_map(|part| lookups.name_read_by(part)).collect();
    let uses_of_environment = parts.iter().filter(|part| is_environment(part)).count();
    // Each lookup accounts for one use of the environment. Any other use, such as `env | keys`, may read everything.
    if names.len() < uses_of_environment {
        return None;
    }
    Some(names.into_iter().collect())
}

/// Whether a result of `filter` could show the user's environment, which must never get into a report.
pub(crate) fn may_show_environment(filter: &str) -> bool {
    let Some(names) = environment_variables_read(filter) else { return true };
    names.iter().any(|name| is_set_by_user(name))
}

/// Whether our environment has the variable `name`. Names that start with `JQSEM` are jqsem's own, and do not count.
fn is_set_by_user(name: &str) -> bool {
    !name.starts_with("JQSEM") && std::env::var_os(name).is_some()
}

/// Whether `term` is `$ENV` or `env`.
fn is_environment(term: &Term) -> bool {
    match &term.form {
        Form::Variable(name) => name == "ENV",
        Form::Call(name) => name == "env",
        _ => false,
    }
}

/// Whether a pattern or a parameter in `program` binds the variable `name`.
fn binds(program: &Term, name: &str) -> bool {
    has_part(program, |part| match &part.form {
        Form::Binder(bound) => bound == name,
        Form::Define(_, parameters) => parameters.iter().any(|parameter| parameter.strip_prefix('$') == Some(name)),
        _ => false,
    })
}

/// Recognises the places where a program looks up one environment variable with a known name.
struct Lookups<'a> {
    /// The tree of the program.
    whole: &'a Term,
    /// Gives the value of a variable that was set with `--arg`.
    argument: &'a dyn Fn(&str) -> Option<String>,
}

impl Lookups<'_> {
    /// Gives `NAME` if `term` starts like `env.NAME`, `env | .NAME` or `env | has("NAME")`, or the same with `$ENV`.
    fn name_read_by(&self, term: &Term) -> Option<String> {
        match &term.children[..] {
            [start, first_step, ..] if term.form == Form::Path && is_environment(start) => self.key_of_step(first_step),
            [left, right] if term.form == PIPE && is_environment(left) => {
                // `env | a | b` groups as `env | (a | b)`, and only `a` gets the environment.
                let next_stage = if right.form == PIPE { &right.children[0] } else { right };
                self.key_read_from_input(next_stage)
            }
            _ => None,
        }
    }

    /// Gives `KEY` if `term` starts like `.KEY` or is `has("KEY")`.
    fn key_read_from_input(&self, term: &Term) -> Option<String> {
        match (&term.form, &term.children[..]) {
            (Form::Path, [start, first_step, ..]) if start.form == Form::Identity => self.key_of_step(first_step),
            (Form::Call(name), [key]) if name == "has" => self.known_string(key),
            _ => None,
        }
    }

    /// Gives `KEY` if `step` is the part of a path that is written `.KEY`, `."KEY"` or `["KEY"]`.
    fn key_of_step(&self, step: &Term) -> Option<String> {
        match (&step.form, &step.children[..]) {
            (Form::Step(Step::Field(key), _), _) => Some(key.clone()),
            (Form::Step(Step::Quoted | Step::Index, _), [key]) => self.known_string(key),
            _ => None,
        }
    }

    /// The value of `term`, if `term` is a string, or a variable from `--arg` that the program does not bind again.
    fn known_string(&self, term: &Term) -> Option<String> {
        match &term.form {
            Form::String(text) => Some(text.clone()),
            Form::Variable(name) if !binds(self.whole, name) => (self.argument)(name),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_prefix_comes_after_the_directives() {
        for (filter, prefixed) in [
            (".a | f", "P; .a | f"),
            (r#""import""#, r#"P; "import""#),
            (r#"include "m"; (1 + 2) * f"#, r#"include "m"; P; (1 + 2) * f"#),
            ("module {}; import \"m\" as m; # why\ndef g: 1; g", "module {}; import \"m\" as m; # why\nP; def g: 1; g"),
        ] {
            assert_eq!(with_prefix(filter, "P; "), prefixed);
        }
    }

    #[test]
    fn only_a_call_reads_further_inputs() {
        for (filter, reads) in [
            ("[inputs]", true),
            ("def f: input; f", true),
            (".input", false),
            (r#""inputs""#, false),
            ("input_filename", false),
        ] {
            assert_eq!(reads_inputs(filter), reads, "{filter}");
        }
    }

    #[test]
    fn the_variables_that_are_read_are_known_only_if_every_use_names_one() {
        let argument = |name: &str| (name == "chosen").then(|| "FROM_ARG".to_string());
        for (filter, expected) in [
            (".environment", Some(vec![])),
            (r#"$ENV.A, env["B"], env."C""#, Some(vec!["A", "B", "C"])),
            ("env | .A | length", Some(vec!["A"])),
            (r#"$ENV | has("A")"#, Some(vec!["A"])),
            ("$ENV[$chosen]", Some(vec!["FROM_ARG"])),
            (". as $chosen | $ENV[$chosen]", None),
            (". as [$chosen] | $ENV[$chosen]", None),
            ("def f($chosen): $ENV[$chosen]; f(1)", None),
            ("$ENV[$other]", None),
            ("$ENV.A, (env | keys)", None),
            ("env[]", None),
        ] {
            let expected = expected.map(|names| names.into_iter().map(String::from).collect());
            assert_eq!(environment_variables_read_with(filter, &argument), expected, "{filter}");
        }
    }
}
