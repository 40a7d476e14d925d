//! The mistakes that can be made on purpose, in any window of a picture.

use super::raster::{Raster, Taps, add, taps};
use crate::compare::pair::Pixel;
use crate::image::Rect;
use crate::kernel::Kernel;
use std::array::from_fn;

pub(super) enum Step {
    /// Makes a new pixel of the model from the old one and the image's.
    Pointwise(Box<dyn Fn(Pixel, Pixel) -> Pixel + Sync>),
    /// Moves the picture, reading it through a kernel.
    Warp(Warp, Kernel),
    /// Adds each of the [`blurs`], less the picture itself, with its weight.
    Filter([f64; BLURS]),
}

/// Takes the point p of an image to centre + shift + scale (p - centre). A scale of -1 mirrors it.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Warp {
    /// The middle of the image, where pixels lie at whole numbers.
    pub centre: [f64; 2],
    pub shift: [f64; 2],
    pub scale: [f64; 2],
}

impl Warp {
    /// The warp that leaves an image of `size` as it is.
    pub fn none(size: [u32; 2]) -> Self {
        Self { centre: size.map(|side| f64::from(side - 1) / 2.0), shift: [0.0; 2], scale: [1.0; 2] }
    }

    /// Where what is now at `place` along an `axis` has come from.
    #[inline]
    pub fn source(self, axis: usize, place: u32) -> f64 {
        self.centre[axis] + (f64::from(place) - self.centre[axis] - self.shift[axis]) / self.scale[axis]
    }

    /// The places that the first and the last pixel of `area` come from along an `axis`, the lower first.
    fn ends(self, axis: usize, area: Rect) -> [f64; 2] {
        let [first, last] = [area.span(axis).start, area.span(axis).end - 1].map(|place| self.source(axis, place));
        [first.min(last), first.max(last)]
    }

    /// How deep the border is that comes from outside the image, along each axis.
    pub fn exposed(self) -> [f64; 2] {
        from_fn(|axis| self.shift[axis].abs() + (1.0 - self.scale[axis]).max(0.0) * self.centre[axis])
    }

    pub fn applied(self, picture: &Raster, area: Rect, kernel: &Kernel) -> Raster {
        let filters: [Vec<Taps>; 2] = from_fn(|axis| {
            let filter =
                |place| taps(self.source(axis, place) - f64::from(place), kernel.radius(), |x| kernel.value(x));
            area.span(axis).map(filter).collect()
        });
        picture.resampled(area, |axis, place| &filters[axis][(place - area.span(axis).start) as usize])
    }
}

pub(super) const BLURS: usize = 6;
/// Three times the widest Gaussian's width.
pub(super) const BLUR_REACH: u32 = 12;

/// Mixed with the picture itself, these make any symmetric 3x3 filter, and come close to wider ones.
pub(super) fn blurs(picture: &Raster) -> [Raster; BLURS] {
    let (centre, sides) = (vec![(0, 1.0)], vec![(-1, 0.5), (1, 0.5)]);
    [
        picture.filtered([&sides, &centre]),
        picture.filtered([&centre, &sides]),
        picture.filtered([&sides, &sides]),
        picture.smoothed(1.0),
        picture.smoothed(2.0),
        picture.smoothed(4.0),
    ]
}

/// [`Step::Filter`], for a picture whose [`blurs`] are at hand.
pub(super) fn mixed(picture: &Raster, blurs: &[Raster; BLURS], weights: [f64; BLURS], area: Rect) -> Raster {
    Raster::from_fn(area, |x, y| {
        let here = picture.at(x, y);
        blurs
            .iter()
            .zip(weights)
            .fold(here, |sum, (blur, weight)| add(sum, add(blur.at(x, y), here, -1.0), weight as f32))
    })
}

impl Step {
    /// The part of an image of `size` that an `area` of the result is made from. It is never empty.
    pub fn source(&self, area: Rect, size: [u32; 2]) -> Rect {
        match self {
            Self::Pointwise(_) => area,
            Self::Filter(_) => area.outset([BLUR_REACH; 2]).overlap(Rect::whole(size)),
            Self::Warp(warp, kernel) => Rect::of_spans(from_fn(|axis| {
                let [low, high] = warp.ends(axis, area);
                let inside = |place: f64| (place as u32).min(size[axis] - 1);
                inside(low - kernel.radius())..inside(high + kernel.radius()) + 1
            })),
        }
    }
}
