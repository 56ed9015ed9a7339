//! The commands of a shell script, by tree-sitter's grammar of bash.

use super::commands::{Sighting, Sightings};
use super::found::Found;
use super::traced::Traced;
use super::words::{Assigned, Evaluator, Setting, child_of_kind, children};
use std::collections::{HashMap, HashSet};
use std::ops::ControlFlow;
use tree_sitter::{Node, ParseOptions, ParseState, Parser, Tree};

/// How deeply a script may stand in the words of another.
const MAX_DEPTH: usize = 4;
/// A word that is nested more deeply than this is not evaluated.
const MAX_NESTING: usize = 200;

/// A node, and what it is in.
#[derive(Clone, Copy)]
struct Visited<'t> {
    node: Node<'t>,
    function: Option<Node<'t>>,
    /// The statement whose redirections are this command's.
    redirected: Option<Node<'t>>,
    is_in_error: bool,
    nesting: usize,
}

/// Gives up on a text that takes far more work than any script of its length.
fn parse(text: &str) -> Option<Tree> {
    let mut parser = Parser::new();
    parser.set_language(&tree_sitter_bash::LANGUAGE.into()).ok()?;
    let mut rounds: usize = 0;
    let mut progress = |_: &ParseState| {
        rounds += 1;
        if rounds > 1000 + text.len() / 20 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let mut read = |at: usize, _| text.as_bytes().get(at..).unwrap_or_default();
    parser.parse_with_options(&mut read, None, Some(ParseOptions::new().progress_callback(&mut progress)))
}

/// `script` with each test of bats as a function.
fn without_bats(script: &Traced) -> Traced {
    let (mut result, mut start) = (Traced::default(), 0);
    for line in script.text.split_inclusive('\n') {
        match line.rfind(" {").filter(|_| line.trim_start().starts_with("@test ")) {
            Some(brace) => {
                result.put("bats_test()", script.origin(start));
                result.copy(script, start + brace..start + line.len());
            }
            None => result.copy(script, start..start + line.len()),
        }
        start += line.len();
    }
    result
}

fn is_backquoted(node: Node<'_>, text: &str) -> bool {
    node.kind() == "command_substitution" && text[node.byte_range()].trim_start().starts_with('`')
}

/// All nodes, parents first. What stands in backquotes is a script of its own.
fn walk<'t>(tree: &'t Tree, text: &str) -> Vec<Visited<'t>> {
    let root = Visited { node: tree.root_node(), function: None, redirected: None, is_in_error: false, nesting: 0 };
    let (mut all, mut pending): (Vec<Visited<'t>>, Vec<Visited<'t>>) = (Vec::new(), vec![root]);
    while let Some(outer) = pending.pop() {
        let (node, kind) = (outer.node, outer.node.kind());
        let inner = if is_backquoted(node, text) || outer.nesting > MAX_NESTING { Vec::new() } else { children(node) };
        for (i, child) in inner.iter().enumerate().rev() {
            let redirected = match kind {
                "redirected_statement" => (i == 0).then_some(node),
                "pipeline" | "list" | "negated_command" => outer.redirected.filter(|_| i + 1 == inner.len()),
                _ => None,
            };
            let function = if kind == "function_definition" { Some(node) } else { outer.function };
            let nesting = outer.nesting + usize::from(!matches!(kind, "list" | "pipeline"));
            pending.push(Visited {
                node: *child,
                function,
                redirected,
                is_in_error: outer.is_in_error || node.is_error(),
                nesting,
            });
        }
        all.push(outer);
    }
    all
}

impl<'t> Visited<'t> {
    fn setting(&self) -> Setting {
        Setting { function: self.function.map(|function| function.start_byte()), indirections: 0 }
    }

