//! A camera as a scene describes it.

use super::transform::Pose;
use glam::{DMat3, DVec4};

/// In its own space a camera is at the origin and looks down -z, with y up and x to the right.
#[derive(Clone)]
pub(crate) struct Camera {
    /// Turns and moves. Only a matrix's may scale.
    pub pose: Pose,
    pub projection: Projection,
    /// The near and the far plane, in its own space. It sees the points p where plane . (p, 1) is not negative.
    pub clip: [Option<DVec4>; 2],
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Projection {
    /// A thin lens, or a pinhole if its radius is zero. It is sharp at `focus_distance` along the axis.
    Perspective { fov_degrees: f64, lens_radius: f64, focus_distance: f64 },
    /// Parallel rays from a window of this height.
    Orthographic { height: f64 },
    /// The ray of the point (x, y), in pixels from the middle of the frame, has the origin and the direction that these
    /// make of (x, y, 1).
    Matrix { origin: DMat3, direction: DMat3 },
}

impl Projection {
    /// The depth of a point p in the camera's space is this plane . (p, 1). A matrix need not look down -z.
    pub fn plane_of_depth(self) -> DVec4 {
        let Self::Matrix { origin, direction } = self else { return DVec4::NEG_Z };
        let Some(normal) = direction.x_axis.cross(direction.y_axis).try_normalize() else {
            return DVec4::Z * direction.z_axis.z.signum();
        };
        let axis = normal * normal.dot(direction.z_axis).signum();
        axis.extend(-axis.dot(origin.z_axis))
    }
}

impl Camera {
    pub fn new(pose: Pose, projection: Projection) -> Self {
        Self { pose, projection, clip: [None; 2] }
    }

    /// The same camera, which sees only from `near` to `far` along its axis.
    pub fn clipped(self, near: f64, far: f64) -> Self {
        let near = (near > 0.0).then(|| DVec4::new(0.0, 0.0, -1.0, -near));
        Self { clip: [near, far.is_finite().then(|| DVec4::new(0.0, 0.0, 1.0, far))], ..self }
    }
}
