//! Operators and their operands.

use ecc_ad::BinaryOp;

use super::Parser;
use crate::Error;
use crate::ampl::fault::{Outcome, Span};
use crate::ampl::lexer::Kind;
use crate::ampl::set::Member;
use crate::ampl::symbols::{Class, EntityId, Symbol};
use crate::ampl::syntax::{Expr, ExprKind, Infix, Iteration, Reference, SetOperator, Suffix};
use crate::derived::{Operator, Relation};
use crate::error::brief;

/// AMPL's precedences, from the loosest to the tightest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    Or,
    And,
    Compare,
    In,
    Union,
    Intersection,
    Cross,
    Range,
    Concatenate,
    Add,
    Multiply,
    Power,
    Operand,
}

impl Level {
    /// Anything but a condition, which would swallow the `<=` after a bound or a body.
    pub const VALUE: Self = Self::Union;

    /// The loosest operators in the right operand of one of this level.
    fn of_right_operand(self) -> Self {
        match self {
            Self::Or => Self::And,
            Self::And => Self::Compare,
            Self::Compare | Self::In => Self::Union,
            Self::Union => Self::Intersection,
            Self::Intersection => Self::Cross,
            Self::Cross => Self::Range,
            Self::Range | Self::Concatenate => Self::Add,
            Self::Add => Self::Multiply,
            Self::Multiply | Self::Power | Self::Operand => Self::Power,
        }
    }
}

pub(super) fn relation(text: &str) -> Option<Relation> {
    Some(match text {
        "<" => Relation::Less,
        "<=" => Relation::LessEqual,
        "=" | "==" => Relation::Equal,
        "!=" | "<>" => Relation::NotEqual,
        ">=" => Relation::GreaterEqual,
        ">" => Relation::Greater,
        _ => return None,
    })
}

/// The iterated operator of this name, and the loosest operators in its operand.
fn iteration(name: &str) -> Option<(Iteration, Level)> {
    let fold = |op, empty| (Iteration::Fold(Operator::Plain(op), empty), Level::Multiply);
    Some(match name {
        "sum" => fold(BinaryOp::Add, 0.0),
        "prod" | "product" => fold(BinaryOp::Mul, 1.0),
        "min" => fold(BinaryOp::Min, f64::INFINITY),
        "max" => fold(BinaryOp::Max, f64::NEG_INFINITY),
        "exists" => (Iteration::Fold(Operator::Or, 0.0), Level::And),
        "forall" => (Iteration::Fold(Operator::And, 1.0), Level::And),
        "union" => (Iteration::Sets(SetOperator::Union), Level::Intersection),
        "inter" => (Iteration::Sets(SetOperator::Intersection), Level::Cross),
        "setof" => (Iteration::SetOf, Level::Concatenate),
        _ => return None,
    })
}

impl Parser<'_, '_> {
    /// An expression with no operator looser than `least` outside brackets.
    pub(super) fn expression(&mut self, least: Level) -> Outcome<Expr> {
        self.nested(|this| {
            let mut left = this.operand()?;
            let mut ceiling = Level::Operand;
            while let Some(level) = this.level().filter(|level| (least..ceiling).contains(level)) {
                this.deepen()?;
                left =
                    if level == Level::Range { this.range(left) } else { this.chain(left, level) }?;
                ceiling = level;
            }
            Ok(left)
        })
    }

    pub(super) fn value(&mut self) -> Outcome<Expr> {
        self.expression(Level::VALUE)
    }

    pub(super) fn condition(&mut self) -> Outcome<Expr> {
        self.expression(Level::Or)
    }

    fn level(&self) -> Option<Level> {
        if self.at("..") { Some(Level::Range) } else { self.infix().map(|(_, level)| level) }
    }

