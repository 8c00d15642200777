//! The ten text lines that open every `.nl` file.

use std::ops::Range;

use super::input::{Input, TextInput, cut_short};
use crate::sol::EchoedOptions;
use crate::{Error, limits};

const LINES: usize = 10;
const MOST_OPTIONS: usize = 9;

#[derive(Clone, Copy, Debug)]
pub(super) enum Encoding {
    Text,
    Binary { big_endian: bool },
}

#[derive(Debug)]
pub(super) struct Header {
    pub encoding: Encoding,
    pub echo: EchoedOptions,
    pub variables: usize,
    pub constraints: usize,
    pub objectives: usize,
    pub nonlinear_constraints: usize,
    pub jacobian_entries: usize,
    pub gradient_entries: usize,
    pub defined_variables: usize,
    /// Whether it counts nonlinear variables in objectives that are all linear, as SCIP does.
    pub is_like_scips: bool,
    /// The places of the integer variables, and of those among them that are binary.
    pub integers: [Range<usize>; 4],
    pub binaries: Range<usize>,
}

/// The length of the header, if `bytes` are a binary file.
pub(super) fn binary_header_length(bytes: &[u8]) -> Option<usize> {
    let lines = bytes.split_inclusive(|&byte| byte == b'\n');
    matches!(bytes, [b'b' | b'B', 1..=u8::MAX, ..])
        .then(|| lines.take(LINES).map(<[u8]>::len).sum())
}

impl Header {
    pub fn read(input: &mut TextInput<'_>, file_length: usize) -> Result<Self, Error> {
        Self::parse(input, file_length).map_err(|error| input.locate(error))
    }

    fn parse(input: &mut TextInput<'_>, file_length: usize) -> Result<Self, Error> {
        let is_binary = read_format(input)?;
        let echo = read_options(input)?;

        let [variables, constraints, objectives, _, _, logical] = counts(input, 3)?;
        refuse(logical, "logical constraints")?;
        for (count, what, limit) in [
            (variables, "variables", limits::VARIABLES),
            (constraints, "constraints", limits::CONSTRAINTS),
            (objectives, "objectives", limits::CONSTRAINTS),
        ] {
            check_claim(count, what, limit, file_length)?;
        }
        // Complementarity shows in the rows' bounds, and network constraints are rows like any other.
        let [nonlinear_constraints, nonlinear_objectives] = counts(input, 2)?;
        let [_, _] = counts(input, 2)?;
        let nonlinear_variables @ [_, in_objectives, _] = counts(input, 2)?;
        let [_, functions, byte_order] = counts(input, 2)?;
        refuse(functions, "imported functions")?;
        let encoding = match (is_binary, byte_order) {
            (false, _) => Encoding::Text,
            (true, 0) => Encoding::Binary { big_endian: cfg!(target_endian = "big") },
            (true, 1 | 2) => Encoding::Binary { big_endian: byte_order == 2 },
            (true, _) => return Err(Error::unsupported("the binary numbers are not IEEE doubles")),
        };
        let (integers, binaries) = read_discrete(input, variables, nonlinear_variables)?;
        let [jacobian_entries, gradient_entries] = counts(input, 2)?;
        let [_, _] = counts(input, 2)?;
        let defined_variables = total(counts::<5>(input, 3)?);
        check_claim(defined_variables, "defined variables", limits::GRAPH_NODES, file_length)?;

        Ok(Self {
            encoding,
            echo: EchoedOptions { has_objective: objectives > 0, constraints, ..echo },
            variables,
            constraints,
            objectives,
            nonlinear_constraints,
            jacobian_entries,
            gradient_entries,
            defined_variables,
            is_like_scips: nonlinear_objectives == 0 && in_objectives > 0,
            integers,
            binaries,
        })
    }
}

/// Variables come in four groups: nonlinear in constraints and objectives, in constraints only, in
/// objectives only, and linear. Each group ends with its integers, of which in the last the binaries
/// come first.
fn read_discrete(
    input: &mut TextInput<'_>,
    variables: usize,
    [in_rows, in_objectives, in_both]: [usize; 3],
) -> Result<([Range<usize>; 4], Range<usize>), Error> {
    let [binary, linear, both, rows, objectives] = counts(input, 2)?;
    let ends = [in_both, in_rows, in_rows.max(in_objectives), variables];
    let counts = [both, rows, objectives, binary.saturating_add(linear)];
    let mut integers = [const { 0..0 }; 4];
    for (group, (end, count)) in ends.into_iter().zip(counts).enumerate() {
        if count > end || count > 0 && end > variables {
            return Err(Error::invalid("the header counts more integer variables than there are"));
        }
        integers[group] = end - count..end;
    }
    let binaries = integers[3].start..variables - linear;
    Ok((integers, binaries))
}

fn read_format(input: &mut TextInput<'_>) -> Result<bool, Error> {
    match input.letter().map(|letter| letter.to_ascii_lowercase()) {
        Some(b'g') => Ok(false),
        Some(b'b') => Ok(true),
        Some(b'z' | b'h') => {
            Err(Error::unsupported("binary .nl files with 16-bit opcodes are not supported")
                .with_help("have the file written as text"))
        }
        Some(_) => Err(Error::invalid("this is not an .nl file, which starts with `g` or `b`")),
        None => Err(Error::invalid("the file is empty")),
    }
}

fn read_options(input: &mut TextInput<'_>) -> Result<EchoedOptions, Error> {
    let count = if input.at_line_end() { 0 } else { input.count()? };
    if count > MOST_OPTIONS {
        return Err(Error::invalid(format!("an .nl file has at most {MOST_OPTIONS} options")));
    }
    let options = (0..count).map(|_| input.integer()).collect::<Result<Vec<_>, _>>()?;
    let bound_tolerance = if options.get(1) == Some(&3) { Some(input.real()?) } else { None };
    while !input.at_line_end() {
        input.real()?;
    }
    input.end_line()?;
    Ok(EchoedOptions { options, bound_tolerance, ..EchoedOptions::default() })
}

/// Reads a line of at least `required` counts, and returns the first `N`, with 0 for those absent.
fn counts<const N: usize>(input: &mut TextInput<'_>, required: usize) -> Result<[usize; N], Error> {
    let mut counts = [0; N];
    let mut read = 0;
    while read < required || !input.at_line_end() {
        let count = input.count()?;
        if let Some(slot) = counts.get_mut(read) {
            *slot = count;
        }
        read += 1;
    }
    input.end_line()?;
    Ok(counts)
}

fn total<const N: usize>(counts: [usize; N]) -> usize {
    counts.into_iter().fold(0, usize::saturating_add)
}

fn refuse(count: usize, what: &str) -> Result<(), Error> {
    if count == 0 {
        return Ok(());
    }
    Err(Error::unsupported(format!("{what} are not supported, and the model has {count}")))
}

/// Checks a count before anything is allocated for it. Each item takes at least a byte.
fn check_claim(count: usize, what: &str, limit: usize, file_length: usize) -> Result<(), Error> {
    if count > limit {
        Err(Error::limit(format!("the header claims {count} {what}; the limit is {limit}")))
    } else if count > file_length {
        Err(cut_short(&format!("the {count} {what} that its header claims")))
    } else {
        Ok(())
    }
}
