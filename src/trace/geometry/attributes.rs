//! What a mesh is like where rays hit it: the attributes of the three corners, interpolated.

use super::bvh::key_at;
use super::local_hit::{LocalHit, differentiate};
use super::mesh::{Key, Mesh};
use super::tags::Tags;
use crate::math::{LANES, Mask, Packet, Plain, Real, V3, apart, four, lanes_in, three};
use crate::trace::ray::Ray;
use fearless_simd::{prelude::*, u32x16};

impl Mesh {
    #[inline(always)]
    pub(super) fn local_hit<R: Real>(
        &self,
        ray: &Ray<R>,
        distance: R::Sight,
        (triangles, lanes): (u32x16<R::S>, u16),
        tags: &Tags,
    ) -> LocalHit<R> {
        let (mesh, like) = (&self.triangles, distance.value());
        let corners = Corners::of(self, triangles, lanes, ray.time.value());
        let [a, b, c] = corners.gather_moving(&mesh.positions, |key| &key.positions, like);
        let (a, b, c) = (V3(a), V3(b), V3(c));
        let basis @ Basis { first, second, normal, .. } = Basis::new([a, b, c]);
        let distance = differentiate(ray, distance, normal, None);
        let point = ray.at(distance);
        let mut local = LocalHit::new(ray, distance, point, V3::lift(normal), [distance.constant(0.0); 2]);
        // Only the rounding across the triangle counts, so a huge floor gets as small a margin as a small one.
        let weights = V3(three!(axis => normal[axis].abs()));
        let sizes = V3(three!(i => a[i].abs().max(b[i].abs()).max(c[i].abs()) + ray.origin[i].value().abs()));
        local.size = weights.dot(sizes) / weights.largest();
        let has_uvs = tags.needs_uv && !mesh.uvs.is_empty();
        if mesh.normals.is_empty() && !has_uvs && mesh.colors.is_empty() && !tags.needs_second_uv {
            return local;
        }
        let shares = basis.shares(point);
        if !mesh.normals.is_empty() {
            let values = corners.gather_moving(&mesh.normals, |key| &key.normals, like);
            let smooth = V3(three!(axis => blend(&values, axis, shares)));
            // Some files hold zeros in place of normals.
            let usable = Mask::certain(smooth.magnitude().above(1e-6));
            local.shading_normal = Some(V3::select(usable, smooth, local.normal));
            // The mean depth of the point under the corners' tangent planes, on the side that the ray sees.
            let away = smooth.value().dot(normal).above(0.0).bits() ^ local.inside.bits();
            let side = Real::select(Mask::of_bits(like.simd(), away), like.constant(1.0), like.constant(-1.0));
            let depths =
                three!(k => [(([a, b, c][k] - point.value()).dot(V3(values[k])) * side).max(like.constant(0.0))]);
            local.bulge =
                blend::<R::Base, 1>(&depths, 0, [shares[0].value(), shares[1].value()]).max(like.constant(0.0));
        }
        if has_uvs {
            let values = corners.gather(&mesh.uvs, like);
            local.uv = [blend(&values, 0, shares), blend(&values, 1, shares)];
            if const { !R::BOUNDED } && tags.needs_tangents {
                let shading = local.shading_normal.unwrap_or(local.normal).value();
                let shares = [shares[0].value(), shares[1].value()];
                local.tangents = Some(self.tangents(&corners, shading, [first, second], &values, shares));
            }
        }
        if tags.needs_second_uv && !mesh.second_uvs.is_empty() {
            let values = corners.gather(&mesh.second_uvs, like);
            local.second_uv = Some([blend(&values, 0, shares), blend(&values, 1, shares)]);
        }
        if !mesh.colors.is_empty() {
            let values = corners.gather(&mesh.colors, like);
            local.vertex_colour = Some(four!(channel => blend(&values, channel, shares)));
        }
        local
    }

