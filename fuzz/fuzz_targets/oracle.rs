//! Every run ends within its budget, under the paper and as amended. The bytes are tried as the text of a program,
//! and as the generator's choices.
#![no_main]

use jqsem::{Case, Language};
use jqsem_oracle::{Budget, Program, Settings, json};
use libfuzzer_sys::arbitrary::Unstructured;

fn run(program: &Program, input: &str) {
    for mut settings in [Settings::paper(), Settings::jq()] {
        (settings.budget, settings.audit_paths) = (Budget::SMALL, true);
        let _ = program.stream(&settings, json::parse(input, 100).unwrap(), &mut |_| true);
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(program) = Program::new(&String::from_utf8_lossy(bytes)) {
        run(&program, r#"[1, {"b": null, "a": [2.5, "é"]}, "a,b"]"#);
    }
    let case = Case::generate(&mut Unstructured::new(bytes), Language::Full);
    run(&Program::new(&case.filter).expect("generated programs are well-formed"), &case.input);
});
