//! Generates scripts of bash in which every call of jq runs.
//!
//! Each call has an argument `callN` of its own, by which the judge knows it. Text that is no call has `decoy` instead.

use super::pick;
use fastrand::Rng;

const FILTERS: [&str; 16] = [
    ".",
    ".a",
    ".[] | select(.n > 1)",
    r#""\(.a)\t\(.b)""#,
    r#".["it's"]"#,
    "{a, b: $x}",
    ".a # why (not\n| .b",
    r#"test("^a\\.b$")"#,
    ". as [$a] | $a * 2",
    r#""`x` é ›""#,
    "length",
    ".a; .b & .c",
    r#""$(x) ${y}""#,
    "if . then 1 else {} end",
    ".[0]",
    "",
];

/// In these, `CALL` stands for a command, and `QUOTED` for that command as one quoted word.
const RUNNERS: [&str; 24] = [
    "env -u Y A=1 CALL",
    "A=1 B='x y' CALL",
    "command CALL",
    "timeout 9 CALL",
    "timeout -s KILL \"${T:-9}\" CALL",
    "nice -n 1 stdbuf -o0 CALL",
    "time -p CALL",
    "! CALL",
    "echo x | xargs -n1 CALL",
    "echo x | xargs -I@@ CALL @@",
    "find . -maxdepth 0 -exec true \\; -exec CALL {} \\;",
    "retry 2 CALL",
    "bash -c QUOTED",
    "bash -ce QUOTED",
    "bash -o pipefail -c -- QUOTED name",
    "bash <<< QUOTED",
    "echo QUOTED | bash",
    "eval QUOTED",
    " (trap QUOTED EXIT)",
    "2>/dev/null CALL",
    "CALL >/dev/null 2>&1 </dev/null",
    "CALL <<< 'it''s'",
    "CALL {fd}>/dev/null",
    " (exec CALL)",
];

/// In these, `BODY` stands for a statement and `END` for a new delimiter.
const FRAMES: [&str; 39] = [
    "v=$(BODY\n)",
    "v=\"a $(BODY\n) b\"",
    ": \"${unset:-$(BODY\n)}\"",
    ": ${unset:-'}'$(BODY\n)}",
    "v=(1 # it's\n \"$(BODY\n)\")",
    "cat <(BODY\n)",
    "while read -r _; do :; done < <(BODY\n)",
    ": $(( 1 + 0$(BODY\n) ))",
    "v=$(case a in a) BODY\n;; esac)",
    "v=$( # it's (\nBODY\n)",
    "cat <<END\nit's \"\n  $(BODY\n)\nEND\n:",
    "cat <<-END | cat\n\t\\$(no) $(BODY\n)\n\tEND\n:",
    "bash -O extglob <<'END'\nBODY\nEND\n:",
    "cat <<'END' | bash -O extglob -s\nBODY\nEND\n:",
    "{ BODY\n} 2>&1",
    " (BODY\n)",
    " ( (BODY\n) | cat)",
    "if true; then BODY\nfi",
    "if false; then :; elif true\nthen\nBODY\nelse :; fi",
    "if { BODY\n}; then :; fi",
    "for i in 'a b' \"$(echo c)\"; do BODY\ndone",
    "for ((i = 0; i < 1; i++)); do BODY\ndone",
    "for i in a; { BODY\n}",
    "until false; do BODY\nbreak; done",
    "select i in a; do BODY\nbreak; done <<< 1",
    "case 'a b' in\n  ?*' '?*) BODY\n;;\n  *) ;;\nesac",
    "case a in (b|\"c)\") ;; @(a|d)) BODY\n;& x) esac",
    "case in in in) BODY\nesac",
    "NAME() { BODY\n}; NAME",
    "function NAME { BODY\n}\nNAME",
    "NAME ()\n(\nBODY\n)\nNAME",
    "[[ a =~ ^(a|b\\ c)$ && 1 < 2 ]] && { BODY\n}",
    "[[ -z $(BODY\n) ]]",
    " ((1 << 2)) && { BODY\n}",
    "false ||\n  # it's\n  { BODY\n}",
    "echo a#b $# ${#v} |\n{ BODY\n}",
    "{ BODY\n} & wait",
    "t=\"${t:-a;b;c}\"; BODY",
    ": \"${v//\\\"/\\'}\" $'\\'' \"$\" \\\n  '\\'; BODY",
];

const DECOYS: [&str; 14] = [
    "# jq . decoy",
    ": # it's `jq . decoy`",
    "echo jq . decoy",
    "echo 'a; jq . decoy'",
    "echo \"\\$(jq . decoy) \\`jq . decoy\\`\"",
    "printf '%s\\n' '$(jq . decoy)'",
    "cat <<'END'\n$(jq . decoy)\njq . decoy\nEND\n:",
    "cat <<END\njq . decoy\n END\nENDING\njq . decoy\nEND\n:",
    "cat <<END <<\\END2\na\nEND\n`jq . decoy`\nEND2\n:",
    "unused='jq . decoy'",
    "case x in jq) ;; decoy) ;; esac",
    "command -v jq decoy",
    "log jq . decoy",
    "for word in jq . decoy; do :; done",
];

const PRELUDE: &str = r#"shopt -s extglob
retry() { shift; "$@"; }
log() { echo "$*"; }
export -f retry log
"#;

