//! Winding numbers of a closed line, in time that grows with the logarithm of its length.
//!
//! A ray from the sample toward +x counts the edges that it crosses. A run of edges whose box the sample is outside
//! of counts as much as one edge between its ends, so only runs near the sample are opened. The shortcut and the full
//! test agree bit for bit, so a lane's answer does not depend on its neighbours in the packet.

use super::boxes::Boxes;
use crate::math::{Mask, Plain};
use crate::signal::outline::Extent;
use glam::DVec2;

/// Runs of edges, each followed by its two halves.
#[derive(Clone, Debug)]
pub(super) struct Contour(Vec<Run>);

#[derive(Clone, Debug)]
struct Run {
    extent: Extent,
    /// The heights of its first and last points.
    ends: [f64; 2],
    /// The first run that is not part of this one.
    after: usize,
    /// Set if it is a single edge.
    line: Option<Line>,
}

/// The same for an edge and its reverse.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Line {
    pub anchor: DVec2,
    /// Never upward.
    pub direction: DVec2,
}

impl Line {
    fn through(a: DVec2, b: DVec2) -> Self {
        let (top, bottom) = if (a.y, a.x) < (b.y, b.x) { (a, b) } else { (b, a) };
        // A power of two keeps the direction exact, and its products within the range of f32.
        let span = bottom - top;
        let direction = span * libm::scalbn(1.0, -libm::frexp(span.abs().max_element()).1);
        // An end far outside the frame, as of a half-plane, would cost f32 all its digits. The anchor is the edge's
        // point nearest to the origin, moved a whole number of steps so that round coordinates stay round.
        let steps = (-top.dot(direction) / direction.length_squared()).round();
        let anchor = if steps < span.length() / direction.length() { top + direction * steps.max(0.0) } else { bottom };
        Self { anchor, direction }
    }
}

impl Contour {
    /// `None` if it has too few points to enclose anything.
    pub fn new(points: &[DVec2]) -> Option<Self> {
        let mut closed: Vec<_> = points.iter().chain(points.first()).copied().collect();
        closed.dedup();
        (closed.len() > 3).then(|| {
            let mut contour = Self(Vec::with_capacity(2 * points.len()));
            contour.grow(&closed);
            contour
        })
    }

    fn grow(&mut self, points: &[DVec2]) -> Extent {
        let (place, first, last) = (self.0.len(), points[0], points[points.len() - 1]);
        let line = (points.len() == 2).then(|| Line::through(first, last));
        self.0.push(Run { extent: Extent::between(first, last), ends: [first.y, last.y], after: 0, line });
        if line.is_none() {
            let middle = points.len() / 2;
            self.0[place].extent = self.grow(&points[..=middle]).join(self.grow(&points[middle..]));
        }
        self.0[place].after = self.0.len();
        self.0[place].extent
    }

    pub fn extent(&self) -> Extent {
        self.0[0].extent
    }

    /// Adds the winding number of each centre, and tells `met` of each edge with the lanes whose boxes meet it.
    #[inline(always)]
    pub fn wind<'a, P: Plain>(&'a self, boxes: &Boxes<P>, winding: &mut P, met: &mut impl FnMut(&'a Line, u16)) {
        let Boxes { x, y, .. } = *boxes;
        let mut place = 1;
        while let Some(run) = self.0.get(place) {
            let near = boxes.meeting(&run.extent);
            let mut left = x.below(run.extent.low.x);
            if near != 0 {
                let Some(line @ &Line { anchor, direction }) = run.line.as_ref() else {
                    place += 1;
                    continue;
                };
                let side = (y - anchor.y) * direction.x - (x - anchor.x) * direction.y;
                left |= side.above(0.0) & x.below(run.extent.high.x);
                if let Some([across, down]) = boxes.reach {
                    met(line, near & side.abs().lt(across * direction.y + down * direction.x.abs()).bits());
                }
            }
            let one = x.constant(1.0).only(left);
            *winding = *winding + one.only(y.below(run.ends[1])) - one.only(y.below(run.ends[0]));
            place = run.after;
        }
    }
}
