//! Filled polygons, painted in order over a background.
//!
//! A point on an edge belongs to the side that is to its right or below it, so polygons that share an edge neither
//! gap nor overlap.

mod contour;
mod tree;

use super::texture::distinct;
use super::{Filtering, Moment, Nature, Needs, Prefilter, Sample, Shader, Site, Texture};
use crate::error::Result;
use crate::math::{Mask, Real, apart, four};
use contour::Contour;
use glam::{DVec2, DVec3};
use tree::{Boxes, Tree};

/// Which winding numbers are inside.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fill {
    NonZero,
    EvenOdd,
}

impl Fill {
    pub const NAMES: [(&str, Self); 2] = [("nonzero", Self::NonZero), ("even-odd", Self::EvenOdd)];
}

#[derive(Clone, Debug)]
pub(crate) struct Polygon {
    /// Each closes by itself. The points must be finite.
    pub contours: Vec<Vec<DVec2>>,
    pub fill: Fill,
    /// Not premultiplied by `alpha`.
    pub color: Texture,
    pub alpha: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Polygons {
    pub polygons: Vec<Polygon>,
    pub background: DVec3,
    /// Whether the background is transparent.
    pub alpha: bool,
    moment: Moment,
    /// Every contour with the number of its polygon, in the order of painting.
    contours: Vec<(usize, Contour)>,
    tree: Tree,
}

impl Polygons {
    pub fn new(mut polygons: Vec<Polygon>, background: DVec3, alpha: bool) -> Self {
        polygons.iter_mut().for_each(|polygon| polygon.color.flip_images());
        let contours: Vec<_> = (polygons.iter().enumerate())
            .flat_map(|(owner, polygon)| {
                polygon.contours.iter().filter_map(move |points| Some((owner, Contour::new(points)?)))
            })
            .collect();
        let tree = Tree::new(contours.iter().map(|(_, contour)| contour.extent()));
        Self { polygons, background, alpha, moment: Moment::default(), contours, tree }
    }

    /// Sets the time that textures see.
    pub fn at(self, moment: Moment) -> Self {
        let animated = self.colors().any(Texture::is_animated);
        Self { moment: moment.if_animated(animated), ..self }
    }

    fn colors(&self) -> impl Iterator<Item = &Texture> {
        self.polygons.iter().map(|polygon| &polygon.color)
    }
}

impl Shader for Polygons {
    fn nature(&self) -> Nature {
        let peak = self.colors().map(Texture::peak).fold(self.background.abs().max_element(), f64::max);
        Nature { alpha: self.alpha, peak, compact: true, ..self.moment.nature() }
    }

    #[inline(always)]
    fn shade<R: Real>(&self, sample: &Sample<R>) -> [R; 4] {
        let background = self.background.extend(1.0) * f64::from(u8::from(!self.alpha));
        let mut colour = four!(c => sample.x.constant(background[c]));
        let boxes = Boxes::new(sample);
        let near = self.tree.meeting(&boxes);
        for group in near.chunk_by(|&a, &b| self.contours[a].0 == self.contours[b].0) {
            let (mut winding, mut doubt) = (boxes.x.constant(0.0), 0);
            for &index in group {
                self.contours[index].1.wind(&boxes, &mut winding, &mut doubt);
            }
            let polygon = &self.polygons[self.contours[group[0]].0];
            let inside = match polygon.fill {
                Fill::NonZero => winding.abs().above(0.0),
                Fill::EvenOdd => (winding * 0.5).floor().lt(winding * 0.5),
            };
            if (inside.bits() | doubt) & sample.live == 0 {
                continue;
            }
            let inside = R::Mask::certain(inside).doubting(doubt);
            let painted = self.paint(polygon, inside, &colour, sample);
            colour = four!(c => R::select(inside, painted[c], colour[c]));
        }
        colour
    }

    fn unfiltered(&self, prefilter: Prefilter) -> Vec<String> {
        distinct(
            self.colors().flat_map(|color| color.unfiltered(prefilter)).chain(prefilter.spares("a polygon's edge")),
        )
    }

    fn prepare(&self, needs: Needs) -> Result<()> {
        self.colors().try_for_each(|color| color.prepare(needs))
    }
}

impl Polygons {
    /// The polygon's colour over `under`.
    #[inline(always)]
    fn paint<R: Real>(&self, polygon: &Polygon, inside: R::Mask, under: &[R; 4], sample: &Sample<R>) -> [R; 4] {
        let alpha = polygon.alpha;
        match polygon.color.constant().map(|color| color.extend(1.0)) {
            // Not by way of the general case, so that what is hidden leaves no marks.
            Some(color) if alpha == 1.0 => four!(c => sample.x.constant(color[c])),
            Some(color) => four!(c => under[c] * (1.0 - alpha) + color[c] * alpha),
            None => apart(
                sample.x.simd(),
                #[inline(always)]
                || {
                    // A mean over a whole box says nothing of the part that an edge or another layer leaves of it.
                    let filtering = Filtering { average: false, ..*sample.filtering };
                    let site = Site { filtering: &filtering, ..self.moment.site(sample) };
                    let color = polygon.color.colour_where(inside, &site);
                    let through = color[3] * -alpha + 1.0;
                    four!(c => under[c] * through + color[c] * alpha)
                },
            ),
        }
    }
}

#[cfg(test)]
mod tests;
