//! The parallelogram of texels that a sample stands for, and the simpler shapes that stand in for it.

use crate::signal::prefilter::{Level, Shape};
use glam::{DMat2, DVec2};

/// Its two sides, in texels. It is centred on the sample.
#[derive(Clone, Copy, Debug)]
pub(super) struct Footprint([DVec2; 2]);

/// The longest side of a footprint or a blur, in texels. It spans thousands of the largest bitmap.
pub(super) const LONGEST: f64 = 1e9;

/// Glassner's refinement stops when what is left outside the footprint is this share of it,
const EXCESS: f64 = 0.1;
/// or after this many pairs of rectangles, which take 15/16 of the excess off a thin diagonal footprint.
const MOST_PAIRS: usize = 15;

impl Footprint {
    /// At a horizon or a silhouette the sides have no bound, and become far longer than any bitmap.
    pub fn new(sides: [DVec2; 2]) -> Self {
        let bounded = sides.iter().all(|side| side.abs().element_sum() < LONGEST);
        Self(if bounded { sides } else { [DVec2::X * LONGEST, DVec2::Y * LONGEST] })
    }

    fn area(self) -> f64 {
        self.0[0].perp_dot(self.0[1]).abs()
    }

    /// The side of a square that stands in for it.
    pub fn length(self, rule: Level) -> f64 {
        match rule {
            Level::Heckbert => self.0[0].length().max(self.0[1].length()),
            Level::Area => self.area().sqrt(),
        }
    }

    /// The width and height of an upright rectangle that stands in for it.
    pub fn rectangle(self, shape: Shape) -> DVec2 {
        let bounds = self.0[0].abs() + self.0[1].abs();
        match shape {
            Shape::EqualArea if bounds.element_product() > 0.0 => {
                bounds * (self.area() / bounds.element_product()).sqrt()
            }
            _ => bounds,
        }
    }

    /// The width and height of the upright rectangle that has its variance along each axis.
    pub fn spread(self) -> DVec2 {
        (self.0[0] * self.0[0] + self.0[1] * self.0[1]).map(f64::sqrt)
    }

    /// The covariance of a point that is spread evenly over it.
    pub fn covariance(self) -> DMat2 {
        let sides = DMat2::from_cols(self.0[0], self.0[1]);
        sides * sides.transpose() / 12.0
    }

    /// Rectangles inside its bounding box and outside it, largest first, each as two opposite corners (Glassner 1986).
    /// Each also stands for its reflection in the centre.
    pub fn outside(self) -> impl Iterator<Item = [DVec2; 2]> {
        let [a, b] = self.0;
        let corners = [-a - b, a - b, a + b, b - a].map(|corner| corner / 2.0);
        // Each edge is the long side of an empty right triangle.
        let right_angle = |edge: usize| {
            let (from, to) = (corners[edge], corners[edge + 1]);
            let one = DVec2::new(from.x, to.y);
            if (to - from).perp_dot(one - from) * a.perp_dot(b).signum() < 0.0 { one } else { from + to - one }
        };
        let mut gaps = Vec::with_capacity(MOST_PAIRS + 4);
        for edge in 0..2 {
            let (from, corner, next) = (corners[edge], corners[edge + 1], corners[edge + 2]);
            gaps.push(Gap { rectangle: [from.midpoint(corner), right_angle(edge)], edge: Some([from, corner]) });
            // Two edges that run the same way leave a rectangle between their triangles.
            if ((corner - from) * (next - corner)).min_element() > 0.0 {
                gaps.push(Gap { rectangle: [right_angle(edge), right_angle(edge + 1)], edge: None });
            }
        }
        let mut excess = self.rectangle(Shape::BoundingBox).element_product() - self.area();
        let next = move || {
            let largest = (0..gaps.len()).max_by(|&i, &j| gaps[i].area().total_cmp(&gaps[j].area()))?;
            let gap = gaps.swap_remove(largest);
            let [middle, corner] = gap.rectangle;
            for end in gap.edge.into_iter().flatten() {
                gaps.push(Gap { rectangle: [end.midpoint(middle), end.midpoint(corner)], edge: Some([end, middle]) });
            }
            let wanted = excess > EXCESS * self.area() && gap.area() > 0.0;
            excess -= 2.0 * gap.area();
            wanted.then_some(gap.rectangle)
        };
        std::iter::from_fn(next).take(MOST_PAIRS)
    }
}

/// A rectangle outside the footprint. If it is the largest in a triangle, `edge` is that triangle's long side.
struct Gap {
    rectangle: [DVec2; 2],
    edge: Option<[DVec2; 2]>,
}

impl Gap {
    fn area(&self) -> f64 {
        (self.rectangle[1] - self.rectangle[0]).element_product().abs()
    }
}
