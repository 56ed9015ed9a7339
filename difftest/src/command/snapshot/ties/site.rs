//! A call of jq as it stands in a script today.

use super::place::Place;
use super::template::{Template, spans};
use crate::scripts::found::{Found, Word};
use crate::scripts::kinds::Dialect;
use crate::scripts::marks::context::{Context, Landmark, contexts_of};
use crate::scripts::marks::mark::{Label, Mark};
use crate::scripts::script::Script;
use crate::scripts::shell::tree::{BlockId, BlockKind, Item, StatementId};
use crate::scripts::traced::Piece;
use crate::support::fingerprint::fingerprint;
use std::collections::HashMap;

pub(crate) struct Site {
    /// The way to the script from the snapshot.
    pub script: String,
    /// The position of the call among all that were found in the script.
    pub position: usize,
    pub line: usize,
    pub place: Place,
    /// The words of the call, with each hole as it is written.
    pub words: Vec<Template<String>>,
    pub may_split: Vec<bool>,
    /// The position of the word that is the filter, unless that word is all a hole.
    pub filter: Option<usize>,
    /// The positions of the words that name files of data.
    pub data_files: Vec<usize>,
    pub turn: Option<Turn>,
    pub label: Option<Label>,
}

/// When a call runs, if it runs exactly once whenever its block does.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Turn {
    pub block: BlockId,
    pub statement: StatementId,
    /// Whether the block is a whole shell script.
    pub is_at_the_top: bool,
}

/// Tells the sites of all scripts apart.
pub(crate) type SiteId = (String, usize);

impl Site {
    pub fn id(&self) -> SiteId {
        (self.script.clone(), self.position)
    }

    /// `script:line`
    pub fn location(&self) -> String {
        format!("{}:{}", self.script, self.line)
    }

    /// How many of `args` each word gives, if this site can give them.
    pub fn spans(&self, args: &[String]) -> Option<Vec<usize>> {
        spans(&self.words, &self.may_split, args)
    }

    pub fn may_give(&self, args: &[String]) -> bool {
        // This test is far quicker than the search for spans, and rules out most sites.
        let longest = self.words.iter().flat_map(|word| &word.known).max_by_key(|known| known.len());
        let has_longest = longest.is_none_or(|known| known.is_empty() || args.iter().any(|arg| arg.contains(known)));
        has_longest && self.spans(args).is_some()
    }

    /// How many bytes of its arguments the script spells out.
    pub fn known_length(&self) -> usize {
        self.words.iter().map(Template::known_length).sum()
    }
}

/// The sites of `script`, which the snapshot reaches by the way `name`.
pub(super) fn sites_of(script: &Script, name: &str) -> Vec<Site> {
    let contexts = contexts_of(script);
    let calls = script.calls.iter().enumerate().filter(|(_, call)| !call.is_gh);
    let mut sites: Vec<Site> = calls.map(|(position, _)| site_at(script, name, position, &contexts)).collect();

    note_labels(&mut sites);

    let mut families: HashMap<[u32; 2], Vec<&mut Site>> = HashMap::new();
    for site in &mut sites {
        families.entry(site.place.family()).or_default().push(site);
    }
    for siblings in families.into_values() {
        let landmark_of =
            |site: &Site| contexts[script.tree.commands[script.calls[site.position].command].statement].landmark;
        let landmarks: Vec<Option<Landmark>> = siblings.iter().map(|site| landmark_of(site)).collect();
        rank(siblings, &landmarks);
    }
    sites
}

/// Fills in the `labelling` of each place. It changes for all if a label is added, moved or edited.
fn note_labels(sites: &mut [Site]) {
    let mut labels: Vec<Label> = sites.iter().filter_map(|site| site.label).collect();
    labels.sort_by_key(|label| label.number);
    labels.dedup();
    let of_all = Mark::of_sequence(labels.iter().map(|label| label.text));
    for site in sites {
        let Some(label) = site.label else { continue };
        let position = labels.partition_point(|earlier| earlier.number < label.number);
        site.place.labelling = of_all.followed_by(Mark::of_text(&position.to_string())).named;
    }
}

