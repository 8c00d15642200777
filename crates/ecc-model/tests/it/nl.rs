//! The `.nl` reader.

use ecc_core::Sense;
use ecc_model::{Error, ErrorKind, Loader, Model};

use crate::{INFINITY, assert_close, constraints, variables};

/// Maximize `3 y - 1.5` subject to `d + 1 <= 4` and `x + y = 1`, where `d = 2 x + y^2`.
pub const SAMPLE: &str = "g3 1 1 0\t# a comment
 2 2 1 0 1\n 1 0\n 0 0\n 2 0 0\n 0 0 0 1\n 0 0 0 0 0\n 2 1\n 0 0\n 0 1 0 0 0
S4 1 scale\n0 1.5
V2 1 0\n0 2\no5\nv1\ns2
C0\t#disc\no54\n2\nv2\nl1
C1\nn0
O0 1\nn-1.5
d1\n0 1
x1\n1 0.5
r\n1 4\n4 1
b\n0 -1 1\n3
k1\n1
J1 2\n0 1\n1 1
G0 1\n1 3
";

pub fn read(bytes: impl AsRef<[u8]>) -> Result<Model, Error> {
    Loader::new().load_bytes("a.nl", bytes.as_ref())
}

/// A file with one free variable and this objective.
pub fn with_objective(expression: &str) -> String {
    format!("g0\n1 0 1\n0 1\n0 0\n0 1 0\n0 0\n0 0\n0 0\n0 0\n0 0 0\nb\n3\nO0 0\n{expression}")
}

fn assert_is_sample(model: &Model) {
    assert_eq!(variables(model), [("_svar[1]", -1.0, 1.0), ("_svar[2]", -INFINITY, INFINITY)]);
    assert_eq!(constraints(model), [("_scon[1]", -INFINITY, 4.0), ("_scon[2]", 1.0, 1.0)]);
    let starts: Vec<_> = model.problem.variables().iter().map(|x| x.start).collect();
    assert_eq!((model.problem.sense(), starts), (Sense::Maximize, vec![None, Some(0.5)]));
    assert_eq!(model.problem.evaluate(&[5.0, 3.0]), (7.5, vec![20.0, 8.0]));
}

/// The sample in binary. In the layout, `i` marks an integer, `h` a short one and `f` a real.
fn binary_sample(big_endian: bool) -> Vec<u8> {
    let layout = "S i4 i1 i5 scale i0 f1.5 V i2 i1 i0 i0 f2 o i5 v i1 s h2 C i0 o i54 i2 v i2 l i1 C i1 n f0 \
                  O i0 i1 n f-1.5 d i1 i0 f1 x i1 i1 f0.5 r 1 f4 4 f1 b 0 f-1 f1 3 k i1 i1 \
                  J i1 i2 i0 f1 i1 f1 G i0 i1 i1 f3";
    let order = if big_endian { " 0 0 2 1" } else { " 0 0 1 1" };
    let mut bytes = SAMPLE[..SAMPLE.find('S').unwrap()]
        .replacen('g', "b", 1)
        .replacen(" 0 0 0 1", order, 1)
        .into_bytes();
    for item in layout.split_whitespace() {
        let mut number = match item.split_at(1) {
            ("i", digits) => digits.parse::<i32>().unwrap().to_le_bytes().to_vec(),
            ("h", digits) => digits.parse::<i16>().unwrap().to_le_bytes().to_vec(),
            ("f", digits) => digits.parse::<f64>().unwrap().to_le_bytes().to_vec(),
            _ => {
                bytes.extend(item.bytes());
                continue;
            }
        };
        if big_endian {
            number.reverse();
        }
        bytes.extend(number);
    }
    bytes
}

#[test]
fn text_and_binary_give_the_same_problem() {
    for bytes in [SAMPLE.into(), binary_sample(false), binary_sample(true)] {
        assert_is_sample(&read(bytes).unwrap());
    }
}

#[test]
fn a_file_cut_anywhere_is_refused() {
    for whole in [SAMPLE.trim_end().into(), binary_sample(false)] {
        for length in 0..whole.len() {
            assert_eq!(read(&whole[..length]).unwrap_err().kind(), ErrorKind::Invalid, "{length}");
        }
    }
    // A cut inside the last number cannot be told from a missing line end.
    assert!(read(SAMPLE.trim_end()).unwrap().warnings[0].contains("cut short"));
}

