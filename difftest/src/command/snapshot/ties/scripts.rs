//! The scripts of a project. Each is read when it is first needed, and known by the way to it from the snapshot.

use super::place::Place;
use super::site::{Site, sites_of};
use super::template::Template;
use super::tie::Tie;
use crate::scripts::found::Why;
use crate::scripts::kinds::{Dialect, dialect_by_name};
use crate::scripts::marks::context::code_of;
use crate::scripts::marks::feeds::{Feeds, feeds_of};
use crate::scripts::marks::mark::Mark;
use crate::scripts::script::{Script, ScriptText};
use crate::scripts::walk::files_below;
use crate::support::files;
use std::cell::{OnceCell, RefCell};
use std::collections::{BTreeSet, HashMap};
use std::ffi::OsString;
use std::hash::Hash;
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// The scripts that were running when a call was made.
pub(crate) type Callers = BTreeSet<String>;

pub(crate) struct Loaded {
    pub script: Script,
    pub sites: Vec<Rc<Site>>,
    by_place: HashMap<Place, Rc<Site>>,
}

/// Some scripts, and all that they include by `source` or `.`.
#[derive(Default)]
pub(crate) struct Company {
    pub names: BTreeSet<String>,
    /// Whether they include a file whose name the shell fills in.
    pub is_open: bool,
}

struct Cache<Key, Value>(RefCell<HashMap<Key, Value>>);

impl<Key: Eq + Hash, Value: Clone> Cache<Key, Value> {
    fn new() -> Cache<Key, Value> {
        Cache(RefCell::default())
    }

    fn get_or_make(&self, key: Key, make: impl FnOnce() -> Value) -> Value {
        if let Some(known) = self.0.borrow().get(&key) {
            return known.clone();
        }
        let made = make();
        self.0.borrow_mut().insert(key, made.clone());
        made
    }
}

pub(crate) struct Scripts {
    /// The folder of the snapshot.
    home: PathBuf,
    root: PathBuf,
    files: OnceCell<Vec<String>>,
    by_file_name: OnceCell<HashMap<OsString, Vec<String>>>,
    all_scripts: OnceCell<Vec<String>>,
    loaded: Cache<String, Option<Rc<Loaded>>>,
    companies: Cache<BTreeSet<String>, Rc<Company>>,
    feeds: Cache<(String, Callers), Rc<Vec<Feeds>>>,
    code: Cache<Callers, Mark>,
    repeats: Cache<Callers, bool>,
}

fn is_for_another_interpreter(path: &Path) -> bool {
    let ending = path.extension().unwrap_or_default().to_string_lossy();
    ["py", "js", "mjs", "cjs", "ts", "rb", "pl", "php", "lua"].contains(&&*ending)
}

impl Scripts {
    pub fn new(home: &Path, root: &Path) -> Scripts {
        Scripts {
            home: home.into(),
            root: root.into(),
            files: OnceCell::new(),
            by_file_name: OnceCell::new(),
            all_scripts: OnceCell::new(),
            loaded: Cache::new(),
            companies: Cache::new(),
            feeds: Cache::new(),
            code: Cache::new(),
            repeats: Cache::new(),
        }
    }

    /// The file `name`, if it is there. One of no known kind is read as shell, unless it is in another language.
    pub fn get(&self, name: &str) -> Option<Rc<Loaded>> {
        self.loaded.get_or_make(name.into(), || {
            let path = Some(self.home.join(name)).filter(|path| path.is_file())?;
            let text = ScriptText::read(&path).ok()??;
            let text = if is_for_another_interpreter(&path) { text } else { text.into_shell_if_possible() };
            let script = Script::new(&path, text).ok()?;
            let sites: Vec<Rc<Site>> = sites_of(&script, name).into_iter().map(Rc::new).collect();
            let by_place = sites.iter().map(|site| (site.place, site.clone())).collect();
            Some(Rc::new(Loaded { script, sites, by_place }))
        })
    }

    pub fn sites(&self, name: &str) -> Vec<Rc<Site>> {
        self.get(name).map_or(Vec::new(), |loaded| loaded.sites.clone())
    }

    /// Every file of the project that git does not ignore.
    fn files(&self) -> &[String] {
        let way_to = |path: PathBuf| files::relative(&self.home, &path).to_string_lossy().into_owned();
        self.files.get_or_init(|| files_below(&self.root).files.into_iter().map(way_to).collect())
    }

    /// The files of the project whose paths end in `ending`.
    pub(super) fn ending_in(&self, ending: &Path) -> Vec<String> {
        let namesakes = self.by_file_name.get_or_init(|| {
            let mut by_file_name: HashMap<OsString, Vec<String>> = HashMap::new();
            for name in self.files() {
                by_file_name
                    .entry(Path::new(name).file_name().unwrap_or_default().into())
                    .or_default()
                    .push(name.clone());
            }
            by_file_name
        });
        let candidates = ending.file_name().and_then(|file_name| namesakes.get(file_name)).into_iter().flatten();
        candidates.filter(|name| self.home.join(name).ends_with(ending)).cloned().collect()
    }

