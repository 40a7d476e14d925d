//! From a point of the image to a ray.

use super::placement::{Placement, Ray};
use super::stage::Projection;
use crate::math::{Marks, Real, V3};
use crate::signal::Sample;
use glam::DVec3;

/// A camera, prepared for one frame.
#[derive(Clone, Debug)]
pub(super) struct Eye {
    /// From the camera's space to the world.
    pub placement: Placement,
    pub projection: Projection,
    /// The middle of the frame, in pixels.
    pub middle: [f64; 2],
    /// The width of a pixel: one unit in front of the camera, in perspective.
    pub pitch: f64,
    /// Which pair of a sample's numbers chooses the point on the lens.
    pub lens_pair: Option<usize>,
}

impl Eye {
    /// `next_pair` hands out an unused pair.
    pub fn new(
        placement: Placement,
        projection: Projection,
        size: [u32; 2],
        next_pair: impl FnOnce() -> usize,
    ) -> Self {
        let (height, has_lens) = match projection {
            Projection::Perspective { fov_degrees, lens_radius, .. } => {
                (2.0 * libm::tan(fov_degrees.to_radians() / 2.0), lens_radius > 0.0)
            }
            Projection::Orthographic { height } => (height, false),
        };
        let [width, rows] = size.map(f64::from);
        let lens_pair = has_lens.then(next_pair);
        Self { placement, projection, middle: [width / 2.0, rows / 2.0], pitch: height / rows, lens_pair }
    }

    #[inline(always)]
    pub fn ray<R: Real>(&self, sample: &Sample<R>, moment: R) -> Ray<R> {
        let (right, up) = ((sample.x - self.middle[0]) * self.pitch, (sample.y - self.middle[1]) * -self.pitch);
        let (zero, ahead) = (right.constant(0.0), right.constant(-1.0));
        let (origin, direction) = match (self.projection, self.lens_pair, &self.placement) {
            // The common case, without the arithmetic on zeros.
            (Projection::Perspective { .. }, None, Placement::Fixed(map)) => {
                let axes = &map.matrix3;
                let direction = V3::along(axes.x_axis, right) + V3::along(axes.y_axis, up) - axes.z_axis;
                return Ray { origin: V3::constant(zero, map.translation), direction, moment };
            }
            (Projection::Perspective { lens_radius, focus_distance, .. }, Some(pair), _) => {
                let [x, y] = on_disk(sample.pair(pair));
                let lean = lens_radius / focus_distance;
                (V3([x * lens_radius, y * lens_radius, zero]), V3([right - x * lean, up - y * lean, ahead]))
            }
            (Projection::Perspective { .. }, None, _) => (V3([zero; 3]), V3([right, up, ahead])),
            (Projection::Orthographic { .. }, ..) => (V3([right, up, zero]), V3::constant(zero, DVec3::NEG_Z)),
        };
        self.placement.ray::<R, false>(&Ray { origin, direction, moment })
    }
}

/// Spreads the unit square evenly over the unit disk.
#[inline(always)]
fn on_disk<R: Real>([area, turn]: [R; 2]) -> [R; 2] {
    if R::BOUNDED {
        return [area.constant(0.0).loosen(area.value().constant(1.0), Marks::dense(u16::MAX)); 2];
    }
    let (radius, turn) = (area.value().sqrt(), turn.value());
    [R::lift(radius * turn.cos_turns()), R::lift(radius * turn.sin_turns())]
}
