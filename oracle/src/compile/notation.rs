//! HIR and MIR in the paper's notation.

use super::lowered::Lowered;
use crate::json::compact;
use crate::library::natives;
use jqsem_spec::Value;
use jqsem_spec::support::deep::{Sub, grow};
use jqsem_spec::syntax::hir::{Hir, Part};
use jqsem_spec::syntax::mir::Mir;
use jqsem_spec::syntax::names::{Callee, Definition, Name};
use jqsem_spec::syntax::operators::{Complex, Fold, Operator};

/// A piece of notation, and whether it extends over a `|` or another operator.
struct Piece(String, Width);

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Width {
    Atom,
    Operation,
    Pipeline,
}
use Width::*;

impl Piece {
    fn within(self, width: Width) -> String {
        if self.1 > width { format!("({})", self.0) } else { self.0 }
    }
}

/// A fresh name has its number as a subscript: $x₃ for the paper's $x′.
fn variable(x: &Name) -> String {
    let subscript = |digit: char| char::from_u32('₀' as u32 + digit as u32 - '0' as u32).unwrap_or(digit);
    let number: String =
        if x.is_fresh() { x.prime.to_string().chars().map(subscript).collect() } else { String::new() };
    format!("${}{number}", x.text.trim_start_matches(['*', '~']))
}

fn operation(l: Piece, operator: Operator, r: Piece) -> Piece {
    match operator {
        Operator::Complex(Complex::Pipe) => Piece(format!("{} | {}", l.within(Operation), r.0), Pipeline),
        Operator::Complex(Complex::Comma) => Piece(format!("{}, {}", l.within(Atom), r.within(Atom)), Operation),
        _ => Piece(format!("{} {} {}", l.within(Atom), operator.in_hir(), r.within(Atom)), Operation),
    }
}

fn atom(text: impl Into<String>) -> Piece {
    Piece(text.into(), Atom)
}

fn binding(f: Piece, x: &Name, g: Piece) -> Piece {
    Piece(format!("{} as {} | {}", f.within(Atom), variable(x), g.0), Pipeline)
}

fn fold(phi: Fold, xs: Piece, x: &Name, init: Piece, f: Piece) -> Piece {
    let phi = format!("{phi:?}").to_lowercase();
    Piece(format!("{phi} {} as {} ({}; {})", xs.within(Atom), variable(x), init.0, f.0), Operation)
}

fn condition(test: Piece, f: Piece, g: Piece) -> Piece {
    Piece(format!("if {} then {} else {}", test.0, f.0, g.within(Atom)), Operation)
}

fn attempt(f: Piece, g: Piece) -> Piece {
    Piece(format!("try {} catch {}", f.within(Atom), g.within(Atom)), Operation)
}

fn label(x: &Name, f: Piece) -> Piece {
    Piece(format!("label {} | {}", variable(x), f.0), Pipeline)
}

pub(crate) struct Notation<'p>(pub &'p Lowered);

