//! From a point of the image to a ray.

use super::camera::Projection;
use super::ray::Ray;
use super::transform::Transform;
use crate::math::{Constant, Marks, Real, V3};
use crate::signal::Sample;
use glam::{DMat3, DVec3};

/// A camera, prepared for one frame.
#[derive(Clone, Debug)]
pub(super) struct RayGenerator {
    /// From the camera's space to the world.
    pub transform: Transform,
    pub projection: Projection,
    /// The middle of the frame, in pixels.
    pub middle: [f64; 2],
    /// The width of a pixel: one unit in front of the camera, in perspective.
    pub pitch: f64,
    /// Which pair of a sample's numbers chooses the point on the lens.
    pub lens_pair: Option<usize>,
    /// For a pinhole that stands still, and so at the origin: what a ray's direction gains for a pixel to the right
    /// and for one down, the direction ahead, and the middle of the frame.
    pinhole: Option<Constant<11>>,
}

impl RayGenerator {
    /// `next_pair` hands out an unused pair.
    pub fn new(
        transform: Transform,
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
        let (middle, pitch) = ([width / 2.0, rows / 2.0], height / rows);
        let is_pinhole = matches!(projection, Projection::Perspective { .. }) && !has_lens;
        let pinhole = transform.fixed().filter(|map| is_pinhole && map.translation == DVec3::ZERO).map(|map| {
            let steps = (map.matrix3 * DMat3::from_diagonal(DVec3::new(pitch, -pitch, -1.0))).to_cols_array();
            Constant::new(std::array::from_fn(|index| if index < 9 { steps[index] } else { middle[index - 9] }))
        });
        Self { transform, projection, middle, pitch, lens_pair, pinhole }
    }

    #[inline(always)]
    pub fn ray<R: Real>(&self, sample: &Sample<R>, time: R) -> Ray<R> {
        let (zero, ahead) = (time.constant(0.0), time.constant(-1.0));
        if let Some(pinhole) = &self.pinhole {
            let across = V3::along(pinhole.vector::<R>(0), sample.x - pinhole.at::<R>(9));
            let down = V3::along(pinhole.vector::<R>(3), sample.y - pinhole.at::<R>(10));
            return Ray { origin: V3([zero; 3]), direction: across + down + pinhole.vector::<R>(6), time };
        }
        let (right, up) = ((sample.x - self.middle[0]) * self.pitch, (sample.y - self.middle[1]) * -self.pitch);
        let (origin, direction) = match (self.projection, self.lens_pair) {
            (Projection::Perspective { lens_radius, focus_distance, .. }, Some(pair)) => {
                let [x, y] = on_disk(sample.pair(pair));
                let lean = lens_radius / focus_distance;
                (V3([x * lens_radius, y * lens_radius, zero]), V3([right - x * lean, up - y * lean, ahead]))
            }
            (Projection::Perspective { .. }, None) => (V3([zero; 3]), V3([right, up, ahead])),
            (Projection::Orthographic { .. }, _) => (V3([right, up, zero]), V3::constant(zero, DVec3::NEG_Z)),
        };
        self.transform.ray(&Ray { origin, direction, time })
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
