//! What a reference's own bounds leave of a verdict: an infinite one admits any image, and a wide one nearly any.

use super::pair::{self, Pair};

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
    pub fn of(pair: &Pair<'_>, bound: &[f32], widest: f64) -> Self {
        let row = |y: u32| {
            let (mut bounds, bound) = (Self::default(), &bound[y as usize * pair.reference.width() as usize..]);
            for x in pair.columns(y) {
                let bound = f64::from(bound[x as usize]);
                bounds.largest = bounds.largest.max(bound);
                if bound <= widest && bound.is_finite() {
                    continue;
                }
                let brightest = pair::read(pair.reference, x, y).iter().fold(1.0, |most, value| value.abs().max(most));
                bounds.wide += u64::from(bound > widest * f64::from(brightest));
                if bound.is_infinite() {
                    bounds.infinite += 1;
                    bounds.first_infinite.get_or_insert([x, y]);
                }
            }
            bounds
        };
        pair.rows(row).into_iter().fold(Self::default(), |all, row| Self {
            largest: all.largest.max(row.largest),
            wide: all.wide + row.wide,
            infinite: all.infinite + row.infinite,
            first_infinite: all.first_infinite.or(row.first_infinite),
        })
    }
}
