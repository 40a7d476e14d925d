//! Traces rays that share nothing, through the triangles of one mesh or of several.

use super::bvh::{LoneRays, SingleRayBvh};
use super::hit::{Candidate, Crossing, Cull, Goal, Hit, MOST_FUZZ, SAME_PLACE, Spawn};
use super::local_hit::ROUNDINGS;
use super::mesh::Mesh;
use crate::math::{Mask, Packet, Plain, Real, apart, in_lane, lanes_in, three};
use crate::trace::ray::Ray;
use fearless_simd::{prelude::*, u32x16};
use glam::{DAffine3, DVec3, Vec3};
use std::sync::Arc;

/// One of the meshes in a hierarchy.
pub struct Member<M = Arc<Mesh>> {
    pub mesh: M,
    pub primitive: u32,
    pub is_one_sided: bool,
    /// The hierarchy's number of its first triangle.
    pub first: u32,
    /// From its space to the hierarchy's, where those differ, and whether that turns it inside out.
    pub map: Option<(DAffine3, bool)>,
}

/// The members of a hierarchy, in the order of their triangles.
#[derive(Clone, Copy)]
pub enum Members<'a> {
    One(&'a Member<&'a Mesh>),
    Several(&'a [Member]),
}

impl<'a> Members<'a> {
    /// The one that has the triangle with this `number`.
    #[inline(always)]
    fn with(self, number: u32) -> Member<&'a Mesh> {
        match self {
            Self::One(member) => Member { ..*member },
            Self::Several(all) => {
                let Member { ref mesh, primitive, is_one_sided, first, map } =
                    all[all.partition_point(|member| member.first <= number) - 1];
                Member { mesh, primitive, is_one_sided, first, map }
            }
        }
    }

    /// The number of the triangle that each of some `lanes` starts on, or `u32::MAX` if it is not a member's.
    #[inline(always)]
    fn starts<P: Plain>(self, spawn: &Spawn<P>, mut lanes: u16) -> Packet<u32> {
        let mut numbers = u32x16::splat(spawn.triangle.simd, u32::MAX);
        while let Some(lane) = lanes_in(lanes).next() {
            let primitive = spawn.primitive.as_slice()[lane];
            let first = match self {
                Self::One(member) => (member.primitive == primitive).then_some(member.first),
                Self::Several(all) => {
                    all.binary_search_by_key(&primitive, |member| member.primitive).ok().map(|at| all[at].first)
                }
            };
            let alike = spawn.primitive.simd_eq(primitive);
            if let Some(first) = first {
                numbers = alike.select(spawn.triangle + first, numbers);
            }
            lanes &= !Mask::bits(alike);
        }
        numbers.into()
    }
}

