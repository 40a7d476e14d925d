//! Splits triangles by the surface area heuristic (MacDonald and Booth 1990), in bins (Wald 2007).

use super::{DEEPEST_BY_AREA, LEAF, Leaf, Node, SingleRayBvh};
use crate::parallel;
use crate::trace::geometry::bvh::{Aabb, WIDTH};
use glam::Vec3A;
use rayon::prelude::*;

const BINS: usize = 12;
/// A split is chosen from an even sample of the items, of at least this many.
const SAMPLE: usize = 64;
/// The parts of a node with more items than this are built in parallel.
pub(super) const MANY: usize = 1 << 15;

#[derive(Clone, Copy)]
struct Item {
    bounds: Aabb,
    triangle: u32,
}

/// Some items, and the box round them.
type Part<'a> = (Aabb, &'a mut [Item]);

fn part(items: &mut [Item]) -> Part<'_> {
    (items.iter().fold(Aabb::EMPTY, |all, item| all.union(item.bounds)), items)
}

fn half_area(Aabb { low, high }: Aabb) -> f32 {
    let size = (high - low).max(Vec3A::ZERO);
    size.dot(Vec3A::new(size.y, size.z, size.x))
}

/// The axis and the place of the plane that leaves the least sum of area times leaves.
fn best_plane(items: &[Item]) -> Option<(usize, f32)> {
    let step = (items.len() / SAMPLE).max(1);
    let sample = || items.iter().step_by(step);
    let Aabb { low, high } = Aabb::of_points(sample().map(|item| item.bounds.centre()));
    let scale = (BINS as f32 / (high - low)).min(Vec3A::splat(f32::MAX));
    let mut bins = [[(Aabb::EMPTY, 0_usize); BINS]; 3];
    for item in sample() {
        // Adding 2^23 leaves the whole number in the last bits, several times sooner than a cast does.
        let places = ((item.bounds.centre() - low) * scale - 0.5).clamp(Vec3A::ZERO, Vec3A::splat((BINS - 1) as f32));
        for (bins, at) in bins.iter_mut().zip((places + 8_388_608.0).to_array()) {
            let bin = &mut bins[(at.to_bits() as usize & 15).min(BINS - 1)];
            *bin = (bin.0.union(item.bounds), bin.1 + step);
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
                best = (cost(before) + cost(after[at]), Some((axis, at)));
            }
            before = join(before, bins[at]);
        }
    }
    best.1.map(|(axis, at)| (axis, low[axis] + at as f32 / scale[axis]))
}

/// Puts first the items on one side of the best plane, and returns their number if there are some on both.
fn split(items: &mut [Item]) -> Option<usize> {
    let ((axis, plane), mut first) = (best_plane(items)?, 0);
    for index in 0..items.len() {
        let is_before = items[index].bounds.centre().cmplt(Vec3A::splat(plane)).bitmask() >> axis & 1;
        items.swap(first, index);
        first += is_before as usize;
    }
    (1..items.len()).contains(&first).then_some(first)
}

