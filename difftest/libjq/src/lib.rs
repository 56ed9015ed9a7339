//! jq 1.7.1, compiled from its source. This crate holds all of the harness's `unsafe` blocks.
//!
//! jq can abort, loop or exhaust memory, so run it in a process that you can afford to lose.
//!
//! ```
//! use jqsem_libjq::{Jq, Step};
//!
//! let mut jq = Jq::compile(".[] + 1").unwrap();
//! let mut run = jq.start("[1]", None).unwrap();
//! assert_eq!(run.step(), Step::Output(b"2"));
//! assert_eq!(run.step(), Step::Done);
//! ```

#[cfg(target_os = "linux")]
#[doc(hidden)]
pub mod allocator;
mod library;
pub mod limits;
#[doc(hidden)]
pub mod system;

use library::Library;
use std::ffi::{CString, OsString, c_char, c_int, c_void};
use std::os::unix::ffi::OsStringExt;
use std::path::Path;

// Linked for jq's regular expressions.
use onig_sys as _;

unsafe extern "C" {
    fn jqsem_jq_main(argc: c_int, argv: *mut *mut c_char) -> c_int;
    fn jqsem_new() -> *mut c_void;
    fn jqsem_free(vm: *mut c_void);
    fn jqsem_compile(vm: *mut c_void, program: *const c_char) -> c_int;
    fn jqsem_use_library(source: *const c_char, names: *const c_char);
    fn jqsem_start(vm: *mut c_void, json: *const c_char, length: c_int, selector: c_int) -> c_int;
    fn jqsem_give(vm: *mut c_void, json: *const c_char, length: c_int) -> c_int;
    fn jqsem_search_in(vm: *mut c_void, folder: *const c_char);
    fn jqsem_next(vm: *mut c_void) -> c_int;
    fn jqsem_text(vm: *mut c_void, length: *mut c_int) -> *const u8;
}

/// What `jq --version` prints.
pub const VERSION: &str = "jq-1.7.1";

/// Where jq's source, with its `tests` folder, was at build time.
pub fn source_dir() -> &'static Path {
    Path::new(env!("JQSEM_JQ_SOURCE"))
}

/// Becomes the `jq` command with these arguments.
pub fn run_command(arguments: impl IntoIterator<Item = OsString>) -> ! {
    let mut argv: Vec<*mut c_char> = std::iter::once(OsString::from("jq"))
        .chain(arguments)
        .map(|argument| CString::new(argument.into_vec()).unwrap_or_default().into_raw())
        .collect();
    let argc = argv.len() as c_int;
    argv.push(std::ptr::null_mut());
    // SAFETY: `argv` is a null-terminated list of leaked C strings. C's `exit` flushes jq's buffers.
    unsafe {
        libc::signal(libc::SIGPIPE, libc::SIG_DFL);
        libc::exit(jqsem_jq_main(argc, argv.as_mut_ptr()))
    }
}

/// A compiled program. It does not see `~/.jq`. If jq corrupts its heap, the process aborts by the time this is dropped.
pub struct Jq(*mut c_void);

/// A program under way on one input.
pub struct Run<'a> {
    jq: &'a mut Jq,
    ended: bool,
}

