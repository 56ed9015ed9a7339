//! The campaigns that tie each model in Lean to what it models.

mod of_jq;
mod of_paper;

use crate::common::*;
use arbitrary::Unstructured;
use jqsem_oracle::{Item, LeanExport, Value, json};
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};

/// The value that a model gives to every error whose value it leaves open.
const UNSPECIFIED: &str = "(unspecified)";

fn built_runner() -> PathBuf {
    lake_build("model");
    project_file("proofs/.lake/build/bin/model").into()
}

fn case_count(usual: usize) -> usize {
    std::env::var("MODEL_CASES").map_or(usual, |count| count.parse().unwrap())
}

fn generated_case(random: &mut fastrand::Rng) -> jqsem::Case {
    let bytes = Vec::from_iter((0..1248).map(|_| random.u8(..)));
    jqsem::Case::generate(&mut Unstructured::new(&bytes), jqsem::Language::Paper)
}

/// `proofs/Runner/Main.lean` as a program. If it hangs or dies, that costs one case.
struct Runner {
    program: PathBuf,
    child: Child,
    answers: BufReader<ChildStdout>,
    asked: usize,
}

impl Runner {
    fn start(program: &Path) -> Runner {
        let mut command = Command::new("sh");
        command.args(["-c", "ulimit -d 4000000; ulimit -t 5; exec \"$0\""]).arg(program);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        Runner { program: program.into(), answers: BufReader::new(child.stdout.take().unwrap()), child, asked: 0 }
    }

    /// The elements of the stream that `model` gives, unless the runner dies.
    fn ask(&mut self, model: &str, export: &LeanExport, filter: &str, input: &str) -> Option<Vec<Value>> {
        let mut answer = String::new();
        let question = format!("{model} [{}] {filter} {input}", export.definitions().join(", "));
        if writeln!(self.child.stdin.as_ref().unwrap(), "{question}").is_ok() {
            let _ = self.answers.read_line(&mut answer);
        }
        let stream = json::parse(&answer, usize::MAX);
        self.asked += 1;
        // Its limit on time is for all the cases of one process.
        if stream.is_err() || self.asked == 500 {
            *self = Runner::start(&self.program.clone());
        }
        let Ok(Value::Array(elements)) = stream else { return None };
        Some(elements.iter().cloned().collect())
    }
}

impl Drop for Runner {
    fn drop(&mut self) {
        self.child.kill().unwrap();
        assert_ne!(self.child.wait().unwrap().code(), Some(2), "the model could not read a term");
    }
}

/// An output or an error, as the runner writes it.
fn element(item: Item) -> Value {
    let (key, value) = match item {
        Ok(output) => ("output", output),
        Err(error) => ("error", error.unwrap_or(UNSPECIFIED.into())),
    };
    Value::from_iter([(key.into(), value)])
}

fn is_cut(element: &Value) -> bool {
    matches!(element, Value::String(text) if &**text == "cut")
}
