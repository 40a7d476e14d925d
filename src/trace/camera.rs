//! A camera as a scene describes it.

use super::transform::Pose;

/// In its own space a camera is at the origin and looks down -z, with y up and x to the right.
#[derive(Clone)]
pub(crate) struct Camera {
    /// Turns and moves, but does not scale.
    pub pose: Pose,
    pub projection: Projection,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Projection {
    /// A thin lens, or a pinhole if its radius is zero. It is sharp at `focus_distance` along the axis.
    Perspective { fov_degrees: f64, lens_radius: f64, focus_distance: f64 },
    /// Parallel rays from a window of this height.
    Orthographic { height: f64 },
}
