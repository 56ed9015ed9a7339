//! Gives the call that a site would make today, on the input of a stored call.

use super::site::Site;
use super::template::Template;
use crate::case::call::{Bytes, Call};
use crate::case::programs::{environment_variables_read, reads_inputs};
use jqsem_oracle::command::Flag;

/// Why only a run of the script can tell what a site now gives.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Doubt {
    FeedChanged,
    ReadsMore,
    CodeChanged,
}

impl Doubt {
    pub fn in_words(self) -> &'static str {
        match self {
            Doubt::FeedChanged => "what feeds the filter or the flags of this call has changed",
            Doubt::ReadsMore => "this call now reads an input, a file or a variable that is not stored",
            Doubt::CodeChanged => "this call is not tied to a place, and the code of its script has changed",
        }
    }
}

/// A stored call, with the words that gave its arguments.
pub(super) struct Recipe<'r, Hole> {
    pub call: &'r Call,
    pub words: &'r [Template<Hole>],
    pub spans: &'r [usize],
    /// Whether a hole of the site has the value that a stored hole had. It gets the stored hole, the position of the
    /// site's word, and the position of the hole within that word.
    pub is_same_hole: &'r dyn Fn(&Hole, usize, usize) -> bool,
}

pub(super) struct Remade {
    pub call: Call,
    /// How many arguments each word of the site gives.
    pub spans: Vec<usize>,
}

impl<Hole> Recipe<'_, Hole> {
    pub fn remade_at(&self, site: &Site) -> Result<Remade, Doubt> {
        let given = self.arguments_of_each_word();
        let unchanged: Vec<Option<usize>> = (0..site.words.len()).map(|at| self.same_word(site, at)).collect();
        let mut spare_files = self.words_of_data(site).into_iter().filter(|old| !unchanged.contains(&Some(*old)));
        let mut remade = Remade { call: Call { args: Vec::new(), ..self.call.clone() }, spans: Vec::new() };
        for (at, same) in unchanged.iter().enumerate() {
            // A file that is now named otherwise is an input, and inputs are taken from the snapshot.
            let is_one_file = site.data_files.contains(&at) && !site.may_split[at];
            let old = same.or_else(|| if is_one_file { spare_files.next() } else { None });
            let arguments: Vec<Bytes> = match old {
                Some(old) => given[old].into(),
                None => vec![self.filled(site, at, &given).ok_or(Doubt::FeedChanged)?.into_bytes().into()],
            };
            remade.spans.push(arguments.len());
            remade.call.args.extend(arguments);
        }
        if remade.call.args != self.call.args && reads_more(&remade.call, self.call) {
            Err(Doubt::ReadsMore)
        } else {
            Ok(remade)
        }
    }

    fn arguments_of_each_word(&self) -> Vec<&[Bytes]> {
        let mut rest: &[Bytes] = &self.call.args;
        self.spans.iter().map(|span| rest.split_off(..*span).unwrap_or_default()).collect()
    }

    /// The position of a stored word that gives what the word `at` of `site` does.
    fn same_word(&self, site: &Site, at: usize) -> Option<usize> {
        let is_same = |old: &usize| {
            let Some(word) = self.words.get(*old) else { return false };
            let has_same_holes =
                word.holes.iter().enumerate().all(|(hole, stored)| (self.is_same_hole)(stored, at, hole));
            word.known == site.words[at].known && has_same_holes
        };
        [at].into_iter().chain(0..self.words.len()).find(is_same)
    }

    /// The positions of the stored words that each gave the name of one file of data.
    fn words_of_data(&self, site: &Site) -> Vec<usize> {
        // If two words may split, it is not certain which word gave which argument.
        if site.may_split.iter().filter(|may_split| **may_split).count() > 1 {
            return Vec::new();
        }
        let data_files = self.call.line().data_files();
        let mut words: Vec<usize> = Vec::new();
        let mut start: usize = 0;
        for (position, span) in self.spans.iter().enumerate() {
            if *span == 1 && data_files.contains(&start) {
                words.push(position);
            }
            start += span;
        }
        words
    }

    /// The word `at` of `site`, with the values that its holes had in the stored words.
    fn filled(&self, site: &Site, at: usize, given: &[&[Bytes]]) -> Option<String> {
        let value_of = |hole: usize| {
            self.words.iter().zip(given).find_map(|(old, arguments)| {
                let position = old.holes.iter().position(|stored| (self.is_same_hole)(stored, at, hole))?;
                let [argument] = arguments else { return None };
                Some(old.certain_fillings(str::from_utf8(argument).ok()?)?[position])
            })
        };
        let word = &site.words[at];
        let values: Vec<&str> = (0..word.holes.len()).map(value_of).collect::<Option<_>>()?;
        Some(word.filled(&values))
    }
}

/// Whether `edited` reads something that `stored` did not, so that the snapshot lacks it.
fn reads_more(edited: &Call, stored: &Call) -> bool {
    let line = edited.line();
    if line.misuse.is_some() {
        return false;
    }
    let filter = edited.filter();
    let takes_input = line.files.is_empty() && (!line.has(Flag::NullInput) || reads_inputs(&filter));
    let lacks_input = stored.stdin.is_none() && (takes_input || line.names_stdin());
    let is_new_file =
        |at: usize| !stored.files.contains_key(&edited.args[at]) && !stored.args.contains(&edited.args[at]);
    let variables = environment_variables_read(&filter).unwrap_or_default();
    lacks_input
        || line.data_files().into_iter().any(is_new_file)
        || variables.iter().any(|name| !stored.env.contains_key(name))
}
