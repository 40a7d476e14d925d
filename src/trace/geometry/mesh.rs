//! Triangle meshes, and the hierarchy that finds their triangles.

use super::bvh::{Aabb, Bvh, SingleRayBvh};
use crate::math::{running_sums, three};
use crate::parallel;
use glam::{Affine3A, DAffine3, DVec3, Vec3};
use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock, Weak};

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
    /// A second set, likewise.
    pub second_uvs: Vec<[f32; 2]>,
    /// One for each position, or none: the direction of u, and the sign w of the bitangent w (normal x tangent).
    pub tangents: Vec<[f32; 4]>,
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
    #[inline(always)]
    pub fn vertices_after(&self, triangle: u32, map: DAffine3) -> [DVec3; 3] {
        let vertices = self.vertices_in_place(triangle);
        three!(corner => map.transform_point3(Vec3::from(*vertices[corner]).as_dvec3()))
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

/// The vertices of a moving mesh at one time.
pub struct Key {
    pub positions: Vec<[f32; 3]>,
    pub normals: Vec<[f32; 3]>,
}

/// Triangles with the hierarchies that find them.
pub(crate) struct Mesh {
    pub triangles: Triangles,
    /// From the opening of the shutter to its closing, evenly spaced. A still mesh has none.
    pub(super) keys: Vec<Key>,
    pub(in crate::trace) bvh: Bvh,
    single_ray_bvh: OnceLock<SingleRayBvh>,
    /// That of the last cluster which it was the first of.
    pub(super) cluster: Mutex<Option<Kept>>,
    running_areas: OnceLock<Vec<f64>>,
}

/// A hierarchy and the meshes in it, each with its place.
pub(super) struct Kept(pub Vec<(Weak<Mesh>, Affine3A)>, pub Arc<SingleRayBvh>);

impl Mesh {
    /// Builds the hierarchy, on the current thread pool.
    pub fn new(triangles: Triangles) -> Self {
        Self::with_keys(triangles, Vec::new())
    }

    pub(super) fn with_keys(triangles: Triangles, keys: Vec<Key>) -> Self {
        let bounds = |triangle: u32| {
            let at = |key: &Key| Aabb::around(key.vertices(&triangles, triangle));
            keys.iter().map(at).fold(Aabb::around(triangles.vertices(triangle)), Aabb::union)
        };
        let bvh = Bvh::new(triangles.corners.len(), &bounds);
        Self {
            triangles,
            keys,
            bvh,
            single_ray_bvh: OnceLock::new(),
            cluster: Mutex::new(None),
            running_areas: OnceLock::new(),
        }
    }

    #[inline(always)]
    pub(in crate::trace) fn is_moving(&self) -> bool {
        !self.keys.is_empty()
    }

    /// Whether two triangles have a vertex in common.
    pub(super) fn adjoin(&self, one: u32, other: u32) -> bool {
        self.triangles.vertices(one).iter().any(|vertex| self.triangles.vertices(other).contains(vertex))
    }

    /// It is built on first use, which an aggregate sees to before any ray is traced.
    pub(in crate::trace) fn single_ray_bvh(&self) -> &SingleRayBvh {
        let vertices = |triangle, key: usize| match self.keys.get(key) {
            Some(key) => key.vertices(&self.triangles, triangle),
            None => self.triangles.vertices(triangle),
        };
        let build = || SingleRayBvh::new(self.triangles.corners.len(), self.keys.len().max(1), &vertices);
        parallel::once(&self.single_ray_bvh, build)
    }

    /// The area of each triangle and all before it.
    pub(super) fn running_areas(&self) -> &[f64] {
        let area = |triangle| {
            let [a, b, c] = self.triangles.vertices_after(triangle, DAffine3::IDENTITY);
            (b - a).cross(c - a).length() / 2.0
        };
        self.running_areas.get_or_init(|| running_sums((0..self.triangles.corners.len() as u32).map(area)).collect())
    }
}

impl Key {
    fn vertices(&self, triangles: &Triangles, triangle: u32) -> [[f32; 3]; 3] {
        triangles.corners[triangle as usize].map(|corner| self.positions[corner as usize])
    }
}
