//! What outlines do in one rectangle.
//!
//! A winding number counts the edges to the left of a point: 1 for one that runs down, and -1 for one that runs up.
//! Of a stretch of outline that is wholly left of the rectangle, only the heights of its two ends matter.

use super::curve::Curve;
use glam::DVec2;

/// Which winding numbers are inside.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fill {
    NonZero,
    EvenOdd,
}

impl Fill {
    pub const NAMES: [(&str, Self); 2] = [("nonzero", Self::NonZero), ("even-odd", Self::EvenOdd)];

    pub(super) fn holds(self, winding: i32) -> bool {
        match self {
            Self::NonZero => winding != 0,
            Self::EvenOdd => winding % 2 != 0,
        }
    }
}

/// One shape within the rectangle.
#[derive(Clone, Copy, Debug)]
pub(super) struct Part {
    pub shape: u32,
    pub fill: Fill,
    /// Whether the shapes before it make no difference where it is.
    pub hides: bool,
    /// Its winding number at the top left corner, but for the curves.
    pub winding: i32,
    /// Where its steps and its curves start and end in the lists.
    pub steps: [usize; 2],
    pub curves: [usize; 2],
}

/// The shapes that may show in a rectangle, from the last to the first.
#[derive(Default)]
pub(crate) struct Near {
    pub(super) parts: Vec<Part>,
    /// The heights from which the winding number at the left side changes, and by how much.
    pub(super) steps: Vec<(f64, i32)>,
    /// Monotone and running down, each with what it adds to the winding number at its right.
    pub(super) curves: Vec<(Curve, i32)>,
    /// The heights of the rectangle's top and bottom.
    pub(super) heights: [f64; 2],
}

impl Near {
    pub(super) fn clear(&mut self, heights: [f64; 2]) {
        self.parts.clear();
        self.steps.clear();
        self.curves.clear();
        self.heights = heights;
    }

    pub(super) fn begin(&self, shape: u32, fill: Fill, hides: bool) -> Part {
        Part { shape, fill, hides, winding: 0, steps: [self.steps.len(); 2], curves: [self.curves.len(); 2] }
    }

    /// Changes the winding number at the left side from the height `y` on.
    pub(super) fn step(&mut self, part: &mut Part, y: f64, change: i32) {
        if y <= self.heights[0] {
            part.winding += change;
        } else if self.steps[part.steps[0]..].last() == Some(&(y, -change)) {
            self.steps.pop();
        } else if y <= self.heights[1] {
            self.steps.push((y, change));
        }
    }

    /// Counts a stretch of outline to the left, which runs between two heights, with `winding` 1, or -1 for its reverse.
    pub(super) fn pass(&mut self, part: &mut Part, [from, to]: [f64; 2], winding: i32) {
        let steps = if winding > 0 { [(from, 1), (to, -1)] } else { [(to, 1), (from, -1)] };
        steps.into_iter().for_each(|(y, change)| self.step(part, y, change));
    }

    /// Keeps the part if it can show. Returns whether it hides all the shapes before it.
    pub(super) fn finish(&mut self, mut part: Part) -> bool {
        (part.steps[1], part.curves[1]) = (self.steps.len(), self.curves.len());
        let is_uniform = part.steps[0] == part.steps[1] && part.curves[0] == part.curves[1];
        if !is_uniform || part.fill.holds(part.winding) {
            self.parts.push(part);
        }
        is_uniform && part.hides && part.fill.holds(part.winding)
    }

    pub(super) fn steps_of(&self, part: &Part) -> &[(f64, i32)] {
        &self.steps[part.steps[0]..part.steps[1]]
    }

    pub(super) fn curves_of(&self, part: &Part) -> &[(Curve, i32)] {
        &self.curves[part.curves[0]..part.curves[1]]
    }

    /// Lists the shapes that hold a point and are not hidden there, rising. The rectangle does not change the answer.
    pub fn inside(&self, point: DVec2, inside: &mut Vec<u32>) {
        let is_left = |curve: &Curve| {
            let extent = curve.extent();
            (extent.low.y..extent.high.y).contains(&point.y)
                && (extent.high.x <= point.x || (extent.low.x <= point.x && curve.x_at(point.y) <= point.x))
        };
        inside.clear();
        for part in &self.parts {
            let steps = self.steps_of(part).iter().filter(|(y, _)| *y <= point.y).map(|(_, change)| change);
            let curves = self.curves_of(part).iter().filter(|(curve, _)| is_left(curve)).map(|(_, winding)| winding);
            if part.fill.holds(part.winding + steps.chain(curves).sum::<i32>()) {
                inside.push(part.shape);
                if part.hides {
                    break;
                }
            }
        }
        inside.reverse();
    }
}
