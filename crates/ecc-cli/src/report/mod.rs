//! Self-contained HTML pages with plots. They hold no script and fetch nothing.

mod axis;
mod chart;
mod contour;
mod landscape;
mod page;
mod run;
mod stability;

pub use landscape::is_planar;
pub use run::of_run;
pub use stability::of_analysis;
