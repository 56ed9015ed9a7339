//! `lint`. Which versions refuse a call is checked on the real releases.

use crate::common::*;

/// Each finding as `path:line cause versions`.
fn findings(folder: &Folder, options: &str) -> Vec<String> {
    let show = |it: &serde_json::Value| {
        let versions: Vec<&str> = items(&it["versions"]).iter().map(text).collect();
        format!("{}:{} {} {}", text(&it["path"]), it["line"], text(&it["cause"]), versions.join(","))
    };
    folder.jqsem(&format!("lint --json {options}")).json().iter().map(show).collect()
}

#[test]
fn calls_are_found_in_every_kind_of_file_and_at_the_line_of_the_construct() {
    let folder = Folder::new();
    folder.shell("mkdir -p .github/workflows").exits(0);
    let files = [
        (
            ".github/workflows/a.yml",
            "jobs:\n  a:\n    steps:\n      - run: |\n          true\n          jq '.${{ env.X }} | abs'\n",
            6,
        ),
        (".gitlab-ci.yml", "job:\n  script:\n    - true\n    - jq abs x\n", 4),
        ("Dockerfile", "FROM a\nRUN true && \\\n  jq abs x\n", 3),
        ("Makefile", "a:\n\t@jq '. as $$x | $$x | abs' $(FILE)\n", 2),
        ("a.bats", "@test \"a\" {\n  run jq abs\n}\n", 2),
        ("heredoc.sh", "cat <<END\n$(jq abs x)\nEND\n", 2),
        ("lines.sh", "x=$(sudo -E jq -r '\n  .a\n  | abs' x)\n", 3),
        ("main.jq", "def f:\n  abs;\nf\n", 2),
        ("tool", "#!/usr/bin/env bash\nls | xargs -n1 jq abs\n", 2),
        ("variable.sh", "filter='.a | abs'\njq \"$filter\" x\n", 1),
    ];
    files.iter().for_each(|(name, content, _)| folder.write(name, content));
    assert_eq!(findings(&folder, ""), files.map(|(name, _, line)| format!("{name}:{line} missing-builtins 1.6")));
    folder.jqsem("lint --jq 1.7 --jq 1.8 --severity error").exits(0).says("0 errors");
}

const CALLS: [&str; 10] = [
    "'...a'",
    "'if . then 1 end'",
    "'{a: 1 + 2}'",
    "'[leaf_paths]'",
    "'$nope'",
    "'.a |'",
    "--argfile a a.json '$a'",
    "--raw-output0 .",
    "--nope .",
    "--arg a 1 '$a, $ENV.X, $__loc__'",
];

#[test]
#[ignore = "needs the releases of jq"]
fn an_error_names_exactly_the_releases_that_refuse_the_call() {
    let folder = Folder::new();
    folder.write("a.json", "1");
    for call in CALLS {
        folder.write("a.sh", format!("jq -n {call}\n"));
        let refuses = |release: &&str| folder.shell(&format!("{} -n {call}", ordinary_jq(release))).code != Some(0);
        let refusing: Vec<&str> = ["1.6", "1.7.1", "1.8.2"].into_iter().filter(refuses).map(|it| &it[..3]).collect();
        let found = folder.jqsem("lint --json --severity error").json();
        let named: Vec<&str> = found.iter().flat_map(|it| items(&it["versions"])).map(text).collect();
        assert_eq!(named, refusing, "{call}");
    }
}

#[test]
fn nothing_is_guessed_about_what_the_shell_fills_in() {
    let folder = Folder::new();
    let script = "jq \".a | $rest\" x\njq \"$1\" x\njq $flags '$a' x\njq \"$defs f\" x\necho jq abs\n# jq abs\n\
                  gh api x --jq 'abs'\nf=.a\nf=abs\njq \"$f\"\n";
    folder.write("a.sh", script);
    folder.write("module.jq", "def f: 1;\n");
    folder.jqsem("lint").exits(0).says("0 errors, 0 warnings");
    folder.jqsem("lint --list").exits(0).says("a.sh:2:").says("(skipped: ").says("(checked in part: ");
    folder.write("a.sh", "gh api x --jq '.a |'\n");
    folder.jqsem("lint").exits(1).says("a.sh:1:");
}

