//! Marks the parts of a program, so that they can still be found once the program is in HIR.
//!
//! The part `f` with the number 7 becomes the call `·part(7; f)`. No program can have written a name with that dot.

use crate::syntax::{Form, Term};
use jqsem_spec::support::deep::grow;

pub(super) const MARK: &str = "·part";
/// The variables that stand in place of open literals.
pub(super) const OPEN_STRING: &str = "·string";
pub(super) const OPEN_VALUE: &str = "·value";

/// The position of the pattern among the children of a binding or a fold.
const PATTERN: usize = 1;

pub(super) struct Marking<'t, 'g> {
    /// The parts that are marked so far, by their numbers.
    pub parts: Vec<&'t Term>,
    open_literals: &'g [usize],
}

impl<'t, 'g> Marking<'t, 'g> {
    pub fn new(open_literals: &'g [usize]) -> Marking<'t, 'g> {
        Marking { parts: Vec::new(), open_literals }
    }

    /// `program` with its marks, after a definition of the mark.
    pub fn program(&mut self, program: &'t Term) -> Term {
        let definition = Form::Define(MARK.into(), vec!["number".into(), "part".into()]);
        Term::new(definition, [Term::leaf(Form::Call("part".into())), self.part(program)])
    }

    fn part(&mut self, part: &'t Term) -> Term {
        let number = Term::leaf(Form::Number(self.parts.len().to_string()));
        self.parts.push(part);
        Term::new(Form::Call(MARK.into()), [number, self.inside(part)])
    }

    /// `node`, with the parts inside it marked.
    fn inside(&mut self, node: &'t Term) -> Term {
        if let Some(variable) = self.stand_in_for(node) {
            return Term::new(Form::Parentheses, [Term::leaf(Form::Variable(variable.into()))]);
        }
        let mut children: Vec<Term> = Vec::new();
        for (position, child) in node.children.iter().enumerate() {
            let is_last = position + 1 == node.children.len();
            children.push(grow(|| match node.form {
                Form::Module | Form::Import(..) if !is_last => child.clone(),
                // The compiler looks at the forms of a pattern, a key, and a text between a string's filters.
                Form::Bind | Form::Fold(_) if position == PATTERN => child.clone(),
                Form::Entry if position == 0 => self.inside(child),
                Form::Interpolation(_) if position % 2 == 0 => self.inside(child),
                _ if child.form.is_filter() => self.part(child),
                _ => self.inside(child),
            }));
        }
        Term { offset: node.offset, ..Term::new(node.form.clone(), children) }
    }

    fn stand_in_for(&self, node: &Term) -> Option<&'static str> {
        match node.form {
            Form::String(_) if self.open_literals.contains(&node.offset) => Some(OPEN_STRING),
            Form::Number(_) if self.open_literals.contains(&node.offset) => Some(OPEN_VALUE),
            _ => None,
        }
    }
}
