//! Corner subdivision (Whitted 1980, "An improved illumination model for shaded display").
//!
//! A square whose corners differ by more than the threshold is split in four. Any other is a leaf, and goes to the
//! film as one sample at its centre with the mean of its corners: under `box` that is Whitted's result. Squares share
//! their corners, across pixels and strips too.

use super::balance::Balance;
use super::grid::{Grid, corners_of, places, runs};
use super::probe::Probe;
use super::spread::Spread;
use crate::error::Result;
use crate::film::{Group, Region, Samples};
use crate::math::{LANES, lanes_in};
use std::array::from_fn;
use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

/// The nodes that splitting adds to a square's corners, among its 3x3 row by row.
const MIDPOINTS: [usize; 5] = [1, 3, 4, 5, 7];

/// None for a sample that was dropped.
type Colour = Option<[f32; 4]>;

/// Samples by their place on the finest lattice.
pub(in crate::render) type Known = HashMap<(i32, i32), Colour, BuildHasherDefault<PlaceHasher>>;

/// Fibonacci hashing. The default hasher, made to withstand attackers, would cost more than the samples.
#[derive(Default)]
pub(in crate::render) struct PlaceHasher(u64);

impl Hasher for PlaceHasher {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_i32(byte.into()));
    }

    fn write_i32(&mut self, value: i32) {
        self.0 = (self.0 ^ u64::from(value.cast_unsigned())).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(32);
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

#[derive(Debug)]
pub(super) struct Whitted {
    pub threshold: f64,
    /// The finest lattice has 2^`depth` steps to a pixel.
    pub depth: u32,
    pub seed: u64,
}

#[derive(Clone, Copy)]
struct Square {
    /// Of its pixel in the group.
    lane: usize,
    /// On the finest lattice.
    corner: [i32; 2],
    side: i32,
    /// Top left, top right, bottom left, bottom right.
    colours: [Colour; 4],
}

/// The samples that a later square may ask for.
struct Memory<'a> {
    /// Those on the borders of pixels.
    shared: &'a mut Known,
    /// The others, for one group.
    inner: Known,
    side: i32,
}

impl Memory<'_> {
    fn of(&mut self, [x, y]: [i32; 2]) -> &mut Known {
        if x & (self.side - 1) == 0 || y & (self.side - 1) == 0 { self.shared } else { &mut self.inner }
    }
}

impl Whitted {
    /// `seams` holds samples that others took on the top and the bottom side of `region`, and is left with all there.
    pub fn survey(&self, region: Region, seams: &mut Known, probe: &mut Probe, balance: &mut Balance) -> Result<()> {
        let side = 1 << self.depth;
        let corners = self.corners(region, seams, probe)?;
        let square = |lane: usize, [x, y]: [i32; 2]| {
            let colours = [corners[[x, y]], corners[[x + 1, y]], corners[[x, y + 1]], corners[[x + 1, y + 1]]];
            Square { lane, corner: [x * side, y * side], side, colours }
        };
        let mut split = Vec::new();
        for run in runs(region) {
            let mut samples = Samples::default();
            for lane in lanes_in(run.live) {
                let square = square(lane, run.pixel(lane));
                if self.splits(&square) { split.push(run.pixel(lane)) } else { self.put(&square, &mut samples) }
            }
            balance.add(&samples);
            balance.finish(&Group { live: samples.taken, ..run });
        }
        let mut memory = Memory { shared: seams, inner: Known::default(), side };
        for pixels in split.chunks(LANES) {
            let squares = pixels.iter().enumerate().map(|(lane, &pixel)| square(lane, pixel)).collect();
            self.leaves(squares, &mut memory, probe)?.iter().for_each(|samples| balance.add(samples));
            balance.finish(&Group::of(pixels));
            memory.inner.clear();
        }
        seams.retain(|&(_, y), _| y == region.y * side || y == region.rows().end * side);
        Ok(())
    }

