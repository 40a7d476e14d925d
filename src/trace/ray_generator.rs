//! From a point of the image to a ray.

use super::camera::{Camera, Projection};
use super::geometry::{Pencil, Primitive};
use super::ray::{FAR, Ray};
use super::transform::{Transform, apply};
use crate::math::{Constant, Marks, Mask, Real, V3, apart};
use crate::signal::Sample;
use glam::{DMat3, DVec3, DVec4};

/// Rays start [ahead](RayGenerator::ahead) within this many times the frame's diagonal of its middle.
pub const GUARD: f64 = 1.5;

/// A camera, prepared for one frame.
#[derive(Clone, Debug)]
pub struct RayGenerator {
    /// To the world, from the camera's space with its origin moved [ahead](RayGenerator::ahead).
    pub transform: Transform,
    pub projection: Projection,
    clip: [Option<DVec4>; 2],
    /// How far along the axis there is nothing to see. From a far camera, rays start there, where `f32` can place them.
    pub ahead: f64,
    /// The middle of the frame, in pixels.
    pub middle: [f64; 2],
    /// The width of a pixel: one unit in front of the camera, in perspective.
    pub pitch: f64,
    /// Which pair of a sample's numbers chooses the point on the lens.
    pub lens_pair: Option<usize>,
    /// And which chooses its time.
    time_pair: Option<usize>,
    /// For a pinhole that stands still, and so at the origin: what a ray's direction gains for a pixel to the right
    /// and for one down, the direction ahead, and the middle of the frame.
    pinhole: Option<Constant<11>>,
}

impl Projection {
    /// The height of the frame: one unit in front of the camera, in perspective.
    pub(super) fn height(self) -> f64 {
        match self {
            Self::Perspective { fov_degrees, .. } => 2.0 * libm::tan(fov_degrees.to_radians() / 2.0),
            Self::Orthographic { height } => height,
            Self::Matrix { .. } => f64::INFINITY,
        }
    }
}

impl RayGenerator {
    /// It `is_blurred` if anything changes while the shutter is open. `next_pair` hands out an unused pair.
    pub fn new(
        camera: &Camera,
        (transform, ahead): (Transform, f64),
        size: [u32; 2],
        is_blurred: bool,
        mut next_pair: impl FnMut() -> usize,
    ) -> Self {
        let (&Camera { projection, clip, .. }, [width, rows]) = (camera, size.map(f64::from));
        let time_pair = is_blurred.then(&mut next_pair);
        let has_lens = matches!(projection, Projection::Perspective { lens_radius, .. } if lens_radius > 0.0);
        let (lens_pair, middle, pitch) =
            (has_lens.then(next_pair), [width / 2.0, rows / 2.0], projection.height() / rows);
        let is_pinhole =
            matches!(projection, Projection::Perspective { .. }) && !has_lens && clip == [None; 2] && ahead == 0.0;
        let pinhole = transform.fixed().filter(|map| is_pinhole && map.translation == DVec3::ZERO).map(|map| {
            let steps = (map.matrix3 * DMat3::from_diagonal(DVec3::new(pitch, -pitch, -1.0))).to_cols_array();
            Constant::new(std::array::from_fn(|index| if index < 9 { steps[index] } else { middle[index - 9] }))
        });
        Self { transform, projection, clip, ahead, middle, pitch, lens_pair, time_pair, pinhole }
    }

    /// The pencil of its rays among these `primitives`, if they make one.
    pub fn pencil(&self, primitives: &[Primitive]) -> Option<Pencil> {
        let view = self.transform.fixed().filter(|_| self.lens_pair.is_none())?;
        let spread = GUARD * self.pitch * self.middle[0].max(self.middle[1]);
        let apex = self.has_apex().then(|| (view.transform_point3(DVec3::Z * self.ahead), spread));
        self.pencil_along((-view.matrix3.z_axis).try_normalize()?, apex, primitives)
    }

    /// A [`Pencil`] for what its pixels see.
    pub fn pencil_along(&self, axis: DVec3, apex: Option<(DVec3, f64)>, primitives: &[Primitive]) -> Option<Pencil> {
        let pixel = |distance: f64| self.pitch * if self.has_apex() { distance + self.ahead } else { 1.0 };
        let pixels = 4.0 * self.middle[0] * self.middle[1];
        self.pitch.is_finite().then(|| Pencil::new(axis, apex, (pixels, &pixel), primitives))?
    }

    /// Where its rays come from in the middle of the shutter, and the radius of its lens. Parallel rays come from afar.
    pub fn eye(&self) -> (DVec3, f64) {
        const AFAR: f64 = 1e12;
        let (eye, aperture) = match self.projection {
            Projection::Perspective { lens_radius, .. } => (DVec3::ZERO, lens_radius),
            Projection::Orthographic { .. } => (DVec3::Z * AFAR, 0.0),
            Projection::Matrix { origin, .. } if origin.x_axis == DVec3::ZERO => (origin.z_axis, 0.0),
            Projection::Matrix { direction, .. } => (direction.z_axis * -AFAR, 0.0),
        };
        (self.transform.at_middle().transform_point3(eye + DVec3::Z * self.ahead), aperture)
    }

