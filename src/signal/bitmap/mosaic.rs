//! A rip map of the wrapped plane, cut into tiles that each fill a packet. Only the pages that are read get built.

use super::texels::decoded;
use super::{Bitmap, Wrap};
use crate::math::{LANES, Packet, four, three};
use glam::Vec4;
use std::array::from_fn;
use std::sync::OnceLock;

/// The texels along a tile's side, and the tiles along a page's.
pub(super) const SIDE: usize = 4;
const PAGE: usize = 8;
/// The levels along each axis. A texel of the levels m and n is the mean of 2^m by 2^n of the bitmap's.
pub(super) const LEVELS: usize = 8;
/// A mosaic goes on into a second period, so that a footprint never has to wrap: for at least this many of the bitmap's
/// texels, and at most this many of its own.
const OVERHANG: usize = 512;

#[repr(C, align(64))]
pub(super) struct Tile {
    /// Red, green and blue, row by row.
    pub colour: [Packet; 3],
    /// Their mean less their standard deviation, and plus it.
    pub band: [Vec4; 2],
    /// The largest standard deviation within any one of its texels.
    pub detail: Vec4,
}

pub(super) struct Mosaic {
    levels: [usize; 2],
    /// In its own texels.
    pub size: [usize; 2],
    pages_across: usize,
    pages: Vec<OnceLock<Box<[Tile]>>>,
}

/// The sums of some colours, which are measured from one of them so that little cancels.
#[derive(Clone, Copy)]
struct Sums {
    origin: Vec4,
    plain: Vec4,
    squares: Vec4,
}

impl Sums {
    fn new(origin: Vec4) -> Self {
        Self { origin, plain: Vec4::ZERO, squares: Vec4::ZERO }
    }

    #[inline(always)]
    fn add(&mut self, colour: Vec4) {
        let apart = colour - self.origin;
        (self.plain, self.squares) = (self.plain + apart, self.squares + apart * apart);
    }

    /// The mean and the variance, if each colour has this `share`.
    #[inline(always)]
    fn statistics(&self, share: f32) -> [Vec4; 2] {
        let shift = self.plain * share;
        [self.origin + shift, (self.squares * share - shift * shift).abs()]
    }
}

impl Bitmap {
    /// The texels after which it repeats along an axis, if it does.
    #[inline(always)]
    pub(super) fn period(&self, axis: usize) -> Option<usize> {
        match self.wrap[axis] {
            Wrap::Repeat => Some(self.size()[axis]),
            Wrap::Mirror => Some(2 * self.size()[axis]),
            Wrap::Clamp => None,
        }
    }

    /// For each axis, the coarsest level whose page is no longer than the bitmap, or than the overhang.
    pub(super) fn coarsest_levels(&self) -> [usize; 2] {
        self.size().map(|side| ((side.max(OVERHANG) / (SIDE * PAGE)).ilog2() as usize).min(LEVELS - 1))
    }

    #[inline(always)]
    pub(super) fn mosaic(&self, levels: [usize; 2]) -> &Mosaic {
        self.mosaics[levels[1]][levels[0]].get_or_init(|| {
            let size = [0, 1].map(|axis| match self.period(axis) {
                Some(period) => (period + period.clamp(OVERHANG, OVERHANG << levels[axis])) >> levels[axis],
                None => self.size()[axis] >> levels[axis],
            });
            let [across, down] = size.map(|side| side.div_ceil(SIDE * PAGE));
            Mosaic { levels, size, pages_across: across, pages: (0..across * down).map(|_| OnceLock::new()).collect() }
        })
    }

    #[inline(always)]
    pub(super) fn tile<'a>(&self, mosaic: &'a Mosaic, column: usize, row: usize) -> &'a Tile {
        let place = [column / PAGE, row / PAGE];
        let page = &mosaic.pages[place[1] * mosaic.pages_across + place[0]];
        &page.get_or_init(move || self.page(mosaic.levels, place))[row % PAGE * PAGE + column % PAGE]
    }

    #[inline(never)]
    fn page(&self, levels: [usize; 2], place: [usize; 2]) -> Box<[Tile]> {
        let [columns, rows]: [Vec<usize>; 2] = from_fn(|axis| {
            let (span, stride) = ((SIDE * PAGE) << levels[axis], [1, self.size()[0]][axis]);
            let stored = |at: usize| self.wrap[axis].index((place[axis] * span + at) as i64, self.size()[axis]);
            (0..span).map(|at| stored(at) * stride).collect()
        });
        let [width, height] = levels.map(|level| 1 << level);
        let tile = |number: usize| {
            let [left, top] = [number % PAGE * SIDE * width, number / PAGE * SIDE * height];
            let (columns, rows) = (&columns[left..][..SIDE * width], &rows[top..][..SIDE * height]);
            match self.image.opaque_codes() {
                Some((codes, lights)) => {
                    Tile::new(columns, rows, |number| decoded(codes[number], lights, false).into())
                }
                None => Tile::new(columns, rows, |number| self.image.numbered(number)),
            }
        };
        (0..PAGE * PAGE).map(tile).collect()
    }
}

impl Tile {
    /// From the texels whose numbers are the sums of one of the `columns` and one of the `rows`.
    #[inline(always)]
    fn new(columns: &[usize], rows: &[usize], texel: impl Fn(usize) -> Vec4) -> Self {
        let (width, height) = (columns.len() / SIDE, rows.len() / SIDE);
        let (origin, share) = (texel(columns[0] + rows[0]), ((width * height) as f32).recip());
        let (mut colour, mut whole, mut detail) = ([[0.0; LANES]; 3], Sums::new(origin), Vec4::ZERO);
        for (down, rows) in rows.chunks(height).enumerate() {
            let mut sums = [Sums::new(origin); SIDE];
            for row in rows {
                for at in 0..width {
                    four!(across => sums[across].add(texel(row + columns[across * width + at])));
                }
            }
            for (across, sums) in sums.iter().enumerate() {
                let [mean, variance] = sums.statistics(share);
                three!(c => colour[c][down * SIDE + across] = mean[c]);
                whole.add(mean);
                detail = detail.max(variance);
            }
        }
        let [mean, variance] = whole.statistics((LANES as f32).recip());
        Self { colour, band: [mean - variance.sqrt(), mean + variance.sqrt()], detail: detail.sqrt() }
    }
}
