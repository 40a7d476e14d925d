//! A second hierarchy of a mesh, for rays that share nothing: each goes alone, against eight boxes or eight triangles
//! at a time.
//!
//! Such rays visit many more nodes than a frustum does, so they repay a tree that is split by the surface area heuristic
//! (MacDonald and Booth 1990), in bins (Wald 2007), and a copy of the vertices in every leaf.

use super::{Aabb, WIDTH};
use crate::math::three;
use fearless_simd::{Simd, f32x8, i32x8, prelude::*};
use glam::{Vec3, Vec3A};

const BINS: usize = 12;
/// Below this depth parts are halved by count, so no path is longer than it and 27 more.
const DEEPEST_BY_AREA: usize = 20;
const STACK: usize = DEEPEST_BY_AREA + 28;
/// The key of a child that a ray misses, or has visited.
const DONE: i32 = i32::MAX;
/// Marks a child that is a leaf.
const LEAF: u32 = 1 << 31;
/// What the roundings of a slab test can move a distance by (Ize 2013).
const WIDENING: f32 = 1.0 + 4.0 * f32::EPSILON;

type Eight = [f32; WIDTH];

#[repr(align(32))]
struct Node {
    /// The low and the high side of each child, on each axis. Spare children are inside out.
    sides: [[Eight; 2]; 3],
    children: [u32; WIDTH],
}

/// Up to eight triangles.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Leaf {
    /// For each corner, each axis.
    vertices: [[Eight; 3]; 3],
    /// Spare places hold `u32::MAX`.
    triangles: [u32; WIDTH],
}

/// The nodes that have children waiting, with a key for each child: the bits of its distance, which sort as that does,
/// and its number in place of the last three. Rays take turns with one, as clearing it costs more than a short walk.
pub struct Stack([([i32; WIDTH], u32); STACK]);

impl Default for Stack {
    fn default() -> Self {
        Self([([0; WIDTH], 0); STACK])
    }
}

pub struct SingleRayBvh {
    nodes: Vec<Node>,
    /// Each leaf at each key.
    leaves: Vec<Leaf>,
    keys: usize,
}

#[derive(Clone, Copy)]
struct Item {
    bounds: Aabb,
    triangle: u32,
}

fn around(items: &[Item]) -> Aabb {
    items.iter().fold(Aabb::EMPTY, |all, item| all.union(item.bounds))
}

fn half_area(Aabb { low, high }: Aabb) -> f32 {
    let size = (high - low).max(Vec3A::ZERO);
    size.dot(Vec3A::new(size.y, size.z, size.x))
}

/// Puts first the items on one side of the split with the least sum of area times leaves, and returns their number.
fn split(items: &mut [Item]) -> Option<usize> {
    let centre = |item: &Item| item.bounds.low * 0.5 + item.bounds.high * 0.5;
    let Aabb { low, high } =
        items.iter().map(centre).fold(Aabb::EMPTY, |all, at| all.union(Aabb { low: at, high: at }));
    let scale = BINS as f32 / (high - low);
    // NaN, on an axis along which all are level, becomes bin 0.
    let bin = |item: &Item| ((centre(item) - low) * scale).as_uvec3().min(glam::UVec3::splat(BINS as u32 - 1));
    let mut bins = [[(Aabb::EMPTY, 0_usize); BINS]; 3];
    for item in &*items {
        for (bins, at) in bins.iter_mut().zip(bin(item).to_array()) {
            bins[at as usize] = (bins[at as usize].0.union(item.bounds), bins[at as usize].1 + 1);
        }
    }
    let join = |all: (Aabb, usize), bin: (Aabb, usize)| (all.0.union(bin.0), all.1 + bin.1);
    let cost = |(bounds, count): (Aabb, usize)| half_area(bounds) * count.div_ceil(WIDTH) as f32;
    let mut best = (f32::INFINITY, None);
    for (axis, bins) in bins.iter().enumerate() {
        let (mut before, mut after) = (bins[0], *bins);
        (1..BINS - 1).rev().for_each(|at| after[at] = join(after[at], after[at + 1]));
        for at in 1..BINS {
            if before.1 > 0 && after[at].1 > 0 && cost(before) + cost(after[at]) < best.0 {
                best = (cost(before) + cost(after[at]), Some((axis, at as u32)));
            }
            before = join(before, bins[at]);
        }
    }
    let ((axis, at), mut first) = (best.1?, 0);
    for index in 0..items.len() {
        let is_before = bin(&items[index])[axis] < at;
        items.swap(first, index);
        first += usize::from(is_before);
    }
    Some(first)
}

