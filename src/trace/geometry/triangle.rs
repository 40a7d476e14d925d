//! Where rays meet a mesh.
//!
//! The test is that of Woop, Benthin and Wald (2013): vertices are sheared so that the ray runs along an axis. Two
//! triangles then see the same rounded vertices and opposite signs on their shared edge, so no ray slips between them.

use super::bvh::{Frustum, LEAF, Step, Traversal};
use super::hit::{Candidate, Crossing, Cull, Goal, Hit, Spawn, flush};
use super::lone_rays::{self, Member, Members};
use super::mesh::Mesh;
use crate::math::{Mask, Real, lanes_in, three};
use crate::trace::ray::Ray;
use fearless_simd::{prelude::*, u32x16};
use glam::Vec3;

impl Mesh {
    /// The `incoherent` lanes each go their own way.
    #[inline(always)]
    pub(super) fn intersect<V: Real>(
        &self,
        ray: &Ray<V>,
        incoherent: u16,
        candidate: &Candidate,
        spawn: &Spawn<V::Base>,
        hit: &mut Hit<V>,
    ) {
        let (simd, mut waiting) = (ray.time.simd(), candidate.lanes & self.bvh.may_intersect(ray, hit.limit()));
        let alone = if self.keys.is_empty() { waiting & incoherent } else { waiting };
        if const { !V::BOUNDED } && alone != 0 {
            let is_one_sided = candidate.cull != Cull::Neither;
            let member = Member { mesh: self, primitive: candidate.primitive, is_one_sided, first: 0, map: None };
            lone_rays::intersect(
                (self.single_ray_bvh(), Members::One(&member)),
                ray,
                (alone, candidate.cull),
                spawn,
                hit,
            );
            waiting &= !alone;
        }
        let leaving = spawn.on(candidate.primitive as usize);
        while let Some(frustum) = Frustum::take(ray, &mut waiting) {
            hit.give_up(candidate, frustum.too_wide);
            let (mut traversal, mut lanes, mut limit) =
                (Traversal::new(&self.bvh, &frustum), frustum.lanes, hit.limit());
            while let Some(step) = traversal.next(&frustum, lanes & hit.live, limit, true) {
                let (triangles, met) = match step {
                    Step::Leaf(triangles, met) if self.keys.is_empty() => (triangles, met),
                    Step::Leaf(_, crowded) | Step::Crowded(crowded) => {
                        hit.give_up(candidate, crowded);
                        lanes &= !crowded;
                        continue;
                    }
                };
                // All are tested before any is followed up, so that their vertices are fetched together.
                let (mut passed, mut count) = ([(0, 0, 0); LEAF], 0);
                for &triangle in triangles {
                    let inside = self.inside(&frustum, triangle);
                    passed[count % LEAF] = (triangle, inside.bits(), inside.doubt());
                    count += usize::from((inside.bits() | inside.doubt()) & met != 0);
                }
                for &(triangle, inside, doubt) in &passed[..count] {
                    let inside = V::Mask::of_bits(simd, inside).doubting(doubt);
                    let Some((unsure, furthest)) =
                        self.offer(ray, (triangle, inside), &candidate.with(met), (spawn, leaving), hit)
                    else {
                        continue;
                    };
                    limit = limit.min(hit.limit());
                    if V::BOUNDED && hit.goal == Goal::Nearest {
                        // The rest of the mesh behind a doubtful triangle can add nothing to the doubt.
                        limit = Real::select(Mask::of_bits(simd, unsure), furthest.min(limit), limit);
                    }
                }
            }
        }
    }

    /// Offers a triangle to the lanes that are `inside` it. Those in `leaving` start on this mesh. Unless none can meet
    /// it, gives the lanes that are left unsure, and the most that their distance can be.
    #[inline(always)]
    pub(super) fn offer<V: Real>(
        &self,
        ray: &Ray<V>,
        (triangle, inside): (u32, V::Mask),
        candidate: &Candidate,
        (spawn, leaving): (&Spawn<V::Base>, u16),
        hit: &mut Hit<V>,
    ) -> Option<(u16, V::Base)> {
        let lanes = candidate.lanes & !(leaving & Mask::bits(spawn.triangle.simd_eq(triangle)));
        if (inside.bits() | inside.doubt()) & lanes == 0 {
            return None;
        }
        let crossing = self.cross(ray, triangle, inside, hit.size)?;
        let passed = self.passed_at_seam(triangle, &crossing, leaving & spawn.resumed & lanes, spawn);
        Some((hit.offer(&candidate.with(lanes & !passed), &crossing, spawn), crossing.distance.ceiling()))
    }

    /// Of `lanes` that are passing through this mesh, those that meet a neighbour of their triangle in the same place. A
    /// ray along a shared edge is inside both, and must pass only one.
    #[inline(always)]
    fn passed_at_seam<V: Real>(
        &self,
        triangle: u32,
        crossing: &Crossing<V>,
        lanes: u16,
        spawn: &Spawn<V::Base>,
    ) -> u16 {
        let mut passed = 0;
        if lanes != 0 {
            for lane in lanes_in(lanes & crossing.distance.value().le(spawn.overlap).bits()) {
                passed |= u16::from(self.adjoin(triangle, spawn.triangle.as_slice()[lane])) << lane;
            }
        }
        passed
    }

    /// The lanes whose lines pass through the triangle.
    #[inline(always)]
    pub(super) fn inside<V: Real>(&self, frustum: &Frustum<V>, triangle: u32) -> V::Mask {
        let vertices = self.triangles.vertices_in_place(triangle);
        let [a, b, c] = three!(corner => frustum.shear(vertices[corner]));
        let (u, v, w) = (b[0] * c[1] - b[1] * c[0], c[0] * a[1] - c[1] * a[0], a[0] * b[1] - a[1] * b[0]);
        if V::BOUNDED {
            return !((u.below(0.0) | v.below(0.0) | w.below(0.0)) & (u.above(0.0) | v.above(0.0) | w.above(0.0)));
        }
        // The same in fewer steps, where there is no doubt to lose track of.
        !u.min(v).min(w).max(-u.max(v).max(w)).below(0.0)
    }

    /// Where the lanes that are `inside` a triangle cross it, unless it has no area. The origins have this `size`.
    #[inline(always)]
    pub(super) fn cross<V: Real>(
        &self,
        ray: &Ray<V>,
        triangle: u32,
        inside: V::Mask,
        size: V::Base,
    ) -> Option<Crossing<V>> {
        let vertices = self.triangles.vertices_in_place(triangle);
        // From the plane's equation, whose rounding is small across the plane even when the triangle is huge.
        let [a, b, c] = three!(corner => Vec3::from(*vertices[corner]).as_dvec3());
        let normal = (b - a).cross(c - a);
        let length = normal.abs().max_element();
        if length == 0.0 {
            return None;
        }
        let normal = normal * length.recip();
        let slope = ray.direction.dot_constant(normal);
        let height = normal.abs().dot(a.abs());
        let distance = -flush(ray.origin.dot_constant(normal) - normal.dot(a), size + height) / slope;
        Some(Crossing {
            distance,
            meets: inside & distance.above(0.0),
            back: slope.above(0.0),
            triangle: u32x16::splat(slope.simd(), triangle),
            slope: slope.value().abs(),
            speed: ray.direction.magnitude(),
            height: size.constant(height),
        })
    }
}
