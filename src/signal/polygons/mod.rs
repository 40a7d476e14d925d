//! Filled polygons, painted in order over a background.
//!
//! A point on an edge belongs to the side that is to its right or below it, so polygons that share an edge neither
//! gap nor overlap.

mod boxes;
mod contour;
mod coverage;

use super::outline::{Fill, Tree};
use super::texture::distinct;
use super::{Filtering, Moment, Prefilter, Sample, Shader, SignalInfo, Site, Texture};
use crate::error::Result;
use crate::math::{Mask, Real, apart, four};
use boxes::Boxes;
use contour::Contour;
use coverage::Crossings;
use glam::{DVec2, DVec3};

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
    /// Whether every colour is constant.
    is_plain: bool,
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
        let is_plain = polygons.iter().all(|polygon| polygon.color.constant().is_some());
        Self { polygons, background, alpha, moment: Moment::default(), is_plain, contours, tree }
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
    fn info(&self) -> SignalInfo {
        let peak = self.colors().map(Texture::peak).fold(self.background.abs().max_element(), f64::max);
        SignalInfo {
            alpha: self.alpha,
            peak,
            peak_holds: self.colors().all(Texture::peak_holds),
            compact: true,
            ..self.moment.info()
        }
    }

    #[inline(always)]
    fn shade<R: Real>(&self, sample: &Sample<R>) -> [R; 4] {
        let site = self.moment.site(sample);
        if !(R::BOUNDED && sample.filtering.average && self.is_plain) {
            return self.layers(&site, None);
        }
        let mut crossings = Crossings::default();
        let colour = self.layers(&site, Some(&mut crossings));
        self.averaged(colour, &crossings, &site)
    }

    fn unfiltered(&self, prefilter: Prefilter) -> Vec<String> {
        distinct(
            self.colors().flat_map(|color| color.unfiltered(prefilter)).chain(prefilter.spares("a polygon's edge")),
        )
    }

    fn prepare(&self, prefilter: Prefilter) -> Result<()> {
        self.colors().try_for_each(|color| color.prepare(prefilter))
    }
}

impl Polygons {
    /// Paints every polygon that is near, and notes in `crossings` which edges the boxes meet.
    #[inline(always)]
    fn layers<'a, R: Real>(&'a self, site: &Site<R>, mut crossings: Option<&mut Crossings<'a>>) -> [R; 4] {
        apart(
            site.time.simd(),
            #[inline(always)]
            || {
                let background = self.background.extend(1.0) * f64::from(u8::from(!self.alpha));
                let mut colour = four!(c => site.time.constant(background[c]));
                let boxes = Boxes::new(site);
                let near = self.tree.meeting(
                    #[inline(always)]
                    |extent| boxes.meeting(extent) != 0,
                );
                for group in near.chunk_by(|&a, &b| self.contours[a].0 == self.contours[b].0) {
                    let (mut winding, mut doubt) = (boxes.x.constant(0.0), 0);
                    for &index in group {
                        self.contours[index].1.wind(&boxes, &mut winding, &mut |line, lanes| {
                            doubt |= lanes;
                            crossings.iter_mut().for_each(|crossings| crossings.add(line, lanes));
                        });
                    }
                    let polygon = &self.polygons[self.contours[group[0]].0];
                    let inside = match polygon.fill {
                        Fill::NonZero => winding.abs().above(0.0),
                        Fill::EvenOdd => (winding * 0.5).floor().lt(winding * 0.5),
                    };
                    if (inside.bits() | doubt) & site.live != 0 {
                        let inside = R::Mask::certain(inside).doubting(doubt);
                        let painted = polygon.over(&colour, inside, site);
                        colour = four!(c => R::select(inside, painted[c], colour[c]));
                    }
                }
                colour
            },
        )
    }
}

impl Polygon {
    #[inline(always)]
    fn over<R: Real>(&self, under: &[R; 4], inside: R::Mask, site: &Site<R>) -> [R; 4] {
        let alpha = self.alpha;
        match self.color.constant().map(|color| color.extend(1.0)) {
            // Not by way of the general case, so that what is hidden leaves no marks.
            Some(color) if alpha == 1.0 => four!(c => site.time.constant(color[c])),
            Some(color) => four!(c => under[c] * (1.0 - alpha) + color[c] * alpha),
            None => {
                // A mean over a whole box says nothing of the part that an edge or another layer leaves of it.
                let filtering = Filtering { average: false, ..*site.filtering };
                let color = self.color.colour_where(inside, &Site { filtering: &filtering, ..*site });
                let through = color[3] * -alpha + 1.0;
                four!(c => under[c] * through + color[c] * alpha)
            }
        }
    }
}

#[cfg(test)]
mod tests;
