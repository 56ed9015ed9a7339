//! A subject that will not compile what jq compiles, and campaigns that show too little to pass.

use crate::common::*;

const CAMPAIGN: &str = "diff --subject 'sh myjq' --cases 800 --max-findings 9 --report r.json --report r.md";

#[test]
fn a_rejection_is_a_shrunk_finding_whatever_status_tells_of_it() {
    for status in [3, 1] {
        let folder = Folder::new();
        folder.wrap_jq_unless("myjq", "*reduce*|]", &format!("echo 'no folds yet' >&2; exit {status}"));
        folder.jqsem(CAMPAIGN).exits(1).says("FAIL").says("subject: does not compile: no folds yet");
        let report = folder.json("r.json");
        let found = &report["findings"][0];
        assert_eq!((text(&found["verdict"]), items(&found["constructs"])), ("rejected", &["reduce".into()][..]));
        assert!(report["wrongly_rejected"].as_u64().unwrap() > 8 && folder.read("r.md").contains("no folds yet"));
        folder.shell(text(&found["example"]["command"])).exits(1).says("jq 1.7.1 compiles it");
    }
}

#[test]
fn a_baseline_catches_a_new_rejection_and_one_that_is_gone() {
    let (folder, campaign) = (Folder::new(), format!("{CAMPAIGN} --baseline base.toml"));
    folder.wrap_jq_unless("myjq", "never", "exit 3");
    folder.jqsem(&format!("{campaign} --update-baseline")).exits(0);
    folder.wrap_jq_unless("myjq", "*reduce*", "exit 3");
    folder.jqsem(&campaign).exits(1).says("new finding (rejected): reduce");
    folder.jqsem(&format!("{campaign} --update-baseline")).exits(0);
    folder.jqsem(&campaign).exits(0);
    folder.wrap_jq_unless("myjq", "never", "exit 3");
    folder.jqsem(&campaign).exits(1).says("no longer reproduces");
}

#[test]
fn what_jq_rejects_too_is_no_finding() {
    for subject in ["builtin", "jqsem jq"] {
        piped("0", &["compare", "--subject", subject, "{(1): 2}"]).exits(0).says("does not take it either");
    }
}

#[test]
fn a_subject_in_the_same_process_is_held_to_it_too() {
    struct Refuser;
    impl jqsem::Subject for Refuser {
        fn version(&self) -> String {
            "refuser".into()
        }

        fn run(&mut self, _: &jqsem::Question<'_>) -> std::io::Result<jqsem::Answer> {
            Ok(jqsem::Ending::Rejected("no".into()).into())
        }
    }
    let mut campaign = jqsem::Campaign::default();
    campaign.cases = 16;
    let report = campaign.run(|| Ok(Box::new(Refuser))).unwrap();
    assert!(!report.passed() && report.to_string().contains("does not compile: no"), "{report}");
}

#[test]
fn a_campaign_that_decided_little_does_not_pass_even_with_a_baseline() {
    let folder = Folder::new();
    folder.jqsem("diff --cases 400 --max-steps 2 --report r.json").exits(1).says("INCONCLUSIVE");
    assert_eq!(folder.json("r.json")["passed"], false);
    folder.wrap_jq_unless("myjq", "?????*", "exit 3");
    let campaign = "diff --subject 'sh myjq' --cases 160 --max-findings 1 --baseline b.toml --update-baseline";
    folder.jqsem(campaign).exits(1).says("INCONCLUSIVE");
}

#[test]
fn a_campaign_that_is_interrupted_while_shrinking_does_not_pass() {
    let folder = Folder::new();
    // No case of this campaign is the filter `0`, but the shrinker tries it.
    folder.wrap_jq_unless("myjq", "0|*'|(0)'*", "touch shrinking; sleep 5");
    let campaign = "diff --subject 'sh myjq' --cases 80 --jobs 1 --report r.json --baseline b.toml --update-baseline";
    let interrupt = "while kill -0 $! && [ ! -e shrinking ]; do sleep 0.02; done; kill -INT $!; wait $!";
    folder.shell(&format!("set -m; jqsem {campaign} & {interrupt}")).exits(130).says("INTERRUPTED");
    let report = folder.json("r.json");
    assert_eq!((&report["cases"], &report["complete"], &report["passed"]), (&80.into(), &false.into(), &false.into()));
    assert!(!folder.path("b.toml").exists());
}
