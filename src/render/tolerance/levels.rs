//! What is known of the level of each cell in a block, and the weights that follow for its errors.

use super::Tolerance;
use crate::math::{LANES, Packet, Plain, Real, Single, three};
use fearless_simd::Simd;

/// A block has sixteen columns and this many rows.
pub(super) const ROWS: usize = 4;
pub(super) const CELLS: usize = ROWS * LANES;

/// For red, green, blue and alpha.
pub(super) type PerChannel = [f32; 4];

/// The magnitude of red, green and blue in each row of cells, or a guess below it.
#[derive(Clone, Copy, Default)]
pub(super) struct Levels(pub [[Packet; 3]; ROWS]);

/// The cells of a block that are within `reach` columns and one row of a `cell`, itself included.
#[inline(always)]
pub(super) fn around(cell: usize, reach: usize) -> impl Iterator<Item = usize> {
    let (column, row) = (cell % LANES, cell / LANES);
    let columns = column.saturating_sub(reach)..LANES.min(column + reach + 1);
    (row.saturating_sub(1)..ROWS.min(row + 2))
        .flat_map(move |row| columns.clone().map(move |column| row * LANES + column))
}

impl Levels {
    #[inline(always)]
    pub fn set(&mut self, cell: usize, mean: &[f32]) {
        three!(c => self.0[cell / LANES][c][cell % LANES] = mean[c].abs());
    }

    #[inline(always)]
    pub fn of(&self, cell: usize) -> [f32; 3] {
        three!(c => self.0[cell / LANES][c][cell % LANES])
    }

    /// The level that its neighbours give a cell, whatever its own.
    #[inline(always)]
    pub fn floor(&self, job: &Tolerance, cell: usize) -> [f32; 3] {
        let (share, mut floor) = (job.scale.share_of_neighbours(), [0.0_f32; 3]);
        if share > 0.0 {
            for other in around(cell, 1) {
                three!(c => floor[c] = floor[c].max(self.of(other)[c] * share));
            }
        }
        floor
    }
}

/// One over the scale of each channel, in a cell that has this `mean` and this [floor](Levels::floor).
#[inline(always)]
pub(super) fn weights<S: Simd>(simd: S, job: &Tolerance, mean: &[f32], floor: [f32; 3]) -> PerChannel {
    let mut levels = [1.0; LANES];
    three!(c => levels[c] = mean[c].abs().max(floor[c]));
    let weights = job.scale.at(Single::load(simd, &levels)).recip().store();
    [weights[0], weights[1], weights[2], f32::from(job.channels > 3)]
}

/// The largest of some `errors`, each times its weight.
#[inline(always)]
pub(super) fn weighed(errors: PerChannel, weights: PerChannel) -> f32 {
    // `max` replaces the NaN of an unknown alpha that is not kept.
    (errors[0] * weights[0]).max(errors[1] * weights[1]).max((errors[2] * weights[2]).max(errors[3] * weights[3]))
}
