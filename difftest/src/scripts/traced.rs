//! Text that knows where in its file each byte came from, however it was quoted, indented or joined there.

use std::ops::Range;

/// Stands for a part that is filled in only when the script runs. Unicode keeps this code point out of interchange.
pub(crate) const HOLE: char = '\u{fdd1}';

#[derive(Clone, Default)]
pub(crate) struct Traced {
    pub text: String,
    /// For each byte. The last byte of a hole has the end of what it stands for.
    origins: Vec<u32>,
}

impl Traced {
    pub fn of_file(text: &str) -> Traced {
        Traced { text: text.into(), origins: (0..text.len() as u32).collect() }
    }

    /// The offset in the file of the byte `at`. The end of the text follows its last byte.
    pub fn origin(&self, at: usize) -> usize {
        self.origins.get(at).copied().or(self.origins.last().map(|last| last + 1)).unwrap_or(0) as usize
    }

    /// What the bytes in `range` were written as.
    fn written(&self, range: Range<usize>) -> Range<usize> {
        let (start, last) = (self.origin(range.start), self.origin(range.end.saturating_sub(1)));
        start..(last + usize::from(!self.text[..range.end].ends_with(HOLE))).max(start)
    }

    pub fn part(&self, range: Range<usize>) -> Traced {
        let mut part = Traced::default();
        part.copy(self, range);
        part
    }

    pub fn copy(&mut self, from: &Traced, range: Range<usize>) {
        self.text += &from.text[range.clone()];
        self.origins.extend(&from.origins[range]);
    }

    pub fn append(&mut self, more: &Traced) {
        self.copy(more, 0..more.text.len());
    }

    /// Adds text that is not in the file as it is, and stands for what is at `origin`.
    pub fn put(&mut self, text: &str, origin: usize) {
        self.text += text;
        self.origins.extend(text.bytes().map(|_| origin as u32));
    }

    /// Adds a hole for `range` of `from`.
    pub fn put_hole(&mut self, from: &Traced, range: Range<usize>) {
        let Range { start, end } = from.written(range);
        self.text.push(HOLE);
        self.origins.extend([start, start, end].map(|offset| offset as u32));
    }

    /// This, with a hole for each part that starts with `opening` and ends with the next `closing`.
    pub fn with_holes(&self, opening: &str, closing: &str) -> Traced {
        let (mut result, mut done) = (Traced::default(), 0);
        while let Some(start) = self.text[done..].find(opening).map(|at| done + at) {
            let inside = start + opening.len();
            let Some(end) = self.text[inside..].find(closing).map(|at| inside + at + closing.len()) else { break };
            result.copy(self, done..start);
            result.put_hole(self, start..end);
            done = end;
        }
        result.copy(self, done..self.text.len());
        result
    }

    /// This without the backslashes that stand before one of `escaped`, and without the line ends that one continues.
    pub fn unescaped(&self, escaped: impl Fn(char) -> bool) -> Traced {
        let mut result = Traced::default();
        let mut characters = self.text.char_indices().peekable();
        while let Some((mut at, mut c)) = characters.next() {
            if c == '\\'
                && let Some(next) = characters.next_if(|(_, next)| *next == '\n' || escaped(*next))
            {
                (at, c) = next;
                if c == '\n' {
                    continue;
                }
            }
            result.copy(self, at..at + c.len_utf8());
        }
        result
    }

    pub fn has_holes(&self) -> bool {
        self.text.contains(HOLE)
    }

    /// Whether nothing of it is known.
    pub fn is_hole(&self) -> bool {
        self.has_holes() && self.text.chars().all(|c| c == HOLE || c.is_whitespace())
    }

    /// Its text, with each hole as it is written in `file`, between `‹` and `›`.
    pub fn template(&self, file: &str) -> String {
        let shown = |(at, c): (usize, char)| match c {
            HOLE => {
                format!("‹{}›", file.get(self.written(at..at + c.len_utf8())).unwrap_or("").replace(['‹', '›'], ""))
            }
            _ => c.to_string(),
        };
        self.text.char_indices().map(shown).collect()
    }
}