/// Traces each of some `lanes` by the rules of [`Hit::offer`], and offers what they find. They pass through the side
/// of a one-sided member that `cull` names.
#[inline(always)]
pub fn intersect<V: Real>(
    (bvh, members): (&SingleRayBvh, Members),
    ray: &Ray<V>,
    (lanes, cull): (u16, Cull),
    spawn: &Spawn<V::Base>,
    hit: &mut Hit<V>,
) {
    apart!(ray.time.simd(), || {
        let (simd, lanes) = (ray.time.simd(), lanes & hit.live);
        let rays = LoneRays {
            origin: three!(axis => ray.origin[axis].value().to_f32()),
            direction: three!(axis => ray.direction[axis].value().to_f32()),
            time: ray.time.value().to_f32(),
            limit: hit.limit().to_f32(),
            start: members.starts(spawn, lanes),
        };
        let (origins, directions) = (ray.origin.lanes(), ray.direction.lanes());
        let [mut limits, offsets, overlaps] = [hit.limit().to_f64(), hit.offset.to_f64(), spawn.overlap.to_f64()];
        let (mut found, mut back, mut culled, mut fuzzes) = (0, 0, hit.culled.to_f64(), Packet::<f64>::default());
        let (mut numbers, mut terms) = ([Packet::<u32>::default(); 2], [Packet::<f64>::default(); 3]);
        let visit = std::convert::identity(
            #[inline(always)]
            |lane: usize, number: u32, vertices: [Vec3; 3]| {
                let (origin, direction, bit) = (in_lane(&origins, lane), in_lane(&directions, lane), 1 << lane);
                let start = (spawn.back & bit == 0, spawn.primitive.as_slice()[lane], spawn.triangle.as_slice()[lane]);
                let (limit, fuzz, speed) = (&mut limits[lane], &mut fuzzes[lane], direction.abs().element_sum());
                let Member { mesh, primitive, is_one_sided, first, map } = members.with(number);
                let triangle = number - first;
                let [a, b, c] = match map {
                    Some((map, _)) => mesh.triangles.vertices_after(triangle, map),
                    None => three!(corner => vertices[corner].as_dvec3()),
                };
                let normal = if let Some((_, true)) = map { (c - a).cross(b - a) } else { (b - a).cross(c - a) };
                let (slope, size) = (direction.dot(normal), normal.abs().max_element());
                let (distance, rank) = ((a - origin).dot(normal) / slope, (slope < 0.0, primitive, triangle));
                let is_passed = spawn.resumed & bit != 0
                    && distance <= overlaps[lane]
                    && (rank >= start || (primitive == start.1 && mesh.adjoin(triangle, start.2)));
                // The hierarchy's space rounds an origin by more than the ray was lifted off its surface.
                let is_underfoot = map.is_some()
                    && spawn.resumed & bit == 0
                    && (distance * slope).abs() <= normal.abs().dot(origin.abs()) * (ROUNDINGS * V::Base::ROUNDING);
                if !(distance > 0.0 && distance <= *limit) || is_passed || is_underfoot {
                    return *limit as f32;
                }
                if is_one_sided && cull == if slope > 0.0 { Cull::Back } else { Cull::Front } {
                    culled[lane] = distance.min(culled[lane]);
                    return *limit as f32;
                }
                let (reach, height) = (distance + offsets[lane], DVec3::dot(normal.abs(), a.abs()) / size);
                let own = ((reach * speed + height) * SAME_PLACE * size / slope.abs()).min(reach * MOST_FUZZ);
                let (gap, best) = (distance - terms[0][lane], (back & bit == 0, numbers[0][lane], numbers[1][lane]));
                if found & bit == 0 || if gap.abs() <= f64::min(own, *fuzz) { rank > best } else { gap < 0.0 } {
                    (found, back) = (found | bit, if slope > 0.0 { back | bit } else { back & !bit });
                    [terms[0][lane], terms[1][lane], terms[2][lane]] = [distance, slope.abs() / size, height];
                    (numbers[0][lane], numbers[1][lane], *fuzz, *limit) = (primitive, triangle, own, distance + own);
                }
                if hit.goal == Goal::Any { -1.0 } else { *limit as f32 }
            },
        );
        bvh.traverse(simd, (&rays, lanes), visit);
        hit.culled = V::Base::from_f64(simd, &culled);
        let [distance, slope, height] = three!(term => V::Base::from_f64(simd, &terms[term]));
        let (meets, back) = (Mask::of_bits(simd, found), Mask::of_bits(simd, back));
        let (triangle, speed) = (u32x16::from_slice(simd, &numbers[1]), ray.direction.magnitude());
        let crossing = Crossing { distance: V::lift(distance), meets, back, triangle, slope, speed, height };
        while found != 0 {
            let primitive = numbers[0][found.trailing_zeros() as usize];
            let lanes = Mask::bits(u32x16::from_slice(simd, &numbers[0]).simd_eq(primitive)) & found;
            hit.offer(&Candidate { primitive, lanes, cull: Cull::Neither, peak: [0.0; 3] }, &crossing, spawn);
            found &= !lanes;
        }
    });
}