    /// Whether what stands before the eye in the middle of the shutter may be clipped, move away, or be seen round.
    pub fn may_see_past_things(&self) -> bool {
        self.clip != [None; 2] || self.time_pair.is_some() || self.lens_pair.is_some()
    }

    fn has_apex(&self) -> bool {
        matches!(self.projection, Projection::Perspective { .. })
    }

    pub fn is_clipped(&self) -> bool {
        self.clip != [None; 2] || self.ahead > 0.0
    }

    /// The ray, and the distance at which it ends.
    #[inline(always)]
    pub fn ray<R: Real>(&self, sample: &Sample<R>) -> (Ray<R>, R) {
        let time =
            if let Some(pair) = self.time_pair { sample.pair(pair)[0] * 2.0 - 1.0 } else { sample.x.constant(0.0) };
        let Some(ray) = self.pinhole_ray(sample) else { return apart!(time.simd(), || self.any_ray(sample, time)) };
        (Ray { time, ..ray }, time.constant(FAR))
    }

    /// Whether it is a pinhole that stands still, in a scene that does.
    pub fn is_still_pinhole(&self) -> bool {
        self.pinhole.is_some() && self.time_pair.is_none()
    }

    /// The ray in the middle of the shutter, if it is a pinhole that stands still.
    #[inline(always)]
    pub fn pinhole_ray<R: Real>(&self, sample: &Sample<R>) -> Option<Ray<R>> {
        let (pinhole, zero) = (self.pinhole.as_ref()?, sample.x.constant(0.0));
        let across = V3::along(pinhole.vector::<R>(0), sample.x - pinhole.at::<R>(9));
        let down = V3::along(pinhole.vector::<R>(3), sample.y - pinhole.at::<R>(10));
        Some(Ray { origin: V3([zero; 3]), direction: across + down + pinhole.vector::<R>(6), time: zero })
    }

    #[inline(always)]
    fn any_ray<R: Real>(&self, sample: &Sample<R>, time: R) -> (Ray<R>, R) {
        let (zero, forward) = (time.constant(0.0), time.constant(-1.0));
        let (x, y) = (sample.x - self.middle[0], sample.y - self.middle[1]);
        let (right, up) = (x * self.pitch, y * -self.pitch);
        let (mut origin, direction) = match (self.projection, self.lens_pair) {
            (Projection::Perspective { lens_radius, focus_distance, .. }, Some(pair)) => {
                let [x, y] = on_disk(sample.pair(pair));
                let lean = lens_radius / focus_distance;
                (V3([x * lens_radius, y * lens_radius, zero]), V3([right - x * lean, up - y * lean, forward]))
            }
            (Projection::Perspective { .. }, None) => (V3([zero; 3]), V3([right, up, forward])),
            (Projection::Orthographic { .. }, _) => (V3([right, up, zero]), V3::constant(zero, DVec3::NEG_Z)),
            (Projection::Matrix { origin, direction }, _) => {
                let point = V3([x, y, -forward]);
                (apply(&origin, point), apply(&direction, point))
            }
        };
        let mut end = time.constant(FAR);
        if self.is_clipped() {
            // Any start that is clear of the scene gives the same picture, so the centre of a region may choose it.
            let guard = 0.99 * GUARD * 2.0 * (self.middle[0] * self.middle[0] + self.middle[1] * self.middle[1]).sqrt();
            let off_axis = (x.value().abs() + x.radius()) + (y.value().abs() + y.radius());
            let mut start = time.constant(self.ahead).only(Mask::certain(off_axis.below(guard)));
            for plane in self.clip.iter().flatten() {
                let (height, rate) =
                    (origin.dot_constant(plane.truncate()) + plane.w, direction.dot_constant(plane.truncate()));
                // A ray that runs along a plane is wholly on one side of it.
                let is_level = Mask::certain(rate.value().abs().below(1e-20));
                let crossing = -height / R::select(is_level, time.constant(-1e-20), rate);
                let enters = rate.above(0.0) & !is_level;
                (start, end) =
                    (R::select(enters, start.max(crossing), start), R::select(enters, end, end.min(crossing)));
            }
            (origin, end) = (origin + direction.scale(start) + DVec3::Z * self.ahead, end - start);
        }
        (self.transform.ray(&Ray { origin, direction, time }), end)
    }
}

/// Spreads the unit square evenly over the unit disk.
#[inline(always)]
fn on_disk<R: Real>([area, turn]: [R; 2]) -> [R; 2] {
    if R::BOUNDED {
        return [area.constant(0.0).loosen(area.value().constant(1.0), Marks::sample_only(u16::MAX)); 2];
    }
    let (radius, turn) = (area.value().sqrt(), turn.value());
    [R::lift(radius * turn.cos_turns()), R::lift(radius * turn.sin_turns())]
}
