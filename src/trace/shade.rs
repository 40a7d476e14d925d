//! The colour along a ray (Whitted 1980).
//!
//! It is compiled more than once. The camera's rays get a copy for simple bodies alone, which calls nothing and so keeps its
//! numbers in registers. That is several times as fast as the general copy, and gives the same bits.

use super::body::Form;
use super::hit::{FAR, Goal, Hit, Start};
use super::outlook::Prospect;
use super::placement::Ray;
use super::search::{Among, Scope};
use super::shadow::{LAYERS, Shadow};
use super::stage::{Bsdf, Opacity};
use super::surface::{Surface, rgb};
use super::world::World;
use crate::math::{Marks, Mask, Plain, Real, V3, apart, four, three};
use crate::signal::{Prefilter, Sample};
use glam::DVec3;

/// A ray that carries less than this share of a sample is not traced. It lets glass reflect twice head on, where
/// each reflection keeps 4%, but not three times.
const FAINTEST: f64 = 1e-4;

/// How sixteen rays came to be.
#[derive(Clone, Copy)]
struct Path<'a, R: Real> {
    sample: &'a Sample<'a, R>,
    lanes: u16,
    start: Start<R::S>,
    /// The share of the sample that each ray carries.
    share: R::Base,
    bounces: u32,
    layers: u32,
}

impl<'a, R: Real> Path<'a, R> {
    /// That of the camera's rays.
    #[inline(always)]
    fn of(sample: &'a Sample<'a, R>) -> Self {
        let (start, share) = (Start::nowhere(sample.x.simd()), sample.x.value().constant(1.0));
        Self { sample, lanes: sample.live, start, share, bounces: 0, layers: 0 }
    }
}

/// `up_to_four!(N, k => value)` is the array of `value` for each k below `N`, with no loop to keep them apart.
macro_rules! up_to_four {
    ($count:ident, $k:ident => $value:expr) => {{
        let mut values = [{ let $k = 0; $value }; $count];
        three!(before => if before + 1 < $count {
            let $k = before + 1;
            values[$k] = $value;
        });
        values
    }};
}

#[inline(always)]
fn is_unfiltered<R: Real>(sample: &Sample<R>) -> bool {
    !R::SLOPED || R::BOUNDED || sample.filtering.prefilter == Prefilter::NONE
}

/// `colour` in `lanes`, and what is `under` it in the others.
#[inline(always)]
fn laid_over<R: Real>(colour: [R; 4], lanes: u16, under: [R; 4]) -> [R; 4] {
    let mask = R::Mask::of_bits(colour[0].simd(), lanes);
    four!(c => R::select(mask, colour[c], under[c]))
}

#[inline(always)]
fn mirrored<R: Real>(direction: V3<R>, normal: V3<R>) -> V3<R> {
    direction - normal.scale(direction.dot(normal) * 2.0)
}

impl World {
    /// The colour that the camera sees for a sample.
    #[inline(always)]
    pub(super) fn look<R: Real>(&self, sample: &Sample<R>) -> [R; 4] {
        if let Some([colour]) = self.look_in_the_open(std::array::from_ref(sample)) {
            return colour;
        }
        self.trace::<R, true>(&self.eye.ray(sample, self.moment(sample)), &Path::of(sample))
    }

    /// The colours of the samples, if the outlook spares them any search. Each step is taken for all of them in turn,
    /// so that the processor has other work while one packet waits for its division.
    #[inline(always)]
    pub(super) fn look_in_the_open<R: Real, const N: usize>(&self, samples: &[Sample<R>; N]) -> Option<[[R; 4]; N]> {
        // References check the renderer, so they take no short cut.
        if R::BOUNDED || R::Base::ROUNDING < f64::EPSILON {
            return None;
        }
        let (like, one) = (samples[0].x, samples[0].x.constant(1.0));
        let body = match self.outlook.get()?.prospect(samples) {
            Prospect::Nothing => return Some([four!(c => like.constant(self.backdrops[0].at::<R>(c))); N]),
            Prospect::Open(body) if is_unfiltered(&samples[0]) => &self.bodies[body as usize],
            _ => return None,
        };
        let Form::Flat(flat) = &body.form else { unreachable!("only flat bodies are mapped") };
        let rays = up_to_four!(N, k => self.eye.ray(&samples[k], self.moment(&samples[k])));
        let contacts = up_to_four!(N, k => flat.contact(&body.placement.ray::<R, true>(&rays[k]), None));
        let mut colours = up_to_four!(N, k => {
            self.paint::<R, true>(body, &contacts[k], rays[k].moment, (samples[k].live, samples[k].filtering)).colour
        });
        if !matches!(body.material.bsdf, Bsdf::Unlit) {
            colours = up_to_four!(N, k => {
                let path = Path::of(&samples[k]);
                let surface = body.surface::<R, true>(&rays[k], &contacts[k], path.start);
                self.lit::<R, true, true>(&rays[k], &surface, colours[k], None, &path)
            });
        }
        Some(up_to_four!(N, k => [colours[k][0], colours[k][1], colours[k][2], one]))
    }

