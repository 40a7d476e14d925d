//! The channels besides the colour that both images have, such as depth. A reference's `bound` is never one.

use super::lettering::short;
use super::pair::Pair;
use crate::image::{Channel, Image};
use std::fmt;

/// Its values are names of objects, so that no other is close.
const ID: &str = "id";

/// One channel of both images.
pub(super) struct Shared<'a> {
    pub name: &'a str,
    /// The image's channel and the reference's, each with the length of its rows.
    planes: [(&'a Channel, usize); 2],
}

impl<'a> Shared<'a> {
    pub fn of(pair: &Pair<'a>) -> Vec<Self> {
        let [found_width, expected_width] = [pair.image, pair.reference].map(|image| image.width() as usize);
        let shared = pair.reference.extra().iter().filter_map(|expected| {
            let found = pair.image.extra().iter().find(|found| found.name == expected.name)?;
            Some(Self { name: &expected.name, planes: [(found, found_width), (expected, expected_width)] })
        });
        shared.collect()
    }

    pub fn is_id(&self) -> bool {
        self.name == ID
    }

    /// The image's value and the reference's.
    #[inline]
    pub fn values(&self, x: u32, y: u32) -> [f64; 2] {
        self.planes.map(|(channel, width)| {
            let place = y as usize * width + x as usize;
            channel.integers.as_ref().map_or(channel.values[place].into(), |integers| integers[place].into())
        })
    }

    /// The size of the error. Equal infinities have none, since that is how some programs store the depth of the sky.
    #[inline]
    pub fn error(&self, x: u32, y: u32) -> f64 {
        let [found, expected] = self.values(x, y);
        match (found - expected).abs() {
            _ if found == expected => 0.0,
            error if error.is_nan() => f64::INFINITY,
            error => error,
        }
    }
}

/// The names of the channels that `image` has and `other` has not.
pub(super) fn only_in<'a>(image: &'a Image, other: &Image) -> Vec<&'a str> {
    image.extra_channels().map(|(name, _)| name).filter(|name| other.extra_channel(name).is_none()).collect()
}

/// How far the images differ in one channel besides R, G, B and A.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ChannelErrors {
    /// The channel's name, such as `Z`.
    pub name: String,
    /// The root of the mean squared error.
    pub rmse: f64,
    /// The largest error. It is infinite if a value is NaN, or if only one of two is infinite.
    pub max_error: f64,
    /// The first pixel that has it.
    pub max_error_at: [u32; 2],
    /// The number of pixels beyond the tolerance or, for `id`, that are not equal.
    pub pixels_over: u64,
}

impl fmt::Display for ChannelErrors {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self { name, rmse, max_error, max_error_at: [x, y], pixels_over }, plural) = (self, self.pixels_over != 1);
        write!(f, "{} has {pixels_over} {} over", name.escape_debug(), if plural { "pixels" } else { "pixel" })?;
        match *max_error {
            0.0 => Ok(()),
            f64::INFINITY => write!(f, ", and a value that is not finite at ({x}, {y})"),
            _ => write!(f, ", an RMSE of {} and a max error of {} at ({x}, {y})", short(*rmse), short(*max_error)),
        }
    }
}