    /// Every shell script, Makefile and the like of the project.
    pub(super) fn all(&self) -> &[String] {
        let is_script = |name: &&String| {
            let text = ScriptText::read(&self.home.join(name)).ok().flatten();
            text.is_some_and(|text| !matches!(text.dialect, Dialect::Jq | Dialect::Other))
        };
        self.all_scripts.get_or_init(|| self.files().iter().filter(is_script).cloned().collect())
    }

    pub fn company(&self, starts: &BTreeSet<String>) -> Rc<Company> {
        self.companies.get_or_make(starts.clone(), || {
            let mut company = Company::default();
            let mut pending: Vec<String> = starts.iter().cloned().collect();
            while let Some(name) = pending.pop() {
                let Some(loaded) = self.get(&name) else { continue };
                if !company.names.insert(name) {
                    continue;
                }
                for included in loaded.script.inclusions() {
                    match included {
                        Some(file_name) => pending.extend(self.ending_in(Path::new(&file_name))),
                        None => company.is_open = true,
                    }
                }
            }
            Rc::new(company)
        })
    }

    /// The scripts that may set a variable or call a function of `starts`. If it is not known which file they include,
    /// it may be any shell script or Makefile of the project.
    fn that_run_with(&self, starts: &BTreeSet<String>) -> Vec<Rc<Loaded>> {
        let company = self.company(starts);
        let mut names = company.names.clone();
        if company.is_open {
            let can_be_included =
                |name: &&String| !matches!(dialect_by_name(Path::new(name)), Dialect::Yaml | Dialect::Dockerfile);
            names.extend(self.all().iter().filter(can_be_included).cloned());
        }
        names.iter().filter_map(|name| self.get(name)).collect()
    }

    /// What feeds each call of the script `name`, by the call's position, when the `callers` run it.
    pub fn feeds(&self, name: &str, callers: &Callers) -> Rc<Vec<Feeds>> {
        self.feeds.get_or_make((name.into(), callers.clone()), || {
            let Some(own) = self.get(name) else { return Rc::default() };
            let together = self.that_run_with(&callers.iter().cloned().chain([name.into()]).collect());
            let others = together.iter().filter(|other| !Rc::ptr_eq(other, &own)).map(|other| &other.script);
            Rc::new(feeds_of(&own.script, &Vec::from_iter(others), &self.programs_run_by(&together)))
        })
    }

    /// A mark of the code of each other file of the project that `scripts` may run, by the name of the file.
    fn programs_run_by(&self, scripts: &[Rc<Loaded>]) -> HashMap<String, Mark> {
        let mut programs: HashMap<String, Mark> = HashMap::new();
        for name in BTreeSet::from_iter(scripts.iter().flat_map(|loaded| loaded.script.programs())) {
            let files = self.ending_in(Path::new(&name)).into_iter().filter_map(|file| self.get(&file));
            let others: Vec<Rc<Loaded>> =
                files.filter(|file| !scripts.iter().any(|known| Rc::ptr_eq(known, file))).collect();
            if !others.is_empty() {
                programs.insert(name, Mark::of_sequence(others.iter().map(|file| code_of(&file.script))));
            }
        }
        programs
    }

    /// A fingerprint of all the code of the `callers`, and of what they include.
    pub fn code(&self, callers: &Callers) -> u32 {
        let mark_all = || Mark::of_sequence(self.that_run_with(callers).iter().map(|loaded| code_of(&loaded.script)));
        self.code.get_or_make(callers.clone(), mark_all).named
    }

    /// Whether the script `name` runs a command that the shell fills in, and that may be jq.
    pub fn may_hide_a_call(&self, name: &str) -> bool {
        self.get(name).is_some_and(|loaded| loaded.script.unread.iter().any(|place| place.why == Why::UnknownCommand))
    }

    /// Whether the `callers` may repeat a call more or less often by chance.
    pub fn may_repeat_calls(&self, callers: &Callers) -> bool {
        // We cannot tell the loops of a script in another language.
        let may_repeat =
            |loaded: &Rc<Loaded>| loaded.script.dialect == Dialect::Other || loaded.script.tree.has_open_ended_loop();
        self.repeats
            .get_or_make(callers.clone(), || callers.is_empty() || self.that_run_with(callers).iter().any(may_repeat))
    }

    /// `tie`, which has the place of one of today's sites, with the feeds that this site has under `callers`.
    pub fn tie_again(&self, tie: &Tie, callers: &Callers) -> Option<Tie> {
        let loaded = self.get(&tie.script)?;
        Some(self.tie_to(loaded.by_place.get(&tie.place)?, tie.spans.clone(), callers))
    }

    /// What a snapshot stores of `site`, whose words gave `spans` arguments each.
    pub fn tie_to(&self, site: &Site, spans: Vec<usize>, callers: &Callers) -> Tie {
        let feeds = &self.feeds(&site.script, callers)[site.position];
        let marked = |(word, marks): (&Template<String>, &Vec<Mark>)| Template {
            known: word.known.clone(),
            holes: marks.clone(),
        };
        let words = site.words.iter().zip(&feeds.holes).map(marked).collect();
        Tie { script: site.script.clone(), place: site.place, words, spans, program: feeds.program }
    }
}