/// The children of a node at this `depth`.
fn cut(whole: Part<'_>, depth: usize) -> Vec<Part<'_>> {
    let (mut parts, is_by_area) = (Vec::with_capacity(WIDTH), depth < DEEPEST_BY_AREA);
    parts.push(whole);
    while parts.len() < WIDTH {
        let splittable = (0..parts.len()).filter(|&part| parts[part].1.len() > WIDTH);
        let size = |part: usize| if is_by_area { half_area(parts[part].0) } else { parts[part].1.len() as f32 };
        let Some(largest) = splittable.max_by(|&a, &b| size(a).total_cmp(&size(b))) else { break };
        let items = parts.swap_remove(largest).1;
        let first = if is_by_area { split(items) } else { None }.unwrap_or(items.len() / 2);
        let (one, other) = items.split_at_mut(first);
        parts.extend([part(one), part(other)]);
    }
    parts
}

impl SingleRayBvh {
    /// Builds it on the current thread pool. `vertices` gives those of a triangle at one of the `keys`, of which a still
    /// mesh has one.
    pub fn new(count: usize, keys: usize, vertices: &(dyn Fn(u32, usize) -> [[f32; 3]; 3] + Sync)) -> Self {
        let bounds =
            |triangle| (0..keys).fold(Aabb::EMPTY, |all, key| all.union(Aabb::around(vertices(triangle, key))));
        let triangles = (0..count as u32).into_par_iter().with_min_len(MANY);
        let mut items: Vec<Item> = triangles.map(|triangle| Item { bounds: bounds(triangle), triangle }).collect();
        let (mut nodes, mut leaves) = (Vec::new(), Vec::new());
        add_node((&mut nodes, &mut leaves), part(&mut items), 0);
        let leaf = |at: usize| Leaf::new(&leaves[at / keys], |triangle| vertices(triangle, at % keys));
        let leaves = (0..leaves.len() * keys).into_par_iter().with_min_len(MANY / WIDTH).map(leaf).collect();
        Self { nodes, leaves, keys }
    }
}

/// Adds a node and all below it to the `nodes` and the `leaves`, which list their triangles, and returns its number.
fn add_node((nodes, leaves): (&mut Vec<Node>, &mut Vec<[u32; WIDTH]>), whole: Part, depth: usize) -> u32 {
    let (number, is_large) = (nodes.len(), whole.1.len() > MANY);
    let mut parts = cut(whole, depth);
    let mut node = Node { sides: [[[f32::INFINITY; WIDTH], [f32::NEG_INFINITY; WIDTH]]; 3], children: [0; WIDTH] };
    for (place, Aabb { low, high }) in parts.iter().map(|part| part.0.padded()).enumerate() {
        (0..3).for_each(|axis| (node.sides[axis][0][place], node.sides[axis][1][place]) = (low[axis], high[axis]));
    }
    nodes.push(node);
    if !is_large {
        for (place, part) in parts.into_iter().enumerate() {
            nodes[number].children[place] = add_child((nodes, leaves), part, depth + 1);
        }
        return number as u32;
    }
    let branch = |(bounds, items): &mut Part| {
        let (mut nodes, mut leaves) = (Vec::new(), Vec::new());
        (add_child((&mut nodes, &mut leaves), (*bounds, items), depth + 1), nodes, leaves)
    };
    let branches = parallel::map(parts.iter_mut(), branch);
    for (place, (child, own_nodes, own_leaves)) in branches.into_iter().enumerate() {
        let firsts = [nodes.len() as u32, leaves.len() as u32];
        let moved = |child: u32| child + firsts[usize::from(child & LEAF != 0)];
        nodes.extend(own_nodes.into_iter().map(|node| Node { children: node.children.map(moved), ..node }));
        leaves.extend(own_leaves);
        nodes[number].children[place] = moved(child);
    }
    number as u32
}

/// As [`add_node`], but adds a leaf if the items fit into one.
fn add_child((nodes, leaves): (&mut Vec<Node>, &mut Vec<[u32; WIDTH]>), part: Part, depth: usize) -> u32 {
    if part.1.len() > WIDTH {
        return add_node((nodes, leaves), part, depth);
    }
    leaves.push(std::array::from_fn(|place| part.1.get(place).map_or(u32::MAX, |item| item.triangle)));
    (leaves.len() - 1) as u32 | LEAF
}

impl Leaf {
    fn new(triangles: &[u32; WIDTH], vertices: impl Fn(u32) -> [[f32; 3]; 3]) -> Self {
        let mut leaf = Self { vertices: [[[f32::NAN; WIDTH]; 3]; 3], triangles: *triangles };
        for (place, &triangle) in triangles.iter().take_while(|&&triangle| triangle != u32::MAX).enumerate() {
            for (corner, vertex) in leaf.vertices.iter_mut().zip(vertices(triangle)) {
                (0..3).for_each(|axis| corner[axis][place] = vertex[axis]);
            }
        }
        leaf
    }
}
