//! The KKT test, as both solvers use it: it passes true minima, and nothing else.

use ecc_ad::{Expr, Scalar};
use ecc_ipm::{Kind, Stop};

use crate::support::{Example, FREE, INF, POSITIVE};

/// Every solver must end at a KKT point with this objective.
#[track_caller]
fn assert_solved(mut example: Example, start: &[f64], objective: f64, tolerance: f64) {
    for (solver, solution) in example.solve_by_all(start).into_iter().enumerate() {
        assert_eq!(
            solution.kind,
            Kind::Kkt,
            "solver {solver}: {:?} at {}",
            solution.stop,
            solution.objective
        );
        assert!(
            (solution.objective - objective).abs() <= tolerance,
            "solver {solver}: {}",
            solution.objective
        );
    }
}

/// No solver may claim a KKT point unless it has this objective. Returns how many do.
#[must_use]
#[track_caller]
fn count_solved(example: &mut Example, start: &[f64], objective: f64) -> usize {
    let passed =
        example.solve_by_all(start).into_iter().filter(|solution| solution.kind == Kind::Kkt);
    let check = |solution: &ecc_ipm::Solution| {
        assert!(
            (solution.objective / objective - 1.0).abs() < 1e-4,
            "{} from {start:?}",
            solution.objective
        );
    };
    passed.inspect(check).count()
}

#[test]
fn degenerate_minima_pass() {
    for (centre, offset) in [(0.0, 0.0), (1.0, 0.0), (0.0, 1.0), (3.0, -1e6)] {
        let quartic = Example::new(&[FREE], &[], |x| vec![(x[0] - centre).powi(4) + offset]);
        assert_solved(quartic, &[0.7], offset, 1e-12 * offset.abs().max(1e-3));
    }
    let powell = Example::new(&[FREE; 4], &[], |x| {
        let squares = (x[0] + x[1] * 10.0).powi(2) + (x[2] - x[3]).powi(2) * 5.0;
        vec![squares + (x[1] - x[2] * 2.0).powi(4) + (x[0] - x[3]).powi(4) * 10.0]
    });
    assert_solved(powell, &[3.0, -1.0, 0.0, 1.0], 0.0, 1e-15);
}

#[test]
fn flat_directions_pass() {
    let ring =
        Example::new(&[FREE; 3], &[], |x| vec![(x[0] * x[0] + x[1] * x[1] - 2.0).powi(2) + 1.0]);
    assert_solved(ring, &[0.3, 0.8, 5.0], 1.0, 1e-9);
    let trough = Example::new(&[FREE; 2], &[], |x| vec![x[0].exp() * x[1] * x[1] + 1.0]);
    assert_solved(trough, &[0.3, 0.8], 1.0, 1e-9);
    let face = Example::new(&[POSITIVE; 3], &[(1.0, INF), (2.0, INF)], |x| {
        vec![x[0] + x[1] + x[2] * 2.0, x[0] + x[1] + x[2], (x[0] + x[1]) * 2.0]
    });
    assert_solved(face, &[2.0, 3.0, 1.0], 1.0, 1e-7);
}

#[test]
fn optima_of_zero_pass() {
    let fit = Example::new(&[FREE; 3], &[], |x| {
        let residual = |t: f64| x[0] * (x[1] * t).exp() + x[2] - 2.0 * (-0.5 * t).exp();
        vec![(0..9).map(|t| residual(f64::from(t)).powi(2)).sum()]
    });
    assert_solved(fit, &[1.0, -1.0, 0.5], 0.0, 1e-20);
    let corner =
        Example::new(&[POSITIVE; 2], &[(0.0, INF)], |x| vec![x[0] * 2.0 - x[1], x[0] - x[1]]);
    assert_solved(corner, &[1.0, 3.0], 0.0, 1e-12);
    let equations = Example::new(&[FREE; 2], &[(5.0, 5.0), (2.0, 2.0)], |x| {
        vec![Expr::from(0.0), x[0] * x[0] + x[1] * x[1], x[0] * x[1]]
    });
    assert_solved(equations, &[3.0, 0.5], 0.0, 0.0);
}

#[test]
fn saddles_are_left_along_their_negative_curvature() {
    let wells = Example::new(&[FREE; 2], &[], |x| vec![(x[0] * x[0] - 1.0).powi(2) + x[1] * x[1]]);
    assert_solved(wells, &[0.0, 1.0], 0.0, 1e-12);
    let top_of_circle =
        Example::new(&[FREE; 2], &[(1.0, 1.0)], |x| vec![x[1], x[0] * x[0] + x[1] * x[1]]);
    assert_solved(top_of_circle, &[0.0, 1.0], -1.0, 1e-7);
    let product = Example::new(&[(-1.0, 1.0); 2], &[], |x| vec![x[0] * x[1]]);
    assert_solved(product, &[0.0, 0.0], -1.0, 1e-7);
}

