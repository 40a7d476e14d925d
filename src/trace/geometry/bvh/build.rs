//! Builds the hierarchy by sorting along a Morton curve (Lauterbach et al. 2009).
//!
//! A key is an item's Morton code above its number. Where many items share a code, as on a small model in a large
//! scene, they get new codes within their own bounds.

use super::{Aabb, Bvh, DEPTH, LEAF, Node, WIDTH};
use crate::math::morton;
use crate::parallel;
use glam::Vec3A;
use rayon::prelude::*;

/// Below this many items, a task costs more than it saves.
const PARALLEL: usize = 1 << 13;
/// Splitting in the middle divides by eight at each level, so it needs at most this many for 2^27 items.
const LEVELS_BY_COUNT: usize = 10;

struct Builder<'a, F> {
    bounds_of: &'a F,
    number_bits: u32,
}

impl Bvh {
    pub fn new(count: usize, bounds_of: &(impl Fn(u32) -> Aabb + Sync)) -> Self {
        let builder = Builder { bounds_of, number_bits: usize::BITS - count.leading_zeros() };
        let mut keys: Vec<u64> = (0..count).into_par_iter().with_min_len(PARALLEL).map(|item| item as u64).collect();
        builder.sort(&mut keys);
        let (root, bounds) = builder.node(&mut keys, 0, 0);
        let items = keys.par_iter().with_min_len(PARALLEL).map(|&key| builder.item(key)).collect();
        Self { root, items, bounds }
    }
}

/// The standard library's sort is over twice as fast as rayon's, so each thread gets a part to use it on.
fn sort_in_parts(keys: &mut [u64], parts: usize) {
    if parts == 1 || keys.len() <= PARALLEL {
        return keys.sort_unstable();
    }
    let (low, _, high) = keys.select_nth_unstable(keys.len() / parts * (parts / 2));
    rayon::join(|| sort_in_parts(low, parts / 2), || sort_in_parts(high, parts - parts / 2));
}

impl<F: Fn(u32) -> Aabb + Sync> Builder<'_, F> {
    fn item(&self, key: u64) -> u32 {
        (key & ((1 << self.number_bits) - 1)) as u32
    }

    fn centre(&self, key: u64) -> Vec3A {
        (self.bounds_of)(self.item(key)).centre()
    }

    /// Gives the keys codes within the bounds of their centres, and sorts them.
    fn sort(&self, keys: &mut [u64]) {
        let around = |keys: &[u64]| Aabb::of_points(keys.iter().map(|&key| self.centre(key)));
        let Aabb { low, high } =
            parallel::map(keys.chunks(PARALLEL), around).into_iter().fold(Aabb::EMPTY, Aabb::union);
        let last_cell = ((1u32 << ((u64::BITS - self.number_bits) / 3).min(21)) - 1) as f32;
        let scale = last_cell / (high - low).max_element();
        parallel::for_each(keys.chunks_mut(PARALLEL), |keys| {
            for key in keys {
                // NaN, where all the centres are one point, becomes cell 0.
                let cell = ((self.centre(*key) - low) * scale).as_uvec3().min(glam::UVec3::splat(last_cell as u32));
                *key = morton::encode([cell.z, cell.y, cell.x]) << self.number_bits | u64::from(self.item(*key));
            }
        });
        sort_in_parts(keys, rayon::current_num_threads());
    }

    /// The number of keys in the first of two parts.
    fn split(&self, keys: &mut [u64], depth: usize) -> usize {
        let differing = |keys: &[u64]| (keys[0] ^ keys[keys.len() - 1]) >> self.number_bits;
        if depth + LEVELS_BY_COUNT >= DEPTH {
            return keys.len() / 2;
        }
        if differing(keys) == 0 && keys.len() > LEAF {
            self.sort(keys);
        }
        match differing(keys).checked_ilog2() {
            // Most splits are of a few keys, which are sooner counted than searched.
            Some(bit) if keys.len() <= 32 => {
                keys.iter().filter(|&key| key >> (bit + self.number_bits) & 1 == 0).count()
            }
            Some(bit) => keys.partition_point(|key| key >> (bit + self.number_bits) & 1 == 0),
            None => keys.len() / 2,
        }
    }

    /// The node over `keys`, which start at `offset` among all the keys, and its bounds.
    fn node(&self, keys: &mut [u64], offset: usize, depth: usize) -> (Node, Aabb) {
        // The largest part is split until there are eight. Each is a start and a length.
        let (mut parts, mut children) = ([(0, 0); WIDTH], usize::from(!keys.is_empty()));
        parts[0].1 = keys.len();
        while children < WIDTH {
            // Without branches: its number rides in the low bits of its length.
            let largest = (0..WIDTH).fold(0, |most, part| usize::max(most, parts[part].1 * WIDTH + part)) % WIDTH;
            let (start, length) = parts[largest];
            if length <= 2 {
                break;
            }
            let first = self.split(&mut keys[start..][..length], depth);
            (parts[largest], parts[children]) = ((start, first), (start + first, length - first));
            children += 1;
        }

        parts[..children].sort_unstable();
        let mut node = Node {
            sides: [[[0.0; WIDTH]; 2]; 3],
            first: [0; WIDTH],
            count: [0; WIDTH],
            children: children as u8,
            inner_children: 0,
            inner: Box::default(),
        };
        let (parallel, mut rest) = (keys.len() > PARALLEL, keys);
        let (mut boxes, mut large) = ([Aabb::EMPTY; WIDTH], Vec::new());
        for (child, &(start, length)) in parts[..children].iter().enumerate() {
            let keys = rest.split_off_mut(..length).expect("the parts add up to the keys");
            if length > LEAF {
                node.first[child] = large.len() as u32;
                node.inner_children |= 1 << child;
                large.push((child, keys, offset + start));
                continue;
            }
            boxes[child] =
                keys.iter().fold(Aabb::EMPTY, |all, &key| all.union((self.bounds_of)(self.item(key)))).padded();
            (node.first[child], node.count[child]) = ((offset + start) as u32, length as u8);
        }
        let grow = |(child, keys, offset): (usize, &mut [u64], usize)| (child, self.node(keys, offset, depth + 1));
        let mut keep = |(child, (inner, bounds))| {
            boxes[child] = bounds;
            inner
        };
        node.inner = if parallel {
            parallel::map(large, grow).into_iter().map(&mut keep).collect()
        } else {
            large.into_iter().map(grow).map(&mut keep).collect()
        };
        for (child, aabb) in boxes.iter().enumerate() {
            for (axis, [low, high]) in node.sides.iter_mut().enumerate() {
                (low[child], high[child]) = (aabb.low[axis], aabb.high[axis]);
            }
        }
        (node, boxes.into_iter().fold(Aabb::EMPTY, Aabb::union))
    }
}
