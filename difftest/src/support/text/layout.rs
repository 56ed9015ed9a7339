//! Shortens long texts, writes counts, and aligns tables.

/// The most characters of a text that [`abridged`] keeps.
const ABRIDGED_LENGTH: usize = 200;

/// What stands between two columns of a table.
const COLUMN_GAP: &str = "  ";

/// Keeps the first `length` characters of `text`, and adds `…` if there were more.
pub(crate) fn cut_to(text: &str, length: usize) -> String {
    match text.char_indices().nth(length) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.into(),
    }
}

/// Cuts `text` to a length that suits one line of a message.
pub(crate) fn abridged(text: &str) -> String {
    cut_to(text, ABRIDGED_LENGTH)
}

/// Writes `number` with commas between the thousands, as in "1,234,567".
pub(crate) fn count(number: u64) -> String {
    indicatif::HumanCount(number).to_string()
}

/// Writes `number` followed by the singular or the plural of `noun`, as in "1 case" and "2 cases".
pub(crate) fn counted(number: impl TryInto<u64>, noun: &str) -> String {
    let number = number.try_into().unwrap_or(u64::MAX);
    let plural_ending = if number == 1 { "" } else { "s" };
    format!("{} {noun}{plural_ending}", count(number))
}

/// Lays out `rows` as a table, with each column as wide as its widest cell. The first row sets the number of columns.
pub(crate) fn columns(rows: &[Vec<String>]) -> String {
    let column_count = rows.first().map_or(0, Vec::len);
    let widths: Vec<usize> = (0..column_count).map(|column| column_width(rows, column)).collect();
    let mut table = String::new();
    for row in rows {
        let mut line = String::new();
        for (cell, width) in row.iter().zip(&widths) {
            line += &format!("{cell:<width$}{COLUMN_GAP}");
        }
        table += line.trim_end();
        table.push('\n');
    }
    table
}

/// The number of characters in the widest cell of `column`.
fn column_width(rows: &[Vec<String>], column: usize) -> usize {
    let cells = rows.iter().filter_map(|row| row.get(column));
    cells.map(|cell| cell.chars().count()).max().unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_text_is_cut_by_characters_and_only_if_it_is_too_long() {
        for (text, expected) in [("", ""), ("éé", "éé"), ("ééé", "éé…")] {
            assert_eq!(cut_to(text, 2), expected);
        }
    }

    #[test]
    fn only_one_is_singular() {
        for (number, expected) in [(0, "0 cases"), (1, "1 case"), (1_234_567, "1,234,567 cases")] {
            assert_eq!(counted(number, "case"), expected);
        }
    }

    #[test]
    fn columns_line_up_and_no_line_ends_in_spaces() {
        let rows = [vec!["a".into(), "bbb".into()], vec!["ééé".into(), "c".into()], vec!["d".into()]];
        assert_eq!(columns(&rows), "a    bbb\nééé  c\nd\n");
    }
}