/// Of so many `keys`, evenly spaced over the shutter, the one before a ray's `time`, and the share of the way to the next.
#[inline(always)]
pub fn key_at(keys: usize, time: f32) -> (usize, f32) {
    let Some(last) = keys.checked_sub(2) else { return (0, 0.0) };
    let place = (time + 1.0) / 2.0 * (last + 1) as f32;
    let key = (place as usize).min(last);
    (key, place - key as f32)
}

impl SingleRayBvh {
    /// `vertices` gives those of a triangle at one of the `keys`, of which a still mesh has one.
    pub fn new(count: usize, keys: usize, vertices: &impl Fn(u32, usize) -> [[f32; 3]; 3]) -> Self {
        let bounds =
            |triangle| (0..keys).fold(Aabb::EMPTY, |all, key| all.union(Aabb::around(vertices(triangle, key))));
        let mut items: Vec<Item> =
            (0..count as u32).map(|triangle| Item { bounds: bounds(triangle), triangle }).collect();
        let mut bvh = Self { nodes: Vec::new(), leaves: Vec::new(), keys };
        bvh.add_node(&mut items, 0, vertices);
        bvh
    }

    fn add_node(&mut self, items: &mut [Item], depth: usize, vertices: &impl Fn(u32, usize) -> [[f32; 3]; 3]) -> u32 {
        let mut parts = vec![(around(items), items)];
        while parts.len() < WIDTH {
            let splittable = (0..parts.len()).filter(|&part| parts[part].1.len() > WIDTH);
            let size = |part: usize| {
                if depth < DEEPEST_BY_AREA { half_area(parts[part].0) } else { parts[part].1.len() as f32 }
            };
            let Some(largest) = splittable.max_by(|&a, &b| size(a).total_cmp(&size(b))) else { break };
            let items = parts.swap_remove(largest).1;
            let first = if depth < DEEPEST_BY_AREA { split(items) } else { None }.unwrap_or(items.len() / 2);
            let (one, other) = items.split_at_mut(first);
            parts.extend([(around(one), one), (around(other), other)]);
        }
        let number = self.nodes.len();
        self.nodes
            .push(Node { sides: [[[f32::INFINITY; WIDTH], [f32::NEG_INFINITY; WIDTH]]; 3], children: [0; WIDTH] });
        for (place, (bounds, items)) in parts.into_iter().enumerate() {
            let child = if items.len() > WIDTH {
                self.add_node(items, depth + 1, vertices)
            } else {
                self.add_leaf(items, vertices)
            };
            let (node, Aabb { low, high }) = (&mut self.nodes[number], bounds.padded());
            node.children[place] = child;
            (0..3).for_each(|axis| (node.sides[axis][0][place], node.sides[axis][1][place]) = (low[axis], high[axis]));
        }
        number as u32
    }

    fn add_leaf(&mut self, items: &[Item], vertices: &impl Fn(u32, usize) -> [[f32; 3]; 3]) -> u32 {
        for key in 0..self.keys {
            let mut leaf = Leaf { vertices: [[[f32::NAN; WIDTH]; 3]; 3], triangles: [u32::MAX; WIDTH] };
            for (place, item) in items.iter().enumerate() {
                leaf.triangles[place] = item.triangle;
                for (corner, vertex) in leaf.vertices.iter_mut().zip(vertices(item.triangle, key)) {
                    (0..3).for_each(|axis| corner[axis][place] = vertex[axis]);
                }
            }
            self.leaves.push(leaf);
        }
        (self.leaves.len() - self.keys) as u32 | LEAF
    }

