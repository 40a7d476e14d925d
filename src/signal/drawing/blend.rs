//! The values in which the pixel filter averages a drawing.

use crate::image::srgb_to_linear;
use glam::DVec4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Blend {
    /// Light.
    Linear,
    /// sRGB values times alpha, which become light only in the finished pixel.
    Srgb,
}

/// The sRGB values that are decoded. They leave room for the overshoot of a filter with negative lobes.
const DECODED: [f64; 2] = [-0.25, 1.25];

/// Light, from sRGB values p that are premultiplied by a: a g(u) + p - a u, where g is the curve and u is p / a, held
/// to [`DECODED`]. The last two terms vanish unless u is held. They keep the result continuous where a passes zero.
pub(super) fn decode(colour: DVec4) -> DVec4 {
    let alpha = colour.w;
    if alpha == 0.0 {
        return colour;
    }
    let light = |value: f64| {
        let held = (value / alpha).clamp(DECODED[0], DECODED[1]);
        alpha * srgb_to_linear(held) + if held == value / alpha { 0.0 } else { value - alpha * held }
    };
    colour.truncate().map(light).extend(alpha)
}

impl Blend {
    pub const NAMES: [(&str, Self); 2] = [("linear", Self::Linear), ("srgb", Self::Srgb)];

    /// The light of a filtered pixel.
    pub fn light(self, pixel: DVec4) -> DVec4 {
        if self == Self::Srgb { decode(pixel) } else { pixel }
    }

    /// The most that [`Blend::light`] magnifies an error. For sRGB that is g'(u) + |g(u) - u g'(u)| at the largest u.
    pub fn gain(self) -> f64 {
        if self == Self::Srgb { 5.25 } else { 1.0 }
    }
}
