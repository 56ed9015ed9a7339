//! Operators, strings, objects and paths.

use super::hir::{bind, index, native, pipe, plus, string};
use super::patterns::{Resolve, Resolving};
use super::scope::{Kind, operator_name};
use crate::json::{Origin, unescape};
use crate::syntax::{Form, Step, Term};
use jqsem_spec::support::deep::{Sub, grow};
use jqsem_spec::syntax::hir::{Hir, Part};
use jqsem_spec::syntax::names::Name;
use jqsem_spec::syntax::operators::{Arithmetic, Cartesian, Complex};

/// The text of a string up to its end or its next filter. jq adds each run of escapes, and of other text, on its own.
fn runs_of_text(mut source: &str) -> Vec<String> {
    let mut runs: Vec<String> = Vec::new();
    loop {
        let mut length = source.find(['\\', '"']).unwrap_or(source.len());
        while length == 0 || source.starts_with('\\') {
            length += match source.as_bytes()[length..] {
                [b'\\', b'u', ..] => 6,
                [b'\\', escaped, ..] if escaped != b'(' => 2,
                _ => break,
            };
        }
        if length == 0 {
            return runs;
        }
        runs.extend(unescape(&source[..length], Origin::Program).map(String::from));
        source = &source[length..];
    }
}

pub(super) trait Sugar: Resolve {
    /// The position in scope of a filter that the program defines and that syntax calls.
    fn redefined(&mut self, name: &str, arity: usize) -> Option<usize>;
    fn is_constant(&self, f: &Hir) -> bool;
    fn source_from(&self, offset: usize) -> &str;

    fn sub(&mut self, term: &Term) -> Resolving<Sub<Hir>> {
        Ok(self.filter(term)?.into())
    }

    fn call_of<const N: usize>(&mut self, position: usize, arguments: [Hir; N]) -> Hir {
        self.scope().call(position, &mut arguments.map(Sub::from).into())
    }

    fn cartesian(&mut self, f: Hir, op: Cartesian, g: Hir) -> Hir {
        let is_call = self.scope().has_implied_names && !(self.is_constant(&g) && self.is_constant(&f));
        match is_call.then(|| self.redefined(operator_name(op), 2)).flatten() {
            Some(position) => self.call_of(position, [f, g]),
            None => Hir::Cartesian(f.into(), op, g.into()),
        }
    }

    fn complex(&mut self, f: Hir, op: Complex, g: Hir) -> Hir {
        let (name, is_compound) = match op {
            Complex::Assign => ("_assign", false),
            Complex::Update => ("_modify", false),
            Complex::MathUpdate(_) | Complex::AlternativeUpdate => ("_modify", true),
            _ => return Hir::Complex(f.into(), op, g.into()),
        };
        let math = if let Complex::MathUpdate(op) = op { Some(Cartesian::Math(op)) } else { None };
        match self.redefined(name, 2) {
            Some(position) if !is_compound => self.call_of(position, [f, g]),
            None if math.is_none_or(|op| self.redefined(operator_name(op), 2).is_none()) => {
                Hir::Complex(f.into(), op, g.into())
            }
            _ => {
                let y = self.scope().unique("~y");
                let new = match math {
                    Some(op) => self.cartesian(Hir::Identity, op, Hir::Variable(y.clone())),
                    None => self.complex(Hir::Identity, Complex::Alternative, Hir::Variable(y.clone())),
                };
                bind(g, y, self.complex(f, Complex::Update, new))
            }
        }
    }

    fn negate(&mut self) -> Hir {
        self.redefined("_negate", 0).map_or_else(|| native("_negate", vec![]), |position| self.call_of(position, []))
    }

    fn format(&mut self, name: &str) -> Hir {
        match self.redefined("format", 1) {
            Some(position) => self.call_of(position, [string(name)]),
            None => native("format", vec![string(name)]),
        }
    }

    /// jq leaves a label by giving its value to `error`.
    fn leaving(&mut self, exit: Hir) -> Hir {
        match self.redefined("error", 0) {
            Some(position) => Hir::Try(exit.into(), self.call_of(position, []).into()),
            None => exit,
        }
    }

