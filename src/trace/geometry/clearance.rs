//! How near a light comes to a primitive, which limits how bright the primitive can look.

use super::Geometry;
use super::aabb::box_after;
use super::bvh::Floor;
use super::mesh::Mesh;
use super::primitive::Primitive;
use glam::{DAffine3, DMat3, DVec3};

/// Beyond this share of its diagonal, a box stands for the primitive in it.
const FAR_FROM_PRIMITIVE: f64 = 1.0 / 16.0;
/// A box of triangles that looks smaller than this from the light stands for them. That bounds the search.
const SMALL_ANGLE: f64 = 1.0 / 8.0;
/// A light lies in a plane if the camera sees them less than this angle apart: a few roundings of an `f32`.
const IN_PLANE: f64 = 1e-6;

impl Primitive {
    /// The distance within which a light makes a bright spot on the primitive, and does not light it as a whole.
    fn near(&self) -> f64 {
        self.bounds.map_or(0.0, |[low, high]| FAR_FROM_PRIMITIVE * low.distance(high))
    }

    /// About the distance from `light` to the nearest point that it can shine on, erring low. A light in the plane of
    /// a flat surface only grazes it, and counts as infinitely far.
    pub fn clearance(&self, light: DVec3) -> f64 {
        self.distance(light, IN_PLANE * light.length())
    }

    /// About the distance from `light` to the surface, erring low, but for planes that it is less than `grazing` from.
    pub fn distance(&self, light: DVec3, grazing: f64) -> f64 {
        let to_box = self.bounds.map_or(0.0, |bounds| to_box(light, bounds));
        if to_box > self.near() {
            return to_box;
        }
        let to_surface = |map: DAffine3| {
            let point = map.transform_point3(light) + self.anchor();
            match &self.geometry {
                Geometry::Plane(_) => unless_grazing(point.y.abs() / map.matrix3.row(1).length(), grazing),
                Geometry::Sphere(sphere) => {
                    to_quadric(map.matrix3, DMat3::IDENTITY, point, point.dot(point) - sphere.radius().powi(2))
                }
                Geometry::Quadric(quadric) => {
                    let half_gradient = quadric.square * point + quadric.linear;
                    let value = (half_gradient + quadric.linear).dot(point) + quadric.constant;
                    to_quadric(map.matrix3, quadric.square, half_gradient, value)
                }
                Geometry::Mesh(mesh) => to_mesh(light, mesh, map.inverse(), grazing),
            }
        };
        self.transform.keyframes().into_iter().map(to_surface).fold(f64::INFINITY, f64::min).max(to_box)
    }
}

fn to_box(point: DVec3, [low, high]: [DVec3; 2]) -> f64 {
    (low - point).max(point - high).max(DVec3::ZERO).length()
}

fn unless_grazing(height: f64, grazing: f64) -> f64 {
    if height >= grazing { height } else { f64::INFINITY }
}

/// The shortest step in the world that could take a quadric's equation from `value` to zero. A step of length d changes
/// it by at most 2 slope d + bend d^2.
fn to_quadric(to_surface: DMat3, square: DMat3, half_gradient: DVec3, value: f64) -> f64 {
    let slope = (to_surface.transpose() * half_gradient).length();
    let bend = ((to_surface.transpose() * square * to_surface).abs() * DVec3::ONE).max_element();
    // `max` replaces the NaN at the apex of a cone.
    (value.abs() / (slope + (slope * slope + bend * value.abs()).sqrt())).max(0.0)
}

fn to_mesh(light: DVec3, mesh: &Mesh, to_world: DAffine3, grazing: f64) -> f64 {
    let of_box = |corners| {
        let [low, high] = box_after(corners, to_world);
        let least = to_box(light, [low, high]);
        Floor { least, will_do: low.distance(high) < SMALL_ANGLE * least }
    };
    mesh.bvh.least(&of_box, &|triangle| to_triangle(light, mesh.triangles.vertices_after(triangle, to_world), grazing))
}

fn to_triangle(light: DVec3, [a, b, c]: [DVec3; 3], grazing: f64) -> f64 {
    let normal = (b - a).cross(c - a).normalize_or_zero();
    let height = unless_grazing((light - a).dot(normal).abs(), grazing);
    let edges = [(a, b - a), (b, c - b), (c, a - c)].map(|(start, edge)| (light - start, edge));
    if height.is_infinite() || edges.iter().all(|&(gap, edge)| edge.cross(gap).dot(normal) >= 0.0) {
        return height;
    }
    let to_edge = |(gap, edge): (DVec3, DVec3)| gap.distance(edge * (gap.dot(edge) / edge.dot(edge)).clamp(0.0, 1.0));
    edges.map(to_edge).into_iter().fold(f64::INFINITY, f64::min)
}
