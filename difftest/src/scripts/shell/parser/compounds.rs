//! Groups, conditionals, loops and functions.

use super::{METACHARACTERS, Parser};
use crate::scripts::shell::tree::{BlockKind, Command, CommandKind, Item, Part, Word};

/// What may end a branch of a `case`.
const ENDS_OF_BRANCH: [&str; 4] = [";;&", ";;", ";&", "esac"];
/// Within `[[ … ]]` these are operators, though they would end a word elsewhere.
const TEST_OPERATORS: [&str; 7] = ["&&", "||", "(", ")", "<", ">", "|"];

impl Parser<'_> {
    /// Reads a compound command, if one comes next.
    pub(super) fn compound(&mut self) -> bool {
        if self.sees_arithmetic() {
            self.arithmetic_command();
        } else if self.keyword("(") {
            self.add_block(BlockKind::Group, ")");
        } else if self.keyword("{") {
            self.add_block(BlockKind::Group, "}");
        } else if self.keyword("if") {
            self.conditional();
        } else if self.keyword("while") || self.keyword("until") {
            self.add_block(BlockKind::Condition, "do");
            self.add_block(BlockKind::Loop, "done");
        } else if self.keyword("for") || self.keyword("select") {
            self.for_loop();
        } else if self.keyword("case") {
            self.case();
        } else if self.keyword("[[") {
            self.test();
        } else if let Some(name) = self.head_of_function() {
            self.function(name);
        } else {
            return false;
        }
        true
    }

    /// Adds `keyword` to the statement, if it comes next.
    fn keyword(&mut self, keyword: &'static str) -> bool {
        let is_next = self.take_token(keyword);
        if is_next {
            self.add_item(Item::Token(keyword));
        }
        is_next
    }

    fn required_keyword(&mut self, keyword: &'static str) {
        if !self.keyword(keyword) {
            self.has_failed = true;
        }
    }

    /// Adds a block to the statement, and the `closer` that must end it.
    fn add_block(&mut self, kind: BlockKind, closer: &'static str) {
        let block = self.block(kind, &[closer]);
        self.add_item(Item::Block(block));
        self.required_keyword(closer);
    }

    fn add_branch(&mut self, closers: &[&str]) {
        let block = self.block(BlockKind::Branch, closers);
        self.add_item(Item::Block(block));
    }

    fn add_operands(&mut self, words: Vec<Word>) {
        self.add_command(Command { kind: CommandKind::Operands, words, ..Command::default() });
    }

    fn arithmetic_command(&mut self) {
        let start = self.at;
        let parts = vec![self.arithmetic(start, true)];
        self.add_operands(vec![Word { parts, written: self.source.written(start..self.at) }]);
    }

    fn conditional(&mut self) {
        loop {
            self.add_block(BlockKind::Condition, "then");
            self.add_branch(&["elif", "else", "fi"]);
            if !self.keyword("elif") {
                break;
            }
        }
        if self.keyword("else") {
            self.add_branch(&["fi"]);
        }
        self.required_keyword("fi");
    }

    fn for_loop(&mut self) {
        self.skip_blanks();
        let head =
            self.fill_block(BlockKind::Condition, |parser, block| parser.add_statement(block, Parser::loop_head));
        self.add_item(Item::Block(head));
        self.skip_blanks();
        self.take(";");
        self.skip_lines();
        if self.keyword("{") {
            self.add_block(BlockKind::Loop, "}");
        } else {
            self.required_keyword("do");
            self.add_block(BlockKind::Loop, "done");
        }
    }

    fn loop_head(&mut self) {
        if self.sees("((") {
            return self.arithmetic_command();
        }
        let mut words = vec![self.required_word()];
        self.skip_lines();
        if self.take_token("in") {
            self.skip_blanks();
            while let Some(word) = self.word() {
                words.push(word);
                self.skip_blanks();
            }
        } else {
            words.push(self.all_parameters());
        }
        self.add_command(Command { kind: CommandKind::LoopHead, words, ..Command::default() });
    }

    fn case(&mut self) {
        self.skip_blanks();
        let subject = self.required_word();
        self.add_operands(vec![subject]);
        self.skip_lines();
        self.required_keyword("in");
        self.skip_lines();
        while !self.sees("esac") && self.patterns() {
            self.add_branch(&ENDS_OF_BRANCH);
            // A plain `;;` may be left out after the last branch, so it is no part of the statement.
            if let Some(fallthrough) = self.take_any(&[";;&", ";&"]) {
                self.add_item(Item::Token(fallthrough));
            } else {
                self.take(";;");
            }
            self.skip_lines();
        }
        self.required_keyword("esac");
    }

    /// Reads the patterns of a branch, and tells whether a parenthesis closed them.
    fn patterns(&mut self) -> bool {
        self.take("(");
        let mut patterns: Vec<Word> = Vec::new();
        loop {
            self.skip_blanks();
            patterns.extend(self.word());
            self.skip_blanks();
            if !self.take("|") {
                break;
            }
        }
        self.add_operands(patterns);
        self.take(")")
    }

    fn test(&mut self) {
        let mut words: Vec<Word> = Vec::new();
        self.skip_lines();
        while !self.sees("]]") {
            let start = self.at;
            let follows_match = words.last().and_then(Word::literal).is_some_and(|operator| operator == "=~");
            let word = if follows_match { self.regular_expression() } else { self.word() };
            if let Some(word) = word {
                words.push(word);
            } else if self.take_any(&TEST_OPERATORS).is_some() {
                let operator = Part::Text { text: self.source.part(start..self.at), is_quoted: false };
                words.push(Word { parts: vec![operator], written: self.source.written(start..self.at) });
            } else {
                break;
            }
            self.skip_lines();
        }
        self.add_operands(words);
        self.required_keyword("]]");
    }

    /// Steps over `name()`, `function name` or the `@test "name"` of bats, if one comes next, and gives the name.
    fn head_of_function(&mut self) -> Option<String> {
        if self.take_token("@test") {
            self.skip_blanks();
            while !self.sees("{") && self.word().is_some() {
                self.skip_blanks();
            }
            return Some("bats_test".into());
        }
        let start = self.at;
        let has_keyword = self.take_token("function");
        self.skip_blanks();
        let name = self.rest().split(METACHARACTERS).next().unwrap_or("");
        self.at += name.len();
        let has_parentheses = self.empty_parentheses();
        let is_name = !name.is_empty() && !name.contains(['=', '$', '\'', '"', '`', '\\']);
        if is_name && (has_keyword || has_parentheses) {
            return Some(name.into());
        }
        self.at = start;
        None
    }

    fn empty_parentheses(&mut self) -> bool {
        let after_opening = self.rest().trim_start_matches([' ', '\t']).strip_prefix('(');
        let after_closing = after_opening.and_then(|rest| rest.trim_start_matches([' ', '\t']).strip_prefix(')'));
        if let Some(rest) = after_closing {
            self.at = self.source.text.len() - rest.len();
        }
        after_closing.is_some()
    }

    fn function(&mut self, name: String) {
        self.skip_lines();
        let kind = BlockKind::Function(name);
        let body = self.fill_block(kind, |parser, block| parser.add_statement(block, Parser::command));
        self.add_item(Item::Block(body));
    }
}
