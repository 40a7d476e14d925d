//! Kernels as piecewise polynomials, for those who integrate them exactly or evaluate them on lanes.

use super::shape::{Shape, cubic_sixths};

/// A polynomial that holds from `start` to `end`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Piece {
    pub start: f64,
    pub end: f64,
    /// In rising powers of x - `start`.
    pub coefficients: Vec<f64>,
}

impl Piece {
    /// The piece `width` times as wide and `height` times as high.
    pub(super) fn stretched(mut self, width: f64, height: f64) -> Self {
        let mut factor = height;
        for coefficient in &mut self.coefficients {
            *coefficient *= factor;
            factor /= width;
        }
        Self { start: self.start * width, end: self.end * width, ..self }
    }

    /// The piece's reflection in x = 0.
    fn mirrored(&self) -> Self {
        let mut coefficients = shifted(&self.coefficients, self.end - self.start);
        coefficients.iter_mut().skip(1).step_by(2).for_each(|odd| *odd = -*odd);
        Self { start: -self.end, end: 0.0 - self.start, coefficients }
    }
}

/// The coefficients of p(x + `by`), by repeated synthetic division.
fn shifted(coefficients: &[f64], by: f64) -> Vec<f64> {
    let mut shifted = coefficients.to_vec();
    for lowest in 0..shifted.len() {
        for power in (lowest..shifted.len() - 1).rev() {
            shifted[power] += by * shifted[power + 1];
        }
    }
    shifted
}

/// The pieces of `shape` from left to right, if it is made of polynomials.
pub(super) fn pieces(shape: &Shape) -> Option<Vec<Piece>> {
    let right: Vec<Piece> = match shape {
        Shape::Box => return Some(vec![Piece { start: -0.5, end: 0.5, coefficients: vec![1.0] }]),
        Shape::Tent => vec![Piece { start: 0.0, end: 1.0, coefficients: vec![1.0, -1.0] }],
        Shape::Cubic { b, c } => std::iter::zip([0.0, 1.0], cubic_sixths(*b, *c))
            .map(|(start, sixths)| Piece { start, end: start + 1.0, coefficients: shifted(&sixths, start) })
            .map(|piece| piece.stretched(1.0, 1.0 / 6.0))
            .collect(),
        Shape::Table(table) => (table.points.array_windows())
            .filter(|[[start, _], [end, _]]| start < end)
            .map(|&[[start, from], [end, to]]| Piece {
                start,
                end,
                coefficients: vec![from, (to - from) / (end - start)],
            })
            .collect(),
        _ => return None,
    };
    Some(right.iter().rev().map(Piece::mirrored).chain(right.iter().cloned()).collect())
}
