//! Makes a 3-D scene a signal, by Whitted ray tracing. It does not know which pixel a ray is for.
//!
//! A [`SceneDescription`] describes the scene. A [`World`] is the stage prepared for one frame, moved so that the camera is at
//! the origin: `f32` then has its precision where the camera looks, wherever the scene was modelled.

mod body;
mod bvh;
mod camera;
mod census;
mod checker_plane;
mod clearance;
mod course;
mod form;
mod hit;
mod light;
mod mesh;
mod outlook;
mod placement;
mod search;
mod shade;
mod shadow;
mod stage;
mod surface;
#[cfg(test)]
mod tests;
mod triangle;
mod world;

pub(crate) use census::{bounds, census};
pub(crate) use checker_plane::CheckerPlane;
pub(crate) use mesh::{Mesh, Triangles};
pub(crate) use stage::{
    Bsdf, Camera, Light, Material, Object, Opacity, Pose, Projection, SceneDescription, Shape, Spot,
};
pub(crate) use world::World;
