//! The reference with the mistakes that have been found so far.
//!
//! It is made a window at a time, so the memory of a diagnosis does not grow with the image.

use super::raster::Raster;
use super::step::{Step, blurs, mixed};
use crate::compare::pair::{self, Pair, Pixel};
use crate::image::Rect;

pub(super) struct Model<'a> {
    pub pair: &'a Pair<'a>,
    /// Whether the image was, or may have been, clamped to [0, 1]. The model is not, so that a gain can bring
    /// highlights back.
    pub clips: bool,
    pub steps: Vec<Step>,
    /// The border that is left out, because a step has brought in what the reference does not show.
    pub margin: [u32; 2],
}

impl<'a> Model<'a> {
    pub fn new(pair: &'a Pair<'a>, clips: bool) -> Self {
        Self { pair, clips, steps: Vec::new(), margin: [0; 2] }
    }

    /// A pixel as it would be compared.
    #[inline]
    pub fn shown(&self, pixel: Pixel) -> Pixel {
        if self.clips { pair::clamped(pixel) } else { pixel }
    }

    pub fn window(&self, area: Rect) -> Raster {
        self.after(&self.steps, area)
    }

    /// A window as it would be compared.
    pub fn shown_window(&self, area: Rect) -> Raster {
        self.as_shown(self.window(area))
    }

    /// A window after one more step.
    pub fn window_with(&self, step: &Step, area: Rect) -> Raster {
        self.applied(step, self.window(step.source(area, self.pair.size())), area)
    }

    fn after(&self, steps: &[Step], area: Rect) -> Raster {
        match steps.split_last() {
            Some((last, earlier)) => self.applied(last, self.after(earlier, last.source(area, self.pair.size())), area),
            None => Raster::from_fn(area, |x, y| {
                pair::finite_or_nothing(self.pair.converted(pair::read(self.pair.reference, x, y)))
            }),
        }
    }

    fn applied(&self, step: &Step, source: Raster, area: Rect) -> Raster {
        match step {
            Step::Pointwise(change) => {
                Raster::from_fn(area, |x, y| change(source.at(x, y), self.pair.patched(x, y)[0]))
            }
            // A mirror mixes no pixels, so the highlights stay for a gain to bring back.
            Step::Warp(warp, kernel) if warp.scale.contains(&-1.0) => warp.applied(&source, area, kernel),
            Step::Warp(warp, kernel) => warp.applied(&self.as_shown(source), area, kernel),
            Step::Filter(weights) => {
                let source = self.as_shown(source);
                mixed(&source, &blurs(&source), *weights, area)
            }
        }
    }

    fn as_shown(&self, picture: Raster) -> Raster {
        if self.clips { Raster::from_fn(picture.area, |x, y| pair::clamped(picture.at(x, y))) } else { picture }
    }
}