    #[inline]
    fn trace_apart<R: Real>(&self, ray: &Ray<R>, path: &Path<R>) -> [R; 4] {
        apart(
            ray.moment.simd(),
            #[inline(always)]
            || self.trace::<R, false>(ray, path),
        )
    }

    #[inline(always)]
    fn trace<R: Real, const INLINE: bool>(&self, ray: &Ray<R>, path: &Path<R>) -> [R; 4] {
        let (like, scope) = (ray.moment, Scope { among: Among::All, start: path.start });
        let hit = Hit::new(Goal::Nearest, path.lanes, like.sight().constant(FAR));
        let hit = self.search::<_, INLINE>(&ray.sight(), scope, hit);
        let backdrop = &self.backdrops[usize::from(path.bounces > 0)];
        let mut colour = four!(c => like.constant(backdrop.at::<R>(c)));
        let mut waiting = hit.found & !hit.doubt;
        // Outside the loop, from which the compiler would hoist work that an unlit body never needs.
        let mut next = hit.next_body(&mut waiting);
        if INLINE
            && is_unfiltered(path.sample)
            && let Some((body, lanes)) = next
            && self.bodies[body as usize].simple.is_some()
        {
            let shaded = self.shade_body::<R, true>(ray, &hit, body, &Path { lanes, ..*path });
            if lanes == path.lanes {
                return shaded;
            }
            (colour, next) = (laid_over(shaded, lanes, colour), hit.next_body(&mut waiting));
        }
        while let Some((body, lanes)) = next {
            let shaded = self.shade_apart(*ray, hit, body, Path { lanes, ..*path });
            (colour, next) = (laid_over(shaded, lanes, colour), hit.next_body(&mut waiting));
        }
        if R::BOUNDED && hit.doubt != 0 {
            let (doubt, marks) = (
                Mask::of_bits(like.simd(), hit.doubt),
                Marks::discontinuous(hit.doubt) | Marks::sample_only(hit.dense),
            );
            let jump = hit.peak.max(hit.peak.constant(backdrop.vector::<R>(0).abs().max_element())).only(doubt);
            let alpha_jump = jump.constant(1.0 - backdrop.at::<R>(3)).only(doubt);
            colour = four!(c => colour[c].loosen(if c < 3 { jump } else { alpha_jump }, marks));
        }
        colour
    }

    /// It takes copies, so that the caller's own need never be in memory.
    #[inline(always)]
    fn shade_apart<R: Real>(&self, ray: Ray<R>, hit: Hit<R::Sight>, body: u32, path: Path<R>) -> [R; 4] {
        apart(
            ray.moment.simd(),
            #[inline(always)]
            || self.shade_body::<R, false>(&ray, &hit, body, &path),
        )
    }

    #[inline(always)]
    fn shade_body<R: Real, const SIMPLE: bool>(
        &self,
        ray: &Ray<R>,
        hit: &Hit<R::Sight>,
        number: u32,
        path: &Path<R>,
    ) -> [R; 4] {
        let (body, simd, one) = (&self.bodies[number as usize], ray.moment.simd(), ray.moment.constant(1.0));
        let (bsdf, contact) = (&body.material.bsdf, body.contact::<R, SIMPLE>(ray, hit, path.lanes));
        let paint = self.paint::<R, SIMPLE>(body, &contact, ray.moment, (path.lanes, path.sample.filtering));
        if SIMPLE && matches!(bsdf, Bsdf::Unlit) {
            return [paint.colour[0], paint.colour[1], paint.colour[2], one];
        }
        let surface = body.surface::<R, SIMPLE>(ray, &contact, Start { body: number, triangle: hit.triangle });
        let mut colour = match *bsdf {
            _ if SIMPLE => self.lit::<R, true, false>(ray, &surface, paint.colour, None, path),
            Bsdf::Unlit => paint.colour,
            Bsdf::Matte => self.lit::<R, false, false>(ray, &surface, paint.colour, None, path),
            Bsdf::Phong { specular, exponent } => apart(
                simd,
                #[inline(always)]
                || self.lit::<R, false, false>(ray, &surface, paint.colour, Some((specular, exponent)), path),
            ),
            Bsdf::Mirror | Bsdf::Glass { .. } => apart(
                simd,
                #[inline(always)]
                || self.bounced(ray, &surface, paint.colour, *bsdf, path),
            ),
        };
        if let Some(emission) = paint.emission {
            colour = colour + emission;
        }
        let opaque = [colour[0], colour[1], colour[2], one];
        if SIMPLE || body.material.opacity == Opacity::Opaque || path.layers == LAYERS {
            return opaque;
        }
        apart(
            simd,
            #[inline(always)]
            || {
                let onward = Ray { origin: surface.lifted(-1.0), ..*ray };
                let behind =
                    self.branch(&onward, &surface, one - paint.alpha, &Path { layers: path.layers + 1, ..*path });
                four!(c => opaque[c] * paint.alpha + behind[c])
            },
        )
    }

