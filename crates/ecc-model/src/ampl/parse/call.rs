//! Built-in functions and constants, and piecewise-linear terms.

use std::ops::RangeInclusive;
use std::rc::Rc;

use ecc_ad::{BinaryOp, UnaryOp};

use super::Parser;
use super::expression::Level;
use crate::Error;
use crate::ampl::fault::Outcome;
use crate::ampl::set::Member;
use crate::ampl::symbols::nearest;
use crate::ampl::syntax::{
    Distribution, Expr, ExprKind, Function, Interval, Iteration, Order, Piecewise,
};
use crate::derived::Operator;
use crate::error::brief;

/// A name, its function, and how many arguments it takes.
type Entry = (&'static str, Function, RangeInclusive<usize>);

const fn unary(name: &'static str, op: UnaryOp) -> Entry {
    (name, Function::Unary(op), 1..=1)
}

const fn neighbour(name: &'static str, forward: bool, wraps: bool) -> Entry {
    (name, Function::Order(Order::Neighbour { forward, wraps }), 1..=3)
}

static FUNCTIONS: [Entry; 45] = [
    unary("abs", UnaryOp::Abs),
    unary("sqrt", UnaryOp::Sqrt),
    unary("exp", UnaryOp::Exp),
    unary("log", UnaryOp::Ln),
    unary("log10", UnaryOp::Log10),
    unary("sin", UnaryOp::Sin),
    unary("cos", UnaryOp::Cos),
    unary("tan", UnaryOp::Tan),
    unary("asin", UnaryOp::Asin),
    unary("acos", UnaryOp::Acos),
    unary("atan", UnaryOp::Atan),
    unary("sinh", UnaryOp::Sinh),
    unary("cosh", UnaryOp::Cosh),
    unary("tanh", UnaryOp::Tanh),
    unary("asinh", UnaryOp::Asinh),
    unary("acosh", UnaryOp::Acosh),
    unary("atanh", UnaryOp::Atanh),
    unary("floor", UnaryOp::Floor),
    unary("ceil", UnaryOp::Ceil),
    ("logistic", Function::Logistic, 1..=1),
    ("atan2", Function::Fold(Operator::Plain(BinaryOp::Atan2)), 2..=2),
    ("min", Function::Fold(Operator::Plain(BinaryOp::Min)), 1..=usize::MAX),
    ("max", Function::Fold(Operator::Plain(BinaryOp::Max)), 1..=usize::MAX),
    ("round", Function::Fold(Operator::Round), 1..=2),
    ("trunc", Function::Fold(Operator::Truncate), 1..=2),
    ("precision", Function::Fold(Operator::Precision), 2..=2),
    ("signpow", Function::Fold(Operator::SignedPower), 2..=2),
    ("Uniform", Function::Random(Distribution::Uniform), 2..=2),
    ("Uniform01", Function::Random(Distribution::Uniform), 0..=0),
    ("Normal", Function::Random(Distribution::Normal), 2..=2),
    ("Normal01", Function::Random(Distribution::Normal), 0..=0),
    ("Exponential", Function::Random(Distribution::Exponential), 0..=0),
    ("Cauchy", Function::Random(Distribution::Cauchy), 0..=0),
    ("Irand224", Function::Random(Distribution::Integer), 0..=0),
    ("length", Function::Length, 1..=1),
    ("card", Function::Card, 1..=1),
    ("first", Function::Order(Order::First), 1..=1),
    ("last", Function::Order(Order::Last), 1..=1),
    ("member", Function::Order(Order::Member), 2..=2),
    ("ord", Function::Order(Order::Position { or_zero: false }), 1..=2),
    ("ord0", Function::Order(Order::Position { or_zero: true }), 1..=2),
    neighbour("next", true, false),
    neighbour("nextw", true, true),
    neighbour("prev", false, false),
    neighbour("prevw", false, true),
];

/// AMPL's other functions and operators, which are refused by name.
const UNSUPPORTED: [&str; 23] = [
    "Beta",
    "Gamma",
    "Poisson",
    "alias",
    "alldiff",
    "arity",
    "atleast",
    "atmost",
    "char",
    "count",
    "ctime",
    "exactly",
    "gsub",
    "ichar",
    "indexarity",
    "match",
    "num",
    "num0",
    "numberof",
    "sprintf",
    "sub",
    "substr",
    "time",
];

pub(super) fn is_function(name: &str) -> bool {
    FUNCTIONS.iter().any(|entry| entry.0 == name)
}

impl Parser<'_, '_> {
    /// The operand that starts with a name the model has not declared, and the token `next`.
    pub(super) fn built_in(&mut self, next: &str) -> Outcome<Option<ExprKind>> {
        let name = self.token;
        Ok(Some(match (name.text, next) {
            ("Infinity", _) => {
                self.advance();
                ExprKind::Literal(Member::number(f64::INFINITY))
            }
            ("to_come" | "net_in" | "net_out", _) => self.placeholder()?,
            ("Reals" | "Integers", _) => {
                self.count_terms(2)?;
                self.advance();
                let end = |value| Expr {
                    kind: ExprKind::Literal(Member::number(value)),
                    span: name.span,
                };
                let ends = [end(f64::NEG_INFINITY), end(f64::INFINITY)];
                let integer = name.text == "Integers";
                ExprKind::Interval(Box::new(Interval { ends, open: [false; 2], integer }))
            }
            ("interval" | "integer", "[" | "(") => {
                self.advance();
                ExprKind::Interval(Box::new(self.interval(name.text == "integer")?))
            }
            ("sum" | "prod" | "setof" | "exists" | "forall", _) => {
                self.advance();
                return Err(self.unexpected("an indexing expression such as `{i in 1..n}`"));
            }
            (text, _) if UNSUPPORTED.contains(&text) && !matches!(next, ";" | "[") => {
                return Err(Error::unsupported(format!("`{text}` is not supported")).on(name.span));
            }
            (_, "(") => self.call()?,
            (text, _) if super::command::starts_statement(text) => {
                return Err(self.unexpected("an expression"));
            }
            _ => return Ok(None),
        }))
    }

    /// `[a, b]`, with round brackets at the ends that are open.
    pub(super) fn interval(&mut self, integer: bool) -> Outcome<Interval> {
        let open_below = self.advance().text == "(";
        let lower = self.value()?;
        self.expect(",")?;
        let upper = self.value()?;
        let open_above = self.eat(")");
        if !open_above {
            self.expect("]")?;
        }
        Ok(Interval { ends: [lower, upper], open: [open_below, open_above], integer })
    }

    pub(super) fn call(&mut self) -> Outcome<ExprKind> {
        let name = self.advance();
        let Some((_, function, arity)) = FUNCTIONS.iter().find(|entry| entry.0 == name.text) else {
            return Err(unknown_function(name.text).on(name.span));
        };
        self.expect("(")?;
        let mut arguments = if self.at(")") { Vec::new() } else { self.list(Self::condition)? };
        self.expect(")")?;
        let span = name.span.to(self.previous);
        if !arity.contains(&arguments.len()) {
            let wanted = match (*arity.start(), *arity.end()) {
                (1, 1) => "1 argument".to_owned(),
                (least, usize::MAX) => format!("{least} or more arguments"),
                (least, most) if least == most => format!("{least} arguments"),
                (least, most) => format!("{least} to {most} arguments"),
            };
            let error =
                Error::invalid(format!("`{}` takes {wanted}, not {}", name.text, arguments.len()));
            return Err(self.lexer.hint_at_comma(error, span).on(span));
        }
        let function = match (*function, arguments.len()) {
            (Function::Fold(Operator::Round), 1) => Function::Unary(UnaryOp::Round),
            (Function::Fold(Operator::Truncate), 1) => Function::Unary(UnaryOp::Trunc),
            (Function::Order(order @ (Order::Position { .. } | Order::Neighbour { .. })), _) => {
                Function::Order(self.complete_ordering(order, &mut arguments)?)
            }
            (function, _) => function,
        };
        Ok(ExprKind::Call(function, arguments.into()))
    }

    /// Supplies the set that `ord(i)` or `next(i)` leaves out, and wraps round a circular one.
    fn complete_ordering(&mut self, order: Order, arguments: &mut Vec<Expr>) -> Outcome<Order> {
        if arguments.get(1).is_none_or(|second| self.symbols.dimension(second).is_none()) {
            let span = arguments[0].span;
            let ExprKind::Index(slot) = arguments[0].kind else {
                return Err(Error::invalid("this is not an index, so its set must follow it")
                    .with_help("as in `ord(i + 1, S)`")
                    .on(span));
            };
            // The set is evaluated from here, however deep it is.
            self.deepest = self.deepest.max(self.depth + self.scope[slot].set_depth);
            self.deepen()?;
            let set = ExprKind::SetOfIndex(
                Rc::clone(&self.scope[slot].set),
                self.scope[slot].outer_slots,
            );
            arguments.insert(1, Expr { kind: set, span });
        }
        let set = match &arguments[1].kind {
            ExprKind::SetOfIndex(set, _) => &set.kind,
            set => set,
        };
        Ok(match (order, set) {
            (Order::Neighbour { forward, wraps }, ExprKind::Reference(set)) => Order::Neighbour {
                forward,
                wraps: wraps || self.symbols.entities[set.entity].circular,
            },
            _ => order,
        })
    }

    pub(super) fn piecewise(&mut self) -> Outcome<ExprKind> {
        self.advance();
        let breakpoints = if self.at(";") { Vec::new() } else { self.list(Self::piecewise_item)? };
        self.expect(";")?;
        let slopes = self.list(Self::piecewise_item)?;
        self.expect(">>")?;
        let (argument, zero) = match self.expression(Level::Operand)? {
            Expr { kind: ExprKind::Tuple(parts), .. } if parts.len() == 2 => {
                let mut parts = parts.into_vec();
                (parts.remove(0), parts.pop())
            }
            argument => (argument, None),
        };
        Ok(ExprKind::Piecewise(Box::new(Piecewise { breakpoints, slopes, argument, zero })))
    }

    fn piecewise_item(&mut self) -> Outcome<Expr> {
        if !self.at("{") {
            return self.value();
        }
        let start = self.token.span;
        let list = self.iterated(Iteration::List, Level::Add)?;
        self.finish(start, list)
    }
}

fn unknown_function(name: &str) -> Error {
    let error = Error::invalid(format!("there is no function `{}`", brief(name)));
    match name {
        "ln" => error.with_help("the natural logarithm is `log`"),
        "pow" | "power" | "sqr" => error.with_help("write powers with `^`, as in `x^2`"),
        _ => match nearest(name, FUNCTIONS.iter().map(|entry| entry.0)) {
            Some(known) => error.with_help(format!("did you mean `{known}`?")),
            None => error,
        },
    }
}
