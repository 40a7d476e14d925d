//! Has a scheme fill the gaps of a frame, in pieces that are small enough to save about every second.

use crate::control::Control;
use crate::error::Result;
use crate::image::Rect;
use crate::reference::{Integration, Reference};
use crate::render::{Keep, Patch, Scheme, Tally, shared_progress};
use rayon::prelude::*;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Instant;

/// Windows are cut at multiples of this. Each takes its own border samples, so smaller ones would waste too many.
const GRAIN: u32 = 32;

/// The pace starts at this, and rises by at most this factor from one window to the next: an empty sky says little
/// about the ground below it.
const PACE_STEP: u32 = 4;
/// Far more squares than a tile has, and far from overflow.
const FASTEST_PACE: u32 = 1 << 16;

/// The work on the gaps of one frame.
pub(super) struct Work<'a> {
    scheme: &'a dyn Scheme,
    channels: usize,
    /// Whether each pixel has a count or a bound.
    beside: bool,
    keep: &'a Keep<'a>,
    /// How many squares of [`GRAIN`] are thought to take a second.
    pace: AtomicU32,
}

impl<'a> Work<'a> {
    pub fn new(scheme: &'a dyn Scheme, channels: usize, beside: bool, keep: &'a Keep<'a>) -> Self {
        Self { scheme, channels, beside, keep, pace: AtomicU32::new(PACE_STEP) }
    }

    pub fn fill(&self, gaps: &[Rect], control: &Control) -> Result<()> {
        let pixels: usize = gaps.iter().map(|gap| gap.pixels()).sum();
        let controls = shared_progress(control, gaps.iter().map(|gap| gap.pixels() as f64 / pixels as f64));
        gaps.par_iter().zip(controls).with_max_len(1).try_for_each(|(&gap, control)| match self.scheme.streams() {
            true => self.window(gap, &control),
            false => self.in_windows(gap, &control),
        })
    }

    /// Takes whole rows of `gap` where a second is enough for them, and otherwise goes along the rows.
    fn in_windows(&self, gap: Rect, control: &Control) -> Result<()> {
        let (right, bottom) = (gap.x + gap.width, gap.y + gap.height);
        let onwards = |from: u32, grains: u32, end: u32| end.min((from / GRAIN + grains.max(1)) * GRAIN) - from;
        let (mut x, mut y, mut done) = (gap.x, gap.y, 0);
        while y < bottom {
            let pace = self.pace.load(Ordering::Relaxed);
            let height = onwards(y, if x == gap.x { pace / gap.width.div_ceil(GRAIN) } else { 1 }, bottom);
            let width = if height > GRAIN { gap.width } else { onwards(x, pace, right) };
            let window = Rect { x, y, width, height };

            let [start, end] = [done, done + window.pixels()].map(|pixels| pixels as f64 / gap.pixels() as f64);
            let started = Instant::now();
            self.window(window, &control.part(start, end))?;
            let squares = window.pixels() as f64 / f64::from(GRAIN * GRAIN);
            let measured = (squares / started.elapsed().as_secs_f64()) as u32;
            self.pace.store(measured.clamp(1, (pace * PACE_STEP).min(FASTEST_PACE)), Ordering::Relaxed);

            done += window.pixels();
            (x, y) = if x + width == right { (gap.x, y + height) } else { (x + width, y) };
        }
        Ok(())
    }

    fn window(&self, window: Rect, control: &Control) -> Result<()> {
        control.check()?;
        let mut values = vec![0.0; window.pixels() * (self.channels + usize::from(self.beside))];
        let (colours, beside) = values.split_at_mut(window.pixels() * self.channels);
        let rows = colours.chunks_exact_mut(window.width as usize * self.channels).collect();
        let spp = self.beside.then(|| beside.chunks_exact_mut(window.width as usize).collect());
        self.scheme.stream(window, Patch { rows, spp }, control, self.keep).inspect(|()| control.report(1.0))
    }
}

/// A reference's bounds go where a render's counts do, and the largest is its estimated error.
impl Scheme for Integration {
    fn render(&self, tile: Rect, mut out: Patch<'_>, control: &Control) -> Result<Tally> {
        Ok(copy(&self.window(tile, control)?, &mut out))
    }

    fn stream(&self, tile: Rect, mut out: Patch<'_>, control: &Control, keep: &Keep) -> Result<()> {
        let mut finished = |y: u32, row: &Reference| {
            let mut patch = out.rows((y - tile.y) as usize..(y - tile.y) as usize + 1);
            let tally = copy(row, &mut patch);
            keep(Rect { y, height: 1, ..tile }, &patch, tally)
        };
        self.window_by_rows(tile, control, &mut finished).map(drop)
    }

    fn streams(&self) -> bool {
        self.is_steady()
    }
}

fn copy(made: &Reference, out: &mut Patch<'_>) -> Tally {
    for (rows, values) in
        [Some(&mut out.rows), out.spp.as_mut()].into_iter().flatten().zip([made.image().values(), made.bound()])
    {
        let made_rows = values.chunks_exact(values.len() / rows.len());
        rows.iter_mut().zip(made_rows).for_each(|(row, made)| row.copy_from_slice(made));
    }
    Tally { pixels_over: made.pixels_over(), estimated_error: made.max_bound() as f32, ..Tally::default() }
}
