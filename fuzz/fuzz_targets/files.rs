//! Any bytes are a test file, a law file, a baseline, a snapshot or a report, or an error.
#![no_main]

use std::sync::LazyLock;

static FILE: LazyLock<tempfile::NamedTempFile> = LazyLock::new(|| tempfile::NamedTempFile::new().unwrap());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    std::fs::write(FILE.path(), bytes).unwrap();
    jqsem::read_in_every_format(FILE.path());
});
