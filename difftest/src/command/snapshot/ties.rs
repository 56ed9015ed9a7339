//! Ties a captured call to the place in a script where it stands, and finds that place again after an edit.

use crate::case::call::{Bytes, Call};
use crate::scripts::found::Found;
use crate::scripts::script::{Script, files_below};
use crate::support::files;
use crate::support::fingerprint::fingerprint;
use crate::support::text::cut_to;
use similar::TextDiff;
use std::cell::{OnceCell, RefCell};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// How alike a call must be to one that is gone, if neither its words nor its surroundings are the same.
const LEAST_LIKENESS: f32 = 0.6;

/// It has no number of a line, so that moving lines changes nothing.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Tie {
    /// The way to it from the snapshot.
    pub script: String,
    /// As they stand there, with each part that the shell fills in between `‹` and `›`.
    pub words: Vec<String>,
    /// How many arguments each of them gave.
    pub spans: Vec<usize>,
    /// For each place with these words: what stands around it, and a mark of the calls before and after it.
    pub places: Vec<[String; 2]>,
}

/// A call in a script, as it is now.
pub(super) struct ScriptCall {
    pub script: String,
    pub line: usize,
    words: Vec<String>,
    may_split: Vec<bool>,
    /// The position of the word that is its filter, if the script says which that is.
    filter: Option<usize>,
    place: [String; 2],
}

/// The scripts of a project, each read when it is first needed.
pub(super) struct Scripts {
    home: PathBuf,
    root: PathBuf,
    read: RefCell<BTreeMap<String, Vec<Rc<ScriptCall>>>>,
    all: OnceCell<Vec<Rc<ScriptCall>>>,
}

fn mark_of(words: &[String]) -> String {
    format!("{:04x}", fingerprint(&Vec::from_iter(words.iter().map(String::as_str))) & 0xffff)
}

/// What stands before and after `call` on its lines.
fn surroundings(script: &Script, call: &Found) -> String {
    let before = script.text[..call.span.start].trim_end_matches([' ', '\t', '\n', '\\', '|']);
    let is_piped = script.text[before.len()..call.span.start].contains(['|', '\\']);
    let before = if is_piped { before } else { &script.text[..call.span.start] }.rsplit('\n').next().unwrap_or("");
    let after = script.text.get(call.span.end..).and_then(|rest| rest.split(['\n', '#']).next()).unwrap_or("");
    let plain = |text: &str| cut_to(&Vec::from_iter(text.split_whitespace()).join(" "), 60);
    format!("{} {} … {}", call.function, plain(before), plain(after)).trim().into()
}

fn standings(script: &Script, name: &str) -> Vec<Rc<ScriptCall>> {
    let calls: Vec<&Found> = script.calls.iter().filter(|call| !call.is_gh).collect();
    let words: Vec<Vec<String>> =
        calls.iter().map(|call| call.words.iter().map(|word| word.value.template(&script.text)).collect()).collect();
    let mark = |at: Option<usize>| at.and_then(|at| words.get(at)).map_or("-".into(), |words| mark_of(words));
    let standing = |(at, call): (usize, &&Found)| {
        let invocation = call.invocation();
        let filter = invocation.line.filter.map(|at| invocation.words[at]).filter(|word| !word.value.is_hole());
        Rc::new(ScriptCall {
            script: name.into(),
            line: script.position(call.span.start).0,
            words: words[at].clone(),
            may_split: call.words.iter().map(|word| word.may_split).collect(),
            filter: filter.and_then(|filter| call.words.iter().position(|word| std::ptr::eq(word, filter))),
            place: [surroundings(script, call), format!("{} {}", mark(at.checked_sub(1)), mark(Some(at + 1)))],
        })
    };
    calls.iter().enumerate().map(standing).collect()
}

/// The known parts of `template`, and between them the names of its holes.
fn pieces(template: &str) -> Vec<&str> {
    template.split(['‹', '›']).collect()
}

/// `words` without the names of their holes.
fn shape(words: &[String]) -> Vec<String> {
    words.iter().map(|word| Vec::from_iter(pieces(word).into_iter().step_by(2)).join("‹›")).collect()
}

