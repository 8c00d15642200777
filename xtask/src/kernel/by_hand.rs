//! `∇x L` written out in scalar Rust, as a careful programmer would: one pass, shared
//! subexpressions, no allocation, and nothing that the tape does not compute too.

use std::f64::consts::TAU;

/// From the variables and the multipliers, fills in `∇x L` and returns the objective.
pub type Gradient = Box<dyn Fn(&[f64], &[f64], &mut [f64]) -> f64>;

/// The code for each problem that has it.
pub fn find(name: &str) -> Option<Gradient> {
    Some(match name {
        "g02" => Box::new(g02),
        "g07" => Box::new(g07),
        "g10" => Box::new(g10),
        "cluster38" => Box::new(cluster),
        "rastrigin1000" => {
            let shifts: Vec<f64> = (1..=1000).map(|i| 2.0 * f64::from(i).sin()).collect();
            Box::new(move |x, multipliers, gradient| rastrigin(&shifts, x, multipliers, gradient))
        }
        _ => return None,
    })
}

fn fixed<const N: usize>(slice: &[f64]) -> &[f64; N] {
    slice.try_into().expect("the problem's size")
}

/// `max(0, λ + g)` for each inequality.
fn weights<const M: usize>(multipliers: &[f64], g: [f64; M]) -> [f64; M] {
    let multipliers = fixed::<M>(multipliers);
    std::array::from_fn(|i| if multipliers[i] + g[i] > 0.0 { multipliers[i] + g[i] } else { 0.0 })
}

fn g02(x: &[f64], multipliers: &[f64], gradient: &mut [f64]) -> f64 {
    const N: usize = 20;
    let x = fixed::<N>(x);
    let trig = x.map(f64::sin_cos);
    let (mut fourths, mut squares, mut weighted, mut product, mut total) =
        (0.0, 1.0, 0.0, 1.0, 0.0);
    // The two products up to each variable, so that their slopes need no division.
    let mut before = [(0.0, 0.0); N];
    for i in 0..N {
        let square = trig[i].1 * trig[i].1;
        before[i] = (squares, product);
        fourths += square * square;
        squares *= square;
        weighted += (i + 1) as f64 * x[i] * x[i];
        product *= x[i];
        total += x[i];
    }
    let [w1, w2] = weights(multipliers, [0.75 - product, total - 150.0]);
    let inverse_root = weighted.sqrt().recip();
    let ratio = (fourths - 2.0 * squares) * inverse_root;
    let (outer, radial) =
        (4.0 * ratio.signum() * inverse_root, ratio.abs() * inverse_root * inverse_root);
    let mut after = (1.0, w1);
    for i in (0..N).rev() {
        let (sin, cos) = trig[i];
        let objective = outer * sin * cos * (cos * cos - before[i].0 * after.0)
            + radial * (i + 1) as f64 * x[i];
        gradient[i] = objective - before[i].1 * after.1 + w2;
        after = (after.0 * cos * cos, after.1 * x[i]);
    }
    -ratio.abs()
}

fn g07(x: &[f64], multipliers: &[f64], gradient: &mut [f64]) -> f64 {
    let [x1, x2, x3, x4, x5, x6, x7, x8, x9, x10] = *fixed(x);
    let square = |y: f64| y * y;
    let [w1, w2, w3, w4, w5, w6, w7, w8] = weights(
        multipliers,
        [
            4.0 * x1 + 5.0 * x2 - 3.0 * x7 + 9.0 * x8 - 105.0,
            10.0 * x1 - 8.0 * x2 - 17.0 * x7 + 2.0 * x8,
            2.0 * x2 - 8.0 * x1 + 5.0 * x9 - 2.0 * x10 - 12.0,
            3.0 * square(x1 - 2.0) + 4.0 * square(x2 - 3.0) + 2.0 * x3 * x3 - 7.0 * x4 - 120.0,
            5.0 * x1 * x1 + 8.0 * x2 + square(x3 - 6.0) - 2.0 * x4 - 40.0,
            x1 * (x1 - 2.0 * x2) + 2.0 * square(x2 - 2.0) + 14.0 * x5 - 6.0 * x6,
            0.5 * square(x1 - 8.0) + 2.0 * square(x2 - 4.0) + 3.0 * x5 * x5 - x6 - 30.0,
            6.0 * x2 - 3.0 * x1 + 12.0 * square(x9 - 8.0) - 7.0 * x10,
        ],
    );
    let curved = [
        6.0 * w4 * (x1 - 2.0) + 10.0 * w5 * x1 + 2.0 * w6 * (x1 - x2) + w7 * (x1 - 8.0),
        8.0 * (w4 * (x2 - 3.0) + w5) + w6 * (4.0 * (x2 - 2.0) - 2.0 * x1) + 4.0 * w7 * (x2 - 4.0),
    ];
    gradient.copy_from_slice(&[
        2.0 * x1 + x2 - 14.0 + 4.0 * w1 + 10.0 * w2 - 8.0 * w3 - 3.0 * w8 + curved[0],
        2.0 * x2 + x1 - 16.0 + 5.0 * w1 - 8.0 * w2 + 2.0 * w3 + 6.0 * w8 + curved[1],
        2.0 * (x3 - 10.0 + 2.0 * w4 * x3 + w5 * (x3 - 6.0)),
        8.0 * (x4 - 5.0) - 7.0 * w4 - 2.0 * w5,
        2.0 * (x5 - 3.0) + 14.0 * w6 + 6.0 * w7 * x5,
        4.0 * (x6 - 1.0) - 6.0 * w6 - w7,
        10.0 * x7 - 3.0 * w1 - 17.0 * w2,
        14.0 * (x8 - 11.0) + 9.0 * w1 + 2.0 * w2,
        4.0 * (x9 - 10.0) + 5.0 * w3 + 24.0 * w8 * (x9 - 8.0),
        2.0 * (x10 - 7.0) - 2.0 * w3 - 7.0 * w8,
    ]);
    let first =
        x1 * (x1 + x2 - 14.0) + x2 * (x2 - 16.0) + square(x3 - 10.0) + 4.0 * square(x4 - 5.0);
    let second =
        square(x5 - 3.0) + 2.0 * square(x6 - 1.0) + 5.0 * x7 * x7 + 7.0 * square(x8 - 11.0);
    first + second + 2.0 * square(x9 - 10.0) + square(x10 - 7.0) + 45.0
}

