//! Makes a 3-D scene a signal, by ray and path tracing. It does not know which pixel a ray is for.
//!
//! A [`SceneDescription`] says what is there. A [`World`] is that prepared for one frame, moved so that the camera is at
//! the origin: `f32` then has its precision where the camera looks, wherever the scene was modelled.
//!
//! [`geometry`], [`bsdf`] and [`light`] know nothing of one another. The [`integrator`] alone knows all three.

mod animated_transform;
#[cfg(test)]
mod bitmap_tests;
pub(crate) mod bsdf;
mod camera;
mod census;
mod checker_plane;
mod geometry;
mod integrator;
pub(crate) mod light;
mod object;
mod ray;
mod ray_generator;
mod scene_description;
#[cfg(test)]
mod short_cut_tests;
mod shutter;
#[cfg(test)]
mod tests;
mod transform;
mod world;

pub(crate) use bsdf::{Bsdf, Material, Opacity};
pub(crate) use camera::{Camera, Projection};
pub(crate) use census::{bounds, census};
pub(crate) use checker_plane::CheckerPlane;
pub(crate) use geometry::{Deformation, Mesh, Shape, Triangles};
pub(crate) use light::Light;
pub(crate) use object::Object;
pub(crate) use scene_description::SceneDescription;
pub(crate) use transform::Pose;
pub(crate) use world::World;
