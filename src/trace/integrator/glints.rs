//! Where a reflection or a refraction may show a small, bright source that no sample has met.
//!
//! Over a curved surface, samples that point near a source tell of it. A flat face gives no such warning, so the images
//! of the sources in those that the camera sees are found beforehand.

use super::Integrator;
use super::hot_spots::HOT;
use super::path::Path;
use crate::math::{LANES, Mask, Plain, Real, V3, apart};
use crate::trace::bsdf::{Glint, SMOOTH, Sharpest};
use crate::trace::geometry::FlatFace;
use crate::trace::light::Source;
use crate::trace::ray::Ray;
use glam::DVec3;
use std::f64::consts::PI;

/// A lobe, or a source, is taken to reach this many times its width.
const MARGIN: f64 = 1.5;
/// A sample tells of a source within this many spacings. Where the surface turns fastest, its samples are the sparsest.
const SPACINGS: f64 = 8.0;
/// The distance at which a far source is put. Its square still fits an `f32`.
const ENDLESS: f64 = 1e15;
/// The most sources whose images are looked for, and the most images. Where more faces glint, samples meet some.
const MOST_SOURCES: usize = 16;
const MOST_IMAGES: usize = 256;

/// A source as it appears in a flat face.
pub struct MirrorImage {
    /// The centre and radius of a ball round the image, and of one round the face.
    balls: [(DVec3, f64); 2],
    radiance: f64,
}

impl MirrorImage {
    /// That of a `source` in a `face` with this `lobe`, if it is hot and can be seen from within `aperture` of the `eye`.
    fn new(source: &Source, face: &FlatFace, lobe: Sharpest, (eye, aperture): (DVec3, f64)) -> Option<Self> {
        let scale = if source.is_far { ENDLESS } else { 1.0 };
        let (place, blur) = (source.place * scale, 2.0 * lobe.alpha);
        let height = (place - face.centre).dot(face.normal);
        let image = place - face.normal * (2.0 * height);
        let (to_image, to_face) = (image - eye, face.centre - eye);
        let radius = source.radius * scale + MARGIN * blur * to_image.length();
        let reach = (radius + aperture) / to_image.length() + (face.radius + aperture) / to_face.length();
        let is_apart = to_image.normalize().distance(to_face.normalize()) > MARGIN * reach;
        if is_apart || height * to_face.dot(face.normal) >= 0.0 {
            return None;
        }
        let grazing = (1.0 - to_image.normalize().dot(face.normal).abs()).powi(5);
        let spread = source.strength * (scale / (to_image.length() * blur)).powi(2);
        let radiance = spread.min(source.radiance).min(1e30) * (lobe.reflectance + (1.0 - lobe.reflectance) * grazing);
        (radiance > HOT && radius > 0.0)
            .then_some(Self { balls: [(image, radius), (face.centre, face.radius)], radiance })
    }
}

/// The least distance from a `place` to sixteen frusta.
#[inline(always)]
pub fn clearance<R: Real>(ray: &Ray<R>, place: DVec3) -> R::Base {
    let Ray { origin, direction, .. } = ray.value();
    let (gap, speed) = (-(origin - place), direction.dot(direction).sqrt());
    let along = (gap.dot(direction) / (speed * speed)).max(speed.constant(0.0));
    let across = gap - direction.scale(along);
    let miss = across.dot(across).sqrt();
    miss - ray.origin.radius() - ray.direction.radius() * (along + miss / speed)
}

impl Integrator {
    /// Finds the mirror images that can be seen from within an aperture of an eye.
    pub fn find_mirror_images(&mut self, view: (DVec3, f64)) {
        let mut sources: Vec<_> = self.ranges.sources.iter().filter(|(source, _)| source.radiance > HOT).collect();
        sources.sort_by(|one, other| other.0.strength.total_cmp(&one.0.strength));
        sources.truncate(MOST_SOURCES);
        let mut images = Vec::new();
        for primitive in self.aggregate.primitives.iter().filter(|_| !sources.is_empty()) {
            let bsdf = &self.material_of(primitive).material.bsdf;
            let Some(lobe) = bsdf.sharpest().filter(|_| !bsdf.is_rough()) else { continue };
            for face in primitive.flat_faces() {
                let shown = sources.iter().filter(|(_, only_sampled)| bsdf.is_sampled() || !only_sampled);
                images.extend(shown.filter_map(|(source, _)| MirrorImage::new(source, &face, lobe, view)));
            }
        }
        images.sort_by(|one, other| other.radiance.total_cmp(&one.radiance));
        images.truncate(MOST_IMAGES);
        self.ranges.mirror_images = images;
    }

    /// The brightest mirror image that each of these `lanes` of frusta may hold.
    #[inline(always)]
    pub(super) fn mirrored_peak<R: Real>(&self, ray: &Ray<R>, lanes: u16) -> R::Base {
        let (simd, zero) = (ray.time.simd(), ray.time.value().constant(0.0));
        if self.ranges.mirror_images.is_empty() {
            return zero;
        }
        apart!(simd, || {
            let mut peak = zero;
            for MirrorImage { balls: [image, face], radiance } in &self.ranges.mirror_images {
                let near = clearance(ray, image.0).below(image.1) & Mask::of_bits(simd, lanes);
                if near.any() {
                    peak = peak.max((zero + *radiance).only(near & clearance(ray, face.0).below(face.1)));
                }
            }
            peak
        })
    }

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
        let sources = || self.ranges.sources.iter().filter(|(_, only_sampled)| is_sampled || !only_sampled);
        if lanes == 0 || sources().next().is_none() {
            return;
        }
        apart!(glint.alpha.simd(), || {
            let (simd, zero) = (glint.alpha.simd(), glint.alpha.constant(0.0));
            let mask = Mask::of_bits(simd, lanes);
            let (width, spacing) =
                (glint.alpha * 2.0, spacing(&glint.direction, lanes) * path.sample.filtering.footprint);
            // That is the radius of a disk with the area that one sample stands for.
            let (blur, mut peak) = (width.max(zero + spacing / PI.sqrt()), zero);
            for (source, only_sampled) in sources() {
                let (mut toward, mut fading) = (V3::constant(zero, source.place), zero + 1.0);
                if !source.is_far {
                    let gap = toward - *point;
                    fading = gap.dot(gap).recip();
                    toward = gap.scale(fading.sqrt());
                }
                let off = glint.direction - toward;
                let past_rim = off.dot(off).sqrt() - fading.sqrt() * (source.radius * MARGIN);
                let mut near = past_rim.lt((width * MARGIN).max(zero + spacing * SPACINGS));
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
    let apart = *directions - crate::math::in_lane(&directions.lanes(), lanes.trailing_zeros() as usize);
    let squares = apart.dot(apart).only(Mask::of_bits(apart[0].simd(), lanes)).to_f32();
    let widest = f64::from(squares.into_iter().fold(0.0, f32::max));
    match lanes.count_ones() {
        1 => ALONE,
        count => 0.25 * (widest * LANES as f64 / f64::from(count)).sqrt(),
    }
}