    /// Shows `visit` each triangle that the ray's line passes through, with its vertices, unless it is surely behind the
    /// origin or beyond the `limit`. `visit` returns the new limit, or a negative one to stop.
    #[inline(always)]
    pub fn traverse<S: Simd>(
        &self,
        simd: S,
        stack: &mut Stack,
        [origin, direction]: [Vec3; 2],
        time: f32,
        mut limit: f32,
        mut visit: impl FnMut(u32, [Vec3; 3]) -> f32,
    ) {
        // Kept finite, so that it never meets a zero to make NaN.
        let inverse = direction.recip().clamp(Vec3::splat(-1e20), Vec3::splat(1e20)).to_array();
        let enters = three!(axis => usize::from(inverse[axis] < 0.0));
        let along = direction.abs().max_position();
        let axes = [(along + 1) % 3, (along + 2) % 3, along];
        let (origin, shear) =
            (origin.to_array(), [direction[axes[0]] * inverse[along], direction[axes[1]] * inverse[along]]);
        let (Stack(stack), mut height, mut next) = (stack, 0, 0);
        let (numbers, done) = (i32x8::from_slice(simd, &[0, 1, 2, 3, 4, 5, 6, 7]), i32x8::splat(simd, DONE));
        let (mut keys, mut parent) = (done, 0);
        let key = key_at(self.keys, time);
        loop {
            if next & LEAF == 0 {
                let node = &self.nodes[next as usize];
                let (mut near, mut far) = (f32x8::splat(simd, 0.0), f32x8::splat(simd, limit));
                for axis in 0..3 {
                    let (entry, exit) = (&node.sides[axis][enters[axis]], &node.sides[axis][1 - enters[axis]]);
                    near = near.max((f32x8::from_slice(simd, entry) - origin[axis]) * inverse[axis]);
                    far = far.min((f32x8::from_slice(simd, exit) - origin[axis]) * inverse[axis]);
                }
                stack[height] = (keys.into(), parent);
                height += usize::from(keys.simd_lt(done).any_true());
                let own = near.bitcast::<i32x8<S>>() & 0x7fff_fff8 | numbers;
                (keys, parent) = (near.simd_le(far * WIDENING).select(own, done), next);
            } else {
                let (first, between);
                first = (next & !LEAF) as usize + key.0;
                let leaf = if self.keys == 1 {
                    &self.leaves[first]
                } else {
                    between = self.leaves[first].toward(&self.leaves[first + 1], key.1);
                    &between
                };
                let mut inside = leaf.inside(simd, origin, axes, shear);
                while inside != 0 {
                    let place = inside.trailing_zeros() as usize % WIDTH;
                    limit = visit(
                        leaf.triangles[place],
                        three!(corner => three!(axis => leaf.vertices[corner][axis][place]).into()),
                    );
                    if limit < 0.0 {
                        return;
                    }
                    inside &= inside - 1;
                }
            }
            // Taking the least key needs no sort, and none of its branches, which the processor cannot foresee.
            let (mut nearest, furthest) = (keys.reduce_min(), (limit * WIDENING).min(f32::MAX).to_bits() as i32 | 7);
            while nearest > furthest {
                let Some(top) = height.checked_sub(1) else { return };
                (height, keys, parent) = (top, i32x8::from_slice(simd, &stack[top].0), stack[top].1);
                nearest = keys.reduce_min();
            }
            keys = keys.simd_eq(nearest).select(done, keys);
            next = self.nodes[parent as usize].children[nearest as usize % WIDTH];
        }
    }
}

impl Leaf {
    fn toward(&self, next: &Self, share: f32) -> Self {
        let mut between = *self;
        let ends = next.vertices.as_flattened().as_flattened();
        between
            .vertices
            .as_flattened_mut()
            .as_flattened_mut()
            .iter_mut()
            .zip(ends)
            .for_each(|(x, end)| *x += (end - *x) * share);
        between
    }

    /// The triangles that a line passes through, by the watertight test that packets use.
    #[inline(always)]
    fn inside<S: Simd>(&self, simd: S, origin: [f32; 3], axes: [usize; 3], shear: [f32; 2]) -> u64 {
        let [a, b, c] = three!(corner => {
            let [x, y, z] = three!(i => f32x8::from_slice(simd, &self.vertices[corner][axes[i]]) - origin[axes[i]]);
            [x - z * shear[0], y - z * shear[1]]
        });
        let (u, v, w) = (b[0] * c[1] - b[1] * c[0], c[0] * a[1] - c[1] * a[0], a[0] * b[1] - a[1] * b[0]);
        ((u.simd_ge(0.0) & v.simd_ge(0.0) & w.simd_ge(0.0)) | (u.simd_le(0.0) & v.simd_le(0.0) & w.simd_le(0.0)))
            .to_bitmask()
    }
}
