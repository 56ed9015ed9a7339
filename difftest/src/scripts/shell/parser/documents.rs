//! Here-documents. One is announced in a command, and its body follows the next line end.

use super::{METACHARACTERS, Parser};
use crate::scripts::shell::tree::{Part, StatementId, Word};
use crate::scripts::traced::Traced;

/// A here-document whose body has not been read yet.
pub(super) struct PendingDocument {
    /// Its position among the tree's documents.
    position: usize,
    /// The statement that announced it.
    owner: Option<StatementId>,
    /// The line that ends it.
    delimiter: String,
    /// Whether the delimiter has quotes, so that nothing in the body is expanded.
    is_quoted: bool,
    /// Whether it was announced by `<<-`.
    drops_tabs: bool,
}

impl Parser<'_> {
    /// Reads the delimiter after `<<`, and gives the position that the body will have among the tree's documents.
    pub(super) fn announce_document(&mut self, drops_tabs: bool) -> usize {
        let mut delimiter = String::new();
        let mut is_quoted = false;
        while let Some(next) = self.peek().filter(|next| !METACHARACTERS.contains(next)) {
            self.skip_character();
            is_quoted |= matches!(next, '\'' | '"' | '\\');
            match next {
                '\'' | '"' => delimiter += &self.quoted_up_to(next, false).text,
                '\\' => {}
                _ => delimiter.push(next),
            }
        }
        let position = self.tree.documents.len();
        self.tree.documents.push(Word::default());
        self.pending.push(PendingDocument { position, owner: self.statement, delimiter, is_quoted, drops_tabs });
        position
    }

    /// Reads the bodies of the documents that were announced on the line that has just ended.
    pub(super) fn read_documents(&mut self) {
        for document in std::mem::take(&mut self.pending) {
            let body = self.body_of(&document);
            let written = body.written(0..body.text.len());
            let mut parts: Vec<Part> = Vec::new();
            if document.is_quoted {
                parts.push(Part::Text { text: body, is_quoted: true });
            } else {
                self.within(&body, document.owner, |parser| parser.interpolated(&mut parts, None));
            }
            self.tree.documents[document.position] = Word { parts, written };
        }
    }

    fn body_of(&mut self, document: &PendingDocument) -> Traced {
        let mut body = Traced::default();
        let mut is_continued = false;
        while self.peek().is_some() {
            while document.drops_tabs && !is_continued && self.take("\t") {}
            let whole_line = self.rest().split_inclusive('\n').next().unwrap_or("");
            let line = whole_line.strip_suffix('\n').unwrap_or(whole_line);
            if !is_continued && line == document.delimiter {
                self.at += whole_line.len();
                return body;
            }
            // Bash also takes a delimiter that is followed by the parenthesis of a substitution.
            let is_before_parenthesis =
                line.strip_prefix(&document.delimiter).is_some_and(|rest| rest.starts_with(')'));
            if is_before_parenthesis && self.open_substitutions > 0 {
                self.at += document.delimiter.len();
                return body;
            }
            body.copy(self.source, self.at..self.at + whole_line.len());
            self.at += whole_line.len();
            let backslashes = line.len() - line.trim_end_matches('\\').len();
            is_continued = !document.is_quoted && backslashes % 2 == 1;
        }
        // Bash only warns of a missing delimiter. But it is nearly always a mistake, which hides the calls after it.
        self.has_failed = true;
        body
    }
}
