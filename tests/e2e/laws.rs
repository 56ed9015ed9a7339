use crate::common::*;

fn check_file(name: &str, options: &[&str]) -> Ran {
    piped("", &[&["law", "--json", "--file", &project_file(&format!("corpus/{name}"))], options].concat()).exits(0)
}

#[test]
#[ignore = "slow"]
fn the_corpus_laws_have_their_status_and_each_counterexample_gives_two_results() {
    let laws = check_file("laws.toml", &["--side-by-side", "--instances", "20000"]).json();
    assert!(laws.len() > 70);
    for law in laws {
        let refuted = items(&law["results"]).iter().find(|result| result["status"] == "refuted");
        let Some(refuted) = refuted else { continue };
        let observed = |command| {
            let ran = Folder::new().shell(text(command));
            assert!(matches!(ran.code, Some(0 | 5)), "{ran:?}");
            (ran.out, ran.err)
        };
        let commands = &refuted["recorded_counterexample"]["commands"];
        assert_ne!(observed(&commands[0]), observed(&commands[1]), "{}", law["name"]);
    }
}

#[test]
fn the_papers_false_claims_are_refuted_with_no_hint() {
    for sides in [
        "'(f | g) |= s' 'f |= (g |= s)'",
        "'(f // g) |= s' 'if first(f // null) then f |= s else g |= s end'",
        "'{(a): b, (c): d}' 'a as $a | b as $b | c as $c | d as $d | {($a): $b} + {($c): $d}'",
    ] {
        jqsem(&format!("law {sides}")).exits(1).says("paper: refuted");
    }
}

#[test]
fn twenty_near_misses_are_refuted() {
    let laws = check_file("false-laws.toml", &[]).json();
    assert_eq!(laws.iter().filter(|law| law["results"][0]["status"] == "refuted").count(), 20);
}

#[test]
fn a_refuted_law_gets_the_weakest_condition_that_repairs_it() {
    let law = "law --instances 20000 'f | (g, h)' '(f | g), (f | h)'";
    let refuted = jqsem(law).exits(1).says("--where 'f: at-most-one'");
    assert!(!refuted.out.contains("single"));
    let repaired = jqsem(&format!("{law} --where 'f: at-most-one'")).exits(0).says("no counterexample in ");
    assert!(!repaired.out.contains("prove"));
}

#[test]
fn a_law_with_hardly_a_decided_instance_does_not_hold() {
    jqsem("law --instances 2000 f f --given false").exits(1).says("inconclusive");
    jqsem("law --instances 300 'def r: r; r' f").exits(1).says("inconclusive");
}

#[test]
fn substitution_does_not_capture() {
    jqsem("law --instances 20000 '1 as $x | label $l | def length: 0; f' f").exits(0);
}

#[test]
fn whole_streams_tell_apart_what_a_user_cannot() {
    jqsem("law --instances 1000 'error, 1' error").exits(0);
    jqsem("law --instances 1000 'error, 1' error --whole-stream").exits(1).says("refuted");
}

#[test]
fn side_by_side_names_the_amendment_that_breaks_a_law() {
    let results = jqsem("law --json --instances 5000 --side-by-side --subject builtin '. |= f' f").exits(1).json();
    let statuses: Vec<_> = items(&results[0]["results"]).iter().map(|result| text(&result["status"])).collect();
    assert_eq!(statuses, ["holds", "refuted", "refuted", "refuted"]);
    assert_eq!(results[0]["results"][1]["broken_by"][0], "update-root-empty");
}

#[test]
fn a_file_fails_where_a_status_is_not_the_expected_one() {
    let folder = Folder::new();
    let law = "[[law]]\nname = 'swap'\nlhs = 'f, g'\nrhs = 'g, f'\nexpect = 'holds'\n";
    folder.write("laws.toml", format!("format = 1\n{law}"));
    folder.jqsem("law --file laws.toml").exits(1).says("FAIL swap");
    folder.write("laws.toml", format!("format = 2\n{law}"));
    folder.jqsem("law --file laws.toml").exits(2).complains("format 2");
    folder.write("laws.toml", format!("format = 1\n{}", law.replace("g, f", "g,")));
    folder.jqsem("law --file laws.toml").exits(2).complains("laws.toml: line 2: law `swap`: the right side");
}

