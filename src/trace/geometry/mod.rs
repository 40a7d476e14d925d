//! Surfaces and their accelerator. An [`Aggregate`] gives the closest hit of sixteen rays, or whether they are
//! occluded. Asked with affine forms, it gives bounds over sixteen frusta instead.

mod aabb;
mod aggregate;
mod area_sampling;
mod attributes;
mod bvh;
mod clearance;
mod cluster;
mod cones;
mod deformation;
mod face;
mod flat_face;
mod hit;
mod local_hit;
mod lone_rays;
mod mesh;
mod pencil;
mod plane;
mod primitive;
mod quadric;
mod shape;
mod sphere;
mod surface_interaction;
mod tags;
mod triangle;

pub use aabb::{box_after, enclose};
pub use aggregate::{Aggregate, Among, Occlusion, Query};
pub use area_sampling::AreaSampler;
pub use bvh::Floor;
pub(crate) use deformation::Deformation;
pub use face::faces;
pub use flat_face::FlatFace;
pub use hit::{Hit, Spawn};
pub use local_hit::LocalHit;
pub(crate) use mesh::{Mesh, Triangles};
pub use pencil::Pencil;
pub use plane::{Outline, Plane};
pub use primitive::Primitive;
pub(crate) use shape::Shape;
pub use surface_interaction::SurfaceInteraction;
pub use tags::Tags;

use std::sync::Arc;

/// One surface, in its own space.
#[derive(Clone)]
pub enum Geometry {
    Plane(Plane),
    Sphere(sphere::Sphere),
    Quadric(Box<quadric::Quadric>),
    Mesh(Arc<Mesh>),
}
