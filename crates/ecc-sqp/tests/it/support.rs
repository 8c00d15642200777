use autodiff::F1;
use ecc_sqp::{Hessian, Options, Program, Shape, Solution, minimize};

pub const INF: f64 = f64::INFINITY;
pub const FREE: (f64, f64) = (-INF, INF);

/// A problem whose function returns the objective and then the constraints.
pub struct Example<F> {
    pub shape: Shape,
    pub functions: F,
    pub evaluations: u64,
    pub interrupt_after: u64,
}

impl<F: Fn(&[F1]) -> Vec<F1>> Example<F> {
    pub fn new(variables: &[(f64, f64)], constraints: &[(f64, f64)], functions: F) -> Self {
        let shape = Shape::dense(variables.to_vec(), constraints.to_vec()).unwrap();
        Self { shape, functions, evaluations: 0, interrupt_after: u64::MAX }
    }

    /// The solution with each curvature model.
    pub fn solve(&mut self, start: &[f64], options: &Options) -> [Solution; 2] {
        [Hessian::Dense, Hessian::LimitedMemory].map(|hessian| {
            let mut options = options.clone();
            options.hessian = hessian;
            self.evaluations = 0;
            let shape = self.shape.clone();
            let solution = minimize(self, &shape, start, &options).unwrap();
            assert_eq!(solution.evaluations, self.evaluations);
            solution
        })
    }

    fn along(&self, x: &[f64], direction: usize) -> Vec<F1> {
        let seeded = x.iter().enumerate().map(|(j, &x)| F1::new(x, f64::from(j == direction)));
        (self.functions)(&seeded.collect::<Vec<_>>())
    }
}

impl<F: Fn(&[F1]) -> Vec<F1>> Program for Example<F> {
    fn values(&mut self, x: &[f64], constraints: &mut [f64]) -> f64 {
        let inside = x.iter().zip(self.shape.variables()).all(|(x, &(l, u))| (l..=u).contains(x));
        assert!(inside, "{x:?} crosses a bound");
        self.evaluations += 1;
        let values = self.along(x, usize::MAX);
        constraints.iter_mut().zip(&values[1..]).for_each(|(c, value)| *c = value.x);
        values[0].x
    }

    fn derivatives(&mut self, x: &[f64], gradient: &mut [f64], jacobian: &mut [f64]) {
        for j in 0..x.len() {
            let slopes = self.along(x, j);
            gradient[j] = slopes[0].dx;
            slopes[1..]
                .iter()
                .enumerate()
                .for_each(|(i, slope)| jacobian[i * x.len() + j] = slope.dx);
        }
    }

    fn interrupted(&mut self) -> bool {
        self.evaluations >= self.interrupt_after
    }
}

#[track_caller]
pub fn assert_close(values: &[f64], expected: &[f64], tolerance: f64) {
    let close = |(a, b): (&f64, &f64)| (a - b).abs() <= tolerance * b.abs().max(1.0);
    assert!(values.iter().zip(expected).all(close), "{values:?} is not {expected:?}");
}
