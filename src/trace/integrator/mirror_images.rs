//! The images of small, bright sources in the flat faces that the camera sees. A cell that may hold a sliver of one is
//! searched for it.

use super::Integrator;
use super::glints::MARGIN;
use super::hot_spots::HOT;
use crate::math::{Cpu, LANES, Mask, Plain, Real, Single, V3, apart, dispatch};
use crate::trace::bsdf::SharpLobe;
use crate::trace::geometry::{Among, FlatFace, Spawn};
use crate::trace::light::Source;
use crate::trace::ray::Ray;
use crate::trace::ray_generator::RayGenerator;
use fearless_simd::Simd;
use glam::DVec3;

/// The distance at which a far source is put. Its square still fits an `f32`.
const ENDLESS: f64 = 1e15;
/// How far the light of a far source spreads, in its radii. That is a corner of the tent of one bright texel.
const SKIRT: f64 = 2.5;
/// The most pairs of a face and a source that are tried, and the most images. Among more faces, samples meet some glints.
const MOST_PAIRS: usize = 1 << 21;
const MOST_IMAGES: usize = 256;

/// The centre of the lens, and its radius.
type Eye = (DVec3, f64);

pub struct MirrorImage {
    place: DVec3,
    radius: f64,
    radiance: f64,
    face: FlatFace,
    /// A disk of the face's plane, round where the image shows in it.
    patch: FlatFace,
}

impl MirrorImage {
    /// That of a `source` in a `face` with this `lobe`, if it is hot and lines up with the face.
    fn new(source: &Source, face: FlatFace, lobe: SharpLobe, (eye, aperture): Eye) -> Option<Self> {
        let scale = if source.is_far { ENDLESS } else { 1.0 };
        let [height, own_height] = [source.place * scale, eye].map(|place| (place - face.centre).dot(face.normal));
        let place = source.place * scale - face.normal * (2.0 * height);
        let ((to_image, distance), (to_face, near)) =
            ((place - eye).normalize_and_length(), (face.centre - eye).normalize_and_length());
        // The lobe blurs it over the part of the way that lies beyond the face.
        let before = own_height / (height + own_height);
        let blur = 2.0 * lobe.alpha * distance * (height / (height + own_height));
        let radius = source.radius * if source.is_far { SKIRT * scale } else { 1.0 } + MARGIN * blur;
        let reach = MARGIN * ((radius + aperture) / distance + (face.radius + aperture) / near);
        if height * own_height <= 0.0 || radius == 0.0 || (face.radius < near && to_image.distance(to_face) > reach) {
            return None;
        }
        let reflectance = lobe.reflectance + (1.0 - lobe.reflectance) * (1.0 - to_image.dot(face.normal).abs()).powi(5);
        let radiance = (source.strength * (scale / blur).powi(2)).min(source.radiance).min(1e30) * reflectance;
        // From a far eye, rounding leaves it off the plane.
        let through = eye + to_image * distance * before;
        let centre = through - face.normal * (through - face.centre).dot(face.normal);
        let seen = FlatFace { centre, radius: radius * before + aperture, ..face };
        let patch = if seen.radius < face.radius { seen } else { face };
        (radiance > HOT).then_some(Self { place, radius, radiance, face, patch })
    }
}

fn keep_brightest(images: &mut Vec<MirrorImage>) {
    images.sort_by(|one, other| other.radiance.total_cmp(&one.radiance));
    images.truncate(MOST_IMAGES);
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
    pub fn find_mirror_images(&mut self, camera: &RayGenerator) {
        let (mut images, mut pairs_left, eye) = (Vec::new(), MOST_PAIRS, camera.eye());
        let shows = |image: &MirrorImage| {
            camera.may_see_past_things() || dispatch!(Cpu::best(), simd => self.shows(simd, image.patch, eye.0))
        };
        for primitive in &self.aggregate.primitives {
            let bsdf = &self.material_of(primitive).material.bsdf;
            let lobes = bsdf.sharp_lobes();
            if lobes.is_empty() {
                continue;
            }
            let sources = self.ranges.sources_shown(bsdf.is_sampled()).map(|watched| &watched.source);
            for source in sources.filter(|source| source.radiance > HOT) {
                if pairs_left == 0 {
                    break;
                }
                for face in primitive.flat_faces().take(pairs_left) {
                    images.extend(
                        lobes.iter().filter_map(|&lobe| MirrorImage::new(source, face?, lobe, eye)).filter(shows),
                    );
                    pairs_left -= 1;
                    if images.len() >= 16 * MOST_IMAGES {
                        keep_brightest(&mut images);
                    }
                }
            }
        }
        keep_brightest(&mut images);
        self.ranges.mirror_images = images;
    }

    /// Whether any of sixteen points of a `patch` has a clear line to the `eye`.
    #[inline(always)]
    fn shows<S: Simd>(&self, simd: S, patch: FlatFace, eye: DVec3) -> bool {
        /// The golden angle, in turns.
        const TURN: f64 = 0.381_966;
        let number = Single::load(simd, &std::array::from_fn(|lane| lane as f32));
        let (out, turns) = ((number * (LANES as f64).recip()).sqrt() * patch.radius, number * TURN);
        let ((across, along), side) = (patch.normal.any_orthonormal_pair(), (eye - patch.centre).dot(patch.normal));
        let lifted = patch.centre + patch.normal * (1e-4 * patch.centre.length()).copysign(side);
        let origin = V3::along(across, out * turns.cos_turns()) + V3::along(along, out * turns.sin_turns()) + lifted;
        let (direction, spawn) = ((-(origin - eye)).unit(), Spawn::nowhere(number));
        // The camera's rays start beside the origin, however far away the eye is.
        let (ray, end) = (Ray { origin, direction, time: number.constant(0.0) }, -origin.dot(direction));
        self.aggregate.occluded(&ray, end, &self.query(u16::MAX, Among::Opaque, &spawn, 0)).blocked != u16::MAX
    }

    /// The brightest mirror image that each of these `lanes` of frusta may hold.
    #[inline(always)]
    pub(super) fn mirrored_peak<R: Real>(&self, ray: &Ray<R>, lanes: u16) -> R::Base {
        let (simd, zero) = (ray.time.simd(), ray.time.value().constant(0.0));
        if self.ranges.mirror_images.is_empty() || lanes == 0 {
            return zero;
        }
        apart!(simd, || {
            let mut peak = zero;
            for &MirrorImage { place, radius, radiance, face, .. } in &self.ranges.mirror_images {
                let near = clearance(ray, place).below(radius) & Mask::of_bits(simd, lanes);
                if near.any() {
                    peak = peak.max((zero + radiance).only(near & clearance(ray, face.centre).below(face.radius)));
                }
            }
            peak
        })
    }
}
