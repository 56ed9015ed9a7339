//! What keeps a program from compiling under a release, and which change between releases that comes of.

use super::call::FilterText;
use super::feeding::Feeding;
use super::finding::{Cause, Fault};
use super::holes::Filled;
use super::meanings::UndefinedUse;
use super::versions::named;
use crate::case::semantics::Semantics;
use crate::judge::sets::switched;
use crate::scripts::script::Script;
use jqsem_oracle::{
    Amendment, Amendments, ErrorKind, Hazard, Options, Program, Settings, SourceError, Undefined, Value,
};

/// So many faults and unknown names are followed in one program.
const MAX_ROUNDS: usize = 100;
const DEPENDS_ON_THE_SHELL: &str = "what the shell fills in decides whether it compiles";

/// A program, and how much is known of what it is compiled with.
#[derive(Clone)]
pub(super) struct Source<'s> {
    pub filled: &'s Filled,
    pub script: &'s Script,
    /// What is compiled after it.
    pub suffix: String,
    pub options: Options,
    /// Whether its caller may bind variables that we do not see.
    pub is_open: bool,
    /// Whether a fault that every release would find is likelier to be our misreading.
    pub is_doubtful: bool,
    /// Whether it is the filter of `gh --jq`, which gojq runs.
    pub is_for_gh: bool,
}

#[derive(Default)]
pub(super) struct Compilation {
    pub faults: Vec<Fault>,
    /// Why some of it could not be checked.
    pub unread: Option<&'static str>,
}

/// The variables that the program `text` uses, and that neither it nor `options` binds.
pub(super) fn free_variables(text: &str, options: &Options) -> Vec<String> {
    let mut all = options.clone();
    // The compiler names one undefined variable at a time.
    while let Err(error) = Program::open(text, all.clone()).compiles(&lenient()) {
        let Some(Undefined::Variable { name }) = error.undefined() else { break };
        all.variables.push((name.clone(), Value::Null));
    }
    all.variables.into_iter().skip(options.variables.len()).map(|(name, _)| name).collect()
}

/// jq 1.7, but with any value in an object, as in jq 1.8. It takes all that `--fix` mends.
pub(super) fn lenient() -> Settings {
    switched(Semantics::Jq17.settings(), Amendments::NONE.with(Amendment::ObjectValues))
}

/// The byte of `text` that `error` is at.
pub(super) fn offset_of(error: &SourceError, text: &str) -> usize {
    let start: usize = text.split_inclusive('\n').take(error.line - 1).map(str::len).sum();
    start + text[start..].chars().take(error.column - 1).map(char::len_utf8).sum::<usize>()
}

/// The change between releases that, taken the other way, gets the compiler past `error`.
fn cause_of(program: &Program, settings: Settings, error: &SourceError) -> Option<Amendment> {
    let is_past = |other: SourceError| match (error.kind, other.kind) {
        (ErrorKind::Syntax, ErrorKind::Syntax) => (other.line, other.column) > (error.line, error.column),
        (_, ErrorKind::Syntax) => false,
        _ => other != *error,
    };
    let changes = Amendments::ALL - Semantics::Jq17.amendments();
    // What this release does otherwise than jq 1.7.1 is a nearer cause than what some other release added.
    let mut own_first = (changes & settings.amendments).iter().chain((changes - settings.amendments).iter());
    let gets_past = |change: &Amendment| {
        program.compiles(&switched(settings, Amendments::NONE.with(*change))).err().is_none_or(is_past)
    };
    let cause = own_first.find(gets_past);
    if cause.is_some() || settings.amendments.contains(Amendment::ObjectValues) {
        return cause;
    }
    // In `{a: 1 + $end}`, the compiler gets past `$end` only to refuse the whole value, at an earlier place. That looks
    // like no progress, so the search is repeated with such values allowed.
    cause_of(program, switched(settings, Amendments::NONE.with(Amendment::ObjectValues)), error)
}

/// The hazard that jq runs into while it compiles `program`. Only a program that imports something is examined.
fn hazard_with_modules(program: &Program, settings: &Settings) -> Option<Hazard> {
    let imports = program.imports(settings).ok()?;
    if imports.is_empty() {
        return None;
    }
    program.hazard_in_constants(settings)
}

fn message_of(error: &SourceError, cause: Option<Amendment>, jq: Semantics) -> String {
    let cause_in_syntax = if error.kind == ErrorKind::Syntax { cause } else { None };
    let account = cause_in_syntax.map(|cause| (cause, cause.divergence().account));
    match account {
        Some((cause, account)) if jq.amendments().contains(cause) => account.into(),
        Some((cause, account)) => {
            format!("only {} has this. {account}", named(&[Semantics::having(cause)], &Semantics::SERIES))
        }
        None => error.message.clone(),
    }
}