    fn infix(&self) -> Option<(Infix, Level)> {
        let plain = |op, level| (Infix::Numeric(Operator::Plain(op)), level);
        let negated = matches!(self.token.text, "not" | "!");
        Some(match if negated { self.lexer.peek().text } else { self.token.text } {
            "in" => (Infix::In { negated }, Level::In),
            "within" => (Infix::Within { negated }, Level::In),
            _ if negated => return None,
            "+" => plain(BinaryOp::Add, Level::Add),
            "-" => plain(BinaryOp::Sub, Level::Add),
            "*" => plain(BinaryOp::Mul, Level::Multiply),
            "/" => plain(BinaryOp::Div, Level::Multiply),
            "^" | "**" => plain(BinaryOp::Pow, Level::Power),
            "mod" => plain(BinaryOp::Rem, Level::Multiply),
            "div" => (Infix::Numeric(Operator::Quotient), Level::Multiply),
            "less" => (Infix::Numeric(Operator::Excess), Level::Add),
            "or" | "||" => (Infix::Numeric(Operator::Or), Level::Or),
            "and" | "&&" => (Infix::Numeric(Operator::And), Level::And),
            "&" => (Infix::Concatenate, Level::Concatenate),
            "union" => (Infix::Set(SetOperator::Union), Level::Union),
            "diff" => (Infix::Set(SetOperator::Difference), Level::Union),
            "symdiff" => (Infix::Set(SetOperator::SymmetricDifference), Level::Union),
            "inter" => (Infix::Set(SetOperator::Intersection), Level::Intersection),
            "cross" => (Infix::Set(SetOperator::Cross), Level::Cross),
            text => (Infix::Compare(relation(text)?), Level::Compare),
        })
    }

    fn chain(&mut self, first: Expr, level: Level) -> Outcome<Expr> {
        let mut links = Vec::with_capacity(1);
        while let Some((infix, _)) = self.infix().filter(|found| found.1 == level) {
            if matches!(infix, Infix::In { negated: true } | Infix::Within { negated: true }) {
                self.advance();
            }
            self.advance();
            links.push((infix, self.expression(level.of_right_operand())?));
            if level == Level::In {
                break;
            }
        }
        let start = first.span;
        let chain = self.finish(start, ExprKind::Chain(Box::new(first), links.into()))?;
        self.check_dimension(&chain)?;
        Ok(chain)
    }

    fn range(&mut self, first: Expr) -> Outcome<Expr> {
        self.advance();
        let start = first.span;
        let mut parts = vec![first, self.expression(Level::Add)?];
        if self.eat("by") {
            parts.push(self.expression(Level::Add)?);
        }
        self.finish(start, ExprKind::Range(parts.into()))
    }

    fn operand(&mut self) -> Outcome<Expr> {
        let start = self.token.span;
        let kind = match (self.token.kind, self.token.text) {
            (Kind::Number(value), _) => {
                self.advance();
                ExprKind::Literal(Member::number(value))
            }
            (Kind::Quoted, _) => {
                let string = self.advance().unquoted();
                ExprKind::Literal(self.symbols.intern(string))
            }
            (_, "+") => {
                self.advance();
                self.expression(Level::Power)?.kind
            }
            (_, "-") => {
                self.advance();
                match self.expression(Level::Power)? {
                    Expr { kind: ExprKind::Literal(member), .. }
                        if let Some(value) = member.as_number() =>
                    {
                        ExprKind::Literal(Member::number(-value))
                    }
                    operand => ExprKind::Negate(Box::new(operand)),
                }
            }
            (_, "not" | "!") => {
                self.advance();
                ExprKind::Not(Box::new(self.expression(Level::Compare)?))
            }
            (_, "(") => self.parenthesized()?,
            (_, "{") => self.scoped(Self::braces)?,
            (_, "<<") => self.piecewise()?,
            (_, "if") => self.conditional()?,
            (Kind::Name, _) => self.named()?,
            _ => return Err(self.unexpected("an expression")),
        };
        self.finish(start, kind)
    }

    fn parenthesized(&mut self) -> Outcome<ExprKind> {
        let start = self.advance().span;
        let mut parts = self.list(Self::condition)?;
        self.expect(")")?;
        if parts.len() == 1 {
            return Ok(parts.swap_remove(0).kind);
        }
        self.check_width(parts.len(), start.to(self.previous))?;
        Ok(ExprKind::Tuple(parts.into()))
    }

