//! Makes a 3-D scene a signal, by Whitted ray tracing. It does not know which pixel a ray is for.

mod mesh;
mod stage;

pub(crate) use mesh::{Mesh, Triangles};
pub(crate) use stage::{Camera, Finish, Light, Material, Object, Opacity, Pose, Projection, Shape, Spot, Stage};