/// Fills in the part of each place that tells `siblings` apart. `landmarks` has the landmark of each.
fn rank(siblings: Vec<&mut Site>, landmarks: &[Option<Landmark>]) {
    let statements: Vec<Option<StatementId>> =
        landmarks.iter().map(|landmark| landmark.map(|it| it.statement)).collect();
    let are_apart = statements.first() != statements.last();
    let marks = landmarks.iter().map(|landmark| landmark.map_or(Mark::default(), |it| it.mark));
    let spacing = if are_apart { Mark::of_sequence(marks).named } else { 0 };
    let mut stretch: u32 = 0;
    for (rank, site) in siblings.into_iter().enumerate() {
        stretch += u32::from(rank > 0 && statements[rank] != statements[rank - 1]);
        site.place = Place { spacing, rank: rank as u32, stretch, ..site.place };
    }
}

fn site_at(script: &Script, name: &str, position: usize, contexts: &[Context]) -> Site {
    let call = &script.calls[position];
    let invocation = call.invocation();
    let position_of = |at: usize| call.words.iter().position(|word| std::ptr::eq(word, invocation.words[at]));
    let filter = invocation.line.filter.and_then(position_of);
    let words: Vec<Template<String>> = call.words.iter().map(|word| template_of(word, &script.text)).collect();

    let context = contexts[script.tree.commands[call.command].statement];
    let operands = words.iter().enumerate().filter(|(at, _)| Some(*at) != filter).map(|(_, word)| word);
    let spellings: Vec<String> = script.tree.commands[call.command].words.iter().map(|word| word.spelling()).collect();
    let place = Place {
        enclosure: context.enclosure.named,
        statement: context.statement.named,
        words: fingerprint(&spellings) as u32,
        shape: shape_of(&words),
        filter: shape_of(filter.map(|at| &words[at])),
        operands: shape_of(operands),
        ..Place::default()
    };
    Site {
        script: name.into(),
        position,
        line: script.line_number(call.span.start),
        place,
        words,
        may_split: call.words.iter().map(|word| word.may_split).collect(),
        filter: filter.filter(|at| !call.words[*at].value.is_hole()),
        data_files: invocation.line.data_files().into_iter().filter_map(position_of).collect(),
        label: context.label,
        turn: turn_of(script, call),
    }
}

fn template_of(word: &Word, file: &str) -> Template<String> {
    let mut template: Template<String> = Template::literal("");
    for piece in word.value.pieces() {
        match piece {
            Piece::Known(text) => template.known[template.holes.len()] = text.into(),
            Piece::Hole(written) => {
                template.holes.push(file.get(written).unwrap_or("").into());
                template.known.push(String::new());
            }
        }
    }
    template
}

/// A fingerprint of the known parts of `words`.
pub(super) fn shape_of<'w, Hole: 'w>(words: impl IntoIterator<Item = &'w Template<Hole>>) -> u32 {
    // No argument has a NUL, so that can stand for a hole.
    let texts: Vec<String> = words.into_iter().map(|word| word.known.join("\0")).collect();
    fingerprint(&texts) as u32
}

fn turn_of(script: &Script, call: &Found) -> Option<Turn> {
    let tree = &script.tree;
    let is_run_by_the_shell = tree.commands[call.command].words.first()?.written.start == call.span.start;
    if !is_run_by_the_shell || !tree.always_runs(call.command) {
        return None;
    }
    let mut statement = tree.commands[call.command].statement;
    while tree.block_of(statement).kind == BlockKind::Substitution {
        statement = tree.block_of(statement).owner?;
        let is_conditional = |item: &Item| matches!(item, Item::Token("&&" | "||" | "&") | Item::Block(_));
        if tree.statements[statement].items.iter().any(is_conditional) {
            return None;
        }
    }
    let is_at_the_top = tree.block_of(statement).kind == BlockKind::Script && script.dialect == Dialect::Shell;
    Some(Turn { block: tree.statements[statement].block, statement, is_at_the_top })
}
