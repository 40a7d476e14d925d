//! Points on a primitive, for rays that aim at it.
//!
//! A still rectangle, disk, cone or mesh is sampled evenly over its area, and a round sphere over the cone in which it is
//! seen.

use super::Geometry;
use super::mesh::Mesh;
use super::plane::Outline;
use super::primitive::Primitive;
use super::sphere::Sphere;
use crate::math::{Packet, Plain, V3, apart, chance, choose, lanes_in, three};
use crate::trace::transform::apply;
use glam::{DAffine3, DVec3, Vec3};
use std::f64::consts::{PI, TAU};

/// A primitive that can be sampled.
pub struct AreaSampler {
    geometry: Geometry,
    to_world: DAffine3,
    is_opaque: bool,
    /// About its area in the world.
    pub area: f64,
}

impl AreaSampler {
    pub fn of(primitive: &Primitive) -> Option<Self> {
        let to_world = primitive.transform.fixed()?.inverse();
        let [x, y, z] = [to_world.x_axis, to_world.y_axis, to_world.z_axis];
        let stretch = (x.cross(y).length() + y.cross(z).length() + z.cross(x).length()) / 3.0;
        let area = match &primitive.geometry {
            Geometry::Plane(plane) => match plane.outline {
                Outline::Endless => return None,
                Outline::Rectangle { half } => 4.0 * half.exact()[0] * half.exact()[1] * x.cross(z).length(),
                Outline::Circle { radius } => PI * radius * radius * x.cross(z).length(),
            },
            Geometry::Sphere(sphere) => {
                let metric = to_world.matrix3.transpose() * to_world.matrix3;
                let is_round = metric.abs_diff_eq(glam::DMat3::IDENTITY * x.dot(x), 1e-9 * x.dot(x));
                is_round.then(|| 4.0 * PI * sphere.radius().powi(2) * x.dot(x))?
            }
            Geometry::Quadric(quadric) => quadric.area()? * stretch,
            Geometry::Mesh(mesh) if mesh.keys.is_empty() => mesh.running_areas().last()? * stretch,
            Geometry::Mesh(_) => return None,
        };
        let is_opaque = primitive.tags.is_opaque;
        (area > 0.0).then(|| Self { geometry: primitive.geometry.clone(), to_world, is_opaque, area })
    }

    /// Whether a few points tell if any of it is in view. Most of a tube can be far outside the picture.
    pub fn is_compact(&self) -> bool {
        !matches!(self.geometry, Geometry::Quadric(_))
    }

    /// For a sphere: the way to its centre, the square of its radius, and 1 - cos of the angle to its rim, or 0 inside it.
    #[inline(always)]
    fn cone<P: Plain>(&self, sphere: &Sphere, from: &V3<P>) -> (V3<P>, f64, P) {
        let gap = -(*from - self.to_world.transform_point3(-sphere.anchor.unwrap_or_default()));
        let square = sphere.radius().powi(2) * self.to_world.x_axis.length_squared();
        let sine = gap.dot(gap).recip() * square;
        (gap, square, (sine / ((-sine + 1.0).sqrt() + 1.0)).only(sine.below(1.0)))
    }

