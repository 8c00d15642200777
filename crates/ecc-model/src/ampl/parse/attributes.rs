//! The attributes of sets, parameters and variables.

use super::operators::relation;
use super::parser::Parser;
use crate::Error;
use crate::ampl::fault::Outcome;
use crate::ampl::lexer::Kind;
use crate::ampl::syntax::{Details, Discrete, Expr, ExprKind, Restriction};

/// A definition or default, as its attributes are read.
#[derive(Default)]
pub(super) struct Formula {
    pub expr: Option<Expr>,
    pub is_definition: bool,
}

impl Parser<'_, '_> {
    /// Moves to the next attribute, if there is one. Commas between them are optional.
    fn next_attribute(&mut self) -> bool {
        while self.eat(",") {}
        !self.at(";")
    }

    /// Reads the expression after `=`, `:=` or `default`.
    fn formula(&mut self, formula: &mut Formula, is_definition: bool) -> Outcome<()> {
        let keyword = self.advance().span;
        if formula.expr.replace(self.value()?).is_some() {
            return Err(
                Error::invalid("the declaration already has a value or default").on(keyword)
            );
        }
        formula.is_definition = is_definition;
        Ok(())
    }

    pub(super) fn set_attributes(&mut self, formula: &mut Formula) -> Outcome<Details> {
        let entity = self.symbols.entities.len() - 1;
        let mut within = Vec::new();
        while self.next_attribute() {
            let start = self.token.span;
            let dimension = match self.token.text {
                ":=" | "=" | "default" => {
                    self.formula(formula, !self.at("default"))?;
                    formula.expr.as_ref().and_then(|set| self.symbols.dimension(set))
                }
                "within" | "in" => {
                    self.advance();
                    within.push(self.superset()?);
                    within.last().and_then(|set| self.symbols.dimension(set))
                }
                "dimen" => Some(self.stated_dimension()?),
                "ordered" | "circular" => {
                    self.symbols.entities[entity].circular = self.advance().text == "circular";
                    if self.at("by") {
                        return Err(self.refuse("`ordered by`", "list the members in their order"));
                    }
                    continue;
                }
                _ => return Err(self.unexpected("`:=`, `within`, `dimen`, `default` or `;`")),
            };
            let span = start.to(self.previous);
            let known = &mut self.symbols.entities[entity].dimension;
            match dimension {
                None => {
                    return Err(
                        Error::invalid("expected a set, such as `1..n` or `{1, 2}`").on(span)
                    );
                }
                Some(found) if *known != 0 && found != 0 && found != *known => {
                    let message = format!("this has dimension {found}, but the set has {known}");
                    return Err(Error::invalid(message).on(span));
                }
                Some(found) => *known = found.max(*known),
            }
        }
        let dimension = &mut self.symbols.entities[entity].dimension;
        *dimension = (*dimension).max(1);
        Ok(Details::Set { within })
    }

    fn stated_dimension(&mut self) -> Outcome<usize> {
        self.advance();
        match self.token.kind {
            Kind::Number(value) if value >= 1.0 && value.fract() == 0.0 => {
                let span = self.advance().span;
                self.check_width(value as usize, span).map(|()| value as usize)
            }
            _ => Err(self.unexpected("a positive integer")),
        }
    }

    pub(super) fn parameter_attributes(&mut self, formula: &mut Formula) -> Outcome<Details> {
        let (mut symbolic, mut restrictions) = (false, Vec::new());
        while self.next_attribute() {
            self.count_terms(1)?;
            if matches!(self.token.text, ":=" | "=" | "default") {
                self.formula(formula, !self.at("default"))?;
            } else if self.eat("symbolic") {
                symbolic = true;
            } else if self.eat("integer") {
                restrictions.push(Restriction::Integer);
            } else if self.eat("binary") || self.eat("logical") {
                restrictions.push(Restriction::Binary);
            } else if self.eat("in") || self.eat("within") {
                restrictions.push(Restriction::In(self.superset()?));
            } else if let Some(relation) = relation(self.token.text) {
                self.advance();
                restrictions.push(Restriction::Compare(relation, self.value()?));
            } else {
                return Err(
                    self.unexpected("`:=`, `default`, a restriction such as `>= 0`, or `;`")
                );
            }
        }
        Ok(Details::Parameter { symbolic, restrictions })
    }

    pub(super) fn variable_attributes(&mut self, formula: &mut Formula) -> Outcome<Details> {
        let (mut lower, mut upper) = (Vec::with_capacity(1), Vec::with_capacity(1));
        let (mut start, mut entries) = (Formula::default(), Vec::new());
        let (mut discrete, first) = (Discrete::default(), self.token.span);
        while self.next_attribute() {
            match self.token.text {
                ">=" | "<=" => {
                    let bounds = if self.advance().text == ">=" { &mut lower } else { &mut upper };
                    bounds.push(self.value()?);
                }
                ":=" | "default" => self.formula(&mut start, false)?,
                "=" | "==" => self.formula(formula, true)?,
                "in" | "within" => {
                    self.advance();
                    let set = self.domain()?;
                    match set.kind {
                        ExprKind::Interval(interval)
                            if !interval.integer || interval.open == [false; 2] =>
                        {
                            discrete.is_integer |= interval.integer;
                            let [from, to] = interval.ends;
                            lower.push(from);
                            upper.push(to);
                        }
                        _ => discrete.sets.push(set),
                    }
                }
                "integer" | "binary" => {
                    discrete.is_integer = true;
                    discrete.is_binary |= self.advance().text == "binary";
                }
                "from" | "to" | "coeff" | "obj" => entries.push(self.column_entry()?),
                "cover" => return Err(self.refuse("the attribute `cover`", "remove it")),
                "suffix" => discrete.sos.extend(self.suffix_values()?),
                "symbolic" => {
                    return Err(self.refuse(
                        "a `symbolic` variable",
                        "number the choices, and declare it `integer`",
                    ));
                }
                "<" | ">" => return Err(self.strict_inequality()),
                _ => return Err(self.unexpected("`>=`, `<=`, `:=`, `=` or `;`")),
            }
        }
        if formula.expr.is_none() {
            *formula = start;
        } else if discrete.is_integer || !discrete.sets.is_empty() || !discrete.sos.is_empty() {
            return Err(Error::unsupported("a defined variable cannot be discrete")
                .with_help("declare it without `=`, and add the definition as a constraint")
                .on(first.to(self.previous)));
        }
        Ok(Details::Variable { lower, upper, discrete, entries })
    }

    /// The set after a variable's `in`, which gives it bounds or makes it discrete.
    fn domain(&mut self) -> Outcome<Expr> {
        let set = self.superset()?;
        let is_interval = |set: &Expr| matches!(set.kind, ExprKind::Interval(_));
        let excludes = |end: &Expr, is_open| {
            is_open
                && !matches!(end.kind, ExprKind::Literal(it) if it.as_number().is_some_and(f64::is_infinite))
        };
        let (what, help) = match &set.kind {
            ExprKind::Interval(it)
                if !it.integer
                    && it.ends.iter().zip(it.open).any(|(end, is_open)| excludes(end, is_open)) =>
            {
                ("an open interval", "write `[a, b]`, with a margin if need be")
            }
            ExprKind::Chain(first, links)
                if is_interval(first) || links.iter().any(|link| is_interval(&link.1)) =>
            {
                ("a union of intervals", "choose between them with a binary variable")
            }
            _ => return Ok(set),
        };
        Err(Error::unsupported(format!("{what} is not supported as the domain of a variable"))
            .with_help(help)
            .on(set.span))
    }
}
