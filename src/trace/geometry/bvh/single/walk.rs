//! Walks the rays of a packet through the hierarchy, each on its own way.
//!
//! A step has to wait for the ray's last one, and the processor cannot foresee what kind it will be. So the rays take
//! turns: all that are at a node take a step, then all at a leaf, then all that have to turn back. No step has a branch
//! in it, and those of different rays overlap.

use super::{DEEPEST_BY_AREA, LEAF, Leaf, SingleRayBvh};
use crate::math::{LANES, Packet, lanes_in, three};
use crate::trace::geometry::bvh::WIDTH;
use fearless_simd::{Simd, f32x8, f32x16, i32x8, prelude::*, u32x8, u32x16};
use glam::Vec3;
use std::cell::Cell;
use std::mem::take;

const STACK: usize = (DEEPEST_BY_AREA + 29).next_power_of_two();
/// The key of a child that a ray misses, or has visited.
const DONE: i32 = i32::MAX;
/// What the roundings of a slab test can move a distance by (Ize 2013).
const WIDENING: f32 = 1.0 + 4.0 * f32::EPSILON;
/// For each axis, the two others and itself.
const AXES: [[usize; 3]; 3] = [[1, 2, 0], [2, 0, 1], [0, 1, 2]];

pub struct LoneRays {
    pub origin: [Packet; 3],
    pub direction: [Packet; 3],
    pub time: Packet,
    pub limit: Packet,
    /// The triangle that each starts on, or `u32::MAX`.
    pub start: Packet<u32>,
}

/// At each height, for each lane, a node that has children waiting.
#[repr(align(64))]
struct Stacks {
    /// The bits of each child's distance, which sort as that does, and its number in place of the last three.
    keys: [Packet<[i32; WIDTH]>; STACK],
    nodes: [Packet<u32>; STACK],
}

thread_local! {
    /// Kept, as clearing them costs more than a short walk.
    static STACKS: Cell<Option<Box<Stacks>>> = const { Cell::new(None) };
}

impl Stacks {
    #[cold]
    fn new() -> Box<Self> {
        Box::new(Self { keys: [[[0; WIDTH]; LANES]; STACK], nodes: [[0; LANES]; STACK] })
    }
}

/// Of so many `keys`, evenly spaced over the shutter, the one before a ray's `time`, and the share of the way to the next.
#[inline(always)]
pub fn key_at(keys: usize, time: f32) -> (usize, f32) {
    let Some(last) = keys.checked_sub(2) else { return (0, 0.0) };
    let place = (time + 1.0) / 2.0 * (last + 1) as f32;
    let key = (place as usize).min(last);
    (key, place - key as f32)
}

struct Walk<'a, S: Simd> {
    simd: S,
    bvh: &'a SingleRayBvh,
    rays: &'a LoneRays,
    stacks: &'a mut Stacks,
    inverse: [Packet; 3],
    /// The axis that each ray runs nearest to, and its slope against that on the two others.
    along: Packet<u32>,
    shear: [Packet; 2],
    limit: Packet,
    /// Each ray's node or leaf, and the height of its stack.
    next: Packet<u32>,
    height: Packet<u32>,
}

/// Of the lanes that have taken a step, those that have a child to go on to, and those whose child would be a leaf.
#[derive(Default)]
struct Onward {
    going: u16,
    leaves: u16,
}

