//! Generates Makefiles in which every call of jq runs. Calls and decoys are marked as in the grammar of the shell.

use super::pick;
use fastrand::Rng;

/// These are written as make needs them, with `$$` for a dollar.
const FILTERS: [&str; 8] = [
    ".a",
    "'.[] | .b'",
    "'. as $$x | $$x'",
    r#""\"a\" + .b""#,
    "'{a: (.b)}'",
    r#"".$$HOME""#,
    "'.a | \\\n\t.b'",
    "'.$(KEY)'",
];

/// A part of a Makefile: what stands before the rule, and a line of the recipe. `CALL` stands for a call, `ARGS` for its
/// arguments, and `NAME` for a new name.
const PARTS: [(&str, &str); 27] = [
    ("", "CALL"),
    ("", "@CALL # it's"),
    ("", "-@ CALL"),
    ("", "true && \\\n\t  CALL"),
    ("", "v=$$(CALL); for i in 1; do \\\n\ttrue; done"),
    ("", "$(Q)CALL"),
    ("", "echo $(shell CALL)"),
    ("", "$(foreach x,a b,CALL $(x);)"),
    ("", "$(if $(KEY),CALL)"),
    ("NAME := jq # or gojq\n", "$(NAME) ARGS"),
    ("NAME ?= jq -r\n", "${NAME} ARGS"),
    ("NAME = CALL\n", "$(NAME)"),
    ("NAME = ARGS\n", "jq $(NAME)"),
    ("NAME := .[] | .name ## the names\n", "jq '[$(NAME)]' MARKER"),
    ("NAME = '.a'\nNAME += -r\n", "jq $(NAME) MARKER"),
    ("NAME = '.a'\nall: NAME = '.b'\n", "jq $(NAME) MARKER"),
    ("NAME := '.a | $(NAME_LATER)'\nNAME_LATER = .[]\n", "jq $(NAME) MARKER"),
    ("NAME = '\"\\#\"'\n", "jq $(NAME) MARKER"),
    ("NAME := $(shell CALL)\n", "true"),
    ("NAME != CALL\n", "true"),
    ("NAME_FIRST = 1\nifdef KEY\n\tNAME := $(shell CALL)\nendif\n", "true"),
    ("define NAME\n@true\nCALL\nendef\n", "$(NAME)"),
    ("NAME = jq $(1) MARKER\n", "$(call NAME,'.a | .b')"),
    ("define NAME\n$(1):\n\tjq '. as $$$$x' MARKER\nendef\n$(eval $(call NAME,NAME))\nall: NAME\n", "true"),
    ("all: NAME\nNAME: ; CALL\n", "true"),
    ("all: NAME\nNAME:\n\ttrue\n\n# it's\nifdef KEY\n\tCALL\nendif\n", "true"),
    ("NAME = jq\n", "sh -c \"$(NAME) -r . MARKER\""),
];

const DECOYS: [&str; 4] = [
    "# jq . decoy \\\n  jq . decoy\n",
    "X := 1 # $(shell jq . decoy)\n",
    "define HELP\nUsage:\n\tjq must be installed, decoy\nendef\n",
    "PACKAGES = jq decoy\n",
];

pub fn makefile(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let mut head = String::from("KEY = k\nQ = @\n");
    let mut recipe = String::new();
    for number in 0..4 {
        let (before, line) = PARTS[rng.usize(..PARTS.len())];
        let arguments =
            format!("{} {} MARKER", pick(&mut rng, &["", "-r", "--arg k $(KEY)"]), pick(&mut rng, &FILTERS));
        let filled = |text: &str| {
            let text = text.replace("CALL", "jq ARGS").replace("ARGS", &arguments);
            text.replace("MARKER", &format!("call{number}")).replace("NAME", &format!("name{number}"))
        };
        head += pick(&mut rng, &DECOYS);
        head += &filled(before);
        recipe += &format!("\t{}\n", filled(line));
    }
    match rng.usize(..8) {
        0 => format!(".ONESHELL:\n{head}all:\n{recipe}"),
        1 => format!("{head}.RECIPEPREFIX = >\nall:\n{}", format!("\n{recipe}").replace("\n\t", "\n>")),
        _ => format!("{head}all:\n{recipe}"),
    }
}
