use crate::common::*;

fn check_file(name: &str, options: &[&str]) -> Ran {
    piped("", &[&["law", "--json", "--file", &project_file(&format!("corpus/{name}"))], options].concat()).exits(0)
}

#[test]
fn the_corpus_laws_have_their_status_and_each_counterexample_gives_two_results() {
    let laws = check_file("laws.toml", &["--side-by-side", "--instances", "30000"]).json();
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
    assert_eq!(statuses, ["holds", "refuted", "refuted"]);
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