    /// The texture coordinates where all the rays meet one `triangle` of a still mesh, unless it has no area.
    #[inline(always)]
    pub(super) fn uv_on<R: Real>(&self, ray: &Ray<R>, triangle: u32) -> Option<[R; 2]> {
        let (mesh, simd, zero) = (&self.triangles, ray.time.simd(), ray.time.constant(0.0));
        if mesh.uvs.is_empty() {
            return Some([zero; 2]);
        }
        let distance = self.cross(ray, triangle, Mask::of_bits(simd, u16::MAX), zero.value())?.distance;
        let (vertices, corners) = (mesh.vertices_in_place(triangle), mesh.corners[triangle as usize]);
        let basis = Basis::new(three!(k => V3(three!(axis => R::Base::splat_f32(simd, vertices[k][axis])))));
        let values = three!(k => {
            let [u, v] = mesh.uvs[corners[k] as usize];
            [R::Base::splat_f32(simd, u), R::Base::splat_f32(simd, v)]
        });
        let shares = basis.shares(ray.at(distance));
        Some([blend(&values, 0, shares), blend(&values, 1, shares)])
    }

    /// The file's tangent t with w (n x t), or else dp/du and the side of dp/dv, at right angles to the normal n.
    #[inline(always)]
    fn tangents<P: Plain>(
        &self,
        corners: &Corners,
        normal: V3<P>,
        [first, second]: [V3<P>; 2],
        uvs: &[[P; 2]; 3],
        shares: [P; 2],
    ) -> [V3<P>; 2] {
        apart!(shares[0].simd(), || {
            let (normal, one) = (normal.unit(), shares[0].constant(1.0));
            let (tangent, handedness) = if self.triangles.tangents.is_empty() {
                let ([u1, v1], [u2, v2]) =
                    ([uvs[1][0] - uvs[0][0], uvs[1][1] - uvs[0][1]], [uvs[2][0] - uvs[0][0], uvs[2][1] - uvs[0][1]]);
                let inverse = (u1 * v2 - u2 * v1).recip();
                let tangent = (first.scale(v2) - second.scale(v1)).scale(inverse);
                (tangent, normal.cross(tangent).dot((second.scale(u1) - first.scale(u2)).scale(inverse)))
            } else {
                let values = corners.gather(&self.triangles.tangents, one);
                (V3(three!(axis => blend::<P, 4>(&values, axis, shares))), values[0][3])
            };
            let tangent = (tangent - normal.scale(tangent.dot(normal))).unit();
            // Texture coordinates without an area give no direction.
            let tangent = V3::select(tangent.magnitude().below(2.0), tangent, normal.frame()[0]);
            [tangent, normal.cross(tangent).scale(P::select(handedness.below(0.0), -one, one))]
        })
    }
}

/// Two edges of a triangle and their cross product, in units of its size, so that no power of that leaves `f32`.
#[derive(Clone, Copy)]
struct Basis<P> {
    corner: V3<P>,
    unit: P,
    first: V3<P>,
    second: V3<P>,
    normal: V3<P>,
}

impl<P: Plain> Basis<P> {
    #[inline(always)]
    fn new([a, b, c]: [V3<P>; 3]) -> Self {
        let unit = ((b - a).magnitude() + (c - a).magnitude()).recip();
        let (first, second) = ((b - a).scale(unit), (c - a).scale(unit));
        Self { corner: a, unit, first, second, normal: first.cross(second) }
    }

    /// The shares of the second and the third corner in a `point`.
    #[inline(always)]
    fn shares<R: Real<Base = P>>(&self, point: V3<R>) -> [R; 2] {
        let Self { corner, unit, first, second, normal } = *self;
        let (dual, offset) = (normal.scale(unit / normal.dot(normal)), point - V3::lift(corner));
        [offset.dot(V3::lift(second.cross(dual))), offset.dot(V3::lift(dual.cross(first)))]
    }
}

/// One component of the corners' `values`, at the point that has these shares of the second and third corners.
#[inline(always)]
fn blend<R: Real, const N: usize>(values: &[[R::Base; N]; 3], component: usize, shares: [R; 2]) -> R {
    let [a, b, c] = three!(corner => values[corner][component]);
    R::lift(a) + shares[0] * R::lift(b - a) + shares[1] * R::lift(c - a)
}

