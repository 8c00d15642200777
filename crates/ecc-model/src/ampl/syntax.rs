//! Parsed statements. Names are already resolved to entities and to the slots of indices.

use std::rc::Rc;

use ecc_ad::UnaryOp;
use ecc_core::Sense;

use super::set::Member;
use super::span::Span;
use crate::derived::{Operator, Relation};
use crate::sos::SosSuffix;

/// The number of a declaration, in the order of the file.
pub(super) type EntityId = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Class {
    Set,
    Parameter,
    Variable,
    Objective,
    Constraint,
}

impl Class {
    pub fn with_article(self) -> &'static str {
        match self {
            Self::Set => "a set",
            Self::Parameter => "a parameter",
            Self::Variable => "a variable",
            Self::Objective => "an objective",
            Self::Constraint => "a constraint",
        }
    }
}

#[derive(Debug)]
pub(super) struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

impl Expr {
    /// The number of components, if this is a member of a set.
    pub fn width(&self) -> usize {
        if let ExprKind::Tuple(parts) = &self.kind { parts.len() } else { 1 }
    }
}

#[derive(Debug)]
pub(super) enum ExprKind {
    Literal(Member),
    /// An index, by its place among those in scope.
    Index(usize),
    Reference(Reference),
    Generic(Box<Generic>),
    Negate(Box<Expr>),
    Not(Box<Expr>),
    /// Operators of one precedence, kept flat so that a long sum is not a deep tree.
    Chain(Box<Expr>, Box<[(Infix, Expr)]>),
    /// The condition, then one or two branches.
    If(Box<[Expr]>),
    Call(Function, Box<[Expr]>),
    Iterated(Iteration, Box<Indexing>, Box<Expr>),
    Piecewise(Box<Piecewise>),
    /// What later variables add to this row: `to_come` or `net_in`.
    ColumnTerms(EntityId),
    Tuple(Box<[Expr]>),
    /// `first .. last`, and perhaps the step.
    Range(Box<[Expr]>),
    /// `{1, 2, 3}`
    Members(Box<[Expr]>),
    /// `{i in I, j in J: i < j}`
    Indexing(Box<Indexing>),
    Interval(Box<Interval>),
    /// The set that an index runs over, and the number of slots in scope where it was written.
    SetOfIndex(Rc<Expr>, usize),
}

#[derive(Debug)]
pub(super) struct Reference {
    pub entity: EntityId,
    pub subscripts: Box<[Expr]>,
    pub suffix: Option<Suffix>,
}

/// A name that AMPL gives to all variables, constraints or objectives together.
#[derive(Debug)]
pub(super) enum Generic {
    /// `_nvars`, `_ncons` or `_nobjs`
    Count(Class),
    /// `_varname[j]`, `_conname[i]` or `_objname[k]`
    Name(Numbered),
    /// `_var[j]` or `_obj[k]`
    Item(Numbered),
}

