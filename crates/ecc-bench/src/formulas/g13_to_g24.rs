//! The second half of CEC 2006.

// The report's constants are exact as printed, even where they are near a famous one.
#![allow(clippy::approx_constant)]

use ecc_ad::Scalar;

use super::{Values, dot, total, unpack};

pub(super) fn g13<S: Scalar>(x: &[S]) -> Values<S> {
    let [x1, x2, x3, x4, x5] = unpack(x);
    Values {
        objective: (x1 * x2 * x3 * x4 * x5).exp(),
        inequalities: vec![],
        equalities: vec![
            x1.powi(2) + x2.powi(2) + x3.powi(2) + x4.powi(2) + x5.powi(2) - 10.0,
            x2 * x3 - x4 * 5.0 * x5,
            x1.powi(3) + x2.powi(3) + 1.0,
        ],
    }
}

pub(super) fn g14<S: Scalar>(x: &[S]) -> Values<S> {
    const C: [f64; 10] =
        [-6.089, -17.164, -34.054, -5.914, -24.721, -14.986, -24.1, -10.708, -26.662, -22.179];
    let [x1, x2, x3, x4, x5, x6, x7, x8, x9, x10] = unpack(x);
    let moles = total(x);
    Values {
        objective: x.iter().zip(C).map(|(&x, c)| x * ((x / moles).ln() + c)).sum(),
        inequalities: vec![],
        equalities: vec![
            x1 + x2 * 2.0 + x3 * 2.0 + x6 + x10 - 2.0,
            x4 + x5 * 2.0 + x6 + x7 - 1.0,
            x3 + x7 + x8 + x9 * 2.0 + x10 - 1.0,
        ],
    }
}

pub(super) fn g15<S: Scalar>(x: &[S]) -> Values<S> {
    let [x1, x2, x3] = unpack(x);
    Values {
        objective: -x1.powi(2) + 1000.0 - x2.powi(2) * 2.0 - x3.powi(2) - x1 * x2 - x1 * x3,
        inequalities: vec![],
        equalities: vec![
            x1.powi(2) + x2.powi(2) + x3.powi(2) - 25.0,
            x1 * 8.0 + x2 * 14.0 + x3 * 7.0 - 56.0,
        ],
    }
}

