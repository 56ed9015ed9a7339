//! Speed, as ratios within one run.

use super::{Campaign, FILTERS_PER_BATCH};
use crate::case::Trial;
use crate::case::semantics::Semantics;
use crate::generator::INPUTS_PER_FILTER;
use crate::judge::against_oracle::Prepared;
use crate::side::Side;
use crate::side::chosen::{Backend, Chosen};
use crate::side::external::Batching;
use crate::side::subject::Question;
use crate::support::parallel::{all_cores, map_in_parallel};
use crate::support::text::counted;
use anyhow::{Context, Result, ensure};
use std::fmt::Write as _;
use std::io::{self, Write};
use std::process::{Command, Stdio};
use std::time::Instant;

/// Of each 50 filters, one gets a process of its own: all would take very long.
const SAMPLED: usize = 50;

const COMMANDS: [&[&str]; 3] = [&["jq"], &["run", "--semantics", "paper"], &["run", "--semantics", "jq-1.7"]];

/// A name, a program in which `N` is the size, and the largest size. One without `N` reads data of that size.
const PROGRAMS: &[(&str, &str, usize)] = &[
    ("sum by reduce", "reduce range(N) as $x (0; . + $x)", 1_000_000),
    ("update each", "[range(N)] | .[] |= . + 1 | length", 100_000),
    ("map and select", "[range(N)] | map(select(. % 2 == 0)) | length", 100_000),
    ("array by reduce", "reduce range(N) as $x ([]; . + [$x]) | length", 100_000),
    ("object by reduce", "reduce range(N) as $x ({}; .[\"k\\($x)\"] = $x) | length", 100_000),
    ("case on 25 MB", "([.[].longueur] | add), (.[].geo_shape |= empty | length)", 6_528),
    ("regular expressions", REGULAR_EXPRESSIONS, 20_000),
    ("streamed inputs", STREAMED, 200_000),
    ("an interpreter", INTERPRETER, 20_000),
];

const STREAMED: &str =
    "reduce (., inputs | select(.level > 1)) as $line ({}; .[$line.host] += $line.bytes) | [.[keys[]]]";

const REGULAR_EXPRESSIONS: &str = r#"
    [range(N) | "user\(.)@host\(. % 7).example, 10.0.\(. % 256).1"
     | select(test("host[0-5]")) | (capture("(?<user>[a-z]+)(?<id>[0-9]+)@") | .id), gsub("[0-9]+"; "n"), [splits(", *")]]
    | length"#;

/// Evaluates a tree of expressions in a loop, with the variables in an object.
const INTERPRETER: &str = r#"
    def evaluate($scope):
      def operands(f): (.left | evaluate($scope)) as $l | (.right | evaluate($scope)) as $r | [$l, $r] | f;
      if type == "number" then . elif type == "string" then $scope[.]
      elif .op == "+" then operands(.[0] + .[1]) elif .op == "%" then operands(.[0] % .[1])
      elif .op == "<" then operands(.[0] < .[1])
      elif .op == "if" then (if .test | evaluate($scope) then .yes else .no end) | evaluate($scope)
      elif .op == "let" then . as {$name, $value} | .body | evaluate($scope + {($name): ($value | evaluate($scope))})
      else error("unknown \(.op)") end;
    {op: "let", name: "r", value: {op: "%", left: "i", right: 7},
     body: {op: "if", test: {op: "<", left: "r", right: 3}, yes: {op: "+", left: "sum", right: "r"}, no: "sum"}} as $code
    | reduce range(N) as $i ({sum: 0}; .i = $i | . as $scope | .sum = ($code | evaluate($scope))) | .sum"#;

fn log_lines(count: usize) -> String {
    let line = |i: usize| {
        format!("{{\"host\":\"h{}\",\"level\":{},\"bytes\":{},\"path\":\"/a/{i}\"}}\n", i % 20, i % 4, i % 977)
    };
    (0..count).map(line).collect()
}

