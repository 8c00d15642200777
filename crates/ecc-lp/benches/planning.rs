//! Solves the relaxations of some planning models, and then goes on from each optimum in three ways.
//!
//! With a name as its argument, it runs only the models whose names begin so.

use std::time::Instant;

use ecc_lp::{Error, Options, Simplex, Status};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

const INF: f64 = f64::INFINITY;

type Builder = fn(&mut Simplex, &mut Pcg64, usize) -> Result<(), Error>;

/// Gives each of `size` workers one of as many tasks.
fn assignment(lp: &mut Simplex, rng: &mut Pcg64, size: usize) -> Result<(), Error> {
    for _ in 0..size * size {
        lp.add_column(f64::from(rng.random_range(1..100)), 0.0, 1.0)?;
    }
    for (first, stride) in (0..size).flat_map(|i| [(i * size, 1), (i, size)]) {
        let entries: Vec<_> = (0..size).map(|k| (first + k * stride, 1.0)).collect();
        lp.add_row(1.0, 1.0, &entries)?;
    }
    Ok(())
}

/// Covers `size` places by some of twenty times as many sets.
fn covering(lp: &mut Simplex, rng: &mut Pcg64, size: usize) -> Result<(), Error> {
    for _ in 0..20 * size {
        lp.add_column(f64::from(rng.random_range(1..100)), 0.0, 1.0)?;
    }
    for _ in 0..size {
        let sets = (0..20 * size).filter(|_| rng.random_bool(8.0 / size as f64));
        lp.add_row(1.0, INF, &sets.map(|set| (set, 1.0)).collect::<Vec<_>>())?;
    }
    Ok(())
}

/// Plans set-ups, production and stock for `size` products that share a machine over 50 periods.
fn lot_sizing(lp: &mut Simplex, rng: &mut Pcg64, size: usize) -> Result<(), Error> {
    let mut loads = vec![Vec::new(); 50];
    for _ in 0..size {
        let mut carried = None;
        for load in &mut loads {
            let setup = lp.add_column(rng.random_range(200.0..2000.0), 0.0, 1.0)?;
            let made = lp.add_column(rng.random_range(1.0..5.0), 0.0, INF)?;
            let stock = lp.add_column(rng.random_range(0.2..1.0), 0.0, INF)?;
            let demand = f64::from(rng.random_range(0..100));
            let flows: Vec<_> = [(made, 1.0), (stock, -1.0)].into_iter().chain(carried).collect();
            lp.add_row(demand, demand, &flows)?;
            lp.add_row(-INF, 0.0, &[(made, 1.0), (setup, -500.0)])?;
            load.extend([(made, 1.0), (setup, 20.0)]);
            carried = Some((stock, 1.0));
        }
    }
    loads.iter().try_for_each(|load| lp.add_row(-INF, 65.0 * size as f64, load).map(drop))
}

/// Bounds a quadratic form of `size` variables in the unit box by McCormick's envelopes.
fn envelopes(lp: &mut Simplex, rng: &mut Pcg64, size: usize) -> Result<(), Error> {
    for _ in 0..size {
        lp.add_column(rng.random_range(-1.0..1.0), 0.0, 1.0)?;
    }
    let weights: Vec<_> = (0..size).map(|j| (j, rng.random_range(0.5..1.5))).collect();
    lp.add_row(0.4 * size as f64, 0.4 * size as f64, &weights)?;
    for (x, y) in (0..size).flat_map(|x| [(x, (x + 1) % size), (x, (x + 3) % size)]) {
        let product = lp.add_column(rng.random_range(-2.0..2.0), 0.0, 1.0)?;
        lp.add_row(-1.0, INF, &[(product, 1.0), (x, -1.0), (y, -1.0)])?;
        lp.add_row(-INF, 0.0, &[(product, 1.0), (x, -1.0)])?;
        lp.add_row(-INF, 0.0, &[(product, 1.0), (y, -1.0)])?;
    }
    Ok(())
}

/// Prints the means over some solves, each of which follows a change.
fn measure(
    label: &str,
    lp: &mut Simplex,
    solves: usize,
    mut change: impl FnMut(&mut Simplex, usize) -> Result<(), Error>,
) -> Result<(), Error> {
    let (start, mut pivots, mut work) = (Instant::now(), 0, 0);
    for solve in 0..solves {
        change(lp, solve)?;
        let status = lp.solve(&Options::default())?;
        assert!(matches!(status, Status::Optimal | Status::Infeasible), "{status:?}");
        (pivots, work) = (pivots + lp.iterations(), work + lp.work());
    }
    let [pivots, work, time] =
        [pivots as f64, work as f64 / 1e3, start.elapsed().as_secs_f64() * 1e6]
            .map(|total| total / solves as f64);
    println!("  {label:<10} {pivots:>9.1} pivots {work:>10.1} thousand of work {time:>10.1} µs");
    Ok(())
}

fn run(lp: &mut Simplex, rng: &mut Pcg64) -> Result<(), Error> {
    measure("cold", lp, 1, |_, _| Ok(()))?;
    println!("  minimum    {}", lp.objective());
    let (root, basis) = (lp.clone(), lp.basis());
    let used: Vec<_> = (0..lp.column_count()).filter(|&j| lp.values()[j] > 0.01).collect();
    let solves = (1_000_000 / lp.column_count()).min(5000);

    // Halves a column's value, and frees the one that was halved before.
    let branch = |lp: &mut Simplex, solve: usize| {
        let [old, new] = [solve, solve + 1].map(|k| used[k * 7919 % used.len()]);
        lp.set_column_bounds(old, 0.0, root.column_bounds()[old].1)?;
        lp.set_column_bounds(new, 0.0, 0.5 * root.values()[new])
    };
    measure("a bound", lp, solves, branch)?;
    measure("reloaded", lp, solves, |lp, solve| {
        lp.clear();
        for (&cost, &(lower, upper)) in root.costs().iter().zip(root.column_bounds()) {
            lp.add_column(cost, lower, upper)?;
        }
        for (row, &(lower, upper)) in root.row_bounds().iter().enumerate() {
            lp.add_row(lower, upper, root.row(row).unwrap_or_default())?;
        }
        lp.set_basis(&basis);
        branch(lp, solve)
    })?;
    measure("all costs", &mut root.clone(), solves.div_ceil(20), |lp, _| {
        let mut costs = root.costs().iter().enumerate();
        costs.try_for_each(|(j, cost)| lp.set_cost(j, cost * rng.random_range(0.7..1.3)))
    })
}

fn main() -> Result<(), Error> {
    let wanted = std::env::args().skip(1).find(|it| it != "--bench").unwrap_or_default();
    let models: [(&str, Builder, usize); 6] = [
        ("envelopes", envelopes, 5),
        ("envelopes", envelopes, 16),
        ("envelopes", envelopes, 50),
        ("assignment", assignment, 200),
        ("covering", covering, 1000),
        ("lot sizing", lot_sizing, 200),
    ];
    for (name, build, size) in models.into_iter().filter(|model| model.0.starts_with(&wanted)) {
        let (mut lp, mut rng) = (Simplex::new(), Pcg64::seed_from_u64(1));
        build(&mut lp, &mut rng, size)?;
        println!("{name}: {} rows, {} columns", lp.row_count(), lp.column_count());
        run(&mut lp, &mut rng)?;
    }
    Ok(())
}
