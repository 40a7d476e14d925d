//! Follows rays from surface to surface.

use super::Integrator;
use super::paint::rgb;
use super::path::{LAYERS, Path};
use crate::math::{Marks, Mask, Real, V3, apart, apart_if, four};
use crate::signal::Sample;
use crate::trace::bsdf::{Bxdf, Opacity, ShadingPoint, with_bxdf};
use crate::trace::geometry::{Among, Hit, Spawn, SurfaceInteraction};
use crate::trace::ray::{FAR, Ray};
use glam::DVec3;

/// A ray that carries less than this share of a sample is not traced. It lets glass reflect twice head on, where
/// each reflection keeps 4%, but not three times.
const FAINTEST: f64 = 1e-4;

impl Integrator {
    /// What the camera sees along `ray`.
    #[inline(always)]
    pub fn camera_radiance<R: Real>(&self, ray: &Ray<R>, sample: &Sample<R>) -> [R; 4] {
        self.radiance(ray, &Path::of(sample))
    }

    /// Premultiplied red, green, blue and alpha.
    #[inline]
    fn radiance<R: Real>(&self, ray: &Ray<R>, path: &Path<R>) -> [R; 4] {
        apart!(ray.time.simd(), || {
            let (like, query) = (ray.time, self.query(path.lanes, Among::All, path.spawn));
            let hit = self.aggregate.closest_hit(&ray.sight(), like.sight().constant(FAR), &query);
            let backdrop = &self.backdrops[usize::from(path.bounces > 0)];
            let mut colour = four!(c => like.constant(backdrop.at::<R>(c)));
            let mut waiting = hit.found & !hit.doubt;
            while let Some((primitive, lanes)) = hit.next_primitive(&mut waiting) {
                let shaded = self.shade(ray, &hit, primitive, &Path { lanes, ..*path });
                if lanes == path.lanes {
                    return shaded;
                }
                let mask = R::Mask::of_bits(like.simd(), lanes);
                colour = four!(c => R::select(mask, shaded[c], colour[c]));
            }
            if R::BOUNDED && hit.doubt != 0 {
                let doubt = Mask::of_bits(like.simd(), hit.doubt);
                let marks = Marks::discontinuous(hit.doubt) | Marks::sample_only(hit.sample_only);
                let jump = hit.peak.max(hit.peak.constant(backdrop.vector::<R>(0).abs().max_element())).only(doubt);
                let alpha_jump = jump.constant(1.0 - backdrop.at::<R>(3)).only(doubt);
                colour = four!(c => colour[c].loosen(if c < 3 { jump } else { alpha_jump }, marks));
            }
            colour
        })
    }

    /// The radiance that leaves a primitive, which all the path's lanes have hit.
    #[inline(always)]
    fn shade<R: Real>(&self, ray: &Ray<R>, hit: &Hit<R::Sight>, number: u32, path: &Path<R>) -> [R; 4] {
        let (primitive, one) = (&self.aggregate.primitives[number as usize], ray.time.constant(1.0));
        let material = &*self.materials[primitive.tags.material as usize].material;
        let local = primitive.local_hit(ray, hit, path.lanes);
        let paint = self.paint(primitive, &local, ray.time, (path.lanes, path.sample.filtering));
        let is_solid = material.opacity == Opacity::Opaque || path.layers == LAYERS;
        if is_solid && paint.emission.is_none() && !material.bsdf.is_lit() && !material.bsdf.scatters() {
            return [paint.colour[0], paint.colour[1], paint.colour[2], one];
        }
        let surface = primitive.interaction(ray, &local, Spawn { primitive: number, triangle: hit.triangle });
        let mut colour = with_bxdf!(&material.bsdf, bxdf => self.reflected(bxdf, ray, &surface, &paint.colour, path));
        if let Some(emission) = paint.emission {
            colour = colour + emission;
        }
        let opaque = [colour[0], colour[1], colour[2], one];
        if is_solid {
            return opaque;
        }
        apart!(one.simd(), || {
            let onward = Ray { origin: surface.offset_origin(-1.0), ..*ray };
            let behind = self.follow(&onward, &surface, one - paint.alpha, &Path { layers: path.layers + 1, ..*path });
            four!(c => opaque[c] * paint.alpha + behind[c])
        })
    }

    /// The light that a BSDF sends back along the ray.
    #[inline(always)]
    fn reflected<R: Real, B: Bxdf>(
        &self,
        bxdf: &B,
        ray: &Ray<R>,
        surface: &SurfaceInteraction<R>,
        colour: &V3<R>,
        path: &Path<R>,
    ) -> V3<R> {
        apart_if!(!B::IS_SHORT, ray.time.simd(), || {
            let SurfaceInteraction { normal, shading_normal, inside, .. } = surface;
            let shading_normal = shading_normal.as_ref();
            let at = ShadingPoint { direction: &ray.direction, normal, shading_normal, inside: *inside, colour };
            if const { B::IS_LIT } {
                self.direct_light(bxdf, &at, surface, ray.time, path)
            } else if const { B::SCATTERS } {
                self.specular(bxdf, &at, surface, ray.time, path)
            } else {
                *colour
            }
        })
    }

    /// The light that a BSDF passes on from other surfaces.
    #[inline(always)]
    fn specular<R: Real>(
        &self,
        bxdf: &impl Bxdf,
        at: &ShadingPoint<R>,
        surface: &SurfaceInteraction<R>,
        time: R,
        path: &Path<R>,
    ) -> V3<R> {
        let mut sum = V3::constant(time, DVec3::ZERO);
        if path.bounces == self.bounces {
            return sum;
        }
        let (path, scattered) = (Path { bounces: path.bounces + 1, ..*path }, bxdf.sample(at));
        for (scatter, side) in [(&scattered.reflected, 1.0), (&scattered.transmitted, -1.0)] {
            let Some(scatter) = scatter else { continue };
            let ray = Ray { origin: surface.offset_origin(side), direction: scatter.direction, time };
            let seen = rgb(self.follow(&ray, surface, scatter.share, &path));
            sum = sum + if scatter.is_tinted { seen * *at.colour } else { seen };
        }
        sum
    }

    /// The radiance along a ray that leaves `surface`, times its `share`.
    #[inline(always)]
    fn follow<R: Real>(&self, ray: &Ray<R>, surface: &SurfaceInteraction<R>, share: R, path: &Path<R>) -> [R; 4] {
        apart!(share.simd(), || {
            let throughput = path.throughput * (share.value() + share.radius());
            let (lanes, mut colour) = (path.lanes & !throughput.below(FAINTEST).bits(), [share.constant(0.0); 4]);
            if lanes != 0 {
                let seen = self.radiance(ray, &Path { lanes, spawn: surface.spawn, throughput, ..*path });
                let mask = R::Mask::of_bits(share.simd(), lanes);
                colour = four!(c => (seen[c] * share).only(mask));
            }
            colour
        })
    }
}