fn seconds<T>(work: impl FnOnce() -> io::Result<T>) -> io::Result<f64> {
    let start = Instant::now();
    work().map(|_| start.elapsed().as_secs_f64())
}

/// Runs this program with `arguments` and `input`, and returns what it prints.
fn own_process(arguments: &[&str], input: &str) -> io::Result<Vec<u8>> {
    let mut command = Command::new(std::env::current_exe()?);
    let mut child =
        command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
    if let Some(mut stdin) = child.stdin.take() {
        // A filter that does not compile ends the process before it reads.
        let _ = stdin.write_all(input.as_bytes());
    }
    Ok(child.wait_with_output()?.stdout)
}

/// Like the streets of Paris in §1: records of about 4 kB, mostly coordinates.
fn streets(count: usize) -> String {
    let mut text = String::from("[");
    for i in 0..count {
        let points: Vec<String> = (0..100)
            .map(|k| format!("[2.{:015},48.{:014}]", (i * 7919 + k) * 104_729 + 1, (i + k * 31) * 15_485_863))
            .collect();
        let (comma, points) = (if i == 0 { "" } else { "," }, points.join(","));
        let _ = write!(
            text,
            r#"{comma}{{"nomvoie":"Rue {i}","longueur":{},"geo_shape":{{"type":"LineString","coordinates":[{points}]}}}}"#,
            i % 977
        );
    }
    text + "]"
}

/// The best of five times that each of `COMMANDS` takes for `program` at `size`. They take turns, so that a busy moment
/// of the machine slows all alike.
fn best_times(program: &str, size: usize) -> Result<[f64; 3]> {
    let input = match program.contains("inputs") {
        _ if program.contains('N') => "null".into(),
        true => log_lines(size),
        false => streets(size),
    };
    let program = program.replace('N', &size.to_string());
    let mut best = [f64::INFINITY; 3];
    for _ in 0..5 {
        let mut printed: Vec<Vec<u8>> = Vec::new();
        for (command, best) in COMMANDS.iter().zip(&mut best) {
            let start = Instant::now();
            printed.push(own_process(&[command, &["-c", &program][..]].concat(), &input)?);
            *best = best.min(start.elapsed().as_secs_f64());
        }
        let are_alike = printed.iter().all(|text| !text.is_empty() && *text == printed[0]);
        ensure!(are_alike, "the oracle and jq print different results");
    }
    Ok(best)
}

fn median(mut ratios: Vec<f64>) -> f64 {
    ratios.sort_by(f64::total_cmp);
    ratios[ratios.len() / 2]
}

/// Takes each line of a table as soon as it is measured.
type Lines<'a> = &'a mut dyn FnMut(String) -> io::Result<()>;

pub(crate) fn time_oracle(line: Lines<'_>) -> Result<()> {
    let columns = ["paper / jq", "jq-1.7 / jq"].map(|title| format!("{title:>13}{:>18}", "10× data: time"));
    line(format!("{:<20}{:>9}{:>9}{}", "program", "size", "jq, s", columns.concat()))?;
    let mut ratios: [Vec<f64>; 2] = Default::default();
    for (name, program, size) in PROGRAMS {
        let [jq, large @ ..] = best_times(program, *size).context(*name)?;
        let [_, small @ ..] = best_times(program, size / 10).context(*name)?;
        let mut row = format!("{name:<20}{size:>9}{jq:>9.3}");
        for (i, ratios) in ratios.iter_mut().enumerate() {
            ratios.push(large[i] / jq);
            row += &format!("{:>13.1}{:>17.1}×", large[i] / jq, large[i] / small[i]);
        }
        line(row)?;
    }
    let [paper, amended] = ratios.map(median);
    Ok(line(format!("{:<38}{paper:>13.2}{amended:>31.2}", "median"))?)
}

fn rate_line(way: &str, cases_per_second: f64) -> String {
    format!("{way:<34}{:>9.0} filters/s{cases_per_second:>10.0} cases/s", cases_per_second / INPUTS_PER_FILTER as f64)
}

