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
    /// The three rows of the matrix, and the translation.
    Fixed(Constant<12>),
    Moving(Box<AnimatedTransform>),
}

impl Transform {
    pub fn still(map: DAffine3) -> Self {
        if map.matrix3 == DMat3::IDENTITY {
            return Self::Shift(Constant::new(map.translation));
        }
        Self::Fixed(Constant::new(transposed(map).to_cols_array()))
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

    #[inline(always)]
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
            Self::Fixed(map) => Some(transposed(DAffine3::from_cols_array(&map.exact()))),
            Self::Moving(_) => None,
        }
    }

    #[inline(always)]
    pub fn ray<R: Real>(&self, ray: &Ray<R>) -> Ray<R> {
        match self {
            Self::Shift(shift) => shifted(shift, ray),
            Self::Fixed(map) => mapped(map, ray),
            Self::Moving(animated) => {
                let Ray { origin, direction, time } = *ray;
                let [origin, direction] = moved(animated, [origin, direction], time);
                Ray { origin, direction, time }
            }
        }
    }

    /// The same without any call, if the map is the same throughout the shutter.
    #[inline(always)]
    pub fn still_ray<R: Real>(&self, ray: &Ray<R>) -> Option<Ray<R>> {
        match self {
            Self::Shift(shift) => Some(shifted(shift, ray)),
            Self::Fixed(map) => Some(mapped(map, ray)),
            Self::Moving(_) => None,
        }
    }

    /// Takes a normal back to the space that the map comes from.
    #[inline(always)]
    pub fn normal<R: Real>(&self, normal: V3<R>, time: R) -> V3<R> {
        match self {
            Self::Shift(_) => normal,
            Self::Fixed(map) => {
                let [x, y, z] = three!(row => V3::along(map.vector::<R>(3 * row), normal[row]));
                x + y + z
            }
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

fn transposed(map: DAffine3) -> DAffine3 {
    DAffine3 { matrix3: map.matrix3.transpose(), ..map }
}

#[inline(always)]
fn shifted<R: Real>(shift: &Constant<3>, ray: &Ray<R>) -> Ray<R> {
    Ray { origin: ray.origin + shift.vector::<R>(0), ..*ray }
}

#[inline(always)]
fn mapped<R: Real>(map: &Constant<12>, ray: &Ray<R>) -> Ray<R> {
    let origin = V3(three!(row => ray.origin.dot_constant(map.vector::<R>(3 * row)))) + map.vector::<R>(9);
    Ray { origin, direction: V3(three!(row => ray.direction.dot_constant(map.vector::<R>(3 * row)))), time: ray.time }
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
