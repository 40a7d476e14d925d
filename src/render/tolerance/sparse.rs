//! A few samples for each noisy cell, under a tolerance so loose that the least of [`super::progressive`] is too many.
//!
//! Each lane is a cell. A cell that went on only when its own samples held a bright one would come out dark, so sixteen
//! cells pass or fail together, by their mean variance. Those that fail start anew.

use super::Tolerance;
use super::cell::Cell;
use super::levels::Levels;
use super::moments::{add_moments, legendre_lanes};
use super::progressive::{LEAST_SAMPLES, Noisy, UNSEEN_SHARE};
use crate::math::{LANES, Mask, Packet, Plain, Real, Rgba, Single, finite, first_lanes, four, lanes_in, three};
use crate::pattern::hash::{derive, pixel_key};
use crate::pattern::sobol;
use crate::signal::{Notes, Points, Sample2D};
use fearless_simd::{Simd, i32x16, prelude::*, u32x16};

/// At this tolerance a cell gets [`LEAST_SAMPLES`]. Above it the count falls as the variance that is allowed rises.
const TIGHTEST: f64 = 0.1;
/// A cell whose own variance is this many times what is allowed fails by itself.
const OUTLIER: f64 = 9.0;

/// The samples of each cell at this `tolerance`, if it is loose enough.
pub(super) fn samples_at(tolerance: f64) -> Option<u32> {
    let count = (f64::from(LEAST_SAMPLES) * (TIGHTEST / tolerance).powi(2)).ceil().max(2.0);
    (count < f64::from(LEAST_SAMPLES)).then_some(count as u32)
}

/// The working space.
#[derive(Default)]
pub(super) struct Sparse {
    offsets: Vec<[Packet; 2]>,
    points: Vec<Points>,
    pairs: Vec<Sample2D>,
    values: Vec<Rgba>,
    notes: Vec<Notes>,
}

impl Sparse {
    /// Gives up to sixteen cells `count` samples each, and returns those that are settled by them.
    #[inline(always)]
    pub fn integrate<S: Simd>(
        &mut self,
        simd: S,
        (job, count): (&Tolerance, u32),
        noisy: &[Noisy],
        cells: &mut [Cell],
        levels: &mut Levels,
    ) -> u16 {
        self.shade(simd, (job, count), noisy, cells);
        let (zero, share, mut lanes) = (Single::splat(simd, 0.0), f64::from(count).recip(), first_lanes(noisy.len()));
        let (mut means, mut unlit, mut brightest) = ([zero; 4], zero, zero);
        for (values, notes) in self.values.iter().zip(&self.notes) {
            let colour = four!(c => Single::load(simd, &values[c]));
            (means, lanes) = (four!(c => means[c] + colour[c] * share), lanes & finite(colour));
            unlit = unlit + Single::load(simd, &notes.unlit.get()) * share;
            brightest = brightest.max(Single::load(simd, &notes.peak[0].get()));
        }
        let (mut variances, mut moments) = ([zero; 4], [[Packet::default(); LANES]; 4]);
        for (values, [x, y]) in self.values.iter().zip(&self.offsets) {
            let (across, down) = (legendre_lanes(Single::load(simd, x)), legendre_lanes(Single::load(simd, y)));
            for c in 0..job.channels {
                let detail = Single::load(simd, &values[c]) - means[c];
                let weighed = detail * f64::from(count - 1).recip();
                variances[c] = variances[c] + detail * weighed * share;
                add_moments(job.stencil.orders, &mut moments[c], weighed, [&across, &down]);
            }
        }
        let jumps: Packet =
            std::array::from_fn(|lane| noisy.get(lane).map_or(0.0, |each| each.jump.into_iter().fold(0.0, f32::max)));
        let step = Single::load(simd, &jumps).max(brightest * job.plan.view.grade.exposed(1.0)) * share;
        let unseen = (if job.plan.view.tones_means() { step.min(zero + 1.0) } else { step }) * f64::from(UNSEEN_SHARE);
        let own = variances[0].max(variances[1]).max(variances[2].max(variances[3])).max(unseen * unseen);
        lanes &= own.below(OUTLIER * f64::from(job.variance)).bits();
        let variance = own.only(Mask::of_bits(simd, lanes)).sum() / lanes.count_ones() as f32;
        if variance > job.variance {
            return 0;
        }
        // The variance is that before the tone, so it also covers the tone's acting on the whole cell at once.
        let mut gains = [zero + 1.0; 4];
        if job.plan.view.tones_means() {
            let line = job.plan.view.grade.linearised_at(three!(c => means[c]), [zero; 3], unlit);
            three!(c => (means[c], gains[c]) = (means[c] * line.gain[c] + line.offset[c], line.gain[c]));
        }
        let (means, gains) = (four!(c => means[c].store()), four!(c => gains[c].store()));
        for lane in lanes_in(lanes) {
            let cell = &mut cells[noisy[lane].cell];
            for c in 0..job.channels {
                (1..LANES).for_each(|moment| cell.moments[c][moment] = moments[c][moment][lane] * gains[c][lane]);
                cell.moments[c][0] = means[c][lane];
            }
            (cell.variance, cell.count) = (variance, count);
            levels.set(noisy[lane].cell, &three!(c => means[c][lane]));
        }
        lanes
    }

    #[inline(always)]
    fn shade<S: Simd>(&mut self, simd: S, (job, count): (&Tolerance, u32), noisy: &[Noisy], cells: &[Cell]) {
        let (view, of_lane) = (&job.plan.view, |lane: usize| &noisy[lane.min(noisy.len() - 1)]);
        let names = [0, 1].map(|axis| std::array::from_fn::<_, LANES, _>(|lane| of_lane(lane).name[axis]));
        let centres = [0, 1].map(|axis| std::array::from_fn(|lane| cells[of_lane(lane).cell].centre[axis]));
        // Another seed than that of the cells that start anew.
        let key = pixel_key(!job.plan.seed, i32x16::from_slice(simd, &names[0]), i32x16::from_slice(simd, &names[1]));
        self.offsets.clear();
        self.points.clear();
        self.pairs.clear();
        for index in 0..count {
            let index = u32x16::splat(simd, index);
            let [x, y] = sobol::point(index, [derive(key, 0), derive(key, 1)]);
            let (x, y, half) = (x * 2.0 - 1.0, y * 2.0 - 1.0, job.stencil.side / 2.0);
            self.offsets.push([x.store(), y.store()]);
            let (x, y) = (x * half + Single::load(simd, &centres[0]), y * half + Single::load(simd, &centres[1]));
            self.points.push(Points { x: x.store(), y: y.store(), live: first_lanes(noisy.len()) });
            for pair in 0..view.info.pairs {
                let [u, v] = sobol::padded_or_seed(index, key, view.info.dimension(pair));
                self.pairs.push([u.store(), v.store()]);
            }
        }
        self.values.resize(count as usize, Rgba::default());
        self.notes.clear();
        self.notes.resize(count as usize, Notes::default());
        let spacing = (LANES as f64 * f64::from(count).sqrt()).recip();
        view.noted_values(&self.points, &self.pairs, spacing, &mut self.values, &self.notes);
    }
}
