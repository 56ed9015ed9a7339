//! A script as a list of steps, each with one call of jq, so that an edit of a known kind can be made to it.

use super::pick;
use fastrand::Rng;

pub const INPUTS: [&str; 3] = [
    r#"{"a":1,"b":"x","c":[3,1],"cents":4200}"#,
    r#"{"a":2,"b":"y","c":[],"cents":7300}"#,
    r#"{"a":1,"b":"z›","c":[5],"cents":9900}"#,
];

const FILTERS: [&str; 12] = [
    ".a",
    ".b",
    ".c",
    ".c | length",
    ".a + 1",
    "{a, b}",
    "[.cents, 5000] | min",
    "[.cents, 8000] | min",
    r#""› \(.b)""#,
    ".c[]",
    ".a > 1",
    ".nothing",
];
const FLAGS: [&str; 4] = ["-c", "-r", "-e", "-j"];

/// The ways in which a call gets its words. `NAME` is a variable or a function of the step. The
/// script prints a label before each step, so the judge can tell which step gave what.
const FORMS: [&str; 24] = [
    "jq FLAG 'FILTER' FILE",
    "jq FLAG 'FILTER' FILE",
    "NAME=$(jq FLAG 'FILTER' FILE); echo \"$NAME\"",
    "echo 'INPUT' | jq FLAG 'FILTER'",
    "NAME='INPUT'\njq FLAG 'FILTER' <<< \"$NAME\"",
    "for NAME in FILE d0.json d1.json d2.json; do\njq FLAG 'FILTER' \"$NAME\"\ndone",
    "if [ -e FILE ]; then\njq FLAG 'FILTER' FILE\nelse\njq FLAG . FILE\nfi",
    "NAME() {\njq FLAG 'FILTER' FILE\n}\nNAME",
    "NAME='FILTER'\njq FLAG \"$NAME\" FILE",
    "NAME=FLAG\njq $NAME 'FILTER' FILE",
    "NAME=$(cat <<'END'\nFILTER\nEND\n)\njq FLAG \"$NAME\" FILE",
    "sh -c 'jq FLAG \"$1\" FILE' - 'FILTER'",
    "reused='FILTER'\njq FLAG \"$reused\" FILE",
    "NAME=(FLAG)\nNAME+=('FILTER')\njq \"${NAME[@]}\" FILE",
    "NAME=.\nif [ -e FILE ]; then NAME='FILTER'; fi\njq FLAG \"$NAME\" FILE",
    "for NAME in 'FILTER' .a; do\njq FLAG \"$NAME\" FILE\ndone",
    "while read -r NAME; do\njq FLAG \"($NAME)\" FILE\ndone <<'END'\nFILTER\nEND",
    "query FLAG 'FILTER' FILE",
    "NAME=$(query FLAG 'FILTER' FILE); echo \"$NAME\"",
    "from_library FLAG 'FILTER' FILE",
    "NAME() { echo 'FILTER'; }\njq FLAG \"$(NAME)\" FILE",
    "cat > pNUMBER.jq <<'END'\nFILTER\nEND\njq FLAG -f pNUMBER.jq FILE",
    "bash tool.sh FLAG 'FILTER' < FILE",
    "NAME=$(echo jq)\n\"$NAME\" FLAG 'FILTER' FILE",
];

/// In so many of the first forms, the filter is in the call, or in a variable that is assigned once.
const LITERAL_FORMS: usize = 11;

pub const LIBRARY: &str = "from_library() {\n  local flag=$1\n  shift\n  jq \"$flag\" -M \"$@\"\n}\n";
pub const TOOL: &str = "jq --tab \"$1\" \"$2\"\n";

#[derive(Clone)]
struct Step {
    number: usize,
    form: &'static str,
    name: String,
    flag: &'static str,
    filter: String,
    input: usize,
    /// What stands before the step, such as a comment.
    prefix: &'static str,
    has_other_layout: bool,
}

#[derive(Clone)]
pub struct Model(Vec<Step>);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Edit {
    Filter,
    Flag,
    SwappedFilters,
    Deletion,
    Input,
    SwappedInputs,
    EarlyExit,
    Move,
    Comment,
    Layout,
    EqualFilter,
    Rename,
    /// An equal filter that reaches its call through a function, a loop or a file. Only a run can tell that it is equal.
    EqualFedFilter,
}

impl Edit {
    /// The edits that are chosen. An `EqualFilter` may turn out to be an `EqualFedFilter`.
    pub const CHOSEN: [Edit; 12] = [
        Edit::Filter,
        Edit::Flag,
        Edit::SwappedFilters,
        Edit::Deletion,
        Edit::Input,
        Edit::SwappedInputs,
        Edit::EarlyExit,
        Edit::Move,
        Edit::Comment,
        Edit::Layout,
        Edit::EqualFilter,
        Edit::Rename,
    ];

