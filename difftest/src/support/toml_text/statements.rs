//! Lists the statements of a TOML file, each with its comments.
//!
//! A *statement* is a table header, or a key with its value. `toml_edit` parses the file, and records the *padding*
//! around every key, value and header. Padding is white space and comments, and `toml_edit` calls it decor.

use anyhow::Result;
use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;
use toml_edit::{Decor, Document, Item, Key, RawString, Table, Value};

/// A TOML file as a list of statements.
pub(super) struct Outline<'text> {
    /// The statements in the order of the file.
    pub statements: Vec<Statement<'text>>,
    /// The comments after the last statement.
    pub closing_comments: Vec<&'text str>,
}

pub(super) struct Statement<'text> {
    pub address: Address,
    /// The byte range of the lines that the statement takes up, without the last line end.
    pub lines: Range<usize>,
    /// The comments above the statement, followed by those inside its value.
    pub comments: Vec<&'text str>,
    /// The comment at the end of the statement's last line.
    pub line_end_comment: Option<&'text str>,
}

/// What identifies a statement in every version of a file, wherever it stands and however it is quoted.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Address {
    /// The keys in the header of the statement's table, such as `case` for `[[case]]`. The top level has none.
    table: Vec<String>,
    /// What tells apart the entries of an array of tables: their *naming keys* with the values, such as `name = "a"`.
    /// The map is empty for a table that is no such entry.
    ///
    /// All statements of an entry share this map, since a snapshot may have very many of them.
    entry_name: Rc<BTreeMap<String, Vec<String>>>,
    /// The parts of the statement's key, such as `script` and `path` for `script.path`. A header has none.
    key: Vec<String>,
}

impl<'text> Outline<'text> {
    /// Parses `text`. The values of `naming_keys` identify an entry of an array of tables.
    pub fn parse(text: &'text str, naming_keys: &[&str]) -> Result<Outline<'text>> {
        let document = Document::parse(text)?;
        let mut collector = Collector { text, naming_keys, statements: Vec::new() };
        collector.add_contents(document.as_table(), &Address::default());

        let mut statements = collector.statements;
        statements.sort_by_key(|statement| statement.lines.start);
        Ok(Outline { statements, closing_comments: comments_in(text, [document.trailing()]) })
    }
}

/// Walks the tables of a parsed file, and collects their statements.
struct Collector<'text, 'keys> {
    text: &'text str,
    naming_keys: &'keys [&'keys str],
    statements: Vec<Statement<'text>>,
}

impl Collector<'_, '_> {
    /// Adds the keys of `table`, whose header has `address`, and all the tables inside it.
    fn add_contents(&mut self, table: &Table, address: &Address) {
        // The keys of a dotted table, such as `script.path`, were already added with the enclosing table.
        if !table.is_dotted() {
            for (dotted_key, value) in table.get_values() {
                self.add_key(&dotted_key, value, address);
            }
        }
        for (key, item) in table.iter() {
            self.add_tables(key, item, address);
        }
    }

    /// Adds `item` if it is a table or an array of tables. `item` is the value of `key` in the table at `parent`.
    fn add_tables(&mut self, key: &str, item: &Item, parent: &Address) {
        let mut address = Address { table: parent.table.clone(), ..Address::default() };
        address.table.push(key.into());
        match item {
            Item::Table(table) => {
                self.add_header(table, &address);
                self.add_contents(table, &address);
            }
            Item::ArrayOfTables(entries) => {
                for entry in entries {
                    address.entry_name = Rc::new(self.name_of(entry));
                    self.add_header(entry, &address);
                    self.add_contents(entry, &address);
                }
            }
            Item::Value(_) | Item::None => {}
        }
    }

    fn add_header(&mut self, table: &Table, address: &Address) {
        // A table that is only mentioned in a longer header or in a dotted key has no header of its own.
        if table.is_implicit() || table.is_dotted() {
            return;
        }
        let Some(header) = table.span() else { return };
        self.statements.push(Statement {
            address: address.clone(),
            lines: whole_lines(self.text, header),
            comments: comments_in(self.text, table.decor().prefix()),
            line_end_comment: line_end_comment(self.text, table.decor()),
        });
    }

