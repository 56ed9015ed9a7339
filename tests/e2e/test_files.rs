//! `test`, held against jq's own runner.

use crate::common::*;

#[test]
fn every_side_counts_as_jqs_runner_does() {
    for file in [
        "%%FAIL IGNORE MSG\n1 +\nmessage\n.\n1\n2\n",
        "%%FAIL IGNORE MSG\n# comment\n\n1 +\n# the message\n.\n1\n1\n",
        "%%FAIL IGNORE MSG\n1 +\n\n%%FAIL IGNORE MSG\n1\nmessage\n",
        ".[]\n[1]\n1\n  # ends the test\n.\n2\n2\n",
        "pow(2; 64), [pow(2; 64)]\nnull\n18446744073709551616\n[18446744073709551617]\n",
        ".\n9007199254740992\n9007199254740993\n",
        "infinite\nnull\n1e1000\n",
        "infinite\nnull\n1.7976931348623157e+308\n",
        "null, {a: nan}\nnull\nnull\n{\"a\": null}\n",
        "null, {a: null} # comment\nnull\nnull\n{\"a\": null}\n",
        "1, error\nnull\n1\n",
        "repeat(1)\nnull\n1\n",
    ] {
        let folder = Folder::new();
        folder.write("a.test", file);
        let jq = folder.jqsem("jq --run-tests a.test");
        let summary: Vec<&str> =
            jq.out.lines().find(|line| line.contains("tests passed")).unwrap().split(' ').collect();
        let (passed, all) = (summary[0].parse::<u64>().unwrap(), summary[2].parse::<u64>().unwrap());
        for side in ["--semantics jq-1.7", "--subject builtin", "--subject 'jqsem jq'"] {
            let ours = folder.jqsem(&format!("test --json a.test {side}")).exits(jq.code.unwrap()).json().remove(0);
            assert_eq!((&ours["passed"], &ours["failed"]), (&passed.into(), &(all - passed).into()), "{side}: {file}");
        }
    }
}

#[test]
fn a_wrong_output_fails_even_if_the_oracle_cannot_finish() {
    let folder = Folder::new();
    folder.write("a.test", "1, (def f: f; f)\nnull\n2\n3\n");
    folder.jqsem("test a.test --max-steps 999").exits(1).says("1 failed");
}

#[test]
fn test_tells_passed_failed_and_unsupported_apart() {
    let folder = Folder::new();
    folder.write(
        "a.test",
        "# c\n.[]\n[1,2]\n1\n2\n\n.\n1\n2\n\n%%FAIL\n1 +\nmessage\n\n%%FAIL\n1\nmessage\n\nreduce range(2000) as $x (0; . + 1)\nnull\n2000\n",
    );
    folder
        .jqsem("test a.test --max-steps 1000")
        .exits(1)
        .says("a.test:7: failed")
        .says("2 passed, 2 failed, 1 unsupported");
    folder.jqsem("test a.test --subject builtin").exits(1).says("3 passed, 2 failed, 0 unsupported");
}
