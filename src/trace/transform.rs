//! Affine maps on lanes, which may change while the shutter is open.

use super::animated_transform::{AnimatedTransform, CHECKS};
use super::ray::Ray;
use crate::error::Result;
use crate::math::{Constant, Real, V3, apart, three};
use glam::{DAffine3, DMat3};
use std::sync::Arc;

/// Where something is at a time in seconds: the map from its own space to the world.
pub(crate) type Pose = Arc<dyn Fn(f64) -> DAffine3 + Send + Sync>;

#[derive(Clone, Debug)]
pub enum Transform {
    Shift(Constant<3>),
    Fixed(DAffine3),
    Moving(Box<AnimatedTransform>),
}

impl Transform {
    pub fn still(map: DAffine3) -> Self {
        if map.matrix3 == DMat3::IDENTITY { Self::Shift(Constant::new(map.translation)) } else { Self::Fixed(map) }
    }

    /// Follows `map` over the times from -1 to 1, so that lanes can each take their own. A move shorter than `grain`
    /// is taken for rounding.
    pub fn over_shutter(map: impl Fn(f64) -> DAffine3, grain: f64) -> Result<Self> {
        let middle = map(0.0);
        if CHECKS.iter().all(|&time| map(time) == middle) {
            return Ok(Self::still(middle));
        }
        Ok(Self::Moving(Box::new(AnimatedTransform::fit(&map, grain)?)))
    }

    /// The map, or its values at times all through the shutter.
    pub fn keyframes(&self) -> Vec<DAffine3> {
        match self {
            Self::Moving(animated) => animated.stops(16).map(|time| animated.at(time)).collect(),
            Self::Shift(_) | Self::Fixed(_) => self.fixed().into_iter().collect(),
        }
    }

    /// The map in the middle of the shutter.
    pub fn at_middle(&self) -> DAffine3 {
        if let Self::Moving(animated) = self { animated.at(0.0) } else { self.keyframes()[0] }
    }

    pub fn is_moving(&self) -> bool {
        matches!(self, Self::Moving(_))
    }

    pub fn is_finite(&self) -> bool {
        match self {
            Self::Moving(animated) => animated.is_finite(),
            _ => self.fixed().is_some_and(|map| map.is_finite()),
        }
    }

    /// The map, if it is the same throughout the shutter.
    pub fn fixed(&self) -> Option<DAffine3> {
        match self {
            Self::Shift(shift) => Some(DAffine3::from_translation(shift.exact().into())),
            Self::Fixed(map) => Some(*map),
            Self::Moving(_) => None,
        }
    }

    #[inline(always)]
    pub fn ray<R: Real>(&self, ray: &Ray<R>) -> Ray<R> {
        match self {
            Self::Shift(shift) => Ray { origin: ray.origin + shift.vector::<R>(0), ..*ray },
            Self::Fixed(map) => Ray {
                origin: apply(&map.matrix3, ray.origin) + map.translation,
                direction: apply(&map.matrix3, ray.direction),
                ..*ray
            },
            Self::Moving(animated) => {
                let Ray { origin, direction, time } = *ray;
                let [origin, direction] = moved(animated, [origin, direction], time);
                Ray { origin, direction, time }
            }
        }
    }

    /// Takes a normal back to the space that the map comes from.
    #[inline(always)]
    pub fn normal<R: Real>(&self, normal: V3<R>, time: R) -> V3<R> {
        match self {
            Self::Shift(_) => normal,
            Self::Fixed(map) => apply(&map.matrix3.transpose(), normal),
            Self::Moving(animated) => apart(
                time.simd(),
                #[inline(always)]
                || {
                    let columns = animated.columns_at(time);
                    V3(three!(axis => columns[axis].dot(normal)))
                },
            ),
        }
    }
}

#[inline(always)]
pub fn apply<R: Real>(matrix: &DMat3, vector: V3<R>) -> V3<R> {
    V3(three!(row => vector.dot_constant(matrix.row(row))))
}

/// A point and a direction after the map of each lane's time.
#[inline(always)]
fn moved<R: Real>(animated: &AnimatedTransform, [point, direction]: [V3<R>; 2], time: R) -> [V3<R>; 2] {
    apart(
        time.simd(),
        #[inline(always)]
        move || {
            let [x, y, z, shift] = animated.columns_at(time);
            [
                x.scale(point[0]) + y.scale(point[1]) + z.scale(point[2]) + shift,
                x.scale(direction[0]) + y.scale(direction[1]) + z.scale(direction[2]),
            ]
        },
    )
}
