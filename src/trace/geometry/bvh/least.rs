//! Finds the least of some measure over the items, without visiting those that cannot give it.

use super::{Bvh, Node, WIDTH};
use glam::DVec3;

/// What a box says of the items in it.
#[derive(Clone, Copy)]
pub struct Floor {
    /// None of them measures less.
    pub least: f64,
    /// Whether `least` is near enough to stand for them.
    pub will_do: bool,
}

impl Bvh {
    /// The least `of_item`, or infinity if there are no items. `of_box` takes a low and a high corner.
    pub fn least(&self, of_box: &impl Fn([DVec3; 2]) -> Floor, of_item: &impl Fn(u32) -> f64) -> f64 {
        self.least_under(&self.root, f64::INFINITY, of_box, of_item)
    }

    fn least_under(
        &self,
        node: &Node,
        mut best: f64,
        of_box: &impl Fn([DVec3; 2]) -> Floor,
        of_item: &impl Fn(u32) -> f64,
    ) -> f64 {
        let mut floors = [(0, Floor { least: f64::INFINITY, will_do: true }); WIDTH];
        let floors = &mut floors[..usize::from(node.children)];
        for (child, floor) in floors.iter_mut().enumerate() {
            let corner = |side: usize| DVec3::from([0, 1, 2].map(|axis| f64::from(node.sides[axis][side][child])));
            *floor = (child, of_box([corner(0), corner(1)]));
        }
        floors.sort_by(|one, other| one.1.least.total_cmp(&other.1.least));
        for &(child, floor) in &*floors {
            let first = node.first[child] as usize;
            if floor.will_do || floor.least >= best {
                best = best.min(floor.least);
            } else if node.inner_children >> child & 1 == 1 {
                best = self.least_under(&node.inner[first], best, of_box, of_item);
            } else {
                let items = &self.items[first..][..usize::from(node.count[child])];
                best = items.iter().map(|&item| of_item(item)).fold(best, f64::min);
            }
        }
        best
    }
}
