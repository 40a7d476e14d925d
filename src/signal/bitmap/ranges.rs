//! The least and greatest texel in any window, or bounds on them, from a pyramid of both.

use super::{Bitmap, Wrap, built};
use crate::error::Result;
use crate::limits;
use crate::math::{four, three};
use glam::{Vec3, Vec4};
use std::ops::Range;

/// The least and the greatest of each channel.
pub(super) type Extremes = [Vec4; 2];

const NOTHING: Extremes = [Vec4::INFINITY, Vec4::NEG_INFINITY];

/// The finest level has blocks of 2^2 texels a side, so the pyramid takes under 3 bytes a texel.
const FINEST: usize = 2;
/// A window is covered by at most one more block a side than this, or is read texel by texel up to twice this.
const BLOCKS: usize = 3;

/// Square blocks of texels, with a power of two for their side.
pub(super) struct Level {
    blocks: Vec<Extremes>,
    size: [usize; 2],
}

fn over([columns, rows]: [Range<usize>; 2], at: impl Fn(usize, usize) -> Extremes) -> Extremes {
    let mut extremes = NOTHING;
    for row in rows {
        columns.clone().for_each(|column| extremes = joined(extremes, at(column, row)));
    }
    extremes
}

fn joined(a: Extremes, b: Extremes) -> Extremes {
    [a[0].min(b[0]), a[1].max(b[1])]
}

impl Level {
    /// Gathers a finer grid of `size` into blocks of `side`.
    fn new(size: [usize; 2], side: usize, finer: impl Fn(usize, usize) -> Extremes) -> Result<Self> {
        let [width, height] = size.map(|length| length.div_ceil(side));
        let mut blocks = limits::reserved(width * height)?;
        let span = |block: usize, axis: usize| block * side..size[axis].min((block + 1) * side);
        blocks.extend((0..width * height).map(|i| over([span(i % width, 0), span(i / width, 1)], &finer)));
        Ok(Self { blocks, size: [width, height] })
    }

    fn block(&self, column: usize, row: usize) -> Extremes {
        self.blocks[row * self.size[0] + column]
    }
}

impl Wrap {
    /// The texels that stand from `first` to `last`, as two runs. The second may be empty.
    fn runs(self, [first, last]: [i64; 2], size: usize) -> [Range<usize>; 2] {
        let (from, to) = (self.index(first, size), self.index(last, size));
        let copy = |index: i64| index.div_euclid(size as i64);
        match self {
            _ if self == Self::Clamp || copy(first) == copy(last) => [from.min(to)..from.max(to) + 1, 0..0],
            _ if copy(last) - copy(first) > 1 => [0..size, 0..0],
            Self::Mirror if copy(first) % 2 == 0 => [from.min(to)..size, 0..0],
            Self::Mirror => [0..from.max(to) + 1, 0..0],
            _ => [from..size, 0..to + 1],
        }
    }
}

impl Bitmap {
    pub(super) fn ranges(&self) -> Result<&[Level]> {
        let build = || {
            let mut levels = vec![self.finest_level()?];
            while let Some(last) = levels.last().filter(|last| last.size != [1, 1]) {
                levels.push(Level::new(last.size, 2, |column, row| last.block(column, row))?);
            }
            Ok(levels)
        };
        built(&self.ranges, build).map(Vec::as_slice)
    }

    fn finest_level(&self) -> Result<Level> {
        let (size @ [width, _], side) = (self.size(), 1 << FINEST);
        let Some((codes, lights)) = self.image.opaque_codes() else {
            return Level::new(size, side, |column, row| self.alone(column, row));
        };
        // Light rises with its code, and bytes are compared many at a time.
        let size = size.map(|length| length.div_ceil(side));
        let (mut blocks, mut least, mut most) = (limits::reserved(size[0] * size[1])?, Vec::new(), Vec::new());
        for rows in codes.as_flattened().chunks(4 * width * side) {
            rows[..4 * width].clone_into(&mut least);
            most.clone_from(&least);
            for row in rows.chunks(4 * width).skip(1) {
                for at in 0..row.len().min(least.len()).min(most.len()) {
                    (least[at], most[at]) = (least[at].min(row[at]), most[at].max(row[at]));
                }
            }
            for (least, most) in least.as_chunks::<4>().0.chunks(side).zip(most.as_chunks::<4>().0.chunks(side)) {
                let (mut low, mut high) = (least[0], most[0]);
                for at in 1..least.len() {
                    (low, high) = (four!(c => low[c].min(least[at][c])), four!(c => high[c].max(most[at][c])));
                }
                let light = |codes: [u8; 4]| Vec3::from(three!(c => lights[usize::from(codes[c])])).extend(1.0);
                blocks.push([light(low), light(high)]);
            }
        }
        Ok(Level { blocks, size })
    }

    #[inline(always)]
    fn alone(&self, column: usize, row: usize) -> Extremes {
        let texel = self.image.at(column, row);
        let known = !texel.is_nan_mask();
        [Vec4::select(known, texel, Vec4::NEG_INFINITY), Vec4::select(known, texel, Vec4::INFINITY)]
    }

    /// Bounds on the texels from the first to the last column, in the first to the last row, of the wrapped plane.
    pub(super) fn extremes(&self, window: [[i64; 2]; 2]) -> Extremes {
        let [columns, rows] = [0, 1].map(|axis| self.wrap[axis].runs(window[axis], self.size()[axis]));
        let mut extremes = NOTHING;
        for rows in rows.iter().filter(|rows| !rows.is_empty()) {
            for columns in columns.iter().filter(|columns| !columns.is_empty()) {
                extremes = joined(extremes, self.extremes_inside([columns.clone(), rows.clone()]));
            }
        }
        extremes
    }

    fn extremes_inside(&self, window: [Range<usize>; 2]) -> Extremes {
        let longer = window[0].len().max(window[1].len());
        if longer <= 2 * BLOCKS {
            return over(window, |column, row| self.alone(column, row));
        }
        let Ok(levels) = self.ranges() else { return [Vec4::NEG_INFINITY, Vec4::INFINITY] };
        let shift = (longer.div_ceil(BLOCKS).next_power_of_two().ilog2() as usize).max(FINEST);
        let blocks = window.map(|run| run.start >> shift..((run.end - 1) >> shift) + 1);
        over(blocks, |column, row| levels[shift - FINEST].block(column, row))
    }
}
