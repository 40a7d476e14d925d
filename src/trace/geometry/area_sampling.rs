//! Points on a primitive, for rays that aim at it. One lane at a time, as each may choose another primitive.
//!
//! A still rectangle, disk or mesh is sampled evenly over its area, and a round sphere over the cone in which it is seen.

use super::Geometry;
use super::plane::Outline;
use super::primitive::Primitive;
use glam::{DAffine3, DVec2, DVec3};
use std::f64::consts::{PI, TAU};

/// A primitive that can be sampled.
pub struct AreaSampler {
    geometry: Geometry,
    to_world: DAffine3,
    /// About its area in the world.
    pub area: f64,
}

fn on_circle(turns: f64) -> DVec2 {
    let (sine, cosine) = libm::sincos(TAU * turns);
    DVec2::new(cosine, sine)
}

impl AreaSampler {
    pub fn of(primitive: &Primitive) -> Option<Self> {
        let to_world = primitive.transform.fixed()?.inverse();
        let [x, y, z] = [to_world.x_axis, to_world.y_axis, to_world.z_axis];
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
            Geometry::Mesh(mesh) if mesh.keys.is_empty() => {
                mesh.running_areas().last()? * (x.cross(y).length() + y.cross(z).length() + z.cross(x).length()) / 3.0
            }
            Geometry::Mesh(_) | Geometry::Quadric(_) => return None,
        };
        (area > 0.0).then(|| Self { geometry: primitive.geometry.clone(), to_world, area })
    }

    /// For a sphere that `from` is outside: the way to its centre, its radius, and 1 - cos of the angle to its rim.
    fn cone(&self, from: DVec3) -> Option<(DVec3, f64, f64)> {
        let Geometry::Sphere(sphere) = &self.geometry else { return None };
        let gap = self.to_world.transform_point3(-sphere.anchor.unwrap_or_default()) - from;
        let radius = sphere.radius() * self.to_world.x_axis.length();
        let square = radius * radius / gap.length_squared();
        (square < 1.0).then(|| (gap, radius, square / (1.0 + (1.0 - square).sqrt())))
    }

    /// The point that (`s`, `t`) in the unit square chooses, and its triangle.
    pub fn sample(&self, from: DVec3, [s, t]: [f64; 2]) -> Option<(DVec3, u32)> {
        let (point, triangle) = match &self.geometry {
            Geometry::Plane(plane) => {
                let place = match plane.outline {
                    Outline::Rectangle { half } => DVec2::from(half.exact()) * (DVec2::new(s, t) * 2.0 - 1.0),
                    Outline::Circle { radius } => on_circle(t) * radius * s.sqrt(),
                    Outline::Endless => return None,
                };
                (DVec3::new(place.x, 0.0, place.y), 0)
            }
            Geometry::Mesh(mesh) => {
                let areas = mesh.running_areas();
                let (triangle, s) = crate::math::choose(areas, s);
                let [a, b, c] = mesh.triangles.vertices_after(triangle as u32, DAffine3::IDENTITY);
                (a.lerp(b.lerp(c, t), s.sqrt()), triangle as u32)
            }
            Geometry::Sphere(_) | Geometry::Quadric(_) => {
                let (gap, radius, cap) = self.cone(from)?;
                let (axis, drop) = (gap.normalize(), s * cap);
                let ((first, second), square) = (axis.any_orthonormal_pair(), drop * (2.0 - drop));
                let across = on_circle(t) * square.sqrt();
                let depth = (radius * radius - gap.length_squared() * square).max(0.0).sqrt();
                let direction = axis * (1.0 - drop) + first * across.x + second * across.y;
                return Some((from + direction * (gap.length() * (1.0 - drop) - depth), 0));
            }
        };
        Some((self.to_world.transform_point3(point), triangle))
    }

    /// The density, in solid angle at `from`, with which it chooses a `point` of a `triangle`.
    pub fn pdf(&self, from: DVec3, point: DVec3, triangle: u32) -> f64 {
        // Each is the normal times the area that has a probability of 1.
        let spread = match &self.geometry {
            Geometry::Plane(_) => self.to_world.x_axis.cross(self.to_world.z_axis).normalize() * self.area,
            Geometry::Mesh(mesh) => {
                let ([a, b, c], areas) = (mesh.triangles.vertices_after(triangle, self.to_world), mesh.running_areas());
                (b - a).cross(c - a) / (2.0 * crate::math::chance(areas, triangle as usize))
            }
            Geometry::Sphere(_) | Geometry::Quadric(_) => {
                return self.cone(from).map_or(0.0, |(_, _, cap)| (TAU * cap).recip());
            }
        };
        let gap = point - from;
        // Squared, it still fits an `f32`. `min` also replaces NaN.
        (gap.length().powi(3) / gap.dot(spread).abs()).min(1e18)
    }
}
