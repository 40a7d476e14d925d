//! Polygons painted over each other, and the star, which is a ring of them.
//!
//! A sweep cuts each tile into bands in which no two edges cross. Along a band the colour between neighbouring edges
//! is constant, so each edge goes to the [`Canvas`] with the change of colour that it really makes there.

use super::canvas::{Canvas, Rules};
use super::{Integrand, clamped, in_output};
use crate::control::Control;
use crate::error::Result;
use crate::image::Rect;
use crate::reference::{Pixel, Profile};
use crate::signal::{Fill, Polygons, Star, View};
use glam::{DVec2, DVec4};
use std::f64::consts::PI;

/// Polygons whose sweep takes more steps than this are left to sampling. That is minutes of work, and edges that
/// all cross each other take the cube of their number.
const MOST_STEPS: u64 = 1 << 31;
/// Two edges may be in the wrong order over this many square pixels, which rounding alone can bring about.
const SLIVER: f64 = 1e-13;

struct Shape {
    contours: Vec<Vec<DVec2>>,
    low: DVec2,
    high: DVec2,
    fill: Fill,
    /// Premultiplied.
    colour: DVec4,
}

impl Shape {
    fn new(contours: Vec<Vec<DVec2>>, fill: Fill, colour: DVec4) -> Self {
        let points = contours.iter().flatten();
        let (low, high) =
            points.fold((DVec2::MAX, DVec2::MIN), |(low, high), &point| (low.min(point), high.max(point)));
        Self { contours, low, high, fill, colour }
    }

    fn holds(&self, winding: i32) -> bool {
        match self.fill {
            Fill::NonZero => winding != 0,
            Fill::EvenOdd => winding % 2 != 0,
        }
    }
}

pub(super) struct Painting {
    shapes: Vec<Shape>,
    background: DVec4,
    clamp: Option<f64>,
    brightest: f64,
    rules: Rules,
}

impl Painting {
    pub fn of(view: &View, profile: &Profile, size: [u32; 2]) -> Option<Self> {
        let (shapes, background) = match view.signal.source::<Polygons>() {
            Some(polygons) => {
                let background = if polygons.alpha { DVec4::ZERO } else { polygons.background.extend(1.0) };
                (painted(view, polygons)?, background)
            }
            None => {
                let &Star { center, spokes } = view.signal.source()?;
                let centre = in_output(view, center);
                let beyond = centre.length() + f64::from(size[0] + size[1]) + profile.taps as f64;
                (wedges(centre, spokes, 2.0 * beyond), DVec4::W)
            }
        };
        let brightest = view.info.peak.max(1.0);
        let painting = Self { shapes, background, clamp: view.clamp, brightest, rules: Rules::new(profile) };
        // A star's edges meet only at its centre, so it has few bands however many they are.
        (view.signal.source::<Star>().is_some() || painting.is_affordable(profile, size)).then_some(painting)
    }

    /// Whether a sweep of the whole image keeps to [`MOST_STEPS`]. Each end of an edge and each crossing starts a
    /// band, and a band takes a step for each edge across it.
    fn is_affordable(&self, profile: &Profile, size: [u32; 2]) -> bool {
        let extent = DVec2::from(size.map(f64::from)) + profile.taps as f64;
        let (edges, _) = self.edges(Canvas::corner(profile, Rect::whole(size)), extent);
        let (mut active, mut steps) = (Vec::<&Edge>::new(), 0);
        edges.iter().all(|edge| {
            let top = edge.top.y.max(0.0);
            active.retain(|other| other.bottom.y > top);
            let crosses = |other: &Edge| {
                let gap = |y: f64| other.at(y).x - edge.at(y).x;
                gap(top) * gap(edge.bottom.y.min(other.bottom.y).min(extent.y)) < 0.0
            };
            let bands = 2 + active.iter().filter(|other| crosses(other)).count() as u64;
            active.push(edge);
            steps += bands * active.len() as u64;
            steps <= MOST_STEPS
        })
    }

