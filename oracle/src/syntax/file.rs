//! A whole program or module: its directives, and then a filter or only definitions.

use super::cursor::Cursor;
use super::grammar::{Choice, Grammar, Older};
use super::lexer::Token;
use super::parser::{Parsed, Parser, node};
use super::precedence::Precedence;
use super::term::{Form, Term};

/// Parses a program that is nested at most `max_nesting` levels deep.
pub fn parse(source: &str, precedence: Precedence, max_nesting: usize) -> Parsed {
    let is_jqs = |choice: Choice| choice == Choice::JqPrecedence && precedence == Precedence::Jq;
    parse_by(source, &mut |choice| choice.in_the_paper() || is_jqs(choice), max_nesting, false)
}

/// Parses a program as jq 1.8 groups it.
#[doc(hidden)]
pub fn parse_newer(source: &str, max_nesting: usize) -> Parsed {
    parse_by(source, &mut |choice| !matches!(choice, Choice::As16(_)), max_nesting, false)
}

/// A module ends after its definitions, and gets `.` for the filter that it lacks.
pub(crate) fn parse_by(source: &str, grammar: Grammar<'_>, max_nesting: usize, is_module: bool) -> Parsed {
    let mut read = |for_is_a_name: bool| {
        let mut parser = Parser { at: Cursor::new(source, &mut *grammar, max_nesting), depth: 0, for_is_a_name };
        let term = program(&mut parser, true, is_module);
        parser.at.check_length()?;
        match term? {
            term if parser.at.token == Token::End => Ok(term),
            _ => parser.at.expected("an operator or the end of the program"),
        }
    };
    // jq has no `for`, so there it may be any name, even an undefined one.
    let parsed = read(is_module)
        .or_else(|error| if source.contains("for") { read(true).map_err(|_| error) } else { Err(error) });
    let Err(error) = parsed else { return parsed };
    if !is_module
        && let Ok(as_module) = parse_by(source, &mut *grammar, max_nesting, true)
        && grammar(Choice::As16(Older::EmptyProgram))
    {
        return Ok(as_module);
    }
    Err(error)
}

fn program(p: &mut Parser<'_>, is_start: bool, is_module: bool) -> Parsed {
    let (token, offset) = (p.at.token, p.at.start);
    let (form, mut children) = match token {
        Token::Word("module") if is_start => {
            p.at.advance();
            (Form::Module, vec![p.filter_then(";")?])
        }
        Token::Word("import" | "include") => import(p)?,
        Token::Word("def") if is_module => return definitions(p),
        Token::End if is_module || (is_start && p.at.chooses(Choice::Liberty)) => {
            return Ok(Term::leaf(Form::Identity));
        }
        _ if is_module => return p.at.expected("`def`, since a module holds only definitions"),
        _ => return p.filter(),
    };
    children.push(p.nested(|p| program(p, false, is_module))?);
    Ok(node(form, offset, children))
}

fn definitions(p: &mut Parser<'_>) -> Parsed {
    let offset = p.at.start;
    match p.at.token {
        Token::Word("def") => p.definition(|p| p.nested(definitions)),
        Token::End => return Ok(Term::leaf(Form::Identity)),
        _ => p.at.expected("`def`, since a module holds only definitions"),
    }
    .map(|(form, children)| node(form, offset, children))
}

fn import(p: &mut Parser<'_>) -> Parsed<(Form, Vec<Term>)> {
    let is_named = p.at.text() == "import";
    p.at.advance();
    let offset = p.at.start;
    let Form::String(path) = p.quoted()?.form else {
        return p.at.fail("the path of a module must be a constant", offset);
    };
    let name = is_named.then(|| p.at.require("as").and_then(|()| p.parameter())).transpose()?;
    let metadata = (!p.at.take(";")).then(|| p.filter_then(";")).transpose()?;
    Ok((Form::Import(path, name), Vec::from_iter(metadata)))
}