/// What a run does next. Values are compact JSON.
#[derive(Debug, PartialEq, Eq)]
pub enum Step<'a> {
    Output(&'a [u8]),
    Error(&'a [u8]),
    Done,
}

impl Jq {
    /// Compiles `program`, or returns jq's first complaint.
    pub fn compile(program: &str) -> Result<Jq, String> {
        Jq::compile_with(program, &[])
    }

    /// As [`Jq::compile`], with the folders of `-L`.
    pub fn compile_with(program: &str, search_path: &[String]) -> Result<Jq, String> {
        let program = CString::new(program).map_err(|_| "a jq program cannot contain a NUL byte")?;
        let folders = search_path.iter().filter_map(|folder| CString::new(&**folder).ok());
        // SAFETY: `jqsem_new` returns a live machine or aborts, and all the strings are NUL-terminated.
        let (jq, compiled) = unsafe {
            let jq = Jq(jqsem_new());
            folders.for_each(|folder| jqsem_search_in(jq.0, folder.as_ptr()));
            let compiled = jqsem_compile(jq.0, program.as_ptr());
            (jq, compiled)
        };
        if compiled == 0 { Err(jq.message()) } else { Ok(jq) }
    }

    /// As [`Jq::compile_with`], but faster, since jq gets only the builtins that `program` can need. If that fails, it
    /// compiles again with all builtins, so the error message is jq's.
    #[doc(hidden)]
    pub fn compile_quickly(program: &str, search_path: &[String]) -> Result<Jq, String> {
        let quickly =
            Library::needed_by(program).and_then(|library| Jq::compile_with_only(program, library, search_path));
        quickly.map_or_else(|| Jq::compile_with(program, search_path), Ok)
    }

    fn compile_with_only(program: &str, library: Library, search_path: &[String]) -> Option<Jq> {
        let source = CString::new(library.source).ok()?;
        let names = CString::new(library.names).ok()?;
        // SAFETY: both strings are NUL-terminated, and this thread stops using them before they are dropped.
        unsafe { jqsem_use_library(source.as_ptr(), names.as_ptr()) };
        let compiled = Jq::compile_with(program, search_path);
        // SAFETY: null pointers stand for the whole library.
        unsafe { jqsem_use_library(std::ptr::null(), std::ptr::null()) };
        compiled.ok()
    }

    /// Starts on the JSON text `input`.
    ///
    /// With a `selector`, the program gets that number instead and fetches the value by calling `input`.
    pub fn start(&mut self, input: &str, selector: Option<u16>) -> Result<Run<'_>, String> {
        let (input, length) = c_json(input)?;
        // SAFETY: the machine holds a compiled program, and `input` is `length` bytes and a NUL.
        match unsafe { jqsem_start(self.0, input.as_ptr(), length, selector.map_or(-1, c_int::from)) } {
            0 => Err(self.message()),
            _ => Ok(Run { jq: self, ended: false }),
        }
    }

    fn text(&self) -> &[u8] {
        let mut length: c_int = 0;
        // SAFETY: the text lives until the next call that takes the machine mutably.
        unsafe {
            let bytes = jqsem_text(self.0, &mut length);
            std::slice::from_raw_parts(bytes, length as usize)
        }
    }

    fn message(&self) -> String {
        String::from_utf8_lossy(self.text()).into_owned()
    }
}

/// jq quotes a bad input in its message as a C string, whatever length it was given.
fn c_json(text: &str) -> Result<(CString, c_int), &'static str> {
    let length = c_int::try_from(text.len()).map_err(|_| "the input is too long for jq")?;
    Ok((CString::new(text).map_err(|_| "JSON text cannot contain a NUL byte")?, length))
}

impl Run<'_> {
    /// Adds a further value for `input` to yield.
    pub fn give(&mut self, input: &str) -> Result<(), String> {
        let (input, length) = c_json(input)?;
        // SAFETY: the machine is live, and `input` is `length` bytes and a NUL.
        if unsafe { jqsem_give(self.jq.0, input.as_ptr(), length) } == 0 { Err(self.jq.message()) } else { Ok(()) }
    }

    pub fn step(&mut self) -> Step<'_> {
        // SAFETY: the machine was started, and is not resumed after its end.
        let status = if self.ended { 0 } else { unsafe { jqsem_next(self.jq.0) } };
        self.ended = status != 1;
        match status {
            1 => Step::Output(self.jq.text()),
            2 => Step::Error(self.jq.text()),
            _ => Step::Done,
        }
    }
}

impl Drop for Jq {
    fn drop(&mut self) {
        // SAFETY: the machine is live and is not used again.
        unsafe { jqsem_free(self.0) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_builtin_and_all_syntax_compile_with_only_the_library_that_they_need() {
        let mut listing = Jq::compile(r#"builtins - ["builtins/0", "pow10/0"] | join(" ")"#).unwrap();
        let mut run = listing.start("null", None).unwrap();
        let Step::Output(listed) = run.step() else { panic!() };
        let calls = str::from_utf8(listed).unwrap().trim_matches('"').split(' ').map(|builtin| {
            let (name, arity) = builtin.split_once('/').unwrap();
            let arguments = vec!["."; arity.parse().unwrap()].join(";");
            if arguments.is_empty() { name.into() } else { format!("{name}({arguments})") }
        });
        let syntax = r#"..; -.; "\(.)"; @csv; . = 1; . |= 1; . += 1; . //= 1; label $a | break $a; try . catch .; $ENV;
            . + . - . * . / . % .; . == .; . != .; . < .; . > .; . <= .; . >= .; . as [$a] ?// $a | $a"#;
        for program in calls.chain(syntax.split(';').map(String::from)) {
            assert!(Jq::compile_with_only(&program, Library::needed_by(&program).unwrap(), &[]).is_some(), "{program}");
        }
    }
}
