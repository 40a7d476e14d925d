//! A pattern at one count and seed, which places one sample in each of sixteen pixels at a time.
//!
//! A pixel's samples are numbered so that those in one quadrant are together, wherever the pattern allows: the film
//! then knows which taps of the kernel they reach.

use super::hash::{derive, float, permute, pixel_key};
use super::poisson::Tile;
use super::sobol;
use crate::math::{LANES, Packet, Plain, Real, Single, Span};
use fearless_simd::{Simd, f32x16, i32x16, prelude::*, u32x16};

/// The largest offset in a pixel.
const BELOW_ONE: f32 = 1.0_f32.next_down();

#[derive(Debug)]
pub(super) enum Layout {
    Grid {
        side: u32,
    },
    Jitter {
        side: u32,
    },
    Random,
    Rooks,
    Sobol,
    Poisson(Tile),
    /// The same offsets in every pixel.
    Listed(Vec<[f32; 2]>),
}

impl Layout {
    pub fn listed(points: &[[f64; 2]]) -> Self {
        let mut offsets: Vec<_> = points.iter().map(|point| point.map(|at| (at as f32).min(BELOW_ONE))).collect();
        offsets.sort_by_key(|&[x, y]| (y >= 0.5, x >= 0.5));
        Self::Listed(offsets)
    }
}

/// Places the samples of any pixel of the plane.
#[derive(Debug)]
pub(crate) struct Sampler {
    layout: Layout,
    spp: u32,
    seed: u64,
}

/// What is the same in every pixel about the sample of one index.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slot {
    index: u32,
    /// The part of the pixel that the sample keeps to, in x and in y.
    pub spans: [Span; 2],
    /// The offset is `corner` plus `step` times 16 random bits.
    corner: [f32; 2],
    step: f32,
    /// The place of the sample in a sequence of the pattern's own.
    rank: u32,
}

/// Any sixteen pixels.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pixels<S: Simd> {
    corner: [Single<S>; 2],
    /// The last `f32` inside the pixel.
    last: [Single<S>; 2],
    key: u32x16<S>,
    /// Sobol: the keys that scramble x and y. Poisson disk: the start and the end of the pixel's points.
    own: [u32x16<S>; 2],
}

impl<S: Simd> Pixels<S> {
    /// The position in the image of an `offset` from the pixel's corner. Rounding never moves it to the next pixel.
    #[inline(always)]
    pub fn position(&self, offset: [Single<S>; 2]) -> [Packet; 2] {
        [(self.corner[0] + offset[0]).min(self.last[0]).store(), (self.corner[1] + offset[1]).min(self.last[1]).store()]
    }
}

/// The largest `f32` below `whole` + 1. For 0 it is -2^-24, since smaller numbers are slow or vanish in sums.
#[inline(always)]
fn last_inside<S: Simd>(whole: Single<S>) -> Single<S> {
    let next = whole + 1.0;
    let bits: i32x16<S> = next.0.bitcast();
    let below = Single((bits - ((bits >> 31) | 1)).bitcast());
    Single::select(next.0.simd_eq(0.0), next.constant(f64::from(BELOW_ONE) - 1.0), below)
}

/// The cell of sample `index` in a grid of `side`. Each axis has a low part, a middle cell if `side` is odd, and a
/// high part. The nine blocks that these make are numbered one after another.
fn cell(mut index: u32, side: u32) -> [u32; 2] {
    let parts = [(0, side / 2), (side / 2, side % 2), (side.div_ceil(2), side / 2)];
    for (top, height) in parts {
        for (left, width) in parts {
            if index < width * height {
                return [left + index % width, top + index / width];
            }
            index -= width * height;
        }
    }
    unreachable!("a grid has no sample past the square of its side")
}

/// The corner and step of a [`Slot`] in one of `cells` equal parts of [0, 1). They leave 2^-22 free at both ends,
/// which is more than the roundings of `f32` add up to, so that a sample stays in its part.
fn stratum(cell: u32, cells: u32) -> (f32, f32) {
    let width = 1.0 / f64::from(cells);
    let step = (width - 2.0 / f64::from(1 << 22)).max(0.0) / 65536.0;
    (((f64::from(cell) + 0.5) * width - 32767.5 * step) as f32, step as f32)
}

impl Sampler {
    pub(super) fn new(layout: Layout, spp: u32, seed: u64) -> Self {
        Self { layout, spp, seed }
    }

    /// The number of samples in a pixel, or its mean.
    pub fn spp(&self) -> u32 {
        self.spp
    }

    /// The number of indexes. It is above [`Sampler::spp`] where pixels differ in their counts.
    pub fn slots(&self) -> u32 {
        match &self.layout {
            Layout::Poisson(tile) => tile.most * tile.copies * tile.copies,
            _ => self.spp,
        }
    }

    /// The number of samples in one pixel.
    pub fn count(&self, x: i32, y: i32) -> u32 {
        match &self.layout {
            Layout::Poisson(tile) => tile.pixel(x, y).len() as u32 * tile.copies * tile.copies,
            _ => self.spp,
        }
    }

    /// Whether some pixels get no sample at all.
    pub fn leaves_gaps(&self) -> bool {
        matches!(&self.layout, Layout::Poisson(tile) if tile.has_gaps())
    }

