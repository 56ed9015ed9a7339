//! The syntax tree. All nodes have one shape, so that generators and shrinkers can treat them alike.

use jqsem_spec::support::deep::{Deep, grow};
use jqsem_spec::syntax::operators::{Fold, Operator};

/// A filter, or a piece of one. It prints as jq source.
#[derive(Clone, Debug)]
pub struct Term {
    pub form: Form,
    pub children: Deep<Vec<Term>>,
    /// The byte offset in the source, or 0 if there is no source.
    pub offset: usize,
}

/// What a node is. Each comment shows the children as `a`, `b`, ….
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Form {
    /// `.`
    Identity,
    /// `..`
    Descendants,
    Number(String),
    String(String),
    /// `@format "text\(filter)…"`: the children alternate between a `String` and a filter
    Interpolation(Option<String>),
    /// `@format`
    Format(String),
    Variable(String),
    /// `$__loc__`
    Location,
    Break(String),
    /// `(a)`
    Parentheses,
    /// `a?`
    Optional,
    /// `-a`
    Negate,
    /// `[]`, `[a]`
    Array,
    /// `{a, b, …}`, of `Entry` nodes
    Object,
    /// `a: b` or the shorthand `a`, in an object or an object pattern
    Entry,
    /// `a b c …`: a filter, then `Step` nodes
    Path,
    /// A path part, and whether `?` follows it
    Step(Step, bool),
    /// `a op b`
    Binary(Operator),
    /// `a as b | c`
    Bind,
    /// `reduce a as b (c; d)`, `foreach a as b (c; d; e)`
    Fold(Fold),
    /// `label $name | a`
    Label(String),
    /// `if a then b elif c then d … else z end`
    If,
    /// `try a`, `try a catch b`
    Try,
    /// `name(a; b; …)`
    Call(String),
    /// `def name(parameters): a; b`. A value parameter keeps its `$`.
    Define(String, Vec<String>),
    /// `$name`, as a pattern
    Binder(String),
    /// `[a, b, …]`, of patterns
    ArrayPattern,
    /// `{a, b, …}`, of `Entry` nodes; a key may be a `Binder`
    ObjectPattern,
    /// `a ?// b ?// …`, of patterns
    Alternatives,
    /// `module a; b`
    Module,
    /// `import "path" as name a; b`, or `include "path" a; b`, where `a` may be absent. A name for data keeps its `$`.
    Import(String, Option<String>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    /// `.name`
    Field(String),
    /// `."a"`
    Quoted,
    /// `[]`
    Each,
    /// `[a]`
    Index,
    /// `[a:]`
    From,
    /// `[:a]`
    UpTo,
    /// `[a:b]`
    Slice,
}

impl Form {
    /// Whether a node of this form is a whole filter, and not a pattern or another piece of one.
    pub fn is_filter(&self) -> bool {
        use Form::*;
        !matches!(self, Entry | Step(..) | Binder(_) | ArrayPattern | ObjectPattern | Alternatives)
    }
}

impl Term {
    pub fn new(form: Form, children: impl Into<Vec<Term>>) -> Term {
        Term { form, children: Deep::new(children.into()), offset: 0 }
    }

    pub fn leaf(form: Form) -> Term {
        Term::new(form, [])
    }

    /// Calls `visit` on every node, parents first.
    pub fn for_each<'t>(&'t self, visit: &mut impl FnMut(&'t Term)) {
        visit(self);
        grow(|| self.children.iter().for_each(|child| child.for_each(visit)));
    }

    /// The number of nodes. Parentheses, entries and plain binders belong to their parents, and `.a` is one node.
    pub fn size(&self) -> usize {
        let (mut nodes, mut implied) = (0, 0);
        self.for_each(&mut |term| match term.form {
            Form::Parentheses | Form::Entry | Form::Binder(_) => {}
            Form::Path => implied += usize::from(term.children[0].form == Form::Identity),
            _ => nodes += 1,
        });
        nodes - implied
    }

    /// Whether jq 1.7's grammar lets this take a path part or `as`.
    pub(super) fn is_tight(&self) -> bool {
        use Form::*;
        !matches!(self.form, Optional | Negate | Binary(_) | Bind | Fold(_) | Label(_) | If | Try | Define(..))
    }

    /// Whether this is tight but for minus signs before it.
    pub(super) fn is_signed_term(&self) -> bool {
        let mut unsigned = self;
        while unsigned.form == Form::Negate {
            unsigned = &unsigned.children[0];
        }
        unsigned.is_tight()
    }

    pub fn without_parentheses(&self) -> Term {
        grow(|| match self.form {
            Form::Parentheses => self.children[0].without_parentheses(),
            _ => Term::new(self.form.clone(), self.children.iter().map(Term::without_parentheses).collect::<Vec<_>>()),
        })
    }
}

/// Offsets do not count.
impl PartialEq for Term {
    fn eq(&self, other: &Term) -> bool {
        self.form == other.form && self.children == other.children
    }
}
