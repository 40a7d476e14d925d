//! Counts and measures the objects of a scene.

use super::body::{enclose, faces};
use super::mesh::Triangles;
use super::stage::{Object, Shape};
use glam::{DAffine3, DVec3, Vec3};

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
    let mut census = Census { objects: objects.len() as u64, ..Census::default() };
    for object in objects {
        let pose = (object.pose)(time);
        match &object.shape {
            Shape::Mesh(mesh) => census.add_triangles(&mesh.triangles, pose),
            shape => {
                faces(shape)
                    .iter()
                    .filter_map(|face| face.bounds_after(pose * face.frame))
                    .for_each(|b| census.grow(b));
            }
        }
    }
    census
}

impl Census {
    fn grow(&mut self, bounds: [DVec3; 2]) {
        self.bounds = Some(self.bounds.map_or(bounds, |all| enclose(all, bounds)));
    }

    fn add_triangles(&mut self, triangles: &Triangles, pose: DAffine3) {
        let map = pose * DAffine3::from_translation(triangles.origin);
        self.triangles += triangles.corners.len() as u64;
        for triangle in 0..triangles.corners.len() as u32 {
            let [a, b, c] = triangles.vertices(triangle).map(|at| map.transform_point3(Vec3::from(at).as_dvec3()));
            self.area += (b - a).cross(c - a).length() / 2.0;
            self.grow([a.min(b).min(c), a.max(b).max(c)]);
        }
    }
}
