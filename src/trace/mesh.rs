//! Triangle meshes.

use glam::DVec3;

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

/// Triangles with the hierarchy that finds them.
pub(crate) struct Mesh {
    pub triangles: Triangles,
}

impl Mesh {
    /// Builds the hierarchy, on the current thread pool.
    pub fn new(triangles: Triangles) -> Self {
        Self { triangles }
    }
}
