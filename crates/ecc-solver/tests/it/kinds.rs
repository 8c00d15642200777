//! The kinds of model that trip solvers up, each solved with no settings.

use std::f64::consts::{E, LN_10, SQRT_2};

use ecc_solver::Status;

use crate::support::{is_close, solve_text};

#[track_caller]
fn check(statuses: &[Status], cases: &[(f64, &str)]) {
    for &(optimum, text) in cases {
        let solution = solve_text(text);
        assert!(statuses.contains(&solution.status), "{:?} for {text}", solution.status);
        assert!(is_close(solution.objective, optimum, 1e-7), "{} for {text}", solution.objective);
    }
}

#[test]
fn far_away_optima() {
    let cases = [
        (0.0, "var x; var y; minimize f: (x-3e9)^2/1e18 + (y+2e-3)^2;"),
        (0.0, "var x; var y; minimize f: (x-1e7)^2 + (y+5e6)^2;"),
        (2e12, "var x; var y; minimize f: x^2+y^2; c: x+y>=2e6;"),
        (-1.0, "var x; minimize f: -exp(-((x-5000)/300)^2) - 0.5*exp(-x^2);"),
        (-1e14, "var x; var y; minimize f: -x; c: x^2+y^2<=1e28;"),
        (-2.5e17, "var x; minimize f: -x+x^2*1e-18;"),
        (-1e25, "var x>=0,<=1e25; minimize f: -x;"),
    ];
    check(&[Status::Solved], &cases);
}

#[test]
fn objectives_of_any_magnitude() {
    let cases = [
        (2e30, "var x>=-5,<=5; var y>=-5,<=5; minimize f: 1e30*((x-3)^2+(y-1)^2); c: x+y<=2;"),
        (1000000000000.5, "var x; var y; minimize f: 1e12+(x-1)^2+(y-1)^2; c: x+y=1;"),
        (-7.225_973_768e86, "var x>=0,<=200; minimize f: -exp(x);"),
    ];
    check(&[Status::Solved], &cases);
}

#[test]
fn variables_and_rows_of_any_magnitude() {
    let cases = [
        (
            0.0,
            "var x>=0,<=1e-8; var y>=0,<=1e-8; minimize f: 100*(1e8*y-(1e8*x)^2)^2+(0.7-1e8*x)^2;",
        ),
        (1.0, "var x; var y; minimize f: 1+(1e9*x-3)^2+(1e7*y+2)^2;"),
        (2.0, "var x>=0; var y>=0; minimize f: 1e-9*x+1e9*y; c: x*y>=1;"),
        (0.5, "var x; var y; minimize f: x^2+y^2; c: 1e-5*(x+y)=1e-5;"),
        (0.5, "var x; var y; minimize f: x^2+y^2; c: 1e12*(x+y)>=1e12;"),
        (-SQRT_2, "var x; var y; minimize f: x+y; c: 1e12*(x^2+y^2-1)<=0;"),
    ];
    check(&[Status::Solved], &cases);
}

#[test]
fn dependent_surplus_and_degenerate_rows() {
    let cases = [
        (5.0, "var x; var y; minimize f: x+2*y; a: x^2+y^2=5; b: x*y=2; c: y-x=1; d: x^3+y^3=9;"),
        (
            -SQRT_2,
            "var x; var y; minimize f: x+y; a: x^2+y^2=1; b: (x^2+y^2)^2=1; c: exp(x^2+y^2)=exp(1);",
        ),
        (3.0, "var x; var y; minimize f: x+y; c: (x-1)^2+(y-2)^2<=0;"),
        (1.0, "var x>=0; var y>=0; minimize f: (x-1)^2+(y-1)^2; c: x*y=0;"),
    ];
    check(&[Status::Solved], &cases);
}

#[test]
fn starts_where_gradients_vanish() {
    let cases = [
        (-1.0, "var x:=0; var y:=0; var z:=0; minimize f: x*y*z; c: x^2+y^2+z^2=3;"),
        (-0.25, "var x:=0; var y:=0; minimize f: x^2+y^4-y^2;"),
        (
            -1.0,
            "var x>=-100,<=100; var y>=-100,<=100; minimize f: -cos(x)*cos(y)*exp(-((x-acos(-1))^2+(y-acos(-1))^2));",
        ),
        (
            0.0,
            "var x{1..4}:=3; minimize f: (x[1]+10*x[2])^2+5*(x[3]-x[4])^2+(x[2]-2*x[3])^4+10*(x[1]-x[4])^4;",
        ),
    ];
    check(&[Status::Solved], &cases);
}

#[test]
fn functions_undefined_on_most_of_the_box() {
    let cases = [
        (2.0, "var x>=-1e4,<=1e4; var y>=-1e4,<=1e4; minimize f: exp((x-700)^2)+exp((y+900)^2);"),
        (E, "var x>=-1000,<=1000,:=900; minimize f: exp(exp((x-3)^2));"),
        (0.0, "var x{1..20}>=-10,<=10; minimize f: -log(1-sum{i in 1..20}(x[i]-3)^2);"),
        (
            38.929_852_6,
            "var x{1..15}>=0,<=1; minimize f: -sum{i in 2..15} log(x[i]-x[i-1])+1.98305;",
        ),
    ];
    check(&[Status::Solved], &cases);
}