    /// In some `lanes`, the way `from` there to the point that (`s`, `t`) in the unit square chooses, and its triangle.
    /// The way is zero from inside a sphere, and where a cone's wall hides the point from close by.
    #[inline(always)]
    pub fn sample<P: Plain>(&self, from: &V3<P>, [s, t]: [P; 2], lanes: u16) -> (V3<P>, Packet<u32>) {
        apart!(s.simd(), || {
            let (DAffine3 { matrix3, translation }, mut triangles) = (self.to_world, Packet::default());
            let gap = match &self.geometry {
                Geometry::Plane(plane) => {
                    let [x, z] = match plane.outline {
                        Outline::Rectangle { half } => {
                            [(s * 2.0 - 1.0) * half.exact()[0], (t * 2.0 - 1.0) * half.exact()[1]]
                        }
                        Outline::Circle { radius } => {
                            [t.cos_turns() * s.sqrt() * radius, t.sin_turns() * s.sqrt() * radius]
                        }
                        Outline::Endless => unreachable!("an endless plane has no sampler"),
                    };
                    V3::along(matrix3.x_axis, x) + V3::along(matrix3.z_axis, z) + translation - *from
                }
                Geometry::Mesh(mesh) => {
                    let points = self.on_mesh(mesh, &[s.to_f64(), t.to_f64()], lanes, &mut triangles);
                    V3(three!(axis => P::from_f64(s.simd(), &points[axis]))) - *from
                }
                Geometry::Sphere(sphere) => {
                    let (gap, square, cap) = self.cone(sphere, from);
                    let (drop, length) = (s * cap, gap.dot(gap).sqrt());
                    let (axis, across) = (gap.scale(length.recip()), (drop * (-drop + 2.0)).sqrt());
                    let ([first, second], miss) = (axis.frame(), across * length);
                    let depth = (-miss * miss + square).max(s.constant(0.0)).sqrt();
                    let direction = axis.scale(-drop + 1.0)
                        + first.scale(across * t.cos_turns())
                        + second.scale(across * t.sin_turns());
                    // From inside there is nowhere to aim.
                    direction.scale((length * (-drop + 1.0) - depth).only(cap.above(0.0)))
                }
                Geometry::Quadric(quadric) => {
                    let point = quadric.point_on_cone(quadric.radii.expect("only a cone has a sampler"), [s, t]);
                    let gap = apply(&matrix3, point) + translation - *from;
                    // A shadow ray could not tell the far wall of a thin tube from the near one.
                    if self.is_opaque { gap.only(!quadric.hides(point, apply(&matrix3.inverse(), gap))) } else { gap }
                }
            };
            (gap, triangles)
        })
    }

    fn on_mesh(
        &self,
        mesh: &Mesh,
        [s, t]: &[Packet<f64>; 2],
        lanes: u16,
        triangles: &mut Packet<u32>,
    ) -> [Packet<f64>; 3] {
        let mut points = [Packet::default(); 3];
        for lane in lanes_in(lanes) {
            let (triangle, s) = choose(mesh.running_areas(), s[lane]);
            let [a, b, c] =
                three!(corner => Vec3::from(*mesh.triangles.vertices_in_place(triangle as u32)[corner]).as_dvec3());
            let point = self.to_world.transform_point3(a.lerp(b.lerp(c, t[lane]), s.sqrt()));
            three!(axis => points[axis][lane] = point[axis]);
            triangles[lane] = triangle as u32;
        }
        points
    }

    /// The density, in solid angle, with which it chooses the points at this `gap` `from` some `lanes`, on `triangles`.
    #[inline(always)]
    pub fn pdf<P: Plain>(&self, [from, gap]: [&V3<P>; 2], triangles: &[u32], lanes: u16) -> P {
        apart!(gap[0].simd(), || {
            // Each is the normal times the area that has a probability of 1.
            let spread = match &self.geometry {
                Geometry::Plane(_) => {
                    V3::constant(gap[0], self.to_world.x_axis.cross(self.to_world.z_axis).normalize() * self.area)
                }
                Geometry::Mesh(mesh) => {
                    let spreads = self.spreads(mesh, triangles, lanes);
                    V3(three!(axis => P::from_f64(gap[0].simd(), &spreads[axis])))
                }
                Geometry::Sphere(sphere) => {
                    let cap = self.cone(sphere, from).2;
                    return (cap * TAU).recip().min(cap.constant(1e18)).only(cap.above(0.0));
                }
                Geometry::Quadric(quadric) => {
                    let (DAffine3 { matrix3, translation }, area) = (self.to_world, quadric.area().unwrap_or_default());
                    let inverse = matrix3.inverse();
                    let point = apply(&inverse, *from - translation + *gap);
                    let normal = quadric.half_gradient(point).unit();
                    apply(&(inverse.transpose() * (matrix3.determinant() * area)), normal)
                }
            };
            // Squared, it still fits an `f32`. `min` also replaces NaN.
            (gap.dot(*gap) / gap.unit().dot(spread).abs()).min(gap[0].constant(1e18))
        })
    }

    fn spreads(&self, mesh: &Mesh, triangles: &[u32], lanes: u16) -> [Packet<f64>; 3] {
        let (mut spreads, mut last) = ([Packet::default(); 3], (u32::MAX, DVec3::ZERO));
        for lane in lanes_in(lanes) {
            if triangles[lane] != last.0 {
                let [a, b, c] = mesh.triangles.vertices_after(triangles[lane], self.to_world);
                last = (
                    triangles[lane],
                    (b - a).cross(c - a) / (2.0 * chance(mesh.running_areas(), triangles[lane] as usize)),
                );
            }
            three!(axis => spreads[axis][lane] = last.1[axis]);
        }
        spreads
    }
}