#[test]
fn negative_curvature_that_bounds_forbid_is_no_saddle() {
    let example = Example::new(&[(0.0, 1.0); 2], &[], |x| {
        vec![x[0] * x[1] * 3.0 + x[0] * x[0] + x[1] * x[1] + 1.0]
    });
    assert_solved(example, &[0.0, 0.0], 1.0, 1e-7);
}

/// A loaded beam of `n` elements, whose Hessian has a condition of about n⁴ / 6.
fn beam(n: usize, offset: f64) -> Example {
    let mut variables = vec![FREE; n + 1];
    (variables[0], variables[n]) = ((0.0, 0.0), (0.0, 0.0));
    Example::new(&variables, &[], |w| {
        let bending: Expr = w.windows(3).map(|w| (w[0] - w[1] * 2.0 + w[2]).powi(2)).sum();
        let load: Expr = w.iter().copied().sum();
        vec![bending * (0.5 * (n as f64).powi(3)) - load / n as f64 + offset]
    })
}

#[test]
fn ill_conditioning_fools_no_solver() {
    assert_eq!(count_solved(&mut beam(150, 0.0), &[0.0; 151], -1.0 / 240.0), 3);
    assert!(count_solved(&mut beam(1000, 0.0), &[0.0; 1001], -1.0 / 240.0) >= 2);
    assert_solved(beam(60, 1e3), &[0.0; 61], 1e3 - 1.0 / 240.0, 1e-6);
}

/// The misfit of `a · exp(b t)` to data that are 1% above and below `100 exp(0.1 (t − origin))` in turn.
fn growth_fit(origin: f64) -> Example {
    Example::new(&[FREE; 2], &[], |x| {
        let datum = |k: i32| {
            100.0 * (0.1 * f64::from(k)).exp() * (1.0 + 0.01 * f64::from((-1_i32).pow(k as u32)))
        };
        vec![
            (0..20)
                .map(|k| (x[0] * (x[1] * (origin + f64::from(k))).exp() - datum(k)).powi(2))
                .sum(),
        ]
    })
}

#[test]
fn a_fit_against_calendar_years_passes_at_its_minimum_and_nowhere_else() {
    let least = growth_fit(0.0).minimum(&[90.0, 0.1]).objective;
    let mut example = growth_fit(2000.0);
    let starts = [
        [1.0, 0.01],
        [1.0, -1.0],
        [1.0, -0.1],
        [1e-20, 0.03],
        [1e-50, 0.06],
        [0.0, 0.0],
        [1e-76, 0.09],
        [1e-84, 0.099],
    ];
    // Most solves stall in the curved valley, at the points that must not pass.
    let solved = starts.map(|start| count_solved(&mut example, &start, least));
    assert!(solved.iter().sum::<usize>() >= 3, "{solved:?}");
}

#[test]
fn a_tiny_variable_is_not_on_its_bound_of_zero() {
    let example = || Example::new(&[POSITIVE], &[], |x| vec![(x[0] * 1e16 - 3.0).powi(2) + 1.0]);
    for start in [1e-14, 1.0, 0.0] {
        assert_solved(example(), &[start], 1.0, 1e-7);
    }
}

#[test]
fn an_asymptote_is_neither_a_minimum_nor_a_divergence() {
    for offset in [0.0, 5.0] {
        for solution in
            Example::new(&[(1.0, INF)], &[], |x| vec![x[0].recip() + offset]).solve_by_all(&[2.0])
        {
            assert!(
                solution.kind == Kind::Feasible && solution.stop != Stop::Diverged,
                "{solution:?}"
            );
        }
    }
}

#[test]
fn an_optimum_that_lives_off_the_tolerance_does_not_pass() {
    let tip = |power| {
        Example::new(&[FREE; 2], &[(-INF, 0.0), POSITIVE], |x| {
            let width = (-x[0] + 2.0).powi(power) * 0.1;
            vec![(x[0] - 5.0).powi(2) + x[1] * x[1], x[1] - width, x[1] + width]
        })
    };
    assert_solved(tip(1), &[0.0, 1.0], 9.0, 1e-5);
    // The tolerance lets a point go beyond the tip of a cusp, where the objective is lower.
    for solution in tip(3).solve_by_all(&[0.0, 1.0]) {
        let allowed = if solution.kind == Kind::Kkt { 1e-4 } else { 0.1 };
        assert!(solution.kind >= Kind::Feasible, "{solution:?}");
        assert!((solution.objective - 9.0).abs() < allowed, "{solution:?}");
    }
}

#[test]
fn a_huge_optimum_on_a_finite_box_passes() {
    let [_, exact, differenced] =
        Example::new(&[(0.0, 700.0)], &[], |x| vec![-x[0].exp()]).solve_by_all(&[1.0]);
    for solution in [exact, differenced] {
        assert_eq!((solution.kind, solution.x[0]), (Kind::Kkt, 700.0));
    }
}
