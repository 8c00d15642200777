//! The body of an `.nl` file.

use ecc_ad::{BinaryOp, Graph, NodeId};
use ecc_core::Sense;

use super::expression::{self, Variables};
use super::header::Header;
use super::input::{Input, cut_short};
use crate::derived::{self, check_graph_size};
use crate::sos::{Memberships, SosSuffix};
use crate::{Error, Hints};

/// A function, whose two parts come in separate segments.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Parts {
    nonlinear: Option<NodeId>,
    linear: Option<NodeId>,
    /// How many variables the nonlinear part of a row names.
    variables: usize,
}

impl Parts {
    pub fn total(self, graph: &mut Graph) -> NodeId {
        graph.sum(self.nonlinear.into_iter().chain(self.linear))
    }
}

#[derive(Debug)]
pub(super) struct Segments {
    pub graph: Graph,
    pub sense: Sense,
    /// The first objective.
    pub objective: Parts,
    pub rows: Vec<Parts>,
    pub row_bounds: Vec<(f64, f64)>,
    /// Each row that complements a variable, with that variable.
    pub complements: Vec<(usize, usize)>,
    pub bounds: Vec<(f64, f64)>,
    pub starts: Vec<Option<f64>>,
    pub hints: Hints,
    pub memberships: Memberships,
    variables: Variables,
    jacobian_entries: usize,
    gradient_entries: usize,
    has_column_lengths: bool,
}

impl Segments {
    pub fn read(header: &Header, input: &mut impl Input) -> Result<Self, Error> {
        let mut segments = Self {
            graph: Graph::new(),
            sense: Sense::Minimize,
            objective: Parts::default(),
            rows: vec![Parts::default(); header.constraints],
            row_bounds: Vec::new(),
            complements: Vec::new(),
            bounds: Vec::new(),
            starts: vec![None; header.variables],
            hints: Hints::default(),
            memberships: Memberships::default(),
            variables: Variables::new(header.variables, header.defined_variables),
            jacobian_entries: 0,
            gradient_entries: 0,
            has_column_lengths: false,
        };
        while let Some(letter) = input.letter() {
            segments.variables.forget_named();
            segments.read_one(letter, header, input)?;
        }
        segments.check_complete(header)?;
        Ok(segments)
    }

    fn read_one(
        &mut self,
        letter: u8,
        header: &Header,
        input: &mut impl Input,
    ) -> Result<(), Error> {
        match letter {
            b'C' => {
                let row = input.index("constraint", header.constraints)?;
                let body = self.expression(input)?;
                self.rows[row].variables = self.variables.count_named();
                set_once(&mut self.rows[row].nonlinear, body, letter, row)?;
            }
            b'O' => {
                let index = input.index("objective", header.objectives)?;
                let sense = if input.integer()? == 0 { Sense::Minimize } else { Sense::Maximize };
                let body = self.expression(input)?;
                if index == 0 {
                    self.sense = sense;
                    set_once(&mut self.objective.nonlinear, body, letter, index)?;
                }
            }
            b'V' => {
                let (index, terms, _user) = (input.count()?, input.count()?, input.integer()?);
                let linear = self.linear_terms(input, terms)?;
                let body = expression::read(input, &mut self.graph, &mut self.variables)?;
                let value = self.graph.binary(BinaryOp::Add, linear, body);
                set_once(self.variables.definition(index)?, value, letter, index)?;
            }
            b'J' => {
                let (row, terms) = (input.index("constraint", header.constraints)?, input.count()?);
                let sum = self.linear_terms(input, terms)?;
                self.jacobian_entries += terms;
                set_once(&mut self.rows[row].linear, sum, letter, row)?;
            }
            b'G' => {
                let (index, terms) = (input.index("objective", header.objectives)?, input.count()?);
                let sum = self.linear_terms(input, terms)?;
                self.gradient_entries += terms;
                if index == 0 {
                    set_once(&mut self.objective.linear, sum, letter, index)?;
                }
            }
            b'r' => {
                (self.row_bounds, self.complements) =
                    read_bounds(input, header.constraints, Some(header.variables))?;
            }
            b'b' => self.bounds = read_bounds(input, header.variables, None)?.0,
            b'x' => read_list(input, |input| {
                let index = input.index("variable", header.variables)?;
                self.starts[index] = Some(input.real()?);
                Ok(())
            })?,
            b'd' => read_list(input, |input| {
                let row = input.index("constraint", header.constraints)?;
                self.hints.note_dual(row, header.constraints, input.real()?);
                Ok(())
            })?,
            b'k' | b'K' => {
                self.has_column_lengths = true;
                read_list(input, |input| input.count().map(drop))?;
            }
            b'S' => read_suffix(input, header, &mut self.hints, &mut self.memberships)?,
            b'F' => return Err(Error::unsupported("imported functions are not supported")),
            b'L' => return Err(Error::unsupported("logical constraints are not supported")),
            _ => {
                let letter = letter.escape_ascii();
                return Err(Error::invalid(format!("expected a segment, found `{letter}`")));
            }
        }
        Ok(())
    }

    /// Ends the segment's first line and reads the expression below it.
    fn expression(&mut self, input: &mut impl Input) -> Result<NodeId, Error> {
        input.end_line()?;
        expression::read(input, &mut self.graph, &mut self.variables)
    }

