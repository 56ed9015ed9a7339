//! A word with holes, and the arguments that such words can give.

/// The search for the spans of one call gives up after so many steps.
const MAX_STEPS: usize = 10_000;
/// A call with more words is not tied.
const MAX_WORDS: usize = 500;

/// Known texts with a hole between each two. `Hole` is what is known of a hole.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Template<Hole> {
    /// There is one more of them than there are holes. Some may be empty.
    pub known: Vec<String>,
    pub holes: Vec<Hole>,
}

impl<Hole> Template<Hole> {
    pub fn literal(text: &str) -> Template<Hole> {
        Template { known: vec![text.into()], holes: Vec::new() }
    }

    /// The text, if there is no hole.
    pub fn as_literal(&self) -> Option<&str> {
        if let [text] = &self.known[..] { Some(text) } else { None }
    }

    pub fn known_length(&self) -> usize {
        self.known.iter().map(String::len).sum()
    }

    /// What stands in each hole, if this word can give `text`. Each hole is as short as it can be.
    pub fn fillings<'t>(&self, text: &'t str) -> Option<Vec<&'t str>> {
        let (first, others) = self.known.split_first()?;
        let mut rest = text.strip_prefix(first)?;
        let Some((last, middle)) = others.split_last() else { return rest.is_empty().then(Vec::new) };
        rest = rest.strip_suffix(last)?;
        let mut fillings: Vec<&str> = Vec::new();
        for known in middle {
            let (filling, after) = rest.split_once(known)?;
            fillings.push(filling);
            rest = after;
        }
        fillings.push(rest);
        Some(fillings)
    }

    /// Like [`Template::fillings`], but only if the holes cannot be filled in another way.
    pub fn certain_fillings<'t>(&self, text: &'t str) -> Option<Vec<&'t str>> {
        let fillings = self.fillings(text)?;
        let mut rest = text.strip_prefix(&self.known[0])?.strip_suffix(&self.known[fillings.len()]).unwrap_or("");
        // There is only one way if filling the holes from the right gives the same.
        for hole in (1..fillings.len()).rev() {
            let (before, filling) = rest.rsplit_once(&self.known[hole])?;
            if filling != fillings[hole] {
                return None;
            }
            rest = before;
        }
        Some(fillings)
    }

    pub fn filled(&self, fillings: &[&str]) -> String {
        let with_fillings = fillings.iter().zip(&self.known[1..]).flat_map(|(filling, known)| [*filling, known]);
        [&*self.known[0]].into_iter().chain(with_fillings).collect()
    }
}

/// How many of `args` each of `words` gives, if they can give them. A word that `may_split` gives any number.
pub(super) fn spans<Hole>(words: &[Template<Hole>], may_split: &[bool], args: &[String]) -> Option<Vec<usize>> {
    if words.len() > MAX_WORDS {
        return None;
    }
    let mut search = SpanSearch { words, may_split, spans: Vec::new(), steps: 0 };
    search.fits(args).then_some(search.spans)
}

struct SpanSearch<'s, Hole> {
    words: &'s [Template<Hole>],
    may_split: &'s [bool],
    /// The spans of the words that have been given their arguments.
    spans: Vec<usize>,
    steps: usize,
}

impl<Hole> SpanSearch<'_, Hole> {
    /// Whether the remaining words can give `args`.
    fn fits(&mut self, args: &[String]) -> bool {
        let position = self.spans.len();
        let Some(word) = self.words.get(position) else { return args.is_empty() };
        let counts: Vec<usize> = match self.may_split[position] {
            false => vec![1],
            true if position + 1 == self.words.len() => vec![args.len()],
            true => (0..=args.len()).collect(),
        };
        for count in counts.into_iter().filter(|count| *count <= args.len()) {
            self.steps += 1;
            if self.steps > MAX_STEPS {
                return false;
            }
            self.spans.push(count);
            if word.fillings(&args[..count].join(" ")).is_some() && self.fits(&args[count..]) {
                return true;
            }
            self.spans.pop();
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A word with a hole for each `_`.
    fn word(text: &str) -> Template<()> {
        Template { known: text.split('_').map(String::from).collect(), holes: vec![(); text.matches('_').count()] }
    }

    #[test]
    fn holes_are_filled_only_where_there_is_one_way() {
        for (template, text, fillings) in [
            (".a", ".a", Some(vec![])),
            (".a", ".ab", None),
            ("._ + _", ".a + 1", Some(vec!["a", "1"])),
            ("._ + _", ".a + 1 + 2", None),
            ("__", "ab", None),
            ("_aa_", "aaa", None),
            ("a_a", "a", None),
        ] {
            assert_eq!(word(template).certain_fillings(text), fillings, "{template} on {text}");
        }
    }

    #[test]
    fn only_a_word_that_splits_gives_other_than_one_argument() {
        let args = ["-r", "-c", ".a"].map(String::from);
        let words = [word("_"), word(".a")];
        assert_eq!(spans(&words, &[true, false], &args), Some(vec![2, 1]));
        assert_eq!(spans(&words, &[true, false], &args[2..]), Some(vec![0, 1]));
        assert_eq!(spans(&words, &[false, false], &args), None);
    }
}
