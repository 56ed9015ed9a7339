//! Past a limit the refusal is clear, within 1 GB of memory.

use crate::common::*;

fn capped(folder: &Folder, command: &str) -> Ran {
    folder.shell(&format!("ulimit -v 1000000; jqsem {command}"))
}

#[test]
fn a_run_past_a_budget_names_it() {
    for (filter, budget) in [
        ("def f: f; f", "step budget"),
        ("def f: 1 + f; f", "budget"),
        ("def f: [f]; f", "depth budget"),
        ("\"a\" * 1e12", "size budget"),
        ("[repeat(1)]", "budget"),
        ("[[]] | .. = ..", "budget"),
        ("reduce range(100) as $i (\"a\"; . + .)", "size budget"),
        ("reduce range(100) as $i ([1]; . + .)", "size budget"),
        ("reduce range(100) as $i (0; [., .])", "budget"),
    ] {
        capped(&Folder::new(), &format!("run -n '{filter}'")).exits(5).complains(budget).complains("raises it");
    }
}

#[test]
fn a_huge_index_is_an_error_in_the_paper_and_too_large_as_amended() {
    capped(&Folder::new(), "run -n '[] | .[1e9] = 1'").exits(5).complains("error");
    capped(&Folder::new(), "run -n --semantics jq-1.7 '.[1e9] = 1'").exits(5).complains("size budget");
}

#[test]
fn deep_nesting_is_refused_until_the_limit_is_raised() {
    let folder = Folder::new();
    folder.write("deep", "[".repeat(100_000) + &"]".repeat(100_000));
    capped(&folder, "run length deep").exits(5).complains("deep: line 1, column 10001").complains("--max-nesting");
    capped(&folder, "run -n -f deep").exits(3).complains("--max-nesting");
    capped(&folder, "run --max-nesting 100000 length deep").exits(0).says("1");
}

#[test]
fn a_program_of_great_length_is_refused() {
    let folder = Folder::new();
    for (piece, limit) in [("?", "--max-nesting"), (".a", "--max-nesting"), (", 1", "more than 200000 tokens")] {
        folder.write("long", format!(".a{}", piece.repeat(5_000_000)));
        capped(&folder, "run -n -f long").exits(3).complains(limit);
    }
}

#[test]
fn a_budget_can_be_raised() {
    jqsem("run -n --max-bytes 1000 '\"a\" * 2000 | length'").exits(5).complains("size budget of 1000 bytes");
    jqsem("run -n --max-bytes 9000 '\"a\" * 2000 | length'").exits(0).says("2000");
}

#[test]
fn an_endless_input_is_refused() {
    capped(&Folder::new(), "run . /dev/zero").exits(2).complains("larger than the limit");
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let ran = Folder::new().shell("jqsem run -n 'repeat(1)' | head -n 1; exit ${PIPESTATUS[0]}").exits(141);
    assert_eq!((&*ran.out, &*ran.err), ("1\n", ""));
}

/// The campaign would take days, so only a check before it lets this end.
#[test]
fn a_report_that_cannot_be_written_is_found_out_first() {
    for (option, message) in
        [("--report no/r.json", "cannot write no/r.json"), ("--report r.txt", "cannot tell the format")]
    {
        jqsem(&format!("diff --cases 100000000000 {option}")).exits(2).complains(message);
    }
}