fn g10(x: &[f64], multipliers: &[f64], gradient: &mut [f64]) -> f64 {
    let [x1, x2, x3, x4, x5, x6, x7, x8] = *fixed(x);
    let [w1, w2, w3, w4, w5, w6] = weights(
        multipliers,
        [
            0.0025 * (x4 + x6) - 1.0,
            0.0025 * (x5 + x7 - x4) - 1.0,
            0.01 * (x8 - x5) - 1.0,
            x1 * (100.0 - x6) + 833.33252 * x4 - 83333.333,
            x2 * (x4 - x7) + 1250.0 * (x5 - x4),
            x3 * (x5 - x8) - 2500.0 * x5 + 1_250_000.0,
        ],
    );
    let (w1, w2, w3) = (0.0025 * w1, 0.0025 * w2, 0.01 * w3);
    gradient.copy_from_slice(&[
        1.0 + w4 * (100.0 - x6),
        1.0 + w5 * (x4 - x7),
        1.0 + w6 * (x5 - x8),
        w1 - w2 + 833.33252 * w4 + w5 * (x2 - 1250.0),
        w2 - w3 + 1250.0 * w5 + w6 * (x3 - 2500.0),
        w1 - w4 * x1,
        w2 - w5 * x2,
        w3 - w6 * x3,
    ]);
    x1 + x2 + x3
}

fn cluster(x: &[f64], _multipliers: &[f64], gradient: &mut [f64]) -> f64 {
    gradient.fill(0.0);
    let (atoms, slopes) = (x.as_chunks::<3>().0, gradient.as_chunks_mut::<3>().0);
    let mut energy = 0.0;
    for (i, atom) in atoms.iter().enumerate() {
        let mut own = [0.0; 3];
        for (other, slope) in atoms[..i].iter().zip(&mut slopes[..i]) {
            let offset = [atom[0] - other[0], atom[1] - other[1], atom[2] - other[2]];
            let inverse =
                (offset[0] * offset[0] + offset[1] * offset[1] + offset[2] * offset[2]).recip();
            let sixth = inverse * inverse * inverse;
            energy += sixth * (sixth - 1.0);
            let factor = inverse * sixth * (24.0 - 48.0 * sixth);
            for k in 0..3 {
                own[k] += factor * offset[k];
                slope[k] -= factor * offset[k];
            }
        }
        slopes[i] = own;
    }
    4.0 * energy
}

fn rastrigin(shifts: &[f64], x: &[f64], multipliers: &[f64], gradient: &mut [f64]) -> f64 {
    let (mut objective, mut plane, mut ball) = (0.0, 0.0, 0.0);
    for ((x, shift), slope) in x.iter().zip(shifts).zip(&mut *gradient) {
        let z = x - shift;
        let (sin, cos) = (TAU * z).sin_cos();
        objective += z * z + 10.0 - 10.0 * cos;
        plane += z;
        ball += x * x;
        *slope = 2.0 * z + 10.0 * TAU * sin;
    }
    let [ball_weight] = weights(&multipliers[1..], [ball - 4.0 * x.len() as f64]);
    let plane_weight = multipliers[0] + plane;
    gradient
        .iter_mut()
        .zip(x)
        .for_each(|(slope, x)| *slope += plane_weight + 2.0 * ball_weight * x);
    objective
}
