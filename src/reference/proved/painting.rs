//! Shapes of plain colours painted over each other: drawings, polygons, and the star, which is a ring of polygons.
//!
//! A [`Sweep`] of each tile hands every edge to the [`Canvas`] with the change of colour that it really makes there.

use super::canvas::{Canvas, Rules};
use super::{Integrand, graded, in_output};
use crate::control::Control;
use crate::error::Result;
use crate::image::Rect;
use crate::reference::{Pixel, Profile};
use crate::signal::{Curve, Drawing, Extent, Fill, Outlines, Polygons, Shape, Star, Sweep, Target, View};
use glam::{DVec2, DVec4};
use std::f64::consts::PI;
use std::sync::Arc;

/// Curves that are this share of the tolerance apart, in pixels, may be taken in either order. A tile with so many of
/// them that its bounds are too wide is swept again with the next.
const THICKNESSES: [f64; 2] = [1.0 / 256.0, 1.0 / 16384.0];
/// Closer than this, rounding decides.
const THINNEST: f64 = 1e-11;
/// A point of an edge has been through up to this many cuts, each of which rounds it again.
const CUTS: f64 = 16.0;

/// The colour where the shapes with these numbers, in rising order, overlap.
type Colouring = Box<dyn Fn(&[u32]) -> DVec4 + Send + Sync>;

pub(super) struct Painting {
    /// In the signal's own pixels.
    outlines: Arc<Outlines>,
    colouring: Colouring,
    view: View,
    tolerance: f64,
    rules: Rules,
}

impl Painting {
    pub fn of(view: &View, profile: &Profile, size: [u32; 2], tolerance: f64) -> Option<Self> {
        let (outlines, colouring) = (view.signal.source().and_then(drawn))
            .or_else(|| view.signal.source().and_then(painted))
            .or_else(|| {
                let &Star { center, spokes } = view.signal.source()?;
                let beyond = in_output(view, center).length() + f64::from(size[0] + size[1]) + profile.taps as f64;
                Some(wedges(center, spokes, 2.0 * beyond * view.scale))
            })?;
        Some(Self { outlines, colouring, view: view.clone(), tolerance, rules: Rules::new(profile) })
    }

    fn swept(&self, profile: &Profile, tile: Rect, thickness: f64, control: &Control) -> Result<Vec<Pixel>> {
        let (canvas, scale) = (Canvas::new(profile, &self.rules, tile), self.view.scale);
        let low = Canvas::corner(profile, tile) * scale + DVec2::from(self.view.offset);
        let rectangle = Extent { low, high: low + canvas.extent() * scale };
        let near = self.outlines.near(rectangle);
        let mut brush = Brush { painting: self, canvas, corner: low, control };
        let mut sweep = Sweep::default();
        sweep.load(&near, rectangle);
        sweep.run(rectangle, [scale, thickness], &mut brush);
        control.check()?;

        let mut magnitude = rectangle.low.abs().max(rectangle.high.abs()).max_element();
        for (curve, error) in self.outlines.errors(&near) {
            let Extent { low, high } = curve.extent();
            magnitude = magnitude.max(low.abs().max(high.abs()).max_element());
            // Moving a monotone curve sweeps at most the move times its width and height, in the whole or in a cell.
            let area = error * (high - low).min(DVec2::splat(scale)).element_sum();
            brush.misplace(Extent { low: low - error, high: high + error }, area);
        }
        Ok(brush.canvas.finish(DVec4::ZERO, CUTS * magnitude / scale, 0.0))
    }
}

fn drawn(drawing: &Drawing) -> Option<(Arc<Outlines>, Colouring)> {
    let copy = Some(drawing).filter(|drawing| !drawing.layers.has_gradients())?.clone();
    Some((drawing.outlines.clone(), Box::new(move |inside| copy.plain_colour(inside))))
}

