//! The first half of CEC 2006.

use std::f64::consts::PI;

use ecc_ad::Scalar;

use super::{Values, total, unpack};

pub(super) fn g01<S: Scalar>(x: &[S]) -> Values<S> {
    let [x1, x2, x3, x4, x5, x6, x7, x8, x9, x10, x11, x12, x13] = unpack(x);
    Values {
        objective: (x1 + x2 + x3 + x4) * 5.0
            - (x1.powi(2) + x2.powi(2) + x3.powi(2) + x4.powi(2)) * 5.0
            - (x5 + x6 + x7 + x8 + x9 + x10 + x11 + x12 + x13),
        inequalities: vec![
            x1 * 2.0 + x2 * 2.0 + x10 + x11 - 10.0,
            x1 * 2.0 + x3 * 2.0 + x10 + x12 - 10.0,
            x2 * 2.0 + x3 * 2.0 + x11 + x12 - 10.0,
            -x1 * 8.0 + x10,
            -x2 * 8.0 + x11,
            -x3 * 8.0 + x12,
            -x4 * 2.0 - x5 + x10,
            -x6 * 2.0 - x7 + x11,
            -x8 * 2.0 - x9 + x12,
        ],
        equalities: vec![],
    }
}

pub(super) fn g02<S: Scalar>(x: &[S]) -> Values<S> {
    let fourth: S = x.iter().map(|x| x.cos().powi(4)).sum();
    let squares: S = x.iter().map(|x| x.cos().powi(2)).product();
    let weighted: S = x.iter().zip(1..).map(|(x, i)| x.powi(2) * f64::from(i)).sum();
    Values {
        objective: -((fourth - squares * 2.0) / weighted.sqrt()).abs(),
        inequalities: vec![-x.iter().copied().product::<S>() + 0.75, total(x) - 150.0],
        equalities: vec![],
    }
}

pub(super) fn g03<S: Scalar>(x: &[S]) -> Values<S> {
    Values {
        objective: -x.iter().copied().product::<S>() * 1e5,
        inequalities: vec![],
        equalities: vec![x.iter().map(|x| x.powi(2)).sum::<S>() - 1.0],
    }
}

pub(super) fn g04<S: Scalar>(x: &[S]) -> Values<S> {
    let [x1, x2, x3, x4, x5] = unpack(x);
    Values {
        objective: x3.powi(2) * 5.3578547 + x1 * 0.8356891 * x5 + x1 * 37.293239 - 40792.141,
        inequalities: vec![
            x2 * 0.0056858 * x5 + 85.334407 + x1 * 0.0006262 * x4 - x3 * 0.0022053 * x5 - 92.0,
            -x2 * 0.0056858 * x5 - 85.334407 - x1 * 0.0006262 * x4 + x3 * 0.0022053 * x5,
            x2 * 0.0071317 * x5 + 80.51249 + x1 * 0.0029955 * x2 + x3.powi(2) * 0.0021813 - 110.0,
            -x2 * 0.0071317 * x5 - 80.51249 - x1 * 0.0029955 * x2 - x3.powi(2) * 0.0021813 + 90.0,
            x3 * 0.0047026 * x5 + 9.300961 + x1 * 0.0012547 * x3 + x3 * 0.0019085 * x4 - 25.0,
            -x3 * 0.0047026 * x5 - 9.300961 - x1 * 0.0012547 * x3 - x3 * 0.0019085 * x4 + 20.0,
        ],
        equalities: vec![],
    }
}

pub(super) fn g05<S: Scalar>(x: &[S]) -> Values<S> {
    let [x1, x2, x3, x4] = unpack(x);
    Values {
        objective: x1 * 3.0 + x1.powi(3) * 1e-6 + x2 * 2.0 + x2.powi(3) * (2e-6 / 3.0),
        inequalities: vec![-x4 + x3 - 0.55, -x3 + x4 - 0.55],
        equalities: vec![
            (-x3 - 0.25).sin() * 1000.0 + (-x4 - 0.25).sin() * 1000.0 + 894.8 - x1,
            (x3 - 0.25).sin() * 1000.0 + (x3 - x4 - 0.25).sin() * 1000.0 + 894.8 - x2,
            (x4 - 0.25).sin() * 1000.0 + (x4 - x3 - 0.25).sin() * 1000.0 + 1294.8,
        ],
    }
}

pub(super) fn g06<S: Scalar>(x: &[S]) -> Values<S> {
    let [x1, x2] = unpack(x);
    Values {
        objective: (x1 - 10.0).powi(3) + (x2 - 20.0).powi(3),
        inequalities: vec![
            -(x1 - 5.0).powi(2) - (x2 - 5.0).powi(2) + 100.0,
            (x1 - 6.0).powi(2) + (x2 - 5.0).powi(2) - 82.81,
        ],
        equalities: vec![],
    }
}

