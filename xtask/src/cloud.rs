//! The picture of `docs/method.md`: plain descents beside a coupled swarm, on one rippled bowl.

use anyhow::Result;
use ecc_core::{Lagrangian, Swarm, SwarmSettings};
use ecc_solver::{Model, Scalar};
use plotters::coord::Shift;
use plotters::prelude::*;

use crate::process::root;

const POINTS: usize = 16;
/// The plot shows every tenth step, this many in all.
const STEPS: usize = 200;
/// Where the optimum lies, in each variable.
const OPTIMUM: f64 = 1.5;
const FONT: (&str, u32) = ("sans-serif", 15);
const BLUE: RGBColor = RGBColor(0x00, 0x72, 0xb2);
const ORANGE: RGBColor = RGBColor(0xd5, 0x5e, 0x00);

pub fn draw() -> Result<()> {
    let model = Model::new();
    let z = model.variable("x", -5.0..=5.0) - OPTIMUM;
    model.minimize(z * z - 10.0 * (std::f64::consts::TAU * z).cos());
    let problem = model.problem()?;

    let path = root().join("docs/cloud.svg");
    let area = SVGBackend::new(&path, (900, 340)).into_drawing_area();
    area.fill(&WHITE)?;
    let panels = [
        ("Small steps: each point stops in the nearest well", 0.001, 0.0),
        ("Large, coupled steps: the centre finds the deepest", 0.03, 0.5),
    ];
    for (panel, (title, step_size, coupling)) in area.split_evenly((1, 2)).iter().zip(panels) {
        let mut settings = SwarmSettings::new(&problem);
        settings.c3 = coupling;
        let mut swarm = Swarm::new(&Lagrangian::new(&problem), &settings, POINTS, 0)?;
        let mut orbits = Vec::new();
        for _ in 0..STEPS {
            orbits.push((0..POINTS).flat_map(|point| swarm.position(point)).collect());
            (0..10).for_each(|_| swarm.step(step_size));
        }
        plot(panel, title, &orbits, coupling > 0.0)?;
    }
    Ok(area.present()?)
}

/// Plots the positions at each step, the optimum, and perhaps the centre's mean over the later half.
fn plot(
    panel: &DrawingArea<SVGBackend, Shift>,
    title: &str,
    orbits: &[Vec<f64>],
    shows_centre: bool,
) -> Result<()> {
    let mut chart = ChartBuilder::on(panel)
        .caption(title, FONT)
        .margin(12)
        .x_label_area_size(40)
        .y_label_area_size(48)
        .build_cartesian_2d(0..STEPS, -5.0..5.0)?;
    chart
        .configure_mesh()
        .disable_mesh()
        .x_desc("Tens of steps")
        .y_desc("x")
        .label_style(FONT)
        .draw()?;
    let orbit = |point: usize| Vec::from_iter(orbits.iter().map(|x| x[point]).enumerate());
    let colour = BLUE.mix(if shows_centre { 0.15 } else { 0.7 });
    chart.draw_series((0..POINTS).map(|point| PathElement::new(orbit(point), colour)))?;
    chart.draw_series([PathElement::new([(0, OPTIMUM), (STEPS, OPTIMUM)], BLACK)])?;
    if shows_centre {
        let mean = |step: usize| {
            let recent = &orbits[step / 2..=step];
            (step, recent.iter().flatten().sum::<f64>() / (recent.len() * POINTS) as f64)
        };
        let centre = Vec::from_iter((0..STEPS).map(mean));
        chart.draw_series([PathElement::new(centre, ORANGE.stroke_width(3))])?;
    }
    Ok(())
}