/// The cases a second that `subject` answers.
fn rate(subject: &Chosen, batches: &[Vec<Question<'_>>]) -> io::Result<f64> {
    let time = seconds(|| {
        map_in_parallel(all_cores(), batches, || Ok(Side::new(subject)), |side, batch| side.ask(batch).map(drop))
    })?;
    Ok(batches.iter().map(Vec::len).sum::<usize>() as f64 / time)
}

/// Compares batches with a process per case. Cases that `subject` does not finish would only measure the timeout.
fn time_batching(subject: &Chosen, mut batches: Vec<Vec<Question<'_>>>, line: Lines<'_>) -> Result<()> {
    let answers = map_in_parallel(all_cores(), &batches, || Ok(Side::new(subject)), |side, batch| side.ask(batch))?;
    for (batch, answers) in batches.iter_mut().zip(&answers) {
        *batch =
            batch.iter().zip(answers).filter(|(_, seen)| !seen.ending.is_runaway()).map(|(case, _)| *case).collect();
    }
    let left_out = answers.iter().flatten().filter(|seen| seen.ending.is_runaway()).count();
    line(format!("{} left out, on which it runs out of time or memory", counted(left_out, "case")))?;
    let mut unbatched = subject.clone();
    if let Backend::Command(command) = &mut unbatched.backend {
        command.batching = Batching::None;
    }
    let (alone, batched) = (rate(&unbatched, &batches[..batches.len().div_ceil(5)])?, rate(subject, &batches)?);
    line(rate_line("a process per case", alone))?;
    line(rate_line("batched", batched))?;
    Ok(line(format!("batched / a process per case = {:.1}", batched / alone))?)
}

pub(crate) fn time_campaigns(subject: &Chosen, cases: u64, line: Lines<'_>) -> Result<()> {
    let campaign = Campaign { cases, ..Campaign::default() };
    let plan = campaign.plan(Semantics::Jq17);
    let trial = plan.trials(campaign.seed);
    let trials: Vec<Trial> = (0..cases.div_ceil(INPUTS_PER_FILTER as u64)).map(trial).collect();
    let questions = |trial| Prepared::new(trial, &campaign.setup, Semantics::Jq17).questions();
    let batches = trials.chunks(FILTERS_PER_BATCH as usize).map(|batch| batch.iter().flat_map(questions).collect());
    let batches: Vec<Vec<Question<'_>>> = batches.collect();
    line(format!("{} on {cases} cases, {}", subject.version(), counted(campaign.jobs, "job")))?;
    if matches!(subject.backend, Backend::Command(_)) {
        return time_batching(subject, batches, line);
    }

    // A script has no oracle to warn it of programs that never end, so it is spared those.
    let is_safe = |trial: &&Trial| Prepared::new(trial, &campaign.setup, Semantics::Jq17).is_harmless();
    let sample: Vec<&Trial> = trials.iter().step_by(SAMPLED).filter(is_safe).collect();
    let script = |(): &mut (), trial: &&Trial| {
        own_process(&["jq", "-c", &format!(" {}", trial.filter)], &trial.inputs.join("\n"))
    };
    let a = (sample.len() * INPUTS_PER_FILTER) as f64
        / seconds(|| map_in_parallel(campaign.jobs, &sample, || Ok(()), script))?;
    line(rate_line("(a) a jq process per filter", a))?;
    let b = rate(subject, &batches)?;
    line(rate_line("(b) jq alone on our batches", b))?;
    let whole = |jobs: usize| {
        seconds(|| Campaign { jobs, ..campaign.clone() }.run_on(&|| Ok(Side::new(subject))))
            .map(|time| cases as f64 / time)
    };
    let c = whole(campaign.jobs)?;
    line(rate_line("(c) the whole of diff", c))?;
    let (one, two) = (whole(1)?, if campaign.jobs == 2 { c } else { whole(2)? });
    line(rate_line("    diff with one job", one))?;
    Ok(line(format!("c / a = {:.1}, c / b = {:.0}%, two jobs / one = {:.2}", c / a, c * 100.0 / b, two / one))?)
}
