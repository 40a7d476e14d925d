//! Cuts each shape into faces: single surfaces, each in a space of its own. A box has six.

use super::Geometry;
use super::aabb::box_after;
use super::plane::{Outline, Plane};
use super::quadric::Quadric;
use super::shape::Shape;
use super::sphere::Sphere;
use crate::math::Constant;
use glam::{DAffine3, DMat3, DVec2, DVec3, Vec3Swizzles};
use std::sync::Arc;

/// One surface of a shape.
pub struct Face {
    pub geometry: Geometry,
    /// From the surface's space to the shape's.
    pub frame: DAffine3,
    /// The corners of a box round the surface, in its own space, unless it is endless.
    pub bounds: Option<[DVec3; 2]>,
}

const UV_IS_XZ: [DVec2; 2] = [DVec2::ONE, DVec2::ZERO];

/// A `frame` of its own makes it one face among several.
fn flat(outline: Outline, uv: [DVec2; 2], frame: DAffine3) -> Face {
    let half = match outline {
        Outline::Endless => None,
        Outline::Rectangle { half } => Some(DVec2::from(half.exact()).extend(0.0).xzy()),
        Outline::Circle { radius } => Some(DVec3::new(radius, 0.0, radius)),
    };
    let (is_joined, uv) = (frame != DAffine3::IDENTITY, Constant::new([uv[0].x, uv[0].y, uv[1].x, uv[1].y]));
    Face { geometry: Geometry::Plane(Plane { outline, is_joined, uv }), frame, bounds: half.map(|half| [-half, half]) }
}

/// The space of a flat face at `distance` along `outward`, whose x axis is `right`.
fn facing(outward: DVec3, right: DVec3, distance: f64) -> DAffine3 {
    DAffine3::from_cols(right, outward, right.cross(outward), outward * distance)
}

fn cuboid(size: DVec3) -> Vec<Face> {
    let (x, y, z) = (DVec3::X, DVec3::Y, DVec3::Z);
    let face = |(outward, right): (DVec3, DVec3)| {
        let frame = facing(outward, right, size.dot(outward.abs()) / 2.0);
        let sides = DVec2::new(size.dot(right.abs()), size.dot(frame.matrix3.z_axis.abs()));
        // Seen from outside, z runs down the face.
        let uv = [DVec2::new(1.0, -1.0) / sides, DVec2::splat(0.5)];
        flat(Outline::Rectangle { half: Constant::new(sides / 2.0) }, uv, frame)
    };
    [(z, x), (-z, -x), (x, -z), (-x, z), (y, x), (-y, x)].map(face).into()
}

fn cone(bottom: f64, top: f64, height: f64, caps: bool) -> Vec<Face> {
    // The radius at y is middle + flare y.
    let (middle, flare) = ((bottom + top) / 2.0, (top - bottom) / height);
    let (half, widest) = (DVec3::new(f64::INFINITY, height / 2.0, f64::INFINITY), bottom.max(top));
    let side = Quadric {
        square: DMat3::from_diagonal(DVec3::new(1.0, -flare * flare, 1.0)),
        linear: DVec3::Y * (-middle * flare),
        constant: -middle * middle,
        clip: [-half, half],
        v: [1.0 / height, 0.5],
        radii: Some([bottom, top]),
    };
    let corner = DVec3::new(widest, half.y, widest);
    let side = Face {
        geometry: Geometry::Quadric(Box::new(side)),
        frame: DAffine3::IDENTITY,
        bounds: Some([-corner, corner]),
    };
    let ends = [(bottom, DVec3::NEG_Y), (top, DVec3::Y)].into_iter().filter(|&(radius, _)| caps && radius > 0.0);
    let cap = |(radius, outward)| {
        let uv = [DVec2::new(0.5, -0.5) / radius, DVec2::splat(0.5)];
        flat(Outline::Circle { radius }, uv, facing(outward, DVec3::X, half.y))
    };
    std::iter::once(side).chain(ends.map(cap)).collect()
}

pub fn faces(shape: &Shape) -> Vec<Face> {
    let frame = DAffine3::IDENTITY;
    let face = match *shape {
        Shape::Cuboid { size } => return cuboid(size),
        Shape::Cone { bottom_radius, top_radius, height, caps } => {
            return cone(bottom_radius, top_radius, height, caps);
        }
        Shape::Deforming(_) => unreachable!("a shape is posed before it is cut"),
        Shape::Mesh(ref mesh) if mesh.triangles.corners.is_empty() => return Vec::new(),
        Shape::Mesh(ref mesh) => Face {
            geometry: Geometry::Mesh(Arc::clone(mesh)),
            frame: DAffine3::from_translation(mesh.triangles.origin),
            bounds: Some([mesh.bvh.bounds.low.as_dvec3(), mesh.bvh.bounds.high.as_dvec3()]),
        },
        Shape::Sphere { radius } => {
            let corner = DVec3::splat(radius);
            Face { geometry: Geometry::Sphere(Sphere::new(radius)), frame, bounds: Some([-corner, corner]) }
        }
        Shape::Plane { size: None } => flat(Outline::Endless, UV_IS_XZ, frame),
        Shape::Plane { size: Some(size) } => {
            flat(Outline::Rectangle { half: Constant::new(DVec2::from(size) / 2.0) }, UV_IS_XZ, frame)
        }
        Shape::Disk { radius } => flat(Outline::Circle { radius }, UV_IS_XZ, frame),
        Shape::Quadric { coefficients: [xx, yy, zz, xy, xz, yz, x, y, z, constant], clip } => {
            let quadric = Quadric {
                square: DMat3::from_cols_array(&[2.0 * xx, xy, xz, xy, 2.0 * yy, yz, xz, yz, 2.0 * zz]) * 0.5,
                linear: DVec3::new(x, y, z) / 2.0,
                constant,
                clip: clip.unwrap_or([DVec3::NEG_INFINITY, DVec3::INFINITY]),
                v: [1.0, 0.0],
                radii: None,
            };
            Face { geometry: Geometry::Quadric(Box::new(quadric)), frame, bounds: clip }
        }
    };
    vec![face]
}

impl Face {
    /// The corners of a box round the surface after `map`, which starts from the surface's own space.
    pub fn bounds_after(&self, map: DAffine3) -> Option<[DVec3; 2]> {
        let Geometry::Sphere(sphere) = self.geometry else { return self.bounds.map(|bounds| box_after(bounds, map)) };
        let half = DVec3::from([0, 1, 2].map(|row| map.matrix3.row(row).length())) * sphere.radius();
        Some([map.translation - half, map.translation + half])
    }
}