    /// The samples on the corners of the pixels of `region`.
    fn corners(&self, region: Region, seams: &mut Known, probe: &mut Probe) -> Result<Grid<Colour>> {
        let mut corners = Grid::new(corners_of(region), None);
        let on_seam = |y: i32| y == region.y || y == region.rows().end;
        let mut wanted = Vec::with_capacity(corners.values.len());
        for [x, y] in places(corners.region) {
            let node = (x << self.depth, y << self.depth);
            match on_seam(y).then(|| seams.get(&node)).flatten() {
                Some(&colour) => corners[[x, y]] = colour,
                None => wanted.push(node.into()),
            }
        }
        probe.take_nodes(&wanted, (1 << self.depth, 1.0, self.seed), &mut |node, colour| {
            corners[node.map(|at| at >> self.depth)] = colour;
            if on_seam(node[1] >> self.depth) {
                seams.insert(node.into(), colour);
            }
        })?;
        Ok(corners)
    }

    /// Splits `squares` level by level, so that their new samples fill packets. Returns the leaves of each lane.
    fn leaves(&self, mut squares: Vec<Square>, memory: &mut Memory, probe: &mut Probe) -> Result<Vec<Samples>> {
        let (mut leaves, mut counts) = (Vec::new(), [0; LANES]);
        while let Some(half) = squares.first().map(|square| square.side / 2) {
            let node = |square: &Square, index: usize| {
                [square.corner[0] + half * (index % 3) as i32, square.corner[1] + half * (index / 3) as i32]
            };
            let mut wanted = Vec::new();
            for node in squares.iter().flat_map(|square| MIDPOINTS.map(|index| node(square, index))) {
                memory.of(node).entry(node.into()).or_insert_with(|| {
                    wanted.push(node);
                    None
                });
            }
            let lattice = (1 << self.depth, f64::from(half) / f64::from(memory.side), self.seed);
            probe.take_nodes(&wanted, lattice, &mut |node, colour| _ = memory.of(node).insert(node.into(), colour))?;

            for square in std::mem::take(&mut squares) {
                let [top_left, top_right, bottom_left, bottom_right] = square.colours;
                let mut nine = [top_left, None, top_right, None, None, None, bottom_left, None, bottom_right];
                for index in MIDPOINTS {
                    let node = node(&square, index);
                    nine[index] = memory.of(node)[&node.into()];
                }
                for first in [0, 1, 3, 4] {
                    let colours = [nine[first], nine[first + 1], nine[first + 3], nine[first + 4]];
                    let quarter = Square { corner: node(&square, first), side: half, colours, ..square };
                    if self.splits(&quarter) {
                        squares.push(quarter);
                        continue;
                    }
                    let count = &mut counts[square.lane];
                    leaves.resize(leaves.len().max(*count + 1), Samples::default());
                    self.put(&quarter, &mut leaves[*count]);
                    *count += 1;
                }
            }
        }
        Ok(leaves)
    }

    fn splits(&self, square: &Square) -> bool {
        square.side > 1 && {
            let corners = square.colours.iter().flatten();
            let Spread([low, high]) = corners.fold(Spread::EMPTY, |all, &colour| all.join(Spread([colour; 2])));
            (0..4).any(|c| high[c] - low[c] > self.threshold as f32)
        }
    }

    /// Writes a leaf into its lane of `samples`.
    fn put(&self, leaf: &Square, samples: &mut Samples) {
        let (side, lane) = (1 << self.depth, leaf.lane);
        let width = leaf.side as f32 / side as f32;
        for (offsets, corner) in samples.offsets.iter_mut().zip(leaf.corner) {
            offsets[lane] = (corner & (side - 1)) as f32 / side as f32 + width / 2.0;
        }
        samples.taken |= 1 << lane;
        let kept = leaf.colours.iter().flatten();
        let count = kept.clone().count();
        if count > 0 {
            let sum = kept.fold([0.0; 4], |sum, colour| from_fn(|c| sum[c] + f64::from(colour[c])));
            samples.colour.iter_mut().zip(sum).for_each(|(channel, sum)| channel[lane] = (sum / count as f64) as f32);
            samples.weights[lane] = width * width;
        }
    }
}
