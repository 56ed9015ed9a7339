//! Tables of small files, with the calls that are found in them.

use super::script::Script;

/// Each call as its words between bars, with `?` before one that is in doubt, and then `unread` for each such place.
fn read(name: &str, text: &str) -> Vec<String> {
    let script = Script::of_text(name, text);
    let mut found: Vec<String> = Vec::new();
    for call in &script.calls {
        let words: Vec<String> = call.words.iter().map(|word| word.value.template(text)).collect();
        found.push(format!("{}{}", if call.doubt.is_some() { "?" } else { "" }, words.join("|")));
    }
    found.extend(script.unread.iter().map(|_| "unread".to_string()));
    found
}

#[track_caller]
fn assert_reads(name: &str, table: &[(&str, &[&str])]) {
    for (text, expected) in table {
        assert_eq!(read(name, text), *expected, "{text}");
    }
}

#[test]
fn quotes_and_expansions() {
    assert_reads(
        "a.sh",
        &[
            (r#"jq -r '.a'"b"\ c $'\t' """#, &["-r|.ab c|\t|"]),
            (r#"jq "\$a \n $b" $(date) ~/f *.json .[0]"#, &[r"$a \n ‹$b›|‹$(date)›|‹~›/f|‹*›.json|.[0]"]),
            ("jq {a,b} '{a,b}' {a}", &["‹{a,b}›|{a,b}|{a}"]),
            ("A=1 2>&1 jq <f . >g h # i", &[".|h"]),
            ("echo `jq \\$a` \"${a:-$(jq b)}\" $((1 + $(jq c)))", &["‹$a›", "b", "c"]),
            ("cat <<A <<-'B'; jq a\n $(jq b)\nA\n\t$(jq no)\n\tB\njq c", &["a", "b", "c"]),
            ("x=$(case a in a) jq a;; esac); ((jq b) | cat)", &["a", "b"]),
        ],
    );
}

#[test]
fn a_variable_is_known_only_if_its_one_definition_has_run() {
    assert_reads(
        "a.sh",
        &[
            ("f=.a; jq \"$f\"", &[".a"]),
            ("o='-r -c'; f='.[]'; jq $o \"$f | .b\"", &["-r|-c|.[] | .b"]),
            ("g() { jq \"$f\"; }; f=.a; g", &[".a"]),
            ("g() { local f=.a; jq $f; }; h() { local f=.b; jq $f; }", &[".a", ".b"]),
            ("g() { jq \"$f\"; }; g; f=.a", &["‹$f›"]),
            ("jq \"$f\"; f=.a", &["‹$f›"]),
            ("c && f=.a; jq \"$f\"", &["‹$f›"]),
            ("if c; then f=.a; fi; jq \"$f\"", &["‹$f›"]),
            ("f=.a; read f; jq \"$f\"", &["‹$f›"]),
            ("f=.a; . ./settings; jq \"$f\"", &["‹$f›"]),
            ("f=.a; sh -c 'jq \"$f\"'", &["‹$f›"]),
        ],
    );
}

#[test]
fn commands_that_run_others() {
    assert_reads(
        "a.sh",
        &[
            ("sudo -u jq env A=1 timeout -k 1 $t jq a", &["a"]),
            ("xargs -I% jq a %.json; xargs jq b", &["a|‹%›.json", "b|‹xargs›"]),
            ("find . -exec jq a {} \\; -exec jq b {} +", &["a|‹{}›", "b|‹{}›"]),
            ("env -S 'jq a' b; printf 'jq c\\n' | sh; printf '%s\\n' 'jq d' 'jq e' | sh", &["a|b", "c", "d", "e"]),
            ("su me -c 'jq a'; echo 'jq b' | sh; eval jq c", &["a", "b", "c"]),
            ("docker run -v a:b image jq .a; ssh host 'jq b'", &["?.a", "?b"]),
            ("docker exec test jq .a; printf 'jq %s' .b | sh", &["?.a", ".b"]),
            ("retry jq '' f", &["?|f"]),
            ("$JQ a; gh api x --jq=b; gh repo clone x -- -q c", &["?a", "b"]),
            ("command -v jq; apt-get install jq -y; need jq curl; echo jq .a", &[]),
            ("say() { echo \"$@\"; }; say jq .a", &[]),
        ],
    );
}

#[test]
fn what_may_be_a_call_is_marked() {
    assert_reads(
        "a.sh",
        &[
            ("c=(jq -r); \"${c[@]}\" .a", &["unread"]),
            ("on_host 'cat f | jq .a'", &["unread"]),
            ("echo 'jq .a' > later", &["unread"]),
            ("jq a\necho 'open\njq .b", &["a", "unread"]),
            ("fi\njq a", &["?a"]),
        ],
    );
}

#[test]
fn makefiles() {
    assert_reads(
        "Makefile",
        &[
            ("a:\n\t@-jq '$$x' $< \\\n\t  b", &["$x|‹$<›|b"]),
            ("J := jq -r # c\nF = '.[]'\nN = n\na: ; $(J) $(F) $(N)", &["-r|.[]|‹$(N)›"]),
            ("get = $(shell jq $(1) f)\nA := $(call get,.a)", &["‹$(1)›|f", ".a|f"]),
            ("ifdef A\nB = 1\n\tC := jq is needed\nendif", &[]),
            ("F = .a |\ninclude more.mk\na: ; jq '$(F)'", &["‹$(F)›"]),
            ("define unused\njq .a\nendef", &["unread"]),
        ],
    );
}

#[test]
fn dockerfiles() {
    assert_reads(
        "Dockerfile",
        &[
            ("RUN --network=none jq \\\n# c\n\n  a", &["a"]),
            ("onbuild run jq a\nHEALTHCHECK --retries=1 CMD jq b", &["a", "b"]),
            ("RUN cat <<A >f && sh <<B\nx\nA\njq a\nB\nRUN jq b", &["a", "b"]),
            ("ENTRYPOINT [\"jq\", \"-r\"]\nCMD [\"\\u0027$a\"]", &["-r|'$a"]),
            ("FROM a AS b\nSHELL [\"pwsh\"]\nFROM b\nRUN jq .a\nFROM c\nRUN jq .b", &[".b", "unread"]),
        ],
    );
}

#[test]
fn yaml() {
    assert_reads(
        "a.yml",
        &[
            (
                "on: push\njobs: {a: {steps: [{run: 'jq .${{ a }}'}, {shell: pwsh, run: jq .b}]}}",
                &[".‹${{ a }}›", "unread"],
            ),
            (
                "on: push\njobs:\n a:\n  strategy: {matrix: {o: [windows, ubuntu]}}\n  runs-on: ${{ matrix.o }}\n  steps: [run: jq a]",
                &["a"],
            ),
            (".lines: &l [jq a]\njob: {script: [*l, jq b], after_script: *l}", &["a", "b"]),
            ("spec:\n steps:\n - script: |\n    #!/bin/sh\n    jq '.$(params.a)'", &[".‹$(params.a)›"]),
            ("spec:\n steps:\n - script: jq .a", &["unread"]),
        ],
    );
}

#[test]
fn no_part_of_a_file_makes_the_reader_panic() {
    let pieces = [
        "jq ",
        "é",
        "'",
        "\"",
        "`",
        "\\",
        "\n",
        "\n\t",
        "$",
        "$(",
        "${",
        "((",
        ")",
        "}",
        "{ ",
        "<<E",
        "E",
        "<<-",
        " ",
        ";;",
        "case ",
        " in ",
        "if ",
        "for ",
        "a=",
        "[",
        "]",
        "#",
        "|",
        "&",
        ":",
        "=",
        "sh -c ",
        "xargs -I",
        "define ",
        "RUN ",
        "script: ",
        "$(call ",
        "$(foreach ",
        ",",
        "find -exec ",
        "$'",
        "f() ",
        "[[ ",
        "=~ ",
        "eval ",
        "- ",
        "~",
        "*",
    ];
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..3000 {
        let text: String = (0..rng.usize(..14)).map(|_| pieces[rng.usize(..pieces.len())]).collect();
        for name in ["a.sh", "Makefile", "Dockerfile", "a.yml"] {
            let script = Script::of_text(name, &text);
            assert_eq!(super::marks::feeds::feeds_of(&script, &[], &Default::default()).len(), script.calls.len());
            assert!(script.calls.iter().all(|call| call.span.start <= text.len()), "{text}");
        }
    }
}
