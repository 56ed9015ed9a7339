//! What `lint` says of `gh --jq`, held against the real `gh`. That asks only a server of our own, on loopback.

use crate::common::*;
use std::collections::BTreeSet;
use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;

const PATTERNS: [&str; 30] = [
    "(?=a)",
    "(?!a)",
    "(?<=a)",
    "(?<!a)",
    "(?>a)",
    "(?#a)",
    "(?x)a",
    "(?<n>a)",
    "(?i)a",
    "(?:a)",
    r"(a)\1",
    r"\12",
    r"\e",
    r"\h",
    r"\H",
    r"(?<n>a)\k<n>",
    r"\u0041",
    r"\G",
    r"\K",
    r"\R",
    r"\X",
    r"\Z",
    r"\z\A\b\d\s\w\/\-",
    "a++",
    "a*+",
    "a?+",
    r"a+?\++",
    "[(?=][]a][[:alpha:]]",
    "(a",
    "a)",
];
const OPTIONS: [&str; 8] = [
    "--jq .",
    "--paginate --jq .",
    "--jq --arg k v .",
    "--jq . --argjson k 1",
    "--jq -r .",
    "-q . -c",
    "--jq . --raw-output",
    "--paginate --slurp --jq .",
];

/// Starts a server that answers every request with one JSON string, and gives its address.
fn serve() -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            BufReader::new(&stream).lines().map_while(Result::ok).take_while(|line| !line.is_empty()).for_each(drop);
            let head = "HTTP/1.1 200 OK\r\nContent-Type: application/json\r\nContent-Length: 3\r\nConnection: close";
            let _ = write!(stream, "{head}\r\n\r\n\"a\"");
        }
    });
    address
}

/// A call of each builtin that some jq has. It is compiled, but not run.
fn calls_of_builtins() -> BTreeSet<String> {
    let mut calls = BTreeSet::new();
    for jq in ["jq-1.6", "jq-1.7", "jq-1.8"] {
        for builtin in jqsem(&format!("run --semantics {jq} -nr 'builtins[]'")).exits(0).out.lines() {
            let (name, arity) = builtin.split_once('/').unwrap();
            let arguments = vec!["."; arity.parse().unwrap()].join("; ");
            let call = if arguments.is_empty() { name.into() } else { format!("{name}({arguments})") };
            calls.insert(format!("try (empty | {call})"));
        }
    }
    calls
}

#[test]
#[ignore = "needs gh"]
fn lint_finds_an_error_exactly_where_gh_refuses_the_call() {
    let gh = Folder::new().execute(&project_file(".ci/conda"), &["gh", "gh", "gh"], "").exits(0).out;
    let address = serve();
    let mut filters = Vec::from_iter(calls_of_builtins());
    filters.extend(["$ARGS", "$__loc__", "$ENV | type", "@urid"].map(String::from));
    filters.extend(PATTERNS.map(|pattern| format!("test({pattern:?})")));
    filters.extend("gimxnspl".chars().map(|flag| format!("test(\"a\"; \"{flag}\")")));
    let mut options: Vec<String> = filters.iter().map(|filter| format!("--jq '{filter}'")).collect();
    options.extend(OPTIONS.map(String::from));

    let folder = Folder::new();
    let script: String = options.iter().map(|options| format!("gh api http://{address}/ {options}\n")).collect();
    folder.write("a.sh", &script);
    let errors = folder.jqsem("lint --json --severity error").json();
    let environment = format!(
        "GH_CONFIG_DIR=. GH_HOST={address} GH_TOKEN=none GH_ENTERPRISE_TOKEN=none GH_NO_UPDATE_NOTIFIER=1 \
         GH_TELEMETRY=false DO_NOT_TRACK=1 NO_PROXY=127.0.0.1"
    );
    let mut surprises = Vec::new();
    for (number, line) in (1..).zip(script.lines()) {
        let ran = folder.shell(&format!("{environment} {}{}", gh.trim(), &line["gh".len()..]));
        if (ran.code != Some(0)) != errors.iter().any(|error| error["line"] == number) {
            surprises.push(format!("{line}: {}", ran.err));
        }
    }
    assert!(surprises.is_empty() && errors.len() > 40, "{}", surprises.join("\n"));
}
