//! What a reference's own bounds leave of a verdict: an infinite one admits any image, and a wide one nearly any.

use super::pair;
use crate::image::Image;

#[derive(Clone, Debug, Default)]
pub(super) struct Bounds {
    pub largest: f64,
    /// How many are too wide for a match to mean what was asked.
    pub wide: u64,
    pub infinite: u64,
    pub first_infinite: Option<[u32; 2]>,
}

impl Bounds {
    /// A bound is wide above `widest`, which is relative where the pixel's brightest channel is above 1.
    pub fn of(reference: &Image, bound: &[f32], widest: f64) -> Self {
        let (mut bounds, width) = (Self::default(), reference.width() as usize);
        for (index, bound) in bound.iter().copied().map(f64::from).enumerate() {
            bounds.largest = bounds.largest.max(bound);
            if bound <= widest && bound.is_finite() {
                continue;
            }
            let place @ [x, y] = [index % width, index / width].map(|along| along as u32);
            let brightest = pair::read(reference, x, y).iter().fold(1.0, |most, value| value.abs().max(most));
            bounds.wide += u64::from(bound > widest * f64::from(brightest));
            if bound.is_infinite() {
                bounds.infinite += 1;
                bounds.first_infinite.get_or_insert(place);
            }
        }
        bounds
    }
}
