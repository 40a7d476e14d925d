//! Finds the contours near a packet, through a hierarchy of boxes split at their medians.

use crate::math::{Mask, Plain, Real};
use crate::signal::Site;
use glam::DVec2;

/// An upright rectangle.
#[derive(Clone, Copy, Debug)]
pub(super) struct Extent {
    pub low: DVec2,
    pub high: DVec2,
}

impl Extent {
    pub fn between(a: DVec2, b: DVec2) -> Self {
        Self { low: a.min(b), high: a.max(b) }
    }

    pub fn join(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }
}

/// Sixteen samples, each a point or, for bounds, a box round it.
pub(super) struct Boxes<P> {
    pub x: P,
    pub y: P,
    /// Half the width and height, if they are boxes.
    pub reach: Option<[P; 2]>,
    live: u16,
}

impl<P: Plain> Boxes<P> {
    #[inline(always)]
    pub fn new<R: Real<Base = P>>(&Site { uv: [x, y], live, .. }: &Site<R>) -> Self {
        let reach = if R::BOUNDED { Some([x.radius(), y.radius()]) } else { None };
        Self { x: x.value(), y: y.value(), reach, live }
    }

    /// The live lanes that hold a point of `extent`. To touch it with a side is not enough for a box.
    #[inline(always)]
    pub fn meeting(&self, Extent { low, high }: &Extent) -> u16 {
        let Self { x, y, .. } = *self;
        let meets = match self.reach {
            Some([across, down]) => {
                (x + across).above(low.x)
                    & (x - across).below(high.x)
                    & (y + down).above(low.y)
                    & (y - down).below(high.y)
            }
            None => !(x.below(low.x) | y.below(low.y)) & x.below(high.x) & y.below(high.y),
        };
        meets.bits() & self.live
    }
}

/// Nodes in depth-first order.
#[derive(Clone, Debug)]
pub(super) struct Tree(Vec<Node>);

#[derive(Clone, Debug)]
struct Node {
    extent: Extent,
    /// The first node that is not under this one.
    after: usize,
    item: Option<usize>,
}

impl Tree {
    pub fn new(extents: impl Iterator<Item = Extent>) -> Self {
        let mut tree = Self(Vec::new());
        tree.grow(&mut extents.enumerate().collect::<Vec<_>>());
        tree
    }

    fn grow(&mut self, items: &mut [(usize, Extent)]) {
        let Some(extent) = items.iter().map(|item| item.1).reduce(Extent::join) else { return };
        let place = self.0.len();
        self.0.push(Node { extent, after: 0, item: (items.len() == 1).then_some(items[0].0) });
        if items.len() > 1 {
            let centre = |item: &(usize, Extent)| item.1.low + item.1.high;
            let centres = items.iter().map(centre).map(|point| Extent::between(point, point)).reduce(Extent::join);
            let axis = centres.map_or(0, |spread| (spread.high - spread.low).max_position());
            let middle = items.len() / 2;
            items.select_nth_unstable_by(middle, |a, b| centre(a)[axis].total_cmp(&centre(b)[axis]));
            let (first, second) = items.split_at_mut(middle);
            self.grow(first);
            self.grow(second);
        }
        self.0[place].after = self.0.len();
    }

    /// The numbers of the extents that any lane meets, rising.
    #[inline(always)]
    pub fn meeting<P: Plain>(&self, boxes: &Boxes<P>) -> Vec<usize> {
        let (mut found, mut place) = (Vec::new(), 0);
        while let Some(node) = self.0.get(place) {
            if boxes.meeting(&node.extent) == 0 {
                place = node.after;
            } else {
                found.extend(node.item);
                place += 1;
            }
        }
        found.sort_unstable();
        found
    }
}
