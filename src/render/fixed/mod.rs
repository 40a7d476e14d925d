//! Renders with one pattern at one count.
//!
//! A tile takes the samples of its own pixels and of a border, in strips of rows that run in parallel. Strips, groups
//! of lanes and passes are all laid out from the image's origin, and their sums are added in a fixed order, so a pixel
//! has the same bits in any window and on any number of threads.

mod pass;

use super::strips::Strips;
use super::{Keep, Patch, Scheme, Tally};
use crate::control::Control;
use crate::error::Result;
use crate::film::{self, FALLBACK_REACH, Region, Resolved, Sums, Weights};
use crate::image::Rect;
use crate::kernel::Kernel;
use crate::math::LANES;
use crate::pattern::{Pattern, Sampler};
use crate::settings::Plan;
use crate::signal::View;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

/// The height of a strip. Its sums fit the second-level cache, and a small image still has one for each thread.
const STRIPS: Strips = Strips(8);

/// The samples of a pixel that are summed in `f32`, with an error near 1e-7, before `f64` takes over.
const PASS_SAMPLES: u32 = 256;

/// More passes than this are shared among threads, so that a tiny image at a huge count keeps them busy.
const SERIAL_PASSES: usize = 4;

/// The scheme that places every sample blindly.
#[derive(Debug)]
pub(crate) struct Fixed {
    view: View,
    crop: Rect,
    sampler: Sampler,
    weights: Weights,
}

/// The work on one tile.
struct Work<'a> {
    /// The pixels that are sampled.
    sampled: Region,
    /// The pixels whose dropped samples this tile counts: its own, and the crop's border beside them.
    counted: Region,
    /// Rows times passes.
    done: AtomicU64,
    control: &'a Control,
}

/// Rows of the output that wait for the strips which reach them.
struct Band<'a> {
    window: Rect,
    out: Patch<'a>,
    first_strip: i32,
    strips: Vec<Option<Arc<Sums>>>,
    /// That of the strip in the same rows, and of any beyond the tile's edge beside it.
    tally: Tally,
}

impl Fixed {
    pub fn new(plan: &Plan, pattern: &Pattern, spp: u32) -> Result<Self> {
        let sampler = pattern.sampler(spp, plan.seed)?;
        let weights = filter_weights(&plan.filter, spp)?;
        Ok(Self { view: plan.view.clone(), crop: plan.crop, sampler, weights })
    }

    /// The border that is sampled at first.
    fn margin(&self) -> u32 {
        self.weights.reach().max(if self.sampler.leaves_gaps() { FALLBACK_REACH } else { 0 })
    }

    /// Renders `tile` from the samples within `margin` pixels of it, and hands each band to `keep`.
    fn bands(&self, margin: u32, tile: Rect, out: Patch<'_>, control: &Control, keep: &Keep) -> Result<Tally> {
        let sampled = Region::from(tile).grown(margin);
        let work = Work { sampled, counted: self.counted(tile), done: AtomicU64::new(0), control };
        let own = STRIPS.over(Region::from(tile).rows());
        let bands: Vec<_> = Band::split(tile, out, margin).into_iter().map(|band| Mutex::new(Some(band))).collect();

        // Whichever thread brings a band its last strip divides it, so few strips are in memory at a time.
        let run_strip = |_: &mut Option<()>, strip: i32| {
            let (sums, taken) = self.strip(&work, STRIPS.rows_of(strip, sampled.rows()))?;
            let (sums, near) = (Arc::new(sums), margin.div_ceil(STRIPS.0 as u32) as i32);
            let mut finished = Tally::default();
            for index in own.start.max(strip - near)..own.end.min(strip + near + 1) {
                let share = if index == strip.clamp(own.start, own.end - 1) { taken } else { Tally::default() };
                let waiting = &bands[(index - own.start) as usize];
                let ready =
                    waiting.lock().expect("no thread panicked").take_if(|band| band.receive(strip, &sums, share));
                if let Some(band) = ready {
                    finished = finished + self.finish(band, margin, control, keep)?;
                }
            }
            Ok(finished)
        };
        STRIPS.run(sampled.rows(), run_strip)
    }

    fn counted(&self, tile: Rect) -> Region {
        let (tile, crop) = (Region::from(tile), Region::from(self.crop));
        let reach = self.weights.reach() as i32;
        let stretch = |own: Range<i32>, whole: Range<i32>| {
            let start = own.start - if own.start == whole.start { reach } else { 0 };
            (start, (own.end + if own.end == whole.end { reach } else { 0 } - start) as u32)
        };
        let ((x, width), (y, height)) = (stretch(tile.columns(), crop.columns()), stretch(tile.rows(), crop.rows()));
        Region { x, y, width, height }
    }

    fn finish(&self, band: Band, margin: u32, control: &Control, keep: &Keep) -> Result<Tally> {
        let Band { window, mut out, strips, tally, .. } = band;
        let parts: Vec<&Sums> = strips.iter().flatten().map(Arc::as_ref).collect();
        let Resolved { fallback_pixels, looked } =
            film::resolve(&parts, &self.weights, self.sampler.spp().into(), window, &mut out.rows);
        let tally = if looked <= margin {
            Tally { fallback_pixels, ..tally }
        } else {
            // A pixel lost all its samples, and those that it falls back on may lie beyond a narrow kernel's border.
            let rows = out.rows(0..window.height as usize);
            let again = self.bands(FALLBACK_REACH, window, rows, &control.part(0.0, 0.0), &|_, _, _| Ok(()))?;
            Tally { samples: tally.samples + again.samples, fallback_pixels: again.fallback_pixels, ..tally }
        };
        let pixels = Region::from(window);
        for (y, row) in pixels.rows().zip(out.spp.iter_mut().flatten()) {
            pixels.columns().zip(row.iter_mut()).for_each(|(x, count)| *count = self.sampler.count(x, y) as f32);
        }
        keep(window, &out, tally).map(|()| tally)
    }

