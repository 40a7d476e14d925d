//! A Poisson-disk pattern by dart throwing (Cook 1986) on a tile that wraps, so that the least distance holds
//! across pixels and across copies of the tile.

use super::hash::split_mix;
use crate::math::morton;
use std::ops::Range;

/// The least distance, in mean spacings of 1 / sqrt(density). Dart throwing jams at 0.83, and the densest packing
/// has 1.07.
const DISTANCE: f64 = 0.75;

/// A tile spans 16 pixels or more where these bounds on its points allow. They keep it quick to make.
const POINTS: (u64, u64) = (1 << 14, 1 << 17);

/// The points of one tile, pixel by pixel.
#[derive(Debug)]
pub(super) struct Tile {
    /// The side of the tile in pixels, a power of two.
    side: u32,
    /// At the highest counts, a pixel holds this many copies of the tile along each side.
    pub copies: u32,
    /// Where each pixel's points start in `offsets`, and where the last one's end.
    starts: Vec<u32>,
    pub offsets: Vec<[f32; 2]>,
    /// The largest number of points in a pixel of the tile.
    pub most: u32,
}

impl Tile {
    pub fn new(spp: u32, seed: u64) -> Self {
        let spp = u64::from(spp);
        let budget = (spp * 256).clamp(POINTS.0, POINTS.1);
        let side_bits = (budget / spp).max(1).ilog2() / 2;
        let copies = spp.div_ceil(budget).next_power_of_two().ilog2().div_ceil(2);
        let count = (spp << (2 * side_bits)).div_ceil(1 << (2 * copies));

        // In Morton order, each pixel's points are together, and those with near indexes are near each other.
        let mut points = darts(count as usize, seed);
        points.sort_by_cached_key(|&[x, y]| morton::encode([x, y]));
        let mut starts = vec![0; (1 << (2 * side_bits)) + 1];
        let pixel = |coordinate: u32| (u64::from(coordinate) >> (32 - side_bits)) as u32;
        for &[x, y] in &points {
            starts[morton::encode([pixel(x), pixel(y)]) as usize + 1] += 1;
        }
        let most = starts.iter().copied().max().unwrap_or(0);
        for index in 1..starts.len() {
            starts[index] += starts[index - 1];
        }
        let offset = |coordinate: u32| ((coordinate << side_bits) >> 8) as f32 / (1 << 24) as f32;
        let offsets = points.iter().map(|point| point.map(offset)).collect();
        Self { side: 1 << side_bits, copies: 1 << copies, starts, offsets, most }
    }

    /// Whether some pixel has no point.
    pub fn has_gaps(&self) -> bool {
        self.starts.windows(2).any(|pair| pair[0] == pair[1])
    }

    /// The places in `offsets` of the points of any pixel of the plane.
    #[inline]
    pub fn pixel(&self, x: i32, y: i32) -> Range<u32> {
        let index = morton::encode([x, y].map(|at| at as u32 & (self.side - 1))) as usize;
        self.starts[index]..self.starts[index + 1]
    }
}

/// `count` points on a torus whose side is 2^32, where wrapping arithmetic measures distances exactly.
fn darts(count: usize, seed: u64) -> Vec<[u32; 2]> {
    let distance = DISTANCE / (count as f64).sqrt();
    let least_squared = (distance * distance * (1u128 << 64) as f64) as i64;
    // A cell is at least one distance wide, so a dart meets only the points of the nine cells round it.
    let cells = (1.0 / distance) as usize;
    let cell = |coordinate: u32| ((u64::from(coordinate) * cells as u64) >> 32) as usize;
    let round = |at: usize| [at, if at == 0 { cells - 1 } else { at - 1 }, if at + 1 == cells { 0 } else { at + 1 }];
    // Each cell has a list of its points, linked through `earlier`. Indexes count from 1, and 0 ends a list.
    let (mut latest, mut earlier) = (vec![0_u32; cells * cells], Vec::with_capacity(count));
    let mut points: Vec<[u32; 2]> = Vec::with_capacity(count);
    let mut state = split_mix(seed);
    // The disks cover 44% of the tile, and thousands of them do not jam below 54%: about ten darts place a point.
    while points.len() < count {
        state = state.wrapping_add(1);
        let bits = split_mix(state);
        // With 24 bits, an offset in a pixel is exact as an `f32`.
        let dart = [bits as u32 & !0xff, (bits >> 32) as u32 & !0xff];
        let (columns, rows) = (round(cell(dart[0])), round(cell(dart[1])));
        let crowded = |cell: usize| {
            let mut link = latest[cell] as usize;
            while link != 0 {
                let [dx, dy] = [0, 1].map(|axis| i64::from(dart[axis].wrapping_sub(points[link - 1][axis]) as i32));
                if dx * dx + dy * dy < least_squared {
                    return true;
                }
                link = earlier[link - 1] as usize;
            }
            false
        };
        if !rows.iter().any(|row| columns.iter().any(|column| crowded(row * cells + column))) {
            points.push(dart);
            earlier.push(std::mem::replace(&mut latest[rows[0] * cells + columns[0]], points.len() as u32));
        }
    }
    points
}