#[test]
fn infinite_slopes_at_bounds() {
    let cases = [
        (
            -LN_10,
            "var x{1..10}>=0,:=0; minimize f: sum{i in 1..10} x[i]*log(x[i]); c: sum{i in 1..10}x[i]=1;",
        ),
        (-SQRT_2, "var x>=0; var y>=0; minimize f: -sqrt(x)-sqrt(y); c: x+y<=1;"),
        (2.0, "var x>=-3,<=0; minimize f: -1/x-x;"),
    ];
    check(&[Status::Solved], &cases);
}

#[test]
fn fixed_and_unused_variables() {
    let cases = [
        (5.0, "var x>=1,<=1; var y>=2,<=2; minimize f: x^2+y^2; c: x+y<=3;"),
        (7.0, "minimize f: 7;"),
        (0.0, "var x; var y; var z>=3; minimize f: (x-1)^2;"),
    ];
    check(&[Status::Solved], &cases);
}

#[test]
fn disconnected_feasible_sets() {
    let cases = [
        (
            -9.1,
            "var x>=-10,<=10; var y>=-10,<=10; minimize f: x; c: ((x-5)^2+y^2-4)*((x+9)^2+(y-8)^2-0.01)<=0;",
        ),
        (
            -3.0,
            "var x{1..8}; minimize f: sum{i in 1..8} (-1)^i*x[i]; c{i in 1..8}: x[i]*(1-x[i])=0; d: sum{i in 1..8}x[i]<=3;",
        ),
    ];
    check(&[Status::Solved], &cases);
}

#[test]
fn optima_on_kinks_jumps_and_edges() {
    let cases = [
        (0.0, "var x; var y; minimize f: sqrt((x-1)^2+(y-2)^2);"),
        (0.0, "var x; var y; minimize f: abs(x-1)+abs(y+2)+abs(x+y+1);"),
        (1.9522245, "var x; var y; minimize f: max(x^2+y^4,(2-x)^2+(2-y)^2,2*exp(y-x));"),
        (2.0, "var a; var b; minimize f: sum{i in 1..9} abs(a*i+b-(if i=5 then 13 else 2*i+1));"),
        (0.0, "var x; var y; minimize f: sqrt(x-1)+(y-2)^2;"),
        (-1.0, "var x>=0,<=5; minimize f: if x<=1 then -x else 3-x/2;"),
    ];
    // Only a point exactly on a kink, where the slope is taken as 0, passes the KKT test.
    check(&[Status::Feasible, Status::Solved], &cases);
}

#[test]
fn unbounded_models_name_their_runaway_variables() {
    let cases = [
        ("x", "var x; minimize f: x;"),
        ("x y", "var x>=0; var y>=0; maximize f: x*y; c: x-y=1;"),
        ("x y", "var x; var y; minimize f: -x; c: y>=x^2;"),
        ("x y", "var x; var y; minimize f: -y+sin(x); c: y=x^2; d: y+x>=0;"),
        ("x", "var x:=2; minimize f: x^3-3*x;"),
        ("x", "var x>=1; minimize f: -log(x);"),
        ("x", "var x; minimize f: -exp(x);"),
        ("x", "var x>=0; var y>=0; minimize f: -x; c: x*y=1;"),
        ("x y", "var x; var y; minimize f: (x-y)^2-x-y;"),
        ("z", "var x; var y; var z; minimize f: x+z; c: x^2+y^2=1;"),
        ("", "var x>=0,<=1; minimize f: log(x);"),
        ("", "var x>=0,<=1; var y; minimize f: log(x)+(y-1)^2+y^4;"),
        ("t y", "var t; var y; minimize f: t; c: t = 3 - y^2;"),
    ];
    for (runaways, text) in cases {
        let solution = solve_text(text);
        assert_eq!(solution.status, Status::Unbounded, "{text}");
        assert_eq!(solution.runaway_variables.join(" "), runaways, "{text}");
        assert!(solution.max_violation <= 1e-6, "{text}");
    }
}

#[test]
fn rounding_noise_is_not_taken_for_a_better_value() {
    // The bracket is 1 everywhere, but far out its computed value is anything.
    let text = "var x; var y; minimize f: (y - 2)^2 / (1 + y^2) + ((x + 1)^2 - x^2 - 2*x);";
    let solution = solve_text(text);
    assert!(
        solution.status.is_feasible() && is_close(solution.objective, 1.0, 1e-7),
        "{solution:?}"
    );
}

#[test]
fn an_infimum_at_infinity_is_not_unbounded() {
    for text in ["var x>=1; minimize f: 1/x;", "var x; minimize f: exp(-x);"] {
        let solution = solve_text(text);
        assert!(solution.status.is_feasible() && solution.objective < 1e-12, "{text}");
    }
}

#[test]
fn infeasible_models_end_at_their_least_violation() {
    let cases = [
        (0.5, "var x; var y; minimize f: x^2; a: x+y=1; b: x+y=2;"),
        (1.0, "var x; var y; minimize f: x; a: y^2<=-1;"),
        (1.0, "var x>=1,<=1; var y; minimize f: y^2; a: x>=2;"),
        (1.0, "var x>=0,<=1; minimize f: x; a: x>=2;"),
        (0.01, "var x; minimize f: x^2; a: 1/(1+x^2)<=-0.01;"),
    ];
    for (least, text) in cases {
        let solution = solve_text(text);
        assert_eq!(solution.status, Status::Infeasible, "{text}");
        assert!(is_close(solution.max_violation, least, 0.02), "{text}");
    }
    assert_eq!(solve_text("var x>=-2,<=-1; minimize f: log(x);").status, Status::Infeasible);
}
