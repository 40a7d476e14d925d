//! Traverses the hierarchy with a packet of rays.
//!
//! One beam round the whole packet is tested against the eight children of a node at once. Each child that it meets
//! is then tested ray by ray, so a packet whose rays fan out costs no more than it would without the beam.
//!
//! Both tests work in *depth* along the axis that the rays run nearest to, where a ray is two lines: x and y against
//! depth. Over a region each ray is a cone, and the boxes are widened by its radius.

use super::scattered::{ROUNDING, Slabs};
use super::{Bvh, DEPTH, Node, WIDTH};
use crate::math::{Mask, Plain, Real, Single};
use crate::trace::ray::Ray;
use fearless_simd::{Simd, f32x8, i32x8, prelude::*};

/// A box of triangles narrower than this many times a cone's radius shows so many edges that sampling is cheaper
/// than sorting them out.
const CROWDED: f64 = 8.0;

/// The rays of a packet that run nearest to the same axis, the same way.
pub struct Frustum<V: Real> {
    pub lanes: u16,
    /// Lanes that were left out because their cones are too wide to walk with.
    pub too_wide: u16,
    /// The two axes across the rays, and the one along them.
    axes: [usize; 3],
    /// Whether the rays run towards lower coordinates.
    backward: bool,
    /// On each axis across, the coordinate at 0 on the axis along, and its change for each unit of that axis.
    lines: [[V; 2]; 2],
    /// The most depth that one unit of distance covers.
    pace: Single<V::S>,
    /// The origin's coordinate along, and how far it may be off.
    start: [Single<V::S>; 2],
    across: [Line<V::S>; 2],
}

/// A ray on one of the axes across it.
#[derive(Clone, Copy)]
struct Line<S: Simd> {
    origin: Single<S>,
    /// The change for each unit of depth.
    slope: Single<S>,
    inverse_slope: Single<S>,
    /// The radius at the origin, and its growth for each unit of depth.
    radius: Single<S>,
    spread: Single<S>,
}

#[inline(always)]
fn single<P: Plain>(value: P) -> Single<P::S> {
    Single::load(value.token(), &value.to_f32())
}

impl<V: Real> Frustum<V> {
    /// Takes from `waiting` the lanes that run the same way as the first of them.
    #[inline(always)]
    pub fn take(ray: &Ray<V>, waiting: &mut u16) -> Option<Self> {
        let first = *waiting & waiting.wrapping_neg();
        if first == 0 {
            return None;
        }
        let direction = ray.direction.value();
        let (x, y, z) = (direction[0].abs(), direction[1].abs(), direction[2].abs());
        let along_x = (y.le(x) & z.le(x)).bits();
        let along_y = z.le(y).bits() & !along_x;
        let (axes, along) = match (first & along_x, first & along_y) {
            (0, 0) => ([0, 1, 2], !(along_x | along_y)),
            (0, _) => ([2, 0, 1], along_y),
            _ => ([1, 2, 0], along_x),
        };
        let (origin, speed) = (ray.origin[axes[2]], ray.direction[axes[2]]);
        let negative = speed.value().below(0.0).bits();
        let backward = first & negative != 0;
        let taken = *waiting & along & if backward { negative } else { !negative };
        *waiting &= !taken;

        let rounding = single(ray.origin.magnitude()) * ROUNDING;
        let (first_line, first_across) = Self::line(ray, axes[0], axes[2], backward, rounding);
        let (second_line, second_across) = Self::line(ray, axes[1], axes[2], backward, rounding);
        // This also leaves out any ray that is not finite, which would spoil the beam.
        let width = first_across.spread + second_across.spread + (first_across.radius + second_across.radius) * 0.0;
        let usable = (width + (first_across.slope + second_across.slope) * 0.0).below(1.0).bits();
        Some(Self {
            lanes: taken & usable,
            too_wide: if V::BOUNDED { taken & !usable } else { 0 },
            axes,
            backward,
            lines: [first_line, second_line],
            pace: single(speed.value().abs() + speed.radius()) * (1.0 + ROUNDING),
            start: [single(origin.value()), single(origin.radius()) + rounding],
            across: [first_across, second_across],
        })
    }

    #[inline(always)]
    fn line(ray: &Ray<V>, across: usize, along: usize, backward: bool, rounding: Single<V::S>) -> ([V; 2], Line<V::S>) {
        let (origin, start) = (ray.origin[across], ray.origin[along]);
        let rate = ray.direction[across] / ray.direction[along];
        let slope = single(rate.value()) * if backward { -1.0 } else { 1.0 };
        let line = Line {
            origin: single(origin.value()),
            slope,
            // Kept finite, so that it never meets a zero to make NaN.
            inverse_slope: slope.recip().clamp(-1e20, 1e20),
            radius: if V::BOUNDED {
                single((origin - start * V::lift(rate.value())).radius()) + rounding
            } else {
                rounding
            },
            spread: single(rate.radius()),
        };
        ([origin - rate * start, rate], line)
    }

