//! What bad models are told.

use ecc_model::ErrorKind;

use crate::error;

#[test]
fn an_error_reads_like_a_compilers() {
    let error = error("var width;\nminimize f: 2 * widht;\n");
    let expected = "\
error: `widht` is not declared
 --> test.mod:2:17
  |
2 | minimize f: 2 * widht;
  |                 ^^^^^
  |
  = help: did you mean `width`?";
    assert_eq!(error.to_string(), expected);
    let location = error.location().unwrap();
    assert_eq!((&*location.file, location.line, location.column), ("test.mod", 2, 17));
}

#[test]
fn a_long_line_is_quoted_in_part_with_its_true_column() {
    let text = error(&format!("var x; minimize f: {}y;", "x + ".repeat(10_000))).to_string();
    assert!(text.contains("test.mod:1:40020") && text.len() < 1000, "{text}");
}

/// Each case has `@` before the place that the error must point at.
#[track_caller]
fn check(kind: ErrorKind, cases: &[(&str, &str)]) {
    for (marked, expected) in cases {
        let error = error(&marked.replace('@', ""));
        let said = format!("{}; {}", error.message(), error.help().unwrap_or_default());
        assert!(said.contains(expected), "{error}");
        let column = error.location().map(|location| location.column - 1);
        assert_eq!((error.kind(), column), (kind, marked.find('@')), "{error}");
    }
}

#[test]
fn slips_of_syntax_are_named() {
    check(
        ErrorKind::Invalid,
        &[
            ("var x @var y;", "`;` or a closing bracket missing"),
            ("var x; minimize f: 2@x;", "operator such as `*`"),
            ("var x; minimize f: (x + 1@;", "expected `)`"),
            ("var x; minimize f: x@", "the file ends"),
            ("var x; @minimise f: x;", "did you mean `minimize`?"),
            ("var x; minimize f: @ln(x);", "`log`"),
            ("var x; minimize f: @pi * x;", "4 * atan(1)"),
            ("var x; minimize f: x@²;", "`x^2`"),
            ("var x; minimize f: @atan2(x);", "takes 2 arguments, not 1"),
            ("var x {1..2}; minimize f: @x(1);", "square brackets"),
            ("var x; @x >= 1;", "a constraint needs a name"),
            ("var x; param @x;", "already declared as a variable"),
            ("param n := 2; var x {i in @n};", "`1..n`"),
            ("var x; s.t. c: 0 <= x @>= 1;", "`<=` twice"),
            ("var x; display x @s.t. c: x >= 1;", "expected `;`"),
            ("var x; @/* open", "no `*/`"),
            ("set S := {@'a};", "closing quote"),
            ("var x; @break;", "outside the loop"),
            ("@\x1b[32mvar x;", "colour code"),
            ("# nothing", "no variables"),
        ],
    );
}

#[test]
fn faults_of_meaning_are_named() {
    check(
        ErrorKind::Invalid,
        &[
            ("param p; var x >= @p;", "`p` has no value"),
            ("var x {1..2}; s.t. c {i in 1..2}: @x[i+1] >= 0;", "`x[3]` does not exist"),
            ("var @x >= 2, <= 1;", "crossed bounds"),
            ("var x; s.t. @c: 2 <= x <= 1;", "crossed bounds"),
            ("var x; var y <= @x;", "depends on a variable"),
            ("var x; param p := @x;", "cannot depend on a variable"),
            ("var x; var y; s.t. c: @y <= x <= 1;", "only the middle"),
            ("param p := @p + 1; var x >= p;", "in terms of itself"),
            ("var x >= @x.lb;", "in terms of itself"),
            ("var x >= 1 + @1 / 0;", "divides by zero"),
            ("var x := @sqrt(-1);", "has no value"),
            ("param n := 3; check: @n mod 2 = 0; var x;", "check fails"),
            ("param n integer default @2.5; var x {1..n};", "must be an integer"),
            ("set S ordered := 1..2; var x >= @next(2, S);", "no member number 3"),
        ],
    );
}

#[test]
fn faults_in_data_are_named() {
    check(
        ErrorKind::Invalid,
        &[
            ("param cost; data; param @cots := 1;", "did you mean `cost`?"),
            ("param p > 0; var x >= p; data; param p := @-1;", "is -1, but must be > 0"),
            ("param p := 1; data; param p := @2;", "defined in the model"),
            ("param p {1..2}; data; param p := 1 5 1 @6;", "already has another value"),
            ("param p {1..2}; data; param p := 1 5 2@;", "a value for `p[2]`"),
            ("param p {1..2}; var x >= p[1]; data; param p := 1 5 3 @6;", "`p[3]` does not exist"),
            ("param p; data; param p := @abc;", "expected a number for `p`"),
            ("param p; data; param p := 1@/3;", "cannot hold expressions"),
            ("set S; param p; data; set S := a b @param p := 1;", "expected `;`"),
            ("set S; var x; data; set S := a b let x @:= 1;", "`;` after the members"),
            ("set S; param p; data; set S := a param p default 0 @:= 1;", "`;` after the members"),
            ("set S; data; set S := @1..5;", "cannot hold a range"),
            ("set S; data; set S := a b @a;", "listed twice"),
            ("set S within 1..2; var x {S}; data; set @S := 1 3;", "has 3"),
        ],
    );
}

#[test]
fn a_decimal_comma_is_named() {
    check(
        ErrorKind::Invalid,
        &[
            ("var x >= 0,@5;", "decimal comma"),
            ("var x; minimize f: 2@,5 * x;", "decimal comma"),
            ("var x; minimize f: @(2,5 * x);", "decimal comma"),
            ("var x; minimize f: @sin(2,5 * x);", "decimal comma"),
            ("param p; data; param p := @2,5;", "decimal comma"),
            ("param p {1..9}; data; param p := 1 @2,5 2 3,5;", "decimal comma"),
        ],
    );
}

#[test]
fn valid_ampl_that_is_not_supported_is_refused_by_name() {
    check(
        ErrorKind::Unsupported,
        &[
            ("var y; var x @integer = 2 * y;", "defined variable cannot be discrete"),
            ("var x; s.t. c: x <= 0 @or x >= 1;", "logical constraints"),
            ("var x; s.t. c: x @< 1;", "strict inequality"),
            ("var x {1..2}; s.t. c: @alldiff {i in 1..2} x[i];", "`alldiff`"),
            ("@function bessel;", "imported functions"),
            ("param p; @read p < file;", "`read`"),
        ],
    );
}
