//! Keeps a call from making a side run anything but a jq program. Calls come from files, which anyone may have written.

use crate::case::call::{Call, os};
use jqsem_oracle::command::CommandLine;

/// A variable whose name starts with one of these can make any process load code.
const LOADER_PREFIXES: [&str; 8] = ["LD_", "DYLD_", "GCONV_PATH", "LOCPATH", "NLSPATH", "MALLOC_", "GLIBC_", "RUST_"];

/// These variables can make a shell load code.
const SHELL_VARIABLES: [&str; 4] = ["PATH", "HOME", "ENV", "IFS"];

/// A variable whose name starts with one of these can make a shell or an interpreter load code.
const INTERPRETER_PREFIXES: &str = "PS4 SHELLOPTS BASH ZDOTDIR XDG_ PYTHON NODE_ PERL RUBY GEM_ JAVA_ _JAVA JDK_ \
    CLASSPATH DOTNET_ CORECLR_ LUA_ PHP DENO_ BUN_ NPM_ npm_ OPENSSL_ GIT_ CARGO GO";

/// Options that no implementation gives a meaning. Probes use them to see how an unknown option is refused.
const MEANINGLESS_OPTIONS: [&str; 2] = ["--no-such-option", "-Z"];

/// What the program of a side may be.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Executable {
    Jqsem,
    /// Any program, which may be a script.
    Unknown,
}

/// Why `call` must not be given to a side, if it must not.
pub(super) fn objection(call: &Call, executable: Executable) -> Option<String> {
    let line = call.line();
    // An option that jq does not have could mean anything to another implementation.
    if let Some(option) = line.strange_option()
        && !has_only_meaningless_options(&line)
    {
        return Some(format!("it has the option {option}"));
    }
    for (name, value) in &call.env {
        // A variable without a value is only removed.
        let Some(value) = value else { continue };
        // The side would inherit our own value anyway, so that value adds no risk.
        let is_our_own_value = std::env::var_os(name) == Some(os(value));
        // A value with a NUL byte is refused under any name, since no process can be given it.
        if value.contains(&0) || (is_risky(name, executable) && !is_our_own_value) {
            return Some(format!("it sets {name}, which could make the side run something"));
        }
    }
    None
}

/// Whether `line` has options that are not jq's, and all of them are among [`MEANINGLESS_OPTIONS`].
///
/// A line can be strange without any such option: jq takes the filter `-length` for options, `-h` among them.
fn has_only_meaningless_options(line: &CommandLine) -> bool {
    let is_meaningless = |option: &std::ffi::OsString| MEANINGLESS_OPTIONS.iter().any(|known| option == known);
    !line.foreign.is_empty() && line.foreign.iter().all(is_meaningless)
}

/// Whether setting the variable `name` could make `executable` load code. A malformed name counts as risky too.
fn is_risky(name: &str, executable: Executable) -> bool {
    let is_malformed = name.is_empty() || name.contains(['=', '\0']);
    let reaches_the_loader = LOADER_PREFIXES.iter().any(|prefix| name.starts_with(prefix));
    let reaches_an_interpreter = SHELL_VARIABLES.contains(&name)
        || INTERPRETER_PREFIXES.split_whitespace().any(|prefix| name.starts_with(prefix));
    is_malformed || reaches_the_loader || (reaches_an_interpreter && executable == Executable::Unknown)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_variable_that_can_load_code_is_risky() {
        for (name, for_jqsem, for_unknown) in [
            ("LD_PRELOAD", true, true),
            ("A=B", true, true),
            ("PYTHONPATH", false, true),
            ("ENV", false, true),
            ("ENVIRONMENT", false, false),
            ("TZ", false, false),
        ] {
            assert_eq!(is_risky(name, Executable::Jqsem), for_jqsem, "{name}");
            assert_eq!(is_risky(name, Executable::Unknown), for_unknown, "{name}");
        }
    }
}