impl<'s> Source<'s> {
    /// A whole program, of whose call everything is known.
    pub fn new(filled: &'s Filled, script: &'s Script, options: Options) -> Source<'s> {
        Source { filled, script, suffix: String::new(), options, is_open: false, is_doubtful: false, is_for_gh: false }
    }

    /// The text that is compiled.
    pub fn text(&self) -> String {
        format!("{}{}", self.filled.filter.text, self.suffix)
    }

    /// This filter as the checks after compiling get it, given the `versions` that compile it.
    pub fn as_text(&'s self, feeding: &'s Feeding, versions: &'s [Semantics]) -> FilterText<'s> {
        let Source { script, filled, options, .. } = self;
        FilterText { script, filled, feeding, options, versions, is_for_gojq: self.is_for_gh }
    }

    /// `fault`, with what the name at the byte `at` was likely meant to be, if `error` is about a name.
    fn with_meaning(&self, fault: Fault, error: &SourceError, at: usize, settings: &Settings) -> Fault {
        let filter = &self.filled.filter;
        let bound: Vec<String> = self.options.variables.iter().map(|(name, _)| name.clone()).collect();
        let undefined = if fault.is_of_a_change() { None } else { error.undefined() };
        let undefined_use = undefined.map(|undefined| UndefinedUse {
            undefined,
            filter: &filter.text,
            at,
            bound: &bound,
            settings,
            is_for_gh: self.is_for_gh,
        });
        let Some(meaning) = undefined_use.and_then(|undefined_use| undefined_use.meaning()) else { return fault };
        let edits = meaning.edits.iter().map(|edit| edit.in_file(filter, self.script)).collect();
        fault.with_help(meaning.help).with_edits(edits)
    }

    /// The faults that `jq` finds whatever the shell fills in.
    pub fn compile(&self, jq: Semantics) -> Compilation {
        let mut compiled = self.compile_as_filled(jq);
        if compiled.faults.is_empty() {
            return compiled;
        }
        let is_among = |fault: &Fault, faults: &[Fault]| {
            faults.iter().any(|it| it.offset == fault.offset && it.cause == fault.cause)
        };
        for filled in self.filled.alternatives() {
            let other = Source { filled: &filled, ..self.clone() }.compile_as_filled(jq);
            // A fault of the other filling may hide later ones, so then it shows nothing.
            let has_fault_of_its_own =
                other.unread.is_some() || other.faults.iter().any(|fault| !is_among(fault, &compiled.faults));
            if !has_fault_of_its_own && other.faults.len() < compiled.faults.len() {
                compiled.faults.retain(|fault| is_among(fault, &other.faults));
                compiled.unread = Some(DEPENDS_ON_THE_SHELL);
            }
        }
        compiled
    }

    /// The faults that `jq` finds. After a fault that some release does not have, the search for further faults goes
    /// on with the grammar or the builtins of that release.
    fn compile_as_filled(&self, jq: Semantics) -> Compilation {
        let filter = &self.filled.filter;
        let text = self.text();
        let mut options = self.options.clone();
        let mut settings = jq.settings();
        let mut compiled = Compilation::default();
        for _ in 0..MAX_ROUNDS {
            let program = Program::open(&text, options.clone());
            let Err(error) = program.compiles(&settings) else {
                if let Some(hazard) = hazard_with_modules(&program, &settings) {
                    let (kind, message, _) = hazard.description();
                    let cause = Cause::change_or_refusal(hazard.amendment(), kind);
                    compiled.faults.push(Fault::error(filter.origin(0), jq, cause, message.into()));
                }
                break;
            };
            // A fault in a module is found where that file is read by itself.
            if error.file().is_some() || !matches!(error.kind, ErrorKind::Syntax | ErrorKind::Unbound) {
                compiled.unread = Some("a module of it was not found or has a fault");
                break;
            }

            let at = offset_of(&error, &text).min(filter.text.len());
            let is_guess =
                self.filled.touches(at) || (error.kind == ErrorKind::Unbound && self.filled.may_define_before(at));
            let variable = match error.undefined() {
                // A later release defines this variable, so it is treated like a builtin that this release lacks.
                Some(Undefined::Variable { name }) if name == "JQ_BUILD_CONFIGURATION" => None,
                Some(Undefined::Variable { name }) => Some(name),
                _ => None,
            };
            let cause = if variable.is_some() { None } else { cause_of(&program, settings, &error) };
            let kind = match (error.kind, variable) {
                (ErrorKind::Syntax, _) => "syntax",
                (_, Some(_)) => "undefined-variable",
                _ => "undefined-filter",
            };
            if is_guess || (cause.is_none() && self.is_doubtful) {
                compiled.unread = Some(DEPENDS_ON_THE_SHELL);
            } else if variable.is_none() || !self.is_open {
                let message = message_of(&error, cause, jq);
                let fault = Fault::error(filter.origin(at), jq, Cause::change_or_refusal(cause, kind), message);
                compiled.faults.push(self.with_meaning(fault, &error, at, &settings));
            }
            match (variable, cause) {
                (Some(name), _) => options.variables.push((name.into(), Value::Null)),
                (_, Some(cause)) => settings = switched(settings, Amendments::NONE.with(cause)),
                _ => break,
            }
        }
        compiled
    }
}
