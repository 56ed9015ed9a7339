//! Text that knows where in its file each byte came from, however it was quoted, indented or joined there.

use std::ops::Range;

/// Stands for a *hole*: a part that is filled in only when the script runs. Unicode keeps this code point out of
/// interchange, so no script needs it for itself.
pub(crate) const HOLE: char = '\u{fdd1}';

#[derive(Clone, Default)]
pub(crate) struct Traced {
    pub text: String,
    /// The offset in the file of each byte of `text`. The last byte of a hole has the end of what the hole stands for.
    origins: Vec<u32>,
    /// The offset in the file at which the text stands while it is empty, or 0 if that is not known.
    anchor: u32,
}

/// A stretch of a traced text.
pub(crate) enum Piece<'t> {
    Known(&'t str),
    /// A hole, with the bytes of the file that it stands for.
    Hole(Range<usize>),
}

impl Piece<'_> {
    pub fn into_hole(self) -> Option<Range<usize>> {
        if let Piece::Hole(written) = self { Some(written) } else { None }
    }
}

impl Traced {
    pub fn of_file(text: &str) -> Traced {
        Traced { text: text.into(), origins: (0..text.len() as u32).collect(), anchor: 0 }
    }

    /// A hole that stands for the bytes `written` of the file.
    pub fn hole(written: Range<usize>) -> Traced {
        // A hole has three bytes in UTF-8, and each needs an origin.
        let origins = [written.start, written.start, written.end].map(|offset| offset as u32);
        Traced { text: HOLE.into(), origins: origins.into(), anchor: 0 }
    }

    pub fn empty_at(offset: usize) -> Traced {
        Traced { anchor: offset as u32, ..Traced::default() }
    }

    /// The offset in the file of the byte `at`. The end of the text follows its last byte.
    pub fn origin(&self, at: usize) -> usize {
        let after_the_last = self.origins.last().map_or(self.anchor, |last| last + 1);
        self.origins.get(at).copied().unwrap_or(after_the_last) as usize
    }

    /// The offset in the file of each byte.
    pub fn origins(&self) -> impl Iterator<Item = usize> {
        self.origins.iter().map(|origin| *origin as usize)
    }

    /// The bytes of the file that `range` of this text was written as.
    pub fn written(&self, range: Range<usize>) -> Range<usize> {
        let start = self.origin(range.start);
        let last = self.origin(range.end.saturating_sub(1));
        let ends_with_hole = self.text[..range.end].ends_with(HOLE);
        let end = if ends_with_hole { last } else { last + 1 };
        start..end.max(start)
    }

    pub fn part(&self, range: Range<usize>) -> Traced {
        let mut part = Traced::default();
        part.copy(self, range);
        part
    }

    /// This text from the byte `start` on.
    pub fn after(&self, start: usize) -> Traced {
        self.part(start..self.text.len())
    }

    /// This text without the `unwanted` characters at its start.
    pub fn without_leading(&self, unwanted: &[char]) -> Traced {
        self.after(self.text.len() - self.text.trim_start_matches(unwanted).len())
    }

    /// Appends `range` of `from`.
    pub fn copy(&mut self, from: &Traced, range: Range<usize>) {
        if self.text.is_empty() && self.anchor == 0 {
            self.anchor = from.origin(range.start) as u32;
        }
        self.text += &from.text[range.clone()];
        self.origins.extend(&from.origins[range]);
    }

    pub fn append(&mut self, more: &Traced) {
        self.copy(more, 0..more.text.len());
    }

    /// Appends text that is not in the file as it is, and stands for what is at `origin`.
    pub fn put(&mut self, text: &str, origin: usize) {
        self.text += text;
        self.origins.extend(text.bytes().map(|_| origin as u32));
    }

    /// Appends text that is not in the file at all, such as the space between two words.
    pub fn put_separator(&mut self, text: &str) {
        self.put(text, self.origin(self.text.len().saturating_sub(1)));
    }

    /// Appends a hole for `range` of `from`.
    pub fn put_hole(&mut self, from: &Traced, range: Range<usize>) {
        self.append(&Traced::hole(from.written(range)));
    }

