//! The multipoint search against the paper's equations.

use ecc_ad::{Dual, gradient};
use ecc_core::{
    Lagrangian, Problem, Scalar, Schedule, Sense, SimdLevel, Swarm, SwarmSettings, wrap,
};

use crate::evaluation::written_out;
use crate::problems::{INFINITY, as_callbacks, assert_close, every_kind_of_row, problem};

fn swarm(problem: &Problem, points: usize, adjust: impl FnOnce(&mut SwarmSettings)) -> Swarm {
    let mut settings = SwarmSettings::new(problem);
    adjust(&mut settings);
    Swarm::new(&Lagrangian::new(problem), &settings, points, 7).unwrap()
}

fn state(swarm: &Swarm, point: usize) -> Vec<f64> {
    swarm.position(point).chain(swarm.multipliers(point)).collect()
}

#[test]
fn each_step_is_equation_23() {
    let (problem, scales) = (every_kind_of_row(), [1.0, 0.5, 1e-6]);
    let ranges =
        [(-2.0, 2.0), (-1.0, 3.0), (0.0, 1.0), (-3.0, 3.0), (-3.0, 3.0), (-3.0, 3.0), (-0.5, 0.5)];
    for (problem, brake) in [(&problem, false), (&problem, true), (&as_callbacks(&problem), true)] {
        let mut swarm = swarm(problem, 11, |it| {
            (it.weight, it.c1, it.c2, it.lambda_bound, it.phi_bound) = (0.3, 0.01, 0.02, 3.0, 0.5);
            (it.brake, it.gradient_scales) = (brake, scales.to_vec());
        });
        let step_size = |point: usize| 0.05 * (point + 1) as f64;
        for _ in 0..50 {
            swarm.evaluate();
            let before = swarm.clone();
            swarm.advance(step_size);
            for point in 0..swarm.points() {
                let z = state(&before, point);
                let slopes = gradient(written_out::<Dual>, &z);
                let pbest: Vec<f64> = before.pbest(point).unwrap().1.collect();
                let moved = ranges.iter().enumerate().map(|(i, &(l, u))| {
                    let step = 0.97 * step_size(point) * slopes[i];
                    if i >= 3 {
                        return wrap(z[i] + step, l, u);
                    }
                    let damping = if brake { (z[i] - l) * (u - z[i]) / (u - l) } else { 1.0 };
                    let pull = 0.01 * pbest[i] + 0.02 * before.gbest().unwrap().1[i];
                    wrap(0.97 * z[i] - step * scales[i] * damping + pull, l, u)
                });
                assert_close(moved, &state(&swarm, point), 1e-11);
            }
        }
    }
}

#[test]
fn elites_are_the_best_visits_by_feasibility_then_objective() {
    let problem = every_kind_of_row();
    let rank = |x: &[f64]| {
        let (f, c) = problem.evaluate(x);
        let g = [c[0] - 1.0, -0.5 - c[1], c[1] - 0.5].map(|g| g.max(0.0));
        let is_feasible = g == [0.0; 3] && (c[2] - 0.25).abs() <= 0.05;
        let penalty = g.iter().map(|g| g * g).sum::<f64>() + (c[2] - 0.25).powi(2);
        (if is_feasible { 0.0 } else { penalty }, -f)
    };
    let mut swarm = swarm(&problem, 5, |it| it.equality_band = 0.05);
    let mut best = [(INFINITY, INFINITY); 5];
    assert!(swarm.gbest().is_none());
    for _ in 0..300 {
        for (point, best) in best.iter_mut().enumerate() {
            let visit = rank(&swarm.position(point).collect::<Vec<_>>());
            *best = if visit < *best { visit } else { *best };
        }
        swarm.step(0.4);
        for (point, best) in best.iter().enumerate() {
            let (score, x) = swarm.pbest(point).unwrap();
            assert_eq!(rank(&x.collect::<Vec<_>>()), *best);
            assert_eq!((score.penalty, -score.objective), *best);
        }
        let gbest = rank(swarm.gbest().unwrap().1);
        assert!(best.contains(&gbest) && best.iter().all(|pbest| gbest <= *pbest));
    }
    assert!(swarm.gbest().unwrap().0.is_feasible());
    swarm.forget(0..5);
    assert!(swarm.gbest().is_none() && swarm.pbest(3).is_none());
}

fn rugged() -> Problem {
    problem(Sense::Minimize, &[(-5.0, 5.0); 4], &[(-INFINITY, 9.0)], |x| {
        let wells = x.iter().map(|&x| x * x - 10.0 * (6.0 * x).cos());
        vec![wells.sum::<ecc_ad::Expr>() + (x[0] + 4.0).ln(), x[1].exp() + x[2].abs().powf(1.5)]
    })
}

#[test]
fn a_chaotic_orbit_is_the_same_at_every_level_and_in_any_company() {
    let (problem, mut ends) = (rugged(), Vec::new());
    for (level, points) in SimdLevel::available().flat_map(|level| [(level, 3), (level, 70)]) {
        let lagrangian = Lagrangian::new(&problem).with_level(level);
        let mut swarm = Swarm::new(&lagrangian, &SwarmSettings::new(&problem), points, 1).unwrap();
        (0..500).for_each(|_| swarm.step(0.1));
        ends.push([0, 1, 2].map(|point| state(&swarm, point)));
    }
    assert!(ends.iter().all(|end| *end == ends[0]), "{ends:?}");
}

