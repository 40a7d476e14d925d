//! Vector drawings: shapes with curved outlines, painted in order and mixed in sRGB, as SVG has them.
//!
//! Each lane is worked out by itself in `f64`, since neighbouring samples soon part ways among the curves.

mod blend;
mod gradient;
mod layers;
mod shade;

pub(crate) use blend::Blend;
pub(crate) use gradient::{Gradient, Ramp, Spread};
pub(crate) use layers::{Layers, Paint};
pub(crate) use shade::Drawing;
