//! Plans a day's baking, and plans it again when the flour runs short.

use ecc_lp::{Error, Options, Simplex, Status};

fn main() -> Result<(), Error> {
    let mut lp = Simplex::new();
    // The solver minimizes, so profits are negative costs.
    let bread = lp.add_column(-2.0, 0.0, f64::INFINITY)?;
    let cake = lp.add_column(-5.0, 0.0, 30.0)?;
    lp.add_row(0.0, 160.0, &[(bread, 1.0), (cake, 4.0)])?;
    let flour = lp.add_row(0.0, 0.0, &[(bread, 0.5), (cake, 0.25)])?;

    for kilograms in [45.0, 20.0] {
        lp.set_row_bounds(flour, 0.0, kilograms)?;
        assert_eq!(lp.solve(&Options::default())?, Status::Optimal);
        let (loaves, cakes) = (lp.values()[bread], lp.values()[cake]);
        println!("{kilograms} kg of flour make {loaves:.0} loaves and {cakes:.0} cakes");
        println!("another kilogram would earn {:.2}", -lp.duals()[flour]);
    }
    Ok(())
}
