//! The words of statements, and the suffixes of names.

use crate::Error;
use crate::ampl::syntax::{Class, Suffix};

const DECLARATIONS: [&str; 9] =
    ["set", "param", "var", "minimize", "maximize", "subject", "subj", "s.t.", "check"];

/// Words that would make expressions ambiguous if they were names.
pub(super) const RESERVED: [&str; 15] = [
    "Infinity",
    "binary",
    "complements",
    "default",
    "dimen",
    "else",
    "exists",
    "forall",
    "if",
    "in",
    "integer",
    "setof",
    "sum",
    "then",
    "within",
];

const RUN: [&str; 14] = [
    "let",
    "fix",
    "unfix",
    "drop",
    "restore",
    "objective",
    "for",
    "if",
    "repeat",
    "break",
    "continue",
    "solve",
    "reset",
    "update",
];

/// These change nothing in the problem.
pub(super) const SKIPPED: [&str; 18] = [
    "option",
    "options",
    "display",
    "_display",
    "csvdisplay",
    "print",
    "printf",
    "expand",
    "solexpand",
    "show",
    "xref",
    "write",
    "close",
    "remove",
    "shell",
    "suffix",
    "check",
    "unload",
];

/// The skipped commands whose arguments are any expressions.
pub(super) const PRINTING: [&str; 6] =
    ["display", "_display", "csvdisplay", "print", "printf", "check"];

/// These act on the file that is being read.
pub(super) const READING: [&str; 7] =
    ["model", "data", "include", "commands", "end", "quit", "exit"];

/// These would change the problem in ways that are not supported.
pub(super) const REFUSED: [(&str, &str); 12] = [
    ("function", "imported functions"),
    ("load", "imported functions"),
    ("call", "imported functions"),
    ("problem", "named problems"),
    ("environ", "option environments"),
    ("table", "database tables"),
    ("read", "commands that read values"),
    ("solution", "commands that read values"),
    ("cd", "changes of directory"),
    ("delete", "changes to declarations"),
    ("purge", "changes to declarations"),
    ("redeclare", "changes to declarations"),
];

/// The words that a misspelt statement is compared with.
pub(super) fn statement_keywords<'a>() -> impl Iterator<Item = &'a str> {
    DECLARATIONS.into_iter().chain(RUN).chain(SKIPPED).chain(["data"])
}

pub(in crate::ampl) fn is_output_command(word: &str) -> bool {
    SKIPPED.contains(&word)
}

pub(super) fn is_command(word: &str) -> bool {
    RUN.contains(&word) || SKIPPED.contains(&word) || REFUSED.iter().any(|entry| entry.0 == word)
}

/// Whether a statement can start with `word`.
pub(super) fn is_keyword(word: &str) -> bool {
    is_command(word)
        || DECLARATIONS.contains(&word)
        || READING.contains(&word)
        || matches!(word, "node" | "arc")
}

/// Whether `word` is one of the common keywords that only ever open a statement.
pub(super) fn starts_statement(word: &str) -> bool {
    DECLARATIONS.contains(&word) || matches!(word, "let" | "data" | "solve" | "display")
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

/// Refuses a value for a suffix that would change the problem. The others are advice to a solver.
pub(super) fn check_is_advice(suffix: &str) -> Result<(), Error> {
    let (what, help) = match suffix {
        "relax" => (
            "relaxing single variables",
            "use `option relax_integrality 1;`, or leave out `integer`",
        ),
        "astatus" => ("setting a status", "use `fix` or `drop`"),
        "lb" | "lb0" | "lb1" | "lb2" | "lbs" | "ub" | "ub0" | "ub1" | "ub2" | "ubs" => {
            ("setting a bound here", "write it with `<=` or `>=` in the declaration")
        }
        _ => return Ok(()),
    };
    Err(Error::unsupported(format!("{what} (`.{suffix}`) is not supported")).with_help(help))
}

/// The class that a name such as `_var` stands for, from its part after `_` or `_n`.
pub(super) fn generic_class(stem: &str) -> Option<Class> {
    match stem {
        "var" => Some(Class::Variable),
        "con" => Some(Class::Constraint),
        "obj" => Some(Class::Objective),
        _ => None,
    }
}

/// Whether AMPL itself would give `name` a meaning. All its statistics start with `_`.
pub(super) fn is_predefined(name: &str) -> bool {
    name.starts_with('_')
        || name.starts_with("solve_")
        || matches!(
            name,
            "all" | "ASCII" | "EBCDIC" | "Display" | "Current" | "Initial" | "shell_exitcode"
        )
}
