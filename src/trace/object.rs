//! A shape in its place, with its material.

use super::bsdf::Material;
use super::geometry::Shape;
use super::transform::Pose;
use std::sync::Arc;

#[derive(Clone)]
pub(crate) struct Object {
    pub shape: Shape,
    /// Must be invertible.
    pub pose: Pose,
    pub material: Arc<Material>,
}
