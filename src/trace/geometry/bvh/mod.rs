//! A bounding volume hierarchy with eight children to a node, over triangles or over objects.
//!
//! It is our own because the build is on the clock of every render: the fastest builder among the crates takes about
//! as long for half a million triangles as a whole picture of them takes here.

mod build;
mod least;
mod scattered;
mod single;
mod traversal;

pub use least::Floor;
pub(super) use scattered::ScatteredTraversal;
pub use single::{LoneRays, SingleRayBvh, key_at};
pub(super) use traversal::{Frustum, Step, Traversal};

use glam::Vec3A;

const WIDTH: usize = 8;
/// More items than this get a node of their own.
pub(super) const LEAF: usize = 8;
/// The builder keeps every path from the root shorter than this.
const DEPTH: usize = 32;

#[derive(Clone, Copy, Debug)]
pub struct Aabb {
    pub low: Vec3A,
    pub high: Vec3A,
}

impl Aabb {
    pub const EMPTY: Self = Self { low: Vec3A::INFINITY, high: Vec3A::NEG_INFINITY };

    #[inline(always)]
    pub fn around(points: [[f32; 3]; 3]) -> Self {
        let [a, b, c] = [Vec3A::from(points[0]), Vec3A::from(points[1]), Vec3A::from(points[2])];
        Self { low: a.min(b).min(c), high: a.max(b).max(c) }
    }

    #[inline(always)]
    fn of_points(points: impl Iterator<Item = Vec3A>) -> Self {
        points.fold(Self::EMPTY, |all, point| all.union(Self { low: point, high: point }))
    }

    #[inline(always)]
    fn centre(self) -> Vec3A {
        self.low * 0.5 + self.high * 0.5
    }

    /// Grown by as much as covers the rounding in the tests of what it holds.
    #[inline(always)]
    pub fn padded(self) -> Self {
        let padding = self.low.abs().max(self.high.abs()).max_element() * (8.0 * f32::EPSILON);
        Self { low: self.low - padding, high: self.high + padding }
    }

    #[inline(always)]
    pub fn union(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }
}

struct Node {
    /// The low and the high side of each child, on each axis.
    sides: [[[f32; WIDTH]; 2]; 3],
    /// For a leaf, its first place in [`Bvh::items`]. For an inner child, its place in `inner`.
    first: [u32; WIDTH],
    /// The number of items in a leaf, and zero for an inner child.
    count: [u8; WIDTH],
    children: u8,
    /// A bit for each child that is not a leaf.
    inner_children: u8,
    inner: Box<[Node]>,
}

pub struct Bvh {
    root: Node,
    /// The items, leaf by leaf.
    items: Vec<u32>,
    pub bounds: Aabb,
}