pub struct Grammar {
    rng: Rng,
    numbers: usize,
    /// Statements that must come before the next call.
    preparation: String,
}

pub fn script(seed: u64) -> String {
    let mut grammar = Grammar::new(seed);
    let statements: Vec<String> = (0..3).map(|_| grammar.statement(2)).collect();
    format!("{PRELUDE}{}\n", statements.join("\n"))
}

fn single_quoted(text: &str) -> String {
    format!("'{}'", text.replace('\'', r"'\''"))
}

fn with_backslashes(text: &str, needs_one: impl Fn(char) -> bool) -> String {
    text.chars().map(|it| if needs_one(it) { format!("\\{it}") } else { it.to_string() }).collect()
}

impl Grammar {
    pub fn new(seed: u64) -> Grammar {
        Grammar { rng: Rng::with_seed(seed), numbers: 0, preparation: String::new() }
    }

    pub fn fresh(&mut self, prefix: &str) -> String {
        self.numbers += 1;
        format!("{prefix}{}", self.numbers)
    }

    /// `text` as one word, in any of the ways to quote it.
    fn quoted(&mut self, text: &str) -> String {
        let double = || format!("\"{}\"", with_backslashes(text, |it| "$`\"\\".contains(it)));
        match self.rng.usize(..8) {
            0 | 1 => double(),
            2 => format!("${}", double()),
            3 => format!(
                "$'{}'",
                with_backslashes(text, |it| "'\\".contains(it)).replace('\n', "\\n").replace('|', "\\x7c")
            ),
            4 if !text.is_empty() && !text.contains('\n') => {
                with_backslashes(text, |it| !it.is_alphanumeric() && it != '.')
            }
            5 if text.len() > 1 => {
                let (middle, _) = text.char_indices().nth(self.rng.usize(..text.chars().count())).unwrap();
                self.quoted(&text[..middle]) + pick(&mut self.rng, &["", "\\\n"]) + &self.quoted(&text[middle..])
            }
            _ => single_quoted(text),
        }
    }

    /// A word that gives `text`, perhaps through a variable.
    fn word(&mut self, text: &str) -> String {
        let (name, end) = (self.fresh("var"), self.fresh("END"));
        let quoted = self.quoted(text);
        self.preparation += &match self.rng.usize(..24) {
            0 | 1 => format!("{name}={quoted}\n"),
            2 => format!("{name}=other\n{name}={quoted}\n"),
            3 => format!("false && {name}=other\n"),
            4 => format!(" ({name}=other)\n"),
            5 => format!("{name}=$(cat <<'{end}'\n{text}\n{end}\n)\n"),
            6 => format!("read -r -d '' {name} <<'{end}'\n  {text}\n{end}\n"),
            7 => format!("read -d '' {name} <<'{end}'\n{text}\n{end}\n"),
            8 => format!("{name}=.old; {name}+={quoted}\n"),
            9 => format!("{name}=other true\n"),
            10 => format!("{name}=other; set_{name}() {{ {name}={quoted}; }}; set_{name}\n"),
            11 => return format!("\"$(printf %s {quoted})\""),
            _ => return quoted,
        };
        pick(&mut self.rng, &["\"$NAME\"", "\"${NAME}\"", "'.x | '\"$NAME\""]).replace("NAME", &name)
    }

    /// A call of jq with all its words.
    fn call(&mut self, may_use_variables: bool) -> String {
        let filter = pick(&mut self.rng, &FILTERS);
        let name = pick(&mut self.rng, &["jq", "jq", "jq", "jq", "'jq'", "\\jq", "j\"q\"", "./bin/jq"]);
        let options = pick(&mut self.rng, &["", "", "-r", "-c --arg x 'a b'", "--arg x \"$PWD\"", "$unset", "-{r,c}"]);
        let filter = if may_use_variables { self.word(filter) } else { self.quoted(filter) };
        let files = pick(&mut self.rng, &["", "", "", "d.json", "*.json", "~/d", "d?.json"]);
        let marker = self.fresh("call");
        let gap = pick(&mut self.rng, &[" ", " ", "  ", "\t", " \\\n  "]);
        [name, options, &filter, &marker, files].join(gap).trim_end_matches([' ', '\t', '\n', '\\']).into()
    }

    fn simple_statement(&mut self) -> String {
        let call = match self.rng.usize(..10) {
            0..4 => self.call(true),
            4 => {
                let in_backquotes = with_backslashes(&self.call(true), |it| "$`\\".contains(it));
                format!("echo `true` `{in_backquotes}`")
            }
            5 => format!("{} | {}", self.call(true), self.call(true)),
            _ => {
                let runner = pick(&mut self.rng, &RUNNERS);
                let call = self.call(runner.contains("CALL"));
                runner.replace("QUOTED", &self.quoted(&call)).replace("CALL", &call)
            }
        };
        std::mem::take(&mut self.preparation) + &call
    }

    fn statement(&mut self, depth: usize) -> String {
        let (end, name) = (self.fresh("END"), self.fresh("function"));
        match self.rng.usize(..8) {
            0 => format!("{}\n{}", pick(&mut self.rng, &DECOYS).replace("END", &end), self.simple_statement()),
            1..5 if depth > 0 => {
                let frame = pick(&mut self.rng, &FRAMES).replace("END", &end).replace("NAME", &name);
                frame.replace("BODY", &self.statement(depth - 1))
            }
            _ => self.simple_statement(),
        }
    }
}