    /// This text, with a hole for each part that starts with `opening` and ends with the next `closing`.
    pub fn with_holes(&self, opening: &str, closing: &str) -> Traced {
        let mut result = Traced::default();
        let mut done: usize = 0;
        while let Some(distance) = self.text[done..].find(opening) {
            let start = done + distance;
            let inside = start + opening.len();
            let Some(length) = self.text[inside..].find(closing) else { break };
            let end = inside + length + closing.len();
            result.copy(self, done..start);
            result.put_hole(self, start..end);
            done = end;
        }
        result.copy(self, done..self.text.len());
        result
    }

    /// This text without each backslash before a character that `is_escapable`. A backslash before a line end goes
    /// together with that line end.
    pub fn unescaped(&self, is_escapable: impl Fn(char) -> bool) -> Traced {
        let mut result = Traced::default();
        let mut characters = self.text.char_indices().peekable();
        while let Some((at, character)) = characters.next() {
            let escaped = characters.next_if(|(_, next)| character == '\\' && (*next == '\n' || is_escapable(*next)));
            match escaped {
                Some((_, '\n')) => {}
                Some((at, next)) => result.copy(self, at..at + next.len_utf8()),
                None => result.copy(self, at..at + character.len_utf8()),
            }
        }
        result
    }

    /// The ranges of the words of this text, which white space parts.
    pub fn word_ranges(&self) -> Vec<Range<usize>> {
        let mut ranges: Vec<Range<usize>> = Vec::new();
        let mut start: usize = 0;
        for word in self.text.split([' ', '\t', '\n']) {
            if !word.is_empty() {
                ranges.push(start..start + word.len());
            }
            start += word.len() + 1;
        }
        ranges
    }

    pub fn has_holes(&self) -> bool {
        self.text.contains(HOLE)
    }

    /// Whether nothing of this text is known.
    pub fn is_hole(&self) -> bool {
        self.has_holes() && self.text.chars().all(|character| character == HOLE || character.is_whitespace())
    }

    /// The holes, and the stretches between them that are not empty.
    pub fn pieces(&self) -> Vec<Piece<'_>> {
        let mut pieces: Vec<Piece<'_>> = Vec::new();
        let mut at: usize = 0;
        for known in self.text.split(HOLE) {
            if !known.is_empty() {
                pieces.push(Piece::Known(known));
            }
            at += known.len();
            if at < self.text.len() {
                pieces.push(Piece::Hole(self.written(at..at + HOLE.len_utf8())));
                at += HOLE.len_utf8();
            }
        }
        pieces
    }

    /// This text for people: each hole is shown as it is written in `file`, between `‹` and `›`.
    pub fn template(&self, file: &str) -> String {
        let shown = |piece: Piece<'_>| match piece {
            Piece::Known(text) => text.into(),
            Piece::Hole(written) => format!("‹{}›", file.get(written).unwrap_or("").replace(['‹', '›'], "")),
        };
        self.pieces().into_iter().map(shown).collect()
    }
}

/// The offset at which each line of `file` starts.
pub(super) fn line_starts(file: &str) -> Vec<usize> {
    let after_line_ends = file.match_indices('\n').map(|(at, _)| at + 1);
    [0].into_iter().chain(after_line_ends).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hole_remembers_what_it_stands_for() {
        let file = "a ${{ x }} é ${{ y }}${{ open";
        let text = Traced::of_file(file).with_holes("${{", "}}");
        assert_eq!(text.template(file), "a ‹${{ x }}› é ‹${{ y }}›${{ open");
        assert_eq!(text.origin(text.text.find('é').unwrap()), file.find('é').unwrap());
    }

    #[test]
    fn only_the_named_escapes_are_undone() {
        for (text, unescaped) in [(r"a\$b", "a$b"), (r"a\nb", r"a\nb"), ("a\\\nb", "ab"), (r"a\", r"a\")] {
            assert_eq!(Traced::of_file(text).unescaped(|character| character == '$').text, unescaped);
        }
    }
}
