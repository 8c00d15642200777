//! Commands: assignments, loops and branches.

use super::heads::heads_constraint;
use super::keywords::{
    READING, REFUSED, SKIPPED, check_is_advice, generic_class, is_command, known_suffix,
    starts_statement,
};
use super::parser::Parser;
use crate::Error;
use crate::ampl::fault::Outcome;
use crate::ampl::lexer::Kind;
use crate::ampl::set::Member;
use crate::ampl::syntax::{
    Action, Change, Class, Command, Expr, ExprKind, Numbered, Reference, Repeat, Suffix, Target,
};
use crate::sos::SosSuffix;

impl<'a> Parser<'a, '_> {
    pub(super) fn command(&mut self) -> Outcome<Command> {
        self.count_terms(1)?;
        self.nested(|this| this.scoped(Self::bare_command))
    }

    fn bare_command(&mut self) -> Outcome<Command> {
        match self.token.text {
            // First, since looking past its braces for a colon would scan every nested block again.
            "repeat" => self.repeat_loop(),
            word if is_command(word)
                && word != "check"
                && heads_constraint(self.token, self.lexer) =>
            {
                Err(Error::unsupported("a constraint inside a loop or an `if` is not supported")
                    .on(self.token.span))
            }
            ";" => self.end_command().map(|()| Command::Skip),
            "quit" | "exit" => {
                let span = self.token.span;
                self.skip_command().map(|_| Command::Quit(span))
            }
            "let" => self.change(Action::Let, &[Class::Set, Class::Parameter, Class::Variable]),
            "fix" => self.change(Action::Remove, &[Class::Variable]),
            "unfix" => self.change(Action::Restore, &[Class::Variable]),
            "drop" => self.change(Action::Remove, &[Class::Constraint, Class::Objective]),
            "restore" => self.change(Action::Restore, &[Class::Constraint, Class::Objective]),
            "objective" => self.change(Action::Choose, &[Class::Objective]),
            "{" => self.block(),
            "if" => self.if_command(),
            "for" => self.for_loop(),
            "break" | "continue" => self.jump(),
            "reset" | "update" => self.reopen(),
            "solve" => self.skip_command().map(|_| Command::Solve),
            "option" | "options" => self.option(),
            word if SKIPPED.contains(&word) => self.skip_command(),
            word if let Some((_, what)) = REFUSED.iter().find(|entry| entry.0 == word) => {
                Err(Error::unsupported(format!("{what} (`{word}`) are not supported"))
                    .on(self.token.span))
            }
            word if starts_statement(word) || READING.contains(&word) => {
                let message = format!("`{word}` inside a loop or an `if` is not supported");
                Err(Error::unsupported(message)
                    .with_help("or is a `}` missing before this?")
                    .on(self.token.span))
            }
            _ if self.token.kind == Kind::Name => Err(self.unknown_statement()),
            _ => Err(self.not_a_name("a statement")),
        }
    }

    fn end_command(&mut self) -> Outcome<()> {
        if self.at("}") || self.at("else") { Ok(()) } else { self.expect(";") }
    }

    fn change(&mut self, action: Action, classes: &[Class]) -> Outcome<Command> {
        let keyword = self.advance().text;
        let indexing = self.optional_indexing()?;
        if indexing.is_some() {
            self.eat(":");
        }
        let start = self.token.span;
        let (mut target, class) = self.target(action)?;
        if action == Action::Let && self.eat(".") {
            let name = self.name()?;
            let sos =
                SosSuffix::named(name.text).filter(|_| class == Class::Variable).map(Suffix::Sos);
            let Some(known) = known_suffix(name.text, class).or(sos) else {
                check_is_advice(name.text).map_err(|error| error.on(name.span))?;
                return self.skip_assignment();
            };
            let (Target::Named(Reference { suffix, .. })
            | Target::Numbered(Numbered { suffix, .. })) = &mut target;
            *suffix = Some(known);
        }
        let span = start.to(self.previous);
        if action == Action::Let && class == Class::Constraint {
            // A first guess at the multiplier.
            return self.skip_assignment();
        }
        if !classes.contains(&class) {
            let class = class.with_article();
            return Err(Error::invalid(format!("`{keyword}` does not apply to {class}")).on(span));
        }
        let mut value = None;
        if action == Action::Let || (class == Class::Variable && self.at(":=")) {
            self.expect(":=")?;
            value = Some(self.condition()?);
        }
        self.end_command()?;
        self.count_terms(4)?;
        Ok(Command::Change(Box::new(Change { action, indexing, target, value, span })))
    }

    fn target(&mut self, action: Action) -> Outcome<(Target, Class)> {
        let (name, start) = (self.token.text, self.token.span);
        if let Some(class) = name.strip_prefix('_').and_then(generic_class)
            && !self.symbols.entities.contains_key(name)
        {
            return Ok((Target::Numbered(self.numbered(class)?), class));
        }
        let (entity, symbol) = self.entity()?;
        let is_whole = action != Action::Let && !self.at("[");
        let subscripts =
            if is_whole { Box::default() } else { self.subscripts(entity, symbol, start)? };
        Ok((Target::Named(Reference { entity, subscripts, suffix: None }), symbol.class))
    }

    fn block(&mut self) -> Outcome<Command> {
        self.expect("{")?;
        let mut commands = Vec::new();
        while !self.eat("}") {
            commands.push(self.command()?);
        }
        Ok(Command::Block(commands))
    }

    fn if_command(&mut self) -> Outcome<Command> {
        self.advance();
        let condition = self.condition()?;
        self.expect("then")?;
        let then = self.command()?;
        if self.at(";") && self.lexer.peek().text == "else" {
            self.advance();
        }
        let otherwise = if self.eat("else") { self.command()? } else { Command::Skip };
        Ok(Command::If(Box::new((condition, then, otherwise))))
    }

    fn loop_name(&mut self) -> Option<&'a str> {
        self.advance();
        let is_named =
            self.token.kind == Kind::Name && !matches!(self.token.text, "while" | "until");
        is_named.then(|| self.advance().text)
    }

    fn loop_body(&mut self, name: Option<&'a str>) -> Outcome<Command> {
        self.loops.push(name);
        let body = self.command()?;
        self.loops.pop();
        Ok(body)
    }

    fn for_loop(&mut self) -> Outcome<Command> {
        let name = self.loop_name();
        let indexing = self.indexing()?;
        Ok(Command::For(Box::new((indexing, self.loop_body(name)?))))
    }

    fn repeat_loop(&mut self) -> Outcome<Command> {
        let span = self.token.span;
        let name = self.loop_name();
        let before = self.loop_condition()?;
        let body = self.loop_body(name)?;
        let after = self.loop_condition()?;
        Ok(Command::Repeat(Box::new(Repeat { before, after, body, span })))
    }

    /// The condition for going on, from `while c` or `until c`.
    fn loop_condition(&mut self) -> Outcome<Option<Expr>> {
        let start = self.token.span;
        if self.eat("while") {
            self.condition().map(Some)
        } else if self.eat("until") {
            let stop = self.condition()?;
            self.finish(start, ExprKind::Not(Box::new(stop))).map(Some)
        } else {
            Ok(None)
        }
    }

    fn jump(&mut self) -> Outcome<Command> {
        let keyword = self.advance();
        let name = (self.token.kind == Kind::Name).then(|| self.advance().text);
        let outer = self.loops.iter().rev().position(|&known| name.is_none() || known == name);
        let outer = outer.ok_or_else(|| {
            let message = format!("`{}` is outside the loop that it refers to", keyword.text);
            Error::invalid(message).on(keyword.span.to(self.previous))
        })?;
        self.end_command()?;
        Ok(Command::Jump { outer, ends: keyword.text == "break" })
    }

    fn reopen(&mut self) -> Outcome<Command> {
        let resets_options = matches!(self.lexer.peek().text, "option" | "options");
        if self.symbols.entities.is_empty() && !resets_options {
            return self.skip_command();
        }
        let keyword = self.advance();
        if resets_options {
            self.advance();
            self.end_command()?;
            let default = self.finish(keyword.span, ExprKind::Literal(Member::number(0.0)))?;
            return Ok(Command::Relax(Box::new(default)));
        }
        if !self.eat("data") {
            let message =
                format!("`{}` after declarations is supported only for `data`", keyword.text);
            return Err(Error::unsupported(message).on(keyword.span));
        }
        let mut entities = Vec::new();
        while !self.at_command_end() {
            entities.push(self.entity()?.0);
            self.count_terms(1)?;
            self.eat(",");
        }
        self.end_command()?;
        Ok(Command::Reopen { entities, forget: keyword.text == "reset" })
    }
}
