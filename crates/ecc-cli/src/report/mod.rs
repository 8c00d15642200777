//! Self-contained HTML pages with plots. They hold no script and fetch nothing.

mod axis;
mod chart;
mod contour;
mod landscape;
mod page;
mod run;

pub use landscape::is_planar;
pub use run::of_run;
