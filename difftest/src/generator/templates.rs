//! Templates of probes: text with holes, where each hole has a list of fillings.
//!
//! In a file of probes, `‹` and `›` enclose a hole. The file is divided into sections, and the heading of a section
//! names the features that its templates test.

use crate::case::features::Feature;
use crate::support::fingerprint::fingerprint;
use std::collections::{BTreeMap, HashSet};

/// A place in a template where one of several texts goes.
#[derive(Clone)]
struct Hole {
    /// The fixed text between the previous hole and this one.
    text_before: String,
    /// The texts that can go here, the plainest first.
    fillings: Vec<String>,
}

impl Hole {
    /// Whether `filling` is a negative operand right after an operator, as in `. - -1`.
    ///
    /// Such an operand gets parentheses. Without them the probe would test the grammar instead of the operator.
    fn needs_parentheses(&self, filling: &str) -> bool {
        // A hole may also list operators, and there a lone `-` means subtraction.
        let is_negative = filling.starts_with('-') && filling != "-";
        // The probes of an operator have a form like `. + ‹operands›`, so we know them by the `. ` at their start.
        let follows_operator = self.text_before.starts_with(". ");
        is_negative && follows_operator
    }
}

/// Text with holes.
///
/// A *combination* chooses one filling for each hole. Combinations are numbered as an odometer counts, with the first
/// hole turning fastest. So combination 0 has the first filling of every hole.
#[derive(Clone, Default)]
pub(super) struct Template {
    holes: Vec<Hole>,
    /// The fixed text after the last hole.
    ending: String,
}

impl Template {
    /// Returns a template that is only `text`.
    pub fn fixed(text: &str) -> Template {
        Template { holes: Vec::new(), ending: text.into() }
    }

    /// Returns a template that is only a hole.
    pub fn hole(fillings: Vec<String>) -> Template {
        Template { holes: vec![Hole { text_before: String::new(), fillings }], ending: String::new() }
    }

    /// Reads a template from a file of probes. `fillings_of` turns the text inside a hole into its fillings.
    pub fn parse<'text>(text: &'text str, fillings_of: impl Fn(&'text str) -> Vec<String>) -> Template {
        let mut template = Template::default();
        for (i, piece) in text.split(['‹', '›']).enumerate() {
            let is_hole = i % 2 == 1;
            template.append(if is_hole { Template::hole(fillings_of(piece)) } else { Template::fixed(piece) });
        }
        template
    }

    pub fn append_text(&mut self, text: &str) {
        self.ending += text;
    }

    pub fn append(&mut self, other: Template) {
        for hole in other.holes {
            let text_before = std::mem::take(&mut self.ending) + &hole.text_before;
            self.holes.push(Hole { text_before, fillings: hole.fillings });
        }
        self.append_text(&other.ending);
    }

    /// Returns the template with the first filling in every hole.
    pub fn plainest_text(&self) -> String {
        self.text(0)
    }

    /// Returns the template filled in many ways, the plainest first.
    ///
    /// The first texts vary one hole at a time, so that every filling is used. Then come all the combinations, or a
    /// fixed sample of `sample_size` combinations if there are more than that. No combination comes twice.
    pub fn texts(&self, sample_size: usize) -> Vec<String> {
        let mut combinations = self.combinations_that_vary_one_hole();
        combinations.extend(self.sample_of_combinations(sample_size));

        let mut seen: HashSet<usize> = HashSet::new();
        let mut texts: Vec<String> = Vec::new();
        for combination in combinations {
            let is_new = seen.insert(combination);
            if is_new {
                texts.push(self.text(combination));
            }
        }
        texts
    }

    /// Returns the combinations in which one hole has any filling, and all the other holes have their first filling.
    fn combinations_that_vary_one_hole(&self) -> Vec<usize> {
        let mut combinations: Vec<usize> = Vec::new();
        let mut place_value = 1;
        for hole in &self.holes {
            combinations.extend((0..hole.fillings.len()).map(|filling| filling * place_value));
            place_value *= hole.fillings.len();
        }
        combinations
    }

