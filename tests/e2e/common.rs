use serde_json::Value;
use std::fs;
use std::io::{Seek, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

pub const BINARY: &str = env!("CARGO_BIN_EXE_jqsem");

pub fn project_file(path: &str) -> String {
    format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))
}

pub fn json_lines(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

pub fn corpus(name: &str) -> Vec<Value> {
    json_lines(&fs::read_to_string(project_file(&format!("corpus/{name}"))).unwrap())
}

pub fn items(array: &Value) -> &[Value] {
    array.as_array().unwrap_or_else(|| panic!("{array} is no array"))
}

pub fn text(string: &Value) -> &str {
    string.as_str().unwrap_or_else(|| panic!("{string} is no string"))
}

#[derive(Debug)]
pub struct Ran {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Ran {
    #[track_caller]
    pub fn exits(self, code: i32) -> Ran {
        assert_eq!(self.code, Some(code), "\n{}\n{}", self.out, self.err);
        self
    }

    #[track_caller]
    pub fn says(self, words: &str) -> Ran {
        assert!(self.out.contains(words), "no `{words}` in:\n{}\n{}", self.out, self.err);
        self
    }

    #[track_caller]
    pub fn complains(self, words: &str) -> Ran {
        assert!(self.err.contains(words), "no `{words}` in:\n{}", self.err);
        self
    }

    pub fn json(&self) -> Vec<Value> {
        json_lines(&self.out)
    }
}

/// An empty folder to run in, with `jqsem` on the path.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Folder {
        Folder(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    pub fn command(&self, program: &str) -> Command {
        let path = format!("{}:{}", Path::new(BINARY).parent().unwrap().display(), std::env::var("PATH").unwrap());
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).env("PATH", path);
        command
    }

    pub fn execute(&self, program: &str, arguments: &[&str], input: &str) -> Ran {
        let mut stdin = tempfile::tempfile().unwrap();
        stdin.write_all(input.as_bytes()).unwrap();
        stdin.rewind().unwrap();
        let output = self.command(program).args(arguments).stdin(stdin).output().unwrap();
        let lossy = |bytes| String::from_utf8_lossy(bytes).into_owned();
        Ran { code: output.status.code(), out: lossy(&output.stdout), err: lossy(&output.stderr) }
    }

    /// Runs jqsem with `line`, which is split as a shell would.
    pub fn jqsem(&self, line: &str) -> Ran {
        let words = shlex::split(line).unwrap();
        self.execute(BINARY, &words.iter().map(String::as_str).collect::<Vec<_>>(), "")
    }

    pub fn shell(&self, script: &str) -> Ran {
        self.execute("bash", &["-c", script], "")
    }

    /// Makes the subject `sh NAME`: the built-in jq, with `definitions` before every filter.
    pub fn wrap_jq(&self, name: &str, definitions: &str) {
        self.write(
            name,
            format!("[ \"$1\" = --version ] && exec echo wrapped\nexec jqsem jq -c '{definitions} '\"$2\"\n"),
        );
    }

    /// Makes the subject `sh NAME`: the built-in jq, unless its filter matches `pattern` and `script` ends it first.
    pub fn wrap_jq_unless(&self, name: &str, pattern: &str, script: &str) {
        self.write(name, format!("case \"$2\" in {pattern}) {script};; esac\nexec jqsem jq \"$@\"\n"));
    }

    pub fn write_cases(&self, name: &str, cases: &[(&str, &str)]) {
        let line =
            |(filter, input): &(&str, &str)| format!("{{\"filter\": {}, \"input\": {input}}}\n", Value::from(*filter));
        self.write(name, cases.iter().map(line).collect::<String>());
    }
}

pub fn jqsem(line: &str) -> Ran {
    Folder::new().jqsem(line)
}

pub fn piped(input: &str, arguments: &[&str]) -> Ran {
    Folder::new().execute(BINARY, arguments, input)
}

pub fn compare_batch(corpus_file: &str, options: &[&str]) -> Ran {
    piped("", &[&["compare", "--json", "--batch", &project_file(&format!("corpus/{corpus_file}"))], options].concat())
}

/// The path of a release of jq, built the ordinary way.
pub fn ordinary_jq(version: &str) -> String {
    Folder::new().execute(&project_file(".ci/build-jq"), &[version], "").exits(0).out.trim().into()
}

/// Runs `script` with Lean on the path.
pub fn with_lean(folder: &Folder, script: &str) -> Ran {
    let lean = Folder::new().execute(&project_file(".ci/conda"), &["lean", "lean4=4.33.0", "lean"], "").exits(0).out;
    folder.shell(&format!("PATH={}:$PATH; {script}", Path::new(lean.trim()).parent().unwrap().display()))
}

/// Builds `targets` in `proofs/`. Several tests do so at the same time, and must take turns.
pub fn lake_build(targets: &str) -> Ran {
    with_lean(&Folder::new(), &format!("cd {}; flock . lake build {targets}", project_file("proofs"))).exits(0)
}

/// What a proof about jq lists under `assumes`.
pub const ASSUMED_OF_JQ: [&str; 9] = [
    "slice-equality",
    "stale-slice",
    "constant-folding",
    "update-identical-value",
    "number-literal",
    "update-fold",
    "update-nested",
    "update-late-check",
    "label-numbers",
];

/// The amendments that hold in jq 1.7.1, if only at times.
pub fn amendments_of_1_7() -> Vec<jqsem_oracle::Amendment> {
    jqsem_oracle::Amendments::jq().with(jqsem_oracle::Amendment::StaleSlice).iter().collect()
}

/// A shell command that prints the page at the address that follows it, after its scripts have run.
/// Chromium's sandbox works neither for root nor on GitHub's runners.
pub const BROWSER: &str = "chromium --headless --disable-gpu --disable-quic --no-first-run --disable-sync \
    --disable-background-networking --disable-component-update --allow-file-access-from-files \
    --user-data-dir=\"$PWD/profile\" $([ $(id -u) = 0 -o -n \"$GITHUB_RUN_ID\" ] && echo --no-sandbox) --dump-dom";
