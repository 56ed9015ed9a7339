//! No program and no sample makes a search run away, and every command ends when it is told to.

use crate::common::*;
use std::time::{Duration, Instant};

/// Without a limit on the heap, a fault here would take the machine.
fn capped(folder: &Folder, command: &str) -> Ran {
    folder.shell(&format!("ulimit -d 500000; timeout -s KILL 300 jqsem {command}"))
}

#[test]
fn a_constant_in_a_program_is_no_size() {
    let folder = Folder::new();
    capped(&folder, "law --jobs 1 --instances 40000 'select(.status == 500)' 'select(500 == .status)'").exits(0);
    folder.write("in.json", r#"{"status": 500, "rows": [[1]]}"#);
    let filter = "'select(.status == 500) | .rows[][:70000] | length == 4000'";
    capped(&folder, &format!("compare --subject builtin --subject oracle:jq-1.7 --explore {filter} in.json")).exits(0);
    // A bound that a program mentions is still reached.
    capped(&folder, "law --jobs 1 'length > 500' 'length > 501' --given 'type == \"array\"'").exits(1).says("refuted");
}

#[test]
#[ignore = "slow"]
fn a_long_pipeline_a_large_sample_and_a_deep_one_fit() {
    let folder = Folder::new();
    folder.write("l.jq", vec![". + 1"; 3000].join(" | "));
    folder.write("r.jq", vec!["1 + ."; 3000].join(" | "));
    capped(&folder, "law --jobs 1 --instances 400 --files l.jq r.jq --given 'type == \"number\"'").says("paper: ");

    let rows: Vec<String> = (0..60_000).map(|i| format!(r#"{{"id": {i}, "price": 1, "name": "row {i}"}}"#)).collect();
    folder.write("large.json", format!(r#"{{"rows": [{}]}}"#, rows.join(",")));
    let sides = "'.rows | map(.price) | add' '[.rows[] | .price] | add'";
    capped(&folder, &format!("law --jobs 1 --instances 4000 {sides} --sample large.json"))
        .exits(0)
        .says("no counterexample");

    folder.write("deep.json", "[".repeat(9000) + &"]".repeat(9000));
    capped(&folder, "law --jobs 1 --instances 2000 '[.[]] | length' '[.[] | 1] | length' --sample deep.json").exits(0);
}

/// A program with large and odd constants, slices and repetitions.
fn odd_program(rng: &mut fastrand::Rng) -> String {
    let numbers =
        ["500", "4096", "65537", "1e6", "1e9", "4294967297", "1e18", "1e308", "-70000", "0.5", "999999.5", "3"];
    let stages = [
        "select(.status == N)",
        ".[N:N]",
        ".[N]",
        ".[:N]",
        ". * N",
        "\"ab\" * N",
        "select(length > N)",
        "limit(N; .[]?)",
        "[range(N)]",
        ".[N] = 1",
        "map(.[N:])",
        ".rows[N].cells[N]",
        "select(.a | length == N)",
        "tostring | .[N:]",
        "[., .] * N",
        "nth(N; .[])",
        "if . > N then [.] else . end",
        "test(\"a{N}\")",
        "flatten(N)",
        "[limit(N; repeat(.))]",
        "setpath([N, N]; 1)",
        "has(N)",
        ". % N",
        "map(select(length < N))",
        "ltrimstr(\"a\" * N)",
        "[.[]?] | .[N:] | length",
    ];
    let mut program = Vec::from_iter((0..rng.usize(1..5)).map(|_| stages[rng.usize(..stages.len())])).join(" | ");
    while program.contains('N') {
        program = program.replacen('N', numbers[rng.usize(..numbers.len())], 1);
    }
    program
}

/// `LAW_PROGRAMS` sets how many. It prints the longest time, which a busy machine would make a poor test.
#[test]
fn law_stays_within_its_memory_on_odd_programs() {
    let count = std::env::var("LAW_PROGRAMS").map_or(8, |count| count.parse().unwrap());
    let (folder, mut rng, mut longest) = (Folder::new(), fastrand::Rng::with_seed(1), (Duration::ZERO, String::new()));
    for _ in 0..count {
        let program = odd_program(&mut rng);
        folder.write("l.jq", &program);
        folder.write("r.jq", format!("{program} | ."));
        let began = Instant::now();
        let semantics = if rng.bool() { "paper" } else { "jq-1.7" };
        let ran = capped(&folder, &format!("law --files l.jq r.jq --time 1s --jobs 1 --semantics {semantics}"));
        assert!(ran.out.contains(": no counterexample") || ran.out.contains(": inconclusive"), "{program}: {ran:?}");
        longest = longest.max((began.elapsed(), program));
    }
    println!("the longest of {count} runs: {longest:?}");
}

/// Each would run for hours, so it ends only if the signal or `--time` takes effect.
#[test]
fn sigterm_and_time_end_every_search() {
    let folder = Folder::new();
    let slow = "--max-steps 1000000000000 'last(range(1e11))'";
    for command in [
        format!("law {slow} 'last(range(1e11)) | .'"),
        format!("compare -n {slow}"),
        "diff --cases 100000000000".into(),
        "conform --subject oracle:jq-1.7 --cases 100000000000".into(),
        "snapshot capture s.snap -- sleep 10000".into(),
    ] {
        let ran = folder.shell(&format!("timeout --foreground --preserve-status -k 30 1 jqsem {command}"));
        assert!(matches!(ran.code, Some(1 | 130 | 143)), "{command}: {ran:?}");
    }
    capped(&folder, &format!("law --time 0.5s {slow} 'last(range(1e11)) | .'")).exits(1).says("inconclusive");
}
