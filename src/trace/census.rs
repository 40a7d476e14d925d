//! Counts and measures the objects of a scene. Instances of a mesh share the work wherever they can.

use super::geometry::{Floor, Mesh, Shape, box_after, enclose, faces};
use super::object::Object;
use glam::{DAffine3, DMat3, DVec3};
use std::collections::HashMap;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Census {
    pub objects: u64,
    /// Those of each instance are counted.
    pub triangles: u64,
    /// The area of the triangles.
    pub area: f64,
    /// The corners of a box round all that is not endless.
    pub bounds: Option<[DVec3; 2]>,
}

/// The objects as they stand at `time`, in seconds.
pub(crate) fn census(objects: &[Object], time: f64) -> Census {
    let mut census = Census { objects: objects.len() as u64, bounds: bounds(objects, time), ..Census::default() };
    let mut areas = HashMap::new();
    for object in objects {
        let Shape::Mesh(mesh) = &object.shape.posed(time, 0.0) else { continue };
        let matrix = (object.pose)(time).matrix3;
        let (factor, matrix) = even_growth(matrix).map_or((1.0, matrix), |factor| (factor, DMat3::IDENTITY));
        census.area += factor * *areas.entry(key(mesh, matrix)).or_insert_with(|| area(mesh, matrix));
        census.triangles += mesh.triangles.corners.len() as u64;
    }
    census
}

/// The corners of a box round all that is not endless, at `time`.
pub(crate) fn bounds(objects: &[Object], time: f64) -> Option<[DVec3; 2]> {
    let mut extents = HashMap::new();
    let of_object = |object: &Object| {
        let pose = (object.pose)(time);
        match &object.shape.posed(time, 0.0) {
            Shape::Mesh(mesh) if !mesh.triangles.corners.is_empty() => {
                let extent = extents.entry(key(mesh, pose.matrix3)).or_insert_with(|| extent(mesh, pose.matrix3));
                Some(extent.map(|corner| corner + pose.transform_point3(mesh.triangles.origin)))
            }
            shape => faces(shape).iter().filter_map(|face| face.bounds_after(pose * face.frame)).reduce(enclose),
        }
    };
    objects.iter().filter_map(of_object).reduce(enclose)
}

fn key(mesh: &Mesh, matrix: DMat3) -> (*const Mesh, [u64; 9]) {
    (mesh, matrix.to_cols_array().map(f64::to_bits))
}

/// What `matrix` multiplies every area by, if it only turns and scales evenly, to the precision of a file's `f32`.
fn even_growth(matrix: DMat3) -> Option<f64> {
    let metric = matrix.transpose() * matrix;
    let factor = (metric.x_axis.x + metric.y_axis.y + metric.z_axis.z) / 3.0;
    metric.abs_diff_eq(DMat3::IDENTITY * factor, 1e-6 * factor).then_some(factor)
}

fn area(mesh: &Mesh, matrix: DMat3) -> f64 {
    let of_triangle = |triangle| {
        let [a, b, c] = mesh.triangles.vertices_after(triangle, DAffine3::from_mat3(matrix));
        (b - a).cross(c - a).length() / 2.0
    };
    (0..mesh.triangles.corners.len() as u32).map(of_triangle).fold(0.0, |sum, area| sum + area)
}

/// The corners of the least box round the triangles after `matrix`.
fn extent(mesh: &Mesh, matrix: DMat3) -> [DVec3; 2] {
    let lowest = |matrix: DMat3| {
        let map = DAffine3::from_mat3(matrix);
        DVec3::from([0, 1, 2].map(|axis| {
            let of_box = |corners| Floor { least: box_after(corners, map)[0][axis], will_do: false };
            let of_triangle = |triangle| {
                let [a, b, c] = mesh.triangles.vertices_after(triangle, map);
                a.min(b).min(c)[axis]
            };
            mesh.bvh.least(&of_box, &of_triangle)
        }))
    };
    [lowest(matrix), -lowest(-matrix)]
}
