//! The one pass over both images that every comparison makes. Rows are summed in order, whatever the threads.

use super::pair::{Pair, Pixel, errors};
use rayon::prelude::*;

/// Figures over the part that both images have. Pixels that are not finite count only as that, and as over.
#[derive(Clone, Debug, Default)]
pub(super) struct Tally {
    /// The sum of the squared errors in each channel.
    squares: [f64; 4],
    pub largest: f64,
    pub largest_at: [u32; 2],
    pub largest_channel: usize,
    pub over: u64,
    pub not_finite: u64,
    pub first_not_finite: Option<[u32; 2]>,
}

impl Tally {
    pub fn of(pair: &Pair<'_>, bound: Option<&[f32]>, tolerance: f64) -> Self {
        let stride = pair.reference.width() as usize;
        let row = |y: u32| Self::of_row(pair, y, bound.map(|bound| &bound[y as usize * stride..]), tolerance);
        let rows: Vec<Self> = (0..pair.size()[1]).into_par_iter().map(row).collect();
        rows.into_iter().fold(Self::default(), Self::then)
    }

    /// An alpha channel that only one image has, and that is opaque, does not thin out the mean.
    pub fn rmse(&self, pair: &Pair<'_>) -> f64 {
        let alpha = pair.image.has_alpha() && pair.reference.has_alpha() || self.squares[3] > 0.0;
        (self.squares.iter().sum::<f64>() / (pair.pixels() * (3 + u64::from(alpha))) as f64).sqrt()
    }

    fn of_row(pair: &Pair<'_>, y: u32, bound: Option<&[f32]>, tolerance: f64) -> Self {
        let mut tally = Self::default();
        let mut squares = [0.0; 4];
        // Nearly every pixel is neither over the tolerance nor the worst so far, and needs no closer look.
        let mut plain = -1.0;
        for x in 0..pair.size()[0] {
            let pixels = pair.pixel(x, y);
            let errors = errors(pixels);
            if !errors.iter().fold(true, |all, error| all & (error.abs() <= plain)) {
                if errors.iter().any(|error| !error.is_finite()) {
                    tally.first_not_finite.get_or_insert([x, y]);
                    (tally.not_finite, tally.over) = (tally.not_finite + 1, tally.over + 1);
                    continue;
                }
                let bound = bound.map_or(0.0, |bound| bound[x as usize].into());
                tally.over += u64::from(!is_within(pair, pixels, tolerance, bound));
                for (channel, error) in errors.map(f64::abs).into_iter().enumerate() {
                    if error > tally.largest {
                        (tally.largest, tally.largest_at, tally.largest_channel) = (error, [x, y], channel);
                    }
                }
                plain = if tally.largest < tolerance { tally.largest } else { tolerance };
            }
            squares = std::array::from_fn(|channel| squares[channel] + errors[channel] * errors[channel]);
        }
        Self { squares, ..tally }
    }

    fn then(self, later: Self) -> Self {
        let worst = if later.largest > self.largest { &later } else { &self };
        Self {
            squares: std::array::from_fn(|channel| self.squares[channel] + later.squares[channel]),
            over: self.over + later.over,
            not_finite: self.not_finite + later.not_finite,
            first_not_finite: self.first_not_finite.or(later.first_not_finite),
            ..*worst
        }
    }
}

fn is_within(pair: &Pair<'_>, pixels: [Pixel; 2], tolerance: f64, bound: f64) -> bool {
    errors(pixels).iter().enumerate().all(|(channel, error)| {
        let allowed = tolerance * f64::from(pixels[1][channel].abs().max(1.0)) + bound;
        // A value read from a code has been rounded to f32 on the way, twice if it has alpha.
        let rounding = f64::from(f32::EPSILON);
        error.abs() <= allowed || pair.clamps() && error.abs() <= allowed + pair.half_code(pixels, channel) + rounding
    })
}
