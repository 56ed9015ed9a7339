//! `bench --oracle` compares the speed of the oracle with that of the built-in jq, on a few programs over large data.
//!
//! Each program runs in a process of its own on three sides: the built-in jq, the oracle under the paper, and the
//! oracle under `jq-1.7`. Each side has a *large run*, and a *small run* with a tenth of the data. Together they show
//! whether the time grows in proportion to the data.

use super::{PrintLine, run_jqsem};
use anyhow::{Context, Result, ensure};
use std::time::Instant;

/// Each command runs this many times, and its best time counts.
const ROUNDS: usize = 5;
/// The large run of a program has this many times as much data as the small run.
const SIZE_FACTOR: usize = 10;

/// A program to time.
struct Benchmark {
    name: &'static str,
    program: &'static str,
    data: Data,
    /// How many items the data of the large run has.
    size: usize,
}

/// Where the data of a benchmark comes from.
enum Data {
    /// The program makes its own data. In its `range(N)`, the `N` stands for the size.
    Computed,
    /// The input is an array of streets.
    Streets,
    /// The input is a stream of log lines.
    LogLines,
    /// The input is an array of orders.
    Orders,
}

const BENCHMARKS: [Benchmark; 15] = [
    Benchmark {
        name: "sum by reduce",
        program: "reduce range(N) as $x (0; . + $x)",
        data: Data::Computed,
        size: 1_000_000,
    },
    Benchmark {
        name: "update each",
        program: "[range(N)] | .[] |= . + 1 | length",
        data: Data::Computed,
        size: 100_000,
    },
    Benchmark {
        name: "map and select",
        program: "[range(N)] | map(select(. % 2 == 0)) | length",
        data: Data::Computed,
        size: 100_000,
    },
    Benchmark {
        name: "array by reduce",
        program: "reduce range(N) as $x ([]; . + [$x]) | length",
        data: Data::Computed,
        size: 100_000,
    },
    Benchmark {
        name: "object by reduce",
        program: "reduce range(N) as $x ({}; .[\"k\\($x)\"] = $x) | length",
        data: Data::Computed,
        size: 100_000,
    },
    Benchmark {
        name: "case on 25 MB",
        program: "([.[].longueur] | add), (.[].geo_shape |= empty | length)",
        data: Data::Streets,
        size: 6_528,
    },
    Benchmark { name: "regular expressions", program: REGULAR_EXPRESSIONS, data: Data::Computed, size: 20_000 },
    Benchmark { name: "streamed inputs", program: BYTES_BY_HOST, data: Data::LogLines, size: 200_000 },
    Benchmark { name: "an interpreter", program: INTERPRETER, data: Data::Computed, size: 20_000 },
    Benchmark { name: "group and sum", program: TOTALS_BY_CUSTOMER, data: Data::Orders, size: 50_000 },
    Benchmark { name: "count by key", program: COMMONEST_TAG, data: Data::Orders, size: 50_000 },
    Benchmark { name: "index by id", program: "INDEX(.id) | length", data: Data::Orders, size: 50_000 },
    Benchmark { name: "join", program: REPEAT_ORDERS, data: Data::Orders, size: 50_000 },
    Benchmark { name: "rewrite records", program: REWRITTEN_ORDERS, data: Data::Orders, size: 20_000 },
    Benchmark { name: "records to CSV", program: ORDERS_AS_CSV, data: Data::Orders, size: 50_000 },
];

const TOTALS_BY_CUSTOMER: &str = "
    group_by(.customer) | map({customer: .[0].customer, orders: length, total: (map(.price * .quantity) | add)})
    | sort_by(-.total, .customer) | .[:3]";

const COMMONEST_TAG: &str = "reduce .[].tags[] as $tag ({}; .[$tag] += 1) | to_entries | max_by(.value, .key).key";

/// This program joins each order with the first one of its customer, and counts those that are not the first.
const REPEAT_ORDERS: &str = "
    (unique_by(.customer) | INDEX(.customer)) as $first
    | map(. + {first: $first[.customer].id}) | map(select(.id != .first)) | length";

const REWRITTEN_ORDERS: &str =
    r#"map(del(.tags) | .address.city |= ascii_upcase | with_entries(.key |= "order_" + .)) | last"#;

const ORDERS_AS_CSV: &str = r#"
    .[] | select(.price > 10 and any(.tags[]; startswith("t1"))) | [.id, .address.city, (.tags | join("/"))] | @csv"#;

/// This program adds up the bytes of each host in a stream of log lines.
const BYTES_BY_HOST: &str =
    "reduce (., inputs | select(.level > 1)) as $line ({}; .[$line.host] += $line.bytes) | [.[keys[]]]";

const REGULAR_EXPRESSIONS: &str = r#"
    [range(N) | "user\(.)@host\(. % 7).example, 10.0.\(. % 256).1"
     | select(test("host[0-5]")) | (capture("(?<user>[a-z]+)(?<id>[0-9]+)@") | .id), gsub("[0-9]+"; "n"), [splits(", *")]]
    | length"#;

/// This program evaluates a tree of expressions in a loop, and keeps the variables in an object.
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