#[test]
fn a_warning_shows_its_input_and_a_comment_or_the_configuration_silences_it() {
    let folder = Folder::new();
    folder.write("a.sh", "jq -r '.tag | ltrimstr(\"v\")' release.json\n");
    folder.jqsem("lint").exits(1).says("warning[trimstr-types]").says("^^^^^^^^").says("{}");
    folder.jqsem("lint --severity error").exits(0);
    folder.write("a.sh", "# jqsem: ignore trimstr-types\njq '.tag | ltrimstr(\"v\")'\njq abs # jqsem: ignore other\n");
    assert_eq!(findings(&folder, ""), ["a.sh:3 missing-builtins 1.6"]);

    folder.shell("mkdir .git vendor built; echo built > .gitignore; echo 'jq nope' | tee vendor/a.sh built/a.sh");
    folder.write(".jqsem.toml", "jq = [\"1.7\", \"1.8\"]\nexclude = [\"vendor/\"]\n");
    folder.jqsem("lint").exits(0).says("1 silenced");
    folder.write(".jqsem.toml", "jq = [\"2.0\"]\n");
    folder.jqsem("lint").exits(2).complains(".jqsem.toml").complains("`2.0`");
}

#[test]
fn odd_files_do_not_stop_the_run_and_no_call_is_said() {
    let folder = Folder::new();
    folder.jqsem("lint").exits(0).says("No call of jq was found");
    folder.write("binary.sh", b"jq \0\xff\xfe");
    folder.write("broken.sh", "if ((( jq ' \n");
    folder.write("deep.sh", format!("{}jq .{}", "$(".repeat(20_000), ")".repeat(20_000)));
    folder.write("z.sh", "true\r\njq abs x\r\n");
    assert_eq!(findings(&folder, ""), ["z.sh:2 missing-builtins 1.6"]);
    folder.jqsem("lint nowhere").exits(2).complains("nowhere");
}

#[test]
fn sarif_and_annotations_have_the_place() {
    let folder = Folder::new();
    folder.write("a b.sh", "\njq 'abs'\n");
    let ran = folder.shell("GITHUB_ACTIONS=true jqsem lint --report out.sarif").exits(1);
    ran.says("::error file=a b.sh,line=2,col=5,title=missing-builtins::");
    let place = &folder.json("out.sarif")["runs"][0]["results"][0]["locations"][0]["physicalLocation"];
    assert_eq!(place["artifactLocation"]["uri"], "a%20b.sh");
    assert_eq!(place["region"], serde_json::json!({"startLine": 2, "startColumn": 5}));
}