impl SingleRayBvh {
    /// For each of some `lanes`, shows `visit` each triangle that the ray's line passes through, with its vertices,
    /// unless it is surely behind the origin or beyond the limit. `visit` returns the new limit, or a negative one to stop.
    #[inline(always)]
    pub fn traverse<S: Simd>(
        &self,
        simd: S,
        (rays, lanes): (&LoneRays, u16),
        mut visit: impl FnMut(usize, u32, [Vec3; 3]) -> f32,
    ) {
        let ends = three!(axis => f32x16::from_slice(simd, &rays.origin[axis]) + f32x16::from_slice(simd, &rays.direction[axis]));
        // Some processors would let a ray that is not finite into every box, even the spare ones.
        let lanes = lanes & (ends[0] + ends[1] + ends[2]).is_finite().to_bitmask() as u16;
        let mut stacks = STACKS.take().unwrap_or_else(Stacks::new);
        let mut walk = Walk::new(simd, self, rays, &mut stacks);
        let (mut onward, mut turning, mut inside) = (Onward { going: lanes, leaves: 0 }, 0, [0; LANES]);
        while onward.going | turning != 0 {
            let (at_nodes, mut at_leaves) = (onward.going & !onward.leaves, onward.going & onward.leaves);
            onward = Onward::default();
            for lane in lanes_in(at_nodes) {
                walk.enter(lane, &mut onward);
            }
            at_leaves |= onward.going & onward.leaves;
            (onward.going, onward.leaves) = (onward.going & !at_leaves, 0);
            turning |= (at_nodes | at_leaves) & !onward.going;
            let mut met = 0;
            for lane in lanes_in(at_leaves) {
                inside[lane] = walk.inside(lane);
                met |= u16::from(inside[lane] != 0) << lane;
            }
            for lane in lanes_in(met) {
                let mut between = None;
                let leaf = self.leaf(walk.next[lane], rays.time[lane], &mut between);
                for place in lanes_in(inside[lane]) {
                    let vertices = three!(corner => three!(axis => leaf.vertices[corner][axis][place % WIDTH]).into());
                    walk.limit[lane] = visit(lane, leaf.triangles[place % WIDTH], vertices);
                    if walk.limit[lane] < 0.0 {
                        turning &= !(1 << lane);
                        break;
                    }
                }
            }
            for lane in lanes_in(take(&mut turning)) {
                turning |= u16::from(walk.turn_back(lane, &mut onward)) << lane;
            }
            turning &= !onward.going;
        }
        STACKS.set(Some(stacks));
    }

    /// The leaf that a `child` names, as it is at a `time`. One that moves is put `between`.
    #[inline(always)]
    fn leaf<'a>(&'a self, child: u32, time: f32, between: &'a mut Option<Leaf>) -> &'a Leaf {
        let number = (child & !LEAF) as usize;
        if self.keys == 1 {
            return &self.leaves[number];
        }
        let (key, share) = key_at(self.keys, time);
        let ends = &self.leaves[number * self.keys + key..];
        between.insert(ends[0].toward(&ends[1], share))
    }
}

impl<'a, S: Simd> Walk<'a, S> {
    #[inline(always)]
    fn new(simd: S, bvh: &'a SingleRayBvh, rays: &'a LoneRays, stacks: &'a mut Stacks) -> Self {
        let direction @ [x, y, z] = three!(axis => f32x16::from_slice(simd, &rays.direction[axis]));
        // Kept finite, so that it never meets a zero to make NaN.
        let inverse = three!(axis => (f32x16::splat(simd, 1.0) / direction[axis]).max(-1e20).min(1e20));
        let (is_y, is_z) = (y.abs().simd_gt(x.abs()), z.abs().simd_gt(x.abs().max(y.abs())));
        let numbers = three!(axis => u32x16::splat(simd, axis as u32));
        let scale = is_z.select(inverse[2], is_y.select(inverse[1], inverse[0]));
        let across = [is_z.select(x, is_y.select(z, y)), is_z.select(y, is_y.select(x, z))];
        // Each stack has a node with no children at its foot.
        stacks.keys[0] = [[DONE; WIDTH]; LANES];
        Self {
            simd,
            bvh,
            rays,
            stacks,
            inverse: three!(axis => inverse[axis].into()),
            along: is_z.select(numbers[2], is_y.select(numbers[1], numbers[0])).into(),
            shear: [(across[0] * scale).into(), (across[1] * scale).into()],
            limit: rays.limit,
            next: [0; LANES],
            height: [1; LANES],
        }
    }

