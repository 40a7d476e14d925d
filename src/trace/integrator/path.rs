//! How sixteen rays came to be, and the random numbers of their next step.

use crate::math::{Mask, Plain, Real, Single, V3, apart, three};
use crate::pattern::sobol;
use crate::signal::Sample;
use crate::trace::geometry::Spawn;
use crate::trace::ray::Ray;
use std::cell::RefCell;

/// The most surfaces with holes that a ray passes through. The next one is solid.
pub const LAYERS: u32 = 64;

/// After a diffuse bounce, no microfacet lobe has a smaller alpha than this. Its peak is then about that of a white
/// matte surface times 3, so a small, bright light makes no fireflies in it.
pub const MOST_BLUR: f64 = 0.3;

/// Sets of lanes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Flags {
    /// They are still the camera's rays, though they may have passed through holes.
    pub camera: u16,
    /// They have passed through a shadow catcher, so the far side of a thick one does not darken them again.
    pub caught: u16,
    /// They have not been reflected, so they see through a transparent background.
    pub clear: u16,
    /// They have a density, since they were sampled at some bounce.
    pub sampled: u16,
    /// They have had a diffuse bounce, after which the background is dark.
    pub diffused: u16,
    /// They have just had it, and whether it was the last that is allowed: those gather light, and go no further.
    pub fresh: u16,
    pub last: u16,
    /// Since then they have only passed through surfaces, so they would find the light that a shadow ray has.
    pub counted: u16,
    /// They see area lights.
    pub glossy: u16,
    /// The last shadow rays of their path went into or out of a rough solid, and end at the next solid's surface. A
    /// straight line would not find what a refracted ray does, so that surface sends its own.
    pub refracted: u16,
}

impl Flags {
    /// The lanes whose last shadow rays have followed them through a surface, which may be that of a solid.
    #[inline(always)]
    pub fn followed(&self, is_solid: bool) -> u16 {
        self.sampled & if is_solid { !self.refracted } else { u16::MAX }
    }
}

/// What each lane's path has been through.
#[derive(Clone, Copy)]
pub struct History<P: Plain> {
    pub spawn: Spawn<P>,
    /// The most of the sample that the ray carries, in any channel.
    pub throughput: P,
    /// The density of the last direction that was sampled, and the distance since then.
    pub pdf: P,
    pub travelled: P,
    pub least_alpha: P,
    pub bounces: P,
    pub diffuse_bounces: P,
    /// The media that the ray is in, innermost first: each is its material's number plus 1, or 0 for air.
    pub media: [P; 3],
    pub flags: Flags,
}

impl<P: Plain> History<P> {
    /// That of the camera's rays.
    #[inline(always)]
    pub fn new(like: P) -> Self {
        let zero = like.constant(0.0);
        Self {
            spawn: Spawn::nowhere(zero),
            throughput: like.constant(1.0),
            pdf: zero,
            travelled: zero,
            least_alpha: zero,
            bounces: zero,
            diffuse_bounces: zero,
            media: [zero; 3],
            flags: Flags { camera: u16::MAX, clear: u16::MAX, ..Flags::default() },
        }
    }

    /// Takes these `lanes` from `other`.
    #[inline(always)]
    fn merge(&mut self, other: &Self, lanes: u16) {
        apart!(self.pdf.simd(), || {
            let mask = Mask::of_bits(self.pdf.simd(), lanes);
            macro_rules! take {
                ($($number:ident),*; $($flag:ident),*) => {
                    $(self.$number = P::select(mask, other.$number, self.$number);)*
                    $(self.flags.$flag = other.flags.$flag & lanes | self.flags.$flag & !lanes;)*
                };
            }
            take!(throughput, pdf, travelled, least_alpha, bounces, diffuse_bounces; camera, caught, clear, sampled, diffused, fresh, last, counted, glossy, refracted);
            self.media = three!(level => P::select(mask, other.media[level], self.media[level]));
            self.spawn.merge(&other.spawn, lanes);
        });
    }
}

/// Rays that wait to be followed.
#[derive(Clone, Copy)]
pub struct Branch<R: Real> {
    pub ray: Ray<R>,
    pub end: R::Base,
    /// The factor on what they find, and the most that it can be.
    pub weight: V3<R>,
    pub peak: V3<R::Base>,
    pub lanes: u16,
    pub history: History<R::Base>,
}

/// One for each [`Slot`](super::scatter::Slot). Lanes that hit different primitives go on together.
pub type Branches<R> = [Option<Branch<R>>; 4];

impl<R: Real> Branch<R> {
    /// Adds its lanes to those in a `slot`, which has none of them.
    #[inline(always)]
    pub fn join(&self, slot: &mut Option<Self>) {
        apart!(self.end.simd(), || {
            let Some(all) = slot else { return *slot = Some(*self) };
            let plain = Mask::of_bits(self.end.simd(), self.lanes);
            let mask = R::Mask::certain(plain);
            all.ray.origin = V3::select(mask, self.ray.origin, all.ray.origin);
            all.ray.direction = V3::select(mask, self.ray.direction, all.ray.direction);
            (all.weight, all.peak) =
                (V3::select(mask, self.weight, all.weight), V3::select(plain, self.peak, all.peak));
            (all.end, all.lanes) = (Real::select(plain, self.end, all.end), all.lanes | self.lanes);
            all.history.merge(&self.history, self.lanes);
        });
    }
}

