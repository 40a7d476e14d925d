//! Follows rays from surface to surface.

use super::Integrator;
use super::paint::{Paint, look_up, shading_point};
use super::path::{Branches, History, LAYERS, Path, Radiance, Sightings};
use super::scatter::Vertex;
use crate::math::{Marks, Mask, Plain, Real, V3, apart, apart_if, three};
use crate::signal::{Sample, Site};
use crate::trace::bsdf::{Bxdf, Opacity, with_bxdf};
use crate::trace::geometry::{Among, Hit, Primitive, Query};
use crate::trace::ray::Ray;
use std::cell::RefCell;

/// From this many surfaces on, bounds give only a range. They have grown too wide by then to say more.
const DEEPEST_BOUNDS: u32 = 10;

impl Integrator {
    /// What the camera sees along `ray` up to the distance `end`: premultiplied red, green, blue and alpha.
    #[inline(always)]
    pub fn camera_radiance<R: Real>(&self, ray: &Ray<R>, end: R, sample: &Sample<R>) -> [R; 4] {
        self.watched_radiance(ray, end, sample, None)
    }

    #[inline(always)]
    pub(super) fn watched_radiance<R: Real>(
        &self,
        ray: &Ray<R>,
        end: R,
        sample: &Sample<R>,
        sightings: Option<&RefCell<Sightings>>,
    ) -> [R; 4] {
        let history = &History::new(end.value());
        self.radiance(ray, &end.sight(), &Path { sample, history, lanes: sample.live, depth: 0, sightings })
            .for_camera(sample)
    }

    /// The large frame of a vertex is gone from the stack before its branches are followed.
    #[inline(always)]
    pub(super) fn radiance<R: Real>(&self, ray: &Ray<R>, end: &R::Sight, path: &Path<R>) -> Radiance<R> {
        let mut branches = [None, None, None, None];
        let mut sum = self.vertex(ray, end, path, &mut branches);
        if branches[0].is_some() || branches[1].is_some() || branches[2].is_some() || branches[3].is_some() {
            self.follow(&branches, path, &mut sum);
        }
        sum
    }

    /// Adds to `sum` what the `branches` of a path find.
    #[inline]
    pub(super) fn follow<R: Real>(&self, branches: &Branches<R>, path: &Path<R>, sum: &mut Radiance<R>) {
        apart!(sum.clear.simd(), || {
            for branch in branches.iter().flatten() {
                let path = Path { history: &branch.history, lanes: branch.lanes, depth: path.depth + 1, ..*path };
                let seen = self.radiance(&branch.ray, &R::Sight::lift(branch.end), &path);
                apart!(branch.end.simd(), || {
                    let plain = Mask::of_bits(branch.end.simd(), branch.lanes);
                    let mut part = Radiance::opaque(
                        seen.rgb.times(&branch.weight, [&seen.peak, &branch.peak]),
                        seen.peak * branch.peak,
                    );
                    part.limit();
                    (sum.rgb, sum.peak) =
                        (sum.rgb + part.rgb.only(R::Mask::certain(plain)), sum.peak + part.peak.only(plain));
                    if self.alpha {
                        let weight = (branch.weight[0] + branch.weight[1] + branch.weight[2]) * (1.0 / 3.0);
                        let peaks = [branch.end.constant(1.0), branch.peak.largest()];
                        let clear = seen.clear.times(weight, peaks).limited(peaks[1]);
                        sum.clear = sum.clear
                            + clear.only(Mask::of_bits(branch.end.simd(), branch.lanes & branch.history.flags.clear));
                    }
                });
            }
        });
    }