    /// Tests a ray against the children of its node.
    #[inline(always)]
    fn enter(&mut self, lane: usize, onward: &mut Onward) {
        let (simd, number, height) = (self.simd, self.next[lane], self.height[lane]);
        let (mut near, mut far) = (f32x8::splat(simd, 0.0), f32x8::splat(simd, self.limit[lane]));
        for (axis, sides) in self.bvh.nodes[number as usize].sides.iter().enumerate() {
            let (origin, inverse) = (self.rays.origin[axis][lane], self.inverse[axis][lane]);
            let enters = usize::from(inverse.is_sign_negative());
            near = near.max((f32x8::from_slice(simd, &sides[enters]) - origin) * inverse);
            far = far.min((f32x8::from_slice(simd, &sides[1 - enters]) - origin) * inverse);
        }
        let keys = near.bitcast::<i32x8<S>>() & 0x7fff_fff8 | i32x8::from_slice(simd, &[0, 1, 2, 3, 4, 5, 6, 7]);
        let met = near.simd_le(far * WIDENING);
        self.stacks.nodes[height as usize % STACK][lane] = number;
        self.choose(lane, (number, height), (met.select(keys, i32x8::splat(simd, DONE)), met.to_bitmask()), onward);
    }

    /// Takes a ray back to its last node that had children waiting, and says whether there was one.
    #[inline(always)]
    fn turn_back(&mut self, lane: usize, onward: &mut Onward) -> bool {
        let height = self.height[lane] - 1;
        let keys = i32x8::from_slice(self.simd, &self.stacks.keys[height as usize % STACK][lane]);
        let furthest = (self.limit[lane] * WIDENING).min(f32::MAX).to_bits() as i32 | 7;
        let number = self.stacks.nodes[height as usize % STACK][lane];
        self.choose(lane, (number, height), (keys, keys.simd_le(furthest).to_bitmask()), onward);
        height > 1
    }

    /// Sends a ray on to the nearest of the `open` children of a node, and leaves any others at a `height` of its stack.
    #[inline(always)]
    fn choose(&mut self, lane: usize, (node, height): (u32, u32), (keys, open): (i32x8<S>, u64), onward: &mut Onward) {
        // Taking the least key needs no sort.
        let nearest = keys.reduce_min();
        let rest = keys.simd_eq(nearest).select(i32x8::splat(self.simd, DONE), keys);
        self.stacks.keys[height as usize % STACK][lane] = rest.into();
        self.height[lane] = height + u32::from(open & open.wrapping_sub(1) != 0);
        self.next[lane] = self.bvh.nodes[node as usize].children[nearest as usize % WIDTH];
        onward.going |= u16::from(open != 0) << lane;
        onward.leaves |= u16::from(self.next[lane] & LEAF != 0) << lane;
    }

    /// The triangles of its leaf that a ray's line passes through, by the watertight test that packets use.
    #[inline(always)]
    fn inside(&self, lane: usize) -> u16 {
        let (simd, axes, mut between) = (self.simd, AXES[(self.along[lane] as usize).min(2)], None);
        let leaf = self.bvh.leaf(self.next[lane], self.rays.time[lane], &mut between);
        let [a, b, c] = three!(corner => {
            let [x, y, z] =
                three!(i => f32x8::from_slice(simd, &leaf.vertices[corner][axes[i]]) - self.rays.origin[axes[i]][lane]);
            [x - z * self.shear[0][lane], y - z * self.shear[1][lane]]
        });
        let (u, v, w) = (b[0] * c[1] - b[1] * c[0], c[0] * a[1] - c[1] * a[0], a[0] * b[1] - a[1] * b[0]);
        let inside =
            (u.simd_ge(0.0) & v.simd_ge(0.0) & w.simd_ge(0.0)) | (u.simd_le(0.0) & v.simd_le(0.0) & w.simd_le(0.0));
        (inside & u32x8::from_slice(simd, &leaf.triangles).simd_ne(self.rays.start[lane])).to_bitmask() as u16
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
}
