//! Subjects that die, stall or flood, and Ctrl-C.

use crate::common::*;
use std::fs;
use std::process::{Child, Stdio};
use std::time::Duration;

/// The state and the parent of a process.
fn status(pid: u32) -> Option<(char, u32)> {
    let stat = fs::read_to_string(format!("/proc/{pid}/stat")).ok()?;
    let mut fields = stat.rsplit_once(") ")?.1.split(' ');
    Some((fields.next()?.chars().next()?, fields.next()?.parse().ok()?))
}

/// Waits for a running worker of `campaign` that is not among `seen`.
fn next_worker(campaign: &mut Child, seen: &[u32]) -> u32 {
    loop {
        assert!(campaign.try_wait().unwrap().is_none(), "the campaign ended too soon");
        let mut pids =
            fs::read_dir("/proc").unwrap().filter_map(|entry| entry.ok()?.file_name().to_str()?.parse().ok());
        let is_worker = |pid| {
            fs::read(format!("/proc/{pid}/cmdline")).is_ok_and(|line| line.windows(8).any(|w| w == b"\0worker\0"))
        };
        match pids.find(|pid| status(*pid) == Some(('R', campaign.id())) && !seen.contains(pid) && is_worker(*pid)) {
            Some(pid) => return pid,
            None => std::thread::sleep(Duration::from_millis(2)),
        }
    }
}

fn signal(name: &str, pid: u32) -> bool {
    Folder::new().shell(&format!("kill -{name} {pid}")).code == Some(0)
}

fn start(folder: &Folder, line: &str) -> Child {
    folder.command(BINARY).args(line.split(' ')).stdout(Stdio::null()).spawn().unwrap()
}

#[test]
fn killing_and_stalling_workers_changes_no_verdict() {
    let folder = Folder::new();
    folder.jqsem("diff --cases 40000 --jobs 1 --report calm.json").exits(0);
    let mut campaign = start(&folder, "diff --cases 40000 --jobs 1 --report disturbed.json");
    let mut seen = Vec::new();
    for name in ["KILL", "STOP", "ABRT"] {
        while {
            seen.push(next_worker(&mut campaign, &seen));
            !signal(name, seen[seen.len() - 1])
        } {}
    }
    assert!(campaign.wait().unwrap().success());
    assert_eq!(folder.json("disturbed.json"), folder.json("calm.json"));
}

#[test]
fn ctrl_c_writes_the_report_so_far_and_leaves_no_process() {
    let folder = Folder::new();
    let mut campaign = start(&folder, "diff --cases 100000000 --jobs 1 --report r.json");
    // Workers are replaced only as cases crash them, so by the fourth one some batch is complete.
    let mut seen = Vec::new();
    while seen.len() < 4 {
        seen.push(next_worker(&mut campaign, &seen));
    }
    assert!(signal("INT", campaign.id()));
    assert_eq!(campaign.wait().unwrap().code(), Some(130));
    assert!(seen.iter().all(|pid| status(*pid).is_none()));
    let report = folder.json("r.json");
    assert!(report["complete"] == false && report["cases"].as_u64().unwrap() > 0, "{report}");
}

fn verdicts_around(folder: &Folder, bad: &str, options: &str) -> Vec<String> {
    let line = |filter| serde_json::json!({ "filter": filter, "input": null }).to_string() + "\n";
    folder.write("cases.jsonl", ["1", bad, "2", ".a"].map(line).concat());
    let compared = folder.jqsem(&format!("compare --json --batch cases.jsonl {options}")).exits(1).json();
    compared.iter().map(|case| text(&case["verdict"]).into()).collect()
}

#[test]
fn a_case_that_ends_the_built_in_jq_costs_only_itself() {
    for bad in [".a | .[2147483647] = 1", ".a | [1] | .[nan] |= empty"] {
        assert_eq!(verdicts_around(&Folder::new(), bad, "--timeout 0.3s"), ["agree", "crash", "agree", "diverge"]);
    }
}

#[test]
fn a_case_that_ends_an_external_subject_costs_only_itself() {
    for fault in ["kill -ABRT $$", "exec sleep 60", "exec yes 1", "exec echo '{not json'"] {
        let folder = Folder::new();
        folder.wrap_jq_unless("faulty", "*31337*", fault);
        let verdicts = verdicts_around(&folder, "31337", "--subject 'sh faulty' --timeout 2s");

        assert_eq!(verdicts, ["agree", "crash", "agree", "diverge"], "{fault}");
    }
}

#[test]
fn a_crash_shows_the_end_of_a_standard_error_that_is_never_stored() {
    let folder = Folder::new();
    let script = "head -c 50000000 /dev/zero >&2; stat -Lc %s /proc/$$/fd/2 > size; echo last words > /dev/stderr; kill -SEGV $$";
    folder.wrap_jq_unless("myjq", "31337", script);
    let ran =
        folder.jqsem("compare -n --subject 'sh myjq' 31337").exits(1).says("died of signal 11").says("last words");
    assert!(ran.out.len() < 10_000 && folder.read("size").trim().parse::<u64>().unwrap() < 100_000);
}

#[test]
#[ignore = "slow"]
fn floods_of_short_or_long_lines_fit_in_little_memory() {
    for (flood, options) in [
        ("yes 1", "compare --batch cases.jsonl"),
        ("printf '\"%04000000d\"\\n' 1", "diff --cases 200 --max-findings 1 --jobs 1"),
    ] {
        let folder = Folder::new();
        folder.wrap_jq_unless("myjq", "*' + '*|*' | '*", &format!("exec {flood}"));
        folder.write_cases("cases.jsonl", &[("1 + 1", "0"), ("1 + 2", "0")]);
        folder
            .shell(&format!(
                "ulimit -d 400000; jqsem {options} --subject 'sh myjq' | wc -c > size; exit ${{PIPESTATUS[0]}}"
            ))
            .exits(1);
    }
}

#[test]
fn no_process_outlives_a_harness_that_is_killed() {
    let folder = Folder::new();
    folder.wrap_jq_unless("myjq", "31337", "sleep 60 & echo $$ $! > part; mv part pids; wait");
    let mut harness = folder.command(BINARY).args(["compare", "-n", "--subject", "sh myjq", "31337"]).spawn().unwrap();
    let eventually = |holds: &dyn Fn() -> bool| {
        (0..1000).any(|_| {
            std::thread::sleep(Duration::from_millis(10));
            holds()
        })
    };
    assert!(eventually(&|| folder.path("pids").exists()));
    harness.kill().unwrap();
    harness.wait().unwrap();
    for pid in folder.read("pids").split_whitespace() {
        assert!(eventually(&|| status(pid.parse().unwrap()).is_none_or(|(state, _)| state == 'Z')), "{pid} lives on");
    }
}
