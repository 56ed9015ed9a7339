//! Marks the nodes of a graph, so that the mark of a node changes if any node that it reaches does.

use super::mark::{Label, Mark};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

/// Within a cycle, marks are passed on so many times. Nodes that differ within this distance are told apart.
const ROUNDS_IN_A_CYCLE: usize = 6;

/// A part of what a node says. Other nodes are known by their positions.
pub(super) enum Token {
    Fixed(Mark),
    Node(usize),
    /// Nodes that may be [moved](Mark::of_movable) past each other, with their labels.
    Movable(Vec<(usize, Option<Label>)>),
}

/// The mark of each of `nodes`. It does not depend on how the nodes are numbered.
pub(super) fn marks_of(nodes: &[Vec<Token>]) -> Vec<Mark> {
    let mut marks = vec![Mark::default(); nodes.len()];
    // A component comes after all that it reaches.
    for component in kosaraju_scc(&graph_of(nodes)) {
        let members: Vec<usize> = component.into_iter().map(NodeIndex::index).collect();
        let rounds = if members.len() == 1 { 1 } else { ROUNDS_IN_A_CYCLE };
        for _ in 0..rounds {
            let next: Vec<Mark> = members.iter().map(|member| mark_of(&nodes[*member], &marks)).collect();
            members.iter().zip(next).for_each(|(member, mark)| marks[*member] = mark);
        }
        let of_all = Mark::of_set(members.iter().map(|member| marks[*member]));
        members.iter().for_each(|member| marks[*member] = marks[*member].followed_by(of_all));
    }
    marks
}

fn graph_of(nodes: &[Vec<Token>]) -> DiGraph<(), ()> {
    let mut graph: DiGraph<(), ()> = DiGraph::new();
    let indices: Vec<NodeIndex> = nodes.iter().map(|_| graph.add_node(())).collect();
    for (from, tokens) in nodes.iter().enumerate() {
        for token in tokens {
            let targets: Vec<usize> = match token {
                Token::Fixed(_) => Vec::new(),
                Token::Node(target) => vec![*target],
                Token::Movable(targets) => targets.iter().map(|(target, _)| *target).collect(),
            };
            graph.extend_with_edges(targets.iter().map(|to| (indices[from], indices[*to])));
        }
    }
    graph
}

fn mark_of(tokens: &[Token], marks: &[Mark]) -> Mark {
    let of_token = |token: &Token| match token {
        Token::Fixed(mark) => *mark,
        Token::Node(target) => marks[*target],
        Token::Movable(targets) => {
            Mark::of_movable(&Vec::from_iter(targets.iter().map(|(target, label)| (marks[*target], *label))))
        }
    };
    Mark::of_sequence(tokens.iter().map(of_token))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A ring of nodes with these texts, of which the one at `first` is numbered 0.
    fn ring(texts: &[String], first: usize) -> Mark {
        let node = |at: usize| {
            vec![Token::Fixed(Mark::of_text(&texts[(first + at) % texts.len()])), Token::Node((at + 1) % texts.len())]
        };
        marks_of(&Vec::from_iter((0..texts.len()).map(node)))[(texts.len() - first) % texts.len()]
    }

    #[test]
    fn a_change_anywhere_in_a_cycle_shows_and_the_numbering_does_not() {
        let texts: Vec<String> = (0..20).map(|number| number.to_string()).collect();
        assert_eq!(ring(&texts, 0), ring(&texts, 7));
        let mut edited = texts.clone();
        edited[15] = "other".into();
        assert!(!ring(&texts, 0).matches(ring(&edited, 0)));
    }
}
