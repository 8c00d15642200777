//! The programs of a spatial branch and bound, whose rows grow nearly parallel as the box shrinks.

use ecc_lp::{Basis, Options, Simplex, Status};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::check::{dot, dual_bound};
use crate::model::{Bounds, INF, Model};

/// Adds a column for the product of two others, and McCormick's four rows for it.
fn add_product(model: &mut Model, cost: f64, (x, y): (usize, usize)) {
    let (product, (a, b), (c, d)) = (model.columns.len(), model.columns[x].1, model.columns[y].1);
    let corners = [(a, c), (b, d), (a, d), (b, c)];
    let hull = |hull: Bounds, &(u, v): &(f64, f64)| (hull.0.min(u * v), hull.1.max(u * v));
    model.columns.push((cost, corners.iter().fold((INF, -INF), hull)));
    for (k, (u, v)) in corners.into_iter().enumerate() {
        let slopes = if x == y { vec![(x, -u - v)] } else { vec![(x, -v), (y, -u)] };
        let allowance = 1e-15 * (u * v).abs();
        let bounds = if k < 2 { (-u * v - allowance, INF) } else { (-INF, -u * v + allowance) };
        model.rows.push((bounds, [vec![(product, 1.0)], slopes].concat()));
    }
}

/// Halves a box again and again around a feasible point. Returns how many solves leave a gap.
fn dive(seed: u64, size: f64) -> usize {
    let mut rng = Pcg64::seed_from_u64(seed);
    let count = rng.random_range(2..8);
    let coordinate = |k| if k == 0 { 0.0 } else { size * rng.random_range(-1.0..1.0) };
    let mut point: Vec<f64> = (0..count).map(coordinate).collect();
    let pair = |_| (rng.random_range(0..count), rng.random_range(0..count));
    let pairs: Vec<_> = (0..2 * count).map(pair).collect();
    pairs.iter().for_each(|&(x, y)| point.push(point[x] * point[y]));
    let costs: Vec<f64> = point.iter().map(|_| rng.random_range(-1.0..1.0)).collect();

    let columns = costs[..count].iter().map(|&cost| (cost, (-size, size))).collect();
    let mut node = Model { columns, rows: Vec::new() };
    for first in 0..count / 2 {
        let entries: Vec<_> =
            (first..3 * count).step_by(count).map(|j| (j, rng.random_range(-1.0..1.0))).collect();
        let activity = dot(&entries, &point);
        node.rows.push(((activity, activity), entries));
    }

    let (mut lp, mut basis, mut gaps) = (Simplex::new(), Basis::default(), 0);
    for _ in 0..200 {
        let column = rng.random_range(0..count);
        let (lower, upper) = &mut node.columns[column].1;
        let middle = lower.midpoint(*upper);
        *(if point[column] < middle { upper } else { lower }) = middle;

        let mut model = node.clone();
        pairs.iter().zip(&costs[count..]).for_each(|(&pair, &c)| add_product(&mut model, c, pair));
        model.load_into(&mut lp);
        lp.set_basis(&basis);
        let status = lp.solve(&Options::default()).unwrap();
        lp.store_basis(&mut basis);
        let gap = lp.objective() - dual_bound(&model, 1.0, lp.duals());
        gaps += usize::from(status != Status::Optimal || gap.abs() > 1e-7 * size * size);
    }
    gaps
}

#[test]
fn narrow_boxes_around_a_feasible_point_stay_feasible() {
    for size in [1.0, 30.0, 1e4] {
        assert_eq!((0..20).map(|seed| dive(seed, size)).sum::<usize>(), 0, "size {size}");
    }
}