#[test]
fn the_search_reads_the_law() {
    for (sides, input) in [
        ("'objects | .name' 'objects | null'", r#"{"name":0}"#),
        ("'strings | ascii_downcase' strings", ""),
        ("'[limit(10; .[])]' '[.[]]'", "[0,0,0,0,0,0,0,0,0,0,0]"),
        ("flatten 'flatten(3)'", "[[[[["),
        ("'numbers | if . * 3 + 1 == 7000 then 0 end' numbers", "2333"),
        (r#"'select(.user.role == "admin" and (.tags | length) > 4)? | 1' empty"#, r#""user":{"role":"admin"}"#),
        (r#"'strings | sub("^v[0-9]+[.][0-9]+-rc$"; "")' strings"#, "-rc"),
    ] {
        jqsem(&format!("law --semantics jq-1.7 --given 'type != \"null\"' {sides} --instances 100000"))
            .exits(1)
            .says("refuted")
            .says(input);
    }
}

#[test]
fn holds_is_not_said_where_little_was_seen() {
    let law = |sides: &str| jqsem(&format!("law --instances 8000 {sides}"));
    law("'1 | .a' '2 | .b'").exits(1).says("inconclusive: nearly all instances were errors");
    let hidden = "if (tojson | @base64 | explode | add) == 123456789 then";
    law(&format!("'{hidden} 1 end' '{hidden} 2 end'"))
        .exits(1)
        .says("inconclusive")
        .says("never ran on the left, and differs: 1");
    law(&format!("'{hidden} 1 end' '{hidden} 1 else . end'")).exits(0).says("never ran on the right: 1");
    for dead in ["'empty | f' empty", "'if true then . else 7 end' .", "'first(., 7)' .", "'[.] // 7' '[.]'"] {
        assert!(!law(dead).exits(0).says("with an output").out.contains("never ran"), "{dead}");
    }
    law("'trim | $x' 'trim | $x'").exits(0).says("for all trim, $x").complains("builtin of jq 1.8");
    assert!(!law("--semantics jq-1.8 'trim | trim' trim").exits(0).out.contains("for all"));
}

#[test]
fn two_files_are_compared_from_a_sample() {
    let folder = Folder::new();
    let program = "include \"lib\";\n# orders\n[.orders[] | select(.total >= 100) | tag] | sort";
    folder.write("lib.jq", "def tag: \"\\(.id)\";");
    folder.write("old.jq", program);
    folder.write("same.jq", program.replace("[.orders[] |", ".orders | [.[] |"));
    folder.write("new.jq", program.replace(">=", ">"));
    folder.write("typo.jq", program.replace("sort", "srot"));
    folder.write("data.json", r#"{"orders": [{"id": 7, "total": 250}, {"id": 8, "total": 30}]}"#);
    let compare = |new: &str| {
        folder
            .jqsem(&format!("law --files old.jq {new} --sample data.json --semantics jq-1.7 --instances 20000 --json"))
    };
    compare("same.jq").exits(0);
    compare("typo.jq").exits(2).complains("typo.jq: line 3").complains("srot/0 is not defined");
    let found = compare("new.jq").exits(1).json().remove(0)["results"][0]["counterexample"].take();
    assert!(text(&found["bindings"]["input"]).contains(r#""total":100"#), "{found}");
    assert_ne!(
        folder.shell(text(&found["commands"][0])).exits(0).out,
        folder.shell(text(&found["commands"][1])).exits(0).out
    );
}

#[test]
fn the_result_does_not_depend_on_the_jobs() {
    for law in ["'(f + g) + h' 'f + (g + h)' --where 'f, g, h: number, single'", "'[.[]?][:7]' '[limit(7; .[]?)]'"] {
        let with = |jobs: usize| jqsem(&format!("law {law} --instances 20000 --json --jobs {jobs}")).out;
        assert_eq!(with(1), with(3));
    }
}

#[test]
fn a_search_ends_at_its_time_or_at_an_interrupt() {
    jqsem("law f f --time 0.2s").exits(0).says("no counterexample");
    let interrupt = "until grep -q SigCgt.*[^0] /proc/$!/status && [ $(ls /proc/$!/task | wc -l) -gt 2 ]; do sleep 0.02; done; kill -INT $!; wait $!";
    Folder::new().shell(&format!("set -m; jqsem law f f --time 60s & {interrupt}")).exits(130).says("interrupted; of ");
}

#[test]
fn discovery_prints_a_law_file_that_holds_under_another_seed() {
    let folder = Folder::new();
    let found =
        folder.jqsem("law --discover reverse sort length --given 'type == \"array\"' --instances 8000").exits(0);
    let found =
        found.says("reverse | reverse  ≡  .").says("sort | sort  ≡  sort").says("reverse | length  ≡  length").out;
    assert!(!found.contains("reverse | reverse | sort") && !found.contains("sort | sort | sort"), "{found}");
    folder.write("found.toml", found);
    folder.jqsem("law --file found.toml --seed 9 --instances 8000").exits(0);
    let marked = folder.jqsem(
        "law --discover '.[] |= f' 'map(f)' --max-length 1 --given 'type == \"array\"' --side-by-side --instances 8000",
    );
    marked.exits(0).says("expect-jq = \"refuted\"  # broken by update-first-output");
}

#[test]
#[ignore = "needs Python 3.11"]
fn small_changes_to_everyday_programs_are_noticed() {
    Folder::new().execute(&project_file("tools/mutate-programs"), &[BINARY, "2"], "").exits(0).says("2 programs: ");
}

#[test]
fn what_only_a_script_would_notice_is_a_caveat_and_refutes_under_strict() {
    for (sides, kind) in [
        ("'{a: .x, b: .y}' '{b: .y, a: .x}'", "key-order"),
        ("'debug | .a' .a", "standard-error"),
        ("halt empty", "exit-status"),
        ("'f as $x | g' g --where 'f: single'", "effects"),
        ("'[f][]' f --where 'f: no-error, pure'", "endless"),
    ] {
        let law = format!("law --json --semantics jq-1.7 --cases 20000 {sides}");
        let result = &jqsem(&law).json()[0]["results"][0];
        assert_ne!(result["status"], "refuted", "{sides}");
        assert!(items(&result["caveats"]).iter().any(|caveat| caveat["kind"] == kind), "{sides}: {result}");
        assert_eq!(jqsem(&format!("{law} --strict")).exits(1).json()[0]["results"][0]["status"], "refuted");
    }
    let repaired = "'[f][]' f --where 'f: no-error' --where 'f: pure' --where 'f: terminates'";
    jqsem(&format!("law --semantics jq-1.7 --cases 20000 --strict {repaired}")).exits(0);
}

#[test]
fn a_side_that_does_not_end_makes_the_law_inconclusive() {
    jqsem("law --cases 20000 'if . == 7 then until(false; .) else . end' .")
        .exits(1)
        .says("inconclusive")
        .says("input = 7");
}

#[test]
fn a_free_filter_takes_arguments() {
    jqsem("law --cases 20000 'reduce ($a, $b) as $x (.; f($x))' 'f($a) | f($b)'").exits(0);
    jqsem("law --cases 20000 'reduce ($a, $b) as $x (.; f($x))' 'f($b) | f($a)'").exits(1).says("refuted");
}

#[test]
fn refines_frees_the_right_side_where_the_left_fails() {
    jqsem("law --cases 5000 .a '.a?'").exits(1);
    jqsem("law --cases 5000 .a '.a?' --refines").exits(0);
    jqsem("law --cases 5000 '.a?' .a --refines").exits(1);
}

#[test]
fn a_container_that_is_empty_in_every_sample_may_hold_anything() {
    let folder = Folder::new();
    let law = "law '.a | all(type == \"string\")' true --sample data --like-sample --cases 20000";
    for (samples, code) in [(r#"{"a": []}"#, 1), (r#"{"a": {}}"#, 1), (r#"{"a": []} {"a": ["x"]}"#, 0)] {
        folder.write("data", samples);
        folder.jqsem(law).exits(code);
    }
}

#[test]
#[ignore = "slow"]
fn true_rewrites_hold_on_data_like_their_samples() {
    let file: toml::Table = std::fs::read_to_string(project_file("corpus/rewrites.toml")).unwrap().parse().unwrap();
    let folder = Folder::new();
    for rewrite in file["rewrite"].as_array().unwrap() {
        ["old", "new", "sample"].iter().for_each(|name| folder.write(name, rewrite[name].as_str().unwrap()));
        folder.jqsem("law --files old new --sample sample --like-sample --semantics jq-1.7").exits(0);
    }
    folder.jqsem("law --files old new --sample sample --semantics jq-1.7").exits(1).says("--like-sample");
}

#[test]
#[ignore = "needs the releases of jq"]
fn every_counterexample_and_caveat_for_a_jq_shows_on_that_jq() {
    let (mut shown, mut unseen) = (0, Vec::new());
    for (semantics, release) in [("jq-1.6", "1.6"), ("jq-1.7", "1.7.1"), ("jq-1.8", "1.8.2")] {
        let folder = Folder::new();
        let (ours, real) = (format!("jqsem run --semantics {semantics}"), ordinary_jq(release));
        let check = |file| format!("law --json --cases 5000 --semantics {semantics} --file {}", project_file(file));
        let laws =
            ["corpus/laws.toml", "corpus/hard-laws.toml"].into_iter().flat_map(|it| folder.jqsem(&check(it)).json());
        for law in laws {
            let result = &law["results"][0];
            let caveats = items(&result["caveats"]).iter().map(|caveat| &caveat["example"]);
            for example in caveats.chain([&result["counterexample"]]).filter(|example| !example.is_null()) {
                let observed = |side: usize| {
                    let ran = folder.shell(&format!(
                        "ulimit -d 1000000; {}",
                        text(&example["commands"][side]).replace(&ours, &real)
                    ));
                    (ran.out, ran.err, ran.code)
                };
                // A law about the paper's `for` is no program of jq's.
                if text(&example["commands"][0]).contains(&ours) {
                    unseen.extend((observed(0) == observed(1)).then(|| format!("{}: {example}", law["name"])));
                    shown += 1;
                }
            }
        }
    }
    assert!(unseen.is_empty() && shown > 200, "of {shown}:\n{}", unseen.join("\n"));
}

#[test]
#[ignore = "slow"]
fn hard_false_laws_do_not_hold() {
    check_file("hard-laws.toml", &["--semantics", "jq-1.7", "--strict"]);
}

#[test]
fn a_string_that_looks_like_code_is_only_a_string() {
    let law = r#"--where 'f: constant, single' 'f == "?//"' 'f | false'"#;
    jqsem(&format!("law --semantics jq-1.7 --instances 20000 {law}")).exits(1).says("jq-1.7: refuted");

    // Only `[inputs]` lets the two commands show that the left side reads more.
    let law = r#"'(try input catch 0) as $i | "important"' '"important"'"#;
    jqsem(&format!("law --semantics jq-1.7 --instances 2000 --strict {law}")).exits(1).says("[inputs]");
}

#[test]
fn a_recorded_counterexample_may_bind_a_filter_whose_name_contains_arg() {
    let folder = Folder::new();
    let law = r#"
        format = 1
        [[law]]
        name = "ignores its argument"
        lhs = "target(1)"
        rhs = "target(2)"
        expect = "refuted"
        counterexample = { target = "arg1", input = "null" }
    "#;
    folder.write("laws.toml", law);
    folder.jqsem("law --file laws.toml").exits(0).says("1 law as expected");
}

#[test]
fn a_recorded_counterexample_fails_a_law_that_is_expected_to_hold() {
    let folder = Folder::new();
    // The search has no reason to try this one number.
    let law = r#"
        format = 1
        [[law]]
        name = "no root"
        lhs = "(numbers | . * . * . + . == 1881365975970)? // false"
        rhs = "false"
        expect = "holds"
        counterexample = { input = "INPUT" }
    "#;
    folder.write("laws.toml", law.replace("INPUT", "12345"));
    folder.jqsem("law --file laws.toml --cases 2000").exits(1).says("the counterexample in the file refutes it");
    folder.write("laws.toml", law.replace("INPUT", "1"));
    folder.jqsem("law --file laws.toml --cases 2000").exits(0);
}

#[test]
fn sides_that_differ_only_in_which_error_comes_first_are_told_apart() {
    for condition in ["f: at-most-one", "f: constant", "f: object"] {
        jqsem(&format!("law 'map(f) | map(g)' 'map(f | g)' --where '{condition}' --cases 40000"))
            .exits(1)
            .says("refuted");
    }
}

#[test]
fn a_name_that_a_module_lacks_is_not_free() {
    let folder = Folder::new();
    folder.write("m.jq", "def f: g;");
    folder.jqsem(r#"law -L . 'include "m"; f' ."#).exits(2).complains("g/0 is not defined").complains("m.jq");
}

#[test]
fn the_search_tries_what_the_programs_depend_on_and_do_not_mention() {
    let records = |test: &str| format!(r#"type == "array" and all(.[]; {test})"#);
    let is_date = r#"try (fromdate | todate) catch null"#;
    for (left, right, given) in [
        (
            r#"min_by("size").name"#,
            "min_by(.size).name",
            records(r#"(.size | type) == "number" and (.name | type) == "string""#),
        ),
        (r#"test("^\\s*$")"#, r#"test("^[ \\t\\n\\r]*$")"#, r#"type == "string""#.into()),
        (r#"test("\\Aok\\z"; "i")"#, r#"ascii_downcase == "ok""#, r#"type == "string""#.into()),
        (
            r#"group_by("\(.host):\(.path)") | length"#,
            "group_by([.host, .path]) | length",
            records(r#"[.host, .path | type] == ["string", "string"]"#),
        ),
        (
            "fromdate > 1600000000",
            r#". >= "2020-09-13T12:26:40Z""#,
            format!(r#"type == "string" and . == ({is_date})"#),
        ),
        (r#"strftime("%Y")"#, r#"strftime("%G")"#, r#"type == "number" and . > 1e9 and . < 2e9"#.into()),
        (r#"env.STAGE == "live""#, "false", "true".into()),
    ] {
        let words = ["law", "--semantics", "jq-1.7", "--json", left, right, "--given", &given];
        let found = piped("", &words).exits(1).json().remove(0)["results"][0]["counterexample"].take();
        let outputs = [0, 1].map(|side| Folder::new().shell(text(&found["commands"][side])).exits(0).out);
        assert_ne!(outputs[0], outputs[1], "{left}: {found}");
    }
}

#[test]
fn a_law_with_local_time_says_that_one_zone_was_tried() {
    jqsem("law --semantics jq-1.7 --cases 500 'localtime[0]' 'localtime | .[0]'").exits(0).says("this time zone only");
}

#[test]
fn a_changed_environment_reaches_a_module_and_a_subject() {
    let folder = Folder::new();
    folder.write("m.jq", "def stage: $ENV.STAGE;");
    folder.jqsem(r#"law -L . --cases 2000 'include "m"; stage | f' '$ENV.STAGE | f'"#).exits(0);
    folder.jqsem("law --subject builtin --cases 2000 env.STAGE env.STAEG").exits(1).says("refuted");
}

#[test]
fn a_law_that_often_loops_gets_a_verdict_from_fewer_instances() {
    let result = &jqsem("law --json --cases 8000 'recurse(f)' '., (f | recurse(f))'").exits(0).json()[0]["results"][0];
    assert!(result["instances"].as_u64().unwrap() < 4000, "{result}");
}

#[test]
fn error_is_not_constant() {
    jqsem("law --cases 5000 '1 | f' f --where 'f: constant'").exits(0);
}