pub(super) fn g16<S: Scalar>(x: &[S]) -> Values<S> {
    let [x1, x2, x3, x4, x5] = unpack(x);
    let y1 = x2 + x3 + 41.6;
    let c1 = x4 * 0.024 - 4.62;
    let y2 = S::from(12.5) / c1 + 12.0;
    let c2 = x1.powi(2) * 0.0003535 + x1 * 0.5311 + y2 * 0.08705 * x1;
    let c3 = x1 * 0.052 + 78.0 + y2 * 0.002377 * x1;
    let y3 = c2 / c3;
    let y4 = y3 * 19.0;
    let c4 = (x1 - y3) * 0.04782 + (x1 - y3).powi(2) * 0.1956 / x2 + y4 * 0.6376 + y3 * 1.594;
    let c5 = x2 * 100.0;
    let c6 = x1 - y3 - y4;
    let c7 = -c4 / c5 + 0.95;
    let y5 = c6 * c7;
    let y6 = x1 - y5 - y4 - y3;
    let c8 = (y5 + y4) * 0.995;
    let y7 = c8 / y1;
    let y8 = c8 / 3798.0;
    let c9 = y7 - y7 * 0.0663 / y8 - 0.3153;
    let y9 = S::from(96.82) / c9 + y1 * 0.321;
    let y10 = y5 * 1.29 + y4 * 1.258 + y3 * 2.29 + y6 * 1.71;
    let y11 = x1 * 1.71 - y4 * 0.452 + y3 * 0.58;
    let c10 = 12.3 / 752.3;
    let c11 = y2 * 1.75 * (x1 * 0.995);
    let c12 = y10 * 0.995 + 1998.0;
    let y12 = x1 * c10 + c11 / c12;
    let y13 = c12 - y2 * 1.75;
    let y14 = x2 * 64.4 + 3623.0 + x3 * 58.4 + S::from(146312.0) / (y9 + x5);
    let c13 = y10 * 0.995 + x2 * 60.8 + x4 * 48.0 - y14 * 0.1121 - 5095.0;
    let y15 = y13 / c13;
    let y16 = -y15 * 331000.0 + 148000.0 + y13 * 40.0 - y15 * 61.0 * y13;
    let c14 = y10 * 2324.0 - y2 * 28740000.0;
    let y17 = -y10 * 1328.0 + 14130000.0 - y11 * 531.0 + c14 / c12;
    let c15 = y13 / y15 - y13 / 0.52;
    let c16 = -y15 * 0.72 + 1.104;
    let c17 = y9 + x5;
    let ranges = [
        (213.1, y1, 405.23),
        (17.505, y2, 1053.6667),
        (11.275, y3, 35.03),
        (214.228, y4, 665.585),
        (7.458, y5, 584.463),
        (0.961, y6, 265.916),
        (1.612, y7, 7.046),
        (0.146, y8, 0.222),
        (107.99, y9, 273.366),
        (922.693, y10, 1286.105),
        (926.832, y11, 1444.046),
        (18.766, y12, 537.141),
        (1072.163, y13, 3247.039),
        (8961.448, y14, 26844.086),
        (0.063, y15, 0.386),
        (71084.33, y16, 140000.0),
        (2802713.0, y17, 12146108.0),
    ];
    let mut inequalities = vec![
        y5 * (0.28 / 0.72) - y4,
        x3 - x2 * 1.5,
        y2 * 3496.0 / c12 - 21.0,
        y1 + 110.6 - S::from(62212.0) / c17,
    ];
    inequalities.extend(ranges.into_iter().flat_map(|(least, y, most)| [-y + least, y - most]));
    Values {
        objective: y14 * 0.000117
            + 0.1365
            + y13 * 2.358e-5
            + y16 * 1.502e-6
            + y12 * 0.0321
            + y5 * 0.004324
            + c15 * 0.0001 / c16
            + y2 * 37.48 / c12
            - y17 * 5.843e-7,
        inequalities,
        equalities: vec![],
    }
}

pub(super) fn g17<S: Scalar>(x: &[S]) -> Values<S> {
    let [x1, x2, x3, x4, x5, x6] = unpack(x);
    // The report's objective; the organisers' code differs where the equalities do not hold.
    let first = x1.less(300.0).select(x1 * 30.0, x1 * 31.0);
    let second = x2.less(100.0).select(x2 * 28.0, x2.less(200.0).select(x2 * 29.0, x2 * 30.0));
    Values {
        objective: first + second,
        inequalities: vec![],
        equalities: vec![
            -x1 + 300.0 - x3 * x4 / 131.078 * (-x6 + 1.48477).cos()
                + x3.powi(2) * 0.90798 / 131.078 * f64::cos(1.47588),
            -x2 - x3 * x4 / 131.078 * (x6 + 1.48477).cos()
                + x4.powi(2) * 0.90798 / 131.078 * f64::cos(1.47588),
            -x5 - x3 * x4 / 131.078 * (x6 + 1.48477).sin()
                + x4.powi(2) * 0.90798 / 131.078 * f64::sin(1.47588),
            -x3 * x4 / 131.078 * (-x6 + 1.48477).sin()
                + 200.0
                + x3.powi(2) * 0.90798 / 131.078 * f64::sin(1.47588),
        ],
    }
}

pub(super) fn g18<S: Scalar>(x: &[S]) -> Values<S> {
    let [x1, x2, x3, x4, x5, x6, x7, x8, x9] = unpack(x);
    Values {
        objective: -(x1 * x4 - x2 * x3 + x3 * x9 - x5 * x9 + x5 * x8 - x6 * x7) * 0.5,
        inequalities: vec![
            x3.powi(2) + x4.powi(2) - 1.0,
            x9.powi(2) - 1.0,
            x5.powi(2) + x6.powi(2) - 1.0,
            x1.powi(2) + (x2 - x9).powi(2) - 1.0,
            (x1 - x5).powi(2) + (x2 - x6).powi(2) - 1.0,
            (x1 - x7).powi(2) + (x2 - x8).powi(2) - 1.0,
            (x3 - x5).powi(2) + (x4 - x6).powi(2) - 1.0,
            (x3 - x7).powi(2) + (x4 - x8).powi(2) - 1.0,
            x7.powi(2) + (x8 - x9).powi(2) - 1.0,
            x2 * x3 - x1 * x4,
            -x3 * x9,
            x5 * x9,
            x6 * x7 - x5 * x8,
        ],
        equalities: vec![],
    }
}

