//! A plot as plain data, and its rendering as SVG.

use std::collections::HashSet;

use anyhow::{Context, Result};
use plotters::coord::Shift;
use plotters::coord::ranged1d::ValueFormatter;
use plotters::prelude::*;

use super::axis::{Axis, TICKS};

pub type Point = [f64; 2];

pub const BLUE: RGBColor = RGBColor(0x1f, 0x6f, 0xb4);
pub const ORANGE: RGBColor = RGBColor(0xe0, 0x7b, 0x00);
pub const RED: RGBColor = RGBColor(0xc6, 0x28, 0x28);
pub const INK: RGBColor = RGBColor(0x1f, 0x29, 0x33);
pub const GREY: RGBColor = RGBColor(0x9a, 0xa5, 0xb1);
pub const PALE: RGBColor = RGBColor(0xe6, 0xe9, 0xed);

/// Plotters rounds to whole units, so a chart is drawn at twice the size at which it is shown.
const SIZE: (u32, u32) = (1160, 720);
/// The width over the height of the plot within the axes.
const ASPECT: f64 = 1.72;
const FONT: (&str, u32) = ("sans-serif", 30);
const LETTER_WIDTH: usize = 15;

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

pub enum Shape {
    /// Polylines of this width.
    Lines(Vec<Vec<Point>>, u32),
    /// Discs of this radius.
    Dots(Vec<Point>, u32),
    /// Circles of this radius.
    Rings(Vec<Point>, u32),
    /// Filled rectangles, each between two corners.
    Boxes(Vec<[Point; 2]>),
}

impl Shape {
    pub fn line(points: impl IntoIterator<Item = Point>) -> Self {
        Self::Lines(vec![points.into_iter().collect()], 3)
    }

    fn points(&self) -> Vec<Point> {
        match self {
            Self::Lines(lines, _) => lines.concat(),
            Self::Dots(points, _) | Self::Rings(points, _) => points.clone(),
            Self::Boxes(boxes) => boxes.concat(),
        }
    }
}

pub struct Chart {
    axes: [Axis; 2],
    to_scale: bool,
    /// From back to front, each with its entry in the legend or an empty string.
    layers: Vec<(Shape, RGBColor, &'static str)>,
}

impl Chart {
    pub fn new(x: Axis, y: Axis) -> Self {
        Self { axes: [x, y], to_scale: false, layers: Vec::new() }
    }

    /// Gives a unit the same length on both axes, so that a circle is round.
    pub fn with_equal_units(self) -> Self {
        Self { to_scale: true, ..self }
    }

    pub fn with(mut self, shape: Shape, colour: RGBColor, legend: &'static str) -> Self {
        self.layers.push((shape, colour, legend));
        self
    }

    pub fn to_svg(&self) -> Result<String> {
        let mut svg = String::new();
        let area = SVGBackend::with_string(&mut svg, SIZE).into_drawing_area();
        self.draw(&area).context("cannot draw a plot")?;
        area.present()?;
        drop(area);
        Ok(svg)
    }

    fn draw(&self, area: &Area<'_>) -> Result<()> {
        let points: Vec<Point> = self.layers.iter().flat_map(|layer| layer.0.points()).collect();
        let [mut x, mut y] = [0, 1].map(|axis| self.axes[axis].fit(points.iter().map(|p| p[axis])));
        if self.to_scale {
            x.widen_to(y.length() * ASPECT);
            y.widen_to(x.length() / ASPECT);
        }
        let [across, up] = [x.range(), y.range()].map(|range| range.start..=range.end);
        let place = |&[x, y]: &Point| {
            let (x, y) = (self.axes[0].place(x), self.axes[1].place(y));
            (across.contains(&x) && up.contains(&y)).then_some((x, y))
        };
        let widest =
            y.key_points(TICKS).iter().map(|tick| y.format_ext(tick).len()).fold(5, usize::max);
        let mut chart = ChartBuilder::on(area)
            .margin_top(56)
            .margin_right(40)
            .x_label_area_size(88)
            .y_label_area_size(56 + (LETTER_WIDTH * widest) as u32)
            .build_cartesian_2d(x, y)?;
        chart
            .configure_mesh()
            .x_desc(&self.axes[0].label)
            .y_desc(&self.axes[1].label)
            .light_line_style(TRANSPARENT)
            .bold_line_style(PALE.stroke_width(2))
            .axis_style(GREY.stroke_width(2))
            .label_style(FONT.into_font().color(&INK))
            .draw()?;

        let units = chart.as_coord_spec().clone();
        let circles = |points: &[Point], radius: u32, style: ShapeStyle| -> Vec<_> {
            let mut drawn = HashSet::new();
            let places =
                points.iter().filter_map(place).filter(|at| drawn.insert(units.translate(at)));
            places.map(|at| Circle::new(at, radius, style)).collect()
        };
        for (shape, colour, _) in &self.layers {
            match shape {
                Shape::Lines(lines, width) => {
                    let pieces = lines.iter().flat_map(|line| line.split(|p| place(p).is_none()));
                    let paths = pieces.map(|piece| Vec::from_iter(piece.iter().filter_map(place)));
                    let style = colour.stroke_width(*width);
                    chart.draw_series(paths.map(|path| PathElement::new(path, style)))
                }
                Shape::Dots(at, radius) => chart.draw_series(circles(at, *radius, colour.filled())),
                Shape::Rings(at, radius) => {
                    chart.draw_series(circles(at, *radius, colour.stroke_width(4)))
                }
                Shape::Boxes(boxes) => {
                    let corners = boxes.iter().filter_map(|[a, b]| Some([place(a)?, place(b)?]));
                    chart.draw_series(corners.map(|c| Rectangle::new(c, colour.filled())))
                }
            }?;
        }
        self.draw_legend(area, chart.plotting_area().get_pixel_range().0.start)
    }

    /// A row above the plot, where it hides no data.
    fn draw_legend(&self, area: &Area<'_>, mut left: i32) -> Result<()> {
        for (shape, colour, legend) in &self.layers {
            if legend.is_empty() || shape.points().is_empty() {
                continue;
            }
            let bar = |half: i32| [(left, 24 - half), (left + 28, 24 + half)];
            let middle = (left + 14, 24);
            match shape {
                Shape::Lines(..) => area.draw(&Rectangle::new(bar(2), colour.filled())),
                Shape::Boxes(_) => area.draw(&Rectangle::new(bar(12), colour.filled())),
                Shape::Dots(..) => area.draw(&Circle::new(middle, 7, colour.filled())),
                Shape::Rings(..) => area.draw(&Circle::new(middle, 10, colour.stroke_width(4))),
            }?;
            area.draw(&Text::new(*legend, (left + 36, 14), FONT.into_font().color(&INK)))?;
            left += 44 + (LETTER_WIDTH * legend.chars().count()) as i32;
        }
        Ok(())
    }
}
