//! Which pixels belong to which shard, and which are still to do. The layout is part of format version 1, because a
//! later release resumes a shard's checkpoint.

use crate::error::{Error, Result};
use crate::image::Rect;
use crate::limits;
use crate::pattern::hash::mix_one;
use std::collections::HashMap;
use std::fmt;
use std::str::FromStr;

/// No block is wider or higher.
pub(super) const LARGEST_TILE: u32 = 512;

/// Smaller tiles would spend more on their borders than on themselves.
const SMALLEST_TILE: u32 = 32;

/// With this many tiles from all over the image, shards take about equal time.
const TILES_IN_A_SHARD: u64 = 8;

/// One of several parts of an image that are rendered apart, written `I/N` and counted from 1.
///
/// ```
/// let shard: unjag::Shard = "2/7".parse()?;
/// assert_eq!(shard, unjag::Shard::new(2, 7)?);
/// assert!("0/7".parse::<unjag::Shard>().is_err());
/// # Ok::<(), unjag::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    pub(super) index: u32,
    pub(super) count: u32,
}

impl Shard {
    pub(super) const WHOLE: Self = Self { index: 1, count: 1 };

    /// Shard `index` of `count`.
    pub fn new(index: u32, count: u32) -> Result<Self> {
        limits::SHARDS.check(count.into())?;
        if !(1..=count).contains(&index) {
            return Err(
                Error::invalid(format!("there is no shard {index}/{count}")).help("count shards from 1/N to N/N")
            );
        }
        Ok(Self { index, count })
    }

    /// The parts of this shard of `window` that none of the `finished` windows covers, each at most a tile.
    pub(super) fn gaps(self, window: Rect, finished: impl IntoIterator<Item = Rect>) -> Vec<Rect> {
        let side = (window.pixels() as u64 / (u64::from(self.count) * TILES_IN_A_SHARD)).isqrt() as u32;
        let side = match self.count {
            1 => LARGEST_TILE,
            _ => (side / SMALLEST_TILE * SMALLEST_TILE).clamp(SMALLEST_TILE, LARGEST_TILE),
        };
        let mut covers: HashMap<[u32; 2], Vec<Rect>> = HashMap::new();
        for (cell, part) in finished.into_iter().flat_map(|block| cut(block, side)) {
            covers.entry(cell).or_default().push(part);
        }
        // Each round of tiles is dealt from another place, or a shard could get whole columns.
        let is_ours = |index: u32| (index + mix_one(index / self.count) % self.count) % self.count + 1 == self.index;
        let ours = (0..).zip(cut(window, side)).filter(|&(index, _)| is_ours(index));
        ours.flat_map(|(_, (cell, tile))| uncovered(tile, covers.get(&cell).map_or(&[], Vec::as_slice))).collect()
    }
}

/// The parts of `window` in each cell of a grid of `side`, row by row, with the cell's column and row.
fn cut(window: Rect, side: u32) -> impl Iterator<Item = ([u32; 2], Rect)> {
    window.cut([side; 2]).map(move |part| ([part.x / side, part.y / side], part))
}

/// Windows that make up what `covers`, which lie inside `tile`, leave of it.
fn uncovered(tile: Rect, covers: &[Rect]) -> Vec<Rect> {
    let mut edges: Vec<u32> = covers.iter().chain([&tile]).flat_map(|part| [part.y, part.y + part.height]).collect();
    edges.sort_unstable();
    edges.dedup();
    let mut gaps: Vec<Rect> = Vec::new();
    for pair in edges.windows(2) {
        let (y, height) = (pair[0], pair[1] - pair[0]);
        let across = covers.iter().filter(|part| (part.y..part.y + part.height).contains(&y));
        let mut covered: Vec<_> = across.map(|part| (part.x, part.width)).chain([(tile.x + tile.width, 0)]).collect();
        covered.sort_unstable();
        let mut x = tile.x;
        for (start, length) in covered {
            let width = start.saturating_sub(x);
            match gaps.iter_mut().find(|gap| (gap.x, gap.width, gap.y + gap.height) == (x, width, y)) {
                Some(above) => above.height += height,
                None => gaps.extend((width > 0).then_some(Rect { x, y, width, height })),
            }
            x = x.max(start + length);
        }
    }
    gaps
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let numbers =
            text.split_once('/').and_then(|(index, count)| index.trim().parse().ok().zip(count.trim().parse().ok()));
        let refusal =
            || Error::invalid(format!("{text:?} is not a shard")).help("write I/N, as in 2/8 for the second of eight");
        numbers.ok_or_else(refusal).and_then(|(index, count)| Self::new(index, count))
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::{RngExt, SeedableRng};

    /// How many of the `parts` cover each pixel of an image of 600 x 200.
    fn coverage(parts: impl IntoIterator<Item = Rect>) -> Vec<u8> {
        let mut counts = vec![0; 600 * 200];
        for Rect { x, y, width, height } in parts {
            (y..y + height).for_each(|y| (x..x + width).for_each(|x| counts[(y * 600 + x) as usize] += 1));
        }
        counts
    }

    #[test]
    fn shards_cover_a_window_exactly_once() {
        let window = Rect { x: 37, y: 5, width: 555, height: 190 };
        for count in [1, 2, 3, 7, 18, 500] {
            let shards = (1..=count).flat_map(|index| Shard { index, count }.gaps(window, []));
            assert!(coverage(shards) == coverage([window]), "{count}");
        }
    }

    #[test]
    fn each_shard_has_its_share_of_the_left_and_of_the_top() {
        for index in 1..=4 {
            let tiles = Shard { index, count: 4 }.gaps(Rect::whole([8192, 8192]), []);
            assert_eq!((tiles.len(), tiles.iter().filter(|tile| tile.y == 0).count()), (64, 4));
            assert!((1..=8).contains(&tiles.iter().filter(|tile| tile.x == 0).count()));
        }
    }

    #[test]
    fn gaps_are_exactly_what_finished_windows_leave() {
        let mut random = rand_pcg::Pcg32::seed_from_u64(1);
        for count in 0..20 {
            let mut window = |_| {
                let (x, y) = (random.random_range(0..600), random.random_range(0..200));
                Rect { x, y, width: random.random_range(1..=600 - x), height: random.random_range(1..=200 - y) }
            };
            let finished: Vec<Rect> = (0..count).map(&mut window).collect();
            let gaps = coverage(Shard::WHOLE.gaps(Rect::whole([600, 200]), finished.clone()));
            assert!(gaps.into_iter().zip(coverage(finished)).all(|(gap, done)| gap == u8::from(done == 0)));
        }
    }
}
