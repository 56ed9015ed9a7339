//! §3.1 and §3.3: the operators, Table 1 and Table 4.

use {Arithmetic::*, Cartesian::*, Complex::*, Operator::Cartesian as Circle, Operator::Complex as Star};

/// ⊙
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

/// ∘
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Cartesian {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Math(Arithmetic),
}

/// ⋆
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Complex {
    Pipe,
    Comma,
    Assign,
    Update,
    MathUpdate(Arithmetic),
    AlternativeUpdate,
    Alternative,
    Or,
    And,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Complex(Complex),
    Cartesian(Cartesian),
}

/// φ. `For` is the hypothetical filter of §5.1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fold {
    Reduce,
    Foreach,
    For,
}

/// Table 1: groups of equal precedence, by increasing precedence.
#[rustfmt::skip]
pub const PRECEDENCE: &[&[Operator]] = &[
    &[Star(Pipe)],
    &[Star(Comma)],
    &[Star(Assign), Star(Update),
      Star(MathUpdate(Add)), Star(MathUpdate(Subtract)), Star(MathUpdate(Multiply)),
      Star(MathUpdate(Divide)), Star(MathUpdate(Remainder)), Star(AlternativeUpdate)],
    &[Star(Alternative)],
    &[Star(Or)],
    &[Star(And)],
    &[Circle(Equal), Circle(NotEqual)],
    &[Circle(Less), Circle(LessOrEqual), Circle(Greater), Circle(GreaterOrEqual)],
    &[Circle(Math(Add)), Circle(Math(Subtract))],
    &[Circle(Math(Multiply)), Circle(Math(Divide))],
    &[Circle(Math(Remainder))],
];

/// §3.1: which operators associate to the right. Reading: `//=` goes with the rest of its group.
pub fn is_right_associative(operator: Operator) -> bool {
    matches!(operator, Star(Pipe | Assign | Update | MathUpdate(_) | AlternativeUpdate))
}

/// Table 4, then the operators that the prose of §3.3 adds: in jq, in HIR, and here.
#[rustfmt::skip]
pub const SPELLINGS: &[(&str, &str, Operator)] = &[
    ("|",   "|",   Star(Pipe)),
    (",",   ",",   Star(Comma)),
    ("=",   "=",   Star(Assign)),
    ("|=",  "⊨",   Star(Update)),
    ("//=", "//=", Star(AlternativeUpdate)),
    ("//",  "//",  Star(Alternative)),
    ("==",  "≟",   Circle(Equal)),
    ("!=",  "≠",   Circle(NotEqual)),
    ("<",   "<",   Circle(Less)),
    ("<=",  "≤",   Circle(LessOrEqual)),
    (">",   ">",   Circle(Greater)),
    (">=",  "≥",   Circle(GreaterOrEqual)),
    ("+",   "+",   Circle(Math(Add))),
    ("-",   "−",   Circle(Math(Subtract))),
    ("*",   "×",   Circle(Math(Multiply))),
    ("/",   "÷",   Circle(Math(Divide))),
    ("%",   "%",   Circle(Math(Remainder))),

    ("+=",  "+=",  Star(MathUpdate(Add))),
    ("-=",  "−=",  Star(MathUpdate(Subtract))),
    ("*=",  "×=",  Star(MathUpdate(Multiply))),
    ("/=",  "÷=",  Star(MathUpdate(Divide))),
    ("%=",  "%=",  Star(MathUpdate(Remainder))),
    ("or",  "or",  Star(Or)),
    ("and", "and", Star(And)),
];

impl Operator {
    fn spelling(self) -> &'static (&'static str, &'static str, Operator) {
        SPELLINGS.iter().find(|row| row.2 == self).expect("every operator has a row")
    }

    pub fn in_jq(self) -> &'static str {
        self.spelling().0
    }

    pub fn in_hir(self) -> &'static str {
        self.spelling().1
    }
}