impl Notation<'_> {
    fn call(&self, callee: Callee, arguments: impl Iterator<Item = Piece>) -> Piece {
        let name =
            if let Callee::Defined(x) = callee { &self.0.definitions[x].name.text } else { natives::name(callee) };
        atom(format!("{name}({})", arguments.map(|argument| argument.0).collect::<Vec<_>>().join("; ")))
    }

    fn hir(&self, phi: &Hir) -> Piece {
        let p = |f: &Sub<Hir>| grow(|| self.hir(f));
        match phi {
            Hir::Number(n) => atom(compact(&Value::Number(n.clone()))),
            Hir::String(text) => atom(compact(&Value::String(text.clone()))),
            Hir::Identity => atom("."),
            Hir::Parentheses(f) => atom(format!("({})", p(f).0)),
            Hir::Optional(f) => atom(format!("{}?", p(f).within(Atom))),
            Hir::Array(f) => atom(format!("[{}]", f.as_ref().map_or(String::new(), |f| p(f).0))),
            Hir::Object(pairs) => {
                let pairs: Vec<String> =
                    pairs.iter().map(|(k, v)| format!("{} : {}", p(k).within(Atom), p(v).within(Atom))).collect();
                atom(format!("{{{}}}", pairs.join(", ")))
            }
            Hir::Path(f, parts) => atom(parts.iter().fold(p(f).within(Atom), |path, (part, optional)| {
                let inside = match part {
                    Part::Each => String::new(),
                    Part::Index(f) => p(f).0,
                    Part::From(f) => format!("{} :", p(f).0),
                    Part::UpTo(g) => format!(": {}", p(g).0),
                    Part::Slice(f, g) => format!("{} : {}", p(f).0, p(g).0),
                };
                format!("{path}[{inside}]{}", if *optional { "?" } else { "" })
            })),
            Hir::Complex(f, op, g) => operation(p(f), Operator::Complex(*op), p(g)),
            Hir::Cartesian(f, op, g) => operation(p(f), Operator::Cartesian(*op), p(g)),
            Hir::Bind(f, x, g) => binding(p(f), x, p(g)),
            Hir::Fold(phi, xs, x, init, f) => fold(*phi, p(xs), x, p(init), p(f)),
            Hir::Variable(x) => atom(variable(x)),
            Hir::Label(x, f) => label(x, p(f)),
            Hir::Break(x) => atom(format!("break {}", variable(x))),
            Hir::If(test, f, g) => condition(p(test), p(f), p(g)),
            Hir::Try(f, g) => attempt(p(f), p(g)),
            Hir::Argument(x) => atom(&*x.text),
            Hir::Call(callee, fs) => self.call(*callee, fs.iter().map(p)),
        }
    }

    fn mir(&self, phi: &Mir) -> Piece {
        let (p, v) = (|f: &Sub<Mir>| grow(|| self.mir(f)), |x: &Name| atom(variable(x)));
        let complex = |f: Piece, op: Complex, g: &Sub<Mir>| operation(f, Operator::Complex(op), p(g));
        match phi {
            Mir::Number(n) => atom(compact(&Value::Number(n.clone()))),
            Mir::String(text) => atom(compact(&Value::String(text.clone()))),
            Mir::Identity => atom("."),
            Mir::Array(f) => atom(format!("[{}]", p(f).0)),
            Mir::EmptyObject => atom("{}"),
            Mir::Object(x, y) => atom(format!("{{{} : {}}}", variable(x), variable(y))),
            Mir::Each => atom(".[]"),
            Mir::Index(x) => atom(format!(".[{}]", variable(x))),
            Mir::Slice(x, y) => atom(format!(".[{} : {}]", variable(x), variable(y))),
            Mir::Pipe(f, g) => complex(p(f), Complex::Pipe, g),
            Mir::Comma(f, g) => complex(p(f), Complex::Comma, g),
            Mir::Update(f, g) => complex(p(f), Complex::Update, g),
            Mir::Alternative(f, g) => complex(p(f), Complex::Alternative, g),
            Mir::Or(x, f) => complex(v(x), Complex::Or, f),
            Mir::And(x, f) => complex(v(x), Complex::And, f),
            Mir::Cartesian(x, op, y) => operation(v(x), Operator::Cartesian(*op), v(y)),
            Mir::Bind(f, x, g) => binding(p(f), x, p(g)),
            Mir::Fold(phi, xs, x, f) => fold(*phi, p(xs), x, atom("."), p(f)),
            Mir::Variable(x) => v(x),
            Mir::If(x, f, g) => condition(v(x), p(f), p(g)),
            Mir::Try(f, g) => attempt(p(f), p(g)),
            Mir::Label(x, f) => label(x, p(f)),
            Mir::Break(x) => atom(format!("break {}", variable(x))),
            Mir::Argument(x) => atom(&*x.text),
            Mir::Call(callee, fs) => self.call(*callee, fs.iter().map(p)),
        }
    }

    /// φ, or (μ ⊨ σ) if it stands left of an update.
    pub fn step(&self, phi: &Mir, updating: bool) -> String {
        if updating { format!("{} ⊨ σ", self.mir(phi).within(Atom)) } else { self.mir(phi).0 }
    }

    /// A line for each definition, then one for the main filter.
    pub fn hir_lines(&self) -> Vec<String> {
        lines(&self.0.hir.definitions, &self.0.hir.main, |f| self.hir(f))
    }

    pub fn mir_lines(&self) -> Vec<String> {
        lines(&self.0.definitions[1..], &self.0.main, |f| self.mir(f))
    }
}

fn lines<F>(definitions: &[Definition<F>], main: &F, piece: impl Fn(&F) -> Piece) -> Vec<String> {
    let line = |Definition { name, arguments, body }: &Definition<F>| {
        format!(
            "{}({}) := {}",
            name.text,
            arguments.iter().map(|x| &*x.text).collect::<Vec<_>>().join("; "),
            piece(body).0
        )
    };
    definitions.iter().map(line).chain([piece(main).0]).collect()
}
