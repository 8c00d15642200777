//! A recursive-descent parser for one statement, with precedence climbing for expressions.

mod call;
mod columns;
mod command;
mod declaration;
mod expression;
mod indexing;

use std::rc::Rc;

pub(super) use self::command::is_output_command;
use super::fault::{Fault, Outcome, Span};
use super::lexer::{Kind, Lexer, Token};
use super::symbols::{EntityId, Symbol, Symbols};
use super::syntax::{Expr, ExprKind, Statement};
use crate::{Error, limits};

/// Parses the statement at `lexer` and moves past it. A declaration adds its name to `symbols`.
pub(super) fn statement(lexer: &mut Lexer<'_>, symbols: &mut Symbols) -> Outcome<Statement> {
    let mut ahead = *lexer;
    let token = ahead.next();
    let mut parser = Parser {
        lexer: ahead,
        token,
        previous: token.span,
        symbols,
        scope: Vec::new(),
        loops: Vec::new(),
        depth: 0,
        deepest: 0,
        last_variable: None,
        last_index: None,
        row: None,
    };
    let statement = parser.statement()?;
    lexer.resume_after(parser.previous);
    Ok(statement)
}

/// One component of an indexing expression that is in scope.
#[derive(Debug)]
struct Slot<'a> {
    name: Option<&'a str>,
    /// The set that it runs over, for `ord(i)` and `next(i)`.
    set: Rc<Expr>,
    set_depth: usize,
    /// The number of slots in scope where the set was written.
    outer_slots: usize,
}

struct Parser<'a, 's> {
    /// Stands after `token`.
    lexer: Lexer<'a>,
    token: Token<'a>,
    previous: Span,
    symbols: &'s mut Symbols,
    scope: Vec<Slot<'a>>,
    /// The names of the loops around this point, the innermost last.
    loops: Vec<Option<&'a str>>,
    depth: usize,
    /// The depth of the deepest leaf so far. The interpreter recurses that far.
    deepest: usize,
    last_variable: Option<Span>,
    last_index: Option<Span>,
    /// The constraint or objective whose body is being read.
    row: Option<EntityId>,
}

impl<'a> Parser<'a, '_> {
    fn advance(&mut self) -> Token<'a> {
        self.previous = self.token.span;
        std::mem::replace(&mut self.token, self.lexer.next())
    }

    fn at(&self, text: &str) -> bool {
        self.token.text == text
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.at(text);
        if found {
            self.advance();
        }
        found
    }

    fn expect(&mut self, text: &str) -> Outcome<()> {
        if self.eat(text) { Ok(()) } else { Err(self.unexpected(&format!("`{text}`"))) }
    }

    fn name(&mut self) -> Outcome<Token<'a>> {
        if self.token.kind == Kind::Name {
            Ok(self.advance())
        } else {
            Err(self.unexpected("a name"))
        }
    }

    fn entity(&mut self) -> Outcome<(EntityId, Symbol)> {
        let name = self.name()?;
        match self.symbols.entities.get_full(name.text) {
            Some((entity, _, &symbol)) => Ok((entity, symbol)),
            None => {
                let indices = self.scope.iter().filter_map(|slot| slot.name);
                Err(self.symbols.unknown(name.text, indices).on(name.span))
            }
        }
    }

    fn unexpected(&self, expected: &str) -> Box<Fault> {
        let mut fault = self.lexer.unexpected(self.token, expected);
        if let Fault::Error(error, _) = &mut *fault
            && error.help().is_none()
            && let Some(hint) = self.hint(expected)
        {
            *error = error.clone().with_help(hint);
        }
        fault
    }

    /// The likely slip behind the current token.
    fn hint(&self, expected: &str) -> Option<&'static str> {
        let starts_term = matches!(self.token.kind, Kind::Name | Kind::Number(_)) || self.at("(");
        match self.token.text {
            "²" | "³" => Some("write powers with `^`, as in `x^2`"),
            "%" => Some("comments start with `#`, and the remainder is `mod`"),
            text if command::starts_statement(text) || self.token.kind == Kind::End => {
                Some("is a `;` or a closing bracket missing before this?")
            }
            _ if starts_term && matches!(expected, "`;`" | "`)`" | declaration::RELATION) => {
                Some("is an operator such as `*`, or a `;`, missing before this?")
            }
            _ => None,
        }
    }

    /// Parses items separated by commas.
    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Outcome<T>) -> Outcome<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Parses something one level further down.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        self.depth += 1;
        let beside = std::mem::replace(&mut self.deepest, self.depth - 1);
        self.deepen()?;
        let parsed = parse(self)?;
        self.deepest = self.deepest.max(beside);
        self.depth -= 1;
        Ok(parsed)
    }

    /// Records that what was parsed at this level moves down by one.
    fn deepen(&mut self) -> Outcome<()> {
        self.deepest += 1;
        if self.deepest > limits::NESTING {
            return Err(Error::too_many("levels of nesting", limits::NESTING).on(self.token.span));
        }
        Ok(())
    }

    /// Parses something whose indices go out of scope at its end.
    fn scoped<T>(&mut self, parse: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let outer = self.scope.len();
        let parsed = parse(self)?;
        self.scope.truncate(outer);
        Ok(parsed)
    }

    /// Counts `count` more terms against the limit. Larger constructs count as several, by the
    /// memory that they take.
    fn count_terms(&mut self, count: usize) -> Outcome<()> {
        self.symbols.terms += count;
        if self.symbols.terms > limits::WRITTEN_TERMS {
            return Err(
                Error::too_many("terms written out", limits::WRITTEN_TERMS).on(self.previous)
            );
        }
        Ok(())
    }

    /// The expression from `start` to the last token read.
    fn finish(&mut self, start: Span, kind: ExprKind) -> Outcome<Expr> {
        self.count_terms(1)?;
        Ok(Expr { kind, span: start.to(self.previous) })
    }
}