/// An item by its place among all those of its class, counted from 1.
#[derive(Debug)]
pub(super) struct Numbered {
    pub class: Class,
    pub number: Expr,
    pub suffix: Option<Suffix>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Suffix {
    Value,
    Lower,
    Upper,
    /// It can only be set.
    Sos(SosSuffix),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Infix {
    Numeric(Operator),
    Compare(Relation),
    Concatenate,
    Set(SetOperator),
    In { negated: bool },
    Within { negated: bool },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum SetOperator {
    Union,
    Intersection,
    Difference,
    SymmetricDifference,
    Cross,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Iteration {
    /// `sum`, `prod`, `min`, `max`, `exists` and `forall`, with the value for no terms.
    Fold(Operator, f64),
    Sets(SetOperator),
    SetOf,
    /// Several items of a piecewise-linear term's list.
    List,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Function {
    Unary(UnaryOp),
    Logistic,
    /// Applied from left to right along the arguments.
    Fold(Operator),
    Random(Distribution),
    Length,
    Card,
    Order(Order),
}

/// The functions of ordered sets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Order {
    First,
    Last,
    Member,
    Position { or_zero: bool },
    Neighbour { forward: bool, wraps: bool },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Distribution {
    Uniform,
    Normal,
    Exponential,
    Cauchy,
    /// Integers below 2^24.
    Integer,
}

/// `<<breakpoints; slopes>> argument`
#[derive(Debug)]
pub(super) struct Piecewise {
    pub breakpoints: Vec<Expr>,
    pub slopes: Vec<Expr>,
    pub argument: Expr,
    /// Where the term is 0, if not at 0.
    pub zero: Option<Expr>,
}

/// An infinite set, which can only be tested for members.
#[derive(Debug)]
pub(super) struct Interval {
    pub ends: [Expr; 2],
    pub open: [bool; 2],
    pub integer: bool,
}

/// Each component of its tuples takes one slot, whether or not an index names it.
#[derive(Debug)]
pub(super) struct Indexing {
    pub items: Vec<IndexItem>,
    pub condition: Option<Expr>,
    pub span: Span,
}

impl Indexing {
    pub fn dimension(&self) -> usize {
        self.items.iter().map(IndexItem::slots).sum()
    }
}

/// `(i, j) in S`
#[derive(Debug)]
pub(super) struct IndexItem {
    /// For each component of the set, the value that it must have, or `None` if it runs.
    pub pattern: Vec<Option<Expr>>,
    pub set: Rc<Expr>,
    /// Whether it uses no index, and so is the same on every pass over the items before it.
    pub is_independent: bool,
}

impl IndexItem {
    pub fn slots(&self) -> usize {
        self.pattern.iter().filter(|component| component.is_none()).count()
    }
}

#[derive(Debug)]
pub(super) struct Declaration {
    /// Of the name.
    pub span: Span,
    pub indexing: Option<Indexing>,
    /// What gives the value of an item that has no data: the definition, default or start.
    pub formula: Option<Expr>,
    /// Whether the formula is a definition, which leaves no room for data.
    pub is_defined: bool,
    /// How deep its expressions nest.
    pub depth: usize,
    pub details: Details,
}

#[derive(Debug)]
pub(super) enum Details {
    Set { within: Vec<Expr> },
    Parameter { symbolic: bool, restrictions: Vec<Restriction> },
    Variable { lower: Vec<Expr>, upper: Vec<Expr>, discrete: Discrete, entries: Vec<ColumnEntry> },
    Objective(Sense),
    Constraint(Box<Comparison>),
}

/// What confines a variable to some of the values between its bounds.
#[derive(Debug, Default)]
pub(super) struct Discrete {
    pub is_integer: bool,
    pub is_binary: bool,
    /// The sets that it must be `in`, other than closed intervals.
    pub sets: Vec<Expr>,
    /// Its place in a special ordered set.
    pub sos: Vec<(SosSuffix, Expr)>,
}

/// A variable's term in a constraint or objective that was declared before it.
#[derive(Debug)]
pub(super) struct ColumnEntry {
    pub indexing: Option<Indexing>,
    pub row: Reference,
    pub coefficient: Option<Expr>,
    /// Whether the term is subtracted, as for the node that an arc leaves.
    pub is_outflow: bool,
    pub span: Span,
}

/// What a parameter's declaration demands of its values.
#[derive(Debug)]
pub(super) enum Restriction {
    Integer,
    Binary,
    Compare(Relation, Expr),
    In(Expr),
}

/// `left relation right`, or with a third part a double inequality.
#[derive(Debug)]
pub(super) struct Comparison {
    pub left: Expr,
    pub left_has_variables: bool,
    pub relation: Relation,
    pub right: Expr,
    pub third: Option<Expr>,
    pub complement: Option<Box<Complement>>,
}

/// The other side of `complements`.
#[derive(Debug)]
pub(super) enum Complement {
    /// Beside a single inequality.
    Inequality(Comparison),
    /// Beside a double inequality or an equation, on its left or its right.
    Expression { body: Expr, is_left: bool },
}

#[derive(Debug)]
pub(super) enum Statement {
    Declaration(Declaration),
    Check(Check),
    Command(Command),
}

#[derive(Debug)]
pub(super) struct Check {
    pub indexing: Option<Indexing>,
    pub condition: Expr,
}

#[derive(Debug)]
pub(super) enum Command {
    Change(Box<Change>),
    Block(Vec<Command>),
    If(Box<(Expr, Command, Command)>),
    For(Box<(Indexing, Command)>),
    Repeat(Box<Repeat>),
    /// Leaves this many inner loops, then ends (`break`) or restarts (`continue`) the next.
    Jump {
        outer: usize,
        ends: bool,
    },
    /// `reset data` or `update data`, for the entities named or else for all.
    Reopen {
        entities: Vec<EntityId>,
        forget: bool,
    },
    Solve,
    /// `quit` or `exit`, inside a loop or an `if`.
    Quit(Span),
    /// `option relax_integrality`, with its value.
    Relax(Box<Expr>),
    /// A command that changes nothing in the problem.
    Skip,
}

/// `let`, `fix`, `drop` and their kin.
#[derive(Debug)]
pub(super) struct Change {
    pub action: Action,
    pub indexing: Option<Indexing>,
    pub target: Target,
    pub value: Option<Expr>,
    pub span: Span,
}

#[derive(Debug)]
pub(super) enum Target {
    /// Without subscripts, all items of the entity.
    Named(Reference),
    Numbered(Numbered),
}

impl Target {
    pub fn suffix(&self) -> Option<Suffix> {
        match self {
            Self::Named(reference) => reference.suffix,
            Self::Numbered(item) => item.suffix,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Action {
    Let,
    /// `fix` or `drop`
    Remove,
    /// `unfix` or `restore`
    Restore,
    /// `objective`
    Choose,
}

#[derive(Debug)]
pub(super) struct Repeat {
    /// The conditions for going on, tested before and after each pass.
    pub before: Option<Expr>,
    pub after: Option<Expr>,
    pub body: Command,
    pub span: Span,
}
