//! The oracle's command line against real jq's, on generated flags, files and malformed inputs.

use crate::common::*;
use fastrand::Rng;
use serde_json::json;

fn pick<'w>(rng: &mut Rng, words: &[&'w str]) -> &'w str {
    words[rng.usize(..words.len())]
}

fn some_text(rng: &mut Rng) -> String {
    let values =
        ["1", "null", "false", "\"é\"", "[1,[2]]", "{\"b\":1,\"a\":[]}", "[]", "{}", "2.50", "\"a\\nb\"", "nan"];
    let faults = [
        "[", "]", "{", "}", ",", ":", "\"", "tru", "x", "[1,", "{\"a\":", "\u{1e}", "\u{1e}", "\0", "'", "nul", "nan0",
        "\u{c}", "\u{1f}",
    ];
    let piece = |rng: &mut Rng| {
        if rng.u8(..100) == 0 {
            return "[".repeat(rng.usize(255..259)) + &"]".repeat(257);
        }
        let words: &[&str] = if rng.u8(..4) == 0 { &faults } else { &values };
        format!("{}{}", pick(rng, words), pick(rng, &["", " ", "\n", "\n", "\r\n", "\n\u{1e}"]))
    };
    (0..rng.usize(..6)).map(|_| piece(rng)).collect()
}

fn command_line(rng: &mut Rng) -> String {
    let flags = [
        "-c",
        "-n",
        "-r",
        "-j",
        "-a",
        "-s",
        "-e",
        "-R",
        "-S",
        "-C",
        "-M",
        "--tab",
        "--indent 1",
        "--indent 0",
        "--seq",
        "--stream",
        "--stream-errors",
        "--raw-output0",
        "-c",
        "-e",
        "-nr",
        "-cc",
        "-sRj",
        "-b",
        "--binary",
        "--",
        "--indent 7",
        "--indent 8",
        "--indent x",
        "--indent -1",
        "--arg v 1",
        "--argjson v nan",
        "--argjson v [1.0]",
        "--argjson v {",
        "--slurpfile v a",
        "--rawfile v b",
        "--argfile v a",
        "--slurpfile v none",
        "--rawfile v -",
        "--args",
        "--jsonargs",
        "-L .",
        "-cL.",
        "--library-path .",
        "--unbuffered",
    ];
    let filters = [
        ".",
        ".[]",
        "[., input]",
        "[inputs]",
        "try input catch .",
        "[limit(4; repeat(try input catch \"E\"))]",
        "input_line_number",
        "input_filename",
        "., halt",
        "empty",
        "select(. == 1)",
        ".",
        "$ARGS",
        "$v",
        "halt_error",
        "select(. == 1) | halt_error(12)",
        "error",
        "select(. != 1) | error",
        "inputs, null",
        "-length",
        "-keys",
        "reduce range(260) as $i (.; [.])",
    ];
    let chosen: Vec<&str> = (0..rng.usize(..4)).map(|_| pick(rng, &flags)).collect();
    let mut args: Vec<&str> = chosen.iter().flat_map(|flag| flag.split(' ')).collect();
    args.push(pick(rng, &filters));
    for _ in 0..rng.usize(..5).saturating_sub(1) {
        args.push(pick(rng, &["a", "b", "a", "b", "-", "none", "1", "."]));
    }
    let files = json!({"a": some_text(rng), "b": some_text(rng)});
    format!("{}\n", json!({"filter": ".", "input": null, "args": args, "stdin": some_text(rng), "files": files}))
}

/// `COMMAND_LINES` sets how many.
fn assert_alike(jq: &str, oracle: &str) {
    let count = std::env::var("COMMAND_LINES").map_or(300, |count| count.parse().unwrap());
    let (folder, mut rng) = (Folder::new(), Rng::with_seed(count as u64));
    let cases: Vec<String> = (0..count).map(|_| command_line(&mut rng)).collect();
    folder.write("cases.jsonl", cases.concat());
    let results = folder.jqsem(&format!("compare --json --batch cases.jsonl --subject {jq} --subject {oracle}")).json();
    assert_eq!(results.len(), count);
    let is_hazard = |it: &serde_json::Value| it["results"][1].to_string().contains("known hazard");
    assert!(results.iter().filter(|it| is_hazard(it)).count() < count / 25);
    let differs = |it: &serde_json::Value| {
        // At a hazard jq may do anything.
        !is_hazard(it) && ["stdout", "status"].iter().any(|key| it["results"][0][key] != it["results"][1][key])
    };
    let differing: Vec<String> = cases
        .iter()
        .zip(&results)
        .filter(|(_, it)| differs(it))
        .map(|(case, it)| {
            let shown = |side: usize| {
                format!("{} {:.300}", it["results"][side]["status"], it["results"][side]["stdout"].to_string())
            };
            format!("{case}{}\n{}", shown(0), shown(1))
        })
        .collect();
    assert!(differing.is_empty(), "{} differ:\n{}", differing.len(), differing[..differing.len().min(8)].join("\n"));
}

#[test]
fn it_is_that_of_jq_1_7() {
    assert_alike("builtin", "oracle:jq-1.7");
}

#[test]
#[ignore = "needs an ordinary build of jq"]
fn it_is_that_of_jq_1_8() {
    assert_alike(&ordinary_jq("1.8.2"), "oracle:jq-1.8");
}

#[test]
#[ignore = "needs an ordinary build of jq"]
fn it_is_that_of_jq_1_6() {
    assert_alike(&ordinary_jq("1.6"), "oracle:jq-1.6");
}

#[test]
#[ignore = "needs an ordinary build of jq"]
fn it_is_that_of_each_patch_release() {
    for release in ["1.7.0", "1.8.0", "1.8.1"] {
        assert_alike(&ordinary_jq(release), &format!("oracle:jq-{release}"));
    }
}

#[test]
fn the_file_of_a_variable_is_read_to_its_end() {
    let folder = Folder::new();
    for (content, code) in [("null{", 2), ("1\"", 2), ("1 2", 0), ("[1]", 0)] {
        folder.write("a", content);
        let real = folder.jqsem("jq -nc --slurpfile v a $v").exits(code);
        assert_eq!(folder.jqsem("run --semantics jq-1.7 -nc --slurpfile v a $v").exits(code).out, real.out);
    }
}

#[test]
fn a_text_that_starts_like_a_byte_order_mark_is_refused_as_one() {
    jqsem("compare -n --subject builtin --subject oracle:jq-1.7 '\"１２\" | try tonumber catch .'")
        .exits(0)
        .says("Malformed BOM");
}
