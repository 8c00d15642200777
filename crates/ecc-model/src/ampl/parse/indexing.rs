//! What stands in braces: indexing expressions and lists of members.

use std::rc::Rc;

use super::{Parser, Slot};
use crate::ampl::fault::{Outcome, Span};
use crate::ampl::lexer::Kind;
use crate::ampl::symbols::Class;
use crate::ampl::syntax::{Expr, ExprKind, IndexItem, Indexing, Infix, SetOperator};
use crate::{Error, limits};

/// How far to look for the `in` after a bracket, in tokens. Any real tuple is much shorter.
const LONGEST_PATTERN: usize = 200;

/// A component of the tuple before `in`.
enum Component<'a> {
    Runs(Option<&'a str>),
    Given(Expr),
}

impl<'a> Parser<'a, '_> {
    pub(super) fn optional_indexing(&mut self) -> Outcome<Option<Indexing>> {
        if self.at("{") { self.indexing().map(Some) } else { Ok(None) }
    }

    /// An indexing expression. Its indices stay in scope.
    pub(super) fn indexing(&mut self) -> Outcome<Indexing> {
        let start = self.token.span;
        match self.nested(Self::braces)? {
            ExprKind::Indexing(indexing) => Ok(*indexing),
            members => {
                let set = self.finish(start, members)?;
                let span = set.span;
                Ok(Indexing { items: vec![self.bind(None, set)?], condition: None, span })
            }
        }
    }

    pub(super) fn braces(&mut self) -> Outcome<ExprKind> {
        let start = self.token.span;
        self.expect("{")?;
        if self.eat("}") {
            return Ok(ExprKind::Members(Box::default()));
        }
        let (mut items, mut condition) = (Vec::new(), None);
        if self.at("if") && self.ends_before_then() {
            self.advance();
            condition = Some(self.condition()?);
        } else {
            let (pattern, first) = (self.pattern()?, self.value()?);
            if pattern.is_none() && self.symbols.dimension(&first).is_none() {
                return self.members(first);
            }
            items.push(self.bind(pattern, first)?);
            while self.eat(",") {
                let (pattern, set) = (self.pattern()?, self.value()?);
                items.push(self.bind(pattern, set)?);
                self.check_width(items.len(), start.to(self.previous))?;
            }
            if self.eat(":") {
                condition = Some(self.condition()?);
            }
        }
        self.expect("}")?;
        let indexing = Indexing { items, condition, span: start.to(self.previous) };
        self.check_width(indexing.dimension(), indexing.span)?;
        Ok(ExprKind::Indexing(Box::new(indexing)))
    }

    /// Tells `{if c}` from `{if c then a else b}`.
    fn ends_before_then(&self) -> bool {
        self.token_after_group(&["then"]).is_none_or(|after| after != "then")
    }

    /// Looks for the first of `stops` outside brackets, or else for the token after the bracket
    /// that closes the current level.
    fn token_after_group(&self, stops: &[&str]) -> Option<&'a str> {
        let (mut ahead, mut depth) = (self.lexer, 0);
        for _ in 0..LONGEST_PATTERN {
            match ahead.next().text {
                "(" | "[" | "{" => depth += 1,
                ")" | "]" | "}" if depth == 0 => return Some(ahead.next().text),
                ")" | "]" | "}" => depth -= 1,
                "" => return None,
                text if depth == 0 && stops.contains(&text) => return Some(text),
                _ => {}
            }
        }
        None
    }

    fn members(&mut self, first: Expr) -> Outcome<ExprKind> {
        let mut members = vec![first];
        while self.eat(",") {
            members.push(self.value()?);
        }
        self.expect("}")?;
        match members.iter().find(|member| member.width() != members[0].width()) {
            Some(odd) => {
                Err(Error::invalid("the members of a set must be of one length").on(odd.span))
            }
            None => Ok(ExprKind::Members(members.into())),
        }
    }

    /// `i in` or `(i, j) in`, if that comes next.
    fn pattern(&mut self) -> Outcome<Option<Vec<Component<'a>>>> {
        let components = if self.token.kind == Kind::Name && self.lexer.peek().text == "in" {
            vec![Component::Runs(Some(self.advance().text))]
        } else if self.at("(") && self.token_after_group(&[]) == Some("in") {
            self.advance();
            let components = self.list(Self::component)?;
            self.expect(")")?;
            components
        } else {
            return Ok(None);
        };
        self.expect("in")?;
        Ok(Some(components))
    }

    /// A new name runs over the set; anything that has a value already selects a slice.
    fn component(&mut self) -> Outcome<Component<'a>> {
        let name = self.token.text;
        let is_bare = self.token.kind == Kind::Name && matches!(self.lexer.peek().text, "," | ")");
        let declared = self.symbols.entities.get(name);
        let has_value = self.slot_of(name).is_some()
            || declared
                .is_some_and(|known| known.class == Class::Parameter && known.subscripts == 0);
        if is_bare && !has_value {
            self.advance();
            return Ok(Component::Runs(Some(name)));
        }
        self.value().map(Component::Given)
    }

    /// Brings the components that run over `set` into scope.
    fn bind(&mut self, pattern: Option<Vec<Component<'a>>>, set: Expr) -> Outcome<IndexItem> {
        let Some(dimension) = self.symbols.dimension(&set) else {
            return Err(Error::invalid("expected a set")
                .with_help("the numbers from 1 to n are written `1..n`")
                .on(set.span));
        };
        let anonymous = || (0..dimension.max(1)).map(|_| Component::Runs(None)).collect();
        let components: Vec<_> = pattern.unwrap_or_else(anonymous);
        self.check_width(components.len(), set.span)?;
        if dimension != 0 && components.len() != dimension {
            let found = components.len();
            let message = format!("this set has dimension {dimension}, but its index has {found}");
            return Err(Error::invalid(message).on(set.span));
        }
        if self.scope.len() + components.len() > limits::INDICES {
            return Err(Error::too_many("indices in scope", limits::INDICES).on(set.span));
        }
        self.count_terms(4 + components.len())?;
        let (set, set_depth, outer_slots) =
            (Rc::new(set), self.deepest - self.depth, self.scope.len());
        let pattern = components.into_iter().map(|component| match component {
            Component::Runs(name) => {
                self.scope.push(Slot { name, set: Rc::clone(&set), set_depth, outer_slots });
                None
            }
            Component::Given(value) => Some(value),
        });
        let pattern: Vec<_> = pattern.collect();
        let is_independent = pattern.iter().all(Option::is_none)
            && self.last_index.is_none_or(|index| index.start < set.span.start);
        Ok(IndexItem { pattern, set, is_independent })
    }

    /// Checks that a chain of `cross` stays within the limit.
    pub(super) fn check_dimension(&self, chain: &Expr) -> Outcome<()> {
        match &chain.kind {
            ExprKind::Chain(_, links) if links[0].0 == Infix::Set(SetOperator::Cross) => self
                .check_width(
                    links.len().max(self.symbols.dimension(chain).unwrap_or(0)),
                    chain.span,
                ),
            _ => Ok(()),
        }
    }

    pub(super) fn check_width(&self, components: usize, span: Span) -> Outcome<()> {
        if components > limits::DIMENSION {
            return Err(Error::too_many("components in a tuple", limits::DIMENSION).on(span));
        }
        Ok(())
    }
}
