//! `conform`.

use crate::common::*;
use serde_json::Value;

const TRIMS_TWICE: &str = "def once($s): ltrimstr($s); def ltrimstr($s): once($s) | once($s);";
const JOINS_NULL: &str =
    r#"def real($s): join($s); def join($s): (arrays |= map(if . == null then "null" end)) | real($s);"#;
const SMALL: &str = "conform --subject 'env HOME=. jqsem jq' --cases 0 --report r.json";

fn with_bugs(definitions: &str) -> Folder {
    let folder = Folder::new();
    folder.write(".jq", definitions);
    folder
}

fn subject(folder: &Folder) -> Value {
    folder.json("r.json")["subjects"][0].take()
}

fn defects(subject: &Value) -> Vec<String> {
    items(&subject["defects"]).iter().map(|it| format!("{} {}", text(&it["feature"]), text(&it["kind"]))).collect()
}

fn status<'v>(subject: &'v Value, id: &str) -> &'v str {
    text(&items(&subject["features"]).iter().find(|feature| feature["id"] == id).unwrap()["status"])
}

#[test]
fn the_oracle_conforms_to_jq_in_every_feature() {
    let folder = Folder::new();
    folder.jqsem("conform --subject oracle:jq-1.7 --cases 2048 --report r.json").exits(0).says("100%").says("PASS");
    let (subject, builtins) = (subject(&folder), jqsem("jq -nr 'builtins[]'").out);
    assert!(builtins.lines().chain(["@csv", "reduce", "key-order"]).all(|id| status(&subject, id) == "conforms"));
    let schema: Value = serde_json::from_str(&jqsem("schema --conformance").out).unwrap();
    let (mut schemas, mut compiler) = (boon::Schemas::new(), boon::Compiler::new());
    compiler.add_resource("schema.json", schema).unwrap();
    let compiled = compiler.compile("schema.json", &mut schemas).unwrap();
    schemas.validate(&folder.json("r.json"), compiled).unwrap();
}

#[test]
fn each_planted_bug_is_one_defect_at_its_feature_with_a_command_that_shows_it() {
    let folder = with_bugs(&format!(
        "{TRIMS_TWICE} {JOINS_NULL} def size: length; def length: if type == \"string\" then utf8bytelength else size end;"
    ));
    folder
        .jqsem(
            &format!("{SMALL} --only ltrimstr --only join --only sort_by --only rtrimstr --cases 4096")
                .replace("--cases 0", ""),
        )
        .exits(1);
    let subject = subject(&folder);
    assert_eq!(defects(&subject), ["join/1 wrong", "length/0 wrong", "ltrimstr/1 wrong"]);
    assert_eq!(["sort_by/1", "rtrimstr/1"].map(|id| status(&subject, id)), ["differs", "conforms"]);
    assert_eq!(subject["score"], 0.25);
    for defect in items(&subject["defects"]) {
        folder.shell(text(&defect["command"])).exits(1).says("unexplained");
    }
}

#[test]
fn a_choice_that_shows_everywhere_is_one_defect() {
    let folder = Folder::new();
    let only = "--only key-order --only with_entries --only walk --only object --only keys";
    folder.jqsem(&format!("conform --subject 'jqsem jq -S' --cases 1024 {only} --report r.json")).exits(1);
    assert_eq!(defects(&subject(&folder)), ["key-order wrong"]);
    assert_eq!(status(&subject(&folder), "walk/1"), "conforms");
    folder.jqsem("conform --subject 'jqsem jq -S' --cases 0 --only walk --only key-order --skip key-order").exits(0);

    let folder =
        with_bugs("def real(f): with_entries(f); def with_entries(f): real(f) | to_entries | reverse | from_entries;");
    folder.jqsem(&format!("{SMALL} --only key-order --only with_entries")).exits(1);
    assert_eq!(defects(&subject(&folder)), ["with_entries/1 wrong"]);
}

#[test]
fn a_subject_that_sides_with_the_paper_gets_the_amendment() {
    let folder = Folder::new();
    folder
        .jqsem("conform --subject oracle:paper --cases 0 --only + --only - --report r.json")
        .exits(1)
        .says("by cartesian-order");
    assert_eq!(items(&subject(&folder)["defects"]).iter().filter(|it| it["causes"][0] == "cartesian-order").count(), 1);
}