#[test]
fn a_restored_swarm_goes_on_as_the_saved_one() {
    let problem = rugged();
    let [mut saved, mut restored] =
        [(); 2].map(|()| swarm(&problem, 10, |it| (it.c1, it.c2) = (0.01, 0.01)));
    (0..100).for_each(|_| saved.step(0.1));
    let text = serde_json::to_string(&saved.state()).unwrap();
    restored.restore(&serde_json::from_str(&text).unwrap()).unwrap();
    for _ in 0..100 {
        saved.step(0.1);
        restored.step(0.1);
    }
    assert_eq!(saved.state(), restored.state());
    assert!(swarm(&problem, 30, |_| ()).restore(&saved.state()).is_err());
}

#[test]
fn points_without_a_finite_value_or_gradient_are_drawn_again() {
    let problem =
        problem(Sense::Minimize, &[(-1.0, 1.0), (2.0, 2.0)], &[], |x| vec![x[0].sqrt() * x[1]]);
    for start in [-0.5, 0.0] {
        let mut swarm = swarm(&problem, 1, |_| ());
        swarm.set_position(0, &[start, 2.0]);
        swarm.step(0.0);
        assert_eq!(swarm.gbest().is_some(), start == 0.0);
        let x = state(&swarm, 0);
        assert!(x[0] != start && x[0].abs() <= 1.0 && x[1] == 2.0, "{x:?}");
    }
}

#[test]
fn steps_of_any_size_wrap_like_the_toroidal_map() {
    let problem = problem(Sense::Minimize, &[(-1.0, 48.0)], &[], |x| vec![x[0]]);
    let sizes = [0.5, 1.0, -48.0, 50.0, -97.0, 1e6, -1e9, 1e15, -1e300];
    let mut swarm = swarm(&problem, sizes.len(), |_| ());
    (0..sizes.len()).for_each(|point| swarm.set_position(point, &[0.0]));
    swarm.evaluate();
    swarm.advance(|point| sizes[point]);
    let ends = (0..sizes.len()).flat_map(|point| swarm.position(point));
    assert_close(ends, &sizes.map(|size| wrap(-size, -1.0, 48.0)), 0.0);
}

#[test]
fn a_scaled_constraint_acts_like_one_written_so() {
    let with_factor = |k: f64| {
        problem(Sense::Minimize, &[(-2.0, 2.0)], &[(k, INFINITY)], |x| vec![x[0], k * x[0].powi(3)])
    };
    let mut scaled = swarm(&with_factor(1.0), 4, |it| it.constraint_scales = vec![0.25]);
    let mut written = swarm(&with_factor(0.25), 4, |_| ());
    for _ in 0..20 {
        scaled.step(0.1);
        written.step(0.1);
    }
    assert_eq!(scaled.state(), written.state());
}

#[test]
fn senseless_settings_are_named() {
    let problem = every_kind_of_row();
    let complaint = |adjust: fn(&mut SwarmSettings)| {
        let mut settings = SwarmSettings::new(&problem);
        adjust(&mut settings);
        Swarm::new(&Lagrangian::new(&problem), &settings, 8, 0).unwrap_err().name
    };
    assert_eq!(complaint(|it| it.upper[0] = INFINITY), "the search box");
    assert_eq!(complaint(|it| it.lower[1] = 4.0), "the search box");
    assert_eq!(complaint(|it| it.gradient_scales.clear()), "gradient_scales");
    assert_eq!(complaint(|it| it.weight = f64::NAN), "weight");
    assert_eq!(complaint(|it| (it.c1, it.c2) = (0.5, 0.5)), "c1 + c2");
}

#[test]
fn the_schedule_is_halved_after_its_last_zero() {
    let schedule = Schedule::new(2.0, 1000, 5000);
    let zeros: Vec<usize> = (0..=5000).filter(|&k| schedule.vanishes_at(k)).collect();
    assert_eq!(zeros, [500, 1500, 2500, 3500, 4500]);
    assert_close([250, 4250, 4750].map(|k| schedule.step_size(k)), &[1.0, 1.0, 0.5], 1e-14);
}

#[test]
fn the_mean_pulls_each_point_by_its_share() {
    let problem = problem(Sense::Minimize, &[(-9.0, 9.0)], &[], |x| vec![x[0].powi(2)]);
    let mut swarm = swarm(&problem, 3, |settings| settings.c3 = 0.25);
    [1.0, 2.0, 6.0].into_iter().enumerate().for_each(|(point, x)| swarm.set_position(point, &[x]));
    assert_eq!(Vec::from_iter(swarm.mean()), [3.0]);
    swarm.step(0.25);
    assert_eq!(state(&swarm, 2), [0.75 * 3.0 + 0.25 * 3.0]);
    assert_eq!(state(&swarm, 0), [0.75 * 0.5 + 0.25 * 3.0]);
}
