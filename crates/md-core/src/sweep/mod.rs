//! The same questions for many values of some constants.
//!
//! ```
//! use md_core::prelude::*;
//! use md_core::sweep::Sweep;
//!
//! let model = Source::new("decay.sm", "ctmc const int N; module m n : [0..N] init N; [] n>0 -> n : (n'=n-1); endmodule");
//! let sweep = Sweep::new(["N=1:3".parse()?, "T=0:0.5:2".parse()?])?;
//! let mut points = Vec::new();
//! let properties = [Source::new("property", "P=? [ F<=T n=0 ]")];
//! sweep.run(&model, &properties, &Settings::default(), Options::default(), |_, point| {
//!     points.push(point);
//!     Ok(())
//! })?;
//! assert_eq!(points.len(), 15);
//! assert!(points[14].answers[0].1.as_ref().unwrap().bounds().unwrap().contains((1.0 - (-2f64).exp()).powi(3)));
//! # Ok::<(), md_core::Error>(())
//! ```

mod axis;
mod grid;
#[cfg(feature = "plot")]
mod plot;
mod point;

pub use axis::Axis;
pub use grid::Sweep;
#[cfg(feature = "plot")]
pub use plot::write_svg;
pub use point::{Point, write_csv};