#[test]
fn crashes_come_first_a_missing_builtin_is_one_line_and_hangs_are_few() {
    let folder = with_bugs(TRIMS_TWICE);
    let cases = "*implode*) echo no >&2; exit 3;; *'splits(\"o*\")'*) kill -SEGV $$;; *'indices(\"\")'*) sleep 9;;";
    folder.write("myjq", format!("case \"$2\" in {cases} esac\nHOME=. exec jqsem jq \"$@\"\n"));
    let only = "--only implode --only splits/1 --only indices --only ltrimstr";
    let ran =
        folder.jqsem(&format!("conform --subject 'sh myjq' --cases 0 --timeout 0.4s {only} --report r.json")).exits(1);
    ran.says("Not listed above: 1 defect").says("Missing: implode/0").says("Partly untried, after hangs: indices/1");
    assert_eq!(
        defects(&subject(&folder)),
        ["indices/1 crash", "splits/1 crash", "ltrimstr/1 wrong", "implode/0 missing"]
    );
}

#[test]
fn a_baseline_holds_case_by_case_and_keeps_its_reasons() {
    let (folder, run) = (with_bugs(TRIMS_TWICE), format!("{SMALL} --only ltrimstr --only join --baseline b.toml"));
    folder.jqsem(&run).exits(2).complains("--update-baseline");
    folder.jqsem(&format!("{run} --update-baseline")).exits(0).says("added ltrimstr/1");
    folder.write("b.toml", folder.read("b.toml").replace("reason = \"\"", "reason = \"by design\""));
    folder.jqsem(&run).exits(0).says("PASS");

    let worse = format!(
        "{TRIMS_TWICE} def twice($s): ltrimstr($s); def ltrimstr($s): if . == \"ABC\" then 0 else twice($s) end;"
    );
    folder.write(".jq", &worse);
    folder.jqsem(&run).exits(1).says("that used to pass").says("ABC");
    // A release with other probes knows no more than the defects.
    folder.write("other.toml", folder.read("b.toml").replace("id = \"", "id = \"f"));
    folder.jqsem(&run.replace("b.toml", "other.toml")).exits(0);
    folder.jqsem(&format!("{run} --update-baseline")).exits(0).says("cases to ltrimstr/1");
    assert!(folder.read("b.toml").contains("by design"));
    folder.write(".jq", TRIMS_TWICE);
    folder.jqsem(&run).exits(1);

    folder.write(".jq", JOINS_NULL);
    folder.jqsem(&run).exits(1).says("new defect: join/1").says("fixed, so remove it: ltrimstr/1");
    folder.jqsem(&format!("{run} --update-baseline")).exits(0).says("added join/1").says("dropped ltrimstr/1");
    folder.jqsem("diff --baseline b.toml").exits(2).complains("a baseline of `conform`");
}