/// What the paths of a first look at the picture have met.
#[derive(Default)]
pub struct Sightings {
    pub lights: Vec<bool>,
    pub primitives: Vec<bool>,
    /// The origins of rays, with their lanes.
    pub origins: Vec<([crate::math::Packet<f64>; 3], u16)>,
}

/// The lanes that are near enough to a `light` for a sighting. A ray stops short of it by a share of its length, so one
/// from the horizon would see it through a shade.
#[inline(always)]
pub fn is_near<P: Plain>(point: &V3<P>, light: &V3<P>) -> u16 {
    const MOST_TIMES_AS_FAR: f64 = 64.0;
    point.magnitude().le(light.magnitude() * MOST_TIMES_AS_FAR).bits()
}

#[derive(Clone, Copy)]
pub struct Path<'a, R: Real> {
    pub sample: &'a Sample<'a, R>,
    pub history: &'a History<R::Base>,
    pub lanes: u16,
    /// The surfaces so far, which are the same for all lanes.
    pub depth: u32,
    pub sightings: Option<&'a RefCell<Sightings>>,
}

/// What a pair of random numbers is for. Each light has one of its own after these.
#[derive(Clone, Copy)]
pub enum Purpose {
    Direction,
    Roulette,
    HotSpot,
    Lobe,
    Light(usize),
}

impl<R: Real> Path<'_, R> {
    /// A point of a low-discrepancy sequence of its own, for this purpose at this depth.
    #[inline(always)]
    pub fn random(&self, purpose: Purpose) -> [R::Base; 2] {
        let slot = match purpose {
            Purpose::Direction => 0,
            Purpose::Roulette => 1,
            Purpose::HotSpot => 2,
            Purpose::Lobe => 3,
            Purpose::Light(index) => 4 + index as u32,
        };
        // Depths stay below 256, and a sample's own pairs far below 2^16.
        from_seed(
            self.sample.x.simd(),
            &self.sample.pairs[self.sample.pairs.len() - 1],
            (1 << 16) + (slot << 8) + self.depth,
        )
    }
}

#[inline(always)]
fn from_seed<P: Plain>(simd: P::S, seed: &[crate::math::Packet<P::Scalar>; 2], dimension: u32) -> [P; 2] {
    apart!(simd, || {
        let seed = [P::load(simd, &seed[0]).to_f32(), P::load(simd, &seed[1]).to_f32()];
        let [index, key] = sobol::of_seed([Single::load(simd, &seed[0]), Single::load(simd, &seed[1])]);
        let [s, t] = sobol::padded(index, key, dimension);
        [P::from_f32(simd, &s.store()), P::from_f32(simd, &t.store())]
    })
}

/// The weight of a sample whose density is `own`, beside a technique with the `other`: the power heuristic.
#[inline(always)]
pub fn power_heuristic<P: Plain>(own: P, other: P) -> P {
    let ratio = (other / own).only(other.above(0.0));
    (ratio * ratio + 1.0).recip()
}

/// The light along sixteen rays.
#[derive(Clone, Copy)]
pub struct Radiance<R: Real> {
    pub rgb: V3<R>,
    /// The share that is transparent background: 1 - alpha.
    pub clear: R,
    /// Over a region, the most that each channel can be.
    pub peak: V3<R::Base>,
}

impl<R: Real> Radiance<R> {
    #[inline(always)]
    pub fn opaque(rgb: V3<R>, peak: V3<R::Base>) -> Self {
        Self { rgb, clear: rgb[0].constant(0.0), peak }
    }

    #[inline(always)]
    pub fn black(like: R) -> Self {
        Self::opaque(V3([like.constant(0.0); 3]), V3([like.value().constant(0.0); 3]))
    }

    /// Takes these `lanes` from `other`.
    #[inline(always)]
    pub fn merge(&mut self, other: &Self, lanes: u16) {
        let plain = Mask::of_bits(self.clear.simd(), lanes);
        let mask = R::Mask::certain(plain);
        (self.rgb, self.clear) = (V3::select(mask, other.rgb, self.rgb), R::select(mask, other.clear, self.clear));
        if R::BOUNDED {
            self.peak = V3::select(plain, other.peak, self.peak);
        }
    }

    /// Premultiplied red, green, blue and alpha. Over a region, the peak goes into the sample's notes.
    #[inline(always)]
    pub fn for_camera(&self, sample: &Sample<R>) -> [R; 4] {
        if const { R::BOUNDED }
            && let Some(notes) = sample.notes
        {
            three!(c => notes.peak[c].set(self.peak[c].to_f32()));
        }
        [self.rgb[0], self.rgb[1], self.rgb[2], -self.clear + 1.0]
    }

    /// Makes bounds that say less than the peak say that.
    #[inline(always)]
    pub fn limit(&mut self) {
        if R::BOUNDED {
            apart!(self.clear.simd(), || self.rgb = V3(three!(c => self.rgb[c].limited(self.peak[c]))));
        }
    }
}
