//! What a snapshot stores of the place in a script that made a call.

use super::place::Place;
use super::template::Template;
use crate::scripts::marks::mark::Mark;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Tie {
    /// The way to the script from the snapshot.
    pub script: String,
    pub place: Place,
    /// The words of the call, with the mark of what feeds each hole.
    pub words: Vec<Template<Mark>>,
    /// How many arguments each word gave.
    pub spans: Vec<usize>,
    /// The mark of the code that writes the file of its program, if the script does that.
    pub program: Option<Mark>,
}

/// A tie of format 3. It has the text of the script where format 4 has fingerprints, and knows nothing of feeds.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct OldTie {
    pub script: String,
    /// The words of the call, with each hole as it is written, between `‹` and `›`.
    pub words: Vec<String>,
    pub spans: Vec<usize>,
    /// For each place with these words: the text around it, and a mark of the calls before and after it.
    pub places: Vec<[String; 2]>,
}