    /// The edges that can change a canvas, from the top down. A shape that lies wholly beside it changes nothing.
    fn edges(&self, corner: DVec2, extent: DVec2) -> (Vec<Edge>, Vec<&Shape>) {
        let meets = |shape: &&Shape| shape.high.cmpgt(corner).all() && shape.low.cmplt(corner + extent).all();
        let (mut edges, shapes): (Vec<Edge>, Vec<&Shape>) = (Vec::new(), self.shapes.iter().filter(meets).collect());
        for (index, shape) in shapes.iter().enumerate() {
            for (from, to) in shape.contours.iter().flat_map(|points| points.iter().zip(points.iter().cycle().skip(1)))
            {
                let (from, to) = (from - corner, to - corner);
                let (top, bottom, winding) = if from.y < to.y { (from, to, 1) } else { (to, from, -1) };
                if top.y < bottom.y && bottom.y > 0.0 && top.y < extent.y && top.x.min(bottom.x) < extent.x {
                    edges.push(Edge {
                        top,
                        bottom,
                        shape: index,
                        winding,
                        middle: 0.0,
                        since: 0.0,
                        change: DVec4::ZERO,
                    });
                }
            }
        }
        edges.sort_by(|a, b| a.top.y.total_cmp(&b.top.y));
        (edges, shapes)
    }

    /// The colour where the shapes numbered in `inside`, in rising order, overlap.
    fn colour(&self, shapes: &[&Shape], inside: &[usize]) -> DVec4 {
        let lowest_seen = inside.iter().rposition(|&index| shapes[index].colour.w == 1.0).unwrap_or(0);
        let layers = inside[lowest_seen..].iter().map(|&index| shapes[index].colour);
        clamped(layers.fold(self.background, |under, layer| under * (1.0 - layer.w) + layer), self.clamp)
    }
}

/// The polygons in output pixels, if each has one colour.
fn painted(view: &View, polygons: &Polygons) -> Option<Vec<Shape>> {
    let placed = |points: &Vec<DVec2>| points.iter().map(|&point| in_output(view, point)).collect();
    let shapes = polygons.polygons.iter().map(|polygon| {
        let colour = polygon.color.constant()?.extend(1.0) * polygon.alpha;
        Some(Shape::new(polygon.contours.iter().map(placed).collect(), polygon.fill, colour))
    });
    shapes.collect()
}

/// The white wedges of a star, out to nearly `radius`.
fn wedges(centre: DVec2, spokes: u32, radius: f64) -> Vec<Shape> {
    // No chord spans more than an eighth of a turn.
    let chords = 4_u32.div_ceil(spokes.max(1));
    let wedge = |spoke: u32| {
        let rim = (0..=chords).map(|chord| {
            let (sine, cosine) = libm::sincos(PI * f64::from(2 * spoke * chords + chord) / f64::from(spokes * chords));
            centre + DVec2::new(cosine, sine) * radius
        });
        Shape::new(vec![rim.chain([centre]).collect()], Fill::NonZero, DVec4::ONE)
    };
    (0..spokes).map(wedge).collect()
}

#[derive(Clone, Copy)]
struct Edge {
    top: DVec2,
    bottom: DVec2,
    shape: usize,
    winding: i32,
    /// Its x halfway down the band.
    middle: f64,
    /// It has made this `change` of colour from the height `since` on, and that is not yet drawn.
    since: f64,
    change: DVec4,
}

impl Edge {
    fn at(&self, y: f64) -> DVec2 {
        DVec2::new(self.top.x + (y - self.top.y) / (self.bottom.y - self.top.y) * (self.bottom.x - self.top.x), y)
    }

    /// Makes `change` from the height `y` on.
    fn switch(&mut self, y: f64, change: DVec4, canvas: &mut Canvas) {
        if change != self.change {
            if self.change != DVec4::ZERO {
                canvas.edge(self.at(self.since), self.at(y), self.change);
            }
            (self.since, self.change) = (y, change);
        }
    }
}

