//! Any text is JSON or an error. A value prints as text that reads as the same value.
#![no_main]

use jqsem_oracle::json;

libfuzzer_sys::fuzz_target!(|text: &str| {
    for value in json::Reader::new(text, 200).flatten() {
        let again = json::parse(&json::pretty(&value), 200).expect("what is printed is JSON");
        assert!(json::same(&again, &value));
    }
});
