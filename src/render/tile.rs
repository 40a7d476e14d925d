//! Cuts a window into tiles, and has a scheme fill each in place.

use crate::control::Control;
use crate::error::Result;
use crate::image::Rect;
use rayon::prelude::*;
use std::ops::{Add, Range};
use std::sync::{Arc, Mutex};

/// The longest side of a tile. Each tile takes its own border samples, which under a kernel of radius 2 adds 1.6%.
const TILE_SIDE: u32 = 512;

/// A way to turn a signal into pixels.
pub(crate) trait Scheme: Sync {
    /// Fills `out` with the final pixels of `tile`. A pixel has the same bits whatever tile it is asked for in.
    /// The scheme may use rayon, and reports from 0 to 1 to `control`.
    fn render(&self, tile: Rect, out: Patch<'_>, control: &Control) -> Result<Tally>;

    /// As [`Scheme::render`], and hands every pixel to `keep` once, in windows that are final.
    fn stream(&self, tile: Rect, mut out: Patch<'_>, control: &Control, keep: &Keep) -> Result<()> {
        let tally = self.render(tile, out.rows(0..tile.height as usize), control)?;
        keep(tile, &out, tally)
    }

    /// Whether [`Scheme::stream`] hands over windows as it goes, so that a tile need not be cut up to be saved often.
    fn streams(&self) -> bool {
        false
    }
}

/// Takes the final pixels of a window, and its share of the tally.
pub(crate) type Keep<'a> = dyn Fn(Rect, &Patch<'_>, Tally) -> Result<()> + Sync + 'a;

/// The part of the output that belongs to one tile.
#[derive(Debug, Default)]
pub(crate) struct Patch<'a> {
    /// Each row's pixels, with their channels interleaved.
    pub rows: Vec<&'a mut [f32]>,
    /// Each row's sample counts, one number a pixel, if they are wanted.
    pub spp: Option<Vec<&'a mut [f32]>>,
}

impl Patch<'_> {
    /// Lends some of the rows.
    pub fn rows(&mut self, range: Range<usize>) -> Patch<'_> {
        fn lend<'a>(rows: &'a mut [&mut [f32]]) -> Vec<&'a mut [f32]> {
            rows.iter_mut().map(|row| &mut **row).collect()
        }
        Patch { rows: lend(&mut self.rows[range.clone()]), spp: self.spp.as_mut().map(|spp| lend(&mut spp[range])) }
    }
}

/// What it took to make some pixels, and how good they are.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Tally {
    /// Evaluations of the signal, border included.
    pub samples: u64,
    pub fallback_pixels: u64,
    /// Samples left out because they were not finite.
    pub dropped: u64,
    /// Pixels whose estimated error is above the tolerance.
    pub pixels_over: u64,
    /// The largest over the pixels.
    pub estimated_error: f32,
}

impl Add for Tally {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            samples: self.samples.saturating_add(other.samples),
            fallback_pixels: self.fallback_pixels.saturating_add(other.fallback_pixels),
            dropped: self.dropped.saturating_add(other.dropped),
            pixels_over: self.pixels_over.saturating_add(other.pixels_over),
            estimated_error: self.estimated_error.max(other.estimated_error),
        }
    }
}

/// The rows of each of the window's `tiles`, out of the `values` of the whole window.
fn share_out<'a>(window: Rect, tiles: &[Rect], values: &'a mut [f32]) -> Vec<Vec<&'a mut [f32]>> {
    let channels = values.len() / window.pixels();
    let mut rows = values.chunks_exact_mut(window.width as usize * channels);
    let mut shares = Vec::new();
    for tiles in tiles.chunk_by(|one, other| one.y == other.y) {
        let height = tiles[0].height as usize;
        let mut band: Vec<Vec<&mut [f32]>> = tiles.iter().map(|_| Vec::with_capacity(height)).collect();
        for mut row in rows.by_ref().take(height) {
            for (share, tile) in band.iter_mut().zip(tiles) {
                share.extend(row.split_off_mut(..tile.width as usize * channels));
            }
        }
        shares.append(&mut band);
    }
    shares
}

/// Fills the `values` of `window`, and its sample counts if there is room for them, tile by tile in parallel.
pub(crate) fn fill(
    scheme: &dyn Scheme,
    window: Rect,
    values: &mut [f32],
    spp: Option<&mut [f32]>,
    control: &Control,
) -> Result<Tally> {
    let tiles: Vec<Rect> = window.cut([TILE_SIDE; 2]).collect();
    let mut counts = spp.map(|spp| share_out(window, &tiles, spp).into_iter());
    let patches = share_out(window, &tiles, values).into_iter();
    let patches: Vec<_> = patches.map(|rows| Patch { rows, spp: counts.as_mut().and_then(Iterator::next) }).collect();
    let controls = shared_progress(control, tiles.iter().map(|tile| tile.pixels() as f64 / window.pixels() as f64));
    (tiles, patches, controls)
        .into_par_iter()
        .with_max_len(1)
        .map(|(tile, patch, control)| {
            control.check()?;
            scheme.render(tile, patch, &control).inspect(|_| control.report(1.0))
        })
        .try_reduce(Tally::default, |a, b| Ok(a + b))
}

/// A control for each of several parts that run at once, given the share that each has of the whole.
pub(crate) fn shared_progress(whole: &Control, shares: impl Iterator<Item = f64>) -> Vec<Control> {
    let shares: Vec<f64> = shares.collect();
    let state = Arc::new(Mutex::new((0.0, vec![0.0; shares.len()])));
    let part = |(index, share): (usize, f64)| {
        let (state, outer) = (state.clone(), whole.clone());
        whole.clone().on_progress(move |done| {
            // Reporting under the lock keeps the fraction from ever going back.
            let Ok(mut state) = state.lock() else { return };
            let (total, parts) = &mut *state;
            *total += (done - parts[index]).max(0.0) * share;
            parts[index] = done.max(parts[index]);
            outer.report(f64::min(*total, 1.0));
        })
    };
    shares.into_iter().enumerate().map(part).collect()
}