#[test]
fn shards_merge_into_the_whole_and_every_report_keeps_text_as_text() {
    let folder = with_bugs(r#"def real: tojson; def tojson: if type == "array" then "<script>&|" else real end;"#);
    let run = "conform --subject 'env HOME=. jqsem jq' --cases 8192 --only tojson --only @sh";
    folder.jqsem(&format!("{run} --report whole.json")).exits(1);
    for i in [1, 2] {
        folder.jqsem(&format!("{run} --shard {i}/2 --report {i}.json")).exits(1);
    }
    folder.jqsem("merge 1.json").exits(2).complains("missing shard 2/2");
    folder
        .jqsem("merge 2.json 1.json --report r.json --report r.html --report r.md --report r.xml --report r.svg")
        .exits(1);
    assert_eq!(folder.read("r.json"), folder.read("whole.json"));
    for name in ["r.html", "r.md", "r.xml"] {
        assert!(!folder.read(name).contains("<script") && folder.read(name).contains("&#60;script"), "{name}");
    }
    let (junit, badge) = (folder.read("r.xml"), folder.read("r.svg"));
    let count =
        |tag| roxmltree::Document::parse(&junit).unwrap().descendants().filter(|it| it.has_tag_name(tag)).count();
    assert_eq!((count("testcase"), count("failure")), (2, 1));
    let everyday = subject(&folder)["everyday"].take();
    let share = everyday["same_values"].as_f64().unwrap() / everyday["cases"].as_f64().unwrap();
    let shown = roxmltree::Document::parse(&badge)
        .unwrap()
        .descendants()
        .find_map(|it| it.text()?.strip_suffix('%')?.parse::<f64>().ok());
    assert!(share < 1.0 && (shown.unwrap() - 100.0 * share).abs() < 0.1, "{badge}");
    folder.jqsem("merge 1.json 2.json --baseline b.toml --update-baseline").exits(0);
    folder.jqsem("merge 1.json 2.json --baseline b.toml").exits(2).complains("--subject");
    folder.jqsem("merge 1.json 2.json --baseline b.toml --subject 'env HOME=. jqsem jq'").exits(0);
}

#[test]
fn bad_usage_is_named() {
    jqsem("conform --subject builtin --only nope").exits(2).complains("no feature `nope`");
    jqsem("conform --subject oracle:jq-2").exits(2).complains("jq-1.8");
    jqsem("conform --subject 'adapter:echo hello'").exits(2).complains("its first line is `hello`");
}

#[test]
fn an_adapter_that_misbehaves_loses_one_case() {
    let folder = Folder::new();
    let cases = "*die*) exit 1;; *hang*) sleep 9;; *babble*) echo hm;; *dunno*) echo '{\"unsupported\": \"later\"}';;";
    let answer = r#"echo '{"outputs": ["1"], "error": false}'"#;
    let greeting = r#"echo '{"protocol": 1, "version": "toy"}'"#;
    folder.write(
        "adapter",
        format!("{greeting}\nwhile read -r line; do case $line in {cases} *) {answer};; esac; done\n"),
    );
    let filters = ["1 # die", "1", "1 # hang", "1", "1 # babble", "1", "1 # dunno", "input"];
    folder.write_cases("cases", &filters.map(|filter| (filter, "0")));
    let ran =
        folder.jqsem("compare --batch cases --json --subject 'adapter:sh adapter' --timeout 0.3s").exits(1).json();
    let verdicts: Vec<&str> = ran.iter().map(|case| text(&case["verdict"])).collect();
    assert_eq!(verdicts, ["crash", "agree", "crash", "agree", "crash", "agree", "undecided", "undecided"]);
}

#[test]
fn a_subject_in_rust_can_be_scored() {
    struct Echo;
    impl jqsem::Subject for Echo {
        fn version(&self) -> String {
            "echo".into()
        }

        fn run(&mut self, question: &jqsem::Question<'_>) -> std::io::Result<jqsem::Answer> {
            Ok(jqsem::Answer { outputs: vec![question.input.into()], ending: jqsem::Ending::Done })
        }
    }
    let mut run = jqsem::Conformance::default();
    (run.cases, run.only) = (0, vec![".".into(), "length".into()]);
    let report = run.run(|| Ok(Box::new(Echo))).unwrap();
    assert!(
        !report.passed() && report.score() < 1.0 && report.defects().any(|feature| feature == "length/0"),
        "{report}"
    );
}

#[test]
#[ignore = "needs purejq and jqjs"]
fn the_example_adapters_work() {
    let tools = Folder::new().execute(&project_file(".ci/install-adapted"), &[], "").exits(0).out.trim().to_string();
    for (runtime, file) in [
        (format!("env PYTHONPATH={tools} python3"), "purejq_adapter.py"),
        (format!("env -C {tools} node"), "jqjs_adapter.mjs"),
    ] {
        let (folder, side) =
            (Folder::new(), format!("adapter:{runtime} {}", project_file(&format!("examples/adapters/{file}"))));
        folder
            .jqsem(&format!("conform --subject '{side}' --cases 0 --only . --only tonumber --report r.json"))
            .exits(1);
        assert_eq!([".", "tonumber/0"].map(|id| status(&subject(&folder), id).to_string()), ["conforms", "differs"]);
    }
}

#[test]
#[ignore = "needs an ordinary build of jq"]
fn an_ordinary_jq_scores_full_marks_and_bugs_planted_in_it_are_found() {
    jqsem(&format!("conform --subject {}", ordinary_jq("1.7.1"))).exits(0).says("100%").says(" 0 untried");
    Folder::new()
        .execute(&project_file("tools/plant-bugs"), &[BINARY, "unstable-when-long"], "")
        .exits(0)
        .says("1 of 1 found");
}

#[test]
#[ignore = "needs Chromium"]
fn the_page_fits_a_phone_and_each_cell_leads_to_its_defect() {
    let folder = with_bugs(TRIMS_TWICE);
    folder.jqsem(&format!("{SMALL} --subject builtin --only ltrimstr --only sort --report r.html")).exits(1);
    let measure = "document.querySelectorAll('details').forEach(it => it.open = true);
        const links = [...document.querySelectorAll('.row a')], page = document.documentElement;
        const lead = links.length > 0 && links.every(it => document.querySelector(it.hash).innerText.includes('ltrimstr'));
        parent.document.title = `fits ${page.scrollWidth <= page.clientWidth}, lead ${lead}, ${getComputedStyle(page).colorScheme}`";
    folder.write(
        "inner.html",
        folder.read("r.html").replace("default-src 'none'", "") + &format!("<script>{measure}</script>"),
    );
    folder.write("outer.html", "<iframe src=inner.html width=360 height=640></iframe>");
    folder.shell(&format!("{BROWSER} file://$PWD/outer.html")).exits(0).says("fits true, lead true, light dark");
}

#[test]
#[ignore = "needs Python"]
fn the_script_of_the_action_writes_the_summary_and_gives_the_verdict() {
    let folder = with_bugs(TRIMS_TWICE);
    let run =
        |inputs: &str| folder.shell(&format!("{inputs} GITHUB_STEP_SUMMARY=summary {}", project_file("action/run")));
    run("JQSEM_SUBJECT='env HOME=. jqsem jq' JQSEM_ARGUMENTS='--only ltrimstr --cases 0'").exits(1);
    assert!(folder.read("summary").contains("ltrimstr/1") && folder.path("jqsem-report/report.html").exists());

    folder.write("a \"$b\".sh", "jq abs\n");
    run(r#"JQSEM_COMMAND=lint JQSEM_ARGUMENTS='"a \"$b\".sh"'"#).exits(1).says("missing-builtins");
    assert!(folder.path("jqsem-report/report.sarif").exists() && !folder.path("jqsem-report/report.html").exists());
    run("JQSEM_ARGUMENTS=\"'\"").exits(2).complains("quotation");
}

#[test]
#[ignore = "needs curl"]
fn the_action_takes_a_released_binary_only_with_the_right_sum() {
    let folder = Folder::new();
    let download = || folder.shell(&format!("{} file://$PWD bin", project_file("action/download")));
    assert_eq!(download().exits(0).out, "");
    let archive = "jqsem-$(uname -m)-unknown-linux-gnu.tar.gz";
    folder.shell(&format!("echo 1 > jqsem; tar czf {archive} jqsem; sha256sum {archive} > {archive}.sha256"));
    download().exits(0).says("found=true");
    assert_eq!(folder.read("bin/jqsem"), "1\n");

    // Only the tools that are linked here are on this PATH.
    let download_with = |tools: &str| {
        let links = format!(
            "for tool in bash uname sed mktemp rm curl dirname mkdir tar gzip {tools}; do ln -sf $(command -v $tool) tools; done"
        );
        folder.shell(&format!(
            "mkdir -p tools; {links}; PATH=$PWD/tools {} file://$PWD bin",
            project_file("action/download")
        ))
    };
    download_with("").exits(2).complains("install sha256sum or shasum");
    download_with("sha256sum").exits(0).says("found=true");

    folder.shell(&format!("echo 2 > jqsem; tar czf {archive} jqsem"));
    download().exits(2).complains("wrong sum");
}

#[test]
fn a_line_that_a_crash_tears_is_not_held_against_the_case_before() {
    let passed = |last_words: &str| {
        let folder = Folder::new();
        let dies = format!("echo \"$out\" | sed '/^\"object/,$d' | sed '$d'; printf '{last_words}'; exit 9");
        let script = format!(
            "out=$(jqsem jq \"$@\"); status=$?\ncase $out in *'\"object\"'*) {dies};; esac\necho \"$out\"; exit $status"
        );
        folder.write("subject", script);
        folder.jqsem("conform --subject 'bash subject' --only type --cases 0 --report r.json").exits(1);
        let report = subject(&folder);
        items(&report["features"]).iter().map(|feature| feature["passed"].as_u64().unwrap()).sum::<u64>()
    };
    assert_eq!(passed("\"jq"), passed(""));
}