    /// The light that comes straight from where the rays end. What comes by way of there is left in `branches`.
    #[inline(always)]
    fn vertex<R: Real>(&self, ray: &Ray<R>, end: &R::Sight, path: &Path<R>, branches: &mut Branches<R>) -> Radiance<R> {
        apart!(ray.time.simd(), || {
            let History { spawn, flags, .. } = path.history;
            let traced = path.lanes & if self.glows { u16::MAX } else { !flags.last };
            let mut query = Query {
                from_camera: flags.camera & !flags.caught,
                pencil: self.pencil.as_ref().filter(|_| path.depth == 0),
                ..self.query(traced, Among::All, spawn, flags.sampled)
            };
            if R::BOUNDED && flags.camera != 0 {
                query.peaks.0 = &self.ranges.seen_directly;
            }
            let hit = self.aggregate.closest_hit(&ray.sight(), *end, &query);
            let (mut waiting, missed, mut ranged) = (hit.found & !hit.doubt, path.lanes & !hit.found, 0);
            let mut sum = if missed == 0 { Radiance::black(ray.time) } else { self.escaped(ray, path, missed) };
            while let Some((number, lanes)) = hit.next_primitive(&mut waiting) {
                let primitive = &self.aggregate.primitives[number as usize];
                if R::BOUNDED && !self.has_bounds(primitive, path.depth) {
                    ranged |= lanes;
                    self.note_softness(primitive, path, lanes);
                    continue;
                }
                let mut own = Path { lanes, ..*path };
                let shaded = self.shade(number, ray, (&hit, end.value()), (&mut own, &mut waiting), branches);
                if own.lanes == path.lanes { sum = shaded } else { sum.merge(&shaded, own.lanes) }
            }
            if const { R::BOUNDED } {
                if hit.doubt | ranged != 0 {
                    self.give_range(ray, &hit, [ranged, flags.camera], &mut sum);
                }
            } else if (self.has_paths && path.depth > 0) || path.sightings.is_some() {
                self.after_bounce(ray, &hit, (path, traced), &mut sum, branches);
            }
            sum
        })
    }

    /// Whether bounds can say more of a primitive than its range.
    #[inline(always)]
    fn has_bounds(&self, primitive: &Primitive, depth: u32) -> bool {
        let prepared = self.material_of(primitive);
        let is_sampled = prepared.is_lit && (self.gathers || prepared.material.bsdf.is_sampled());
        let deepest = if self.has_paths { super::scatter::ROULETTE_DEPTH } else { DEEPEST_BOUNDS };
        (!is_sampled || primitive.tags.is_shadow_catcher) && depth < deepest
    }

    /// Notes the `lanes` that see a primitive directly, if nothing on it can be much finer than a pixel.
    #[inline(always)]
    fn note_softness<R: Real>(&self, primitive: &Primitive, path: &Path<R>, lanes: u16) {
        let is_soft = path.depth == 0 && !self.has_hard_shadows && self.material_of(primitive).is_even_and_rough;
        if let Some(notes) = path.sample.notes.filter(|_| is_soft) {
            notes.soft.set(notes.soft.get() | lanes);
        }
    }

    /// Sets the lanes that are in doubt, and those that only sampling can settle, to the range of all that they may see.
    /// The `camera`'s own may hold a mirror image.
    #[inline(always)]
    fn give_range<R: Real>(
        &self,
        ray: &Ray<R>,
        hit: &Hit<R::Sight>,
        [sampled, camera]: [u16; 2],
        sum: &mut Radiance<R>,
    ) {
        apart!(ray.time.simd(), || {
            let (lanes, simd) = (hit.doubt | sampled, ray.time.simd());
            let sample_only = sampled | if self.is_noisy { hit.doubt } else { hit.sample_only };
            let marks = Marks::discontinuous(lanes) | Marks::sample_only(sample_only);
            let (met, behind) = (self.ranges.near_lights(ray, hit), sum.peak.only(Mask::of_bits(simd, !hit.found)));
            let mirrored = self.mirrored_peak(ray, hit.doubt & camera);
            let (peak, zero) = (V3(three!(c => met[c].max(behind[c]).max(mirrored))), ray.time.constant(0.0));
            let mut range = Radiance::opaque(V3(three!(c => zero.loosen(peak[c], marks))), peak);
            if self.alpha {
                let may_be_clear = if self.has_holes || self.has_catcher { u16::MAX } else { !hit.found };
                range.clear = zero.loosen(peak[0].constant(1.0).only(Mask::of_bits(simd, may_be_clear)), marks);
            }
            sum.merge(&range, lanes);
        });
    }

