//! Prints a tree on one line: with its own parentheses, and those that jq's grammar needs.

use super::lexer::word_length;
use super::precedence::{COMMA, Grouping, MINUS, Precedence};
use super::term::{Form, Step, Term};
use crate::json::write_escaped;
use jqsem_spec::support::deep::grow;
use jqsem_spec::syntax::operators::{Fold, Operator};
use std::fmt;

impl fmt::Display for Term {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut printer = Printer(String::with_capacity(128));
        printer.filter(self);
        out.write_str(&printer.0)
    }
}

struct Printer(String);

fn groups(first: Operator, second: Operator, how: Grouping) -> bool {
    Precedence::Jq.grouping(first, second) == how
}

impl Printer {
    fn put(&mut self, text: &str) -> &mut Self {
        self.0.push_str(text);
        self
    }

    fn filter(&mut self, term: &Term) -> &mut Self {
        self.between(None, term, None)
    }

    fn wrapped_if(&mut self, needed: bool, term: &Term) -> &mut Self {
        if needed { self.put("(").filter(term).put(")") } else { self.filter(term) }
    }

    fn tight(&mut self, term: &Term) -> &mut Self {
        self.wrapped_if(!term.is_tight(), term)
    }

    fn list(&mut self, terms: &[Term], separator: &str) -> &mut Self {
        for (i, term) in terms.iter().enumerate() {
            self.put(if i == 0 { "" } else { separator }).filter(term);
        }
        self
    }

    /// Prints `term` with the operator `before` to its left and `after` to its right.
    fn between(&mut self, before: Option<Operator>, term: &Term, after: Option<Operator>) -> &mut Self {
        let fits = match term.form {
            Form::Binary(operator) => {
                before.is_none_or(|before| groups(before, operator, Grouping::Right))
                    && after.is_none_or(|after| groups(operator, after, Grouping::Left))
            }
            Form::Negate => after.is_none_or(|after| groups(MINUS, after, Grouping::Left)),
            Form::Bind | Form::Label(_) | Form::Define(..) => after.is_none(),
            _ => true,
        };
        if !fits {
            return self.wrapped_if(true, term);
        }
        grow(|| self.node(before, term, after));
        self
    }