    fn document(&self) -> Option<Node<'t>> {
        child_of_kind(self.redirected?, "heredoc_redirect")
    }

    /// The name and the arguments of a command. The grammar gives those after a redirection to that.
    fn word_nodes(&self) -> Vec<Node<'t>> {
        let field = |node: Node<'t>, name: &str| Vec::from_iter(node.children_by_field_name(name, &mut node.walk()));
        let mut nodes = [field(self.node, "name"), field(self.node, "argument")].concat();
        for redirection in
            [Some(self.node), self.redirected].into_iter().flatten().flat_map(|node| field(node, "redirect"))
        {
            let targets = field(redirection, "destination");
            let first_length = targets.chunk_by(|l, r| l.end_byte() == r.start_byte()).next().map_or(0, <[_]>::len);
            nodes.extend(targets.into_iter().skip(first_length).chain(field(redirection, "argument")));
        }
        nodes.sort_by_key(Node::start_byte);
        nodes
    }

    /// The variables that it may change.
    fn assignments(&self, text: &'t str) -> Vec<(&'t str, Assigned<'t>)> {
        let text_of = |node: Node<'_>| &text[node.byte_range()];
        let (node, field) = (self.node, |name: &str| self.node.child_by_field_name(name));
        match node.kind() {
            "variable_assignment" => {
                let Some(name) = field("name").map(text_of) else { return Vec::new() };
                let is_plain = text[node.start_byte() + name.len()..].starts_with('=') && !name.contains('[');
                let value = field("value").filter(|value| is_plain && value.kind() != "array");
                vec![(name.split('[').next().unwrap_or(name), value.map_or(Assigned::Unknown, Assigned::Word))]
            }
            "for_statement" => Vec::from_iter(field("variable").map(|name| (text_of(name), Assigned::Unknown))),
            "expansion" if text_of(node).contains('=') => {
                Vec::from_iter(child_of_kind(node, "variable_name").map(|name| (text_of(name), Assigned::Unknown)))
            }
            "command"
                if matches!(
                    field("name").map(text_of),
                    Some("read" | "mapfile" | "readarray" | "printf" | "getopts")
                ) =>
            {
                let reads_all = text_of(node).contains("read ")
                    && (text_of(node).contains("d ''") || text_of(node).contains("d \"\""));
                let value = self.document().filter(|_| reads_all).map_or(Assigned::Unknown, Assigned::Document);
                self.word_nodes()
                    .into_iter()
                    .skip(1)
                    .map(|word| (text_of(word).trim_matches(['"', '\'']), value))
                    .collect()
            }
            _ => Vec::new(),
        }
    }
}

fn evaluator<'t>(source: &'t Traced, all: &[Visited<'t>]) -> Evaluator<'t> {
    let text = &*source.text;
    let mut evaluator = Evaluator { source, variables: HashMap::new() };
    let mut locals: HashSet<(&str, Option<usize>)> = HashSet::new();
    for visited in all.iter().filter(|it| it.node.kind() == "declaration_command") {
        let is_local =
            ["local", "declare", "typeset"].iter().any(|word| evaluator.text(visited.node).starts_with(word));
        let names = children(visited.node)
            .into_iter()
            .map(|part| evaluator.text(part.child_by_field_name("name").unwrap_or(part)));
        locals.extend(names.filter(|_| is_local).map(|name| (name, visited.setting().function)));
    }
    evaluator.variables.extend(locals.iter().map(|variable| (*variable, Vec::new())));
    for visited in all {
        for (name, value) in visited.assignments(text) {
            let function = visited.setting().function.filter(|function| locals.contains(&(name, Some(*function))));
            evaluator.variables.entry((name, function)).or_default().push(value);
        }
    }
    evaluator
}

/// The calls in `script`, which is a part of `file` and stands in `depth` other scripts. Nothing, if it cannot be read.
pub(super) fn calls(script: &Traced, file: &str, depth: usize) -> Option<Vec<Found>> {
    if depth > MAX_DEPTH || !["jq", "JQ", "gh "].iter().any(|word| script.template(file).contains(word)) {
        return Some(Vec::new());
    }
    let source = without_bats(script);
    let tree = parse(&source.text)?;
    let all = walk(&tree, &source.text);
    let evaluator = evaluator(&source, &all);
    let name_of = |function: Node<'_>| function.child_by_field_name("name").map_or("", |name| evaluator.text(name));
    let has_own_jq = all.iter().any(|it| it.node.kind() == "function_definition" && name_of(it.node) == "jq")
        || source.text.contains("alias jq=");

    let mut found: Vec<Found> = Vec::new();
    for visited in &all {
        let (node, at) = (visited.node, visited.setting());
        let sightings = match node.kind() {
            "command" => {
                let document = visited.document().and_then(|redirection| evaluator.document(redirection, at));
                Sightings::of(&evaluator.words(&visited.word_nodes(), at), document.as_ref(), file)
            }
            _ if is_backquoted(node, &source.text) => {
                let start = node.start_byte() + evaluator.text(node).find('`').unwrap_or(0) + 1;
                let inside = source.part(start.min(node.end_byte() - 1)..node.end_byte() - 1);
                let is_quoted = node.parent().is_some_and(|parent| parent.kind() == "string");
                let script = inside.unescaped(|c| "$`\\".contains(c) || (is_quoted && c == '"'));
                Sightings(vec![Sighting::Script { script, doubt: None }])
            }
            _ => continue,
        };

        let is_misread = visited.is_in_error || node.has_error();
        let own_doubt = is_misread
            .then_some("the shell around it could not be read")
            .or(has_own_jq.then_some("the script has its own `jq`"));
        for sighting in sightings.0 {
            let (more, doubt) = match sighting {
                Sighting::Call(call) => {
                    (vec![Found { span: call.span.start..source.origin(node.end_byte() - 1) + 1, ..call }], None)
                }
                Sighting::Script { script, doubt } => (calls(&script, file, depth + 1).unwrap_or_default(), doubt),
            };
            let function = visited.function.map_or("", name_of);
            found.extend(more.into_iter().map(|call| Found {
                doubt: call.doubt.or(doubt).or(own_doubt),
                function: function.into(),
                ..call
            }));
        }
    }
    Some(found)
}