/// What stands in each hole, if `text` is what the shell can make of `template`.
fn fillings<'t>(template: &'t str, text: &'t str) -> Option<Vec<(&'t str, &'t str)>> {
    let pieces = pieces(template);
    let (mut rest, mut found) = (text.strip_prefix(pieces[0])?, Vec::new());
    for (i, pair) in pieces[1..].chunks_exact(2).enumerate() {
        let is_last = 2 * i + 3 >= pieces.len();
        let length = if is_last { rest.strip_suffix(pair[1])?.len() } else { rest.find(pair[1])? };
        found.push((pair[0], &rest[..length]));
        rest = &rest[length + pair[1].len()..];
    }
    rest.is_empty().then_some(found)
}

impl ScriptCall {
    /// How many of `args` each word from `at` on gives, if they can give them.
    fn spans(&self, at: usize, args: &[String], tries: &mut usize) -> Option<Vec<usize>> {
        let Some(word) = self.words.get(at) else { return args.is_empty().then(Vec::new) };
        let counts = [1].into_iter().chain((0..=args.len()).filter(|count| self.may_split[at] && *count != 1));
        counts.filter(|count| *count <= args.len()).find_map(|count| {
            *tries = tries.checked_sub(1)?;
            fillings(word, &args[..count].join(" "))?;
            Some([vec![count], self.spans(at + 1, &args[count..], tries)?].concat())
        })
    }

    fn likeness(&self, tie: &Tie, [around, _]: &[String; 2]) -> f32 {
        let texts =
            [format!("{} {}", self.place[0], self.words.join(" ")), format!("{around} {}", tie.words.join(" "))];
        TextDiff::from_chars(&*cut_to(&texts[0], 500), &*cut_to(&texts[1], 500)).ratio()
    }

    /// `call`, which was made at `tie`, as this place would make it. Nothing, if the shell now fills in something else.
    pub fn remade(&self, tie: &Tie, call: &Call) -> Option<Call> {
        // Of several places that could have made the call, the tie has the words of the first only.
        let is_twin = tie.places.iter().skip(1).any(|it| *it == self.place) && shape(&self.words) == shape(&tie.words);
        if self.words == tie.words || is_twin {
            return Some(call.clone());
        }
        let mut rest: &[Bytes] = &call.args;
        let mut given: Vec<&[Bytes]> = Vec::new();
        for span in &tie.spans {
            given.push(rest.split_off(..*span)?);
        }
        let text_of = |at: usize| if let [only] = given[at] { str::from_utf8(only).ok() } else { None };
        let known: BTreeMap<&str, &str> =
            (0..given.len()).filter_map(|at| fillings(&tie.words[at], text_of(at)?)).flatten().collect();
        let same_name = |l: &str, r: &str| l.trim_matches(['$', '{', '}']) == r.trim_matches(['$', '{', '}']);
        let filled = |word: &str| -> Option<String> {
            let piece = |(i, piece): (usize, &str)| {
                if i % 2 == 0 {
                    Some(piece.to_string())
                } else {
                    known.iter().find(|(name, _)| same_name(name, piece)).map(|(_, value)| value.to_string())
                }
            };
            pieces(word).into_iter().enumerate().map(piece).collect()
        };

        let mut args: Vec<Bytes> = Vec::new();
        for (at, word) in self.words.iter().enumerate() {
            // An operand that is now written otherwise still gets the stored data.
            let in_its_place = given
                .get(at)
                .filter(|_| self.words.len() == given.len() && Some(at) != self.filter && self.filter.is_some());
            let is_data = in_its_place.is_some_and(|old| old.iter().any(|name| call.files.contains_key(name)));
            match (tie.words.iter().position(|old| old == word), filled(word).filter(|_| !is_data)) {
                (Some(old), _) => args.extend_from_slice(given.get(old)?),
                (None, Some(text)) => args.push(text.into_bytes().into()),
                (None, None) => args.extend_from_slice(in_its_place?),
            }
        }
        Some(Call { args, ..call.clone() })
    }

    /// Whether the script itself has the filter, if only in part.
    pub fn has_filter(&self) -> bool {
        self.filter.is_some()
    }
}

impl Scripts {
    pub fn new(home: &Path, root: &Path) -> Scripts {
        Scripts { home: home.into(), root: root.into(), read: RefCell::default(), all: OnceCell::new() }
    }

    /// The calls of the script with this way from the snapshot.
    fn of(&self, name: &str) -> Vec<Rc<ScriptCall>> {
        let path = self.home.join(name);
        let read = || {
            path.is_file()
                .then(|| Script::read(&path).ok().flatten())
                .flatten()
                .map_or(Vec::new(), |script| standings(&script, name))
        };
        self.read.borrow_mut().entry(name.into()).or_insert_with(read).clone()
    }

