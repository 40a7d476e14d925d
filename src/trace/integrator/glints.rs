//! Where a reflection or a refraction may show a small, bright source that no sample has met.
//!
//! Over a curved surface, samples that point near a source tell of it. A flat face gives no such warning, and is left to
//! [its mirror images](super::mirror_images).

use super::Integrator;
use super::path::Path;
use crate::math::{LANES, Mask, Plain, Real, V3, apart};
use crate::trace::bsdf::{Glint, SMOOTH};
use crate::trace::light::Source;
use std::f64::consts::PI;

/// A lobe, or a source, is taken to reach this many times its width.
pub const MARGIN: f64 = 1.5;
/// A sample tells of a source within this many spacings. Where the surface turns fastest, its samples are the sparsest.
const SPACINGS: f64 = 8.0;

/// A source that a reflection may show.
pub struct Watched {
    pub source: Source,
    /// Whether only a sampled lobe does.
    pub only_sampled: bool,
    /// How far past its rim there is light, which falls off with the square of the distance.
    pub halo: f64,
}

impl Watched {
    pub fn new(source: Source, only_sampled: bool) -> Self {
        Self { source, only_sampled, halo: 0.0 }
    }
}

impl Integrator {
    /// Notes the brightest source that a lobe at `point` may show between these samples and their neighbours. A source
    /// counts as if it were spread out to the sample, so that the note over the count estimates what it adds.
    #[inline(always)]
    pub(super) fn note_glints<R: Real>(
        &self,
        glint: &Glint<R::Base>,
        point: &V3<R::Base>,
        path: &Path<R>,
        is_sampled: bool,
    ) {
        // A lobe peaks at its reflectance over 4 alpha^2. One that is duller than a matte surface is within the ranges.
        let is_dull = glint.reflectance.le(glint.alpha * glint.alpha * 2.0).bits();
        let lanes = path.lanes & !path.history.flags.sampled & !is_dull;
        let Some(notes) = path.sample.notes else { return };
        if lanes == 0 || self.ranges.sources_shown(is_sampled).next().is_none() {
            return;
        }
        apart!(glint.alpha.simd(), || {
            let (simd, zero) = (glint.alpha.simd(), glint.alpha.constant(0.0));
            let mask = Mask::of_bits(simd, lanes);
            let (width, spacing) =
                (glint.alpha * 2.0, spacing(&glint.direction, lanes) * path.sample.filtering.footprint);
            // That is the radius of a disk with the area that one sample stands for.
            let (blur, mut peak) = (width.max(zero + spacing / PI.sqrt()), zero);
            for Watched { source, only_sampled, halo } in self.ranges.sources_shown(is_sampled) {
                let (mut toward, mut fading) = (V3::constant(zero, source.place), zero + 1.0);
                if !source.is_far {
                    let gap = toward - *point;
                    fading = gap.dot(gap).recip();
                    toward = gap.scale(fading.sqrt());
                }
                let off = glint.direction - toward;
                let past_rim = off.dot(off).sqrt() - fading.sqrt() * (source.radius * MARGIN);
                let mut near = past_rim.lt((width * MARGIN).max(zero + spacing * SPACINGS) + fading.sqrt() * *halo);
                if *only_sampled && source.radius == 0.0 {
                    near &= !glint.alpha.below(SMOOTH);
                }
                let spread = blur.max(past_rim * MARGIN.recip());
                peak = (fading * source.strength / (spread * spread)).min(zero + source.radiance).only(near).max(peak);
            }
            let peak = (peak * glint.reflectance * path.history.throughput).min(zero + 1e30).only(mask);
            notes.peak[0].set(peak.max(R::Base::from_f32(simd, &notes.peak[0].get())).to_f32());
        });
    }
}

/// About the angle between the unit `directions` of neighbouring samples, going by some `lanes` of one packet.
#[inline(always)]
fn spacing<P: Plain>(directions: &V3<P>, lanes: u16) -> f64 {
    /// What one sample by itself is taken to have. It is likely to be on a rim.
    const ALONE: f64 = 0.15;
    let off = *directions - crate::math::in_lane(&directions.lanes(), lanes.trailing_zeros() as usize);
    let squares = off.dot(off).only(Mask::of_bits(off[0].simd(), lanes)).to_f32();
    let widest = f64::from(squares.into_iter().fold(0.0, f32::max));
    match lanes.count_ones() {
        1 => ALONE,
        count => 0.25 * (widest * LANES as f64 / f64::from(count)).sqrt(),
    }
}
