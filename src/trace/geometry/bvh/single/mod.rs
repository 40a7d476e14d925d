//! A second hierarchy of a mesh, for rays that share nothing: each goes its own way, against eight boxes or eight
//! triangles at a time.
//!
//! Such rays visit many more nodes than a frustum does, so they repay a better tree, and a copy of the vertices in every
//! leaf.

mod build;
#[cfg(test)]
mod tests;
mod walk;

pub use walk::{LoneRays, key_at};

use super::WIDTH;

/// Below this depth parts are halved by count, so no path is longer than it and 27 more.
const DEEPEST_BY_AREA: usize = 20;
/// Marks a child that is a leaf.
const LEAF: u32 = 1 << 31;

type Eight = [f32; WIDTH];

#[repr(align(32))]
struct Node {
    /// The low and the high side of each child, on each axis. Spare children are inside out.
    sides: [[Eight; 2]; 3],
    children: [u32; WIDTH],
}

/// Up to eight triangles.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Leaf {
    /// For each corner, each axis.
    vertices: [[Eight; 3]; 3],
    /// Spare places hold `u32::MAX`.
    triangles: [u32; WIDTH],
}

pub struct SingleRayBvh {
    nodes: Vec<Node>,
    /// Each leaf at each key.
    leaves: Vec<Leaf>,
    keys: usize,
}