    /// The colour along a ray that leaves `surface`, times its `share`.
    #[inline(always)]
    fn branch<R: Real>(&self, ray: &Ray<R>, surface: &Surface<R>, share: R, path: &Path<R>) -> [R; 4] {
        let carried = path.share * (share.value() + share.radius());
        let (lanes, mut colour) = (path.lanes & !carried.below(FAINTEST).bits(), [share.constant(0.0); 4]);
        if lanes != 0 {
            let seen = self.trace_apart(ray, &Path { lanes, start: surface.start, share: carried, ..*path });
            let mask = R::Mask::of_bits(share.simd(), lanes);
            colour = four!(c => (seen[c] * share).only(mask));
        }
        colour
    }

    /// The light that a matte surface of this `tint` sends back, with a highlight of some colour and exponent.
    /// With `OPEN`, nothing is in the way of any light.
    #[inline(always)]
    fn lit<R: Real, const SIMPLE: bool, const OPEN: bool>(
        &self,
        ray: &Ray<R>,
        surface: &Surface<R>,
        tint: V3<R>,
        highlight: Option<(DVec3, f64)>,
        path: &Path<R>,
    ) -> V3<R> {
        let (like, normal) = (ray.moment, surface.smooth_normal.unwrap_or(surface.normal));
        let (mut diffuse, mut specular) =
            (V3::constant(like, self.ambient.vector::<R>(0)), V3::constant(like, DVec3::ZERO));
        let glance = if highlight.is_some() { mirrored(ray.direction.unit(), normal) } else { normal };
        for lamp in &self.lamps {
            let beam = lamp.beam(surface.point, path.sample);
            let cosine = beam.toward.dot(normal);
            let mut facing = cosine.above(0.0);
            if surface.smooth_normal.is_some() {
                facing = facing & beam.toward.dot(surface.normal).above(0.0);
            }
            let lanes = (facing.bits() | facing.doubt()) & path.lanes;
            if lanes == 0 {
                continue;
            }
            let shadow =
                if OPEN { Shadow::default() } else { self.shadow_on::<R, SIMPLE>(surface, &beam, like, lanes) };
            let shines = facing & R::Mask::of_bits(like.simd(), !shadow.dark).doubting(shadow.doubt);
            let (zero, dense) = (like.value().constant(0.0), Marks::sample_only(shadow.dense & shines.doubt()));
            let dimmed = match beam.strength {
                Some(strength) => cosine * strength,
                None => cosine,
            };
            diffuse = diffuse + V3::along(beam.colour, dimmed.only(shines).loosen(zero, dense));
            if let Some((colour, exponent)) = highlight {
                // Where the power would be below the rounding of 1, the cosine is held there, away from the pole.
                let aim = glance.dot(beam.toward);
                let held = aim.max(like.constant(libm::exp2(-24.0 / exponent.max(1.0))));
                let mut gloss = (held.log2() * exponent).exp2();
                // Below an exponent of 1, no cosine that can be held has so small a power.
                if 0.0 < exponent && exponent < 1.0 {
                    gloss = gloss.only(aim.above(0.0));
                }
                if let Some(strength) = beam.strength {
                    gloss = gloss * strength;
                }
                specular = specular + V3::along(beam.colour * colour, gloss.only(shines));
            }
        }
        if highlight.is_some() { tint * diffuse + specular } else { tint * diffuse }
    }

    /// The light that a mirror or glass passes on.
    #[inline(always)]
    fn bounced<R: Real>(&self, ray: &Ray<R>, surface: &Surface<R>, tint: V3<R>, bsdf: Bsdf, path: &Path<R>) -> V3<R> {
        let one = ray.moment.constant(1.0);
        if path.bounces == self.bounces {
            return V3::constant(one, DVec3::ZERO);
        }
        let path = Path { bounces: path.bounces + 1, ..*path };
        let (direction, mut normal) = (ray.direction.unit(), surface.normal);
        if let Some(smooth) = surface.smooth_normal {
            // Near a silhouette, a smooth normal can send the reflection into its own triangle.
            normal = V3::select(mirrored(direction, smooth).dot(normal).above(0.0), smooth, normal);
        }
        let reflection = Ray { origin: surface.lifted(1.0), direction: mirrored(direction, normal), ..*ray };
        let Bsdf::Glass { ior } = bsdf else {
            return rgb(self.branch(&reflection, surface, one, &path)) * tint;
        };
        // Snell's law, then the mean of Fresnel's reflectances for the two polarisations.
        let (ratio, incoming) = (R::select(surface.inside, one * ior, one * ior.recip()), -direction.dot(normal));
        let square = one - ratio * ratio * (one - incoming * incoming);
        let outgoing = square.max(one.constant(0.0)).sqrt();
        let across = (ratio * incoming - outgoing) / (ratio * incoming + outgoing);
        let along = (incoming - ratio * outgoing) / (incoming + ratio * outgoing);
        let reflectance = R::select(square.above(0.0), (across * across + along * along) * 0.5, one);
        let bent = direction.scale(ratio) + normal.scale(ratio * incoming - outgoing);
        let refraction = Ray { origin: surface.lifted(-1.0), direction: bent, ..*ray };
        rgb(self.branch(&reflection, surface, reflectance, &path))
            + rgb(self.branch(&refraction, surface, one - reflectance, &path)) * tint
    }
}
