//! Finds the contours near a place, through a hierarchy of boxes split at their medians.

use glam::DVec2;

/// An upright rectangle.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extent {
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

    pub fn size(self) -> DVec2 {
        self.high - self.low
    }

    pub fn centre(self) -> DVec2 {
        (self.low + self.high) / 2.0
    }

    /// In reading order.
    pub fn corners(self) -> [DVec2; 4] {
        [self.low, self.low.with_x(self.high.x), self.high.with_x(self.low.x), self.high]
    }
}

/// Nodes in depth-first order.
#[derive(Clone, Debug)]
pub(crate) struct Tree(Vec<Node>);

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

    /// The numbers of the extents that `meets` accepts, rising. It must accept whatever contains one of those.
    #[inline(always)]
    pub fn meeting(&self, meets: impl Fn(&Extent) -> bool) -> Vec<usize> {
        let (mut found, mut place) = (Vec::new(), 0);
        while let Some(node) = self.0.get(place) {
            if !meets(&node.extent) {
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
