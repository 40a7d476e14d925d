//! A 3-D scene as it is described, before it is prepared for tracing.

use super::camera::Camera;
use super::light::Light;
use super::object::Object;
use glam::DVec3;

#[derive(Clone)]
pub(crate) struct SceneDescription {
    pub size: [u32; 2],
    pub camera: Camera,
    pub lights: Vec<Light>,
    pub objects: Vec<Object>,
    pub background: DVec3,
    /// Whether the background is transparent where the camera sees it directly.
    pub alpha: bool,
    /// The most reflections and refractions along one path.
    pub bounces: u32,
    /// The most diffuse bounces before the surface that the camera sees.
    pub indirect_bounces: u32,
}
