//! A short cut to the triangles of still meshes, for rays that all start at one point or all run one way: a pinhole's,
//! and those toward a sun (Haines and Greenberg 1986).
//!
//! Seen along such a *pencil*, a ray is a point in a square. The square is cut until each part shows few triangles, so
//! a packet looks up its own in place of walking a hierarchy for each mesh. They get the usual test, and the same hit.

mod facet;
mod tree;

use super::bvh::Frustum;
use super::hit::{Candidate, Hit, Spawn};
use super::primitive::Primitive;
use crate::math::{LANES, Mask, Plain, Real, Single};
use crate::trace::ray::Ray;
use facet::{Projection, SIDE};
use fearless_simd::{i32x16, prelude::*};
use glam::DVec3;
use std::sync::OnceLock;
use tree::Tree;

pub struct Pencil {
    projection: Projection,
    /// It is built on first use. There is none if too many triangles fill the view.
    tree: OnceLock<Option<Tree>>,
}

impl Pencil {
    /// Rays along the unit `axis`, either way. With an `apex` they start there, and nearly all are within a cone round
    /// the axis whose half angle has the tangent that comes with it. The frame has so many `pixels`, and `pixel` gives
    /// the width that one covers at a distance from the camera. There is none if most triangles are smaller, as
    /// sorting them costs more than it saves.
    pub fn new(
        axis: DVec3,
        apex: Option<(DVec3, f64)>,
        (pixels, pixel): (f64, &dyn Fn(f64) -> f64),
        primitives: &[Primitive],
    ) -> Option<Self> {
        let count: usize =
            primitives.iter().filter_map(Primitive::still_mesh).map(|each| each.0.triangles.corners.len()).sum();
        let projection =
            Projection::new(axis, apex, pixel, primitives).filter(|each| count as f64 <= each.pixels.min(pixels))?;
        Some(Self { projection, tree: OnceLock::new() })
    }

    /// Searches the still meshes along some `lanes`, and returns those for which nothing is left to search in them.
    /// `candidate` says how some lanes look at the primitive with a number, if any do.
    #[inline(always)]
    pub(super) fn intersect<V: Real>(
        &self,
        primitives: &[Primitive],
        (ray, lanes): (&Ray<V>, u16),
        (spawn, candidate): (&Spawn<V::Base>, impl Fn(usize, &Primitive, u16) -> Option<Candidate>),
        hit: &mut Hit<V>,
    ) -> u16 {
        let (projection, simd) = (&self.projection, ray.time.simd());
        let ([x, y], [start, rate], is_placed) = projection.of_rays(&ray.value());
        let is_inside = (x.min(y).above(0.0) & x.max(y).below(SIDE.into())).bits();
        let mut done = lanes & is_placed & if projection.shows_all { u16::MAX } else { is_inside };
        let mut waiting = done & is_inside;
        if waiting == 0 {
            return done;
        }
        let Some(tree) = self.tree.get_or_init(|| Tree::new(projection, primitives)) else { return 0 };
        let x = Single::load(simd, &x.to_f32()).0.to_int::<i32x16<V::S>>();
        let y = Single::load(simd, &y.to_f32()).0.to_int::<i32x16<V::S>>();
        while waiting != 0 {
            let first = waiting.trailing_zeros() as usize % LANES;
            let place = [x.as_slice()[first], y.as_slice()[first]];
            let (leaf, shift) = tree.leaf(place, primitives);
            let mut own = Mask::bits((((x ^ place[0]) | (y ^ place[1])) >> (shift + 2)).simd_eq(0)) & waiting;
            waiting &= !own;
            if leaf.is_crowded() {
                done &= !own;
                continue;
            }
            let mut items = leaf.under([x >> shift, y >> shift], own);
            let mut next = items.next();
            // One turn for each run of one primitive's triangles.
            'runs: while let Some(first) = next {
                let deepest = rate * hit.limit() + start;
                if deepest.constant(first.depth.into()).le(deepest).bits() & own & hit.live == 0 {
                    break;
                }
                let (number, primitive) = (first.primitive as usize, &primitives[first.primitive as usize]);
                let (Some(mesh), Some(candidate)) = (primitive.mesh(), candidate(number, primitive, own)) else {
                    next = items.next();
                    continue;
                };
                let (local, mut rest) = (primitive.transform.ray(ray), own);
                let Some(frustum) = Frustum::take(&local, &mut rest) else { break };
                // Those that run nearest to another axis are left to the hierarchy.
                (done, own) = (done & (frustum.lanes | !own), frustum.lanes);
                let leaving = spawn.on(number);
                while let Some(item) = next.filter(|item| item.primitive == first.primitive) {
                    let deepest = rate * hit.limit() + start;
                    let open = deepest.constant(item.depth.into()).le(deepest).bits() & own & hit.live;
                    if open == 0 {
                        break 'runs;
                    }
                    let inside = mesh.inside(&frustum, item.triangle);
                    mesh.offer(&local, (item.triangle, inside), &candidate.with(open), (spawn, leaving), hit);
                    next = items.next();
                }
            }
        }
        done
    }
}