#[test]
fn opcodes_mean_what_the_language_means() {
    for (items, expression) in [
        ("o1 o0 v0 n1 o3 o2 v0 v0 n4", "x + 1 - x * x / 4"),
        ("o54 3 o4 v0 n2 o55 v0 n2 o6 v0 n1", "x mod 2 + x div 2 + (x less 1)"),
        ("o54 4 o5 v0 v0 o76 v0 n3 o77 v0 o78 n2 v0", "x^x + x^3 + x^2 + 2^x"),
        ("o1 o11 3 n5 v0 n4 o12 2 v0 n9", "min(5, x, 4) - max(x, 9)"),
        ("o3 o13 o16 v0 o14 o15 v0", "floor(-x) / ceil(abs(x))"),
        (
            "o37 o38 o39 o40 o41 o42 o43 o44 o45 o46 o3 v0 n3",
            "tanh(tan(sqrt(sinh(sin(log10(log(exp(cosh(cos(x / 3))))))))))",
        ),
        (
            "o47 o49 o50 o51 o3 o53 o3 n1 o52 v0 n2",
            "atanh(atan(asinh(asin(acos(1 / acosh(x)) / 2))))",
        ),
        ("o48 v0 n-1", "atan2(x, -1)"),
        ("o54 3 o56 v0 n2 o57 v0 n2 o58 v0 n2", "precision(x, 2) + round(x, 2) + trunc(x, 2)"),
        ("o35 o21 o22 n1 v0 o34 o24 v0 n3 n5 n6", "5"),
        ("o35 o20 o28 n1 v0 o23 v0 n2 n5 n6", "6"),
        ("o59 4 o29 v0 n1 o30 v0 v0 o70 2 n1 v0 o71 2 n0 o73 n0 v0", "2"),
        ("o60 4 v0 n1 v0 v0", "2"),
        ("o64 3 n2 n1 n1 n3 n0 v0", "<<1, 3; 2, 1, 0>> x"),
        ("o80 o16 o79 v0 n3", "-(1 / (1 + exp(-x)))^3"),
    ] {
        let model = read(with_objective(&(items.replace(' ', "\n") + "\n"))).unwrap();
        let expected = crate::value("param x := 2.637;", expression);
        assert_close(model.problem.evaluate(&[2.637]).0, expected, items);
    }
}

#[test]
fn what_is_wrong_or_unsupported_is_named() {
    use ErrorKind::{Invalid, Unsupported};
    for (old, new, kind, expected) in [
        (" 0 0 0 0 0", " 0 3 0 0 0", Invalid, "more integer variables"),
        (" 0 0 0 1", " 0 1 0 1", Unsupported, "imported functions"),
        ("4 1\nb", "5 1 3\nb", Invalid, "complementarity"),
        (" 2 2 1 0 1", " 2 2 1 0 1 1", Unsupported, "logical constraints"),
        ("o5\n", "o99\n", Invalid, "unknown opcode 99"),
        ("v1", "v2", Invalid, "variable 2 is not defined"),
        ("C1", "C2", Invalid, "no constraint 2"),
        ("C1", "C0", Invalid, "C0 occurs twice"),
        ("0 -1 1", "0 2 1", Invalid, "crossed bounds"),
        ("n-1.5", "n-1,5", Invalid, "decimal comma"),
        ("n-1.5", "nNaN", Invalid, "expected a number"),
        ("g3", "var x;", Invalid, "not an .nl file"),
    ] {
        let error = read(SAMPLE.replacen(old, new, 1)).unwrap_err();
        assert!(error.kind() == kind && error.to_string().contains(expected), "{error}");
    }
}

/// As SCIP 10 writes `x^3 + 2 y <= 2`, `x y + z = 1` and `y + z >= 1`, with the objective `7 - x`.
const FROM_SCIP: &str = "g3 1 1 0\n 3 3 1 0 1\n 2 0\n 0 0\n 3 3 0\n 0 0 0 1\n 0 0 0 0 0\n 7 1\n 3 1
 0 0 0 0 0\nb\n0 -3 3\n0 0 5\n0 0 5\nr\n1 2\n4 1\n2 1
C0\no0\no2\nv0\no2\nv0\nv0\no2\nn2\nv1\nC1\no0\no2\nv0\nv1\nv2\nC2\nn0\nO0 0\nn7
J2 2\n1 1\n2 1\nG0 1\n0 -1\n";

#[test]
fn scips_files_are_read_whole_and_refused_when_cut() {
    let without_gradient = FROM_SCIP.replace(" 7 1\n", " 7 0\n").replace("G0 1\n0 -1\n", "");
    for (whole, objective) in [(FROM_SCIP, 5.0), (&without_gradient, 7.0)] {
        let values = read(whole).unwrap().problem.evaluate(&[2.0, 3.0, 4.0]);
        assert_eq!(values, (objective, vec![14.0, 10.0, 7.0]));
        for length in 0..whole.trim_end().len() {
            assert_eq!(read(&whole[..length]).unwrap_err().kind(), ErrorKind::Invalid, "{length}");
        }
    }
}

#[test]
fn a_cut_file_is_not_taken_for_one_of_scips() {
    // The row is x^2 + 3 x, so its C segment names all the variables that the header counts.
    let whole = "g3 1 1 0\n1 1 0 0 0\n1 0\n0 0\n1 0 0\n0 0 0 1\n0 0 0 0 0\n1 0\n0 0\n0 0 0 0 0
C0\no5\nv0\nn2\nr\n1 2\nb\n3\nk0\nJ0 1\n0 3\n";
    assert_eq!(read(whole).unwrap().problem.evaluate(&[2.0]).1, [10.0]);
    for segment in ["k0", "J0"] {
        let error = read(&whole[..whole.find(segment).unwrap()]).unwrap_err();
        assert!(error.to_string().contains("J segments"), "{error}");
    }
}

#[test]
fn initial_duals_and_ipopts_suffixes_become_hints() {
    let suffixes = "S4 1 ipopt_zL_in\n0 2\nS4 2 ipopt_zU_in\n0 -0.5\n1 -3\n\
        S0 2 scaling_factor\n0 0\n1 4\nS5 1 scaling_factor\n0 7\n";
    let hints = read(format!("{SAMPLE}{suffixes}")).unwrap().hints;
    assert_eq!((hints.duals, hints.bound_duals), (vec![1.0, 0.0], vec![1.5, -3.0]));
    assert_eq!(hints.scales, [None, Some(0.25)]);
    assert!(read(SAMPLE).unwrap().hints.scales.is_empty());
}