    /// A point as each ray sees it, looking along itself from the origin of this plane.
    #[inline(always)]
    pub fn shear(&self, point: &[f32; 3]) -> [V; 2] {
        let (along, [[x, x_rate], [y, y_rate]]) = (f64::from(point[self.axes[2]]), self.lines);
        [x_rate * along + x - f64::from(point[self.axes[0]]), y_rate * along + y - f64::from(point[self.axes[1]])]
    }

    /// The depth of `coordinate` past `start`.
    #[inline(always)]
    fn depth<T: std::ops::Sub<Output = T>>(&self, coordinate: T, start: T) -> T {
        if self.backward { start - coordinate } else { coordinate - start }
    }

    /// The lanes that may meet a child within `limit` of depth, and those for which it is crowded.
    #[inline(always)]
    fn meets(&self, node: &Node, child: usize, limit: Single<V::S>) -> (u16, u16) {
        let (simd, [start, leeway]) = (limit.token(), self.start);
        let (sides, back) = (&node.sides[self.axes[2]], usize::from(self.backward));
        let mut near = self.depth(Single::splat_f32(simd, sides[back][child]), start).max(-leeway);
        let mut far = self.depth(Single::splat_f32(simd, sides[1 - back][child]), start).min(limit);
        let (deepest, mut widest) = (far.abs() + leeway, leeway.constant(0.0));
        for index in 0..2 {
            let (line, axis) = (&self.across[index], self.axes[index]);
            let radius = if V::BOUNDED { line.radius + line.spread * deepest } else { line.radius };
            let [low, high] = &node.sides[axis];
            let one = (Single::splat_f32(simd, low[child]) - (line.origin + radius)) * line.inverse_slope;
            let other = (Single::splat_f32(simd, high[child]) - (line.origin - radius)) * line.inverse_slope;
            (near, far, widest) = (near.max(one.min(other)), far.min(one.max(other)), widest.max(radius));
        }
        let meets = near.le(far).bits();
        if !V::BOUNDED {
            return (meets, 0);
        }
        let size = node.sides.iter().fold(0.0, |size, [low, high]| f32::max(size, high[child] - low[child]));
        (meets, meets & (widest * CROWDED).above(size.into()).bits())
    }
}

impl Bvh {
    /// The lanes that may meet anything here. Most packets end at this test, which costs little beside a walk's start.
    #[inline(always)]
    pub fn may_intersect<V: Real>(&self, ray: &Ray<V>, end: V::Base) -> u16 {
        if V::BOUNDED { u16::MAX } else { Slabs::new(&ray.value()).meet(&self.bounds, end) }
    }
}

/// One side of the beam: it is past a box's side `s` from the depth `(s - origin) * inverse_slope` on, or up to it.
#[derive(Clone, Copy)]
struct Wall {
    origin: f32,
    inverse_slope: f32,
    /// Zero where that depth is an entry, and minus infinity where it is an exit.
    entry: f32,
    /// Zero where that depth is an exit, and infinity where it is an entry.
    exit: f32,
}

impl Wall {
    /// `outward` is 1 for the high side of the beam and -1 for the low side.
    #[inline(always)]
    fn new(origin: f32, slope: f32, outward: f32) -> Self {
        let slope = slope + outward * ROUNDING as f32;
        let inverse_slope = (1.0 / slope).clamp(-1e20, 1e20);
        let (entry, exit) = if inverse_slope * outward > 0.0 { (0.0, f32::INFINITY) } else { (f32::NEG_INFINITY, 0.0) };
        Self { origin, inverse_slope, entry, exit }
    }
}

pub enum Step<'a> {
    /// Some items, and the lanes that may meet them.
    Leaf(&'a [u32], u16),
    /// These lanes take in a whole box of items.
    Crowded(u16),
}

/// A node on the way down.
#[derive(Clone, Copy)]
struct Level<'a> {
    node: &'a Node,
    /// The children still to visit: one more than each number, four bits each.
    order: u32,
    /// The inner children that are so much wider than the beam that a test of each ray would rarely say more.
    wide: u32,
}

pub struct Traversal<'a> {
    bvh: &'a Bvh,
    /// The coordinate along that the beam starts at.
    start: f32,
    /// The low and the high wall on each axis across.
    walls: [[Wall; 2]; 2],
    /// The beam's width and height together, at its start and for each unit of depth.
    girth: [f32; 2],
    stack: [Level<'a>; DEPTH],
    height: usize,
}

/// The least of `values` in `lanes`.
#[inline(always)]
fn least<S: Simd>(values: Single<S>, lanes: u16) -> f32 {
    Single::select(Mask::of_bits(values.token(), lanes), values, values.constant(f64::INFINITY)).0.reduce_min()
}

