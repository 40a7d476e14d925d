//! The stretch of time that one frame sees.

use super::transform::Transform;
use crate::error::Result;
use glam::{DAffine3, DVec3};

/// When the shutter is open, and the point of the scene that becomes the world's origin meanwhile.
#[derive(Clone, Copy)]
pub struct Shutter {
    /// In seconds.
    pub middle: f64,
    pub half: f64,
    pub origin: DVec3,
}

impl Shutter {
    /// The seconds at a ray's `time`, which runs from -1 to 1.
    pub fn seconds(self, time: f64) -> f64 {
        self.middle + time * self.half
    }

    pub fn recentre(self, map: DAffine3) -> DAffine3 {
        DAffine3 { translation: map.translation - self.origin, ..map }
    }

    /// A quick look, for counting. It misses a motion that is back where it was at both ends of the shutter.
    pub fn sees_move(self, map: impl Fn(f64) -> DAffine3) -> bool {
        self.half > 0.0 && [-1.0, 1.0].into_iter().any(|end| map(self.seconds(end)) != map(self.middle))
    }

    /// The transform that follows `map`, a function of the seconds.
    pub fn follow(self, map: impl Fn(f64) -> DAffine3) -> Result<Transform> {
        if self.half == 0.0 {
            return Ok(Transform::still(map(self.middle)));
        }
        // Hundreds of roundings of the origin, or of a pivot that may be far from it. A camera that only turns moves
        // by that much.
        let grain = 1e-13 * (self.origin.length() + 1000.0);
        Transform::over_shutter(|time| map(self.seconds(time)), grain)
    }
}