/// Most packets hit only a few triangles, whose attributes are quicker to spread over their lanes than to gather.
const FEW: usize = 4;

/// The vertex numbers of the triangles that some lanes hit.
struct Corners<'a> {
    mesh: &'a Mesh,
    /// Each triangle's, with the lanes that hit it.
    runs: Packet<([u32; 3], u16)>,
    count: usize,
    times: Option<Packet>,
}

impl<'a> Corners<'a> {
    #[inline(always)]
    fn of<P: Plain>(mesh: &'a Mesh, triangles: u32x16<P::S>, mut lanes: u16, time: P) -> Self {
        let times = if mesh.keys.is_empty() { None } else { Some(time.to_f32()) };
        let (mut corners, numbers) =
            (Self { mesh, runs: Packet::default(), count: 0, times }, <Packet<u32>>::from(triangles));
        while lanes != 0 {
            let triangle = numbers[lanes.trailing_zeros() as usize % LANES];
            let same = Mask::bits(triangles.simd_eq(triangle)) & lanes;
            corners.runs[corners.count % LANES] = (mesh.triangles.corners[triangle as usize], same);
            (corners.count, lanes) = (corners.count + 1, lanes & !same);
        }
        corners
    }

    /// The attribute at each of the three corners.
    #[inline(always)]
    fn gather<P: Plain, const N: usize>(&self, attribute: &[[f32; N]], like: P) -> [[P; N]; 3] {
        apart!(like.simd(), || {
            if self.count > FEW {
                return load(&self.packets(|vertex, _| attribute[vertex]), like);
            }
            let mut values = [[like; N]; 3];
            for corner in 0..3 {
                let first = &attribute[self.runs[0].0[corner] as usize];
                for component in 0..N {
                    values[corner][component] = P::splat_f32(like.token(), first[component]);
                }
            }
            for (vertices, lanes) in &self.runs[1..self.count.max(1)] {
                let mask = Mask::of_bits(like.token(), *lanes);
                for corner in 0..3 {
                    let own = &attribute[vertices[corner] as usize];
                    for component in 0..N {
                        let value = &mut values[corner][component];
                        *value = P::select(mask, P::splat_f32(like.token(), own[component]), *value);
                    }
                }
            }
            values
        })
    }

    /// As [`Corners::gather`], for an attribute that each key of a moving mesh has `of` its own.
    #[inline(always)]
    fn gather_moving<P: Plain>(&self, still: &[[f32; 3]], of: fn(&Key) -> &[[f32; 3]], like: P) -> [[P; 3]; 3] {
        let Some(times) = &self.times else { return self.gather(still, like) };
        let between = |vertex: usize, lane: usize| {
            let (key, share) = key_at(self.mesh.keys.len(), times[lane]);
            let [from, to] = [key, key + 1].map(|key| of(&self.mesh.keys[key])[vertex]);
            [0, 1, 2].map(|axis| from[axis] + (to[axis] - from[axis]) * share)
        };
        load(&self.packets(between), like)
    }

    /// The `value` of each corner's vertex in each lane.
    fn packets<const N: usize>(&self, value: impl Fn(usize, usize) -> [f32; N]) -> [[Packet; N]; 3] {
        let mut packets = [[Packet::default(); N]; 3];
        for (vertices, lanes) in &self.runs[..self.count] {
            for lane in lanes_in(*lanes) {
                let values = three!(corner => value(vertices[corner] as usize, lane));
                for component in 0..N {
                    three!(corner => packets[corner][component][lane] = values[corner][component]);
                }
            }
        }
        packets
    }
}

#[inline(always)]
fn load<P: Plain, const N: usize>(packets: &[[Packet; N]; 3], like: P) -> [[P; N]; 3] {
    let mut values = [[like; N]; 3];
    for corner in 0..3 {
        for component in 0..N {
            values[corner][component] = P::from_f32(like.token(), &packets[corner][component]);
        }
    }
    values
}
