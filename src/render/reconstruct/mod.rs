//! Renders by way of a continuous picture: samples are reconstructed, and the result goes under the filter.
//!
//! A tile is made in blocks, each from samples of its own. Every sum runs in an order that the pixel alone decides, so
//! the bits do not depend on the blocks.

mod axis;
mod edges;
mod lattice;
mod press;
mod raster;
mod regular;
mod scattered;
mod slopes;

use super::adaptive::grid::Grid;
use super::{Patch, Scheme, Tally};
use crate::control::Control;
use crate::error::Result;
use crate::film::Region;
use crate::image::Rect;
use crate::kernel::Kernel;
use crate::settings::{Basis, Plan, Rule, Sampling};
use crate::signal::View;
use axis::{Axis, Ratio, Spread};
use edges::Edges;
use lattice::{Colour, Lattice};
use raster::Rastered;
use rayon::prelude::*;
use regular::Regular;
use scattered::Scattered;
use slopes::Treatment;
use std::sync::atomic::{AtomicUsize, Ordering};

/// A reconstruction under a filter.
trait Picture: Sync {
    fn block(&self, window: Region, control: &Control) -> Result<Block>;
}

/// The pixels of a window, and what it took to make them.
struct Block {
    colours: Grid<Colour>,
    fell_back: Vec<[i32; 2]>,
    /// The samples in each pixel of the sampling that the window touches.
    counts: Grid<f32>,
    tally: Tally,
}

/// The scheme for `reconstruct`, `upscale` and `edges`.
pub(super) struct Reconstruction {
    picture: Box<dyn Picture>,
    upscale: u32,
    channels: usize,
    /// The most columns and rows of a block.
    block: [u32; 2],
}

impl Reconstruction {
    pub fn new(plan: &Plan, sampling: &Sampling, basis: &Basis, upscale: u32) -> Result<Self> {
        let filter = &plan.filter;
        let on_grid = sampling.pattern.is_grid() && sampling.adaptive.rule == Rule::None;
        let scattered = basis.kernel().filter(|kernel| kernel.is_radial() || !on_grid);
        // The signal, with `side` pixels along one of the sampling's.
        let view =
            |side: u32| View { scale: plan.view.scale * f64::from(upscale) / f64::from(side), ..plan.view.clone() };
        let picture = |filter: &Kernel, outputs: u32| -> Result<Box<dyn Picture>> {
            if let Some(kernel) = scattered {
                return Ok(Box::new(Scattered::new(view(1), sampling, plan.seed, kernel, outputs)?));
            }
            let ratio = Ratio { spacings: sampling.spp.isqrt(), outputs };
            let lattice = Lattice { view: view(ratio.spacings), side: ratio.spacings, seed: plan.seed };
            let (spread, treatment) = match *basis {
                Basis::Kernel(ref kernel) => (Spread::Kernel(kernel), None),
                Basis::Hermite { cross, limit } => (Spread::Hermite, Some(Treatment { cross, limit })),
                Basis::SincSquared { radius, cross } => {
                    (Spread::SincSquared(radius), Some(Treatment { cross, limit: false }))
                }
            };
            Ok(match treatment.filter(|_| sampling.adaptive.rule == Rule::Edges) {
                Some(treatment) => Box::new(Edges::new(lattice, treatment, sampling, filter, ratio)?),
                None => Box::new(Regular { lattice, ratio, axis: Axis::new(spread, filter, ratio), treatment }),
            })
        };

        // A block is so much wider than the reach of a pixel that few samples are taken twice, yet stays in the cache
        // where that allows. Rows of 512 samples keep the lanes full.
        let reach = sampling.reach(basis, filter, upscale);
        let pixels = |spacings: f64| (spacings * f64::from(upscale) / sampling.densest_side()).ceil() as u32;
        let side = pixels((16.0 * reach).clamp(64.0, 512.0)).min(128);
        let (picture, block) = if filter.is_point() || (scattered.is_none() && !filter.is_radial()) {
            (picture(filter, upscale)?, [pixels(512.0), side])
        } else {
            let fineness = raster::fineness(filter, f64::from(sampling.spp).sqrt() / f64::from(upscale));
            let fine = picture(&"point".parse()?, upscale * fineness)?;
            (Box::new(Rastered::new(fine, fineness, filter)) as Box<dyn Picture>, [side.min(1024 / fineness); 2])
        };
        Ok(Self { picture, upscale, channels: plan.view.channels(), block })
    }

    /// Renders the rows of `band`, block by block.
    fn band(&self, band: Region, out: &mut Patch, control: &Control) -> Result<Tally> {
        let (mut tally, upscale) = (Tally::default(), self.upscale as i32);
        let width = even_part(band.width, self.block[0]);
        for left in (0..band.width).step_by(width as usize) {
            let window = Region { x: band.x + left as i32, width: width.min(band.width - left), ..band };
            let block = self.picture.block(window, control)?;
            for (row, colours) in out.rows.iter_mut().zip(block.colours.values.chunks_exact(window.width as usize)) {
                let row = &mut row[left as usize * self.channels..];
                match self.channels {
                    3 => row
                        .as_chunks_mut()
                        .0
                        .iter_mut()
                        .zip(colours)
                        .for_each(|(pixel, &[r, g, b, _])| *pixel = [r, g, b]),
                    _ => row[..4 * colours.len()].copy_from_slice(colours.as_flattened()),
                }
            }
            for (y, row) in window.rows().zip(out.spp.iter_mut().flatten()) {
                let counts = window.columns().map(|x| block.counts[[x / upscale, y / upscale]]);
                row[left as usize..].iter_mut().zip(counts).for_each(|(out, count)| *out = count);
            }
            tally = tally + Tally { fallback_pixels: block.fell_back.len() as u64, ..block.tally };
        }
        Ok(tally)
    }
}

/// The length of the fewest equal parts of `whole` that are no longer than `most`.
fn even_part(whole: u32, most: u32) -> u32 {
    whole.div_ceil(whole.div_ceil(most))
}

impl Scheme for Reconstruction {
    fn render(&self, tile: Rect, mut out: Patch<'_>, control: &Control) -> Result<Tally> {
        let height = even_part(tile.height, self.block[1]) as usize;
        let (mut rows, mut counts) = (out.rows.drain(..), out.spp.as_mut().map(|rows| rows.drain(..)));
        let mut band = |top: i32| {
            let spp = counts.as_mut().map(|counts| counts.take(height).collect());
            let patch = Patch { rows: rows.by_ref().take(height).collect(), spp };
            (Region { y: top, height: patch.rows.len() as u32, ..tile.into() }, patch)
        };
        let bands: Vec<_> = Region::from(tile).rows().step_by(height).map(&mut band).collect();
        let (count, done) = (bands.len(), AtomicUsize::new(0));
        let render = |(band, mut patch): (Region, Patch)| {
            let tally = self.band(band, &mut patch, control)?;
            control.report((done.fetch_add(1, Ordering::Relaxed) + 1) as f64 / count as f64);
            Ok(tally)
        };
        bands.into_par_iter().with_max_len(1).map(render).try_reduce(Tally::default, |a, b| Ok(a + b))
    }
}