/// Polygons of premultiplied colours, over a background.
fn stacked(polygons: Vec<(&[Vec<DVec2>], Fill, DVec4)>, background: DVec4) -> (Arc<Outlines>, Colouring) {
    let sides = |points: &Vec<DVec2>| {
        points.iter().zip(points.iter().cycle().skip(1)).map(|(&from, &to)| Curve::line(from, to)).collect()
    };
    let shape = |&(contours, fill, colour): &(&[Vec<DVec2>], Fill, DVec4)| Shape {
        contours: contours.iter().map(sides).collect(),
        fill,
        hides: colour.w == 1.0,
        error: 0.0,
    };
    let outlines = Outlines::new(polygons.iter().map(shape).collect());
    let colours: Vec<DVec4> = polygons.into_iter().map(|(.., colour)| colour).collect();
    let colouring = move |inside: &[u32]| {
        let layers = inside.iter().map(|&shape| colours[shape as usize]);
        layers.fold(background, |under, layer| under * (1.0 - layer.w) + layer)
    };
    (Arc::new(outlines), Box::new(colouring))
}

/// The polygons, if each has one colour.
fn painted(polygons: &Polygons) -> Option<(Arc<Outlines>, Colouring)> {
    let list = (polygons.polygons.iter())
        .map(|it| Some((&it.contours[..], it.fill, it.color.constant()?.extend(1.0) * it.alpha)));
    let background = if polygons.alpha { DVec4::ZERO } else { polygons.background.extend(1.0) };
    Some(stacked(list.collect::<Option<_>>()?, background))
}

/// The white wedges of a star, out to nearly `radius`.
fn wedges(centre: DVec2, spokes: u32, radius: f64) -> (Arc<Outlines>, Colouring) {
    // No chord spans more than an eighth of a turn.
    let chords = 4_u32.div_ceil(spokes.max(1));
    let wedge = |spoke: u32| {
        let rim = (0..=chords).map(|chord| {
            let (sine, cosine) = libm::sincos(PI * f64::from(2 * spoke * chords + chord) / f64::from(spokes * chords));
            centre + DVec2::new(cosine, sine) * radius
        });
        rim.chain([centre]).collect()
    };
    stacked(vec![(&(0..spokes).map(wedge).collect::<Vec<_>>(), Fill::NonZero, DVec4::ONE)], DVec4::W)
}

/// Takes what a sweep finds to a canvas.
struct Brush<'a> {
    painting: &'a Painting,
    canvas: Canvas<'a>,
    /// The point of the signal from which the canvas measures.
    corner: DVec2,
    control: &'a Control,
}

impl Brush<'_> {
    fn on_canvas(&self, point: DVec2) -> DVec2 {
        (point - self.corner) / self.painting.view.scale
    }

    /// Allows for an `area` in each cell within `extent` that has one of the painting's colours in place of another.
    fn misplace(&mut self, Extent { low, high }: Extent, area: f64) {
        if area > 0.0 {
            let View { scale, .. } = self.painting.view;
            let light = 2.0 * self.painting.brightest() * area / (scale * scale);
            self.canvas.allow([self.on_canvas(low), self.on_canvas(high)], light);
        }
    }
}

impl Target for Brush<'_> {
    fn colour(&mut self, inside: &[u32]) -> DVec4 {
        graded((self.painting.colouring)(inside), &self.painting.view)
    }

    fn edge(&mut self, curve: &Curve, left: Option<DVec4>, right: DVec4) {
        let change = right - left.unwrap_or_default();
        if change != DVec4::ZERO {
            let curve = curve.map(|point| self.on_canvas(point));
            self.canvas.curve(&curve, change);
        }
    }

    /// Two edges in the wrong order can bring the changes of both to the area between them.
    fn doubt(&mut self, extent: Extent, area: f64) {
        self.misplace(extent, 2.0 * area);
    }

    fn is_stopped(&self) -> bool {
        self.control.is_stopped()
    }
}

impl Integrand for Painting {
    fn tile_size(&self) -> [u32; 2] {
        [64, 32]
    }

    fn brightest(&self) -> f64 {
        self.view.info.peak.max(1.0)
    }

    fn tile(&self, profile: &Profile, tile: Rect, control: &Control) -> Result<Vec<Pixel>> {
        let [coarse, fine] = THICKNESSES.map(|share| (share * self.tolerance).max(THINNEST));
        let pixels = self.swept(profile, tile, coarse, control)?;
        if fine < coarse && pixels.iter().any(|pixel| pixel.bound > self.tolerance / 2.0) {
            return self.swept(profile, tile, fine, control);
        }
        Ok(pixels)
    }
}