    /// The light that leaves the primitive with this `number`, which all the path's lanes have hit on rays with this
    /// `end`. The path takes in any lanes of `waiting` that can be shaded with them.
    #[inline(always)]
    fn shade<R: Real>(
        &self,
        number: u32,
        ray: &Ray<R>,
        (hit, end): (&Hit<R::Sight>, R::Base),
        (path, waiting): (&mut Path<R>, &mut u16),
        branches: &mut Branches<R>,
    ) -> Radiance<R> {
        let primitive = &self.aggregate.primitives[number as usize];
        let prepared = self.material_of(primitive);
        let local = primitive.local_hit(ray, hit, path.lanes, &primitive.tags);
        let site = self.site(primitive, &local, ray.time, (path.lanes, path.sample.filtering));
        let mut paint = self.paint(primitive, &local, &site);
        let is_solid = prepared.material.opacity == Opacity::Opaque && !primitive.tags.is_shadow_catcher;
        if prepared.is_unlit && is_solid && paint.emission.is_none() && path.depth == 0 {
            self.note_unlit(path, path.lanes, end.constant(1.0));
            let mut shown = Radiance::opaque(paint.colour, paint.peak);
            shown.limit();
            return shown;
        }
        let mut surface = primitive.interaction(ray, &local, hit);
        if const { !R::SLOPED }
            && *waiting != 0
            && let Some(kin) = self.kins[number as usize]
        {
            path.lanes |= self.join_kin(kin, (ray, hit), waiting, (&mut surface, &mut paint));
        }
        let path = &*path;
        let vertex = Vertex { primitive, ray, hit, end, surface: &surface, path };
        if primitive.tags.is_shadow_catcher {
            self.catch_shadows(&vertex, branches);
            return Radiance::black(ray.time);
        }
        // A ray has passed through as many holes as it has met surfaces without a bounce.
        let mut coverage = None;
        if !is_solid {
            let layers = -(path.history.bounces + path.history.diffuse_bounces) + f64::from(path.depth);
            let is_last = Mask::certain(!layers.below(LAYERS.into()));
            coverage = Some(R::select(is_last, ray.time.constant(1.0), paint.alpha));
        }
        let (mut sum, dimming) = with_bxdf!(&prepared.material.bsdf, bxdf => {
            self.reflected(bxdf, &vertex, (&paint, &site), coverage.as_ref(), branches)
        });
        if prepared.is_unlit || paint.emission.is_some() || !is_solid {
            self.add_own_light(&vertex, (&paint, dimming), coverage.as_ref(), &mut sum, branches);
        }
        sum.limit();
        sum
    }

