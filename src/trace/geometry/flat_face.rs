//! The parts of a surface over which its shading normal does not turn.

use super::primitive::Primitive;
use glam::{DVec3, Vec3};

/// The normals of a triangle's corners count as one if they are this close.
const FLAT: f64 = 1e-3;

/// It lies within `radius` of its `centre`, which may be endlessly far.
#[derive(Clone, Copy)]
pub struct FlatFace {
    pub centre: DVec3,
    pub radius: f64,
    /// Of unit length.
    pub normal: DVec3,
}

impl Primitive {
    /// Those of a plane or a mesh that stands still, in the world. A triangle that is not flat gives `None`.
    pub fn flat_faces(&self) -> impl Iterator<Item = Option<FlatFace>> {
        let maps = self.transform.fixed().map(|map| (map.inverse(), map.matrix3.transpose()));
        let plane = maps.filter(|_| matches!(self.geometry, super::Geometry::Plane(_))).map(|(map, of_normals)| {
            let radius = self.bounds.map_or(f64::INFINITY, |[low, high]| low.distance(high) / 2.0);
            FlatFace { centre: map.translation, radius, normal: of_normals.y_axis.normalize() }
        });
        let mesh = self.still_mesh().zip(maps).into_iter().flat_map(|((mesh, _), (map, of_normals))| {
            let triangles = &mesh.triangles;
            (0..).zip(&triangles.corners).map(move |(number, corners)| {
                let given = |corner: u32| {
                    (of_normals * Vec3::from(*triangles.normals.get(corner as usize)?).as_dvec3()).try_normalize()
                };
                let normals = corners.map(given);
                let is_flat = |first: DVec3| normals.iter().flatten().all(|other| other.distance(first) < FLAT);
                if !normals[0].is_none_or(is_flat) {
                    return None;
                }
                let [a, b, c] = triangles.vertices_after(number, map);
                let (centre, normal) = ((a + b + c) / 3.0, normals[0].or((b - a).cross(c - a).try_normalize())?);
                Some(FlatFace {
                    centre,
                    radius: centre.distance(a).max(centre.distance(b)).max(centre.distance(c)),
                    normal,
                })
            })
        });
        plane.map(Some).into_iter().chain(mesh)
    }
}
