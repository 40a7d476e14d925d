//! Affine maps on lanes, which may change while the shutter is open.

use crate::math::{Constant, Marks, Real, V3, apart, four, three};
use glam::{DAffine3, DMat3, DVec3};
use std::f64::consts::PI;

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
    /// The coefficients of a Chebyshev series in the moment.
    Moving(Vec<DAffine3>),
}

/// Enough to follow six whole turns within one shutter to the precision of `f32`.
const CHEBYSHEV_TERMS: usize = 40;

impl Placement {
    pub fn still(map: DAffine3) -> Self {
        if map.matrix3 == DMat3::IDENTITY { Self::Shift(Constant::new(map.translation)) } else { Self::Fixed(map) }
    }

    /// Follows `map` over the moments from -1 to 1, so that lanes can each take their own.
    pub fn over_shutter(map: impl Fn(f64) -> DAffine3) -> Self {
        let angle = |node: usize| PI * (node as f64 + 0.5) / CHEBYSHEV_TERMS as f64;
        let maps: Vec<_> = (0..CHEBYSHEV_TERMS).map(|node| map(libm::cos(angle(node)))).collect();
        if maps.iter().all(|map| *map == maps[0]) {
            return Self::still(maps[0]);
        }
        let term = |order: usize| {
            let norm = if order == 0 { 1.0 } else { 2.0 } / CHEBYSHEV_TERMS as f64;
            maps.iter().enumerate().fold(DAffine3::ZERO, |sum, (node, map)| {
                let weight = norm * libm::cos(order as f64 * angle(node));
                DAffine3 {
                    matrix3: sum.matrix3 + map.matrix3 * weight,
                    translation: sum.translation + map.translation * weight,
                }
            })
        };
        let mut terms: Vec<_> = (0..CHEBYSHEV_TERMS).map(term).collect();
        let sizes = |term: &DAffine3| [(term.matrix3.abs() * DVec3::ONE).max_element(), term.translation.length()];
        let largest = [0, 1].map(|part| terms.iter().map(|term| sizes(term)[part]).fold(0.0, f64::max));
        // A hundredth of the rounding of `f32`.
        let matters = |term: &DAffine3| (0..2).any(|part| sizes(term)[part] > 1e-9 * largest[part]);
        terms.truncate(terms.iter().rposition(matters).map_or(1, |last| last + 1));
        Self::Moving(terms)
    }

    pub fn is_moving(&self) -> bool {
        matches!(self, Self::Moving(_))
    }

    pub fn is_finite(&self) -> bool {
        match self {
            Self::Moving(terms) => terms.iter().all(DAffine3::is_finite),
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
            Self::Moving(terms) => {
                let Ray { origin, direction, moment } = *ray;
                let [origin, direction] = moved(terms, [origin, direction], moment);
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
            Self::Moving(terms) => apart(
                moment.simd(),
                #[inline(always)]
                || {
                    let columns = columns_at(terms, moment);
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

/// A point and a direction after a Chebyshev series of maps.
#[inline(always)]
fn moved<R: Real>(terms: &[DAffine3], [point, direction]: [V3<R>; 2], moment: R) -> [V3<R>; 2] {
    apart(
        moment.simd(),
        #[inline(always)]
        move || {
            let [x, y, z, shift] = columns_at(terms, moment);
            [
                x.scale(point[0]) + y.scale(point[1]) + z.scale(point[2]) + shift,
                x.scale(direction[0]) + y.scale(direction[1]) + z.scale(direction[2]),
            ]
        },
    )
}

/// The three columns and the translation of a Chebyshev series of maps.
#[inline(always)]
fn columns_at<R: Real>(terms: &[DAffine3], moment: R) -> [V3<R>; 4] {
    let column = |term: &DAffine3, index: usize| if index < 3 { term.matrix3.col(index) } else { term.translation };
    let first = four!(c => V3::constant(moment, column(&terms[0], c)));
    if R::BOUNDED {
        // Every Chebyshev polynomial stays between -1 and 1.
        let stray = four!(c => terms[1..].iter().map(|term| column(term, c).abs()).sum::<DVec3>());
        let (like, marks) = (moment.value(), Marks::dense(u16::MAX));
        return four!(c => V3(three!(axis => first[c][axis].loosen(like.constant(stray[c][axis]), marks))));
    }
    let moment = moment.value();
    let (mut sums, mut before, mut polynomial) = (four!(c => first[c].value()), moment.constant(1.0), moment);
    for term in &terms[1..] {
        sums = four!(c => sums[c] + V3::along(column(term, c), polynomial));
        (before, polynomial) = (polynomial, polynomial * moment * 2.0 - before);
    }
    four!(c => V3::lift(sums[c]))
}
