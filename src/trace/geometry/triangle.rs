//! Where rays meet a mesh.
//!
//! The test is that of Woop, Benthin and Wald (2013): vertices are sheared so that the ray runs along an axis. Two
//! triangles then see the same rounded vertices and opposite signs on their shared edge, so no ray slips between them.

use super::bvh::{Frustum, LEAF, Stack, Step, Traversal};
use super::hit::{Candidate, Crossing, Cull, Goal, Hit, MOST_FUZZ, SAME_PLACE, Spawn, flush};
use super::mesh::Mesh;
use crate::math::{Mask, Packet, Plain, Real, apart, in_lane, lanes_in, three};
use crate::trace::ray::Ray;
use fearless_simd::{prelude::*, u32x16};
use glam::{DVec3, Vec3};

impl Mesh {
    /// The `incoherent` lanes are traced one by one.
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
            apart!(simd, || self.intersect_alone(ray, &Candidate { lanes: alone, ..*candidate }, spawn, hit));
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
                    let own = if leaving == 0 { 0 } else { leaving & Mask::bits(spawn.triangle.simd_eq(triangle)) };
                    if (inside | doubt) & met & !own == 0 {
                        continue;
                    }
                    let Some(crossing) =
                        self.cross(ray, triangle, V::Mask::of_bits(simd, inside).doubting(doubt), hit.size)
                    else {
                        continue;
                    };
                    let own = own | self.passed_at_seam(triangle, &crossing, leaving & spawn.resumed & met, spawn);
                    let unsure = hit.offer(&Candidate { lanes: met & !own, ..*candidate }, &crossing, spawn);
                    limit = limit.min(hit.limit());
                    if V::BOUNDED && hit.goal == Goal::Nearest {
                        // The rest of the mesh behind a doubtful triangle can add nothing to the doubt.
                        let furthest = crossing.distance.ceiling().min(limit);
                        limit = Real::select(Mask::of_bits(simd, unsure), furthest, limit);
                    }
                }
            }
        }
    }

    /// Whether two triangles have a vertex in common.
    fn adjoin(&self, one: u32, other: u32) -> bool {
        self.triangles.vertices(one).iter().any(|vertex| self.triangles.vertices(other).contains(vertex))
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
    fn inside<V: Real>(&self, frustum: &Frustum<V>, triangle: u32) -> V::Mask {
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
    fn cross<V: Real>(&self, ray: &Ray<V>, triangle: u32, inside: V::Mask, size: V::Base) -> Option<Crossing<V>> {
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

    /// Traces each lane by itself, by the rules of [`Hit::offer`], and offers what they find.
    #[inline(always)]
    fn intersect_alone<V: Real>(&self, ray: &Ray<V>, candidate: &Candidate, spawn: &Spawn<V::Base>, hit: &mut Hit<V>) {
        let (simd, bvh) = (ray.time.simd(), self.single_ray_bvh());
        let mut stack = Stack::default();
        let (origins, directions, times) = (ray.origin.lanes(), ray.direction.lanes(), ray.time.value().to_f32());
        let [limits, offsets, overlaps] = [hit.limit().to_f64(), hit.offset.to_f64(), spawn.overlap.to_f64()];
        let (leaving, (mut found, mut back)) = (spawn.on(candidate.primitive as usize), (0, 0));
        let (mut triangles, mut terms) = (Packet::<u32>::default(), [Packet::<f64>::default(); 3]);
        for lane in lanes_in(candidate.lanes & hit.live) {
            let (origin, direction, bit) = (in_lane(&origins, lane), in_lane(&directions, lane), 1 << lane);
            let start = (spawn.back & bit == 0, spawn.primitive.as_slice()[lane], spawn.triangle.as_slice()[lane]);
            let (mut limit, mut fuzz, speed) = (limits[lane], 0.0, direction.abs().element_sum());
            let visit = std::convert::identity(
                #[inline(always)]
                |triangle: u32, vertices: [Vec3; 3]| {
                    let [a, b, c] = three!(corner => vertices[corner].as_dvec3());
                    let normal = (b - a).cross(c - a);
                    let (slope, size) = (direction.dot(normal), normal.abs().max_element());
                    let (distance, rank) =
                        ((a - origin).dot(normal) / slope, (slope < 0.0, candidate.primitive, triangle));
                    let is_passed = spawn.resumed & bit != 0
                        && distance <= overlaps[lane]
                        && (rank >= start || (leaving & bit != 0 && self.adjoin(triangle, start.2)));
                    if !(distance > 0.0 && distance <= limit)
                        || is_passed
                        || (leaving & bit != 0 && triangle == start.2)
                    {
                        return limit as f32;
                    }
                    if candidate.cull == if slope > 0.0 { Cull::Back } else { Cull::Front } {
                        hit.passed |= bit;
                        return limit as f32;
                    }
                    let (reach, height) = (distance + offsets[lane], DVec3::dot(normal.abs(), a.abs()) / size);
                    let own = ((reach * speed + height) * SAME_PLACE * size / slope.abs()).min(reach * MOST_FUZZ);
                    let (gap, best) =
                        (distance - terms[0][lane], (back & bit == 0, candidate.primitive, triangles[lane]));
                    if found & bit == 0 || if gap.abs() <= f64::min(own, fuzz) { rank > best } else { gap < 0.0 } {
                        (found, back) = (found | bit, if slope > 0.0 { back | bit } else { back & !bit });
                        [terms[0][lane], terms[1][lane], terms[2][lane]] = [distance, slope.abs() / size, height];
                        (triangles[lane], fuzz, limit) = (triangle, own, distance + own);
                    }
                    if hit.goal == Goal::Any { -1.0 } else { limit as f32 }
                },
            );
            bvh.traverse(
                simd,
                &mut stack,
                [origin.as_vec3(), direction.as_vec3()],
                self.key_at(times[lane]),
                limits[lane] as f32,
                visit,
            );
        }
        if found != 0 {
            let [distance, slope, height] = three!(term => V::Base::from_f64(simd, &terms[term]));
            let (meets, back) = (Mask::of_bits(simd, found), Mask::of_bits(simd, back));
            let (triangle, speed) = (u32x16::from_slice(simd, &triangles), ray.direction.magnitude());
            let crossing = Crossing { distance: V::lift(distance), meets, back, triangle, slope, speed, height };
            hit.offer(candidate, &crossing, spawn);
        }
    }
}
