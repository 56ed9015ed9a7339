//! What starts with a dollar sign or a backquote, and `<(…)`.

use super::{Parser, name_length};
use crate::scripts::shell::tree::{BlockId, BlockKind, Expansion, ExpansionKind, Part};

/// Each of these is by itself the name of a parameter.
const SPECIAL_PARAMETERS: &str = "@*#?$!-0123456789";

impl Parser<'_> {
    /// Reads an expansion, if one comes next.
    pub(super) fn expansion(&mut self, is_quoted: bool) -> Option<Part> {
        let start = self.at;
        if self.peek() == Some('`') {
            return Some(self.backquotes(is_quoted, if is_quoted { "$`\\\"" } else { "$`\\" }));
        }
        if !self.take("$") {
            return None;
        }
        if self.sees_arithmetic() {
            return Some(self.arithmetic(start, is_quoted));
        }
        let kind = if self.take("(") {
            ExpansionKind::Output(self.substitution())
        } else if self.take("{") {
            self.nested(Parser::braced_variable)
        } else if self.take("[") {
            ExpansionKind::Arithmetic(self.nested(|parser| parser.bracketed('[', ']')))
        } else if let Some(name) = self.parameter_name() {
            ExpansionKind::Variable { name, operation: Vec::new() }
        } else {
            self.at = start;
            return None;
        };
        Some(self.expansion_from(start, kind, is_quoted))
    }

    /// The expansion that was written from `start` up to here.
    pub(super) fn expansion_from(&self, start: usize, kind: ExpansionKind, is_quoted: bool) -> Part {
        Part::Expansion(Expansion { kind, is_quoted, written: self.source.written(start..self.at) })
    }

    fn parameter_name(&mut self) -> Option<String> {
        let is_special = SPECIAL_PARAMETERS.contains(self.peek()?);
        let length = if is_special { 1 } else { name_length(self.rest()) };
        let name = &self.rest()[..length];
        self.at += length;
        (length > 0).then(|| name.into())
    }

    /// Reads what follows `${`. The `#` of a length and the `!` of an indirection count as part of the operation.
    fn braced_variable(&mut self) -> ExpansionKind {
        let mut operation: Vec<Part> = Vec::new();
        let after_prefix = self.rest().strip_prefix(['#', '!']);
        if after_prefix.is_some_and(|rest| !rest.starts_with('}')) {
            self.add_character(&mut operation, false);
        }
        let name = self.parameter_name().unwrap_or_default();
        while self.peek().is_some_and(|next| next != '}') {
            self.part(&mut operation);
        }
        self.expect("}");
        ExpansionKind::Variable { name, operation }
    }

    /// Reads what follows `$(`.
    fn substitution(&mut self) -> BlockId {
        // A line end within the parentheses does not start the here-documents that were announced before them.
        let outer_documents = std::mem::take(&mut self.pending);
        self.open_substitutions += 1;
        let block = self.block(BlockKind::Substitution, &[")"]);
        self.open_substitutions -= 1;
        self.expect(")");
        let unread_documents = std::mem::replace(&mut self.pending, outer_documents);
        self.pending.extend(unread_documents);
        block
    }

    pub(super) fn process_substitution(&mut self) -> Part {
        let start = self.at;
        self.at += "<(".len();
        let block = self.substitution();
        self.expansion_from(start, ExpansionKind::Pipe(block), true)
    }

    /// Reads a script in backquotes, in which a backslash hides the `escapable` characters.
    pub(super) fn backquotes(&mut self, is_quoted: bool, escapable: &str) -> Part {
        let start = self.at;
        self.take("`");
        let script = self.quoted_up_to('`', true).unescaped(|character| escapable.contains(character));
        let block = self.within(&script, self.statement, |parser| parser.block(BlockKind::Substitution, &[]));
        self.expansion_from(start, ExpansionKind::Output(block), is_quoted)
    }

    /// Whether `((` comes next and is closed by `))`. Otherwise it opens two subshells, as in `((a; b) | c)`.
    pub(super) fn sees_arithmetic(&self) -> bool {
        let Some(inside) = self.rest().strip_prefix("((") else { return false };
        let mut open: usize = 0;
        for (at, byte) in inside.bytes().enumerate() {
            match byte {
                b'(' => open += 1,
                b')' if open > 0 => open -= 1,
                b')' => return inside[at..].starts_with("))"),
                _ => {}
            }
        }
        false
    }

    /// Reads `(( … ))`. The expansion that it belongs to began at `start`.
    pub(super) fn arithmetic(&mut self, start: usize, is_quoted: bool) -> Part {
        self.take("((");
        let parts = self.nested(Parser::parts_of_arithmetic);
        self.expect("))");
        self.expansion_from(start, ExpansionKind::Arithmetic(parts), is_quoted)
    }

    fn parts_of_arithmetic(&mut self) -> Vec<Part> {
        let mut parts: Vec<Part> = Vec::new();
        let mut open: usize = 0;
        while let Some(next) = self.peek() {
            match next {
                '(' => open += 1,
                ')' if open > 0 => open -= 1,
                ')' => break,
                _ => {}
            }
            let start = self.at;
            if next.is_whitespace() {
                self.skip_character();
            } else if name_length(self.rest()) > 0 {
                let name = self.parameter_name().unwrap_or_default();
                parts.push(self.expansion_from(start, ExpansionKind::Variable { name, operation: Vec::new() }, true));
            } else {
                self.part(&mut parts);
            }
        }
        parts
    }
}