impl<'a> Traversal<'a> {
    #[inline(always)]
    pub fn new<V: Real>(bvh: &'a Bvh, frustum: &Frustum<V>) -> Self {
        let ([origin, leeway], lanes) = (frustum.start, frustum.lanes);
        let start = if frustum.backward { -least(-origin - leeway, lanes) } else { least(origin - leeway, lanes) };
        let behind = frustum.depth(origin, Single::splat_f32(origin.token(), start));
        let (mut walls, mut girth) = ([[Wall::new(0.0, 0.0, 1.0); 2]; 2], [0.0; 2]);
        for (index, line) in frustum.across.iter().enumerate() {
            let centre = line.origin - line.slope * behind;
            let radius = line.radius + (line.spread + ROUNDING) * (behind + leeway);
            let low = [least(centre - radius, lanes), least(line.slope - line.spread, lanes)];
            let high = [-least(-centre - radius, lanes), -least(-line.slope - line.spread, lanes)];
            walls[index] = [Wall::new(low[0], low[1], -1.0), Wall::new(high[0], high[1], 1.0)];
            girth = [girth[0] + high[0] - low[0], girth[1] + high[1] - low[1]];
        }
        let stack = [Level { node: &bvh.root, order: 0, wide: 0 }; DEPTH];
        let mut traversal = Self { bvh, start, walls, girth, stack, height: 0 };
        traversal.enter(&bvh.root, frustum);
        traversal
    }

    /// Stacks the children that the beam meets, nearest first.
    #[inline(always)]
    fn enter<V: Real>(&mut self, node: &'a Node, frustum: &Frustum<V>) {
        let simd = frustum.pace.token();
        let (sides, back) = (&node.sides[frustum.axes[2]], usize::from(frustum.backward));
        let start = f32x8::splat(simd, self.start);
        let mut near = frustum.depth(f32x8::from_slice(simd, &sides[back]), start).max(0.0);
        let mut far = frustum.depth(f32x8::from_slice(simd, &sides[1 - back]), start);
        for index in 0..2 {
            let ([low, high], [low_side, high_side]) = (&self.walls[index], &node.sides[frustum.axes[index]]);
            for (wall, side) in [(low, high_side), (high, low_side)] {
                let depth = (f32x8::from_slice(simd, side) - wall.origin) * wall.inverse_slope;
                (near, far) = (near.max(depth + wall.entry), far.min(depth + wall.exit));
            }
        }
        let numbers = i32x8::from_slice(simd, &[0, 1, 2, 3, 4, 5, 6, 7]);
        let met = near.simd_le(far) & numbers.simd_lt(i32::from(node.children));
        if !met.any_true() {
            return;
        }
        // The bits of a depth sort as the depth does, since it is not negative. Counting needs no branches.
        let (none, one) = (i32x8::splat(simd, 0), i32x8::splat(simd, 1));
        let keys = met.select(near.bitcast::<i32x8<V::S>>() & 0x7fff_fff8 | numbers, i32x8::splat(simd, i32::MAX));
        let mut ranks = none;
        for key in <[i32; WIDTH]>::from(keys) {
            ranks += keys.simd_gt(key).select(one, none);
        }
        let order = met.select((numbers + 1) << (ranks << 2), none).reduce_sum() as u32;
        let [low, high] = &node.sides[frustum.axes[0]];
        let size = f32x8::from_slice(simd, high) - f32x8::from_slice(simd, low);
        let wide = if V::BOUNDED { 0 } else { (far * self.girth[1] + self.girth[0]).simd_lt(size).to_bitmask() as u32 };
        self.stack[self.height] = Level { node, order, wide: wide & u32::from(node.inner_children) };
        self.height += 1;
    }

    /// The next leaf that any of `lanes` may meet before the distance `end`. With `crowds`, also the boxes that are
    /// small beside a lane's region.
    #[inline(always)]
    pub fn next<V: Real>(&mut self, frustum: &Frustum<V>, lanes: u16, end: V::Base, crowds: bool) -> Option<Step<'a>> {
        let limit = single(end) * frustum.pace + frustum.start[1];
        let deepest =
            -least(-(frustum.depth(frustum.start[0], Single::splat_f32(limit.token(), self.start)) + limit), lanes);
        while self.height > 0 && lanes != 0 {
            let Level { node, order, wide } = self.stack[self.height - 1];
            let child = ((order & 15) - 1) as usize % WIDTH;
            let (meets, crowded) = if wide >> child & 1 == 0 {
                frustum.meets(node, child, limit)
            } else {
                let side = node.sides[frustum.axes[2]][usize::from(frustum.backward)][child];
                (if frustum.depth(side, self.start) <= deepest { lanes } else { 0 }, 0)
            };
            if crowds && crowded & lanes != 0 {
                return Some(Step::Crowded(crowded & lanes));
            }
            self.stack[self.height - 1].order = order >> 4;
            self.height -= usize::from(order >> 4 == 0);
            let (first, count) = (node.first[child] as usize, usize::from(node.count[child]));
            match (meets & lanes, count) {
                (0, _) => {}
                (_, 0) => self.enter(&node.inner[first], frustum),
                (lanes, _) => return Some(Step::Leaf(&self.bvh.items[first..][..count], lanes)),
            }
        }
        None
    }
}