    fn sample_of_combinations(&self, sample_size: usize) -> Vec<usize> {
        let total: usize = self.holes.iter().map(|hole| hole.fillings.len()).product();
        if total <= sample_size {
            return (0..total).collect();
        }
        // The sample must look random and yet be the same in every release, so we take hashes of 0, 1, 2 and so on.
        let scattered = |i: usize| fingerprint(&[&i.to_string()]) % total as u64;
        (0..sample_size).map(|i| scattered(i) as usize).collect()
    }

    /// Fills the holes as `combination` says, and turns the signs `⏎` and `␍` into a line feed and a carriage return.
    fn text(&self, mut combination: usize) -> String {
        let mut text = String::new();
        for hole in &self.holes {
            let filling = &hole.fillings[combination % hole.fillings.len()];
            combination /= hole.fillings.len();
            text += &hole.text_before;
            if hole.needs_parentheses(filling) {
                text += &format!("({filling})");
            } else {
                text += filling;
            }
        }
        text += &self.ending;
        text.replace('⏎', "\n").replace('␍', "\r")
    }
}

/// Returns the features that `line` names, if it is the heading of a section, such as `[min/0 max/0]`.
fn features_of_heading(line: &str) -> Option<Vec<Feature>> {
    // A template can start with `[` and end with `]` too, but then it has inputs or holes.
    if line.contains(['⇐', '‹']) {
        return None;
    }
    let names = line.strip_prefix('[')?.strip_suffix(']')?;
    Some(names.split(' ').map(Feature::from).collect())
}

/// Reads a file of probes, and returns the lines of each feature.
///
/// In those lines, each `◊` is replaced by the feature's name. A builtin's name is used without its arity.
pub(super) fn sections(file: &str) -> BTreeMap<Feature, Vec<String>> {
    let mut lines_by_feature: BTreeMap<Feature, Vec<String>> = BTreeMap::new();
    let mut current_features: Vec<Feature> = Vec::new();
    for line in file.lines() {
        if line.is_empty() || line.starts_with("# ") {
            continue;
        }
        if let Some(features) = features_of_heading(line) {
            current_features = features;
            continue;
        }
        for feature in &current_features {
            let name = match feature.as_builtin() {
                Some((name, _arity)) => name,
                None => feature.name(),
            };
            lines_by_feature.entry(feature.clone()).or_default().push(line.replace('◊', name));
        }
    }
    lines_by_feature
}

#[cfg(test)]
mod tests {
    use super::*;

    fn split_at_commas(hole: &str) -> Vec<String> {
        hole.split(',').map(String::from).collect()
    }

    #[test]
    fn each_filling_comes_once_before_the_other_combinations() {
        let table: [(&str, usize, &[&str]); 5] = [
            ("plain", 9, &["plain"]),
            ("‹a,b›+‹1,2›", 9, &["a+1", "b+1", "a+2", "b+2"]),
            ("‹a,b›+‹1,2›", 0, &["a+1", "b+1", "a+2"]),
            (". - ‹1,-1›", 9, &[". - 1", ". - (-1)"]),
            ("a⏎‹b›", 9, &["a\nb"]),
        ];
        for (template, sample_size, expected) in table {
            assert_eq!(Template::parse(template, split_at_commas).texts(sample_size), expected);
        }
    }

    #[test]
    fn a_section_gives_its_lines_to_each_of_its_features() {
        let lines = sections("# A comment.\n[min/0 max/0]\n[◊] ⇐ [1]\n\n[max/0]\n◊?\n");
        assert_eq!(lines[&Feature::from("min/0")], ["[min] ⇐ [1]"]);
        assert_eq!(lines[&Feature::from("max/0")], ["[max] ⇐ [1]", "max?"]);
    }
}