pub(super) fn g19<S: Scalar>(x: &[S]) -> Values<S> {
    // Row j of A holds the report's column j.
    const A: [[f64; 10]; 5] = [
        [-16.0, 0.0, -3.5, 0.0, 0.0, 2.0, -1.0, -1.0, 1.0, 1.0],
        [2.0, -2.0, 0.0, -2.0, -9.0, 0.0, -1.0, -2.0, 2.0, 1.0],
        [0.0, 0.0, 2.0, 0.0, -2.0, -4.0, -1.0, -3.0, 3.0, 1.0],
        [1.0, 0.4, 0.0, -4.0, 1.0, 0.0, -1.0, -2.0, 4.0, 1.0],
        [0.0, 2.0, 0.0, -1.0, -2.8, 0.0, -1.0, -1.0, 5.0, 1.0],
    ];
    const B: [f64; 10] = [-40.0, -2.0, -0.25, -4.0, -4.0, -1.0, -40.0, -60.0, 5.0, 1.0];
    const C: [[f64; 5]; 5] = [
        [30.0, -20.0, -10.0, 32.0, -10.0],
        [-20.0, 39.0, -6.0, -31.0, 32.0],
        [-10.0, -6.0, 10.0, -6.0, -10.0],
        [32.0, -31.0, -6.0, 39.0, -20.0],
        [-10.0, 32.0, -10.0, -20.0, 30.0],
    ];
    const D: [f64; 5] = [4.0, 8.0, 10.0, 6.0, 2.0];
    const E: [f64; 5] = [-15.0, -27.0, -36.0, -18.0, -12.0];
    let (u, v) = x.split_at(10);
    let cv = C.map(|row| dot(v, &row));
    let quadratic: S = (0..5).map(|j| cv[j] * v[j]).sum();
    let cubic: S = (0..5).map(|j| v[j].powi(3) * D[j]).sum();
    let row = |j: usize| -cv[j] * 2.0 - v[j].powi(2) * (3.0 * D[j]) - E[j] + dot(u, &A[j]);
    Values {
        objective: quadratic + cubic * 2.0 - dot(u, &B),
        inequalities: (0..5).map(row).collect(),
        equalities: vec![],
    }
}

pub(super) fn g20<S: Scalar>(x: &[S]) -> Values<S> {
    const A: [f64; 12] = [0.0693, 0.0577, 0.05, 0.2, 0.26, 0.55, 0.06, 0.1, 0.12, 0.18, 0.1, 0.09];
    const B: [f64; 12] =
        [44.094, 58.12, 58.12, 137.4, 120.9, 170.9, 62.501, 84.94, 133.425, 82.507, 46.07, 60.097];
    const C: [f64; 12] = [123.7, 31.7, 45.7, 14.7, 84.7, 27.7, 49.7, 7.1, 2.1, 17.7, 0.85, 0.64];
    const D: [f64; 12] =
        [31.244, 36.12, 34.784, 92.7, 82.7, 91.6, 56.708, 82.7, 80.8, 64.517, 49.4, 49.1];
    const E: [(usize, f64); 6] = [(0, 0.1), (1, 0.3), (2, 0.4), (6, 0.3), (7, 0.6), (8, 0.3)];
    const K: f64 = 0.7302 * 530.0 * (14.7 / 40.0);
    let (u, v) = x.split_at(12);
    let over =
        |x: &[S], divisors: [f64; 12]| -> S { x.iter().zip(divisors).map(|(&x, d)| x / d).sum() };
    let (mass, u_moles, v_moles) = (total(x), over(u, B), over(v, B));
    let balance = |i: usize| v[i] / (v_moles * B[i]) - u[i] * C[i] / (u_moles * (40.0 * B[i]));
    Values {
        objective: dot(u, &A) + dot(v, &A),
        inequalities: E.map(|(i, e)| (u[i] + v[i]) / (mass + e)).to_vec(),
        equalities: (0..12)
            .map(balance)
            .chain([mass - 1.0, over(u, D) + v_moles * K - 1.671])
            .collect(),
    }
}