    fn add_key(&mut self, dotted_key: &[&Key], value: &Value, table_address: &Address) {
        // `toml_edit` keeps the comments above a dotted key with the last part of that key.
        let Some(last_part) = dotted_key.last() else { return };
        let Some(value_span) = value.span() else { return };
        let mut comments = comments_in(self.text, last_part.leaf_decor().prefix());
        comments.extend(comments_in(self.text, padding_inside(value)));
        let key = dotted_key.iter().map(|part| part.get().into()).collect();
        self.statements.push(Statement {
            address: Address { key, ..table_address.clone() },
            // A value always starts on the line of its key, so these lines include the key.
            lines: whole_lines(self.text, value_span),
            comments,
            line_end_comment: line_end_comment(self.text, value.decor()),
        });
    }

    /// The naming keys that `entry` has, each with its value.
    fn name_of(&self, entry: &Table) -> BTreeMap<String, Vec<String>> {
        let mut name = BTreeMap::new();
        for key in self.naming_keys {
            if let Some(value) = entry.get(key).and_then(Item::as_value) {
                name.insert(key.to_string(), strings_in(value));
            }
        }
        name
    }
}

/// The strings in the value of a naming key, which is a string or an array of strings.
fn strings_in(value: &Value) -> Vec<String> {
    match value {
        Value::String(string) => vec![string.value().clone()],
        Value::Array(items) => items.iter().flat_map(strings_in).collect(),
        _ => Vec::new(),
    }
}

/// All the padding between the brackets or braces of `value`, at any depth and in no particular order.
fn padding_inside(value: &Value) -> Vec<&RawString> {
    let mut padding: Vec<&RawString> = Vec::new();
    let mut members: Vec<&Value> = Vec::new();
    match value {
        Value::Array(array) => {
            members.extend(array.iter());
            padding.push(array.trailing());
        }
        Value::InlineTable(table) => {
            for (dotted_key, member) in table.get_values() {
                padding.extend(dotted_key.last().and_then(|last_part| last_part.leaf_decor().prefix()));
                members.push(member);
            }
            padding.push(table.trailing());
        }
        _ => {}
    }
    for member in members {
        padding.extend(member.decor().prefix());
        padding.extend(padding_inside(member));
        padding.extend(member.decor().suffix());
    }
    padding
}

/// The comments in the given pieces of `padding`, in the order in which they stand in `text`.
fn comments_in<'text, 'padding>(
    text: &'text str,
    padding: impl IntoIterator<Item = &'padding RawString>,
) -> Vec<&'text str> {
    let mut spans: Vec<Range<usize>> = padding.into_iter().filter_map(RawString::span).collect();
    spans.sort_by_key(|span| span.start);
    let lines = spans.into_iter().flat_map(|span| text[span].lines());
    lines.map(str::trim).filter(|line| line.starts_with('#')).collect()
}

/// The comment that follows a header or a value on its line. `decor` is the padding around that header or value.
fn line_end_comment<'text>(text: &'text str, decor: &Decor) -> Option<&'text str> {
    let rest_of_line = text[decor.suffix()?.span()?].trim_start();
    if rest_of_line.is_empty() { None } else { Some(rest_of_line) }
}

/// Widens `span` to the start of its first line and the end of its last line in `text`.
fn whole_lines(text: &str, span: Range<usize>) -> Range<usize> {
    let start = text[..span.start].rfind('\n').map_or(0, |line_end| line_end + 1);
    let end = text[span.end..].find('\n').map_or(text.len(), |distance| span.end + distance);
    start..end
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_comment_of_a_statement_is_found() {
        for text in [
            "# 1\n  # 2\nkey = 0 # end",
            "# 1\n\n# 2\ndotted . key = '# no comment' # end",
            "# 1\n# 2\n[outer.inner] # end",
            "# 1\n# 2\n[[entry]] # end",
            "key = [ # 1\n  [0 # 2\n]] # end",
            "key = [0, # 1\n  [ # 2\n],] # end",
            "key = { a.x = 0, b = 0, # 1\n  a.y = 0 # 2\n} # end",
            "key = { a = { # 1\n}, # 2\n} # end",
        ] {
            let outline = Outline::parse(text, &[]).unwrap();
            let [statement] = &outline.statements[..] else { panic!("not one statement in {text}") };
            assert_eq!(statement.comments, ["# 1", "# 2"], "{text}");
            assert_eq!(statement.line_end_comment, Some("# end"), "{text}");
        }
    }

    #[test]
    fn statements_come_in_the_order_of_the_file() {
        let text = "a.x = 1\nb = 2\na.y = 3\n[[e]]\n[t.u]\nk = 4\n[[e]]\n[t]";
        let outline = Outline::parse(text, &[]).unwrap();
        let lines: Vec<&str> = outline.statements.iter().map(|statement| &text[statement.lines.clone()]).collect();
        assert_eq!(lines, Vec::from_iter(text.lines()));
    }
}
