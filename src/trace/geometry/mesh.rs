//! Triangle meshes, and the hierarchy that finds their triangles.

use super::bvh::{Aabb, Bvh};
use glam::{DAffine3, DVec3, Vec3};
use std::collections::HashMap;

/// Triangles as a file gives them. Every number is finite and every index in range.
#[derive(Clone, Debug, Default)]
pub(crate) struct Triangles {
    /// Positions are measured from here, so that a small model far from the origin keeps its shape in `f32`.
    pub origin: DVec3,
    pub positions: Vec<[f32; 3]>,
    pub corners: Vec<[u32; 3]>,
    /// One for each position, or none for flat shading.
    pub normals: Vec<[f32; 3]>,
    /// One for each position, or none. v = 1 is the top row of an image.
    pub uvs: Vec<[f32; 2]>,
    /// Linear, with straight alpha. One for each position, or none.
    pub colors: Vec<[f32; 4]>,
}

impl Triangles {
    #[inline(always)]
    pub(super) fn vertices_in_place(&self, triangle: u32) -> [&[f32; 3]; 3] {
        let [a, b, c] = self.corners[triangle as usize];
        [&self.positions[a as usize], &self.positions[b as usize], &self.positions[c as usize]]
    }

    #[inline(always)]
    pub(super) fn vertices(&self, triangle: u32) -> [[f32; 3]; 3] {
        let [a, b, c] = self.vertices_in_place(triangle);
        [*a, *b, *c]
    }

    /// The vertices after `map`, which starts from `origin`.
    pub fn vertices_after(&self, triangle: u32, map: DAffine3) -> [DVec3; 3] {
        self.vertices(triangle).map(|vertex| map.transform_point3(Vec3::from(vertex).as_dvec3()))
    }

    /// Gives each position the mean normal of the triangles that meet there, weighted by their angles (Thürmer and
    /// Wüthrich 1998). Positions that a texture's seam has doubled count as one.
    pub fn smooth(&mut self) {
        // Adding zero turns -0 into 0.
        let key = |position: [f32; 3]| position.map(|x| (x + 0.0).to_bits());
        let mut sums: HashMap<[u32; 3], DVec3> = HashMap::with_capacity(self.positions.len());
        for triangle in 0..self.corners.len() {
            let vertices = self.vertices(triangle as u32);
            let [a, b, c] = vertices.map(|vertex| Vec3::from(vertex).as_dvec3());
            let Some(normal) = (b - a).cross(c - a).try_normalize() else { continue };
            for (vertex, (p, q)) in vertices.into_iter().zip([(b - a, c - a), (c - b, a - b), (a - c, b - c)]) {
                *sums.entry(key(vertex)).or_default() += normal * libm::atan2(p.cross(q).length(), p.dot(q));
            }
        }
        let normal = |position: &[f32; 3]| sums.get(&key(*position)).map_or(DVec3::ZERO, |sum| sum.normalize_or_zero());
        self.normals = self.positions.iter().map(|position| normal(position).as_vec3().to_array()).collect();
    }
}

/// Triangles with the hierarchy that finds them.
pub(crate) struct Mesh {
    pub triangles: Triangles,
    pub(in crate::trace) bvh: Bvh,
}

impl Mesh {
    /// Builds the hierarchy, on the current thread pool.
    pub fn new(triangles: Triangles) -> Self {
        let bvh = Bvh::new(triangles.corners.len(), &|triangle| Aabb::around(triangles.vertices(triangle)));
        Self { triangles, bvh }
    }
}