    /// jq's label catches every error, and gives it to `error` again unless it equals the label's value.
    fn label(&mut self, name: &str, body: &Term) -> Resolving {
        let (x, body) = (self.scope().declare(Kind::Label, name), self.sub(body)?);
        let raise = self.redefined("error", 0).map(|position| self.call_of(position, []));
        if raise.is_none() && self.redefined("_equal", 2).is_none() {
            return Ok(Hir::Label(x, body));
        }
        // The label itself would catch its value again, so the error and that value leave it as a pair.
        let value = Hir::Try(Hir::Break(x.clone()).into(), Hir::Identity.into());
        let both = Hir::Array(Some(Hir::Complex(Hir::Identity.into(), Complex::Comma, value.into()).into()));
        let inside = Hir::Label(x, Hir::Try(body, pipe(both, native("error", vec![])).into()).into());
        let own = self.scope().unique("label");
        let is_own = self.cartesian(Hir::Identity, Cartesian::Equal, Hir::Variable(own.clone()));
        let handler =
            Hir::If(is_own.into(), native("empty", vec![]).into(), raise.unwrap_or(native("error", vec![])).into());
        Ok(Hir::Try(inside.into(), bind(native("_item", vec![]), own, pipe(native("_state", vec![]), handler)).into()))
    }

    fn condition(&mut self, branches: &[Term]) -> Resolving {
        grow(|| match branches {
            [] => Ok(Hir::Identity),
            [otherwise] => self.filter(otherwise),
            [test, then, rest @ ..] => Ok(Hir::If(self.sub(test)?, self.sub(then)?, self.condition(rest)?.into())),
        })
    }

    fn part(&mut self, step: &Term) -> Resolving<(Part, bool)> {
        let Form::Step(kind, optional) = &step.form else { unreachable!("a path holds only steps") };
        let mut filter = |i: usize| self.sub(&step.children[i]);
        let part = match kind {
            Step::Field(name) => Part::Index(string(name).into()),
            Step::Each => Part::Each,
            Step::Quoted | Step::Index => Part::Index(filter(0)?),
            Step::From => Part::From(filter(0)?),
            Step::UpTo => Part::UpTo(filter(0)?),
            Step::Slice => Part::Slice(filter(0)?, filter(1)?),
        };
        Ok((part, *optional))
    }

    /// "a\(f)b" is "a" + (f | format) + "b".
    fn interpolation(&mut self, format: &str, pieces: &[Term]) -> Resolving {
        let mut sum = self.filter(&pieces[0])?;
        for (i, piece) in pieces.iter().enumerate().skip(1) {
            let piece = match i % 2 {
                1 => pipe(self.filter(piece)?, self.format(format)),
                _ if piece.form == Form::String(String::new()) => continue,
                _ if self.redefined("_plus", 2).is_some() => {
                    for run in runs_of_text(self.source_from(piece.offset)) {
                        sum = self.cartesian(sum, Cartesian::Math(Arithmetic::Add), string(&run));
                    }
                    continue;
                }
                _ => self.filter(piece)?,
            };
            sum = self.cartesian(sum, Cartesian::Math(Arithmetic::Add), piece);
        }
        Ok(sum)
    }

    fn object(&mut self, entries: &[Term]) -> Resolving {
        let mut pairs: Vec<(Sub<Hir>, Sub<Hir>)> = Vec::new();
        for (i, entry) in entries.iter().enumerate() {
            let is_named = entry.children.len() == 1;
            let key = if is_named { self.filter(&entry.children[0])? } else { self.key(&entry.children[0])? };
            let (key, value) = match (&entry.children[0].form, entry.children.get(1)) {
                (_, Some(value)) => (key, self.filter(value)?),
                (Form::Variable(name), None) => (string(name), key),
                (Form::Location, None) => (string("__loc__"), key),
                (Form::String(_), None) => (key.clone(), index(key)),
                // A computed key is run once for both of its uses.
                (_, None) => {
                    let [before, k, after] = ["before", "key", "after"].map(|stem| self.scope().unique(stem));
                    let variable = |x: &Name| Hir::Variable(x.clone());
                    let this = Hir::Object(vec![(variable(&k).into(), index(variable(&k)).into())]);
                    let all = plus(plus(variable(&before), variable(&k)), variable(&after));
                    let rest = bind(grow(|| self.object(&entries[i + 1..]))?, after, all);
                    return Ok(bind(Hir::Object(pairs), before, bind(bind(key, k.clone(), this), k, rest)));
                }
            };
            pairs.push((key.into(), value.into()));
        }
        Ok(Hir::Object(pairs))
    }
}
