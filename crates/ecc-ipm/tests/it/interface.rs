//! The solvers' items of release 2 that cargo-semver-checks would not miss: those that come from
//! `ecc-nlp`, and the types of `ecc-sqp`.

use ecc_ipm::{Error, Kind, Options, Program, Residuals, Shape, Solution, Stop, default_scales};

use crate::support::{assert_close, hs71};

#[test]
fn both_solvers_of_release_2_take_and_return_the_same_types() -> Result<(), Error> {
    let (mut example, start) = (hs71(), [1.0, 5.0, 5.0, 1.0]);
    let shape: Shape = example.shape.clone();
    assert_eq!(default_scales(&shape, &start), [4.0; 4]);

    let mut for_sqp = ecc_sqp::Options::default();
    for_sqp.kkt_test = ecc_sqp::KktTest::SecondOrder;
    let program: &mut dyn Program = &mut example;
    let solutions: [Solution; 2] = [
        ecc_ipm::minimize(program, &shape, &start, &Options::default())?,
        ecc_sqp::minimize(program, &shape, &start, &for_sqp)?,
    ];
    for Solution { objective, kind, stop, residuals: Residuals { violation, .. }, .. } in solutions
    {
        assert_eq!((kind, stop), (Kind::Kkt, Stop::Converged));
        assert_close(&[objective, violation], &[17.014_017_3, 0.0], 1e-6);
    }
    Ok(())
}