#[test]
fn words_in_a_filters_keys_and_strings_do_not_change_a_finding() {
    let folder = Folder::new();
    folder.write("a.sh", "jq -n '{inputs: (\"the subject is\" * 0.5)}'\n");
    let warning = &folder.jqsem("lint --json").json()[0];
    assert!(text(&warning["message"]).ends_with("It shows on any input."), "{warning}");
    assert_eq!(warning["evidence"][0], r#"jq 1.6: {"inputs":"the subject is"}"#);

    let findings_with_key = |key: &str| {
        folder.write("a.sh", format!("jq '.{key}, \"x\" * 1e10'\n"));
        findings(&folder, "--severity error")
    };
    assert_eq!(findings_with_key("important"), findings_with_key("other"));
}

#[test]
fn each_script_of_the_corpus_is_read_as_it_runs() {
    for case in corpus("scripts.jsonl") {
        let folder = Folder::new();
        folder.shell("mkdir -p .github/workflows").exits(0);
        folder.write(text(&case["file"]), text(&case["text"]));
        let ran = folder.jqsem("lint --json --severity error");
        assert!(matches!(ran.code, Some(0 | 1)), "{}: {}", case["kind"], ran.err);
        let causes: Vec<String> = ran.json().iter().map(|finding| text(&finding["cause"]).into()).collect();
        match text(&case["expect"]) {
            "no panic" => {}
            "no error" => assert_eq!(causes, [""; 0], "{}", case["kind"]),
            cause => assert_eq!(causes, [cause], "{}", case["kind"]),
        }
    }
}

#[test]
fn what_cannot_be_read_is_counted_and_listed() {
    let folder = Folder::new();
    folder.write("a.sh", "command=(jq -r)\n\"${command[@]}\" .a\njq .b\n");
    folder.write("tool.py", "os.system('jq -r .a f')\n");
    folder.write("README.md", "jq -r .a f\n");
    folder.jqsem("lint").exits(0).says("jq may also be called at 2 unread places in 2 files").says("1 call: 1 checked");
    folder.jqsem("lint --list").says("a.sh:2:2: ").says("tool.py:1:12: jq -r .a f')   (unread: files of this kind");
}

#[test]
fn what_git_ignores_is_left_out_and_nothing_else() {
    let folder = Folder::new();
    let setup =
        "echo '*' > .gitignore; git init -q repo; cd repo; mkdir built; echo built > .gitignore; echo a.sh > .ignore
                 echo 'jq abs' | tee a.sh built/tracked.sh built/other.sh; git add -f built/tracked.sh";
    folder.shell(setup).exits(0);
    let expected = ["repo/a.sh:1 missing-builtins 1.6", "repo/built/tracked.sh:1 missing-builtins 1.6"];
    assert_eq!(findings(&folder, "repo"), expected);
}

#[test]
fn the_nearest_configuration_holds_whether_or_not_its_files_are_named() {
    let folder = Folder::new();
    folder.shell("mkdir .git new vendor; echo 'jq abs' | tee a.sh new/a.sh vendor/a.sh").exits(0);
    folder.write(".jqsem.toml", "exclude = ['vendor/']\n");
    folder.write("new/.jqsem.toml", "jq = ['1.8']\n");
    folder.write("vendor/.jqsem.toml", "not TOML");
    for paths in ["", "a.sh new/a.sh vendor/a.sh"] {
        assert_eq!(findings(&folder, paths), ["a.sh:1 missing-builtins 1.6"]);
    }
}

#[test]
fn an_empty_word_is_reported_at_its_quotes() {
    let folder = Folder::new();
    folder.write("a.sh", "true\njq --argjson a '' .\n");
    folder.jqsem("lint").exits(1).says("a.sh:2:16");
}

#[test]
fn a_named_pipe_does_not_block_the_run() {
    let folder = Folder::new();
    folder.write("a.sh", "jq -L . 'include \"m\"; f'\n");
    folder
        .shell("mkfifo m.jq; timeout 60 jqsem lint . m.jq")
        .exits(0)
        .says("1 checked in part")
        .says("not a regular file");
}

#[test]
fn each_bug_of_the_corpus_is_shown_at_its_line_and_no_sound_script_gets_a_finding() {
    for case in corpus("script-bugs.jsonl").iter().filter(|case| case["candidate"] != true) {
        let folder = Folder::new();
        folder.shell("mkdir -p .github/workflows").exits(0);
        folder.write(text(&case["file"]), text(&case["text"]));
        let lines: Vec<_> = folder.jqsem("lint --json").json().iter().map(|finding| finding["line"].clone()).collect();
        assert_eq!(lines, Vec::from_iter(Some(case["line"].clone()).filter(|line| !line.is_null())), "{case}");
    }
}

#[test]
fn a_rule_names_all_checked_versions_and_a_part_may_fail_on_only_some() {
    let folder = Folder::new();
    folder.write("a.sh", "jq 'length | .a'\njq @urid\njq --indent 0 .\njq --indent 0 length\njq '.a // true'\n");
    let expected =
        ["1 always-fails 1.6,1.7,1.8", "2 uri-decoding 1.6,1.7", "3 indent-zero 1.8", "5 false-default 1.6,1.7,1.8"];
    assert_eq!(findings(&folder, ""), expected.map(|it| format!("a.sh:{it}")));
    assert_eq!(findings(&folder, "--jq 1.8 --severity error"), ["a.sh:1 always-fails 1.8"]);
}

#[test]
fn a_difference_that_the_script_cannot_see_is_no_warning() {
    let folder = Folder::new();
    let script = "jq '\"ab\" * (.n / 4)' >/dev/null\njq '\"ab\" * (.n / 4)'\n\
                  jq '.plugins | index(\"a\")'\njq '.name | .[index(\"-\"):]'\n";
    folder.write("a.sh", script);
    assert_eq!(findings(&folder, ""), ["a.sh:2 repeat-once 1.6", "a.sh:4 indices-code-points 1.8"]);
}

#[test]
fn a_tab_between_words_stays_white_space_in_the_mended_line() {
    let folder = Folder::new();
    folder.write("a.sh", "jq -r\t'.a.[0]' d.json\n");
    let shown = folder.jqsem("lint").exits(1).out;
    let (_, mended) = shown.split_once("write: ").unwrap();
    assert_eq!(Vec::from_iter(mended.split_whitespace().take(3)), ["jq", "-r", "'.a[0]'"]);
}

#[test]
fn diff_prints_the_patch_that_fix_applies() {
    let folder = Folder::new();
    let script = "#!/bin/sh\r\njq --arg end 1 '{$end}'\r\njq abs\r\n";
    folder.write("a.sh", script);
    folder.shell("chmod 750 a.sh; mkdir copy; cp a.sh copy; echo copy > .gitignore").exits(0);
    folder.jqsem("lint").exits(1).says("help: write: jq --arg end_ 1 '{end: $end_}'");
    folder.shell("jqsem lint --diff > fixes.patch").exits(1).complains("would mend 1 call in 1 file");
    assert_eq!(folder.read("a.sh"), script);

    folder.jqsem("lint --fix").exits(1).complains("Mended 1 call in 1 file").says("1 error");
    assert_eq!(folder.read("a.sh"), "#!/bin/sh\r\njq --arg end_ 1 '{end: $end_}'\r\njq abs\r\n");
    folder.shell("cd copy && git apply ../fixes.patch && cmp a.sh ../a.sh && ls -l ../a.sh").exits(0).says("rwxr-x---");
    folder.jqsem("lint --diff").exits(0);

    folder.write("b.sh", b"# \xe9\njq .a.[0]\n");
    folder.jqsem("lint --fix b.sh").exits(1).complains("b.sh is not mended: it is not UTF-8");
}

#[test]
fn github_gets_paths_from_the_root_of_the_repository_and_fingerprints_that_last() {
    let folder = Folder::new();
    folder.shell("mkdir .git sub").exits(0);
    let report_of = |script: &str| {
        folder.write("sub/a.sh", script);
        let ran = folder.shell("cd sub; GITHUB_ACTIONS=true jqsem lint --report ../out.sarif").exits(1);
        ran.says("::warning file=sub/a.sh,").says("--> a.sh:");
        folder.json("out.sarif")
    };
    let report = report_of("jq '.a // true'\njq '.a // true'\n");
    let run = &report["runs"][0];
    assert!(text(&report["$schema"]).contains("sarif-2.1.0"));
    assert!(text(&run["tool"]["driver"]["rules"][0]["fullDescription"]["text"]).contains("switched off"));
    assert_eq!(run["results"][0]["locations"][0]["physicalLocation"]["artifactLocation"]["uri"], "sub/a.sh");
    assert_ne!(run["results"][0]["partialFingerprints"], run["results"][1]["partialFingerprints"]);
    let moved = report_of("true\njq '.a // true'\n");
    assert_eq!(moved["runs"][0]["results"][0]["partialFingerprints"], run["results"][0]["partialFingerprints"]);
}

#[test]
fn in_a_workflow_no_text_of_a_user_starts_a_command() {
    let folder = Folder::new();
    folder.write("::error::a.sh", "jq . '##[error]'\n");
    folder.write("in.json", "\"::error::x\\nold\"");
    folder.write("run.sh", "jq -r . in.json\n");
    folder.jqsem("snapshot capture jq.snap -- sh run.sh").exits(0);
    folder.write("run.sh", "jq -r '.[:-1]' in.json\n");
    for command in ["lint --list", "snapshot check jq.snap"] {
        let ran = folder.shell(&format!("GITHUB_ACTIONS=true jqsem {command}")).says("u003aerror::");
        assert!(!ran.out.lines().any(|line| line.trim().starts_with("::") || line.contains("##[")), "{}", ran.out);
    }
}

#[test]
fn a_comment_silences_the_whole_statement_below_it_and_no_other() {
    let folder = Folder::new();
    let script = "# jqsem: ignore\nx=$(\n  true\n  jq abs\n)\n# jqsem: ignore\njq '\n.' |\n  jq abs\n# jqsem: ignore\njq . &\njq abs\n";
    folder.write("a.sh", script);
    assert_eq!(findings(&folder, ""), ["a.sh:12 missing-builtins 1.6"]);
}

#[test]
fn a_bundle_of_options_with_a_strange_letter_is_one_error() {
    let folder = Folder::new();
    folder.write("a.sh", "jq . f -r€\njq -ré . f\n");
    assert_eq!(findings(&folder, ""), ["a.sh:1 option 1.6,1.7,1.8", "a.sh:2 option 1.6,1.7,1.8"]);
}
