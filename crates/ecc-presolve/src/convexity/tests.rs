use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::is_convex;
use crate::model;

/// `x` and `y` are free, and `p` and `q` positive.
fn proves(statements: &str) -> bool {
    is_convex(&model(&format!("var x; var y; var p >= 0; var q >= 0; {statements};")))
}

#[test]
fn the_usual_convex_forms_are_proved() {
    for objective in [
        "x^2 + y^2 - 2*x*y",
        "(x - y + 1)*(2*x - 2*y) + exp(p)",
        "x^2 + 2*x*y + 4*y^2 + 2*y*p + p^2 + x*p",
        "1e-20*x^2 + 1e20*y^2 + 2*x*y",
        "sqrt(1 + (x - 2)^2 + 3*y^2)",
        "log(1 + exp(x - y) + 2*exp(x^2))",
        "max(abs(x - 1), y^4, -log(p))",
        "p*log(p) + 3/(p*q) + p^1.5 + p^3 - sqrt(p*q)",
        "(x + y)^2/p + 2^x + exp(x^2 - x*y + y^2)",
        "<<0, 1; -1, 0, 2>> x - min(x, sqrt(p))",
    ] {
        assert!(proves(&format!("minimize f: {objective}")), "{objective}");
        assert!(proves(&format!("maximize f: -({objective})")), "{objective}");
        assert!(proves(&format!("c: {objective} <= 9; d: x + y = 1")), "{objective}");
        assert!(!proves(&format!("c: {objective} >= 9")), "{objective}");
    }
}

#[test]
fn near_misses_are_not() {
    for objective in [
        "x^2 + y^2 - 2.001*x*y",
        "x^2 + y^2 - 2.00000000001*x*y",
        "x^2 + 1e-30*x*y",
        "x^2 + y^2 + p^2 - 1.001*(x*y + y*p + p*x)",
        "x^3",
        "1/x",
        "x^-2",
        "p*q",
        "(x^2 - 1)^2",
        "(x^2 - 1)^1.5",
        "sqrt(x^2 + y^2 - 1)",
        "abs(x^2 - 1)",
        "abs(x)^0.999",
        "log(exp(x) - 1)",
        "-log(x*y)",
        "-sqrt(p*q*x^2)",
        "x^2/y",
        "x^2 + 1e-300*sqrt(x^2 - 1)",
        "if x < 0 then x^2 else x^2 - 1",
    ] {
        assert!(!proves(&format!("minimize f: {objective}")), "{objective}");
    }
    assert!(!proves("c: x^2 = y"));
    assert!(!proves("c: 1 <= x^2 <= 4"));
}

fn random_expression(rng: &mut Pcg64Mcg, depth: u32) -> String {
    const LEAVES: [&str; 9] = ["x", "y", "p", "q", "n", "2", "0.5", "(-1)", "(x - y)"];
    const FORMS: [&str; 24] = [
        "A + B",
        "A + B",
        "A - B",
        "A * B",
        "A * B",
        "A / B",
        "max(A, B)",
        "min(A, B)",
        "-A",
        "abs(A)",
        "exp(A)",
        "log(A)",
        "sqrt(A)",
        "cosh(A)",
        "A^2",
        "A^2",
        "A^3",
        "A^-1",
        "A^-2",
        "A^1.5",
        "A^0.3",
        "A^-0.5",
        "0.5^A",
        "A * log(A)",
    ];
    if depth == 0 || rng.random_bool(0.15) {
        return (*LEAVES.choose(rng).unwrap()).to_owned();
    }
    let form = FORMS.choose(rng).unwrap();
    let [a, b] = [0; 2].map(|_| random_expression(rng, depth - 1));
    format!("({})", form.replace('A', &a).replace('B', &b))
}

#[test]
fn no_chord_of_a_proved_function_lies_below_it() {
    const BOUNDS: [(f64, f64); 5] = [(-2.0, 2.0), (-1.0, 3.0), (0.0, 2.0), (0.5, 3.0), (-3.0, 0.0)];
    let declare = |(name, (lower, upper))| format!("var {name} >= {lower}, <= {upper};");
    let variables: String = "xypqn".chars().zip(BOUNDS).map(declare).collect();
    let (mut rng, mut proved) = (Pcg64Mcg::seed_from_u64(2004), 0);
    for _ in 0..6000 {
        let objective = random_expression(&mut rng, 3);
        let text = format!("{variables} minimize f: {objective};");
        // Constants outside their domains are refused as the model is read.
        let Ok(loaded) = ecc_model::Loader::new().load_bytes("test.mod", text.as_bytes()) else {
            continue;
        };
        if !is_convex(&loaded.problem) {
            continue;
        }
        proved += 1;
        for _ in 0..60 {
            let [a, b] =
                [0; 2].map(|_| BOUNDS.map(|(lower, upper)| rng.random_range(lower..upper)));
            let middle: Vec<f64> = a.iter().zip(b).map(|(a, b)| 0.5 * (a + b)).collect();
            let [at_a, at_b, between] = [&a, &b, &middle[..]].map(|x| loaded.problem.evaluate(x).0);
            let chord = 0.5 * (at_a + at_b);
            let holds = between <= chord + 1e-9 * (1.0 + at_a.abs() + at_b.abs());
            assert!(holds || !chord.is_finite(), "{objective} from {a:?} to {b:?}");
        }
    }
    assert!(proved > 1000, "only {proved} proofs were tried");
}
