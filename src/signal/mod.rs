//! Anything with a value at (x, y): flat patterns, bitmaps, closures, and the textures of traced scenes.
//!
//! A signal keeps no state between calls, and knows nothing of patterns or films.

mod bitmap;
mod checker_mean;
mod closure;
mod drawing;
mod flat;
mod formula;
mod grade;
mod outline;
mod picture;
mod polygons;
mod prefilter;
mod procedural;
mod quadratics;
mod source;
mod texture;
mod tone;
mod view;

pub(crate) use bitmap::{Bitmap, Texels, Wrap};
pub(crate) use drawing::{Blend, Drawing, Gradient, Layers, Paint, Ramp, Spread};
pub(crate) use flat::{FlatChecker, FormulaSignal, Moment, Sinusoid, Star, ZonePlate};
pub(crate) use formula::{Formula, Variables};
pub(crate) use grade::{Grade, Linearised, SQUARES};
pub(crate) use outline::{Curve, Extent, Fill, Outlines, Shape, Sweep, Target};
pub(crate) use picture::Picture;
pub(crate) use polygons::{Polygon, Polygons};
pub use prefilter::Prefilter;
pub(crate) use procedural::Grid;
pub(crate) use quadratics::{Boxes, Quadratics};
pub(crate) use source::{Bounds, Filtering, Notes, Points, Sample, Sample2D, Shader, SignalInfo, Source, Surfaces};
pub(crate) use texture::{Site, Texture, distinct};
pub use tone::Tone;
pub(crate) use view::View;

use std::fmt;
use std::sync::Arc;

/// Something to render: it has a colour at every point of the plane, in and beyond a frame of pixels.
#[derive(Clone)]
pub struct Signal {
    source: Arc<dyn Source>,
    size: [u32; 2],
    /// Point p of the frame is point `p * scale + offset` of the source. Only [`View::window`] moves the frame.
    scale: f64,
    offset: [f64; 2],
    /// Whether its images have an alpha channel even if it is opaque.
    alpha: bool,
}

impl Signal {
    /// A signal whose coordinates are the pixels of a frame of `size`.
    pub(crate) fn new(source: impl Source, size: [u32; 2]) -> Self {
        Self { source: Arc::new(source), size, scale: 1.0, offset: [0.0; 2], alpha: false }
    }

    /// The same signal, whose images have an alpha channel even if it is opaque.
    pub(crate) fn with_alpha(self) -> Self {
        Self { alpha: true, ..self }
    }

    /// The width and height of the frame, in pixels.
    pub fn size(&self) -> [u32; 2] {
        self.size
    }

    /// The values in which the signal is sampled and filtered.
    pub(crate) fn blend(&self) -> Blend {
        self.source::<Drawing>().map_or(Blend::Linear, |drawing| drawing.blend)
    }

    /// What is behind the signal, if that is a `T`.
    pub(crate) fn source<T: Source>(&self) -> Option<&T> {
        (&*self.source as &dyn std::any::Any).downcast_ref()
    }
}

impl fmt::Debug for Signal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Signal({}x{})", self.size[0], self.size[1])
    }
}

#[cfg(test)]
mod probe;
#[cfg(test)]
mod tests;