    /// The light that a BSDF sends back from the lights, and the factor on the emission under it.
    #[inline(always)]
    fn reflected<R: Real, B: Bxdf>(
        &self,
        bxdf: &B,
        vertex: &Vertex<R>,
        (paint, site): (&Paint<R>, &Site<R>),
        coverage: Option<&R>,
        branches: &mut Branches<R>,
    ) -> (Radiance<R>, Option<R::Base>) {
        let Vertex { ray, surface, path, .. } = *vertex;
        if const { !(B::IS_LIT || B::SCATTERS) || (R::BOUNDED && B::IS_SAMPLED) } {
            (Radiance::black(ray.time), None)
        } else {
            apart_if!(!B::IS_SHORT, ray.time.simd(), || {
                let (History { flags, bounces, least_alpha, .. }, mut at) =
                    (path.history, shading_point(ray, surface, paint));
                let (going_on, mut media) = (path.lanes & !flags.last, None);
                at.may_diffuse = if B::IS_LIT && self.gathers { going_on } else { 0 };
                if const { B::SCATTERS } {
                    (at.may_scatter, at.least_alpha) =
                        (going_on & bounces.below(self.bounces.into()).bits(), *least_alpha);
                    if self.has_media && bxdf.transmits() && self.material_of(vertex.primitive).medium.is_some() {
                        let beyond;
                        (at.eta, beyond) =
                            self.boundary(vertex.primitive.tags.material, surface.inside.bits(), &path.history.media);
                        media = Some(beyond);
                    }
                }
                let parameters = bxdf.parameters(&at, &|texture| look_up(texture, site));
                let [ambient, dimming] = bxdf.ambient_and_emission(&parameters);
                let mut sum = Radiance::black(ray.time);
                if const { B::IS_LIT } && going_on != 0 {
                    sum = self.direct_light(bxdf, (&at, &parameters), vertex, ambient, true);
                    if going_on != path.lanes {
                        sum.rgb = sum.rgb.only(Mask::of_bits(ray.time.simd(), going_on));
                    }
                }
                if const { B::SCATTERS || !R::BOUNDED } && (B::SCATTERS || at.may_diffuse != 0) {
                    self.scatter(bxdf, (&at, &parameters), vertex, (coverage, media.as_ref()), branches);
                }
                (sum, dimming)
            })
        }
    }

    /// Adds what a surface shows of its own, weighs all by its `coverage`, and lets the rest of each ray pass.
    #[inline(always)]
    fn add_own_light<R: Real>(
        &self,
        vertex: &Vertex<R>,
        (paint, dimming): (&Paint<R>, Option<R::Base>),
        coverage: Option<&R>,
        sum: &mut Radiance<R>,
        branches: &mut Branches<R>,
    ) {
        apart!(vertex.end.simd(), || {
            let (Vertex { path, .. }, one) = (*vertex, vertex.end.constant(1.0));
            let mut own = Radiance::black(vertex.ray.time);
            if self.material_of(vertex.primitive).is_unlit {
                own = Radiance::opaque(paint.colour, paint.peak);
                self.note_unlit(path, path.lanes, if let Some(coverage) = coverage { coverage.value() } else { one });
            }
            if let Some((emission, peak)) = paint.emission {
                (own.rgb, own.peak) = (own.rgb + emission, own.peak + peak);
            }
            if const { !R::BOUNDED } {
                let mut weight = dimming.unwrap_or(one);
                if path.lanes & path.history.flags.sampled != 0 && !self.emitters.is_empty() {
                    weight = self.emitter_weight(vertex, weight);
                }
                own.rgb = own.rgb.scale(R::lift(weight));
            }
            (sum.rgb, sum.peak) = (sum.rgb + own.rgb, sum.peak + own.peak);
            if let Some(&coverage) = coverage {
                let most = V3([coverage.ceiling().min(one); 3]);
                sum.limit();
                (sum.rgb, sum.peak) = (sum.rgb.times(&V3([coverage; 3]), [&sum.peak, &most]), sum.peak * most);
                let rest = -coverage + 1.0;
                self.pass_through(vertex, rest, rest.ceiling().min(one), branches);
            }
        });
    }

    /// Notes that this `share` of what some `lanes` carry is the background or an unlit surface, if they are the camera's.
    #[inline(always)]
    pub(super) fn note_unlit<R: Real>(&self, path: &Path<R>, lanes: u16, share: R::Base) {
        if let Some(notes) = path.sample.notes {
            let share =
                (share * path.history.throughput).only(Mask::of_bits(share.simd(), lanes & path.history.flags.camera));
            notes
                .unlit
                .set((R::Base::from_f32(share.simd(), &notes.unlit.get()) + share).min(share.constant(1.0)).to_f32());
        }
    }
}