pub(super) fn g07<S: Scalar>(x: &[S]) -> Values<S> {
    let [x1, x2, x3, x4, x5, x6, x7, x8, x9, x10] = unpack(x);
    Values {
        objective: x1.powi(2) + x2.powi(2) + x1 * x2 - x1 * 14.0 - x2 * 16.0
            + (x3 - 10.0).powi(2)
            + (x4 - 5.0).powi(2) * 4.0
            + (x5 - 3.0).powi(2)
            + (x6 - 1.0).powi(2) * 2.0
            + x7.powi(2) * 5.0
            + (x8 - 11.0).powi(2) * 7.0
            + (x9 - 10.0).powi(2) * 2.0
            + (x10 - 7.0).powi(2)
            + 45.0,
        inequalities: vec![
            x1 * 4.0 - 105.0 + x2 * 5.0 - x7 * 3.0 + x8 * 9.0,
            x1 * 10.0 - x2 * 8.0 - x7 * 17.0 + x8 * 2.0,
            -x1 * 8.0 + x2 * 2.0 + x9 * 5.0 - x10 * 2.0 - 12.0,
            (x1 - 2.0).powi(2) * 3.0 + (x2 - 3.0).powi(2) * 4.0 + x3.powi(2) * 2.0
                - x4 * 7.0
                - 120.0,
            x1.powi(2) * 5.0 + x2 * 8.0 + (x3 - 6.0).powi(2) - x4 * 2.0 - 40.0,
            x1.powi(2) + (x2 - 2.0).powi(2) * 2.0 - x1 * 2.0 * x2 + x5 * 14.0 - x6 * 6.0,
            (x1 - 8.0).powi(2) * 0.5 + (x2 - 4.0).powi(2) * 2.0 + x5.powi(2) * 3.0 - x6 - 30.0,
            -x1 * 3.0 + x2 * 6.0 + (x9 - 8.0).powi(2) * 12.0 - x10 * 7.0,
        ],
        equalities: vec![],
    }
}

pub(super) fn g08<S: Scalar>(x: &[S]) -> Values<S> {
    let [x1, x2] = unpack(x);
    Values {
        objective: -((x1 * (2.0 * PI)).sin().powi(3) * (x2 * (2.0 * PI)).sin())
            / (x1.powi(3) * (x1 + x2)),
        inequalities: vec![x1.powi(2) - x2 + 1.0, -x1 + 1.0 + (x2 - 4.0).powi(2)],
        equalities: vec![],
    }
}

pub(super) fn g09<S: Scalar>(x: &[S]) -> Values<S> {
    let [x1, x2, x3, x4, x5, x6, x7] = unpack(x);
    Values {
        objective: (x1 - 10.0).powi(2)
            + (x2 - 12.0).powi(2) * 5.0
            + x3.powi(4)
            + (x4 - 11.0).powi(2) * 3.0
            + x5.powi(6) * 10.0
            + x6.powi(2) * 7.0
            + x7.powi(4)
            - x6 * 4.0 * x7
            - x6 * 10.0
            - x7 * 8.0,
        inequalities: vec![
            x1.powi(2) * 2.0 - 127.0 + x2.powi(4) * 3.0 + x3 + x4.powi(2) * 4.0 + x5 * 5.0,
            x1 * 7.0 - 282.0 + x2 * 3.0 + x3.powi(2) * 10.0 + x4 - x5,
            x1 * 23.0 - 196.0 + x2.powi(2) + x6.powi(2) * 6.0 - x7 * 8.0,
            x1.powi(2) * 4.0 + x2.powi(2) - x1 * 3.0 * x2 + x3.powi(2) * 2.0 + x6 * 5.0 - x7 * 11.0,
        ],
        equalities: vec![],
    }
}

pub(super) fn g10<S: Scalar>(x: &[S]) -> Values<S> {
    let [x1, x2, x3, x4, x5, x6, x7, x8] = unpack(x);
    Values {
        objective: x1 + x2 + x3,
        inequalities: vec![
            (x4 + x6) * 0.0025 - 1.0,
            (x5 + x7 - x4) * 0.0025 - 1.0,
            (x8 - x5) * 0.01 - 1.0,
            -x1 * x6 + x4 * 833.33252 + x1 * 100.0 - 83333.333,
            -x2 * x7 + x5 * 1250.0 + x2 * x4 - x4 * 1250.0,
            -x3 * x8 + 1250000.0 + x3 * x5 - x5 * 2500.0,
        ],
        equalities: vec![],
    }
}

pub(super) fn g11<S: Scalar>(x: &[S]) -> Values<S> {
    let [x1, x2] = unpack(x);
    Values {
        objective: x1.powi(2) + (x2 - 1.0).powi(2),
        inequalities: vec![],
        equalities: vec![x2 - x1.powi(2)],
    }
}

pub(super) fn g12<S: Scalar>(x: &[S]) -> Values<S> {
    // The feasible set is 729 balls, whose centres have the coordinates 1 to 9.
    let to_centre = |x: S, centre: i32| (x - f64::from(centre)).powi(2);
    let to_nearest =
        |&x: &S| (2..=9).fold(to_centre(x, 1), |least, centre| least.min(to_centre(x, centre)));
    Values {
        objective: (x.iter().map(|&x| to_centre(x, 5)).sum::<S>() - 100.0) / 100.0,
        inequalities: vec![x.iter().map(to_nearest).sum::<S>() - 0.0625],
        equalities: vec![],
    }
}