/// Sorts the edges across a band. Returns the area that is still in the wrong order, or a height at which two cross.
fn order(edges: &mut [Edge], top: f64, bottom: f64) -> std::result::Result<f64, f64> {
    edges.iter_mut().for_each(|edge| edge.middle = edge.at((top + bottom) / 2.0).x);
    edges.sort_by(|a, b| a.middle.total_cmp(&b.middle));
    let mut wrong = 0.0;
    for [left, right] in edges.array_windows() {
        let [above, below] = [top, bottom].map(|y| right.at(y).x - left.at(y).x);
        if above.min(below) < 0.0 {
            let area = above.min(below) * above.min(below) / (above.abs() + below.abs()) * (bottom - top);
            let crossing = top + (bottom - top) * above / (above - below);
            if area > SLIVER && top < crossing && crossing < bottom {
                return Err(crossing);
            }
            wrong += area;
        }
    }
    Ok(wrong)
}

impl Integrand for Painting {
    /// Wide, because each tile sorts the edges to its left again.
    fn tile_size(&self) -> [u32; 2] {
        [256, 16]
    }

    fn brightest(&self) -> f64 {
        self.brightest
    }

    fn tile(&self, profile: &Profile, tile: Rect, control: &Control) -> Result<Vec<Pixel>> {
        let (corner, mut canvas) = (Canvas::corner(profile, tile), Canvas::new(profile, &self.rules, tile));
        let extent = canvas.extent();
        let (edges, shapes) = self.edges(corner, extent);
        let ends = edges.iter().flat_map(|edge| [edge.top, edge.bottom]);
        let magnitude =
            ends.clone().fold(0.0, |most, end| end.abs().max_element().max(most)) + corner.abs().max_element();
        // The bottoms of the bands still to come, the next one last.
        let mut bottoms: Vec<f64> = ends.map(|end| end.y.min(extent.y)).filter(|&y| y > 0.0).collect();
        bottoms.sort_by(|a, b| b.total_cmp(a));
        bottoms.dedup();

        let (mut waiting, mut active) = (edges.into_iter().peekable(), Vec::new());
        let (mut windings, mut inside) = (vec![0; shapes.len()], Vec::new());
        let (background, mut top, mut wrong) = (self.colour(&[], &[]), 0.0, 0.0);
        while let Some(&bottom) = bottoms.last() {
            control.check()?;
            active.extend(std::iter::from_fn(|| waiting.next_if(|edge| edge.top.y <= top)));
            match order(&mut active, top, bottom) {
                Ok(area) => wrong += area,
                Err(crossing) => {
                    bottoms.push(crossing);
                    continue;
                }
            }
            let mut left = background;
            for edge in &mut active {
                windings[edge.shape] += edge.winding;
                match (inside.binary_search(&edge.shape), shapes[edge.shape].holds(windings[edge.shape])) {
                    (Err(place), true) => inside.insert(place, edge.shape),
                    (Ok(place), false) => drop(inside.remove(place)),
                    _ => {}
                }
                let right = self.colour(&shapes, &inside);
                edge.switch(top, right - left, &mut canvas);
                left = right;
            }
            active.iter().for_each(|edge| windings[edge.shape] = 0);
            inside.clear();
            for mut ended in active.extract_if(.., |edge| edge.bottom.y.min(extent.y) <= bottom) {
                ended.switch(bottom, DVec4::ZERO, &mut canvas);
            }
            top = bottom;
            bottoms.pop();
        }
        let mut pixels = canvas.finish(background, magnitude, 0.0);
        let slivers = 2.0 * self.brightest * wrong * profile.peak() * profile.peak();
        pixels.iter_mut().for_each(|pixel| pixel.bound += slivers);
        Ok(pixels)
    }
}
