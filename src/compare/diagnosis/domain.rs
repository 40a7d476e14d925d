//! Sums and fits over the pixels that count. No result depends on the number of threads.

use super::raster::plus;
use crate::compare::pair::{Pair, dot};
use crate::image::Rect;
use crate::parallel;
use std::array::from_fn;

/// The pixels of a window that a mask leaves in. There may be none.
#[derive(Clone, Copy)]
pub(super) struct Domain<'a> {
    pub pair: &'a Pair<'a>,
    pub area: Rect,
}

impl<'a> Domain<'a> {
    /// Every pixel that is compared.
    pub fn whole(pair: &'a Pair<'a>) -> Self {
        Self { pair, area: pair.inner() }
    }

    /// Without a margin along the border of the whole image, or less where that would leave under half of a side.
    pub fn inside(self, margin: [u32; 2]) -> Self {
        let size = self.pair.size();
        Self {
            area: self.area.overlap(Rect::whole(size).inset(from_fn(|axis| margin[axis].min(size[axis] / 4)))),
            ..self
        }
    }

    #[inline]
    pub fn holds(self, x: u32, y: u32) -> bool {
        self.area.holds(x, y) && self.pair.is_unmasked(x, y)
    }

    pub fn count(self) -> f64 {
        self.sum(|_, _| [1.0])[0]
    }

    /// Folds each row's pixels into a result of its own.
    pub fn rows<T: Clone + Send + Sync>(self, start: T, add: impl Fn(&mut T, u32, u32) + Sync) -> Vec<T> {
        let row = |y: u32| {
            let mut result = start.clone();
            self.area.span(0).filter(|x| self.pair.is_unmasked(*x, y)).for_each(|x| add(&mut result, x, y));
            result
        };
        parallel::map(self.area.span(1), row)
    }

    pub fn sum<const N: usize>(self, terms: impl Fn(u32, u32) -> [f64; N] + Sync) -> [f64; N] {
        self.rows([0.0; N], |sums, x, y| *sums = plus(*sums, terms(x, y))).into_iter().fold([0.0; N], plus)
    }

    /// A result for each square of `side` pixels. `cell` is given those of its pixels that count.
    pub fn cells<T: Send>(self, side: u32, cell: impl Fn(&[[u32; 2]]) -> T + Sync) -> Vec<T> {
        let starts = |axis: usize| self.area.span(axis).step_by(side as usize);
        let squares: Vec<Rect> =
            starts(1).flat_map(|y| starts(0).map(move |x| Rect { x, y, width: side, height: side })).collect();
        let places = |square: Rect| square.places().filter(|&[x, y]| self.holds(x, y)).collect::<Vec<_>>();
        parallel::map(squares, |square| cell(&places(square)))
    }

    /// The weights that bring a sum of `N` pictures closest to another, and the squared error that they remove.
    /// `terms` gives one pixel of each.
    ///
    /// A picture that adds nothing to the others gets a weight near zero, as for a shift along stripes.
    pub fn least_squares<const N: usize>(
        self,
        terms: impl Fn(u32, u32) -> ([[f64; 4]; N], [f64; 4]) + Sync,
    ) -> ([f64; N], f64) {
        // The square of a picture's rounding to f32, with room to spare, yet far too small to bias a fit.
        const RIDGE: f64 = 1e-7;
        let rows = self.rows(([[0.0; N]; N], [0.0; N]), |(matrix, right), x, y| {
            let (basis, target) = terms(x, y);
            for i in 0..N {
                (i..N).for_each(|j| matrix[i][j] += dot(basis[i], basis[j]));
                right[i] += dot(basis[i], target);
            }
        });
        let mut matrix: [[f64; N]; N] =
            from_fn(|i| from_fn(|j| rows.iter().map(|row| row.0[i.min(j)][i.max(j)]).sum()));
        let projections: [f64; N] = from_fn(|i| rows.iter().map(|row| row.1[i]).sum());

        let ridge = RIDGE * (0..N).map(|i| matrix[i][i]).sum::<f64>() + f64::MIN_POSITIVE;
        (0..N).for_each(|i| matrix[i][i] += ridge);
        let mut right = projections;
        // The matrix is positive definite, so elimination needs no pivoting.
        for (pivot, other) in (0..N).flat_map(|pivot| (0..N).map(move |other| (pivot, other))).filter(|(a, b)| a != b) {
            let ratio = matrix[other][pivot] / matrix[pivot][pivot];
            matrix[other] = from_fn(|j| matrix[other][j] - ratio * matrix[pivot][j]);
            right[other] -= ratio * right[pivot];
        }
        let weights: [f64; N] = from_fn(|i| right[i] / matrix[i][i]);
        (weights, (0..N).map(|i| weights[i] * projections[i]).sum())
    }
}