pub(super) fn g21<S: Scalar>(x: &[S]) -> Values<S> {
    let [x1, x2, x3, x4, x5, x6, x7] = unpack(x);
    Values {
        objective: x1,
        inequalities: vec![-x1 + x2.powf(0.6) * 35.0 + x3.powf(0.6) * 35.0],
        equalities: vec![
            -x3 * 300.0 + x5 * 7500.0 - x6 * 7500.0 - x4 * 25.0 * x5 + x4 * 25.0 * x6 + x3 * x4,
            x2 * 100.0 + x4 * 155.365 + x7 * 2500.0 - x2 * x4 - x4 * 25.0 * x7 - 15536.5,
            -x5 + (-x4 + 900.0).ln(),
            -x6 + (x4 + 300.0).ln(),
            -x7 + (-x4 * 2.0 + 700.0).ln(),
        ],
    }
}

pub(super) fn g22<S: Scalar>(x: &[S]) -> Values<S> {
    let [
        x1,
        x2,
        x3,
        x4,
        x5,
        x6,
        x7,
        x8,
        x9,
        x10,
        x11,
        x12,
        x13,
        x14,
        x15,
        x16,
        x17,
        x18,
        x19,
        x20,
        x21,
        x22,
    ] = unpack(x);
    Values {
        objective: x1,
        inequalities: vec![-x1 + x2.powf(0.6) + x3.powf(0.6) + x4.powf(0.6)],
        equalities: vec![
            x5 - x8 * 100000.0 + 10000000.0,
            x6 + x8 * 100000.0 - x9 * 100000.0,
            x7 + x9 * 100000.0 - 50000000.0,
            x5 + x10 * 100000.0 - 33000000.0,
            x6 + x11 * 100000.0 - 44000000.0,
            x7 + x12 * 100000.0 - 66000000.0,
            x5 - x2 * 120.0 * x13,
            x6 - x3 * 80.0 * x14,
            x7 - x4 * 40.0 * x15,
            x8 - x11 + x16,
            x9 - x12 + x17,
            -x18 + (x10 - 100.0).ln(),
            -x19 + (-x8 + 300.0).ln(),
            -x20 + x16.ln(),
            -x21 + (-x9 + 400.0).ln(),
            -x22 + x17.ln(),
            -x8 - x10 + x13 * x18 - x13 * x19 + 400.0,
            x8 - x9 - x11 + x14 * x20 - x14 * x21 + 400.0,
            x9 - x12 - x15 * 4.60517 + x15 * x22 + 100.0,
        ],
    }
}

pub(super) fn g23<S: Scalar>(x: &[S]) -> Values<S> {
    let [x1, x2, x3, x4, x5, x6, x7, x8, x9] = unpack(x);
    Values {
        objective: -x5 * 9.0 - x8 * 15.0 + x1 * 6.0 + x2 * 16.0 + (x6 + x7) * 10.0,
        inequalities: vec![x9 * x3 + x6 * 0.02 - x5 * 0.025, x9 * x4 + x7 * 0.02 - x8 * 0.015],
        equalities: vec![
            x1 + x2 - x3 - x4,
            x1 * 0.03 + x2 * 0.01 - x9 * (x3 + x4),
            x3 + x6 - x5,
            x4 + x7 - x8,
        ],
    }
}

pub(super) fn g24<S: Scalar>(x: &[S]) -> Values<S> {
    let [x1, x2] = unpack(x);
    Values {
        objective: -x1 - x2,
        inequalities: vec![
            -x1.powi(4) * 2.0 + x1.powi(3) * 8.0 - x1.powi(2) * 8.0 + x2 - 2.0,
            -x1.powi(4) * 4.0 + x1.powi(3) * 32.0 - x1.powi(2) * 88.0 + x1 * 96.0 + x2 - 36.0,
        ],
        equalities: vec![],
    }
}