    fn all(&self) -> &[Rc<ScriptCall>] {
        let calls = |path: PathBuf| self.of(&files::relative(&self.home, &path).to_string_lossy());
        self.all.get_or_init(|| files_below(&self.root).into_iter().flat_map(calls).collect())
    }

    /// The place from which `args` came, with its first line. `caller` is the way to the script that was running.
    pub fn tie(&self, args: &[String], caller: Option<&str>) -> Option<(Tie, usize)> {
        let own = caller.map_or(Vec::new(), |caller| self.of(caller));
        let fits = |it: &&Rc<ScriptCall>| it.spans(0, args, &mut 10_000).is_some();
        let among = |calls: &[Rc<ScriptCall>], has_filter: bool| {
            Some(Vec::from_iter(calls.iter().filter(|it| it.has_filter() == has_filter).filter(fits).cloned()))
                .filter(|found| !found.is_empty())
        };
        let mut found = among(&own, true).or_else(|| among(&own, false)).or_else(|| among(self.all(), true))?;

        // The place that says most of the call is the likeliest.
        let known_length = |it: &Rc<ScriptCall>| {
            it.words.iter().flat_map(|word| pieces(word).into_iter().step_by(2)).map(str::len).sum::<usize>()
        };
        let most = found.iter().map(known_length).max()?;
        found.retain(|it| known_length(it) == most);
        let first = &found[0];
        let is_certain = found.iter().all(|it| it.script == first.script && it.words.len() == first.words.len());
        let places = found.iter().map(|it| it.place.clone()).collect();
        let spans = first.spans(0, args, &mut 10_000).filter(|_| is_certain)?;
        Some((Tie { script: first.script.clone(), words: first.words.clone(), spans, places }, first.line))
    }

    /// Where the places of `tie` are now. A call with the very words of one of `ties` is not taken for another.
    pub fn follow(&self, tie: &Tie, ties: &BTreeSet<&Tie>) -> Vec<Rc<ScriptCall>> {
        let is_same = |it: &Rc<ScriptCall>, tie: &Tie| shape(&it.words) == shape(&tie.words);
        let mut calls = self.of(&tie.script);
        let mut found: Vec<Rc<ScriptCall>> = calls.extract_if(.., |it| is_same(it, tie)).collect();
        let lacking = tie.places.len().saturating_sub(found.len());

        let mut lost: Vec<&[String; 2]> = tie.places.iter().collect();
        for it in &found {
            let known = lost
                .iter()
                .position(|place| **place == it.place)
                .or(lost.iter().position(|place| place[0] == it.place[0]));
            known.into_iter().for_each(|at| _ = lost.remove(at));
        }
        let is_taken = |it: &Rc<ScriptCall>| {
            let alike = calls.iter().filter(|other| other.words == it.words).count();
            ties.iter().any(|other| other.script == tie.script && is_same(it, other) && other.places.len() >= alike)
        };
        let mut calls: Vec<Rc<ScriptCall>> = calls.iter().filter(|it| lacking > 0 && !is_taken(it)).cloned().collect();

        for place in lost.into_iter().take(lacking) {
            let score = |it: &Rc<ScriptCall>| {
                let neighbours = it.place[1].split(' ').zip(place[1].split(' ')).filter(|(l, r)| l == r).count();
                let (likeness, is_in_place) = (it.likeness(tie, place), it.place[0] == place[0]);
                let was_beside = place[1].contains(&mark_of(&it.words)) && neighbours == 0;
                (!was_beside && (is_in_place || likeness >= LEAST_LIKENESS)).then_some((
                    is_in_place,
                    neighbours,
                    (likeness * 1000.0) as u32,
                ))
            };
            let best = calls.iter().enumerate().filter_map(|(at, it)| Some((score(it)?, at))).max();
            found.extend(best.map(|(_, at)| calls.remove(at)));
        }
        if found.is_empty() {
            // It may have moved to another file.
            found.extend(
                self.all()
                    .iter()
                    .filter(|it| it.words == tie.words && tie.places.iter().any(|place| place[0] == it.place[0]))
                    .take(1)
                    .cloned(),
            );
        }
        found
    }
}
