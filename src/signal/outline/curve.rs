//! A line or a cubic Bézier curve, and the ways to cut one.

use super::tree::Extent;
use glam::DVec2;

/// A turn that is this close to an end overshoots it by the square of this, which is below rounding.
const AT_AN_END: f64 = 1e-9;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Curve {
    /// A line has its inner two at its thirds.
    pub points: [DVec2; 4],
    pub is_straight: bool,
}

/// Exact where `from` and `to` agree, so that an upright edge stays upright.
fn mix(from: DVec2, to: DVec2, t: f64) -> DVec2 {
    from + (to - from) * t
}

/// The roots of a t^2 + 2 b t + c, without cancellation. One that does not exist is not finite.
pub(crate) fn quadratic_roots(a: f64, b: f64, c: f64) -> [f64; 2] {
    let q = -(b + (b * b - a * c).sqrt().copysign(b));
    [q / a, c / q]
}

impl Curve {
    pub fn line(start: DVec2, end: DVec2) -> Self {
        Self { points: [start, mix(start, end, 1.0 / 3.0), mix(end, start, 1.0 / 3.0), end], is_straight: true }
    }

    pub fn cubic(points: [DVec2; 4]) -> Self {
        Self { points, is_straight: false }
    }

    pub fn start(&self) -> DVec2 {
        self.points[0]
    }

    pub fn end(&self) -> DVec2 {
        self.points[3]
    }

    pub fn reversed(&self) -> Self {
        let [a, b, c, d] = self.points;
        Self { points: [d, c, b, a], ..*self }
    }

    /// `place` must be affine.
    pub fn map(&self, place: impl Fn(DVec2) -> DVec2) -> Self {
        Self { points: self.points.map(place), ..*self }
    }

    pub fn at(&self, t: f64) -> DVec2 {
        let [a, b, c, d] = self.points;
        let middle = mix(b, c, t);
        mix(mix(mix(a, b, t), middle, t), mix(middle, mix(c, d, t), t), t)
    }

    /// The first derivative. It keeps its digits near an end where it vanishes.
    pub fn velocity(&self, t: f64) -> DVec2 {
        let ([a, b, c, d], s) = (self.points, 1.0 - t);
        ((b - a) * (s * s) + (c - b) * (2.0 * s * t) + (d - c) * (t * t)) * 3.0
    }

    /// The second derivative.
    pub fn acceleration(&self, t: f64) -> DVec2 {
        let [a, b, c, d] = self.points;
        mix((c - b) - (b - a), (d - c) - (c - b), t) * 6.0
    }

    /// By de Casteljau's construction.
    fn split(&self, t: f64) -> [Self; 2] {
        let [a, b, c, d] = self.points;
        if self.is_straight {
            return [Self::line(a, mix(a, d, t)), Self::line(mix(a, d, t), d)];
        }
        let (first, middle, last) = (mix(a, b, t), mix(b, c, t), mix(c, d, t));
        let (before, after) = (mix(first, middle, t), mix(middle, last, t));
        let joint = mix(before, after, t);
        [Self::cubic([a, first, before, joint]), Self::cubic([joint, after, last, d])]
    }

    /// The pieces between some rising parameters.
    pub fn pieces(&self, parameters: &[f64]) -> Vec<Self> {
        let (mut pieces, mut rest, mut done) = (Vec::with_capacity(parameters.len() + 1), *self, 0.0);
        for &t in parameters {
            let [piece, after] = rest.split((t - done) / (1.0 - done));
            pieces.push(piece);
            (rest, done) = (after, t);
        }
        pieces.push(rest);
        pieces
    }

    /// The rising parameters at which x or y turns back.
    pub fn turns(&self) -> Vec<f64> {
        if self.is_straight {
            return Vec::new();
        }
        let [first, middle, last] = [0, 1, 2].map(|index| self.points[index + 1] - self.points[index]);
        let (a, b) = (first - 2.0 * middle + last, middle - first);
        let roots = [0, 1].into_iter().flat_map(|axis| quadratic_roots(a[axis], b[axis], first[axis]));
        let mut turns: Vec<f64> = roots.filter(|t| (AT_AN_END..1.0 - AT_AN_END).contains(t)).collect();
        turns.sort_by(f64::total_cmp);
        turns.dedup_by(|later, kept| *later - *kept < AT_AN_END);
        turns
    }

    /// Pieces that are monotone in x and in y. A curve and its reverse get the same, so shared edges stay shared.
    pub(super) fn monotone(&self) -> Vec<Self> {
        let reversed = self.reversed();
        if reversed.points.map(|point| point.to_array()) < self.points.map(|point| point.to_array()) {
            return reversed.pieces(&reversed.turns()).iter().rev().map(Self::reversed).collect();
        }
        self.pieces(&self.turns())
    }

    /// Of a monotone curve.
    pub fn extent(&self) -> Extent {
        Extent::between(self.start(), self.end())
    }

    /// The parameter at which a monotone curve has `value` on `axis`, to rounding: by Newton's method in a bracket.
    pub fn solve(&self, axis: usize, value: f64) -> f64 {
        let [a, b, c, d] = self.points.map(|point| point[axis] - self.points[0][axis]);
        let goal = value - self.points[0][axis];
        let mut t = (goal / d).clamp(0.0, 1.0);
        if self.is_straight || !(a < t && t < 1.0) {
            return t;
        }
        let (linear, square, cube) = (3.0 * b, 3.0 * (c - 2.0 * b), d + 3.0 * (b - c));
        let (rounding, mut low, mut high) = (8.0 * f64::EPSILON * d.abs(), 0.0, 1.0);
        // Even halving alone would have used up the digits by then.
        for _ in 0..64 {
            let excess = ((cube * t + square) * t + linear) * t - goal;
            if excess.abs() <= rounding {
                break;
            }
            *(if (excess < 0.0) == (d > 0.0) { &mut low } else { &mut high }) = t;
            let next = t - excess / ((3.0 * cube * t + 2.0 * square) * t + linear);
            t = if low < next && next < high { next } else { (low + high) / 2.0 };
        }
        t
    }

    /// A monotone curve before and after it has `value` on `axis`. They meet at exactly that value.
    pub(super) fn cut(&self, axis: usize, value: f64) -> [Self; 2] {
        let ([mut before, mut after], Extent { low, high }) = (self.split(self.solve(axis, value)), self.extent());
        let mut joint = after.start().clamp(low, high);
        joint[axis] = value;
        (before.points[3], after.points[0]) = (joint, joint);
        [before, after]
    }

    /// The part between two heights of a monotone curve that runs down.
    pub(super) fn between(&self, top: f64, bottom: f64) -> Self {
        let lower = if self.start().y < top { self.cut(1, top)[1] } else { *self };
        if bottom < lower.end().y { lower.cut(1, bottom)[0] } else { lower }
    }

    /// Where a monotone curve that runs down is at the height `y`.
    pub(super) fn x_at(&self, y: f64) -> f64 {
        if self.is_straight {
            let step = self.end() - self.start();
            return self.start().x + (y - self.start().y) * step.x / step.y;
        }
        self.at(self.solve(1, y)).x
    }
}