    /// Ends the segment's first line and adds up the `count` terms below it.
    fn linear_terms(&mut self, input: &mut impl Input, count: usize) -> Result<NodeId, Error> {
        input.end_line()?;
        let mut sum = self.graph.constant(0.0);
        for _ in 0..count {
            let variable = self.variables.node(&mut self.graph, input.count()?)?;
            let coefficient = input.real()?;
            input.end_line()?;
            if coefficient != 0.0 {
                let term = derived::scaled(&mut self.graph, coefficient, variable);
                sum = self.graph.binary(BinaryOp::Add, sum, term);
            }
            check_graph_size(&self.graph)?;
        }
        Ok(sum)
    }

    /// A file that is cut between two segments parses, so compare it with its header.
    fn check_complete(&self, header: &Header) -> Result<(), Error> {
        let mut nonlinear_rows = self.rows.iter().take(header.nonlinear_constraints);
        let missing = if nonlinear_rows.any(|row| row.nonlinear.is_none()) {
            "the last of its constraints (C segments)"
        } else if header.objectives > 0 && self.objective.nonlinear.is_none() {
            "its objective (O segment)"
        } else if self.row_bounds.len() < header.constraints {
            "the bounds of its constraints (r segment)"
        } else if self.bounds.len() < header.variables {
            "the bounds of its variables (b segment)"
        } else if self.jacobian_entries < header.jacobian_entries && !self.is_whole_for_scip(header)
        {
            "the last linear terms of its constraints (J segments)"
        } else if self.gradient_entries < header.gradient_entries {
            "the last linear terms of its objective (G segment)"
        } else {
            return Ok(());
        };
        Err(cut_short(missing))
    }

    /// SCIP puts all of a nonlinear row into its C segment and writes no J segment for it, but its
    /// header counts the row's variables as Jacobian entries.
    ///
    /// Another writer's file that is cut before its J segments can have the same counts. It then
    /// has a k segment, or else lacks both its G segment and SCIP's kind of header.
    fn is_whole_for_scip(&self, header: &Header) -> bool {
        let unlisted = self.rows.iter().filter(|row| row.linear.is_none());
        let implied: usize = unlisted.map(|row| row.variables).sum();
        self.jacobian_entries + implied == header.jacobian_entries
            && !self.has_column_lengths
            && (self.gradient_entries > 0 || header.is_like_scips)
    }
}

fn set_once(
    slot: &mut Option<NodeId>,
    node: NodeId,
    letter: u8,
    index: usize,
) -> Result<(), Error> {
    match slot.replace(node) {
        Some(_) => Err(Error::invalid(format!("segment {}{index} occurs twice", letter as char))),
        None => Ok(()),
    }
}

fn read_list<I: Input>(
    input: &mut I,
    mut read_line: impl FnMut(&mut I) -> Result<(), Error>,
) -> Result<(), Error> {
    for _ in 0..input.count()? {
        input.end_line()?;
        read_line(input)?;
    }
    input.end_line()
}

type BoundsAndComplements = (Vec<(f64, f64)>, Vec<(usize, usize)>);

/// Reads `count` pairs of bounds. Those of rows may complement one of `variables`.
fn read_bounds(
    input: &mut impl Input,
    count: usize,
    variables: Option<usize>,
) -> Result<BoundsAndComplements, Error> {
    input.end_line()?;
    let mut complements = Vec::new();
    let read_one = |row| {
        let bounds = match input.letter() {
            Some(b'0') => (input.real()?, input.real()?),
            Some(b'1') => (f64::NEG_INFINITY, input.real()?),
            Some(b'2') => (input.real()?, f64::INFINITY),
            Some(b'3') => (f64::NEG_INFINITY, f64::INFINITY),
            Some(b'4') => input.real().map(|value| (value, value))?,
            Some(b'5') if let Some(variables) = variables => {
                // The bits tell whether the variable, counted from 1, has a lower and an upper bound.
                let (finite, variable) = (input.count()?, input.count()?);
                if finite > 3 || !(1..=variables).contains(&variable) {
                    return Err(Error::invalid(
                        "a complementarity needs a kind up to 3, and a variable",
                    ));
                }
                complements.push((row, variable - 1));
                let lower = if finite & 2 == 0 { 0.0 } else { f64::NEG_INFINITY };
                (lower, if finite & 1 == 0 { 0.0 } else { f64::INFINITY })
            }
            Some(_) => return Err(Error::invalid("expected a kind of bound, from 0 to 4")),
            None => return Err(cut_short("the last of its bounds")),
        };
        input.end_line().map(|()| bounds)
    };
    Ok(((0..count).map(read_one).collect::<Result<_, _>>()?, complements))
}

/// Suffixes are advice to the solver, except those that declare special ordered sets. AMPL's `sos`
/// and `sosref` are advice too, since they come with binaries and rows that say the same.
fn read_suffix(
    input: &mut impl Input,
    header: &Header,
    hints: &mut Hints,
    memberships: &mut Memberships,
) -> Result<(), Error> {
    const REAL_VALUES: i64 = 4;
    const ON_VARIABLES: i64 = 0;
    let (kind, count, name) = (input.integer()?, input.count()?, input.name()?);
    for _ in 0..count {
        input.end_line()?;
        let index = input.count()?;
        let value = if kind & REAL_VALUES == 0 { input.integer()? as f64 } else { input.real()? };
        if kind & !REAL_VALUES == ON_VARIABLES && index < header.variables {
            match SosSuffix::named(&name) {
                Some(suffix) => memberships.note(index, suffix, value),
                None => hints.note_suffix(&name, index, header.variables, value),
            }
        }
    }
    input.end_line()
}
