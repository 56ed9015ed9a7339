//! Every kind of file that jqsem reads, as people save it.

use crate::common::*;

fn utf_16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn variants(text: &str) -> [Vec<u8>; 8] {
    let marked = format!("\u{feff}{text}");
    [
        utf_16(&marked.replace('\n', "\r\n"), u16::to_le_bytes),
        utf_16(&marked, u16::to_be_bytes),
        utf_16(text, u16::to_le_bytes),
        marked.into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        format!("\n \n{text}\n\n").into(),
        text.trim_end().into(),
    ]
}

#[test]
fn every_kind_of_file_reads_the_same_however_it_was_saved() {
    let folder = Folder::new();
    let batch = "{\"filter\": \"length\", \"input\": \"é😀\"}\n{\"filter\": \".a\", \"input\": null}\n";
    folder.write("cases.jsonl", batch);
    folder.jqsem("snapshot record s.snap --cases cases.jsonl").exits(0);
    folder.jqsem("diff --cases 64 --baseline base.toml --update-baseline --report r.json").exits(0);
    let law = "format = 1\n[[law]]\nname = 'é'\nlhs = 'f'\nrhs = '''\nf,\nf'''\nexpect = 'refuted'\n";
    for (command, content) in [
        ("run -c . file", "{\"é\": \"😀\"}\n[1,\n2]\n".to_string()),
        ("run -n -f file", "# comment\n\"é😀\"\n| length\n".into()),
        ("test file", "length\n\"é😀\"\n2\n\n%%FAIL\n1 +\nmessage\n".into()),
        ("compare --batch file", batch.into()),
        ("law --file file", law.into()),
        ("diff --cases 64 --baseline file", folder.read("base.toml")),
        ("snapshot check file", folder.read("s.snap")),
        ("merge file", folder.read("r.json")),
    ] {
        folder.write("file", &content);
        let expected = folder.jqsem(command).exits(0).out;
        for variant in variants(&content) {
            folder.write("file", variant);
            assert_eq!(folder.jqsem(command).exits(0).out, expected, "{command}");
        }
    }
}

#[test]
fn a_report_that_was_indented_again_reads_the_same() {
    let folder = Folder::new();
    let summary = folder.jqsem("diff --cases 64 --report r.json").exits(0).out;
    assert_eq!(folder.shell("jqsem jq . r.json | jqsem merge -").exits(0).out, summary);
    folder.write("cases.jsonl", r#"{"filter": ".", "input": [ "a \" b\\" , " " ]}"#);
    folder.jqsem("compare --batch cases.jsonl").exits(0).says(r#"["a \" b\\"," "]"#);
}

#[test]
fn a_legacy_encoding_is_refused_with_its_line() {
    let folder = Folder::new();
    folder.write("file", b"1\n\"caf\xe9\"\n");
    for command in ["run . file", "test file", "law --file file"] {
        folder.jqsem(command).exits(2).complains("file: line 2: this is neither UTF-8 nor UTF-16");
    }
}

#[test]
fn a_bad_line_of_a_batch_does_not_lose_the_others() {
    let folder = Folder::new();
    let good = &b"{\"filter\": \"1\", \"input\": 0}\n"[..];
    folder.write("file", [good, b"{\"filter\": \n", b"{\"filter\": \"\xe9\"}\n", b"{\"input\": 0}\n", good].concat());
    let ran = folder.jqsem("compare --json --batch file").exits(2);
    assert_eq!(
        ran.complains("file: line 2").complains("file: line 3").complains("missing field `filter`").json().len(),
        2
    );
}

#[test]
fn a_batch_may_be_an_array_or_spread_over_lines() {
    let folder = Folder::new();
    folder.write_cases("lines", &[(".", "1.10"), (".[]", "[[]]")]);
    let expected = folder.jqsem("compare --batch lines").exits(0).out;
    for options in ["-s", "-sc", ""] {
        assert_eq!(
            folder.shell(&format!("jqsem jq {options} . lines | jqsem compare --batch -")).exits(0).out,
            expected
        );
    }
    folder.write("array", "[\n  {\"filter\": \".\", \"input\": 1},\n  {\"filter\": 1}\n]");
    folder.jqsem("compare --batch array").exits(2).says("agree").complains("array: line 3, column 14");
    folder.write("array", "[\n  {\"filter\": \".\", \"input\": 1},\n");
    folder.jqsem("compare --batch array").exits(2).complains("array: line 3");
}

#[test]
fn a_field_without_effect_is_named_and_a_later_format_is_refused() {
    let folder = Folder::new();
    folder.write("cases", r#"{"filter": ".", "input": 1, "args": {"a": 1}}"#);
    folder.jqsem("compare --batch cases").exits(0).complains("ignoring `args`");
    folder.jqsem("snapshot record s.snap --cases cases").exits(0).complains("ignoring `args`");
    folder.write("cases", r#"{"format": 2, "filter": ".", "input": 1}"#);
    folder.jqsem("compare --batch cases").exits(2).complains("format 2");
}