    /// Prepares the sample of one `index` below [`Sampler::slots`].
    pub fn slot(&self, index: u32) -> Slot {
        let anywhere = Slot { index, spans: [Span::Whole; 2], corner: [0.0; 2], step: 0.0, rank: index };
        let at = |corner: [f32; 2]| Slot { spans: corner.map(Span::of), corner, ..anywhere };
        match &self.layout {
            Layout::Grid { side } => {
                at(cell(index, *side).map(|cell| ((f64::from(cell) + 0.5) / f64::from(*side)) as f32))
            }
            Layout::Listed(offsets) => at(offsets[index as usize]),
            Layout::Jitter { side } => {
                let cell = cell(index, *side);
                let [(x, step), (y, _)] = cell.map(|cell| stratum(cell, *side));
                Slot { spans: cell.map(|cell| Span::of_cell(cell, *side)), corner: [x, y], step, ..anywhere }
            }
            Layout::Random => {
                let (corner, step) = stratum(0, 1);
                Slot { corner: [corner; 2], step, ..anywhere }
            }
            Layout::Rooks => {
                let [(x, step), (y, _)] = [0, index].map(|cell| stratum(cell, self.spp));
                Slot { spans: [Span::Whole, Span::of_cell(index, self.spp)], corner: [x, y], step, ..anywhere }
            }
            // Each four points of the sequence have one in each quadrant. Up to three are left over.
            Layout::Sobol if index < self.spp / 4 * 4 => {
                let (quadrant, rank) = (index / (self.spp / 4), index % (self.spp / 4) * 4);
                Slot { spans: [quadrant % 2, quadrant / 2].map(|half| Span::of_cell(half, 2)), rank, ..anywhere }
            }
            Layout::Sobol => anywhere,
            Layout::Poisson(tile) => {
                let (copy, step) = (index / tile.most, 1.0 / tile.copies as f32);
                let corner = [copy % tile.copies, copy / tile.copies].map(|cell| cell as f32 * step);
                Slot { corner, step, rank: index % tile.most, ..anywhere }
            }
        }
    }

    /// Prepares the pixel (`x`, `y`) in each lane.
    #[inline(always)]
    pub fn pixels<S: Simd>(&self, x: i32x16<S>, y: i32x16<S>) -> Pixels<S> {
        let key = pixel_key(self.seed, x, y);
        let own = match &self.layout {
            Layout::Sobol => [derive(key, 0), derive(key, 1)],
            Layout::Poisson(tile) => {
                let (xs, ys): (Packet<i32>, Packet<i32>) = (x.into(), y.into());
                let (mut starts, mut ends) = ([0; LANES], [0; LANES]);
                for lane in 0..LANES {
                    let points = tile.pixel(xs[lane], ys[lane]);
                    (starts[lane], ends[lane]) = (points.start, points.end);
                }
                [u32x16::from_slice(x.simd, &starts), u32x16::from_slice(x.simd, &ends)]
            }
            _ => [key; 2],
        };
        let corner = [Single(x.to_float::<f32x16<S>>()), Single(y.to_float::<f32x16<S>>())];
        Pixels { corner, last: [last_inside(corner[0]), last_inside(corner[1])], key, own }
    }

    /// One sample's offset from the corner of each pixel, and the lanes whose pixel has that sample.
    #[inline(always)]
    pub fn place<S: Simd>(&self, pixels: &Pixels<S>, slot: &Slot) -> ([Single<S>; 2], u16) {
        let simd = pixels.key.simd;
        let corner = [Single::splat_f32(simd, slot.corner[0]), Single::splat_f32(simd, slot.corner[1])];
        let step = Single::splat_f32(simd, slot.step);
        let last = Single::splat_f32(simd, BELOW_ONE);
        match &self.layout {
            Layout::Grid { .. } | Layout::Listed(_) => (corner, u16::MAX),
            Layout::Jitter { .. } | Layout::Random | Layout::Rooks => {
                let bits = derive(pixels.key, slot.index);
                let [mut x, mut y] = [corner[0] + float(bits & 0xffff) * step, corner[1] + float(bits >> 16) * step];
                if let Layout::Rooks = self.layout {
                    let column = permute(slot.index, self.spp, derive(pixels.key, u32::MAX - 1));
                    (x, y) = ((x + float(column) * (1.0 / f64::from(self.spp))).min(last), y.min(last));
                }
                ([x, y], u16::MAX)
            }
            Layout::Sobol => {
                let index = match slot.spans {
                    [Span::Whole, _] => u32x16::splat(simd, slot.rank),
                    [x, y] => {
                        let halves = [u32::from(x == Span::High), u32::from(y == Span::High)];
                        sobol::index_in_quadrant(slot.rank, halves, pixels.own)
                    }
                };
                (sobol::point(index, pixels.own), u16::MAX)
            }
            Layout::Poisson(tile) => {
                let index = pixels.own[0] + slot.rank;
                let live = index.simd_lt(pixels.own[1]);
                let index: Packet<u32> = live.select(index, u32x16::splat(simd, 0)).into();
                let (mut x, mut y) = ([0.0; LANES], [0.0; LANES]);
                for lane in 0..LANES {
                    [x[lane], y[lane]] = tile.offsets[index[lane] as usize];
                }
                let [x, y] = [corner[0] + Single::load(simd, &x) * step, corner[1] + Single::load(simd, &y) * step];
                ([x.min(last), y.min(last)], live.to_bitmask() as u16)
            }
        }
    }

    /// The sample's numbers for one `dimension` of lens, light or time. They are stratified over the pixel's samples,
    /// and over each aligned run of indexes. Such a run is a block of the pixel, so the two are stratified together.
    #[inline(always)]
    pub fn pair<S: Simd>(&self, pixels: &Pixels<S>, slot: &Slot, dimension: u32) -> [Packet; 2] {
        let index = match self.layout {
            Layout::Sobol => sobol::index_by_place(slot.rank, self.spp, self.place(pixels, slot).0),
            _ => u32x16::splat(pixels.key.simd, slot.index),
        };
        let [u, v] = sobol::padded_or_seed(index, pixels.key, dimension);
        [u.store(), v.store()]
    }
}
