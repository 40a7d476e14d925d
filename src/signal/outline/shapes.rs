//! Shapes in the order of painting, kept so that the curves near a place are found in logarithmic time.

use super::curve::Curve;
use super::near::{Fill, Near, Part};
use super::tree::{Extent, Tree};
use std::ops::Range;

/// The most curves in a run that is not divided.
const LEAF: usize = 4;

#[derive(Clone, Debug)]
pub(crate) struct Shape {
    /// Each is closed, and each of its curves starts at exactly the end of the one before. The points must be finite.
    pub contours: Vec<Vec<Curve>>,
    pub fill: Fill,
    /// Whether the shapes before it make no difference where it is.
    pub hides: bool,
    /// How far its curves, but not its lines, may be from the outline that they stand for.
    pub error: f64,
}

/// Consecutive curves of a contour. Unless it is a leaf, its two halves follow it.
#[derive(Clone, Debug)]
struct Run {
    extent: Extent,
    curves: Range<usize>,
    /// The first run that is not part of this one.
    after: usize,
}

#[derive(Debug)]
pub(crate) struct Outlines {
    /// Without their contours.
    shapes: Vec<Shape>,
    /// For each contour, the number of its shape and of its first run.
    contours: Vec<(u32, usize)>,
    runs: Vec<Run>,
    /// Each is monotone in x and in y.
    curves: Vec<Curve>,
    tree: Tree,
}

/// Whether an outline within `extent` can part two points of `rectangle`, its sides included.
fn meets(extent: &Extent, rectangle: &Extent) -> bool {
    extent.high.cmpgt(rectangle.low).all() && extent.low.cmple(rectangle.high).all()
}

fn grow(runs: &mut Vec<Run>, all: &[Curve], curves: Range<usize>) -> Extent {
    let (place, middle) = (runs.len(), curves.start + curves.len() / 2);
    let mut extent = all[curves.start].extent();
    runs.push(Run { extent, curves: curves.clone(), after: 0 });
    extent = match curves.len() {
        ..=LEAF => all[curves].iter().map(Curve::extent).fold(extent, Extent::join),
        _ => grow(runs, all, curves.start..middle).join(grow(runs, all, middle..curves.end)),
    };
    (runs[place].extent, runs[place].after) = (extent, runs.len());
    extent
}

impl Outlines {
    pub fn new(mut shapes: Vec<Shape>) -> Self {
        let (mut contours, mut runs, mut curves) = (Vec::new(), Vec::new(), Vec::new());
        for (number, shape) in (0..).zip(&mut shapes) {
            for contour in std::mem::take(&mut shape.contours).into_iter().filter(|contour| !contour.is_empty()) {
                let first = curves.len();
                curves.extend(contour.iter().flat_map(Curve::monotone));
                contours.push((number, runs.len()));
                grow(&mut runs, &curves, first..curves.len());
            }
        }
        let tree = Tree::new(contours.iter().map(|&(_, run)| runs[run].extent));
        Self { shapes, contours, runs, curves, tree }
    }

    pub fn near(&self, rectangle: Extent) -> Near {
        let mut near = Near::default();
        near.clear([rectangle.low.y, rectangle.high.y]);
        let found = self.tree.meeting(|extent| meets(extent, &rectangle));
        for contours in found.chunk_by(|&a, &b| self.contours[a].0 == self.contours[b].0).rev() {
            let number = self.contours[contours[0]].0;
            let shape = &self.shapes[number as usize];
            let mut part = near.begin(number, shape.fill, shape.hides);
            contours.iter().for_each(|&contour| self.follow(self.contours[contour].1, rectangle, &mut part, &mut near));
            if near.finish(part) {
                break;
            }
        }
        near
    }

    /// Adds the contour that starts with the run at `place`.
    fn follow(&self, mut place: usize, rectangle: Extent, part: &mut Part, near: &mut Near) {
        let end = self.runs[place].after;
        while place < end {
            let run = &self.runs[place];
            let curves = &self.curves[run.curves.clone()];
            if !meets(&run.extent, &rectangle) {
                if run.extent.high.x <= rectangle.low.x {
                    near.pass(part, [curves[0].start().y, curves[curves.len() - 1].end().y], 1);
                }
                place = run.after;
                continue;
            }
            place += 1;
            for curve in curves.iter().take(if curves.len() <= LEAF { LEAF } else { 0 }) {
                let (extent, heights) = (curve.extent(), [curve.start().y, curve.end().y]);
                if extent.high.x <= rectangle.low.x {
                    near.pass(part, heights, 1);
                } else if meets(&extent, &rectangle) && heights[0] != heights[1] {
                    near.curves.push(if heights[0] < heights[1] { (*curve, 1) } else { (curve.reversed(), -1) });
                }
            }
        }
    }

    /// The curves of `near`, each with how far it may be from the true outline.
    pub fn errors<'a>(&'a self, near: &'a Near) -> impl Iterator<Item = (&'a Curve, f64)> {
        near.parts.iter().flat_map(|part| {
            let error = self.shapes[part.shape as usize].error;
            near.curves_of(part).iter().map(move |(curve, _)| (curve, if curve.is_straight { 0.0 } else { error }))
        })
    }
}
