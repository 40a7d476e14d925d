//! The nearest quadratic to a signal over a box, from a signal that can integrate itself.

use crate::math::Packet;

/// A row of sixteen squares, in the signal's own coordinates.
pub(crate) struct Boxes {
    pub x: Packet,
    pub y: Packet,
    pub half_side: f64,
    pub live: u16,
    /// What the signal is to be multiplied by, and the most that it may be before that.
    pub gain: f64,
    pub ceiling: f64,
    /// An answer with more slack than this is of no use.
    pub most_slack: f64,
    /// Those of the whole image, which any table has to be paid for by.
    pub pixels: usize,
}

/// For red, green and blue over sixteen boxes, across which s and t run from -1 to 1. The boxes are opaque.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub(crate) struct Quadratics {
    /// The means of the signal times Legendre's polynomials in s and in t, of each of the [`Quadratics::ORDERS`].
    pub moments: [[Packet; 3]; 6],
    /// The most that their errors can change a mean under weights of about 1.
    pub slack: [Packet; 3],
    /// The root mean square of the signal less its quadratic.
    pub rest: [Packet; 3],
}

impl Quadratics {
    /// Across and down.
    pub const ORDERS: [[usize; 2]; 6] = [[0, 0], [1, 0], [0, 1], [1, 1], [2, 0], [0, 2]];
}