    fn node(&mut self, before: Option<Operator>, term: &Term, after: Option<Operator>) -> &mut Self {
        let children: &[Term] = &term.children;
        match &term.form {
            Form::Identity => self.put("."),
            Form::Descendants => self.put(".."),
            Form::Number(text) => self.put(text),
            Form::String(text) => self.put("\"").escaped(text).put("\""),
            Form::Interpolation(format) => self.interpolation(format.as_deref(), children),
            Form::Format(name) => self.put("@").put(name),
            Form::Variable(name) | Form::Binder(name) => self.put("$").put(name),
            Form::Location => self.put("$__loc__"),
            Form::Break(name) => self.put("break $").put(name),
            Form::Parentheses => self.wrapped_if(true, &children[0]),
            // A `?` right after a path part would belong to that part.
            Form::Optional => {
                self.wrapped_if(!children[0].is_tight() || children[0].form == Form::Path, &children[0]).put("?")
            }
            Form::Negate => self.put("-").between(Some(MINUS), &children[0], after),
            Form::Array | Form::ArrayPattern => self.put("[").list(children, ", ").put("]"),
            Form::Object | Form::ObjectPattern => self.put("{").list(children, ", ").put("}"),
            Form::Entry => self.entry(children),
            Form::Path => self.path(children),
            Form::Step(step, optional) => self.step(step, children).put(if *optional { "?" } else { "" }),
            Form::Binary(operator) => {
                self.between(before, &children[0], Some(*operator)).put(if *operator == COMMA { "" } else { " " });
                self.put(operator.in_jq()).put(" ").between(Some(*operator), &children[1], after)
            }
            Form::Bind => self.tight(&children[0]).put(" as ").filter(&children[1]).put(" | ").filter(&children[2]),
            Form::Fold(fold) => {
                self.put(match fold {
                    Fold::Reduce => "reduce ",
                    Fold::Foreach => "foreach ",
                    Fold::For => "for ",
                });
                self.tight(&children[0]).put(" as ").filter(&children[1]).put(" (").list(&children[2..], "; ").put(")")
            }
            Form::Label(name) => self.put("label $").put(name).put(" | ").filter(&children[0]),
            Form::If => {
                for (i, branch) in children.chunks(2).enumerate() {
                    self.put(if i == 0 {
                        "if "
                    } else if branch.len() == 2 {
                        " elif "
                    } else {
                        " else "
                    });
                    self.list(branch, " then ");
                }
                self.put(" end")
            }
            Form::Try => match children {
                [body, handler] => self.put("try ").tight(body).put(" catch ").tight(handler),
                _ => self.put("try ").tight(&children[0]),
            },
            Form::Call(name) if children.is_empty() => self.put(name),
            Form::Call(name) => self.put(name).put("(").list(children, "; ").put(")"),
            Form::Define(name, parameters) => {
                self.put("def ").put(name);
                if !parameters.is_empty() {
                    self.put("(").put(&parameters.join("; ")).put(")");
                }
                self.put(": ").list(children, "; ")
            }
            Form::Module => self.put("module ").list(children, "; "),
            Form::Import(path, name) => {
                self.put(if name.is_some() { "import \"" } else { "include \"" }).escaped(path).put("\"");
                name.iter().for_each(|name| _ = self.put(" as ").put(name));
                self.put(if children.len() == 1 { "; " } else { " " }).list(children, "; ")
            }
            Form::Alternatives => self.list(children, " ?// "),
        }
    }

    fn escaped(&mut self, text: &str) -> &mut Self {
        write_escaped(&mut self.0, text);
        self
    }

    fn interpolation(&mut self, format: Option<&str>, children: &[Term]) -> &mut Self {
        if let Some(format) = format {
            self.put("@").put(format).put(" ");
        }
        self.put("\"");
        for (i, child) in children.iter().enumerate() {
            match &child.form {
                Form::String(text) if i % 2 == 0 => self.escaped(text),
                _ => self.put("\\(").filter(child).put(")"),
            };
        }
        self.put("\"")
    }

    fn entry(&mut self, children: &[Term]) -> &mut Self {
        let is_pattern = children.get(1).is_some_and(|value| !value.form.is_filter());
        match &children[0].form {
            Form::String(key) if !key.is_empty() && word_length(key) == key.len() => self.put(key),
            Form::String(_) | Form::Interpolation(_) | Form::Binder(_) | Form::Parentheses => self.filter(&children[0]),
            Form::Variable(_) => self.wrapped_if(is_pattern, &children[0]),
            _ => self.wrapped_if(children.len() == 2, &children[0]),
        };
        match children.get(1) {
            Some(value) => self.put(": ").tight(value),
            None => self,
        }
    }

    fn path(&mut self, children: &[Term]) -> &mut Self {
        let dotted = matches!(children[1].form, Form::Step(Step::Field(_) | Step::Quoted, _));
        match children[0].form {
            Form::Identity if dotted => self.put(""),
            Form::Number(_) | Form::Path | Form::Descendants => self.wrapped_if(true, &children[0]),
            _ => self.tight(&children[0]),
        };
        self.list(&children[1..], "")
    }

    fn step(&mut self, step: &Step, filters: &[Term]) -> &mut Self {
        match step {
            Step::Field(name) => self.put(".").put(name),
            Step::Quoted => self.put(".").list(filters, ""),
            Step::Each | Step::Index | Step::Slice => self.put("[").list(filters, ":").put("]"),
            Step::From => self.put("[").list(filters, "").put(":]"),
            Step::UpTo => self.put("[:").list(filters, "").put("]"),
        }
    }
}
