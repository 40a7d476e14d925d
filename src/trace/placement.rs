//! Affine maps on lanes, which may change while the shutter is open.

use super::course::{CHECKS, Course};
use crate::error::Result;
use crate::math::{Constant, Real, V3, apart, three};
use glam::{DAffine3, DMat3};

/// Sixteen rays. A direction has any length, and distances along a ray are in units of it.
#[derive(Clone, Copy)]
pub(super) struct Ray<R> {
    pub origin: V3<R>,
    pub direction: V3<R>,
    /// From -1 as the shutter opens to 1 as it closes.
    pub moment: R,
}

impl<R: Real> Ray<R> {
    #[inline(always)]
    pub fn at(&self, distance: R) -> V3<R> {
        self.origin + self.direction.scale(distance)
    }

    #[inline(always)]
    pub fn sight(&self) -> Ray<R::Sight> {
        Ray { origin: self.origin.sight(), direction: self.direction.sight(), moment: self.moment.sight() }
    }
}

#[derive(Clone, Debug)]
pub(super) enum Placement {
    Shift(Constant<3>),
    Fixed(DAffine3),
    Moving(Box<Course>),
}

impl Placement {
    pub fn still(map: DAffine3) -> Self {
        if map.matrix3 == DMat3::IDENTITY { Self::Shift(Constant::new(map.translation)) } else { Self::Fixed(map) }
    }

    /// Follows `map` over the moments from -1 to 1, so that lanes can each take their own. A move shorter than `grain`
    /// is taken for rounding.
    pub fn over_shutter(map: impl Fn(f64) -> DAffine3, grain: f64) -> Result<Self> {
        let middle = map(0.0);
        if CHECKS.iter().all(|&moment| map(moment) == middle) {
            return Ok(Self::still(middle));
        }
        Ok(Self::Moving(Box::new(Course::fit(&map, grain)?)))
    }

    /// The map, or its values at moments all through the shutter.
    pub fn glimpses(&self) -> Vec<DAffine3> {
        match self {
            Self::Moving(course) => course.stops(16).map(|moment| course.at(moment)).collect(),
            Self::Shift(_) | Self::Fixed(_) => self.fixed().into_iter().collect(),
        }
    }

    pub fn is_moving(&self) -> bool {
        matches!(self, Self::Moving(_))
    }

    pub fn is_finite(&self) -> bool {
        match self {
            Self::Moving(course) => course.is_finite(),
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

    /// With `STILL`, the placement must not be moving.
    #[inline(always)]
    pub fn ray<R: Real, const STILL: bool>(&self, ray: &Ray<R>) -> Ray<R> {
        match self {
            Self::Moving(_) if STILL => unreachable!("the placement was checked to be still"),
            Self::Shift(shift) => Ray { origin: ray.origin + shift.vector::<R>(0), ..*ray },
            Self::Fixed(map) => Ray {
                origin: transform(&map.matrix3, ray.origin) + map.translation,
                direction: transform(&map.matrix3, ray.direction),
                ..*ray
            },
            Self::Moving(course) => {
                let Ray { origin, direction, moment } = *ray;
                let [origin, direction] = moved(course, [origin, direction], moment);
                Ray { origin, direction, moment }
            }
        }
    }

    /// Takes a normal back to the space that the map comes from.
    #[inline(always)]
    pub fn normal<R: Real>(&self, normal: V3<R>, moment: R) -> V3<R> {
        match self {
            Self::Shift(_) => normal,
            Self::Fixed(map) => transform(&map.matrix3.transpose(), normal),
            Self::Moving(course) => apart(
                moment.simd(),
                #[inline(always)]
                || {
                    let columns = course.columns_at(moment);
                    V3(three!(axis => columns[axis].dot(normal)))
                },
            ),
        }
    }
}

#[inline(always)]
pub(super) fn transform<R: Real>(matrix: &DMat3, vector: V3<R>) -> V3<R> {
    V3(three!(row => vector.dot_constant(matrix.row(row))))
}

/// A point and a direction after the map of each lane's moment.
#[inline(always)]
fn moved<R: Real>(course: &Course, [point, direction]: [V3<R>; 2], moment: R) -> [V3<R>; 2] {
    apart(
        moment.simd(),
        #[inline(always)]
        move || {
            let [x, y, z, shift] = course.columns_at(moment);
            [
                x.scale(point[0]) + y.scale(point[1]) + z.scale(point[2]) + shift,
                x.scale(direction[0]) + y.scale(direction[1]) + z.scale(direction[2]),
            ]
        },
    )
}
