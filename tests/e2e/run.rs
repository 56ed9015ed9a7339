//! `run`, and the command line as a whole.

use crate::common::*;

#[test]
fn takes_jqs_options() {
    let folder = Folder::new();
    folder.write("f.jq", "# a comment\n.[] | {a: ., $s, $j}");
    folder.write("two.json", "1\n[\n2] 3\n");
    for arguments in [
        &["."][..],
        &["-c", "-s", "."],
        &["-r", ".[]"],
        &["-n", "[., {}]"],
        &[
            "--arg",
            "a",
            "1",
            "--arg",
            "a",
            "2",
            "--argjson",
            "b",
            "3",
            "--arg",
            "b",
            "4",
            "--argjson",
            "a",
            "5",
            "$a, $b",
        ],
        &["-Rc", "[., input_line_number, input_filename]"],
        &["-Rs", "."],
        &["-nj", "inputs[]"],
        &["-aS", "{\"é😀\": ., a: 1}"],
        &["-ra", "\"é\", 1"],
        &["--tab", "."],
        &["--indent", "0", "."],
        &["-c", "--indent", "5", "."],
        &["--raw-output0", ".[]"],
        &["-c", "--stream", "."],
        &["-nc", "--stream", "fromstream(inputs)"],
        &["-n", "--seq", "1, [2]"],
        &["-e", "-c", "[., input]"],
        &["-nc", "$ARGS", "--args", "a", "--jsonargs", "[1]", "--arg", "b", "c", "--", "-1"],
        &["-nc", "--rawfile", "r", "f.jq", "--slurpfile", "s", "two.json", "$r, $s"],
        &["-c", "[., input_filename, input_line_number]", "two.json", "two.json"],
        &["-c", "--arg", "s", "x", "--argjson", "j", "[1]", "-f", "f.jq"],
    ] {
        let on =
            |command| folder.execute(BINARY, &[&[command], arguments].concat(), "[1, \"a\"] {\"k\": []}").exits(0).out;
        assert_eq!(on("run"), on("jq"), "{arguments:?}");
    }
}

#[test]
fn has_jqs_exit_codes() {
    piped("7 [1,", &["run", "."]).exits(5).says("7").complains("line 1, column 6");
    jqsem("run . missing.json").exits(2).complains("missing.json");
    jqsem("run -n '1, error(\"no\")'").exits(5).says("1").complains("error: no");
    jqsem("run -n '1 +'").exits(3);
}

#[test]
fn shows_the_place_of_a_mistake() {
    for (filter, message) in [
        ("1 +\n  ]", "line 2, column 3: expected a filter, found `]`"),
        ("1 | $x", "line 1, column 5: variable $x is not defined"),
        ("label $a | break $b", "line 1, column 12: label $b is not defined"),
        ("def f: 1; f(2)", "line 1, column 11: filter f/1 is not defined"),
    ] {
        piped("", &["run", "-n", filter]).exits(3).complains(message);
    }
}

/// Steps do not depend on the clock, so a budget in proportion to the number shows that the cost is linear.
#[test]
fn an_output_costs_the_same_at_any_depth_of_recursion() {
    for n in [1_000, 100_000] {
        let filter = format!("def r: ., (. + 1 | r); first(0 | r | select(. > {n}))");
        let ran = piped("", &["run", "-n", "--max-steps", &(40 * n).to_string(), &filter]).exits(0);
        assert_eq!(ran.out, format!("{}\n", n + 1));
    }
}

#[test]
fn a_long_fold_and_a_deep_value_do_not_overflow_the_stack() {
    jqsem("run -n 'reduce range(1000000) as $x (0; . + $x)'").exits(0).says("499999500000");
    jqsem("run -n 'reduce range(200000) as $x (0; [.]) | length'").exits(0).says("1");
}

#[test]
fn the_hypothetical_for_runs() {
    assert_eq!(jqsem("run -n -c '[for (1, 2, 3) as $x (0; . + $x)]'").exits(0).out, "[0,1,3,6]\n");
}

#[test]
fn every_command_has_help_with_an_example() {
    for command in ["", "diff", "compare", "run", "explain", "divergences", "test", "snapshot", "law", "merge", "bench"]
    {
        jqsem(&format!("{command} --help")).exits(0).says("Example");
    }
    jqsem("completions bash").exits(0).says("--update-baseline");
    jqsem("diff --cases 0").exits(2);
}

#[test]
fn no_color_turns_colours_off() {
    let coloured =
        |variables| Folder::new().shell(&format!("env -u NO_COLOR {variables} jqsem --help")).out.contains('\x1b');
    assert!(coloured("CLICOLOR_FORCE=1") && !coloured("CLICOLOR_FORCE=1 NO_COLOR=1"));
}

#[test]
fn an_unknown_option_is_not_taken_for_the_filter() {
    for (line, option) in [
        ("run -Z .", "-Z"),
        ("run -nZ .", "-Z"),
        ("run --no-such-thing .", "--no-such-thing"),
        ("compare -c . f", "-c"),
        ("compare -n -c", "-c"),
        ("explain -r . f", "-r"),
        ("law -c f g", "-c"),
        ("law --jsno f", "--jsno"),
    ] {
        jqsem(line).exits(2).complains(&format!("unexpected argument '{option}'"));
    }
    for (filter, output) in [("-length", "-2\n"), ("--length", "2\n"), ("-.[0]", "-5\n"), ("-1", "-1\n")] {
        assert_eq!(piped("[5,6]", &["run", filter]).exits(0).out, output);
        piped("[5,6]", &["compare", filter]).exits(0).says(output);
    }
    jqsem("law --instances 300 -f -f").exits(0);
}
