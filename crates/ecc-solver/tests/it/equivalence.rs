//! Equivalent ways to write a model give one answer.

use ecc_solver::Status;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::{is_close, solve_text};

/// A rippled bowl around `centre`, on a plane and inside a ball: a few dozen local minima.
#[derive(Clone, Debug)]
struct Family {
    centre: [f64; 3],
    normal: [f64; 3],
    radius: f64,
}

/// How a model is written down.
#[derive(Clone, Debug)]
struct Form {
    /// Powers of ten for the variables, the objective and the two constraints.
    variable_units: [i32; 3],
    objective_unit: i32,
    row_units: [i32; 2],
    order: Vec<usize>,
    maximize: bool,
    repeat_rows: bool,
    objective_variable: bool,
}

impl Form {
    fn plain() -> Self {
        Self {
            variable_units: [0; 3],
            objective_unit: 0,
            row_units: [0; 2],
            order: vec![0, 1, 2],
            maximize: false,
            repeat_rows: false,
            objective_variable: false,
        }
    }

    fn factor(&self) -> f64 {
        10_f64.powi(self.objective_unit) * if self.maximize { -1.0 } else { 1.0 }
    }

    fn write(&self, Family { centre, normal, radius }: &Family) -> String {
        let sum = |term: &dyn Fn(usize, String) -> String| {
            let terms = self
                .order
                .iter()
                .map(|&j| term(j, format!("(x{j} / 1e{})", self.variable_units[j])));
            terms.collect::<Vec<_>>().join(" + ")
        };
        let declare = |&j: &usize| format!("var x{j} >= -3e{0}, <= 4e{0};", self.variable_units[j]);
        let mut text: String = self.order.iter().map(declare).collect();

        let bowl = sum(&|j, x| format!("({x} - {})^2 + 2*sin(4*{x} + {j}) + 3", centre[j]));
        let objective = format!("{:e} * ({bowl})", self.factor());
        let sense = if self.maximize { "maximize" } else { "minimize" };
        text += &match self.objective_variable {
            true => format!("var t; {sense} f: t; goal: t = {objective};"),
            false => format!("{sense} f: {objective};"),
        };

        let [a, b] = self.row_units;
        let plane = format!("1e{a} * ({}) = 1e{a};", sum(&|j, x| format!("{} * {x}", normal[j])));
        let ball = format!("1e{b} * ({}) <= 1e{b} * {radius}^2;", sum(&|_, x| format!("{x}^2")));
        let mut rows = [plane, ball];
        rows.rotate_left(self.order[0] % 2);
        let rows = rows.iter().cycle().take(if self.repeat_rows { 4 } else { 2 });
        rows.enumerate().fold(text, |text, (index, row)| format!("{text} c{index}: {row}"))
    }
}

prop_compose! {
    fn families()(centre in prop::array::uniform3(0.0..3.0), normal in prop::array::uniform3(0.5..2.0), radius in 1.5..3.0) -> Family {
        Family { centre, normal, radius }
    }
}

prop_compose! {
    fn forms()(
        variable_units in prop::array::uniform3(-8..=8),
        objective_unit in -14..=14,
        // Below 1, the tolerance would change which points are feasible.
        row_units in prop::array::uniform2(0..=8),
        order in Just(vec![0, 1, 2]).prop_shuffle(),
        (maximize, repeat_rows, objective_variable) in any::<(bool, bool, bool)>(),
    ) -> Form {
        Form { variable_units, objective_unit, row_units, order, maximize, repeat_rows, objective_variable }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 60,
        rng_seed: RngSeed::Fixed(2006),
        failure_persistence: None,
        max_shrink_iters: 40,
        ..ProptestConfig::default()
    })]

    #[test]
    fn rescaled_reordered_and_restated_models_agree(family in families(), form in forms()) {
        let [plain, other] = [Form::plain(), form.clone()].map(|form| solve_text(&form.write(&family)));
        prop_assert_eq!((plain.status, other.status), (Status::Solved, Status::Solved));
        let objective = other.objective / form.factor();
        prop_assert!(is_close(objective, plain.objective, 1e-6), "{objective} is not {}", plain.objective);
    }
}
