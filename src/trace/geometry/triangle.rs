//! Where rays meet a mesh, and what the mesh is like there.
//!
//! The test is that of Woop, Benthin and Wald (2013): vertices are sheared so that the ray runs along an axis. Two
//! triangles then see the same rounded vertices and opposite signs on their shared edge, so no ray slips between them.

use super::bvh::{Frustum, LEAF, Step, Traversal};
use super::hit::{Candidate, Hit};
use super::local_hit::{LocalHit, differentiate};
use super::mesh::{Mesh, Triangles};
use crate::math::{Mask, Packet, Plain, Real, V3, four, lanes_in, three};
use crate::trace::ray::Ray;
use fearless_simd::{prelude::*, u32x16};
use glam::{DVec3, Vec3};

impl Mesh {
    /// `leaving` holds the triangles that the rays start on.
    #[inline(always)]
    pub(super) fn intersect<V: Real>(
        &self,
        ray: &Ray<V>,
        leaving: Option<u32x16<V::S>>,
        candidate: Candidate,
        hit: &mut Hit<V>,
    ) {
        let mut waiting = candidate.lanes & self.bvh.may_intersect(ray, hit.distance);
        while let Some(frustum) = Frustum::take(ray, &mut waiting) {
            hit.give_up(candidate, frustum.too_wide);
            let mut traversal = Traversal::new(&self.bvh, &frustum);
            let mut lanes = frustum.lanes;
            while let Some(step) = traversal.next(&frustum, lanes & hit.live, hit.distance, true) {
                match step {
                    Step::Leaf(triangles, lanes) => {
                        // All are tested before any is followed up, so that their vertices are fetched together.
                        let (mut met, mut count) = ([(0, 0, 0); LEAF], 0);
                        for &triangle in triangles {
                            let inside = self.inside(&frustum, triangle);
                            met[count % LEAF] = (triangle, inside.bits(), inside.doubt());
                            count += usize::from((inside.bits() | inside.doubt()) & lanes != 0);
                        }
                        for &(triangle, inside, doubt) in &met[..count] {
                            let own = leaving.map_or(
                                0,
                                #[inline(always)]
                                |own| Mask::bits(own.simd_eq(triangle)),
                            );
                            let inside = V::Mask::of_bits(ray.time.simd(), inside).doubting(doubt);
                            self.offer(ray, triangle, inside, Candidate { lanes: lanes & !own, ..candidate }, hit);
                        }
                    }
                    Step::Crowded(crowded) => {
                        hit.give_up(candidate, crowded);
                        lanes &= !crowded;
                    }
                }
            }
        }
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

    /// Offers the triangle to the lanes that are `inside` it.
    #[inline(always)]
    fn offer<V: Real>(&self, ray: &Ray<V>, triangle: u32, inside: V::Mask, candidate: Candidate, hit: &mut Hit<V>) {
        if (inside.bits() | inside.doubt()) & candidate.lanes == 0 {
            return;
        }
        let vertices = self.triangles.vertices_in_place(triangle);
        // From the plane's equation, whose rounding is small across the plane even when the triangle is huge.
        let [a, b, c] = three!(corner => Vec3::from(*vertices[corner]).as_dvec3());
        let normal = (b - a).cross(c - a);
        let distance = -(ray.origin.dot_constant(normal) - normal.dot(a)) / ray.direction.dot_constant(normal);
        if normal != DVec3::ZERO {
            hit.offer(candidate, triangle, distance, inside & distance.above(0.0));
        }
    }

    #[inline(always)]
    pub(super) fn local_hit<R: Real>(
        &self,
        ray: &Ray<R>,
        distance: R::Sight,
        triangles: u32x16<R::S>,
        lanes: u16,
    ) -> LocalHit<R> {
        let (mesh, like) = (&self.triangles, distance.value());
        let corners = Corners::of(mesh, triangles.as_slice(), lanes);
        let [a, b, c] = corners.gather(&mesh.positions, like);
        let (a, b, c) = (V3(a), V3(b), V3(c));
        // In units of the triangle's size, so that no power of it leaves the range of `f32`.
        let unit = ((b - a).magnitude() + (c - a).magnitude()).recip();
        let (first, second) = ((b - a).scale(unit), (c - a).scale(unit));
        let normal = first.cross(second);
        let distance = differentiate(ray, distance, normal, None);
        let point = ray.at(distance);
        // Only the rounding across the triangle counts, so a huge floor gets as small a margin as a small one.
        let weights = V3(three!(axis => normal[axis].abs()));
        let sizes = V3(three!(i => a[i].abs().max(b[i].abs()).max(c[i].abs()) + ray.origin[i].value().abs()));
        let size = weights.dot(sizes) / weights[0].max(weights[1]).max(weights[2]);
        let mut local_hit =
            LocalHit { size, ..LocalHit::new(ray, distance, point, V3::lift(normal), [distance.constant(0.0); 2]) };
        if mesh.normals.is_empty() && mesh.uvs.is_empty() && mesh.colors.is_empty() {
            return local_hit;
        }
        let (dual, offset) = (normal.scale(unit / normal.dot(normal)), point - V3::lift(a));
        let shares = [offset.dot(V3::lift(second.cross(dual))), offset.dot(V3::lift(dual.cross(first)))];
        if !mesh.normals.is_empty() {
            let values = corners.gather(&mesh.normals, like);
            let smooth = V3(three!(axis => blend(&values, axis, shares)));
            // Some files hold zeros in place of normals.
            let usable = Mask::certain(smooth.magnitude().above(1e-6));
            local_hit.shading_normal = Some(V3::select(usable, smooth, local_hit.normal));
        }
        if !mesh.uvs.is_empty() {
            let values = corners.gather(&mesh.uvs, like);
            local_hit.uv = [blend(&values, 0, shares), blend(&values, 1, shares)];
        }
        if !mesh.colors.is_empty() {
            let values = corners.gather(&mesh.colors, like);
            let [red, green, blue, alpha] = four!(channel => blend(&values, channel, shares));
            local_hit.vertex_colour = Some([red, green, blue, alpha]);
        }
        local_hit
    }
}

/// One component of the corners' `values`, at the point that has these shares of the second and third corners.
#[inline(always)]
fn blend<R: Real, const N: usize>(values: &[[R::Base; N]; 3], component: usize, shares: [R; 2]) -> R {
    let [a, b, c] = three!(corner => values[corner][component]);
    R::lift(a) + shares[0] * R::lift(b - a) + shares[1] * R::lift(c - a)
}

/// The vertex numbers of each lane's triangle.
struct Corners {
    numbers: Packet<[u32; 3]>,
    lanes: u16,
}

impl Corners {
    #[inline(always)]
    fn of(mesh: &Triangles, triangles: &[u32], lanes: u16) -> Self {
        let mut numbers = Packet::default();
        for lane in lanes_in(lanes) {
            numbers[lane] = mesh.corners[triangles[lane] as usize];
        }
        Self { numbers, lanes }
    }

    /// The attribute at each of the three corners.
    #[inline(always)]
    fn gather<P: Plain, const N: usize>(&self, attribute: &[[f32; N]], like: P) -> [[P; N]; 3] {
        let (packets, mut values) = (self.packets(attribute), [[like; N]; 3]);
        for corner in 0..3 {
            for component in 0..N {
                values[corner][component] = P::from_f32(like.token(), &packets[corner][component]);
            }
        }
        values
    }

    fn packets<const N: usize>(&self, attribute: &[[f32; N]]) -> [[Packet; N]; 3] {
        let mut packets = [[Packet::default(); N]; 3];
        for lane in lanes_in(self.lanes) {
            let values = three!(corner => &attribute[self.numbers[lane][corner] as usize]);
            for component in 0..N {
                three!(corner => packets[corner][component][lane] = values[corner][component]);
            }
        }
        packets
    }
}
