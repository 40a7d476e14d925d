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
    /// What the header of a picture of object numbers calls it.
    pub name: Arc<str>,
    /// Whether it is unseen but for the shadows on it.
    pub is_shadow_catcher: bool,
}
