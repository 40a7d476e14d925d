//! A 3-D scene as it is described, before it is prepared for tracing.

use super::Mesh;
use crate::signal::Texture;
use glam::{DAffine3, DVec3};
use std::sync::Arc;

/// Where something is at a time in seconds: the map from its own space to the world.
pub(crate) type Pose = Arc<dyn Fn(f64) -> DAffine3 + Send + Sync>;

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
}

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

/// Each `color` is what a white matte surface shows when it faces the light: from one unit away, for a point.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Light {
    Ambient {
        color: DVec3,
    },
    /// `toward` has unit length.
    Sun {
        toward: DVec3,
        color: DVec3,
    },
    /// Falls off with the square of the distance, if `falloff`.
    Point {
        position: DVec3,
        color: DVec3,
        falloff: bool,
        spot: Option<Spot>,
    },
    /// An unseen parallelogram with sides `u` and `v` that shines from both faces. `color` is its radiance: what a
    /// white matte surface shows when the light fills its sky.
    Area {
        center: DVec3,
        u: DVec3,
        v: DVec3,
        color: DVec3,
    },
}

/// The cone of a point light: full inside the inner angle from the unit `axis`, and dark outside the outer.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Spot {
    pub axis: DVec3,
    pub cos_inner: f64,
    pub cos_outer: f64,
}

#[derive(Clone)]
pub(crate) struct Object {
    pub shape: Shape,
    /// Must be invertible.
    pub pose: Pose,
    pub material: Arc<Material>,
}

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
}

#[derive(Clone, Debug)]
pub(crate) struct Material {
    /// Multiplied by a mesh's vertex colours.
    pub color: Texture,
    pub bsdf: Bsdf,
    /// Added to the surface's own colour. It lights nothing else.
    pub emission: Option<Texture>,
    pub opacity: Opacity,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Bsdf {
    Unlit,
    Matte,
    /// Matte, plus `specular` times the cosine between the view and the mirrored light to the power `exponent`.
    Phong {
        specular: DVec3,
        exponent: f64,
    },
    /// Reflects, tinted by the colour.
    Mirror,
    /// Reflects and refracts by Fresnel's equations. The colour tints what is refracted.
    Glass {
        ior: f64,
    },
}

/// What the alpha of a material's colour means.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Opacity {
    /// Nothing.
    Opaque,
    /// The surface is absent where alpha is below the cutoff.
    Mask { cutoff: f64 },
    /// What lies behind shows through. The surface casts a shadow where alpha is at least 1/2.
    Blend,
}

impl Material {
    pub fn new(color: Texture, bsdf: Bsdf) -> Self {
        Self { color, bsdf, emission: None, opacity: Opacity::Opaque }
    }
}
