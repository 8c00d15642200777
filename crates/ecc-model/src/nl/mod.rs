//! The `.nl` format, in which AMPL, Pyomo and JuMP hand an expanded model to a solver.
//!
//! Ten text lines of counts ([`header`]) are followed by [`segments`], which hold bounds, linear
//! terms and prefix [`expression`]s, in text or in binary ([`input`]).

mod expression;
mod header;
mod input;
mod names;
mod segments;

use std::path::Path;

use ecc_core::{Constraint, Domain, Functions, Partner, Problem, Variable};

use self::header::{Encoding, Header};
use self::input::{BinaryInput, Input, TextInput};
use self::names::Names;
use self::segments::Segments;
use crate::source::Source;
use crate::{Error, Model};

pub(crate) fn read(
    path: &Path,
    bytes: &[u8],
    on_disk: bool,
    may_cross: bool,
) -> Result<Model, Error> {
    let text_length = header::binary_header_length(bytes).unwrap_or(bytes.len());
    let source = Source::decode(path, &bytes[..text_length]);
    let mut text = TextInput::new(&source);
    let header = Header::read(&mut text, bytes.len())?;
    let mut warnings = Vec::new();
    let mut segments = match header.encoding {
        Encoding::Text => {
            if !source.text.ends_with('\n') {
                warnings.push("the last line has no line end, so it may be cut short".to_owned());
            }
            read_segments(&header, text)
        }
        Encoding::Binary { big_endian } => {
            read_segments(&header, BinaryInput::new(&source.name, bytes, text_length, big_endian))
        }
    }?;
    if header.objectives > 1 {
        warnings.push(format!("of {} objectives, only the first is used", header.objectives));
    }
    let names =
        if on_disk { Names::beside(path, &header, &mut warnings) } else { Names::default() };
    let objective_name = (header.objectives > 0).then(|| names.objective(header.constraints));
    let hints = std::mem::take(&mut segments.hints);
    let problem = assemble(&header, segments, &names, may_cross)
        .map_err(|error| error.within(&source.name))?;
    Ok(Model { problem, objective_name, warnings, hints, echo: header.echo })
}

fn read_segments(header: &Header, mut input: impl Input) -> Result<Segments, Error> {
    Segments::read(header, &mut input).map_err(|error| input.locate(error))
}

fn assemble(
    header: &Header,
    segments: Segments,
    names: &Names,
    may_cross: bool,
) -> Result<Problem, Error> {
    let Segments { mut graph, sense, objective, rows, row_bounds, bounds, starts, .. } = segments;
    let variables = bounds.into_iter().zip(starts).enumerate().map(|(index, (bounds, start))| {
        let mut variable = Variable::new(names.variable(index), bounds.0, bounds.1);
        variable.start = start;
        if header.integers.iter().any(|group| group.contains(&index)) {
            variable.domain = Domain::Integer;
        }
        if header.binaries.contains(&index) {
            variable.lower = variable.lower.max(0.0);
            variable.upper = variable.upper.min(1.0);
        }
        variable
    });
    let mut constraints: Vec<_> = row_bounds
        .into_iter()
        .enumerate()
        .map(|(index, (lower, upper))| Constraint::new(names.constraint(index), lower, upper))
        .collect();
    for (row, variable) in segments.complements {
        constraints[row].complements = Some(Partner::Variable(variable));
    }
    let objective = objective.total(&mut graph);
    let mut rows = rows.iter().map(|row| row.total(&mut graph)).collect();
    let variables: Vec<Variable> = variables.collect();
    segments.memberships.add_rows(&variables, &mut graph, &mut constraints, &mut rows)?;
    let functions = Functions::from_graph(graph, objective, rows);
    let join = if may_cross { Problem::allowing_crossed_bounds } else { Problem::new };
    join(sense, variables, constraints, functions)
        .map_err(|error| Error::invalid(error.to_string()))
}