    fn conditional(&mut self) -> Outcome<ExprKind> {
        self.advance();
        let condition = self.condition()?;
        self.expect("then")?;
        let mut parts = vec![condition, self.value()?];
        if self.eat("else") {
            parts.push(self.value()?);
        }
        Ok(ExprKind::If(parts.into()))
    }

    /// An operand that starts with a name. Indices hide entities, and both hide built-in names.
    fn named(&mut self) -> Outcome<ExprKind> {
        let (name, next) = (self.token.text, self.lexer.peek().text);
        if next == "{"
            && let Some((iteration, level)) = iteration(name)
        {
            self.advance();
            return self.iterated(iteration, level);
        }
        if let Some(slot) = self.slot_of(name) {
            self.last_index = Some(self.advance().span);
            return Ok(ExprKind::Index(slot));
        }
        if !self.symbols.entities.contains_key(name)
            && let Some(kind) = self.built_in(next)?
        {
            return Ok(kind);
        }
        if next == "(" && super::call::is_function(name) {
            return self.call();
        }
        self.reference().map(ExprKind::Reference)
    }

    pub(super) fn iterated(&mut self, iteration: Iteration, level: Level) -> Outcome<ExprKind> {
        self.scoped(|this| {
            let indexing = this.indexing()?;
            Ok(ExprKind::Iterated(iteration, Box::new(indexing), Box::new(this.expression(level)?)))
        })
    }

    pub(super) fn slot_of(&self, name: &str) -> Option<usize> {
        self.scope.iter().rposition(|slot| slot.name == Some(name))
    }

    fn reference(&mut self) -> Outcome<Reference> {
        let start = self.token.span;
        let (entity, symbol) = self.entity()?;
        let subscripts = self.subscripts(entity, symbol, start)?;
        let suffix = if self.eat(".") { Some(self.suffix(symbol)?) } else { None };
        let span = start.to(self.previous);
        match symbol.class {
            Class::Constraint => {
                return Err(Error::unsupported("a constraint cannot be used as a value").on(span));
            }
            Class::Variable | Class::Objective if suffix.is_none() => {
                self.last_variable = Some(span)
            }
            _ => {}
        }
        Ok(Reference { entity, subscripts, suffix })
    }

    fn suffix(&mut self, symbol: Symbol) -> Outcome<Suffix> {
        let name = self.name()?;
        known_suffix(name.text, symbol.class).ok_or_else(|| {
            let (suffix, class) = (brief(name.text), symbol.class.with_article());
            Error::unsupported(format!("the suffix `.{suffix}` of {class} is not supported"))
                .with_help("variables have `.val`, `.lb` and `.ub`")
                .on(name.span)
        })
    }

    /// The subscripts after a name at `start`, which must be as many as declared.
    pub(super) fn subscripts(
        &mut self,
        entity: EntityId,
        symbol: Symbol,
        start: Span,
    ) -> Outcome<Box<[Expr]>> {
        let mut subscripts = Vec::new();
        if self.eat("[") {
            subscripts = self.list(Self::value)?;
            self.expect("]")?;
        }
        let (expected, found) = (symbol.subscripts, subscripts.len());
        if found == expected {
            return Ok(subscripts.into());
        }
        let (name, plural) =
            (self.symbols.mention(entity, &[]), if expected == 1 { "" } else { "s" });
        let error =
            Error::invalid(format!("{name} takes {expected} subscript{plural}, not {found}"));
        let error = match self.token.text {
            "(" => error.with_help("subscripts go in square brackets, as in `x[1]`"),
            "[" => error.with_help("subscripts share one pair of brackets, as in `x[1,2]`"),
            _ => error,
        };
        Err(error.on(start.to(self.previous)))
    }
}

pub(super) fn known_suffix(name: &str, class: Class) -> Option<Suffix> {
    match (class, name) {
        (Class::Variable | Class::Objective, "val") | (Class::Variable, "init" | "init0") => {
            Some(Suffix::Value)
        }
        (Class::Variable, "lb" | "lb0") => Some(Suffix::Lower),
        (Class::Variable, "ub" | "ub0") => Some(Suffix::Upper),
        _ => None,
    }
}