    pub fn is_meant_to_be_harmless(self) -> bool {
        self >= Edit::Move
    }

    pub fn changes_the_code(self) -> bool {
        !matches!(self, Edit::Comment | Edit::Layout)
    }

    /// Whether plain `check` answers for it.
    pub fn is_of_the_words(self) -> bool {
        self <= Edit::Deletion
    }
}

impl Step {
    fn text(&self) -> String {
        let mut form = self.form.to_string();
        if self.has_other_layout {
            form = form
                .replace("\njq FLAG ", "\n\n    jq  FLAG \\\n      ")
                .replace("; do", "\ndo")
                .replace(" | jq", " |\n  jq");
            form = form.replace("\"$NAME\"", "\"${NAME}\"").replace("; echo", "\necho");
        }
        let form =
            form.replace("NAME", &self.name).replace("FLAG", self.flag).replace("NUMBER", &self.number.to_string());
        let form = form.replace("FILE", &format!("d{}.json", self.input)).replace("INPUT", INPUTS[self.input]);
        format!("{}echo '<step>{}'\n{}\n", self.prefix, self.number, form.replace("FILTER", &self.filter))
    }
}

impl Model {
    pub fn new(rng: &mut Rng) -> Model {
        let mut steps: Vec<Step> = Vec::new();
        for number in 0..rng.usize(3..6) {
            let fresh = Step {
                number,
                form: pick(rng, &FORMS),
                name: format!("name{number}"),
                flag: pick(rng, &FLAGS),
                filter: pick(rng, &FILTERS).into(),
                input: rng.usize(..INPUTS.len()),
                prefix: "",
                has_other_layout: false,
            };
            // Calls that are alike are the hardest to tell apart.
            steps.push(match (steps.last().cloned(), rng.usize(..8)) {
                (Some(last), 0) => Step { number, name: fresh.name, ..last },
                (Some(last), 1) => Step { form: last.form, flag: last.flag, input: last.input, ..fresh },
                (Some(last), 2) => Step { form: last.form, flag: last.flag, filter: last.filter, ..fresh },
                _ => fresh,
            });
        }
        Model(steps)
    }

    pub fn text(&self) -> String {
        let steps: String = self.0.iter().map(Step::text).collect();
        format!(". ./library.sh\nquery() {{\n  jq -S \"$1\" \"$2\" \"$3\"\n}}\n{steps}echo '<step>end'\n")
    }

    /// Whether a step has the last form, whose call no reader can find.
    pub fn has_hidden_call(&self) -> bool {
        self.0.iter().any(|step| Some(&step.form) == FORMS.last())
    }

    /// The model after `edit`, and what that edit turned out to be.
    pub fn edited(&self, edit: Edit, rng: &mut Rng) -> (Model, Edit) {
        let mut steps = self.0.clone();
        let at = rng.usize(..steps.len());
        let is_fed = !FORMS[..LITERAL_FORMS].contains(&steps[at].form);
        let other = (at + rng.usize(1..steps.len())) % steps.len();
        match edit {
            Edit::Filter => steps[at].filter = pick(rng, &FILTERS).into(),
            Edit::Flag => steps[at].flag = pick(rng, &FLAGS),
            Edit::SwappedFilters => {
                (steps[at].filter, steps[other].filter) = (steps[other].filter.clone(), steps[at].filter.clone())
            }
            Edit::Deletion => _ = steps.remove(at),
            Edit::Input => steps[at].input = rng.usize(..INPUTS.len()),
            Edit::SwappedInputs => (steps[at].input, steps[other].input) = (steps[other].input, steps[at].input),
            Edit::EarlyExit => steps[at].prefix = pick(rng, &["exit 0\n", "exit 3\n"]),
            Edit::Move => {
                let moved = steps.remove(at);
                steps.insert(other, moved);
            }
            Edit::Comment => steps[at].prefix = "\n# It's `jq .a` that we want.\n",
            Edit::Layout => steps.iter_mut().for_each(|step| step.has_other_layout = true),
            Edit::EqualFilter | Edit::EqualFedFilter => {
                steps[at].filter = pick(rng, &["(F)", "F | .", ". | F"]).replace('F', &steps[at].filter)
            }
            Edit::Rename => steps[at].name = "renamed".into(),
        }
        (Model(steps), if edit == Edit::EqualFilter && is_fed { Edit::EqualFedFilter } else { edit })
    }
}