/// Times every benchmark, and prints a table with a row for each and a last row of medians.
pub(crate) fn time_oracle(print: PrintLine<'_>) -> Result<()> {
    let oracle_headings = oracle_heading("paper / jq") + &oracle_heading("jq-1.7 / jq");
    print(format!("{:<20}{:>9}{:>9}{oracle_headings}", "program", "size", "jq, s"))?;

    let mut paper_ratios: Vec<f64> = Vec::new();
    let mut amended_ratios: Vec<f64> = Vec::new();
    for benchmark in &BENCHMARKS {
        let large = benchmark.best_times(benchmark.size).context(benchmark.name)?;
        let small = benchmark.best_times(benchmark.size / SIZE_FACTOR).context(benchmark.name)?;
        let paper = Ratios { to_jq: large.paper / large.jq, to_small_run: large.paper / small.paper };
        let amended = Ratios { to_jq: large.amended / large.jq, to_small_run: large.amended / small.amended };
        let oracle_cells = paper.cells() + &amended.cells();
        print(format!("{:<20}{:>9}{:>9.3}{oracle_cells}", benchmark.name, benchmark.size, large.jq))?;
        paper_ratios.push(paper.to_jq);
        amended_ratios.push(amended.to_jq);
    }
    print(format!("{:<38}{:>13.2}{:>31.2}", "median", median(paper_ratios), median(amended_ratios)))?;
    Ok(())
}

/// Writes the headings of the two columns that [`Ratios::cells`] fills.
fn oracle_heading(title: &str) -> String {
    format!("{title:>13}{:>18}", "10× data: time")
}

/// How the time of the oracle's large run compares with two other times.
struct Ratios {
    /// The time of the oracle's large run, divided by the time of jq's large run.
    to_jq: f64,
    /// The time of the oracle's large run, divided by the time of the oracle's small run.
    to_small_run: f64,
}

impl Ratios {
    fn cells(&self) -> String {
        format!("{:>13.2}{:>17.1}×", self.to_jq, self.to_small_run)
    }
}

fn median(mut ratios: Vec<f64>) -> f64 {
    ratios.sort_by(f64::total_cmp);
    ratios[ratios.len() / 2]
}

/// How many seconds one program takes on each side.
struct Times {
    jq: f64,
    /// The time of the oracle under the paper.
    paper: f64,
    /// The time of the oracle under `jq-1.7`.
    amended: f64,
}

impl Benchmark {
    /// Runs the program on data of this `size`, and returns the best time of each side.
    fn best_times(&self, size: usize) -> Result<Times> {
        let program = self.program.replace("range(N)", &format!("range({size})"));
        let input = match self.data {
            Data::Computed => "null".into(),
            Data::Streets => streets(size),
            Data::LogLines => log_lines(size),
            Data::Orders => orders(size),
        };
        let mut best = Times { jq: f64::INFINITY, paper: f64::INFINITY, amended: f64::INFINITY };
        // The sides take turns, so that a busy moment of the machine slows them all alike.
        for _ in 0..ROUNDS {
            let jq = TimedRun::of(&["jq", "-c", &program], &input)?;
            let paper = TimedRun::of(&["run", "--semantics", "paper", "-c", &program], &input)?;
            let amended = TimedRun::of(&["run", "--semantics", "jq-1.7", "-c", &program], &input)?;
            // Every benchmark prints something, so an empty output means that the run has failed.
            let all_agree = !jq.output.is_empty() && paper.output == jq.output && amended.output == jq.output;
            ensure!(all_agree, "the oracle and jq print different results");
            best.jq = best.jq.min(jq.seconds);
            best.paper = best.paper.min(paper.seconds);
            best.amended = best.amended.min(amended.seconds);
        }
        Ok(best)
    }
}

/// What one process of jqsem printed, and how long it took.
struct TimedRun {
    output: Vec<u8>,
    seconds: f64,
}

impl TimedRun {
    fn of(arguments: &[&str], input: &str) -> Result<TimedRun> {
        let start = Instant::now();
        let output = run_jqsem(arguments, input)?;
        Ok(TimedRun { output, seconds: start.elapsed().as_secs_f64() })
    }
}

/// Makes `count` lines of a server's log, each a JSON object. The divisors are arbitrary, and only make the fields
/// vary.
fn log_lines(count: usize) -> String {
    let mut text = String::new();
    for i in 0..count {
        let host = i % 20;
        let level = i % 4;
        let bytes = i % 977;
        text += &format!(r#"{{"host":"h{host}","level":{level},"bytes":{bytes},"path":"/a/{i}"}}"#);
        text.push('\n');
    }
    text
}

/// Makes an array of `count` orders of a shop. The numbers are arbitrary primes, and only make the fields vary.
fn orders(count: usize) -> String {
    let order = |i: usize| {
        serde_json::json!({
            "id": format!("o{i}"),
            "customer": format!("c{}", i * 7919 % 1009),
            "price": i % 97,
            "quantity": 1 + i % 5,
            "tags": [format!("t{}", i % 13), format!("t{}", i % 101)],
            "address": {"city": format!("city {}", i % 53), "zip": 10_007 + i % 7919},
        })
    };
    serde_json::Value::from_iter((0..count).map(order)).to_string()
}

/// Makes an array of `count` records like the streets of Paris in §1 of the paper.
fn streets(count: usize) -> String {
    let records: Vec<String> = (0..count).map(street).collect();
    format!("[{}]", records.join(","))
}

/// Makes the record of one street, which has about 4 kB and is mostly coordinates. The factors and the divisor are
/// arbitrary primes, and only make the digits vary.
fn street(number: usize) -> String {
    const POINTS_PER_STREET: usize = 100;
    let mut points: Vec<String> = Vec::new();
    for i in 0..POINTS_PER_STREET {
        let longitude_digits = (number * 7919 + i) * 104_729 + 1;
        let latitude_digits = (number + i * 31) * 15_485_863;
        points.push(format!("[2.{longitude_digits:015},48.{latitude_digits:014}]"));
    }
    let length = number % 977;
    let shape = format!(r#"{{"type":"LineString","coordinates":[{}]}}"#, points.join(","));
    format!(r#"{{"nomvoie":"Rue {number}","longueur":{length},"geo_shape":{shape}}}"#)
}