    /// The sums of all the samples in some `rows`.
    fn strip(&self, work: &Work, rows: Range<i32>) -> Result<(Sums, Tally)> {
        // Groups start where the image's border does, so that a whole image wastes few lanes.
        let (columns, reach) = (work.sampled.columns(), self.weights.reach());
        let x = columns.start - (columns.start + reach as i32).rem_euclid(LANES as i32);
        let width = ((columns.end - x) as u32).next_multiple_of(LANES as u32);
        let groups = Region { x, y: rows.start, width, height: rows.len() as u32 };

        if self.passes() == 1 {
            let mut sums = self.empty_sums(groups);
            return self.pass(work, groups, 0, &mut sums).map(|tally| (sums, tally));
        }
        let (totals, tally) = self.total(work, groups, 0..self.passes())?;
        let mut sums = self.empty_sums(groups);
        sums.values_mut().iter_mut().zip(totals).for_each(|(sum, total)| *sum = total as f32);
        Ok((sums, tally))
    }

    /// The total of some `passes`, over a tree whose shape depends on nothing but their number.
    fn total(&self, work: &Work, groups: Region, passes: Range<u32>) -> Result<(Vec<f64>, Tally)> {
        if passes.len() > SERIAL_PASSES {
            let middle = passes.start.midpoint(passes.end);
            let half = |passes| self.total(work, groups, passes);
            work.control.check()?;
            let (first, second) = rayon::join(|| half(passes.start..middle), || half(middle..passes.end));
            let ((mut totals, tally), (more, more_tally)) = (first?, second?);
            totals.iter_mut().zip(more).for_each(|(total, more)| *total += more);
            return Ok((totals, tally + more_tally));
        }
        let mut sums = self.empty_sums(groups);
        let (mut totals, mut tally) = (vec![0.0; sums.values_mut().len()], Tally::default());
        for pass in passes {
            tally = tally + self.pass(work, groups, pass, &mut sums)?;
            totals.iter_mut().zip(sums.values_mut()).for_each(|(total, sum)| *total += f64::from(std::mem::take(sum)));
        }
        Ok((totals, tally))
    }

    fn pass(&self, work: &Work, groups: Region, pass: u32, sums: &mut Sums) -> Result<Tally> {
        let indexes = pass * PASS_SAMPLES..self.sampler.slots().min((pass + 1) * PASS_SAMPLES);
        let tally = pass::take(self, work, groups, indexes, sums)?;
        let done = work.done.fetch_add(groups.height.into(), Ordering::Relaxed) + u64::from(groups.height);
        work.control.report(done as f64 / (f64::from(work.sampled.height) * f64::from(self.passes())));
        Ok(tally)
    }

    fn passes(&self) -> u32 {
        self.sampler.slots().div_ceil(PASS_SAMPLES)
    }

    fn empty_sums(&self, groups: Region) -> Sums {
        Sums::new(groups.grown(self.weights.reach()), self.view.channels())
    }
}

impl Scheme for Fixed {
    fn render(&self, tile: Rect, out: Patch<'_>, control: &Control) -> Result<Tally> {
        self.bands(self.margin(), tile, out, control, &|_, _, _| Ok(()))
    }

    fn stream(&self, tile: Rect, out: Patch<'_>, control: &Control, keep: &Keep) -> Result<()> {
        self.bands(self.margin(), tile, out, control, keep).map(drop)
    }

    fn streams(&self) -> bool {
        true
    }
}

impl<'a> Band<'a> {
    /// A band for each strip that has rows of `tile`.
    fn split(tile: Rect, out: Patch<'a>, margin: u32) -> Vec<Self> {
        let (mut pixels, mut counts) = (out.rows.into_iter(), out.spp.map(Vec::into_iter));
        let all = Region::from(tile).rows();
        let band = |strip: i32| {
            let rows = STRIPS.rows_of(strip, all.clone());
            let window = Rect { y: rows.start as u32, height: rows.len() as u32, ..tile };
            let spp = counts.as_mut().map(|counts| counts.take(rows.len()).collect());
            let out = Patch { rows: pixels.by_ref().take(rows.len()).collect(), spp };
            let needed = STRIPS.over(Region::from(window).grown(margin).rows());
            Self { window, out, first_strip: needed.start, strips: vec![None; needed.len()], tally: Tally::default() }
        };
        STRIPS.over(all.clone()).map(band).collect()
    }

    /// Keeps the sums of a strip if they reach the band, and says whether they were the last to come.
    fn receive(&mut self, strip: i32, sums: &Arc<Sums>, share: Tally) -> bool {
        self.tally = self.tally + share;
        if let Some(place) = usize::try_from(strip - self.first_strip).ok().and_then(|index| self.strips.get_mut(index))
        {
            *place = Some(sums.clone());
        }
        self.strips.iter().all(Option::is_some)
    }
}

/// No sample need lie on a pixel's centre, so `point` takes those within half a spacing of it.
pub(super) fn filter_weights(filter: &Kernel, spp: u32) -> Result<Weights> {
    if filter.is_point() {
        return Ok(Weights::new(&"box".parse::<Kernel>()?.scaled(spacing(spp))));
    }
    Ok(Weights::new(filter))
}

/// The distance between neighbouring samples.
fn spacing(spp: u32) -> f64 {
    f64::from(spp).sqrt().recip()
}

#[cfg(test)]
mod tests;
