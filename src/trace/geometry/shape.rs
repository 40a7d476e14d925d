//! The shapes that a scene can name.

use super::deformation::Deformation;
use super::mesh::Mesh;
use glam::DVec3;
use std::sync::Arc;

/// Each shape is centred on the origin of its own space, with its axis along y.
#[derive(Clone)]
pub(crate) enum Shape {
    /// u is the longitude, with the seam at -z and 1/2 at +z; v runs from 0 at the bottom to 1 at the top.
    Sphere {
        radius: f64,
    },
    /// y = 0, with u = x and v = z. Infinite without a size.
    Plane {
        size: Option<[f64; 2]>,
    },
    /// y = 0, with u = x and v = z.
    Disk {
        radius: f64,
    },
    /// Each face has the unit square of (u, v).
    Cuboid {
        size: DVec3,
    },
    /// A cylinder, or a cone where the radii differ. u is as on a sphere, and v rises from 0 to 1 along the axis.
    Cone {
        bottom_radius: f64,
        top_radius: f64,
        height: f64,
        caps: bool,
    },
    /// The zeros of the polynomial with these coefficients of xx, yy, zz, xy, xz, yz, x, y, z and 1, inside the
    /// box between the corners of `clip`. u is as on a sphere, and v = y.
    Quadric {
        coefficients: [f64; 10],
        clip: Option<[DVec3; 2]>,
    },
    Mesh(Arc<Mesh>),
    Deforming(Arc<Deformation>),
}

impl Shape {
    /// The shape while the shutter is open, for `half` seconds either side of `middle`. It no longer deforms.
    pub fn posed(&self, middle: f64, half: f64) -> Self {
        if let Self::Deforming(deformation) = self { Self::Mesh(deformation.mesh(middle, half)) } else { self.clone() }
    }
}
