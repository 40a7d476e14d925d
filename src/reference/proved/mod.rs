//! Bounds that always hold, for the signals whose integrals have closed forms or rigorous remainders.
//!
//! A bound is the sum of four parts: the remainder of the method, the distance of the kernel from its polynomials,
//! an allowance for rounding in `f64` that grows with the work done, and the rounding to `f32`.

mod canvas;
mod checker;
mod horizon;
mod painting;
mod picture;
mod variation;
mod wave;

use super::{Keep, Pixel, Profile};
use crate::control::Control;
use crate::error::Result;
use crate::image::Rect;
use crate::settings::Plan;
use crate::signal::{Tone, View};
use checker::Checker;
use glam::{DVec2, DVec4};
use painting::Painting;
use picture::Interpolated;
use rayon::prelude::*;
use std::sync::atomic::{AtomicUsize, Ordering};
use wave::Wave;

/// How many pixels are in memory at once as `f64`.
const BATCH: usize = 1 << 21;

/// A signal, in output pixels, that can be integrated with a proof.
pub(super) trait Integrand: Send + Sync {
    fn tile_size(&self) -> [u32; 2];
    /// The largest magnitude of any channel, anywhere.
    fn brightest(&self) -> f64;
    /// The pixels of a tile under the profile's polynomials, in reading order.
    fn tile(&self, profile: &Profile, tile: Rect, control: &Control) -> Result<Vec<Pixel>>;
}

/// The plan's signal as an integrand, if it is one.
pub(super) fn recognise(plan: &Plan, profile: &Profile, tolerance: f64) -> Option<Box<dyn Integrand>> {
    fn boxed(integrand: impl Integrand + 'static) -> Box<dyn Integrand> {
        Box::new(integrand)
    }
    let view = &plan.view;
    // The neutral curve spares only the unlit surfaces of a traced scene.
    let is_curved = view.grade.tone == Tone::Neutral && !view.info.has_surfaces;
    if !profile.proved || is_curved {
        return None;
    }
    (Wave::of(view, profile).map(boxed))
        .or_else(|| Checker::of(view, profile, tolerance).map(boxed))
        .or_else(|| Painting::of(view, profile, plan.size, tolerance).map(boxed))
        .or_else(|| Interpolated::of(view, profile, tolerance).map(boxed))
}

/// Tiles are always worked out whole, because the order of their sums depends on where they begin.
pub(super) fn integrate(
    integrand: &dyn Integrand,
    profile: &Profile,
    [whole, window]: [Rect; 2],
    control: &Control,
    keep: &mut Keep,
) -> Result<()> {
    let tiles: Vec<Rect> = window.tiles(integrand.tile_size()).map(|tile| tile.overlap(whole)).collect();
    let (kernel, done) = (profile.error_in_plane(integrand.brightest()), AtomicUsize::new(0));
    let work = |&tile: &Rect| {
        control.check()?;
        let pixels = integrand.tile(profile, tile, control);
        control.report((done.fetch_add(1, Ordering::Relaxed) + 1) as f64 / tiles.len() as f64);
        pixels
    };
    for batch in tiles.chunks(BATCH / Rect::whole(integrand.tile_size()).pixels()) {
        for (&tile, pixels) in batch.iter().zip(batch.par_iter().with_max_len(1).map(work).collect::<Result<Vec<_>>>()?)
        {
            for [x, y] in tile.overlap(window).places() {
                let Pixel { value, bound } = pixels[((y - tile.y) * tile.width + x - tile.x) as usize];
                keep(x, y, Pixel { value, bound: bound + kernel })?;
            }
        }
    }
    Ok(())
}

/// A point of the signal, in output pixels.
fn in_output(view: &View, point: DVec2) -> DVec2 {
    (point - DVec2::from(view.offset)) / view.scale
}

/// A colour that the tone only clips, as the `view` shows it.
fn graded(colour: DVec4, view: &View) -> DVec4 {
    colour.truncate().map(|light| view.toned(light)).extend(colour.w)
}
