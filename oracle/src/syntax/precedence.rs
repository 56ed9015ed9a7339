//! How operators group: by Table 1, or by jq's grammar (the amendment `precedence`).

use jqsem_spec::syntax::operators::{self, Arithmetic, Cartesian, Complex, Operator};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precedence {
    Paper,
    Jq,
}

/// How `a first b second c` groups.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Grouping {
    Left,
    Right,
    Refused,
}

impl Precedence {
    pub(super) fn grouping(self, first: Operator, second: Operator) -> Grouping {
        match self.level(first).cmp(&self.level(second)) {
            std::cmp::Ordering::Greater => Grouping::Left,
            std::cmp::Ordering::Less => Grouping::Right,
            std::cmp::Ordering::Equal => self.associativity(first),
        }
    }

    fn level(self, operator: Operator) -> usize {
        if self == Precedence::Paper {
            return operators::PRECEDENCE.iter().position(|group| group.contains(&operator)).unwrap_or(0);
        }
        match operator {
            Operator::Complex(Complex::Pipe) => 0,
            Operator::Complex(Complex::Comma) => 1,
            Operator::Complex(Complex::Alternative) => 2,
            Operator::Complex(Complex::Or) => 4,
            Operator::Complex(Complex::And) => 5,
            Operator::Complex(_) => 3,
            Operator::Cartesian(Cartesian::Math(Arithmetic::Add | Arithmetic::Subtract)) => 7,
            Operator::Cartesian(Cartesian::Math(_)) => 8,
            Operator::Cartesian(_) => 6,
        }
    }

    fn associativity(self, operator: Operator) -> Grouping {
        match (self, Precedence::Jq.level(operator)) {
            (Precedence::Paper, _) if operators::is_right_associative(operator) => Grouping::Right,
            (Precedence::Jq, 0 | 2) => Grouping::Right,
            (Precedence::Jq, 3 | 6) => Grouping::Refused,
            _ => Grouping::Left,
        }
    }
}

/// Unary minus takes as much to its right as this operator does.
pub(super) const MINUS: Operator = Operator::Cartesian(Cartesian::Math(Arithmetic::Subtract));
pub(super) const COMMA: Operator = Operator::Complex(Complex::Comma);
pub(super) const PIPE: Operator = Operator::Complex(Complex::Pipe);
