//! Colours that vary over a surface.

use super::{Filtering, Prefilter};
use crate::math::{Real, V3, three};
use glam::DVec3;

/// Where sixteen samples meet a texture.
#[derive(Clone, Copy)]
pub(crate) struct Site<'a, R> {
    pub uv: [R; 2],
    /// For solid textures: the point in the object's own space, moved just under the surface, so that a face
    /// which lies on a cell's boundary falls on one side of it. Set only if [`Texture::is_solid`].
    pub point: V3<R>,
    /// In seconds.
    pub time: R,
    /// The lanes whose colours are wanted. The others may hold anything, NaN too.
    pub live: u16,
    pub filtering: &'a Filtering,
}

#[derive(Clone, Debug)]
pub(crate) enum Texture {
    Constant(DVec3),
}

impl Texture {
    /// Premultiplied red, green, blue and alpha.
    #[inline(always)]
    pub fn colour<R: Real>(&self, site: &Site<R>) -> [R; 4] {
        let Self::Constant(colour) = self;
        let [r, g, b] = three!(c => site.time.constant(colour[c]));
        [r, g, b, site.time.constant(1.0)]
    }

    /// The largest magnitude of any channel, or 1 where that cannot be known.
    pub fn peak(&self) -> f64 {
        let Self::Constant(colour) = self;
        colour.abs().max_element()
    }

    /// Whether it reads [`Site::point`].
    pub fn is_solid(&self) -> bool {
        false
    }

    /// Whether it reads [`Site::time`].
    pub fn is_animated(&self) -> bool {
        false
    }

    /// A warning for each part that `prefilter` cannot filter.
    pub fn unfiltered(&self, _prefilter: Prefilter) -> Vec<String> {
        Vec::new()
    }
}
