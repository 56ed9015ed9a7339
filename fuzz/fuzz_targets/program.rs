//! Any text is a program or an error. A program is well-formed, and prints as text that parses to it again.
#![no_main]

use jqsem_oracle::syntax::{Precedence, parse};
use jqsem_oracle::{Program, Settings};

libfuzzer_sys::fuzz_target!(|source: &str| {
    match Program::new(source) {
        Ok(program) => {
            assert!(program.is_well_formed());
            let _ = program.compiles(&Settings::jq());
        }
        Err(error) => assert!(error.to_string().starts_with("line ")),
    }
    if let Ok(term) = parse(source, Precedence::Jq, 100) {
        let again = parse(&term.to_string(), Precedence::Jq, 1000).expect("what is printed parses");
        assert_eq!(again.without_parentheses(), term.without_parentheses());
    }
});
